//! Sine and cosine in degrees: exact at multiples of 90, the same on every machine, and vectorisable.

use fearless_simd::Simd;

use crate::simd::{apply, kernel, level, vectorized};

/// Adding this to a number below 2^51 rounds it to an integer and leaves that in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// Below this, 90 times the nearest count of quarter turns is exact.
const LARGEST_DIRECT: f64 = (1u64 << 44) as f64;

/// Taylor coefficients ±1/n!, highest power first. At 45° the first term left out is below 1e-19.
const fn taylor(lowest_power: usize) -> [f64; 8] {
    let mut terms = [0.0; 8];
    let mut power = 1;
    let mut factorial = 1.0;
    while power <= lowest_power + 14 {
        factorial *= power as f64;
        if power >= lowest_power && (power - lowest_power).is_multiple_of(2) {
            let index = (power - lowest_power) / 2;
            terms[7 - index] = if index.is_multiple_of(2) { -1.0 } else { 1.0 } / factorial;
        }
        power += 1;
    }
    terms
}

#[inline(always)]
fn horner(coefficients: [f64; 8], x: f64) -> f64 {
    coefficients[1..].iter().fold(coefficients[0], |sum, coefficient| sum * x + coefficient)
}

#[inline(always)]
fn sin_cos_direct(degrees: f64) -> (f64, f64) {
    let rounded = degrees * (1.0 / 90.0) + ROUNDER;
    let quarter_turns = rounded.to_bits();
    let x = (degrees - (rounded - ROUNDER) * 90.0).to_radians();
    let square = x * x;
    let sin = x + x * square * horner(const { taylor(3) }, square);
    let cos = 1.0 + square * horner(const { taylor(2) }, square);
    let (sin, cos) = if quarter_turns & 1 == 0 { (sin, cos) } else { (cos, sin) };
    // Adding zero turns −0 into 0, which reads better in a matrix.
    let signed = |value: f64, turns: u64| f64::from_bits(value.to_bits() ^ ((turns & 2) << 62)) + 0.0;
    (signed(sin, quarter_turns), signed(cos, quarter_turns.wrapping_add(1)))
}

pub(crate) fn sin_cos(degrees: f64) -> (f64, f64) {
    sin_cos_direct(if degrees.abs() < LARGEST_DIRECT { degrees } else { libm::fmod(degrees, 360.0) })
}

pub(crate) fn tan(degrees: f64) -> f64 {
    let (sin, cos) = sin_cos(degrees);
    sin / cos
}

/// [`sin_cos`] of every angle, bit for bit.
pub(crate) fn sin_cos_all(degrees: &[f64], sines: &mut [f64], cosines: &mut [f64]) {
    if vectorized!(level(), simd => sin_cos_in_lanes(simd, degrees, sines, cosines)) {
        return;
    }
    for ((&angle, sin), cos) in degrees.iter().zip(sines).zip(cosines) {
        (*sin, *cos) = sin_cos(angle);
    }
}

/// Returns whether all the angles were small enough for the results to be right.
#[apply(kernel)]
fn sin_cos_in_lanes<S: Simd>(simd: S, degrees: &[f64], sines: &mut [f64], cosines: &mut [f64]) -> bool {
    let mut all_small = true;
    for ((&angle, sin), cos) in degrees.iter().zip(sines).zip(cosines) {
        all_small &= angle.abs() < LARGEST_DIRECT;
        (*sin, *cos) = sin_cos_direct(angle);
    }
    all_small
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quarter_turns_are_exact() {
        for turns in -9i32..=9 {
            let expected = [(0.0, 1.0), (1.0, 0.0), (0.0, -1.0), (-1.0, 0.0)][turns.rem_euclid(4) as usize];
            assert_eq!(sin_cos(f64::from(turns) * 90.0), expected);
        }
        assert_eq!(sin_cos(360.0 * (1u64 << 60) as f64), (0.0, 1.0));
    }

    #[test]
    fn agrees_with_libm() {
        for step in -100_000..100_000 {
            let degrees = f64::from(step) * 0.0137;
            let (sin, cos) = sin_cos(degrees);
            let radians = libm::remainder(degrees, 360.0).to_radians();
            assert!((sin - libm::sin(radians)).abs() < 5e-16, "sin {degrees}");
            assert!((cos - libm::cos(radians)).abs() < 5e-16, "cos {degrees}");
        }
    }

    #[test]
    fn batches_match_single_angles_bit_for_bit() {
        for last in [33.0, 1e300] {
            let angles: Vec<f64> = (0..99).map(|k| f64::from(k) * 17.3 - 700.0).chain([last]).collect();
            let mut sines = vec![0.0; 100];
            let mut cosines = vec![0.0; 100];
            sin_cos_all(&angles, &mut sines, &mut cosines);
            for (k, &angle) in angles.iter().enumerate() {
                assert_eq!((sines[k], cosines[k]), sin_cos(angle));
            }
        }
    }
}
