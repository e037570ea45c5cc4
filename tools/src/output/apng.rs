//! A looping, lossless animation that stores only the part of each frame that changed.

use std::io::{BufWriter, Write};
use std::path::Path;

use super::pipeline::InOrder;
use super::region::Region;
use super::still::Picture;
use super::{Job, PendingFile, Tally};
use crate::failure::{Failure, Outcome};

/// Seconds a frame, as the nearest fraction of two 16-bit numbers.
fn delay(fps: f64) -> Option<(u16, u16)> {
    let fractions = (1..=u16::MAX)
        .map(|top| (top, (f64::from(top) * fps).round()))
        .filter(|(_, bottom)| (1.0..65536.0).contains(bottom));
    let error = |&(top, bottom): &(u16, f64)| (bottom / f64::from(top) - fps).abs();
    fractions.min_by(|a, b| error(a).total_cmp(&error(b))).map(|(top, bottom)| (top, bottom as u16))
}

pub fn write(job: &Job, path: &Path) -> Outcome<Tally> {
    let (top, bottom) = delay(job.frames.fps).ok_or_else(|| Failure::usage("an APNG cannot hold that frame rate"))?;
    let pending = PendingFile::new(path)?;
    let (width, height) = job.size();
    let failed = |error: png::EncodingError| Failure::writing(path, error);
    let mut file = BufWriter::new(pending.file());
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_deflate_compression(png::DeflateCompression::Level(4));
    encoder
        .set_animated(job.frames.count as u32, 0)
        .and_then(|()| encoder.set_frame_delay(top, bottom))
        .map_err(failed)?;

    let stream = InOrder::new((encoder.write_header().map_err(failed)?, Vec::new()));
    let tally = job.run(|turn, frame| {
        let pixels = Picture::of(frame).pixels;
        let width = width as usize;
        stream.take(turn, |(writer, previous)| {
            let whole = Region { left: 0, top: 0, width, height: height as usize };
            let region = if previous.is_empty() { whole } else { Region::of_changes(previous, pixels, width) };
            pixels.clone_into(previous);
            let data: Vec<[u8; 4]> = region.of(pixels, width).copied().collect();
            (writer.reset_frame_position())
                .and_then(|()| writer.set_frame_dimension(region.width as u32, region.height as u32))
                .and_then(|()| writer.set_frame_position(region.left as u32, region.top as u32))
                .and_then(|()| writer.write_image_data(data.as_flattened()))
                .map_err(failed)
        })
    })?;
    stream.into_inner().0.finish().map_err(failed)?;
    file.flush().map_err(|error| Failure::writing(path, error))?;
    drop(file);
    pending.commit()?;
    Ok(tally)
}
