//! The turn that points one axis of a frame at a target.

use glam::{DMat3, DVec3};

use super::{look_along, unit};

/// The rotation that takes the unit vector `axis` to the unit vector `toward`, and tips `up` as little as it can.
pub(crate) fn aim(axis: DVec3, up: DVec3, toward: DVec3) -> DMat3 {
    // An axis along `up` cannot keep it, so +Y is turned to `up`, as `LookAt` does. An axis along both has no roll to go by.
    match [up, DVec3::Y].into_iter().find(|own_up| own_up.cross(axis).length() > 1e-9) {
        Some(own_up) => look_along(toward, up) * look_along(axis, own_up).transpose(),
        None => half_turn(unit(axis + toward).unwrap_or(DVec3::Z)) * half_turn(axis),
    }
}

/// Scales by `factor` along a unit vector.
pub(crate) fn stretch(along: DVec3, factor: f64) -> DMat3 {
    DMat3::IDENTITY + outer(along) * (factor - 1.0)
}

fn half_turn(axis: DVec3) -> DMat3 {
    outer(axis) * 2.0 - DMat3::IDENTITY
}

fn outer(vector: DVec3) -> DMat3 {
    DMat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}
