//! What the checks say the nodes should do, in one form for every kind of check.

use glam::DAffine3;
use smallvec::SmallVec;

use super::super::tolerance::Tolerance;
use crate::scene::{NodeId, Pose, Scene, Slice};
use crate::source::Error;
use crate::transform::rows;

/// Suspects are fitted to no more than this, and then verified against everything.
const MAX_OBSERVATIONS: usize = 512;
const MAX_POSES: usize = 64;

/// The nodes of all the poses together, and those above the observed nodes.
const MAX_NODES_POSED: usize = 4_000_000;
const MAX_LINKS: usize = 400_000;

pub(in super::super) type Values = SmallVec<[f64; 12]>;

/// Which of its nodes' matrices an observation is of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in super::super) enum Space {
    World,
    Local,
}

type Reader = Box<dyn Fn(&[DAffine3]) -> Values + Send + Sync>;

/// Some numbers that follow from some nodes' matrices in one pose, and what they should be.
pub(in super::super) struct Observation {
    pub check: usize,
    pub pose: usize,
    pub nodes: Vec<NodeId>,
    pub space: Space,
    pub read: Reader,
    pub expected: Values,
    /// The error that each may have, with the rounding of typed digits.
    pub allowed: Values,
    /// How many of them are independent.
    pub freedoms: usize,
    /// It is out by less than one in the last digit typed, as it would be if the digits were only cut short.
    pub is_marginal: bool,
}

impl Observation {
    /// Of all of a node's matrix.
    pub fn of_matrix(check: usize, pose: usize, node: NodeId, expected: &DAffine3, tolerance: Tolerance) -> Self {
        Self {
            check,
            pose,
            nodes: vec![node],
            space: Space::World,
            read: Box::new(|matrices| Self::values_of(&matrices[0])),
            expected: Self::values_of(expected),
            allowed: tolerance.of_components(expected).into(),
            freedoms: 6,
            is_marginal: false,
        }
    }

    pub fn values_of(matrix: &DAffine3) -> Values {
        rows(matrix).into_iter().flatten().collect()
    }

    /// How far each of `values` is from `others`, in allowed errors.
    pub(super) fn gaps<'a>(&'a self, values: &'a [f64], others: &'a [f64]) -> impl Iterator<Item = f64> {
        let gap = |((value, other), allowed): ((&f64, &f64), &f64)| (value - other) / allowed.max(1e-100);
        values.iter().zip(others).zip(&self.allowed).map(gap)
    }

    pub(super) fn are_alike(&self, values: &[f64], others: &[f64]) -> bool {
        self.gaps(values, others).all(|gap| gap.abs() <= 1.0)
    }

    pub(super) fn accepts(&self, values: &[f64]) -> bool {
        self.are_alike(values, &self.expected)
    }
}

/// A bounded sample of the checks. What matters most is added first, as the rest may find no room.
pub(in super::super) struct Evidence<'a> {
    pub scene: &'a Scene,
    pub poses: Vec<Pose<'a>>,
    pub(super) observations: Vec<Observation>,
    links: usize,
}

impl<'a> Evidence<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        Self { scene, poses: Vec::new(), observations: Vec::new(), links: 0 }
    }

    /// The index of the pose at a time, with no input set, if there is room for it.
    pub fn pose_at(&mut self, time: f64) -> Option<usize> {
        let scene = self.scene;
        self.poses.iter().position(|pose| pose.time() == time).or_else(|| self.add_pose(|| scene.pose(time)))
    }

    pub fn add_pose(&mut self, pose: impl FnOnce() -> Result<Pose<'a>, Error>) -> Option<usize> {
        let room = (MAX_NODES_POSED / self.scene.node_count().max(1)).clamp(2, MAX_POSES);
        (self.poses.len() < room && !self.is_full()).then_some(())?;
        self.poses.push(pose().ok()?);
        Some(self.poses.len() - 1)
    }

    pub fn is_full(&self) -> bool {
        self.observations.len() >= MAX_OBSERVATIONS || self.links >= MAX_LINKS
    }

    pub fn add(&mut self, observation: Observation) {
        if !self.is_full() {
            self.links += observation.nodes.iter().map(|&node| self.chain(&observation, node).len()).sum::<usize>();
            self.observations.push(observation);
        }
    }

    /// Whether a check has a part in it.
    pub fn covers(&self, checks: &std::ops::Range<usize>) -> bool {
        self.observations.iter().any(|observation| checks.contains(&observation.check))
    }

    /// The nodes whose own matrices make up the observed one of `node`, topmost first.
    pub(super) fn chain(&self, observation: &Observation, node: NodeId) -> Vec<NodeId> {
        if observation.space == Space::Local { vec![node] } else { self.poses[observation.pose].chain(node) }
    }
}

/// The nodes whose ops can move any of `nodes`. Some may be repeated.
pub(in super::super) fn nodes_behind(scene: &Scene, nodes: &[NodeId]) -> Result<Vec<NodeId>, Error> {
    let compiled = scene.compiled()?;
    let slice = Slice::new(scene, &compiled.tree, &compiled.links, nodes.iter().map(|&node| compiled.tree.rank(node)));
    Ok(compiled.solver.nodes_behind(&slice).into_iter().map(|rank| compiled.tree.nodes[rank as usize]).collect())
}
