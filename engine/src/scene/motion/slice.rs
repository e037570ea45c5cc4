//! The part of a scene that some nodes' world matrices follow from, which can be posed without the rest.

use std::collections::{HashMap, HashSet};

use glam::DAffine3;

use super::super::{Scene, TreeOrder};
use super::{Frames, Links};
use crate::animation::{Bindings, Clock, Variable};

#[derive(Debug, Default)]
pub(crate) struct Slice {
    /// Ranks, each after all that it needs.
    pub nodes: Vec<u32>,
    /// In order, with all that their definitions read.
    pub variables: Vec<Variable>,
    indices: HashMap<u32, usize>,
    /// For each node, the index of the one that it inherits from.
    inherited: Vec<Option<usize>>,
}

impl Slice {
    pub fn new(scene: &Scene, tree: &TreeOrder, links: &Links, roots: impl IntoIterator<Item = u32>) -> Self {
        let mut slice = Self::default();
        // Each rank, with whether all that it needs has been listed.
        let mut waiting: Vec<(u32, bool)> = roots.into_iter().map(|root| (root, false)).collect();
        while let Some((rank, is_ready)) = waiting.pop() {
            if slice.indices.contains_key(&rank) {
                continue;
            }
            if is_ready {
                slice.inherited.push(Links::inherited(scene, tree, rank).map(|parent| slice.indices[&parent]));
                slice.indices.insert(rank, slice.nodes.len());
                slice.nodes.push(rank);
            } else {
                waiting.push((rank, true));
                waiting.extend(links.needs(scene, tree, rank).map(|needed| (needed, false)));
            }
        }
        let read = slice.nodes.iter().flat_map(|&rank| scene.variables_in_ops(tree.nodes[rank as usize])).collect();
        slice.variables = with_sources(&scene.bindings, read);
        slice
    }

    pub fn index_of(&self, rank: u32) -> usize {
        self.indices[&rank]
    }

    pub fn reads(&self, variable: Variable) -> bool {
        self.variables.binary_search(&variable).is_ok()
    }

    /// The local matrix of one of its nodes, which is of no use if the node is linked.
    pub fn local(&self, index: usize, frames: &Frames, clock: &Clock) -> DAffine3 {
        let rank = self.nodes[index];
        if frames.compiled.links.get(rank).is_some() { DAffine3::IDENTITY } else { frames.plain_local(rank, clock) }
    }

    /// The world matrix of one of its nodes, given its [`local`](Self::local) and the world matrices before it.
    pub fn world(
        &self,
        index: usize,
        local: &DAffine3,
        worlds: &[DAffine3],
        frames: &Frames,
        clock: &Clock,
    ) -> DAffine3 {
        let rank = self.nodes[index];
        if frames.compiled.links.get(rank).is_some() {
            return frames.world(rank, clock, &|needed| worlds[self.index_of(needed)]);
        }
        self.inherited[index].map_or(*local, |parent| worlds[parent] * *local)
    }

    /// The [`local`](Self::local) matrices of all its nodes, and their world matrices.
    pub fn pose(&self, frames: &Frames, clock: &Clock) -> (Vec<DAffine3>, Vec<DAffine3>) {
        let locals: Vec<DAffine3> = (0..self.nodes.len()).map(|index| self.local(index, frames, clock)).collect();
        let mut worlds = Vec::with_capacity(locals.len());
        for (index, local) in locals.iter().enumerate() {
            worlds.push(self.world(index, local, &worlds, frames, clock));
        }
        (locals, worlds)
    }
}

/// Some variables and all that they are defined by, in order.
fn with_sources(bindings: &Bindings, mut waiting: Vec<Variable>) -> Vec<Variable> {
    let mut found = HashSet::new();
    while let Some(variable) = waiting.pop() {
        if found.insert(variable) {
            waiting.extend(bindings.read_by(variable));
        }
    }
    let mut variables = Vec::from_iter(found);
    variables.sort_unstable();
    variables
}
