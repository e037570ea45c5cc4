//! glTF's metallic-roughness BRDF: Lambert diffuse, and GGX specular with height-correlated Smith masking and
//! Schlick's Fresnel term. It is multiplied by π, so that white lit by 1 is white.

use super::super::lanes::*;
use super::super::shadow::{PageCursor, Receivers};
use super::super::{Emitter, Extras, ResolvedLight, View};
use super::FrameUniforms;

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

    pub fn is_grey(&self) -> bool {
        self.power == [self.power[0]; 3]
    }

    pub fn is_directional(&self) -> bool {
        matches!(self.emitter, Emitter::Directional)
    }

    #[inline(always)]
    fn distance_from<S: Simd>(&self, position: &V3<S>) -> F<S> {
        let offset = V3::splat(position.0[0].simd, self.position) - *position;
        at_least(offset.dot(offset), f32::MIN_POSITIVE).sqrt()
    }

    /// The direction to the light, and the share of its power that arrives. `incident` must have a lamp's distance.
    #[inline(always)]
    fn seen_from<S: Simd>(&self, position: &V3<S>, incident: &Incident<S>) -> (V3<S>, F<S>) {
        let simd = position.0[0].simd;
        let one = floats(simd, 1.0);
        let Emitter::Point { decay, cone, range } = self.emitter else {
            return (V3::splat(simd, self.backward), one);
        };
        let Incident { distance, per_distance, .. } = *incident;
        let direction = (V3::splat(simd, self.position) - *position) * per_distance;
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
        (direction, strength)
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
    pub fn toward_eye(&self, perspective: bool) -> V3<S> {
        if perspective {
            self.position * -self.position.inverse_length()
        } else {
            V3::splat(self.metallic.simd, [0.0, 0.0, 1.0])
        }
    }
}

/// Some points, and what each stage of lighting them leaves for the next.
#[derive(Clone, Copy)]
pub(super) struct Lighting<S: Simd> {
    pub points: LitPoints<S>,
    pub gloss: Gloss,
    specular: SpecularTerms<S>,
    incident: Incident<S>,
    sum: Reflected<S>,
}

/// How the light in hand falls on some points.
#[derive(Clone, Copy)]
struct Incident<S: Simd> {
    distance: F<S>,
    per_distance: F<S>,
    /// The cosine of the angle of incidence.
    facing: F<S>,
    /// The share of its power that arrives, times that cosine.
    strength: F<S>,
    /// For [`Receivers`].
    height: F<S>,
    /// The half vector is never formed: all follows from its unnormalised length.
    half_squared: F<S>,
    half_length: F<S>,
    masking: F<S>,
}

/// Which terms of the BRDF a material needs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gloss {
    Matt,
    Dielectric,
    Metallic,
}

impl<S: Simd> Lighting<S> {
    #[inline(always)]
    pub fn blank(simd: S) -> Self {
        let zero = floats(simd, 0.0);
        let none = V3([zero; 3]);
        Self {
            points: LitPoints {
                pixel: [zero; 2],
                position: none,
                normal: none,
                bulge: none,
                albedo: none,
                metallic: zero,
                roughness: zero,
                specular: zero,
                active: Mask::splat(simd, false),
            },
            gloss: Gloss::Matt,
            specular: SpecularTerms { to_eye: none, facing_eye: zero, alpha_squared: zero, eye_masking: zero },
            incident: Incident {
                distance: zero,
                per_distance: zero,
                facing: zero,
                strength: zero,
                height: zero,
                half_squared: zero,
                half_length: zero,
                masking: zero,
            },
            sum: Reflected { tinted: none, white: none },
        }
    }

