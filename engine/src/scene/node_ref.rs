//! Reading a node that is in a scene.

use super::{Material, Mesh, NodeId, Scene};
use crate::animation::{Number, Op};

/// A view of one node in its scene.
#[derive(Clone, Copy, Debug)]
pub struct NodeRef<'a> {
    pub(super) scene: &'a Scene,
    pub(super) id: NodeId,
}

impl<'a> NodeRef<'a> {
    /// The id by which [`Scene`] and [`Pose`](crate::Pose) take this node.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// The last part of its path, which no sibling shares.
    pub fn name(&self) -> String {
        self.scene.entry(self.id).name().into_owned()
    }

    /// The names from the top down to it, joined by `/`.
    pub fn path(&self) -> String {
        self.scene.path(self.id)
    }

    /// The node above it, unless it is at the top.
    pub fn parent(&self) -> Option<NodeId> {
        self.scene.entry(self.id).parent
    }

    /// The nodes directly below it, in order.
    pub fn children(&self) -> impl Iterator<Item = NodeId> + use<'a> {
        self.scene.children(Some(self.id))
    }

    /// Whether it has a camera.
    pub fn is_camera(&self) -> bool {
        self.scene.entry(self.id).node.camera.is_some()
    }

    /// Its ops. They can be given to any node of this scene, and keep the values that they have here.
    pub fn transform(&self) -> Vec<Op> {
        self.scene
            .entry(self.id)
            .node
            .ops
            .iter()
            .map(|op| op.map_numbers(&mut |number| self.detached(number)))
            .collect()
    }

    /// The mesh that is drawn in its frame, if it has one.
    pub fn mesh(&self) -> Option<&'a Mesh> {
        self.scene.entry(self.id).node.mesh.as_ref()
    }

    /// Its own material, if it has one. [`Pose::mesh_instances`](crate::Pose::mesh_instances) gives the one that its
    /// mesh is drawn with, which may be inherited or come from the mesh's file.
    pub fn material(&self) -> Option<Material> {
        self.scene
            .entry(self.id)
            .node
            .material
            .as_ref()
            .map(|material| material.map_numbers(|number| self.detached(number)))
    }

    fn detached(&self, number: &Number) -> Number {
        number.detached(&self.scene.bindings.at_load(self.scene.entry(self.id).scope))
    }

    /// Its ops as text, for people to read. [`transform`](Self::transform) gives them as values.
    pub fn ops(&self) -> Vec<String> {
        self.scene.entry(self.id).node.ops.iter().map(Op::to_string).collect()
    }

    /// Short notes on its mesh, camera and light, for people to read.
    pub fn attachments(&self) -> Vec<String> {
        let node = &self.scene.entry(self.id).node;
        let notes = [
            node.mesh.as_ref().map(|mesh| format!("mesh: {}", mesh.label)),
            node.camera.as_ref().map(|camera| format!("camera: {}", camera.kind.name())),
            node.light.as_ref().map(|light| format!("light: {}", light.kind.name())),
            node.parents.as_ref().map(|parents| format!("parent: {parents}")),
            (!node.inherit).then(|| "inherit: false".to_owned()),
            (node.visible.literal() != Some(1.0)).then(|| format!("visible: {}", node.visible)),
        ];
        notes.into_iter().flatten().collect()
    }
}
