//! Keeps a command from overwriting what it has read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use kinetree::internal::resolved;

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
