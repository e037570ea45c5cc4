//! The second walk, which adds the nodes to the scene.

use std::collections::HashMap;
use std::sync::Arc;

use super::super::document::{Document, ShapeDef};
use super::{Placement, User, Visitor};
use crate::animation::{Bindings, Scope, Variable};
use crate::import::Model;
use crate::scene::{Mesh, ModelUse, NameIndex, Node, NodeId, NodeName, Scene, Shape, TreeOrder};
use crate::source::{Problem, Problems, Severity};

pub(super) struct Builder<'a> {
    document: &'a Document,
    scene: &'a mut Scene,
    problems: &'a mut Problems,
    meshes: HashMap<Shape<u64>, Mesh>,
    /// For each node as written, its last copy, which the next can most likely share.
    built: Vec<Option<Arc<Node>>>,
    /// The nodes whose meshes name joints, with those names.
    skinned: Vec<(NodeId, &'a [NodeName])>,
}

impl<'a> Builder<'a> {
    pub fn new(document: &'a Document, scene: &'a mut Scene, problems: &'a mut Problems) -> Self {
        let built = vec![None; document.nodes.len()];
        Self { document, scene, problems, meshes: HashMap::new(), built, skinned: Vec::new() }
    }

    /// Finds the joints that meshes name, now that every node is there.
    pub fn bind_skins(self) {
        if self.skinned.is_empty() {
            return;
        }
        let tree = TreeOrder::new(self.scene);
        let mut names = NameIndex::new(self.scene, &tree);
        let mut bind = |(node, joints): (NodeId, &[NodeName])| {
            Some((node, self.problems.keep(joints.iter().map(|joint| names.find(joint, Some(node))).collect())?))
        };
        let skins: Vec<_> = self.skinned.iter().copied().filter_map(&mut bind).collect();
        self.scene.skins.extend(skins);
    }

    fn mesh(&mut self, definition: &ShapeDef, scope: Scope) -> Result<Mesh, Problem> {
        let shape = definition.evaluate(&self.scene.bindings.at_load(scope))?;
        if !definition.shape.may_vary() {
            definition.shape.numbers().for_each(|(number, what)| self.scene.bindings.settle(number, scope, what));
        }
        if let Some(mesh) = self.meshes.get(&shape.key()) {
            let is_same_label = *mesh.label == definition.label;
            return Ok(if is_same_label {
                mesh.clone()
            } else {
                Mesh { label: definition.label.as_str().into(), ..mesh.clone() }
            });
        }
        let mesh = definition.build(&shape)?;
        self.meshes.insert(shape.key(), mesh.clone());
        Ok(mesh)
    }

    fn shared_node(&mut self, copy: Placement) -> Result<Arc<Node>, Problem> {
        let written = &self.document.nodes[copy.definition];
        let last = self.built[copy.definition].clone();
        let Some(shape) = &written.shape else { return Ok(written.node.clone()) };
        if let Some(last) = last.clone().filter(|_| !shape.is_local()) {
            return Ok(last);
        }
        let mesh = self.mesh(shape, copy.scope)?;
        let same = last.filter(|last| last.mesh.as_ref().is_some_and(|last| Arc::ptr_eq(&last.parts, &mesh.parts)));
        Ok(same.unwrap_or_else(|| Arc::new(Node::clone(&written.node).mesh(mesh))))
    }
}

impl Visitor for Builder<'_> {
    const KEEPS_SCOPES: bool = true;

    fn bindings(&mut self) -> &mut Bindings {
        &mut self.scene.bindings
    }

    fn node(&mut self, copy: Placement) -> Result<Option<NodeId>, Problem> {
        let node = self.shared_node(copy);
        let written = &self.document.nodes[copy.definition].node;
        let id = self.scene.attach(copy.parent, node.as_ref().unwrap_or(written).clone(), copy.index, copy.scope);
        let skin = &self.document.nodes[copy.definition].skin;
        self.skinned.extend((!skin.is_empty()).then_some((id, &skin[..])));
        let is_first = self.built[copy.definition].is_none();
        self.built[copy.definition] = Some(self.scene.entry(id).node.clone());

        let keyed = written.ops.iter().filter(|op| is_first || op.has_local_keys());
        for op in keyed.clone() {
            op.for_each_key_number(&mut |number| self.scene.bindings.settle(number, copy.scope, "a key"));
        }
        for (time, _) in written.parents.iter().flat_map(|parents| &parents.entries) {
            self.scene.bindings.settle(time, copy.scope, "the time of a change of parent");
        }
        let context = self.scene.bindings.at_load(copy.scope);
        for problem in keyed.filter_map(|op| op.check_keys(&context).err()).chain(node.err()) {
            if problem.severity == Severity::Warning {
                self.problems.add(problem);
            } else if !self.problems.has_error_at(problem.span) {
                self.problems.add(self.scene.in_node(problem, id, None));
            }
        }
        Ok(Some(id))
    }

    fn model(&mut self, user: User, model: &Model, first_joint: Variable, scope: Scope) {
        let mut ids = Vec::with_capacity(model.nodes.len());
        for part in &model.nodes {
            let mut node = part.node.clone();
            if user.sets_material && node.mesh.is_some() {
                Arc::make_mut(&mut node).ignores_file_materials = true;
            }
            ids.push(self.scene.attach(part.parent.map(|parent| ids[parent]).or(user.node), node, None, scope));
        }
        self.scene.models.uses.push(ModelUse {
            holder: user.node,
            file: model.file.clone(),
            tops: model.nodes.iter().zip(&ids).filter(|(part, _)| part.parent.is_none()).map(|(_, id)| *id).collect(),
            is_repainted: user.sets_material,
            joints: model.joints.clone(),
            first_joint,
            clip_time: model.has_clip_time.then_some(Variable(first_joint.0 + model.joints.len() as u32)),
        });
        for (part, &id) in model.nodes.iter().zip(&ids).filter(|(part, _)| !part.skin.is_empty()) {
            self.scene.skins.insert(id, part.skin.iter().map(|&joint| ids[joint]).collect());
        }
    }
}
