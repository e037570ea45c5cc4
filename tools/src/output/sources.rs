//! Keeps a command from overwriting what it has read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::failure::{Failure, Outcome};

/// The files that a command has read, none of which it may overwrite.
pub struct SourceFiles(BTreeSet<PathBuf>);

impl SourceFiles {
    pub fn new(files: &[PathBuf]) -> Self {
        Self(files.iter().filter_map(|file| file.canonicalize().ok()).collect())
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.iter()
    }

    pub fn refuse(&self, output: &Path) -> Outcome {
        if resolved(output).is_some_and(|output| self.0.contains(&output)) {
            return Err(Failure::usage(format!("{} is one of the inputs, and is not overwritten", output.display())));
        }
        Ok(())
    }
}

/// Where `path` will lead once its missing folders are made, as in `new/../scene.ron`.
pub(super) fn resolved(path: &Path) -> Option<PathBuf> {
    path.components().try_fold(Path::new(".").canonicalize().ok()?, |mut so_far, part| {
        if part == std::path::Component::ParentDir {
            so_far.pop();
        } else {
            so_far.push(part);
        }
        Some(so_far.canonicalize().unwrap_or(so_far))
    })
}
