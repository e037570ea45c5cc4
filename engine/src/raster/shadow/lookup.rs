//! Percentage-closer filtering: how much of a light reaches a point, by a tent over the texels around it.

use fearless_simd::f32x8;

use super::super::lanes::*;
use super::super::tile_layout::TILE;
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
    /// Of the receiving surface, so that no texel of it shadows another, at any angle to the light.
    slope: [F<S>; 2],
    /// In texels.
    radius: F<S>,
}

impl Shadows<'_> {
    /// The share of a light that reaches each point.
    #[simd]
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
            |probes, texels, lanes| share = lanes.select(probes.light(texels, lanes), share),
        );
        share
    }

    /// Whether no shadow has an edge anywhere among some points, which lie in one plane.
    #[simd]
    pub fn is_calm<S: Simd>(&self, _: S, light: usize, cursor: &mut PageCursor, points: &Receivers<S>) -> bool {
        let mut is_calm = true;
        self.visit_pages(
            light,
            cursor,
            points,
            #[inline(always)]
            |probes, texels, _| {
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
        mut visit: impl FnMut(&Probes<S>, &Texels, Mask<S>),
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
                let probes = Probes::new(page, position, points, radius);
                let lanes = waiting & (probes.fit() | requesting_lane);
                if let Some(texels) = &page.texels
                    && lanes.any_true()
                {
                    visit(&probes, texels, lanes);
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
    fn new(page: &Page, position: V3<S>, points: &Receivers<S>, radius: F<S>) -> Self {
        let per_w = position.through(&page.rows[3]).recip();
        let tilt = floats(radius.simd, -page.depth_scale) / points.height;
        let steepest = per_w * (page.depth_scale * STEEPEST);
        Self {
            at: each!(k in 2 => position.through(&page.rows[k]) * per_w),
            depth: (position.through(&page.rows[2]) + page.depth_scale * BIAS) * per_w,
            slope: each!(k in 2 => (points.normal.along(&page.axes[k]) * tilt).min(steepest).max(-steepest)),
            radius: radius * per_w * page.per_texel,
        }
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
    fn light(&self, texels: &Texels, lanes: Mask<S>) -> F<S> {
        let simd = self.depth.simd;
        let at = self.within_page();
        let [x, y] = each!(k in 2 => at[k].to_int::<I<S>>());
        let mut nearest = [0.0; LANES];
        for (nearest, &offset) in nearest.iter_mut().zip((y << 7 | x).iter()) {
            *nearest = texels.depths[offset as usize % texels.depths.len()];
        }
        let rise = self.slope[0] * (float(x) + 0.5 - at[0]) + self.slope[1] * (float(y) + 0.5 - at[1]);
        let is_behind = (self.depth + at_least(rise, 0.0)).simd_lt(nearest);
        let mut light = is_behind.select(floats(simd, 0.0), floats(simd, 1.0));

        let rough = (lanes & (floats(simd, nearest).bitcast::<I<S>>() & 1).simd_eq(0)).to_bitmask();
        if rough != 0 {
            let first = each!(k in 2 => (at[k] - 3.5).to_int::<I<S>>());
            let to_first = each!(k in 2 => float(first[k]) + 0.5 - at[k]);
            let starts = first[1] << 7 | first[0];
            let radius = between(self.radius, 2.0, 4.0);
            let mut blocked = floats(simd, 0.0);
            let mut total = [floats(simd, 0.0); 2];

            let caster = is_behind.select(floats(simd, nearest), floats(simd, f32::INFINITY));
            for lane in Bits(rough) {
                let window = &texels.depths[starts[lane] as usize..][..7 * TILE + 8];
                blocked[lane] =
                    self.blocked(lane, window, each!(k in 2 => to_first[k][lane]), radius[lane], caster[lane]);
            }
            for tap in 0..8 {
                total = each!(k in 2 => total[k] + at_least(radius - (to_first[k] + tap as f32).abs(), 0.0));
            }
            light =
                Mask::from_bitmask(simd, rough).select(at_least(-blocked / (total[0] * total[1]) + 1.0, 0.0), light);
        }
        light
    }

    /// The weight of the blocking texels among the 8×8 of `window`, two rows a vector.
    ///
    /// Where the receiver passes in front of the `caster` that shades this very point, as a floor does under a
    /// wall, it counts as blocked too: its light must not blur through.
    #[inline(always)]
    fn blocked(&self, lane: usize, window: &[f32], to_first: [f32; 2], radius: f32, caster: f32) -> f32 {
        let simd = self.depth.simd;
        let x = float(ints(simd, LANE_INDEX) & 7) + to_first[0];
        let y = float(ints(simd, LANE_INDEX) >> 3) + to_first[1];
        let rise_across = x * self.slope[0][lane];
        let mut sum = floats(simd, 0.0);
        for pair in 0..4 {
            let [upper, lower] = each!(k in 2 => f32x8::from_slice(simd, &window[(2 * pair + k) * TILE..][..8]));
            let y = y + (2 * pair) as f32;
            // Where the receiver's plane falls away it is ignored, or it would sink into the floor that it stands on.
            let limit = at_least(rise_across + y * self.slope[1][lane], 0.0) + self.depth[lane];
            sum = (upper.combine(lower).simd_gt(limit) | limit.simd_gt(caster))
                .select(sum + at_least(-y.abs() + radius, 0.0), sum);
        }
        (sum * at_least(-x.abs() + radius, 0.0)).reduce_sum()
    }
}
