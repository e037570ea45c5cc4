//! Writes layers into the depth buffer wherever they are solid enough.

use super::super::cover::{LayerKind, Tile};
use super::super::lanes::*;
use super::super::texture::AlphaUse;
use super::super::tile_layout::block_origin;
use super::super::{Alpha, Instance};
use super::setup::TriangleSetup;
use super::{Interpolator, SetupCache, line_shows};

/// Ordered dithering, for shares that a pixel's few samples cannot make.
const BAYER: [f32; LANES] = [0., 8., 2., 10., 12., 4., 14., 6., 3., 11., 1., 9., 15., 7., 13., 5.];

/// Settles the cut-out layers, and with `blended_from` all the others too, as solid from that alpha up.
/// The layers that remain are to be blended.
#[apply(kernel)]
pub(in super::super) fn settle_layers<S: Simd>(
    simd: S,
    tile: &mut Tile,
    setups: &mut SetupCache,
    instances: &[Instance],
    blended_from: Option<f32>,
) {
    setups.reset(tile);
    let mut kept = 0;
    for entry in 0..tile.layer_cells.len() {
        let part = tile.layer_cells[entry];
        let layer = &tile.layers[part.layer as usize];
        let instance = &instances[tile.id_table.instance(layer.id) as usize];
        let cutoff = match (instance.surface.alpha, &layer.kind, blended_from) {
            (Alpha::Cutoff(cutoff), LayerKind::Triangle(_), _) if !instance.surface.is_glass() => cutoff,
            (_, _, Some(cutoff)) => cutoff,
            _ => {
                tile.layer_cells[kept] = part;
                kept += 1;
                continue;
            }
        };
        tile.buffer.touch(1 << part.cell);
        let offsets = tile.buffer.samples.offsets();
        for block in part.blocks() {
            match &layer.kind {
                LayerKind::Line(line) => {
                    let line = line.cover_block(simd, block);
                    for sample in 0..offsets.len() {
                        let slot = tile.buffer.slot(block, sample);
                        let lanes =
                            line_shows(simd, tile, instances, slot, line.coverage.simd_ge(0.5), &line, layer.id);
                        tile.buffer.write(slot, lanes, line.depth, layer.id);
                    }
                }
                LayerKind::Triangle(edges) => {
                    let solid_share =
                        solid_share(simd, tile, setups.get(tile, instances, layer.id), instance, block, cutoff);
                    let solid_samples = solid_share * offsets.len() as f32 - (floats(simd, BAYER) + 0.5) * (1.0 / 16.0);
                    for (sample, &offset) in offsets.iter().enumerate() {
                        let (covered, depth) = edges.cover_block(simd, block, offset);
                        let covered = covered & solid_samples.simd_gt(sample as f32);
                        let slot = tile.buffer.slot(block, sample);
                        let lanes = tile.buffer.depth_test(&tile.id_table, slot, covered, depth, layer.id);
                        tile.buffer.write(slot, lanes, depth, layer.id);
                    }
                }
            }
        }
    }
    tile.layer_cells.truncate(kept);
}

/// How much of each pixel of a block is solid. A cutoff applied to a mipmap's alpha would thin a fence out with
/// distance, so where a pixel spans several texels, this is the share of them that pass.
#[inline(always)]
fn solid_share<S: Simd>(
    simd: S,
    tile: &Tile,
    setup: &TriangleSetup,
    instance: &Instance,
    block: usize,
    cutoff: f32,
) -> F<S> {
    let (column, row) = grid(simd);
    let [x, y] = block_origin(block);
    let fragments = setup.fragments(tile, float(column + x) + 0.5, float(row + y) + 0.5, Mask::splat(simd, true));
    let interpolator = Interpolator::new(&setup.corners, &fragments);
    let footprint = interpolator.footprint();
    let is_solid = interpolator.albedo(instance, footprint.as_ref())[3].simd_ge(cutoff);
    let whole = is_solid.select(floats(simd, 1.0), floats(simd, 0.0));
    let (Some(coverage), Some(footprint)) = (&instance.surface.maps.coverage, footprint) else { return whole };
    let footprint = interpolator.footprint_in(instance.geometry, coverage, &footprint);
    let [across, down] = coverage.spans(&footprint);
    let minified = between(across.max(down) - 1.0, 0.0, 1.0);
    if instance.geometry.topology.has_translucent_colors || !minified.simd_gt(0.0).any_true() {
        return whole;
    }
    lerp(whole, coverage.sample(simd, &footprint, AlphaUse::Data)[3], minified)
}
