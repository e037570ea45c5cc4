//! Animates and poses the same tree in kinetree and in bevy_transform, on all cores.

mod peer;
mod tree;

use std::error::Error;
use std::time::Instant;

use kinetree::Scene;
use kinetree::glam::DVec3;

use peer::Peer;
use tree::Tree;

const ROUNDS: usize = 7;
const FRAMES_A_ROUND: u32 = 10;
/// Bevy works in f32, and the trees are about seven units across.
const AGREEMENT: f64 = 1e-3;

/// The seconds that one frame takes, over a round.
fn timed_round(mut frame: impl FnMut(f64)) -> f64 {
    let start = Instant::now();
    (1..=FRAMES_A_ROUND).for_each(|number| frame(f64::from(number) / 30.0));
    start.elapsed().as_secs_f64() / f64::from(FRAMES_A_ROUND)
}

fn race(tree: Tree) -> Result<(), Box<dyn Error>> {
    let scene: Scene = tree.scene_text().parse()?;
    let mut peer = Peer::new(tree);
    let mut pose = Some(scene.pose(0.0)?);
    let (mut ours, mut theirs) = (f64::MAX, f64::MAX);
    // Rounds alternate, so that a busy moment on the machine falls on both.
    for _ in 0..ROUNDS {
        theirs = theirs.min(timed_round(|time| peer.pose(time)));
        ours = ours.min(timed_round(|time| pose = pose.take().and_then(|pose| pose.at(time).ok())));
    }

    let pose = pose.ok_or("the tree did not pose")?;
    let our_origins = scene.nodes().map(|(node, _)| pose.world(node.id()).translation);
    let gap = our_origins.zip(peer.origins()).map(|(a, b)| a.distance(DVec3::from(b))).fold(0.0, f64::max);
    let nodes = scene.nodes().count();
    if nodes != peer.origins().count() || gap > AGREEMENT {
        return Err(format!("the two trees disagree, by up to {gap}").into());
    }
    let per_node = 1e9 / nodes as f64;
    println!(
        "{nodes:>9} nodes, {:<7}  bevy_transform {:6.2} ns a node  kinetree {:6.2} ns  {:5.1}x  largest gap {gap:.1e}",
        if tree.turns { "turning" } else { "still" },
        theirs * per_node,
        ours * per_node,
        theirs / ours,
    );
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    [(5, true), (6, true), (6, false)].into_iter().try_for_each(|(levels, turns)| race(Tree { levels, turns }))
}
