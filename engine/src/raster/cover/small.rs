//! Small triangles, which span a few pixels and are rasterized a lane each.
//!
//! Those that survive culling wait until they fill a vector, and then all sixteen step through their bounds together.
//! Each sample that they cover is a hit. Hits take the depth test one at a time, as two lanes may want the same sample.

use super::super::lanes::*;
use super::super::tile_layout::{IN_CELL_BITS, cell_of, index_in_cell};
use super::Tile;
use super::meshlet::Projected;

/// The widest and tallest small triangle, in subpixels. Its edge functions stay below 2^24.
pub(super) const MAX_SMALL_EXTENT: i32 = 8 << 8;

// A hit is one word, so that one `compress` stores it, and stepping to the next pixel is one addition:
//
//     0 | id − first_id: 13 | sample: 4 | y: 7 | x: 7       as it is found
//     0 | id − first_id: 13 | offset in the buffer: 18      for the depth test
const Y_SHIFT: u32 = 7;
const SAMPLE_SHIFT: u32 = 14;
const ID_SHIFT: u32 = 18;
const MAX_IDS: i32 = 1 << 13;

#[inline(always)]
fn pack_hit<S: Simd>([x, y]: [I<S>; 2], sample: usize, id: I<S>) -> I<S> {
    x | y << Y_SHIFT | (sample as i32) << SAMPLE_SHIFT | id << ID_SHIFT
}

/// Replaces the sample, y and x of hits with their offsets in a buffer that has `1 << sample_bits` samples a pixel.
#[inline(always)]
fn with_buffer_offset<S: Simd>(hit: I<S>, sample_bits: u32) -> I<S> {
    let cell = cell_of(hit) << (IN_CELL_BITS + sample_bits);
    let sample = hit >> (SAMPLE_SHIFT - IN_CELL_BITS) & (0xf << IN_CELL_BITS);
    (hit & (-1 << ID_SHIFT)) | cell | sample | index_in_cell(hit)
}

/// The buffer offset and the id of a hit that has been through [`with_buffer_offset`].
#[inline(always)]
fn unpack_hit(hit: i32) -> (usize, i32) {
    ((hit & ((1 << ID_SHIFT) - 1)) as usize, hit >> ID_SHIFT)
}

const FLUSH_AT: usize = 512;
/// A triangle covers at most 9×9 pixels of 16 samples, and each store is a whole vector.
const CAPACITY: usize = FLUSH_AT + (81 * 16 + 1) * LANES;

pub(super) struct Hits {
    packed: Vec<i32>,
    depths: Vec<f32>,
    count: usize,
    first_id: i32,
}

impl Default for Hits {
    fn default() -> Self {
        Self { packed: vec![0; CAPACITY], depths: vec![0.0; CAPACITY], count: 0, first_id: 0 }
    }
}

/// One value of each waiting triangle. There is room for a second vector, which a meshlet may spill into.
#[derive(Default)]
struct Column([Ints; 2]);

impl Column {
    #[inline(always)]
    fn append<S: Simd>(&mut self, length: usize, values: I<S>, lanes: Mask<S>) {
        let all = bytemuck::cast_mut::<_, [i32; 2 * LANES]>(&mut self.0);
        values.compress(lanes).store_slice(&mut all[length % LANES..][..LANES]);
    }

    #[inline(always)]
    fn front(&self) -> &[i32; LANES] {
        &self.0[0].0
    }

    #[inline(always)]
    fn take_front<S: Simd>(&mut self, simd: S) -> I<S> {
        let [front, back] = self.0;
        self.0[0] = back;
        ints(simd, front.0)
    }
}

/// Small triangles that have yet to be drawn, by corner.
#[derive(Default)]
pub(super) struct SmallTriangles {
    x: [Column; 3],
    y: [Column; 3],
    depth_bits: [Column; 3],
    ids: Column,
    pub count: usize,
}

impl SmallTriangles {
    /// Whether it is time to draw: there is a vector's worth, or the next ids would not fit in a hit.
    #[inline(always)]
    pub fn is_due(&self, next_id: i32) -> bool {
        self.count >= LANES || (self.count > 0 && next_id + LANES as i32 - self.ids.front()[0] >= MAX_IDS)
    }

    /// It must not be [due](Self::is_due).
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, triangles: &Projected<S>, lanes: Mask<S>, first_id: i32) {
        for corner in 0..3 {
            self.x[corner].append(self.count, triangles.x[corner], lanes);
            self.y[corner].append(self.count, triangles.y[corner], lanes);
            self.depth_bits[corner].append(self.count, triangles.depth[corner].bitcast(), lanes);
        }
        self.ids.append(self.count, ints(lanes.token(), LANE_INDEX) + first_id, lanes);
        self.count += lanes.to_bitmask().count_ones() as usize;
    }
}

