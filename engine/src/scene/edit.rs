//! Editing a scene, and keeping its compiled form in step.

use std::collections::HashSet;
use std::sync::Arc;

use super::edit_log::Field;
use super::{Camera, Entry, Light, Material, Mesh, Node, NodeId, Scene};
use crate::animation::{Number, Op, Revision, Scope};
use crate::source::Error;
use crate::transform::inverse;

/// Why an edit was refused. The scene is then unchanged.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// The node has been removed, or is from another scene.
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
    /// This expression was read from another scene, and uses that scene's names.
    #[error("{0} uses names from another scene")]
    Foreign(String),
    /// Keeping the world pose needs poses or an inverse that cannot be had.
    #[error(transparent)]
    Pose(#[from] Error),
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
        self.require_own_ops(&node.ops)?;
        let attached = node.material.iter().flat_map(|material| material.0.numbers());
        let attached = attached
            .chain(node.camera.iter().flat_map(Camera::numbers))
            .chain(node.light.iter().flat_map(Light::numbers));
        self.require_own(attached.chain([&node.visible]))?;
        self.take_name(parent, node.name.to_string())?;
        self.log_change(parent, |_| {});
        self.note_edit();
        self.nodes.renew_stamp();
        Ok(self.attach(parent, Arc::new(node), None, Scope::default()))
    }

    /// Removes a node and all below it.
    ///
    /// # Errors
    /// If the node is not in this scene.
    pub fn remove(&mut self, node: NodeId) -> Result<(), EditError> {
        self.require(Some(node))?;
        self.log_departure(node);
        let doomed: Vec<NodeId> = self.walk(Some(node)).map(|(id, _)| id).collect();
        self.unlink(node);
        for id in doomed {
            self.release_name(id);
            self.skins.remove(&id);
            self.nodes.remove(id);
        }
        self.settings.camera.take_if(|camera| !self.nodes.contains(*camera));
        self.settings.views.retain(|camera| self.nodes.contains(*camera));
        self.settings.cuts.take_if(|cuts| {
            cuts.0.retain(|(_, camera)| self.nodes.contains(*camera));
            cuts.0.is_empty()
        });
        self.note_edit();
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
        self.log_departure(node);
        self.unlink(node);
        self.link(node, parent);
        self.log_change(parent, |_| {});
        self.log_change(Some(node), |changes| changes.moved = true);
        self.note_edit();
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
        if !spec.inherit || spec.parents.is_some() {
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
    /// If the node is not in this scene.
    pub fn set_transform(&mut self, node: NodeId, ops: impl IntoIterator<Item = Op>) -> Result<(), EditError> {
        let ops: Arc<[Op]> = ops.into_iter().collect();
        self.require_own_ops(&ops)?;
        self.edit(node, Field::Transform, |node| node.ops = ops)
    }

    /// Replaces a node's mesh, or takes it away.
    ///
    /// # Errors
    /// If the node is not in this scene.
    pub fn set_mesh(&mut self, node: NodeId, mesh: Option<Mesh>) -> Result<(), EditError> {
        self.edit(node, Field::Mesh, |node| {
            node.mesh = mesh;
            node.written_mesh = None;
            node.live_shape = None;
            node.deformer = None;
        })
    }

    /// Replaces a node's material, or lets it inherit one.
    ///
    /// # Errors
    /// If the node is not in this scene.
    pub fn set_material(&mut self, node: NodeId, material: Option<Material>) -> Result<(), EditError> {
        self.require_own(material.iter().flat_map(|material| material.0.numbers()))?;
        self.edit(node, Field::Material, |node| node.material = material)
    }

    /// At 0, hides a node and all below it.
    ///
    /// # Errors
    /// If the node is not in this scene.
    pub fn set_visible(&mut self, node: NodeId, visible: impl Into<Number>) -> Result<(), EditError> {
        let visible = visible.into();
        self.require_own([&visible])?;
        self.edit(node, Field::Visible, |node| node.visible = visible)
    }

    /// Gives `new` to every node that has the list `old`.
    pub(crate) fn replace_list(&mut self, old: &Arc<[Op]>, new: Vec<Op>) {
        let new = Arc::<[Op]>::from(new);
        for entry in self.nodes.values_mut().filter(|entry| Arc::ptr_eq(&entry.node.ops, old)) {
            Arc::make_mut(&mut entry.node).ops = new.clone();
        }
        self.note_edit();
    }

    /// Changes numbers in params, `with`s and tracks.
    pub(crate) fn revise(&mut self, revisions: &[Revision]) {
        self.bindings.revise(revisions);
        self.note_edit();
    }

    /// Makes a node start from another's frame, as its `parent` would.
    pub(crate) fn set_parent_field(&mut self, node: NodeId, parent: Option<NodeId>) {
        let path = format!("/{}", parent.map(|parent| self.path(parent)).unwrap_or_default());
        self.nodes[node].node = Arc::new(Node::clone(&self.nodes[node].node).parent(&path));
        self.note_edit();
    }

    fn note_edit(&mut self) {
        self.edits.any = true;
        self.forget_compiled();
    }

    fn require(&self, node: Option<NodeId>) -> Result<(), EditError> {
        if node.is_none_or(|id| self.nodes.contains(id)) { Ok(()) } else { Err(EditError::Stale) }
    }

    fn require_own<'n>(&self, numbers: impl IntoIterator<Item = &'n Number>) -> Result<(), EditError> {
        let foreign =
            numbers.into_iter().find(|number| number.owner().is_some_and(|owner| owner != self.bindings.stamp));
        foreign.map_or(Ok(()), |number| Err(EditError::Foreign(number.to_string())))
    }

    fn require_own_ops(&self, ops: &[Op]) -> Result<(), EditError> {
        let mut expressions = Vec::new();
        let mut collect = |number| expressions.extend(Some(number).filter(|number: &&Number| number.owner().is_some()));
        for op in ops {
            op.for_each_number(&mut collect);
            op.for_each_key_number(&mut collect);
        }
        self.require_own(expressions)
    }

    fn edit(&mut self, node: NodeId, field: Field, change: impl FnOnce(&mut Node)) -> Result<(), EditError> {
        self.require(Some(node))?;
        change(Arc::make_mut(&mut self.nodes[node].node));
        self.log_change(Some(node), |changes| changes.add(field));
        let compiled = self.compiled.take();
        self.note_edit();
        // A clone of the scene may share it, and must not see the patch.
        if let Some(Ok(mut compiled)) = compiled
            && Arc::get_mut(&mut compiled).is_some_and(|own| own.patch(self, node, field))
        {
            self.compiled = Ok(compiled).into();
        }
        Ok(())
    }

    fn take_name(&mut self, parent: Option<NodeId>, name: String) -> Result<(), EditError> {
        let all =
            || self.nodes.iter().map(|(_, entry)| (entry.parent, entry.name().into_owned())).collect::<HashSet<_>>();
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
}
