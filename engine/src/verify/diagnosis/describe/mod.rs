//! A cause in a person's words.

mod habit;
mod ops;
mod values;
mod xml;

use std::sync::Arc;

pub(in super::super) use ops::whereabouts;

use super::super::{Cause, CauseKind, counted};
use super::fit::Tier;
use super::rank::{Doubt, Ranked, Standing};
use super::slip::{Changes, Rehanging, Slip};
use super::verify::Verified;
use super::write::{Patch, shortest_name};
use super::{Checks, Explained, Outcome};
use crate::animation::List;
use crate::scene::Scene;
use crate::source::{Excerpt, Span, Tone, quoted};

use ops::{of_list_edit, of_shift};
use values::{of_missing_entry, of_values};
use xml::in_xml;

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
    if let ([Slip::Ops(_), Slip::Ops(_)], [first, second]) = (&slips[..], &mut accounts[..])
        && let Some([list]) = Changes::new(scene, slips).as_ref().map(|changes| &changes.lists[..])
        && verified.patch.xml.is_empty()
    {
        // Two slips in one list have one fix.
        let fix = List(&list.ops()).to_string();
        first.fix = None;
        first.footers.remove(0);
        second.footers[0].1.clone_from(second.fix.insert(fix));
    }
    if let [first, second] = &mut accounts[..]
        && first.fix == second.fix
    {
        first.footers.retain(|footer| !second.footers.contains(footer));
    }
    accounts.last_mut().into_iter().for_each(|last| last.footers.extend(verdict(scene, checks, &verified, &standing)));
    let heading = match standing {
        Standing::Sure => "cause",
        Standing::Doubted(_) => "possible cause",
        Standing::Rival | Standing::Lesser => "or",
    };
    let place = accounts[0].marks[0].0;
    let mut fixes: Vec<&str> = accounts.iter().filter_map(|account| account.fix.as_deref()).collect();
    fixes.dedup();
    let edit = slips[0].list_edits().first();
    let cause = Cause {
        node: scene.path(slips[0].node()),
        kind: if slips.len() > 1 { CauseKind::Several } else { slips[0].kind() },
        ops: edit.map(|edit| edit.edit.indices(edit.list(scene).len())).unwrap_or_default(),
        inside: edit.map(|edit| edit.inside.clone()).unwrap_or_default(),
        file: scene.sources.path(place).map(Into::into),
        line: scene.sources.line(place),
        fix: (!fixes.is_empty()).then(|| fixes.join("\n")),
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
                (true, 2) => "it fits both checks".to_owned(),
                (true, count) => format!("it fits all {count} checks"),
                (false, _) => "it fits every check that it has an effect on".to_owned(),
            };
            let can_fix = !verified.edits.is_empty() && verified.edits.iter().all(|edit| scene.owns(&edit.file));
            let help =
                can_fix.then(|| ("help", format!("`kinetree test --fix {}` makes the change", scene.file().display())));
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
        Standing::Doubted(Doubt::Marginal) => {
            doubt("the scene is out by less than one in the last digit expected: the test may need more digits, or a `within`".into())
        }
        Standing::Doubted(Doubt::Shapes(span, what)) => {
            let line = scene.sources.line(*span).map(|line| format!(" on line {line}")).unwrap_or_default();
            doubt(format!("that param is also used for {what}{line}, which would change with it"))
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
        Slip::Values { numbers, .. } => of_values(scene, numbers, patch),
        Slip::Unset { value, .. } => of_missing_entry(scene, node, *value, patch),
        Slip::Parent(rehanging) => of_parent(scene, *rehanging),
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
    if patch.xml.contains_key(&node) {
        in_xml(scene, slip, patch, &mut account);
    }
    let ops = &scene.entry(node).node.ops;
    let uses = scene.walk(None).filter(|&(other, _)| Arc::ptr_eq(&scene.entry(other).node.ops, ops)).count();
    if uses > 1 && !slip.list_edits().is_empty() {
        account.footers.push(("note", format!("{uses} nodes share this list, and the edit changes them all")));
    }
    account
}

fn of_parent(scene: &Scene, Rehanging { node, parent, by_field }: Rehanging) -> Account {
    let written = &scene.entry(node).node;
    let name = quoted(&parent.map_or("/".to_owned(), |parent| shortest_name(scene, parent)));
    let under = parent.map_or("at the top".into(), |parent| format!("under `{}`", shortest_name(scene, parent)));
    let moved = format!("[.., Node(name: {}, ..)]", quoted(&written.name));
    let fix = match (by_field, parent) {
        (true, None) if written.parents.is_none() => "inherit: false".into(),
        (true, _) => format!("parent: {name}"),
        (false, Some(_)) => format!("Node(name: {name}, .., children: {moved})"),
        (false, None) => format!("nodes: {moved}"),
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
