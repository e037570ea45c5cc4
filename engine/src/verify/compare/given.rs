//! Another program's poses, matched to the scene's nodes and inputs.

use std::collections::{BTreeSet, HashMap, HashSet};

use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};

use super::super::tolerance::Tolerance;
use crate::scene::{Input, NodeId, NodeName, Pose, Scene};
use crate::source::{Error, Problem, Span, listed};
use crate::transform::{rigid_rotation, rotation};

/// Where the other program has one node.
#[derive(Clone, Copy, Debug)]
pub(super) enum Placement {
    Matrix(DMat4),
    /// Sixteen numbers, which are read as rows until their [`Layout`](super::Layout) is settled.
    Flat(DMat4),
    /// It says nothing of scale. The quaternion is not zero.
    Rigid(DVec3, DQuat),
    Position(DVec3),
}

impl Placement {
    /// `None` if its last row is not that of an affine matrix.
    pub fn affine(self) -> Option<DAffine3> {
        match self {
            Self::Matrix(matrix) | Self::Flat(matrix) => {
                matrix.row(3).abs_diff_eq(DVec4::W, 1e-4).then(|| DAffine3::from_mat4(matrix))
            }
            Self::Rigid(position, quaternion) => Some(DAffine3::from_mat3_translation(rotation(quaternion)?, position)),
            Self::Position(position) => Some(DAffine3::from_translation(position)),
        }
    }

    pub fn transposed(self) -> Self {
        match self {
            Self::Matrix(matrix) => Self::Matrix(matrix.transpose()),
            Self::Flat(matrix) => Self::Flat(matrix.transpose()),
            Self::Rigid(..) | Self::Position(_) => self,
        }
    }

    pub fn with_quaternion(self, change: impl Fn(DQuat) -> DQuat) -> Self {
        if let Self::Rigid(position, quaternion) = self { Self::Rigid(position, change(quaternion)) } else { self }
    }

    /// As much of a matrix as this kind of placement can say.
    pub fn reduce(self, world: &DAffine3) -> DAffine3 {
        match self {
            Self::Matrix(_) | Self::Flat(_) => *world,
            Self::Rigid(..) => DAffine3::from_rotation_translation(rigid_rotation(&world.matrix3), world.translation),
            Self::Position(_) => DAffine3::from_translation(world.translation),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Given {
    pub node: NodeId,
    pub placement: Placement,
    pub tolerance: Tolerance,
}

impl Given {
    pub fn is(&self, world: &DAffine3) -> bool {
        self.placement.affine().is_some_and(|theirs| self.tolerance.accepts(&theirs, &self.placement.reduce(world)))
    }
}

/// One time, with one setting of the inputs.
#[derive(Default)]
pub(super) struct Moment {
    pub time: f64,
    pub inputs: Vec<(Input, f64)>,
    pub nodes: Vec<Given>,
}

impl Moment {
    pub fn add(&mut self, node: NodeId, placement: Placement) {
        // The scene's pose settles the tolerance, once all has been read.
        self.nodes.push(Given { node, placement, tolerance: Tolerance::new(0.0, 0.0) });
    }

    pub fn pose<'s>(&self, scene: &'s Scene) -> Result<Pose<'s>, Error> {
        self.pose_at(scene, self.time)
    }

    pub fn pose_at<'s>(&self, scene: &'s Scene, time: f64) -> Result<Pose<'s>, Error> {
        scene.pose_with(time, |inputs| self.inputs.iter().for_each(|&(input, value)| inputs.set(input, value)))
    }
}

/// Looks up each of a file's names once, and keeps those that the scene lacks.
pub(super) struct Names<'a> {
    scene: &'a Scene,
    nodes: HashMap<String, Option<NodeId>>,
    last_names: HashSet<String>,
    inputs: HashMap<String, Option<Input>>,
    pub unknown_nodes: BTreeSet<String>,
    pub unknown_keys: BTreeSet<String>,
}

impl<'a> Names<'a> {
    pub fn new(scene: &'a Scene) -> Self {
        Self {
            scene,
            nodes: scene.paths().map(|(node, path)| (path, Some(node))).collect(),
            last_names: scene.nodes().map(|(node, _)| node.name()).collect(),
            inputs: HashMap::new(),
            unknown_nodes: BTreeSet::new(),
            unknown_keys: BTreeSet::new(),
        }
    }

    /// A name that several nodes have is an error, at the place that `span` finds.
    pub fn node(&mut self, name: &str, span: impl FnOnce() -> Span) -> Result<Option<NodeId>, Problem> {
        if let Some(&known) = self.nodes.get(name) {
            return Ok(known);
        }
        let may_exist = name.rsplit('/').next().is_some_and(|last| self.last_names.contains(last));
        let ends_so = |path: &String| path.strip_suffix(name).is_some_and(|above| above.ends_with('/'));
        let found =
            match may_exist.then(|| self.scene.resolve(&NodeName { text: name.to_owned(), span: Span::NOWHERE })) {
                Some(Err(problem)) if self.scene.paths().any(|(_, path)| ends_so(&path)) => {
                    return Err(Problem { span: span(), ..problem });
                }
                found => found.and_then(Result::ok),
            };
        self.unknown_nodes.extend(found.is_none().then(|| name.to_owned()));
        self.nodes.insert(name.to_owned(), found);
        Ok(found)
    }

    pub fn input(&mut self, name: &str) -> Option<Input> {
        let found =
            *self.inputs.entry(name.to_owned()).or_insert_with(|| self.scene.find_input(name, Span::NOWHERE).ok());
        self.unknown_keys.extend(found.is_none().then(|| name.to_owned()));
        found
    }

    pub fn notes(&self) -> Vec<String> {
        let nodes = (!self.unknown_nodes.is_empty())
            .then(|| format!("skipped, as the scene has no such node: {}", listed(&self.unknown_nodes)));
        let keys = (!self.unknown_keys.is_empty())
            .then(|| format!("ignored, as no known key, param or joint: {}", listed(&self.unknown_keys)));
        nodes.into_iter().chain(keys).collect()
    }
}
