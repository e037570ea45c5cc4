//! Geometry laid out for vectors: a lane a triangle, and a lane a bounding box.

use glam::Vec3;
use rayon::prelude::*;

use super::Geometry;
use crate::simd::{Floats, LANES};

/// Sixteen triangles as `[corner][axis]`. Spare lanes hold a point, which covers nothing.
///
/// Repeating shared vertices costs less than gathering them by index, at every vector level.
pub(crate) type Meshlet = [[Floats; 3]; 3];

/// Sixteen boxes. Spare lanes hold NaN, which passes no test.
#[derive(Debug)]
pub(crate) struct BoxRow {
    pub centre: [Floats; 3],
    pub half: [Floats; 3],
}

/// Boxes in two levels: lane `k` of `groups[g]` bounds all of `leaves[16 * g + k]`.
#[derive(Debug)]
pub(crate) struct BoxTree {
    pub groups: Vec<BoxRow>,
    pub leaves: Vec<BoxRow>,
}

/// For sixteen meshlets, cones that hold all their face normals.
#[derive(Debug)]
pub(crate) struct ConeRow {
    /// The axis times the cosine of the half-angle; zero if that is 90° or more.
    pub axis: [Floats; 3],
    pub sine: Floats,
}

#[derive(Debug)]
pub(crate) struct Packed {
    /// Position, normal and uv: half a cache line, for shading.
    pub vertices: Vec<[f32; 8]>,
    pub meshlets: Vec<Meshlet>,
    /// One leaf a meshlet.
    pub boxes: BoxTree,
    pub cones: Vec<ConeRow>,
}

/// Line segments, with one leaf box for every sixteen.
#[derive(Debug)]
pub(crate) struct Lines {
    pub segments: Vec<[u32; 2]>,
    pub boxes: BoxTree,
}

fn transposed(points: impl Iterator<Item = Vec3>, spare: Vec3) -> [Floats; 3] {
    let mut rows = spare.to_array().map(|value| Floats([value; LANES]));
    for (lane, point) in points.enumerate() {
        (0..3).for_each(|axis| rows[axis].0[lane] = point[axis]);
    }
    rows
}

type Extent = (Vec3, Vec3);

fn union(extents: impl Iterator<Item = Extent>) -> Extent {
    extents.fold((Vec3::MAX, Vec3::MIN), |all, one| (all.0.min(one.0), all.1.max(one.1)))
}

impl BoxTree {
    fn new<const N: usize>(items: &[[u32; N]], position: impl Fn(u32) -> Vec3) -> Self {
        let extent =
            |run: &[[u32; N]]| union(run.as_flattened().iter().map(|&index| (position(index), position(index))));
        let leaves: Vec<Extent> = items.chunks(LANES).map(extent).collect();
        let groups: Vec<Extent> = leaves.chunks(LANES).map(|run| union(run.iter().copied())).collect();
        let row = |run: &[Extent]| BoxRow {
            centre: transposed(run.iter().map(|&(min, max)| min * 0.5 + max * 0.5), Vec3::NAN),
            half: transposed(run.iter().map(|&(min, max)| max * 0.5 - min * 0.5), Vec3::NAN),
        };
        Self { groups: groups.chunks(LANES).map(row).collect(), leaves: leaves.chunks(LANES).map(row).collect() }
    }
}

impl Packed {
    /// No thread takes fewer than `grain` vertices or meshlets.
    pub(super) fn new(geometry: &Geometry, grain: usize) -> Self {
        let anchor = geometry.anchor();
        let vertex = |index: usize| {
            let [x, y, z] = (geometry.positions[index] - anchor).as_vec3().to_array();
            let normal = geometry.normals.get(index).copied().unwrap_or_default();
            let [u, v] = geometry.topology.uvs.get(index).copied().unwrap_or_default();
            [x, y, z, normal.x, normal.y, normal.z, u, v]
        };
        let vertices: Vec<_> = (0..geometry.positions.len()).into_par_iter().with_min_len(grain).map(vertex).collect();
        let position = |index: u32| Vec3::from_slice(&vertices[index as usize]);
        let triangles = &geometry.topology.triangles;
        let meshlet = |run: &[[u32; 3]]| {
            [0, 1, 2]
                .map(|corner| transposed(run.iter().map(|triangle| position(triangle[corner])), position(run[0][0])))
        };
        let runs = triangles.par_chunks(LANES).with_min_len(grain);
        let cones: Vec<_> = runs.clone().map(|run| normal_cone(run, position)).collect();
        let cone_row = |run: &[(Vec3, f32)]| ConeRow {
            axis: transposed(run.iter().map(|cone| cone.0), Vec3::ZERO),
            sine: Floats(std::array::from_fn(|lane| run.get(lane).map_or(1.0, |cone| cone.1))),
        };
        Self {
            meshlets: runs.map(meshlet).collect(),
            boxes: BoxTree::new(triangles, position),
            cones: cones.chunks(LANES).map(cone_row).collect(),
            vertices,
        }
    }
}

fn normal_cone(triangles: &[[u32; 3]], position: impl Fn(u32) -> Vec3) -> (Vec3, f32) {
    /// Snapping can turn a triangle that is nearly edge-on to face the camera.
    const MARGIN: f32 = 0.03;
    let mut normals = smallvec::SmallVec::<[Vec3; LANES]>::new();
    normals.extend(triangles.iter().filter_map(|triangle| {
        let [a, b, c] = triangle.map(|index| position(index).as_dvec3());
        Some((b - a).cross(c - a).try_normalize()?.as_vec3())
    }));
    let axis = normals.iter().sum::<Vec3>().normalize_or_zero();
    let cosine = normals.iter().map(|normal| normal.dot(axis)).fold(1.0, f32::min).max(0.0);
    (axis * cosine, (1.0 - cosine * cosine).sqrt() + MARGIN)
}

impl Lines {
    pub(super) fn new(geometry: &Geometry, segments: Vec<[u32; 2]>) -> Self {
        let anchor = geometry.anchor();
        let boxes = BoxTree::new(&segments, |index| (geometry.positions[index as usize] - anchor).as_vec3());
        Self { segments, boxes }
    }
}
