//! What the outside program has worked out for each frame, before either engine is timed.

use crate::tree::{Motion, Tree};

pub const FRAMES: usize = 10;

/// For each frame, the nodes that are set, each with its angle in degrees.
pub fn script(tree: Tree) -> Vec<Vec<(usize, f32)>> {
    let nodes = tree.nodes();
    let leaves: Vec<usize> = (0..nodes.len()).filter(|&node| nodes[node].level == tree.levels).collect();
    let frame = |frame: usize| {
        let chosen: Vec<usize> = match tree.motion {
            Motion::Joints | Motion::Matrices => (1..nodes.len()).collect(),
            Motion::FewJoints => leaves.iter().copied().skip(frame / 2 * 7).step_by(100).collect(),
            _ => Vec::new(),
        };
        chosen.into_iter().map(|node| (node, (1 + frame * 3 + node % 17) as f32)).collect()
    };
    (0..FRAMES).map(frame).collect()
}

pub fn time_of(frame: usize) -> f64 {
    (frame + 1) as f64 / 30.0
}
