//! Lays translucent triangles and lines over the opaque picture, farthest first at every sample.

use super::super::color::Colors;
use super::super::cover::{Edges, LayerKind, Line, Tile};
use super::super::interpolate::line_shows;
use super::super::lanes::*;
use super::{Coverage, FrameUniforms, TileShader};

/// One layer's colours over one block.
pub(super) struct BlendFragment {
    /// Premultiplied.
    colors: [Floats; 4],
    /// Of glass, for each channel. Anything else lets through what its alpha leaves.
    transmittance: Option<Box<[Floats; 3]>>,
    coverage: Ints,
    /// At the pixels' top left corners.
    depth: Floats,
    /// Per subpixel across and down.
    slope: [f32; 2],
    instance: u32,
    id: i32,
    /// A depth at which it shows, for a first guess at the order.
    key: f32,
}

impl BlendFragment {
    #[inline(always)]
    fn new<S: Simd>(
        tile: &Tile,
        id: i32,
        colors: Colors<S>,
        coverage: Coverage<S>,
        depth: F<S>,
        slope: [f32; 2],
    ) -> Self {
        let key = depth[coverage.simd_ne(0).to_bitmask().trailing_zeros() as usize % LANES];
        let colors = each!(k in 4 => Floats(*colors[k]));
        Self {
            colors,
            transmittance: None,
            coverage: Ints(*coverage),
            depth: Floats(*depth),
            slope,
            instance: tile.id_table.instance(id),
            id,
            key,
        }
    }

    #[inline(always)]
    fn over<S: Simd>(&self, under: Colors<S>) -> Colors<S> {
        let simd = under[0].simd;
        let own = each!(k in 4 => floats(simd, self.colors[k].0));
        let mut colors = each!(k in 4 => under[k] * (-own[3] + 1.0) + own[k]);
        if let Some(transmittance) = &self.transmittance {
            for k in 0..3 {
                colors[k] = (under[k] * floats(simd, transmittance[k].0) + own[k]).min(1.0);
            }
        }
        colors
    }

    /// As [`over`](Self::over), for one pixel.
    fn over_pixel(&self, lane: usize, under: [f32; 4]) -> [f32; 4] {
        each!(k in 4 => match self.transmittance.as_ref().and_then(|transmittance| transmittance.get(k)) {
            Some(through) => (under[k] * through.0[lane] + self.colors[k].0[lane]).min(1.0),
            None => under[k] * (1.0 - self.colors[3].0[lane]) + self.colors[k].0[lane],
        })
    }

    #[inline(always)]
    fn depth_shift(&self, [x, y]: [i32; 2]) -> f32 {
        self.slope[0] * x as f32 + self.slope[1] * y as f32
    }
}

impl TileShader {
    #[simd]
    pub(super) fn blend_layers<S: Simd>(&mut self, simd: S, uniforms: &FrameUniforms, tile: &mut Tile) {
        tile.layer_blocks.sort_unstable();
        let tile = &*tile;
        for entries in tile.layer_blocks.chunk_by(|a, b| a.0 == b.0) {
            let block = usize::from(entries[0].0);
            self.stack.clear();
            for &(_, layer) in entries {
                let layer = &tile.layers[layer as usize];
                match &layer.kind {
                    LayerKind::Triangle(edges) => self.add_triangle(simd, uniforms, tile, block, edges, layer.id),
                    LayerKind::Line(line) => self.add_line(simd, uniforms, tile, block, line, layer.id),
                }
            }
            self.stack.sort_by(|a, b| a.key.total_cmp(&b.key).then(b.instance.cmp(&a.instance)));
            for (sample, &offset) in tile.buffer.samples.offsets().iter().enumerate() {
                let under = &mut self.color_buffer.colors[block * tile.buffer.samples.count() + sample];
                blend_sample(simd, &self.stack, sample, offset, under);
            }
        }
    }

