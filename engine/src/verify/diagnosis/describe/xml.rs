//! Causes in the words of a robot's file.

use super::super::super::CauseKind;
use super::super::super::edit::Edit;
use super::super::slip::{ListEdit, Slip};
use super::super::write::Patch;
use super::Account;
use super::habit::shared_habit;
use super::ops::whereabouts;
use crate::animation::{Form, Op};
use crate::scene::Scene;

use crate::transform::Kind;

/// Says again of a robot's elements what has been said of the ops that they became.
pub(super) fn in_xml(scene: &Scene, slip: &Slip, patch: &Patch, account: &mut Account) {
    let mut nodes = vec![slip.node()];
    nodes.extend(slip.list_edits().iter().skip(1).map(|edit| edit.node));
    let patches: Vec<_> = nodes.iter().filter_map(|node| patch.xml.get(node)).collect();
    let elements: Vec<&str> = patches.iter().flat_map(|patch| &patch.elements).map(String::as_str).collect();
    account.marks = patches.iter().flat_map(|patch| patch.marks.clone()).collect();
    account.fix = Some(elements.join("\n"));
    let headings = std::iter::once("fix").chain(std::iter::repeat("and"));
    account.footers = headings.zip(&elements).map(|(heading, element)| (heading, (*element).to_owned())).collect();

    let tag = elements[0].split([' ', '/', '>']).next().unwrap_or_default();
    let of = whereabouts(scene, slip.node(), &[], account.marks[0].0);
    let subject = format!("the {tag}> of {of}");
    if patches[0].adds_an_element && nodes.len() == 1 {
        account.title = format!("{subject} is missing");
        return;
    }
    let Slip::Ops(whole @ ListEdit { edit, .. }) = slip else {
        if let [from, to] = slip.list_edits() {
            let what = if from.list(scene)[from.edit.indices(0)[0]].numbers().len() == 3 { "offset" } else { "turn" };
            account.title = format!("the {what} in {subject} belongs to `{}`", scene.entry(to.node).name());
        }
        return;
    };
    let is_turn = |op: &Op| matches!(op.form, Form::Plain(kind, _) if kind.is_rotation());
    let what = |op: &Op| {
        if is_turn(op) {
            "angle"
        } else if matches!(op.form, Form::Plain(Kind::Scale, _)) {
            "scale"
        } else {
            "offset"
        }
    };
    let list = whole.list(scene);
    let fault = match edit {
        Edit::Replace(_, CauseKind::Invert, _) if tag == "<joint" => "has an axis that points the wrong way".into(),
        Edit::Replace(_, CauseKind::Axis, _) if tag == "<joint" => "has the wrong axis".into(),
        Edit::Replace(_, CauseKind::Invert, _) if tag == "<axis" => "points the wrong way".into(),
        Edit::Replace(_, CauseKind::Axis, _) if tag == "<axis" => "is the wrong one".into(),
        Edit::Replace(_, CauseKind::Invert, op) => format!("has the wrong sign in its {}", what(op)),
        Edit::Replace(_, CauseKind::Axis, op) => format!("has its {} on the wrong axis", what(op)),
        Edit::Replace(index, CauseKind::Number, op) => {
            account.footers.extend(shared_habit(&list[*index], op).map(|habit| ("note", habit.to_owned())));
            format!("has the wrong {}", what(op))
        }
        Edit::Insert(_, op) => format!("lacks an {}", what(op)),
        Edit::Drop(index) => format!("has an {} too many", what(&list[*index])),
        Edit::Rewrite(_, CauseKind::Number, _) => "has the wrong numbers".into(),
        Edit::Replace(_, CauseKind::Radians, _) => "has an angle in radians, not degrees".into(),
        Edit::Replace(_, CauseKind::QuaternionOrder, _) => "has its w in the wrong place".into(),
        Edit::Rewrite(..) => "gives the parent in the child's frame, and not the child in the parent's".into(),
        _ => "is written for another order: a robot's file moves first, and then turns".into(),
    };
    account.title = format!("{subject} {fault}");
}
