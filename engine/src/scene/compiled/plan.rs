//! Decides where each world matrix comes from: once and for all while compiling, or from a chunk at each pose.
//!
//! Chunks are walked in three phases. The trunk holds the nodes whose subtrees are too large for one chunk. Branches
//! hold whole subtrees, and so can be walked on any threads. The tail holds the nodes that depend on links, in
//! an order that has every target first; or else what edits have compiled again.

use std::ops::Range;

use fixedbitset::FixedBitSet;
use glam::DAffine3;
use rayon::prelude::*;

use super::super::motion::{Frames, Links};
use super::fast_walk::{CHUNK_LENGTH, Chunk, Start, WalkContext};
use super::{Faults, Slot, TreeOrder};
use crate::animation::{Angles, Clock, Dataflow, Dependence, product};
use crate::source::{Problem, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Trunk,
    Branches,
    Tail,
}

/// A moving node's index is its chunk's times [`CHUNK_LENGTH`], plus its own in the chunk.
#[derive(Default)]
pub(in super::super) struct TransformPlan {
    /// By rank.
    slots: Vec<Slot>,
    still_worlds: Vec<DAffine3>,
    chunks: Vec<Chunk>,
    /// For each phase, the indices of its chunks in order.
    phases: [Vec<usize>; 3],
    /// The moving nodes, without those that an edit has replaced.
    live: FixedBitSet,
    /// How many those are.
    moving_count: usize,
    /// Those of them whose world matrix depends on time.
    timed: FixedBitSet,
    /// Those of them that depend on links, which any change may reach.
    dependent: FixedBitSet,
}

impl TransformPlan {
    /// The ops of `matrix_nodes`, which are ranks, give way to input matrices.
    pub(super) fn new(
        tree: &TreeOrder,
        links: &Links,
        matrix_nodes: &[u32],
        dataflow: &mut Dataflow,
        faults: &mut Faults,
    ) -> Self {
        let mut plan = Self { slots: vec![Slot::default(); tree.nodes.len()], ..Self::default() };
        let mut matrices: Vec<(u32, u32)> = matrix_nodes.iter().copied().zip(0..).collect();
        matrices.sort_unstable();
        let matrix_of =
            |rank| matrices.binary_search_by_key(&rank, |(owner, _)| *owner).ok().map(|found| matrices[found].1);
        for rank in (0..tree.nodes.len() as u32).filter(|&rank| !links.is_dependent(rank)) {
            let phase = if tree.subtree_at(rank).len() > CHUNK_LENGTH { Phase::Trunk } else { Phase::Branches };
            plan.add(rank, phase, matrix_of(rank), tree, dataflow, faults);
        }
        for &rank in &links.dependents {
            match links.get(rank) {
                Some(_) => plan.add_linked(rank),
                None => plan.add(rank, Phase::Tail, matrix_of(rank), tree, dataflow, faults),
            }
            plan.dependent.grow_and_insert(plan.slots[rank as usize].index());
        }
        plan
    }

    /// Plans a subtree again, in a scene that has no driven inputs.
    pub(super) fn replan(&mut self, ranks: Range<u32>, tree: &TreeOrder, dataflow: &mut Dataflow, faults: &mut Faults) {
        for rank in ranks {
            let old = self.slots[rank as usize];
            if old.moves() {
                self.live.remove(old.index());
                self.moving_count -= 1;
                self.timed.remove(old.index());
            }
            self.add(rank, Phase::Tail, None, tree, dataflow, faults);
        }
    }

    fn add(
        &mut self,
        rank: u32,
        phase: Phase,
        matrix: Option<u32>,
        tree: &TreeOrder,
        dataflow: &mut Dataflow,
        faults: &mut Faults,
    ) {
        let scene = faults.scene;
        let id = tree.nodes[rank as usize];
        let entry = scene.entry(id);
        let ops = &entry.node.ops;
        let context = dataflow.context(&scene.bindings, entry.scope);
        let parent = entry.parent.filter(|_| entry.node.inherit).map(|parent| self.slots[tree.rank(parent) as usize]);
        let own = match matrix {
            Some(_) => Dependence::INPUTS,
            None => ops.iter().fold(Dependence::NONE, |all, op| all | op.dependence(&context)),
        };

        if own == Dependence::NONE && !parent.is_some_and(Slot::moves) {
            let start = parent.map_or(DAffine3::IDENTITY, |parent| self.still_worlds[parent.index()]);
            let world = start * faults.keep(id, product(ops, &context)).unwrap_or_default();
            if !world.is_finite() && !faults.problems.failed() {
                faults.keep::<()>(id, Err(overflow()));
            }
            self.slots[rank as usize] = Slot::still(self.still_worlds.len());
            self.still_worlds.push(world);
            return;
        }

        let room = if phase == Phase::Branches { tree.subtree_at(rank).len() } else { 1 };
        let chunk_index = self.chunk_with_room(phase, room);
        let chunk = &mut self.chunks[chunk_index];
        let index = chunk_index * CHUNK_LENGTH + chunk.len();
        let start = match parent {
            None => Start::World,
            Some(parent) if !parent.moves() => Start::Still(parent.index() as u32),
            Some(parent) if parent.index() / CHUNK_LENGTH == chunk_index => {
                Start::InChunk((parent.index() % CHUNK_LENGTH) as u32)
            }
            Some(parent) => Start::Earlier(parent.index() as u32),
        };
        match matrix {
            Some(matrix) => chunk.add_matrix_node(start, matrix),
            None => _ = faults.keep(id, chunk.add_node(start, ops, entry.scope, &context)),
        }
        let parent_is_timed = parent.is_some_and(|parent| parent.moves() && self.timed.contains(parent.index()));
        self.timed.set(index, own.time || parent_is_timed);
        self.add_moving(rank, index);

        if own.inputs && matrix.is_none() {
            scene.variables_in_ops(id).into_iter().for_each(|variable| dataflow.add_node_reader(variable, rank));
        }
    }

