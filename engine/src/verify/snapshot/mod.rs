//! `Snapshot`: every matrix as recorded, with a failure traced to the topmost nodes that changed.

mod changes;
mod file;

use std::collections::BTreeSet;
use std::path::Path;

use glam::DAffine3;

pub(super) use changes::Recording;

use super::report::{Failure, Finding, Lead};
use super::tolerance::tolerances;
use super::{TestMode, counted, rounded, shown};
use crate::animation::{List, Shortest};
use crate::scene::{Expectation, NodeId, Pose, Scene};
use crate::source::{Diagnostic, Error, Problem, listed};
use crate::transform::largest_difference;
use changes::{Changes, Worst};
use file::{Snapshot, Unreadable};

/// Uneven, since at even fractions of the duration whole orbits hide a swap.
const DEFAULT_FRACTIONS: [f64; 5] = [0.0, 0.137, 0.389, 0.613, 0.871];

const NODES_SHOWN: usize = 10;

/// A node is looked at for motion in no more than this many frames; in a large scene, fewer.
const MAX_FRAMES_JUDGED: usize = 1000;
const MAX_NODES_POSED: usize = 2_000_000;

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
        Ok((changes, snapshot)) if changes.is_empty() || mode != TestMode::Update => {
            let failure = (!changes.is_empty()).then(|| describe(scene, file, &changes)).transpose()?;
            let warnings = (mode == TestMode::Update).then(|| unseen_motion(scene, test, &snapshot.times(), within));
            let lead = Lead::Recording(Box::new(Recording { snapshot, within, changes }));
            Ok(Finding { failure, lead, warnings: warnings.into_iter().flatten().collect(), ..Finding::default() })
        }
        Err(why) if mode != TestMode::Update => {
            Ok(Finding::failed(why, vec![("help", format!("record it with {}", scene.how_to_update()))]))
        }
        _ => {
            let mut defaults = DEFAULT_FRACTIONS.map(|fraction| rounded(fraction * scene.duration(), 9)).to_vec();
            defaults.dedup();
            let times = times.map(Vec::from).or(read.ok().map(|(_, snapshot)| snapshot.times())).unwrap_or(defaults);
            let updated = scene.update_file(test, file, Snapshot::record(scene, &times)?.as_bytes())?;
            Ok(Finding { warnings: unseen_motion(scene, test, &times, within).into_iter().collect(), ..updated })
        }
    }
}

/// A warning of the nodes that move, but have the same local matrix at all of a snapshot's times.
fn unseen_motion(scene: &Scene, test: &Expectation, times: &[f64], within: f64) -> Option<Diagnostic> {
    let mut pose = scene.pose(*times.first()?).ok()?;
    let tolerances = tolerances(&pose, within);
    let may_move = |node: &NodeId| scene.entry(*node).node.ops.iter().any(|op| op.varies(&pose.context(*node)));
    let moving = pose.tree().nodes.iter().copied().filter(may_move);
    let mut resting: Vec<(NodeId, DAffine3)> = moving.map(|node| (node, pose.local(node))).collect();
    let departure = |pose: &Pose, (node, rest): &(NodeId, DAffine3)| {
        let local = pose.local(*node);
        let is_at_rest = tolerances[pose.tree().rank(*node) as usize].accepts(&local, rest);
        (!is_at_rest).then(|| largest_difference(&local.to_cols_array(), &rest.to_cols_array()))
    };
    for &time in times {
        pose = pose.at(time).ok()?;
        resting.retain(|resting| departure(&pose, resting).is_none());
    }

    let count = if resting.is_empty() { 0 } else { scene.frame_count() as usize };
    let step = count.div_ceil((MAX_NODES_POSED / scene.node_count().max(1)).clamp(8, MAX_FRAMES_JUDGED));
    let mut furthest: Vec<Option<Worst>> = resting.iter().map(|_| None).collect();
    for time in (0..count).step_by(step.max(1)).map(|frame| rounded(frame as f64 / scene.fps(), 3)) {
        pose = pose.at(time).ok()?;
        for (resting, furthest) in resting.iter().zip(&mut furthest) {
            let further =
                departure(&pose, resting).filter(|error| furthest.as_ref().is_none_or(|worst| *error > worst.error));
            *furthest = further.map(|error| Worst { time, error }).or(furthest.take());
        }
    }
    let unseen: Vec<(NodeId, f64)> =
        resting.iter().zip(furthest).filter_map(|((node, _), worst)| Some((*node, worst?.time))).collect();
    let names = listed(unseen.iter().map(|(node, _)| scene.short_path(*node)));
    let mut better: Vec<f64> =
        times.iter().copied().chain(unseen.iter().take(NODES_SHOWN).map(|(_, time)| *time)).collect();
    better.sort_by(f64::total_cmp);
    better.dedup();
    let better: Vec<Shortest> = better.into_iter().map(Shortest).collect();
    let warning = Problem::warning(test.span, format!("this snapshot's times never show the motion of {names}"))
        .hint(format!("give it `times: {}`, and update it again", List(&better)));
    (!unseen.is_empty()).then(|| Diagnostic::new(warning, &scene.sources))
}

/// Those of `paths` that have no ancestor among them.
fn topmost_paths(paths: &BTreeSet<String>) -> String {
    let is_topmost = |path: &&String| path.rsplit_once('/').is_none_or(|(parent, _)| !paths.contains(parent));
    let below = paths.len() - paths.iter().filter(is_topmost).count();
    listed(paths.iter().filter(is_topmost))
        + &if below > 0 { format!(", with {} below", counted(below, "node")) } else { String::new() }
}

fn describe(scene: &Scene, file: &Path, changes: &Changes) -> Result<Failure, Error> {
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

    for &rank in topmost.iter().take(NODES_SHOWN) {
        let node = compiled.tree.nodes[rank as usize];
        let below = compiled.tree.subtree(compiled.tree.nodes[rank as usize]);
        let what = match changes.local.get(&rank) {
            Some(Worst { time, error }) => {
                format!("its own matrix is off by {} at t = {}", shown(&[*error], 1e-7), shown(&[*time], 1e-4))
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
    Ok(Failure::new(format!("the poses differ from {}", file.display()), details))
}
