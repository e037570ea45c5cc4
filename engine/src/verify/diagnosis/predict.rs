//! What the observations would read if some slips were undone.
//!
//! Where a matrix is a plain product, only the factors that change are worked out again. Under `At`, `Aim`, a change of
//! parent or the solver, a copy of the scene is posed.

use std::cell::{Cell, OnceCell};
use std::collections::HashMap;
use std::sync::Arc;

use glam::DAffine3;
use smallvec::SmallVec;

use super::super::edit::Piece;
use super::super::measure::world;
use super::evidence::{Evidence, Observation, Space, Values, nodes_behind};
use super::products::Products;
use super::slip::{Changes, Slip};
use crate::animation::{Bindings, Clock, Number, Op, product};
use crate::scene::{NodeId, Pose};

/// A list of more ops keeps their products.
const LONG_LIST: usize = 8;

/// What a prediction costs before any op, what copying and posing a scene does, and what each node adds to that.
const WORK_TO_START: u64 = 8;
const WORK_TO_POSE: u64 = 1000;
const WORK_A_NODE: u64 = 20;

/// Counts effort in evaluations of one op, so that a search stops at the same place on every machine.
pub(super) struct Work {
    total: Cell<u64>,
    limit: u64,
}

impl Work {
    pub fn up_to(limit: u64) -> Self {
        Self { total: Cell::new(0), limit }
    }

    fn add(&self, amount: u64) {
        self.total.set(self.total() + amount);
    }

    pub fn total(&self) -> u64 {
        self.total.get()
    }

    pub fn is_spent(&self) -> bool {
        self.total() > self.limit
    }
}

fn address(list: &Arc<[Op]>) -> usize {
    Arc::as_ptr(list).addr()
}

/// The nodes whose matrices multiply to an observed one, topmost first. A place in it is a link.
struct Chain {
    nodes: Vec<NodeId>,
    locals: Products,
    /// The links that have each list, by its address.
    uses: HashMap<usize, SmallVec<[usize; 1]>>,
    /// Those whose ops have expressions.
    named: Vec<usize>,
    /// For each link, whether its ops read no name of a prototype or a `repeat`, and so are the same at every use.
    is_global: Vec<bool>,
}

impl Chain {
    fn new(pose: &Pose, nodes: Vec<NodeId>) -> Self {
        let mut uses = HashMap::<_, SmallVec<_>>::new();
        let mut named = Vec::new();
        let mut is_global = Vec::new();
        for (link, &node) in nodes.iter().enumerate() {
            let ops = &pose.scene.entry(node).node.ops;
            uses.entry(address(ops)).or_default().push(link);
            named.extend(ops.iter().any(|op| op.any_number(|number| number.as_f64().is_none())).then_some(link));
            is_global.push(!ops.iter().any(|op| op.any_number(Number::is_local)));
        }
        Self { locals: Products::new(nodes.iter().map(|&node| pose.local(node))), nodes, uses, named, is_global }
    }

    fn links_with(&self, list: &Arc<[Op]>) -> &[usize] {
        self.uses.get(&address(list)).map_or(&[], |links| links)
    }
}

/// Whether a node's matrix follows from its own ops and nothing else.
fn is_plain(pose: &Pose, node: NodeId) -> bool {
    let may_be_solved = !pose.compiled.solver.is_empty() && !pose.scene.variables_in_ops(node).is_empty();
    let has_link = pose.scene.entry(node).node.ops.iter().any(|op| op.link().is_some());
    !may_be_solved && !has_link && pose.parent(node).1.is_none()
}

pub(super) struct Predictor<'a> {
    pub evidence: &'a Evidence<'a>,
    /// What each observation reads in the scene as it is.
    pub readings: Vec<Values>,
    /// For each observation, one for each of its nodes; unless a node in one is not plain.
    chains: Vec<Option<Vec<Chain>>>,
    /// By pose and node.
    long_lists: HashMap<(usize, NodeId), Products>,
}

