//! A file for each frame, stamped so that a later run can tell which are its own.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use kinetree::internal::{folder_of, remove_leftovers, resolved};

use super::still::Picture;
use super::{Job, StillFormat, Tally, write_file};
use crate::failure::{Failure, Outcome};

/// Every format keeps its stamp within this many bytes of its start.
const STAMP_REACH: u64 = 256;

pub struct Numbered {
    /// As the user gave it.
    pub written: PathBuf,
    pub format: StillFormat,
    pub resume: bool,
    folder: PathBuf,
    prefix: String,
    digits: usize,
    suffix: String,
}

impl Numbered {
    pub fn in_folder(folder: PathBuf) -> Self {
        let prefix = String::new();
        let suffix = ".png".into();
        Self { written: folder.clone(), format: StillFormat::Png, resume: false, folder, prefix, digits: 4, suffix }
    }

    /// The last run of `#` in the file's name stands for the number. `None` if there is none.
    pub fn from_pattern(path: &Path, format: StillFormat) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        let (start, suffix) = name.split_at(name.rfind('#')? + 1);
        let prefix = start.trim_end_matches('#');
        let folder = folder_of(path).to_owned();
        let digits = start.len() - prefix.len();
        Some(Self {
            written: path.to_owned(),
            format,
            resume: false,
            folder,
            prefix: prefix.into(),
            digits,
            suffix: suffix.into(),
        })
    }

    /// A file that goes with the frames.
    pub fn named(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{}{name}", self.prefix))
    }

    fn path(&self, number: u64) -> PathBuf {
        self.named(&format!("{number:00$}{1}", self.digits, self.suffix))
    }

    fn number_of(&self, name: &str) -> Option<u64> {
        let number = name.strip_prefix(&self.prefix)?.strip_suffix(&self.suffix)?.parse().ok()?;
        self.path(number).ends_with(name).then_some(number)
    }

    /// Whether `file`, a canonical path, is named as one of the frames would be.
    pub fn could_be(&self, file: &Path) -> bool {
        let number = file.file_name().and_then(|name| self.number_of(name.to_str()?));
        number.is_some_and(|number| resolved(&self.path(number)).is_some_and(|path| path == file))
    }

    pub fn write(&self, job: &Job) -> Outcome<Tally> {
        let frames = job.frames;
        std::fs::create_dir_all(&self.folder).map_err(|error| Failure::writing(&self.folder, error))?;
        let is_in_run = |number: u64| {
            number
                .checked_sub(frames.first)
                .is_some_and(|on| on.is_multiple_of(frames.step) && on / frames.step < frames.count)
        };
        remove_leftovers(&self.folder, |name| self.number_of(name).is_some_and(is_in_run));

        let stamp = stamps(job);
        let missing = self.resume.then(|| self.missing_indices(job));
        let count = missing.as_ref().map_or(frames.count, |missing| missing.len() as u64);
        let index_of = |turn: u64| missing.as_ref().map_or(turn, |missing| missing[turn as usize]);
        let tally = job.run_times(
            count,
            |turn| frames.time(index_of(turn)),
            |turn, frame| {
                let index = index_of(turn.index);
                write_file(
                    &self.path(frames.number(index)),
                    &self.format.encode(&Picture::of(frame), Some(&stamp(index))),
                )
            },
        )?;
        Ok(Tally { kept: frames.count - count, ..tally })
    }

    /// The files that `--resume` would write.
    pub fn missing(&self, job: &Job) -> impl Iterator<Item = PathBuf> {
        self.missing_indices(job).into_iter().map(|index| self.path(job.frames.number(index)))
    }

    fn missing_indices(&self, job: &Job) -> Vec<u64> {
        let stamp = stamps(job);
        let is_missing = |&index: &u64| !self.holds(&self.path(job.frames.number(index)), &stamp(index), job.size());
        (0..job.frames.count).filter(is_missing).collect()
    }

    /// Whether a whole frame with this stamp is there.
    fn holds(&self, path: &Path, stamp: &str, size: (u32, u32)) -> bool {
        let inspect = || {
            let mut file = File::open(path)?;
            let mut head = Vec::new();
            let mut tail = [0; 8];
            (&file).take(STAMP_REACH).read_to_end(&mut head)?;
            let length = file.seek(SeekFrom::End(-8))? + 8;
            file.read_exact(&mut tail)?;
            std::io::Result::Ok(
                head.windows(stamp.len()).any(|window| window == stamp.as_bytes())
                    && self.format.is_whole(&tail, length, size),
            )
        };
        path.is_file() && inspect().unwrap_or(false)
    }
}

/// For each index in the job, a hash of all that decides that frame's pixels.
fn stamps(job: &Job) -> impl Fn(u64) -> String + use<> {
    let mut recipe = blake3::Hasher::new();
    let frames = job.frames;
    recipe.update(env!("CARGO_PKG_VERSION").as_bytes());
    recipe.update(&job.scene.fingerprint());
    // Ids differ from one load to the next, so nodes go by their paths.
    let mut options = job.options.clone();
    let mut path_of = |node| job.scene.node(node).map(|node| node.path());
    let camera = options.camera.take().map(&mut path_of);
    let traces: Vec<_> = options.traces.drain(..).map(path_of).collect();
    recipe.update(format!("{options:?} {camera:?} {traces:?}").as_bytes());
    move |index| {
        let hash = recipe.clone().update(&frames.time(index).to_le_bytes()).finalize();
        format!("kinetree {}", &hash.to_hex()[..32])
    }
}
