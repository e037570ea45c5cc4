//! Lines and points, with smooth edges at any sample count.

use glam::{DVec3, Vec2};

use super::super::lanes::*;
use super::super::line_style::LineStyle;
use super::super::tile_layout::{GUARD_BAND, Rect, block_origin};
use super::super::view::Projection;
use super::super::{Instance, Rgba, Shading};
use super::clip::clip_segment;
use super::cull::visible_leaves;
use super::{Layer, LayerKind, Tile, TriangleRef, VisibilityBuffer};
use crate::geometry::Stroke;

/// A segment on the screen, in pixels from the tile's top left.
pub(in super::super) struct Line {
    from: Vec2,
    along: Vec2,
    half_width: f32,
    /// At its ends, lifted by twice its width, and by a fraction of a pixel.
    depths: [[f32; 2]; 2],
    /// The length of a dash and of a gap, and how far along the pattern it starts.
    dashes: Option<(f32, f32)>,
    pub colors: [Rgba; 2],
}

/// A line's effect on a block.
pub(in super::super) struct LineCoverage<S: Simd> {
    pub coverage: F<S>,
    pub depth: F<S>,
    pub barely_lifted: F<S>,
    /// The nearest point of the line.
    pub middle: [F<S>; 2],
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
        let (x, y) = (float(column + x) + 0.5, float(row + y) + 0.5);
        let (distance, share) = self.nearest(x, y);
        let mut coverage = between(-distance + (self.half_width + 0.5), 0.0, 1.0);
        if let Some((dash, start)) = self.dashes {
            // Past a segment's end the pattern carries on, so that its round cap fills no gap.
            let direction = self.along.normalize_or_zero();
            let travelled = (x - self.from.x) * direction.x + (y - self.from.y) * direction.y + start;
            let periods = travelled / (2.0 * dash) + 0.25;
            let from_middle = (periods - periods.floor() - 0.5).abs() * (2.0 * dash);
            coverage *= between(-from_middle + (0.5 * dash + 0.5), 0.0, 1.0);
        }
        let [depth, barely_lifted] =
            each!(k in 2 => share * (self.depths[k][1] - self.depths[k][0]) + self.depths[k][0]);
        let middle = each!(k in 2 => share * self.along[k] + self.from[k]);
        LineCoverage { coverage, depth, barely_lifted, middle, share }
    }
}

impl Tile {
    #[apply(kernel)]
    pub(super) fn draw_lines<S: Simd>(
        &mut self,
        simd: S,
        projection: &Projection,
        style: LineStyle,
        instance: &Instance,
    ) {
        let stroke = instance.geometry.stroke;
        let lines = instance.geometry.packed_lines(instance.surface.shading == Shading::Wireframe);
        let planes = self.buffer.rect.planes(&self.current().clip_from_model, style.reach(stroke), projection.nearest);
        let mut runs = std::mem::take(&mut self.visible_leaves);
        visible_leaves(simd, &lines.boxes, &planes, None, &mut runs);
        let id = self.id_table.add_block_shaded(TriangleRef::LINE);
        let mut path = DashedPath::default();
        for &run in &runs {
            for index in (run as usize * LANES..lines.segments.len()).take(LANES) {
                let Some(mut line) = self.project_segment(projection, style, instance, lines.segments[index]) else {
                    continue;
                };
                if let Some(dash) = stroke.dash.map(|dash| (dash * style.scale).max(1.0)) {
                    let travelled = path.length_to(self, projection, instance, index, line.from);
                    line.dashes = Some((dash, (travelled % f64::from(2.0 * dash)) as f32));
                }
                self.add_line(simd, line, id);
            }
        }
        self.visible_leaves = runs;
    }

    /// The ends of the part of a segment that is near `rect`, from the tile's top left, and their shares of the whole.
    fn on_screen(
        &self,
        projection: &Projection,
        instance: &Instance,
        segment: [u32; 2],
        (rect, margin): (Rect, f64),
    ) -> Option<([DVec3; 2], [f64; 2])> {
        let geometry = instance.geometry;
        let anchor = geometry.anchor();
        let ends =
            segment.map(|index| self.current().clip_from_model.apply(geometry.positions[index as usize] - anchor));
        let shares = clip_segment(ends, projection.nearest, rect, margin)?;
        let [left, top] = self.buffer.rect.min.map(f64::from);
        let corner = DVec3::new(left, top, 0.0);
        let ends = shares.map(|share| ends[0].lerp(ends[1], share)).map(|clip| clip.truncate() / clip.w - corner);
        ends.iter().all(|end| end.is_finite()).then_some((ends, shares))
    }

    fn project_segment(
        &self,
        projection: &Projection,
        style: LineStyle,
        instance: &Instance,
        segment: [u32; 2],
    ) -> Option<Line> {
        let Instance { geometry, surface, .. } = instance;
        let near_tile = (self.buffer.rect, style.reach(geometry.stroke));
        let ([from, to], shares) = self.on_screen(projection, instance, segment, near_tile)?;
        let half_width = style.half_width(geometry.stroke);
        // A decal is lifted past the widest line beside it.
        let extra = if surface.extras.is_decal { 4.0 * style.half_width(Stroke::WIDEST) } else { 0.0 };
        let depths = |pixels| [from, to].map(|end| if surface.on_top { f32::MAX } else { style.lifted(end.z, pixels) });
        let [first, last] =
            segment.map(|index| geometry.topology.colors.get(index as usize).copied().unwrap_or([1.0; 4]));
        let glow = |part: usize| surface.emissive.get(part).copied().filter(|_| surface.is_lit()).unwrap_or(0.0);
        let color =
            |share: f64| each!(k in 4 => (first[k] + (last[k] - first[k]) * share as f32) * surface.color[k] + glow(k));
        Some(Line {
            from: from.truncate().as_vec2(),
            along: (to - from).truncate().as_vec2(),
            half_width: half_width * if segment[0] == segment[1] { LineStyle::POINT_SCALE } else { 1.0 },
            depths: [4.0 * half_width + extra, 0.5].map(depths),
            dashes: None,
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
            self.add_layer_cell(cell, distance.simd_lt(reach + BLOCK_RADIUS).to_bitmask());
        }
        self.layers.push(Layer { id, kind: LayerKind::Line(line) });
    }
}

/// Measures a path on the screen from its very start, so that every tile finds the same dashes.
#[derive(Default)]
struct DashedPath {
    segments: usize,
    length: f64,
}

impl DashedPath {
    /// Up to a point of a segment, which is no earlier than the last one asked about.
    fn length_to(
        &mut self,
        tile: &Tile,
        projection: &Projection,
        instance: &Instance,
        segment: usize,
        point: Vec2,
    ) -> f64 {
        let segments = instance.geometry.segments(instance.surface.shading == Shading::Wireframe);
        let ends = |index: usize| {
            let (ends, _) = tile.on_screen(projection, instance, segments[index], (Rect::default(), GUARD_BAND))?;
            Some(ends.map(DVec3::truncate))
        };
        for [from, to] in (self.segments..segment).filter_map(ends) {
            self.length += from.distance(to);
        }
        self.segments = segment;
        self.length + ends(segment).map_or(0.0, |[from, _]| from.distance(point.as_dvec2()))
    }
}
