//! The tent filter, which weighs each sample into the four pixels whose centres surround it.

use super::super::lanes::*;
use super::super::tile_layout::{BLOCKS, TILE, block_origin};
use super::ColorBuffer;

const PLANE: usize = TILE * TILE;

/// Room on each side of a plane for a shift of one row and one column.
const MARGIN: usize = TILE + 1;

/// Where each row of a block starts within a plane of rows.
#[inline(always)]
fn row_starts(block: usize) -> [usize; 4] {
    let [x, y] = block_origin(block);
    each!(k in 4 => (y as usize + k) * TILE + x as usize)
}

impl ColorBuffer {
    /// The tile's outermost pixels lack neighbours and come out wrong: they are its apron.
    #[apply(kernel)]
    pub(super) fn resolve_tent<S: Simd>(&mut self, simd: S) {
        let count = self.samples.count();
        self.rows.clear();
        self.rows.resize(5 * PLANE + 2 * MARGIN, 0.0);
        let (sums, plane) = self.rows.split_at_mut(4 * PLANE);
        for (channel, sum) in sums.chunks_exact_mut(PLANE).enumerate() {
            for (sample, offset) in self.samples.offsets().iter().enumerate() {
                for &block in &self.open {
                    let values = &self.colors[usize::from(block) * count + sample][channel].0;
                    for (start, row) in row_starts(block.into()).into_iter().zip(values.chunks_exact(4)) {
                        plane[MARGIN + start..][..4].copy_from_slice(row);
                    }
                }
                // A sample right of its own pixel's centre also reaches the next pixel, which finds it one to the left.
                let [across, down] = each!(k in 2 => {
                    let from_centre = offset[k] as f32 / 256.0 - 0.5;
                    [(0, 1.0 - from_centre.abs()), (-from_centre.signum() as isize, from_centre.abs())]
                });
                for ((left, across), (up, down)) in each!(k in 4 => (across[k % 2], down[k / 2])) {
                    let shifted = &plane[MARGIN.wrapping_add_signed(up * TILE as isize + left)..];
                    let weight = across * down / count as f32;
                    for (sum, value) in sum.iter_mut().zip(shifted) {
                        *sum += value * weight;
                    }
                }
            }
        }
        for block in 0..BLOCKS {
            let colors = each!(k in 4 => {
                let mut values = [0.0; LANES];
                for (start, row) in row_starts(block).into_iter().zip(values.chunks_exact_mut(4)) {
                    row.copy_from_slice(&sums[k * PLANE + start..][..4]);
                }
                floats(simd, values)
            });
            self.pixels[block].0 = *self.encoding.pixels(colors);
        }
    }
}
