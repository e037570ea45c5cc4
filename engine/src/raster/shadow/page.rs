//! Finding and drawing one page of a shadow map.

use glam::{DAffine3, DMat3, DVec3, DVec4};

use super::super::bin::Frustum;
use super::super::cover::{Pass, VisibilityBuffer};
use super::super::interpolate::settle_layers;
use super::super::lanes::*;
use super::super::tile_layout::{BLOCKS, Rect, TILE, block_origin};
use super::super::view::{Projection, Rows};
use super::super::{DrawList, Emitter, ResolvedLight, Samples};
use super::Shadows;
use crate::geometry::Bounds;
use crate::simd::vectorized;
use crate::transform::look_along;

/// Pages overlap by this many texels on each side, so that a filter never leaves its page.
pub(super) const BORDER: usize = 4;

const STRIDE: f64 = (TILE - 2 * BORDER) as f64;

/// A translucent surface casts a shadow where it is at least this opaque.
const CASTING_ALPHA: f32 = 0.5;

/// A point light has six maps, as the faces of a cube along the world's axes.
const FACES: [DVec3; 6] = [DVec3::X, DVec3::Y, DVec3::Z, DVec3::NEG_X, DVec3::NEG_Y, DVec3::NEG_Z];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Address {
    light: usize,
    face: usize,
    /// The bits of the texel size: a length, or for a point light an angle.
    texel: u64,
    position: [i64; 2],
}

/// For each face of a light's map, which looks along its −Z.
pub(super) fn faces_from_camera(list: &DrawList, light: &ResolvedLight) -> Vec<DAffine3> {
    let (forwards, origin) = match light.emitter {
        _ if !light.shadows => return Vec::new(),
        Emitter::Directional => (std::slice::from_ref(&light.direction), DVec3::ZERO),
        Emitter::Point { .. } => (&FACES[..], light.position),
    };
    let face_from_camera = |&forward: &DVec3| {
        let matrix3 = look_along(forward, DVec3::Y).transpose();
        DAffine3 { matrix3, translation: matrix3 * (list.view.world_from_eye.translation - origin) }
    };
    forwards.iter().map(face_from_camera).collect()
}

impl Address {
    /// The page in which `radius`, at a point in eye space, is between two and four texels.
    pub fn of(shadows: &Shadows, number: usize, point: DVec3, radius: f64) -> Self {
        let list = shadows.list;
        let light = &list.lights[number];
        let from_camera = list.view.world_from_eye.matrix3 * point;
        let is_point = matches!(light.emitter, Emitter::Point { .. });
        let ray = (list.view.world_from_eye.translation - light.position) + from_camera;
        let axis = ray.abs().max_position();
        let face = if is_point { axis + if ray[axis] < 0.0 { 3 } else { 0 } } else { 0 };
        let in_light = shadows.faces_from_camera[number][face].transform_point3(from_camera);
        let w = if is_point { -in_light.z } else { 1.0 };
        // No texel is wider than a sixteenth of a face, however near the light is.
        let texel = (0.5 * radius / w).min(if is_point { 0.125 } else { 1e30 }).max(1e-30).to_bits() >> 52 << 52;
        let position =
            [in_light.x, in_light.y].map(|value| (value / w / f64::from_bits(texel) / STRIDE).floor() as i64);
        Self { light: number, face, texel, position }
    }
}

pub(super) struct Page {
    /// Texel coordinates and depth from eye space. Depth counts in about a texel's width.
    pub rows: [[f32; 4]; 4],
    /// The map's two axes in eye space.
    pub axes: [[f32; 3]; 2],
    /// W is 1 everywhere.
    pub is_orthographic: bool,
    pub per_texel: f32,
    /// Over W, the depth that one texel's width is worth.
    pub depth_scale: f32,
    /// `None` if nothing casts into this page.
    pub texels: Option<Box<Texels>>,
}

/// A surface is calm where it is so nearly flat, as far as a filter could reach, that one texel says
/// as much as all of them. Elsewhere it is rough.
pub(super) struct Texels {
    /// In rows. The lowest bit of each is set where it is calm.
    pub depths: [f32; TILE * TILE],
    /// For each row, a bit for each rough texel.
    pub rough: [u128; TILE],
}

impl Default for Texels {
    fn default() -> Self {
        Self { depths: [0.0; TILE * TILE], rough: [0; TILE] }
    }
}

