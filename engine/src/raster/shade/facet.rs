//! Broad triangles, set up once and then shaded a block at a time.

use glam::{DVec3, DVec4};

use super::super::color::{Colors, Encoding};
use super::super::cover::{CELL, Source, Tile, block_origin};
use super::super::lanes::*;
use super::super::{Instance, Rgba, Shading};
use super::surface::{Corners, Fragments, NORMAL, OVERHANG, Plain};
use super::{Brush, Painter, Stage};

/// The colour of a triangle that has only one.
#[derive(Clone, Copy)]
pub(super) struct EvenColor {
    pub color: Rgba,
    pub pixel: i32,
}

impl EvenColor {
    #[inline(always)]
    fn of<S: Simd>(stage: &Stage, colors: Colors<S>) -> Self {
        Self { color: each!(k in 4 => colors[k][0]), pixel: stage.encoding.pixels(colors)[0] }
    }
}

/// Whether a triangle needs shading pixel by pixel.
#[derive(Clone, Copy)]
enum Evenness {
    Unknown,
    Everywhere(EvenColor),
    Nowhere,
    /// Only shadows can vary it. This is the answer for the cell that was last asked about.
    InCell(usize, Option<EvenColor>),
}

#[derive(Clone)]
pub(super) struct Facet {
    pub visit: u32,
    pub corners: FacetCorners,
    /// Found when it is first asked for an even colour.
    pub plain: Option<Plain>,
    /// Planes over the tile's pixels: each corner's weight divided by W, then the depth.
    planes: [[f32; 3]; 4],
    is_front: bool,
    has_maps: bool,
}

#[derive(Clone, Default)]
pub(super) struct FacetCorners {
    vertices: [[f32; 8]; 3],
    colors: [Rgba; 3],
}

impl<S: Simd> Corners<S> for FacetCorners {
    #[inline(always)]
    fn get(&self, simd: S, corner: usize, slot: usize) -> F<S> {
        floats(simd, self.vertices[corner][slot])
    }

    #[inline(always)]
    fn color(&self, simd: S, corner: usize) -> Colors<S> {
        each!(k in 4 => floats(simd, self.colors[corner][k]))
    }
}

impl Facet {
    /// The planes come from the unclipped corners in homogeneous form, so clipping never shows in shading.
    fn new(tile: &Tile, instances: &[Instance], source: Source) -> Self {
        let visit = &tile.roster.visits[source.visit as usize];
        let Instance { geometry, surface, .. } = instances[visit.instance as usize];
        let mut facet = Self {
            visit: source.visit,
            corners: FacetCorners::default(),
            plain: None,
            planes: [[0.0; 3]; 4],
            is_front: true,
            has_maps: surface.maps.any(),
        };
        let Some(triangle) = geometry.topology.triangles.get(source.triangle as usize) else { return facet };
        let [left, top] = tile.buffer.rect.min.map(f64::from);
        let mut clip = [DVec4::ZERO; 3];
        for (k, &index) in triangle.iter().enumerate() {
            let vertex = &geometry.packed().vertices[index as usize];
            facet.corners.vertices[k] = *vertex;
            facet.corners.colors[k] = geometry.topology.colors.get(index as usize).copied().unwrap_or([1.0; 4]);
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

    /// Whether points are inside it, or within its overhang.
    #[inline(always)]
    pub fn reaches<S: Simd>(&self, x: F<S>, y: F<S>) -> Mask<S> {
        let [a, b, c] = each!(k in 3 => x * self.planes[k][0] + y * self.planes[k][1] + self.planes[k][2]);
        a.min(b).min(c).simd_gt((a + b + c) * -OVERHANG)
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
            steps: if self.has_maps {
                Some(each!(axis in 2 => each!(k in 3 => floats(simd, self.planes[k][axis]))))
            } else {
                None
            },
            depth: values[3],
            is_front: Mask::splat(simd, self.is_front),
            active,
        }
    }

    /// Whether its albedo, and its normal if that matters, are the same all over.
    fn is_plain(&self, instance: &Instance) -> bool {
        let (FacetCorners { vertices, colors }, surface) = (&self.corners, instance.surface);
        let normals = each!(k in 3 => &vertices[k][NORMAL..NORMAL + 3]);
        let is_flat = surface.shading != Shading::Smooth || (normals[0] == normals[1] && normals[0] == normals[2]);
        is_flat && !surface.maps.any() && colors[0] == colors[1] && colors[0] == colors[2]
    }
}

/// The broad triangles of one tile, each set up when first seen.
#[derive(Default)]
pub(in super::super) struct Facets {
    /// For each broad id, its place in `facets` plus one, or zero.
    places: Vec<u32>,
    facets: Vec<Facet>,
    /// For each broad id.
    evenness: Vec<Evenness>,
}

impl Facets {
    pub fn reset(&mut self, tile: &Tile) {
        self.facets.clear();
        self.places.clear();
        self.places.resize(tile.roster.broad.len(), 0);
        self.evenness.clear();
        self.evenness.resize(tile.roster.broad.len(), Evenness::Unknown);
    }

