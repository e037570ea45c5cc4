//! The depth-first traversal with a matrix stack: push, multiply by each op, visit, pop.
//!
//! This is what a scene means. `fast_walk` gives the same matrices sooner, and a property test holds it to this.

use glam::DAffine3;

use super::{NodeId, NodeRef, Pose};
use crate::animation::Op;
use crate::transform::MatrixStack;

/// What [`Pose::walk`] does after entering a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Visit {
    /// Goes on to its children.
    Descend,
    /// Skips all below it.
    Prune,
}

/// Is told of each node as [`Pose::walk`] reaches it, and again as it leaves.
pub trait Visitor {
    /// Called with the node's ops on the stack, whose top is its world matrix.
    fn enter(&mut self, node: NodeRef<'_>, stack: &MatrixStack) -> Visit;

    /// Called after all below the node, pruned or not, and before its matrix is popped.
    fn leave(&mut self, _node: NodeRef<'_>, _stack: &MatrixStack) {}
}

impl Pose<'_> {
    /// Visits every node depth first, hidden or not, with a matrix stack.
    ///
    /// A node that has a `parent` is visited where it stands in the tree, and loads that parent's matrix.
    /// The stack multiplies op by op, so its top can differ from [`world`](Self::world) in the last bits.
    pub fn walk(&self, visitor: &mut (impl Visitor + ?Sized)) {
        self.traverse(|parent| self.scene.children(parent), visitor, |_, _, _, _| {});
    }
    /// Walks the tree that `children` describes, with `None` for the top.
    /// `multiplied` is told of each op, with its matrix and the product so far; and, as no op, of the offset that a
    /// change of parent has kept.
    pub(crate) fn traverse<Children: Iterator<Item = NodeId>>(
        &self,
        children: impl Fn(Option<NodeId>) -> Children,
        visitor: &mut (impl Visitor + ?Sized),
        mut multiplied: impl FnMut(NodeId, Option<&Op>, DAffine3, &MatrixStack),
    ) {
        let mut stack = MatrixStack::new();
        // The nodes that have been entered, each with its remaining children. Recursion would overflow on a deep tree.
        let mut open = vec![(None, Some(children(None)))];
        while let Some((_, remaining)) = open.last_mut() {
            if let Some(id) = remaining.as_mut().and_then(Iterator::next) {
                let node = &self.scene.entry(id).node;
                stack.push();
                if !node.inherit || node.parents.is_some() {
                    let (parent, offset) = self.parent(id);
                    stack.load(&parent.map_or(DAffine3::IDENTITY, |parent| self.world(parent)));
                    if let Some(offset) = offset {
                        stack.multiply(offset);
                        multiplied(id, None, *offset, &stack);
                    }
                }
                let input = self.inputs.matrices.get(self.tree().rank(id)).map(|matrix| [Op::matrix(*matrix)]);
                for op in input.as_ref().map_or(&node.ops[..], |op| op) {
                    let [matrix, linked_frame] = self.apply(id, op, &stack.top());
                    match op.link() {
                        // Here a parent's matrix meets its child's: world = parent · A · B · C.
                        None => stack.multiply(&matrix),
                        Some(_) => stack.load(&linked_frame),
                    }
                    multiplied(id, Some(op), matrix, &stack);
                }
                let visit = visitor.enter(self.scene.node_ref(id), &stack);
                open.push((Some(id), (visit == Visit::Descend).then(|| children(Some(id)))));
            } else if let Some((Some(id), _)) = open.pop() {
                visitor.leave(self.scene.node_ref(id), &stack);
                stack.pop().expect("entering the node pushed");
            }
        }
    }
}
