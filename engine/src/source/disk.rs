//! Reading and writing whole files.

use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

/// Reads an ordinary file of at most `limit` bytes. A device or a pipe could block or never end.
pub(crate) fn read_file(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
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
    fs::read(path)
}

/// Where `written`, a path named in the file `owner`, leads. Either kind of slash separates.
pub(crate) fn beside(owner: &Path, written: &str) -> PathBuf {
    let joined = owner.parent().unwrap_or(Path::new("")).join(written.replace('\\', "/"));
    joined.components().filter(|part| *part != Component::CurDir).collect()
}

/// Replaces `path` whole or not at all, making its folder if need be.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // Opened like any new file, so that it gets the usual permissions rather than private ones.
    let mut file = tempfile::Builder::new().prefix(".kinetree-").make_in(folder, |path| fs::File::create_new(path))?;
    file.as_file_mut().write_all(bytes)?;
    file.persist(path).map(drop).map_err(|error| error.error)
}
