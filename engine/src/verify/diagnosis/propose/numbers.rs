//! Slips in numbers, and ops that are missing.

use std::collections::HashSet;

use super::super::super::CauseKind;
use super::super::super::edit::Edit;
use super::super::slip::Slip;
use super::super::write::Language;
use super::ops::degrees_of;
use super::{Proposals, Role, Site, Unknown, cost};
use crate::animation::{Form, NameTrail, Number, Op, Shortest};
use crate::scene::NodeId;
use crate::source::Span;
use crate::transform::{Axis, Kind};

/// Each costs a copy of its op, so an op with more has only these tried.
const MAX_LITERALS: usize = 2000;

/// An op's numbers, from those that are solved for.
type Numbers = Box<dyn Fn(&[f64]) -> Vec<f64> + Send + Sync>;

fn plain(value: f64) -> Unknown {
    Unknown { value, role: Role::Plain }
}

fn cost_of(wrong_number: f64) -> f64 {
    if wrong_number == 0.0 { cost::MISSING_NUMBER } else { cost::NUMBER }
}

/// Without the last digits that arithmetic leaves, as in 0.30000000000000004.
fn tidy(value: f64) -> f64 {
    Shortest::to_digits(value, 14).0
}

/// The same turn, from -180 (left out) to 180.
pub(in super::super) fn wrapped(degrees: f64) -> f64 {
    tidy(180.0 - (180.0 - degrees).rem_euclid(360.0))
}

impl Site {
    fn angle(&self, value: f64) -> Unknown {
        Unknown { value, role: if self.language == Language::Urdf { Role::Radians } else { Role::Degrees } }
    }
}

