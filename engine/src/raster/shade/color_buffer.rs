//! Where a tile's colours collect, until they are pixels in the frame.

use super::super::Samples;
use super::super::color::{Colors, Encoding};
use super::super::lanes::*;
use super::super::tile_layout::{BLOCKS, CELL, CELLS, TILE};
use super::Coverage;

/// What is kept of a block that holds more than one triangle.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Mode {
    /// Finished pixels: there is one sample, and nothing to blend.
    #[default]
    Pixels,
    /// Each pixel's running sum of its samples.
    Sums,
    /// Every sample, for blending or a wide filter.
    Samples,
}

pub(in super::super) struct ColorBuffer {
    pub(super) mode: Mode,
    pub(super) samples: Samples,
    pub(super) encoding: Encoding,
    pub(super) pixels: Vec<Ints>,
    /// The pixel of each cell that has only one, whose blocks in `pixels` are then unused.
    solid: [Option<i32>; CELLS],
    /// By block, then by sample if the mode keeps them.
    pub(super) colors: Vec<[Floats; 4]>,
    /// The blocks that have colours and await their pixels.
    pub(super) open: Vec<u16>,
    /// Two planes in rows, for the tent filter.
    pub(super) rows: Vec<f32>,
}

impl Default for ColorBuffer {
    fn default() -> Self {
        Self {
            mode: Mode::Pixels,
            samples: Samples::One,
            encoding: Encoding::Opaque,
            pixels: vec![Ints::default(); BLOCKS],
            solid: [None; CELLS],
            colors: Vec::new(),
            open: Vec::new(),
            rows: Vec::new(),
        }
    }
}

impl ColorBuffer {
    pub(super) fn reset(&mut self, mode: Mode, samples: Samples, encoding: Encoding) {
        self.mode = mode;
        self.samples = samples;
        self.encoding = encoding;
        self.solid = [None; CELLS];
        let length = BLOCKS * if mode == Mode::Pixels { 0 } else { self.planes() };
        self.colors.resize(self.colors.len().max(length), Default::default());
        self.open.clear();
    }

    #[inline(always)]
    pub(super) fn planes(&self) -> usize {
        if self.mode == Mode::Samples { self.samples.count() } else { 1 }
    }

    #[inline(always)]
    pub fn fill_cell(&mut self, cell: usize, pixel: i32) {
        self.solid[cell] = Some(pixel);
    }

    #[inline(always)]
    pub(super) fn put_pixels<S: Simd>(&mut self, block: usize, pixels: I<S>) {
        self.pixels[block].0 = *pixels;
    }

    #[inline(always)]
    pub(super) fn put_some_pixels<S: Simd>(&mut self, block: usize, pixels: I<S>, lanes: Mask<S>) {
        let held = &mut self.pixels[block].0;
        *held = *lanes.select(pixels, ints(pixels.simd, *held));
    }

    /// Starts a block whose every sample will be given a colour.
    #[inline(always)]
    pub(super) fn open_block(&mut self, block: usize) {
        self.open.push(block as u16);
        if self.mode == Mode::Sums {
            self.colors[block] = Default::default();
        }
    }

    #[inline(always)]
    pub(super) fn put_samples<S: Simd>(&mut self, block: usize, colors: Colors<S>, coverage: Coverage<S>) {
        let simd = coverage.simd;
        let planes = self.planes();
        if self.mode == Mode::Sums {
            let weight = float(coverage.count_ones());
            let sums = &mut self.colors[block];
            *sums = each!(k in 4 => Floats(*(colors[k] * weight + floats(simd, sums[k].0))));
            return;
        }
        if coverage.simd_eq((1 << planes) - 1).all_true() {
            for held in &mut self.colors[block * planes..][..planes] {
                *held = each!(k in 4 => Floats(*colors[k]));
            }
            return;
        }
        for (sample, held) in self.colors[block * planes..][..planes].iter_mut().enumerate() {
            let covered = (coverage & 1 << sample).simd_ne(0);
            *held = each!(k in 4 => Floats(*covered.select(colors[k], floats(simd, held[k].0))));
        }
    }

    /// Gives colours to pixels anywhere in the tile, each numbered as its block × 16 plus its lane.
    #[inline(always)]
    pub(super) fn scatter<S: Simd>(&mut self, offsets: &[i32], colors: Colors<S>, coverage: Coverage<S>) {
        match self.mode {
            Mode::Pixels => {
                let all: &mut [i32] = &mut bytemuck::cast_slice_mut(&mut self.pixels)[..TILE * TILE];
                for (&offset, &pixel) in offsets.iter().zip(self.encoding.pixels(colors).iter()) {
                    all[offset as usize % (TILE * TILE)] = pixel;
                }
            }
            Mode::Sums => {
                let weight = float(coverage.count_ones());
                let weighted = each!(k in 4 => *(colors[k] * weight));
                for (lane, &offset) in offsets.iter().enumerate().take(LANES) {
                    for (sums, channel) in self.colors[offset as usize / LANES].iter_mut().zip(&weighted) {
                        sums.0[offset as usize % LANES] += channel[lane];
                    }
                }
            }
            Mode::Samples => {
                for (lane, &offset) in offsets.iter().enumerate() {
                    for sample in Bits(coverage[lane] as u64) {
                        let held = &mut self.colors[offset as usize / LANES * self.samples.count() + sample];
                        for (held, channel) in held.iter_mut().zip(&colors) {
                            held.0[offset as usize % LANES] = channel[lane];
                        }
                    }
                }
            }
        }
    }

    /// Averages each open pixel's own samples.
    #[inline(always)]
    pub(super) fn resolve_box<S: Simd>(&mut self, simd: S) {
        let planes = self.planes();
        let share = 1.0 / self.samples.count() as f32;
        for &block in &self.open {
            let mut sum = [floats(simd, 0.0); 4];
            for plane in &self.colors[usize::from(block) * planes..][..planes] {
                sum = each!(k in 4 => sum[k] + floats(simd, plane[k].0));
            }
            self.pixels[usize::from(block)].0 = *self.encoding.pixels(each!(k in 4 => sum[k] * share));
        }
    }

    /// Copies the pixels into the frame's rows, leaving out `apron` of them at the top and the left.
    #[apply(kernel)]
    pub fn copy_to<S: Simd>(&self, simd: S, rows: &mut [&mut [u32]], apron: usize) {
        let mut line = [0u32; TILE];
        for (y, row) in (apron..).zip(rows) {
            if let Ok(whole) = <&mut [u32; TILE]>::try_from(&mut **row) {
                self.read_row(y, whole);
            } else {
                self.read_row(y, &mut line);
                row.copy_from_slice(&line[apron..][..row.len()]);
            }
        }
    }

    #[inline(always)]
    fn read_row(&self, y: usize, row: &mut [u32; TILE]) {
        let quads: &[[[u32; 4]; 4]] = bytemuck::cast_slice(&self.pixels);
        for (cell, out) in (y / CELL * (TILE / CELL)..).zip(row.as_chunks_mut::<CELL>().0) {
            let blocks = &quads[cell * LANES + y / 4 % 4 * 4..][..4];
            *out = match self.solid[cell] {
                Some(pixel) => [pixel as u32; CELL],
                None => bytemuck::cast(each!(k in 4 => blocks[k][y % 4])),
            };
        }
    }
}
