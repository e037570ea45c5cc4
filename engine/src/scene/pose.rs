//! A scene at one time, with one set of inputs.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use glam::DAffine3;

use super::compiled::{MovingWorlds, TreeOrder};
use super::inputs::InputState;
use super::motion::Solution;
use super::{CompiledScene, Input, NodeId, ResolvedCamera, Scene};
use crate::animation::{Context, Op, Scope};
use crate::geometry::Geometry;
use crate::raster::{ResolvedLight, Rgba, Surface};
use crate::source::Error;
use crate::stamp::Stamp;
use crate::transform::relative;

/// Every world matrix of a scene at one time.
///
/// It is a pure function of the scene, that time and the [inputs](crate::Inputs) that have been set: the updates that
/// led to it, and their order, change no bit of it.
#[derive(Clone)]
pub struct Pose<'a> {
    pub(crate) scene: &'a Scene,
    /// For the inputs that are driven.
    pub(crate) compiled: Arc<CompiledScene>,
    pub(crate) inputs: InputState,
    /// Changes whenever an input does.
    pub(crate) inputs_revision: Option<Stamp>,
    /// One for each change of parent, and the inputs that they were found for.
    pub(super) offsets: Arc<[DAffine3]>,
    pub(super) offsets_revision: Option<Stamp>,
    pub(super) solutions: Vec<Solution>,
    pub(super) moving_worlds: MovingWorlds,
    pub(super) moving_surfaces: Vec<Surface>,
    /// Ranks, in order and not overlapping.
    pub(crate) hidden: Vec<Range<u32>>,
    /// One for each skinned or morphed drawable, made when first needed.
    pub(super) deformed: OnceLock<Arc<[(Geometry, DAffine3)]>>,
    /// The scene's own lights that are not hidden.
    pub(crate) lights: Vec<ResolvedLight>,
    /// One for each of the compiled scene's cameras.
    pub(crate) cameras: Vec<ResolvedCamera>,
    pub(crate) ambient: f32,
    pub(crate) background: Rgba,
    /// The error of the last update, which left the rest unfit to draw.
    pub(super) failure: Option<Error>,
}

impl Pose<'_> {
    /// The time, in seconds.
    pub fn time(&self) -> f64 {
        self.inputs.clock.time
    }

    /// The value of a param or a joint: the one that was set, or else what the file makes it at this time.
    /// For one that a `Reach` solves, it is the solution.
    ///
    /// # Panics
    /// If the input is from another scene.
    pub fn value(&self, input: Input) -> f64 {
        assert!(input.scene == self.scene.bindings.stamp, "the input belongs to another scene");
        self.inputs.clock.values[self.scene.first_variable(input).index()]
    }

    /// The matrix from a node's frame to the world.
    ///
    /// # Panics
    /// If the node is not in the scene.
    pub fn world(&self, node: NodeId) -> DAffine3 {
        *self.world_at(self.tree().rank(node))
    }

    /// The product of a node's own ops, or the matrix that was set in their place.
    ///
    /// # Panics
    /// If the node is not in the scene.
    pub fn local(&self, node: NodeId) -> DAffine3 {
        let rank = self.tree().rank(node);
        let ops = &self.scene.entry(node).node.ops;
        if self.compiled.links.get(rank).is_none() || self.inputs.matrices.get(rank).is_some() {
            return self.frames().plain_local(rank, &self.inputs.clock);
        }
        let apply = |[local, frame]: [DAffine3; 2], op: &Op| {
            let [matrix, frame] = self.apply(node, op, &frame);
            [local * matrix, frame]
        };
        ops.iter().fold([DAffine3::IDENTITY, self.start(node)], apply)[0]
    }

    /// The matrix from one node's frame to another's.
    ///
    /// # Errors
    /// If `frame` has no inverse, as under a scale of zero.
    ///
    /// # Panics
    /// If either node is not in the scene.
    pub fn relative(&self, node: NodeId, frame: NodeId) -> Result<DAffine3, Error> {
        relative(&self.world(node), &self.world(frame)).ok_or_else(|| self.scene.no_inverse(frame, self.time()))
    }

    pub(crate) fn tree(&self) -> &TreeOrder {
        &self.compiled.tree
    }

    /// The context of a node's own expressions.
    pub(crate) fn context(&self, node: NodeId) -> Context<'_> {
        self.context_in(self.scene.entry(node).scope)
    }

    pub(crate) fn context_in(&self, scope: Scope) -> Context<'_> {
        self.inputs.clock.context(&self.scene.bindings, scope)
    }

    #[inline]
    pub(crate) fn world_at(&self, rank: u32) -> &DAffine3 {
        self.compiled.transforms.world(rank, &self.moving_worlds)
    }

    pub(crate) fn is_hidden(&self, rank: u32) -> bool {
        is_in_ranges(&self.hidden, rank)
    }

    /// The error of the last update, if it failed.
    pub(crate) fn check(&self) -> Result<(), Error> {
        self.failure.clone().map_or(Ok(()), Err)
    }
}

impl std::fmt::Debug for Pose<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Pose").field("scene", self.scene).field("time", &self.time()).finish_non_exhaustive()
    }
}

/// `ranges` are in order and do not overlap.
pub(crate) fn is_in_ranges(ranges: &[Range<u32>], rank: u32) -> bool {
    ranges.get(ranges.partition_point(|range| range.end <= rank)).is_some_and(|range| range.start <= rank)
}
