//! Block-shaded triangles, set up once and then shaded a block at a time.

use glam::{DVec3, DVec4};

use super::super::color::{Colors, Encoding};
use super::super::cover::{CELL, Tile, TriangleRef, block_origin};
use super::super::lanes::*;
use super::super::{Instance, Rgba, Shading};
use super::surface::{Corners, FlatSurface, Fragments, NORMAL, OVERHANG};
use super::{FragmentShader, FrameUniforms, TileShader};

/// The colour of a triangle that has only one.
#[derive(Clone, Copy)]
pub(super) struct ConstantColor {
    pub color: Rgba,
    pub pixel: i32,
}

impl ConstantColor {
    #[inline(always)]
    fn of<S: Simd>(uniforms: &FrameUniforms, colors: Colors<S>) -> Self {
        Self { color: each!(k in 4 => colors[k][0]), pixel: uniforms.encoding.pixels(colors)[0] }
    }
}

/// Whether a triangle needs shading pixel by pixel.
#[derive(Clone, Copy)]
enum Constancy {
    Unknown,
    Everywhere(ConstantColor),
    Nowhere,
    /// Only shadows can vary it. This is the answer for the cell that was last asked about.
    InCell(usize, Option<ConstantColor>),
}

#[derive(Clone)]
pub(super) struct TriangleSetup {
    pub tile_instance: u32,
    pub corners: SetupCorners,
    /// Found when it is first asked for an even colour.
    pub flat: Option<FlatSurface>,
    /// Planes over the tile's pixels: each corner's weight divided by W, then the depth.
    planes: [[f32; 3]; 4],
    is_front: bool,
    has_maps: bool,
}

#[derive(Clone, Default)]
pub(super) struct SetupCorners {
    vertices: [[f32; 8]; 3],
    colors: [Rgba; 3],
}

impl<S: Simd> Corners<S> for SetupCorners {
    #[inline(always)]
    fn get(&self, simd: S, corner: usize, slot: usize) -> F<S> {
        floats(simd, self.vertices[corner][slot])
    }

    #[inline(always)]
    fn color(&self, simd: S, corner: usize) -> Colors<S> {
        each!(k in 4 => floats(simd, self.colors[corner][k]))
    }
}

impl TriangleSetup {
    /// The planes come from the unclipped corners in homogeneous form, so clipping never shows in shading.
    fn new(tile: &Tile, instances: &[Instance], triangle_ref: TriangleRef) -> Self {
        let tile_instance = &tile.id_table.instances[triangle_ref.tile_instance as usize];
        let Instance { geometry, surface, .. } = instances[tile_instance.instance as usize];
        let mut setup = Self {
            tile_instance: triangle_ref.tile_instance,
            corners: SetupCorners::default(),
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
    fn is_flat_surface(&self, instance: &Instance) -> bool {
        let SetupCorners { vertices, colors } = &self.corners;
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
    /// For each block-shaded id.
    constancy: Vec<Constancy>,
}

impl SetupCache {
    pub fn reset(&mut self, tile: &Tile) {
        self.setups.clear();
        self.indices.clear();
        self.indices.resize(tile.id_table.block_shaded.len(), 0);
        self.constancy.clear();
        self.constancy.resize(tile.id_table.block_shaded.len(), Constancy::Unknown);
    }

    #[inline(always)]
    pub(super) fn get(&mut self, tile: &Tile, instances: &[Instance], id: i32) -> &mut TriangleSetup {
        if self.indices[!id as usize] == 0 {
            self.setups.push(TriangleSetup::new(tile, instances, tile.id_table.triangle_ref(id)));
            self.indices[!id as usize] = self.setups.len() as u32;
        }
        &mut self.setups[self.indices[!id as usize] as usize - 1]
    }
}

impl TileShader {
    /// The triangle's colour, if it has only one throughout a cell.
    #[inline(always)]
    pub(super) fn constant_color<S: Simd>(
        &mut self,
        simd: S,
        uniforms: &FrameUniforms,
        tile: &Tile,
        id: i32,
        cell: usize,
    ) -> Option<ConstantColor> {
        loop {
            self.setups.constancy[!id as usize] = match self.setups.constancy[!id as usize] {
                Constancy::Everywhere(constant) => return Some(constant),
                Constancy::Nowhere => return None,
                Constancy::InCell(known, constant) if known == cell => return constant,
                Constancy::InCell(..) => Constancy::InCell(cell, self.constant_in_cell(simd, uniforms, tile, id, cell)),
                Constancy::Unknown => self.constancy(simd, uniforms, tile, id),
            };
        }
    }

    #[simd]
    fn constancy<S: Simd>(&mut self, simd: S, uniforms: &FrameUniforms, tile: &Tile, id: i32) -> Constancy {
        let setup = self.setups.get(tile, uniforms.list.instances, id);
        let mut shader = FragmentShader::new(uniforms, tile, setup.tile_instance, &self.bases, &mut self.cursors);
        if uniforms.encoding == Encoding::Data || !setup.is_flat_surface(shader.instance) {
            return Constancy::Nowhere;
        }
        // At the first corner, so that every tile finds the same colour.
        let zero = floats(simd, 0.0);
        let weights = [floats(simd, 1.0), zero, zero];
        let fragments = Fragments { weights, ..setup.fragments(tile, zero, zero, Mask::splat(simd, true)) };
        if !shader.needs_position() {
            return Constancy::Everywhere(ConstantColor::of(uniforms, shader.color(&setup.corners, &fragments)));
        }
        setup.flat = Some(shader.flat(&setup.corners, &fragments));
        if shader.varies_in_full_light() { Constancy::Nowhere } else { Constancy::InCell(usize::MAX, None) }
    }

    /// Where the shadow map is flat under a flat triangle, what holds at a cell's corners holds between them.
    #[simd]
    fn constant_in_cell<S: Simd>(
        &mut self,
        simd: S,
        uniforms: &FrameUniforms,
        tile: &Tile,
        id: i32,
        cell: usize,
    ) -> Option<ConstantColor> {
        let setup = self.setups.get(tile, uniforms.list.instances, id);
        let flat = setup.flat?;
        let (column, row) = grid(simd);
        let [x, y] = block_origin(cell * LANES);
        let x = float(column) * (CELL as f32 / 3.0) + x as f32;
        let y = float(row) * (CELL as f32 / 3.0) + y as f32;
        let fragments = setup.fragments(tile, x, y, Mask::splat(simd, true));
        let mut shader = FragmentShader::new(uniforms, tile, setup.tile_instance, &self.bases, &mut self.cursors);
        // A plane that is nearly edge-on runs off toward its horizon within one cell.
        let is_steep =
            uniforms.list.view.lens.perspective && fragments.depth.reduce_min() < 0.75 * fragments.depth.reduce_max();
        if is_steep || !shader.shadows_are_calm(shader.position(&fragments), V3::splat(simd, flat.normal)) {
            return None;
        }
        let colors = shader.flat_color(&flat, &fragments);
        let same = each!(k in 3 => colors[k].simd_eq(colors[k][0]));
        if (same[0] & same[1] & same[2]).all_true() { Some(ConstantColor::of(uniforms, colors)) } else { None }
    }
}
