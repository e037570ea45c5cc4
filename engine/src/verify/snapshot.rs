//! `Snapshot`: every matrix as recorded, with a failure traced to the topmost nodes that changed.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use glam::DAffine3;

use super::measure::{Tolerance, tolerances};
use super::report::{Failure, Finding};
use super::search::search;
use super::search_by_posing::{are_plain_products, search_by_posing};
use super::snapshot_file::{Snapshot, Unreadable};
use super::{TestMode, confirmed, counted, rounded, shown};
use crate::scene::{Expectation, NodeId, Scene};
use crate::source::{Error, Problem, listed};
use crate::transform::largest_difference;

/// Uneven, since at even fractions of the duration whole orbits hide a swap.
const DEFAULT_FRACTIONS: [f64; 5] = [0.0, 0.137, 0.389, 0.613, 0.871];

const NODES_SHOWN: usize = 10;

/// What a node's local matrix should have been at one time.
struct Wanted {
    time: f64,
    local: DAffine3,
    tolerance: Tolerance,
    error: f64,
}

#[derive(Default)]
struct Changes {
    added: BTreeSet<String>,
    removed: BTreeSet<String>,
    /// By rank, the nodes whose own matrix changed, with the time at which it did most.
    local: BTreeMap<u32, Wanted>,
    /// By rank, the nodes whose world matrix changed.
    world: BTreeSet<u32>,
}

impl Changes {
    fn find(scene: &Scene, snapshot: &Snapshot, within: f64) -> Result<Self, Error> {
        let mut changes = Self::default();
        let paths = scene.paths().collect::<Vec<_>>();
        for moment in &snapshot.frames {
            let pose = scene.pose(moment.time)?;
            let mut records: HashMap<&str, _> =
                moment.nodes.iter().map(|record| (record.path.as_str(), record)).collect();
            for ((rank, (node, path)), tolerance) in (0..).zip(&paths).zip(tolerances(&pose, within)) {
                let Some(record) = records.remove(path.as_str()) else {
                    changes.added.insert(path.clone());
                    continue;
                };
                let found = pose.local(*node);
                let local = record.local.0;
                let error = largest_difference(&found.to_cols_array(), &local.to_cols_array());
                if !tolerance.accepts(&found, &local)
                    && changes.local.get(&rank).is_none_or(|worst| error > worst.error)
                {
                    changes.local.insert(rank, Wanted { time: moment.time, local, tolerance, error });
                }
                if !tolerance.accepts(&pose.world(*node), &record.world.0) {
                    changes.world.insert(rank);
                }
            }
            changes.removed.extend(records.into_keys().map(str::to_owned));
        }
        Ok(changes)
    }

    fn is_empty(&self) -> bool {
        self.added.is_empty() && self.removed.is_empty() && self.local.is_empty() && self.world.is_empty()
    }
}

pub(super) fn holds(scene: &Scene, file: &Path, within: f64) -> Result<bool, Error> {
    Snapshot::read(file).map_or(Ok(false), |snapshot| Ok(Changes::find(scene, &snapshot, within)?.is_empty()))
}

pub(super) fn examine(
    scene: &Scene,
    test: &Expectation,
    file: &Path,
    times: Option<&[f64]>,
    within: f64,
    mode: TestMode,
) -> Result<Finding, Error> {
    let read = match Snapshot::read(file) {
        Ok(snapshot) if times.is_some_and(|times| times != snapshot.times()) => {
            Err(format!("the snapshot {} was taken at other times", file.display()))
        }
        Ok(snapshot) => Ok((Changes::find(scene, &snapshot, within)?, snapshot)),
        Err(Unreadable::Replaceable(why)) => Err(why),
        Err(Unreadable::Newer(why)) => return Err(scene.sources.error(Problem::error(test.span, why))),
    };
    match read {
        Ok((changes, _)) if changes.is_empty() => Ok(Finding::default()),
        _ if mode == TestMode::Update => {
            let mut defaults = DEFAULT_FRACTIONS.map(|fraction| rounded(fraction * scene.duration(), 9)).to_vec();
            defaults.dedup();
            let times = times.map(Vec::from).or(read.ok().map(|(_, snapshot)| snapshot.times())).unwrap_or(defaults);
            scene.update_file(test, file, Snapshot::record(scene, &times)?.as_bytes())
        }
        Ok((changes, snapshot)) => describe(scene, file, &snapshot, &changes),
        Err(why) => Ok(Finding::failed(why, vec![("help", format!("record it with {}", scene.how_to_update()))])),
    }
}

