//! Projects triangles sixteen at a time, drops those that cannot show, and sends the rest on by size.

use super::super::Instance;
use super::super::lanes::*;
use super::super::tile_layout::GUARD_BAND;
use super::super::view::SUBPIXELS;
use super::clip::{Snapped, clip_triangle};
use super::cull::{Facing, visible_leaves};
use super::large::Edges;
use super::small::MAX_SMALL_EXTENT;
use super::{Pass, Tile};
use crate::geometry::Meshlet;

/// Culling a mesh's meshlets costs about as much as projecting a few of them.
const MIN_MESHLETS_TO_CULL: usize = 8;

/// Twice the area, in square subpixels, from which a triangle is shaded a block at a time.
const MIN_BLOCK_SHADED_AREA: f32 = 2.0 * 48.0 * (SUBPIXELS * SUBPIXELS) as f32;

/// Sixteen triangles on the screen, in subpixels from the tile's top left.
pub(super) struct Projected<S: Simd> {
    pub x: [I<S>; 3],
    pub y: [I<S>; 3],
    pub depth: [F<S>; 3],
    min: [I<S>; 2],
    max: [I<S>; 2],
    /// Twice the signed area. Its sign is never wrong, and for small triangles it is exact.
    area: F<S>,
}

/// A copy of [`Projected`] in memory, for the triangles that are drawn one at a time.
#[derive(Default)]
struct Spilled {
    x: [Ints; 3],
    y: [Ints; 3],
    depth: [Floats; 3],
    area: Floats,
}

impl Spilled {
    #[inline(always)]
    fn new<S: Simd>(Projected { x, y, depth, area, .. }: &Projected<S>) -> Self {
        Self {
            x: each!(k in 3 => Ints(*x[k])),
            y: each!(k in 3 => Ints(*y[k])),
            depth: each!(k in 3 => Floats(*depth[k])),
            area: Floats(**area),
        }
    }

    #[inline(always)]
    fn corners(&self, lane: usize) -> [Snapped; 3] {
        each!(k in 3 => Snapped { x: self.x[k].0[lane], y: self.y[k].0[lane], depth: self.depth[k].0[lane] })
    }
}

impl Tile {
    #[apply(kernel)]
    pub(super) fn draw_triangles<S: Simd>(&mut self, simd: S, pass: &Pass, instance: &Instance) {
        let packed = instance.geometry.packed();
        let mut meshlets = std::mem::take(&mut self.visible_leaves);
        if packed.meshlets.len() < MIN_MESHLETS_TO_CULL {
            meshlets.clear();
            meshlets.extend(0..packed.meshlets.len() as u32);
        } else {
            let tile_instance = self.current();
            let planes = self.buffer.rect.planes(&tile_instance.clip_from_model, 0.01, pass.projection.nearest);
            let facing = (!tile_instance.double_sided)
                .then(|| Facing::new(&packed.cones, &tile_instance.clip_from_model, tile_instance.front));
            visible_leaves(simd, &packed.boxes, &planes, facing.as_ref(), &mut meshlets);
        }
        let mut spilled = Spilled::default();
        for &meshlet in &meshlets {
            self.draw_meshlet(simd, pass, meshlet as usize, &packed.meshlets[meshlet as usize], &mut spilled);
        }
        if self.small.count > 0 {
            self.draw_small(simd);
        }
        self.flush_hits(simd);
        self.visible_leaves = meshlets;
    }

