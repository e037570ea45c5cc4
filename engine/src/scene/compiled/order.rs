//! The tree laid out flat. A node's rank is its index in depth-first order, so a subtree is a range of ranks.

use std::ops::Range;

use slotmap::SecondaryMap;

use super::super::arena::STALE;
use super::super::{NodeId, Scene};

pub(crate) struct TreeOrder {
    /// By rank, as is `ends`.
    pub nodes: Vec<NodeId>,
    /// The rank after each node's last descendant.
    ends: Vec<u32>,
    ranks: SecondaryMap<NodeId, u32>,
}

impl TreeOrder {
    pub fn new(scene: &Scene) -> Self {
        let count = scene.node_count();
        let mut tree = Self {
            nodes: Vec::with_capacity(count),
            ends: vec![count as u32; count],
            ranks: SecondaryMap::with_capacity(count),
        };
        let mut ancestors = Vec::new();
        for (rank, (node, depth)) in (0..).zip(scene.walk(None)) {
            ancestors.drain(depth..).for_each(|closed: u32| tree.ends[closed as usize] = rank);
            ancestors.push(rank);
            tree.nodes.push(node);
            tree.ranks.insert(node, rank);
        }
        tree
    }

    /// `None` if the node is not in the scene.
    #[inline]
    pub fn find_rank(&self, node: NodeId) -> Option<u32> {
        self.ranks.get(node).copied()
    }

    #[inline]
    pub fn rank(&self, node: NodeId) -> u32 {
        self.find_rank(node).expect(STALE)
    }

    /// The ranks of a node and all below it.
    pub fn subtree(&self, node: NodeId) -> Range<u32> {
        self.subtree_at(self.rank(node))
    }

    pub fn subtree_at(&self, rank: u32) -> Range<u32> {
        rank..self.ends[rank as usize]
    }
}