impl Proposals<'_> {
    /// The numbers that are typed in a list's ops.
    pub(super) fn numbers(&mut self, site: &Site, list: &[Op]) {
        for (index, op) in list.iter().enumerate() {
            let replace = {
                let site = site.clone();
                let span = op.span;
                move |new: Op| site.slip(Edit::Replace(index, CauseKind::Number, new.at(span)))
            };
            let literals = op.literals();
            self.is_cut |= literals.len() > MAX_LITERALS;
            let is_plain = matches!(op.form, Form::Plain(..) | Form::Pivot(..))
                && !op.any_number(|number| number.literal().is_none());
            let role = if is_plain { Role::Plain } else { Role::Any };
            let is_turn = matches!(&op.form, Form::Plain(Kind::Turn(_) | Kind::Rotate, numbers) if numbers[numbers.len() - 1].literal().is_some());
            for (literal, &value) in literals.iter().enumerate().take(MAX_LITERALS) {
                let (op, replace) = (op.clone(), replace.clone());
                let with_value = move |values: &[f64]| replace(op.with_literal(literal, values[0]));
                if is_turn && literal + 1 == literals.len() {
                    for turn in [90.0, -90.0, 180.0] {
                        self.simple(cost::QUARTER_TURN, with_value(&[wrapped(value + turn)]));
                    }
                    if site.language == Language::Urdf {
                        self.simple(cost::CONVENTION, with_value(&[tidy(value.to_radians())]));
                    }
                    self.solved(cost::NUMBER, vec![site.angle(value)], with_value);
                } else {
                    self.solved(cost_of(value), vec![Unknown { value, role }], with_value);
                }
            }
            self.vector(op, replace);
        }
    }

    /// All three numbers of a translation, a scale or a pivot: by one factor, or each for itself.
    fn vector(&mut self, op: &Op, replace: impl Fn(Op) -> Slip + Clone + Send + Sync + 'static) {
        let is_vector = matches!(op.form, Form::Plain(Kind::Translate | Kind::Scale, _) | Form::Pivot(..));
        let values = op.numbers().iter().map(Number::literal).collect::<Option<Vec<f64>>>();
        let Some(old) = values.filter(|values| is_vector && values.len() == 3) else { return };
        let op = op.clone();
        let with_values = move |values: &[f64]| {
            replace(values.iter().enumerate().fold(op.clone(), |op, (index, &value)| op.with_literal(index, value)))
        };
        self.solved(cost::NUMBERS, old.iter().copied().map(plain).collect(), with_values.clone());
        if old.iter().filter(|value| **value != 0.0).count() > 1 {
            let scaled = move |factor: &[f64]| with_values(&[0, 1, 2].map(|index| tidy(old[index] * factor[0])));
            self.solved(cost::NUMBER, vec![plain(1.0)], scaled);
        }
    }

    /// The numbers in the params, `with`s and tracks that the nodes' ops read.
    pub(super) fn values(&mut self, nodes: &[NodeId]) {
        let scene = self.scene;
        let mut trail = NameTrail::default();
        let mut spans = HashSet::from([Span::NOWHERE]);
        for &node in nodes {
            let entry = scene.entry(node);
            let mut behind = Vec::new();
            let mut follow = |number| behind.extend(trail.behind(&scene.bindings, number, entry.scope));
            for op in entry.node.ops.iter() {
                op.for_each_number(&mut follow);
                op.for_each_key_number(&mut follow);
            }
            for number in behind.into_iter().filter(|number| spans.insert(number.span())) {
                for (literal, old) in number.literals().into_iter().enumerate() {
                    let number = number.clone();
                    let with_value =
                        move |values: &[f64]| Slip::Value { node, number: number.clone(), literal, value: values[0] };
                    self.simple(cost::SIGN, with_value(&[-old]));
                    // The others are no rounder than solving would make them.
                    if let Some(&degrees) = degrees_of(old).first().filter(|degrees| *degrees % 5.0 == 0.0) {
                        self.simple(cost::CONVENTION, with_value(&[degrees]));
                    }
                    self.solved(cost_of(old), vec![Unknown { value: old, role: Role::Any }], with_value);
                }
            }
        }
    }

    /// A translation, a turn or a scale at each place in a list, and a pivot around each op that turns or scales.
    pub(super) fn missing_ops(&mut self, site: &Site, list: &[Op]) {
        // In a URDF, a missing op is a zero in the place of a number.
        let cost = if site.language == Language::Urdf { cost::MISSING_NUMBER } else { cost::MISSING_OP };
        for place in 0..=list.len() {
            let neighbours = &list[place.saturating_sub(1)..list.len().min(place + 1)];
            let mut add = |kind: Kind, cost: f64, unknowns: Vec<Unknown>, numbers: Numbers| {
                // Beside an op of its own kind it would be a change of that one's numbers.
                let absorbs = |op: &Op| matches!(&op.form, Form::Plain(own, numbers) if *own == kind && numbers.iter().all(|number| number.literal().is_some()));
                let site = site.clone();
                if !neighbours.iter().any(absorbs) {
                    self.solved(cost, unknowns, move |values| {
                        site.slip(Edit::Insert(place, Op::plain(kind, numbers(values))))
                    });
                }
            };
            for axis in Axis::ALL {
                add(Kind::Turn(axis), cost, vec![site.angle(0.0)], Box::new(<[f64]>::to_vec));
                let along = move |length: &[f64]| (axis.direction() * length[0] + 0.0).to_array().to_vec();
                add(Kind::Translate, cost + 0.4, vec![plain(0.0)], Box::new(along));
            }
            add(Kind::Translate, cost + 0.4, vec![plain(0.0); 3], Box::new(<[f64]>::to_vec));
            add(Kind::Scale, cost + 1.0, vec![plain(1.0)], Box::new(<[f64]>::to_vec));
        }
        let has_centre = |op: &Op| match &op.form {
            Form::Plain(kind, _) | Form::VectorKeys(kind, _) => kind.is_rotation() || *kind == Kind::Scale,
            form => matches!(form, Form::RotateKeys(_)),
        };
        for (index, op) in list.iter().enumerate().filter(|(_, op)| has_centre(op)) {
            let (site, op) = (site.clone(), op.clone());
            self.solved(cost::MISSING_OP + 1.0, vec![plain(0.0); 3], move |point| {
                let pivot = Form::Pivot(Box::new([0, 1, 2].map(|axis| point[axis].into())), vec![op.clone()]);
                site.slip(Edit::Replace(index, CauseKind::Insert, Op::from(pivot).at(op.span)))
            });
        }
    }
}
