//! How a scene differs from a snapshot, node by node, and that as evidence of a cause.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::super::diagnosis::{Evidence, Observation, Outcome, Space};
use super::super::evenly;
use super::super::tolerance::tolerances;
use super::file::{Record, Snapshot};
use crate::scene::{NodeId, Scene};
use crate::source::Error;
use crate::transform::largest_difference;

/// How many of the nodes that changed are evidence, and how many of those that did not.
const CHANGED_OBSERVED: usize = 24;
const UNCHANGED_OBSERVED: usize = 24;

/// The time at which a node's local matrix is furthest from the recorded one.
pub(super) struct Worst {
    pub time: f64,
    pub error: f64,
}

#[derive(Default)]
pub(super) struct Changes {
    pub added: BTreeSet<String>,
    pub removed: BTreeSet<String>,
    /// By rank, the nodes whose own matrix changed.
    pub local: BTreeMap<u32, Worst>,
    /// By rank, the nodes whose world matrix changed.
    pub world: BTreeSet<u32>,
    /// For each record of the first frame, the rank of the node that has its path.
    ranks: Vec<Option<u32>>,
}

impl Changes {
    pub fn find(scene: &Scene, snapshot: &Snapshot, within: f64) -> Result<Self, Error> {
        let mut changes = Self::default();
        let paths: Vec<(NodeId, String)> = scene.paths().collect();
        let ranks: HashMap<&str, u32> = paths.iter().map(|(_, path)| path.as_str()).zip(0..).collect();
        changes.ranks = snapshot.frames[0].nodes.iter().map(|record| ranks.get(&*record.path).copied()).collect();
        for moment in &snapshot.frames {
            let pose = scene.pose(moment.time)?;
            let tolerances = tolerances(&pose, within);
            let mut is_recorded = vec![false; paths.len()];
            for record in &moment.nodes {
                let Some(&rank) = ranks.get(&*record.path) else {
                    changes.removed.insert(record.path.clone());
                    continue;
                };
                is_recorded[rank as usize] = true;
                let node = paths[rank as usize].0;
                let tolerance = tolerances[rank as usize];
                let found = pose.local(node);
                let error = largest_difference(&found.to_cols_array(), &record.local.0.to_cols_array());
                if !tolerance.accepts(&found, &record.local.0)
                    && changes.local.get(&rank).is_none_or(|worst| error > worst.error)
                {
                    changes.local.insert(rank, Worst { time: moment.time, error });
                }
                if !tolerance.accepts(&pose.world(node), &record.world.0) {
                    changes.world.insert(rank);
                }
            }
            let unrecorded = paths.iter().zip(is_recorded).filter(|(_, is_recorded)| !is_recorded);
            changes.added.extend(unrecorded.map(|((_, path), _)| path.clone()));
        }
        Ok(changes)
    }

    pub fn is_empty(&self) -> bool {
        self.added.is_empty() && self.removed.is_empty() && self.local.is_empty() && self.world.is_empty()
    }

    /// Whether a node has moved, though neither its own matrix nor that of the node above it has changed.
    fn has_only_moved(&self, scene: &Scene, rank: u32) -> bool {
        let Ok(compiled) = scene.compiled() else { return false };
        let parent = scene.entry(compiled.tree.nodes[rank as usize]).parent.map(|parent| compiled.tree.rank(parent));
        self.world.contains(&rank)
            && !self.local.contains_key(&rank)
            && parent.is_none_or(|parent| !self.world.contains(&parent))
    }

    /// One for each record of the first frame, and one for there being no other node.
    fn outcomes(&self, scene: &Scene) -> Vec<Outcome> {
        let holds = |rank: &Option<u32>| {
            rank.is_some_and(|rank| !self.local.contains_key(&rank) && !self.has_only_moved(scene, rank))
        };
        self.ranks.iter().map(holds).chain([self.added.is_empty()]).map(Outcome::from).collect()
    }
}

/// A snapshot that has been read, and how the scene differs from it.
pub(in super::super) struct Recording {
    pub(super) snapshot: Snapshot,
    pub(super) within: f64,
    pub(super) changes: Changes,
}

