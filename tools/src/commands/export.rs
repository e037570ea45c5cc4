use std::path::PathBuf;

use kinetree::internal::extension;

use crate::failure::{Failure, Outcome};
use crate::output::{SourceFiles, write_file};
use crate::scene_args::{self, SceneArgs};
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// x.glb for glTF, or x.ron for a scene to edit
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    scene: SceneArgs,
}

pub fn run(Args { output, scene }: &Args) -> Outcome {
    let mut loader = scene.options.loader();
    let scene = scene_args::load(&mut loader, &scene.path)?;
    SourceFiles::new(loader.files()).refuse(output)?;
    match extension(output).as_str() {
        "glb" => {
            let export = scene.export_glb()?;
            terminal::diagnostics(&export.warnings);
            write_file(output, &export.bytes)?;
        }
        "ron" => scene.save(output)?,
        _ => return Err(Failure::usage(format!("{} must end in .glb or .ron", output.display()))),
    }
    terminal::say(format_args!("wrote {}", output.display()));
    Ok(())
}
