//! Block-shaded triangles, set up once for a tile.

use glam::{DVec3, DVec4};

use super::super::color::Colors;
use super::super::cover::{Tile, TriangleRef};
use super::super::lanes::*;
use super::super::{Instance, Rgba, Shading};
use super::{Corners, FlatSurface, Fragments, NORMAL, OVERHANG};

#[derive(Clone)]
pub(in super::super) struct TriangleSetup {
    pub tile_instance: u32,
    pub corners: SetupCorners,
    /// Found when it is first asked for a constant colour.
    pub flat: Option<FlatSurface>,
    /// Planes over the tile's pixels: each corner's weight divided by W, then the depth.
    planes: [[f32; 3]; 4],
    is_front: bool,
    has_maps: bool,
}

#[derive(Clone, Default)]
pub(in super::super) struct SetupCorners {
    vertices: [[f32; 8]; 3],
    colors: [Rgba; 3],
    triangle: u32,
}

impl<S: Simd> Corners<S> for SetupCorners {
    #[inline(always)]
    fn get(&self, simd: S, corner: usize, slot: usize) -> F<S> {
        floats(simd, self.vertices[corner][slot])
    }

    #[inline(always)]
    fn triangle(&self, _: usize) -> usize {
        self.triangle as usize
    }

    #[inline(always)]
    fn color(&self, simd: S, corner: usize) -> Colors<S> {
        each!(k in 4 => floats(simd, self.colors[corner][k]))
    }
}

impl TriangleSetup {
    /// The planes come from the unclipped corners in homogeneous form, so clipping never shows in shading.
    pub(super) fn new(tile: &Tile, instances: &[Instance], triangle_ref: TriangleRef) -> Self {
        let tile_instance = &tile.id_table.instances[triangle_ref.tile_instance as usize];
        let Instance { geometry, surface, .. } = instances[tile_instance.instance as usize];
        let mut setup = Self {
            tile_instance: triangle_ref.tile_instance,
            corners: SetupCorners { triangle: triangle_ref.triangle, ..SetupCorners::default() },
            flat: None,
            planes: [[0.0; 3]; 4],
            is_front: true,
            has_maps: surface.maps.any(),
        };
        let Some(triangle) = geometry.topology.triangles.get(triangle_ref.triangle as usize) else { return setup };
        let [left, top] = tile.buffer.rect.min.map(f64::from);
        let mut clip = [DVec4::ZERO; 3];
        for (k, &index) in triangle.iter().enumerate() {
            let vertex = &geometry.packed().vertices[index as usize];
            setup.corners.vertices[k] = *vertex;
            setup.corners.colors[k] = geometry.topology.colors.get(index as usize).copied().unwrap_or([1.0; 4]);
            clip[k] = tile_instance.clip_from_model.apply(glam::Vec3::from_slice(vertex).as_dvec3());
        }
        let screen = clip.map(|clip| DVec3::new(clip.x - left * clip.w, clip.y - top * clip.w, clip.w));
        let opposite = each!(k in 3 => screen[(k + 1) % 3].cross(screen[(k + 2) % 3]));
        let determinant = screen[0].dot(opposite[0]);
        let weights = opposite.map(|plane| plane * determinant.recip());
        let depth = weights[0] * clip[0].z + weights[1] * clip[1].z + weights[2] * clip[2].z;
        setup.planes = [weights[0], weights[1], weights[2], depth].map(|plane| plane.as_vec3().to_array());
        setup.is_front = determinant * f64::from(tile_instance.front) > 0.0;
        setup
    }

    /// The depth of its plane, inside it or not.
    #[inline(always)]
    pub(super) fn depth_at<S: Simd>(&self, [x, y]: [F<S>; 2]) -> F<S> {
        x * self.planes[3][0] + y * self.planes[3][1] + self.planes[3][2]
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
    pub fn is_flat_surface(&self, instance: &Instance) -> bool {
        let SetupCorners { vertices, colors, .. } = &self.corners;
        let surface = instance.surface;
        let normals = each!(k in 3 => &vertices[k][NORMAL..NORMAL + 3]);
        let is_flat = surface.shading != Shading::Smooth || (normals[0] == normals[1] && normals[0] == normals[2]);
        is_flat && !surface.maps.any() && colors[0] == colors[1] && colors[0] == colors[2]
    }
}

/// The block-shaded triangles of one tile, each set up when first seen.
#[derive(Default)]
pub(in super::super) struct SetupCache {
    /// For each block-shaded id, its index in `setups` plus one, or zero.
    indices: Vec<u32>,
    setups: Vec<TriangleSetup>,
}

impl SetupCache {
    pub fn reset(&mut self, tile: &Tile) {
        self.setups.clear();
        self.indices.clear();
        self.indices.resize(tile.id_table.block_shaded.len(), 0);
    }

    #[inline(always)]
    pub fn get(&mut self, tile: &Tile, instances: &[Instance], id: i32) -> &mut TriangleSetup {
        if self.indices[!id as usize] == 0 {
            self.setups.push(TriangleSetup::new(tile, instances, tile.id_table.triangle_ref(id)));
            self.indices[!id as usize] = self.setups.len() as u32;
        }
        &mut self.setups[self.indices[!id as usize] as usize - 1]
    }
}
