use std::path::{Path, PathBuf};

use kinetree::internal::editor::is_a_scene;
use kinetree::internal::{PendingFile, extension, formatted_file};

use crate::failure::{Failure, Outcome};
use crate::scene_files::find_scenes;
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// Scenes, or folders to search for them
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Write nothing: list the files that would change, and exit 1 if there are any
    #[arg(long)]
    check: bool,
}

pub fn run(args: &Args) -> Outcome {
    let is_wanted =
        |path: &PathBuf| args.paths.contains(path) || std::fs::read(path).map_or(true, |bytes| is_a_scene(&bytes));
    let mut worst = 0;
    for path in find_scenes(&args.paths)?.into_iter().filter(is_wanted) {
        if let Err(failure) = format(&path, args.check) {
            terminal::report(&failure);
            worst = worst.max(failure.code());
        }
    }
    if worst == 0 { Ok(()) } else { Err(Failure::Exit(worst)) }
}

fn format(path: &Path, only_checks: bool) -> Outcome {
    if extension(path) != "ron" && path.is_file() {
        return Err(Failure::usage(format!("{} is not a .ron file", path.display())));
    }
    let Some(bytes) = formatted_file(path)? else { return Ok(()) };
    if !only_checks {
        PendingFile::revising(path, &bytes)?.commit()?;
    }
    terminal::print(|out| writeln!(out, "{}", path.display()))?;
    if only_checks { Err(Failure::TESTS_FAILED) } else { Ok(()) }
}
