//! Slips in the order, the direction and the spelling of whole ops, which leave nothing to solve for.

use glam::DVec3;

use super::super::super::edit::Edit;
use super::super::super::{CauseKind, rounded};
use super::super::write::Language;
use super::{Proposals, Site, cost};
use crate::animation::{Form, Number, Op, Scope, product};
use crate::transform::{Axis, Kind};

/// A longer run of ops is taken to be inverted only if it is the whole list.
const LONGEST_RUN: usize = 6;

/// An angle in radians that would be more degrees fits by chance sooner than by mistake.
const MAX_DEGREES: f64 = 1080.0;

impl Proposals<'_> {
    /// No op is moved further than `reach`.
    pub(super) fn whole_ops(&mut self, site: &Site, list: &[Op], reach: usize) {
        let mut add = |cost: f64, edit: Edit| self.simple(cost, site.slip(edit));
        // Reversing two is a swap, and swapping the ends of three is reported as reversing them.
        if list.len() > 2 {
            add(cost::REVERSED, Edit::Reverse);
        }
        for (first, op) in list.iter().enumerate() {
            let is_repeated = first > 0 && list[first - 1] == *op;
            add(if is_repeated { cost::WRITTEN_TWICE } else { cost::EXTRA_OP }, Edit::Drop(first));
            for (cost, kind, new) in replacements(op) {
                add(cost, Edit::Replace(first, kind, new.at(op.span)));
            }
            for last in first + 1..list.len().min(first + 1 + reach) {
                let farness = 0.5 - 1.0 / (last - first) as f64;
                if last == first + 1 {
                    add(cost::NEIGHBOURS_SWAPPED, Edit::Swap(first, last));
                } else {
                    add(cost::MOVED + farness, Edit::Move { from: first, to: last });
                    add(cost::MOVED + farness, Edit::Move { from: last, to: first });
                }
                if last > first + 1 && list.len() > 3 {
                    add(cost::FAR_SWAP + farness, Edit::Swap(first, last));
                }
            }
            let whole = (first == 0 && list.len() > LONGEST_RUN).then_some(list.len());
            for end in (first + 2..=list.len().min(first + LONGEST_RUN)).chain(whole) {
                let run = list[first..end].iter().rev().map(|op| inverses(op).into_iter().next());
                run.collect::<Option<_>>()
                    .into_iter()
                    .for_each(|run| add(cost::INVERSE_RUN, Edit::Rewrite(first..end, CauseKind::Inverse, run)));
            }
        }
        if let Some(offset) = self.offset_before_turning(list).filter(|_| site.language == Language::Xml) {
            self.simple(cost::NEIGHBOURS_SWAPPED, site.slip(Edit::Replace(0, CauseKind::Swap, offset)));
        }
    }

    /// An `<origin>` always moves first, so a slip of order in it shows as an offset that has been turned.
    fn offset_before_turning(&self, list: &[Op]) -> Option<Op> {
        let origin = &list[..list.iter().take_while(|op| op.span == list[0].span).count()];
        let [Op { form: Form::Plain(Kind::Translate, _), span }, _, ..] = origin else { return None };
        let matrix = product(origin, &self.scene.bindings.at_load(Scope::default())).ok()?;
        let offset: DVec3 = matrix.matrix3.transpose() * matrix.translation;
        Some(Op::plain(Kind::Translate, offset.to_array()).at(*span))
    }
}

/// What an op might have been meant to be, the plainest spelling of each kind first.
fn replacements(op: &Op) -> Vec<(f64, CauseKind, Op)> {
    let mut all = Vec::new();
    let mut add = |cost: f64, kind, ops: Vec<Op>| all.extend(ops.into_iter().map(|new| (cost, kind, new)));
    let wrapping = if op.numbers().iter().all(|number| number.as_f64().is_some()) { 0.0 } else { cost::WRAPPED };
    add(cost::SIGN + wrapping, CauseKind::Invert, inverses(op));
    if op.inner().is_none() && op.any_number(|number| number.with_pi_as_degrees().is_some()) {
        let in_degrees = op.map_numbers(&mut |number| number.with_pi_as_degrees().unwrap_or(number.clone()));
        add(cost::CONVENTION, CauseKind::Radians, vec![in_degrees]);
    }
    if let Form::Plain(kind, numbers) = &op.form {
        add(cost::CONVENTION + wrapping, CauseKind::Radians, in_degrees(*kind, numbers));
        add(cost::AXIS, CauseKind::Axis, on_other_axes(*kind, numbers));
        let reordered =
            |from: fn(usize) -> usize| vec![Op::plain(*kind, (0..numbers.len()).map(|to| numbers[from(to)].clone()))];
        match kind {
            Kind::Matrix => add(cost::CONVENTION, CauseKind::Transpose, reordered(transposed)),
            Kind::Quat => add(cost::CONVENTION, CauseKind::QuaternionOrder, reordered(|to| (to + 1) % 4)),
            _ => {}
        }
    }
    all.retain(|(.., new)| new != op);
    all
}

