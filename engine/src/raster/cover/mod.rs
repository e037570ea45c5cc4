//! Finds the nearest triangle at every sample of one tile.

mod clip;
mod cull;
mod large;
mod line;
mod meshlet;
mod small;
mod visibility;

use glam::{DVec3, DVec4};

pub(super) use large::Edges;
pub(super) use line::{Line, LineCoverage};
pub(super) use visibility::VisibilityBuffer;

use super::bin::ScreenBounds;
use super::lanes::*;
use super::line_style::LineStyle;
use super::tile_layout::Rect;
use super::view::{Projection, Rows, SUBPIXELS};
use super::{Instance, Samples, Shading};

/// What a tile draws, and how.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub instances: &'a [Instance<'a>],
    pub projection: &'a Projection,
    pub samples: Samples,
    /// With none, lines are not drawn.
    pub line_style: Option<LineStyle>,
    /// A surface casts a shadow whichever way it faces.
    pub is_shadow: bool,
}

/// One instance, as drawn in this tile.
pub(super) struct TileInstance {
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
    is_decal: bool,
    needs_clipping: bool,
    /// The positive ids that belong to it.
    pub ids: std::ops::Range<i32>,
}

/// A triangle of a tile instance. A line has `triangle` = [`TriangleRef::LINE`].
#[derive(Clone, Copy)]
pub(super) struct TriangleRef {
    pub tile_instance: u32,
    pub triangle: u32,
}

impl TriangleRef {
    pub const LINE: u32 = u32::MAX;
}

/// The id of a sample that nothing covers.
pub(super) const BACKGROUND: i32 = 0;

/// What the ids in a tile's buffer stand for.
///
/// A positive id is a lane-shaded triangle, whose fragments share a vector with those of others: its meshlet's
/// index in `meshlets`, times 16, plus its lane. A negative id is `!index` in `block_shaded`: a triangle with
/// enough area to be worth setting up once and shading a block at a time.
#[derive(Default)]
pub(super) struct IdTable {
    pub instances: Vec<TileInstance>,
    meshlets: Vec<TriangleRef>,
    pub block_shaded: Vec<TriangleRef>,
}

impl IdTable {
    #[inline(always)]
    pub fn triangle_ref(&self, id: i32) -> TriangleRef {
        if id < 0 {
            return self.block_shaded[!id as usize];
        }
        TriangleRef { triangle: self.lane_shaded_triangle(id), ..self.meshlets[id as usize / LANES] }
    }

    /// The triangle of a positive id.
    #[inline(always)]
    pub fn lane_shaded_triangle(&self, id: i32) -> u32 {
        self.meshlets[id as usize / LANES].triangle + id as u32 % LANES as u32
    }

    #[inline(always)]
    pub fn instance(&self, id: i32) -> u32 {
        self.instances[self.triangle_ref(id).tile_instance as usize].instance
    }

    /// Whether `id` keeps or takes a sample from `other` at equal depth.
    #[cold]
    pub fn wins_tie(&self, id: i32, other: i32) -> bool {
        other == BACKGROUND || self.instance(id) < self.instance(other)
    }

    fn current(&self, triangle: u32) -> TriangleRef {
        TriangleRef { tile_instance: self.instances.len() as u32 - 1, triangle }
    }

    fn add_meshlet(&mut self, meshlet: usize) -> i32 {
        self.meshlets.push(self.current((meshlet * LANES) as u32));
        ((self.meshlets.len() - 1) * LANES) as i32
    }

    fn add_block_shaded(&mut self, triangle: u32) -> i32 {
        self.block_shaded.push(self.current(triangle));
        !(self.block_shaded.len() as i32 - 1)
    }

    fn next_id(&self) -> i32 {
        (self.meshlets.len() * LANES) as i32
    }
}

/// Something that cannot simply win or lose a sample: it is translucent, has holes, or is a line.
pub(super) struct Layer {
    pub id: i32,
    pub kind: LayerKind,
}

pub(super) enum LayerKind {
    Triangle(Edges),
    Line(Line),
}

/// The part of a layer that lies in one cell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct LayerCell {
    pub cell: u8,
    pub layer: u32,
    /// A bit for each of the cell's blocks that the layer may touch.
    pub blocks: u16,
}

impl LayerCell {
    /// Numbered within the tile.
    #[inline(always)]
    pub fn blocks(self) -> impl Iterator<Item = usize> {
        Bits(self.blocks.into()).map(move |block| usize::from(self.cell) * LANES + block)
    }
}

#[derive(Default)]
pub(super) struct Tile {
    pub buffer: VisibilityBuffer,
    pub id_table: IdTable,
    pub layers: Vec<Layer>,
    pub layer_cells: Vec<LayerCell>,
    /// Triangles that faced the camera and reached a sample's row and column.
    pub triangles_drawn: u64,
    order: Vec<ScreenBounds>,
    small: small::SmallTriangles,
    hits: small::Hits,
    visible_leaves: Vec<u32>,
}

