//! Finds the scenes in folders.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::failure::{Failure, Outcome};

/// Files as they are given, and folders' scenes in order of name, each once.
pub fn find_scenes(paths: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
    let is_scene = |path: &Path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        name.ends_with(".ron") && !name.ends_with(".poses.ron") && path.is_file()
    };
    let mut scenes = Vec::new();
    for path in paths {
        if !path.is_dir() {
            scenes.push(path.clone());
            continue;
        }
        let is_visible =
            |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
        for entry in WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible) {
            let entry = entry.map_err(|error| Failure::usage(format!("cannot search {}: {error}", path.display())))?;
            scenes.extend(Some(entry.into_path()).filter(|path| is_scene(path)));
        }
    }
    let mut seen = std::collections::HashSet::new();
    scenes.retain(|scene| seen.insert(scene.canonicalize().unwrap_or_else(|_| scene.clone())));
    Ok(scenes)
}
