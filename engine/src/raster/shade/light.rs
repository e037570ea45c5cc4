//! glTF's metallic-roughness BRDF: Lambert diffuse, and GGX specular with height-correlated Smith masking and
//! Schlick's Fresnel term. It is multiplied by π, so that white lit by 1 is white.

use super::super::interpolate::Fragments;
use super::super::lanes::*;
use super::super::shadow::Receivers;
use super::super::{Emitter, Extras, ResolvedLight, Surface, View};
use super::FragmentShader;

/// A light in eye space.
pub(super) struct EyeLight {
    power: [f32; 3],
    position: [f32; 3],
    /// Against the direction in which it shines.
    backward: [f32; 3],
    emitter: Emitter,
    shadows: bool,
}

impl EyeLight {
    pub fn new(light: &ResolvedLight, view: &View) -> Self {
        Self {
            power: light.power,
            position: view.to_eye(light.position).as_vec3().to_array(),
            backward: (view.eye_from_world_rotation() * -light.direction).as_vec3().to_array(),
            emitter: light.emitter,
            shadows: light.shadows,
        }
    }

    pub fn is_directional(&self) -> bool {
        matches!(self.emitter, Emitter::Directional)
    }

    /// The direction to the light, how far it is, and the share of its power that arrives.
    #[inline(always)]
    fn seen_from<S: Simd>(&self, position: V3<S>) -> (V3<S>, F<S>, F<S>) {
        let simd = position.0[0].simd;
        let one = floats(simd, 1.0);
        let Emitter::Point { decay, cone, range } = self.emitter else {
            return (V3::splat(simd, self.backward), one, one);
        };
        let offset = V3::splat(simd, self.position) - position;
        let distance = at_least(offset.dot(offset), f32::MIN_POSITIVE).sqrt();
        let per_distance = distance.recip();
        let direction = offset * per_distance;
        let mut strength = match decay {
            0.0 => one,
            1.0 => per_distance,
            2.0 => per_distance * per_distance,
            _ => exp2(log2(distance) * -decay),
        };
        if let Some([dark, full]) = cone {
            let share = between((direction.along(&self.backward) - dark) * (1.0 / (full - dark).max(1e-7)), 0.0, 1.0);
            strength *= share * share * (share * -2.0 + 3.0);
        }
        if let Some(range) = range {
            let share = (distance * distance) * (1.0 / (range * range));
            strength *= between(-(share * share) + 1.0, 0.0, 1.0);
        }
        (direction, distance, strength)
    }
}

/// Sixteen points to be lit, in eye space.
#[derive(Clone, Copy)]
pub(super) struct LitPoints<S: Simd> {
    pub pixel: [F<S>; 2],
    pub position: V3<S>,
    pub normal: V3<S>,
    pub bulge: V3<S>,
    pub albedo: V3<S>,
    pub metallic: F<S>,
    pub roughness: F<S>,
    pub specular: F<S>,
    pub active: Mask<S>,
}

impl<S: Simd> LitPoints<S> {
    #[inline(always)]
    pub fn new(surface: &Surface, fragments: &Fragments<S>, position: V3<S>, normal: V3<S>, albedo: V3<S>) -> Self {
        let simd = fragments.depth.simd;
        Self {
            pixel: fragments.pixel,
            position,
            normal,
            bulge: V3::splat(simd, [0.0; 3]),
            albedo,
            metallic: floats(simd, surface.metallic),
            roughness: floats(simd, surface.roughness),
            specular: floats(simd, surface.specular),
            active: fragments.active,
        }
    }

    #[inline(always)]
    pub fn toward_eye(&self, perspective: bool) -> V3<S> {
        if perspective {
            self.position * -self.position.inverse_length()
        } else {
            V3::splat(self.metallic.simd, [0.0, 0.0, 1.0])
        }
    }
}

/// What the points of few materials have.
pub(super) struct RareParts<S: Simd> {
    /// Before a normal map. Shadows follow this one.
    pub plain_normal: V3<S>,
    pub reflectance: V3<S>,
    /// From an occlusion map.
    pub openness: F<S>,
    pub transmission: F<S>,
}

/// The light that leaves in the albedo's colour, and in its own.
pub(super) struct Reflected<S: Simd> {
    pub tinted: V3<S>,
    pub white: V3<S>,
}

/// The parts of the specular term that are the same for every light.
struct SpecularTerms<S: Simd> {
    to_eye: V3<S>,
    facing_eye: F<S>,
    alpha_squared: F<S>,
    eye_masking: F<S>,
}

impl<S: Simd> SpecularTerms<S> {
    /// Below this, the GGX lobe is too narrow to evaluate in f32.
    const MIN_ROUGHNESS: f32 = 0.06;

    #[inline(always)]
    fn new(points: &LitPoints<S>, perspective: bool) -> Self {
        let to_eye = points.toward_eye(perspective);
        let facing_eye = points.normal.dot(to_eye);
        let roughness = between(points.roughness, Self::MIN_ROUGHNESS, 1.0);
        let alpha_squared = (roughness * roughness) * (roughness * roughness);
        let eye_masking = smith_masking(facing_eye, alpha_squared);
        Self { to_eye, facing_eye, alpha_squared, eye_masking }
    }

