//! Single edits to a list of ops.

use super::{CauseKind, rounded};
use crate::animation::{Form, Number, Op};
use crate::transform::{Axis, Kind};

#[derive(Clone, Debug)]
pub(super) enum Edit {
    Swap(usize, usize),
    Move { from: usize, to: usize },
    Reverse,
    Drop(usize),
    Replace(usize, CauseKind, Op),
}

impl Edit {
    pub fn kind(&self) -> CauseKind {
        match self {
            Self::Swap(..) => CauseKind::Swap,
            Self::Move { .. } => CauseKind::Move,
            Self::Reverse => CauseKind::Reverse,
            Self::Drop(_) => CauseKind::Drop,
            Self::Replace(_, kind, _) => *kind,
        }
    }

    /// The indices that it concerns, in a list of `length`.
    pub fn indices(&self, length: usize) -> Vec<usize> {
        match *self {
            Self::Swap(first, second) | Self::Move { from: first, to: second } => vec![first, second],
            Self::Reverse => (0..length).collect(),
            Self::Drop(index) | Self::Replace(index, ..) => vec![index],
        }
    }

    /// Lower for the slips that people make more often, and for nearer ops.
    pub fn unlikeliness(&self) -> (u8, usize) {
        match *self {
            Self::Swap(first, second) if second == first + 1 => (0, 0),
            Self::Replace(_, CauseKind::Radians | CauseKind::Transpose, _) => (1, 0),
            Self::Reverse => (2, 0),
            Self::Replace(_, CauseKind::Invert, _) => (3, 0),
            Self::Move { from, to } => (4, from.abs_diff(to)),
            Self::Replace(..) => (5, 0),
            Self::Swap(first, second) => (6, second - first),
            Self::Drop(_) => (7, 0),
        }
    }

    /// `ops` with this edit made to the list found by going `inside` them.
    pub fn applied(&self, ops: &[Op], inside: &[usize]) -> Vec<Op> {
        let mut edited = ops.to_vec();
        let list =
            inside.iter().fold(&mut edited, |list, &index| list[index].inner_mut().expect("only lists are entered"));
        match self {
            Self::Swap(first, second) => list.swap(*first, *second),
            Self::Reverse => list.reverse(),
            Self::Drop(index) => _ = list.remove(*index),
            Self::Replace(index, _, op) => list[*index] = op.clone(),
            Self::Move { from, to } => {
                let op = list.remove(*from);
                list.insert(*to, op);
            }
        }
        edited
    }
}

/// The list found by going `inside` the `Pivot` and `Inverse` ops at those indices.
pub(super) fn list_at<'a>(ops: &'a [Op], inside: &[usize]) -> &'a [Op] {
    inside.iter().fold(ops, |list, &index| list[index].inner().unwrap_or_default())
}

/// The way into every list of `ops`, starting with the empty way to `ops` itself.
pub(super) fn all_lists(ops: &[Op]) -> Vec<Vec<usize>> {
    let mut ways = vec![Vec::new()];
    let mut next = 0;
    while let Some(way) = ways.get(next).cloned() {
        let enclosing = list_at(ops, &way).iter().enumerate().filter(|(_, op)| op.inner().is_some());
        ways.extend(enclosing.map(|(index, _)| [&way[..], &[index]].concat()));
        next += 1;
    }
    ways
}

/// What an op might have been meant to be, the plainest spelling of each kind first.
pub(super) fn replacements(op: &Op) -> Vec<(CauseKind, Op)> {
    let tagged = |kind: CauseKind, ops: Vec<Op>| ops.into_iter().map(move |new| (kind, new.at(op.span)));
    let mut all: Vec<_> = tagged(CauseKind::Invert, inverses(op)).collect();
    if let Form::Plain(kind, numbers) = &op.form {
        all.extend(tagged(CauseKind::Radians, in_degrees(*kind, numbers)));
        all.extend(tagged(CauseKind::Axis, on_other_axes(*kind, numbers)));
        all.extend(tagged(CauseKind::Transpose, transposes(*kind, numbers)));
    }
    all
}

fn with_changed(kind: Kind, numbers: &[Number], index: usize, number: Number) -> Op {
    let mut numbers = numbers.to_vec();
    numbers[index] = number;
    Op::plain(kind, numbers)
}

fn inverses(op: &Op) -> Vec<Op> {
    let wrapped = || Op::from(Form::Inverse(vec![op.clone()]));
    match &op.form {
        Form::Plain(kind @ (Kind::Turn(_) | Kind::Rotate | Kind::Quat), numbers) => {
            vec![with_changed(*kind, numbers, numbers.len() - 1, numbers[numbers.len() - 1].negated())]
        }
        Form::Plain(kind @ (Kind::Translate | Kind::Scale), numbers) => {
            let whole = Op::plain(
                *kind,
                numbers.iter().map(if *kind == Kind::Scale { Number::reciprocal } else { Number::negated }),
            );
            let one_sign =
                (0..numbers.len()).map(|index| with_changed(*kind, numbers, index, numbers[index].negated()));
            std::iter::once(whole).chain(one_sign).collect()
        }
        Form::Pivot(point, ops) => {
            vec![Form::Pivot(Box::new(point.each_ref().map(Number::negated)), ops.clone()).into(), wrapped()]
        }
        Form::Inverse(ops) if ops.len() == 1 => ops.clone(),
        Form::Link(_) => Vec::new(),
        _ => vec![wrapped()],
    }
}

/// 1.5708 stands for 90 rather than 90.0002, so rounder angles are tried first.
fn in_degrees(kind: Kind, numbers: &[Number]) -> Vec<Op> {
    let (Kind::Turn(_) | Kind::Rotate, Some(angle)) = (kind, numbers.last()) else { return Vec::new() };
    let exact = angle.to_degrees();
    let is_near = |degrees: f64, rounder: &f64| (rounder - degrees).abs() <= 0.005 * degrees.abs();
    let rounder = exact.literal().into_iter().flat_map(|degrees| {
        [0, 1, 2, 3, 6, 9]
            .map(|decimals| rounded(degrees, decimals))
            .into_iter()
            .filter(move |rounder| is_near(degrees, rounder))
    });
    let angles = rounder.map(Number::from).chain([exact.clone()]);
    angles.map(|angle| with_changed(kind, numbers, numbers.len() - 1, angle)).collect()
}

fn on_other_axes(kind: Kind, numbers: &[Number]) -> Vec<Op> {
    let exchanged = |(first, second)| {
        let mut numbers = numbers.to_vec();
        numbers.swap(first, second);
        Op::plain(kind, numbers)
    };
    match kind {
        Kind::Turn(axis) => Axis::ALL
            .into_iter()
            .filter(|other| *other != axis)
            .map(|other| Op::plain(Kind::Turn(other), numbers.to_vec()))
            .collect(),
        Kind::Translate | Kind::Scale | Kind::Rotate | Kind::Reflect if numbers.len() >= 3 => {
            [(0, 1), (1, 2), (0, 2)].map(exchanged).into()
        }
        _ => Vec::new(),
    }
}

fn transposes(kind: Kind, numbers: &[Number]) -> Vec<Op> {
    let flipped = |index: usize| if index / 4 < 3 && index % 4 < 3 { index % 4 * 4 + index / 4 } else { index };
    let transposed = (kind == Kind::Matrix)
        .then(|| Op::plain(kind, (0..numbers.len()).map(|index| numbers[flipped(index)].clone())));
    transposed.into_iter().collect()
}
