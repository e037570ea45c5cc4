//! Picks the meshlets of a mesh that can show in a tile, sixteen boxes at a time.

use glam::DVec4;

use super::super::lanes::*;
use super::super::view::Rows;
use crate::geometry::{BoxRow, BoxTree, ConeRow};

/// The normal cones of a mesh, and where the eye is in its space.
pub(super) struct Facing<'a> {
    cones: &'a [ConeRow],
    /// Homogeneous, so that it serves an orthographic view too. Front faces have it on their outer side.
    eye: [f32; 4],
}

impl<'a> Facing<'a> {
    pub fn new(cones: &'a [ConeRow], clip_from_model: &Rows, front: f32) -> Self {
        // The eye is the one point that the rows X, Y and W all send to zero.
        let Rows([x, y, _, w]) = *clip_from_model;
        let x3 = x.truncate();
        let y3 = y.truncate();
        let w3 = w.truncate();
        let eye = (y3.cross(w3) * x.w + w3.cross(x3) * y.w + x3.cross(y3) * w.w).extend(-x3.dot(y3.cross(w3)));
        Self { cones, eye: (eye * (f64::from(front) / eye.abs().max_element())).as_vec4().to_array() }
    }

    #[inline(always)]
    fn turned_away<S: Simd>(&self, simd: S, row: usize, boxes: &BoxRow) -> Mask<S> {
        let [x, y, z, w] = self.eye;
        let cones = &self.cones[row];
        let (centre, half) = (V3::load(simd, &boxes.centre), V3::load(simd, &boxes.half));
        let to_eye = V3::splat(simd, [x, y, z]) - centre * floats(simd, w);
        let spread = to_eye.dot(to_eye).sqrt() * floats(simd, cones.sine.0) + half.dot(half).sqrt() * w.abs();
        (V3::load(simd, &cones.axis).dot(to_eye) + spread).simd_lt(0.0)
    }
}

/// Lists the leaves of `tree` that reach inside all the planes and may face the eye.
#[apply(kernel)]
pub(super) fn visible_leaves<S: Simd>(
    simd: S,
    tree: &BoxTree,
    planes: &[DVec4; 5],
    facing: Option<&Facing>,
    leaves: &mut Vec<u32>,
) {
    let planes = planes.map(|plane| (plane / plane.abs().max_element().max(f64::MIN_POSITIVE)).as_vec4().to_array());
    leaves.clear();
    for (group, boxes) in tree.groups.iter().enumerate() {
        for lane in lanes_of(inside(simd, boxes, &planes)) {
            let row = group * LANES + lane;
            let mut visible = inside(simd, &tree.leaves[row], &planes);
            if let Some(facing) = facing {
                visible &= !facing.turned_away(simd, row, &tree.leaves[row]);
            }
            for lane in lanes_of(visible) {
                leaves.push((row * LANES + lane) as u32);
            }
        }
    }
}

#[inline(always)]
fn inside<S: Simd>(simd: S, boxes: &BoxRow, planes: &[[f32; 4]; 5]) -> Mask<S> {
    /// Covers the rounding of these sums, relative to the size of their terms.
    const SLACK: f32 = 1e-6;
    let (centre, half) = (V3::load(simd, &boxes.centre), V3::load(simd, &boxes.half));
    let reach = V3(each!(k in 3 => half.0[k] + (half.0[k] + centre.0[k].abs()) * SLACK));
    let mut inside = Mask::splat(simd, true);
    for plane in planes {
        inside &= (centre.through(plane) + reach.along(&each!(k in 3 => plane[k].abs()))).simd_ge(0.0);
    }
    inside
}
