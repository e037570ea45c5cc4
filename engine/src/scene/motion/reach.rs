//! One entry of `solve`, and how far a pose is from meeting it.

use glam::{DAffine3, DVec3};
use smallvec::{SmallVec, smallvec};

use crate::animation::Variable;
use crate::source::{NodeName, Span};
use crate::transform::{turn_between, unit};

/// How near a node must come to its target: in lengths, and in radians.
const TOLERANCE: f64 = 1e-8;

#[derive(Clone, Debug)]
pub(crate) struct Reach {
    pub node: NodeName,
    pub target: NodeName,
    pub unknowns: Vec<Unknown>,
    pub matching: Matching,
    pub span: Span,
}

/// An input that the solver chooses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unknown {
    pub variable: Variable,
    /// Infinite where there is none.
    pub limits: (f64, f64),
}

/// What must agree between a node and its target, besides their origins.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Matching {
    Position,
    /// This direction of the one's frame and of the other's.
    Axis(DVec3),
    Pose,
}

impl Matching {
    fn axes(self) -> SmallVec<[DVec3; 2]> {
        match self {
            Self::Position => smallvec![],
            Self::Axis(axis) => smallvec![axis],
            Self::Pose => smallvec![DVec3::X, DVec3::Y],
        }
    }

    /// From the target's axes to the node's, as chords between unit vectors. Unlike angles, those are smooth everywhere.
    pub(super) fn chords(self, node: &DAffine3, target: &DAffine3) -> impl Iterator<Item = DVec3> {
        let direction = |frame: &DAffine3, axis| unit(frame.matrix3 * axis).unwrap_or_default();
        self.axes().into_iter().map(move |axis| direction(node, axis) - direction(target, axis))
    }

    /// The distance and the angle in degrees between two frames, unless they match.
    pub(super) fn miss(self, node: &DAffine3, target: &DAffine3) -> Option<(f64, f64)> {
        let distance = node.translation.distance(target.translation);
        let chord = self.chords(node, target).map(DVec3::length).fold(0.0, f64::max);
        let rounding = 64.0 * f64::EPSILON * target.translation.abs().max_element();
        let is_met = distance <= TOLERANCE + rounding && chord <= TOLERANCE;
        let angle = || match self {
            Self::Pose => turn_between(&node.matrix3, &target.matrix3).1,
            _ => 2.0 * libm::asin((chord / 2.0).min(1.0)),
        };
        (!is_met).then(|| (distance, angle().to_degrees()))
    }
}
