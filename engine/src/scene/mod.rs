//! The graph of nodes, what hangs on them, and its pose at a time.

mod annotation;
mod arena;
mod camera;
mod color;
mod compiled;
mod edit;
mod edit_log;
mod expectation;
mod graph;
mod input_names;
mod inputs;
mod instances;
mod light;
mod lighting;
mod lookup;
mod material;
mod mesh;
mod motion;
mod node;
mod node_ref;
mod path;
mod pose;
mod robot_element;
mod shape;
mod traversal;
mod update;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

pub(crate) use annotation::{Annotations, Digits, Label, Offset, Piece, Trail};
use arena::Arena;
pub use arena::NodeId;

pub use camera::Camera;
pub(crate) use camera::{CameraKind, Precedence, ResolvedCamera};
pub(crate) use color::Color;
pub(crate) use compiled::{CompiledScene, TreeOrder};
pub use edit::EditError;
pub(crate) use edit_log::Field;
pub(crate) use expectation::{Claim, Expectation, Measure, Quantity, RangeClaim, RangeKind};
pub(crate) use graph::Entry;
pub use input_names::{Input, joint_of, joints_and_solved_params};
pub(crate) use input_names::{Joint, ModelUse};
pub use inputs::Inputs;
pub use light::Light;
pub(crate) use light::LightKind;
pub(crate) use lighting::{EnvironmentSource, Lighting};
pub(crate) use lookup::NameIndex;
pub use material::Material;
pub(crate) use material::{Checker, MaterialName, MaterialSpec};
pub(crate) use mesh::{Deformer, MeshSource, Part, WrittenMesh};
pub use mesh::{Mesh, MeshBuilder};
pub(crate) use motion::{Links, Matching, Reach, Slice, Unknown};
pub use motion::{Survey, motion_warnings};
pub use node::Node;
pub(crate) use node::Parents;
pub use node_ref::NodeRef;
pub(crate) use path::split_copy;
pub use pose::Pose;

pub(crate) use robot_element::{Dialect, RobotElement};
pub(crate) use shape::Shape;
pub use traversal::{Visit, Visitor};

use crate::animation::{Bindings, Number, Schedule};
use crate::limits::check_timing;
use crate::raster::{Filter, Samples};
pub(crate) use crate::source::NodeName;
use crate::source::{Diagnostic, Error, ModelOptions, Sources, Span};
use crate::text::Fonts;
use crate::transform::Axis;

/// A checked tree of nodes, with its settings and tests.
///
/// Load one with [`Scene::load`], parse one from text, or start from [`Scene::new`] and [`add`](Self::add) nodes.
#[derive(Clone, Default)]
pub struct Scene {
    nodes: Arena<Entry>,
    top: graph::Children,
    /// Each node's parent and name. Only editing needs it, so it is made at the first edit.
    taken_names: Option<HashSet<(Option<NodeId>, String)>>,
    /// With no input driven.
    compiled: OnceLock<Result<Arc<CompiledScene>, Error>>,
    driven_sets: DrivenSets,
    pub(crate) models: input_names::Models,
    /// The joints of each skinned node.
    pub(crate) skins: HashMap<NodeId, Vec<NodeId>>,
    pub(crate) reaches: Vec<Reach>,
    pub(crate) settings: Settings,
    pub(crate) bindings: Bindings,
    pub(crate) sources: Sources,
    pub(crate) tests: Vec<Expectation>,
    pub(crate) origin: Origin,
    pub(crate) edits: edit_log::EditLog,
}

/// The scene as compiled for the last few sets of driven inputs, newest first.
#[derive(Default)]
struct DrivenSets(Mutex<Vec<Arc<CompiledScene>>>);

impl Clone for DrivenSets {
    /// A scene is most often cloned to be edited, which would discard them.
    fn clone(&self) -> Self {
        Self::default()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub size: [u32; 2],
    pub samples: Samples,
    pub filter: Filter,
    pub fps: f64,
    pub background: Color,
    pub ambient: Number,
    pub lighting: Lighting,
    pub captions: Vec<Label>,
    pub fonts: Fonts,
    /// Cameras whose pictures stand side by side.
    pub views: Vec<NodeId>,
    pub up: Axis,
    pub camera: Option<NodeId>,
    /// The camera from each time on.
    pub cuts: Option<Schedule<NodeId>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            size: [1280, 720],
            samples: Samples::Four,
            filter: Filter::Box,
            fps: 30.0,
            background: Color::from_bytes([0x20, 0x22, 0x26, 0xff]),
            ambient: 0.15.into(),
            lighting: Lighting::default(),
            captions: Vec::new(),
            fonts: Fonts::default(),
            views: Vec::new(),
            up: Axis::Y,
            camera: None,
            cuts: None,
        }
    }
}

