//! Diffuse light, from the first nine spherical harmonics (Ramamoorthi and Hanrahan, 2001).

use glam::{DMat3, DVec3};

use super::super::lanes::*;
use super::Panorama;

/// What a white, matt surface shows of one channel, as a quadratic in its normal n: c + b·n + n·An.
#[derive(Clone, Copy)]
struct Quadratic {
    c: f64,
    b: DVec3,
    a: DMat3,
}

pub(in super::super) struct Irradiance([Quadratic; 3]);

/// The same for one frame: the factors of 1, x, y, z, x², y², z², xy, yz and zx, for each channel.
pub(in super::super) struct Polynomial([[f32; 3]; 10]);

impl Irradiance {
    pub(super) fn new(panorama: &Panorama) -> Self {
        let panorama = panorama.resized(128);
        let mut channels = [Quadratic { c: 0.0, b: DVec3::ZERO, a: DMat3::ZERO }; 3];
        for ((direction, area), texel) in panorama.directions().zip(&panorama.texels) {
            let d = direction.as_dvec3();
            let outer = DMat3::from_cols(d * d.x, d * d.y, d * d.z);
            // To second order, 4 max(x, 0) is 3/8 + 2x + 15x²/8, where x is the cosine from the normal.
            for (channel, radiance) in channels.iter_mut().zip(texel.to_array()) {
                let light = f64::from(radiance) * f64::from(area);
                channel.c += light * (3.0 / 8.0);
                channel.b += d * (light * 2.0);
                channel.a += outer * (light * (15.0 / 8.0));
            }
        }
        Self(channels)
    }

    pub fn for_normals_in(&self, map_from_eye: DMat3, power: [f32; 3]) -> Polynomial {
        let factors = self.0.map(|Quadratic { c, b, a }| {
            let b = map_from_eye.transpose() * b;
            let DMat3 { x_axis: x, y_axis: y, z_axis: z } = map_from_eye.transpose() * a * map_from_eye;
            [c, b.x, b.y, b.z, x.x, y.y, z.z, 2.0 * x.y, 2.0 * y.z, 2.0 * z.x]
        });
        Polynomial(std::array::from_fn(|term| each!(k in 3 => factors[k][term] as f32 * power[k])))
    }
}

impl Polynomial {
    #[inline(always)]
    pub fn at<S: Simd>(&self, V3([x, y, z]): V3<S>) -> V3<S> {
        let mut sum = V3::splat(x.simd, self.0[0]);
        for (term, factors) in [x, y, z, x * x, y * y, z * z, x * y, y * z, z * x].into_iter().zip(&self.0[1..]) {
            sum = sum + V3::splat(x.simd, *factors) * term;
        }
        V3(each!(k in 3 => at_least(sum.0[k], 0.0)))
    }
}
