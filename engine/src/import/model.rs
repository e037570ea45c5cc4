//! A tree from a file, ready to be put under any node.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::scene::{Joint, Node};
use crate::transform::Axis;

pub(crate) struct Model {
    /// Parents come before their children.
    pub nodes: Vec<ModelNode>,
    pub depth: usize,
    /// Its expressions name these by `Code::Joint`.
    pub joints: Arc<[Joint]>,
    pub duration: f64,
    pub up: Axis,
}

#[derive(Clone)]
pub(crate) struct ModelNode {
    pub parent: Option<usize>,
    pub node: Arc<Node>,
    /// The indices of the joints of its skin.
    pub skin: Vec<usize>,
}

impl ModelNode {
    pub(super) fn new(parent: Option<usize>, node: Node) -> Self {
        Self { parent, node: Arc::new(node), skin: Vec::new() }
    }
}

impl Model {
    /// Mends the names: `/` becomes `_`, an empty one becomes `#k`, and a repeated sibling gains `_2`, `_3`.
    pub(super) fn new(mut nodes: Vec<ModelNode>) -> Self {
        let written: HashSet<_> = nodes.iter().map(|node| (node.parent, node.node.name.replace('/', "_"))).collect();
        let mut uses = HashMap::new();
        let mut children = HashMap::new();
        let mut depths = Vec::new();
        for ModelNode { parent, node, .. } in &mut nodes {
            depths.push(parent.map_or(1, |parent| depths[parent] + 1));
            let index = *children.entry(*parent).and_modify(|count| *count += 1).or_insert(0);
            let stem = if node.name.is_empty() { format!("#{index}") } else { node.name.replace('/', "_") };
            let count = uses.entry((*parent, stem.clone())).and_modify(|count| *count += 1).or_insert(1);
            while *count > 1 && written.contains(&(*parent, format!("{stem}_{count}"))) {
                *count += 1;
            }
            Arc::make_mut(node).name = if *count > 1 { format!("{stem}_{count}") } else { stem }.into();
        }
        Self { nodes, depth: depths.into_iter().max().unwrap_or(0), joints: Arc::new([]), duration: 0.0, up: Axis::Y }
    }
}