    #[inline(always)]
    pub(super) fn get(&mut self, tile: &Tile, instances: &[Instance], id: i32) -> &mut Facet {
        if self.places[!id as usize] == 0 {
            self.facets.push(Facet::new(tile, instances, tile.roster.source(id)));
            self.places[!id as usize] = self.facets.len() as u32;
        }
        &mut self.facets[self.places[!id as usize] as usize - 1]
    }
}

impl Painter {
    /// The triangle's colour, if it has only one throughout a cell.
    #[inline(always)]
    pub(super) fn even_color<S: Simd>(
        &mut self,
        simd: S,
        stage: &Stage,
        tile: &Tile,
        id: i32,
        cell: usize,
    ) -> Option<EvenColor> {
        loop {
            self.facets.evenness[!id as usize] = match self.facets.evenness[!id as usize] {
                Evenness::Everywhere(even) => return Some(even),
                Evenness::Nowhere => return None,
                Evenness::InCell(known, even) if known == cell => return even,
                Evenness::InCell(..) => Evenness::InCell(cell, self.even_in_cell(simd, stage, tile, id, cell)),
                Evenness::Unknown => self.evenness(simd, stage, tile, id),
            };
        }
    }

    #[simd]
    fn evenness<S: Simd>(&mut self, simd: S, stage: &Stage, tile: &Tile, id: i32) -> Evenness {
        let facet = self.facets.get(tile, stage.list.instances, id);
        let mut brush = Brush::new(stage, tile, facet.visit, &self.bases, &mut self.cursors);
        if stage.encoding == Encoding::Data || !facet.is_plain(brush.instance) {
            return Evenness::Nowhere;
        }
        // At the first corner, so that every tile finds the same colour.
        let zero = floats(simd, 0.0);
        let weights = [floats(simd, 1.0), zero, zero];
        let fragments = Fragments { weights, ..facet.fragments(tile, zero, zero, Mask::splat(simd, true)) };
        if !brush.needs_position() {
            return Evenness::Everywhere(EvenColor::of(stage, brush.color(&facet.corners, &fragments)));
        }
        facet.plain = Some(brush.plain(&facet.corners, &fragments));
        if brush.varies_in_full_light() { Evenness::Nowhere } else { Evenness::InCell(usize::MAX, None) }
    }

    /// Where the shadow map is flat under a flat triangle, what holds at a cell's corners holds between them.
    #[simd]
    fn even_in_cell<S: Simd>(
        &mut self,
        simd: S,
        stage: &Stage,
        tile: &Tile,
        id: i32,
        cell: usize,
    ) -> Option<EvenColor> {
        let facet = self.facets.get(tile, stage.list.instances, id);
        let (plain, (column, row), [x, y]) = (facet.plain?, grid(simd), block_origin(cell * LANES));
        let (x, y) = (float(column) * (CELL as f32 / 3.0) + x as f32, float(row) * (CELL as f32 / 3.0) + y as f32);
        let fragments = facet.fragments(tile, x, y, Mask::splat(simd, true));
        let mut brush = Brush::new(stage, tile, facet.visit, &self.bases, &mut self.cursors);
        // A plane that is nearly edge-on runs off toward its horizon within one cell.
        let is_steep =
            stage.list.view.lens.perspective && fragments.depth.reduce_min() < 0.75 * fragments.depth.reduce_max();
        if is_steep || !brush.shadows_are_calm(brush.position(&fragments), V3::splat(simd, plain.normal)) {
            return None;
        }
        let colors = brush.plain_color(&plain, &fragments);
        let same = each!(k in 3 => colors[k].simd_eq(colors[k][0]));
        if (same[0] & same[1] & same[2]).all_true() { Some(EvenColor::of(stage, colors)) } else { None }
    }
}
