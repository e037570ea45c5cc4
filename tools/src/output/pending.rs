//! Files that appear whole or not at all.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once};

use tempfile::TempPath;

use crate::failure::{Failure, Outcome};
use crate::lock::lock;

const SUFFIX: &str = ".part";
const RANDOM_LENGTH: usize = 6;

/// The temporary files that exist now, for Ctrl-C to remove.
fn unfinished() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static UNFINISHED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    static HANDLER: Once = Once::new();
    // Without a handler, an interruption leaves what a kill would: a hidden file, and no broken one.
    HANDLER.call_once(|| {
        _ = ctrlc::set_handler(|| {
            let files = unfinished();
            files.iter().for_each(|file| _ = fs::remove_file(file));
            std::process::exit(130);
        });
    });
    lock(&UNFINISHED)
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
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
    pub fn new(path: &Path) -> Outcome<Self> {
        Self::open(path).map_err(|error| Failure::writing(path, error))
    }

    pub fn holding(path: &Path, bytes: &[u8]) -> Outcome<Self> {
        let pending = Self::new(path)?;
        pending.file().write_all(bytes).map_err(|error| Failure::writing(path, error))?;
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

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Where another program can write it.
    pub fn path_for_now(&self) -> &Path {
        self.temporary.as_deref().unwrap_or(&self.path)
    }

    pub fn commit(self) -> Outcome {
        self.finish(|temporary, path| temporary.persist(path))
    }

    /// As [`commit`](Self::commit), but fails rather than replace a file.
    pub fn commit_new(self) -> Outcome {
        self.finish(|temporary, path| temporary.persist_noclobber(path))
    }

    fn finish(mut self, rename: fn(TempPath, &Path) -> Result<(), tempfile::PathPersistError>) -> Outcome {
        // Network file systems report a full disk only now.
        let synced = self.temporary.as_ref().map_or(Ok(()), |_| self.file.sync_data());
        synced.map_err(|error| Failure::writing(&self.path, error))?;
        let Some(temporary) = self.temporary.take() else { return Ok(()) };
        let mut unfinished = unfinished();
        unfinished.remove(&*temporary);
        rename(temporary, &self.path).map_err(|error| Failure::writing(&self.path, error.error))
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
pub(super) fn remove_leftovers(folder: &Path, is_ours: impl Fn(&str) -> bool) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let parts = name.to_str().and_then(|name| name.strip_prefix('.')?.strip_suffix(SUFFIX)?.rsplit_once('.'));
        let is_leftover = parts.is_some_and(|(target, random)| random.len() == RANDOM_LENGTH && is_ours(target));
        // The lock is held until the file is gone, so that a writer who has just made it finds out.
        if is_leftover
            && entry.path().is_file()
            && let Ok(file) = File::open(entry.path())
            && file.try_lock().is_ok()
        {
            _ = fs::remove_file(entry.path());
        }
    }
}

/// The files that a command has read, none of which it may overwrite.
pub struct Inputs(BTreeSet<PathBuf>);

impl Inputs {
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
