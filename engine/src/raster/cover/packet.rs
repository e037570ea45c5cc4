//! Projects triangles sixteen at a time, drops those that cannot show, and sends the rest on by size.

use super::super::Instance;
use super::super::lanes::*;
use super::super::view::SUBPIXELS;
use super::clip::{GUARD_BAND, Snapped, clip_triangle};
use super::cull::{Facing, visible_leaves};
use super::large::Edges;
use super::small::LARGEST_SMALL;
use super::{Pass, Tile};
use crate::geometry::Packet;

/// Culling a mesh's packets costs about as much as projecting a few of them.
const FEWEST_PACKETS_TO_CULL: usize = 8;

/// Twice the area, in square subpixels, from which a triangle is shaded a block at a time.
const BROAD_AREA: f32 = 2.0 * 48.0 * (SUBPIXELS * SUBPIXELS) as f32;

/// Sixteen triangles on the screen, in subpixels from the tile's top left.
pub(super) struct Projected<S: Simd> {
    pub x: [I<S>; 3],
    pub y: [I<S>; 3],
    pub depth: [F<S>; 3],
    pub min: [I<S>; 2],
    pub max: [I<S>; 2],
    /// Twice the signed area. Its sign is never wrong, and for small triangles it is exact.
    pub area: F<S>,
}

impl<S: Simd> Projected<S> {
    #[inline(always)]
    fn corners(&self, lane: usize) -> [Snapped; 3] {
        each!(k in 3 => Snapped { x: self.x[k][lane], y: self.y[k][lane], depth: self.depth[k][lane] })
    }
}

impl Tile {
    #[simd]
    pub(super) fn draw_triangles<S: Simd>(&mut self, simd: S, pass: &Pass, instance: &Instance) {
        let packed = instance.geometry.packed();
        let mut packets = std::mem::take(&mut self.visible_leaves);
        if packed.packets.len() < FEWEST_PACKETS_TO_CULL {
            packets.clear();
            packets.extend(0..packed.packets.len() as u32);
        } else {
            let visit = self.current();
            let planes = self.buffer.rect.planes(&visit.clip_from_model, 0.01, pass.projection.nearest);
            let facing = (!visit.double_sided).then(|| Facing::new(&packed.cones, &visit.clip_from_model, visit.front));
            visible_leaves(simd, &packed.boxes, &planes, facing.as_ref(), &mut packets);
        }
        for &packet in &packets {
            self.draw_packet(simd, pass, packet as usize, &packed.packets[packet as usize]);
        }
        self.flush_hits(simd);
        self.visible_leaves = packets;
    }

    #[inline(always)]
    fn draw_packet<S: Simd>(&mut self, simd: S, pass: &Pass, number: usize, packet: &Packet) {
        let visit = self.current();
        let (layered, [left, top]) = (visit.layered, self.buffer.rect.min);
        let points = each!(k in 3 => V3::load(simd, &packet[k]));
        let per_w = each!(k in 3 => points[k].through(&visit.rows[3]).recip());
        let exact_x = each!(k in 3 => points[k].through(&visit.rows[0]) * per_w[k]);
        let exact_y = each!(k in 3 => points[k].through(&visit.rows[1]) * per_w[k]);
        let depth = each!(k in 3 => points[k].through(&visit.rows[2]) * per_w[k]);
        let x = each!(k in 3 => round(exact_x[k]) - (left << 8));
        let y = each!(k in 3 => round(exact_y[k]) - (top << 8));
        let triangles = Projected {
            min: [x[0].min(x[1]).min(x[2]), y[0].min(y[1]).min(y[2])],
            max: [x[0].max(x[1]).max(x[2]), y[0].max(y[1]).max(y[2])],
            area: float(x[1] - x[0]) * float(y[2] - y[0]) - float(y[1] - y[0]) * float(x[2] - x[0]),
            x,
            y,
            depth,
        };

        let mut live = self.reaches_a_sample(&triangles);
        if !visit.double_sided {
            live &= (triangles.area * visit.front).simd_ge(0.0);
        }
        if visit.needs_clipping {
            let (band, nearest) = ((GUARD_BAND * SUBPIXELS) as f32, pass.projection.nearest as f32);
            let safe = each!(k in 3 => per_w[k].simd_gt(0.0)
                & exact_x[k].abs().simd_le(band)
                & exact_y[k].abs().simd_le(band)
                & depth[k].simd_le(nearest));
            let whole = safe[0] & safe[1] & safe[2];
            live &= whole;
            for lane in lanes_of(!whole) {
                let snapped = triangles.corners(lane);
                let corners = each!(k in 3 => safe[k].test(lane).then_some(snapped[k]));
                self.draw_clipped(simd, pass, packet, number * LANES + lane, corners);
            }
        }

        let extent = (triangles.max[0] - triangles.min[0]).max(triangles.max[1] - triangles.min[1]);
        let is_small = extent.simd_le(if layered { -1 } else { LARGEST_SMALL });
        let (small, large) = (live & is_small & triangles.area.simd_ne(0.0), live & !is_small);
        if !(small | large).any_true() {
            return;
        }
        self.triangles_drawn += u64::from((small | large).to_bitmask().count_ones());
        let first_id = self.roster.add_packet(number);
        if small.any_true() {
            self.draw_small(simd, &triangles, small, first_id);
        }
        for lane in lanes_of(large) {
            let Some(edges) = Edges::new(triangles.corners(lane), self.current(), &self.buffer) else { continue };
            let is_broad = layered || triangles.area[lane].abs() >= BROAD_AREA;
            let id =
                if is_broad { self.roster.add_broad((number * LANES + lane) as u32) } else { first_id + lane as i32 };
            self.draw_large(simd, &edges, id);
        }
    }

    /// Whether each triangle's bounds hold both a column and a row of the tile's samples.
    #[inline(always)]
    fn reaches_a_sample<S: Simd>(&self, triangles: &Projected<S>) -> Mask<S> {
        // The sample patterns are symmetric, and their first row is their outermost.
        let inset = self.buffer.samples.offsets()[0][1];
        let last = self.buffer.area().max;
        let [across, down] = each!(k in 2 => {
            let from = ((triangles.min[k] + (inset - 1)) >> 8).max(0);
            from.simd_le(((triangles.max[k] - inset) >> 8).min(last[k]))
        });
        across & down
    }

    /// `snapped` has the corners that need no clipping, exactly as their other triangles have them.
    #[simd]
    fn draw_clipped<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass,
        packet: &Packet,
        triangle: usize,
        snapped: [Option<Snapped>; 3],
    ) {
        let point = |corner: usize| glam::Vec3::from(packet[corner].map(|axis| axis.0[triangle % LANES])).as_dvec3();
        let corners = [0, 1, 2].map(|k| (self.current().clip_from_model.apply(point(k)), snapped[k]));
        let polygon = clip_triangle(corners, pass.projection.nearest, self.buffer.rect);
        let mut id = None;
        for k in 2..polygon.len() {
            let corners = [polygon[0], polygon[k - 1], polygon[k]];
            let Some(edges) = Edges::new(corners, self.current(), &self.buffer) else { continue };
            let id = *id.get_or_insert_with(|| self.roster.add_broad(triangle as u32));
            self.draw_large(simd, &edges, id);
        }
        self.triangles_drawn += u64::from(id.is_some());
    }
}
