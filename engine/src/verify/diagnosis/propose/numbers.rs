//! Slips in numbers, and ops that are missing.

use super::super::super::CauseKind;
use super::super::super::edit::Edit;
use super::super::slip::Slip;
use super::super::write::Language;
use super::ops::degrees_of;
use super::{Proposals, Role, Site, Unknown, cost};
use crate::animation::{Form, Number, Op, Shortest};

use crate::transform::{Axis, Kind};

/// Each costs a copy of its op, so an op with more has only these tried.
const MAX_LITERALS: usize = 2000;

/// An op's numbers, from those that are solved for.
type Numbers = Box<dyn Fn(&[f64]) -> Vec<f64> + Send + Sync>;

fn plain(value: f64) -> Unknown {
    Unknown { value, role: Role::Plain }
}

/// What undoes a sign, millimetres and radians.
pub(super) const COMMON_FACTORS: [fn(f64) -> f64; 3] =
    [|value| 0.0 - value, |value| tidy(value / 1000.0), |value| degrees_of(value).first().copied().unwrap_or(value)];

pub(super) fn cost_of(wrong_number: f64) -> f64 {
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
        Unknown { value, role: if self.has_radians { Role::Radians } else { Role::Degrees } }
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
                    if site.has_radians {
                        self.simple(cost::CONVENTION, with_value(&[tidy(value.to_radians())]));
                    }
                    self.solved(cost::NUMBER, vec![site.angle(value)], with_value);
                } else {
                    self.solved(cost_of(value), vec![Unknown { value, role }], with_value);
                }
            }
            if let Form::VectorKeys(kind, keys) = &op.form {
                for convert in &COMMON_FACTORS[..2] {
                    let converted =
                        |number: &Number| number.literal().map_or(number.clone(), |value| convert(value).into());
                    let keys = keys.map(|(time, value)| (time.clone(), value.each_ref().map(converted)));
                    self.simple(cost::SIGN, replace(Form::VectorKeys(*kind, keys.into()).into()));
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

    /// Several of the numbers that place a link, as when the element that has them is missing.
    fn whole_origin(&mut self, site: &Site, list: &[Op]) {
        let placing =
            self.scene.entry(site.node).node.element.as_ref().map_or(0, |element| element.count_placing(list));
        let unknowns = [[site.angle(0.0); 3], [plain(0.0); 3]].concat();
        let site = site.clone();
        self.solved(cost::MISSING_OP, unknowns, move |values| {
            let turns = Axis::ALL.into_iter().rev().map(|axis| Op::plain(Kind::Turn(axis), [values[axis as usize]]));
            let ops = [Op::plain(Kind::Translate, values[3..].to_vec())].into_iter().chain(turns);
            site.slip(Edit::Rewrite(0..placing, CauseKind::Number, ops.collect()))
        });
    }

    /// A translation, a turn or a scale at each place in a list, and a pivot around each op that turns or scales.
    pub(super) fn missing_ops(&mut self, site: &Site, list: &[Op]) {
        // In a URDF, a missing op is a zero in the place of a number.
        let cost = if site.language == Language::Xml { cost::MISSING_NUMBER } else { cost::MISSING_OP };
        if site.language == Language::Xml {
            self.whole_origin(site, list);
        }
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
