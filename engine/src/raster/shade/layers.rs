//! Shades translucent triangles and lines, a cell at a time, and stacks their fragments for blending.

use super::super::color::Colors;
use super::super::cover::{Edges, LayerCell, LayerKind, Line};
use super::super::interpolate::line_shows;
use super::super::lanes::*;
use super::super::tile_layout::{CELL, pixel_position};
use super::TilePass;
use super::batch::Target;
use super::blend::{BlendFragment, Stack};
use super::queue::{pack_fragments, unpack_fragments};

/// A cell's pixels, and room for the whole vector that is stored after the last.
const PACKED_LENGTH: usize = CELL * CELL + LANES;

#[derive(Default)]
pub(super) struct CellLayers {
    /// For each block.
    stacks: [Stack; LANES],
    /// Of the triangle in hand, for each block.
    coverage: [Ints; LANES],
    /// Its fragments, with no gaps between them.
    packed: [Ints; PACKED_LENGTH / LANES],
    /// Their colours and, for glass, their transmittances.
    shaded: [[Floats; PACKED_LENGTH / LANES]; 7],
}

impl CellLayers {
    #[inline(always)]
    pub fn put_colors<S: Simd>(&mut self, vector: usize, colors: Colors<S>) {
        each!(k in 4 => self.shaded[k][vector].0 = *colors[k]);
    }
}

impl<S: Simd> TilePass<'_, S> {
    /// The tile's `layer_cells` must be sorted.
    #[apply(kernel)]
    pub(super) fn blend_layers(&mut self, simd: S) {
        let tile = self.tile;
        let offsets = tile.buffer.samples.offsets();
        for parts in tile.layer_cells.chunk_by(|a, b| a.cell == b.cell) {
            for &part in parts {
                let layer = &tile.layers[part.layer as usize];
                match &layer.kind {
                    LayerKind::Triangle(edges) => self.add_triangle(simd, part, edges, layer.id),
                    LayerKind::Line(line) => {
                        for block in part.blocks() {
                            self.add_line(simd, block, line, layer.id);
                        }
                    }
                }
            }
            let first = usize::from(parts[0].cell) * LANES * offsets.len();
            let blocks = self.color_buffer.colors[first..].chunks_mut(offsets.len());
            for (stack, samples) in self.layers.stacks.iter_mut().zip(blocks) {
                if !stack.fragments.is_empty() {
                    stack.blend(simd, offsets, samples);
                }
            }
        }
    }

    /// Its pixels are packed into whole vectors for shading, as a triangle of a curved surface fills only about half
    /// of the blocks that it touches. With batched lighting, this draws forty glass balls 1.45 times as fast.
    #[apply(kernel)]
    fn add_triangle(&mut self, simd: S, part: LayerCell, edges: &Edges, id: i32) {
        let Self { uniforms, tile, .. } = *self;
        let depths = edges.showing(simd, tile, part, id, &mut self.layers.coverage);
        let packed: &mut [i32] = bytemuck::cast_slice_mut(&mut self.layers.packed);
        let mut count = 0;
        for block in part.blocks() {
            let coverage = ints(simd, self.layers.coverage[block % LANES].0);
            pack_fragments(block, coverage).compress(coverage.simd_ne(0)).store_slice(&mut packed[count..][..LANES]);
            count += coverage.simd_ne(0).to_bitmask().count_ones() as usize;
        }
        if count == 0 {
            return;
        }
        let instance = tile.id_table.instance(id);
        let is_glass = uniforms.list.instances[instance as usize].surface.is_glass();
        self.shade_packed(simd, part, id, count, is_glass);

        let CellLayers { stacks, coverage, shaded, .. } = &mut *self.layers;
        let slope = each!(k in 2 => edges.depth[k] / 256.0);
        let mut start = 0;
        for block in part.blocks() {
            let coverage = ints(simd, coverage[block % LANES].0);
            let lanes = coverage.simd_ne(0);
            if !lanes.any_true() {
                continue;
            }
            let colors = each!(k in 4 => unpacked(&shaded[k], start, lanes));
            let stack = &mut stacks[block % LANES];
            stack.fragments.push(BlendFragment::new(id, instance, colors, coverage, depths.of_block(block), slope));
            if is_glass {
                stack.make_last_glass(each!(k in 3 => Floats(*unpacked(&shaded[4 + k], start, lanes))));
            }
            start += lanes.to_bitmask().count_ones() as usize;
        }
    }

    #[inline(always)]
    fn shade_packed(&mut self, simd: S, part: LayerCell, id: i32, count: usize, is_glass: bool) {
        let constant = self.constant_color(simd, id, part.cell.into());
        for vector in 0..count.div_ceil(LANES) {
            if let Some(constant) = constant {
                self.layers.put_colors(vector, each!(k in 4 => floats(simd, constant.color[k])));
                continue;
            }
            let packed = ints(simd, self.layers.packed[vector].0);
            let is_used = ints(simd, LANE_INDEX).simd_lt((count - vector * LANES) as i32);
            let (pixels, coverage) = unpack_fragments(is_used.select(packed, ints(simd, packed[0])));
            self.put_pixels_of(simd, id, pixel_position(pixels), coverage);
            self.send(Target::Layer { vector }, coverage);
            if is_glass {
                each!(k in 3 => self.layers.shaded[4 + k][vector] = self.scratch.transmittance[k]);
            }
        }
        self.flush(simd);
    }

    #[inline(always)]
    fn add_line(&mut self, simd: S, block: usize, line: &Line, id: i32) {
        let Self { uniforms, tile, .. } = *self;
        let covered = line.cover_block(simd, block);
        let is_covered = covered.coverage.simd_gt(0.0);
        let mut coverage = ints(simd, 0);
        for sample in 0..tile.buffer.samples.count() {
            let slot = tile.buffer.slot(block, sample);
            let shows = line_shows(simd, tile, uniforms.list.instances, slot, is_covered, &covered, id);
            coverage = shows.select(coverage | 1 << sample, coverage);
        }
        if coverage.simd_eq(0).all_true() {
            return;
        }
        let [from, to] = line.colors;
        let straight = each!(k in 4 => between(covered.share * (to[k] - from[k]) + from[k], 0.0, 1.0));
        let alpha = straight[3] * covered.coverage;
        let mut colors = [straight[0] * alpha, straight[1] * alpha, straight[2] * alpha, alpha];
        let mut depth = covered.depth;
        let fragments = &mut self.layers.stacks[block % LANES].fragments;
        // Where the segments of one mesh meet, the stronger is kept, or joints would show as beads.
        if let Some(last) = fragments.pop_if(|last| last.id == id) {
            let last_coverage = ints(simd, last.coverage.0);
            let stronger = coverage.simd_ne(0) & (alpha.simd_gt(last.colors[3].0) | last_coverage.simd_eq(0));
            colors = each!(k in 4 => stronger.select(colors[k], floats(simd, last.colors[k].0)));
            depth = stronger.select(depth, floats(simd, last.depth.0));
            coverage = stronger.select(coverage, last_coverage);
        }
        fragments.push(BlendFragment::new(id, tile.id_table.instance(id), colors, coverage, depth, [0.0; 2]));
    }
}

/// Spreads the values from `start` on over some lanes.
#[inline(always)]
fn unpacked<S: Simd>(plane: &[Floats], start: usize, lanes: Mask<S>) -> F<S> {
    floats(lanes.token(), *record_at(bytemuck::cast_slice(plane), start)).expand(lanes)
}
