//! Interpolates a triangle's attributes, perspective-correctly. Shading and shadows both need this.

mod cutout;
mod line_test;
mod setup;

pub(super) use cutout::settle_layers;
pub(super) use line_test::line_shows;
pub(super) use setup::SetupCache;

use super::color::Colors;
use super::lanes::*;
use super::texture::{AlphaUse, Footprint, Mapping, checker};
use super::{Alpha, Instance, Pattern, Rgba, Texture};
use crate::geometry::Geometry;

/// A vertex is a position, a normal and a uv, the last two starting at these slots.
pub(super) const NORMAL: usize = 3;
const UV: usize = 6;

/// How far outside a triangle its attributes carry on, as a share of its size.
pub(super) const OVERHANG: f32 = 1.0 / 64.0;

/// The corners of one triangle for all lanes, or of a triangle a lane.
pub(super) trait Corners<S: Simd> {
    fn get(&self, simd: S, corner: usize, slot: usize) -> F<S>;

    fn color(&self, simd: S, corner: usize) -> Colors<S>;

    /// The index of a lane's triangle in its mesh.
    fn triangle(&self, lane: usize) -> usize;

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
    pub corners: &'a C,
    pub fragments: &'a Fragments<S>,
    barycentric: V3<S>,
    pub per_sum: F<S>,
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
    pub fn value(&self, slot: usize) -> F<S> {
        self.barycentric.dot(self.at_corners(slot))
    }

    #[inline(always)]
    pub fn footprint(&self) -> Option<Footprint<S>> {
        self.footprint_of(each!(k in 2 => self.at_corners(UV + k)))
    }

    /// `uvs` has u, and then v, at the three corners.
    #[inline(always)]
    fn footprint_of(&self, uvs: [V3<S>; 2]) -> Option<Footprint<S>> {
        let steps = self.fragments.steps.as_ref()?;
        let at = each!(k in 2 => self.barycentric.dot(uvs[k]));
        let from_here = each!(k in 2 => uvs[k] - V3([at[k]; 3]));
        let steps = each!(axis in 2 => each!(k in 2 => V3(steps[axis]).dot(from_here[k]) * self.per_sum));
        Some(Footprint { at, steps, active: self.fragments.active })
    }

    /// The footprint of a texture, given that in the mesh's first uvs.
    #[inline(always)]
    pub fn footprint_in(&self, geometry: &Geometry, texture: &Texture, first: &Footprint<S>) -> Footprint<S> {
        match &texture.mapping {
            None => *first,
            Some(mapping) => remapped(self.per_sum.simd, self, geometry, mapping, first),
        }
    }

    /// The tangent in the model's space, and the sign of the bitangent.
    #[inline(always)]
    pub fn tangent(&self, tangents: &[[[f32; 4]; 3]]) -> [F<S>; 4] {
        let simd = self.per_sum.simd;
        let corners = each!(corner in 3 => gather_4(simd, #[inline(always)] |lane| tangents[self.corners.triangle(lane)][corner]));
        each!(k in 4 => self.barycentric.dot(V3(each!(corner in 3 => corners[corner][k]))))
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
            (Some(Pattern::Image(texture)), Some(footprint)) => {
                let footprint = self.footprint_in(instance.geometry, texture, footprint);
                let is_opaque = instance.surface.alpha == Alpha::Ignored || !instance.is_layered();
                texture.sample(simd, &footprint, if is_opaque { AlphaUse::Unread } else { AlphaUse::Opacity })
            }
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
    pub fn bulge(&self, normal: V3<S>) -> V3<S> {
        let simd = self.per_sum.simd;
        let here = V3(each!(k in 3 => self.value(k)));
        let heights =
            V3(each!(k in 3 => (self.corners.vector(simd, k, 0) - here).dot(self.corners.vector(simd, k, NORMAL))));
        normal * at_least(self.barycentric.dot(heights), 0.0)
    }
}

#[apply(kernel)]
fn remapped<S: Simd, C: Corners<S>>(
    simd: S,
    interpolator: &Interpolator<S, C>,
    geometry: &Geometry,
    mapping: &Mapping,
    first: &Footprint<S>,
) -> Footprint<S> {
    let topology = &geometry.topology;
    let mut footprint = *first;
    if mapping.reads_second_uvs && !topology.second_uvs.is_empty() {
        let mut uvs = [[Floats::default(); 3]; 2];
        for lane in 0..LANES {
            for (corner, &vertex) in topology.triangles[interpolator.corners.triangle(lane)].iter().enumerate() {
                [uvs[0][corner].0[lane], uvs[1][corner].0[lane]] = topology.second_uvs[vertex as usize];
            }
        }
        footprint = interpolator.footprint_of(each!(k in 2 => V3::load(simd, &uvs[k]))).unwrap_or(footprint);
    }
    let [across, down, offset] = mapping.transform.to_cols_array_2d();
    let Footprint { at, steps, active } = footprint;
    Footprint {
        active,
        at: each!(k in 2 => at[0] * across[k] + at[1] * down[k] + offset[k]),
        steps: each!(axis in 2 => each!(k in 2 => steps[axis][0] * across[k] + steps[axis][1] * down[k])),
    }
}
