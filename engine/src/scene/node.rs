//! What one node holds, apart from its place in the tree.

use std::fmt;
use std::sync::Arc;

use super::{Annotations, Camera, Deformer, Light, Material, Mesh, RobotElement, Shape, WrittenMesh};
use crate::animation::{List, Number, Op};
use crate::source::{NodeName, Span, quoted};

/// The description of a node, to be given to [`Scene::add`](crate::Scene::add).
#[derive(Clone, Debug)]
pub struct Node {
    pub(crate) name: Arc<str>,
    /// Every use of a prototype and every copy of a `repeat` points to the same list.
    pub(crate) ops: Arc<[Op]>,
    pub(crate) inherit: bool,
    /// The frames that it starts from, if not that of the node above it.
    pub(crate) parents: Option<Arc<Parents>>,
    pub(crate) visible: Number,
    pub(crate) mesh: Option<Mesh>,
    pub(crate) written_mesh: Option<Arc<WrittenMesh>>,
    /// The shape of its mesh, if that may change from pose to pose.
    pub(crate) live_shape: Option<Arc<Shape<Number>>>,
    pub(crate) annotations: Option<Arc<Annotations>>,
    pub(crate) material: Option<Material>,
    /// The materials that came with its mesh yield to the inherited one.
    pub(crate) ignores_file_materials: bool,
    pub(crate) camera: Option<Camera>,
    pub(crate) light: Option<Light>,
    pub(crate) deformer: Option<Arc<Deformer>>,
    pub(crate) span: Span,
    pub(crate) element: Option<Arc<RobotElement>>,
}

/// A node's `parent`: at least one name, each with the time from which it holds.
#[derive(Debug)]
pub(crate) struct Parents {
    pub entries: Vec<(Number, NodeName)>,
    pub span: Span,
}

/// As a scene file would have it.
impl fmt::Display for Parents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let [(_, only)] = &self.entries[..] {
            return f.write_str(&quoted(&only.text));
        }
        let entries: Vec<String> =
            self.entries.iter().map(|(time, name)| format!("({time}, {})", quoted(&name.text))).collect();
        List(&entries).fmt(f)
    }
}

impl Node {
    /// A node with no ops and nothing attached. The name must be unique among its siblings, without `/`.
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            ops: Arc::new([]),
            inherit: true,
            parents: None,
            visible: 1.0.into(),
            mesh: None,
            written_mesh: None,
            live_shape: None,
            annotations: None,
            material: None,
            ignores_file_materials: false,
            camera: None,
            light: None,
            deformer: None,
            span: Span::NOWHERE,
            element: None,
        }
    }

    /// Its ops: world = parent · A · B · C.
    #[must_use]
    pub fn transform(self, ops: impl IntoIterator<Item = Op>) -> Self {
        Self { ops: ops.into_iter().collect(), ..self }
    }

    /// With `false`, it ignores its parent's transform.
    #[must_use]
    pub fn inherit(self, inherit: bool) -> Self {
        Self { inherit, ..self }
    }

    /// Starts its ops from the frame of the node of this path, wherever in the tree it is added itself.
    /// The path is looked up when the scene is posed.
    #[must_use]
    pub fn parent(self, path: &str) -> Self {
        let entries = vec![(0.into(), NodeName { text: path.to_owned(), span: Span::NOWHERE })];
        Self { parents: Some(Arc::new(Parents { entries, span: Span::NOWHERE })), ..self }
    }

    /// Gives every node below it a bone.
    pub(crate) fn show_skeleton(&mut self) {
        Arc::make_mut(self.annotations.get_or_insert_default()).skeleton = true;
    }

    /// Whether its matrix follows from that of a node that it names.
    pub(crate) fn is_linked(&self) -> bool {
        self.parents.is_some() || self.ops.iter().any(|op| op.link().is_some())
    }

    /// At 0 it is hidden, with all below it.
    #[must_use]
    pub fn visible(self, visible: impl Into<Number>) -> Self {
        Self { visible: visible.into(), ..self }
    }

    /// The mesh that is drawn in its frame.
    #[must_use]
    pub fn mesh(self, mesh: Mesh) -> Self {
        Self { mesh: Some(mesh), ..self }
    }

    /// Its material, which is also the default for all below it.
    #[must_use]
    pub fn material(self, material: Material) -> Self {
        Self { material: Some(material), ..self }
    }

    /// A camera that looks along its −Z.
    #[must_use]
    pub fn camera(self, camera: Camera) -> Self {
        Self { camera: Some(camera), ..self }
    }

    /// A light that shines along its −Z.
    #[must_use]
    pub fn light(self, light: Light) -> Self {
        Self { light: Some(light), ..self }
    }
}
