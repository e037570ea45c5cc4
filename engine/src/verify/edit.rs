//! Single edits to a list of ops.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::CauseKind;
use crate::animation::Op;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Edit {
    Swap(usize, usize),
    Move {
        from: usize,
        to: usize,
    },
    Reverse,
    Drop(usize),
    Insert(usize, Op),
    Replace(usize, CauseKind, Op),
    /// A run of ops gives way to others.
    Rewrite(Range<usize>, CauseKind, Vec<Op>),
}

/// A part of an edited list.
#[derive(Clone, Debug)]
pub(super) enum Piece {
    /// Ops of the list as it was.
    Kept(Range<usize>),
    New(Op),
}

/// A range of a list, and what takes its place.
#[derive(Clone, Debug)]
pub(super) struct Splice {
    pub range: Range<usize>,
    pub pieces: SmallVec<[Piece; 3]>,
}

impl Edit {
    pub fn kind(&self) -> CauseKind {
        match self {
            Self::Swap(..) => CauseKind::Swap,
            Self::Move { .. } => CauseKind::Move,
            Self::Reverse => CauseKind::Reverse,
            Self::Drop(_) => CauseKind::Drop,
            Self::Insert(..) => CauseKind::Insert,
            Self::Replace(_, kind, _) | Self::Rewrite(_, kind, _) => *kind,
        }
    }

    /// The indices that it concerns, in a list of `length`.
    pub fn indices(&self, length: usize) -> Vec<usize> {
        match *self {
            Self::Swap(first, second) | Self::Move { from: first, to: second } => vec![first, second],
            Self::Replace(index, CauseKind::Swap, _) => vec![index, index + 1],
            Self::Drop(index) | Self::Insert(index, _) | Self::Replace(index, ..) => vec![index],
            Self::Reverse => (0..length).collect(),
            Self::Rewrite(ref run, ..) => (run.start..run.end.max(run.start + 1)).collect(),
        }
    }

    /// What it does to a list of `length`.
    pub fn splice(&self, length: usize) -> Splice {
        let one = |index: usize| Piece::Kept(index..index + 1);
        let (range, pieces) = match *self {
            Self::Swap(first, last) => {
                (first..last + 1, smallvec![one(last), Piece::Kept(first + 1..last), one(first)])
            }
            Self::Move { from, to } if from < to => (from..to + 1, smallvec![Piece::Kept(from + 1..to + 1), one(from)]),
            Self::Move { from, to } => (to..from + 1, smallvec![one(from), Piece::Kept(to..from)]),
            Self::Reverse => (0..length, (0..length).rev().map(one).collect()),
            Self::Drop(index) => (index..index + 1, smallvec![]),
            Self::Insert(index, ref op) => (index..index, smallvec![Piece::New(op.clone())]),
            Self::Replace(index, _, ref op) => (index..index + 1, smallvec![Piece::New(op.clone())]),
            Self::Rewrite(ref run, _, ref ops) => (run.clone(), ops.iter().cloned().map(Piece::New).collect()),
        };
        Splice { range, pieces }
    }

    /// What it does to `ops`, if it is made to the list found by going `inside` them.
    pub fn splice_inside(&self, ops: &[Op], inside: &[usize]) -> Splice {
        let [index, further @ ..] = inside else { return self.splice(ops.len()) };
        let mut enclosing = ops[*index].clone();
        let list = enclosing.inner_mut().expect("only lists are entered");
        *list = self.applied(list, further);
        Splice { range: *index..index + 1, pieces: smallvec![Piece::New(enclosing)] }
    }

    /// `ops` with this edit made to the list found by going `inside` them.
    pub fn applied(&self, ops: &[Op], inside: &[usize]) -> Vec<Op> {
        assemble(ops, &pieces([self.splice_inside(ops, inside)], ops.len()))
    }
}

/// A whole list of `length`, after splices that are in order and do not overlap.
pub(super) fn pieces(splices: impl IntoIterator<Item = Splice>, length: usize) -> Vec<Piece> {
    let mut all = Vec::new();
    let mut done = 0;
    for Splice { range, pieces } in splices {
        all.push(Piece::Kept(done..range.start));
        all.extend(pieces);
        done = range.end;
    }
    all.push(Piece::Kept(done..length));
    all
}

pub(super) fn assemble(ops: &[Op], pieces: &[Piece]) -> Vec<Op> {
    let mut assembled = Vec::new();
    for piece in pieces {
        match piece {
            Piece::Kept(range) => assembled.extend_from_slice(&ops[range.clone()]),
            Piece::New(op) => assembled.push(op.clone()),
        }
    }
    assembled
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
        let has_list = |op: &Op| op.inner().is_some_and(|inner| !inner.is_empty());
        let enclosing = list_at(ops, &way).iter().enumerate().filter(|(_, op)| has_list(op));
        ways.extend(enclosing.map(|(index, _)| [&way[..], &[index]].concat()));
        next += 1;
    }
    ways
}
