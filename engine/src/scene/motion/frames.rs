//! The world matrix of any one node, linked or not, given those of the nodes that it needs.

use glam::DAffine3;

use super::super::inputs::InputMatrices;
use super::super::{CompiledScene, Entry, NodeId, Pose, Scene};
use super::Links;
use super::links::Parent;
use crate::animation::{Clock, Context, Op, Shortest, product};
use crate::source::Problem;

/// Gives the world matrix of the node of a rank.
pub(crate) type Worlds<'a> = &'a dyn Fn(u32) -> DAffine3;

/// What a node's frame follows from, apart from other nodes and the clock.
#[derive(Clone, Copy)]
pub(crate) struct Frames<'a> {
    pub scene: &'a Scene,
    pub compiled: &'a CompiledScene,
    pub matrices: &'a InputMatrices,
    /// For each handover, from the new parent's frame to the one that the node's ops start from. A handover that has
    /// none yet is taken not to have happened.
    pub offsets: &'a [DAffine3],
}

impl<'a> Frames<'a> {
    fn entry(&self, rank: u32) -> &'a Entry {
        self.scene.entry(self.compiled.tree.nodes[rank as usize])
    }

    fn context<'c>(&'c self, rank: u32, clock: &'c Clock) -> Context<'c> {
        clock.context(&self.scene.bindings, self.entry(rank).scope)
    }

    /// The place in a node's `parent` list that holds at a time, with its entry.
    fn scheduled_parent(&self, rank: u32, time: f64) -> Option<(usize, &'a (f64, Parent))> {
        let parents = self.compiled.links.get(rank)?.parents.as_ref()?;
        let come = &parents.0[..parents.count_by(time)];
        let is_known = |(_, parent): &(f64, Parent)| parent.handover.is_none_or(|index| index < self.offsets.len());
        let place = come.partition_point(is_known).saturating_sub(1);
        Some((place, &parents.0[place]))
    }

    /// The node whose frame this one starts from, and the offset from there that a change of parent has kept.
    pub fn parent(&self, rank: u32, time: f64) -> (Option<u32>, Option<&'a DAffine3>) {
        match self.scheduled_parent(rank, time) {
            Some((_, (_, parent))) => (parent.rank, parent.handover.map(|index| &self.offsets[index])),
            None => (Links::inherited(self.scene, &self.compiled.tree, rank), None),
        }
    }

    /// The frame that a node's ops start from.
    pub fn start(&self, rank: u32, time: f64, worlds: Worlds) -> DAffine3 {
        let (parent, offset) = self.parent(rank, time);
        let parent = parent.map_or(DAffine3::IDENTITY, worlds);
        offset.map_or(parent, |offset| parent * *offset)
    }

    /// The matrix of one of a node's ops in the current `frame`, and the frame after it.
    pub fn apply(
        &self,
        rank: u32,
        op: &Op,
        frame: &DAffine3,
        clock: &Clock,
        worlds: Worlds,
    ) -> Result<[DAffine3; 2], Problem> {
        let context = self.context(rank, clock);
        let Some((op, link)) = op.link().zip(self.compiled.links.get(rank)) else {
            return op.evaluate(&context).map(|matrix| [matrix, *frame * matrix]);
        };
        let target = worlds(link.target(op)).translation;
        let matrix = op.matrix(frame, target, &context)?;
        // `At` is exact, and moves even a flat frame, in which it has no matrix.
        Ok([matrix, if op.aim.is_some() { *frame * matrix } else { DAffine3 { translation: target, ..*frame } }])
    }

    /// A node's world matrix, if it had these ops.
    pub fn world_by(&self, rank: u32, ops: &[Op], clock: &Clock, worlds: Worlds) -> Result<DAffine3, Problem> {
        let start = self.start(rank, clock.time, worlds);
        ops.iter().try_fold(start, |frame, op| Ok(self.apply(rank, op, &frame, clock, worlds)?[1]))
    }

    /// NaN if an op has no matrix now. The pose then asks for the [`fault`](Self::fault).
    pub fn world(&self, rank: u32, clock: &Clock, worlds: Worlds) -> DAffine3 {
        match self.matrices.get(rank) {
            Some(matrix) => self.start(rank, clock.time, worlds) * *matrix,
            None => self.world_by(rank, &self.entry(rank).node.ops, clock, worlds).unwrap_or(DAffine3::NAN),
        }
    }

    /// The product of the ops of a node that has no link among them, or the matrix that was set in their place.
    pub fn plain_local(&self, rank: u32, clock: &Clock) -> DAffine3 {
        let of_ops = || product(&self.entry(rank).node.ops, &self.context(rank, clock)).unwrap_or(DAffine3::NAN);
        self.matrices.get(rank).copied().unwrap_or_else(of_ops)
    }

    /// What a node's own ops or change of parent do to keep its matrix from being finite.
    pub fn fault(&self, rank: u32, clock: &Clock, worlds: Worlds) -> Option<Problem> {
        let node = &self.entry(rank).node;
        if let Some((parents, (place, _))) = node.parents.as_ref().zip(self.scheduled_parent(rank, clock.time)) {
            let entries = self.compiled.links.get(rank)?.parents.as_ref()?.0[..=place].iter().zip(&parents.entries);
            let is_lost = |parent: &Parent| parent.handover.is_some_and(|index| !self.offsets[index].is_finite());
            if let Some(((time, _), (_, name))) = entries.into_iter().find(|((_, parent), _)| is_lost(parent)) {
                let message =
                    format!("the change of parent to `{}` at t = {} cannot keep the pose", name.text, Shortest(*time));
                return Some(
                    Problem::error(name.span, message)
                        .hint("a scale of zero flattens that frame then, or it has no matrix"),
                );
            }
        }
        self.world_by(rank, &node.ops, clock, worlds).err()
    }
}

impl Pose<'_> {
    pub(crate) fn frames(&self) -> Frames<'_> {
        Frames { scene: self.scene, compiled: &self.compiled, matrices: &self.inputs.matrices, offsets: &self.offsets }
    }

    /// The node whose frame this one's ops start from now, and the offset from there that it has kept.
    pub(crate) fn parent(&self, node: NodeId) -> (Option<NodeId>, Option<&DAffine3>) {
        let (parent, offset) = self.frames().parent(self.tree().rank(node), self.time());
        (parent.map(|parent| self.tree().nodes[parent as usize]), offset)
    }

    /// The nodes whose ops make up a node's world matrix now, topmost first.
    pub(crate) fn chain(&self, node: NodeId) -> Vec<NodeId> {
        let mut chain: Vec<NodeId> = std::iter::successors(Some(node), |&link| self.parent(link).0).collect();
        chain.reverse();
        chain
    }

    /// The frame that a node's ops start from.
    pub(crate) fn start(&self, node: NodeId) -> DAffine3 {
        self.frames().start(self.tree().rank(node), self.time(), &|rank| *self.world_at(rank))
    }

    /// As [`Frames::apply`], with NaN for an op that has no matrix.
    pub(crate) fn apply(&self, node: NodeId, op: &Op, frame: &DAffine3) -> [DAffine3; 2] {
        let applied =
            self.frames().apply(self.tree().rank(node), op, frame, &self.inputs.clock, &|rank| *self.world_at(rank));
        applied.unwrap_or([DAffine3::NAN; 2])
    }
}