    /// The microfacet term, and Schlick's share of the way from F0 to one.
    #[inline(always)]
    fn toward(&self, to_light: V3<S>, facing_light: F<S>) -> (F<S>, F<S>) {
        // The half vector is never formed: these follow from the square of its unnormalised length.
        let half_squared = at_least(to_light.dot(self.to_eye) * 2.0 + 2.0, 1e-6);
        let toward_half = facing_light + self.facing_eye;
        let ggx_denominator = (toward_half * toward_half * (self.alpha_squared - 1.0) + half_squared)
            .max(self.alpha_squared * half_squared);
        let visibility =
            facing_light * self.eye_masking + self.facing_eye.abs() * smith_masking(facing_light, self.alpha_squared);
        let highlight = self.alpha_squared * half_squared * half_squared * 0.5
            / at_least(ggx_denominator * ggx_denominator * visibility, 1e-30);

        let grazing = half_squared.sqrt() * -0.5 + 1.0;
        (highlight, (grazing * grazing) * (grazing * grazing) * grazing)
    }
}

#[inline(always)]
fn smith_masking<S: Simd>(cosine: F<S>, alpha_squared: F<S>) -> F<S> {
    (cosine * cosine * (-alpha_squared + 1.0) + alpha_squared).sqrt()
}

impl FragmentShader<'_> {
    /// Whether no directional light's shadow has an edge among some points of one plane.
    #[inline(always)]
    pub(super) fn shadows_are_calm<S: Simd>(&mut self, position: V3<S>, normal: V3<S>) -> bool {
        let simd = position.0[0].simd;
        for (number, light) in self.uniforms.lights.iter().enumerate().filter(|(_, light)| light.shadows) {
            let height = normal.along(&light.backward);
            let receivers = Receivers { position, normal, height, active: height.simd_gt(0.0) };
            if !self.uniforms.shadows.is_calm(simd, number, &mut self.scratch.cursors[number], &receivers) {
                return false;
            }
        }
        true
    }

    #[inline(always)]
    pub(super) fn reflected<S: Simd>(&mut self, points: &LitPoints<S>, rare: Option<&RareParts<S>>) -> V3<S> {
        let simd = points.metallic.simd;
        let uniforms = self.uniforms;
        let perspective = uniforms.list.view.lens.perspective;
        let specular =
            if self.instance.surface.is_glossy() { Some(SpecularTerms::new(points, perspective)) } else { None };
        let mut sum =
            Reflected { tinted: V3::splat(simd, [uniforms.list.ambient; 3]), white: V3::splat(simd, [0.0; 3]) };
        if rare.is_some() || uniforms.environment.is_some() || uniforms.occlusion.is_some() {
            // A copy, so that the points themselves can stay in registers.
            sum = self.indirect(simd, &{ *points }, rare);
        }
        for (number, light) in uniforms.lights.iter().enumerate() {
            let (to_light, distance, strength) = light.seen_from(points.position);
            let facing_light = at_least(points.normal.dot(to_light), 0.0);
            let mut arriving = facing_light * strength;
            let reached = points.active & arriving.simd_gt(0.0);
            if !reached.any_true() {
                continue;
            }
            if light.shadows {
                let (normal, facing) = match rare {
                    Some(rare) => (rare.plain_normal, at_least(rare.plain_normal.dot(to_light), 1e-6)),
                    None => (points.normal, facing_light),
                };
                let position = points.position + points.bulge;
                let receivers = Receivers { position, normal, height: facing * distance, active: reached };
                arriving *=
                    uniforms.shadows.light_reaching(simd, number, &mut self.scratch.cursors[number], &receivers);
            }
            let power = V3::splat(simd, light.power);
            let Some(specular) = &specular else {
                let scattered = if let Some(rare) = rare { arriving * (-rare.transmission + 1.0) } else { arriving };
                sum.tinted = sum.tinted + power * scattered;
                continue;
            };
            let (highlight, schlick) = specular.toward(to_light, facing_light);
            let fresnel = (schlick * 0.96 + Extras::USUAL_REFLECTANCE) * points.specular;
            let mut diffuse = -fresnel + 1.0;
            if let Some(rare) = rare {
                diffuse *= -rare.transmission + 1.0;
                let beyond_usual = rare.reflectance - V3::splat(simd, [Extras::USUAL_REFLECTANCE; 3]);
                let share = (-schlick + 1.0) * points.specular * (-points.metallic + 1.0);
                sum.white = sum.white + power.times(beyond_usual) * (share * highlight * arriving);
            }
            sum.tinted = sum.tinted + power * (lerp(diffuse, (-schlick + 1.0) * highlight, points.metallic) * arriving);
            sum.white = sum.white + power * (lerp(fresnel, schlick, points.metallic) * highlight * arriving);
        }
        points.albedo.times(sum.tinted) + sum.white
    }
}
