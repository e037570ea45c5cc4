//! Joints as params, and the ops that move by them.

use glam::DVec3;

use super::super::LoadContext;
use super::{indices_by_name, look_up, numbers};
use crate::animation::{Code, Number, Op};
use crate::scene::Joint;
use crate::source::{Element, Problem, did_you_mean};
use crate::transform::{Axis, Kind, unit};

#[derive(Clone, Copy, PartialEq)]
enum Motion {
    None,
    Turn,
    Slide,
}

impl Motion {
    /// Params are degrees or metres, and the file is radians or metres.
    fn param_per_unit(self) -> f64 {
        if self == Self::Turn { 1f64.to_degrees() } else { 1.0 }
    }
}

/// A joint's value, in the file's units, is `factor × leader + offset`.
#[derive(Clone, Copy)]
struct Follows {
    leader: usize,
    factor: f64,
    offset: f64,
}

/// The joints that can be set, and for every element the op that it moves by, if any.
pub(super) fn read(loading: &mut LoadContext, elements: &[&Element]) -> Result<(Vec<Joint>, Vec<Option<Op>>), Problem> {
    let motions = elements.iter().map(|&element| motion(loading, element)).collect::<Result<Vec<_>, _>>()?;
    elements.iter().for_each(|&element| super::slips::check(element, &mut loading.problems));
    let follows = follow_mimics(loading, elements, &motions)?;
    let mut joints = Vec::new();
    let mut indices = vec![None; elements.len()];
    for (number, &element) in elements.iter().enumerate() {
        if motions[number] != Motion::None && follows[number].leader == number {
            indices[number] = Some(joints.len());
            joints.push(Joint {
                name: element.required("name")?.to_owned(),
                turns: motions[number] == Motion::Turn,
                is_in_quaternion: false,
                limits: limits(element, motions[number])?,
                rest: 0.0,
            });
        }
    }
    let op = |number: usize| {
        let element = elements[number];
        let motion = motions[number];
        let Follows { leader, factor, offset } = follows[number];
        if motion == Motion::None {
            return Ok(None);
        }
        let factor = factor * motion.param_per_unit() / motions[leader].param_per_unit();
        let offset = offset * motion.param_per_unit();
        let scaled = |scale: f64| match indices[leader].filter(|_| scale != 0.0) {
            Some(index) => {
                let name =
                    Number::expression(joints[index].name.clone(), element.span, vec![Code::Joint(index as u32)]);
                name.linear(factor * scale, offset * scale)
            }
            None => Number::from(offset * scale),
        };
        let axis = element
            .child("axis")
            .map(|axis| numbers::<3>(axis, "xyz"))
            .transpose()?
            .flatten()
            .map_or(DVec3::X, DVec3::from);
        let direction = unit(axis).ok_or_else(|| element.error("this joint's axis has zero length"))?;
        let op = match (motion, Axis::ALL.into_iter().find(|axis| axis.direction() == direction)) {
            (Motion::Turn, Some(axis)) => Op::plain(Kind::Turn(axis), [scaled(1.0)]),
            (Motion::Turn, None) => {
                Op::plain(Kind::Rotate, axis.to_array().map(Number::from).into_iter().chain([scaled(1.0)]))
            }
            _ => Op::plain(Kind::Translate, direction.to_array().map(scaled)),
        };
        Ok(Some(op.at(element.child("axis").unwrap_or(element).span)))
    };
    let ops = (0..elements.len()).map(op).collect::<Result<_, Problem>>()?;
    Ok((joints, ops))
}

fn motion(loading: &mut LoadContext, joint: &Element) -> Result<Motion, Problem> {
    match joint.required("type")? {
        "revolute" | "continuous" => Ok(Motion::Turn),
        "prismatic" => Ok(Motion::Slide),
        "fixed" => Ok(Motion::None),
        kind @ ("floating" | "planar" | "spherical") => {
            let warning =
                Problem::warning(joint.span, format!("a {kind} joint has more than one value, and is held fixed"));
            loading.problems.add(warning.hint("move the node that names the model instead"));
            Ok(Motion::None)
        }
        kind => {
            let hint = did_you_mean(kind, ["revolute", "continuous", "prismatic", "fixed", "floating", "planar"]);
            Err(joint.error(format!("unknown joint type `{kind}`")).maybe_hint(hint))
        }
    }
}

fn limits(joint: &Element, motion: Motion) -> Result<Option<(f64, f64)>, Problem> {
    let Some(limit) = joint.child("limit").filter(|_| joint.attribute("type") != Some("continuous")) else {
        return Ok(None);
    };
    // Infinite limits are allowed, and mean none.
    let side = |name| {
        limit.values::<f64>(limit.attribute(name).unwrap_or("0")).map(|values| values.first().copied().unwrap_or(0.0))
    };
    let low = side("lower")? * motion.param_per_unit();
    let high = side("upper")? * motion.param_per_unit();
    Ok((low < high && (high - low).is_finite()).then_some((low, high)))
}

/// Traces each joint through any chain of mimics to the one that leads it.
fn follow_mimics(
    loading: &mut LoadContext,
    elements: &[&Element],
    motions: &[Motion],
) -> Result<Vec<Follows>, Problem> {
    let indices = indices_by_name(elements)?;
    let (mut traced, mut is_started): (Vec<Option<Follows>>, _) =
        (vec![None; elements.len()], vec![false; elements.len()]);
    for first in 0..elements.len() {
        let mut chain = Vec::new();
        let mut joint = first;
        while traced[joint].is_none() {
            let mimic = elements[joint].child("mimic").filter(|_| motions[joint] != Motion::None);
            // A joint whose leader has been taken out of the robot moves freely.
            let leader = mimic.map(|mimic| look_up(&indices, mimic, mimic.required("joint")?, "joint"));
            let Some((mimic, leader)) = mimic.zip(leader.and_then(|leader| loading.problems.tolerate(leader))) else {
                traced[joint] = Some(Follows { leader: joint, factor: 1.0, offset: 0.0 });
                break;
            };
            if std::mem::replace(&mut is_started[joint], true) {
                let members =
                    chain.iter().map(|&(member, _, _)| member).skip_while(|&member| member != joint).chain([joint]);
                let names: Vec<&str> = members.filter_map(|member| elements[member].attribute("name")).collect();
                return Err(mimic.error(format!("there is a loop of mimic joints: {}", names.join(" -> "))));
            }
            let [factor] = numbers(mimic, "multiplier")?.unwrap_or([1.0]);
            let [offset] = numbers(mimic, "offset")?.unwrap_or([0.0]);
            chain.push((joint, factor, offset));
            joint = leader;
        }
        for (follower, factor, offset) in chain.into_iter().rev() {
            traced[follower] = traced[joint].map(|led| Follows {
                factor: factor * led.factor,
                offset: factor * led.offset + offset,
                ..led
            });
            joint = follower;
        }
    }
    Ok(traced.into_iter().flatten().collect())
}
