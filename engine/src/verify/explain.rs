//! The matrix stack of one node, op by op, and a point through every space.

use std::collections::HashMap;
use std::path::PathBuf;

use glam::{DAffine3, DVec2, DVec3, DVec4};

use crate::animation::Op;
use crate::raster::Lens;
use crate::render::RenderOptions;
use crate::scene::{NodeId, NodeRef, Pose, Visit, Visitor};
use crate::source::Error;
use crate::transform::MatrixStack;

/// What stands in for a camera's near and far when it gives none.
const ASSUMED_RANGE: [f64; 2] = [0.1, 1000.0];

/// How a node came to be where it is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// From the top of the tree, or from the nearest node with `inherit: false`, by way of any `parent`.
    pub steps: Vec<Step>,
    /// The point that was asked about.
    pub point: Projected,
}

/// One op on the matrix stack.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The node that has it.
    pub node: NodeId,
    /// As a scene file would write it.
    pub op: String,
    /// What its expressions equal, as [`Pose::op_values`] gives them.
    pub values: Vec<f64>,
    /// Where it is written.
    pub file: Option<PathBuf>,
    /// Its line there.
    pub line: Option<usize>,
    /// Its own matrix.
    pub matrix: DAffine3,
    /// Read from the left: the product up to and including it, which is the frame so far.
    pub product: DAffine3,
    /// Read from the right: the product of it and all after it, which carries the object so far.
    pub carrier: DAffine3,
}

/// A point in every space. `clip` and `ndc` follow OpenGL, with near at −1 and far at +1.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Projected {
    /// In the node's own frame.
    pub model: DVec3,
    /// In the world.
    pub world: DVec3,
    /// In the camera's frame, which looks along −Z.
    pub eye: DVec3,
    /// Before the division by w.
    pub clip: DVec4,
    /// After it. Not finite for a point in the plane of a perspective camera's eye.
    pub ndc: DVec3,
    /// From the picture's top left, whose pixel has its centre at (0.5, 0.5).
    pub pixel: DVec2,
    /// The camera's node, or `None` for the default camera.
    pub camera: Option<NodeId>,
    /// The near and far that were used.
    pub range: [f64; 2],
    /// Whether the camera leaves one of them out, so that it had to be assumed.
    pub range_is_assumed: bool,
}

/// Enters every node that it is shown.
struct Descend;

impl Visitor for Descend {
    fn enter(&mut self, _: NodeRef<'_>, _: &MatrixStack) -> Visit {
        Visit::Descend
    }
}

impl Pose<'_> {
    /// Traverses only the chain of nodes that leads to `node`.
    pub(crate) fn steps(&self, node: NodeId) -> Vec<Step> {
        let sources = &self.scene.sources;
        let chain = self.chain(node);
        let next_link: HashMap<_, _> =
            std::iter::once(None).chain(chain.iter().copied().map(Some)).zip(&chain).collect();
        let mut steps = Vec::new();
        self.traverse(
            |parent| next_link.get(&parent).map(|&&link| link).into_iter(),
            &mut Descend,
            |node, op, matrix, stack| {
                let parents = || self.scene.entry(node).node.parents.as_ref().map(|parents| parents.span);
                let span = op.map(|op| op.span).or_else(parents).unwrap_or_default();
                let (file, line) = (sources.path(span).map(Into::into), sources.line(span));
                steps.push(Step {
                    node,
                    op: op.map_or("(kept from its last parent)".into(), Op::to_string),
                    values: op.map(|op| op.values(&self.context(node))).unwrap_or_default(),
                    file,
                    line,
                    matrix,
                    product: stack.top(),
                    carrier: matrix,
                });
            },
        );
        for index in (1..steps.len()).rev() {
            steps[index - 1].carrier = steps[index - 1].matrix * steps[index].carrier;
        }
        steps
    }
    /// For each of a node's ops, what its expressions equal now, in the order in which they are written.
    ///
    /// An op with no expression has none. One that takes up to three numbers, such as `Translate`, gives them all.
    ///
    /// # Panics
    /// If the node is not in the scene.
    pub fn op_values(&self, node: NodeId) -> Vec<Vec<f64>> {
        self.scene.entry(node).node.ops.iter().map(|op| op.values(&self.context(node))).collect()
    }

    /// Replays a node's matrix stack, and follows a point of its frame to the pixel that `options` would give it.
    ///
    /// # Errors
    /// If the options' camera or size is unfit.
    ///
    /// # Panics
    /// If the node is not in the scene.
    pub fn explain(&self, node: NodeId, point: DVec3, options: &RenderOptions) -> Result<Explanation, Error> {
        let steps = self.steps(node);
        let chosen = self.choose_view(options)?;
        let lens = chosen.view.lens;
        let [has_near, has_far] = chosen.stated;
        let near = if has_near { lens.near } else { ASSUMED_RANGE[0].min(lens.far / 2.0) };
        let far = if has_far { lens.far } else { ASSUMED_RANGE[1].max(near * 2.0) };
        let world = self.world(node).transform_point3(point);
        let eye = chosen.view.to_eye(world);
        let clip = Lens { near, far, ..lens }.clip_from_eye() * eye.extend(1.0);
        let ndc = clip.truncate() / clip.w;
        let pixel = DVec2::new(1.0 + ndc.x, 1.0 - ndc.y) * DVec2::from(chosen.view.size.map(f64::from)) / 2.0;
        let camera = chosen.camera;
        let range_is_assumed = !(has_near && has_far);
        Ok(Explanation {
            steps,
            point: Projected {
                model: point,
                world,
                eye,
                clip,
                ndc,
                pixel,
                camera,
                range: [near, far],
                range_is_assumed,
            },
        })
    }
}
