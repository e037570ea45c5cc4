//! Sixteen-lane arithmetic shared by the stages.
//!
//! Helpers are `#[inline(always)]` and kernels are `#[apply(kernel)]`. A closure or an iterator adaptor that
//! the compiler declines to inline would lose the kernel's instruction set, so vector code uses
//! plain loops and [`each!`] instead.

use std::ops::{Add, Mul, Sub};

pub(super) use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16, i32x16, mask32x16};

pub(super) use crate::simd::{Bits, Floats, Ints, LANES, apply, each, kernel};

pub(super) type F<S> = f32x16<S>;
pub(super) type I<S> = i32x16<S>;
pub(super) type Mask<S> = mask32x16<S>;

pub(super) const LANE_INDEX: [i32; LANES] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

#[inline(always)]
pub(super) fn floats<S: Simd>(simd: S, value: impl SimdInto<F<S>, S>) -> F<S> {
    value.simd_into(simd)
}

#[inline(always)]
pub(super) fn ints<S: Simd>(simd: S, value: impl SimdInto<I<S>, S>) -> I<S> {
    value.simd_into(simd)
}

/// The column and row of each lane when the sixteen form a 4×4 grid.
#[inline(always)]
pub(super) fn grid<S: Simd>(simd: S) -> (I<S>, I<S>) {
    (ints(simd, LANE_INDEX) & 3, ints(simd, LANE_INDEX) >> 2)
}

#[inline(always)]
pub(super) fn float<S: Simd>(value: I<S>) -> F<S> {
    value.to_float()
}

/// The nearest integer to a value below 2^22.
#[inline(always)]
pub(super) fn round<S: Simd>(value: F<S>) -> I<S> {
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    (value + ROUNDER).bitcast::<I<S>>() - ROUNDER.to_bits() as i32
}

/// Like `max`, but NaN gives `floor` on every processor.
#[inline(always)]
pub(super) fn at_least<S: Simd>(value: F<S>, floor: f32) -> F<S> {
    // x86's `maxps` is defined as just this comparison.
    if cfg!(target_arch = "x86_64") {
        value.max(floor)
    } else {
        value.simd_gt(floor).select(value, floats(value.simd, floor))
    }
}

/// Clamps, and turns NaN into `low`.
#[inline(always)]
pub(super) fn between<S: Simd>(value: F<S>, low: f32, high: f32) -> F<S> {
    at_least(value, low).min(high)
}

#[inline(always)]
pub(super) fn lerp<S: Simd>(from: F<S>, to: F<S>, share: F<S>) -> F<S> {
    from + (to - from) * share
}

/// Coefficients are highest power first.
#[inline(always)]
pub(super) fn polynomial<S: Simd>(x: F<S>, coefficients: &[f32]) -> F<S> {
    let mut sum = floats(x.simd, coefficients[0]);
    for &coefficient in &coefficients[1..] {
        sum = sum * x + coefficient;
    }
    sum
}

/// Within 2e-6 for a positive, normal value.
#[inline(always)]
pub(super) fn log2<S: Simd>(value: F<S>) -> F<S> {
    let bits = value.bitcast::<I<S>>();
    let mantissa = ((bits & 0x7f_ffff) | 0x3f80_0000).bitcast::<F<S>>();
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let inverse_tanh = ratio * polynomial(ratio * ratio, &[1.0 / 9.0, 1.0 / 7.0, 1.0 / 5.0, 1.0 / 3.0, 1.0]);
    float((bits >> 23) - 127) + inverse_tanh * (2.0 * std::f32::consts::LOG2_E)
}

/// Within 2e-7 relatively, by a least-squares fit on [0, 1].
#[inline(always)]
pub(super) fn exp2<S: Simd>(power: F<S>) -> F<S> {
    const FIT: [f32; 6] = [0.001_895_114, 0.008_946_266, 0.055_863_16, 0.240_140_85, 0.693_154_6, 1.0];
    let power = between(power, -126.0, 126.0);
    let whole = power.floor();
    polynomial(power - whole, &FIT) * ((round(whole) + 127) << 23).bitcast::<F<S>>()
}

/// The lanes in which `mask` holds.
#[inline(always)]
pub(super) fn lanes_of<S: Simd>(mask: Mask<S>) -> Bits {
    Bits(mask.to_bitmask())
}

