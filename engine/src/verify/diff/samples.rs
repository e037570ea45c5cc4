//! The times and the settings of joints at which two scenes are held together.

use std::collections::{BTreeMap, BTreeSet};

use super::super::rounded;
use crate::animation::{Variable, hash_to_unit};
use crate::scene::{Joint, NodeId, Pose, Scene, joints_and_solved_params};
use crate::source::{Error, extension};

const JOINT_SETTINGS: u32 = 8;

/// Every frame is looked at, up to the first of these many and to the second of nodes × frames.
const MAX_FRAMES: u64 = 2000;
const MAX_MATRICES: usize = 20_000_000;

/// For joints that have no limits, in degrees and in metres.
const FREE_TURN: f64 = 170.0;
const FREE_SLIDE: f64 = 0.5;

#[derive(Clone, Debug)]
pub(super) struct Sample {
    pub time: f64,
    pub joints: Vec<(String, f64)>,
}

impl Sample {
    pub fn pose<'s>(&self, scene: &'s Scene) -> Result<Pose<'s>, Error> {
        let found = self.joints.iter().filter_map(|(name, value)| Some((scene.input(name).ok()?, *value)));
        scene.pose_with(self.time, |inputs| found.for_each(|(input, value)| inputs.set(input, value)))
    }
}

/// The frames in order, and then the settings.
pub(super) fn samples(old: &Scene, new: &Scene) -> Vec<Sample> {
    let frames = ((old.duration().max(new.duration()) * new.fps()).round() as u64).max(1);
    let count = frames.min(MAX_FRAMES).min((MAX_MATRICES / new.node_count().max(1)).max(5) as u64);
    // Frames that are skipped evenly could hide a whole turn.
    let frame = |step: u64| {
        let [first, end] = [step, step + 1].map(|step| step * frames / count);
        first + if step == 0 { 0 } else { (hash_to_unit(step as f64) * (end - first) as f64) as u64 }
    };
    let mut samples: Vec<Sample> =
        (0..count).map(|step| Sample { time: frame(step) as f64 / new.fps(), joints: Vec::new() }).collect();

    let varied = varied_inputs(old, new);
    for setting in (0..JOINT_SETTINGS).filter(|_| !varied.is_empty()) {
        let mut joints = Vec::new();
        for (index, Varied { names, range: (low, high) }) in (0..).zip(&varied) {
            let share = 0.05 + 0.9 * hash_to_unit((index * JOINT_SETTINGS + setting).into());
            joints.extend(names.iter().map(|name| (name.clone(), rounded(low + (high - low) * share, 4))));
        }
        samples.push(Sample { time: 0.0, joints });
    }
    samples
}

/// An input to try at several values. It has two names if it was renamed.
struct Varied {
    names: Vec<String>,
    range: (f64, f64),
}

fn varied_inputs(old: &Scene, new: &Scene) -> Vec<Varied> {
    let is_in_both = |name: &str| old.input(name).is_ok() && new.input(name).is_ok();
    // glTF has no joints to lose, but a robot whose joints have all been fixed has lost them.
    let is_robot = |scene: &Scene| {
        scene.models.uses.iter().any(|model| ["urdf", "xacro"].contains(&&*extension(&model.file.path)))
    };
    let mut by_key = BTreeMap::<(bool, String), Varied>::new();
    for scene in [old, new] {
        for (name, (joint, variable)) in joints(scene) {
            // A joint that only one scene names goes by the node that it moves.
            let key = match is_in_both(&name) {
                true => (true, name.clone()),
                false if is_robot(old) && is_robot(new) => (false, moved_by(scene, variable).unwrap_or(name.clone())),
                false => continue,
            };
            let reach = if joint.turns { FREE_TURN } else { FREE_SLIDE };
            let varied = by_key
                .entry(key)
                .or_insert(Varied { names: Vec::new(), range: joint.limits.unwrap_or((-reach, reach)) });
            varied.names.extend((!varied.names.contains(&name)).then_some(name));
        }
    }
    // A robot that was saved as nodes has such params for joints.
    let at_zero = |scene: &Scene| {
        scene
            .params()
            .iter()
            .filter(|param| param.value == Some(0.0))
            .map(|param| param.name.clone())
            .collect::<BTreeSet<_>>()
    };
    for name in at_zero(old).intersection(&at_zero(new)).filter(|name| is_in_both(name)) {
        by_key
            .entry((true, name.clone()))
            .or_insert(Varied { names: vec![name.clone()], range: (-FREE_SLIDE, FREE_SLIDE) });
    }
    by_key.into_values().collect()
}

pub(super) fn joints(scene: &Scene) -> BTreeMap<String, (&Joint, Variable)> {
    let variables =
        joints_and_solved_params(scene).into_iter().map(|(name, input)| (name, scene.first_variable(input)));
    variables.filter_map(|(name, variable)| Some((name, (scene.models.joint(variable)?, variable)))).collect()
}

/// The path of the first node of a joint's model whose ops read it.
fn moved_by(scene: &Scene, joint: Variable) -> Option<String> {
    let tops = scene.models.use_of(joint)?.tops.iter().filter(|&&top| scene.node(top).is_some());
    let reads_it = |&node: &NodeId| scene.variables_in_ops(node).contains(&joint);
    tops.flat_map(|&top| scene.walk(Some(top))).map(|(node, _)| node).find(reads_it).map(|node| scene.path(node))
}
