//! Files that appear whole or not at all.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use super::{Error, folder_of};

const SUFFIX: &str = ".part";
const RANDOM_LENGTH: usize = 6;

/// The temporary files that exist now.
fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For an interruption: removes every temporary file, and lets no thread make another until `exit` returns.
pub fn remove_unfinished_and(exit: impl FnOnce()) {
    let files = unfinished();
    files.iter().for_each(|file| _ = fs::remove_file(file));
    exit();
}

/// Replaces `path` whole or not at all, making its folder if need be.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let pending = PendingFile::open(path)?;
    pending.file().write_all(bytes)?;
    pending.finish(|temporary, path| temporary.persist(path))
}

/// A file that is being written under a hidden name beside its own. Dropping it removes it.
pub struct PendingFile {
    path: PathBuf,
    file: File,
    /// `None` for a device or a pipe, which is written as it is rather than replaced.
    temporary: Option<TempPath>,
}

impl PendingFile {
    /// Makes the folder if need be.
    pub fn new(path: &Path) -> Result<Self, Error> {
        Self::open(path).map_err(|error| Error::writing(path, &error))
    }

    /// As [`new`](Self::new), with all of its contents.
    pub fn holding(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let pending = Self::new(path)?;
        pending.file().write_all(bytes).map_err(|error| Error::writing(path, &error))?;
        Ok(pending)
    }

    /// As [`holding`](Self::holding), for a new version of someone's own file, which keeps its permissions.
    pub fn revising(path: &Path, bytes: &[u8]) -> Result<Self, Error> {
        let failed = |error: io::Error| Error::writing(path, &error);
        let old = path.metadata().map_err(failed)?;
        if old.permissions().readonly() {
            return Err(failed(io::Error::other("it is read-only")));
        }
        let pending = Self::new(path)?;
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away, and anyone else's edit is rightly their own.
            _ = fchown(pending.file(), Some(old.uid()), Some(old.gid()));
        }
        pending.file().set_permissions(old.permissions()).map_err(failed)?;
        pending.file().write_all(bytes).map_err(failed)?;
        Ok(pending)
    }

    fn open(path: &Path) -> io::Result<Self> {
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Ok(Self { path: path.to_owned(), file: File::create(path)?, temporary: None });
        }
        // A link is followed, so that it still leads to the output afterwards.
        let path = if path.is_symlink() { path.canonicalize().unwrap_or(path.to_owned()) } else { path.to_owned() };
        fs::create_dir_all(folder_of(&path))?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let prefix = format!(".{}.", &name[..name.floor_char_boundary(200)]);
        let mut unfinished = unfinished();
        let mut builder = tempfile::Builder::new();
        let made = builder
            .prefix(&prefix)
            .suffix(SUFFIX)
            .rand_bytes(RANDOM_LENGTH)
            .make_in(folder_of(&path), create_locked)?;
        let (file, temporary) = made.into_parts();
        unfinished.insert(temporary.to_path_buf());
        Ok(Self { path, file, temporary: Some(temporary) })
    }

    /// The open file, to write to.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Where another program can write it.
    pub fn path_for_now(&self) -> &Path {
        self.temporary.as_deref().unwrap_or(&self.path)
    }

    /// Gives it its own name, replacing any file that has it.
    pub fn commit(self) -> Result<(), Error> {
        let path = self.path.clone();
        self.finish(|temporary, path| temporary.persist(path)).map_err(|error| Error::writing(&path, &error))
    }

    /// As [`commit`](Self::commit), but fails rather than replace a file.
    pub fn commit_new(self) -> Result<(), Error> {
        let path = self.path.clone();
        self.finish(|temporary, path| temporary.persist_noclobber(path)).map_err(|error| Error::writing(&path, &error))
    }

    fn finish(mut self, rename: fn(TempPath, &Path) -> Result<(), tempfile::PathPersistError>) -> io::Result<()> {
        if self.temporary.is_some() {
            // Network file systems report a full disk only now.
            self.file.sync_data()?;
        }
        let Some(temporary) = self.temporary.take() else { return Ok(()) };
        let mut unfinished = unfinished();
        unfinished.remove(&*temporary);
        rename(temporary, &self.path).map_err(|error| error.error)
    }
}

impl Drop for PendingFile {
    fn drop(&mut self) {
        if let Some(temporary) = self.temporary.take() {
            let mut unfinished = unfinished();
            unfinished.remove(&*temporary);
            drop(temporary);
        }
    }
}

/// The lock tells other processes that the writer is alive. Off Unix it would shut ffmpeg out.
fn create_locked(path: &Path) -> io::Result<File> {
    let file = File::create_new(path)?;
    // Until it is locked, another process may take it for a leftover. This error asks for another name.
    if cfg!(unix) && file.lock().is_ok() && !path.exists() {
        return Err(io::ErrorKind::AlreadyExists.into());
    }
    Ok(file)
}

/// Removes what killed processes left in `folder` while writing the files that `is_ours` accepts.
pub fn remove_leftovers(folder: &Path, is_ours: impl Fn(&str) -> bool) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let parts = name.to_str().and_then(|name| name.strip_prefix('.')?.strip_suffix(SUFFIX)?.rsplit_once('.'));
        let is_leftover = parts.is_some_and(|(target, random)| random.len() == RANDOM_LENGTH && is_ours(target));
        // The lock is held until the file is gone, so that a writer who has just made it finds out.
        if is_leftover
            && entry.path().is_file()
            && let Some(_lock) = lock_if_abandoned(&entry.path())
        {
            _ = fs::remove_file(entry.path());
        }
    }
}

/// NFS gives an exclusive lock only to a descriptor that can write.
#[cfg(not(windows))]
fn lock_if_abandoned(path: &Path) -> Option<File> {
    File::options().write(true).open(path).ok().filter(|file| file.try_lock().is_ok())
}

/// Writers take no lock here. But a file cannot be opened without sharing its writing while one of them has it open.
#[cfg(windows)]
fn lock_if_abandoned(path: &Path) -> Option<File> {
    use std::os::windows::fs::OpenOptionsExt;
    const FILE_SHARE_DELETE: u32 = 4;
    File::options().write(true).share_mode(FILE_SHARE_DELETE).open(path).ok()
}
