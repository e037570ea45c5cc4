//! Writes nodes that have no text, or none that still holds.

use super::super::rewrite::{INDENT, block};
use super::{Writer, Written, quoted};
use crate::animation::{Definition, Form, List, Number, Op, Tuple, Variable};
use crate::limits::MAX_WRITTEN_DEPTH;
use crate::scene::{ModelUse, NodeId, Parents};
use crate::source::{ModelOptions, ModelPart, Problem, Span};

const LINE_WIDTH: usize = 120;

/// However deep a node is, its line has this much room.
const MIN_ROOM: usize = 80;

/// Nodes any deeper are not indented further, or a long chain would take the square of its length.
const MAX_INDENT: usize = 40 * INDENT;

impl<'a> Writer<'a> {
    /// The nodes for the slots of a list from `first_slot` on, each for a line that has this `indent`.
    pub(super) fn fresh_nodes(
        &mut self,
        nodes: &[NodeId],
        first_slot: usize,
        depth: usize,
        indent: usize,
    ) -> Written<Vec<String>> {
        if depth >= MAX_WRITTEN_DEPTH && !nodes.is_empty() {
            return Err(Problem::error(
                Span::NOWHERE,
                "the scene cannot be saved: its nodes would be written more than the limit of 1,000 deep",
            ));
        }
        (first_slot..).zip(nodes).map(|(slot, &node)| self.fresh_node(node, slot, depth, indent)).collect()
    }

    fn fresh_node(&mut self, id: NodeId, slot: usize, depth: usize, indent: usize) -> Written {
        let scene = self.scene;
        let entry = scene.entry(id);
        let name = entry.name();
        let mut pieces = Vec::from_iter((name != format!("#{slot}")).then(|| format!("name: {}", quoted(&name))));
        let mut ops = self.ops(id)?;
        if let Some(last) = ops.last_mut() {
            last.push(']');
            ops[0].insert_str(0, "transform: [");
            // A transform is split between its ops only if it could not have a line to itself.
            let whole = ops.join(", ");
            pieces.extend(if whole.chars().count() <= MIN_ROOM { vec![whole] } else { ops });
        }
        let (mesh, material) = self.mesh_and_material(id)?;
        let model = self.intact_model(id);
        let fields = [
            ("inherit", (!entry.node.inherit && entry.node.parents.is_none()).then(|| "false".into())),
            ("parent", self.parents(id)),
            ("visible", self.visible(id)),
            ("mesh", mesh),
            ("material", material),
            ("camera", entry.node.camera.as_ref().map(|camera| self.camera(camera, entry.scope))),
            ("light", entry.node.light.as_ref().map(|light| self.light(light, entry.scope))),
            ("model", model.map(|model| self.folder.refer_to(&model.file.path))),
            (
                "clip_time",
                model.and_then(|model| model.clip_time).map(|variable| self.definition(variable).to_string()),
            ),
            ("with", model.and_then(|model| self.joint_values(model))),
        ];
        let annotations = entry.node.annotations.as_ref().map(|annotations| self.annotations(annotations, entry.scope));
        pieces.extend(
            fields
                .into_iter()
                .chain(annotations.into_iter().flatten())
                .filter_map(|(key, text)| Some(format!("{key}: {}", text?))),
        );
        pieces.extend(model.into_iter().flat_map(|model| option_fields(&model.file.options)));

        let children: Vec<NodeId> = scene.children(Some(id)).skip(model.map_or(0, |model| model.tops.len())).collect();
        if children.is_empty() {
            return Ok(format!("Node({})", wrapped(&pieces, indent)));
        }
        let indent = indent.min(MAX_INDENT);
        let children = self.fresh_nodes(&children, 0, depth + 1, indent + INDENT)?;
        match pieces.last_mut() {
            Some(last) => last.push_str(", children: "),
            None => pieces.push("children: ".into()),
        }
        Ok(format!("Node({}{})", wrapped(&pieces, indent), block(['[', ']'], &children, indent)))
    }

