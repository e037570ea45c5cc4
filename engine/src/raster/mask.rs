//! Paints masks, such as glyphs, over a finished picture.

use std::sync::Arc;

use rayon::prelude::*;

use super::lanes::*;
use crate::simd::{Level, vectorized};

/// Threads take bands of this many rows.
const BAND: usize = 128;

/// How much of each pixel of a rectangle is covered, out of 255.
pub(crate) struct CoverageMask {
    /// Of its top left, from the point at which it is painted.
    offset: [i32; 2],
    /// In vectors.
    row_length: usize,
    values: Vec<[u8; LANES]>,
}

impl CoverageMask {
    pub fn new(offset: [i32; 2], [width, height]: [usize; 2], coverage: impl Fn(usize, usize) -> f32) -> Self {
        let row_length = width.div_ceil(LANES).max(1);
        let value = |x, y| if x < width { (coverage(x, y) * 255.0 + 0.5) as u8 } else { 0 };
        let vector =
            |index: usize| std::array::from_fn(|lane| value(index % row_length * LANES + lane, index / row_length));
        Self { offset, row_length, values: (0..row_length * height).map(vector).collect() }
    }
}

pub(crate) struct PaintedMask {
    pub mask: Arc<CoverageMask>,
    pub at: [i32; 2],
    /// sRGB, in which text is blended as its fonts expect, and with straight alpha.
    pub color: [u8; 4],
}

/// Paints them in order, inside some columns of a picture, from the first of which they count.
pub(crate) fn paint_masks(
    level: Level,
    masks: &[PaintedMask],
    pixels: &mut [u32],
    width: usize,
    columns: std::ops::Range<usize>,
) {
    pixels.par_chunks_mut(BAND * width).enumerate().for_each(|(band, pixels)| {
        let mut rows: Vec<&mut [u32]> = pixels.chunks_mut(width).map(|row| &mut row[columns.clone()]).collect();
        vectorized!(level, simd => paint_band(simd, masks, &mut rows, (band * BAND) as i32));
    });
}

#[apply(kernel)]
fn paint_band<S: Simd>(simd: S, masks: &[PaintedMask], rows: &mut [&mut [u32]], first_row: i32) {
    for PaintedMask { mask, at, color } in masks {
        let (left, top) = (at[0] + mask.offset[0], at[1] + mask.offset[1] - first_row);
        let height = (mask.values.len() / mask.row_length) as i32;
        for y in top.max(0)..(top + height).min(rows.len() as i32) {
            let row: &mut [i32] = bytemuck::cast_slice_mut(rows[y as usize]);
            let values = &mask.values[(y - top) as usize * mask.row_length..][..mask.row_length];
            for (x, values) in (left..).step_by(LANES).zip(values) {
                let mut coverage = [0; LANES];
                for lane in 0..LANES {
                    coverage[lane] = i32::from(values[lane]);
                }
                let coverage = ints(simd, coverage);
                if coverage.simd_eq(0).all_true() {
                    continue;
                }
                if let Some(whole) = row.get_mut(x as usize..).and_then(|rest| rest.first_chunk_mut::<LANES>()) {
                    *whole = *over(*color, coverage, ints(simd, *whole));
                    continue;
                }
                let index = |lane: usize| (x + lane as i32) as usize;
                let under = std::array::from_fn(|lane| row.get(index(lane)).copied().unwrap_or(0));
                let painted = *over(*color, coverage, ints(simd, under));
                (0..LANES)
                    .for_each(|lane| row.get_mut(index(lane)).into_iter().for_each(|pixel| *pixel = painted[lane]));
            }
        }
    }
}

#[inline(always)]
fn over<S: Simd>(color: [u8; 4], coverage: I<S>, under: I<S>) -> I<S> {
    let shifts = if cfg!(target_endian = "little") { [0, 8, 16, 24] } else { [24, 16, 8, 0] };
    if (under >> shifts[3] & 0xff).simd_eq(0xff).all_true() {
        return over_opaque(color, coverage, under);
    }
    let below = each!(k in 4 => float(under >> shifts[k] & 0xff));
    let own = float(coverage) * (f32::from(color[3]) / 255.0);
    let alpha = below[3] * (own * (-1.0 / 255.0) + 1.0) + own;
    let share = own / at_least(alpha, 1e-6);
    let parts = each!(k in 4 => round(if k < 3 { (-below[k] + f32::from(color[k])) * share + below[k] } else { alpha }) << shifts[k]);
    parts[0] | parts[1] | parts[2] | parts[3]
}

/// In integers, two channels to a multiplication.
#[inline(always)]
fn over_opaque<S: Simd>([red, green, blue, alpha]: [u8; 4], coverage: I<S>, under: I<S>) -> I<S> {
    const ALTERNATE: i32 = 0x00ff_00ff;
    let color = i32::from_ne_bytes([red, green, blue, 255]);
    // Out of 256.
    let share = (coverage * (i32::from(alpha) * 259)) >> 16;
    let [even, odd] = each!(k in 2 => {
        let shift = 8 * k as u32;
        share * (color >> shift & ALTERNATE) + (-share + 256) * (under >> shift & ALTERNATE) + 0x0080_0080
    });
    (even >> 8 & ALTERNATE) | (odd & !ALTERNATE)
}
