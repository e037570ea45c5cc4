//! Slips that put an op or a node in the wrong place in the tree.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

use super::super::super::CauseKind;
use super::super::super::edit::Edit;
use super::super::slip::{ListEdit, Rehanging, Slip};
use super::super::write::Language;
use super::{Proposals, cost};
use crate::animation::{Number, Op};
use crate::scene::{NodeId, Scene};

/// An op is shifted only from and to the places this near an end of a list, and to this many children.
const NEAR_AN_END: usize = 4;
const MAX_CHILDREN: usize = 16;

/// How many other parents are tried for all the nodes together, the nearest first; and at least for each.
const MAX_PARENTS: usize = 20_000;
const MIN_PARENTS: usize = 8;

fn near_the_ends(count: usize) -> impl Iterator<Item = usize> + Clone {
    (0..count).filter(move |place| *place < NEAR_AN_END || place + NEAR_AN_END >= count)
}

impl Proposals<'_> {
    /// Ops that belong to the parent or a child of one of `nodes`, or are there and belong to it.
    pub(super) fn shifts(&mut self, nodes: &[NodeId]) {
        let scene = self.scene;
        let mut seen = HashSet::new();
        for &node in nodes {
            let children = scene.children(Some(node)).take(MAX_CHILDREN).map(|child| (node, child));
            for (parent, child) in scene.entry(node).parent.map(|parent| (parent, node)).into_iter().chain(children) {
                let [above, below] = [parent, child].map(|node| &scene.entry(node).node.ops);
                if !Arc::ptr_eq(above, below) && seen.insert([above, below].map(Arc::as_ptr)) {
                    self.shifts_between(parent, child);
                    self.shifts_between(child, parent);
                }
            }
        }
    }

    fn shifts_between(&mut self, from: NodeId, to: NodeId) {
        let [source, target] = [from, to].map(|node| self.scene.entry(node));
        let can_leave =
            |op: &Op| op.link().is_none() && (source.scope == target.scope || !op.any_number(Number::is_local));
        let mut add = |cost, source: Edit, target: Edit| {
            self.simple(cost, Slip::Shift(Box::new([ListEdit::at_top(from, source), ListEdit::at_top(to, target)])));
        };
        for index in near_the_ends(source.node.ops.len()).filter(|&index| can_leave(&source.node.ops[index])) {
            let op = &source.node.ops[index];
            for place in near_the_ends(target.node.ops.len() + 1) {
                add(cost::WRONG_NODE + 0.5, Edit::Drop(index), Edit::Insert(place, op.clone()));
                // Each exchange is proposed once, from the parent.
                let other = target.node.ops.get(place).filter(|_| target.parent == Some(from));
                if let Some(other) = other.filter(|other| other.kind() == op.kind() && *other != op && can_leave(other))
                {
                    let replace =
                        |place, new: &Op, old: &Op| Edit::Replace(place, CauseKind::Shift, new.clone().at(old.span));
                    add(cost::WRONG_NODE, replace(index, other, op), replace(place, op, other));
                }
            }
        }
    }

    /// Each of `nodes` under another parent, and multiplied with its own in the wrong order.
    pub(super) fn parents(&mut self, nodes: &[NodeId]) {
        let scene = self.scene;
        let count = (MAX_PARENTS / nodes.len().max(1)).max(MIN_PARENTS);
        for &node in nodes {
            let entry = scene.entry(node);
            if !entry.node.ops.is_empty() {
                self.simple(cost::PARENT_ORDER, Slip::ParentOrder(node));
            }
            let has_one_parent = entry.node.parents.as_ref().is_none_or(|parents| parents.entries.len() == 1);
            if !entry.node.inherit || !has_one_parent || entry.copy.is_some() {
                continue;
            }
            for (parent, distance) in nearest(scene, node, count) {
                let is_in_one_file = |parent: NodeId| scene.entry(parent).node.span.file == entry.node.span.file;
                let language = Language::of(scene, node);
                let has_field = entry.node.parents.is_some();
                let can_move = !has_field && parent.map_or(language != Language::Xml, is_in_one_file);
                let cost = cost::WRONG_NODE + libm::log2(distance.max(1) as f64);
                if can_move && distance > 0 {
                    self.simple(cost, Slip::Parent(Rehanging { node, parent, by_field: false }));
                }
                if has_field || (language == Language::Ron && distance > 0) {
                    self.simple(cost + 0.1, Slip::Parent(Rehanging { node, parent, by_field: true }));
                }
            }
        }
    }
}

/// Up to `count` places outside a node's subtree, each with its steps from the node's parent. `None` is the top.
fn nearest(scene: &Scene, node: NodeId, count: usize) -> Vec<(Option<NodeId>, usize)> {
    let start = scene.entry(node).parent;
    let mut seen = HashSet::from([Some(node), start]);
    let mut waiting = VecDeque::from([(start, 0)]);
    let mut found = Vec::new();
    while let Some((place, distance)) = waiting.pop_front() {
        found.push((place, distance));
        let neighbours = place.map(|id| scene.entry(id).parent).into_iter().chain(scene.children(place).map(Some));
        let room = count.saturating_sub(found.len() + waiting.len());
        waiting.extend(neighbours.filter(|&other| seen.insert(other)).take(room).map(|other| (other, distance + 1)));
    }
    found
}
