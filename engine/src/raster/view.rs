//! From the world to pixels.

use glam::{DAffine3, DMat3, DMat4, DVec2, DVec3, DVec4};

use crate::simd::each;

/// Vertices are snapped to this fraction of a pixel.
pub(super) const SUBPIXELS: f64 = 256.0;

/// Stands for a near plane at the eye. One over it, the depth there, must leave f32 room for slopes.
const NEAREST: f64 = 1e-24;

/// A viewing volume as OpenGL defines it, except that a perspective window is at distance 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lens {
    pub perspective: bool,
    pub left: f64,
    pub right: f64,
    pub bottom: f64,
    pub top: f64,
    /// May be 0 in perspective.
    pub near: f64,
    /// May be infinite.
    pub far: f64,
}

impl Lens {
    /// OpenGL's projection matrix, for a finite near and far.
    pub fn clip_from_eye(&self) -> DMat4 {
        let Self { left, right, bottom, top, near, far, .. } = *self;
        let (x, y) = (2.0 / (right - left), 2.0 / (top - bottom));
        let (centre_x, centre_y) = ((right + left) / (right - left), (top + bottom) / (top - bottom));
        let middle = (far + near) / (near - far);
        let rows = if self.perspective {
            let z = [0.0, 0.0, middle, 2.0 * far * near / (near - far)];
            [[x, 0.0, centre_x, 0.0], [0.0, y, centre_y, 0.0], z, [0.0, 0.0, -1.0, 0.0]]
        } else {
            let z = [0.0, 0.0, 2.0 / (near - far), middle];
            [[x, 0.0, 0.0, -centre_x], [0.0, y, 0.0, -centre_y], z, [0.0, 0.0, 0.0, 1.0]]
        };
        DMat4::from_cols_array_2d(&rows).transpose()
    }

    /// Depth is reversed, greater being nearer, so that f32 keeps its relative precision at any distance.
    fn depth_at(&self, distance: f64) -> f64 {
        if self.perspective { 1.0 / distance.max(NEAREST) } else { -distance }
    }

    pub fn distance_at(&self, depth: f32) -> f32 {
        if self.perspective { 1.0 / depth } else { 0.0 - depth }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct View {
    /// Orthonormal.
    pub world_from_eye: DAffine3,
    pub lens: Lens,
    pub size: [u32; 2],
}

impl View {
    pub fn eye_from_world_rotation(&self) -> DMat3 {
        self.world_from_eye.matrix3.transpose()
    }

    pub fn to_eye(self, point: DVec3) -> DVec3 {
        self.eye_from_world_rotation() * (point - self.world_from_eye.translation)
    }

    /// Where a point is in the picture, from its top left, and its distance. `None` outside the lens's range.
    pub fn project(&self, point: DVec3) -> Option<(DVec2, f64)> {
        let Lens { perspective, left, right, bottom, top, near, far } = self.lens;
        let in_eye = self.to_eye(point);
        let window = in_eye.truncate() / if perspective { -in_eye.z } else { 1.0 };
        let share = (window - DVec2::new(left, top)) / DVec2::new(right - left, bottom - top);
        (share.is_finite() && (near..=far).contains(&-in_eye.z))
            .then(|| (share * DVec2::from(self.size.map(f64::from)), -in_eye.z))
    }

    /// The pixel from which [`Projection`] counts: halving the largest coordinate gains a bit.
    pub(super) fn centre(&self) -> [i32; 2] {
        self.size.map(|side| side as i32 / 2)
    }

    /// The height of a pixel; in perspective, at distance 1.
    pub fn pixel_height(&self) -> f64 {
        (self.lens.top - self.lens.bottom).abs() / f64::from(self.size[1])
    }

    /// For x and y, the scale and offset that take a pixel counted from the centre into the lens's window.
    pub(super) fn window_from_pixel(&self) -> [(f64, f64); 2] {
        let Lens { left, right, bottom, top, .. } = self.lens;
        [(0, left, right), (1, top, bottom)].map(|(axis, from, to)| {
            let scale = (to - from) / f64::from(self.size[axis]);
            (scale, from + scale * f64::from(self.centre()[axis]))
        })
    }

    pub(super) fn projection(&self) -> Projection {
        let DMat3 { x_axis: right, y_axis: up, z_axis: back } = self.world_from_eye.matrix3;
        let (z, w) = if self.lens.perspective { (DVec4::W, -back.extend(0.0)) } else { (back.extend(0.0), DVec4::W) };
        let row = |axis: DVec3, (scale, offset): (f64, f64)| (axis.extend(0.0) - w * offset) / scale;
        let [across, down] = self.window_from_pixel();
        Projection {
            origin: self.world_from_eye.translation,
            rows: Rows([row(right, across), row(up, down), z, w]),
            nearest: self.lens.depth_at(self.lens.near),
            farthest: self.lens.depth_at(self.lens.far),
        }
    }
}

/// The rows X, Y, Z and W of a projective matrix: the pixel is (X/W, Y/W) and the depth is Z/W.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Rows(pub [DVec4; 4]);

impl Rows {
    #[inline(always)]
    pub fn times(&self, matrix: &DAffine3) -> Self {
        let DMat3 { x_axis, y_axis, z_axis } = matrix.matrix3;
        Self(each!(k in 4 => {
            let along = self.0[k].truncate();
            DVec4::new(along.dot(x_axis), along.dot(y_axis), along.dot(z_axis), along.dot(matrix.translation) + self.0[k].w)
        }))
    }

    #[inline(always)]
    pub fn apply(&self, point: DVec3) -> DVec4 {
        DVec4::from(each!(k in 4 => self.0[k].truncate().dot(point) + self.0[k].w))
    }

    /// Planes that face into the rectangle of pixels from `min` to `max`, and away from the near plane.
    #[inline(always)]
    pub fn planes(&self, min: [f64; 2], max: [f64; 2], nearest: f64) -> [DVec4; 5] {
        let [x, y, z, w] = self.0;
        let near = (w * nearest - z) * (1.0 / nearest.abs().max(1.0));
        [x - w * min[0], w * max[0] - x, y - w * min[1], w * max[1] - y, near]
    }
}

/// A camera's or a light's map from the world to pixels and depth.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Projection {
    /// Subtracted from world positions first, in f64, so that distance from the origin costs no precision.
    pub origin: DVec3,
    pub rows: Rows,
    /// The range of depths that are drawn.
    pub nearest: f64,
    pub farthest: f64,
}

impl Projection {
    /// Takes positions measured from `anchor` in the model.
    #[inline(always)]
    pub fn clip_from_model(&self, world_from_model: &DAffine3, anchor: DVec3) -> Rows {
        let translation = (world_from_model.translation - self.origin) + world_from_model.matrix3 * anchor;
        self.rows.times(&DAffine3 { translation, ..*world_from_model })
    }
}
