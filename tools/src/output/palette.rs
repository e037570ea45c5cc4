//! One palette for a whole animation, so that what stands still never shimmers.

use std::sync::atomic::{AtomicU8, Ordering};

use quantette::deps::palette::Srgb;
use quantette::wu::{BinnerU8x3, WuU8x3};
use quantette::{PaletteBuf, PaletteSize};

/// The one index that is not a colour.
pub const CLEAR: u8 = 255;

/// Of the 255 colours, this many go to whatever the others serve worst, however rare or late it is.
const RESERVED: usize = 24;

/// Counts and sums of the colours in each cell of a 64×64×64 grid. Its size does not depend on the frames.
pub struct Histogram {
    cells: Vec<[u64; 4]>,
    pub has_clear: bool,
}

fn is_clear(pixel: [u8; 4]) -> bool {
    pixel[3] < 128
}

impl Histogram {
    pub fn new() -> Self {
        Self { cells: vec![[0; 4]; 1 << 18], has_clear: false }
    }

    pub fn add(&mut self, pixels: &[[u8; 4]]) {
        for run in pixels.chunk_by(|a, b| a == b) {
            let [red, green, blue, _] = run[0].map(u64::from);
            let count = run.len() as u64;
            self.has_clear |= is_clear(run[0]);
            if !is_clear(run[0]) {
                let cell = &mut self.cells[(red >> 2 << 12 | green >> 2 << 6 | blue >> 2) as usize];
                cell.iter_mut().zip([red, green, blue, 1]).for_each(|(sum, part)| *sum += part * count);
            }
        }
    }

    /// Each occupied cell's mean colour and count.
    fn colors(&self) -> Vec<([u8; 3], u64)> {
        let mean = |&[red, green, blue, count]: &[u64; 4]| {
            ([red, green, blue].map(|sum| ((sum + count / 2) / count) as u8), count)
        };
        self.cells.iter().filter(|cell| cell[3] > 0).map(mean).collect()
    }
}

/// Squared, with the channels weighted roughly as the eye does.
fn distance(a: [u8; 3], b: [u8; 3]) -> u32 {
    (0..3).map(|k| [3, 4, 2][k] * u32::from(a[k].abs_diff(b[k])).pow(2)).sum()
}

fn nearest(palette: &[[u8; 3]], color: [u8; 3]) -> (u32, usize) {
    palette.iter().enumerate().map(|(index, &entry)| (distance(entry, color), index)).min().unwrap_or((u32::MAX, 0))
}

pub struct Palette {
    pub colors: Vec<[u8; 3]>,
    /// For every 24-bit colour, its index plus one, once that has been looked up.
    indices: Vec<AtomicU8>,
}

impl Palette {
    pub fn new(histogram: &Histogram) -> Self {
        let seen = histogram.colors();
        let mut colors = if seen.len() <= usize::from(CLEAR) {
            seen.iter().map(|seen| seen.0).collect()
        } else {
            bulk_colors(&seen)
        };
        let mut errors: Vec<u32> = seen.iter().map(|seen| nearest(&colors, seen.0).0).collect();
        // A wide, flat area counts for more, so that a background keeps its exact colour.
        let urgency = |(error, &(_, count)): (u32, &([u8; 3], u64))| u64::from(error) * count.isqrt().isqrt();
        while colors.len() < usize::from(CLEAR) {
            let Some((1.., worst)) = errors.iter().copied().zip(&seen).map(|pair| (urgency(pair), pair.1.0)).max()
            else {
                break;
            };
            colors.push(worst);
            errors.iter_mut().zip(&seen).for_each(|(error, seen)| *error = distance(seen.0, worst).min(*error));
        }
        Self { colors, indices: std::iter::repeat_with(AtomicU8::default).take(1 << 24).collect() }
    }

    pub fn index(&self, pixel: [u8; 4]) -> u8 {
        let [red, green, blue, _] = pixel;
        let known = &self.indices[u32::from_be_bytes([0, red, green, blue]) as usize];
        match known.load(Ordering::Relaxed) {
            _ if is_clear(pixel) => CLEAR,
            0 => {
                let index = nearest(&self.colors, [red, green, blue]).1 as u8;
                known.store(index + 1, Ordering::Relaxed);
                index
            }
            index => index - 1,
        }
    }
}

/// Wu's method, then each entry moved onto the colour that makes up most of its pixels, if one does.
fn bulk_colors(seen: &[([u8; 3], u64)]) -> Vec<[u8; 3]> {
    // Weighing by the square root keeps a large floor from taking the colours of a small subject.
    let scale = seen.iter().map(|seen| seen.1.isqrt()).sum::<u64>() / (1 << 21) + 1;
    let weighted: Vec<Srgb<u8>> = seen
        .iter()
        .flat_map(|&(color, count)| std::iter::repeat_n(color.into(), count.isqrt().div_ceil(scale) as usize))
        .collect();
    let size = PaletteSize::from_usize_clamped(usize::from(CLEAR) - RESERVED);
    let found = WuU8x3::run_slice(&weighted, BinnerU8x3::<64, 64, 64>::new()).map(|wu| wu.palette(size));
    let mut colors: Vec<[u8; 3]> = found.into_iter().flat_map(PaletteBuf::into_vec).map(Into::into).collect();

    let mut shares = vec![(0, 0, [0; 3]); colors.len().max(1)];
    for &(color, count) in seen {
        let (total, largest, dominant) = &mut shares[nearest(&colors, color).1];
        *total += count;
        (*largest, *dominant) = (*largest, *dominant).max((count, color));
    }
    colors
        .iter_mut()
        .zip(shares)
        .filter(|(_, share)| 2 * share.1 > share.0)
        .for_each(|(color, share)| *color = share.2);
    colors
}
