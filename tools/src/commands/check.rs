use std::path::{Path, PathBuf};

use kinetree::internal::{Survey, motion_warnings};
use kinetree::{Diagnostic, Pose, Severity};
use serde_json::{Value, json};

use crate::failure::{Failure, Outcome};
use crate::scene_args::{LoadArgs, is_same_place};
use crate::terminal::{self, GOOD, counted};

/// After this many frames that cannot be posed, the rest would only say the same.
const MAX_BAD_FRAMES: usize = 1000;

#[derive(clap::Args)]
pub struct Args {
    /// .ron scenes, or model files
    #[arg(value_name = "SCENE", required = true)]
    scenes: Vec<PathBuf>,
    /// Print the problems as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: LoadArgs,
}

pub fn run(args: &Args) -> Outcome {
    let mut all = Vec::new();
    let mut ok = true;
    for path in &args.scenes {
        let (problems, summary) = check(args, path);
        let is_sound = problems.iter().all(|problem| problem.severity() != Severity::Error);
        ok &= is_sound;
        if !args.json {
            terminal::diagnostics(&problems);
            if is_sound {
                terminal::print(|out| writeln!(out, "{}: {GOOD}ok{GOOD:#}, {summary}", path.display()))?;
            }
        }
        all.extend(problems);
    }
    if args.json {
        crate::json::print(&json!({"ok": ok, "problems": all.iter().map(crate::json::diagnostic).collect::<Value>()}))?;
    }
    if ok { Ok(()) } else { Err(Failure::BAD_INPUT) }
}

fn check(args: &Args, path: &Path) -> (Vec<Diagnostic>, String) {
    let scene = match args.options.loader().load(path) {
        Ok(scene) => scene,
        Err(error) => return (error.diagnostics().to_vec(), String::new()),
    };
    let mut errors = Vec::<Diagnostic>::new();
    let mut bad_frames = 0;
    let mut reusable = None::<Pose>;
    for time in (0..scene.frame_count()).map(|frame| frame as f64 / scene.fps()) {
        match reusable.take().map_or_else(|| scene.pose(time), |pose| pose.at(time)) {
            Ok(pose) => reusable = Some(pose),
            Err(error) => {
                let is_new = |problem: &&Diagnostic| !errors.iter().any(|known| is_same_place(known, problem));
                errors.extend(error.diagnostics().iter().filter(is_new).cloned().collect::<Vec<_>>());
                bad_frames += 1;
            }
        }
        if bad_frames == MAX_BAD_FRAMES {
            break;
        }
    }
    let motion = motion_warnings(&scene, scene.frame_count(), &|frame| frame as f64 / scene.fps(), Survey::EveryFrame);
    errors.extend(
        scene.warnings().iter().filter(|known| !motion.iter().any(|found| is_same_place(known, found))).cloned(),
    );
    errors.extend(motion);
    (errors, format!("{}, {}", counted(scene.nodes().count(), "node"), counted(scene.frame_count(), "frame")))
}
