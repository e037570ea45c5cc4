//! MP4 and WebM, by piping frames to `ffmpeg`.

use std::ffi::OsString;
use std::fs::File;
use std::io::{ErrorKind, Read, Seek, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use super::pipeline::InOrder;
use super::still::{Picture, on_white};
use super::{Job, PendingFile, Tally, yuv};
use crate::failure::{Failure, Outcome};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    H264,
    Vp9,
}

impl Codec {
    /// H.264 needs even sides.
    fn padded(self, (width, height): (u32, u32)) -> [usize; 2] {
        [width, height].map(|side| side.next_multiple_of(if self == Self::H264 { 2 } else { 1 }) as usize)
    }
}

/// 4:2:0 at limited range in BT.709's matrix is what every player takes. The curve stays sRGB's.
const COLOR: &str = "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -color_range tv";

/// From FFmpeg 7.1 on, an encoder takes its tags from the frames rather than from the options.
const FRAME_TAGS: &str = "setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1:range=tv";

struct Ffmpeg<'a> {
    child: Child,
    /// A file rather than a pipe, which could fill and stop it.
    messages: File,
    path: &'a Path,
}

impl<'a> Ffmpeg<'a> {
    fn start(job: &Job, path: &'a Path, codec: Codec, pending: &PendingFile) -> Outcome<Self> {
        let [width, height] = codec.padded(job.size());
        let encoder = match codec {
            Codec::H264 => "-c:v libx264 -crf 17 -movflags +faststart -f mp4",
            Codec::Vp9 => "-c:v libvpx-vp9 -crf 26 -b:v 0 -row-mt 1 -cpu-used 4 -f webm",
        };
        let input =
            format!("-f rawvideo -pix_fmt yuv420p -video_size {width}x{height} -framerate {} -i -", job.frames.fps);
        let options =
            format!("-hide_banner -loglevel error -y {input} -vf {FRAME_TAGS} {COLOR} -fflags +bitexact {encoder}");
        // An absolute path can be taken neither for an option nor for a protocol.
        let target: OsString =
            std::path::absolute(pending.path_for_now()).map_err(|error| Failure::writing(path, error))?.into();
        let started = tempfile::tempfile().and_then(|messages| {
            let mut command = Command::new("ffmpeg");
            command
                .args(options.split(' '))
                .arg(target)
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(messages.try_clone()?);
            Ok(Self { child: command.spawn()?, messages, path })
        });
        started.map_err(|error| match error.kind() {
            ErrorKind::NotFound => Failure::writing(
                path,
                "ffmpeg is not on the PATH; install it, or write a .gif, an .apng or numbered frames",
            ),
            _ => Failure::writing(path, format_args!("ffmpeg cannot be started: {error}")),
        })
    }

    fn send(&mut self, planes: &[u8]) -> Outcome {
        let sent = self.child.stdin.as_mut().is_some_and(|input| input.write_all(planes).is_ok());
        if sent { Ok(()) } else { self.finish().and(Err(Failure::writing(self.path, "ffmpeg stopped reading frames"))) }
    }

    fn finish(&mut self) -> Outcome {
        let status = self.child.wait().map_err(|error| Failure::writing(self.path, error))?;
        let mut said = Vec::new();
        _ = self.messages.rewind().and_then(|()| self.messages.read_to_end(&mut said));
        let said = String::from_utf8_lossy(&said[said.len().saturating_sub(2000)..]);
        // Some versions exit with 0 after failing to write the end of the file.
        if status.success() && !said.contains("Error") {
            return Ok(());
        }
        Err(Failure::writing(self.path, format_args!("ffmpeg failed ({status})\n{}", said.trim_end())))
    }
}

impl Drop for Ffmpeg<'_> {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub fn write(job: &Job, path: &Path, codec: Codec) -> Outcome<Tally> {
    let pending = PendingFile::new(path)?;
    let padded = codec.padded(job.size());
    // One blank frame first finds a missing encoder or a size that it refuses, before anything is drawn.
    let mut rehearsal = Ffmpeg::start(job, path, codec, &pending)?;
    rehearsal.send(&yuv::planes(&[[0; 4]], 1, padded)).and_then(|()| rehearsal.finish())?;

    let ffmpeg = InOrder::new(Ffmpeg::start(job, path, codec, &pending)?);
    let tally = job.run(|turn, frame| {
        // ffmpeg's own accurate conversion is several times slower, and RGB is more to pipe.
        let planes = yuv::planes(&on_white(Picture::of(frame).pixels), frame.width() as usize, padded);
        ffmpeg.take(turn, |ffmpeg| ffmpeg.send(&planes))
    })?;
    ffmpeg.into_inner().finish()?;
    if pending.path_for_now().metadata().is_ok_and(|metadata| metadata.is_file() && metadata.len() == 0) {
        return Err(Failure::writing(path, "ffmpeg wrote nothing"));
    }
    pending.commit()?;
    Ok(tally)
}
