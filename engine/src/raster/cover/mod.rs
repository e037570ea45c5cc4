//! Finds the nearest triangle at every sample of one tile.

mod buffer;
mod clip;
mod cull;
mod large;
mod packet;
mod small;
mod stroke;

use glam::{DVec3, DVec4};

pub(super) use buffer::{BLOCKS, Buffer, CELL, CELLS, TILE, block_origin};
pub(super) use clip::GUARD_BAND;
pub(super) use large::Edges;
pub(super) use stroke::{Pen, Stroke};

use super::bin::{Placed, Rect};
use super::lanes::*;
use super::view::{Projection, Rows, SUBPIXELS};
use super::{Alpha, Instance, Samples, Shading};

/// What a tile draws, and how.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub instances: &'a [Instance<'a>],
    pub projection: &'a Projection,
    pub samples: Samples,
    pub pen: Pen,
    /// A surface casts a shadow whichever way it faces.
    pub is_shadow: bool,
}

/// One instance, as drawn in this tile.
pub(super) struct Visit {
    pub instance: u32,
    /// Scaled by a power of two that brings W near 1, to keep f32 in range.
    pub clip_from_model: Rows,
    /// The same in f32, with X and Y in subpixels.
    pub rows: [[f32; 4]; 4],
    /// The sign of the area on the screen of a triangle that faces the camera.
    pub front: f32,
    double_sided: bool,
    /// Its triangles become layers instead of entering the depth buffer.
    pub layered: bool,
    needs_clipping: bool,
    /// The positive ids that belong to it.
    pub ids: std::ops::Range<i32>,
}

/// A triangle of a visit. A line has `triangle` = [`Source::STROKE`].
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub visit: u32,
    pub triangle: u32,
}

impl Source {
    pub const STROKE: u32 = u32::MAX;
}

/// The id of a sample that nothing covers.
pub(super) const BACKGROUND: i32 = 0;

/// What the ids in a tile's buffer stand for.
///
/// A positive id is a packet's place in `packets`, times 16, plus a lane. Such triangles are small,
/// and are shaded a lane each. A negative id is `!place` in `broad`: a triangle that is worth
/// setting up once and shading a block at a time.
#[derive(Default)]
pub(super) struct Roster {
    pub visits: Vec<Visit>,
    packets: Vec<Source>,
    pub broad: Vec<Source>,
}

impl Roster {
    #[inline(always)]
    pub fn source(&self, id: i32) -> Source {
        if id < 0 {
            return self.broad[!id as usize];
        }
        Source { triangle: self.small_triangle(id), ..self.packets[id as usize / LANES] }
    }

    /// The triangle of a positive id.
    #[inline(always)]
    pub fn small_triangle(&self, id: i32) -> u32 {
        self.packets[id as usize / LANES].triangle + id as u32 % LANES as u32
    }

    #[inline(always)]
    pub fn instance(&self, id: i32) -> u32 {
        self.visits[self.source(id).visit as usize].instance
    }

    /// Whether `id` keeps or takes a sample from `other` at equal depth.
    #[cold]
    pub fn wins_tie(&self, id: i32, other: i32) -> bool {
        other == BACKGROUND || self.instance(id) < self.instance(other)
    }

    fn current(&self, triangle: u32) -> Source {
        Source { visit: self.visits.len() as u32 - 1, triangle }
    }

    fn add_packet(&mut self, packet: usize) -> i32 {
        self.packets.push(self.current((packet * LANES) as u32));
        ((self.packets.len() - 1) * LANES) as i32
    }

    fn add_broad(&mut self, triangle: u32) -> i32 {
        self.broad.push(self.current(triangle));
        !(self.broad.len() as i32 - 1)
    }

    fn next_id(&self) -> i32 {
        (self.packets.len() * LANES) as i32
    }
}

/// Something that cannot simply win or lose a sample: it is translucent, has holes, or is a line.
pub(super) struct Layer {
    pub id: i32,
    pub shape: Shape,
}

pub(super) enum Shape {
    Triangle(Edges),
    Stroke(Stroke),
}

#[derive(Default)]
pub(super) struct Tile {
    pub buffer: Buffer,
    pub roster: Roster,
    pub layers: Vec<Layer>,
    /// Which layers touch which blocks, as (block, layer).
    pub layer_blocks: Vec<(u16, u32)>,
    /// Triangles that faced the camera and reached a sample's row and column.
    pub triangles_drawn: u64,
    order: Vec<Placed>,
    small: small::Waiting,
    hits: small::Hits,
    visible_leaves: Vec<u32>,
}

