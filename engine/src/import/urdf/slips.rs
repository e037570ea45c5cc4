//! Warnings about what is legal, and nearly always a slip: degrees for radians, and numbers too many.

use super::numbers;
use crate::animation::Shortest;
use crate::import::spelling::Vocabulary;
use crate::source::{Element, Problem, Problems};

pub(super) const VOCABULARY: [Vocabulary; 13] = [
    Vocabulary { tag: "robot", children: "link joint material transmission gazebo sensor", attributes: "name version" },
    Vocabulary { tag: "visual", children: "origin geometry material", attributes: "name" },
    Vocabulary { tag: "link", children: "visual collision inertial contact", attributes: "name type" },
    Vocabulary { tag: "collision", children: "origin geometry material contact", attributes: "name" },
    Vocabulary {
        tag: "joint",
        children: "origin parent child axis limit mimic dynamics calibration safety_controller",
        attributes: "name type",
    },
    Vocabulary { tag: "geometry", children: "box cylinder sphere capsule mesh plane", attributes: "" },
    Vocabulary { tag: "material", children: "color texture", attributes: "name" },
    Vocabulary { tag: "origin", children: "", attributes: "xyz rpy quat_xyzw" },
    Vocabulary { tag: "axis", children: "", attributes: "xyz rpy" },
    Vocabulary { tag: "color", children: "", attributes: "rgba" },
    Vocabulary { tag: "mesh", children: "", attributes: "filename scale" },
    Vocabulary { tag: "mimic", children: "", attributes: "joint multiplier offset" },
    Vocabulary { tag: "limit", children: "", attributes: "lower upper effort velocity" },
];

/// As radians, such a number would be well over a whole turn, and no multiple of π.
fn looks_like_degrees(value: f64) -> bool {
    (10.0..=360.0).contains(&value.abs()) && value % 0.5 == 0.0
}

fn warning(element: &Element, key: &str, value: f64) -> Problem {
    let (degrees, radians) = (Shortest(value), Shortest::to_digits(value.to_radians(), 8));
    Problem::warning(element.span, format!("{degrees} in `{key}` looks like degrees, but URDF takes radians"))
        .hint(format!("{degrees}° is {radians}"))
}

/// `owner` is a joint or a visual.
pub(super) fn check(owner: &Element, problems: &mut Problems) {
    for element in owner.descendants() {
        let is_too_long = |key: &&str| element.attribute(key).is_some_and(|text| text.split_whitespace().count() > 3);
        for key in ["xyz", "rpy", "size", "scale"].into_iter().filter(is_too_long) {
            problems.add(Problem::warning(
                element.span,
                format!("`{key}` has more than three numbers, and the rest are ignored"),
            ));
        }
    }
    for color in owner.descendants().filter(|element| element.tag == "color") {
        if numbers::<4>(color, "rgba").ok().flatten().is_some_and(|parts| parts.iter().any(|part| *part > 2.0)) {
            problems.add(Problem::warning(color.span, "`rgba` runs from 0 to 1").hint("divide these by 255"));
        }
    }
    if let Some(origin) = owner.child("origin") {
        let angles = numbers::<3>(origin, "rpy").ok().flatten().unwrap_or_default();
        angles
            .into_iter()
            .filter(|&angle| looks_like_degrees(angle))
            .take(1)
            .for_each(|angle| problems.add(warning(origin, "rpy", angle)));
    }
    let Some(limit) = owner.child("limit").filter(|_| owner.attribute("type") == Some("revolute")) else { return };

    let slip = |key: &'static str| {
        let [value] = numbers::<1>(limit, key).ok()??;
        // A limit of 10 radians or so stands for none.
        (looks_like_degrees(value) && value.abs() > 20.0).then(|| warning(limit, key, value))
    };
    slip("upper").or_else(|| slip("lower")).into_iter().for_each(|warning| problems.add(warning));
}
