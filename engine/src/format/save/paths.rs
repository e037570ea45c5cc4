//! Paths as a saved file must give them.

use std::path::{Path, PathBuf};

use super::quoted;
use crate::source::{folder_of, resolved};

/// The folder that a scene is saved in.
pub(super) struct Folder(Option<PathBuf>);

impl Folder {
    pub fn new(folder: &Path) -> Self {
        Self(resolved(folder))
    }

    /// A file's path in quotes: from this folder, unless the two have only the root in common.
    pub fn refer_to(&self, file: &Path) -> String {
        // The file's own name is kept even if it is a link, as its extension says how to read it.
        let absolute = resolved(folder_of(file))
            .map_or(file.to_owned(), |folder| folder.join(file.file_name().unwrap_or_default()));
        let is_near = |folder: &&PathBuf| absolute.starts_with(folder.components().take(2).collect::<PathBuf>());
        let relative = self.0.as_ref().filter(is_near).and_then(|folder| pathdiff::diff_paths(&absolute, folder));
        quoted(&relative.unwrap_or(absolute).to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"))
    }
}
