//! Compares two scenes by what they do, and not by how they are written.

mod edit;
mod looks;
mod matching;
mod report;
mod samples;

use std::collections::{HashMap, HashSet};

use glam::DAffine3;

pub use report::{Diff, MovedNode};

use super::tolerance::Tolerance;
use crate::animation::{Shortest, Variable};
use crate::scene::{Joint, NodeId, Pose, Scene};
use crate::source::Error;
use crate::transform::{Axis, Y_UP_FROM_Z_UP, largest_difference, turn_between};
use looks::Looks;
use samples::Sample;

/// One node of each scene, and how the two have differed so far.
#[derive(Default)]
struct Pair {
    old: NodeId,
    new: NodeId,
    /// The largest difference in its world matrix, and the index of that sample.
    worst: Option<(f64, usize)>,
    distance: f64,
    degrees: f64,
    /// Whether it has moved by its own ops, or while its parent did not.
    is_source: bool,
    has_other_mesh: bool,
    has_other_material: bool,
}

impl Scene {
    /// What `new` has changed of this scene: its nodes, their motion, their meshes and their materials.
    ///
    /// The two are posed at their frames, and at several settings of their joints. A length may differ by `within`, or by
    /// that share of its distance from the world's origin. If only one has Z up, it is turned upright where that brings
    /// the two closer.
    ///
    /// # Errors
    /// If either cannot be posed at a frame.
    pub fn diff(&self, new: &Scene, within: f64) -> Result<Diff, Error> {
        Tolerance::check(within)?;
        let as_written = self.diff_after(DAffine3::IDENTITY, new, within)?;
        if self.settings.up == new.settings.up || as_written.moved.is_empty() {
            return Ok(as_written);
        }
        // Converting between formats turns a model upright, but editing `up` turns nothing.
        let turn = if self.settings.up == Axis::Z { Y_UP_FROM_Z_UP } else { Y_UP_FROM_Z_UP.inverse() };
        let turned = self.diff_after(turn, new, within)?;
        let count = |diff: &Diff| diff.moved.iter().map(|node| 1 + node.below).sum::<usize>();
        Ok(if count(&turned) < count(&as_written) { turned } else { as_written })
    }

    fn diff_after(&self, new_from_old: DAffine3, new: &Scene, within: f64) -> Result<Diff, Error> {
        let counterparts = matching::match_nodes(self, new);
        let paired = new
            .walk(None)
            .filter_map(|(node, _)| Some(Pair { old: *counterparts.get(&node)?, new: node, ..Pair::default() }));
        let mut pairs: Vec<Pair> = paired.collect();
        for pair in &mut pairs {
            let joints = new.skins.get(&pair.new).into_iter().flatten().map(|joint| counterparts.get(joint));
            pair.has_other_mesh = !joints.eq(self.skins.get(&pair.old).into_iter().flatten().map(Some));
        }
        let samples = samples::samples(self, new);
        let mut looks = Looks::default();
        for (index, sample) in samples.iter().enumerate() {
            let (before, after) = match (sample.pose(self), sample.pose(new)) {
                (Ok(before), Ok(after)) => (before, after),
                // No file has asked for that setting.
                _ if !sample.joints.is_empty() => continue,
                (before, after) => (before?, after?),
            };
            let may_be_repainted = index == 0
                || [&before, &after].iter().any(|pose| !pose.compiled.attachments.animated_materials.is_empty());
            let mut moved = HashSet::new();
            for pair in &mut pairs {
                let follows_parent = after.parent(pair.new).0.is_some_and(|parent| moved.contains(&parent));
                if pair.compare_motion([&before, &after], &new_from_old, &samples, index, follows_parent, within) {
                    moved.insert(pair.new);
                }
                let (was, now) = ((&before, pair.old), (&after, pair.new));
                pair.has_other_mesh |= looks::is_hidden(was) != looks::is_hidden(now)
                    || (index == 0 && !looks.have_same_mesh(was, now, within));
                pair.has_other_material =
                    pair.has_other_material || (may_be_repainted && !Looks::have_same_materials(was, now));
            }
        }
        self.report(new, &counterparts, &pairs, &samples)
    }

    fn report(
        &self,
        new: &Scene,
        counterparts: &HashMap<NodeId, NodeId>,
        pairs: &[Pair],
        samples: &[Sample],
    ) -> Result<Diff, Error> {
        let kept: HashSet<NodeId> = counterparts.values().copied().collect();
        let unchanged: HashSet<NodeId> =
            pairs.iter().filter(|pair| pair.worst.is_none() && !pair.has_other_mesh).map(|pair| pair.old).collect();
        let paths = |is_listed: fn(&Pair) -> bool| {
            pairs.iter().filter(|pair| is_listed(pair)).map(|pair| new.path(pair.new)).collect()
        };
        let has_other_parent = |pair: &&Pair| match new.entry(pair.new).parent {
            Some(parent) => counterparts.get(&parent).is_none_or(|&was| Some(was) != self.entry(pair.old).parent),
            None => self.entry(pair.old).parent.is_some(),
        };
        Ok(Diff {
            added: topmost(new, |node| !counterparts.contains_key(&node)),
            removed: topmost(self, |node| !kept.contains(&node)),
            reparented: pairs
                .iter()
                .filter(has_other_parent)
                .map(|pair| (self.path(pair.old), new.path(pair.new)))
                .collect(),
            moved: self.moved_nodes(new, pairs, samples)?,
            meshes: paths(|pair| pair.has_other_mesh),
            materials: paths(|pair| pair.has_other_material),
            limits: changed_limits(self, new),
            ghosts: self.walk(None).map(|(node, _)| node).filter(|node| !unchanged.contains(node)).collect(),
        })
    }