impl Tile {
    /// Draws the instances into the pixels of `rect`, which is at most [`TILE`] on a side.
    #[apply(kernel)]
    pub fn draw<S: Simd>(&mut self, simd: S, pass: &Pass, rect: Rect, binned: &mut dyn Iterator<Item = ScreenBounds>) {
        self.buffer.reset(rect, pass.samples, pass.projection.farthest as f32);
        self.id_table.instances.clear();
        self.id_table.block_shaded.clear();
        self.id_table.meshlets.clear();
        self.id_table.meshlets.push(TriangleRef { tile_instance: 0, triangle: 0 });
        self.layers.clear();
        self.layer_cells.clear();
        self.triangles_drawn = 0;

        let mut order = std::mem::take(&mut self.order);
        order.clear();
        order.extend(binned);
        // Reading each matrix now lets the cache misses overlap, which drawing would take one at a time.
        let matrices = order.iter().map(|binned| pass.instances[binned.instance as usize].world_from_model);
        std::hint::black_box(
            matrices.fold(0, |bits, matrix| bits ^ matrix.x_axis.x.to_bits() ^ matrix.translation.z.to_bits()),
        );
        order.sort_unstable_by(|a, b| b.nearest.total_cmp(&a.nearest).then(a.instance.cmp(&b.instance)));
        for binned in &order {
            let instance = &pass.instances[binned.instance as usize];
            let Some(within) = binned.rect.intersection(rect).filter(|_| !instance.is_invisible()) else { continue };
            if instance.has_lines() || !self.buffer.hides(simd, within.relative_to(rect.min), binned.nearest) {
                self.draw_instance(simd, pass, binned, instance);
            }
        }
        self.order = order;
    }

    #[inline(always)]
    fn draw_instance<S: Simd>(&mut self, simd: S, pass: &Pass, binned: &ScreenBounds, instance: &Instance) {
        let meshlets_before = self.id_table.meshlets.len();
        let block_shaded_before = self.id_table.block_shaded.len();
        let layer_cells_before = self.layer_cells.len();
        let layers_before = self.layers.len();
        self.id_table.instances.push(TileInstance::new(pass, binned, instance, self.id_table.next_id()));
        self.buffer.written = false;
        if instance.surface.shading != Shading::Wireframe && !instance.geometry.topology.triangles.is_empty() {
            self.draw_triangles(simd, pass, instance);
        }
        if let Some(style) = pass.line_style.filter(|_| instance.has_lines()) {
            self.draw_lines(simd, pass.projection, style, instance);
        }
        if self.buffer.written || self.layer_cells.len() > layer_cells_before {
            let end = self.id_table.next_id();
            self.id_table.instances.last_mut().expect("pushed above").ids.end = end;
        } else {
            // Dropping an instance that wrote nothing keeps memory in proportion to what is visible.
            self.id_table.instances.pop();
            self.id_table.meshlets.truncate(meshlets_before);
            self.id_table.block_shaded.truncate(block_shaded_before);
            self.layers.truncate(layers_before);
        }
    }

    /// Notes some blocks of the layer that is about to be added.
    #[inline(always)]
    fn add_layer_cell(&mut self, cell: usize, blocks: u64) {
        if blocks != 0 {
            self.layer_cells.push(LayerCell {
                cell: cell as u8,
                layer: self.layers.len() as u32,
                blocks: blocks as u16,
            });
        }
    }

    #[inline(always)]
    fn current(&self) -> &TileInstance {
        self.id_table.instances.last().expect("drawing happens within a visit")
    }
}

impl TileInstance {
    #[inline(always)]
    fn new(pass: &Pass, binned: &ScreenBounds, instance: &Instance, first_id: i32) -> Self {
        let geometry = instance.geometry;
        let surface = instance.surface;
        let anchor = geometry.anchor();
        let Rows(rows) = pass.projection.clip_from_model(instance.world_from_model, anchor);
        let reach: DVec3 = (geometry.bounds.centre() - anchor).abs() + geometry.bounds.half();
        let largest_w = rows[3].abs().dot(reach.extend(1.0)).clamp(1e-200, 1e200);
        let scale = f64::from_bits((2046 - (largest_w.to_bits() >> 52)) << 52);
        let rows: [DVec4; 4] = each!(k in 4 => rows[k] * scale);
        let mirrored = instance.world_from_model.matrix3.determinant() < 0.0;

        Self {
            instance: binned.instance,
            clip_from_model: Rows(rows),
            rows: each!(k in 4 => (rows[k] * if k < 2 { SUBPIXELS } else { 1.0 }).as_vec4().to_array()),
            // Rows count downward, which turns counter-clockwise into negative area.
            front: if mirrored { 1.0 } else { -1.0 },
            double_sided: surface.double_sided || pass.is_shadow,
            layered: instance.is_layered(),
            is_decal: surface.extras.is_decal,
            needs_clipping: binned.needs_clipping,
            ids: first_id..first_id,
        }
    }
}
