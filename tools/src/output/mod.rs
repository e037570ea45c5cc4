//! Where frames go. Every encoder streams, and every file appears whole or not at all.

mod apng;
mod gif;
mod numbered;
mod palette;

mod pipeline;
mod region;
mod sheet;
mod sources;
mod still;
mod video;
mod yuv;

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use kinetree::internal::{PendingFile, extension};
pub use pipeline::{Frames, Job, Tally};
pub use sources::SourceFiles;
pub use still::{StillFormat, quick_png};

use crate::failure::{Failure, Outcome};
use numbered::Numbered;
use pipeline::InOrder;
use still::Picture;
use video::Codec;

pub enum Destination {
    Still(PathBuf, StillFormat),
    /// In columns and rows.
    Sheet(PathBuf, StillFormat, (u32, u32)),
    Numbered(Numbered),
    Gif(PathBuf),
    Apng(PathBuf),
    Video(PathBuf, Codec),
    Raw,
}

/// Replaces a file whole or not at all.
pub fn write_file(path: &Path, bytes: &[u8]) -> Outcome {
    Ok(PendingFile::holding(path, bytes)?.commit()?)
}

impl Destination {
    pub fn new(path: PathBuf) -> Outcome<Self> {
        let ends_in_slash =
            path.as_os_str().as_encoded_bytes().last().is_some_and(|&last| std::path::is_separator(last.into()));
        let format = match extension(&path).as_str() {
            _ if path.as_os_str() == "-" => return Ok(Self::Raw),
            _ if ends_in_slash => return Ok(Self::Numbered(Numbered::in_folder(path))),
            "png" => StillFormat::Png,
            "jpg" | "jpeg" => StillFormat::Jpeg,
            "npy" => StillFormat::Npy,
            "gif" => return Ok(Self::Gif(path)),
            "apng" => return Ok(Self::Apng(path)),
            "mp4" => return Ok(Self::Video(path, Codec::H264)),
            "webm" => return Ok(Self::Video(path, Codec::Vp9)),
            _ if path.is_dir() => return Ok(Self::Numbered(Numbered::in_folder(path))),
            _ => {
                let known = ".png, .jpg, .gif, .apng, .mp4, .webm or .npy, or in / for a folder of frames";
                return Err(Failure::usage(format!(
                    "cannot tell what to write to {}: the name must end in {known}",
                    path.display()
                )));
            }
        };
        Ok(Numbered::from_pattern(&path, format).map_or(Self::Still(path, format), Self::Numbered))
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Still(path, _)
            | Self::Sheet(path, ..)
            | Self::Gif(path)
            | Self::Apng(path)
            | Self::Video(path, _) => Some(path),
            Self::Numbered(numbered) => Some(&numbered.written),
            Self::Raw => None,
        }
    }

    pub fn format(&self) -> Option<StillFormat> {
        match self {
            Self::Still(_, format) | Self::Sheet(_, format, _) => Some(*format),
            Self::Numbered(numbered) => Some(numbered.format),
            _ => None,
        }
    }

    /// Where the id pass's legend goes.
    pub fn legend_path(&self) -> Option<PathBuf> {
        match self {
            Self::Numbered(numbered) => Some(numbered.named("ids.json")),
            _ => self.path().map(|path| path.with_extension("ids.json")),
        }
    }
}

pub fn write(job: &Job, destination: &Destination) -> Outcome<Tally> {
    match destination {
        Destination::Still(path, format) => {
            let first = Job { frames: Frames { count: 1, ..job.frames }, ..job.clone() };
            first.run(|_, frame| write_file(path, &format.encode(&Picture::of(frame), None)))
        }
        Destination::Sheet(path, format, grid) => sheet::write(job, path, *format, *grid),
        Destination::Numbered(numbered) => numbered.write(job),
        Destination::Gif(path) => gif::write(job, path),
        Destination::Apng(path) => apng::write(job, path),
        Destination::Video(path, codec) => video::write(job, path, *codec),
        Destination::Raw => {
            if io::stdout().is_terminal() {
                return Err(Failure::usage("raw frames are for a pipe or a file, not a terminal"));
            }
            let out = InOrder::new(unbuffered_standard_output().map_err(Failure::of_standard_output)?);
            job.run(|turn, frame| {
                out.take(turn, |out| out.write_all(frame.rgba()).map_err(Failure::of_standard_output))
            })
        }
    }
}

/// `io::stdout` would search every frame for line ends.
fn unbuffered_standard_output() -> io::Result<File> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    handle.map(File::from)
}
