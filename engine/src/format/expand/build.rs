//! The second walk, which adds the nodes to the scene.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::super::document::{Document, ShapeDef};
use super::{Placement, User, Visitor};
use crate::animation::{Bindings, Number, Scope, Shortest};
use crate::import::{Joint, Model};
use crate::scene::{Mesh, Node, NodeId, Scene, Shape};
use crate::source::{Problem, Problems, Severity, Span};

/// A joint that moves is held against its limits at no more than this many frames.
const MAX_LIMIT_CHECKS: u64 = 1000;

pub(super) struct Builder<'a> {
    document: &'a Document,
    scene: &'a mut Scene,
    problems: &'a mut Problems,
    meshes: HashMap<Shape<u64>, Mesh>,
    /// For each node as written, its last copy, which the next can most likely share.
    built: Vec<Option<Arc<Node>>>,
    /// The values of joints that have been held against their limits.
    checked: HashSet<Span>,
}

impl<'a> Builder<'a> {
    pub fn new(document: &'a Document, scene: &'a mut Scene, problems: &'a mut Problems) -> Self {
        let built = vec![None; document.nodes.len()];
        Self { document, scene, problems, meshes: HashMap::new(), built, checked: HashSet::new() }
    }

    fn mesh(&mut self, definition: &ShapeDef, scope: Scope) -> Result<Mesh, Problem> {
        let shape = definition.evaluate(&self.scene.bindings.at_load(scope))?;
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

    fn check_limits(&mut self, joint: &Joint, value: &Number, scope: Scope) {
        let bindings = &self.scene.bindings;
        let varies = value.varies(&bindings.at_load(scope));
        if let Some(param) =
            self.scene.origin.params.iter_mut().rfind(|param| param.name == joint.name && param.value.is_none())
        {
            param.value = (!varies).then(|| value.raw(&bindings.at_load(scope)));
        }
        let Some((low, high)) = joint.limits.filter(|_| value.span() != Span::NOWHERE) else { return };
        if (varies || !value.is_local()) && !self.checked.insert(value.span()) {
            return;
        }
        let frames = if varies { self.scene.frame_count() } else { 1 };
        let times = (0..frames)
            .step_by(frames.div_ceil(MAX_LIMIT_CHECKS) as usize)
            .map(|frame| frame as f64 / self.scene.fps());
        let at = |time: f64| {
            if varies {
                value.raw(&bindings.clock(time).context(bindings, scope))
            } else {
                value.raw(&bindings.at_load(scope))
            }
        };
        // Limits are written in radians, to a few digits.
        let slack = (high - low) * 1e-6;
        if let Some((time, beyond)) =
            times.map(|time| (time, at(time))).find(|(_, value)| *value < low - slack || *value > high + slack)
        {
            let [beyond, low, high] = [beyond, low, high].map(|value| Shortest((value * 1e4).round() / 1e4));
            let when = if varies { format!(" at t = {}", Shortest(time)) } else { String::new() };
            let message =
                format!("joint `{}` is set to {beyond}{when}, past its limits of {low} to {high}", joint.name);
            self.problems.add(Problem::warning(value.span(), message).hint("the value is used as it is"));
        }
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
        let is_first = self.built[copy.definition].is_none();
        self.built[copy.definition] = Some(self.scene.entry(id).node.clone());

        let context = self.scene.bindings.at_load(copy.scope);
        let keyed = written.ops.iter().filter(|op| is_first || op.has_local_keys());
        for problem in keyed.filter_map(|op| op.check_keys(&context).err()).chain(node.err()) {
            if problem.severity == Severity::Warning {
                self.problems.add(problem);
            } else if !self.problems.has_error_at(problem.span) {
                self.problems.add(self.scene.in_node(problem, id, None));
            }
        }
        Ok(Some(id))
    }

    fn model(&mut self, user: User, model: &Model, joints: &[Option<Number>], scope: Scope) {
        for (joint, value) in model.joints.iter().zip(joints) {
            self.check_limits(joint, value.as_ref().unwrap_or(&0.0.into()), user.scope);
        }
        let mut ids = Vec::with_capacity(model.nodes.len());
        for part in &model.nodes {
            let mut node = part.node.clone();
            if user.sets_material && node.mesh.is_some() {
                Arc::make_mut(&mut node).ignores_file_materials = true;
            }
            ids.push(self.scene.attach(part.parent.map(|parent| ids[parent]).or(user.node), node, None, scope));
        }
        for (part, &id) in model.nodes.iter().zip(&ids).filter(|(part, _)| !part.skin.is_empty()) {
            self.scene.skins.insert(id, part.skin.iter().map(|&joint| ids[joint]).collect());
        }
    }
}
