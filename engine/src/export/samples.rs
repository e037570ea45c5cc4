//! Samples a scene's motion: at every frame, and between frames wherever interpolation would go astray.

use std::collections::HashMap;

use glam::{DAffine3, DVec3};

use crate::animation::Op;
use crate::scene::{NodeId, Pose};
use crate::source::Error;
use crate::transform::{largest_difference, relative, rigid_rotation};

/// Sampling holds this many matrices at most, about 2 GB.
const MAX_SAMPLES: usize = 20_000_000;

/// No more nodes are posed between frames in all, beyond two poses a frame.
const MAX_NODES_POSED: usize = 100_000_000;

/// An interval is looked at, and then cut, at this share: the golden section keeps in step with no spin.
const PROBE: f64 = 0.381_966_011_250_105;

/// It is cut if interpolation is out by this share of the change across it, and by `NEGLIGIBLE` of the whole motion.
const ASTRAY: f64 = 0.05;
const NEGLIGIBLE: f64 = 1e-3;

/// Something that has a matrix at every time.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Track {
    Local(NodeId),
    /// Of a node that has a `parent`, from the node above it in the tree. It is NaN where that is flat.
    FromAbove(NodeId),
    World(NodeId),
    /// Of the camera of this index.
    View(usize),
    /// The identity while the node of this rank shows, and zero while it does not.
    Shown(u32),
}

impl Track {
    pub fn at(self, pose: &Pose) -> DAffine3 {
        match self {
            Self::Local(node) => pose.local(node),
            Self::FromAbove(node) => {
                let above = pose.scene.entry(node).parent.map(|above| pose.world(above)).unwrap_or_default();
                relative(&pose.world(node), &above).unwrap_or(DAffine3::NAN)
            }
            Self::World(node) => pose.world(node),
            Self::View(camera) => pose.camera_frame(camera),
            Self::Shown(rank) => DAffine3::from_scale(DVec3::splat(f64::from(!pose.is_hidden(rank)))),
        }
    }
}

/// In order of time.
pub(super) type Keys = Vec<(f64, DAffine3)>;

pub(super) struct Samples {
    pub keys: HashMap<Track, Keys>,
    /// Whether a limit was reached before every step and spin had its keys.
    pub is_coarse: bool,
}

/// The tracks that may change.
fn tracks(pose: &Pose) -> Vec<Track> {
    let (tree, attachments) = (pose.tree(), &pose.compiled.attachments);
    let mut tracks: Vec<Track> = (0..attachments.cameras.len()).map(Track::View).collect();
    for &id in &tree.nodes {
        let node = &pose.scene.entry(id).node;
        if node.parents.is_some() {
            tracks.extend([Track::FromAbove(id), Track::World(id)]);
        } else if node.ops.iter().any(|op: &Op| op.varies(&pose.context(id))) {
            tracks.push(Track::Local(id));
        }
    }
    let mut switched_until = 0;
    for &switch in &attachments.switches {
        let below = tree.subtree_at(switch);
        let ranks = below.start.max(switched_until)..below.end;
        tracks.extend(
            ranks.filter(|&rank| pose.scene.entry(tree.nodes[rank as usize]).node.mesh.is_some()).map(Track::Shown),
        );
        switched_until = switched_until.max(below.end);
    }
    tracks
}

impl Samples {
    /// `at_frame` sees the pose of every frame, and of the end.
    pub fn take(first: &Pose, mut at_frame: impl FnMut(&Pose)) -> Result<Self, Error> {
        let scene = first.scene;
        let tracks = tracks(first);
        let count = if scene.duration() > 0.0 { scene.frame_count() as usize + 1 } else { 1 };
        if tracks.len().saturating_mul(count) > MAX_SAMPLES {
            return Err(Error::plain("the animation is over the limit for export of 20 million moving nodes × frames"));
        }
        let mut keys = vec![Keys::with_capacity(count); tracks.len()];
        let mut pose = scene.pose(0.0)?;
        for time in (0..count).map(|frame| frame as f64 / scene.fps()) {
            pose = pose.at(time)?;
            at_frame(&pose);
            tracks.iter().zip(&mut keys).for_each(|(track, keys)| keys.push((time, track.at(&pose))));
        }
        let is_coarse = refine(pose, &tracks, &mut keys);
        keys.iter_mut().for_each(|keys| keys.sort_by(|a, b| a.0.total_cmp(&b.0)));
        Ok(Self { keys: tracks.into_iter().zip(keys).collect(), is_coarse })
    }
}

