//! Triangles of a few pixels, a lane each.
//!
//! Those that survive culling wait until they fill a vector. Then all sixteen step through their bounds together. The samples that they cover are gathered in a
//! list, which then takes the depth test one at a time, as two lanes may want the same sample.

use super::super::lanes::*;
use super::Tile;
use super::meshlet::Projected;

/// The widest and tallest small triangle, in subpixels. Its edge functions stay below 2^24.
pub(super) const MAX_SMALL_EXTENT: i32 = 8 << 8;

/// A hit is one word: x and y in 7 bits each, the sample in 4, and the id, counted from `first_id`, in 13.
const SAMPLE_SHIFT: u32 = 14;
const ID_SHIFT: u32 = 18;
const MAX_IDS: i32 = 1 << 13;

const FLUSH_AT: usize = 512;
/// A triangle covers at most 9×9 pixels of 16 samples, and each store is a whole vector.
const CAPACITY: usize = FLUSH_AT + (81 * 16 + 1) * LANES;

pub(super) struct Hits {
    words: Vec<i32>,
    depths: Vec<f32>,
    count: usize,
    first_id: i32,
}

impl Default for Hits {
    fn default() -> Self {
        Self { words: vec![0; CAPACITY], depths: vec![0.0; CAPACITY], count: 0, first_id: 0 }
    }
}

/// Small triangles that have yet to be drawn: x, y and the bits of the depth of each corner, then the id.
#[derive(Default)]
pub(super) struct SmallTriangles {
    columns: [[Ints; 2]; 10],
    pub count: usize,
}

impl SmallTriangles {
    /// Whether it is time to draw: there is a vector's worth, or a hit could not tell the next ids from the first.
    #[inline(always)]
    pub fn is_due(&self, next_id: i32) -> bool {
        self.count >= LANES || (self.count > 0 && next_id + LANES as i32 - self.columns[9][0].0[0] >= MAX_IDS)
    }

    /// It must not be [due](Self::is_due).
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, Projected { x, y, depth, .. }: &Projected<S>, lanes: Mask<S>, first_id: i32) {
        let [a, b, c] = each!(k in 3 => depth[k].bitcast::<I<S>>());
        let ids = ints(lanes.token(), LANE_INDEX) + first_id;
        for (column, values) in self.columns.iter_mut().zip([x[0], x[1], x[2], y[0], y[1], y[2], a, b, c, ids]) {
            values
                .compress(lanes)
                .store_slice(&mut bytemuck::cast_mut::<_, [i32; 2 * LANES]>(column)[self.count % LANES..][..LANES]);
        }
        self.count += lanes.to_bitmask().count_ones() as usize;
    }

    #[inline(always)]
    fn take<S: Simd>(&mut self, simd: S, column: usize) -> I<S> {
        let [front, back] = self.columns[column];
        self.columns[column][0] = back;
        ints(simd, front.0)
    }
}

