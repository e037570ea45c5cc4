//! Races a seven-joint `Reach` on a full pose against the Jacobian solver of the `k` crate.
//!
//! Both start from the same angles at every frame, and must come within 1e-8 of a goal that goes round a circle.

use std::f64::consts::{PI, TAU};
use std::time::Instant;

use k::InverseKinematicsSolver;
use k::nalgebra::{Isometry3, Translation3, UnitQuaternion, Vector3};
use kinetree::Scene;

const FRAMES: u32 = 2000;
const RUNS: usize = 5;

/// An arm that rolls and pitches in turn. Each joint has its distance from the last and its starting angle.
const JOINTS: [(f64, f64); 7] =
    [(0.16, 0.0), (0.2, 30.0), (0.2, 0.0), (0.22, 80.0), (0.18, 0.0), (0.22, 60.0), (0.08, 0.0)];

const LIMIT: f64 = 170.0;

fn scene() -> Scene {
    let each = |text: &dyn Fn(usize) -> String| (0..JOINTS.len()).map(text).collect::<Vec<_>>().join(", ");
    let params = each(&|joint| format!(r#""q{joint}": {}"#, JOINTS[joint].1));
    let by = each(&|joint| format!(r#""q{joint}""#));
    let limits = each(&|joint| format!(r#""q{joint}": (-{LIMIT}, {LIMIT})"#));
    let arm = (0..JOINTS.len()).rfold(String::new(), |below, joint| {
        let ops = format!(r#"Translate(0, 0, {}), Rotate{}("q{joint}")"#, JOINTS[joint].0, ["Z", "Y"][joint % 2]);
        format!(r#"(name: "link{joint}", transform: [{ops}], children: [{below}])"#)
    });
    let goal = r#"(name: "goal", transform: [Translate("0.55 + 0.12 * cos(360 * t)", "0.12 * sin(360 * t)", 0.4), RotateY(180)])"#;
    let reach = format!(r#"Reach(node: "link6", target: "goal", matching: Pose, by: [{by}], limits: {{{limits}}})"#);
    format!("(params: {{{params}}}, solve: [{reach}], nodes: [{goal}, {arm}])").parse().expect("the scene is sound")
}

fn peer_arm() -> k::SerialChain<f64> {
    let link = |(joint, &(length, _)): (usize, &(f64, f64))| {
        let axis = [Vector3::z_axis(), Vector3::y_axis()][joint % 2];
        k::NodeBuilder::new()
            .translation(Translation3::new(0.0, 0.0, length))
            .joint_type(k::JointType::Rotational { axis })
            .limits(Some((-LIMIT.to_radians()..=LIMIT.to_radians()).into()))
            .into_node()
    };
    let links: Vec<k::Node<f64>> = JOINTS.iter().enumerate().map(link).collect();
    links.windows(2).for_each(|pair| pair[1].set_parent(&pair[0]));
    k::SerialChain::from_end(&links[links.len() - 1])
}

/// Microseconds a frame, in the best run.
fn time(mut solve: impl FnMut(f64)) -> f64 {
    let run = |_| {
        let start = Instant::now();
        (0..FRAMES).for_each(|frame| solve(f64::from(frame) / f64::from(FRAMES)));
        start.elapsed().as_secs_f64() * 1e6 / f64::from(FRAMES)
    };
    (0..RUNS).map(run).fold(f64::INFINITY, f64::min)
}

fn main() {
    let scene = scene();
    let mut pose = scene.pose(0.0).expect("it can be posed");
    let ours = time(|time| {
        pose.update(time, |_| {}).expect("it can be posed");
        assert!(pose.warnings().is_empty(), "the goal is missed at {time}");
    });

    let arm = peer_arm();
    // Whole Newton steps, which are its quickest.
    let solver = k::JacobianIkSolver::new(1e-8, 1e-8, 1.0, 100);
    let peer = time(|time| {
        let place = Translation3::new(0.55 + 0.12 * (TAU * time).cos(), 0.12 * (TAU * time).sin(), 0.4);
        let goal = Isometry3::from_parts(place, UnitQuaternion::from_axis_angle(&Vector3::y_axis(), PI));
        arm.set_joint_positions_unchecked(&JOINTS.map(|(_, degrees)| degrees.to_radians()));
        solver.solve(&arm, &goal).expect("the peer reaches the goal");
    });
    println!("seven joints, full pose  k {peer:.1} µs  kinetree {ours:.1} µs  {:.1}x", peer / ours);
}
