//! Finds a name wherever it is used, in every scene that shares its file, and changes it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use kinetree::internal::editor::{Analysis, Analyzer, Definition, Edit, Place, check_new_name};

use super::workspace::Workspace;

/// The scenes that can see a definition, each with its reading.
pub fn readers_of(
    definition: &Definition,
    root: PathBuf,
    workspace: &Workspace,
    analyzer: &mut Analyzer,
) -> BTreeMap<PathBuf, Analysis> {
    let file = &definition.place.file;
    let mut waiting: Vec<PathBuf> = workspace.users_of(file).into_iter().chain([root]).collect();
    let mut readings = BTreeMap::new();
    while let Some(scene) = waiting.pop() {
        readings.entry(scene).or_insert_with_key(|scene| {
            let analysis = analyzer.analyze(scene, &workspace.unsaved);
            waiting.extend(analysis.needs_a_user().then(|| workspace.users_of(scene)).into_iter().flatten());
            analysis
        });
    }
    readings.retain(|_, analysis| analysis.reads(file));
    readings
}

pub fn references(definition: &Definition, readers: &BTreeMap<PathBuf, Analysis>) -> BTreeSet<Place> {
    readers.values().flat_map(|analysis| analysis.references(definition)).collect()
}

pub fn check(definition: &Definition) -> Result<(), String> {
    definition.can_be_renamed.then_some(()).ok_or_else(|| "this name is not written in a scene".to_owned())
}

/// The edits are tried first: a new name may clash with another, hide one, or lose a column of a log.
pub fn rename(
    definition: &Definition,
    name: &str,
    readers: &BTreeMap<PathBuf, Analysis>,
    workspace: &Workspace,
    analyzer: &mut Analyzer,
) -> Result<Vec<Edit>, String> {
    check(definition)?;
    check_new_name(definition.kind, name)?;
    let places = references(definition, readers);
    let mut renamed = workspace.unsaved.clone();
    for file in places.iter().map(|place| &place.file).collect::<BTreeSet<_>>() {
        let mut text = workspace.text(file).unwrap_or_default().trim_start_matches('\u{feff}').to_owned();
        for place in places.iter().rev().filter(|place| place.file == *file) {
            let [start, end] = place.range.map(|position| position.offset_in(&text));
            text.replace_range(start..end, name);
        }
        renamed.insert(file, &text);
    }
    for (scene, before) in readers.iter().filter(|(_, before)| before.is_sound()) {
        let after = analyzer.analyze(scene, &renamed);
        let why = match after.is_sound() {
            true => after.change_from(before).map(str::to_owned),
            false => Some(after.findings().into_iter().next().map(|error| error.message).unwrap_or_default()),
        };
        if let Some(why) = why {
            return Err(format!("that name would break {}: {why}", scene.file_name().unwrap_or_default().display()));
        }
    }
    Ok(places.into_iter().map(|place| (place, name.to_owned())).collect())
}
