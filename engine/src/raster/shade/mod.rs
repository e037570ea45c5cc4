//! Turns a tile's ids into colours.

mod blend;
mod canvas;
mod cutout;
mod facet;
mod light;
mod queue;
mod surface;
mod tent;

use glam::DMat3;

pub(super) use canvas::Canvas;
pub(super) use cutout::settle_layers;
pub(super) use facet::Facets;

use super::color::{Colors, Encoding};
use super::cover::{BACKGROUND, Buffer, Tile, Visit, block_origin};
use super::lanes::*;
use super::shadow::{PageCursor, Shadows};
use super::{DrawList, Filter, Instance, Rgba, Samples};
use crate::transform::cofactor;
use canvas::Mode;
use light::EyeLamp;
use queue::Queue;

/// What the shading of every tile of a frame shares.
pub(super) struct Stage<'a> {
    pub list: &'a DrawList<'a>,
    lamps: Vec<EyeLamp>,
    shadows: &'a Shadows<'a>,
    encoding: Encoding,
    /// Premultiplied.
    background: Rgba,
    window_from_pixel: [[f32; 2]; 2],
    /// Shadows aside, light falls the same way on every point of a flat, matt triangle.
    light_is_even: bool,
}

impl<'a> Stage<'a> {
    /// With `normals`, surfaces show their world normal instead of their colour.
    pub fn new(list: &'a DrawList<'a>, shadows: &'a Shadows<'a>, normals: bool) -> Self {
        let lamps: Vec<EyeLamp> = list.lamps.iter().map(|lamp| EyeLamp::new(lamp, &list.view)).collect();
        let [red, green, blue, alpha] = if normals { [0.0; 4] } else { list.background };
        Self {
            light_is_even: lamps.iter().all(EyeLamp::is_directional),
            encoding: match (normals, alpha < 1.0) {
                (true, _) => Encoding::Data,
                (_, true) => Encoding::Translucent,
                _ => Encoding::Opaque,
            },
            background: [red * alpha, green * alpha, blue * alpha, alpha],
            window_from_pixel: list.view.window_from_pixel().map(|(scale, offset)| [scale as f32, offset as f32]),
            lamps,
            list,
            shadows,
        }
    }
}

/// The matrices that shading needs for one visit.
struct Basis {
    normal_rows: [[f32; 3]; 3],
    vector_rows: [[f32; 3]; 3],
    /// Brings the mesh's edges near length 1, so that their cross products stay in f32's range.
    per_size: f32,
}

impl Basis {
    fn new(stage: &Stage, instance: &Instance) -> Self {
        let is_data = stage.encoding == Encoding::Data;
        let target_from_world = if is_data { DMat3::IDENTITY } else { stage.list.view.eye_from_world_rotation() };
        let linear = target_from_world * instance.world_from_model.matrix3;
        let rows = |matrix: DMat3| matrix.transpose().as_mat3().to_cols_array_2d();
        let per_size = instance.geometry.bounds.half().max_element().recip() as f32;
        Self { normal_rows: rows(cofactor(&linear)), vector_rows: rows(linear), per_size }
    }
}

/// One thread's working memory for shading.
#[derive(Default)]
pub(super) struct Painter {
    pub canvas: Canvas,
    pub facets: Facets,
    bases: Vec<Basis>,
    queues: Vec<Queue>,
    cursors: Vec<PageCursor>,
    stack: Vec<blend::Film>,
}

/// A visit, with all that is needed to colour its fragments.
struct Brush<'a> {
    stage: &'a Stage<'a>,
    instance: &'a Instance<'a>,
    visit: &'a Visit,
    basis: &'a Basis,
    cursors: &'a mut [PageCursor],
}

