//! Deferred shading: turns the ids in a tile's visibility buffer into colours.
//!
//! As in MSAA, coverage is known at every sample, but a triangle is shaded only once in a pixel.

mod blend;
mod color_buffer;
mod constant;
mod indirect;
mod light;
mod maps;
mod queue;

mod surface;
mod tent;
mod uniforms;

use glam::DMat3;

pub(super) use color_buffer::ColorBuffer;
pub(super) use uniforms::FrameUniforms;

use super::color::{Colors, Encoding};
use super::cover::{BACKGROUND, Tile, TileInstance, VisibilityBuffer};
use super::interpolate::SetupCache;
use super::lanes::*;
use super::shadow::PageCursor;
use super::tile_layout::block_origin;
use super::{Filter, Instance, Samples};
use crate::transform::cofactor;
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
    stack: Vec<blend::BlendFragment>,
}

/// What colouring fragments leaves behind.
#[derive(Default)]
struct Scratch {
    /// For each light.
    cursors: Vec<PageCursor>,
    /// How much of each channel passes through the glass that was last shaded.
    transmittance: [Floats; 3],
}

/// A tile instance, with all that is needed to colour its fragments.
struct FragmentShader<'a> {
    uniforms: &'a FrameUniforms<'a>,
    instance: &'a Instance<'a>,
    tile_instance: &'a TileInstance,
    basis: &'a Basis,
    scratch: &'a mut Scratch,
}

