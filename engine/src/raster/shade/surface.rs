//! Applies a material to fragments.

use super::super::color::{Colors, Encoding};
use super::super::interpolate::{Corners, FlatSurface, Fragments, Interpolator, NORMAL};
use super::super::lanes::*;
use super::super::{Alpha, Shading};
use super::FragmentShader;
use super::light::LitPoints;

impl FragmentShader<'_> {
    pub(super) fn needs_position(&self) -> bool {
        let is_darkened = self.uniforms.shadows.any() || self.uniforms.occlusion.is_some();
        self.instance.surface.is_lit() && (self.varies_in_full_light() || is_darkened || self.basis.has_rare_parts)
    }

    /// Whether even a flat triangle that no shadow falls on changes colour from point to point.
    pub(super) fn varies_in_full_light(&self) -> bool {
        self.instance.surface.is_glossy() || !self.uniforms.lights_are_directional
    }

    /// The finished, premultiplied colour of the fragments.
    #[inline(always)]
    pub(super) fn color<S: Simd>(&mut self, corners: &impl Corners<S>, fragments: &Fragments<S>) -> Colors<S> {
        let simd = fragments.depth.simd;
        let surface = self.instance.surface;
        let interpolator = Interpolator::new(corners, fragments);
        if self.uniforms.encoding == Encoding::Data {
            let V3(normal) = self.normal(&interpolator).0;
            return each!(k in 4 => if k < 3 { between(normal[k % 3] * 0.5 + 0.5, 0.0, 1.0) } else { floats(simd, 1.0) });
        }
        let footprint = interpolator.footprint();
        let albedo = interpolator.albedo(self.instance, footprint.as_ref());
        let light = V3([albedo[0], albedo[1], albedo[2]]);
        if !surface.is_lit() {
            return self.premultiplied(V3(each!(k in 3 => between(light.0[k], 0.0, 1.0))), albedo[3]);
        }
        let (normal, bulge) = self.normal(&interpolator);
        let position = if self.needs_position() { self.position(fragments) } else { normal };
        let points = LitPoints { bulge, ..LitPoints::new(surface, fragments, position, normal, light) };
        if self.basis.has_rare_parts {
            return self.color_in_full(simd, &interpolator, footprint.as_ref(), &points, albedo[3]);
        }
        let light = self.reflected(&points, None) + V3::splat(simd, surface.emissive);
        self.premultiplied(self.uniforms.exposed(light), albedo[3])
    }

    /// As [`color`](Self::color), for a plain triangle.
    #[inline(always)]
    pub(super) fn flat_color<S: Simd>(&mut self, flat: &FlatSurface, fragments: &Fragments<S>) -> Colors<S> {
        let simd = fragments.depth.simd;
        let surface = self.instance.surface;
        let [red, green, blue, alpha] = flat.albedo;
        let albedo = V3::splat(simd, [red, green, blue]);
        let points = LitPoints::new(surface, fragments, self.position(fragments), V3::splat(simd, flat.normal), albedo);
        let light = self.reflected(&points, None) + V3::splat(simd, surface.emissive);
        self.premultiplied(self.uniforms.exposed(light), floats(simd, alpha))
    }

    /// What a flat, untextured triangle has at one of its fragments.
    #[inline(always)]
    pub(super) fn flat<S: Simd>(&self, corners: &impl Corners<S>, fragments: &Fragments<S>) -> FlatSurface {
        let interpolator = Interpolator::new(corners, fragments);
        let albedo = interpolator.albedo(self.instance, None);
        let normal = self.normal(&interpolator).0;
        FlatSurface { albedo: each!(k in 4 => albedo[k][0]), normal: each!(k in 3 => normal.0[k][0]) }
    }

    #[inline(always)]
    pub(super) fn premultiplied<S: Simd>(&self, V3(light): V3<S>, alpha: F<S>) -> Colors<S> {
        if !(self.tile_instance.layered && self.instance.surface.alpha == Alpha::Blend) {
            return [light[0], light[1], light[2], floats(alpha.simd, 1.0)];
        }
        let alpha = between(alpha, 0.0, 1.0);
        [light[0] * alpha, light[1] * alpha, light[2] * alpha, alpha]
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
