//! Reads the references to one node of a model: `MeshOf` and `ClipOf`.

use std::sync::Arc;

use super::super::Value;
use super::super::document::{DeformedMesh, MeshDef};
use super::values::{choice, flag, node_name, text, unknown, whole};
use super::{Entry, Fields, Read, Reader};
use crate::animation::{Form, Property};
use crate::import::{Model, ModelNode};
use crate::source::{ModelOptions, Problem};
use crate::transform::Axis;

impl Reader<'_> {
    /// The model that `file` names, with the options that are among `fields`.
    pub(super) fn model(&mut self, file: Value, fields: &Fields) -> Read<Arc<Model>> {
        let clip = fields.get("clip").map(text).transpose()?.map(str::to_owned);
        let arg =
            |entry: Entry| (entry.name.to_owned(), entry.value.text().unwrap_or(entry.value.written()).to_owned());
        let args = self.optional(fields, "args", Self::entries).into_iter().flatten().map(arg).collect();
        let collision = self.optional(fields, "collision", |_, value| flag(value)).unwrap_or(false);
        let path = self.path(file)?;
        let clip_at = fields.get("clip").unwrap_or(file).span();
        self.loading.model(&path, file.span(), ModelOptions { clip, args, collision }, clip_at)
    }

    fn model_node(&mut self, fields: &Fields) -> Read<ModelNode> {
        let model = self.required(fields, "model", |reader, file| reader.model(file, fields))?;
        let mut node = self.required(fields, "node", |_, value| {
            let index = match value.text() {
                Some(name) => *model
                    .by_name
                    .get(name)
                    .ok_or_else(|| unknown("node", value, model.by_name.keys().map(|name| &**name)))?,
                None => whole(value)? as usize,
            };
            let missing = || {
                Problem::error(value.span(), format!("the model has only {} nodes, counted from 0", model.nodes.len()))
            };
            model.nodes.get(index).cloned().ok_or_else(missing)
        })?;
        if let Some(time) = self.optional(fields, "clip_time", Self::number) {
            node.set_clip_time(&time);
        }
        Ok(node)
    }

    pub(super) fn mesh_of_model(&mut self, value: Value) -> Read<MeshDef> {
        let fields = self.fields(
            value,
            "MeshOf",
            &["model", "node", "clip", "clip_time", "joints", "rest", "args", "collision"],
        )?;
        let ModelNode { node, skin, .. } = self.model_node(&fields)?;
        let mesh =
            node.mesh.clone().ok_or_else(|| Problem::error(value.span(), format!("`{}` has no mesh", node.name)))?;
        let is_at_rest = self.optional(&fields, "rest", |_, value| flag(value)).unwrap_or(false);
        let joints = self
            .optional(&fields, "joints", |reader, list| reader.list(list, |_, joint| node_name(joint)))
            .unwrap_or_default();
        let needed = if is_at_rest { 0 } else { skin.len() };
        if joints.len() != needed {
            return Err(Problem::error(
                value.span(),
                format!("this mesh takes {needed} `joints`, not {}", joints.len()),
            )
            .hint("name a node for each joint of its skin, or write `rest: true` and none"));
        }
        Ok(match node.deformer.clone().filter(|_| !is_at_rest) {
            Some(deformer) => MeshDef::Deformed(Arc::new(DeformedMesh { mesh, deformer, joints })),
            None => MeshDef::Ready(mesh),
        })
    }

    pub(super) fn clip_of_model(&mut self, value: Value) -> Read<Form> {
        let fields = self.fields(value, "ClipOf", &["model", "node", "clip", "clip_time", "property"])?;
        let turns = [("RotationX", Axis::X), ("RotationY", Axis::Y), ("RotationZ", Axis::Z)]
            .map(|(name, axis)| (name, Property::Angle(axis)));
        let whole =
            [("Translation", Property::Translation), ("Rotation", Property::Rotation), ("Scale", Property::Scale)];
        let properties = [whole, turns].concat();
        let property = self.required(&fields, "property", |_, value| choice(value, "property", &properties))?;
        let ModelNode { node, .. } = self.model_node(&fields)?;
        let op = node.ops.iter().find(|op| matches!(&op.form, Form::Clip(channel, _) if channel.property == property));
        let unmoved =
            || Problem::error(value.span(), format!("the clip does not change the {property} of `{}`", node.name));
        op.map(|op| op.form.clone()).ok_or_else(unmoved)
    }
}
