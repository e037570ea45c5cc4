//! Looks for one convention that explains all of another program's poses.

use glam::{DAffine3, DMat3, DQuat, DVec3};

use super::super::rounded;
use super::Convention;
use super::given::{Given, Moment, Placement};
use crate::animation::{List, Op, Shortest};
use crate::scene::{Pose, Scene, joints_and_solved_params};
use crate::transform::{Axis, Kind, inverse, largest_difference};

/// A constant that is fitted to rounded numbers carries their errors, and so needs this many times the tolerance.
const FITTING_SLACK: f64 = 8.0;

/// A convention, and what the other program does by it.
pub(super) type Habit = (Convention, String);

pub(super) struct Evidence<'a> {
    pub scene: &'a Scene,
    pub moments: &'a [Moment],
    /// The scene's own matrix for each that is given, in order.
    pub ours: &'a [DAffine3],
}

impl Evidence<'_> {
    fn pairs(&self) -> impl Iterator<Item = (&Given, &DAffine3)> {
        self.moments.iter().flat_map(|moment| &moment.nodes).zip(self.ours)
    }

    fn fits(&self, change: impl Fn(&DAffine3) -> DAffine3) -> bool {
        self.pairs()
            .all(|(given, ours)| Given { tolerance: given.tolerance.times(FITTING_SLACK), ..*given }.is(&change(ours)))
    }

    fn agrees_if_read_as(&self, reread: impl Fn(Placement) -> Placement) -> bool {
        self.pairs().all(|(given, ours)| Given { placement: reread(given.placement), ..*given }.is(ours))
    }

    /// One of the conventions that have no numbers to fit.
    pub fn fixed_habit(&self) -> Option<Habit> {
        let found = Convention::FIXED.into_iter().find(|&convention| self.follows(convention));
        let joints_alone = || {
            let factors = [(Convention::Radians, 1f64.to_degrees()), (Convention::Clockwise, -1.0)];
            let (convention, _) = factors.into_iter().find(|(_, factor)| self.scales_joints(*factor))?;
            let what = if convention == Convention::Radians {
                "takes the joints' values as radians, but here they are degrees: convert them, going in or coming out"
            } else {
                "turns every joint the other way"
            };
            Some((convention, what.to_owned()))
        };
        let w_last = || {
            let fits =
                self.agrees_if_read_as(|placement| placement.with_quaternion(|q| DQuat::from_xyzw(q.w, q.x, q.y, q.z)));
            fits.then(|| {
                (Convention::QuaternionOrder, "writes a quaternion's w last, under names that have it first".to_owned())
            })
        };
        found
            .map(|convention| (convention, convention.explanation().to_owned()))
            .or_else(w_last)
            .or_else(joints_alone)
            .or_else(|| self.lag())
    }

    /// One of those that have. They could pass for a mistake in one node, if there were little evidence.
    pub fn fitted_habit(&self) -> Option<Habit> {
        let is_varied = self
            .ours
            .iter()
            .any(|other| largest_difference(&other.to_cols_array(), &self.ours[0].to_cols_array()) > 1e-3);
        is_varied.then(|| self.units().or_else(|| self.base()).or_else(|| self.axes())).flatten()
    }

    fn follows(&self, convention: Convention) -> bool {
        match convention {
            Convention::Transposed => self.agrees_if_read_as(Placement::transposed),
            Convention::QuaternionOrder => {
                self.agrees_if_read_as(|placement| placement.with_quaternion(|q| DQuat::from_xyzw(q.y, q.z, q.w, q.x)))
            }
            Convention::Inverted => {
                self.pairs().all(|(given, ours)| inverse(ours).is_some_and(|inverted| given.is(&inverted)))
            }
            _ => self.moments.iter().all(|moment| {
                moment.pose(self.scene).is_ok_and(|pose| {
                    let worlds = convention.worlds(&pose);
                    moment.nodes.iter().all(|given| given.is(&worlds[pose.tree().rank(given.node) as usize]))
                })
            }),
        }
    }

    fn scales_joints(&self, factor: f64) -> bool {
        let scene = self.scene;
        let inputs = joints_and_solved_params(scene).into_iter().map(|(_, input)| input);
        let turning: Vec<_> = inputs
            .filter(|&input| scene.models.joint(scene.first_variable(input)).is_some_and(|joint| joint.turns))
            .collect();
        let agrees = |moment: &Moment| {
            let Ok(mut pose) = moment.pose(scene) else { return false };
            let values: Vec<f64> = turning.iter().map(|&joint| factor * pose.value(joint)).collect();
            let posed = pose.update(moment.time, |inputs| {
                turning.iter().zip(values).for_each(|(&joint, value)| inputs.set(joint, value))
            });
            // A factor of 57 makes as much of the rounding in the values that were given.
            let slack = factor.abs();
            posed.is_ok()
                && moment.nodes.iter().all(|given| {
                    Given { tolerance: given.tolerance.times(slack), ..*given }.is(&pose.world(given.node))
                })
        };
        !turning.is_empty() && self.moments.iter().all(agrees)
    }

    /// A frame is the step between the file's own moments, or else the scene's.
    fn lag(&self) -> Option<Habit> {
        let agrees = |moment: &Moment, pose: Option<Pose>| {
            pose.is_some_and(|pose| moment.nodes.iter().all(|given| given.is(&pose.world(given.node))))
        };
        let by_moments = |[theirs, ours]: [usize; 2]| {
            self.moments.len() > 2
                && self.moments.windows(2).all(|pair| agrees(&pair[theirs], pair[ours].pose(self.scene).ok()))
        };
        let by_frames = |frames: f64| {
            let shifted = |moment: &Moment| moment.time + frames / self.scene.fps();
            // At its start, the other program has no frame to be behind by.
            let mut later = self.moments.iter().filter(|moment| moment.time != 0.0).peekable();
            later.peek().is_some()
                && later.all(|moment| agrees(moment, moment.pose_at(self.scene, shifted(moment)).ok()))
        };
        let ways = [
            ([1, 0], -1.0, "is a frame behind: does it read its poses before it updates them?"),
            ([0, 1], 1.0, "is a frame ahead: does it step before it reads its poses?"),
        ];
        ways.into_iter()
            .find(|&(order, frames, _)| by_moments(order) || by_frames(frames))
            .map(|(.., what)| (Convention::Late, what.to_owned()))
    }

    fn units(&self) -> Option<Habit> {
        let products = self
            .pairs()
            .map(|(given, ours)| (given.placement.affine().unwrap_or(DAffine3::NAN).translation, ours.translation));
        let (along, squared) = products.fold((0.0, 0.0), |(along, squared), (theirs, ours)| {
            (along + theirs.dot(ours), squared + ours.length_squared())
        });
        let factor: f64 = along / squared;
        let agrees = |(given, ours): (&Given, &DAffine3)| {
            let scaled = DAffine3 { translation: ours.translation * factor, ..*ours };
            Given { tolerance: given.tolerance.times(FITTING_SLACK).with_lengths_times(factor.max(1.0)), ..*given }
                .is(&scaled)
        };
        let what = || format!("has every length times {}", Shortest::to_digits(factor, 5));
        (factor > 0.0 && (factor - 1.0).abs() > 1e-3 && self.pairs().all(agrees)).then(|| (Convention::Units, what()))
    }

    fn base(&self) -> Option<Habit> {
        let (given, ours) = self.pairs().next()?;
        let base = given.placement.affine()? * inverse(&given.placement.reduce(ours))?;
        let is_fit = !base.abs_diff_eq(DAffine3::IDENTITY, 1e-3) && self.fits(|ours| base * *ours);
        is_fit.then(|| (Convention::Base, format!("has {} before every pose", List(&as_ops(&base)))))
    }

    fn axes(&self) -> Option<Habit> {
        let directions = || Axis::ALL.into_iter().flat_map(|axis| [1.0, -1.0].map(|sign| axis.direction() * sign));
        let pairs = directions().flat_map(|x| directions().filter(move |y| x.dot(*y) == 0.0).map(move |y| (x, y)));
        let renamings = pairs.flat_map(|(x, y)| [1.0, -1.0].map(|hand| DMat3::from_cols(x, y, x.cross(y) * hand)));
        let habit = |renaming: DMat3| {
            let [there, back] = [renaming, renaming.transpose()].map(DAffine3::from_mat3);
            let frames = match (self.fits(|ours| there * *ours * back), self.fits(|ours| *ours * back)) {
                (true, _) => "the world and every node",
                (_, true) => "every node",
                _ => return None,
            };
            let [x, y, z] = [0, 1, 2].map(|axis| axis_name(renaming.col(axis)));
            let hand = if renaming.determinant() < 0.0 { ", which is left-handed" } else { "" };
            Some((Convention::Axes, format!("calls X, Y and Z of {frames} {x}, {y} and {z}{hand}")))
        };
        renamings.filter(|renaming| *renaming != DMat3::IDENTITY).find_map(habit)
    }
}