impl Tile {
    /// Draws up to sixteen of the waiting triangles.
    #[simd]
    pub(super) fn draw_small<S: Simd>(&mut self, simd: S) {
        let taken = self.small.count.min(LANES);
        let first_id = self.small.columns[9][0].0[0];
        let last_id = self.small.columns[9][0].0[(taken - 1) % LANES];
        if self.hits.count >= FLUSH_AT || last_id - self.hits.first_id >= MAX_IDS {
            self.flush_hits(simd);
        }
        if self.hits.count == 0 {
            self.hits.first_id = first_id;
        }
        self.small.count -= taken;
        let lanes = ints(simd, LANE_INDEX).simd_lt(taken as i32);
        let [x, y] = each!(axis in 2 => each!(k in 3 => self.small.take(simd, 3 * axis + k)));
        let depth = each!(k in 3 => self.small.take(simd, 6 + k).bitcast::<F<S>>());
        let id = self.small.take(simd, 9) - self.hits.first_id;
        let min = [x[0].min(x[1]).min(x[2]), y[0].min(y[1]).min(y[2])];
        let max = [x[0].max(x[1]).max(x[2]), y[0].max(y[1]).max(y[2])];
        let area = float(x[1] - x[0]) * float(y[2] - y[0]) - float(y[1] - y[0]) * float(x[2] - x[0]);
        // Edge k runs from corner k to the next; its function a·x + b·y grows inward.
        let clockwise = area.simd_gt(0.0);
        let a = each!(k in 3 => clockwise.select(y[k] - y[(k + 1) % 3], y[(k + 1) % 3] - y[k]));
        let b = each!(k in 3 => clockwise.select(x[(k + 1) % 3] - x[k], x[k] - x[(k + 1) % 3]));
        // The top-left rule: −1 unless a > 0, or a = 0 and b > 0.
        let bias = each!(k in 3 => ((a[k] << 13) + b[k] - 1) >> 31);

        let per_area = floats(simd, 256.0) / area;
        let rise = [(depth[1] - depth[0]) * per_area, (depth[2] - depth[0]) * per_area];
        let depth_per_x = rise[0] * float(y[2] - y[0]) - rise[1] * float(y[1] - y[0]);
        let depth_per_y = rise[1] * float(x[1] - x[0]) - rise[0] * float(x[2] - x[0]);

        let last = self.buffer.area().max;
        for (sample, offset) in self.buffer.samples.offsets().iter().enumerate() {
            let first = each!(k in 2 => ((min[k] + (255 - offset[k])) >> 8).max(0));
            let more = each!(k in 2 => ((max[k] - offset[k]) >> 8).min(last[k]) - first[k]);
            let live = lanes & (more[0] | more[1]).simd_ge(0);
            if !live.any_true() {
                continue;
            }
            let at = each!(k in 2 => (first[k] << 8) + offset[k]);
            let more = each!(k in 2 => live.select(more[k], ints(simd, -1)));
            // Samples are whole pixels apart, so dropping the low eight bits changes no sign.
            let mut row_edges = each!(k in 3 => (a[k] * (at[0] - x[k]) + b[k] * (at[1] - y[k]) + bias[k]) >> 8);
            let mut row_depth =
                depth[0] + (depth_per_x * float(at[0] - x[0]) + depth_per_y * float(at[1] - y[0])) * (1.0 / 256.0);

            let mut row_word = first[0] | first[1] << 7 | (sample as i32) << SAMPLE_SHIFT | id << ID_SHIFT;

            let words = &mut self.hits.words[..CAPACITY];
            let depths = &mut self.hits.depths[..CAPACITY];
            let columns = more[0].reduce_max() + 1;
            let mut count = self.hits.count;
            for row in 0..more[1].reduce_max() + 1 {
                let mut edges = row_edges;
                let mut depth = row_depth;
                let mut word = row_word;
                let mut room = more[1].simd_ge(row).select(more[0], ints(simd, -1));
                for _ in 0..columns {
                    let inside = (edges[0] | edges[1] | edges[2] | room).simd_ge(0);
                    word.compress(inside).store_slice(&mut words[count..count + LANES]);
                    depth.compress(inside).store_slice(&mut depths[count..count + LANES]);
                    count += inside.to_bitmask().count_ones() as usize;
                    edges = each!(k in 3 => edges[k] + a[k]);
                    depth += depth_per_x;
                    word += 1;
                    room -= 1;
                }
                row_edges = each!(k in 3 => row_edges[k] + b[k]);
                row_depth += depth_per_y;
                row_word += 1 << 7;
            }
            self.hits.count = count;
        }
    }

    #[simd]
    pub(super) fn flush_hits<S: Simd>(&mut self, simd: S) {
        let Self { hits, buffer, id_table, .. } = self;
        let count = std::mem::take(&mut hits.count);
        if count == 0 {
            return;
        }
        let spare = hits.words[count - 1];
        hits.words[count..count + LANES].fill(spare);

        // Turn each hit's coordinates into its place in the buffer, noting the cells on the way.
        let cell_shift = 8 + buffer.samples.count().trailing_zeros();
        let mut cell_bits = [ints(simd, 0); 2];
        for words in hits.words[..count.next_multiple_of(LANES)].chunks_exact_mut(LANES) {
            let word = I::from_slice(simd, words);
            let cell = (word >> 4 & 7) | (word >> 8 & 56);
            let in_cell = (word & 3) | (word >> 5 & 12) | (word << 2 & 48) | (word >> 3 & 192);
            let offset = cell << cell_shift | (word >> (SAMPLE_SHIFT - 8) & 0xf00) | in_cell;
            ((word & (-1 << ID_SHIFT)) | offset).store_slice(words);
            let bit = ints(simd, 1) << (cell & 31);
            let is_low = cell.simd_lt(32);
            cell_bits =
                [is_low.select(cell_bits[0] | bit, cell_bits[0]), is_low.select(cell_bits[1], cell_bits[1] | bit)];
        }
        let [low, high] = each!(k in 2 => u64::from(cell_bits[k].iter().fold(0, |all, bits| all | bits) as u32));
        buffer.touch(low | high << 32);
        buffer.stale |= low | high << 32;

        let depths: &mut [f32] = bytemuck::cast_slice_mut(&mut buffer.depth);
        let ids: &mut [i32] = &mut bytemuck::cast_slice_mut(&mut buffer.ids)[..depths.len()];
        let mut written = false;
        for (&word, &depth) in hits.words[..count].iter().zip(&hits.depths[..count]) {
            let offset = (word & ((1 << ID_SHIFT) - 1)) as usize;
            let id = hits.first_id + (word >> ID_SHIFT);
            if depth >= depths[offset] && (depth > depths[offset] || id_table.wins_tie(id, ids[offset])) {
                depths[offset] = depth;
                ids[offset] = id;
                written = true;
            }
        }
        buffer.written |= written;
    }
}
