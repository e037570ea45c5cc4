//! How much of a light reaches a point: finds its page, and filters there unless one texel settles it.

use super::super::lanes::*;
use super::super::tile_layout::TILE;
use super::filter::TentFilter;
use super::page::{BORDER, Page, Texels};
use super::{PageCursor, Shadows};

/// Points are lifted along their normal by this share of the filter's radius.
const LIFT: f32 = 0.25;

/// A texel shadows a point only if it is nearer the light by this many texel widths.
const BIAS: f32 = 0.75;

const STEEPEST: f32 = 200.0;

/// Sixteen points in eye space.
pub(in super::super) struct Receivers<S: Simd> {
    pub position: V3<S>,
    pub normal: V3<S>,
    /// How far the light is above each point's plane; for a directional light, as if at distance 1.
    pub height: F<S>,
    pub active: Mask<S>,
}

/// Points in the space of one page.
struct Probes<S: Simd> {
    at: [F<S>; 2],
    /// With the bias added.
    depth: F<S>,
    per_w: F<S>,
    /// In texels.
    radius: F<S>,
}

impl Shadows<'_> {
    /// The share of a light that reaches each point.
    #[apply(kernel)]
    pub fn light_reaching<S: Simd>(
        &self,
        simd: S,
        light: usize,
        cursor: &mut PageCursor,
        points: &Receivers<S>,
    ) -> F<S> {
        let mut share = floats(simd, 1.0);
        self.visit_pages(
            light,
            cursor,
            points,
            #[inline(always)]
            |probes, page, texels, lanes| share = lanes.select(probes.light(page, texels, points, lanes), share),
        );
        share
    }

    /// Whether no shadow has an edge anywhere among some points, which lie in one plane.
    #[apply(kernel)]
    pub fn is_calm<S: Simd>(&self, simd: S, light: usize, cursor: &mut PageCursor, points: &Receivers<S>) -> bool {
        let mut is_calm = true;
        self.visit_pages(
            light,
            cursor,
            points,
            #[inline(always)]
            |probes, _, texels, _| {
                let at = probes.within_page();
                let [left, top] = each!(k in 2 => at[k].reduce_min() as usize);
                let [right, bottom] = each!(k in 2 => at[k].reduce_max() as usize);
                is_calm &= texels.rough[top..=bottom].iter().fold(0, |all, row| all | row) >> left
                    << (TILE - 1 - (right - left))
                    == 0;
            },
        );
        is_calm
    }

    /// Calls `visit` for each page that has casters, with the lanes that fall in it.
    #[inline(always)]
    fn visit_pages<S: Simd>(
        &self,
        light: usize,
        cursor: &mut PageCursor,
        points: &Receivers<S>,
        mut visit: impl FnMut(&Probes<S>, &Page, &Texels, Mask<S>),
    ) {
        let simd = points.height.simd;
        let distance = if self.list.view.lens.perspective { -points.position.0[2] } else { floats(simd, 1.0) };
        let radius = distance * self.softness;
        let position = points.position + points.normal * (radius * LIFT);
        // The lane for which the current page was fetched takes it, even if rounding puts it outside.
        let mut waiting = points.active;
        let mut requesting_lane = Mask::splat(simd, false);
        loop {
            if let Some(page) = cursor.0.as_ref().and_then(|slot| slot.get()) {
                let probes = Probes::new(page, position, radius);
                let lanes = waiting & (probes.fit() | requesting_lane);
                if let Some(texels) = &page.texels
                    && lanes.any_true()
                {
                    visit(&probes, page, texels, lanes);
                }
                waiting &= !lanes;
            }
            let Some(lane) = lanes_of(waiting).next() else { return };
            let point = glam::Vec3::from(each!(k in 3 => position.0[k][lane]));
            cursor.0 = Some(self.page_at(light, point.as_dvec3(), radius[lane].into()));
            requesting_lane = Mask::from_bitmask(simd, 1 << lane);
        }
    }
}

impl<S: Simd> Probes<S> {
    const FIRST: f32 = BORDER as f32;
    const LAST: f32 = (TILE - BORDER) as f32;

    #[inline(always)]
    fn new(page: &Page, position: V3<S>, radius: F<S>) -> Self {
        let per_w =
            if page.is_orthographic { floats(radius.simd, 1.0) } else { position.through(&page.rows[3]).recip() };
        Self {
            at: each!(k in 2 => position.through(&page.rows[k]) * per_w),
            depth: (position.through(&page.rows[2]) + page.depth_scale * BIAS) * per_w,
            per_w,
            radius: radius * per_w * page.per_texel,
        }
    }

    /// Of the receiving surface, so that no texel of it shadows another, at any angle to the light.
    #[inline(always)]
    fn slope(&self, page: &Page, points: &Receivers<S>) -> [F<S>; 2] {
        let tilt = floats(self.depth.simd, -page.depth_scale) / points.height;
        let steepest = self.per_w * (page.depth_scale * STEEPEST);
        each!(k in 2 => (points.normal.along(&page.axes[k]) * tilt).min(steepest).max(-steepest))
    }

    /// The lanes that belong in this page.
    #[inline(always)]
    fn fit(&self) -> Mask<S> {
        let [across, down] = each!(k in 2 => self.at[k].simd_ge(Self::FIRST) & self.at[k].simd_lt(Self::LAST));
        across & down & self.radius.simd_ge(2.0) & self.radius.simd_lt(4.0)
    }

    #[inline(always)]
    fn within_page(&self) -> [F<S>; 2] {
        each!(k in 2 => between(self.at[k], Self::FIRST, Self::LAST - 0.001))
    }

    #[inline(always)]
    fn light(&self, page: &Page, texels: &Texels, points: &Receivers<S>, lanes: Mask<S>) -> F<S> {
        let simd = self.depth.simd;
        let at = self.within_page();
        let [x, y] = each!(k in 2 => at[k].to_int::<I<S>>());
        let mut nearest = [0.0; LANES];
        for (nearest, &offset) in nearest.iter_mut().zip((y << 7 | x).iter()) {
            *nearest = texels.depths[offset as usize % texels.depths.len()];
        }
        let rough = lanes & (floats(simd, nearest).bitcast::<I<S>>() & 1).simd_eq(0);
        if !(rough | (lanes & self.depth.simd_lt(nearest))).any_true() {
            return floats(simd, 1.0);
        }
        let slope = self.slope(page, points);
        let rise = slope[0] * (float(x) + 0.5 - at[0]) + slope[1] * (float(y) + 0.5 - at[1]);
        let is_behind = (self.depth + at_least(rise, 0.0)).simd_lt(nearest);
        let light = is_behind.select(floats(simd, 0.0), floats(simd, 1.0));
        if !rough.any_true() {
            return light;
        }
        let filter = TentFilter {
            at,
            radius: between(self.radius, 2.0, 4.0),
            depth: self.depth,
            slope,
            caster: is_behind.select(floats(simd, nearest), floats(simd, f32::INFINITY)),
        };
        rough.select(filter.light(simd, texels, rough), light)
    }
}
