use std::path::PathBuf;

use serde_json::json;

use crate::failure::{Failure, Outcome};
use crate::scene_args::{SceneArgs, not_negative};
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    scene: SceneArgs,
    /// The other program's matrices, in the shape of `eval --json`, or a list of such
    #[arg(value_name = "POSES.json")]
    poses: PathBuf,
    /// The largest error allowed in any component
    #[arg(long, value_name = "E", default_value = "1e-6", value_parser = not_negative)]
    within: f64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Outcome {
    let comparison = args.scene.load()?.compare(&args.poses, args.within)?;
    if args.json {
        crate::json::print(&json!({
            "agree": comparison.agree,
            "first": comparison.first,
            "convention": comparison.convention.map(kinetree::Convention::name),
            "layout": comparison.layout.map(kinetree::Layout::name),
            "causes": crate::json::causes(&comparison.causes),
        }))?;
    } else {
        terminal::print(|out| writeln!(out, "{comparison:#}"))?;
    }
    if comparison.agree { Ok(()) } else { Err(Failure::TESTS_FAILED) }
}
