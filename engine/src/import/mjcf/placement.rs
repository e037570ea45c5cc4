//! `pos`, and each of the five ways to write an orientation.

use glam::{DMat3, DQuat, DVec3};

use super::super::xml_patch::ORIENTATIONS;
use super::settings::{Compiler, Resolved};
use crate::animation::Op;
use crate::source::Problem;
use crate::transform::{Kind, quaternion, unit};

/// The shortest turn from +Z to a direction. MuJoCo reaches −Z about X.
pub(super) fn from_z(direction: DVec3) -> DQuat {
    let across = DVec3::Z.cross(direction);
    let axis = unit(across).filter(|_| across.length() > 1e-10 * direction.length()).unwrap_or(DVec3::X);
    let (sin, cos) = libm::sincos(libm::atan2(across.length(), direction.z) / 2.0);
    DQuat::from_vec4((axis * sin).extend(cos))
}

pub(super) fn ops(placed: &Resolved, compiler: &Compiler) -> Result<Vec<Op>, Problem> {
    let position = placed.numbers::<3>("pos")?.filter(|position| *position != [0.0; 3]);
    let translation = position.map(|position| Op::plain(Kind::Translate, position));
    Ok(translation.into_iter().chain(turns(placed, compiler)?).map(|op| op.at(placed.element().span)).collect())
}

fn turns(placed: &Resolved, compiler: &Compiler) -> Result<Vec<Op>, Problem> {
    // As in MuJoCo, any other way wins over a `quat`, even from a default.
    let others = placed
        .0
        .iter()
        .flat_map(|element| ORIENTATIONS.iter().filter(|way| **way != "quat" && element.find(way).is_some()));
    let way = others.copied().next().unwrap_or("quat");
    let direction = |numbers: &[f64]| {
        unit(DVec3::from_slice(numbers))
            .ok_or_else(|| placed.element().error(format!("`{way}` has a direction of zero length")))
    };
    let turn = match way {
        "euler" => {
            let mut turns = Vec::new();
            for ((axis, turns_with_frame), angle) in
                compiler.euler.into_iter().zip(placed.numbers::<3>(way)?.unwrap_or_default())
            {
                let turn = (angle != 0.0).then(|| Op::plain(Kind::Turn(axis), [compiler.degrees(angle)]));
                let place = if turns_with_frame { turns.len() } else { 0 };
                turns.splice(place..place, turn);
            }
            return Ok(turns);
        }
        "axisangle" => {
            let numbers = placed.numbers::<4>(way)?.unwrap_or_default();
            direction(&numbers).map(|_| Op::rotate(DVec3::from_slice(&numbers), compiler.degrees(numbers[3])))?
        }
        "xyaxes" => {
            let numbers = placed.numbers::<6>(way)?.unwrap_or_default();
            let x = direction(&numbers)?;
            let z = direction(&x.cross(DVec3::from_slice(&numbers[3..])).to_array())?;
            Op::quat(quaternion(&DMat3::from_cols(x, z.cross(x), z)))
        }
        "zaxis" => Op::quat(from_z(direction(&placed.numbers::<3>(way)?.unwrap_or_default())?)),
        _ => match placed.numbers::<4>(way)? {
            None | Some([1.0, 0.0, 0.0, 0.0]) => return Ok(Vec::new()),
            Some([0.0, 0.0, 0.0, 0.0]) => return Err(placed.element().error("`quat` has zero length")),
            Some([w, x, y, z]) => Op::plain(Kind::Quat, [x, y, z, w]),
        },
    };
    Ok(vec![turn])
}