    #[inline(always)]
    fn add_triangle<S: Simd>(
        &mut self,
        simd: S,
        uniforms: &FrameUniforms,
        tile: &Tile,
        block: usize,
        edges: &Edges,
        id: i32,
    ) {
        let mut coverage = ints(simd, 0);
        for (sample, &offset) in tile.buffer.samples.offsets().iter().enumerate() {
            let (covered, depth) = edges.cover_block(simd, block, offset);
            let shows = tile.buffer.depth_test(&tile.id_table, tile.buffer.slot(block, sample), covered, depth, id);
            coverage = shows.select(coverage | 1 << sample, coverage);
        }
        if coverage.simd_eq(0).all_true() {
            return;
        }
        let colors = match self.constant_color(simd, uniforms, tile, id, block / LANES) {
            Some(constant) => each!(k in 4 => floats(simd, constant.color[k])),
            None => self.shade_block(simd, uniforms, tile, id, block, coverage),
        };
        let slope = each!(k in 2 => edges.depth[k] / 256.0);
        let mut fragment =
            BlendFragment::new(tile, id, colors, coverage, edges.cover_block(simd, block, [0, 0]).1, slope);
        if uniforms.list.instances[fragment.instance as usize].surface.is_glass() {
            fragment.transmittance = Some(Box::new(self.scratch.transmittance));
        }
        self.stack.push(fragment);
    }

    #[inline(always)]
    fn add_line<S: Simd>(
        &mut self,
        simd: S,
        uniforms: &FrameUniforms,
        tile: &Tile,
        block: usize,
        line: &Line,
        id: i32,
    ) {
        let covered = line.cover_block(simd, block);
        let is_covered = covered.coverage.simd_gt(0.0);
        let mut coverage = ints(simd, 0);
        for sample in 0..tile.buffer.samples.count() {
            let shows = line_shows(
                simd,
                tile,
                uniforms.list.instances,
                tile.buffer.slot(block, sample),
                is_covered,
                &covered,
                id,
            );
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
        // Where the segments of one mesh meet, the stronger is kept, or joints would show as beads.
        if let Some(last) = self.stack.pop_if(|last| last.id == id) {
            let last_coverage = ints(simd, last.coverage.0);
            let stronger = coverage.simd_ne(0) & (alpha.simd_gt(last.colors[3].0) | last_coverage.simd_eq(0));
            colors = each!(k in 4 => stronger.select(colors[k], floats(simd, last.colors[k].0)));
            depth = stronger.select(depth, floats(simd, last.depth.0));
            coverage = stronger.select(coverage, last_coverage);
        }
        self.stack.push(BlendFragment::new(tile, id, colors, coverage, depth, [0.0; 2]));
    }
}

/// Blends in the order of the stack, then does over the pixels where that order was wrong.
#[inline(always)]
fn blend_sample<S: Simd>(simd: S, stack: &[BlendFragment], sample: usize, offset: [i32; 2], under: &mut [Floats; 4]) {
    let mut colors = each!(k in 4 => floats(simd, under[k].0));
    let mut last_depth = floats(simd, f32::NEG_INFINITY);
    let mut last_instance = ints(simd, i32::MAX);
    let mut out_of_order = Mask::splat(simd, false);
    for fragment in stack {
        let covered = (ints(simd, fragment.coverage.0) & 1 << sample).simd_ne(0);
        let depth = floats(simd, fragment.depth.0) + fragment.depth_shift(offset);
        let instance = ints(simd, fragment.instance as i32);
        out_of_order |=
            covered & (depth.simd_lt(last_depth) | (depth.simd_eq(last_depth) & instance.simd_gt(last_instance)));
        last_depth = covered.select(depth, last_depth);
        last_instance = covered.select(instance, last_instance);
        let blended = fragment.over(colors);
        colors = each!(k in 4 => covered.select(blended[k], colors[k]));
    }
    for lane in lanes_of(out_of_order) {
        let color = blend_pixel(stack, sample, offset, lane, each!(k in 4 => under[k].0[lane]));
        for (channel, value) in colors.iter_mut().zip(color) {
            channel[lane] = value;
        }
    }
    *under = each!(k in 4 => Floats(*colors[k]));
}

fn blend_pixel(stack: &[BlendFragment], sample: usize, offset: [i32; 2], lane: usize, under: [f32; 4]) -> [f32; 4] {
    let covering = stack.iter().filter(|fragment| fragment.coverage.0[lane] >> sample & 1 != 0);
    let mut fragments: smallvec::SmallVec<[_; 32]> =
        covering.map(|fragment| (fragment.depth.0[lane] + fragment.depth_shift(offset) + 0.0, fragment)).collect();
    fragments.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.instance.cmp(&a.1.instance)));
    fragments.iter().fold(under, |color, (_, fragment)| fragment.over_pixel(lane, color))
}