    #[inline(always)]
    fn draw_meshlet<S: Simd>(&mut self, simd: S, pass: &Pass, number: usize, meshlet: &Meshlet, spilled: &mut Spilled) {
        let tile_instance = self.current();
        let is_drawn_singly = tile_instance.layered || tile_instance.is_decal;
        let [left, top] = self.buffer.rect.min;
        let points = each!(k in 3 => V3::load(simd, &meshlet[k]));
        let per_w = each!(k in 3 => points[k].through(&tile_instance.rows[3]).recip());
        let exact_x = each!(k in 3 => points[k].through(&tile_instance.rows[0]) * per_w[k]);
        let exact_y = each!(k in 3 => points[k].through(&tile_instance.rows[1]) * per_w[k]);
        let depth = match tile_instance.rows[2] {
            [0.0, 0.0, 0.0, in_perspective] => each!(k in 3 => per_w[k] * in_perspective),
            row => each!(k in 3 => points[k].through(&row) * per_w[k]),
        };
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
        if !tile_instance.double_sided {
            live &= (triangles.area * tile_instance.front).simd_ge(0.0);
        }
        let mut safe = [0xffff; 3];
        if tile_instance.needs_clipping {
            let band = (GUARD_BAND * SUBPIXELS) as f32;
            let nearest = pass.projection.nearest as f32;
            let inside = each!(k in 3 => per_w[k].simd_gt(0.0)
                & exact_x[k].abs().simd_le(band)
                & exact_y[k].abs().simd_le(band)
                & depth[k].simd_le(nearest));
            live &= inside[0] & inside[1] & inside[2];
            safe = each!(k in 3 => inside[k].to_bitmask());
        }

        let extent = (triangles.max[0] - triangles.min[0]).max(triangles.max[1] - triangles.min[1]);
        let is_small = extent.simd_le(if is_drawn_singly { -1 } else { MAX_SMALL_EXTENT });
        let small = live & is_small & triangles.area.simd_ne(0.0);
        let large = (live & !is_small).to_bitmask();
        let has_others = large != 0 || safe != [0xffff; 3];
        if !small.any_true() && !has_others {
            return;
        }
        if has_others {
            *spilled = Spilled::new(&triangles);
        }
        self.triangles_drawn += u64::from((small.to_bitmask() | large).count_ones());
        // The calls come last, so that no vector has to be saved across one.
        if small.any_true() {
            self.small.add(&triangles, small, self.id_table.next_id());
        }
        let first_id = self.id_table.add_meshlet(number);
        if self.small.is_due(self.id_table.next_id()) {
            self.draw_small(simd);
        }
        if has_others {
            self.draw_singly(simd, spilled, large, number, first_id);
            self.draw_clipped(simd, pass, meshlet, number, spilled, safe);
        }
    }

    #[apply(kernel)]
    fn draw_singly<S: Simd>(&mut self, simd: S, triangles: &Spilled, lanes: u64, meshlet: usize, first_id: i32) {
        for lane in Bits(lanes) {
            let Some(edges) = Edges::new(triangles.corners(lane), self.current(), &self.buffer) else { continue };
            let is_block_shaded = self.current().layered || triangles.area.0[lane].abs() >= MIN_BLOCK_SHADED_AREA;
            let id = if is_block_shaded {
                self.id_table.add_block_shaded((meshlet * LANES + lane) as u32)
            } else {
                first_id + lane as i32
            };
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

    /// Draws the triangles that have a corner outside `safe`. Their safe corners stay exactly as snapped.
    #[apply(kernel)]
    fn draw_clipped<S: Simd>(
        &mut self,
        simd: S,
        pass: &Pass,
        meshlet: &Meshlet,
        number: usize,
        triangles: &Spilled,
        safe: [u64; 3],
    ) {
        for lane in Bits(!(safe[0] & safe[1] & safe[2]) & 0xffff) {
            let rows = &self.current().clip_from_model;
            let snapped = triangles.corners(lane);
            let corners = each!(k in 3 => {
                let point = glam::Vec3::from(each!(axis in 3 => meshlet[k][axis].0[lane]));
                (rows.apply(point.as_dvec3()), (safe[k] >> lane & 1 != 0).then_some(snapped[k]))
            });
            let polygon = clip_triangle(corners, pass.projection.nearest, self.buffer.rect);
            let mut id = None;
            for k in 2..polygon.len() {
                let corners = [polygon[0], polygon[k - 1], polygon[k]];
                let Some(edges) = Edges::new(corners, self.current(), &self.buffer) else { continue };
                let id = *id.get_or_insert_with(|| self.id_table.add_block_shaded((number * LANES + lane) as u32));
                self.draw_large(simd, &edges, id);
            }
            self.triangles_drawn += u64::from(id.is_some());
        }
    }
}