    fn add_linked(&mut self, rank: u32) {
        let chunk = self.chunk_with_room(Phase::Tail, 1);
        let index = chunk * CHUNK_LENGTH + self.chunks[chunk].len();
        self.chunks[chunk].add_linked_node(rank);
        self.add_moving(rank, index);
    }

    fn add_moving(&mut self, rank: u32, index: usize) {
        self.live.insert(index);
        self.moving_count += 1;
        self.slots[rank as usize] = Slot::moving(index);
    }

    fn chunk_with_room(&mut self, phase: Phase, room: usize) -> usize {
        let chunks = &mut self.phases[phase as usize];
        if chunks.last().is_none_or(|&last| self.chunks[last].len() + room > CHUNK_LENGTH) {
            chunks.push(self.chunks.len());
            self.chunks.push(Chunk::default());
            self.live.grow(self.chunks.len() * CHUNK_LENGTH);
            self.timed.grow(self.chunks.len() * CHUNK_LENGTH);
        }
        chunks[chunks.len() - 1]
    }

    pub fn moving_count(&self) -> usize {
        self.moving_count
    }

    pub fn context<'a>(&'a self, frames: &'a Frames<'a>, clock: &'a Clock) -> WalkContext<'a> {
        WalkContext {
            frames,
            clock,
            slots: &self.slots,
            still: &self.still_worlds,
            input_matrices: frames.matrices.all(),
        }
    }

    #[inline]
    pub fn world<'a>(&'a self, rank: u32, moving: &'a MovingWorlds) -> &'a DAffine3 {
        let slot = self.slots[rank as usize];
        if slot.moves() {
            &moving.chunks[slot.index() / CHUNK_LENGTH][slot.index() % CHUNK_LENGTH]
        } else {
            &self.still_worlds[slot.index()]
        }
    }
}

/// One pose's matrices of the moving nodes, and which of them are out of date.
#[derive(Clone, Default)]
pub(in super::super) struct MovingWorlds {
    chunks: Vec<Vec<DAffine3>>,
    dirty: FixedBitSet,
    angles: Angles,
}

impl MovingWorlds {
    /// Whether nothing has been posed in it yet.
    pub fn is_empty(&self) -> bool {
        self.chunks.is_empty()
    }

    pub fn mark_all(&mut self, plan: &TransformPlan) {
        if self.is_empty() {
            self.chunks = plan.chunks.iter().map(|chunk| bytemuck::zeroed_vec(chunk.len())).collect();
        }
        self.dirty.clone_from(&plan.live);
    }

    pub fn mark_timed(&mut self, plan: &TransformPlan) {
        self.dirty.union_with(&plan.timed);
    }

    /// Marks a node and all below it. Whatever follows a marked node is marked already, and is skipped.
    pub fn mark_subtree(&mut self, plan: &TransformPlan, tree: &TreeOrder, root: u32) {
        let mut ranks = tree.subtree_at(root);
        while let Some(rank) = ranks.next() {
            let slot = plan.slots[rank as usize];
            if slot.moves() && self.dirty.put(slot.index()) {
                ranks.start = tree.subtree_at(rank).end;
            }
        }
    }

    /// Brings the marked matrices up to date. Returns whether all of those are finite.
    pub fn update(&mut self, plan: &TransformPlan, context: WalkContext) -> bool {
        const BLOCKS: usize = CHUNK_LENGTH / usize::BITS as usize;
        let Self { chunks, dirty, angles } = self;
        dirty.union_with(&plan.dependent);
        let dirty_in = |chunk: usize| &dirty.as_slice()[chunk * BLOCKS..][..BLOCKS];
        let mut is_finite = true;
        for phase in [Phase::Trunk, Phase::Branches, Phase::Tail] {
            let due = plan.phases[phase as usize]
                .iter()
                .copied()
                .filter(|&chunk| dirty_in(chunk).iter().any(|&block| block != 0));
            // A chunk's matrices are taken out while it writes them, which leaves the others free to be read.
            if phase == Phase::Branches && due.clone().nth(1).is_some() {
                let mut taken: Vec<_> = due.map(|chunk| (chunk, std::mem::take(&mut chunks[chunk]))).collect();
                let walk = |angles: &mut Angles, (chunk, worlds): &mut (usize, Vec<DAffine3>)| {
                    plan.chunks[*chunk].walk(dirty_in(*chunk), context, chunks, angles, worlds)
                };
                is_finite &= taken.par_iter_mut().map_init(Angles::default, walk).reduce(|| true, |a, b| a & b);
                taken.into_iter().for_each(|(chunk, worlds)| chunks[chunk] = worlds);
            } else {
                for chunk in due {
                    let mut worlds = std::mem::take(&mut chunks[chunk]);
                    is_finite &= plan.chunks[chunk].walk(dirty_in(chunk), context, chunks, angles, &mut worlds);
                    chunks[chunk] = worlds;
                }
            }
        }
        dirty.clear();
        is_finite
    }
}

pub(in super::super) fn overflow() -> Problem {
    Problem::error(Span::NOWHERE, "the world matrix grows past the largest number")
}
