//! Tries single edits by posing a copy of the scene for each.
//!
//! Under `At`, `Aim`, a change of parent or the solver, an edit changes more than one factor of a product.

use std::collections::HashSet;
use std::sync::Arc;

use glam::DAffine3;
use rayon::prelude::*;

use super::cause::{Change, Suspect};
use super::edit::{Edit, all_lists, list_at, replacements};
use super::search::{MAX_NODES_COPIED, order_edits, search};
use crate::animation::Op;
use crate::scene::{NodeId, Pose, Scene, Slice};
use crate::source::Error;

const MAX_TRIALS: usize = 1000;

/// How far along its list an op is moved.
const REACH: usize = 6;

/// Whether each of these nodes has a matrix that follows from its own ops and nothing else.
pub(super) fn are_plain_products(pose: &Pose, nodes: &[NodeId]) -> bool {
    let is_plain = |&node: &NodeId| {
        let ops = &pose.scene.entry(node).node.ops;
        let may_be_solved = !pose.compiled.solver.is_empty() && !pose.scene.variables_in_ops(node).is_empty();
        !may_be_solved && pose.parent(node).1.is_none() && ops.iter().all(|op| op.link().is_none())
    };
    nodes.iter().all(is_plain)
}

/// The likeliest edits after which `accepts` takes the world matrices of `nodes`, by the quicker way that is sound.
pub(super) fn search_worlds(
    pose: &Pose,
    nodes: &[NodeId],
    accepts: &(dyn Fn(&[DAffine3]) -> bool + Sync),
) -> Vec<Suspect> {
    let chains: Vec<Vec<NodeId>> = nodes.iter().map(|&node| pose.chain(node)).collect();
    if are_plain_products(pose, &chains.concat()) {
        return search(pose, &chains, accepts);
    }
    search_by_posing(pose, nodes, &|pose| accepts(&nodes.iter().map(|&node| pose.world(node)).collect::<Vec<_>>()))
}

/// The nodes whose ops can move any of `nodes`. Some may be repeated.
pub(super) fn nodes_behind(scene: &Scene, nodes: &[NodeId]) -> Result<Vec<NodeId>, Error> {
    let compiled = scene.compiled()?;
    let slice = Slice::new(scene, &compiled.tree, &compiled.links, nodes.iter().map(|&node| compiled.tree.rank(node)));
    Ok(compiled.solver.nodes_behind(&slice).into_iter().map(|rank| compiled.tree.nodes[rank as usize]).collect())
}

/// The likeliest edits, among the nodes that move `nodes`, after which `accepts` takes the pose at the same time.
pub(super) fn search_by_posing(
    pose: &Pose,
    nodes: &[NodeId],
    accepts: &(dyn Fn(&Pose) -> bool + Sync),
) -> Vec<Suspect> {
    let scene = pose.scene;
    let trials = (MAX_NODES_COPIED / scene.node_count()).clamp(4, MAX_TRIALS);
    let mut lists = HashSet::new();
    let mut suspects = Vec::new();
    for node in nodes_behind(scene, nodes).unwrap_or_default() {
        let ops = &scene.entry(node).node.ops;
        for inside in if lists.insert(Arc::as_ptr(ops)) { all_lists(ops) } else { Vec::new() } {
            let suspect = |edit| Suspect { node, change: Change::Ops { inside: inside.clone(), edit } };
            suspects.extend(edits(list_at(ops, &inside)).map(suspect));
        }
        if suspects.len() > 4 * trials {
            suspects.sort_by_key(Suspect::unlikeliness);
            suspects.truncate(trials);
        }
    }
    suspects.sort_by_key(Suspect::unlikeliness);
    suspects.truncate(trials);
    let mends = |suspect: &Suspect| pose.in_copy(&suspect.trial(scene).scene).is_ok_and(|pose| accepts(&pose));
    suspects.into_par_iter().filter(mends).collect()
}

fn edits(list: &[Op]) -> impl Iterator<Item = Edit> {
    let at = move |(index, op): (usize, &Op)| {
        let replaced = replacements(op).into_iter().map(move |(kind, new)| Edit::Replace(index, kind, new));
        // Swapping the ends of three is reported as reversing them.
        let reordered =
            order_edits(index, list.len(), REACH).filter(|edit| !(list.len() == 3 && matches!(edit, Edit::Swap(0, 2))));
        replaced.chain(reordered).chain([Edit::Drop(index)])
    };
    list.iter().enumerate().flat_map(at).chain((list.len() > 2).then_some(Edit::Reverse))
}