impl Tile {
    /// Draws up to sixteen of the waiting triangles.
    #[apply(kernel)]
    pub(super) fn draw_small<S: Simd>(&mut self, simd: S) {
        let taken = self.small.count.min(LANES);
        let first_id = self.small.ids.front()[0];
        let last_id = self.small.ids.front()[(taken - 1) % LANES];
        if self.hits.count >= FLUSH_AT || last_id - self.hits.first_id >= MAX_IDS {
            self.flush_hits(simd);
        }
        if self.hits.count == 0 {
            self.hits.first_id = first_id;
        }
        self.small.count -= taken;
        let lanes = ints(simd, LANE_INDEX).simd_lt(taken as i32);
        let x = each!(k in 3 => self.small.x[k].take_front(simd));
        let y = each!(k in 3 => self.small.y[k].take_front(simd));
        let depth = each!(k in 3 => self.small.depth_bits[k].take_front(simd).bitcast::<F<S>>());
        let id = self.small.ids.take_front(simd) - self.hits.first_id;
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
            let span = each!(k in 2 => ((max[k] - offset[k]) >> 8).min(last[k]) - first[k]);
            let live = lanes & (span[0] | span[1]).simd_ge(0);
            if !live.any_true() {
                continue;
            }
            let at = each!(k in 2 => (first[k] << 8) + offset[k]);
            let span = each!(k in 2 => live.select(span[k], ints(simd, -1)));
            // Samples are whole pixels apart, so dropping the low eight bits changes no sign.
            let mut row_edges = each!(k in 3 => (a[k] * (at[0] - x[k]) + b[k] * (at[1] - y[k]) + bias[k]) >> 8);
            let mut row_depth =
                depth[0] + (depth_per_x * float(at[0] - x[0]) + depth_per_y * float(at[1] - y[0])) * (1.0 / 256.0);

            let mut row_hit = pack_hit(first, sample, id);

            let packed = &mut self.hits.packed[..CAPACITY];
            let depths = &mut self.hits.depths[..CAPACITY];
            let columns = span[0].reduce_max() + 1;
            let mut count = self.hits.count;
            for row in 0..span[1].reduce_max() + 1 {
                let mut edges = row_edges;
                let mut depth = row_depth;

                let mut columns_left = span[1].simd_ge(row).select(span[0], ints(simd, -1));
                for column in 0..columns {
                    let inside = (edges[0] | edges[1] | edges[2] | columns_left).simd_ge(0);
                    (row_hit + column).compress(inside).store_slice(&mut packed[count..count + LANES]);
                    depth.compress(inside).store_slice(&mut depths[count..count + LANES]);
                    count += inside.to_bitmask().count_ones() as usize;
                    edges = each!(k in 3 => edges[k] + a[k]);
                    depth += depth_per_x;

                    columns_left -= 1;
                }
                row_edges = each!(k in 3 => row_edges[k] + b[k]);
                row_depth += depth_per_y;
                row_hit += 1 << Y_SHIFT;
            }
            self.hits.count = count;
        }
    }

    #[apply(kernel)]
    pub(super) fn flush_hits<S: Simd>(&mut self, simd: S) {
        let Self { hits, buffer, id_table, .. } = self;
        let count = std::mem::take(&mut hits.count);
        if count == 0 {
            return;
        }
        let spare = hits.packed[count - 1];
        hits.packed[count..count + LANES].fill(spare);

        // A bit for each cell that is hit, in two halves since a lane has only 32.
        let sample_bits = buffer.samples.count().trailing_zeros();
        let mut cell_bits = [ints(simd, 0); 2];
        for packed in hits.packed[..count.next_multiple_of(LANES)].chunks_exact_mut(LANES) {
            let hit = I::from_slice(simd, packed);
            let cell = cell_of(hit);
            with_buffer_offset(hit, sample_bits).store_slice(packed);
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
        for (&hit, &depth) in hits.packed[..count].iter().zip(&hits.depths[..count]) {
            let (offset, relative_id) = unpack_hit(hit);
            let id = hits.first_id + relative_id;
            // The depth test. Greater is nearer.
            if depth >= depths[offset] && (depth > depths[offset] || id_table.wins_tie(id, ids[offset])) {
                depths[offset] = depth;
                ids[offset] = id;
                written = true;
            }
        }
        buffer.written |= written;
    }
}
