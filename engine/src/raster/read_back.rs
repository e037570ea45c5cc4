//! Distances and labels: one answer a pixel, from a tile's visibility buffer.

use smallvec::SmallVec;

use super::DrawList;
use super::cover::{BACKGROUND, Tile};
use super::lanes::LANES;
use super::tile_layout::{TILE, pixel_index};

/// The label of a pixel in which nothing is seen.
pub(crate) const NO_LABEL: u32 = u32::MAX;

/// Where a pixel has one answer, a surface counts if it is at least this opaque.
pub(super) const VISIBLE_ALPHA: f32 = 1.0 / 255.0;

/// Asks what solid is seen at a pixel of the view.
#[derive(Clone, Copy)]
pub(crate) struct Probe {
    pub pixel: [usize; 2],
    /// The index of its instance, and its depth.
    pub seen: Option<(usize, f32)>,
}

impl Probe {
    pub(super) fn read(&mut self, tile: &Tile, apron: usize) {
        let [x, y] = self.pixel.map(|coordinate| coordinate % (TILE - 2 * apron) + apron);
        let (block, lane) = (pixel_index(x, y) / LANES, pixel_index(x, y) % LANES);
        let slot = tile.buffer.slot(block, 0);
        let id =
            Some(tile.buffer.ids[slot].0[lane]).filter(|&id| tile.buffer.is_touched(block / LANES) && id != BACKGROUND);
        self.seen = id.map(|id| (tile.id_table.instance(id) as usize, tile.buffer.depth[slot].0[lane]));
    }
}

#[derive(Clone, Copy)]
struct Sample {
    id: i32,
    label: u32,
    depth: f32,
}

/// Fills the tile's rows of either target or both. They leave out `apron` pixels at its top and left.
pub(super) fn read_back<'a>(
    tile: &Tile,
    list: &DrawList,
    apron: usize,
    distances: &mut [&'a mut [u32]],
    labels: &mut [&'a mut [u32]],
) {
    let rows = if labels.is_empty() { &*distances } else { &*labels };
    let (right, bottom) = (apron + rows[0].len(), apron + rows.len());
    for top in (0..bottom).step_by(4) {
        // Distances, and then labels, for the four lines of one row of blocks.
        let mut lines = [[[0; TILE]; 4]; 2];
        for left in (0..right).step_by(4) {
            for (lines, block) in lines.iter_mut().zip(read_block(tile, list, pixel_index(left, top) / LANES)) {
                for (line, pixels) in lines.iter_mut().zip(block.as_chunks::<4>().0) {
                    line[left..left + 4].copy_from_slice(pixels);
                }
            }
        }
        for y in top.max(apron)..bottom.min(top + 4) {
            for (rows, lines) in [&mut *distances, &mut *labels].into_iter().zip(&lines) {
                if let Some(row) = rows.get_mut(y - apron) {
                    row.copy_from_slice(&lines[y - top][apron..right]);
                }
            }
        }
    }
}

/// A block's distances and labels. Most pixels show one triangle, and need no vote.
#[inline]
fn read_block(tile: &Tile, list: &DrawList, block: usize) -> [[u32; LANES]; 2] {
    let buffer = &tile.buffer;
    if !buffer.is_touched(block / LANES) {
        return [[f32::INFINITY.to_bits(); LANES], [NO_LABEL; LANES]];
    }
    let count = buffer.samples.count();
    let ids = buffer.ids[buffer.slot(block, 0)].0;
    let mut differences = [0; LANES];
    let mut sums = [-0.0; LANES];
    for slot in (0..count).map(|sample| buffer.slot(block, sample)) {
        for lane in 0..LANES {
            differences[lane] |= buffer.ids[slot].0[lane] ^ ids[lane];
            sums[lane] += f64::from(buffer.depth[slot].0[lane]);
        }
    }
    let lens = list.view.lens;
    // The count is a power of two, so this is exact.
    let share = 1.0 / count as f64;
    let mut distances = [0.0; LANES];
    for lane in 0..LANES {
        let distance = lens.distance_at((sums[lane] * share) as f32);
        distances[lane] = if ids[lane] == BACKGROUND { f32::INFINITY } else { distance };
    }
    let label =
        |id| if id == BACKGROUND { NO_LABEL } else { list.instances[tile.id_table.instance(id) as usize].label };
    let mut labels = [label(ids[0]); LANES];
    if (0..LANES).fold(0, |all, lane| all | differences[lane] | (ids[lane] ^ ids[0])) != 0 {
        for lane in 0..LANES {
            if differences[lane] == 0 {
                labels[lane] = label(ids[lane]);
                continue;
            }
            let seen = dominant_sample(tile, list, block, lane);
            distances[lane] = seen.map_or(f32::INFINITY, |sample| lens.distance_at(sample.depth));
            labels[lane] = seen.map_or(NO_LABEL, |sample| sample.label);
        }
    }
    [bytemuck::cast(distances), labels]
}

/// What covers most of a pixel, the nearer winning a tie; `None` if that is the background.
///
/// Its depth is the mean over one triangle's samples: that at the pixel's centre if the triangle covers them all, and
/// never a blend of two surfaces.
#[inline]
fn dominant_sample(tile: &Tile, list: &DrawList, block: usize, lane: usize) -> Option<Sample> {
    let count = tile.buffer.samples.count();
    let sample = |sample: usize| {
        let slot = tile.buffer.slot(block, sample);
        let id = Some(tile.buffer.ids[slot].0[lane]).filter(|&id| id != BACKGROUND)?;
        Some(Sample {
            id,
            label: list.instances[tile.id_table.instance(id) as usize].label,
            depth: tile.buffer.depth[slot].0[lane],
        })
    };
    let covered: SmallVec<[Sample; 16]> = (0..count).filter_map(sample).collect();
    let is_one_node = covered.iter().all(|sample| sample.label == covered[0].label);
    let votes = |sample: &Sample| match is_one_node {
        true => covered.len(),
        false => covered.iter().filter(|other| other.label == sample.label).count(),
    };
    let winner = *covered.iter().max_by(|a, b| votes(a).cmp(&votes(b)).then(a.depth.total_cmp(&b.depth)))?;
    let depths = covered.iter().filter(|sample| sample.id == winner.id).map(|sample| f64::from(sample.depth));
    let depth = (depths.clone().sum::<f64>() / depths.count() as f64) as f32;
    (votes(&winner) >= count - covered.len()).then_some(Sample { depth, ..winner })
}
