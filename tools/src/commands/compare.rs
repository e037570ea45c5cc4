use std::io::Read;
use std::path::PathBuf;

use kinetree::internal::MAX_FILE_BYTES;
use serde_json::json;

use crate::failure::{Failure, Outcome};
use crate::scene_args::{SceneArgs, not_negative};
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// The other program's poses, as JSON or CSV; `-` is standard input
    #[arg(value_name = "POSES")]
    poses: PathBuf,
    /// The largest error allowed in any component
    #[arg(long, value_name = "E", default_value = "1e-6", value_parser = not_negative)]
    within: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Outcome {
    let scene = args.scene.load()?;
    let comparison = if args.poses.as_os_str() == "-" {
        let mut bytes = Vec::new();
        let read = std::io::stdin().take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes);
        read.map_err(|error| Failure::usage(format!("cannot read standard input: {error}")))?;
        scene.compare_text(bytes, args.within)?
    } else {
        scene.compare(&args.poses, args.within)?
    };
    if args.json {
        crate::json::print(&json!({
            "agree": comparison.agree,
            "first": comparison.first,
            "convention": comparison.convention.map(kinetree::Convention::name),
            "layout": comparison.layout.map(kinetree::Layout::name),
            "notes": comparison.notes,
            "causes": crate::json::causes(&comparison.causes),
        }))?;
    } else {
        terminal::print(|out| writeln!(out, "{comparison:#}"))?;
    }
    if comparison.agree { Ok(()) } else { Err(Failure::TESTS_FAILED) }
}
