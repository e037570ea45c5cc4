//! Factors matrices as glTF needs them.

use glam::{DAffine3, DMat3, DQuat, DVec3};

use crate::transform::{quaternion, unit};

/// Each matrix as translation · rotation · scale · second rotation: its singular value decomposition.
#[derive(Default)]
pub(super) struct Factors {
    pub translation: Vec<[f64; 3]>,
    pub rotation: Vec<[f64; 4]>,
    pub scale: Vec<[f64; 3]>,
    /// `None` if no matrix shears.
    pub second_rotation: Option<Vec<[f64; 4]>>,
}

impl Factors {
    /// Each starts from the one before, so that the factors move smoothly and can be interpolated.
    pub fn of(matrices: &[DAffine3]) -> Self {
        let mut factors = Self::default();
        let mut second = Vec::new();
        let mut basis = DMat3::IDENTITY;
        let mut turn = DMat3::IDENTITY;
        let mut signs = DVec3::ONE;
        let push_nearby = |list: &mut Vec<[f64; 4]>, rotation: &DMat3| {
            let next = quaternion(rotation);
            list.push(
                if list.last().is_some_and(|&last| DQuat::from_array(last).dot(next) < 0.0) { -next } else { next }
                    .into(),
            );
        };
        for matrix in matrices {
            basis = orthogonalizing_basis(&matrix.matrix3, basis);
            let columns = matrix.matrix3 * basis;
            turn = nearest_rotation(&(columns * DMat3::from_diagonal(signs)), &turn);
            let scale = DVec3::from([0, 1, 2].map(|axis| columns.col(axis).dot(turn.col(axis))));
            signs = scale.signum();
            factors.translation.push(matrix.translation.into());
            factors.scale.push(scale.into());
            push_nearby(&mut factors.rotation, &turn);
            push_nearby(&mut second, &basis.transpose());
        }
        factors.second_rotation = (basis != DMat3::IDENTITY).then_some(second);
        factors
    }
}

/// A rotation V near `basis` such that `matrix` · V has perpendicular columns, by one-sided Jacobi sweeps.
fn orthogonalizing_basis(matrix: &DMat3, mut basis: DMat3) -> DMat3 {
    for (i, j) in [(0, 1), (1, 2), (0, 2)].into_iter().cycle().take(3 * 12) {
        let (a, b) = (*matrix * basis.col(i), *matrix * basis.col(j));
        // Less shear than f32 can show is none.
        if a.dot(b).abs() <= 1e-7 * a.length() * b.length() {
            continue;
        }
        let cotangent = (b.length_squared() - a.length_squared()) / (2.0 * a.dot(b));
        let tangent = cotangent.signum() / (cotangent.abs() + libm::hypot(1.0, cotangent));
        let cos = 1.0 / libm::hypot(1.0, tangent);
        let (first, second) = (basis.col(i), basis.col(j));
        *basis.col_mut(i) = (first - second * tangent) * cos;
        *basis.col_mut(j) = (second + first * tangent) * cos;
    }
    basis
}

/// A rotation along the perpendicular `columns`. Where they vanish it keeps to `before`, and if they
/// mirror, the column that has turned most since then is taken to have changed sign.
fn nearest_rotation(columns: &DMat3, before: &DMat3) -> DMat3 {
    let mut by_length = [0, 1, 2];
    by_length.sort_by(|&a, &b| columns.col(b).length().total_cmp(&columns.col(a).length()));
    let [longest, middle, shortest] = by_length;
    let first = unit(columns.col(longest)).unwrap_or(before.col(longest));
    let across = |vector: DVec3| {
        unit(vector).map(|vector| vector.reject_from_normalized(first)).filter(|rest| rest.length() > 1e-3)
    };
    let second = across(columns.col(middle))
        .or(across(before.col(middle)))
        .map_or(first.any_orthonormal_vector(), DVec3::normalize);
    let mut turn = DMat3::IDENTITY;
    *turn.col_mut(longest) = first;
    *turn.col_mut(middle) = second;
    let third = turn.col((shortest + 1) % 3).cross(turn.col((shortest + 2) % 3));
    *turn.col_mut(shortest) = if third.dot(columns.col(shortest)) < 0.0 { -third } else { third };
    if turn.determinant() < 0.0 {
        let agreement = DVec3::from([0, 1, 2].map(|axis| turn.col(axis).dot(before.col(axis))));
        *turn.col_mut(agreement.min_position()) *= -1.0;
    }
    turn
}
