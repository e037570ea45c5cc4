//! Large triangles, which are rasterized one at a time, from cells down to blocks.
//!
//! One vector test sorts sixteen cells into outside, inside and crossed; the same test then sorts
//! the sixteen blocks of a crossed cell; and only crossed blocks test their samples.

use super::super::lanes::*;
use super::super::tile_layout::{CELL, GUARD_BAND, Rect, TILE, block_origin};
use super::super::view::SUBPIXELS;
use super::clip::Snapped;
use super::{Layer, LayerCell, LayerKind, Tile, TileInstance, VisibilityBuffer};

/// Edge functions are 64 bits at the tile's middle and 32 bits from there.
const MIDDLE: i32 = TILE as i32 / 2;

/// An edge whose value at the middle is beyond this misses the tile, so it can be clamped to this.
const FAR_EDGE: i64 = 1 << 30;

// From the middle, an edge changes by at most (|a| + |b|) · 64, and |a| and |b| span at most the guard band.
const _: () = assert!(4.0 * GUARD_BAND * SUBPIXELS * (MIDDLE as f64 + 1.0) < FAR_EDGE as f64);

/// A triangle set up for one tile: three functions a·x + b·y + c that are ≥ 0 inside, and a plane of depth.
#[derive(Clone, Copy)]
pub(in super::super) struct Edges {
    a: [i32; 3],
    b: [i32; 3],
    /// At the tile's middle, with the top-left rule as a bias.
    c: [i64; 3],
    /// Per pixel across, per pixel down, and at the tile's middle.
    pub depth: [f32; 3],
    nearest: f32,
    bounds: Rect,
}

impl Edges {
    /// `None` if the triangle has no area, faces away or misses the tile.
    #[inline(always)]
    pub(super) fn new(corners: [Snapped; 3], tile_instance: &TileInstance, buffer: &VisibilityBuffer) -> Option<Self> {
        let (x, y) = (each!(k in 3 => corners[k].x), each!(k in 3 => corners[k].y));
        let widen = |value: i32| i64::from(value);
        let area = widen(x[1].wrapping_sub(x[0])) * widen(y[2].wrapping_sub(y[0]))
            - widen(y[1].wrapping_sub(y[0])) * widen(x[2].wrapping_sub(x[0]));
        let in_band = |values: [i32; 3]| values.iter().all(|value| value.unsigned_abs() < 1 << 23);
        if area == 0
            || (!tile_instance.double_sided && (area > 0) != (tile_instance.front > 0.0))
            || !in_band(x)
            || !in_band(y)
        {
            return None;
        }
        let bounds = Rect {
            min: [x[0].min(x[1]).min(x[2]) >> 8, y[0].min(y[1]).min(y[2]) >> 8],
            max: [x[0].max(x[1]).max(x[2]) >> 8, y[0].max(y[1]).max(y[2]) >> 8],
        };
        let bounds = bounds.intersection(buffer.area())?;

        let inward = area.signum() as i32;
        let a = each!(k in 3 => (y[k] - y[(k + 1) % 3]) * inward);
        let b = each!(k in 3 => (x[(k + 1) % 3] - x[k]) * inward);
        let c = each!(k in 3 => {
            let is_top_left = (widen(a[k]) << 32) + widen(b[k]) > 0;
            widen(a[k]) * widen((MIDDLE << 8) - x[k]) + widen(b[k]) * widen((MIDDLE << 8) - y[k]) - i64::from(!is_top_left)
        });

        let z = each!(k in 3 => f64::from(corners[k].depth));
        let per_area = SUBPIXELS / area.abs() as f64;
        let slope =
            |step: [i32; 3]| ((z[1] - z[0]) * f64::from(step[2]) + (z[2] - z[0]) * f64::from(step[0])) * per_area;
        let (across, down) = (slope(a), slope(b));
        let from_corner = |value: i32| f64::from((MIDDLE << 8) - value) / SUBPIXELS;
        let mut middle = z[0] + across * from_corner(x[0]) + down * from_corner(y[0]);
        let mut nearest = corners[0].depth.max(corners[1].depth).max(corners[2].depth);
        if tile_instance.is_decal {
            // As `glPolygonOffset`: more than snapping and rounding can shift either of two coplanar triangles.
            let offset = (across.abs() + down.abs()) / 8.0 + middle.abs() * 3e-5;
            middle += offset;
            nearest += offset as f32;
        }
        let depth = [across as f32, down as f32, middle as f32];
        (depth[0] + depth[1] + depth[2]).is_finite().then_some(Self { a, b, c, depth, nearest, bounds })
    }

