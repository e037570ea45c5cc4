//! A scene as it was typed, checked, before prototypes and repeats are expanded.

use std::path::PathBuf;
use std::sync::Arc;

use crate::animation::{Context, Number};
use crate::import::{Model, Table, Timing};
use crate::scene::{Deformer, Mesh, Node, NodeName, Shape};
use crate::source::{Problem, Span};

#[derive(Default)]
pub(super) struct Document {
    /// Every node as written. Lists of nodes hold indices in this.
    pub nodes: Vec<NodeDef>,
    pub top: Vec<usize>,
    pub prototypes: Vec<Prototype>,
    pub camera: Option<NodeName>,
    pub views: Vec<NodeName>,
    pub logs: Vec<(LogDef, Table)>,
    pub reaches: Vec<ReachDef>,
    pub cuts: Option<(Vec<(Number, NodeName)>, Span)>,
}

pub(super) struct LogDef {
    pub path: PathBuf,
    pub span: Span,
    pub timing: Timing,
    pub angles: Option<Angles>,
    pub columns: Vec<ColumnChoice>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Angles {
    Degrees,
    Radians,
}

/// One entry of a log's `columns`. Each name has its place.
pub(super) struct ColumnChoice {
    pub input: (String, Span),
    pub column: (String, Span),
}

pub(super) struct ReachDef {
    pub node: NodeName,
    pub target: NodeName,
    pub by: Option<Vec<(String, Span)>>,
    pub limits: Vec<LimitsDef>,
    pub axis: Option<([Number; 3], Span)>,
    pub matches_pose: bool,
    pub span: Span,
}

pub(super) struct LimitsDef {
    pub input: (String, Span),
    pub range: [Number; 2],
}

pub(super) struct NodeDef {
    /// Complete, except for a mesh that is a `shape`.
    pub node: Arc<Node>,
    pub shape: Option<Arc<ShapeDef>>,
    /// The joints that its mesh names.
    pub skin: Vec<NodeName>,
    pub repeat: Option<(Number, Span)>,
    pub when: Option<Number>,
    pub instancing: Option<Instancing>,
    pub children: Vec<usize>,
}

/// What comes first among a node's children. There is one argument for each param or joint, and for a
/// model's `clip_time`.
pub(super) enum Instancing {
    Prototype(usize, Vec<Option<Number>>),
    Model(Arc<Model>, Vec<Option<Number>>),
}

#[derive(Default)]
pub(super) struct Prototype {
    pub name: String,
    /// With their defaults, each of which uses only those before it.
    pub params: Vec<(String, Number)>,
    pub nodes: Vec<usize>,
}

#[derive(Clone)]
pub(super) enum MeshDef {
    Ready(Mesh),
    Deformed(Arc<DeformedMesh>),
    Shaped(Arc<ShapeDef>),
}

/// A mesh that is skinned or morphed as it is in its model.
pub(super) struct DeformedMesh {
    pub mesh: Mesh,
    pub deformer: Arc<Deformer>,
    pub joints: Vec<NodeName>,
}

/// A mesh whose dimensions may depend on the scope.
pub(super) struct ShapeDef {
    pub shape: Shape<Number>,
    pub label: String,
    pub span: Span,
}

impl ShapeDef {
    pub fn is_local(&self) -> bool {
        self.shape.numbers().any(|(number, _)| number.is_local())
    }

    pub fn evaluate(&self, context: &Context) -> Result<Shape, Problem> {
        self.shape.evaluate(context, self.span)
    }

    pub fn build(&self, shape: &Shape) -> Result<Mesh, Problem> {
        Mesh::of_shape(&self.label, shape).map_err(|why| Problem::error(self.span, why))
    }
}
