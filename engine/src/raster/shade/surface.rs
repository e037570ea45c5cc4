//! Interpolates a triangle's attributes, perspective-correctly, and applies its material.

use super::super::color::{Colors, Encoding};
use super::super::lanes::*;
use super::super::texture::{Footprint, checker};
use super::super::{Alpha, Instance, Pattern, Rgba, Shading};
use super::FragmentShader;
use super::light::LitPoints;

/// A vertex is a position, a normal and a uv, the last two starting at these slots.
pub(super) const NORMAL: usize = 3;
const UV: usize = 6;

/// How far outside a triangle its attributes carry on, as a share of its size.
pub(super) const OVERHANG: f32 = 1.0 / 64.0;

/// The corners of one triangle for all lanes, or of a triangle a lane.
pub(super) trait Corners<S: Simd> {
    fn get(&self, simd: S, corner: usize, slot: usize) -> F<S>;

    fn color(&self, simd: S, corner: usize) -> Colors<S>;

    #[inline(always)]
    fn vector(&self, simd: S, corner: usize, first_slot: usize) -> V3<S> {
        V3(each!(k in 3 => self.get(simd, corner, first_slot + k)))
    }
}

/// What a lit triangle has all over, if it is flat and of one albedo: nothing of it needs interpolating.
#[derive(Clone, Copy)]
pub(super) struct FlatSurface {
    pub albedo: Rgba,
    pub normal: [f32; 3],
}

/// Sixteen points on triangles.
pub(super) struct Fragments<S: Simd> {
    /// From the centre of the frame.
    pub pixel: [F<S>; 2],
    /// In proportion to the barycentric coordinates, and linear on the screen.
    pub weights: [F<S>; 3],
    /// How the weights change to the next pixel across and down. Only textures need it.
    pub steps: Option<[[F<S>; 3]; 2]>,
    pub depth: F<S>,
    pub is_front: Mask<S>,
    /// The lanes whose results will be used.
    pub active: Mask<S>,
}

/// Interpolates the attributes of some corners at some fragments.
pub(super) struct Interpolator<'a, S: Simd, C> {
    corners: &'a C,
    fragments: &'a Fragments<S>,
    barycentric: V3<S>,
    per_sum: F<S>,
}

impl<'a, S: Simd, C: Corners<S>> Interpolator<'a, S, C> {
    #[inline(always)]
    pub fn new(corners: &'a C, fragments: &'a Fragments<S>) -> Self {
        // Snapping can leave a sample outside the true triangle, where a sliver would extrapolate wildly.
        let least = at_least(fragments.weights[0] + fragments.weights[1] + fragments.weights[2], 0.0) * -OVERHANG;
        let weights = V3(each!(k in 3 => between(fragments.weights[k], -1e30, 1e30).max(least) + 1e-30));
        let per_sum = (weights.0[0] + weights.0[1] + weights.0[2]).recip();
        Self { corners, fragments, barycentric: weights * per_sum, per_sum }
    }

    #[inline(always)]
    fn at_corners(&self, slot: usize) -> V3<S> {
        V3(each!(k in 3 => self.corners.get(self.per_sum.simd, k, slot)))
    }

    #[inline(always)]
    fn value(&self, slot: usize) -> F<S> {
        self.barycentric.dot(self.at_corners(slot))
    }

    #[inline(always)]
    pub fn footprint(&self) -> Option<Footprint<S>> {
        let steps = self.fragments.steps.as_ref()?;
        let at = each!(k in 2 => self.value(UV + k));
        let from_here = each!(k in 2 => self.at_corners(UV + k) - V3([at[k]; 3]));
        let steps = each!(axis in 2 => each!(k in 2 => V3(steps[axis]).dot(from_here[k]) * self.per_sum));
        Some(Footprint { at, steps })
    }

