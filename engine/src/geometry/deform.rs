//! Morph targets and skinning.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3, Vec3};

use super::Geometry;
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
            for (index, influences) in self.influences.chunks(self.influences.len() / positions.len()).enumerate() {
                let blend = blend(influences, joints);
                positions[index] = blend.transform_point3(positions[index]);
                if let Some(normal) = normals.get_mut(index) {
                    *normal = (cofactor(&blend.matrix3) * normal.as_dvec3()).as_vec3();
                }
            }
        }
        let mut deformed = Geometry::with_vertices(rest.topology.clone(), positions, normals);
        deformed.rest = Some(rest.clone());
        deformed
    }
}

fn blend(influences: &[Influence], joints: &[DAffine3]) -> DAffine3 {
    let total: f64 = influences.iter().map(|influence| f64::from(influence.weight)).sum();
    if total <= 0.0 {
        return joints[0];
    }
    let mut sum = DAffine3 { matrix3: DMat3::ZERO, translation: DVec3::ZERO };
    for influence in influences.iter().filter(|influence| influence.weight != 0.0) {
        let joint = &joints[influence.joint as usize];
        let share = f64::from(influence.weight) / total;
        sum.matrix3 += joint.matrix3 * share;
        sum.translation += joint.translation * share;
    }
    sum
}
