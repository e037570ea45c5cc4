//! Mistakes that an engine makes everywhere at once, and the poses that they would give.

use std::ops::Mul;

use glam::DAffine3;

use crate::animation::{Context, Form, Op};
use crate::scene::Pose;
use crate::transform::{Kind, inverse};

/// A mistake that explains all of another program's matrices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Convention {
    /// Each node's ops are multiplied last to first.
    ReversedOps,
    /// World = local · parent.
    ParentAfterChild,
    /// The matrices are transposed.
    Transposed,
    /// Degrees are taken as radians.
    Radians,
    /// Every rotation goes the other way.
    Clockwise,
    /// Each node starts where the last one drawn left off.
    MissingPop,
    /// Parents are ignored.
    LocalOnly,
    /// A quaternion's w comes first.
    QuaternionOrder,
    /// Every length is times one factor.
    Units,
    /// Each pose is the world in the node's frame.
    Inverted,
    /// One constant matrix comes before every pose, such as a turn from Z up to Y up.
    Base,
    /// The axes of every frame are renamed or mirrored.
    Axes,
    /// The poses are a frame behind or ahead.
    Late,
}

impl Convention {
    /// Those that have no numbers to fit. In a plain chain several can give the same poses, so the simpler mistakes come first.
    pub(super) const FIXED: [Self; 9] = [
        Self::Transposed,
        Self::QuaternionOrder,
        Self::ReversedOps,
        Self::ParentAfterChild,
        Self::Radians,
        Self::Clockwise,
        Self::LocalOnly,
        Self::MissingPop,
        Self::Inverted,
    ];

    /// Its name in JSON, such as `missing_pop`.
    pub fn name(self) -> &'static str {
        match self {
            Self::ReversedOps => "reversed_ops",
            Self::ParentAfterChild => "parent_after_child",
            Self::Transposed => "transposed",
            Self::Radians => "radians",
            Self::Clockwise => "clockwise",
            Self::MissingPop => "missing_pop",
            Self::LocalOnly => "local_only",
            Self::QuaternionOrder => "quaternion_order",
            Self::Units => "units",
            Self::Inverted => "inverted",
            Self::Base => "base",
            Self::Axes => "axes",
            Self::Late => "late",
        }
    }

    pub(super) fn explanation(self) -> &'static str {
        match self {
            Self::ReversedOps => "multiplies each node's ops in reverse: [A, B, C] should be A · B · C",
            Self::ParentAfterChild => "composes local · parent, where it should be parent · local",
            Self::Transposed => {
                "gives its matrices transposed: they should be rows, with the translation in the last column"
            }
            Self::Radians => "takes the angles as radians, but they are degrees",
            Self::Clockwise => "turns every rotation the other way: angles are counter-clockwise about their axis",
            Self::MissingPop => "never pops its matrix stack: each node starts where the last one drawn left off",
            Self::LocalOnly => "gives local matrices: each should be multiplied by its parent's world matrix",
            Self::QuaternionOrder => "writes a quaternion's w first: the order is x, y, z, w",
            Self::Inverted => "gives the world in each node's frame, where it should be the node's frame in the world",
            Self::Units | Self::Base | Self::Axes | Self::Late => "differs in the same way everywhere",
        }
    }

    /// The world matrices, by rank, of an engine that makes this mistake. Only those in how ops and parents are
    /// multiplied are made here.
    pub(super) fn worlds(self, pose: &Pose) -> Vec<DAffine3> {
        let mut worlds = Vec::<DAffine3>::new();
        for &node in &pose.tree().nodes {
            let entry = pose.scene.entry(node);
            let local = self.product(&entry.node.ops, &pose.context(node));
            let parent = entry.parent.map(|parent| worlds[pose.tree().rank(parent) as usize]).unwrap_or_default();
            worlds.push(match self {
                // A link is no part of these mistakes.
                _ if entry.node.is_linked() => pose.world(node),
                _ if !entry.node.inherit => local,
                Self::LocalOnly => local,
                Self::ParentAfterChild => local * parent,
                Self::MissingPop => worlds.last().copied().unwrap_or_default() * local,
                _ => parent * local,
            });
        }
        worlds
    }

    fn product(self, ops: &[Op], context: &Context) -> DAffine3 {
        let matrices = ops.iter().map(|op| self.matrix(op, context).unwrap_or(DAffine3::NAN));
        if self == Self::ReversedOps {
            matrices.rev().fold(DAffine3::IDENTITY, Mul::mul)
        } else {
            matrices.fold(DAffine3::IDENTITY, Mul::mul)
        }
    }

    fn matrix(self, op: &Op, context: &Context) -> Option<DAffine3> {
        match (self, &op.form) {
            (Self::Radians | Self::Clockwise, Form::Pivot(_, ops) | Form::Inverse(ops)) => {
                op.around(&self.product(ops, context), context).ok()
            }
            (Self::Radians, Form::Plain(kind @ (Kind::Turn(_) | Kind::Rotate), numbers)) => {
                let (angle, axis) = numbers.split_last()?;
                Op::plain(*kind, axis.iter().cloned().chain([angle.to_degrees()])).evaluate(context).ok()
            }
            (Self::Clockwise, Form::Plain(Kind::Turn(_) | Kind::Rotate | Kind::Quat, _) | Form::RotateKeys(_)) => {
                inverse(&op.evaluate(context).ok()?)
            }
            _ => op.evaluate(context).ok(),
        }
    }
}