/// Loads a record for each lane whole and transposes them, which beats loading each number by itself.
#[inline(always)]
pub(super) fn gather_8<'a, S: Simd>(simd: S, record: impl Fn(usize) -> &'a [f32; 8]) -> [F<S>; 8] {
    let mut rows = each!(k in 8 => {
        let [first, second] = each!(half in 2 => f32x8::simd_from(simd, *record(2 * k + half)));
        first.combine(second)
    });
    for _ in 0..3 {
        let pairs = each!(k in 4 => rows[2 * k].deinterleave(rows[2 * k + 1]));
        rows = each!(k in 8 => if k < 4 { pairs[k % 4].0 } else { pairs[k % 4].1 });
    }
    rows
}

/// As [`gather_8`], for shorter records.
#[inline(always)]
pub(super) fn gather_4<S: Simd>(simd: S, record: impl Fn(usize) -> [f32; 4]) -> [F<S>; 4] {
    let mut rows = each!(k in 4 => {
        let four = each!(part in 4 => f32x4::simd_from(simd, record(4 * k + part)));
        four[0].combine(four[1]).combine(four[2].combine(four[3]))
    });
    for _ in 0..2 {
        let pairs = each!(k in 2 => rows[2 * k].deinterleave(rows[2 * k + 1]));
        rows = [pairs[0].0, pairs[1].0, pairs[0].1, pairs[1].1];
    }
    rows
}

/// The `N` numbers from `start` on.
#[inline(always)]
pub(super) fn record_at<const N: usize>(numbers: &[f32], start: usize) -> &[f32; N] {
    numbers[start..].first_chunk().expect("a record lies inside its table")
}

/// Sixteen 3-vectors.
#[derive(Clone, Copy)]
pub(super) struct V3<S: Simd>(pub [F<S>; 3]);

impl<S: Simd> V3<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: [f32; 3]) -> Self {
        Self(each!(k in 3 => floats(simd, value[k])))
    }

    #[inline(always)]
    pub fn load(simd: S, rows: &[Floats; 3]) -> Self {
        Self(each!(k in 3 => floats(simd, rows[k].0)))
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> F<S> {
        self.0[0] * other.0[0] + self.0[1] * other.0[1] + self.0[2] * other.0[2]
    }

    /// The dot product with the first three of `row`.
    #[inline(always)]
    pub fn along(self, row: &[f32]) -> F<S> {
        self.0[0] * row[0] + self.0[1] * row[1] + self.0[2] * row[2]
    }

    /// One row of an affine matrix applied to these points.
    #[inline(always)]
    pub fn through(self, row: &[f32; 4]) -> F<S> {
        self.along(row) + row[3]
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self(each!(k in 3 => self.0[(k + 1) % 3] * other.0[(k + 2) % 3] - self.0[(k + 2) % 3] * other.0[(k + 1) % 3]))
    }

    #[inline(always)]
    pub fn transformed(self, rows: &[[f32; 3]; 3]) -> Self {
        Self(each!(k in 3 => self.along(&rows[k])))
    }

    /// The product of each part with its counterpart, as of two colours.
    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self(each!(k in 3 => self.0[k] * other.0[k]))
    }

    #[inline(always)]
    pub fn unit(self) -> Self {
        self * self.inverse_length()
    }

    /// One over the length; zero vectors stay zero when scaled by it.
    #[inline(always)]
    pub fn inverse_length(self) -> F<S> {
        at_least(self.dot(self), f32::MIN_POSITIVE).sqrt().recip()
    }
}

impl<S: Simd> Add for V3<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(each!(k in 3 => self.0[k] + other.0[k]))
    }
}

impl<S: Simd> Sub for V3<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(each!(k in 3 => self.0[k] - other.0[k]))
    }
}

impl<S: Simd> Mul<F<S>> for V3<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: F<S>) -> Self {
        Self(each!(k in 3 => self.0[k] * factor))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{capped, vectorized};

    #[test]
    fn a_floor_replaces_nan_and_negative_zero_at_every_level() {
        for level in ["baseline", "avx2", "avx512"].map(capped) {
            for value in [f32::NAN, -0.0].map(std::hint::black_box) {
                assert_eq!(vectorized!(level, simd => at_least(floats(simd, value), 0.0)[9].to_bits()), 0);
            }
        }
    }
}
