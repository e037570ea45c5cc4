//! Percentage-closer filtering, by a tent over the 8×8 texels around each point.
//!
//! There are two ways to add up the texels that block. They round alike, so the cheaper can be taken.

use fearless_simd::f32x8;

use super::super::lanes::*;
use super::super::tile_layout::TILE;
use super::page::Texels;

/// One point's window by itself costs as much as so many texels do for all the points together.
const TEXELS_A_WINDOW: usize = 12;
const MAX_SHARED_ROWS: usize = 24;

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
        // The texels whose centres any of the tents reach, with room for rounding.
        let reach = self.radius - 0.499;
        let [columns, rows] = each!(k in 2 => {
            let from = lanes.select(self.at[k] - reach, floats(simd, TILE as f32)).reduce_min();
            let to = lanes.select(self.at[k] + reach, floats(simd, 0.0)).reduce_max();
            from as i32 as usize..to as i32 as usize + 1
        });
        let budget = TEXELS_A_WINDOW * lanes.to_bitmask().count_ones() as usize;
        let blocked = if rows.len() < MAX_SHARED_ROWS && columns.len() * rows.len() < budget {
            let highest = (self.slope[0].abs() + self.slope[1].abs()) * 4.01 + self.depth;
            if (lanes & highest.simd_gt(self.caster)).any_true() {
                self.blocked_together::<true>(texels, columns, rows, first[0])
            } else {
                self.blocked_together::<false>(texels, columns, rows, first[0])
            }
        } else {
            let starts = first[1] << 7 | first[0];
            let mut blocked = [0.0; LANES];
            for lane in lanes_of(lanes) {
                let window = &texels.depths[starts[lane] as usize..][..7 * TILE + 8];
                blocked[lane] = self.blocked_alone(lane, window, each!(k in 2 => to_first[k][lane]));
            }
            floats(simd, blocked)
        };
        if !(lanes & blocked.simd_gt(0.0)).any_true() {
            return floats(simd, 1.0);
        }
        let mut total = [floats(simd, 0.0); 2];
        for tap in 0..8 {
            total = each!(k in 2 => total[k] + tent(to_first[k] + tap as f32, self.radius));
        }
        at_least(-blocked / (total[0] * total[1]) + 1.0, 0.0)
    }

    /// For one point, with a lane a texel and two rows a vector.
    #[inline(always)]
    fn blocked_alone(&self, lane: usize, window: &[f32], to_first: [f32; 2]) -> f32 {
        let simd = self.depth.simd;
        let [radius, depth, caster] = each!(k in 3 => floats(simd, [self.radius, self.depth, self.caster][k][lane]));
        let x = float(ints(simd, LANE_INDEX) & 7) + to_first[0];
        let y = float(ints(simd, LANE_INDEX) >> 3) + to_first[1];
        let rise_across = x * self.slope[0][lane];
        let mut sum = floats(simd, 0.0);
        for pair in 0..4 {
            let [upper, lower] = each!(k in 2 => f32x8::from_slice(simd, &window[(2 * pair + k) * TILE..][..8]));
            let y = y + (2 * pair) as f32;
            let is_blocked = blocks(upper.combine(lower), rise_across + y * self.slope[1][lane], depth, Some(caster));
            sum = is_blocked.select(sum + tent(y, radius), sum);
        }
        (sum * tent(x, radius)).reduce_sum()
    }

    /// For points whose windows overlap, as those of neighbouring pixels do, with a lane a point.
    ///
    /// It adds in the order of [`blocked_alone`](Self::blocked_alone): even and odd rows apart, then columns that are
    /// four apart, then neighbours from the window's first column on. Texels outside a window add an exact zero.
    #[inline(always)]
    fn blocked_together<const MAY_PASS_CASTER: bool>(
        &self,
        texels: &Texels,
        columns: std::ops::Range<usize>,
        rows: std::ops::Range<usize>,
        first_column: I<S>,
    ) -> F<S> {
        let simd = self.depth.simd;
        let zero = floats(simd, 0.0);
        // The rise and the weight of each row.
        let mut pairs = smallvec::SmallVec::<[[[F<S>; 2]; 2]; MAX_SHARED_ROWS / 2]>::new();
        for row in rows.clone().step_by(2) {
            pairs.push(each!(k in 2 => {
                let y = -self.at[1] + ((row + k) as i32 as f32 + 0.5);
                [y * self.slope[1], tent(y, self.radius)]
            }));
        }
        let caster = MAY_PASS_CASTER.then_some(self.caster);
        let mut quarters = [zero; 4];
        for column in columns {
            let x = -self.at[0] + (column as i32 as f32 + 0.5);
            let rise_across = x * self.slope[0];
            let mut sums = [zero; 2];
            for (row, pair) in (rows.start..).step_by(2).zip(pairs.as_slice()) {
                sums = each!(k in 2 => {
                    let [rise_down, weight] = pair[k];
                    let texel = floats(simd, texels.depths[((row + k) * TILE + column) % (TILE * TILE)]);
                    let is_blocked = blocks(texel, rise_across + rise_down, self.depth, caster);
                    is_blocked.select(sums[k] + weight, sums[k])
                });
            }
            let weight = tent(x, self.radius);
            quarters[column % 4] += sums[0] * weight + sums[1] * weight;
        }
        let [a, b, c, d] = quarters;
        (first_column & 1).simd_eq(0).select((a + b) + (c + d), (b + c) + (d + a))
    }
}

#[inline(always)]
fn tent<S: Simd>(offset: F<S>, radius: F<S>) -> F<S> {
    at_least(radius - offset.abs(), 0.0)
}

/// `rise` is that of the receiver's plane, from the point to the texel.
#[inline(always)]
fn blocks<S: Simd>(texel: F<S>, rise: F<S>, depth: F<S>, caster: Option<F<S>>) -> Mask<S> {
    // Where the plane falls away it is ignored, or it would sink into the floor that it stands on.
    let limit = at_least(rise, 0.0) + depth;
    if let Some(caster) = caster { texel.simd_gt(limit) | limit.simd_gt(caster) } else { texel.simd_gt(limit) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{level, vectorized};

    #[test]
    fn a_point_gets_the_same_bits_alone_as_among_its_neighbours() {
        let noise = |seed: usize| (seed.wrapping_mul(2_654_435_761) >> 8 & 0xffff) as f32 / 65536.0;
        let texels = Texels { depths: std::array::from_fn(|index| noise(index * index)), ..Texels::default() };
        for seed in 0..200 {
            vectorized!(level(), simd => {
                let random = |salt: usize| floats(simd, std::array::from_fn(|lane| noise((seed * 97 + lane) * (salt + 3))));
                let filter = TentFilter {
                    at: each!(k in 2 => random(k) * 3.0 + (4.0 + 0.58 * seed as f32)),
                    radius: random(2) * 2.0 + 2.0,
                    depth: random(3),
                    slope: each!(k in 2 => random(4 + k) * 0.2 - 0.1),
                    caster: random(6) + 0.7,
                };
                let together = filter.light(simd, &texels, Mask::splat(simd, true));
                for lane in 0..LANES {
                    assert_eq!(filter.light(simd, &texels, Mask::from_bitmask(simd, 1 << lane))[lane], together[lane]);
                }
            });
        }
    }
}