impl Page {
    pub fn draw(shadows: &Shadows, address: Address) -> Self {
        let list = shadows.list;
        let texel = f64::from_bits(address.texel);
        let light = &list.lights[address.light];
        let light_space = shadows.faces_from_camera[address.light][address.face];
        let [x, y, z] = [0, 1, 2].map(|row| light_space.matrix3.row(row).extend(light_space.translation[row]));
        let (z, w, depth_scale) = match light.emitter {
            Emitter::Directional => (z.with_w(0.0), DVec4::W, 1.0),
            // For a light far beyond the scene, depth counts from the camera, or f32 could not tell it apart.
            Emitter::Point { .. } if texel < 1e-5 && z.w < 0.0 => (z.with_w(0.0), -z, -z.w),
            Emitter::Point { .. } => (DVec4::W, -z, 1.0),
        };
        let across = |axis: DVec4, position: i64| axis / texel - w * (position as f64 * STRIDE - BORDER as f64);
        let rows = Rows([across(x, address.position[0]), across(y, address.position[1]), z / texel, w]);
        let origin = list.view.world_from_eye.translation;
        let projection = Projection { origin, rows, nearest: 1e24, farthest: f64::NEG_INFINITY };

        let camera_from_eye: DMat3 = list.view.world_from_eye.matrix3;
        Self {
            rows: rows.times(&DAffine3::from_mat3(camera_from_eye)).0.map(|row| row.as_vec4().to_array()),
            axes: [x, y].map(|axis| (camera_from_eye.transpose() * axis.truncate()).as_vec3().to_array()),
            is_orthographic: w == DVec4::W,
            per_texel: texel.recip() as f32,
            depth_scale: depth_scale as f32,
            texels: draw_casters(shadows, &projection, if z == DVec4::W { [0.0, texel as f32] } else { [1.0, 0.0] }),
        }
    }
}

/// A texel's width is worth `unit[0] + unit[1] * depth` in depth.
fn draw_casters(shadows: &Shadows, projection: &Projection, unit: [f32; 2]) -> Option<Box<Texels>> {
    let instances = shadows.list.instances;
    let rect = Rect { min: [0; 2], max: [TILE as i32 - 1; 2] };
    let frustum = Frustum::new(projection, rect, None);
    let may_hold = |bounds: &Bounds| frustum.may_hold(bounds.centre(), bounds.half());
    let runs = shadows.casters.iter().filter(|(bounds, _)| may_hold(bounds));
    let casters = runs.flat_map(|(_, run)| run).filter(|(bounds, _)| may_hold(bounds));
    let mut binned = casters.filter_map(|&(_, index)| frustum.bound(index, &instances[index]));
    let pass = Pass { instances, projection, samples: Samples::One, line_style: None, is_shadow: true };
    shadows.memory.workers.with(|(tile, setups)| {
        vectorized!(shadows.level, simd => {
            tile.draw(simd, &pass, rect, &mut binned);
            settle_layers(simd, tile, setups, instances, Some(CASTING_ALPHA));
            let mut texels = (!tile.id_table.instances.is_empty()).then(|| shadows.memory.texels.take())?;
            read_texels(simd, &mut tile.buffer, unit, &mut texels);
            Some(texels)
        })
    })
}

#[apply(kernel)]
fn read_texels<S: Simd>(simd: S, buffer: &mut VisibilityBuffer, unit: [f32; 2], texels: &mut Texels) {
    /// How much the slope may change from one texel to the next on a calm surface; more, if it is steep.
    const BEND: f32 = 0.25;
    /// Stands for nothing at all, which is flat.
    const EMPTY: f32 = -1e30;
    const STRIPS: usize = TILE / LANES;

    buffer.touch(u64::MAX);
    let Texels { depths, rough } = texels;
    for (block, values) in buffer.depth[..BLOCKS].iter().enumerate() {
        let [x, y] = block_origin(block);
        let values = floats(simd, values.0).max(EMPTY);
        for (row, values) in values.as_chunks::<4>().0.iter().enumerate() {
            depths[(y as usize + row) * TILE + x as usize..][..4].copy_from_slice(values);
        }
    }
    // A bit for each texel at which the surface bends. The rim is left out, as no filter is centred near it.
    let mut bends = [0u128; TILE];
    for (y, bends) in bends.iter_mut().enumerate().take(TILE - 1).skip(1) {
        for strip in 0..STRIPS {
            let around = &depths[(y - 1) * TILE + strip * LANES..][..2 * TILE + LANES];
            let [up, left, right, down] =
                each!(k in 4 => F::from_slice(simd, &around[[0, TILE - 1, TILE + 1, 2 * TILE][k]..][..LANES]));
            let here = F::from_slice(simd, &around[TILE..][..LANES]);
            let unit = at_least(here * unit[1] + unit[0], 0.0);
            let [across, down] = each!(k in 2 => {
                let (before, after) = ([left, up][k] - here, [right, down][k] - here);
                (before + after).abs().simd_gt((before.abs().min(after.abs()) * 1.5 + unit) * BEND)
            });
            *bends |= u128::from((across | down).to_bitmask()) << (strip * LANES);
        }
    }
    for y in BORDER..TILE - BORDER {
        let near_in_column = bends[y + 1 - BORDER..y + BORDER].iter().fold(0, |all, row| all | row);
        rough[y] =
            (1..BORDER).fold(near_in_column, |all, shift| all | near_in_column << shift | near_in_column >> shift);
        for (strip, values) in depths[y * TILE..][..TILE].chunks_exact_mut(LANES).enumerate() {
            let bits = F::from_slice(simd, values).bitcast::<I<S>>() | 1;
            let is_rough = Mask::from_bitmask(simd, (rough[y] >> (strip * LANES)) as u64 & 0xffff);
            is_rough.select(bits ^ 1, bits).bitcast::<F<S>>().store_slice(values);
        }
    }
}