impl<'a> Brush<'a> {
    #[inline(always)]
    fn new(stage: &'a Stage, tile: &'a Tile, visit: u32, bases: &'a [Basis], cursors: &'a mut [PageCursor]) -> Self {
        let (visit, basis) = (&tile.roster.visits[visit as usize], &bases[visit as usize]);
        Self { stage, instance: &stage.list.instances[visit.instance as usize], visit, basis, cursors }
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

impl Painter {
    /// Colours the tile into the canvas.
    #[simd]
    pub fn paint<S: Simd>(&mut self, simd: S, stage: &Stage, tile: &mut Tile) {
        let is_tent = stage.list.filter == Filter::Tent && tile.buffer.samples != Samples::One;
        let mode = match tile.buffer.samples {
            _ if is_tent || !tile.layer_blocks.is_empty() => Mode::Samples,
            Samples::One => Mode::Pixels,
            _ => Mode::Sums,
        };
        self.canvas.reset(mode, tile.buffer.samples, stage.encoding);
        self.bases.clear();
        self.bases.extend(
            tile.roster.visits.iter().map(|visit| Basis::new(stage, &stage.list.instances[visit.instance as usize])),
        );
        self.queues.resize_with(self.queues.len().max(tile.roster.visits.len()), Queue::default);
        self.cursors.resize_with(stage.lamps.len(), PageCursor::default);

        let layered_cells =
            tile.layer_blocks.iter().fold(0u64, |cells, &(block, _)| cells | 1 << (block as usize / LANES));
        let sampled_cells = if is_tent { u64::MAX } else { layered_cells };
        tile.buffer.touch(sampled_cells);
        let background = stage.encoding.pixels(each!(k in 4 => floats(simd, stage.background[k])))[0];
        for cell in Bits(Buffer::cells_under(tile.buffer.area())) {
            let needs_samples = sampled_cells >> cell & 1 != 0;
            let sole_id = if needs_samples { None } else { tile.buffer.sole_id(simd, cell) };
            match sole_id {
                Some(BACKGROUND) => self.canvas.fill_cell(cell, background),
                Some(id) if id < 0 => self.paint_cell_of_one(simd, stage, tile, cell, id),
                _ => self.paint_cell(simd, stage, tile, cell, (!needs_samples).then_some(background)),
            }
        }
        for visit in 0..tile.roster.visits.len() {
            self.drain_queue(simd, stage, tile, visit as u32);
        }
        self.blend_layers(simd, stage, tile);
        // A page belongs to one frame, and no tile's result may depend on the tile before.
        self.cursors.clear();
        if is_tent { self.canvas.resolve_tent(simd) } else { self.canvas.resolve_box(simd) }
    }

    #[inline(always)]
    fn paint_cell_of_one<S: Simd>(&mut self, simd: S, stage: &Stage, tile: &Tile, cell: usize, id: i32) {
        if let Some(even) = self.even_color(simd, stage, tile, id, cell) {
            return self.canvas.fill_cell(cell, even.pixel);
        }
        for block in cell * LANES..(cell + 1) * LANES {
            let colors = self.shade_block(simd, stage, tile, id, block, full_coverage(simd, tile.buffer.samples));
            self.canvas.put_pixels(block, stage.encoding.pixels(colors));
        }
    }

    /// `background` is the background's pixel, or `None` if later steps need every sample's colour.
    #[inline(always)]
    fn paint_cell<S: Simd>(&mut self, simd: S, stage: &Stage, tile: &Tile, cell: usize, background: Option<i32>) {
        let samples = tile.buffer.samples;
        for block in cell * LANES..(cell + 1) * LANES {
            let first = ints(simd, tile.buffer.ids[tile.buffer.slot(block, 0)].0);
            let (id, mut differences) = (first[0], first ^ first[0]);
            for sample in 1..samples.count() {
                differences |= ints(simd, tile.buffer.ids[tile.buffer.slot(block, sample)].0) ^ id;
            }
            match background.filter(|_| id <= 0) {
                Some(background) if differences.simd_eq(0).all_true() => {
                    let pixels = if id == BACKGROUND {
                        ints(simd, background)
                    } else if let Some(even) = self.even_color(simd, stage, tile, id, block / LANES) {
                        ints(simd, even.pixel)
                    } else {
                        stage.encoding.pixels(self.shade_block(
                            simd,
                            stage,
                            tile,
                            id,
                            block,
                            full_coverage(simd, samples),
                        ))
                    };
                    self.canvas.put_pixels(block, pixels);
                }
                _ if self.canvas.mode == Mode::Pixels => {
                    self.paint_mixed_pixels(stage, tile, block, first, background.unwrap_or_default());
                }
                _ => self.paint_mixed_samples(simd, stage, tile, block),
            }
        }
    }

    /// A block of several triangles at one sample a pixel, where each colour is final.
    #[inline(always)]
    fn paint_mixed_pixels<S: Simd>(&mut self, stage: &Stage, tile: &Tile, block: usize, ids: I<S>, background: i32) {
        let simd = ids.simd;
        let (mut pixels, mut broad) = (ints(simd, background), ids.simd_lt(0).to_bitmask());
        while broad != 0 {
            let id = ids[broad.trailing_zeros() as usize % LANES];
            let color = match self.even_color(simd, stage, tile, id, block / LANES) {
                Some(even) => ints(simd, even.pixel),
                None => stage.encoding.pixels(self.shade_block(simd, stage, tile, id, block, ints(simd, 1))),
            };
            pixels = ids.simd_eq(id).select(color, pixels);
            broad &= !ids.simd_eq(id).to_bitmask();
        }
        self.canvas.put_pixels(block, pixels);
        self.enqueue(stage, tile, block, ids, ints(simd, 1), ids.simd_gt(0));
    }

    /// A block whose colours are combined later. Each triangle in a pixel is shaded once.
    #[simd]
    fn paint_mixed_samples<S: Simd>(&mut self, simd: S, stage: &Stage, tile: &Tile, block: usize) {
        let (buffer, count) = (&tile.buffer, tile.buffer.samples.count());
        self.canvas.open_block(block);
        // For each sample, the pixels in which it has been dealt with.
        let mut done = [0u64; 16];
        for sample in 0..count {
            let ids = ints(simd, buffer.ids[buffer.slot(block, sample)].0);
            let wide = ids.simd_le(0).to_bitmask();
            while let Some(lane) = Bits(wide & !done[sample]).next() {
                let (id, coverage) =
                    (ids[lane], claim_samples(buffer, block, sample, ints(simd, ids[lane]), &mut done));
                let colors = if id == BACKGROUND {
                    each!(k in 4 => floats(simd, stage.background[k]))
                } else if let Some(even) = self.even_color(simd, stage, tile, id, block / LANES) {
                    each!(k in 4 => floats(simd, even.color[k]))
                } else {
                    self.shade_block(simd, stage, tile, id, block, coverage)
                };
                self.canvas.put_samples(block, colors, coverage);
            }
            let fresh = !done[sample] & 0xffff;
            if fresh != 0 {
                let coverage = claim_samples(buffer, block, sample, ids, &mut done);
                self.enqueue(stage, tile, block, ids, coverage, Mask::from_bitmask(simd, fresh));
            }
        }
    }

    /// Shades a broad triangle over one block.
    #[simd]
    fn shade_block<S: Simd>(
        &mut self,
        simd: S,
        stage: &Stage,
        tile: &Tile,
        id: i32,
        block: usize,
        coverage: Coverage<S>,
    ) -> Colors<S> {
        let facet = self.facets.get(tile, stage.list.instances, id);
        let ((column, row), [x, y]) = (grid(simd), block_origin(block));
        let (mut x, mut y) = (float(column + x) + 0.5, float(row + y) + 0.5);
        // Two triangles that share a pixel agree only if both shade at its centre, so they do where that is near enough.
        if !coverage.simd_eq(full_coverage(simd, tile.buffer.samples)).all_true() {
            let is_astray = coverage.simd_ne(0) & !facet.reaches(x, y);
            if is_astray.any_true() {
                let [across, down] = centroid(coverage, tile.buffer.samples);
                (x, y) = (is_astray.select(x + (across - 0.5), x), is_astray.select(y + (down - 0.5), y));
            }
        }
        let fragments = facet.fragments(tile, x, y, coverage.simd_ne(0));
        let mut brush = Brush::new(stage, tile, facet.visit, &self.bases, &mut self.cursors);
        match &facet.plain {
            Some(plain) => brush.plain_color(plain, &fragments),
            None => brush.color(&facet.corners, &fragments),
        }
    }
}

/// The samples of a block, from `first` on, that hold each pixel's id. They are marked in `done`.
#[inline(always)]
fn claim_samples<S: Simd>(buffer: &Buffer, block: usize, first: usize, ids: I<S>, done: &mut [u64; 16]) -> Coverage<S> {
    let mut coverage = ints(ids.simd, 0);
    for (sample, done) in (first..).zip(&mut done[first..buffer.samples.count()]) {
        let same = ids.simd_eq(buffer.ids[buffer.slot(block, sample)].0);
        coverage = same.select(coverage | 1 << sample, coverage);
        *done |= same.to_bitmask();
    }
    coverage
}
