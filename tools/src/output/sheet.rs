//! A contact sheet: frames spread evenly over the animation, left to right and then down.

use std::path::Path;

use super::pipeline::InOrder;
use super::still::Picture;
use super::{Job, StillFormat, Tally, write_file};
use crate::failure::Outcome;

pub fn write(job: &Job, path: &Path, format: StillFormat, (columns, rows): (u32, u32)) -> Outcome<Tally> {
    let cells = u64::from(columns) * u64::from(rows);
    let (width, height) = job.size();
    let size = (width * columns, height * rows);
    let [width, height, columns] = [width, height, columns].map(|value| value as usize);
    let sheet = InOrder::new(vec![[0; 4]; size.0 as usize * size.1 as usize]);
    let tally = job.run_times(
        cells,
        |cell| job.frames.time(cell * job.frames.count / cells),
        |turn, frame| {
            let (column, row) = (turn.index as usize % columns, turn.index as usize / columns);
            sheet.take(turn, |sheet| {
                let targets = sheet.chunks_mut(width).skip(row * height * columns + column).step_by(columns);
                targets
                    .zip(Picture::of(frame).pixels.chunks(width))
                    .for_each(|(target, line)| target.copy_from_slice(line));
                Ok(())
            })
        },
    )?;
    write_file(path, &format.encode(&Picture { size, pixels: &sheet.into_inner(), distances: &[] }, None))?;
    Ok(tally)
}
