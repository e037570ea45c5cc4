//! The depth test for lines.
//!
//! A line has one depth across its width, so beside its middle it sinks into any sloping surface that it lies on.
//! It is lifted by a few pixels for that. Where only the lift puts it in front, the surface's plane at the line's
//! middle decides, or a line would show from inside a thin rod.

use super::super::Instance;
use super::super::cover::{BACKGROUND, LineCoverage, Tile};
use super::super::lanes::*;
use super::setup::TriangleSetup;

/// The lanes of `covered` in which a line is in front of what a slot holds.
#[apply(kernel)]
pub(in super::super) fn line_shows<S: Simd>(
    simd: S,
    tile: &Tile,
    instances: &[Instance],
    slot: usize,
    covered: Mask<S>,
    line: &LineCoverage<S>,
    id: i32,
) -> Mask<S> {
    let mut shows = tile.buffer.depth_test(&tile.id_table, slot, covered, line.depth, id);
    let ids = ints(simd, tile.buffer.ids[slot].0);
    let mut doubtful = shows & line.barely_lifted.simd_lt(tile.buffer.depth[slot].0) & ids.simd_ne(BACKGROUND);
    while let Some(lane) = lanes_of(doubtful).next() {
        let lanes = doubtful & ids.simd_eq(ids[lane]);
        let surface = TriangleSetup::new(tile, instances, tile.id_table.triangle_ref(ids[lane]));
        shows &= !(lanes & line.barely_lifted.simd_lt(surface.depth_at(line.middle)));
        doubtful &= !lanes;
    }
    shows
}