impl<'a> Predictor<'a> {
    pub fn new(evidence: &'a Evidence<'a>) -> Self {
        let mut predictor = Self { evidence, readings: Vec::new(), chains: Vec::new(), long_lists: HashMap::new() };
        for observation in &evidence.observations {
            let pose = &evidence.poses[observation.pose];
            let chains: Vec<_> = observation.nodes.iter().map(|&node| evidence.chain(observation, node)).collect();
            let are_plain = chains.iter().flatten().all(|&node| is_plain(pose, node));
            for &node in chains.iter().flatten().filter(|_| are_plain) {
                let ops = &evidence.scene.entry(node).node.ops;
                let matrices = ops.iter().map(|op| op.evaluate(&pose.context(node)).unwrap_or(DAffine3::NAN));
                if ops.len() > LONG_LIST {
                    predictor.long_lists.entry((observation.pose, node)).or_insert_with(|| Products::new(matrices));
                }
            }
            predictor.chains.push(are_plain.then(|| chains.into_iter().map(|nodes| Chain::new(pose, nodes)).collect()));
            predictor.readings.push(read(observation, pose, None));
        }
        predictor
    }

    /// Whether an observation can be predicted without posing.
    pub fn is_plain(&self, observation: usize) -> bool {
        self.chains[observation].is_some()
    }

    /// The nodes whose ops have a part in an observation, nearest first. Some may be repeated.
    pub fn nodes_behind(&self, observation: usize) -> Vec<NodeId> {
        match &self.chains[observation] {
            Some(chains) => chains.iter().flat_map(|chain| chain.nodes.iter().rev().copied()).collect(),
            None => {
                nodes_behind(self.evidence.scene, &self.evidence.observations[observation].nodes).unwrap_or_default()
            }
        }
    }

    /// What some observations would read. A reading is NaN if it cannot be had, or the work is spent.
    pub fn predict(&self, slips: &[Slip], observations: &[usize], work: &Work) -> Vec<Values> {
        let Evidence { scene, poses, observations: all, .. } = self.evidence;
        let nothing = |observation: &Observation| observation.expected.iter().map(|_| f64::NAN).collect();
        work.add(WORK_TO_START);
        let Some(changes) = Changes::new(scene, slips).filter(|_| !work.is_spent()) else {
            return observations.iter().map(|&index| nothing(&all[index])).collect();
        };
        let bindings = (!changes.revisions.is_empty()).then(|| {
            let mut bindings = scene.bindings.clone();
            bindings.revise(&changes.revisions);
            work.add(2 * bindings.size() as u64);
            bindings
        });
        let trial = OnceCell::new();
        let mut trial_poses = HashMap::new();
        let mut clocks = HashMap::new();
        let predict = |&index: &usize| {
            let observation = &all[index];
            let pose = &poses[observation.pose];
            let Some(chains) = &self.chains[index] else {
                let trial_pose = trial_poses.entry(observation.pose).or_insert_with(|| {
                    work.add(WORK_TO_POSE + WORK_A_NODE * scene.node_count() as u64);
                    pose.in_copy(&trial.get_or_init(|| changes.trial(scene)).as_ref()?.scene).ok()
                });
                return trial_pose
                    .as_ref()
                    .map_or_else(|| nothing(observation), |pose| read(observation, pose, changes.flipped));
            };
            let revised = bindings.as_ref().map(|bindings| {
                let clock = clocks.entry(observation.pose).or_insert_with(|| {
                    work.add(bindings.variables().len() as u64);
                    pose.clock_under(bindings)
                });
                (bindings, &*clock)
            });
            let factors = Factors { predictor: self, changes: &changes, observation, revised, work };
            let matrices: SmallVec<[_; 3]> = chains.iter().map(|chain| factors.product(chain)).collect();
            (observation.read)(&matrices)
        };
        observations.iter().map(predict).collect()
    }
}

