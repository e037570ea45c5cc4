//! Writes layers into the depth buffer wherever they are solid enough.

use super::super::cover::{Shape, Tile, block_origin};
use super::super::lanes::*;
use super::super::{Alpha, Instance};
use super::Facets;
use super::surface::Interpolator;

/// Settles the cut-out layers, and with `blended_from` all the others too, as solid from that alpha up.
/// The layers that remain are to be blended.
#[simd]
pub(in super::super) fn settle_layers<S: Simd>(
    simd: S,
    tile: &mut Tile,
    facets: &mut Facets,
    instances: &[Instance],
    blended_from: Option<f32>,
) {
    facets.reset(tile);
    let mut kept = 0;
    for entry in 0..tile.layer_blocks.len() {
        let (block, layer) = tile.layer_blocks[entry];
        let (block, layer) = (usize::from(block), &tile.layers[layer as usize]);
        let instance = &instances[tile.roster.instance(layer.id) as usize];
        let cutoff = match (instance.surface.alpha, &layer.shape, blended_from) {
            (Alpha::Cutoff(cutoff), Shape::Triangle(_), _) | (_, _, Some(cutoff)) => cutoff,
            _ => {
                tile.layer_blocks[kept] = tile.layer_blocks[entry];
                kept += 1;
                continue;
            }
        };
        let solid = match &layer.shape {
            Shape::Stroke(stroke) => stroke.ink(simd, block).coverage.simd_ge(0.5),
            Shape::Triangle(_) => {
                let (facet, (column, row), [x, y]) =
                    (facets.get(tile, instances, layer.id), grid(simd), block_origin(block));
                let fragments =
                    facet.fragments(tile, float(column + x) + 0.5, float(row + y) + 0.5, Mask::splat(simd, true));
                let interpolator = Interpolator::new(&facet.corners, &fragments);
                interpolator.albedo(instance, interpolator.footprint().as_ref())[3].simd_ge(cutoff)
            }
        };
        tile.buffer.touch(1 << (block / LANES));
        for (sample, &offset) in tile.buffer.samples.offsets().iter().enumerate() {
            let (covered, depth) = match &layer.shape {
                Shape::Stroke(stroke) => (solid, stroke.ink(simd, block).depth),
                Shape::Triangle(edges) => edges.cover_block(simd, block, offset),
            };
            let slot = tile.buffer.slot(block, sample);
            let lanes = tile.buffer.passes(&tile.roster, slot, covered & solid, depth, layer.id);
            tile.buffer.write(slot, lanes, depth, layer.id);
        }
    }
    tile.layer_blocks.truncate(kept);
}
