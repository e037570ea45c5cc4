//! Clips, in homogeneous space and f64, the few triangles that cross the near plane or the guard band.

use glam::DVec4;
use smallvec::SmallVec;

use super::super::tile_layout::{GUARD_BAND, Rect};
use super::super::view::{Rows, SUBPIXELS};

/// A vertex on the screen, in subpixels from the tile's top left.
#[derive(Clone, Copy, Debug)]
pub(super) struct Snapped {
    pub x: i32,
    pub y: i32,
    pub depth: f32,
}

/// A vertex in clip space, and its place on the screen if it is known to need no clipping.
type Vertex = (DVec4, Option<Snapped>);

const CLIP_SPACE: Rows = Rows(DVec4::AXES);

/// The part of a triangle that can be drawn, as a convex polygon. Empty if it misses `tile`.
pub(super) fn clip_triangle(corners: [Vertex; 3], nearest: f64, tile: Rect) -> SmallVec<[Snapped; 8]> {
    let all_outside = |plane: &DVec4| corners.iter().all(|corner| plane.dot(corner.0) < 0.0);
    if tile.planes(&CLIP_SPACE, 1.0, nearest).iter().any(all_outside) {
        return SmallVec::new();
    }
    let mut polygon = SmallVec::<[Vertex; 8]>::from_slice(&corners);
    for plane in CLIP_SPACE.planes([-GUARD_BAND; 2], [GUARD_BAND; 2], nearest) {
        // A vertex that was judged safe stays, even if f64 puts it a hair outside.
        let height =
            |vertex: &Vertex| if vertex.1.is_some() { plane.dot(vertex.0).max(0.0) } else { plane.dot(vertex.0) };
        let mut kept = SmallVec::new();
        for (index, from) in polygon.iter().enumerate() {
            let to = &polygon[(index + 1) % polygon.len()];
            let (from_height, to_height) = (height(from), height(to));
            if from_height >= 0.0 {
                kept.push(*from);
                if to_height < 0.0 {
                    kept.push((crossing(from.0, from_height, to.0, to_height), None));
                }
            } else if to_height >= 0.0 {
                kept.push((crossing(to.0, to_height, from.0, from_height), None));
            }
        }
        polygon = kept;
    }
    polygon.iter().filter_map(|&(clip, snapped)| snapped.or_else(|| snap(clip, nearest, tile))).collect()
}

/// Always from the inner end, so that two triangles that share an edge cut it at the same point.
fn crossing(inside: DVec4, inside_height: f64, outside: DVec4, outside_height: f64) -> DVec4 {
    (outside * inside_height - inside * outside_height) / (inside_height - outside_height)
}

fn snap(clip: DVec4, nearest: f64, tile: Rect) -> Option<Snapped> {
    let screen = clip / clip.w;
    let snap = |value: f64| (value.clamp(-GUARD_BAND, GUARD_BAND) * SUBPIXELS).round() as i32;
    (clip.w > 0.0 && screen.is_finite()).then(|| Snapped {
        x: snap(screen.x) - (tile.min[0] << 8),
        y: snap(screen.y) - (tile.min[1] << 8),
        depth: screen.z.min(nearest) as f32,
    })
}

/// The part of a segment that lies in front of the near plane and within `margin` pixels of `tile`.
pub(super) fn clip_segment(ends: [DVec4; 2], nearest: f64, tile: Rect, margin: f64) -> Option<[f64; 2]> {
    let mut shares = [0.0f64, 1.0];
    for plane in tile.planes(&CLIP_SPACE, margin, nearest) {
        let [from, to] = ends.map(|end| plane.dot(end));
        match (from >= 0.0, to >= 0.0) {
            (true, true) => {}
            (true, false) => shares[1] = shares[1].min(from / (from - to)),
            (false, true) => shares[0] = shares[0].max(from / (from - to)),
            (false, false) => return None,
        }
    }
    (shares[0] <= shares[1]).then_some(shares)
}
