//! Light that comes from all around: the environment, or else the even `ambient`.

use super::super::environment::Polynomial;
use super::super::lanes::*;
use super::super::{Environment, Extras, Surroundings, View};
use super::FrameUniforms;
use super::light::{Gloss, LitPoints, RareParts, Reflected};

/// An environment, for directions in eye space.
pub(super) struct EyeEnvironment<'a> {
    environment: &'a Environment,
    map_from_eye: [[f32; 3]; 3],
    irradiance: Polynomial,
    power: [f32; 3],
    pub is_background: bool,
}

impl<'a> EyeEnvironment<'a> {
    pub fn new(
        &Surroundings { environment, map_from_world, power, is_background }: &Surroundings<'a>,
        view: &View,
    ) -> Self {
        let map_from_eye = map_from_world * view.world_from_eye.matrix3;
        Self {
            irradiance: environment.irradiance.for_normals_in(map_from_eye, power),
            map_from_eye: map_from_eye.transpose().as_mat3().to_cols_array_2d(),
            environment,
            power,
            is_background,
        }
    }

    #[inline(always)]
    pub fn radiance<S: Simd>(&self, direction: V3<S>, roughness: F<S>) -> V3<S> {
        let simd = roughness.simd;
        self.environment
            .radiance(simd, &direction.transformed(&self.map_from_eye), roughness)
            .times(V3::splat(simd, self.power))
    }
}

/// The second half of the split sum: a scale and a bias for F0, by the fit of Lazarov (2013) as Karis (2014) has it.
#[inline(always)]
fn scale_and_bias<S: Simd>(facing_eye: F<S>, roughness: F<S>) -> (F<S>, F<S>) {
    let smooth = -roughness + 1.0;
    let grazing = (smooth * smooth).min(exp2(facing_eye * -9.28)) * smooth + (roughness * -0.0275 + 0.0425);
    (grazing * -1.04 + (roughness * -0.572 + 1.04), grazing * 1.04 + (roughness * 0.022 - 0.04))
}

impl FrameUniforms<'_> {
    #[apply(kernel)]
    pub(super) fn indirect<S: Simd>(
        &self,
        simd: S,
        points: &LitPoints<S>,
        gloss: Gloss,
        rare: Option<&RareParts<S>>,
    ) -> Reflected<S> {
        let one = floats(simd, 1.0);
        let mut openness = rare.map_or(one, |rare| rare.openness);
        if let Some(map) = self.occlusion {
            openness *= map.openness(simd, points.pixel, -points.position.0[2]);
        }
        let diffuse_share = if let Some(rare) = rare { one - rare.transmission } else { one };
        let none = V3::splat(simd, [0.0; 3]);
        let Some(environment) = &self.environment else {
            return Reflected { tinted: V3([openness * diffuse_share * self.list.ambient; 3]), white: none };
        };
        let diffuse = environment.irradiance.at(points.normal) * (openness * diffuse_share);
        if gloss == Gloss::Matt {
            return Reflected { tinted: diffuse, white: none };
        }

        let to_eye = points.toward_eye(self.list.view.lens.perspective);
        let facing_eye = points.normal.dot(to_eye);
        let mirrored = points.normal * (facing_eye * 2.0) - to_eye;
        // A rough lobe leans from the mirror direction toward the normal.
        let alpha = points.roughness * points.roughness;
        let radiance = environment.radiance(mirrored + (points.normal - mirrored) * (alpha * alpha), points.roughness);
        let (scale, bias) = scale_and_bias(between(facing_eye, 0.0, 1.0), points.roughness);
        // Light that would bounce again among the microfacets is given back, or rough metal would be dark.
        let lost = (scale + bias).recip() - 1.0;
        let reflectance = rare.map_or(V3::splat(simd, [Extras::USUAL_REFLECTANCE; 3]), |rare| rare.reflectance);
        let mut reflected = Reflected { tinted: none, white: none };
        for k in 0..3 {
            let albedo = points.albedo.0[k];
            let of_metal = (albedo * scale + bias) * (albedo * lost + 1.0);
            let of_dielectric = at_least(reflectance.0[k] * scale + bias, 0.0) * points.specular;
            reflected.tinted.0[k] = diffuse.0[k] * (one - of_dielectric) * (one - points.metallic);
            reflected.white.0[k] = radiance.0[k] * lerp(of_dielectric, of_metal, points.metallic) * openness;
        }
        reflected
    }
}
