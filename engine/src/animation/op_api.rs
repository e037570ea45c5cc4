//! Making and reading ops in code.

use glam::{DAffine3, DQuat, DVec3};

use super::{Form, Number, Op};
use crate::transform::{Axis, Kind, rows};

/// Which op an [`Op`] is. Each has the name that the format gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum OpKind {
    Translate,
    RotateX,
    RotateY,
    RotateZ,
    Rotate,
    Quat,
    Scale,
    Shear,
    Reflect,
    Frame,
    Matrix,
    LookAt,
    Pivot,
    Inverse,
    TranslateKeys,
    ScaleKeys,
    RotateKeys,
    ClipOf,
    At,
    Aim,
}

/// Where an op was written does not count.
impl PartialEq for Op {
    fn eq(&self, other: &Self) -> bool {
        self.form == other.form
    }
}

impl Op {
    /// `Translate(x, y, z)`: moves the frame along its own axes.
    pub fn translate(x: impl Into<Number>, y: impl Into<Number>, z: impl Into<Number>) -> Self {
        Self::plain(Kind::Translate, [x.into(), y.into(), z.into()])
    }

    /// `RotateX(degrees)`: turns counter-clockwise about the frame's X axis.
    pub fn rotate_x(degrees: impl Into<Number>) -> Self {
        Self::plain(Kind::Turn(Axis::X), [degrees])
    }

    /// `RotateY(degrees)`: turns counter-clockwise about the frame's Y axis.
    pub fn rotate_y(degrees: impl Into<Number>) -> Self {
        Self::plain(Kind::Turn(Axis::Y), [degrees])
    }

    /// `RotateZ(degrees)`: turns counter-clockwise about the frame's Z axis.
    pub fn rotate_z(degrees: impl Into<Number>) -> Self {
        Self::plain(Kind::Turn(Axis::Z), [degrees])
    }

    /// `Scale(x, y, z)`: stretches the frame along its own axes.
    pub fn scale(x: impl Into<Number>, y: impl Into<Number>, z: impl Into<Number>) -> Self {
        Self::plain(Kind::Scale, [x.into(), y.into(), z.into()])
    }

    /// `LookAt(eye, target, up)`: stands at `eye`, with −Z toward `target`.
    pub fn look_at(eye: DVec3, target: DVec3, up: DVec3) -> Self {
        Self::plain(Kind::LookAt, [eye, target, up].iter().flat_map(DVec3::to_array))
    }

    /// `Matrix(..)`: any affine matrix, shear included.
    pub fn matrix(matrix: DAffine3) -> Self {
        Self::plain(Kind::Matrix, rows(&matrix).into_iter().flatten())
    }

    /// `Rotate(axis, angle)`: turns counter-clockwise about an axis of any length but zero.
    pub fn rotate(axis: DVec3, degrees: impl Into<Number>) -> Self {
        Self::plain(Kind::Rotate, axis.to_array().map(Number::from).into_iter().chain([degrees.into()]))
    }

    /// `Quat(x, y, z, w)`: the rotation of a quaternion of any length but zero.
    pub fn quat(rotation: DQuat) -> Self {
        Self::plain(Kind::Quat, rotation.to_array())
    }

    /// Which op it is.
    pub fn kind(&self) -> OpKind {
        match &self.form {
            Form::Plain(kind, _) => match kind {
                Kind::Translate => OpKind::Translate,
                Kind::Turn(Axis::X) => OpKind::RotateX,
                Kind::Turn(Axis::Y) => OpKind::RotateY,
                Kind::Turn(Axis::Z) => OpKind::RotateZ,
                Kind::Rotate => OpKind::Rotate,
                Kind::Quat => OpKind::Quat,
                Kind::Scale => OpKind::Scale,
                Kind::Shear => OpKind::Shear,
                Kind::Reflect => OpKind::Reflect,
                Kind::Frame => OpKind::Frame,
                Kind::Matrix => OpKind::Matrix,
                Kind::LookAt => OpKind::LookAt,
            },
            Form::Pivot(..) => OpKind::Pivot,
            Form::Inverse(_) => OpKind::Inverse,
            Form::VectorKeys(Kind::Translate, _) => OpKind::TranslateKeys,
            Form::VectorKeys(..) => OpKind::ScaleKeys,
            Form::RotateKeys(_) => OpKind::RotateKeys,
            Form::Clip(..) => OpKind::ClipOf,
            Form::Link(link) if link.aim.is_some() => OpKind::Aim,
            Form::Link(_) => OpKind::At,
        }
    }

    /// Its numbers in the order that the format lists them, defaults included.
    ///
    /// A `Matrix` gives its rows, and a `Pivot` its point. Keys are not among them.
    pub fn numbers(&self) -> &[Number] {
        match &self.form {
            Form::Plain(_, numbers) => numbers,
            Form::Pivot(point, _) => &**point,
            Form::Link(link) => link.numbers(),
            Form::Inverse(_) | Form::VectorKeys(..) | Form::RotateKeys(_) | Form::Clip(..) => &[],
        }
    }

    /// The node that an `At` or an `Aim` names.
    pub fn target(&self) -> Option<&str> {
        self.link().map(|link| link.target.text.as_str())
    }

    /// The list inside a `Pivot` or an `Inverse`.
    pub fn inner(&self) -> Option<&[Op]> {
        if let Form::Pivot(_, ops) | Form::Inverse(ops) = &self.form { Some(ops) } else { None }
    }
}
