//! Reading a node that is in a scene.

use super::{NodeId, Scene};
use crate::animation::Op;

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

    /// Its ops, each as a scene file would write it.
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
            (!node.inherit).then(|| "inherit: false".to_owned()),
            (node.visible.literal() != Some(1.0)).then(|| format!("visible: {}", node.visible)),
        ];
        notes.into_iter().flatten().collect()
    }
}