    /// The light that leaves the points, once they are [lit](FrameUniforms::light).
    #[inline(always)]
    pub fn reflected(&self, uniforms: &FrameUniforms, rare: Option<&RareParts<S>>) -> V3<S> {
        let Reflected { tinted, white } = &self.sum;
        let is_grey = uniforms.light_is_grey && rare.is_none();
        V3(each!(k in 3 => {
            let channel = if is_grey { 0 } else { k };
            self.points.albedo.0[k] * tinted.0[channel] + white.0[channel]
        }))
    }

    /// Finds how far away a lamp is.
    #[inline(always)]
    fn measure(&mut self, light: Option<&EyeLight>) {
        if let Some(light) = light.filter(|light| !light.is_directional()) {
            self.incident.distance = light.distance_from(&self.points.position);
            self.incident.per_distance = self.incident.distance.recip();
        }
    }

    /// Finds how a light falls on the points, shadows aside, and whether it reaches any.
    #[inline(always)]
    fn face(&mut self, light: &EyeLight, rare: Option<&RareParts<S>>) -> bool {
        let Self { points, incident, .. } = self;
        let (to_light, strength) = light.seen_from(&points.position, incident);
        incident.facing = at_least(points.normal.dot(to_light), 0.0);
        incident.strength = incident.facing * strength;
        if !(points.active & incident.strength.simd_gt(0.0)).any_true() {
            return false;
        }
        if self.gloss != Gloss::Matt {
            incident.masking = smith_masking(incident.facing, self.specular.alpha_squared);
            incident.half_squared = at_least(to_light.dot(self.specular.to_eye) * 2.0 + 2.0, 1e-6);
            incident.half_length = incident.half_squared.sqrt();
        }
        if light.shadows {
            let facing =
                if let Some(rare) = rare { at_least(rare.plain_normal.dot(to_light), 1e-6) } else { incident.facing };
            incident.height = if light.is_directional() { facing } else { facing * incident.distance };
        }
        true
    }

    #[inline(always)]
    fn reached(&self) -> Mask<S> {
        self.points.active & self.incident.strength.simd_gt(0.0)
    }