    /// The edges' values for one sample of the middle pixel, in units of whole pixels' steps.
    #[inline(always)]
    fn at_sample(&self, [x, y]: [i32; 2]) -> [i32; 3] {
        each!(k in 3 => {
            let value = self.c[k] + i64::from(self.a[k]) * i64::from(x) + i64::from(self.b[k]) * i64::from(y);
            (value >> 8).clamp(-FAR_EDGE, FAR_EDGE) as i32
        })
    }

    /// How much the edges change from the middle pixel to the given ones.
    #[inline(always)]
    fn toward<S: Simd>(&self, x: I<S>, y: I<S>) -> [I<S>; 3] {
        each!(k in 3 => (x - MIDDLE) * self.a[k] + (y - MIDDLE) * self.b[k])
    }

    /// The depth at one sample of the given pixels.
    #[inline(always)]
    fn depth_at<S: Simd>(&self, x: I<S>, y: I<S>, offset: [i32; 2]) -> F<S> {
        let [across, down] = each!(k in 2 => offset[k] as f32 / 256.0 - MIDDLE as f32);
        (float(x) + across) * self.depth[0] + (float(y) + down) * self.depth[1] + self.depth[2]
    }

    /// How the depth changes from a block's top left pixel to each of its pixels.
    #[inline(always)]
    fn depth_steps<S: Simd>(&self, simd: S) -> F<S> {
        let (column, row) = grid(simd);
        float(column) * self.depth[0] + float(row) * self.depth[1]
    }

    /// Gives each block of a part a bit for each sample in which the triangle is in front of what the tile holds.
    #[inline(always)]
    pub fn showing<S: Simd>(
        &self,
        simd: S,
        tile: &Tile,
        part: LayerCell,
        id: i32,
        coverage: &mut [Ints; LANES],
    ) -> CellDepths<S> {
        let (column, row) = grid(simd);
        let first_block = usize::from(part.cell) * LANES;
        let [left, top] = block_origin(first_block);
        let (x, y) = ((column << 2) + left, (row << 2) + top);
        let block_steps = self.toward(x, y);
        let pixel_steps = each!(k in 3 => column * self.a[k] + row * self.b[k]);
        let depth_steps = self.depth_steps(simd);
        let offsets = tile.buffer.samples.offsets();
        // Four samples at a time, so that a block's coverage gathers in a register.
        for (first_sample, offsets) in (0..).step_by(4).zip(offsets.chunks(4)) {
            let offsets = each!(k in 4 => offsets[k % offsets.len()]);
            let count = tile.buffer.samples.count().min(4);
            let bases = each!(k in 4 => self.at_sample(offsets[k]));
            let depths = each!(k in 4 => self.depth_at(x, y, offsets[k]));
            for block in Bits(part.blocks.into()).map(|block| block % LANES) {
                let steps = each!(k in 3 => pixel_steps[k] + block_steps[k][block]);
                let mut found = if first_sample == 0 { ints(simd, 0) } else { ints(simd, coverage[block].0) };
                for k in (0..4).take(count) {
                    let values = each!(edge in 3 => steps[edge] + bases[k][edge]);
                    let covered = (values[0] | values[1] | values[2]).simd_ge(0);
                    let slot = tile.buffer.slot(first_block + block, first_sample + k);
                    let shows =
                        tile.buffer.depth_test(&tile.id_table, slot, covered, depth_steps + depths[k][block], id);
                    found = shows.select(found | 1 << (first_sample + k), found);
                }
                coverage[block].0 = *found;
            }
        }
        CellDepths { blocks: self.depth_at(x, y, [0, 0]), steps: depth_steps }
    }

