//! Goes through the visibility buffer by cells and blocks, and shades each in the cheapest way that its ids allow.

use super::super::cover::{BACKGROUND, Tile, VisibilityBuffer};
use super::super::lanes::*;
use super::super::tile_layout::block_origin;
use super::batch::Target;
use super::color_buffer::Mode;
use super::{Coverage, FragmentShader, FrameUniforms, TilePass, centroid, full_coverage};

impl<S: Simd> TilePass<'_, S> {
    /// In `sampled_cells`, later steps need every sample's colour.
    #[inline(always)]
    pub(super) fn shade_opaque(&mut self, simd: S, sampled_cells: u64) {
        let Self { uniforms, tile, .. } = *self;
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
                Some(id) if id < 0 => self.shade_cell_of_one(simd, cell, id),
                _ => self.shade_cell(simd, cell, (!needs_samples).then_some(background)),
            }
        }
        for tile_instance in 0..tile.id_table.instances.len() {
            self.drain_queue(simd, tile_instance as u32);
        }
        self.flush(simd);
    }

    #[inline(always)]
    fn shade_cell_of_one(&mut self, simd: S, cell: usize, id: i32) {
        if let Some(constant) = self.constant_color(simd, id, cell) {
            return self.color_buffer.fill_cell(cell, constant.pixel);
        }
        for block in cell * LANES..(cell + 1) * LANES {
            self.shade_block(id, block, full_coverage(simd, self.tile.buffer.samples), Target::Pixels { block });
        }
    }

    /// `background` is the background's pixel, or `None` if later steps need every sample's colour.
    #[inline(always)]
    fn shade_cell(&mut self, simd: S, cell: usize, background: Option<i32>) {
        let Self { uniforms, tile, .. } = *self;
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
                    if id == BACKGROUND {
                        self.color_buffer.put_pixels(block, background_pixels(simd, uniforms, tile, block, background));
                    } else if let Some(constant) = self.constant_color(simd, id, cell) {
                        self.color_buffer.put_pixels(block, ints(simd, constant.pixel));
                    } else {
                        self.shade_block(id, block, full_coverage(simd, samples), Target::Pixels { block });
                    }
                }
                _ if self.color_buffer.mode == Mode::Pixels => {
                    let background = background_pixels(simd, uniforms, tile, block, background.unwrap_or_default());
                    self.shade_mixed_pixels(block, first, background);
                }
                _ => self.shade_mixed_samples(simd, block),
            }
        }
    }

    /// A block of several triangles at one sample a pixel, where each colour is final.
    #[inline(always)]
    fn shade_mixed_pixels(&mut self, block: usize, ids: I<S>, background: I<S>) {
        let simd = ids.simd;
        self.color_buffer.put_pixels(block, background);
        let mut block_shaded = ids.simd_lt(0).to_bitmask();
        while block_shaded != 0 {
            let id = ids[block_shaded.trailing_zeros() as usize % LANES];
            let lanes = ids.simd_eq(id);
            match self.constant_color(simd, id, block / LANES) {
                Some(constant) => self.color_buffer.put_some_pixels(block, ints(simd, constant.pixel), lanes),
                None => {
                    self.put_pixels_of(simd, id, block_pixels(simd, block), ints(simd, 1));
                    self.send(Target::Pixels { block }, lanes.select(ints(simd, 1), ints(simd, 0)));
                }
            }
            block_shaded &= !lanes.to_bitmask();
        }
        self.enqueue(block, ids, ints(simd, 1), ids.simd_gt(0));
    }

    /// A block whose colours are combined later. Each triangle in a pixel is shaded once.
    #[apply(kernel)]
    fn shade_mixed_samples(&mut self, simd: S, block: usize) {
        let buffer = &self.tile.buffer;
        self.color_buffer.open_block(block);
        // For each sample, the pixels in which it has been dealt with.
        let mut done = [0u64; 16];
        for sample in 0..buffer.samples.count() {
            if done[sample] == 0xffff {
                continue;
            }
            let held = &buffer.ids[buffer.slot(block, sample)].0;
            let ids = ints(simd, *held);
            let block_shaded = ids.simd_le(0).to_bitmask();
            while let Some(lane) = Bits(block_shaded & !done[sample]).next() {
                let id = held[lane];
                let coverage = claim_samples(buffer, block, sample, ints(simd, id), &mut done);
                if id == BACKGROUND {
                    self.batch.put_colors(self.uniforms.background_of(simd, self.tile, block));
                } else if let Some(constant) = self.constant_color(simd, id, block / LANES) {
                    self.batch.put_colors(each!(k in 4 => floats(simd, constant.color[k])));
                } else {
                    self.put_pixels_of(simd, id, block_pixels(simd, block), coverage);
                }
                self.send(Target::Samples { block }, coverage);
            }
            let fresh = !done[sample] & 0xffff;
            if fresh != 0 {
                let coverage = claim_samples(buffer, block, sample, ids, &mut done);
                self.enqueue(block, ids, coverage, Mask::from_bitmask(simd, fresh));
            }
        }
    }

    #[inline(always)]
    fn shade_block(&mut self, id: i32, block: usize, coverage: Coverage<S>, target: Target) {
        self.put_pixels_of(coverage.simd, id, block_pixels(coverage.simd, block), coverage);
        self.send(target, coverage);
    }

    /// Puts a block-shaded triangle, at any sixteen pixels of the tile, into the batch.
    #[apply(kernel)]
    pub(super) fn put_pixels_of(&mut self, simd: S, id: i32, [x, y]: [I<S>; 2], coverage: Coverage<S>) {
        let Self { uniforms, tile, .. } = *self;
        let setup = self.setups.get(tile, uniforms.list.instances, id);
        let (mut x, mut y) = (float(x) + 0.5, float(y) + 0.5);
        // Two triangles that share a pixel agree only if both shade at its centre, so they do where that is near enough.
        if !coverage.simd_eq(full_coverage(simd, tile.buffer.samples)).all_true() {
            let is_astray = coverage.simd_ne(0) & !setup.reaches(x, y);
            if is_astray.any_true() {
                let [across, down] = centroid(coverage, tile.buffer.samples);
                (x, y) = (is_astray.select(x + (across - 0.5), x), is_astray.select(y + (down - 0.5), y));
            }
        }
        let fragments = setup.fragments(tile, x, y, coverage.simd_ne(0));
        let mut shader = FragmentShader::new(uniforms, tile, setup.tile_instance, self.bases, self.scratch);
        match &setup.flat {
            Some(flat) => shader.shade_flat(flat, &fragments, &mut self.batch),
            None => shader.shade(&setup.corners, &fragments, &mut self.batch),
        }
    }
}

#[inline(always)]
fn block_pixels<S: Simd>(simd: S, block: usize) -> [I<S>; 2] {
    let (column, row) = grid(simd);
    let [x, y] = block_origin(block);
    [column + x, row + y]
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