    /// Colour × vertex colour × texture, with straight alpha.
    #[inline(always)]
    pub fn albedo(&self, instance: &Instance, footprint: Option<&Footprint<S>>) -> Colors<S> {
        let simd = self.per_sum.simd;
        let mut albedo = each!(k in 4 => floats(simd, instance.surface.color[k]));
        if !instance.geometry.topology.colors.is_empty() {
            let colors = each!(corner in 3 => self.corners.color(simd, corner));
            albedo = each!(k in 4 => albedo[k] * self.barycentric.dot(V3(each!(corner in 3 => colors[corner][k]))));
        }
        let pattern = match (&instance.surface.maps.color, footprint) {
            (Some(Pattern::Image(texture)), Some(footprint)) => texture.sample(simd, footprint),
            (Some(Pattern::Checker { colors: [first, second], count }), Some(footprint)) => {
                let share = checker(footprint, *count);
                each!(k in 4 => share * (second[k] - first[k]) + first[k])
            }
            _ => return albedo,
        };
        each!(k in 4 => albedo[k] * pattern[k])
    }

    /// A step from the flat triangle out to the curved surface that its normals describe. Shadows are
    /// looked up there, or a coarse sphere would shade its own facets where the light grazes it.
    #[inline(always)]
    fn bulge(&self, normal: V3<S>) -> V3<S> {
        let simd = self.per_sum.simd;
        let here = V3(each!(k in 3 => self.value(k)));
        let heights =
            V3(each!(k in 3 => (self.corners.vector(simd, k, 0) - here).dot(self.corners.vector(simd, k, NORMAL))));
        normal * at_least(self.barycentric.dot(heights), 0.0)
    }
}

impl FragmentShader<'_> {
    pub(super) fn needs_position(&self) -> bool {
        self.instance.surface.is_lit() && (self.varies_in_full_light() || self.uniforms.shadows.any())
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
        let mut light = V3([albedo[0], albedo[1], albedo[2]]);
        if surface.is_lit() {
            let (normal, bulge) = self.normal(&interpolator);
            let mut emissive = V3::splat(simd, surface.emissive);
            let mut metallic = floats(simd, surface.metallic);
            let mut roughness = floats(simd, surface.roughness);
            if let (Some(texture), Some(footprint)) = (&surface.maps.emissive, &footprint) {
                let texel = texture.sample(simd, footprint);
                emissive = V3(each!(k in 3 => emissive.0[k] * texel[k]));
            }
            if let (Some(texture), Some(footprint)) = (&surface.maps.metallic_roughness, &footprint) {
                let texel = texture.sample(simd, footprint);
                metallic *= texel[2];
                roughness *= texel[1];
            }
            let position = if self.needs_position() { self.position(fragments) } else { normal };
            let points =
                LitPoints { position, normal, bulge, albedo: light, metallic, roughness, active: fragments.active };
            light = self.reflected(&points) + emissive;
        }
        self.premultiplied(light, albedo[3])
    }

    /// As [`color`](Self::color), for a plain triangle.
    #[inline(always)]
    pub(super) fn flat_color<S: Simd>(&mut self, flat: &FlatSurface, fragments: &Fragments<S>) -> Colors<S> {
        let simd = fragments.depth.simd;
        let surface = self.instance.surface;
        let [red, green, blue, alpha] = flat.albedo;
        let points = LitPoints {
            position: self.position(fragments),
            normal: V3::splat(simd, flat.normal),
            bulge: V3::splat(simd, [0.0; 3]),
            albedo: V3::splat(simd, [red, green, blue]),
            metallic: floats(simd, surface.metallic),
            roughness: floats(simd, surface.roughness),
            active: fragments.active,
        };
        let light = self.reflected(&points) + V3::splat(simd, surface.emissive);
        self.premultiplied(light, floats(simd, alpha))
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
    fn premultiplied<S: Simd>(&self, light: V3<S>, alpha: F<S>) -> Colors<S> {
        let light = each!(k in 3 => between(light.0[k], 0.0, 1.0));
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