impl Tile {
    /// Draws the instances into the pixels of `rect`, which is at most [`TILE`] on a side.
    #[simd]
    pub fn draw<S: Simd>(&mut self, simd: S, pass: &Pass, rect: Rect, placed: &mut dyn Iterator<Item = Placed>) {
        self.buffer.reset(rect, pass.samples, pass.projection.farthest as f32);
        self.roster.visits.clear();
        self.roster.broad.clear();
        self.roster.packets.clear();
        self.roster.packets.push(Source { visit: 0, triangle: 0 });
        self.layers.clear();
        self.layer_blocks.clear();
        self.triangles_drawn = 0;

        let mut order = std::mem::take(&mut self.order);
        order.clear();
        order.extend(placed);
        // Reading each matrix now lets the cache misses overlap, which drawing would take one at a time.
        let matrices = order.iter().map(|placed| pass.instances[placed.instance as usize].world_from_model);
        std::hint::black_box(
            matrices.fold(0, |bits, matrix| bits ^ matrix.x_axis.x.to_bits() ^ matrix.translation.z.to_bits()),
        );
        order.sort_unstable_by(|a, b| b.nearest.total_cmp(&a.nearest).then(a.instance.cmp(&b.instance)));
        for placed in &order {
            let instance = &pass.instances[placed.instance as usize];
            let Some(within) = placed.rect.intersection(rect).filter(|_| !instance.is_invisible()) else { continue };
            if instance.has_strokes() || !self.buffer.hides(simd, within.relative_to(rect.min), placed.nearest) {
                self.visit(simd, pass, placed, instance);
            }
        }
        self.order = order;
    }

    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, pass: &Pass, placed: &Placed, instance: &Instance) {
        let before = (self.roster.packets.len(), self.roster.broad.len(), self.layer_blocks.len(), self.layers.len());
        self.roster.visits.push(Visit::new(pass, placed, instance, self.roster.next_id()));
        self.buffer.written = false;
        if instance.surface.shading != Shading::Wireframe && !instance.geometry.topology.triangles.is_empty() {
            self.draw_triangles(simd, pass, instance);
        }
        if instance.has_strokes() && !pass.is_shadow {
            self.draw_strokes(simd, pass, instance);
        }
        if self.buffer.written || self.layer_blocks.len() > before.2 {
            let end = self.roster.next_id();
            self.roster.visits.last_mut().expect("pushed above").ids.end = end;
        } else {
            // Forgetting what left no mark bounds the memory by what shows.
            self.roster.visits.pop();
            self.roster.packets.truncate(before.0);
            self.roster.broad.truncate(before.1);
            self.layers.truncate(before.3);
        }
    }

    #[inline(always)]
    fn current(&self) -> &Visit {
        self.roster.visits.last().expect("drawing happens within a visit")
    }
}

impl Visit {
    #[inline(always)]
    fn new(pass: &Pass, placed: &Placed, instance: &Instance, first_id: i32) -> Self {
        let (geometry, surface) = (instance.geometry, instance.surface);
        let anchor = geometry.anchor();
        let Rows(rows) = pass.projection.clip_from_model(instance.world_from_model, anchor);
        let reach: DVec3 = (geometry.bounds.centre() - anchor).abs() + geometry.bounds.half();
        let largest_w = rows[3].abs().dot(reach.extend(1.0)).clamp(1e-200, 1e200);
        let scale = f64::from_bits((2046 - (largest_w.to_bits() >> 52)) << 52);
        let rows: [DVec4; 4] = each!(k in 4 => rows[k] * scale);
        let mirrored = instance.world_from_model.matrix3.determinant() < 0.0;
        let cuts_everywhere = matches!(surface.alpha, Alpha::Cutoff(cutoff) if cutoff > 1.0);
        Self {
            instance: placed.instance,
            clip_from_model: Rows(rows),
            rows: each!(k in 4 => (rows[k] * if k < 2 { SUBPIXELS } else { 1.0 }).as_vec4().to_array()),
            // Rows count downward, which turns counter-clockwise into negative area.
            front: if mirrored { 1.0 } else { -1.0 },
            double_sided: surface.double_sided || pass.is_shadow,
            layered: instance.has_alpha() || cuts_everywhere,
            needs_clipping: placed.needs_clipping,
            ids: first_id..first_id,
        }
    }
}
