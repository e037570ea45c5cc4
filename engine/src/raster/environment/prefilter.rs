//! The environment as one roughness reflects it: the first half of the split sum (Karis, 2013).

use glam::{Vec3, Vec4};

use super::super::lanes::*;
use super::Panorama;

/// The sphere folded onto a square. Its values lie on the corners of its cells, so that its edges meet with no seam.
pub(super) struct OctahedralMap {
    cells: usize,
    /// Four numbers a corner.
    values: Vec<f32>,
}

/// From −1 to 1 on both axes, with +Y in the middle.
#[inline(always)]
pub(super) fn octahedral<S: Simd>(V3([x, y, z]): V3<S>) -> [F<S>; 2] {
    let per_length = at_least(x.abs() + y.abs() + z.abs(), f32::MIN_POSITIVE).recip();
    let upper = [x * per_length, z * per_length];
    each!(k in 2 => between(y.simd_lt(0.0).select((-upper[1 - k].abs() + 1.0).copysign(upper[k]), upper[k]), -1.0, 1.0))
}

fn corner_directions(cells: usize) -> impl Iterator<Item = Vec3> {
    (0..(cells + 1) * (cells + 1)).map(move |index| {
        let [x, z] = [index % (cells + 1), index / (cells + 1)].map(|corner| 2.0 * corner as f32 / cells as f32 - 1.0);
        let y = 1.0 - x.abs() - z.abs();
        let fold = y.min(0.0);
        Vec3::new(x + fold * x.signum(), y, z + fold * z.signum()).normalize()
    })
}

impl OctahedralMap {
    pub fn new<S: Simd>(simd: S, panorama: &Panorama, roughness: f32) -> Self {
        let sampled = |panorama: &Panorama, cells| {
            (cells, corner_directions(cells).map(|direction| panorama.sample(direction).extend(0.0)).collect())
        };
        let convolved = |width, cells| (cells, convolve(simd, &panorama.resized(width), cells, roughness));
        // Each map is about as fine as its lobe. The narrowest lobe is one texel wide, and needs no convolving.
        let (cells, values): (usize, Vec<Vec4>) = match roughness {
            0.0 => sampled(panorama, (panorama.size[0] * 3 / 5).clamp(384, 2048)),
            ..0.2 => sampled(&panorama.resized(160), 128),
            ..0.3 => convolved(96, 64),
            _ => convolved(64, 32),
        };
        Self { cells, values: bytemuck::cast_slice(&values).to_vec() }
    }

    #[inline(always)]
    pub fn sample<S: Simd>(&self, at: [F<S>; 2]) -> V3<S> {
        let simd = at[0].simd;
        let position = each!(k in 2 => (at[k] + 1.0) * (self.cells as f32 / 2.0));
        let cell = each!(k in 2 => position[k].floor().min(self.cells as f32 - 1.0));
        let row_length = 4 * (self.cells + 1);
        let starts = round(cell[1]) * row_length as i32 + (round(cell[0]) << 2);
        let [upper, lower] = each!(row in 2 => {
            let pair = gather_8(simd, #[inline(always)] |lane| record_at(&self.values, starts[lane] as usize + row * row_length));
            each!(k in 3 => lerp(pair[k], pair[4 + k], position[0] - cell[0]))
        });
        V3(each!(k in 3 => lerp(upper[k], lower[k], position[1] - cell[1])))
    }
}

/// Sums every texel for every corner. Unlike importance sampling, that leaves no noise around a sun.
#[apply(kernel)]
fn convolve<S: Simd>(simd: S, panorama: &Panorama, cells: usize, roughness: f32) -> Vec<Vec4> {
    let alpha_squared = (roughness * roughness) * (roughness * roughness);
    let texels: Vec<_> = panorama.directions().zip(&panorama.texels).collect();
    let corners: Vec<Vec3> = corner_directions(cells).collect();
    let mut values = Vec::new();
    for corners in corners.chunks(LANES) {
        let normal = V3(each!(k in 3 => floats(simd, std::array::from_fn(|lane| corners[lane % corners.len()][k]))));
        let mut light = V3::splat(simd, [0.0; 3]);
        let mut total = floats(simd, 0.0);
        for &((direction, area), radiance) in &texels {
            // The eye is taken to lie along the normal, so that the half vector's squared cosine is (1 + cosine) / 2.
            let cosine = at_least(normal.along(&direction.to_array()), 0.0);
            let denominator = (cosine + 1.0) * (0.5 * (alpha_squared - 1.0)) + 1.0;
            let weight = cosine * area / (denominator * denominator);
            light = light + V3::splat(simd, radiance.to_array()) * weight;
            total += weight;
        }
        let mean = each!(k in 3 => *(light.0[k] / total));
        values.extend((0..corners.len()).map(|lane| Vec4::new(mean[0][lane], mean[1][lane], mean[2][lane], 0.0)));
    }
    values
}
