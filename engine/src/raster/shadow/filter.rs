//! Percentage-closer filtering, by a tent over the 8×8 texels around each point.

use fearless_simd::f32x8;

use super::super::lanes::*;
use super::super::tile_layout::TILE;
use super::page::Texels;

/// Sixteen points of a page.
pub(super) struct TentFilter<S: Simd> {
    pub at: [F<S>; 2],
    /// From two to four texels.
    pub radius: F<S>,
    pub depth: F<S>,
    pub slope: [F<S>; 2],
    /// The depth of what shades the very point, if anything does. Where the receiver passes in front of that, as a floor
    /// does under a wall, it counts as blocked too: its light must not blur through.
    pub caster: F<S>,
}

impl<S: Simd> TentFilter<S> {
    /// The share of the light that reaches some of the points.
    #[apply(kernel)]
    pub fn light(&self, simd: S, texels: &Texels, lanes: Mask<S>) -> F<S> {
        let first = each!(k in 2 => (self.at[k] - 3.5).to_int::<I<S>>());
        let to_first = each!(k in 2 => float(first[k]) + 0.5 - self.at[k]);
        let starts = first[1] << 7 | first[0];
        let mut blocked = [0.0; LANES];
        for lane in lanes_of(lanes) {
            let window = &texels.depths[starts[lane] as usize..][..7 * TILE + 8];
            blocked[lane] = self.blocked(lane, window, each!(k in 2 => to_first[k][lane]));
        }
        let blocked = floats(simd, blocked);
        if !(lanes & blocked.simd_gt(0.0)).any_true() {
            return floats(simd, 1.0);
        }
        let mut total = [floats(simd, 0.0); 2];
        for tap in 0..8 {
            total = each!(k in 2 => total[k] + tent(to_first[k] + tap as f32, self.radius));
        }
        at_least(-blocked / (total[0] * total[1]) + 1.0, 0.0)
    }

    /// The weight of the texels that block one point, with a lane a texel and two rows a vector.
    #[inline(always)]
    fn blocked(&self, lane: usize, window: &[f32], to_first: [f32; 2]) -> f32 {
        let simd = self.depth.simd;
        let [radius, depth, caster] = each!(k in 3 => floats(simd, [self.radius, self.depth, self.caster][k][lane]));
        let x = float(ints(simd, LANE_INDEX) & 7) + to_first[0];
        let y = float(ints(simd, LANE_INDEX) >> 3) + to_first[1];
        let rise_across = x * self.slope[0][lane];
        let mut sum = floats(simd, 0.0);
        for pair in 0..4 {
            let [upper, lower] = each!(k in 2 => f32x8::from_slice(simd, &window[(2 * pair + k) * TILE..][..8]));
            let y = y + (2 * pair) as f32;
            // Where the receiver's plane falls away it is ignored, or it would sink into the floor that it stands on.
            let limit = at_least(rise_across + y * self.slope[1][lane], 0.0) + depth;
            let is_blocked = upper.combine(lower).simd_gt(limit) | limit.simd_gt(caster);
            sum = is_blocked.select(sum + tent(y, radius), sum);
        }
        (sum * tent(x, radius)).reduce_sum()
    }
}

#[inline(always)]
fn tent<S: Simd>(offset: F<S>, radius: F<S>) -> F<S> {
    at_least(radius - offset.abs(), 0.0)
}
