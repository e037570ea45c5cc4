//! Reading whole files, and the paths that lead to them.

use std::fs;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

pub(crate) fn read_file(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open_file(path, limit)?.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Opens an ordinary file of at most `limit` bytes. A device or a pipe could block or never end.
pub(crate) fn open_file(path: &Path, limit: u64) -> io::Result<fs::File> {
    let metadata = fs::metadata(path)?;
    if metadata.is_dir() {
        return Err(io::Error::other("it is a folder"));
    }
    if !metadata.is_file() {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    if metadata.len() > limit {
        return Err(io::Error::other(format!("it is over the limit of {} MiB for such a file", limit >> 20)));
    }
    fs::File::open(path)
}

/// Where `written`, a path named in the file `owner`, leads. Either kind of slash separates.
pub(crate) fn beside(owner: &Path, written: &str) -> PathBuf {
    let joined = owner.parent().unwrap_or(Path::new("")).join(written.replace('\\', "/"));
    joined.components().filter(|part| *part != Component::CurDir).collect()
}

/// The folder that holds a file; `.` if its path names none.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A file's extension, in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Where `path` will lead once its missing folders are made, as in `new/../scene.ron`.
pub fn resolved(path: &Path) -> Option<PathBuf> {
    path.components().try_fold(Path::new(".").canonicalize().ok()?, |mut so_far, part| {
        if part == Component::ParentDir {
            so_far.pop();
        } else {
            so_far.push(part);
        }
        Some(so_far.canonicalize().unwrap_or(so_far))
    })
}

pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
