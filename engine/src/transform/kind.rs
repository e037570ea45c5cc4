//! The ops that are a matrix of plain numbers.

use glam::{DAffine3, DMat3, DQuat, DVec3, DVec4};

use super::{Axis, Columns, look_along, sin_cos, unit};

/// Each kind takes its numbers as one flat list, in the order in which the format writes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Translate,
    Turn(Axis),
    /// Axis, then angle.
    Rotate,
    Quat,
    /// One number or three.
    Scale,
    /// In the order of [`Kind::SHEARS`].
    Shear,
    Reflect,
    Frame,
    /// Three rows or four.
    Matrix,
    LookAt,
}

impl Kind {
    pub const SHEARS: [&str; 6] = ["xy", "xz", "yx", "yz", "zx", "zy"];
    pub const FRAME: [(&str, DVec3); 4] = [("x", DVec3::X), ("y", DVec3::Y), ("z", DVec3::Z), ("origin", DVec3::ZERO)];

    pub fn name(self) -> &'static str {
        match self {
            Self::Translate => "Translate",
            Self::Turn(axis) => ["RotateX", "RotateY", "RotateZ"][axis as usize],
            Self::Rotate => "Rotate",
            Self::Quat => "Quat",
            Self::Scale => "Scale",
            Self::Shear => "Shear",
            Self::Reflect => "Reflect",
            Self::Frame => "Frame",
            Self::Matrix => "Matrix",
            Self::LookAt => "LookAt",
        }
    }

    pub fn is_rotation(self) -> bool {
        matches!(self, Self::Turn(_) | Self::Rotate | Self::Quat)
    }

    /// The op's matrix, or why these numbers have none.
    pub fn matrix(self, n: &[f64]) -> Result<DAffine3, &'static str> {
        let vector = |index: usize| DVec3::from_slice(&n[3 * index..]);
        let linear = match self {
            Self::Translate => return Ok(DAffine3::from_translation(vector(0))),
            Self::Frame => return Ok(DAffine3::from_cols_slice(n)),
            Self::Matrix => return from_rows(n),
            Self::LookAt => {
                let forward = unit(vector(1) - vector(0)).ok_or("`LookAt` has its `eye` at its `target`")?;
                let up = unit(vector(2)).ok_or("`LookAt` has an `up` of zero length")?;
                return Ok(DAffine3::from_mat3_translation(look_along(forward, up), vector(0)));
            }
            Self::Turn(axis) => {
                let (sin, cos) = sin_cos(n[0]);
                return Ok(Columns::of(&DAffine3::IDENTITY).turned(axis, sin, cos).into());
            }
            Self::Rotate => about(unit(vector(0)).ok_or("`Rotate` has an axis of zero length")?, n[3]),
            Self::Quat => rotation(DQuat::from_slice(n)).ok_or("`Quat` has zero length")?,
            Self::Scale => DMat3::from_diagonal(if let [factor] = *n { DVec3::splat(factor) } else { vector(0) }),
            Self::Shear => DMat3::from_cols_array(&[1.0, n[2], n[4], n[0], 1.0, n[5], n[1], n[3], 1.0]),
            Self::Reflect => {
                let normal = unit(vector(0)).ok_or("`Reflect` has a normal of zero length")?;
                DMat3::IDENTITY - outer(normal) * 2.0
            }
        };
        Ok(DAffine3::from_mat3(linear))
    }
}

fn outer(v: DVec3) -> DMat3 {
    DMat3::from_cols(v * v.x, v * v.y, v * v.z)
}

/// Rodrigues' formula.
fn about(axis: DVec3, degrees: f64) -> DMat3 {
    let (sin, cos) = sin_cos(degrees);
    let cross = DMat3::from_cols(axis.cross(DVec3::X), axis.cross(DVec3::Y), axis.cross(DVec3::Z));
    DMat3::IDENTITY * cos + cross * sin + outer(axis) * (1.0 - cos)
}

/// The rotation of a quaternion of any length but zero.
pub(crate) fn rotation(quaternion: DQuat) -> Option<DMat3> {
    let scaled = DVec4::from(quaternion) / DVec4::from(quaternion).abs().max_element();
    scaled.is_finite().then(|| DMat3::from_quat(DQuat::from_vec4(scaled.normalize())))
}

/// The unit quaternion of a rotation.
pub(crate) fn quaternion(rotation: &DMat3) -> DQuat {
    DQuat::from_mat3(rotation).normalize()
}

fn from_rows(n: &[f64]) -> Result<DAffine3, &'static str> {
    let divisor = match n[12..] {
        [] => 1.0,
        [0.0, 0.0, 0.0, 0.0] => return Err("the fourth row of a `Matrix` must not be all zeros"),
        [0.0, 0.0, 0.0, w] => w,
        _ => {
            return Err("this `Matrix` looks transposed: its fourth row must be (0, 0, 0, w), \
                        and a translation goes in the last column");
        }
    };
    Ok(DAffine3::from_cols_array(&std::array::from_fn(|k| n[k % 3 * 4 + k / 3] / divisor)))
}
