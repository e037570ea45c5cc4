//! The texts that an editor has open, which are read in place of their files.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{decode_text, resolved};

/// A file is known by where its path leads, however that is spelt. Cloning copies no text.
#[derive(Clone, Debug, Default)]
pub struct Unsaved(HashMap<PathBuf, Arc<str>>);

impl Unsaved {
    /// Gives a file this text.
    pub fn insert(&mut self, path: &Path, text: &str) {
        self.0.insert(identity(path), decode_text(text.as_bytes()).into());
    }

    /// Gives a file back to the disk.
    pub fn remove(&mut self, path: &Path) {
        self.0.remove(&identity(path));
    }

    /// With `\n` for its line ends.
    pub fn get(&self, path: &Path) -> Option<&str> {
        if self.0.is_empty() { None } else { self.0.get(&identity(path)).map(|text| &**text) }
    }
}

/// Where a path leads.
pub fn identity(path: &Path) -> PathBuf {
    resolved(path).unwrap_or_else(|| path.to_owned())
}
