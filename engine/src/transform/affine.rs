//! Plain maths on affine matrices.

use glam::{DAffine3, DMat3, DQuat, DVec3};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Axis {
    X,
    Y,
    Z,
}

impl Axis {
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];

    pub fn direction(self) -> DVec3 {
        DVec3::AXES[self as usize]
    }
}

pub(crate) const Y_UP_FROM_Z_UP: DAffine3 =
    DAffine3 { matrix3: DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y), translation: DVec3::ZERO };

/// The direction of `vector` however long or short it is, or `None` for zero.
pub(crate) fn unit(vector: DVec3) -> Option<DVec3> {
    let scaled = vector / vector.abs().max_element();
    scaled.is_finite().then(|| scaled / scaled.length())
}

/// The inverse, unless the matrix flattens space. Its size is no obstacle, only its shape.
pub(crate) fn inverse(matrix: &DAffine3) -> Option<DAffine3> {
    let DMat3 { x_axis: x, y_axis: y, z_axis: z } = matrix.matrix3;
    let sizes = DVec3::new(x.abs().max_element(), y.abs().max_element(), z.abs().max_element());
    let shape = DMat3::from_cols(x / sizes.x, y / sizes.y, z / sizes.z);
    let volume = shape.determinant();
    if volume.is_nan() || volume.abs() < 1e-15 {
        return None;
    }
    let matrix3 = DMat3::from_diagonal(sizes.recip()) * shape.inverse();
    Some(DAffine3 { matrix3, translation: -(matrix3 * matrix.translation) }).filter(DAffine3::is_finite)
}

/// Carries normals through `matrix`, outward even under a mirror, to some positive length.
#[inline(always)]
pub(crate) fn cofactor(matrix: &DMat3) -> DMat3 {
    let DMat3 { x_axis: x, y_axis: y, z_axis: z } = scaled_to_one(*matrix);
    let cofactor = scaled_to_one(DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y)));
    if x.dot(cofactor.x_axis) < 0.0 { -cofactor } else { cofactor }
}

#[inline(always)]
fn scaled_to_one(matrix: DMat3) -> DMat3 {
    let largest = matrix.x_axis.abs().max(matrix.y_axis.abs()).max(matrix.z_axis.abs()).max_element();
    matrix * (1.0 / largest.max(f64::MIN_POSITIVE))
}

/// A rotation whose −Z is the unit vector `forward` and whose +Y is as near to `up` as can be.
pub(crate) fn look_along(forward: DVec3, up: DVec3) -> DMat3 {
    let back = -forward;
    let across = up.cross(back);
    let right = if across.length_squared() > 1e-24 { across } else { any_up(forward).cross(back) }.normalize();
    DMat3::from_cols(right + 0.0, back.cross(right) + 0.0, back + 0.0)
}

/// The up of a view along its own `up`: −Z when it looks along Y, otherwise +Y.
fn any_up(forward: DVec3) -> DVec3 {
    if forward.y.abs() > 0.9 { DVec3::NEG_Z } else { DVec3::Y }
}

/// The three rows that vary, translation last.
pub(crate) fn rows(matrix: &DAffine3) -> [[f64; 4]; 3] {
    [0, 1, 2].map(|row| matrix.matrix3.row(row).extend(matrix.translation[row]).to_array().map(|value| value + 0.0))
}

/// The largest difference in any component; infinite if one is not a number.
pub(crate) fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    let differences = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    differences
        .fold(0.0, |largest, difference| if difference.is_nan() { f64::INFINITY } else { difference.max(largest) })
}

/// `frame⁻¹ · world`. The origins are subtracted first, so that two far nodes keep their small offset.
pub(crate) fn relative(world: &DAffine3, frame: &DAffine3) -> Option<DAffine3> {
    let unturn = inverse(&DAffine3::from_mat3(frame.matrix3))?;
    Some(unturn * DAffine3 { translation: world.translation - frame.translation, ..*world })
}

/// The rotation that has a frame's X axis, and comes nearest to its Y. Its w is not negative.
pub fn rigid_rotation(axes: &DMat3) -> DQuat {
    let x = axes.x_axis.normalize_or(DVec3::X);
    let z = x.cross(axes.y_axis).normalize_or(x.any_orthonormal_vector());
    let rotation = DQuat::from_mat3(&DMat3::from_cols(x, z.cross(x), z)).normalize();
    if rotation.w < 0.0 { -rotation } else { rotation }
}

/// The axis and the angle in radians of the shortest turn from one frame's [`rigid_rotation`] to another's.
pub(crate) fn turn_between(from: &DMat3, to: &DMat3) -> (DVec3, f64) {
    let turn = rigid_rotation(to) * rigid_rotation(from).inverse();
    (turn.xyz().normalize_or_zero() * turn.w.signum(), 2.0 * libm::atan2(turn.xyz().length(), turn.w.abs()))
}
