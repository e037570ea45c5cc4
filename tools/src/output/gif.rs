//! A looping GIF. The frames are drawn twice, first for the palette, so that none has to be kept.

use std::io::{BufWriter, Write};
use std::path::Path;

use gif::{DisposalMethod, Encoder, EncodingError, Repeat};

use super::palette::{CLEAR, Histogram, Palette};
use super::pipeline::InOrder;
use super::region::Region;
use super::still::Picture;
use super::{Frames, Job, PendingFile, Tally};
use crate::failure::{Failure, Outcome};
use crate::terminal;

/// In hundredths of a second. Players stretch a shorter delay to a tenth.
const SHORTEST_DELAY: u64 = 2;

/// Which frames are kept, and how long each shows, so that the whole has the true length.
struct Timing {
    frames: Frames,
    hundredths: u64,
    kept: u64,
}

impl Timing {
    fn new(frames: Frames) -> Outcome<Self> {
        if 100.0 / frames.fps > f64::from(u16::MAX - 1) {
            return Err(Failure::usage("a GIF cannot show one frame for more than 655 seconds"));
        }
        let hundredths = ((frames.count as f64 * 100.0 / frames.fps).round() as u64).max(SHORTEST_DELAY);
        Ok(Self { frames, hundredths, kept: frames.count.min(hundredths / SHORTEST_DELAY) })
    }

    fn time(&self, index: u64) -> f64 {
        self.frames.time(index * self.frames.count / self.kept)
    }

    fn delay(&self, index: u64) -> u16 {
        let start = |index: u64| {
            (u128::from(index) * u128::from(self.hundredths) + u128::from(self.kept / 2)) / u128::from(self.kept)
        };
        (start(index + 1) - start(index)) as u16
    }
}

pub fn write(job: &Job, path: &Path) -> Outcome<Tally> {
    let timing = Timing::new(job.frames)?;
    let pending = PendingFile::new(path)?;
    let (width, height) = job.size();
    if job.frames.fps > 50.0 {
        terminal::warn(format_args!(
            "a GIF plays at no more than 50 fps, so {} of the {} frames are kept",
            timing.kept, job.frames.count
        ));
    }
    let histogram = InOrder::new(Histogram::new());
    job.run_times(
        timing.kept,
        |index| timing.time(index),
        |turn, frame| {
            histogram.take(turn, |histogram| {
                histogram.add(Picture::of(frame).pixels);
                Ok(())
            })
        },
    )?;
    let histogram = histogram.into_inner();
    let palette = Palette::new(&histogram);

    let failed = |error: EncodingError| Failure::writing(path, error);
    let mut table = palette.colors.clone();
    table.resize(256, [0; 3]);
    let mut encoder = Encoder::new(BufWriter::new(pending.file()), width as u16, height as u16, table.as_flattened())
        .map_err(failed)?;
    encoder.set_repeat(Repeat::Infinite).map_err(failed)?;
    let blank = vec![CLEAR; width as usize * height as usize];
    let width = width as usize;
    let shown = InOrder::new(blank.clone());
    let encoder = InOrder::new(encoder);
    let tally = job.run_times(
        timing.kept,
        |index| timing.time(index),
        |turn, frame| {
            let indices: Vec<u8> = Picture::of(frame).pixels.iter().map(|&pixel| palette.index(pixel)).collect();
            // A pixel cannot be painted clear, so with a transparent background each frame starts from nothing.
            let (before, dispose) = match histogram.has_clear {
                true => (blank.clone(), DisposalMethod::Background),
                false => {
                    (shown.take(turn, |shown| Ok(std::mem::replace(shown, indices.clone())))?, DisposalMethod::Keep)
                }
            };
            let region = Region::of_changes(&before, &indices, width);
            let changes = region
                .of(&before, width)
                .zip(region.of(&indices, width))
                .map(|(old, &new)| if *old == new { CLEAR } else { new });
            let mut image = gif::Frame {
                delay: timing.delay(turn.index),
                dispose,
                transparent: Some(CLEAR),
                left: region.left as u16,
                top: region.top as u16,
                width: region.width as u16,
                height: region.height as u16,
                buffer: changes.collect(),
                ..gif::Frame::default()
            };
            image.make_lzw_pre_encoded();
            encoder.take(turn, |encoder| encoder.write_lzw_pre_encoded_frame(&image).map_err(failed))
        },
    )?;
    encoder.into_inner().into_inner().map_err(failed)?.flush().map_err(|error| Failure::writing(path, error))?;
    pending.commit()?;
    Ok(tally)
}
