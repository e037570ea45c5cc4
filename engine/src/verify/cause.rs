//! Causes: single edits that make a failing test hold, ranked and put into words.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use super::counted;
use super::edit::{Edit, list_at};
use crate::animation::{List, Op};
use crate::scene::{Claim, Expectation, NodeId, Scene};
use crate::source::{Excerpt, Span, Tone};

const MAX_CAUSES: usize = 20;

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
        }
    }
}

/// One edit that makes a failing test hold.
///
/// It displays with its source excerpt and its fix; `{:#}` adds terminal colours.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cause {
    /// The path of the node whose ops are at fault.
    pub node: String,
    /// What is wrong with them.
    pub kind: CauseKind,
    /// Places in the list, from 0; for a move, from and to.
    pub ops: Vec<usize>,
    /// The places of the `Pivot` and `Inverse` ops that enclose that list, outermost first.
    pub inside: Vec<usize>,
    /// Where the ops are written, unless they were made in code.
    pub file: Option<PathBuf>,
    /// The line of the first op concerned.
    pub line: Option<usize>,
    /// The list as it should be. There is none for [`CauseKind::ParentOrder`].
    pub fix: Option<String>,
    excerpt: Excerpt,
}

impl Cause {
    /// The cause in one sentence.
    pub fn summary(&self) -> &str {
        &self.excerpt.title
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.excerpt.fmt(f)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Change {
    Ops { inside: Vec<usize>, edit: Edit },
    ParentOrder,
}

/// A change that may prove to be a cause.
#[derive(Clone, Debug)]
pub(super) struct Suspect {
    pub node: NodeId,
    pub change: Change,
}

/// A scene with one change made.
pub(super) struct Trial<'a> {
    pub scene: Cow<'a, Scene>,
    /// The node whose world matrix is taken as local · parent.
    pub flipped: Option<NodeId>,
}

impl Trial<'_> {
    /// `None` if the change is one that this kind of test cannot be run under.
    pub fn passes(&self, test: &Expectation) -> Option<bool> {
        let can_run = self.flipped.is_none() || matches!(test.claim, Claim::Measure(_));
        can_run.then(|| self.scene.holds(test, self.flipped).unwrap_or(false))
    }
}

impl Suspect {
    pub fn unlikeliness(&self) -> (u8, usize) {
        if let Change::Ops { edit, .. } = &self.change { edit.unlikeliness() } else { (u8::MAX, 0) }
    }

    pub fn trial<'a>(&self, scene: &'a Scene) -> Trial<'a> {
        let ops = &scene.entry(self.node).node.ops;
        match &self.change {
            Change::Ops { inside, edit } => {
                Trial { scene: Cow::Owned(scene.with_ops_replaced(ops, edit.applied(ops, inside))), flipped: None }
            }
            Change::ParentOrder => Trial { scene: Cow::Borrowed(scene), flipped: Some(self.node) },
        }
    }
}

/// `judge` says of each check whether it held before a trial's change, and whether it does after.
pub(super) fn rank(scene: &Scene, suspects: Vec<Suspect>, judge: impl Fn(&Trial) -> Vec<(bool, bool)>) -> Vec<Cause> {
    let judged = suspects.into_iter().map(|suspect| {
        let outcomes = judge(&suspect.trial(scene));
        let count = |outcome| outcomes.iter().filter(|&&other| other == outcome).count();
        (Effect { broken: count((true, false)), unmended: count((false, false)), checks: outcomes.len() }, suspect)
    });
    let mut judged: Vec<_> = judged.collect();
    judged.sort_by_key(|(effect, suspect)| (effect.broken, effect.unmended, suspect.unlikeliness()));
    let mut seen = HashSet::new();
    let causes = judged
        .iter()
        .map(|(effect, suspect)| (Arc::as_ptr(&scene.entry(suspect.node).node.ops), describe(scene, suspect, effect)));
    let mut causes: Vec<Cause> = causes
        .filter(|(list, cause)| seen.insert((*list, cause.inside.clone(), cause.fix.clone())))
        .map(|pair| pair.1)
        .take(MAX_CAUSES)
        .collect();
    causes.iter_mut().skip(1).for_each(|cause| cause.excerpt.tone = Tone::Note("or"));
    causes
}

/// What a change does to all the checks.
struct Effect {
    broken: usize,
    unmended: usize,
    checks: usize,
}

