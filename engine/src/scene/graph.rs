//! The links between nodes. Nothing here recurses, so depth costs no stack.

use std::iter::successors;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{Node, NodeId, NodeRef, Scene};
use crate::animation::{Scope, Variable};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Children {
    first: Option<NodeId>,
    last: Option<NodeId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub node: Arc<Node>,
    /// Its index, if it was made by `repeat`.
    pub copy: Option<u32>,
    pub scope: Scope,
    pub parent: Option<NodeId>,
    previous: Option<NodeId>,
    next: Option<NodeId>,
    children: Children,
}

impl Scene {
    /// A view of one node, unless it has been removed or is from another scene.
    pub fn node(&self, id: NodeId) -> Option<NodeRef<'_>> {
        self.nodes.contains(id).then_some(NodeRef { scene: self, id })
    }

    /// Every node in depth-first order, with its depth from 0.
    pub fn nodes(&self) -> impl Iterator<Item = (NodeRef<'_>, usize)> {
        self.walk(None).map(|(id, depth)| (NodeRef { scene: self, id }, depth))
    }

    /// The variables that a node's ops name, some perhaps more than once.
    pub(crate) fn variables_in_ops(&self, node: NodeId) -> SmallVec<[Variable; 4]> {
        let entry = self.entry(node);
        let context = self.bindings.at_load(entry.scope);
        let mut variables = SmallVec::new();
        for op in entry.node.ops.iter() {
            op.for_each_number(&mut |number| variables.extend(number.variables(&context)));
        }
        variables
    }

    pub(crate) fn node_ref(&self, id: NodeId) -> NodeRef<'_> {
        NodeRef { scene: self, id }
    }

    pub(crate) fn entry(&self, id: NodeId) -> &Entry {
        &self.nodes[id]
    }

    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn reserve(&mut self, nodes: usize) {
        self.nodes.reserve(nodes);
    }

    /// Adds a node without checking its name.
    pub(crate) fn attach(
        &mut self,
        parent: Option<NodeId>,
        node: Arc<Node>,
        copy: Option<u32>,
        scope: Scope,
    ) -> NodeId {
        let children = Children::default();
        let id = self.nodes.insert(Entry { node, copy, scope, parent, previous: None, next: None, children });
        self.link(id, parent);
        id
    }

    pub(crate) fn children(&self, parent: Option<NodeId>) -> impl Iterator<Item = NodeId> {
        successors(parent.map_or(self.top, |id| self.nodes[id].children).first, |&id| self.nodes[id].next)
    }

    /// The nearest node above this one, or this one itself, that has a material.
    pub(crate) fn material_owner(&self, node: NodeId) -> Option<NodeId> {
        self.ancestry(node).find(|&id| self.nodes[id].node.material.is_some())
    }

    /// The node, its parent, and so on to the top.
    pub(crate) fn ancestry(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        successors(Some(node), |&id| self.nodes[id].parent)
    }

    /// `root` and all below it, or the whole tree, in depth-first order with depths.
    pub(crate) fn walk(&self, root: Option<NodeId>) -> impl Iterator<Item = (NodeId, usize)> {
        successors(root.or(self.top.first).map(|id| (id, 0)), move |&(id, depth)| {
            if let Some(child) = self.nodes[id].children.first {
                return Some((child, depth + 1));
            }
            let mut upward = self.ancestry(id).zip((0..=depth).rev()).take_while(|&(id, _)| Some(id) != root);
            upward.find_map(|(id, depth)| Some((self.nodes[id].next?, depth)))
        })
    }

    fn children_mut(&mut self, parent: Option<NodeId>) -> &mut Children {
        parent.map_or(&mut self.top, |id| &mut self.nodes[id].children)
    }

    pub(super) fn link(&mut self, node: NodeId, parent: Option<NodeId>) {
        let siblings = self.children_mut(parent);
        siblings.first.get_or_insert(node);
        let previous = siblings.last.replace(node);
        if let Some(previous) = previous {
            self.nodes[previous].next = Some(node);
        }
        let entry = &mut self.nodes[node];
        entry.parent = parent;
        entry.previous = previous;
        entry.next = None;
    }

    pub(super) fn unlink(&mut self, node: NodeId) {
        let Entry { parent, previous, next, .. } = self.nodes[node];
        match previous {
            Some(previous) => self.nodes[previous].next = next,
            None => self.children_mut(parent).first = next,
        }
        match next {
            Some(next) => self.nodes[next].previous = previous,
            None => self.children_mut(parent).last = previous,
        }
    }
}
