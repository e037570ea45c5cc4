//! Between linear light and sRGB.

use super::lanes::*;

/// Linear light, with alpha.
pub(crate) type Rgba = [f32; 4];

/// Sixteen linear colours, premultiplied by their alpha.
pub(super) type Colors<S> = [F<S>; 4];

const LINEAR_TOE: f64 = 0.003_130_8;

pub(crate) fn linear_from_srgb(value: f64) -> f32 {
    (if value <= 0.04045 { value / 12.92 } else { libm::pow((value + 0.055) / 1.055, 2.4) }) as f32
}

pub(crate) fn srgb_bytes([red, green, blue, alpha]: Rgba) -> [u8; 4] {
    [srgb_byte(red), srgb_byte(green), srgb_byte(blue), (alpha * 255.0).round() as u8]
}

pub(crate) fn srgb_from_linear(linear: f32) -> f64 {
    let linear = f64::from(linear);
    if linear <= LINEAR_TOE { 12.92 * linear } else { 1.055 * libm::pow(linear, 1.0 / 2.4) - 0.055 }
}

fn srgb_byte(linear: f32) -> u8 {
    (255.0 * srgb_from_linear(linear)).round() as u8
}

/// Light from 0 to 1 as an sRGB byte.
#[inline(always)]
fn encode<S: Simd>(linear: F<S>) -> I<S> {
    // A least-squares fit in the fourth root, within 0.003 of a level.
    const FIT: [f32; 6] = [-16.675_559, 71.661_57, -144.704_5, 318.708_07, 41.686_825, -15.677_715];
    let curve = polynomial(linear.sqrt().sqrt(), &FIT);
    round(linear.simd_le(LINEAR_TOE as f32).select(linear * (12.92 * 255.0), curve))
}

#[inline(always)]
fn pack<S: Simd>([red, green, blue, alpha]: [I<S>; 4]) -> I<S> {
    if cfg!(target_endian = "little") {
        red | green << 8 | blue << 16 | alpha << 24
    } else {
        alpha | blue << 8 | green << 16 | red << 24
    }
}

/// How colours become the four bytes of a pixel.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    Opaque,
    /// With straight alpha, as PNG has it.
    Translucent,
    /// Not light but data, stored in proportion.
    Data,
}

impl Encoding {
    /// The channels must lie between 0 and 1, give or take rounding.
    #[inline(always)]
    pub fn pixels<S: Simd>(self, color: Colors<S>) -> I<S> {
        if self == Self::Data {
            return pack(each!(k in 4 => round(color[k] * 255.0)));
        }
        let mut light = each!(k in 3 => color[k]);
        let mut alpha = ints(color[3].simd, 255);
        if self == Self::Translucent {
            let scale = at_least(color[3], 1e-6).recip();
            light = each!(k in 3 => (light[k] * scale).min(1.0));
            alpha = round(color[3] * 255.0);
        }
        pack([encode(light[0]), encode(light[1]), encode(light[2]), alpha])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{level, vectorized};

    #[test]
    fn every_level_survives_the_trip_through_linear_light() {
        for byte in 0..=255 {
            for offset in [-0.49, 0.0, 0.49] {
                let linear = linear_from_srgb(((f64::from(byte) + offset) / 255.0).clamp(0.0, 1.0));
                assert_eq!(vectorized!(level(), simd => encode(floats(simd, linear))[0]), byte);
                assert_eq!(i32::from(srgb_byte(linear)), byte);
            }
        }
    }
}
