//! The times and the settings of joints at which two scenes are held together.

use std::collections::BTreeMap;

use super::super::rounded;
use crate::animation::hash_to_unit;
use crate::scene::{Joint, Pose, Scene, joints_and_solved_params};
use crate::source::Error;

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

    let [old_joints, new_joints] = [old, new].map(joints);
    let both_have_joints = !old_joints.is_empty() && !new_joints.is_empty();
    let mut all = old_joints;
    all.extend(new_joints);
    // A robot that was saved as nodes has params for joints, and one that was exported as glTF has neither.
    all.retain(|name, _| both_have_joints || (old.input(name).is_ok() && new.input(name).is_ok()));
    for setting in (0..JOINT_SETTINGS).filter(|_| !all.is_empty()) {
        let value = |(index, (name, joint)): (u32, (&String, &&Joint))| {
            let reach = if joint.turns { FREE_TURN } else { FREE_SLIDE };
            let (low, high) = joint.limits.unwrap_or((-reach, reach));
            let share = 0.05 + 0.9 * hash_to_unit((index * JOINT_SETTINGS + setting).into());
            (name.clone(), rounded(low + (high - low) * share, if joint.turns { 1 } else { 4 }))
        };
        samples.push(Sample { time: 0.0, joints: (0..).zip(&all).map(value).collect() });
    }
    samples
}

fn joints(scene: &Scene) -> BTreeMap<String, &Joint> {
    let named = joints_and_solved_params(scene).into_iter();
    named.filter_map(|(name, input)| Some((name, scene.models.joint(scene.first_variable(input))?))).collect()
}
