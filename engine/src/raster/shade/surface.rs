//! Applies a material to fragments.

use super::super::color::Encoding;
use super::super::interpolate::{Corners, FlatSurface, Fragments, Interpolator, NORMAL};
use super::super::lanes::*;
use super::super::{Alpha, Shading};
use super::FragmentShader;
use super::batch::{Batch, premultiplied};
use super::light::{Gloss, Lighting};

impl<'a> FragmentShader<'a, '_> {
    pub(super) fn needs_position(&self) -> bool {
        let is_darkened = self.uniforms.shadows.any() || self.uniforms.occlusion.is_some();
        self.instance.surface.is_lit() && (self.varies_in_full_light() || is_darkened || self.basis.has_rare_parts)
    }

    /// Whether even a flat triangle that no shadow falls on changes colour from point to point.
    pub(super) fn varies_in_full_light(&self) -> bool {
        self.instance.surface.is_glossy() || !self.uniforms.lights_are_directional
    }

    /// Puts the fragments' colours into the batch, or else their points, to be lit.
    #[inline(always)]
    pub(super) fn shade<S: Simd>(
        &mut self,
        corners: &impl Corners<S>,
        fragments: &Fragments<S>,
        batch: &mut Batch<'a, S>,
    ) {
        let simd = fragments.depth.simd;
        let surface = self.instance.surface;
        let interpolator = Interpolator::new(corners, fragments);
        if self.uniforms.encoding == Encoding::Data {
            let V3(normal) = self.normal(&interpolator).0;
            return batch
                .put_colors(premultiplied(V3(each!(k in 3 => between(normal[k] * 0.5 + 0.5, 0.0, 1.0))), None));
        }
        let footprint = interpolator.footprint();
        let [red, green, blue, alpha] = interpolator.albedo(self.instance, footprint.as_ref());
        let albedo = V3([red, green, blue]);
        if !surface.is_lit() {
            return batch
                .put_colors(premultiplied(V3(each!(k in 3 => between(albedo.0[k], 0.0, 1.0))), self.blended(alpha)));
        }
        let lighting = if self.basis.has_rare_parts {
            batch.spare_lighting()
        } else {
            batch.put_unlit(surface, self.blended(alpha))
        };
        let (normal, bulge) = self.normal(&interpolator);
        self.set_points(lighting, fragments, normal, bulge, albedo);
        if self.basis.has_rare_parts {
            let colors = self.color_in_full(simd, &interpolator, footprint.as_ref(), lighting, alpha);
            batch.put_colors(colors);
        }
    }

    /// As [`shade`](Self::shade), for a plain triangle.
    #[inline(always)]
    pub(super) fn shade_flat<S: Simd>(&self, flat: &FlatSurface, fragments: &Fragments<S>, batch: &mut Batch<'a, S>) {
        let simd = fragments.depth.simd;
        let [red, green, blue, alpha] = flat.albedo;
        let [normal, bulge, albedo] = each!(k in 3 => V3::splat(simd, [flat.normal, [0.0; 3], [red, green, blue]][k]));
        let lighting = batch.put_unlit(self.instance.surface, self.blended(floats(simd, alpha)));
        self.set_points(lighting, fragments, normal, bulge, albedo);
    }

    /// What nothing will read is left as it was.
    #[inline(always)]
    fn set_points<S: Simd>(
        &self,
        lighting: &mut Lighting<S>,
        fragments: &Fragments<S>,
        normal: V3<S>,
        bulge: V3<S>,
        albedo: V3<S>,
    ) {
        let simd = fragments.depth.simd;
        let surface = self.instance.surface;
        let points = &mut lighting.points;
        points.normal = normal;
        points.albedo = albedo;
        points.active = fragments.active;
        if self.needs_position() {
            points.position = self.position(fragments);
        }
        if self.uniforms.shadows.any() {
            points.bulge = bulge;
        }
        if self.uniforms.occlusion.is_some() {
            points.pixel = fragments.pixel;
        }
        if surface.is_glossy() || self.basis.has_rare_parts {
            points.metallic = floats(simd, surface.metallic);
            points.roughness = floats(simd, surface.roughness);
            points.specular = floats(simd, surface.specular);
        }
        lighting.gloss = match surface.is_glossy() {
            true if surface.metallic > 0.0 => Gloss::Metallic,
            true => Gloss::Dielectric,
            false => Gloss::Matt,
        };
    }

    /// What a flat, untextured triangle has at one of its fragments.
    #[inline(always)]
    pub(super) fn flat<S: Simd>(&self, corners: &impl Corners<S>, fragments: &Fragments<S>) -> FlatSurface {
        let interpolator = Interpolator::new(corners, fragments);
        let albedo = interpolator.albedo(self.instance, None);
        let normal = self.normal(&interpolator).0;
        FlatSurface { albedo: each!(k in 4 => albedo[k][0]), normal: each!(k in 3 => normal.0[k][0]) }
    }

    /// The alpha, if it counts.
    #[inline(always)]
    pub(super) fn blended<S: Simd>(&self, alpha: F<S>) -> Option<F<S>> {
        (self.tile_instance.layered && self.instance.surface.alpha == Alpha::Blend).then_some(alpha)
    }

    /// The unit normal on the side that is seen, and the [bulge](Interpolator::bulge) if shadows need it.
    #[inline(always)]
    fn normal<S: Simd, C: Corners<S>>(&self, interpolator: &Interpolator<S, C>) -> (V3<S>, V3<S>) {
        let simd = interpolator.per_sum.simd;
        let mut bulge = V3::splat(simd, [0.0; 3]);
        let in_model = if self.instance.geometry.normals.is_empty() || self.instance.surface.shading == Shading::Flat {
            let points = each!(k in 3 => interpolator.corners.vector(simd, k, 0));
            let per_size = floats(simd, self.basis.per_size);
            ((points[1] - points[0]) * per_size).cross((points[2] - points[0]) * per_size)
        } else {
            let normal = V3(each!(k in 3 => interpolator.value(NORMAL + k)));
            if self.uniforms.shadows.any() {
                let step = interpolator.bulge(normal);
                bulge = V3(each!(k in 3 => step.along(&self.basis.vector_rows[k])));
            }
            normal
        };
        let normal = V3(each!(k in 3 => in_model.along(&self.basis.normal_rows[k])));
        let mut scale = normal.inverse_length();
        if self.instance.surface.double_sided {
            let is_front = interpolator.fragments.is_front;
            scale = is_front.select(scale, -scale);
            bulge = V3(each!(k in 3 => is_front.select(bulge.0[k], floats(simd, 0.0))));
        }
        (normal * scale, bulge)
    }

    /// In eye space. Found from the pixel's ray, which stays precise however large the triangle is.
    #[inline(always)]
    pub(super) fn position<S: Simd>(&self, fragments: &Fragments<S>) -> V3<S> {
        let window = &self.uniforms.window_from_pixel;
        let [x, y] = each!(k in 2 => fragments.pixel[k] * window[k][0] + window[k][1]);
        if self.uniforms.list.view.lens.perspective {
            let distance = at_least(fragments.depth, 1e-18).recip();
            V3([x * distance, y * distance, -distance])
        } else {
            V3([x, y, fragments.depth])
        }
    }
}
