//! Joints as inputs, and the ops that move by them.

use glam::{DAffine3, DVec3};

use super::settings::{Compiler, Resolved};
use crate::animation::{Code, Form, Number, Op};
use crate::scene::Joint;
use crate::source::{Element, Problem, did_you_mean};
use crate::transform::{Axis, Kind, rigid_rotation, unit};

#[derive(Default)]
pub(super) struct Joints(pub Vec<Joint>);

impl Joints {
    fn input(&mut self, element: &Element, suffix: &str, joint: Joint) -> Number {
        let index = self.0.len();
        let name = format!("{}{suffix}", joint.name);
        self.0.push(Joint { name: name.clone(), ..joint });
        Number::expression(name, element.span, vec![Code::Joint(index as u32)])
    }

    /// One that has none is named after its place among the inputs.
    fn name_of(&self, element: &Element) -> String {
        element.attribute("name").map_or_else(|| format!("joint#{}", self.0.len()), str::to_owned)
    }

    /// One op whose numbers are each an input.
    fn of_inputs(&mut self, element: &Element, name: &str, kind: Kind, rests: &[f64]) -> Op {
        let suffixes = if kind == Kind::Quat { &["_qx", "_qy", "_qz", "_qw"][..] } else { &["_x", "_y", "_z"] };
        let input = |(suffix, &rest): (&&str, &f64)| {
            let is_in_quaternion = kind == Kind::Quat;
            self.input(
                element,
                suffix,
                Joint { name: name.to_owned(), turns: false, is_in_quaternion, limits: None, rest },
            )
        };
        Op::plain(kind, suffixes.iter().zip(rests).map(input).collect::<Vec<_>>()).at(element.span)
    }

    /// The ops of a body that floats. Its inputs are its pose, which is `rest` until they are set.
    pub fn free(&mut self, element: &Element, rest: &DAffine3) -> Vec<Op> {
        let name = self.name_of(element);
        let translation = self.of_inputs(element, &name, Kind::Translate, &rest.translation.to_array());
        vec![translation, self.of_inputs(element, &name, Kind::Quat, &rigid_rotation(&rest.matrix3).to_array())]
    }

    pub fn add(&mut self, joint: &Resolved, compiler: &Compiler) -> Result<Op, Problem> {
        let element = joint.element();
        let name = self.name_of(element);
        let kind = joint.get("type").unwrap_or("hinge");
        let op = match kind {
            "ball" => self.of_inputs(element, &name, Kind::Quat, &[0.0, 0.0, 0.0, 1.0]),
            "hinge" | "slide" => self.along_axis(joint, name, kind == "hinge", compiler)?,
            _ => {
                let hint = did_you_mean(kind, ["hinge", "slide", "ball", "free"]);
                return Err(element.error(format!("unknown joint type `{kind}`")).maybe_hint(hint));
            }
        };
        Ok(match joint.numbers::<3>("pos")?.filter(|position| *position != [0.0; 3] && kind != "slide") {
            Some(position) => Op::from(Form::Pivot(Box::new(position.map(Number::from)), vec![op])).at(element.span),
            None => op,
        })
    }

    /// The body is where it is written when the joint is at its `ref`.
    fn along_axis(&mut self, joint: &Resolved, name: String, turns: bool, compiler: &Compiler) -> Result<Op, Problem> {
        let element = joint.element();
        let in_our_units = |value: f64| if turns { compiler.degrees(value) } else { value };
        let [rest] = joint.numbers_or("ref", [0.0])?.map(in_our_units);
        let [low, high] = joint.numbers_or("range", [0.0; 2])?.map(in_our_units);
        let limits = (low < high && joint.get("limited") != Some("false")).then_some((low, high));
        let value = self.input(element, "", Joint { name, turns, is_in_quaternion: false, limits, rest });
        let times = |factor: f64| if factor == 0.0 { 0.into() } else { value.linear(factor, -factor * rest) };
        let axis = DVec3::from(joint.numbers_or("axis", [0.0, 0.0, 1.0])?);
        let direction = unit(axis).ok_or_else(|| element.error("this joint's axis has zero length"))?;
        let op = match (turns, Axis::ALL.into_iter().find(|axis| axis.direction() == direction)) {
            (true, Some(axis)) => Op::plain(Kind::Turn(axis), [times(1.0)]),
            (true, None) => Op::rotate(axis, times(1.0)),
            (false, _) => Op::plain(Kind::Translate, direction.to_array().map(times)),
        };
        Ok(op.at(element.span))
    }
}
