//! Vectors of fragments wait here, to be lit several at a time. Their colours are then stored in the order in which
//! they came, so that a pixel's sum is always rounded alike.

use super::super::Surface;
use super::super::color::Colors;
use super::super::lanes::*;
use super::light::Lighting;
use super::{Coverage, TilePass};

/// Enough to hide the latency of lighting, and few enough to stay in the first-level cache. Against one at a
/// time, a frame with three lights is drawn 1.08 times as fast, and one with twelve 1.12 times.
const MAX_LIT: usize = 6;
const MAX_ENTRIES: usize = 16;

/// Where a vector of colours goes.
#[derive(Clone, Copy)]
pub(super) enum Target {
    /// The finished pixels of a block, wherever there is coverage.
    Pixels { block: usize },
    /// The covered samples of a block.
    Samples { block: usize },
    /// So many pixels anywhere in the tile, whose indices are packed with their coverage.
    Scattered { count: usize },
    /// One vector of a layer's packed fragments.
    Layer { vector: usize },
    /// Nowhere: the caller reads them.
    Caller,
}

#[derive(Clone, Copy)]
struct Entry<'a, S: Simd> {
    target: Target,
    coverage: Coverage<S>,
    /// Until they are lit, only the alpha holds.
    colors: Colors<S>,
    /// The surface of colours that have yet to be lit, and whether it is blended.
    unlit: Option<(&'a Surface, bool)>,
}

pub(super) struct Batch<'a, S: Simd> {
    entries: [Entry<'a, S>; MAX_ENTRIES],
    count: usize,
    /// One for each entry that is unlit, in their order.
    lighting: [Lighting<S>; MAX_LIT],
    lit_count: usize,
}

impl<'a, S: Simd> Batch<'a, S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let blank =
            Entry { target: Target::Caller, coverage: ints(simd, 0), colors: [floats(simd, 0.0); 4], unlit: None };
        Self { entries: [blank; MAX_ENTRIES], count: 0, lighting: [Lighting::blank(simd); MAX_LIT], lit_count: 0 }
    }

    /// Sets the next entry's colours.
    #[inline(always)]
    pub fn put_colors(&mut self, colors: Colors<S>) {
        let entry = &mut self.entries[self.count % MAX_ENTRIES];
        entry.colors = colors;
        entry.unlit = None;
    }

    /// Leaves the next entry to be lit. Its points are the caller's to fill in.
    #[inline(always)]
    pub fn put_unlit(&mut self, surface: &'a Surface, alpha: Option<F<S>>) -> &mut Lighting<S> {
        let entry = &mut self.entries[self.count % MAX_ENTRIES];
        entry.unlit = Some((surface, alpha.is_some()));
        if let Some(alpha) = alpha {
            entry.colors[3] = alpha;
        }
        self.lit_count += 1;
        &mut self.lighting[self.lit_count - 1]
    }

    /// One that no entry is using.
    #[inline(always)]
    pub fn spare_lighting(&mut self) -> &mut Lighting<S> {
        &mut self.lighting[self.lit_count]
    }
}

impl<S: Simd> TilePass<'_, S> {
    /// Ends the entry whose colours or points were just put.
    #[inline(always)]
    pub(super) fn send(&mut self, target: Target, coverage: Coverage<S>) {
        let batch = &mut self.batch;
        let entry = &mut batch.entries[batch.count % MAX_ENTRIES];
        entry.target = target;
        entry.coverage = coverage;
        batch.count += 1;
        if batch.count == MAX_ENTRIES || batch.lit_count == MAX_LIT {
            self.flush(coverage.simd);
        }
    }

    /// Ends the entry that was just put, and gives its colours at once.
    #[inline(always)]
    pub(super) fn take_colors(&mut self, simd: S) -> Colors<S> {
        let index = self.batch.count % MAX_ENTRIES;
        self.send(Target::Caller, ints(simd, 0));
        self.flush(simd);
        self.batch.entries[index].colors
    }

    #[apply(kernel)]
    pub(super) fn flush(&mut self, simd: S) {
        let Self { batch, uniforms, color_buffer, layers, scratch, .. } = self;
        let lighting = &mut batch.lighting[..std::mem::take(&mut batch.lit_count)];
        if !lighting.is_empty() {
            uniforms.light(simd, lighting, None, &mut scratch.cursors);
        }
        let mut lighting = lighting.iter();
        for entry in &mut batch.entries[..std::mem::take(&mut batch.count)] {
            let colors = match entry.unlit {
                Some((surface, is_blended)) => {
                    let lit = lighting.next().expect("there is one for each");
                    let light = uniforms.exposed(lit.reflected(uniforms, None) + V3::splat(simd, surface.emissive));
                    premultiplied(light, if is_blended { Some(entry.colors[3]) } else { None })
                }
                None => entry.colors,
            };
            match entry.target {
                Target::Pixels { block } => {
                    color_buffer.put_some_pixels(block, uniforms.encoding.pixels(colors), entry.coverage.simd_ne(0))
                }
                Target::Samples { block } => color_buffer.put_samples(block, colors, entry.coverage),
                Target::Scattered { count } => {
                    let (pixels, coverage) = super::queue::unpack_fragments(entry.coverage);
                    color_buffer.scatter(&pixels.as_slice()[..count], colors, coverage);
                }
                Target::Layer { vector } => layers.put_colors(vector, colors),
                Target::Caller => entry.colors = colors,
            }
        }
    }
}

/// With no alpha, it is opaque.
#[inline(always)]
pub(super) fn premultiplied<S: Simd>(V3(light): V3<S>, alpha: Option<F<S>>) -> Colors<S> {
    let Some(alpha) = alpha else { return [light[0], light[1], light[2], floats(light[0].simd, 1.0)] };
    let alpha = between(alpha, 0.0, 1.0);
    [light[0] * alpha, light[1] * alpha, light[2] * alpha, alpha]
}
