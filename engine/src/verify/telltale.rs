//! A test that tells two scenes apart.

use glam::{DAffine3, DVec3};

use super::rounded;
use crate::animation::{Shortest, Tuple};
use crate::source::quoted;

pub(super) struct Telltale {
    /// It holds in the first scene.
    pub test: String,
    /// What the second gives in place of the expected value.
    pub otherwise: String,
}

/// A `Position` test of the simplest point that a node's two world matrices put well apart.
pub(super) fn telltale(path: &str, time: f64, [world, other]: [DAffine3; 2]) -> Telltale {
    // A point a metre from a moon's centre would be lost in the rounding of its orbit.
    let far = rounded(libm::exp10((libm::log10(world.translation.length().max(1.0)) - 5.0).floor().max(0.0)), 0);
    let points = [DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::Z].map(|point| point * far);
    let shift = |point: &DVec3| (world.transform_point3(*point) - other.transform_point3(*point)).abs().max_element();
    let largest = points.iter().map(shift).fold(0.0, f64::max);
    let point = points.into_iter().find(|point| shift(point) >= 0.1 * largest).unwrap_or_default();

    let decimals = (1.0 - libm::log10(shift(&point).max(1e-300))).ceil().max(6.0) as i32;
    let vector =
        |vector: DVec3| Tuple(&vector.to_array().map(|part| Shortest(rounded(part, decimals + 1)))).to_string();
    let fields = [
        Some(format!("node: {}", quoted(path))),
        (point != DVec3::ZERO).then(|| format!("point: {}", vector(point))),
        (time != 0.0).then(|| format!("time: {}", Shortest(time))),
        Some(format!("expect: {}", vector(world.transform_point3(point)))),
        (decimals > 6).then(|| format!("within: 1e-{decimals}")),
    ];
    Telltale {
        test: format!("Position({})", fields.into_iter().flatten().collect::<Vec<_>>().join(", ")),
        otherwise: vector(other.transform_point3(point)),
    }
}
