//! Which swaps of neighbouring ops would the tests miss?

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use glam::DAffine3;

use super::diagnosis::{nodes_behind, whereabouts};
use super::edit::{Edit, all_lists, list_at};
use super::telltale::telltale;
use super::tolerance::own_reach;

use crate::animation::Op;
use crate::scene::{Claim, NodeId, Pose, Scene};
use crate::source::{Error, Excerpt, Tone};
use crate::transform::largest_difference;

/// Order is judged at no more than this many frames, evenly spread.
const MAX_FRAMES_JUDGED: u64 = 5000;

/// After the first frame, a list that many nodes share is judged at no more than this many of them.
const MAX_USES: usize = 64;

/// The outcome of [`Scene::mutate`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MutationReport {
    /// How many pairs of neighbouring ops have an order that matters at some frame.
    pub mutants: usize,
    /// Those whose swap no test notices.
    pub survivors: Vec<Survivor>,
}

/// A swap that no test notices. It displays with its source excerpt; `{:#}` adds terminal colours.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survivor {
    /// The path of a node that has the ops.
    pub node: String,
    /// Their places in their list.
    pub ops: [usize; 2],
    /// The places of the `Pivot` and `Inverse` ops that enclose that list.
    pub inside: Vec<usize>,
    /// Where they are written.
    pub file: Option<PathBuf>,
    /// The line of the first.
    pub line: Option<usize>,
    /// A test that holds now, and would fail after the swap.
    pub suggestion: String,
    excerpt: Excerpt,
}

impl fmt::Display for Survivor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.excerpt.fmt(f)
    }
}

/// The ops at `first` and the next place, in one list that all of `uses` share.
struct Pair<'a> {
    uses: &'a [NodeId],
    inside: Vec<usize>,
    first: usize,
    /// A node and a time at which swapping them shows, with its world matrix before and after.
    witness: Option<(NodeId, f64, [DAffine3; 2])>,
}

impl Scene {
    /// Tries swapping neighbouring ops that do not commute, and lists the swaps that no test notices.
    ///
    /// Tests that fail as the scene stands are left out, since they would fail either way.
    ///
    /// # Errors
    /// As for [`test`](Self::test).
    pub fn mutate(&self) -> Result<MutationReport, Error> {
        let mut tests = Vec::new();
        for test in &self.tests {
            tests.extend(self.holds(test)?.then_some(test));
        }
        // The cheap ones first, since one failure settles a mutant.
        tests.sort_by_key(|test| !matches!(test.claim, Claim::Measure(_)));
        let sees_everything = tests.iter().any(|test| !matches!(test.claim, Claim::Measure(_)));
        let named = tests.iter().flat_map(|test| test.node_names()).filter_map(|name| self.resolve(name).ok());
        let behind = nodes_behind(self, &named.collect::<Vec<_>>())?;
        let watched: HashSet<_> = behind.into_iter().map(|node| Arc::as_ptr(&self.entry(node).node.ops)).collect();

        let lists = self.shared_lists();
        let mutants = self.pairs_that_matter(&lists)?;
        let survives = |pair: &&Pair| {
            let ops = &self.entry(pair.uses[0]).node.ops;
            if !sees_everything && !watched.contains(&Arc::as_ptr(ops)) {
                return true;
            }
            let mut mutant = self.clone();
            mutant.replace_list(ops, pair.edit().applied(ops, &pair.inside));
            tests.iter().all(|test| mutant.holds(test).unwrap_or(false))
        };
        let survivors = mutants.iter().filter(survives).filter_map(|pair| self.survivor(pair)).collect();
        Ok(MutationReport { mutants: mutants.len(), survivors })
    }

    /// The nodes that use each list of ops, in tree order.
    fn shared_lists(&self) -> Vec<Vec<NodeId>> {
        let mut lists = Vec::<Vec<NodeId>>::new();
        let mut indices = HashMap::new();
        for (node, _) in self.walk(None) {
            let index = *indices.entry(Arc::as_ptr(&self.entry(node).node.ops)).or_insert(lists.len());
            lists.resize_with(lists.len().max(index + 1), Vec::new);
            lists[index].push(node);
        }
        lists
    }

