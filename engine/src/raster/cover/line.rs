//! Lines and points, with smooth edges at any sample count.

use glam::{DVec3, Vec2};

use super::super::lanes::*;
use super::super::tile_layout::{Rect, block_origin};
use super::super::{Instance, Rgba, Shading, View};
use super::clip::clip_segment;
use super::cull::visible_leaves;
use super::{Layer, LayerKind, Pass, Tile, TriangleRef, VisibilityBuffer};

/// How lines are drawn in one view.
#[derive(Clone, Copy, Debug, Default)]
pub(in super::super) struct LineStyle {
    half_width: f32,
    /// A line is lifted toward the eye, as depth × `[0]` + `[1]`, so that one lying on a surface shows.
    lift: [f64; 2],
}

impl LineStyle {
    const POINT_SCALE: f32 = 2.0;

    /// Lines are 1.5 pixels wide, and wider in proportion above 720 rows.
    pub fn new(view: &View) -> Self {
        let half_width = 0.75 * (view.size[1] as f32 / 720.0).max(1.0);
        let lift = view.pixel_height() * f64::from(half_width) * 4.0;
        Self { half_width, lift: if view.lens.perspective { [1.0 + lift.min(0.01), 0.0] } else { [1.0, lift] } }
    }

    /// How far a line or a point reaches from a vertex, in pixels.
    pub fn reach(&self) -> f64 {
        f64::from(self.half_width * Self::POINT_SCALE) + 1.0
    }
}

/// A segment on the screen, in pixels from the tile's top left.
pub(in super::super) struct Line {
    from: Vec2,
    along: Vec2,
    half_width: f32,
    depths: [f32; 2],
    pub colors: [Rgba; 2],
}

/// A line's effect on a block.
pub(in super::super) struct LineCoverage<S: Simd> {
    pub coverage: F<S>,
    pub depth: F<S>,
    /// From 0 at the line's start to 1 at its end.
    pub share: F<S>,
}

impl Line {
    /// The distance from each point to the segment, and where along it the nearest point lies.
    #[inline(always)]
    fn nearest<S: Simd>(&self, x: F<S>, y: F<S>) -> (F<S>, F<S>) {
        let (x, y) = (x - self.from.x, y - self.from.y);
        let share = between((x * self.along.x + y * self.along.y) / self.along.length_squared().max(1e-12), 0.0, 1.0);
        let (x, y) = (x - share * self.along.x, y - share * self.along.y);
        ((x * x + y * y).sqrt(), share)
    }

    #[inline(always)]
    pub fn cover_block<S: Simd>(&self, simd: S, block: usize) -> LineCoverage<S> {
        let (column, row) = grid(simd);
        let [x, y] = block_origin(block);
        let (distance, share) = self.nearest(float(column + x) + 0.5, float(row + y) + 0.5);
        let coverage = between(-distance + (self.half_width + 0.5), 0.0, 1.0);
        LineCoverage { coverage, depth: share * (self.depths[1] - self.depths[0]) + self.depths[0], share }
    }
}

impl Tile {
    #[simd]
    pub(super) fn draw_lines<S: Simd>(&mut self, simd: S, pass: &Pass, instance: &Instance) {
        let lines = instance.geometry.packed_lines(instance.surface.shading == Shading::Wireframe);
        let planes =
            self.buffer.rect.planes(&self.current().clip_from_model, pass.line_style.reach(), pass.projection.nearest);
        let mut runs = std::mem::take(&mut self.visible_leaves);
        visible_leaves(simd, &lines.boxes, &planes, None, &mut runs);
        let id = self.id_table.add_block_shaded(TriangleRef::LINE);
        for &run in &runs {
            for &segment in lines.segments[run as usize * LANES..].iter().take(LANES) {
                if let Some(line) = self.project_segment(pass, instance, segment) {
                    self.add_line(simd, line, id);
                }
            }
        }
        self.visible_leaves = runs;
    }

    fn project_segment(&self, pass: &Pass, instance: &Instance, segment: [u32; 2]) -> Option<Line> {
        let geometry = instance.geometry;
        let line_style = pass.line_style;
        let tile = self.buffer.rect;
        let anchor = geometry.anchor();
        let ends =
            segment.map(|index| self.current().clip_from_model.apply(geometry.positions[index as usize] - anchor));
        let shares = clip_segment(ends, pass.projection.nearest, tile, line_style.reach())?;
        let corner = DVec3::new(f64::from(tile.min[0]), f64::from(tile.min[1]), 0.0);
        let [from, to] = shares.map(|share| ends[0].lerp(ends[1], share)).map(|clip| clip.truncate() / clip.w - corner);
        let depth = |end: DVec3| {
            if instance.surface.on_top { f32::MAX } else { (end.z * line_style.lift[0] + line_style.lift[1]) as f32 }
        };
        let [first, last] =
            segment.map(|index| geometry.topology.colors.get(index as usize).copied().unwrap_or([1.0; 4]));
        let color =
            |share: f64| each!(k in 4 => (first[k] + (last[k] - first[k]) * share as f32) * instance.surface.color[k]);
        (from.is_finite() && to.is_finite()).then(|| Line {
            from: from.truncate().as_vec2(),
            along: (to - from).truncate().as_vec2(),
            half_width: line_style.half_width * if segment[0] == segment[1] { LineStyle::POINT_SCALE } else { 1.0 },
            depths: [depth(from), depth(to)],
            colors: shares.map(color),
        })
    }

    #[inline(always)]
    fn add_line<S: Simd>(&mut self, simd: S, line: Line, id: i32) {
        /// From a block's middle to the centre of its corner pixels.
        const BLOCK_RADIUS: f32 = 2.13;
        let reach = line.half_width + 0.5;
        let (from, to) = (line.from, line.from + line.along);
        let pixel = |point: Vec2| point.floor().to_array().map(|value| value as i32);
        let bounds = Rect { min: pixel(from.min(to) - reach), max: pixel(from.max(to) + reach) };
        let Some(bounds) = bounds.intersection(self.buffer.area()) else { return };
        let (column, row) = grid(simd);
        for cell in Bits(VisibilityBuffer::cells_under(bounds)) {
            let [x, y] = block_origin(cell * LANES);
            let (distance, _) = line.nearest(float((column << 2) + (x + 2)), float((row << 2) + (y + 2)));
            for block in lanes_of(distance.simd_lt(reach + BLOCK_RADIUS)) {
                self.layer_blocks.push(((cell * LANES + block) as u16, self.layers.len() as u32));
            }
        }
        self.layers.push(Layer { id, kind: LayerKind::Line(line) });
    }
}