    /// Adds the light in hand to the first `CHANNELS` of the sums.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "the index is a channel of several colours")]
    fn add<const CHANNELS: usize>(&mut self, power: [f32; 3], rare: Option<&RareParts<S>>) {
        let Self { points, sum, incident, .. } = self;
        let arriving = incident.strength;
        if self.gloss == Gloss::Matt {
            let scattered = if let Some(rare) = rare { arriving * (-rare.transmission + 1.0) } else { arriving };
            for k in 0..CHANNELS {
                sum.tinted.0[k] += scattered * power[k];
            }
            return;
        }
        let (highlight, schlick) = self.specular.toward(incident);
        let mut white = (schlick * 0.96 + Extras::USUAL_REFLECTANCE) * points.specular;
        let mut tinted = -white + 1.0;
        if let Some(rare) = rare {
            tinted *= -rare.transmission + 1.0;
            let share = (-schlick + 1.0) * points.specular * (-points.metallic + 1.0) * highlight * arriving;
            for k in 0..CHANNELS {
                sum.white.0[k] += (rare.reflectance.0[k] - Extras::USUAL_REFLECTANCE) * power[k] * share;
            }
        }
        if self.gloss == Gloss::Metallic {
            tinted = lerp(tinted, (-schlick + 1.0) * highlight, points.metallic);
            white = lerp(white, schlick, points.metallic);
        }
        for k in 0..CHANNELS {
            sum.tinted.0[k] += tinted * arriving * power[k];
            sum.white.0[k] += white * highlight * arriving * power[k];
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
#[derive(Clone, Copy)]
pub(super) struct Reflected<S: Simd> {
    pub tinted: V3<S>,
    pub white: V3<S>,
}

/// The parts of the specular term that are the same for every light.
#[derive(Clone, Copy)]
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
    fn toward(&self, incident: &Incident<S>) -> (F<S>, F<S>) {
        let Incident { facing: facing_light, half_squared, half_length, masking, .. } = *incident;
        let toward_half = facing_light + self.facing_eye;
        let ggx_denominator = (toward_half * toward_half * (self.alpha_squared - 1.0) + half_squared)
            .max(self.alpha_squared * half_squared);
        let visibility = facing_light * self.eye_masking + self.facing_eye.abs() * masking;
        let highlight = self.alpha_squared * half_squared * half_squared * 0.5
            / at_least(ggx_denominator * ggx_denominator * visibility, 1e-30);

        let grazing = half_length * -0.5 + 1.0;
        (highlight, (grazing * grazing) * (grazing * grazing) * grazing)
    }
}

#[inline(always)]
fn smith_masking<S: Simd>(cosine: F<S>, alpha_squared: F<S>) -> F<S> {
    (cosine * cosine * (-alpha_squared + 1.0) + alpha_squared).sqrt()
}

impl FrameUniforms<'_> {
    /// Whether no directional light's shadow has an edge among some points of one plane.
    #[inline(always)]
    pub(super) fn shadows_are_calm<S: Simd>(&self, position: V3<S>, normal: V3<S>, cursors: &mut [PageCursor]) -> bool {
        let simd = position.0[0].simd;
        for (number, light) in self.lights.iter().enumerate().filter(|(_, light)| light.shadows) {
            let height = normal.along(&light.backward);
            let receivers = Receivers { position, normal, height, active: height.simd_gt(0.0) };
            if !self.shadows.is_calm(simd, number, &mut cursors[number], &receivers) {
                return false;
            }
        }
        true
    }

    /// Lights several vectors of points, a stage at a time.
    ///
    /// One vector's square roots and divisions each wait for the one before. In a short loop over vectors, they overlap.
    #[apply(kernel)]
    pub(super) fn light<S: Simd>(
        &self,
        simd: S,
        all: &mut [Lighting<S>],
        rare: Option<&RareParts<S>>,
        cursors: &mut [PageCursor],
    ) {
        let has_only_ambient = rare.is_none() && self.environment.is_none() && self.occlusion.is_none();
        // Under grey light, the sums are the same in all three channels.
        let is_grey = self.light_is_grey && rare.is_none();
        for each in all.iter_mut().filter(|each| each.gloss != Gloss::Matt) {
            each.specular = SpecularTerms::new(&each.points, self.list.view.lens.perspective);
        }
        if has_only_ambient {
            for Lighting { sum, .. } in all.iter_mut() {
                for k in 0..if is_grey { 1 } else { 3 } {
                    (sum.tinted.0[k], sum.white.0[k]) = (floats(simd, self.list.ambient), floats(simd, 0.0));
                }
            }
        } else {
            for each in all.iter_mut() {
                each.sum = self.indirect(simd, &each.points, each.gloss, rare);
            }
        }
        for each in all.iter_mut() {
            each.measure(self.lights.first());
        }
        for (number, light) in self.lights.iter().enumerate() {
            let mut reached = 0;
            for (index, each) in all.iter_mut().enumerate() {
                reached |= u64::from(each.face(light, rare)) << index;
            }
            for index in Bits(if light.shadows { reached } else { 0 }) {
                let each = &mut all[index];
                let receivers = Receivers {
                    position: each.points.position + each.points.bulge,
                    normal: if let Some(rare) = rare { rare.plain_normal } else { each.points.normal },
                    height: each.incident.height,
                    active: each.reached(),
                };
                each.incident.strength *= self.shadows.light_reaching(simd, number, &mut cursors[number], &receivers);
            }
            // The divider is idle while this light is added. Giving it the next is worth 1.08 times with twelve lamps.
            let next = self.lights.get(number + 1);
            for (index, each) in all.iter_mut().enumerate() {
                each.measure(next);
                if reached >> index & 1 != 0 {
                    if is_grey { each.add::<1>(light.power, None) } else { each.add::<3>(light.power, rare) }
                }
            }
        }
    }
}