    /// Which pixels of a block have one sample covered, and the depth there.
    #[inline(always)]
    pub fn cover_block<S: Simd>(&self, simd: S, block: usize, offset: [i32; 2]) -> (Mask<S>, F<S>) {
        let (column, row) = grid(simd);
        let [x, y] = block_origin(block);
        let steps = self.toward(column + x, row + y);
        let base = self.at_sample(offset);
        let covered = ((steps[0] + base[0]) | (steps[1] + base[1]) | (steps[2] + base[2])).simd_ge(0);
        (covered, self.depth_steps(simd) + self.depth_at(ints(simd, x), ints(simd, y), offset))
    }
}

/// A triangle's depths over a cell, at the top left corners of the pixels.
pub(in super::super) struct CellDepths<S: Simd> {
    blocks: F<S>,
    steps: F<S>,
}

impl<S: Simd> CellDepths<S> {
    #[inline(always)]
    pub fn of_block(&self, block: usize) -> F<S> {
        self.steps + self.blocks[block % LANES]
    }
}

/// Sorts squares of one size by the best and the worst that the edges do within them.
struct Squares {
    size: i32,
    best: [i32; 3],
    worst: [i32; 3],
}

impl Squares {
    #[inline(always)]
    fn new(edges: &Edges, size: i32, low: [i32; 3], high: [i32; 3]) -> Self {
        let best = each!(k in 3 => high[k] + (edges.a[k].max(0) + edges.b[k].max(0)) * (size - 1));
        let worst = each!(k in 3 => low[k] + (edges.a[k].min(0) + edges.b[k].min(0)) * (size - 1));
        Self { size, best, worst }
    }

    /// Of the squares at `x` and `y`, those that the triangle may touch and those that it fills.
    #[inline(always)]
    fn sort<S: Simd>(&self, edges: &Edges, x: I<S>, y: I<S>, steps: [I<S>; 3]) -> (u64, u64) {
        let Rect { min, max } = edges.bounds;
        let outside = (x + (self.size - 1 - min[0])) | (y + (self.size - 1 - min[1])) | (-x + max[0]) | (-y + max[1]);
        let best = (steps[0] + self.best[0]) | (steps[1] + self.best[1]) | (steps[2] + self.best[2]);
        let worst = (steps[0] + self.worst[0]) | (steps[1] + self.worst[1]) | (steps[2] + self.worst[2]);
        ((best | outside).simd_ge(0).to_bitmask(), worst.simd_ge(0).to_bitmask())
    }
}