/// Those of `paths` that have no ancestor among them.
fn topmost_paths(paths: &BTreeSet<String>) -> String {
    let is_topmost = |path: &&String| path.rsplit_once('/').is_none_or(|(parent, _)| !paths.contains(parent));
    let below = paths.len() - paths.iter().filter(is_topmost).count();
    listed(paths.iter().filter(is_topmost))
        + &if below > 0 { format!(", with {} below", counted(below, "node")) } else { String::new() }
}

fn describe(scene: &Scene, file: &Path, snapshot: &Snapshot, changes: &Changes) -> Result<Finding, Error> {
    let compiled = scene.compiled()?;
    let mut covered_until = 0;
    let changed: BTreeSet<u32> = changes.local.keys().chain(&changes.world).copied().collect();
    let is_topmost = |rank: &u32| {
        *rank >= covered_until && {
            covered_until = compiled.tree.subtree(compiled.tree.nodes[*rank as usize]).end;
            true
        }
    };
    let topmost: Vec<u32> = changed.iter().copied().filter(is_topmost).collect();

    let mut details = Vec::new();
    let mut suspects = Vec::new();
    for &rank in topmost.iter().take(NODES_SHOWN) {
        let node = compiled.tree.nodes[rank as usize];
        let below = compiled.tree.subtree(compiled.tree.nodes[rank as usize]);
        let what = match changes.local.get(&rank) {
            Some(wanted) => {
                suspects.extend(suspects_of(scene, snapshot, node, wanted)?);
                format!(
                    "its own matrix is off by {} at t = {}",
                    shown(&[wanted.error], 1e-7),
                    shown(&[wanted.time], 1e-4)
                )
            }
            None if scene.entry(node).node.parents.is_some() => "its `parent` has moved, or is another node".into(),
            None => "only its world matrix changed: has `inherit`, or have small changes above it added up?".into(),
        };
        let moved = changes.world.range(below.start + 1..below.end).count();
        let own = changes.local.range(below.start + 1..below.end).count();
        let moved = if moved > 0 { format!("; {} below moved with it", counted(moved, "node")) } else { String::new() };
        let own = if own > 0 { format!("; {own} below changed too") } else { String::new() };
        details.push(("changed", format!("`{}`: {what}{moved}{own}", scene.short_path(node))));
    }
    details.extend(
        (topmost.len() > NODES_SHOWN).then(|| ("changed", format!("and {} more", topmost.len() - NODES_SHOWN))),
    );
    details.extend((!changes.added.is_empty()).then(|| ("  added", topmost_paths(&changes.added))));
    details.extend((!changes.removed.is_empty()).then(|| ("removed", topmost_paths(&changes.removed))));
    details.push(("   help", format!("if the change is meant, accept it with {}", scene.how_to_update())));
    let failure = Failure {
        headline: format!("the poses differ from {}", file.display()),
        details,
        was_searched: !changes.local.is_empty(),
    };
    Ok(Finding { failure: Some(failure), suspects, ..Finding::default() })
}

/// The edits that give a node its recorded local matrix at every time.
fn suspects_of(
    scene: &Scene,
    snapshot: &Snapshot,
    node: NodeId,
    wanted: &Wanted,
) -> Result<Vec<super::Suspect>, Error> {
    let pose = scene.pose(wanted.time)?;
    let accepts = |local: &DAffine3| wanted.tolerance.accepts(local, &wanted.local);
    let suspects = if are_plain_products(&pose, &[node]) {
        search(&pose, &[vec![node]], &|locals| accepts(&locals[0]))
    } else {
        search_by_posing(&pose, &[node], &|pose| accepts(&pose.local(node)))
    };
    let path = scene.path(node);
    let recorded = snapshot
        .frames
        .iter()
        .filter_map(|moment| Some((moment.time, moment.nodes.iter().find(|record| record.path == path)?)));
    let recorded: Vec<_> = recorded.collect();
    Ok(confirmed(scene, suspects, |trial| {
        recorded.iter().all(|(time, record)| {
            trial.scene.pose(*time).is_ok_and(|pose| wanted.tolerance.accepts(&pose.local(node), &record.local.0))
        })
    }))
}
