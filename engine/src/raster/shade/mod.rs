//! Deferred shading: turns the ids in a tile's visibility buffer into colours.
//!
//! As in MSAA, coverage is known at every sample, but a triangle is shaded only once in a pixel.

mod batch;
mod blend;
mod blocks;
mod color_buffer;
mod constant;
mod indirect;
mod layers;
mod light;
mod maps;
mod queue;
mod surface;
mod tent;
mod uniforms;

use glam::DMat3;

pub(super) use color_buffer::ColorBuffer;
pub(super) use uniforms::FrameUniforms;

use super::color::Encoding;
use super::cover::{Tile, TileInstance};
use super::interpolate::SetupCache;
use super::lanes::*;
use super::shadow::PageCursor;
use super::{Filter, Instance, Samples};
use crate::transform::cofactor;
use batch::Batch;
use color_buffer::Mode;
use constant::Constancy;
use queue::Queue;

/// The matrices that shading needs for one instance.
struct Basis {
    normal_rows: [[f32; 3]; 3],
    vector_rows: [[f32; 3]; 3],
    /// Brings the mesh's edges near length 1, so that their cross products stay in f32's range.
    per_size: f32,
    /// Negative under a mirror.
    handedness: f32,
    has_rare_parts: bool,
}

impl Basis {
    fn new(uniforms: &FrameUniforms, instance: &Instance) -> Self {
        let is_data = uniforms.encoding == Encoding::Data;
        let target_from_world = if is_data { DMat3::IDENTITY } else { uniforms.list.view.eye_from_world_rotation() };
        let linear = target_from_world * instance.world_from_model.matrix3;
        let rows = |matrix: DMat3| matrix.transpose().as_mat3().to_cols_array_2d();
        let per_size = instance.geometry.bounds.half().max_element().recip() as f32;
        Self {
            normal_rows: rows(cofactor(&linear)),
            vector_rows: rows(linear),
            per_size,
            handedness: linear.determinant().signum() as f32,
            has_rare_parts: maps::has_rare_parts(instance.surface),
        }
    }
}

/// One thread's working memory for shading.
#[derive(Default)]
pub(super) struct TileShader {
    pub color_buffer: ColorBuffer,
    pub setups: SetupCache,
    /// For each block-shaded id.
    constancy: Vec<Constancy>,
    bases: Vec<Basis>,
    queues: Vec<Queue>,
    scratch: Scratch,
    layers: layers::CellLayers,
}

/// What colouring fragments leaves behind.
#[derive(Default)]
struct Scratch {
    /// For each light.
    cursors: Vec<PageCursor>,
    /// How much of each channel passes through the glass that was last shaded.
    transmittance: [Floats; 3],
}

/// The shading of one tile.
struct TilePass<'a, S: Simd> {
    uniforms: &'a FrameUniforms<'a>,
    tile: &'a Tile,
    color_buffer: &'a mut ColorBuffer,
    setups: &'a mut SetupCache,
    constancy: &'a mut [Constancy],
    bases: &'a [Basis],
    queues: &'a mut [Queue],
    scratch: &'a mut Scratch,
    layers: &'a mut layers::CellLayers,
    batch: Batch<'a, S>,
}

/// A tile instance, with all that is needed to colour its fragments.
struct FragmentShader<'a, 's> {
    uniforms: &'a FrameUniforms<'a>,
    instance: &'a Instance<'a>,
    tile_instance: &'a TileInstance,
    basis: &'a Basis,
    scratch: &'s mut Scratch,
}

impl<'a, 's> FragmentShader<'a, 's> {
    #[inline(always)]
    fn new(
        uniforms: &'a FrameUniforms,
        tile: &'a Tile,
        tile_instance: u32,
        bases: &'a [Basis],
        scratch: &'s mut Scratch,
    ) -> Self {
        let basis = &bases[tile_instance as usize];
        let tile_instance = &tile.id_table.instances[tile_instance as usize];
        let instance = &uniforms.list.instances[tile_instance.instance as usize];
        Self { uniforms, instance, tile_instance, basis, scratch }
    }
}

/// For each pixel, a bit for each of its samples that some triangle covers.
type Coverage<S> = I<S>;

#[inline(always)]
fn full_coverage<S: Simd>(simd: S, samples: Samples) -> Coverage<S> {
    ints(simd, (1 << samples.count()) - 1)
}

/// The mean place of the covered samples within their pixels. Shading there never leaves the triangle.
#[inline(always)]
fn centroid<S: Simd>(coverage: Coverage<S>, samples: Samples) -> [F<S>; 2] {
    let simd = coverage.simd;
    if coverage.simd_eq(full_coverage(simd, samples)).all_true() {
        return [floats(simd, 0.5); 2];
    }
    // One word sums x in bits 0 to 11, y in bits 12 to 23, and the count above them.
    let mut sums = ints(simd, 0);
    for (sample, [x, y]) in samples.offsets().iter().enumerate() {
        sums += (coverage << (31 - sample as u32) >> 31) & (x | y << 12 | 1 << 24);
    }
    let per_count = (float((sums >> 24).max(1)) * 256.0).recip();
    [float(sums & 0xfff) * per_count, float(sums >> 12 & 0xfff) * per_count]
}

impl TileShader {
    /// Colours the tile into the colour buffer.
    #[apply(kernel)]
    pub fn shade<S: Simd>(&mut self, simd: S, uniforms: &FrameUniforms, tile: &mut Tile) {
        let is_tent = uniforms.list.filter == Filter::Tent && tile.buffer.samples != Samples::One;
        let mode = match tile.buffer.samples {
            _ if is_tent || !tile.layer_cells.is_empty() => Mode::Samples,
            Samples::One => Mode::Pixels,
            _ => Mode::Sums,
        };
        self.color_buffer.reset(mode, tile.buffer.samples, uniforms.encoding);
        self.constancy.clear();
        self.constancy.resize(tile.id_table.block_shaded.len(), Constancy::Unknown);
        self.bases.clear();
        self.bases.extend(
            tile.id_table
                .instances
                .iter()
                .map(|tile_instance| Basis::new(uniforms, &uniforms.list.instances[tile_instance.instance as usize])),
        );
        self.queues.resize_with(self.queues.len().max(tile.id_table.instances.len()), Queue::default);
        self.scratch.cursors.resize_with(uniforms.lights.len(), PageCursor::default);

        let layered_cells = tile.layer_cells.iter().fold(0u64, |cells, part| cells | 1 << part.cell);
        let sampled_cells = if is_tent { u64::MAX } else { layered_cells };
        tile.buffer.touch(sampled_cells);
        tile.layer_cells.sort_unstable();

        let Self { color_buffer, setups, constancy, bases, queues, scratch, layers } = self;
        let batch = Batch::new(simd);
        let mut pass =
            TilePass { uniforms, tile, color_buffer, setups, constancy, bases, queues, scratch, layers, batch };
        pass.shade_opaque(simd, sampled_cells);
        pass.blend_layers(simd);
        // A page belongs to one frame, and no tile's result may depend on the tile before.
        self.scratch.cursors.clear();
        if is_tent { self.color_buffer.resolve_tent(simd) } else { self.color_buffer.resolve_box(simd) }
    }
}
