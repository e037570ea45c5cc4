//! Finding and drawing one page of a shadow map.

use glam::{DAffine3, DMat3, DVec3, DVec4};

use super::super::bin::{Frustum, Rect};
use super::super::cover::{BACKGROUND, BLOCKS, Buffer, Pass, Pen, TILE, block_origin};
use super::super::lanes::*;
use super::super::shade::settle_layers;
use super::super::view::{Projection, Rows};
use super::super::{DrawList, Lamp, LampShape, Samples};
use super::Shadows;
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
    lamp: usize,
    face: usize,
    /// The bits of the texel size: a length, or for a point light an angle.
    texel: u64,
    place: [i64; 2],
}

/// A face of a light's map: it looks along its −Z.
fn light_from_camera(list: &DrawList, lamp: &Lamp, face: usize) -> DAffine3 {
    let (forward, origin) = match lamp.shape {
        LampShape::Directional => (lamp.direction, DVec3::ZERO),
        LampShape::Point { .. } => (FACES[face], lamp.position),
    };
    let matrix3 = look_along(forward, DVec3::Y).transpose();
    DAffine3 { matrix3, translation: matrix3 * (list.view.world_from_eye.translation - origin) }
}

impl Address {
    /// The page in which `radius`, at a point in eye space, is between two and four texels.
    pub fn of(list: &DrawList, number: usize, point: DVec3, radius: f64) -> Self {
        let (lamp, from_camera) = (&list.lamps[number], list.view.world_from_eye.matrix3 * point);
        let is_point = matches!(lamp.shape, LampShape::Point { .. });
        let ray = (list.view.world_from_eye.translation - lamp.position) + from_camera;
        let axis = ray.abs().max_position();
        let face = if is_point { axis + if ray[axis] < 0.0 { 3 } else { 0 } } else { 0 };
        let in_light = light_from_camera(list, lamp, face).transform_point3(from_camera);
        let w = if is_point { -in_light.z } else { 1.0 };
        // No texel is wider than a sixteenth of a face, however near the light is.
        let texel = (0.5 * radius / w).min(if is_point { 0.125 } else { 1e30 }).max(1e-30).to_bits() >> 52 << 52;
        let place = [in_light.x, in_light.y].map(|value| (value / w / f64::from_bits(texel) / STRIDE).floor() as i64);
        Self { lamp: number, face, texel, place }
    }
}

pub(super) struct Page {
    /// Texel coordinates and depth from eye space. Depth counts in about a texel's width.
    pub rows: [[f32; 4]; 4],
    /// The map's two axes in eye space.
    pub axes: [[f32; 3]; 2],
    pub per_texel: f32,
    /// Over W, the depth that one texel's width is worth.
    pub depth_scale: f32,
    /// `None` if nothing casts into this page.
    pub texels: Option<Texels>,
}

pub(super) struct Texels {
    /// In rows.
    pub depth: Box<[f32; TILE * TILE]>,
    /// For each 4×4 block, in rows: one triangle, or none, covers all that a filter could reach from it.
    pub is_calm: [bool; BLOCKS],
}

impl Page {
    pub fn draw(shadows: &Shadows, address: Address) -> Self {
        let (list, texel) = (shadows.list, f64::from_bits(address.texel));
        let lamp = &list.lamps[address.lamp];
        let light = light_from_camera(list, lamp, address.face);
        let [x, y, z] = [0, 1, 2].map(|row| light.matrix3.row(row).extend(light.translation[row]));
        let (z, w, depth_scale) = match lamp.shape {
            LampShape::Directional => (z.with_w(0.0), DVec4::W, 1.0),
            // For a light far beyond the scene, depth counts from the camera, or f32 could not tell it apart.
            LampShape::Point { .. } if texel < 1e-5 && z.w < 0.0 => (z.with_w(0.0), -z, -z.w),
            LampShape::Point { .. } => (DVec4::W, -z, 1.0),
        };
        let across = |axis: DVec4, place: i64| axis / texel - w * (place as f64 * STRIDE - BORDER as f64);
        let rows = Rows([across(x, address.place[0]), across(y, address.place[1]), z / texel, w]);
        let origin = list.view.world_from_eye.translation;
        let projection = Projection { origin, rows, nearest: 1e24, farthest: f64::NEG_INFINITY };

        let camera_from_eye: DMat3 = list.view.world_from_eye.matrix3;
        Self {
            rows: rows.times(&DAffine3::from_mat3(camera_from_eye)).0.map(|row| row.as_vec4().to_array()),
            axes: [x, y].map(|axis| (camera_from_eye.transpose() * axis.truncate()).as_vec3().to_array()),
            per_texel: texel.recip() as f32,
            depth_scale: depth_scale as f32,
            texels: draw_casters(shadows, &projection),
        }
    }
}

fn draw_casters(shadows: &Shadows, projection: &Projection) -> Option<Texels> {
    let (instances, rect) = (shadows.list.instances, Rect { min: [0; 2], max: [TILE as i32 - 1; 2] });
    let frustum = Frustum::new(projection, rect, 0.0);
    let runs = shadows.casters.iter().filter(|(bounds, _)| frustum.may_hold(bounds.centre(), bounds.half()));
    let mut placed =
        runs.flat_map(|(_, run)| run).filter_map(|&index| frustum.place(index as usize, &instances[index as usize]));
    let pass = Pass { instances, projection, samples: Samples::One, pen: Pen::default(), is_shadow: true };
    shadows.workers.with(|worker| {
        vectorized!(shadows.level, simd => {
            worker.tile.draw(simd, &pass, rect, &mut placed);
            settle_layers(simd, &mut worker.tile, &mut worker.painter.facets, instances, Some(CASTING_ALPHA));
            (!worker.tile.roster.visits.is_empty()).then(|| read_texels(simd, &mut worker.tile.buffer))
        })
    })
}

#[simd]
fn read_texels<S: Simd>(simd: S, buffer: &mut Buffer) -> Texels {
    const SIDE: usize = TILE / 4;
    /// No triangle has this id: the lanes of packet 0 are unused.
    const MIXED: i32 = BACKGROUND + 1;
    buffer.touch(u64::MAX);
    let mut depth: Box<[f32; TILE * TILE]> = bytemuck::cast_slice::<_, f32>(&buffer.depth[..BLOCKS])
        .to_vec()
        .try_into()
        .expect("a tile's blocks hold its pixels");
    let mut sole_ids = [MIXED; BLOCKS];
    for block in 0..BLOCKS {
        let [x, y] = block_origin(block).map(|value| value as usize);
        for (row, values) in buffer.depth[block].0.chunks_exact(4).enumerate() {
            depth[(y + row) * TILE + x..][..4].copy_from_slice(values);
        }
        let ids = ints(simd, buffer.ids[block].0);
        sole_ids[y / 4 * SIDE + x / 4] = if ids.simd_eq(ids[0]).all_true() { ids[0] } else { MIXED };
    }
    // Blocks at the page's rim get a wrong answer, but they are border and are never asked.
    for step in [1, SIDE] {
        let before = sole_ids;
        for place in step..BLOCKS - step {
            let agree = (before[place - step] == before[place]) & (before[place + step] == before[place]);
            sole_ids[place] = if agree { before[place] } else { MIXED };
        }
    }
    Texels { depth, is_calm: sole_ids.map(|id| id != MIXED) }
}
