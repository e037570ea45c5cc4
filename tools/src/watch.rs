//! Waits for any of a scene's files to change.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, SystemTime};

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

/// Network file systems send no events, so the files are also looked at this often.
const POLL: Duration = Duration::from_millis(400);

/// A save is several steps. It is taken to be over once the files have held still for this long.
const SETTLE: Duration = Duration::from_millis(3);

/// Editors that save by renaming leave no file, or an empty one, for up to this many of those waits.
const MAX_WAITS_FOR_A_FILE: usize = 80;

/// `None` for a file that is missing.
type Signature = Option<(u64, Option<SystemTime>, Option<SystemTime>)>;

fn signature(path: &Path) -> Signature {
    path.metadata().ok().map(|metadata| (metadata.len(), metadata.modified().ok(), metadata.created().ok()))
}

pub struct Watch {
    events: (Sender<()>, Receiver<()>),
    /// With the folders that it watches. Files are watched through their folders, as a save may replace them.
    watcher: Option<(RecommendedWatcher, BTreeSet<PathBuf>)>,
    seen: HashMap<PathBuf, Signature>,
    /// When the reading began whose files are followed next.
    read_since: SystemTime,
}

impl Watch {
    /// Call this before `scene` is first read, so that no save can slip in between.
    pub fn new(scene: &Path) -> Self {
        let seen = HashMap::from([(scene.to_owned(), signature(scene))]);
        Self { events: channel(), watcher: None, seen, read_since: SystemTime::now() }
    }

    /// Watches these files from now on. Those already watched count as they were before they were last read.
    pub fn follow(&mut self, files: &[PathBuf]) {
        // A new one that was saved during the reading may have been read before that, and so counts as changed.
        let is_older = |(_, modified, _): &(u64, Option<SystemTime>, _)| *modified < Some(self.read_since);
        let as_read = |file: &PathBuf| self.seen.get(file).copied().unwrap_or_else(|| signature(file).filter(is_older));
        self.seen = files.iter().map(|file| (file.clone(), as_read(file))).collect();
        let with_targets =
            files.iter().flat_map(|file| [std::path::absolute(file).ok(), file.canonicalize().ok()]).flatten();
        let folders: BTreeSet<PathBuf> = with_targets.filter_map(|file| file.parent().map(Path::to_owned)).collect();
        if self.watcher.as_ref().is_some_and(|(_, watched)| *watched == folders) {
            return;
        }
        let wake = self.events.0.clone();
        // Where events cannot be had, polling still works.
        self.watcher = notify::recommended_watcher(move |_| _ = wake.send(())).ok().map(|mut watcher| {
            folders.iter().for_each(|folder| _ = watcher.watch(folder, RecursiveMode::NonRecursive));
            (watcher, folders)
        });
    }

    pub fn wait(&mut self) {
        let look = || self.seen.keys().map(|file| (file.clone(), signature(file))).collect::<HashMap<_, _>>();
        let mut now = look();
        while now == self.seen {
            let _ = self.events.1.recv_timeout(POLL);
            self.events.1.try_iter().for_each(drop);
            now = look();
        }
        for _ in 0..MAX_WAITS_FOR_A_FILE {
            std::thread::sleep(SETTLE);
            let before = std::mem::replace(&mut now, look());
            let has_content = |signature: Signature| signature.is_some_and(|(length, ..)| length > 0);
            if now == before
                && now.iter().all(|(file, &signature)| has_content(signature) || !has_content(self.seen[file]))
            {
                break;
            }
        }
        self.seen = now;
        self.read_since = SystemTime::now();
    }
}