    /// The model that a node names, if naming it again would give the same nodes.
    pub(super) fn intact_model(&self, holder: NodeId) -> Option<&'a ModelUse> {
        let scene = self.scene;
        self.models.get(&holder).copied().filter(|model| {
            scene.children(Some(holder)).take(model.tops.len()).eq(model.tops.iter().copied())
                && !model.tops.iter().any(|top| scene.edits.changed.contains_key(top))
                && model.is_repainted == scene.entry(holder).node.material.is_some()
        })
    }

    fn definition(&mut self, variable: Variable) -> Number {
        let Definition { number, scope, .. } = self.scene.bindings.definition(variable);
        self.expressions.at_top(number, *scope)
    }

    pub(super) fn joint_values(&mut self, model: &ModelUse) -> Option<String> {
        let mut entries = Vec::new();
        for (joint, variable) in model.joints() {
            if self.scene.bindings.definition(variable).number.literal() != Some(joint.rest) {
                entries.push(format!("{}: {}", quoted(&joint.name), self.definition(variable)));
            }
        }
        (!entries.is_empty()).then(|| format!("{{{}}}", entries.join(", ")))
    }

    fn parents(&mut self, id: NodeId) -> Option<String> {
        let entry = self.scene.entry(id);
        let Parents { entries, span } = &**entry.node.parents.as_ref()?;
        let entries = entries.iter().map(|(time, name)| (self.expressions.at_top(time, entry.scope), name.clone()));
        Some(Parents { entries: entries.collect(), span: *span }.to_string())
    }

    pub(super) fn visible(&mut self, id: NodeId) -> Option<String> {
        let entry = self.scene.entry(id);
        let visible = self.expressions.at_top(&entry.node.visible, entry.scope);
        match visible.literal() {
            Some(value) => (value == 0.0).then(|| "false".into()),
            None => Some(visible.to_string()),
        }
    }

    pub(super) fn ops(&mut self, id: NodeId) -> Written<Vec<String>> {
        let entry = self.scene.entry(id);
        let at_top = |op: &Op| op.map_numbers(&mut |number| self.expressions.at_top(number, entry.scope));
        let ops: Vec<Op> = entry.node.ops.iter().map(at_top).collect();
        ops.iter().map(|op| self.op(op)).collect()
    }

    /// As an op displays, but with its clips in full.
    fn op(&self, op: &Op) -> Written {
        let list = |ops: &[Op]| Ok(List(&ops.iter().map(|op| self.op(op)).collect::<Written<Vec<_>>>()?).to_string());
        Ok(match &op.form {
            Form::Pivot(point, ops) => format!("Pivot({}, {})", Tuple(&**point), list(ops)?),
            Form::Inverse(ops) => format!("Inverse({})", list(ops)?),
            Form::Clip(channel, time) => {
                let part = self.model_part(channel.source.get())?;
                format!("ClipOf({part}, property: {}{})", channel.property, clip_time_field(time))
            }
            Form::Plain(..) | Form::VectorKeys(..) | Form::RotateKeys(_) | Form::Link(_) => op.to_string(),
        })
    }

    /// The fields by which `MeshOf` and `ClipOf` name a node of a model.
    pub(super) fn model_part(&self, part: Option<&ModelPart>) -> Written {
        let part = part
            .ok_or_else(|| Problem::error(Span::NOWHERE, "a part of a model has lost its file, and cannot be saved"))?;
        let options: String = option_fields(&part.file.options).map(|field| format!(", {field}")).collect();
        let node = part.name.as_deref().map_or_else(|| part.index.to_string(), quoted);
        Ok(format!("model: {}{options}, node: {node}", self.folder.refer_to(&part.file.path)))
    }
}

/// The fields that stand beside `model`.
pub(super) fn option_fields(ModelOptions { clip, args, collision }: &ModelOptions) -> impl Iterator<Item = String> {
    let entries: Vec<String> =
        args.iter().map(|(name, value)| format!("{}: {}", quoted(name), quoted(value))).collect();
    let args = (!args.is_empty()).then(|| format!("args: {{{}}}", entries.join(", ")));
    [clip.as_deref().map(|clip| format!("clip: {}", quoted(clip))), args, collision.then(|| "collision: true".into())]
        .into_iter()
        .flatten()
}

/// With the comma before it; nothing if the clip is read at `t`.
pub(super) fn clip_time_field(time: &Number) -> String {
    if time.is_time() { String::new() } else { format!(", clip_time: {time}") }
}

/// Joins pieces with commas, and starts a further line wherever the next would not fit.
pub(super) fn wrapped(pieces: &[String], indent: usize) -> String {
    let room = LINE_WIDTH.saturating_sub(indent).max(MIN_ROOM);
    let mut text = String::new();
    let mut column = "Node(".len();
    for (index, piece) in pieces.iter().enumerate() {
        let width = piece.chars().count();
        if index > 0 && column + width + ", ),".len() > room {
            text += &format!(",\n{:1$}", "", indent + INDENT);
            column = INDENT;
        } else if index > 0 {
            text += ", ";
            column += 2;
        }
        text += piece;
        column += width;
    }
    text
}
