//! Writes layers into the depth buffer wherever they are solid enough.

use super::super::cover::{LayerKind, Tile};
use super::super::lanes::*;
use super::super::tile_layout::block_origin;
use super::super::{Alpha, Instance};
use super::{Interpolator, SetupCache};

/// Settles the cut-out layers, and with `blended_from` all the others too, as solid from that alpha up.
/// The layers that remain are to be blended.
#[simd]
pub(in super::super) fn settle_layers<S: Simd>(
    simd: S,
    tile: &mut Tile,
    setups: &mut SetupCache,
    instances: &[Instance],
    blended_from: Option<f32>,
) {
    setups.reset(tile);
    let mut kept = 0;
    for entry in 0..tile.layer_blocks.len() {
        let (block, layer) = tile.layer_blocks[entry];
        let block = usize::from(block);
        let layer = &tile.layers[layer as usize];
        let instance = &instances[tile.id_table.instance(layer.id) as usize];
        let cutoff = match (instance.surface.alpha, &layer.kind, blended_from) {
            (Alpha::Cutoff(cutoff), LayerKind::Triangle(_), _) | (_, _, Some(cutoff)) => cutoff,
            _ => {
                tile.layer_blocks[kept] = tile.layer_blocks[entry];
                kept += 1;
                continue;
            }
        };
        let solid = match &layer.kind {
            LayerKind::Line(line) => line.cover_block(simd, block).coverage.simd_ge(0.5),
            LayerKind::Triangle(_) => {
                let setup = setups.get(tile, instances, layer.id);
                let (column, row) = grid(simd);
                let [x, y] = block_origin(block);
                let fragments =
                    setup.fragments(tile, float(column + x) + 0.5, float(row + y) + 0.5, Mask::splat(simd, true));
                let interpolator = Interpolator::new(&setup.corners, &fragments);
                interpolator.albedo(instance, interpolator.footprint().as_ref())[3].simd_ge(cutoff)
            }
        };
        tile.buffer.touch(1 << (block / LANES));
        for (sample, &offset) in tile.buffer.samples.offsets().iter().enumerate() {
            let (covered, depth) = match &layer.kind {
                LayerKind::Line(line) => (solid, line.cover_block(simd, block).depth),
                LayerKind::Triangle(edges) => edges.cover_block(simd, block, offset),
            };
            let slot = tile.buffer.slot(block, sample);
            let lanes = tile.buffer.depth_test(&tile.id_table, slot, covered & solid, depth, layer.id);
            tile.buffer.write(slot, lanes, depth, layer.id);
        }
    }
    tile.layer_blocks.truncate(kept);
}