impl<'a> FragmentShader<'a> {
    #[inline(always)]
    fn new(
        uniforms: &'a FrameUniforms,
        tile: &'a Tile,
        tile_instance: u32,
        bases: &'a [Basis],
        scratch: &'a mut Scratch,
    ) -> Self {
        let basis = &bases[tile_instance as usize];
        let tile_instance = &tile.id_table.instances[tile_instance as usize];
        Self {
            uniforms,
            instance: &uniforms.list.instances[tile_instance.instance as usize],
            tile_instance,
            basis,
            scratch,
        }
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
    #[simd]
    pub fn shade<S: Simd>(&mut self, simd: S, uniforms: &FrameUniforms, tile: &mut Tile) {
        let is_tent = uniforms.list.filter == Filter::Tent && tile.buffer.samples != Samples::One;
        let mode = match tile.buffer.samples {
            _ if is_tent || !tile.layer_blocks.is_empty() => Mode::Samples,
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

        let layered_cells =
            tile.layer_blocks.iter().fold(0u64, |cells, &(block, _)| cells | 1 << (block as usize / LANES));
        let sampled_cells = if is_tent { u64::MAX } else { layered_cells };
        tile.buffer.touch(sampled_cells);
        let background = uniforms.encoding.pixels(each!(k in 4 => floats(simd, uniforms.background[k])))[0];
        for cell in Bits(VisibilityBuffer::cells_under(tile.buffer.area())) {
            let needs_samples = sampled_cells >> cell & 1 != 0;
            let sole_id = if needs_samples { None } else { tile.buffer.sole_id(simd, cell) };
            match sole_id {
                Some(BACKGROUND) if uniforms.has_plain_background() => self.color_buffer.fill_cell(cell, background),
                Some(BACKGROUND) => {
                    for block in cell * LANES..(cell + 1) * LANES {
                        self.color_buffer.put_pixels(block, background_pixels(simd, uniforms, tile, block, background));
                    }
                }
                Some(id) if id < 0 => self.shade_cell_of_one(simd, uniforms, tile, cell, id),
                _ => self.shade_cell(simd, uniforms, tile, cell, (!needs_samples).then_some(background)),
            }
        }
        for tile_instance in 0..tile.id_table.instances.len() {
            self.drain_queue(simd, uniforms, tile, tile_instance as u32);
        }
        self.blend_layers(simd, uniforms, tile);
        // A page belongs to one frame, and no tile's result may depend on the tile before.
        self.scratch.cursors.clear();
        if is_tent { self.color_buffer.resolve_tent(simd) } else { self.color_buffer.resolve_box(simd) }
    }

    #[inline(always)]
    fn shade_cell_of_one<S: Simd>(&mut self, simd: S, uniforms: &FrameUniforms, tile: &Tile, cell: usize, id: i32) {
        if let Some(constant) = self.constant_color(simd, uniforms, tile, id, cell) {
            return self.color_buffer.fill_cell(cell, constant.pixel);
        }
        for block in cell * LANES..(cell + 1) * LANES {
            let colors = self.shade_block(simd, uniforms, tile, id, block, full_coverage(simd, tile.buffer.samples));
            self.color_buffer.put_pixels(block, uniforms.encoding.pixels(colors));
        }
    }

    /// `background` is the background's pixel, or `None` if later steps need every sample's colour.
    #[inline(always)]
    fn shade_cell<S: Simd>(
        &mut self,
        simd: S,
        uniforms: &FrameUniforms,
        tile: &Tile,
        cell: usize,
        background: Option<i32>,
    ) {
        let samples = tile.buffer.samples;
        for block in cell * LANES..(cell + 1) * LANES {
            let first = ints(simd, tile.buffer.ids[tile.buffer.slot(block, 0)].0);
            let id = first[0];
            let mut differences = first ^ first[0];
            for sample in 1..samples.count() {
                differences |= ints(simd, tile.buffer.ids[tile.buffer.slot(block, sample)].0) ^ id;
            }
            match background.filter(|_| id <= 0) {
                Some(background) if differences.simd_eq(0).all_true() => {
                    let pixels = if id == BACKGROUND {
                        background_pixels(simd, uniforms, tile, block, background)
                    } else if let Some(constant) = self.constant_color(simd, uniforms, tile, id, block / LANES) {
                        ints(simd, constant.pixel)
                    } else {
                        uniforms.encoding.pixels(self.shade_block(
                            simd,
                            uniforms,
                            tile,
                            id,
                            block,
                            full_coverage(simd, samples),
                        ))
                    };
                    self.color_buffer.put_pixels(block, pixels);
                }
                _ if self.color_buffer.mode == Mode::Pixels => {
                    let background = background_pixels(simd, uniforms, tile, block, background.unwrap_or_default());
                    self.shade_mixed_pixels(uniforms, tile, block, first, background);
                }
                _ => self.shade_mixed_samples(simd, uniforms, tile, block),
            }
        }
    }

    /// A block of several triangles at one sample a pixel, where each colour is final.
    #[inline(always)]
    fn shade_mixed_pixels<S: Simd>(
        &mut self,
        uniforms: &FrameUniforms,
        tile: &Tile,
        block: usize,
        ids: I<S>,
        background: I<S>,
    ) {
        let simd = ids.simd;
        let mut pixels = background;
        let mut block_shaded = ids.simd_lt(0).to_bitmask();
        while block_shaded != 0 {
            let id = ids[block_shaded.trailing_zeros() as usize % LANES];
            let color = match self.constant_color(simd, uniforms, tile, id, block / LANES) {
                Some(constant) => ints(simd, constant.pixel),
                None => uniforms.encoding.pixels(self.shade_block(simd, uniforms, tile, id, block, ints(simd, 1))),
            };
            pixels = ids.simd_eq(id).select(color, pixels);
            block_shaded &= !ids.simd_eq(id).to_bitmask();
        }
        self.color_buffer.put_pixels(block, pixels);
        self.enqueue(uniforms, tile, block, ids, ints(simd, 1), ids.simd_gt(0));
    }

    /// A block whose colours are combined later. Each triangle in a pixel is shaded once.
    #[simd]
    fn shade_mixed_samples<S: Simd>(&mut self, simd: S, uniforms: &FrameUniforms, tile: &Tile, block: usize) {
        let buffer = &tile.buffer;
        let count = tile.buffer.samples.count();
        self.color_buffer.open_block(block);
        // For each sample, the pixels in which it has been dealt with.
        let mut done = [0u64; 16];
        for sample in 0..count {
            let ids = ints(simd, buffer.ids[buffer.slot(block, sample)].0);
            let block_shaded = ids.simd_le(0).to_bitmask();
            while let Some(lane) = Bits(block_shaded & !done[sample]).next() {
                let id = ids[lane];
                let coverage = claim_samples(buffer, block, sample, ints(simd, ids[lane]), &mut done);
                let colors = if id == BACKGROUND {
                    uniforms.background_of(simd, tile, block)
                } else if let Some(constant) = self.constant_color(simd, uniforms, tile, id, block / LANES) {
                    each!(k in 4 => floats(simd, constant.color[k]))
                } else {
                    self.shade_block(simd, uniforms, tile, id, block, coverage)
                };
                self.color_buffer.put_samples(block, colors, coverage);
            }
            let fresh = !done[sample] & 0xffff;
            if fresh != 0 {
                let coverage = claim_samples(buffer, block, sample, ids, &mut done);
                self.enqueue(uniforms, tile, block, ids, coverage, Mask::from_bitmask(simd, fresh));
            }
        }
    }

    /// Shades a block-shaded triangle over one block.
    #[simd]
    fn shade_block<S: Simd>(
        &mut self,
        simd: S,
        uniforms: &FrameUniforms,
        tile: &Tile,
        id: i32,
        block: usize,
        coverage: Coverage<S>,
    ) -> Colors<S> {
        let setup = self.setups.get(tile, uniforms.list.instances, id);
        let (column, row) = grid(simd);
        let [x, y] = block_origin(block);
        let (mut x, mut y) = (float(column + x) + 0.5, float(row + y) + 0.5);
        // Two triangles that share a pixel agree only if both shade at its centre, so they do where that is near enough.
        if !coverage.simd_eq(full_coverage(simd, tile.buffer.samples)).all_true() {
            let is_astray = coverage.simd_ne(0) & !setup.reaches(x, y);
            if is_astray.any_true() {
                let [across, down] = centroid(coverage, tile.buffer.samples);
                (x, y) = (is_astray.select(x + (across - 0.5), x), is_astray.select(y + (down - 0.5), y));
            }
        }
        let fragments = setup.fragments(tile, x, y, coverage.simd_ne(0));
        let mut shader = FragmentShader::new(uniforms, tile, setup.tile_instance, &self.bases, &mut self.scratch);
        match &setup.flat {
            Some(flat) => shader.flat_color(flat, &fragments),
            None => shader.color(&setup.corners, &fragments),
        }
    }
}

/// `plain` is the pixel of the background's colour.
#[inline(always)]
fn background_pixels<S: Simd>(simd: S, uniforms: &FrameUniforms, tile: &Tile, block: usize, plain: i32) -> I<S> {
    if uniforms.has_plain_background() {
        return ints(simd, plain);
    }
    uniforms.encoding.pixels(uniforms.background_of(simd, tile, block))
}

/// The samples of a block, from `first` on, that hold each pixel's id. They are marked in `done`.
#[inline(always)]
fn claim_samples<S: Simd>(
    buffer: &VisibilityBuffer,
    block: usize,
    first: usize,
    ids: I<S>,
    done: &mut [u64; 16],
) -> Coverage<S> {
    let mut coverage = ints(ids.simd, 0);
    for (sample, done) in (first..).zip(&mut done[first..buffer.samples.count()]) {
        let same = ids.simd_eq(buffer.ids[buffer.slot(block, sample)].0);
        coverage = same.select(coverage | 1 << sample, coverage);
        *done |= same.to_bitmask();
    }
    coverage
}
