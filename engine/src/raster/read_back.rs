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
pub(super) fn read_back(
    tile: &Tile,
    list: &DrawList,
    apron: usize,
    distances: &mut [&mut [u32]],
    labels: &mut [&mut [u32]],
) {
    let rows = if labels.is_empty() { &*distances } else { &*labels };
    let (width, height) = (rows[0].len(), rows.len());
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        let seen = dominant_sample(tile, list, pixel_index(x + apron, y + apron));
        if let Some(row) = distances.get_mut(y) {
            row[x] = seen.map_or(f32::INFINITY, |sample| list.view.lens.distance_at(sample.depth)).to_bits();
        }
        if let Some(row) = labels.get_mut(y) {
            row[x] = seen.map_or(NO_LABEL, |sample| sample.label);
        }
    }
}

/// What covers most of a pixel, the nearer winning a tie; `None` if that is the background.
///
/// Its depth is the mean over one triangle's samples: that at the pixel's centre if the triangle covers them all, and
/// never a blend of two surfaces.
#[inline]
fn dominant_sample(tile: &Tile, list: &DrawList, pixel: usize) -> Option<Sample> {
    let (block, lane) = (pixel / LANES, pixel % LANES);
    if !tile.buffer.is_touched(block / LANES) {
        return None;
    }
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
    if count == 1 {
        return sample(0);
    }
    let covered: SmallVec<[Sample; 16]> = (0..count).filter_map(sample).collect();
    let votes = |sample: &Sample| covered.iter().filter(|other| other.label == sample.label).count();
    let winner = *covered.iter().max_by(|a, b| votes(a).cmp(&votes(b)).then(a.depth.total_cmp(&b.depth)))?;
    let depths = covered.iter().filter(|sample| sample.id == winner.id).map(|sample| f64::from(sample.depth));
    let depth = (depths.clone().sum::<f64>() / depths.count() as f64) as f32;
    (votes(&winner) >= count - covered.len()).then_some(Sample { depth, ..winner })
}
