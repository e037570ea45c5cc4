//! How a tile's pixels are numbered, and the rectangles and limits that every stage shares.
//!
//! A tile is 8×8 cells, a cell is 4×4 blocks, and a block is 4×4 pixels: one vector. So each of a pixel's
//! coordinates has three parts, and its index interleaves them:
//!
//! ```text
//! x or y    cell:3 block:2 pixel:2
//!
//! index     y cell:3  x cell:3 | y block:2  x block:2 | y pixel:2  x pixel:2
//!           '------ cell ------'                        '------ lane -------'
//!           '----------------- block -----------------'
//! ```

use glam::DVec4;

use super::lanes::*;
use super::view::{Rows, SUBPIXELS};
use crate::limits::MAX_SIDE;

/// The side of a tile, in pixels.
pub(super) const TILE: usize = 128;
/// The side of a cell, in pixels.
pub(super) const CELL: usize = 16;
/// How many cells a tile has: one for each bit of a `u64`.
pub(super) const CELLS: usize = 64;
/// How many blocks a tile has.
pub(super) const BLOCKS: usize = CELLS * LANES;

/// The low bits of an index, which count within the cell.
pub(super) const IN_CELL_BITS: u32 = 8;

/// Triangles within this many pixels of the frame's centre are drawn without clipping.
pub(super) const GUARD_BAND: f64 = 12_288.0;

const _: () = assert!(GUARD_BAND > (MAX_SIDE / 2 + 128) as f64);
const _: () = assert!(GUARD_BAND * SUBPIXELS < (1 << 22) as f64, "`lanes::round` must be exact");

/// The top left pixel of a block.
#[inline(always)]
pub(super) fn block_origin(block: usize) -> [i32; 2] {
    let block = block as i32;
    [(block >> 4 & 7) * 16 + (block & 3) * 4, (block >> 7) * 16 + (block >> 2 & 3) * 4]
}

/// The index of the pixel at `x` and `y`.
#[inline(always)]
pub(super) fn pixel_index(x: usize, y: usize) -> usize {
    (y & 0x70) << 7 | (x & 0x70) << 4 | (y & 0xc) << 4 | (x & 0xc) << 2 | (y & 3) << 2 | (x & 3)
}

/// The x and y of pixels, from their indices. Bits above an index are ignored.
#[inline(always)]
pub(super) fn pixel_position<S: Simd>(index: I<S>) -> [I<S>; 2] {
    let x = (index >> 4 & 0x70) | (index >> 2 & 0xc) | (index & 3);
    let y = (index >> 7 & 0x70) | (index >> 4 & 0xc) | (index >> 2 & 3);
    [x, y]
}

/// The cells of pixels given as `y << 7 | x`. Higher bits are ignored.
#[inline(always)]
pub(super) fn cell_of<S: Simd>(pixel: I<S>) -> I<S> {
    (pixel >> 8 & 0x38) | (pixel >> 4 & 7)
}

/// The indices within their cells of pixels given as `y << 7 | x`. Higher bits are ignored.
#[inline(always)]
pub(super) fn index_in_cell<S: Simd>(pixel: I<S>) -> I<S> {
    let block = (pixel >> 3 & 0xc0) | (pixel << 2 & 0x30);
    let lane = (pixel >> 5 & 0xc) | (pixel & 3);
    block | lane
}

/// A rectangle of pixels, both corners included.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rect {
    pub min: [i32; 2],
    pub max: [i32; 2],
}

impl Rect {
    pub fn intersection(self, other: Self) -> Option<Self> {
        let min = [self.min[0].max(other.min[0]), self.min[1].max(other.min[1])];
        let max = [self.max[0].min(other.max[0]), self.max[1].min(other.max[1])];
        (min[0] <= max[0] && min[1] <= max[1]).then_some(Self { min, max })
    }

    pub fn relative_to(self, [x, y]: [i32; 2]) -> Self {
        Self { min: [self.min[0] - x, self.min[1] - y], max: [self.max[0] - x, self.max[1] - y] }
    }

    /// The planes through its outer edges, `margin` pixels out, and the near plane.
    #[inline(always)]
    pub fn planes(self, rows: &Rows, margin: f64, nearest: f64) -> [DVec4; 5] {
        rows.planes(self.min.map(|v| f64::from(v) - margin), self.max.map(|v| f64::from(v) + 1.0 + margin), nearest)
    }
}
