//! Multiplying a frame by the next op, with columns of any type that adds and scales.

use std::ops::{Add, Mul, Sub};

use glam::{DAffine3, DVec3};

use super::Axis;

/// An affine matrix. `C` is three numbers, or a vector register that holds them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Columns<C> {
    pub x: C,
    pub y: C,
    pub z: C,
    pub origin: C,
}

impl Columns<DVec3> {
    #[inline(always)]
    pub fn of(matrix: &DAffine3) -> Self {
        Self { x: matrix.x_axis, y: matrix.y_axis, z: matrix.z_axis, origin: matrix.translation }
    }
}

impl From<Columns<DVec3>> for DAffine3 {
    fn from(Columns { x, y, z, origin }: Columns<DVec3>) -> Self {
        Self::from_cols(x, y, z, origin)
    }
}

impl<C: Copy + Add<Output = C> + Sub<Output = C> + Mul<f64, Output = C>> Columns<C> {
    #[inline(always)]
    fn carry(self, vector: DVec3) -> C {
        self.x * vector.x + self.y * vector.y + self.z * vector.z
    }

    /// self · `matrix`.
    #[inline(always)]
    pub fn times(self, matrix: &DAffine3) -> Self {
        let Columns { x, y, z, origin } = Columns::of(matrix);
        Self { x: self.carry(x), y: self.carry(y), z: self.carry(z), origin: self.carry(origin) + self.origin }
    }

    /// [`times`](Self::times) a translation, in a quarter of the arithmetic.
    #[inline(always)]
    pub fn translated(self, offset: DVec3) -> Self {
        Self { origin: self.carry(offset) + self.origin, ..self }
    }

    /// [`times`](Self::times) a rotation about one axis, which changes only two columns.
    #[inline(always)]
    pub fn turned(self, axis: Axis, sin: f64, cos: f64) -> Self {
        let Self { x, y, z, .. } = self;
        match axis {
            Axis::X => Self { y: y * cos + z * sin, z: z * cos - y * sin, ..self },
            Axis::Y => Self { x: x * cos - z * sin, z: z * cos + x * sin, ..self },
            Axis::Z => Self { x: x * cos + y * sin, y: y * cos - x * sin, ..self },
        }
    }
}