/// A track, and its matrices at the two ends of an interval.
type Stretch = (usize, [DAffine3; 2]);

/// Adds keys between the frames, out of order. Says whether it had to stop early.
fn refine(mut pose: Pose, tracks: &[Track], keys: &mut [Keys]) -> bool {
    let frames = keys.first().map_or(0, Vec::len);
    let reach = |keys: &Keys| {
        keys.iter().map(|(_, matrix)| matrix.translation.distance(keys[0].1.translation)).fold(0.0, f64::max)
    };
    let reaches: Vec<f64> = keys.iter().map(reach).collect();
    let mut poses_left = 2 * frames + MAX_NODES_POSED / pose.scene.node_count().max(100);
    let mut room = MAX_SAMPLES - frames * tracks.len();
    for frame in 1..frames {
        let stretches = keys.iter().map(|keys| [keys[frame - 1].1, keys[frame].1]).enumerate().collect();
        let mut waiting: Vec<([f64; 2], Vec<Stretch>)> = vec![([keys[0][frame - 1].0, keys[0][frame].0], stretches)];
        while let Some(([start, end], stretches)) = waiting.pop() {
            // A file holds its times as f32, so a step is cut no finer than that.
            let time = (start + PROBE * (end - start)) as f32;
            if stretches.is_empty() || time <= start as f32 || time >= end as f32 {
                continue;
            }
            let time = f64::from(time);
            if poses_left == 0 || room < stretches.len() {
                return true;
            }
            poses_left -= 1;
            // Only the frames need to have a pose.
            if pose.update(time, |_| {}).is_err() {
                continue;
            }
            let (mut before, mut after) = (Vec::new(), Vec::new());
            for (track, [from, to]) in stretches {
                let found = tracks[track].at(&pose);
                if is_astray([from, to], (time - start) / (end - start), &found, reaches[track]) {
                    keys[track].push((time, found));
                    before.push((track, [from, found]));
                    after.push((track, [found, to]));
                }
            }
            room -= before.len();
            waiting.extend([([start, time], before), ([time, end], after)]);
        }
    }
    false
}

/// Whether `found` is far from what a player makes of two keys, a `share` of the way between them.
fn is_astray([from, to]: [DAffine3; 2], share: f64, found: &DAffine3, reach: f64) -> bool {
    let place = from.translation.lerp(to.translation, share);
    let least_length = (NEGLIGIBLE * reach).max(1e-7 * place.length()).max(1e-9);
    let has_strayed =
        place.distance(found.translation) > (ASTRAY * from.translation.distance(to.translation)).max(least_length);

    // The turn takes the shorter arc, and whatever else the matrix does changes evenly.
    let turns = [from, to].map(|matrix| rigid_rotation(&matrix.matrix3));
    let [first, last] = [(from, turns[0]), (to, turns[1])]
        .map(|(matrix, turn)| glam::DMat3::from_quat(turn.inverse()) * matrix.matrix3);
    let turned = glam::DMat3::from_quat(crate::animation::slerp(turns[0], turns[1], share));
    let [played, found, from, to] =
        [turned * (first * (1.0 - share) + last * share), found.matrix3, from.matrix3, to.matrix3]
            .map(|matrix| matrix.to_cols_array());
    let size = largest_difference(&from, &[0.0; 9]).max(largest_difference(&to, &[0.0; 9]));
    has_strayed
        || largest_difference(&played, &found) > (ASTRAY * largest_difference(&from, &to)).max(NEGLIGIBLE * size)
}
