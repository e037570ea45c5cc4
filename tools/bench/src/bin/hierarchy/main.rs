//! Animates and poses the same tree in kinetree and in bevy_transform, on all cores.

mod ours;
mod peer;
mod script;
mod tree;

use std::time::Instant;

use kinetree::glam::DVec3;

use ours::Driver;
use peer::Peer;
use script::FRAMES;
use tree::{Motion, Tree};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const ROUNDS: usize = 15;
/// Bevy works in f32, and the trees are about seven units across.
const AGREEMENT: f64 = 1e-3;

/// The seconds that one frame takes, over a round.
fn timed_round(frame: impl FnMut(usize) -> Result<(), kinetree::Error>) -> Outcome<f64> {
    let start = Instant::now();
    (0..FRAMES).try_for_each(frame)?;
    Ok(start.elapsed().as_secs_f64() / FRAMES as f64)
}

fn race(tree: Tree) -> Outcome {
    let scene = ours::load(tree)?;
    let mut driver = Driver::new(&scene, tree)?;
    let mut peer = Peer::new(tree);
    let (mut ours, mut theirs) = (f64::MAX, f64::MAX);
    // Rounds alternate, so that a busy moment on the machine falls on both.
    for _ in 0..ROUNDS {
        theirs = theirs.min(timed_round(|frame| {
            peer.pose(frame);
            Ok(())
        })?);
        ours = ours.min(timed_round(|frame| driver.pose(frame))?);
    }

    // A leaf's own turn shows only away from its origin.
    let our_points = scene.nodes().map(|(node, _)| driver.pose.world(node.id()).transform_point3(DVec3::X));
    let gap = our_points.zip(peer.points_on_x()).map(|(a, b)| a.distance(DVec3::from(b))).fold(0.0, f64::max);
    let nodes = scene.nodes().count();
    if nodes != peer.points_on_x().count() || gap > AGREEMENT {
        return Err(format!("the two trees disagree, by up to {gap}").into());
    }
    let per_node = 1e9 / nodes as f64;
    println!(
        "{nodes:>9} nodes, {:<21}  bevy_transform {:6.2} ns a node  kinetree {:6.2} ns  {:5.1}x  largest gap {gap:.1e}",
        tree.motion.description(),
        theirs * per_node,
        ours * per_node,
        theirs / ours,
    );
    Ok(())
}

fn main() -> Outcome {
    use Motion::*;
    let smaller = [Joints, Matrices, FewJoints, Steady, Track, Sine].map(|motion| Tree { levels: 5, motion });
    let larger = [Steady, Still].map(|motion| Tree { levels: 6, motion });
    smaller.into_iter().chain(larger).try_for_each(race)
}