fn describe(scene: &Scene, suspect: &Suspect, effect: &Effect) -> Cause {
    let node = &scene.entry(suspect.node).node;
    let name = scene.short_path(suspect.node);
    let mut cause = match &suspect.change {
        Change::Ops { inside, edit } => describe_edit(scene, suspect.node, inside, edit),
        Change::ParentOrder => {
            let title = format!("the expected value has {name} multiplied as local · parent");
            let footers = vec![(
                "note",
                "kinetree composes world = parent · local, so it is the expectation that looks wrong".into(),
            )];
            new_cause(scene, suspect.node, CauseKind::ParentOrder, title, vec![(node.span, String::new())], footers)
        }
    };
    let uses = scene.walk(None).filter(|&(other, _)| Arc::ptr_eq(&scene.entry(other).node.ops, &node.ops)).count();
    let notes = [
        (uses > 1 && cause.fix.is_some())
            .then(|| format!("{uses} nodes share this list, and the edit changes them all")),
        match *effect {
            Effect { checks: 0 | 1, .. } => None,
            Effect { broken: 0, unmended: 0, checks } => Some(format!("with this edit, all {checks} checks hold")),
            Effect { broken: 0, .. } => None,
            Effect { broken, .. } => Some(format!("but it breaks {} that held", counted(broken, "check"))),
        },
    ];
    cause.excerpt.footers.extend(notes.into_iter().flatten().map(|note| ("note", note)));
    cause
}

fn new_cause(
    scene: &Scene,
    node: NodeId,
    kind: CauseKind,
    title: String,
    marks: Vec<(Span, String)>,
    footers: Vec<(&'static str, String)>,
) -> Cause {
    let span = marks[0].0;
    let sources = &scene.sources;
    Cause {
        node: scene.path(node),
        kind,
        ops: Vec::new(),
        inside: Vec::new(),
        file: sources.path(span).map(Into::into),
        line: sources.line(span),
        fix: None,
        excerpt: Excerpt { tone: Tone::Note("cause"), title, file: sources.file(span).cloned(), marks, footers },
    }
}

/// "arm/elbow, line 12," with the way to a nested list if there is one.
pub(super) fn whereabouts(scene: &Scene, node: NodeId, inside: &[usize], span: Span) -> String {
    let line = scene.sources.line(span).map(|line| format!(", line {line},")).unwrap_or_default();
    let within: String = inside.iter().rev().map(|index| format!("the list in op {index} of ")).collect();
    format!("{within}{}{line}", scene.short_path(node))
}

fn describe_edit(scene: &Scene, node: NodeId, inside: &[usize], edit: &Edit) -> Cause {
    let ops = &scene.entry(node).node.ops;
    let list = list_at(ops, inside);
    let fixed = edit.applied(ops, inside);
    let indices = edit.indices(list.len());
    let fixed = list_at(&fixed, inside);
    let of = whereabouts(scene, node, inside, list[indices[0]].span);
    let mark = |index: usize, label: String| (list[index].span, label);
    let numbered = |index: usize| mark(index, format!("op {index}"));
    let (title, marks) = match edit {
        Edit::Swap(a, b) => (format!("ops {a} and {b} of {of} are swapped"), vec![numbered(*a), numbered(*b)]),
        Edit::Reverse => (
            format!("the ops of {of} are in reverse order"),
            vec![mark(0, "should be last".into()), mark(list.len() - 1, "should be first".into())],
        ),
        Edit::Drop(index) => (format!("op {index} of {of} is one too many"), vec![mark(*index, "remove this".into())]),
        Edit::Move { from, to } => {
            let marks = vec![
                numbered(*from),
                mark(*to, format!("it goes {} this", if to > from { "after" } else { "before" })),
            ];
            (format!("op {from} of {of} belongs at place {to}"), marks)
        }
        Edit::Replace(index, kind, new) => {
            let slip = match kind {
                CauseKind::Radians => "has its angle in radians, not degrees",
                CauseKind::Axis => "is on the wrong axis",
                CauseKind::Transpose => "is transposed",
                _ => "goes the wrong way",
            };
            (format!("op {index} of {of} {slip}"), vec![mark(*index, format!("should be {new}"))])
        }
    };
    let footers = vec![("fix", abridged(fixed, &indices))];
    let cause = new_cause(scene, node, edit.kind(), title, marks, footers);
    Cause { ops: indices, inside: inside.to_vec(), fix: Some(List(fixed).to_string()), ..cause }
}

/// A list for reading: if it is long, only the ops near `indices`.
fn abridged(list: &[Op], indices: &[usize]) -> String {
    let ends = [indices[0], indices[indices.len() - 1]];
    let is_shown = |index: usize| list.len() <= 12 || ends.iter().any(|end| end.abs_diff(index) <= 1);
    let mut items: Vec<String> =
        list.iter().enumerate().map(|(index, op)| if is_shown(index) { op.to_string() } else { "..".into() }).collect();
    items.dedup_by(|a, b| a == ".." && b == "..");
    List(&items).to_string()
}
