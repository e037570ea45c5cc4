//! Geometry laid out for vectors: a lane a triangle, and a lane a bounding box.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use glam::Vec3;
use rayon::prelude::*;

use super::Geometry;
use crate::simd::{Floats, LANES, apply, each, kernel, level, vectorized};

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
    fn new(leaves: &[Extent]) -> Self {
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
        let runs = geometry.topology.triangles.par_chunks(LANES).with_min_len(grain);
        let meshlets: Vec<Meshlet> = runs.map(|run| meshlet(run, &vertices)).collect();
        let bounded = meshlets.par_iter().with_min_len(grain);
        let (extents, cones): (Vec<_>, Vec<_>) =
            bounded.map(|meshlet| vectorized!(level(), simd => extent_and_cone(simd, meshlet))).unzip();
        let cone_row = |run: &[(Vec3, f32)]| ConeRow {
            axis: transposed(run.iter().map(|cone| cone.0), Vec3::ZERO),
            sine: Floats(std::array::from_fn(|lane| run.get(lane).map_or(1.0, |cone| cone.1))),
        };
        Self { meshlets, boxes: BoxTree::new(&extents), cones: cones.chunks(LANES).map(cone_row).collect(), vertices }
    }
}

fn meshlet(triangles: &[[u32; 3]], vertices: &[[f32; 8]]) -> Meshlet {
    let mut meshlet = Meshlet::default();
    for lane in 0..LANES {
        let triangle = triangles.get(lane).copied().unwrap_or([triangles[0][0]; 3]);
        for (rows, index) in meshlet.iter_mut().zip(triangle) {
            [rows[0].0[lane], rows[1].0[lane], rows[2].0[lane], _, _, _, _, _] = vertices[index as usize];
        }
    }
    meshlet
}

/// A skin needs these again at every frame, so they are found a triangle a lane.
#[apply(kernel)]
fn extent_and_cone<S: Simd>(simd: S, meshlet: &Meshlet) -> (Extent, (Vec3, f32)) {
    /// Snapping can turn a triangle that is nearly edge-on to face the camera.
    const MARGIN: f32 = 0.03;
    let [a, b, c] = each!(corner in 3 => each!(k in 3 => f32x16::simd_from(simd, meshlet[corner][k].0)));
    let min = each!(k in 3 => a[k].min(b[k]).min(c[k]).reduce_min());
    let max = each!(k in 3 => a[k].max(b[k]).max(c[k]).reduce_max());
    // Zero for a triangle that has no area.
    let mut normals = [[0.0; LANES]; 3];
    #[expect(clippy::needless_range_loop, reason = "the index is a lane of several vectors")]
    for lane in 0..LANES {
        let [a, b, c] = each!(corner in 3 => Vec3::from(each!(k in 3 => meshlet[corner][k].0[lane])).as_dvec3());
        let normal = (b - a).cross(c - a);
        let per_length = 1.0 / normal.length_squared().sqrt();
        let unit = normal * if per_length < f64::INFINITY { per_length } else { 0.0 };
        [normals[0][lane], normals[1][lane], normals[2][lane]] = unit.as_vec3().to_array();
    }
    let axis = Vec3::from(each!(k in 3 => normals[k].iter().sum())).normalize_or_zero();
    let [x, y, z] = each!(k in 3 => f32x16::simd_from(simd, normals[k]));
    let has_area = (x.abs() + y.abs() + z.abs()).simd_gt(0.0);
    let cosines = has_area.select(x * axis.x + y * axis.y + z * axis.z, f32x16::splat(simd, 1.0));
    let cosine = cosines.reduce_min().clamp(0.0, 1.0);
    ((min.into(), max.into()), (axis * cosine, (1.0 - cosine * cosine).sqrt() + MARGIN))
}

impl Lines {
    pub(super) fn new(geometry: &Geometry, segments: Vec<[u32; 2]>) -> Self {
        let anchor = geometry.anchor();
        let position = |&index: &u32| (geometry.positions[index as usize] - anchor).as_vec3();
        let extent = |run: &[[u32; 2]]| union(run.as_flattened().iter().map(position).map(|point| (point, point)));
        let boxes = BoxTree::new(&segments.chunks(LANES).map(extent).collect::<Vec<_>>());
        Self { segments, boxes }
    }
}
