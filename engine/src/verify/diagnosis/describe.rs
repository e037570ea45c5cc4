//! A cause in a person's words.

use std::sync::Arc;

use super::super::edit::{Edit, list_at};
use super::super::{Cause, CauseKind, counted};
use super::fit::Tier;
use super::rank::{Doubt, Ranked, Standing};
use super::slip::{ListEdit, Slip};
use super::verify::Verified;
use super::write::{Patch, shortest_name};
use super::{Checks, Explained, Outcome};
use crate::animation::{Form, List, Op, Shortest};
use crate::scene::{NodeId, Scene};
use crate::source::{Excerpt, Span, Tone, quoted};
use crate::transform::Kind;

type Footer = (&'static str, String);

/// What there is to say of one slip.
#[derive(Default)]
struct Account {
    title: String,
    marks: Vec<(Span, String)>,
    fix: Option<String>,
    footers: Vec<Footer>,
}

pub(super) fn describe(scene: &Scene, checks: &Checks, Ranked { verified, standing }: Ranked) -> Explained {
    let slips = &verified.suspect.slips;
    let mut accounts: Vec<Account> = slips.iter().map(|slip| account(scene, slip, &verified.patch)).collect();
    accounts.last_mut().into_iter().for_each(|last| last.footers.extend(verdict(scene, checks, &verified, &standing)));
    let heading = match standing {
        Standing::Sure => "cause",
        Standing::Doubted(_) => "possible cause",
        Standing::Rival | Standing::Lesser => "or",
    };
    let place = accounts[0].marks[0].0;
    let edit = slips[0].list_edits().first();
    let cause = Cause {
        node: scene.path(slips[0].node()),
        kind: if slips.len() > 1 { CauseKind::Several } else { slips[0].kind() },
        ops: edit.map(|edit| edit.edit.indices(edit.list(scene).len())).unwrap_or_default(),
        inside: edit.map(|edit| edit.inside.clone()).unwrap_or_default(),
        file: scene.sources.path(place).map(Into::into),
        line: scene.sources.line(place),
        fix: accounts
            .iter()
            .map(|account| account.fix.clone())
            .collect::<Option<Vec<_>>>()
            .map(|fixes| fixes.join("\n")),
        sure: matches!(standing, Standing::Sure),
        edits: verified.edits,
        summary: accounts.iter().map(|account| account.title.as_str()).collect::<Vec<_>>().join("; and "),
        is_foremost: !matches!(standing, Standing::Lesser),
        excerpts: (accounts.into_iter().zip([heading, "and"]))
            .map(|(Account { title, mut marks, footers, .. }, heading)| {
                let place = marks[0].0;
                marks.retain(|(span, _)| span.file == place.file);
                Excerpt { tone: Tone::Note(heading), title, file: scene.sources.file(place).cloned(), marks, footers }
            })
            .collect(),
    };
    Explained { cause, is_simple: verified.suspect.tier == Tier::Simple, outcomes: verified.outcomes }
}

/// How sure it is, and why.
fn verdict(scene: &Scene, checks: &Checks, verified: &Verified, standing: &Standing) -> Vec<Footer> {
    let tests_with =
        |is_so: &dyn Fn(usize) -> bool| checks.tests.iter().filter(|test| (*test).clone().any(is_so)).count();
    let broken = tests_with(&|check| verified.outcomes[check] < checks.outcomes[check]);
    let left = tests_with(&|check| verified.suspect.missed.contains(&check));
    let doubt = |text: String| vec![("doubt", text)];
    match standing {
        _ if broken > 0 => doubt(format!("it breaks {} that held", counted(broken, "check"))),
        _ if left > 0 => {
            doubt(format!("it moves what {} sees, without putting that right", counted(left, "other check")))
        }
        Standing::Sure => {
            let is_all = !verified.outcomes.contains(&Outcome::Fails);
            let fits = match (is_all, checks.tests.len()) {
                (true, 1) => "it fits the check".to_owned(),
                (true, count) => format!("it fits all {count} checks"),
                (false, _) => "it fits all that it moves".to_owned(),
            };
            let can_fix = !verified.edits.is_empty() && verified.edits.iter().all(|edit| scene.owns(&edit.file));
            let help =
                can_fix.then(|| ("help", format!("`kinetree test --fix {}` makes this edit", scene.file().display())));
            [("sure", format!("{fits}, and nothing else about as simple does"))].into_iter().chain(help).collect()
        }
        Standing::Doubted(Doubt::Rivals(count, telltale)) => {
            let (fit, moves) = if *count == 1 { ("fits", "moves") } else { ("fit", "move") };
            let mut footers =
                doubt(format!("{} {fit} as well, and {moves} the nodes differently", counted(*count, "other edit")));
            footers.push(match telltale {
                Some(telltale) => (
                    "help",
                    format!("add {}, if that is right; the next edit gives {}", telltale.test, telltale.otherwise),
                ),
                None => ("note", "this and the next differ only once the joints are set to other values".into()),
            });
            footers
        }
        Standing::Doubted(Doubt::StoppedEarly) => doubt("the search stopped early, and may have missed a rival".into()),
        _ => Vec::new(),
    }
}

fn account(scene: &Scene, slip: &Slip, patch: &Patch) -> Account {
    let node = slip.node();
    let mut account = match slip {
        Slip::Ops(edit) => of_list_edit(scene, edit),
        Slip::Shift(edits) => of_shift(scene, edits),
        Slip::Value { number, literal, value, .. } => {
            let old = number.literals()[*literal];
            let entry = patch.entries.get(&number.span());
            let name = entry
                .map(|(name, _)| format!("`{name}`"))
                .or(scene.sources.path(number.span()).map(|flag| format!("`{}`", flag.display())));
            let line =
                scene.sources.line(number.span()).filter(|_| entry.is_some()).map(|line| format!(", line {line}"));
            let fix =
                entry.map_or_else(|| number.with_literal(*literal, *value).to_string(), |(_, fixed)| fixed.clone());
            Account {
                title: format!(
                    "{} should be {} in {}{}",
                    Shortest(old),
                    Shortest(*value),
                    name.unwrap_or_default(),
                    line.unwrap_or_default()
                ),
                marks: vec![(number.span(), String::new())],
                footers: [("fix", fix.clone())]
                    .into_iter()
                    .chain(habit(old, *value).map(|habit| ("note", habit.into())))
                    .collect(),
                fix: Some(fix),
            }
        }
        Slip::Parent { parent, .. } => of_parent(scene, node, *parent),
        Slip::ParentOrder(_) => Account {
            title: format!("the expected value has {} multiplied as local · parent", scene.short_path(node)),
            marks: vec![(scene.entry(node).node.span, String::new())],
            fix: None,
            footers: vec![(
                "doubt",
                "kinetree composes world = parent · local; if the test meant the other order, the scene is right"
                    .into(),
            )],
        },
    };
    if patch.elements.contains_key(&node) {
        in_xml(scene, slip, patch, &mut account);
    }
    let ops = &scene.entry(node).node.ops;
    let uses = scene.walk(None).filter(|&(other, _)| Arc::ptr_eq(&scene.entry(other).node.ops, ops)).count();
    if uses > 1 && !slip.list_edits().is_empty() {
        account.footers.push(("note", format!("{uses} nodes share this list, and the edit changes them all")));
    }
    account
}

/// "arm/elbow, line 12," with the way to a nested list if there is one.
pub(in super::super) fn whereabouts(scene: &Scene, node: NodeId, inside: &[usize], span: Span) -> String {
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

fn of_list_edit(scene: &Scene, whole: &ListEdit) -> Account {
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
        Edit::Insert(place, ref op) => (format!("{of} lacks a {op}"), vec![mark(place, goes(list, place))]),
        Edit::Invert(first, ref run) => {
            let last = first + run.len() - 1;
            let title = format!("ops {first} to {last} of {of} describe the opposite change of frame");
            (title, vec![numbered(first), numbered(last)])
        }
        Edit::Replace(index, kind, ref new) => {
            let op = format!("op {index} of {of}");
            let title = match (kind, &changed_numbers(&list[index], new)[..]) {
                (CauseKind::Number, [(old, new)]) => {
                    format!("{} should be {} in {}", Shortest(*old), Shortest(*new), op.trim_end_matches(','))
                }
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

fn of_shift(scene: &Scene, [from, to]: &[ListEdit; 2]) -> Account {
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

fn of_parent(scene: &Scene, node: NodeId, parent: Option<NodeId>) -> Account {
    let written = &scene.entry(node).node;
    let name = quoted(&parent.map_or("/".to_owned(), |parent| shortest_name(scene, parent)));
    let under = parent.map_or("at the top".into(), |parent| format!("under `{}`", shortest_name(scene, parent)));
    let moved = format!("[.., Node(name: {}, ..)]", quoted(&written.name));
    let fix = match (&written.parents, parent) {
        (Some(_), _) => format!("parent: {name}"),
        (None, Some(_)) => format!("Node(name: {name}, .., children: {moved})"),
        (None, None) => format!("nodes: {moved}"),
    };
    let own = (written.parents.as_ref().map_or(written.span, |parents| parents.span), String::new());
    let new = parent.map(|parent| (scene.entry(parent).node.span, "its parent".into()));
    Account {
        title: format!("`{}` belongs {under}", shortest_name(scene, node)),
        marks: [own].into_iter().chain(new).collect(),
        footers: vec![("fix", fix.clone())],
        fix: Some(fix),
    }
}

/// Says again of a robot's elements what has been said of the ops that they became.
fn in_xml(scene: &Scene, slip: &Slip, patch: &Patch, account: &mut Account) {
    let mut nodes = vec![slip.node()];
    nodes.extend(slip.list_edits().iter().skip(1).map(|edit| edit.node));
    let elements: Vec<&String> = nodes.iter().filter_map(|node| patch.elements.get(node)).flatten().collect();
    let file = scene.entry(slip.node()).node.span.file;
    let marks: Vec<_> = nodes.iter().filter_map(|node| patch.marks.get(node)).flatten().collect();
    account.marks = marks
        .into_iter()
        .map(|(range, new)| {
            let verb = if range.is_empty() { "add" } else { "should be" };
            (Span::new(file, range.clone()), format!("{verb} {}", new.trim()))
        })
        .collect();
    account.fix = Some(elements.iter().map(|element| element.as_str()).collect::<Vec<_>>().join("\n"));
    account.footers = elements
        .iter()
        .zip(["fix", "and", "and", "and"])
        .map(|(element, heading)| (heading, (*element).clone()))
        .collect();

    let tag = elements[0].split([' ', '/']).next().unwrap_or_default();
    let subject = format!("the {tag}> of {}", whereabouts(scene, slip.node(), &[], account.marks[0].0));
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
        Edit::Replace(_, CauseKind::Invert, _) if tag == "<axis" => "points the wrong way".into(),
        Edit::Replace(_, CauseKind::Axis, _) if tag == "<axis" => "is the wrong one".into(),
        Edit::Replace(_, CauseKind::Invert, op) => format!("has an {} with the wrong sign", what(op)),
        Edit::Replace(_, CauseKind::Axis, op) => format!("has its {} on the wrong axis", what(op)),
        Edit::Replace(index, CauseKind::Number, op) => {
            account.footers.extend(shared_habit(&list[*index], op).map(|habit| ("note", habit.to_owned())));
            format!("has the wrong {}", what(op))
        }
        Edit::Insert(_, op) => format!("lacks an {}", what(op)),
        Edit::Drop(index) => format!("has an {} too many", what(&list[*index])),
        Edit::Invert(..) => "gives the parent in the child's frame, and not the child in the parent's".into(),
        _ => "is written for another order than xyz, yaw, pitch, roll".into(),
    };
    account.title = format!("{subject} {fault}");
}

/// The literals that differ between two ops of one form.
fn changed_numbers(old: &Op, new: &Op) -> Vec<(f64, f64)> {
    old.literals().into_iter().zip(new.literals()).filter(|(old, new)| old != new).collect()
}

/// The habit that all of an op's changed numbers show, if they show the same.
fn shared_habit(old: &Op, new: &Op) -> Option<&'static str> {
    let habits: Vec<_> = changed_numbers(old, new).into_iter().map(|(old, new)| habit(old, new)).collect();
    habits.iter().all(|habit| *habit == habits[0]).then(|| *habits.first()?)?
}

/// The common slip that turns the number `right` into `typed`.
fn habit(typed: f64, right: f64) -> Option<&'static str> {
    let by_factor = [
        (-1.0, "the sign is wrong"),
        (1e3, "this looks like millimetres, where metres are meant"),
        (1e2, "this looks like centimetres, where metres are meant"),
        (1.0 / 0.0254, "this looks like inches, where metres are meant"),
        (1e-3, "this looks like metres, where millimetres are meant"),
        (1f64.to_radians(), "this looks like radians, where degrees are meant"),
        (1f64.to_degrees(), "this looks like degrees, where radians are meant"),
    ];
    let by_half = [(2.0, "it is twice as much as it should be"), (0.5, "it is half as much as it should be")];
    let with_factor = |&(factor, words): &(f64, _)| ((typed / right / factor - 1.0).abs() < 5e-3).then_some(words);
    let turn = (typed - right).rem_euclid(360.0);
    let by_turn =
        [(90.0, "it is a quarter turn out"), (270.0, "it is a quarter turn out"), (180.0, "it is a half turn out")];
    let with_turn = |&(degrees, words): &(f64, _)| ((turn - degrees).abs() < 1e-3).then_some(words);
    (by_factor.iter().find_map(with_factor))
        .or(by_turn.iter().find_map(with_turn))
        .or(by_half.iter().find_map(with_factor))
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