impl Tile {
    #[apply(kernel)]
    pub(super) fn draw_large<S: Simd>(&mut self, simd: S, edges: &Edges, id: i32) {
        let offsets = self.buffer.samples.offsets();
        let (mut low, mut high) = ([i32::MAX; 3], [i32::MIN; 3]);
        let mut bases = [[0; 3]; 16];
        for (base, &offset) in bases.iter_mut().zip(offsets) {
            *base = edges.at_sample(offset);
            (low, high) = (each!(k in 3 => low[k].min(base[k])), each!(k in 3 => high[k].max(base[k])));
        }
        let cells = Squares::new(edges, CELL as i32, low, high);
        let blocks = Squares::new(edges, 4, low, high);
        let (column, row) = grid(simd);
        let pixel_steps = each!(k in 3 => column * edges.a[k] + row * edges.b[k]);
        let depth_steps = edges.depth_steps(simd);

        // The range of depth within a cell, from its top left corner, with room for rounding.
        let [across, down, middle] = edges.depth;
        let slack = (middle.abs() + (across.abs() + down.abs()) * TILE as f32) * 1e-6;
        let rise = (across.max(0.0) + down.max(0.0)) * CELL as f32 + slack;
        let fall = (across.min(0.0) + down.min(0.0)) * CELL as f32 - slack;

        let layered = self.current().layered;
        let cells_before = self.layer_cells.len();
        for band in edges.bounds.min[1] as usize / 32..=edges.bounds.max[1] as usize / 32 {
            // A band is two rows of cells.
            let cell_x = (ints(simd, LANE_INDEX) & 7) << 4;
            let cell_y = ((ints(simd, LANE_INDEX) >> 3) << 4) + 32 * band as i32;
            let cell_steps = edges.toward(cell_x, cell_y);
            let (touched, filled) = cells.sort(edges, cell_x, cell_y, cell_steps);
            let cell_depths = edges.depth_at(cell_x, cell_y, [0, 0]);
            for lane in Bits(touched) {
                let cell = band * LANES + lane;
                if self.buffer.cell_hides(simd, cell, (cell_depths[lane] + rise).min(edges.nearest + slack)) {
                    continue;
                }
                let (x, y) = ((column << 2) + cell_x[lane], (row << 2) + cell_y[lane]);
                if filled >> lane & 1 != 0 && !layered {
                    let all_in_range = cell_depths[lane] + fall > self.buffer.farthest;
                    self.fill_cell(simd, edges, id, cell, [x, y], all_in_range);
                    continue;
                }
                let block_steps = each!(k in 3 => (pixel_steps[k] << 2) + cell_steps[k][lane]);
                let (touched, _) = blocks.sort(edges, x, y, block_steps);
                if layered {
                    self.add_layer_cell(cell, touched);
                    continue;
                }
                self.buffer.touch(1 << cell);
                let mut written = Mask::splat(simd, false);
                for (sample, &offset) in offsets.iter().enumerate() {
                    let corners = each!(k in 3 => block_steps[k] + bases[sample][k]);
                    let depths = edges.depth_at(x, y, offset);
                    let first_slot = self.buffer.slot(cell * LANES, sample);
                    for block in Bits(touched) {
                        let values = each!(k in 3 => pixel_steps[k] + corners[k][block % LANES]);
                        let covered = (values[0] | values[1] | values[2]).simd_ge(0);
                        let depth = depth_steps + depths[block % LANES];
                        let lanes = self.buffer.depth_test(&self.id_table, first_slot + block, covered, depth, id);
                        self.buffer.write(first_slot + block, lanes, depth, id);
                        written |= lanes;
                    }
                }
                self.note_writing(cell, written.any_true());
            }
        }
        if self.layer_cells.len() > cells_before {
            self.layers.push(Layer { id, kind: LayerKind::Triangle(*edges) });
        }
    }

    /// Draws a cell that lies wholly inside the triangle. `x` and `y` are the corners of its blocks.
    #[inline(always)]
    fn fill_cell<S: Simd>(
        &mut self,
        simd: S,
        edges: &Edges,
        id: i32,
        cell: usize,
        [x, y]: [I<S>; 2],
        all_in_range: bool,
    ) {
        let is_first = all_in_range && !self.buffer.is_touched(cell);
        if is_first {
            self.buffer.claim(cell);
        }
        self.buffer.touch(1 << cell);
        let depth_steps = edges.depth_steps(simd);
        let all = Mask::splat(simd, true);
        let mut written = Mask::splat(simd, is_first);
        for (sample, &offset) in self.buffer.samples.offsets().iter().enumerate() {
            let depths = edges.depth_at(x, y, offset);
            let first_slot = self.buffer.slot(cell * LANES, sample);
            for block in 0..LANES {
                let slot = first_slot + block;
                let depth = depth_steps + depths[block];
                if is_first {
                    self.buffer.depth[slot].0 = *depth;
                    self.buffer.ids[slot].0 = [id; LANES];
                } else {
                    let lanes = self.buffer.depth_test(&self.id_table, slot, all, depth, id);
                    self.buffer.write(slot, lanes, depth, id);
                    written |= lanes;
                }
            }
        }
        self.note_writing(cell, written.any_true());
    }

    #[inline(always)]
    fn note_writing(&mut self, cell: usize, written: bool) {
        self.buffer.stale |= u64::from(written) << cell;
        self.buffer.written |= written;
    }
}