impl Settings {
    /// The camera that the scene chooses for a time, if it chooses one.
    pub fn camera_at(&self, time: f64) -> Option<NodeId> {
        let Some(cuts) = &self.cuts else { return self.views.first().copied().or(self.camera) };
        match cuts.count_by(time) {
            0 => self.camera.or(Some(cuts.0[0].1)),
            count => Some(cuts.0[count - 1].1),
        }
    }
}

/// What loading left behind.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub path: PathBuf,
    /// All that were read, which no test may overwrite.
    pub files: Vec<PathBuf>,
    pub warnings: Vec<Diagnostic>,
    pub params: Vec<Param>,
    pub fingerprint: [u8; 32],
    pub unsaved: crate::source::Unsaved,
    /// Of a model that is opened directly.
    pub clips: Vec<String>,
    pub options: LoadOptions,
    /// The whole of its own file, if that is a `.ron` one.
    pub text: Option<Span>,
    /// The same for each file that it includes.
    pub includes: Vec<Span>,
    /// The same for each test that has been added in code.
    pub added_tests: Vec<Span>,
    /// Where those give relative paths, and where each leads.
    pub written_paths: Vec<(Span, PathBuf)>,
    /// The logs that were given from outside, each with whether it is in radians.
    pub added_logs: Vec<(PathBuf, bool)>,
    /// A column of a log that gave way to a value from outside.
    pub set_over_log: Option<String>,
    /// The params that were set from outside.
    pub set_params: Vec<String>,
    /// The definitions in `materials`, and the names in `meshes`.
    pub materials: Vec<(String, Material)>,
    pub mesh_names: Vec<String>,
    /// As it was loaded.
    pub duration: f64,
}

/// What a loader was told, apart from logs.
#[derive(Clone, Debug, Default)]
pub(crate) struct LoadOptions {
    pub settings: Vec<Setting>,
    /// The clip is for a model that is opened directly, and the rest for every model.
    pub models: ModelOptions,
    pub packages: Vec<(String, PathBuf)>,
}

/// A value given from outside for a param or a joint.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub name: String,
    pub value: String,
}

/// A value that [`Loader::set`](crate::Loader::set) can replace: a param of the file, or a joint of a robot.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Param {
    /// The name that [`Scene::input`] and `--set` take.
    pub name: String,
    /// Its value, unless that changes with time.
    pub value: Option<f64>,
    /// A joint's limits, in degrees or metres.
    pub limits: Option<(f64, f64)>,
}

impl Scene {
    /// A scene with no nodes and the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// The width and height of its pictures, in pixels.
    pub fn size(&self) -> (u32, u32) {
        self.settings.size.into()
    }

    /// Frames a second. Frame `k` is at `k / fps`.
    pub fn fps(&self) -> f64 {
        self.settings.fps
    }

    /// In seconds; 0 for a still.
    pub fn duration(&self) -> f64 {
        self.bindings.duration
    }

    /// `duration × fps`, rounded, and at least one.
    pub fn frame_count(&self) -> u64 {
        ((self.duration() * self.fps()).round() as u64).max(1)
    }

    /// Sets the duration, across which the default camera frames the scene.
    ///
    /// # Errors
    /// If it is negative, or past the limit of ten million frames.
    pub fn set_duration(&mut self, seconds: f64) -> Result<(), Error> {
        check_timing(seconds, self.fps()).map_err(Error::plain)?;
        self.bindings.duration = seconds;
        self.forget_compiled();
        Ok(())
    }

    /// The file that it was loaded from; empty if there is none.
    pub fn file(&self) -> &Path {
        &self.origin.path
    }

    /// What loading found doubtful.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.origin.warnings
    }

    /// The file's params and its robots' joints.
    pub fn params(&self) -> &[Param] {
        &self.origin.params
    }

    /// A hash of everything that loading read and was told. Edits made since do not change it.
    pub fn fingerprint(&self) -> [u8; 32] {
        self.origin.fingerprint
    }

    /// The scene as compiled for posing, with no input driven.
    pub(crate) fn compiled(&self) -> Result<&Arc<CompiledScene>, Error> {
        let compile = || CompiledScene::new(self).map(Arc::new);
        self.compiled.get_or_init(compile).as_ref().map_err(Error::clone)
    }

    fn forget_compiled(&mut self) {
        self.compiled.take();
        self.driven_sets = DrivenSets::default();
    }
}

impl std::fmt::Debug for Scene {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Scene").field("file", &self.file()).field("nodes", &self.nodes.len()).finish_non_exhaustive()
    }
}
