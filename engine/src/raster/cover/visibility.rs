//! The visibility buffer: a depth and a triangle's id at every sample of one tile, with hierarchical Z over its cells.
//!
//! Memory runs cell, sample, block, pixel. A cell is cleared when first drawn to, so empty ones cost nothing.

use super::super::Samples;
use super::super::lanes::*;
use super::super::tile_layout::{BLOCKS, CELLS, Rect};
use super::{BACKGROUND, IdTable};

pub(in super::super) struct VisibilityBuffer {
    /// The pixels that this tile stands for.
    pub rect: Rect,
    pub samples: Samples,
    pub depth: Vec<Floats>,
    pub ids: Vec<Ints>,
    /// The far plane, which needs no clipping because nothing beyond it passes the depth test.
    pub farthest: f32,
    /// A bit for each cell that has been cleared.
    touched: u64,
    /// Hierarchical Z: no sample of a cell is farther than this.
    hi_z: [f32; CELLS],
    /// A bit for each cell that has been drawn to since its `hi_z` was found.
    pub(super) stale: u64,
    pub(super) written: bool,
}

impl Default for VisibilityBuffer {
    fn default() -> Self {
        Self {
            rect: Rect::default(),
            samples: Samples::One,
            depth: Vec::new(),
            ids: Vec::new(),
            farthest: 0.0,
            touched: 0,
            hi_z: [0.0; CELLS],
            stale: 0,
            written: false,
        }
    }
}

impl VisibilityBuffer {
    pub(super) fn reset(&mut self, rect: Rect, samples: Samples, farthest: f32) {
        let length = self.depth.len().max(BLOCKS * samples.count());
        self.depth.resize(length, Floats::default());
        self.ids.resize(length, Ints::default());
        self.rect = rect;
        self.samples = samples;
        self.farthest = farthest;
        self.touched = 0;
        self.stale = 0;
        self.hi_z = [farthest; CELLS];
    }

    /// The pixels in use, counted from the tile's top left.
    #[inline(always)]
    pub fn area(&self) -> Rect {
        self.rect.relative_to(self.rect.min)
    }

    /// A bit for each cell that `rect` touches.
    #[inline(always)]
    pub fn cells_under(rect: Rect) -> u64 {
        let columns = (2u64 << (rect.max[0] >> 4)) - (1 << (rect.min[0] >> 4));
        let rows = (u64::MAX >> (56 - 8 * (rect.max[1] >> 4))) & (u64::MAX << (8 * (rect.min[1] >> 4)));
        (columns * 0x0101_0101_0101_0101) & rows
    }

    /// Where one sample of a block is stored.
    #[inline(always)]
    pub fn slot(&self, block: usize, sample: usize) -> usize {
        (block / LANES * self.samples.count() + sample) * LANES + block % LANES
    }

    #[inline(always)]
    pub(super) fn cell_slots(&self, cell: usize) -> std::ops::Range<usize> {
        let length = LANES * self.samples.count();
        cell * length..(cell + 1) * length
    }

    #[inline(always)]
    pub fn is_touched(&self, cell: usize) -> bool {
        self.touched >> cell & 1 != 0
    }

    /// Clears those of the cells that have not been drawn to, so that they can be read.
    #[inline(always)]
    pub fn touch(&mut self, cells: u64) {
        for cell in Bits(cells & !self.touched) {
            let slots = self.cell_slots(cell);
            self.depth[slots.clone()].fill(Floats([self.farthest; LANES]));
            self.ids[slots].fill(Ints([BACKGROUND; LANES]));
        }
        self.touched |= cells;
    }

    /// Marks a cell as drawn to without clearing it. The caller writes every sample.
    #[inline(always)]
    pub(super) fn claim(&mut self, cell: usize) {
        self.touched |= 1 << cell;
        self.written = true;
    }

    /// Whether every sample of the cell is nearer than `depth`.
    #[inline(always)]
    pub(super) fn cell_hides<S: Simd>(&mut self, simd: S, cell: usize, depth: f32) -> bool {
        if depth < self.hi_z[cell] {
            return true;
        }
        // One sample that is no nearer settles it without reading the whole cell.
        let slots = self.cell_slots(cell);
        if self.stale >> cell & 1 == 0 || !floats(simd, self.depth[slots.start + 5].0).simd_gt(depth).all_true() {
            return false;
        }
        let mut farthest = floats(simd, f32::INFINITY);
        for block in &self.depth[slots] {
            farthest = farthest.min(block.0);
        }
        self.hi_z[cell] = farthest.reduce_min();
        self.stale &= !(1 << cell);
        depth < self.hi_z[cell]
    }

    /// Whether every sample under `rect` is nearer than `depth`.
    #[inline(always)]
    pub(super) fn hides<S: Simd>(&mut self, simd: S, rect: Rect, depth: f32) -> bool {
        for cell in Bits(Self::cells_under(rect)) {
            if !self.cell_hides(simd, cell, depth) {
                return false;
            }
        }
        true
    }

    /// The depth test: the lanes of `covered` in which `id` at `depth` is in front of what the slot holds.
    /// A greater depth is nearer.
    #[inline(always)]
    pub fn depth_test<S: Simd>(
        &self,
        id_table: &IdTable,
        slot: usize,
        covered: Mask<S>,
        depth: F<S>,
        id: i32,
    ) -> Mask<S> {
        let held = floats(depth.simd, self.depth[slot].0);
        let (nearer, tied) = (covered & depth.simd_gt(held), covered & depth.simd_eq(held));
        if !tied.any_true() {
            return nearer;
        }
        nearer | Mask::from_bitmask(depth.simd, self.ties_won(id_table, slot, tied.to_bitmask(), id))
    }

    #[cold]
    fn ties_won(&self, id_table: &IdTable, slot: usize, tied: u64, id: i32) -> u64 {
        Bits(tied).filter(|&lane| id_table.wins_tie(id, self.ids[slot].0[lane])).map(|lane| 1 << lane).sum()
    }

    #[inline(always)]
    pub fn write<S: Simd>(&mut self, slot: usize, lanes: Mask<S>, depth: F<S>, id: i32) {
        let simd = depth.simd;
        self.depth[slot].0 = *lanes.select(depth, floats(simd, self.depth[slot].0));
        self.ids[slot].0 = *lanes.select(ints(simd, id), ints(simd, self.ids[slot].0));
    }

    /// The id that every sample of a cell holds, if they all hold the same.
    #[inline(always)]
    pub fn sole_id<S: Simd>(&self, simd: S, cell: usize) -> Option<i32> {
        if !self.is_touched(cell) {
            return Some(BACKGROUND);
        }
        let blocks = &self.ids[self.cell_slots(cell)];
        let id = blocks[0].0[0];
        if id != blocks[LANES - 1].0[LANES - 1] {
            return None;
        }
        let mut differences = ints(simd, 0);
        for block in blocks {
            differences |= ints(simd, block.0) ^ id;
        }
        differences.simd_eq(0).all_true().then_some(id)
    }
}
