//! Axis-aligned boxes.

use glam::{DAffine3, DVec3};

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The corner with the least coordinates.
    pub min: DVec3,
    /// The corner with the greatest.
    pub max: DVec3,
}

impl Bounds {
    /// The tightest box around the points, if there are any.
    pub(crate) fn around(points: impl IntoIterator<Item = DVec3>) -> Option<Self> {
        points.into_iter().map(|point| Self { min: point, max: point }).reduce(Self::union)
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub(crate) fn centre(&self) -> DVec3 {
        self.min * 0.5 + self.max * 0.5
    }

    pub(crate) fn half(&self) -> DVec3 {
        self.max * 0.5 - self.min * 0.5
    }

    pub(crate) fn corners(&self) -> [DVec3; 8] {
        let pick = |corner: usize, axis: usize| if corner >> axis & 1 == 0 { self.min[axis] } else { self.max[axis] };
        std::array::from_fn(|corner| DVec3::new(pick(corner, 0), pick(corner, 1), pick(corner, 2)))
    }

    /// The tightest box around this one's image.
    pub(crate) fn transformed(&self, matrix: &DAffine3) -> Self {
        let (centre, half) = (matrix.transform_point3(self.centre()), matrix.matrix3.abs() * self.half());
        Self { min: centre - half, max: centre + half }
    }
}