fn axis_name(direction: DVec3) -> String {
    let axis = direction.abs().max_position();
    format!("{}{}", if direction[axis] < 0.0 { "−" } else { "" }, ["X", "Y", "Z"][axis])
}

/// A translation, turns about Z, Y and X, and a scale, without those that do nothing; or else one `Matrix`.
fn as_ops(matrix: &DAffine3) -> Vec<Op> {
    let scale = libm::cbrt(matrix.matrix3.determinant());
    let turn = matrix.matrix3 / scale;
    if !(turn * turn.transpose()).abs_diff_eq(DMat3::IDENTITY, 1e-4) {
        return vec![Op::matrix(DAffine3::from_cols_array(&matrix.to_cols_array().map(|value| rounded(value, 5))))];
    }
    let level = libm::hypot(turn.x_axis.x, turn.x_axis.y);
    let pitch = libm::atan2(-turn.x_axis.z, level);
    let (yaw, roll) = match level {
        // Looking straight up or down, yaw and roll are one turn.
        ..1e-5 => (libm::atan2(-turn.y_axis.x, turn.y_axis.y), 0.0),
        _ => (libm::atan2(turn.x_axis.y, turn.x_axis.x), libm::atan2(turn.y_axis.z, turn.z_axis.z)),
    };
    let offset = matrix.translation.to_array().map(|value| rounded(value, 5));
    let angles = [(Axis::Z, yaw), (Axis::Y, pitch), (Axis::X, roll)]
        .map(|(axis, radians)| (axis, rounded(radians.to_degrees(), 3)));
    let turns = angles
        .into_iter()
        .filter(|(_, degrees)| *degrees != 0.0)
        .map(|(axis, degrees)| Op::plain(Kind::Turn(axis), [degrees]));
    let scale = Some(rounded(scale, 5)).filter(|scale| *scale != 1.0).map(|scale| Op::plain(Kind::Scale, [scale]));
    (offset != [0.0; 3]).then(|| Op::plain(Kind::Translate, offset)).into_iter().chain(turns).chain(scale).collect()
}