fn read(observation: &Observation, pose: &Pose, flipped: Option<NodeId>) -> Values {
    let matrix =
        |&node: &NodeId| if observation.space == Space::Local { pose.local(node) } else { world(pose, node, flipped) };
    (observation.read)(&observation.nodes.iter().map(matrix).collect::<Vec<_>>())
}

/// The nodes' own matrices under some changes, in the pose of one observation.
struct Factors<'a> {
    predictor: &'a Predictor<'a>,
    changes: &'a Changes<'a>,
    observation: &'a Observation,
    revised: Option<(&'a Bindings, &'a Clock)>,
    work: &'a Work,
}

impl Factors<'_> {
    fn pose(&self) -> &Pose<'_> {
        &self.predictor.evidence.poses[self.observation.pose]
    }

    fn product(&self, chain: &Chain) -> DAffine3 {
        let scene = self.pose().scene;
        let Changes { lists, parents, flipped, .. } = self.changes;
        let is_world = self.observation.space == Space::World;
        let rehung = parents.iter().map(|rehanging| &rehanging.node).chain(flipped).filter(|_| is_world);
        let mut changed: SmallVec<[usize; 8]> = (lists.iter().map(|list| list.old))
            .chain(rehung.map(|&node| &scene.entry(node).node.ops))
            .flat_map(|list| chain.links_with(list))
            .chain(self.revised.iter().flat_map(|_| &chain.named))
            .copied()
            .collect();
        changed.sort_unstable();
        changed.dedup();

        let mut matrix = DAffine3::IDENTITY;
        let mut done = 0;
        let mut last = None;
        self.work.add(3 + changed.len() as u64 / 4);
        for link in changed {
            let node = chain.nodes[link];
            matrix = match parents.iter().find(|rehanging| rehanging.node == node && is_world) {
                Some(rehanging) => rehanging.parent.map_or(DAffine3::IDENTITY, |parent| self.world(parent)),
                None => chain.locals.after(matrix, done..link),
            };
            let list = address(&scene.entry(node).node.ops);
            let same = last.filter(|(last, _)| *last == list && chain.is_global[link]);
            let local = last.insert(same.unwrap_or_else(|| (list, self.local(node)))).1;
            matrix = if *flipped == Some(node) { local * matrix } else { matrix * local };
            done = link + 1;
        }

        chain.locals.after(matrix, done..chain.nodes.len())
    }

    /// Of a node that is in no chain.
    fn world(&self, node: NodeId) -> DAffine3 {
        if self.changes.lists.is_empty() && self.revised.is_none() {
            return self.pose().world(node);
        }
        self.pose().chain(node).into_iter().fold(DAffine3::IDENTITY, |above, link| above * self.local(link))
    }

    fn local(&self, node: NodeId) -> DAffine3 {
        let entry = self.pose().scene.entry(node);
        let ops = &entry.node.ops;
        let context =
            self.revised.map_or(self.pose().context(node), |(bindings, clock)| clock.context(bindings, entry.scope));
        let evaluate = |ops: &[Op]| {
            self.work.add(ops.len() as u64);
            product(ops, &context).unwrap_or(DAffine3::NAN)
        };
        let Some(list) = self.changes.lists.iter().find(|list| Arc::ptr_eq(list.old, ops)) else {
            return evaluate(ops);
        };
        let is_kept = ops.len() > LONG_LIST && self.revised.is_none();
        let kept = is_kept.then(|| self.predictor.long_lists.get(&(self.observation.pose, node))).flatten();
        list.pieces.iter().fold(DAffine3::IDENTITY, |before, piece| match (piece, kept) {
            (Piece::Kept(range), _) if range.is_empty() => before,
            (Piece::Kept(range), Some(kept)) => {
                self.work.add(2);
                kept.after(before, range.clone())
            }
            (Piece::Kept(range), None) => before * evaluate(&ops[range.clone()]),
            (Piece::New(op), _) => before * evaluate(std::slice::from_ref(op)),
        })
    }
}