impl Recording {
    pub fn expected(&self, scene: &Scene) -> Option<crate::verify::Expected> {
        let (&rank, worst) = self.changes.local.first_key_value()?;
        let node = scene.compiled().ok()?.tree.nodes[rank as usize];
        let moment = self.snapshot.frames.iter().find(|moment| moment.time == worst.time)?;
        let path = scene.path(node);
        let record = moment.nodes.iter().find(|record| record.path == path)?;
        Some(crate::verify::Expected { node, time: worst.time, world: record.world.0 })
    }

    pub fn outcomes(&self, scene: &Scene) -> Vec<Outcome> {
        self.changes.outcomes(scene)
    }

    pub fn outcomes_in(&self, other: &Scene) -> Vec<Outcome> {
        let failed = |_| vec![Outcome::Fails; self.changes.ranks.len() + 1];
        Changes::find(other, &self.snapshot, self.within).map_or_else(failed, |changes| changes.outcomes(other))
    }

    /// The rank for each record. One whose path has gone stands for the only added node of its name, if there is one.
    fn ranks_by_name(&self, scene: &Scene) -> Vec<Option<u32>> {
        fn name(path: &str) -> &str {
            path.rsplit('/').next().unwrap_or_default()
        }
        let mut added = HashMap::new();
        for (rank, (_, path)) in (0..).zip(scene.paths()).filter(|(_, (_, path))| self.changes.added.contains(path)) {
            added.entry(name(&path).to_owned()).and_modify(|rank| *rank = None).or_insert(Some(rank));
        }
        let by_name = |record: &Record| *added.get(name(&record.path))?;
        self.changes
            .ranks
            .iter()
            .zip(&self.snapshot.frames[0].nodes)
            .map(|(rank, record)| rank.or(by_name(record)))
            .collect()
    }

    /// Adds to the evidence some of the nodes that changed, those beside them, and some of the rest.
    pub fn observe(&self, evidence: &mut Evidence, first_check: usize) -> Option<()> {
        let scene = evidence.scene;
        let tree = &scene.compiled().ok()?.tree;
        let records = &self.snapshot.frames[0].nodes;
        let ranks = self.ranks_by_name(scene);
        let node_of = |index: usize| Some(tree.nodes[ranks[index]? as usize]);
        let is_rehung = |index: usize, node: NodeId| {
            let parent = scene.entry(node).parent.map(|parent| scene.entry(parent).name());
            records[index].path.rsplit('/').nth(1) != parent.as_deref()
        };
        let has_moved = |&index: &usize| {
            node_of(index)
                .is_some_and(|node| is_rehung(index, node) || self.changes.has_only_moved(scene, tree.rank(node)))
        };
        let has_changed = |index: &usize| {
            ranks[*index].is_some_and(|rank| self.changes.local.contains_key(&rank)) || has_moved(index)
        };
        let (changed, unchanged): (Vec<usize>, Vec<usize>) = (0..records.len()).partition(has_changed);
        let changed: Vec<usize> = evenly(&changed, CHANGED_OBSERVED).collect();
        let near: Vec<NodeId> = changed.iter().filter_map(|&index| node_of(index)).collect();
        let is_near = |index: &usize| {
            let entry = node_of(*index).map(|node| (node, scene.entry(node)));
            entry.is_some_and(|(node, entry)| {
                near.iter().any(|&other| entry.parent == Some(other) || scene.entry(other).parent == Some(node))
            })
        };
        let (beside, rest): (Vec<usize>, Vec<usize>) = unchanged.into_iter().partition(is_near);
        let chosen: Vec<usize> = changed
            .iter()
            .copied()
            .chain([beside, rest].iter().flat_map(|some| evenly(some, UNCHANGED_OBSERVED)))
            .collect();

        for moment in &self.snapshot.frames {
            let pose = evidence.pose_at(moment.time)?;
            let tolerances = tolerances(&evidence.poses[pose], self.within);
            for &index in &chosen {
                let record = moment.nodes.get(index).filter(|record| record.path == records[index].path);
                let Some((node, record)) = node_of(index).zip(record) else { continue };
                let tolerance = tolerances[tree.rank(node) as usize];
                let of = |expected| Observation::of_matrix(first_check + index, pose, node, expected, tolerance);
                evidence.add(Observation { space: Space::Local, ..of(&record.local.0) });
                if has_moved(&index) {
                    evidence.add(of(&record.world.0));
                }
            }
        }
        Some(())
    }
}
