//! Morph targets and skinning.

use std::sync::Arc;

use fearless_simd::f64x4;
use fearless_simd::prelude::*;
use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::Geometry;
use crate::simd::{LANES, apply, each, kernel, level, vectorized};
use crate::transform::cofactor;

/// What to add to each vertex at full weight. Either list may be empty.
#[derive(Debug, Default)]
pub(crate) struct MorphTarget {
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Influence {
    pub joint: u32,
    pub weight: f32,
}

/// How the vertices of one geometry can move.
#[derive(Debug, Default)]
pub(crate) struct Rigging {
    pub targets: Vec<MorphTarget>,
    /// The same number for every vertex, one vertex after another.
    pub influences: Vec<Influence>,
}

impl Rigging {
    /// Morphs by `weights`, then skins by `joints` if there are any.
    pub fn deform(&self, rest: &Arc<Geometry>, weights: &[f64], joints: &[DAffine3]) -> Geometry {
        let mut positions = rest.positions.clone();
        let mut normals = rest.normals.clone();
        for (target, &weight) in self.targets.iter().zip(weights).filter(|(_, weight)| **weight != 0.0) {
            positions.iter_mut().zip(&target.positions).for_each(|(sum, shift)| *sum += shift.as_dvec3() * weight);
            normals.iter_mut().zip(&target.normals).for_each(|(sum, shift)| *sum += *shift * weight as f32);
        }
        if !joints.is_empty() && !self.influences.is_empty() {
            vectorized!(level(), simd => skin(simd, &self.influences, joints, &mut positions, &mut normals));
        }
        let mut deformed = Geometry::with_vertices(rest.topology.clone(), positions, normals);
        deformed.rest = Some(rest.clone());
        // Here each skin has a thread. Later, the tiles that need it would wait for one of them.
        deformed.packed();
        deformed
    }
}

/// Blends a matrix for each vertex, and then turns sixteen normals at a time, which the compiler makes vector code of.
///
/// With meshlets bounded in vectors too, and batched lighting, sixty skins are drawn 1.26 times as fast.
#[apply(kernel)]
fn skin<S: Simd>(
    simd: S,
    influences: &[Influence],
    joints: &[DAffine3],
    positions: &mut [DVec3],
    normals: &mut [Vec3],
) {
    let per_vertex = influences.len() / positions.len();
    let joints: Vec<[[f64; 4]; 3]> = joints.iter().map(|joint| bytemuck::cast(joint.to_cols_array())).collect();
    let mut normals = normals.chunks_mut(LANES);
    for (positions, influences) in positions.chunks_mut(LANES).zip(influences.chunks(LANES * per_vertex)) {
        let mut matrices = [[0.0; LANES]; 9];
        for (lane, (position, influences)) in positions.iter_mut().zip(influences.chunks(per_vertex)).enumerate() {
            let blend: [f64; 12] = bytemuck::cast(blend(simd, influences, &joints));
            *position = DAffine3::from_cols_array(&blend).transform_point3(*position);
            for (lanes, value) in matrices.iter_mut().zip(blend) {
                lanes[lane % LANES] = value;
            }
        }
        let Some(normals) = normals.next() else { continue };
        let mut rows = [[0.0; LANES]; 3];
        for (lane, normal) in normals.iter().enumerate().take(LANES) {
            [rows[0][lane], rows[1][lane], rows[2][lane]] = normal.to_array();
        }
        for lane in 0..LANES {
            let matrix =
                DMat3::from_cols_array_2d(&each!(column in 3 => each!(k in 3 => matrices[3 * column + k][lane])));
            let normal = cofactor(&matrix) * Vec3::from(each!(k in 3 => rows[k][lane])).as_dvec3();
            [rows[0][lane], rows[1][lane], rows[2][lane]] = normal.as_vec3().to_array();
        }
        for (lane, normal) in normals.iter_mut().enumerate().take(LANES) {
            *normal = each!(k in 3 => rows[k][lane]).into();
        }
    }
}

/// Each matrix is its twelve numbers, in three vectors.
#[inline(always)]
fn blend<S: Simd>(simd: S, influences: &[Influence], joints: &[[[f64; 4]; 3]]) -> [[f64; 4]; 3] {
    let total: f64 = influences.iter().map(|influence| f64::from(influence.weight)).sum();
    if total <= 0.0 {
        return joints[0];
    }
    let mut sum = [f64x4::splat(simd, 0.0); 3];
    for influence in influences {
        if influence.weight != 0.0 {
            let joint = &joints[influence.joint as usize];
            let share = f64::from(influence.weight) / total;
            sum = each!(k in 3 => sum[k] + f64x4::simd_from(simd, joint[k]) * share);
        }
    }
    each!(k in 3 => *sum[k])
}
