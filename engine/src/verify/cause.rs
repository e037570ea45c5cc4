//! The cause of a failure, as a caller sees it.

use std::fmt;
use std::path::PathBuf;

use crate::source::Excerpt;

/// The kind of slip that a [`Cause`] undoes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CauseKind {
    /// Two ops are exchanged.
    Swap,
    /// One op is out of place, further than next door.
    Move,
    /// The list is in reverse.
    Reverse,
    /// One op is inverted, as by a wrong sign.
    Invert,
    /// An angle is written in radians.
    Radians,
    /// An op has the wrong one of X, Y and Z.
    Axis,
    /// There is an op too many.
    Drop,
    /// A `Matrix` is transposed.
    Transpose,
    /// The expectation was worked out as local · parent.
    ParentOrder,
    /// One number is wrong, in an op, a key, a param, a `with` or an expression; or several of one op are.
    Number,
    /// A translation, a turn, a scale or a pivot is missing.
    Insert,
    /// An op belongs to the parent or to a child.
    Shift,
    /// The node hangs from the wrong parent.
    Parent,
    /// A run of ops describes the opposite change of frame.
    Inverse,
    /// A quaternion is written with w first.
    QuaternionOrder,
    /// Two of the others together.
    Several,
}

impl CauseKind {
    /// Its name in JSON, such as `parent_order`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Swap => "swap",
            Self::Move => "move",
            Self::Reverse => "reverse",
            Self::Invert => "invert",
            Self::Radians => "radians",
            Self::Axis => "axis",
            Self::Drop => "drop",
            Self::Transpose => "transpose",
            Self::ParentOrder => "parent_order",
            Self::Number => "number",
            Self::Insert => "insert",
            Self::Shift => "shift",
            Self::Parent => "parent",
            Self::Inverse => "inverse",
            Self::QuaternionOrder => "quaternion_order",
            Self::Several => "several",
        }
    }
}

/// A replacement in the text of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextEdit {
    /// The file, by the path that it was loaded from.
    pub file: PathBuf,
    /// In bytes of the file's text as UTF-8, with its own line ends. In a UTF-8 file, that is the offset in the file.
    pub start: usize,
    /// The first byte that stays.
    pub end: usize,
    /// What takes the place of those bytes.
    pub text: String,
}

/// A change that was tried, and made a failing test right to the digits that it gives.
///
/// It displays with its source excerpt, its fix and how sure it is; `{:#}` adds terminal colours.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cause {
    /// The path of the node at fault, or of one that the number at fault moves.
    pub node: String,
    /// What is wrong.
    pub kind: CauseKind,
    /// Places in the node's list, from 0; for a move, from and to.
    pub ops: Vec<usize>,
    /// The places of the `Pivot` and `Inverse` ops that enclose that list, outermost first.
    pub inside: Vec<usize>,
    /// Where the mistake is written, unless it was made in code.
    pub file: Option<PathBuf>,
    /// Its line.
    pub line: Option<usize>,
    /// The list, the entry or the XML element as it should be. There is none for [`CauseKind::ParentOrder`].
    pub fix: Option<String>,
    /// Whether it mends every failing test that it touches and breaks no other, and no rival that is about as simple
    /// fits as well while moving the nodes differently.
    pub sure: bool,
    /// The changes to the files, in order. There are none if a file is binary, or if the scene is not as its files
    /// have it.
    pub edits: Vec<TextEdit>,
    pub(super) summary: String,
    /// One for each place that it concerns.
    pub(crate) excerpts: Vec<Excerpt>,
    /// Whether a message should show it: it is the best for what it mends, or a rival to that.
    pub(super) is_foremost: bool,
}

impl Cause {
    /// The cause in one sentence.
    pub fn summary(&self) -> &str {
        &self.summary
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, excerpt) in self.excerpts.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { "\n" })?;
            excerpt.fmt(f)?;
        }
        Ok(())
    }
}
