//! Broad triangles, set up once and then shaded a block at a time.

use glam::{DVec3, DVec4};

use super::super::color::Encoding;
use super::super::cover::{Source, Tile};
use super::super::lanes::*;
use super::super::{Instance, Rgba, Shading};
use super::surface::{COLOR, Corners, Fragments, NORMAL, SLOTS};
use super::{Brush, Painter, Stage};

/// The colour of a triangle that has the same one all over.
#[derive(Clone, Copy)]
pub(super) struct EvenColor {
    pub color: Rgba,
    pub pixel: i32,
}

#[derive(Clone)]
pub(super) struct Facet {
    pub visit: u32,
    pub corners: [[f32; SLOTS]; 3],
    /// Planes over the tile's pixels: each corner's weight divided by W, then the depth.
    planes: [[f32; 3]; 4],
    is_front: bool,
}

impl<S: Simd> Corners<S> for [[f32; SLOTS]; 3] {
    #[inline(always)]
    fn get(&self, simd: S, corner: usize, slot: usize) -> F<S> {
        floats(simd, self[corner][slot])
    }
}

impl Facet {
    /// The planes come from the unclipped corners in homogeneous form, so clipping never shows in shading.
    fn new(tile: &Tile, instances: &[Instance], source: Source) -> Self {
        let visit = &tile.roster.visits[source.visit as usize];
        let geometry = instances[visit.instance as usize].geometry;
        let mut facet = Self { visit: source.visit, corners: [[0.0; SLOTS]; 3], planes: [[0.0; 3]; 4], is_front: true };
        let Some(triangle) = geometry.topology.triangles.get(source.triangle as usize) else { return facet };
        let [left, top] = tile.buffer.rect.min.map(f64::from);
        let mut clip = [DVec4::ZERO; 3];
        for (k, &index) in triangle.iter().enumerate() {
            let vertex = &geometry.packed().vertices[index as usize];
            facet.corners[k][..COLOR].copy_from_slice(vertex);
            facet.corners[k][COLOR..]
                .copy_from_slice(geometry.topology.colors.get(index as usize).unwrap_or(&[1.0; 4]));
            clip[k] = visit.clip_from_model.apply(glam::Vec3::from_slice(vertex).as_dvec3());
        }
        let screen = clip.map(|clip| DVec3::new(clip.x - left * clip.w, clip.y - top * clip.w, clip.w));
        let opposite = each!(k in 3 => screen[(k + 1) % 3].cross(screen[(k + 2) % 3]));
        let determinant = screen[0].dot(opposite[0]);
        let weights = opposite.map(|plane| plane * determinant.recip());
        let depth = weights[0] * clip[0].z + weights[1] * clip[1].z + weights[2] * clip[2].z;
        facet.planes = [weights[0], weights[1], weights[2], depth].map(|plane| plane.as_vec3().to_array());
        facet.is_front = determinant * f64::from(visit.front) > 0.0;
        facet
    }

    /// `x` and `y` are pixels from the tile's top left.
    #[inline(always)]
    pub fn fragments<S: Simd>(&self, tile: &Tile, x: F<S>, y: F<S>, active: Mask<S>) -> Fragments<S> {
        let simd = x.simd;
        let values = each!(k in 4 => x * self.planes[k][0] + y * self.planes[k][1] + self.planes[k][2]);
        let [left, top] = tile.buffer.rect.min;
        Fragments {
            pixel: [x + left as f32, y + top as f32],
            weights: each!(k in 3 => values[k]),
            steps: each!(axis in 2 => each!(k in 3 => floats(simd, self.planes[k][axis]))),
            depth: values[3],
            is_front: Mask::splat(simd, self.is_front),
            active,
        }
    }

    fn has_one_color(&self, stage: &Stage, instance: &Instance) -> bool {
        let surface = instance.surface;
        let same = |slots: std::ops::Range<usize>| {
            self.corners[1..].iter().all(|corner| corner[slots.clone()] == self.corners[0][slots.clone()])
        };
        let is_flat = surface.shading == Shading::Flat || same(NORMAL..NORMAL + 3);
        let evenly_lit = !surface.is_lit() || (is_flat && stage.light_is_even && !surface.is_glossy());
        stage.encoding != Encoding::Data && !surface.maps.any() && same(COLOR..SLOTS) && evenly_lit
    }
}

/// The broad triangles of one tile, each set up when first seen.
#[derive(Default)]
pub(in super::super) struct Facets {
    /// For each broad id, its place in `facets` plus one, or zero.
    places: Vec<u32>,
    facets: Vec<Facet>,
    /// For each broad id, whether it has an even colour, once that is known.
    even: Vec<Option<Option<EvenColor>>>,
}

impl Facets {
    pub fn reset(&mut self, tile: &Tile) {
        self.facets.clear();
        self.places.clear();
        self.places.resize(tile.roster.broad.len(), 0);
        self.even.clear();
        self.even.resize(tile.roster.broad.len(), None);
    }

    #[inline(always)]
    pub(super) fn get(&mut self, tile: &Tile, instances: &[Instance], id: i32) -> &Facet {
        if self.places[!id as usize] == 0 {
            self.facets.push(Facet::new(tile, instances, tile.roster.source(id)));
            self.places[!id as usize] = self.facets.len() as u32;
        }
        &self.facets[self.places[!id as usize] as usize - 1]
    }
}

impl Painter {
    #[inline(always)]
    pub(super) fn even_color<S: Simd>(&mut self, simd: S, stage: &Stage, tile: &Tile, id: i32) -> Option<EvenColor> {
        match self.facets.even[!id as usize] {
            Some(known) => known,
            None => self.find_even_color(simd, stage, tile, id),
        }
    }

    #[simd]
    fn find_even_color<S: Simd>(&mut self, simd: S, stage: &Stage, tile: &Tile, id: i32) -> Option<EvenColor> {
        let facet = self.facets.get(tile, stage.list.instances, id);
        let mut brush = Brush::new(stage, tile, facet.visit, &self.bases, &mut self.cursors);
        let mut even = None;
        if facet.has_one_color(stage, brush.instance) {
            // At the first corner, so that every tile finds the same colour.
            let zero = floats(simd, 0.0);
            let weights = [floats(simd, 1.0), zero, zero];
            let fragments = Fragments { weights, ..facet.fragments(tile, zero, zero, Mask::splat(simd, true)) };
            let colors = brush.color(&facet.corners, &fragments);
            even = Some(EvenColor { color: each!(k in 4 => colors[k][0]), pixel: stage.encoding.pixels(colors)[0] });
        }
        self.facets.even[!id as usize] = Some(even);
        even
    }
}
