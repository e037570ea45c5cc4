//! A tree from a file, ready to be put under any node.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::animation::{Code, Form, Number, Op};
use crate::scene::{Joint, MeshSource, Node};
use crate::source::{ModelFile, ModelPart, Span};
use crate::transform::Axis;

#[derive(Clone)]
pub(crate) struct Model {
    /// Parents come before their children.
    pub nodes: Vec<ModelNode>,
    pub depth: usize,
    /// Its expressions name these by `Code::Joint`.
    pub joints: Arc<[Joint]>,
    /// Whether its clip is read at a value that follows those of the joints, rather than at `t`.
    pub has_clip_time: bool,
    pub duration: f64,
    pub up: Axis,
    /// The width over the height of its first camera's picture, if it says.
    pub aspect: Option<f64>,
    pub file: Arc<ModelFile>,
    /// The names of the animations that it could be read with.
    pub clips: Vec<String>,
    /// The index of each name that only one node has.
    pub by_name: HashMap<Arc<str>, usize>,
}

#[derive(Clone)]
pub(crate) struct ModelNode {
    pub parent: Option<usize>,
    pub node: Arc<Node>,
    /// The indices of the joints of its skin.
    pub skin: Vec<usize>,
}

impl ModelNode {
    pub(super) fn new(parent: Option<usize>, node: Node) -> Self {
        Self { parent, node: Arc::new(node), skin: Vec::new() }
    }

    /// Makes it read its clip at `time` rather than at `t`.
    pub fn set_clip_time(&mut self, time: &Number) {
        let node = Arc::make_mut(&mut self.node);
        let retimed = |op: &Op| match &op.form {
            Form::Clip(channel, _) => Op { form: Form::Clip(channel.clone(), time.clone()), span: op.span },
            _ => op.clone(),
        };
        node.ops = node.ops.iter().map(retimed).collect();
        node.visible = node.visible.at_time(time);
        if let Some(deformer) = &mut node.deformer {
            Arc::make_mut(deformer).clip_time = time.clone();
        }
    }
}

impl Model {
    /// A copy that draws its bones.
    pub fn with_skeleton(&self) -> Self {
        let mut copy = self.clone();
        copy.nodes
            .iter_mut()
            .filter(|node| node.parent.is_none())
            .for_each(|top| Arc::make_mut(&mut top.node).show_skeleton());
        copy
    }

    /// Mends the names: `/` becomes `_`, an empty one becomes `#k`, and a repeated sibling gains `_2`, `_3`.
    pub(super) fn new(mut nodes: Vec<ModelNode>) -> Self {
        let written: HashSet<_> = nodes.iter().map(|node| (node.parent, node.node.name.replace('/', "_"))).collect();
        let mut uses = HashMap::new();
        let mut children = HashMap::new();
        let mut depths = Vec::new();
        for ModelNode { parent, node, .. } in &mut nodes {
            depths.push(parent.map_or(1, |parent| depths[parent] + 1));
            let index = *children.entry(*parent).and_modify(|count| *count += 1).or_insert(0);
            let stem = if node.name.is_empty() { format!("#{index}") } else { node.name.replace('/', "_") };
            let count = uses.entry((*parent, stem.clone())).and_modify(|count| *count += 1).or_insert(1);
            while *count > 1 && written.contains(&(*parent, format!("{stem}_{count}"))) {
                *count += 1;
            }
            Arc::make_mut(node).name = if *count > 1 { format!("{stem}_{count}") } else { stem }.into();
        }
        Self {
            nodes,
            depth: depths.into_iter().max().unwrap_or(0),
            joints: Arc::new([]),
            has_clip_time: false,
            duration: 0.0,
            up: Axis::Y,
            aspect: None,
            clips: Vec::new(),
            file: Arc::default(),
            by_name: HashMap::new(),
        }
    }

    /// What each joint is given, or else rests at; and then whatever follows the joints in `given`.
    pub fn joint_values(&self, given: &[Option<Number>]) -> Vec<Number> {
        let own = |(index, joint): (usize, &Joint)| given.get(index).cloned().flatten().unwrap_or(joint.rest.into());
        self.joints.iter().enumerate().map(own).chain(given.iter().skip(self.joints.len()).flatten().cloned()).collect()
    }

    /// A copy whose clip is read at a time that each use gives it.
    pub fn with_clip_time(&self) -> Self {
        let time = Number::expression("clip_time".into(), Span::NOWHERE, vec![Code::Joint(self.joints.len() as u32)]);
        let mut copy = Self { has_clip_time: true, ..self.clone() };
        copy.nodes.iter_mut().for_each(|node| node.set_clip_time(&time));
        copy
    }

    /// Notes its file in each part that a saved scene can only refer to.
    pub(super) fn read_from(mut self, file: ModelFile) -> Self {
        self.file = Arc::new(file);
        let mut repeated = Vec::new();
        for (index, ModelNode { node, .. }) in self.nodes.iter().enumerate() {
            repeated.extend(self.by_name.insert(node.name.clone(), index).map(|_| &node.name));
        }
        repeated.into_iter().for_each(|name| _ = self.by_name.remove(name));

        for (index, ModelNode { node, .. }) in self.nodes.iter().enumerate() {
            let channels = node
                .ops
                .iter()
                .filter_map(|op| if let Form::Clip(channel, _) = &op.form { Some(&channel.source) } else { None });
            let mesh = node
                .mesh
                .as_ref()
                .and_then(|mesh| if let MeshSource::Model { part, .. } = &*mesh.source { Some(part) } else { None });
            // A part that several nodes share, or that came from a model inside this one, keeps its first source.
            for source in channels.chain(mesh).chain(node.deformer.as_ref().map(|deformer| &deformer.source)) {
                let name = self.by_name.contains_key(&node.name).then(|| node.name.clone());
                source.get_or_init(|| ModelPart { file: self.file.clone(), name, index });
            }
        }
        self
    }
}
