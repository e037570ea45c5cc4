//! Whether two nodes have the same mesh and the same materials, whatever formats they came from.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;

use crate::geometry::{Bounds, Geometry};
use crate::raster::Surface;
use crate::scene::{NodeId, Pose};

/// Under half a level of 255, in the dark too.
const COLOR_WITHIN: f32 = 1e-4;

/// A node in a pose.
pub(super) type Posed<'a> = (&'a Pose<'a>, NodeId);

fn parts((pose, node): Posed) -> Range<usize> {
    let rank = pose.tree().rank(node);
    pose.compiled.attachments.drawables_in(rank..rank + 1)
}

/// What does not change when vertices are reordered, split or joined.
#[derive(Clone, Copy)]
struct Measures {
    counts: [usize; 2],
    bounds: Bounds,
    area: f64,
    /// Of the triangles' centres, weighted by their areas.
    centre: DVec3,
}

impl Measures {
    fn of(geometry: &Geometry) -> Self {
        let mut area = 0.0;
        let mut moment = DVec3::ZERO;
        for [a, b, c] in
            geometry.triangles().iter().map(|corners| corners.map(|corner| geometry.positions()[corner as usize]))
        {
            let own = (b - a).cross(c - a).length() / 2.0;
            area += own;
            moment += (a + b + c) / 3.0 * own;
        }
        let centre = if area > 0.0 { moment / area } else { DVec3::ZERO };
        Self { counts: [geometry.triangles().len(), geometry.lines().len()], bounds: geometry.bounds, area, centre }
    }

    fn agree(&self, other: &Self, within: f64) -> bool {
        let size = self.bounds.half().length() + self.bounds.centre().length();
        let length = within * size.max(1.0);
        let points =
            [(self.bounds.min, other.bounds.min), (self.bounds.max, other.bounds.max), (self.centre, other.centre)];
        self.counts == other.counts
            && points.iter().all(|(a, b)| a.abs_diff_eq(*b, length))
            && (self.area - other.area).abs() <= (16.0 * length * size).max(within * self.area)
    }
}

/// Measures each mesh once.
#[derive(Default)]
pub(super) struct Looks {
    measures: HashMap<*const Geometry, Measures>,
}

impl Looks {
    pub fn have_same_mesh(&mut self, old: Posed, new: Posed, within: f64) -> bool {
        let [old_parts, new_parts] = [old, new].map(|posed| {
            let geometries = parts(posed).map(|part| &posed.0.compiled.attachments.drawables[part].geometry);
            geometries
                .map(|geometry| *self.measures.entry(Arc::as_ptr(geometry)).or_insert_with(|| Measures::of(geometry)))
                .collect::<Vec<_>>()
        });
        old_parts.len() == new_parts.len() && old_parts.iter().zip(&new_parts).all(|(a, b)| a.agree(b, within))
    }

    pub fn have_same_materials(old: Posed, new: Posed) -> bool {
        parts(old).zip(parts(new)).all(|(a, b)| Self::are_same(old.0.instance(a).surface, new.0.instance(b).surface))
    }

    fn are_same(a: &Surface, b: &Surface) -> bool {
        let numbers = |surface: &Surface| {
            surface.color.into_iter().chain(surface.emissive).chain([
                surface.metallic,
                surface.roughness,
                surface.specular,
            ])
        };
        (a.shading, a.double_sided) == (b.shading, b.double_sided)
            && numbers(a).zip(numbers(b)).all(|(a, b)| (a - b).abs() <= COLOR_WITHIN)
            && a.maps == b.maps
    }
}

/// Whether it has a mesh that is hidden.
pub(super) fn is_hidden(posed: Posed) -> bool {
    !parts(posed).is_empty() && posed.0.is_hidden(posed.0.tree().rank(posed.1))
}
