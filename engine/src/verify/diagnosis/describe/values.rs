//! Slips in params, `with`s and tracks, in words.

use super::super::write::Patch;
use super::Account;
use super::habit::{changed_literals, habit_of_all};
use super::ops::whereabouts;
use crate::animation::{Number, Shortest};
use crate::scene::{NodeId, Scene};
use crate::source::quoted;

pub(super) fn of_values(scene: &Scene, numbers: &[[Number; 2]], patch: &Patch) -> Account {
    let [old, new] = &numbers[0];
    let changed: Vec<_> =
        numbers.iter().flat_map(|[old, new]| changed_literals(old.literals(), new.literals())).collect();
    let (place, fixes) = match patch.entries.get(&old.span()) {
        Some((name, _)) => {
            let fixes = numbers.iter().filter_map(|[old, _]| Some(patch.entries.get(&old.span())?.1.clone()));
            (format!("`{name}`, line {}", scene.sources.line(old.span()).unwrap_or(1)), fixes.collect())
        }
        // A setting has its flag in place of a file's name.
        None => {
            let flag = scene.sources.path(old.span()).map(|flag| flag.display().to_string()).unwrap_or_default();
            (format!("`{flag}`"), vec![format!("{flag}={}", new.to_string().trim_matches('"'))])
        }
    };
    let title = match changed[..] {
        [] => format!("{old} in {place}, is in radians, not degrees"),
        [(old, new)] => format!("{} should be {} in {place}", Shortest(old), Shortest(new)),
        _ => format!("the values of {place}, are all wrong in the same way"),
    };
    let fix = fixes.join(", ");
    let note = habit_of_all(&changed).map(|habit| ("note", habit.into()));
    Account {
        title,
        marks: vec![(old.span(), String::new())],
        footers: [("fix", fix.clone())].into_iter().chain(note).collect(),
        fix: Some(fix),
    }
}

pub(super) fn of_missing_entry(scene: &Scene, node: NodeId, value: f64, patch: &Patch) -> Account {
    let span = scene.entry(node).node.span;
    let name = patch.entries.get(&span).map_or("", |(name, _)| name);
    let fix = format!("{}: {}", quoted(name), Shortest(value));
    Account {
        title: format!("the `with` of {} lacks `{name}`", whereabouts(scene, node, &[], span)),
        marks: vec![(span, String::new())],
        footers: vec![("fix", fix.clone())],
        fix: Some(fix),
    }
}