    fn pairs_that_matter<'a>(&self, lists: &'a [Vec<NodeId>]) -> Result<Vec<Pair<'a>>, Error> {
        let mut pairs = Vec::new();
        for uses in lists {
            let ops = &self.entry(uses[0]).node.ops;
            for inside in all_lists(ops) {
                let firsts = 0..list_at(ops, &inside).len().saturating_sub(1);
                pairs.extend(firsts.map(|first| Pair { uses, inside: inside.clone(), first, witness: None }));
            }
        }
        let mut open = (0..pairs.len()).collect::<Vec<_>>();
        let mut pose = self.pose(0.0)?;
        for frame in (0..self.frame_count()).step_by(self.frame_count().div_ceil(MAX_FRAMES_JUDGED) as usize) {
            if open.is_empty() {
                break;
            }
            pose = pose.at(frame as f64 / self.fps())?;
            open.retain(|&index| pairs[index].judge(&pose, frame == 0));
        }
        pairs.retain(|pair| pair.witness.is_some());
        Ok(pairs)
    }

    fn survivor(&self, pair: &Pair) -> Option<Survivor> {
        let (node, time, worlds) = pair.witness?;
        let ops = [pair.first, pair.first + 1];
        let spans = ops.map(|index| list_at(&self.entry(node).node.ops, &pair.inside)[index].span);
        let suggestion = telltale(&self.path(node), time, worlds).test;
        let of = whereabouts(self, node, &pair.inside, spans[0]);
        let excerpt = Excerpt {
            tone: Tone::Failure("survivor"),
            title: format!("ops {} and {} of {of} can be swapped, and no test notices", ops[0], ops[1]),
            file: self.sources.file(spans[0]).cloned(),
            marks: spans.map(|span| (span, String::new())).into(),
            footers: vec![("add", suggestion.clone())],
        };
        let (file, line) = (self.sources.path(spans[0]).map(Into::into), self.sources.line(spans[0]));
        Some(Survivor { node: self.path(node), ops, inside: pair.inside.clone(), file, line, suggestion, excerpt })
    }
}

impl Pair<'_> {
    fn edit(&self) -> Edit {
        Edit::Swap(self.first, self.first + 1)
    }

    /// Looks for a witness in one pose. Returns whether later frames are still worth a look.
    fn judge(&mut self, pose: &Pose, is_first_frame: bool) -> bool {
        let ops = &pose.scene.entry(self.uses[0]).node.ops;
        let two: &[Op] = &list_at(ops, &self.inside)[self.first..][..2];
        let step = if is_first_frame { 1 } else { self.uses.len().div_ceil(MAX_USES) };
        let mut may_change = false;
        for &node in self.uses.iter().step_by(step) {
            let context = pose.context(node);
            let [a, b] = [0, 1].map(|index| two[index].evaluate(&context).unwrap_or_default());
            may_change |= two.iter().any(|op| op.varies(&context));
            let has_link = two.iter().any(|op| op.link().is_some());
            if !has_link && !differ(&(a * b), &(b * a), a.translation.length() + b.translation.length()) {
                continue;
            }
            // They do not commute, though a scale of zero elsewhere may hide that for now.
            may_change = true;
            let swapped = self.edit().applied(ops, &self.inside);
            let swapped = swapped.iter().fold(pose.start(node), |frame, op| pose.apply(node, op, &frame)[1]);
            if swapped.is_finite() && differ(&pose.world(node), &swapped, 1e-2 * own_reach(pose, node)) {
                self.witness = Some((node, pose.time(), [pose.world(node), swapped]));
                return false;
            }
        }
        may_change
    }
}

/// Whether two matrices differ by more than rounding, where lengths up to `reach` were involved.
fn differ(a: &DAffine3, b: &DAffine3, reach: f64) -> bool {
    let scale = largest_difference(&a.matrix3.to_cols_array(), &[0.0; 9]);
    !a.matrix3.abs_diff_eq(b.matrix3, 1e-9 * scale) || !a.translation.abs_diff_eq(b.translation, 1e-9 * reach)
}
