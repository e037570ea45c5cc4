//! Edits to lists of ops, in words.

use super::super::super::CauseKind;
use super::super::super::edit::{Edit, list_at};
use super::super::slip::ListEdit;
use super::Account;
use super::habit::{changed_literals, shared_habit};
use crate::animation::{List, Op, Shortest};
use crate::scene::{NodeId, Scene};
use crate::source::Span;

/// "arm/elbow, line 12," with the way to a nested list if there is one.
pub(in super::super::super) fn whereabouts(scene: &Scene, node: NodeId, inside: &[usize], span: Span) -> String {
    let line = scene.sources.line(span).map(|line| format!(", line {line},")).unwrap_or_default();
    let within: String = inside.iter().rev().map(|index| format!("the list in op {index} of ")).collect();
    format!("{within}{}{line}", scene.short_path(node))
}

fn fixed_list(scene: &Scene, ListEdit { node, inside, edit }: &ListEdit) -> Vec<Op> {
    list_at(&edit.applied(&scene.entry(*node).node.ops, inside), inside).to_vec()
}

/// Where a place in a list is: at its op, at the last if it is the end, or at the node if the list is empty.
fn span_at(scene: &Scene, edit: &ListEdit, place: usize) -> Span {
    let list = edit.list(scene);
    list.get(place).or(list.last()).map_or(scene.entry(edit.node).node.span, |op| op.span)
}

pub(super) fn of_list_edit(scene: &Scene, whole: &ListEdit) -> Account {
    let list = whole.list(scene);
    let indices = whole.edit.indices(list.len());
    let of = whereabouts(scene, whole.node, &whole.inside, span_at(scene, whole, indices[0]));
    let mark = |index: usize, label: &str| (span_at(scene, whole, index), label.to_owned());
    let numbered = |index: usize| mark(index, &format!("op {index}"));
    let mut note = None;
    let (title, marks) = match whole.edit {
        Edit::Swap(a, b) => (format!("ops {a} and {b} of {of} are swapped"), vec![numbered(a), numbered(b)]),
        Edit::Reverse => (
            format!("the ops of {of} are in reverse order"),
            vec![mark(0, "should be last"), mark(list.len() - 1, "should be first")],
        ),
        Edit::Drop(index) => {
            let slip = if index > 0 && list[index - 1] == list[index] { "is applied twice" } else { "is one too many" };
            (format!("op {index} of {of} {slip}"), vec![mark(index, "remove this")])
        }
        Edit::Move { from, to } => (
            format!("op {from} of {of} belongs at place {to}"),
            vec![numbered(from), mark(to, if to > from { "it goes after this" } else { "it goes before this" })],
        ),
        Edit::Insert(place, ref op) => {
            (format!("a {op} is missing from {}", of.trim_end_matches(',')), vec![mark(place, goes(list, place))])
        }
        Edit::Rewrite(..) => {
            let (first, last) = (indices[0], indices[indices.len() - 1]);
            let title = format!("ops {first} to {last} of {of} describe the opposite change of frame");
            (title, vec![numbered(first), numbered(last)])
        }
        Edit::Replace(index, kind, ref new) => {
            let op = format!("op {index} of {of}");
            let title = match (kind, &changed_literals(list[index].literals(), new.literals())[..]) {
                (CauseKind::Number, [(old, new)]) => {
                    format!("{} should be {} in {}", Shortest(*old), Shortest(*new), op.trim_end_matches(','))
                }
                (CauseKind::Number, []) => format!("{op} reads the wrong name"),
                (CauseKind::Number, _) => format!("{op} has the wrong numbers"),
                (CauseKind::Radians, _) => format!("{op} has its angle in radians, not degrees"),
                (CauseKind::Axis, _) => format!("{op} is on the wrong axis"),
                (CauseKind::Transpose, _) => format!("{op} is transposed"),
                (CauseKind::QuaternionOrder, _) => format!("{op} has w first, where it should be last"),
                (CauseKind::Insert, _) => format!("{op} needs a pivot, as it acts about the wrong point"),
                _ => format!("{op} goes the wrong way"),
            };
            note = shared_habit(&list[index], new).filter(|_| kind == CauseKind::Number);
            let label = new.to_string();
            (title, vec![mark(index, &if label.len() <= 100 { format!("should be {label}") } else { String::new() })])
        }
    };
    let fixed = fixed_list(scene, whole);
    let footers = [("fix", abridged(&fixed, &indices))].into_iter().chain(note.map(|note| ("note", note.to_owned())));
    Account { title, marks, fix: Some(List(&fixed).to_string()), footers: footers.collect() }
}

fn goes(list: &[Op], place: usize) -> &'static str {
    match list.len() {
        0 => "it goes in this node's `transform`",
        length if place < length => "it goes before this",
        _ => "it goes after this",
    }
}

pub(super) fn of_shift(scene: &Scene, [from, to]: &[ListEdit; 2]) -> Account {
    let [index, place] = [from, to].map(|edit| edit.edit.indices(0)[0]);
    let of = whereabouts(scene, from.node, &[], span_at(scene, from, index));
    let relation = if scene.entry(from.node).parent == Some(to.node) { "parent" } else { "child" };
    let [name, other] = [from, to].map(|edit| scene.entry(edit.node).name());
    let (title, label) = match to.edit {
        Edit::Insert(..) => {
            (format!("op {index} of {of} belongs to its {relation} `{other}`"), goes(to.list(scene), place))
        }
        _ => (format!("op {index} of {of} has changed places with op {place} of its {relation} `{other}`"), "and this"),
    };
    let [left, joined] = [from, to].map(|edit| fixed_list(scene, edit));
    Account {
        title,
        marks: vec![(span_at(scene, from, index), "this".into()), (span_at(scene, to, place), label.into())],
        fix: Some(List(&left).to_string()),
        footers: vec![
            ("fix", format!("{} in `{name}`", abridged(&left, &[index]))),
            ("and", format!("{} in `{other}`", abridged(&joined, &[place]))),
        ],
    }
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
