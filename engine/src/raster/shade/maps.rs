//! The parts of a material that few have: maps beyond that of its colour, a coloured highlight, and glass.
//! They are a function of their own, so that other materials pay nothing for them.

use super::super::color::Colors;
use super::super::interpolate::{Corners, Interpolator};
use super::super::lanes::*;
use super::super::texture::{AlphaUse, Footprint};
use super::super::{Alpha, Extras, Surface, Texture};
use super::FragmentShader;
use super::batch::premultiplied;
use super::light::{Lighting, LitPoints, RareParts};

pub(super) fn has_rare_parts(surface: &Surface) -> bool {
    surface.maps.any_but_color() || surface.is_glass() || surface.extras.reflectance != [Extras::USUAL_REFLECTANCE; 3]
}

impl FragmentShader<'_, '_> {
    #[apply(kernel)]
    pub(super) fn color_in_full<S: Simd, C: Corners<S>>(
        &mut self,
        simd: S,
        interpolator: &Interpolator<S, C>,
        footprint: Option<&Footprint<S>>,
        lighting: &mut Lighting<S>,
        alpha: F<S>,
    ) -> Colors<S> {
        let surface = self.instance.surface;
        let Surface { maps, extras, .. } = surface;
        let points = &mut lighting.points;
        let mut rare = RareParts {
            plain_normal: points.normal,
            reflectance: V3::splat(simd, extras.reflectance),
            openness: floats(simd, 1.0),
            transmission: floats(simd, extras.transmission),
        };
        let mut emissive = V3::splat(simd, surface.emissive);
        if let Some([red, green, blue, _]) = self.texel(interpolator, footprint, &maps.emissive) {
            emissive = emissive.times(V3([red, green, blue]));
        }
        if let Some([_, roughness, metallic, _]) = self.texel(interpolator, footprint, &maps.metallic_roughness) {
            points.roughness *= roughness;
            points.metallic *= metallic;
        }
        if let Some([.., specular]) = self.texel(interpolator, footprint, &maps.specular) {
            points.specular *= specular;
        }
        if let Some([red, green, blue, _]) = self.texel(interpolator, footprint, &maps.specular_color) {
            rare.reflectance = rare.reflectance.times(V3([red, green, blue]));
        }
        if let Some([open, ..]) = self.texel(interpolator, footprint, &maps.occlusion) {
            rare.openness = (open - 1.0) * extras.occlusion_strength + 1.0;
        }
        if let Some([transmission, ..]) = self.texel(interpolator, footprint, &maps.transmission) {
            rare.transmission *= transmission;
        }
        if let Some(texel) = self.texel(interpolator, footprint, &maps.normal) {
            points.normal = self.mapped_normal(interpolator, rare.plain_normal, texel);
        }
        self.uniforms.light(simd, std::slice::from_mut(lighting), Some(&rare), &mut self.scratch.cursors);
        let light = self.uniforms.exposed(lighting.reflected(self.uniforms, Some(&rare)) + emissive);
        if surface.is_glass() {
            self.glass(&lighting.points, &rare, light, alpha)
        } else {
            premultiplied(light, self.blended(alpha))
        }
    }

    #[inline(always)]
    fn texel<S: Simd, C: Corners<S>>(
        &self,
        interpolator: &Interpolator<S, C>,
        footprint: Option<&Footprint<S>>,
        texture: &Option<Texture>,
    ) -> Option<Colors<S>> {
        let texture = texture.as_ref()?;
        let footprint = interpolator.footprint_in(self.instance.geometry, texture, footprint?);
        Some(texture.sample(interpolator.per_sum.simd, &footprint, AlphaUse::Data))
    }

    #[inline(always)]
    fn mapped_normal<S: Simd, C: Corners<S>>(
        &self,
        interpolator: &Interpolator<S, C>,
        normal: V3<S>,
        texel: Colors<S>,
    ) -> V3<S> {
        let surface = self.instance.surface;
        let mapping = surface.maps.normal.as_ref().and_then(|texture| texture.mapping);
        let tangents = self.instance.geometry.tangents(mapping.is_some_and(|mapping| mapping.reads_second_uvs));
        let [x, y, z, sign] = interpolator.tangent(tangents);
        let tangent = V3([x, y, z]).transformed(&self.basis.vector_rows).unit();
        let tangent = (tangent - normal * normal.dot(tangent)).unit();
        let one = floats(x.simd, 1.0);
        let bitangent = normal.cross(tangent) * (one.copysign(sign) * self.basis.handedness);
        // Seen from behind the whole frame is reversed, and the normal and the bitangent already are.
        let is_front = interpolator.fragments.is_front | Mask::splat(x.simd, !surface.double_sided);
        let [right, up, out] = each!(k in 3 => texel[k] * 2.0 - 1.0);
        let scale = surface.extras.normal_scale;
        (tangent * (is_front.select(right, -right) * scale) + bitangent * (up * scale) + normal * out).unit()
    }

    /// What the glass reflects. What it lets through, by its colour and by Fresnel's term, goes to the scratch.
    #[inline(always)]
    fn glass<S: Simd>(&mut self, points: &LitPoints<S>, rare: &RareParts<S>, light: V3<S>, alpha: F<S>) -> Colors<S> {
        let one = floats(alpha.simd, 1.0);
        let alpha = match self.instance.surface.alpha {
            Alpha::Blend => between(alpha, 0.0, 1.0),
            Alpha::Cutoff(cutoff) => alpha.simd_ge(cutoff).select(one, floats(alpha.simd, 0.0)),
            Alpha::Ignored => one,
        };
        let grazing = one - points.normal.dot(points.toward_eye(self.uniforms.list.view.lens.perspective)).abs();
        let schlick = (grazing * grazing) * (grazing * grazing) * grazing * (one - points.roughness);
        let passing = rare.transmission * (one - points.metallic);
        let through = each!(k in 3 => {
            let fresnel = lerp(rare.reflectance.0[k], one, schlick) * points.specular;
            lerp(one, between(points.albedo.0[k] * passing * (one - fresnel), 0.0, 1.0), alpha)
        });
        self.scratch.transmittance = each!(k in 3 => Floats(*through[k]));
        let V3([red, green, blue]) = light * alpha;
        let hidden = one - through[0].min(through[1]).min(through[2]);
        [red, green, blue, hidden.max(red).max(green).max(blue)]
    }
}
