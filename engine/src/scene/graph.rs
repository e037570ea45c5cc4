//! The links between nodes, and editing them. Nothing here recurses, so depth costs no stack.

use std::collections::HashSet;
use std::iter::successors;
use std::sync::Arc;

use super::{Material, Mesh, Node, Scene};
use crate::animation::{Number, Op, Scope};
use crate::source::Error;
use crate::transform::inverse;

slotmap::new_key_type! {
    /// Names a node of one [`Scene`]. It goes stale when the node is removed, and is never reused.
    pub struct NodeId;
}

/// Why an edit was refused. The scene is then unchanged.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// The node has been removed.
    #[error("the node is not in this scene")]
    Stale,
    /// The new parent is the node itself or lies below it.
    #[error("a node cannot be put under itself or its own descendant")]
    Cycle,
    /// A sibling has this name already.
    #[error("there is already a node named `{0}` under that parent")]
    NameTaken(String),
    /// The name is empty or holds a `/`.
    #[error("`{0}` cannot name a node: a name is not empty and has no `/`")]
    BadName(String),
    /// Keeping the world pose needs poses or an inverse that cannot be had.
    #[error(transparent)]
    Pose(#[from] Error),
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Children {
    first: Option<NodeId>,
    last: Option<NodeId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub node: Arc<Node>,
    /// Its index, if it was made by `repeat`.
    pub copy: Option<u32>,
    pub scope: Scope,
    pub parent: Option<NodeId>,
    previous: Option<NodeId>,
    next: Option<NodeId>,
    children: Children,
}

impl Scene {
    /// Adds a node as the last child of `parent`, or at the top.
    ///
    /// # Errors
    /// If the parent is stale, or the name is taken or malformed.
    pub fn add(&mut self, parent: Option<NodeId>, node: Node) -> Result<NodeId, EditError> {
        self.require(parent)?;
        if node.name.is_empty() || node.name.contains('/') {
            return Err(EditError::BadName(node.name.to_string()));
        }
        self.take_name(parent, node.name.to_string())?;
        self.compiled.take();
        Ok(self.attach(parent, Arc::new(node), None, Scope::default()))
    }

    /// Removes a node and all below it.
    ///
    /// # Errors
    /// If it is stale.
    pub fn remove(&mut self, node: NodeId) -> Result<(), EditError> {
        self.require(Some(node))?;
        let doomed: Vec<NodeId> = self.walk(Some(node)).map(|(id, _)| id).collect();
        self.unlink(node);
        for id in doomed {
            self.release_name(id);
            self.skins.remove(&id);
            self.nodes.remove(id);
        }
        self.settings.camera.take_if(|camera| !self.nodes.contains_key(*camera));
        self.compiled.take();
        Ok(())
    }

    /// Moves a node, with its ops as they are, to be the last child of `parent` or of the top.
    ///
    /// # Errors
    /// If either is stale, the move would make a cycle, or the name is taken there.
    pub fn reparent(&mut self, node: NodeId, parent: Option<NodeId>) -> Result<(), EditError> {
        self.require(Some(node))?;
        self.require(parent)?;
        if parent.is_some_and(|parent| self.ancestry(parent).any(|ancestor| ancestor == node)) {
            return Err(EditError::Cycle);
        }
        if parent != self.nodes[node].parent {
            self.take_name(parent, self.nodes[node].name().into_owned())?;
            self.release_name(node);
        }
        self.unlink(node);
        self.link(node, parent);
        self.compiled.take();
        Ok(())
    }

    /// As [`reparent`](Self::reparent), and puts a `Matrix` before its ops so that at `time` it does not move.
    ///
    /// # Errors
    /// Also if the new parent's world matrix has no inverse.
    pub fn reparent_keeping_pose(&mut self, node: NodeId, parent: Option<NodeId>, time: f64) -> Result<(), EditError> {
        self.require(Some(node))?;
        self.require(parent)?;
        let Entry { node: spec, parent: old_parent, .. } = self.nodes[node].clone();
        if !spec.inherit {
            return self.reparent(node, parent);
        }
        let pose = self.pose(time)?;
        let world_from_old = old_parent.map(|old| pose.world(old)).unwrap_or_default();
        let new_from_world = parent.map(|new| inverse(&pose.world(new)).ok_or_else(|| self.no_inverse(new, time)));
        let new_from_old = new_from_world.transpose()?.unwrap_or_default() * world_from_old;
        self.reparent(node, parent)?;
        self.set_transform(node, std::iter::once(Op::matrix(new_from_old)).chain(spec.ops.iter().cloned()))
    }

    /// Replaces a node's ops.
    ///
    /// # Errors
    /// If it is stale.
    pub fn set_transform(&mut self, node: NodeId, ops: impl IntoIterator<Item = Op>) -> Result<(), EditError> {
        self.edit(node).map(|node| node.ops = ops.into_iter().collect())
    }

    /// Replaces a node's mesh, or takes it away.
    ///
    /// # Errors
    /// If it is stale.
    pub fn set_mesh(&mut self, node: NodeId, mesh: Option<Mesh>) -> Result<(), EditError> {
        self.edit(node).map(|node| (node.mesh, node.deformer) = (mesh, None))
    }

    /// Replaces a node's material, or lets it inherit one.
    ///
    /// # Errors
    /// If it is stale.
    pub fn set_material(&mut self, node: NodeId, material: Option<Material>) -> Result<(), EditError> {
        self.edit(node).map(|node| node.material = material)
    }

    /// At 0, hides a node and all below it.
    ///
    /// # Errors
    /// If it is stale.
    pub fn set_visible(&mut self, node: NodeId, visible: impl Into<Number>) -> Result<(), EditError> {
        self.edit(node).map(|node| node.visible = visible.into())
    }

    /// A view of one node, unless it is stale.
    pub fn node(&self, id: NodeId) -> Option<NodeRef<'_>> {
        self.nodes.contains_key(id).then_some(NodeRef { scene: self, id })
    }

    /// Every node in depth-first order, with its depth from 0.
    pub fn nodes(&self) -> impl Iterator<Item = (NodeRef<'_>, usize)> {
        self.walk(None).map(|(id, depth)| (NodeRef { scene: self, id }, depth))
    }

    /// A copy in which every node that has the list `old` has `new` instead.
    pub(crate) fn with_ops_replaced(&self, old: &Arc<[Op]>, new: Vec<Op>) -> Self {
        let mut copy = self.clone();
        let new = Arc::<[Op]>::from(new);
        copy.compiled.take();
        for entry in copy.nodes.values_mut().filter(|entry| Arc::ptr_eq(&entry.node.ops, old)) {
            Arc::make_mut(&mut entry.node).ops = new.clone();
        }
        copy
    }

    /// The nodes whose ops make up a node's world matrix, topmost first.
    pub(crate) fn chain(&self, node: NodeId) -> Vec<NodeId> {
        let above = |&id: &NodeId| self.nodes[id].parent.filter(|_| self.nodes[id].node.inherit);
        let mut chain: Vec<NodeId> = successors(Some(node), above).collect();
        chain.reverse();
        chain
    }

    pub(crate) fn node_ref(&self, id: NodeId) -> NodeRef<'_> {
        NodeRef { scene: self, id }
    }

    pub(crate) fn entry(&self, id: NodeId) -> &Entry {
        &self.nodes[id]
    }

    pub(crate) fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn reserve(&mut self, nodes: usize) {
        self.nodes.reserve(nodes);
    }

    /// Adds a node without checking its name.
    pub(crate) fn attach(
        &mut self,
        parent: Option<NodeId>,
        node: Arc<Node>,
        copy: Option<u32>,
        scope: Scope,
    ) -> NodeId {
        let children = Children::default();
        let id = self.nodes.insert(Entry { node, copy, scope, parent, previous: None, next: None, children });
        self.link(id, parent);
        id
    }

    pub(crate) fn children(&self, parent: Option<NodeId>) -> impl Iterator<Item = NodeId> {
        successors(parent.map_or(self.top, |id| self.nodes[id].children).first, |&id| self.nodes[id].next)
    }

    /// The node, its parent, and so on to the top.
    pub(crate) fn ancestry(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        successors(Some(node), |&id| self.nodes[id].parent)
    }

    /// `root` and all below it, or the whole tree, in depth-first order with depths.
    pub(crate) fn walk(&self, root: Option<NodeId>) -> impl Iterator<Item = (NodeId, usize)> {
        successors(root.or(self.top.first).map(|id| (id, 0)), move |&(id, depth)| {
            if let Some(child) = self.nodes[id].children.first {
                return Some((child, depth + 1));
            }
            let mut upward = self.ancestry(id).zip((0..=depth).rev()).take_while(|&(id, _)| Some(id) != root);
            upward.find_map(|(id, depth)| Some((self.nodes[id].next?, depth)))
        })
    }

    fn require(&self, node: Option<NodeId>) -> Result<(), EditError> {
        if node.is_none_or(|id| self.nodes.contains_key(id)) { Ok(()) } else { Err(EditError::Stale) }
    }

    fn edit(&mut self, node: NodeId) -> Result<&mut Node, EditError> {
        let entry = self.nodes.get_mut(node).ok_or(EditError::Stale)?;
        self.compiled.take();
        Ok(Arc::make_mut(&mut entry.node))
    }

    fn take_name(&mut self, parent: Option<NodeId>, name: String) -> Result<(), EditError> {
        let all = || self.nodes.values().map(|entry| (entry.parent, entry.name().into_owned())).collect::<HashSet<_>>();
        if self.taken_names.get_or_insert_with(all).insert((parent, name.clone())) {
            Ok(())
        } else {
            Err(EditError::NameTaken(name))
        }
    }

    fn release_name(&mut self, node: NodeId) {
        if let Some(taken) = &mut self.taken_names {
            taken.remove(&(self.nodes[node].parent, self.nodes[node].name().into_owned()));
        }
    }

    fn children_mut(&mut self, parent: Option<NodeId>) -> &mut Children {
        parent.map_or(&mut self.top, |id| &mut self.nodes[id].children)
    }

    fn link(&mut self, node: NodeId, parent: Option<NodeId>) {
        let siblings = self.children_mut(parent);
        siblings.first.get_or_insert(node);
        let previous = siblings.last.replace(node);
        if let Some(previous) = previous {
            self.nodes[previous].next = Some(node);
        }
        let entry = &mut self.nodes[node];
        entry.parent = parent;
        entry.previous = previous;
        entry.next = None;
    }

    fn unlink(&mut self, node: NodeId) {
        let Entry { parent, previous, next, .. } = self.nodes[node];
        match previous {
            Some(previous) => self.nodes[previous].next = next,
            None => self.children_mut(parent).first = next,
        }
        match next {
            Some(next) => self.nodes[next].previous = previous,
            None => self.children_mut(parent).last = previous,
        }
    }
}

/// A view of one node in its scene.
#[derive(Clone, Copy, Debug)]
pub struct NodeRef<'a> {
    scene: &'a Scene,
    id: NodeId,
}

impl<'a> NodeRef<'a> {
    /// Its key.
    pub fn id(&self) -> NodeId {
        self.id
    }

    /// Its own name.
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