/// The place that a number of a `Matrix` has once its first three rows and columns are exchanged.
fn transposed(index: usize) -> usize {
    if index / 4 < 3 && index % 4 < 3 { index % 4 * 4 + index / 4 } else { index }
}

fn with_changed(kind: Kind, numbers: &[Number], index: usize, number: Number) -> Op {
    let mut numbers = numbers.to_vec();
    numbers[index] = number;
    Op::plain(kind, numbers)
}

/// Its inverse, and then what it would be with one sign changed.
fn inverses(op: &Op) -> Vec<Op> {
    let wrapped = || Op::from(Form::Inverse(vec![op.clone()]));
    match &op.form {
        Form::Plain(kind @ (Kind::Turn(_) | Kind::Rotate | Kind::Quat), numbers) => {
            vec![with_changed(*kind, numbers, numbers.len() - 1, numbers[numbers.len() - 1].negated())]
        }
        Form::Plain(kind @ (Kind::Translate | Kind::Scale), numbers) => {
            let undo = if *kind == Kind::Scale { Number::reciprocal } else { Number::negated };
            let one_sign =
                (0..numbers.len()).map(|index| with_changed(*kind, numbers, index, numbers[index].negated()));
            std::iter::once(Op::plain(*kind, numbers.iter().map(undo))).chain(one_sign).collect()
        }
        Form::Pivot(point, ops) => {
            vec![wrapped(), Form::Pivot(Box::new(point.each_ref().map(Number::negated)), ops.clone()).into()]
        }
        Form::Inverse(ops) if ops.len() == 1 => ops.clone(),
        Form::Link(_) => Vec::new(),
        _ => vec![wrapped()],
    }
}

/// What some radians may stand for. 1.5708 is 90 rather than 90.0002, so rounder angles come first.
pub(super) fn degrees_of(radians: f64) -> Vec<f64> {
    let exact = radians.to_degrees();
    let rounder = [0, 1, 2, 3, 6, 9].map(|decimals| rounded(exact, decimals));
    let mut near: Vec<f64> = rounder.into_iter().filter(|near| (near - exact).abs() <= 0.005 * exact.abs()).collect();
    near.push(exact);
    near.dedup();
    near.retain(|degrees| *degrees != 0.0 && degrees.abs() <= MAX_DEGREES);
    near
}

fn in_degrees(kind: Kind, numbers: &[Number]) -> Vec<Op> {
    let (Kind::Turn(_) | Kind::Rotate, Some(angle)) = (kind, numbers.last()) else { return Vec::new() };
    let angles = match angle.literal() {
        Some(radians) => degrees_of(radians).into_iter().map(Number::from).collect(),
        None => vec![angle.to_degrees()],
    };
    angles.into_iter().map(|angle| with_changed(kind, numbers, numbers.len() - 1, angle)).collect()
}

fn on_other_axes(kind: Kind, numbers: &[Number]) -> Vec<Op> {
    let exchanged = |(first, second)| {
        let mut numbers = numbers.to_vec();
        numbers.swap(first, second);
        Op::plain(kind, numbers)
    };
    match kind {
        Kind::Turn(_) => Axis::ALL.map(|other| Op::plain(Kind::Turn(other), numbers.to_vec())).into(),
        Kind::Translate | Kind::Scale | Kind::Rotate | Kind::Reflect if numbers.len() >= 3 => {
            [(0, 1), (1, 2), (0, 2)].map(exchanged).into()
        }
        _ => Vec::new(),
    }
}
