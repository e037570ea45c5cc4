//! `At` and `Aim`: the ops whose matrices follow from where another node is.

use std::fmt;

use glam::{DAffine3, DMat3, DVec3};

use super::{Context, Number, Tuple};
use crate::source::{NodeName, Problem, quoted};
use crate::transform::{aim, inverse, stretch, unit};

#[derive(Debug, PartialEq)]
pub(crate) struct LinkOp {
    pub target: NodeName,
    /// `None` for `At`.
    pub aim: Option<Aim>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Aim {
    pub axis_and_up: [Number; 6],
    pub stretches: bool,
}

impl Aim {
    pub const AXIS: DVec3 = DVec3::NEG_Z;
    pub const UP: DVec3 = DVec3::Y;
}

/// A point of the world in a frame's own coordinates, unless the frame is flat.
fn in_frame(frame: &DAffine3, point: DVec3) -> Option<DVec3> {
    Some(inverse(frame)?.matrix3 * (point - frame.translation))
}

impl LinkOp {
    pub fn numbers(&self) -> &[Number] {
        self.aim.as_ref().map_or(&[], |aim| &aim.axis_and_up)
    }

    pub fn map_numbers(&self, f: &mut dyn FnMut(&Number) -> Number) -> Self {
        let aim = self
            .aim
            .as_ref()
            .map(|aim| Aim { axis_and_up: aim.axis_and_up.each_ref().map(f), stretches: aim.stretches });
        Self { target: self.target.clone(), aim }
    }

    /// Its matrix in the current `frame`, when its target's origin is at `target` in the world.
    pub fn matrix(&self, frame: &DAffine3, target: DVec3, context: &Context) -> Result<DAffine3, Problem> {
        let toward = in_frame(frame, target);
        let Some(Aim { axis_and_up, stretches }) = &self.aim else {
            return Ok(DAffine3::from_translation(toward.unwrap_or_default()));
        };
        let [x, y, z, up_x, up_y, up_z] = axis_and_up.each_ref().map(|number| number.value(context));
        let axis = DVec3::new(x?, y?, z?);
        let directions = unit(axis).zip(unit(DVec3::new(up_x?, up_y?, up_z?)));
        let (along, up) = directions
            .ok_or_else(|| Problem::error(self.target.span, "the `axis` and `up` of `Aim` cannot have zero length"))?;
        let turn = toward.and_then(unit).map_or(DMat3::IDENTITY, |toward| aim(along, up, toward));
        Ok(DAffine3::from_mat3(match toward.filter(|_| *stretches) {
            Some(toward) => turn * stretch(along, toward.length() / axis.length()),
            None => turn,
        }))
    }

    /// Why an `Aim` has no direction to turn to, if it has none.
    pub fn trouble(&self, frame: &DAffine3, target: DVec3) -> Option<&'static str> {
        let aim = self.aim.as_ref()?;
        match in_frame(frame, target) {
            None => Some("its frame is flat"),
            Some(DVec3::ZERO) if !aim.stretches => Some("that is at its own origin"),
            Some(_) => None,
        }
    }
}

impl fmt::Display for LinkOp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let target = quoted(&self.target.text);
        let Some(aim) = &self.aim else { return write!(f, "At({target})") };
        write!(f, "Aim(target: {target}")?;
        for ((key, default), vector) in
            [("axis", Aim::AXIS), ("up", Aim::UP)].into_iter().zip(aim.axis_and_up.chunks(3))
        {
            if !vector.iter().map(Number::literal).eq(default.to_array().map(Some)) {
                write!(f, ", {key}: {}", Tuple(vector))?;
            }
        }
        f.write_str(if aim.stretches { ", stretch: true)" } else { ")" })
    }
}