    fn moved_nodes(&self, new: &Scene, pairs: &[Pair], samples: &[Sample]) -> Result<Vec<MovedNode>, Error> {
        let tree = &new.compiled()?.tree;
        let moved_ranks: Vec<u32> =
            pairs.iter().filter(|pair| pair.worst.is_some()).map(|pair| tree.rank(pair.new)).collect();
        // In order of their samples, so that each is posed once.
        let mut sources: Vec<(usize, &Pair)> =
            pairs.iter().filter(|pair| pair.is_source).filter_map(|pair| Some((pair.worst?.1, pair))).collect();
        sources.sort_by_key(|(sample, _)| *sample);
        let mut moved = Vec::new();
        for together in sources.chunk_by(|a, b| a.0 == b.0) {
            let sample = &samples[together[0].0];
            let (before, after) = (sample.pose(self)?, sample.pose(new)?);
            for (_, pair) in together {
                let subtree = tree.subtree(pair.new);
                let [first, end] =
                    [subtree.start + 1, subtree.end].map(|bound| moved_ranks.partition_point(|&rank| rank < bound));
                let edit = edit::changed_ops((&before, pair.old), (&after, pair.new));
                let node = MovedNode {
                    node: new.path(pair.new),
                    distance: pair.distance,
                    degrees: pair.degrees,
                    time: sample.time,
                    joints: sample.joints.clone(),
                    below: end - first,
                    line: edit.as_ref().and_then(|(.., line)| *line),
                    edit: edit.map(|(was, now, _)| (was, now)),
                };
                moved.push((subtree.start, node));
            }
        }
        moved.sort_by_key(|(rank, _)| *rank);
        Ok(moved.into_iter().map(|(_, node)| node).collect())
    }
}

impl Pair {
    /// Returns whether the two differ in this sample.
    fn compare_motion(
        &mut self,
        [before, after]: [&Pose; 2],
        new_from_old: &DAffine3,
        samples: &[Sample],
        index: usize,
        follows_parent: bool,
        within: f64,
    ) -> bool {
        let (was, now) = (*new_from_old * before.world(self.old), after.world(self.new));
        let length = within * was.translation.abs().max_element().max(1.0);
        let are_same = |a: &DAffine3, b: &DAffine3| {
            let scale = largest_difference(&a.matrix3.to_cols_array(), &[0.0; 9]).max(1.0);
            a.translation.abs_diff_eq(b.translation, length) && a.matrix3.abs_diff_eq(b.matrix3, within * scale)
        };
        if are_same(&was, &now) {
            return false;
        }
        self.is_source =
            self.is_source || !follows_parent || !are_same(&before.local(self.old), &after.local(self.new));
        // What the files show by themselves is reported before what other values of the joints do.
        if !samples[index].joints.is_empty() && self.worst.is_some_and(|(_, worst)| samples[worst].joints.is_empty()) {
            return true;
        }
        let (_, angle) = turn_between(&was.matrix3, &now.matrix3);
        let distance = was.translation.distance(now.translation);
        self.distance = self.distance.max(if distance > length { distance } else { 0.0 });
        self.degrees = self.degrees.max(if angle > within { angle.to_degrees() } else { 0.0 });
        let difference = largest_difference(&was.to_cols_array(), &now.to_cols_array());
        if self.worst.is_none_or(|(worst, _)| difference > worst * (1.0 + 1e-9)) {
            self.worst = Some((difference, index));
        }
        true
    }
}

/// The joints of both scenes whose limits differ.
fn changed_limits(old: &Scene, new: &Scene) -> Vec<String> {
    let before = samples::joints(old);
    let digits = |joint: &Joint| {
        joint.limits.map(|limits| <[f64; 2]>::from(limits).map(|limit| Shortest::to_digits(limit, 5).0))
    };
    let differs = |(name, (joint, _)): &(String, (&Joint, Variable))| {
        before.get(name).is_some_and(|(was, _)| digits(was) != digits(joint))
    };
    samples::joints(new).into_iter().filter(differs).map(|(name, _)| name).collect()
}

/// The paths of the chosen nodes whose parents are not.
fn topmost(scene: &Scene, is_chosen: impl Fn(NodeId) -> bool) -> Vec<String> {
    let nodes = scene.walk(None).map(|(node, _)| node);
    nodes
        .filter(|&node| is_chosen(node) && !scene.entry(node).parent.is_some_and(&is_chosen))
        .map(|node| scene.path(node))
        .collect()
}
