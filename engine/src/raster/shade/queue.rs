//! Fragments of lane-shaded triangles wait, in a queue for each instance, until they fill a vector.

use super::super::color::Colors;
use super::super::interpolate::{Corners, Fragments};
use super::super::lanes::*;
use super::super::tile_layout::pixel_position;
use super::super::view::SUBPIXELS;
use super::batch::Target;
use super::{Coverage, FragmentShader, TilePass, centroid};

#[derive(Clone, Default)]
pub(super) struct Queue {
    ids: [i32; 2 * LANES],
    /// From [`pack_fragments`].
    fragments: [i32; 2 * LANES],
    length: usize,
}

/// A fragment is one word, so that one `compress` queues it:
///
/// ```text
/// coverage, a bit a sample: 16 | the pixel's index in the tile: 16
/// ```
#[inline(always)]
pub(super) fn pack_fragments<S: Simd>(block: usize, coverage: Coverage<S>) -> I<S> {
    (ints(coverage.simd, LANE_INDEX) + (block * LANES) as i32) | coverage << 16
}

/// The pixels' indices, and their coverage.
#[inline(always)]
pub(super) fn unpack_fragments<S: Simd>(packed: I<S>) -> (I<S>, Coverage<S>) {
    (packed & 0xffff, packed >> 16 & 0xffff)
}

/// The corners of a triangle a lane. Colours are gathered only if they are asked for.
struct Gathered<'a, S: Simd> {
    vertices: [[F<S>; 8]; 3],
    triangles: &'a [&'a [u32; 3]; LANES],
    colors: &'a [[f32; 4]],
    indices: &'a [u32; LANES],
}

impl<S: Simd> Corners<S> for Gathered<'_, S> {
    #[inline(always)]
    fn get(&self, _: S, corner: usize, slot: usize) -> F<S> {
        self.vertices[corner][slot]
    }

    #[inline(always)]
    fn triangle(&self, lane: usize) -> usize {
        self.indices[lane] as usize
    }

    #[inline(always)]
    fn color(&self, simd: S, corner: usize) -> Colors<S> {
        gather_4(
            simd,
            #[inline(always)]
            |lane| self.colors[self.triangles[lane][corner] as usize],
        )
    }
}

impl<S: Simd> TilePass<'_, S> {
    #[inline(always)]
    pub(super) fn enqueue(&mut self, block: usize, ids: I<S>, coverage: Coverage<S>, mut waiting: Mask<S>) {
        let tile = self.tile;
        let simd = ids.simd;
        let fragments = pack_fragments(block, coverage);
        while let Some(lane) = lanes_of(waiting).next() {
            let tile_instance = tile.id_table.triangle_ref(ids[lane % LANES]).tile_instance;
            let range = &tile.id_table.instances[tile_instance as usize].ids;
            let lanes = waiting & ids.simd_ge(range.start) & ids.simd_lt(range.end);
            waiting &= !lanes;
            let queue = &mut self.queues[tile_instance as usize];
            let end = queue.length % LANES;
            ids.compress(lanes).store_slice(&mut queue.ids[end..end + LANES]);
            fragments.compress(lanes).store_slice(&mut queue.fragments[end..end + LANES]);
            queue.length += lanes.to_bitmask().count_ones() as usize;
            if queue.length >= LANES {
                self.shade_queued(simd, tile_instance);
            }
        }
    }

    #[inline(always)]
    pub(super) fn drain_queue(&mut self, simd: S, tile_instance: u32) {
        if self.queues[tile_instance as usize].length > 0 {
            self.shade_queued(simd, tile_instance);
        }
    }

    /// Shades up to sixteen fragments from the front of a queue.
    #[apply(kernel)]
    fn shade_queued(&mut self, simd: S, tile_instance: u32) {
        let Self { uniforms, tile, .. } = *self;
        let queue = &mut self.queues[tile_instance as usize];
        let count = queue.length.min(LANES);
        let active = ints(simd, LANE_INDEX).simd_lt(count as i32);
        let ids = active.select(I::from_slice(simd, &queue.ids[..LANES]), ints(simd, queue.ids[0]));
        let packed = active.select(I::from_slice(simd, &queue.fragments[..LANES]), ints(simd, queue.fragments[0]));
        queue.ids.copy_within(LANES.., 0);
        queue.fragments.copy_within(LANES.., 0);
        queue.length -= count;

        let mut shader = FragmentShader::new(uniforms, tile, tile_instance, self.bases, self.scratch);
        let geometry = shader.instance.geometry;
        let vertices = &geometry.packed().vertices[..];
        let colors = &geometry.topology.colors[..];
        let mut triangles = [&[0u32; 3]; LANES];
        let mut indices = [0; LANES];
        for lane in 0..LANES {
            indices[lane] = tile.id_table.lane_shaded_triangle(ids[lane]);
            triangles[lane] = &geometry.topology.triangles[indices[lane] as usize];
        }
        let vertices = each!(k in 3 => gather_8(simd, #[inline(always)] |lane| &vertices[triangles[lane][k] as usize]));
        let corners = Gathered { vertices, triangles: &triangles, colors, indices: &indices };

        let (pixels, coverage) = unpack_fragments(packed);
        let [across, down] = centroid(coverage, tile.buffer.samples);
        let [left, top] = tile.buffer.rect.min;
        let [x, y] = pixel_position(pixels);
        let fragments = locate(&shader, &corners, [float(x + left) + across, float(y + top) + down], active);
        shader.shade(&corners, &fragments, &mut self.batch);
        self.send(Target::Scattered { count }, packed);
    }
}

/// Finds where each pixel's ray meets its own triangle.
#[inline(always)]
fn locate<S: Simd>(shader: &FragmentShader, corners: &Gathered<S>, pixel: [F<S>; 2], active: Mask<S>) -> Fragments<S> {
    let simd = active.token();
    let rows = &shader.tile_instance.rows;
    let points = each!(k in 3 => corners.vector(simd, k, 0));
    // The corners in homogeneous screen space with the pixel as origin: their heights over two planes through its ray.
    let [x, y] = each!(axis in 2 => {
        let plane = each!(k in 4 => pixel[axis] * -rows[3][k] + rows[axis][k] * (1.0 / SUBPIXELS as f32));
        V3(each!(k in 3 => points[k].dot(V3([plane[0], plane[1], plane[2]])) + plane[3]))
    });
    let signed = x.cross(y);
    let one = floats(simd, 1.0);
    let sign = (signed.0[0] + signed.0[1] + signed.0[2]).simd_gt(0.0).select(one, -one);
    let weights = signed * sign;
    let is_front = (sign * shader.tile_instance.front).simd_gt(0.0);
    let mut fragments = Fragments { pixel, weights: weights.0, steps: None, depth: one, is_front, active };
    if shader.needs_position() {
        let point = points[0] * weights.0[0] + points[1] * weights.0[1] + points[2] * weights.0[2];
        let sum = weights.0[0] + weights.0[1] + weights.0[2];
        fragments.depth = (point.along(&rows[2]) + sum * rows[2][3]) / (point.along(&rows[3]) + sum * rows[3][3]);
    }
    if shader.instance.surface.maps.any() {
        let w = V3(each!(k in 3 => points[k].through(&rows[3]))) * sign;
        fragments.steps = Some([y.cross(w).0, w.cross(x).0]);
    }
    fragments
}
