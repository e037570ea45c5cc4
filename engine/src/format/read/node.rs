//! Reads nodes.

use std::collections::HashMap;
use std::sync::Arc;

use super::super::document::{Instancing, MeshDef, NodeDef, ShapeDef};
use super::super::marks::{Role, SymbolKind};
use super::super::{Value, ValueKind};
use super::values::{self, flag, text, unknown};
use super::{Fields, Read, Reader};
use crate::animation::{Number, is_reserved};
use crate::import::Model;
use crate::limits::MAX_WRITTEN_DEPTH;
use crate::scene::{Node, Param, Parents, WrittenMesh};
use crate::source::{Problem, Span};

const FIELDS: [&str; 22] = [
    "name",
    "transform",
    "inherit",
    "parent",
    "mesh",
    "material",
    "camera",
    "light",
    "label",
    "trail",
    "skeleton",
    "visible",
    "children",
    "use",
    "with",
    "model",
    "clip",
    "clip_time",
    "args",
    "collision",
    "repeat",
    "when",
];

impl Reader<'_> {
    /// Adds a list of nodes to the document. Those without a name get `prefix`, `#` and their index.
    pub(super) fn nodes(&mut self, list: Value, prefix: &str, depth: usize) -> Read<Vec<usize>> {
        if depth >= MAX_WRITTEN_DEPTH && list.items().next().is_some() {
            return Err(Problem::error(list.span(), "nodes are written more than the limit of 1,000 deep")
                .hint("a recursive prototype can go to 100,000"));
        }
        let mut indices = 0..;
        self.list(list, |reader, value| {
            let outer_names = reader.symbols.locals.len();
            let node = reader.node(value, format!("{prefix}#{}", indices.next().unwrap_or(0)), depth);
            reader.symbols.locals.truncate(outer_names);
            reader.document.nodes.push(node?);
            Ok(reader.document.nodes.len() - 1)
        })
    }

    fn node(&mut self, value: Value, default_name: String, depth: usize) -> Read<NodeDef> {
        let fields = self.fields(value, "Node", &FIELDS)?;
        // This comes first, as it brings the index into scope.
        let repeat = self.optional(&fields, "repeat", |reader, repeat| reader.repeat(repeat, value.span()));
        let name = self.optional(&fields, "name", |_, value| node_name(value));
        let mut node = Node::new(name.unwrap_or(&default_name));
        node.span = fields.get("name").map_or(value.name_span(), Value::span);
        value.mark(|| Role::Node {
            anchor: node.span,
            name: fields.get("name").filter(|_| name.is_some()).map(|name| name.between_quotes().1),
            locals: self.symbols.locals.len(),
        });
        node.ops = self.optional(&fields, "transform", |reader, list| reader.ops(list, 0)).unwrap_or_default().into();
        node.inherit = self.optional(&fields, "inherit", |_, value| flag(value)).unwrap_or(true);
        node.parents =
            self.optional(&fields, "parent", |reader, value| reader.parents(value, node.inherit)).map(Arc::new);
        node.visible = self.optional(&fields, "visible", Self::switch).unwrap_or(1.0.into());
        node.material = self.optional(&fields, "material", Self::material);
        node.camera = self.optional(&fields, "camera", Self::camera);
        node.light = self.optional(&fields, "light", Self::light);
        let mut shape = None;
        let mut skin = Vec::new();
        match self.optional(&fields, "mesh", Self::mesh) {
            Some(MeshDef::Ready(mesh)) => node.mesh = Some(mesh),
            Some(MeshDef::Deformed(deformed)) => {
                node.mesh = Some(deformed.mesh.clone());
                node.deformer = Some(deformed.deformer.clone());
                skin.clone_from(&deformed.joints);
            }
            Some(MeshDef::Shaped(definition)) => shape = Some(definition),
            None => {}
        }
        let named = fields.get("mesh").and_then(Value::text).map(|name| WrittenMesh::Named(name.to_owned()));
        let has_expression =
            |shape: &&Arc<ShapeDef>| shape.shape.numbers().any(|(number, _)| number.literal().is_none());
        let sized = || shape.as_ref().filter(has_expression).map(|shape| WrittenMesh::Shape(shape.shape.clone()));
        node.written_mesh = named.or_else(sized).map(Arc::new);
        node.live_shape = shape
            .as_ref()
            .filter(has_expression)
            .filter(|shape| shape.shape.may_vary())
            .map(|shape| shape.shape.clone().into());
        node.annotations = self.annotations(&fields).map(Arc::new);
        let instancing = self.instancing(&fields);
        Ok(NodeDef {
            node: Arc::new(node),
            when: self.optional(&fields, "when", Self::switch),
            instancing: self.keep(instancing).flatten(),
            children: self
                .optional(&fields, "children", |reader, list| reader.nodes(list, "", depth + 1))
                .unwrap_or_default(),
            shape,
            skin,
            repeat,
        })
    }

    fn parents(&mut self, value: Value, inherits: bool) -> Read<Parents> {
        if !inherits {
            return Err(Problem::error(value.span(), "a node with `inherit: false` cannot have a `parent`"));
        }
        let entries = match value.kind() {
            ValueKind::List => self.timed_nodes(value)?,
            _ => vec![(0.into(), values::node_name(value)?)],
        };
        Ok(Parents { entries, span: value.span() })
    }

    fn repeat(&mut self, value: Value, node: Span) -> Read<(Number, Span)> {
        let (count, index) = if value.kind() == ValueKind::Struct {
            let fields = self.fields(value, "Repeat", &["count", "index"])?;
            let index = self.optional(&fields, "index", |_, value| local_name(value));
            (self.required(&fields, "count", Self::number), index)
        } else {
            (self.number(value), None)
        };
        let name = index.unwrap_or("i").to_owned();
        index
            .and_then(|_| value.field("index"))
            .unwrap_or(value)
            .mark(|| Role::Local { name: name.clone(), scope: node });
        self.symbols.locals.push(name);
        Ok((count?, value.span()))
    }

    fn instancing(&mut self, fields: &Fields) -> Read<Option<Instancing>> {
        let misplaced = |key: &str, needs: &str| match fields.get(key) {
            Some(value) if !fields.has_unknown => {
                Err(Problem::error(value.span(), format!("`{key}` means nothing without {needs}")))
            }
            _ => Ok(()),
        };
        if fields.get("model").is_none() {
            ["clip", "clip_time", "args", "collision"].iter().try_for_each(|key| misplaced(key, "`model`"))?;
        }
        match (fields.get("use"), fields.get("model")) {
            (Some(_), Some(model)) => Err(Problem::error(model.span(), "a node cannot have both `use` and `model`")
                .hint("give one of them to a child")),
            (Some(name), None) => {
                name.mark(|| Role::Reference(SymbolKind::Prototype));
                let found = self.prototypes.get(text(name)?).copied();
                let index =
                    found.ok_or_else(|| unknown("prototype", name, self.prototypes.keys().map(String::as_str)))?;
                let params: Vec<String> =
                    self.document.prototypes[index].params.iter().map(|param| param.0.clone()).collect();
                Ok(Some(Instancing::Prototype(index, self.with(fields, "param", &params, |_| false))))
            }
            (None, Some(file)) => {
                let mut model = self.model(file, fields)?;
                let joints: Vec<String> = model.joints.iter().map(|joint| joint.name.clone()).collect();
                let mut given = self.with(fields, "joint", &joints, |index| model.joints[index].turns);
                if let Some((value, time)) =
                    fields.get("clip_time").zip(self.optional(fields, "clip_time", Self::number))
                {
                    if model.duration == 0.0 {
                        self.report(Problem::warning(value.span(), "this model has no clip for `clip_time` to act on"));
                    }
                    model = Arc::new(model.with_clip_time());
                    given.push(Some(time));
                }
                self.list_joints(&model);
                Ok(Some(Instancing::Model(model, given)))
            }
            (None, None) => misplaced("with", "`use` or `model`").map(|()| None),
        }
    }

    /// Lists a model's joints among the params.
    pub(in super::super) fn list_joints(&mut self, model: &Model) {
        // A param of the file keeps its name, even if a joint has it too.
        for joint in model.joints.iter().filter(|joint| !self.symbols.globals.contains_key(&joint.name)) {
            if self.joint_names.insert(joint.name.clone()) {
                self.params.push(Param { name: joint.name.clone(), value: None, limits: joint.limits });
            }
        }
    }

    /// The value that `with` gives each of `names`.
    fn with(
        &mut self,
        fields: &Fields,
        what: &str,
        names: &[String],
        is_angle: impl Fn(usize) -> bool,
    ) -> Vec<Option<Number>> {
        let mut values = vec![None; names.len()];
        let mut indices = None;
        for entry in self.optional(fields, "with", Self::entries).unwrap_or_default() {
            let indices =
                indices.get_or_insert_with(|| names.iter().map(String::as_str).zip(0..).collect::<HashMap<_, usize>>());
            if let Some(prototype) = fields.get("use").and_then(Value::text) {
                entry.key.mark(|| Role::ParamOf(prototype.to_owned()));
            }
            let index = indices.get(entry.name).copied();
            let index = self.keep(index.ok_or_else(|| unknown(what, entry.key, names.iter().map(String::as_str))));
            let number = self.switch(entry.value);
            if let (Some(index), Some(number)) = (index, self.keep(number)) {
                if is_angle(index) {
                    self.check_angle(&number, entry.value.span());
                }
                values[index] = Some(number.or_at(entry.value.span()));
            }
        }
        values
    }
}

fn node_name(value: Value<'_>) -> Read<&str> {
    match text(value)? {
        "" => Err(Problem::error(value.span(), "a node's name cannot be empty").hint("leave the field out")),
        name if name.contains('/') => {
            Err(Problem::error(value.span(), "a node's name cannot hold `/`, which joins names into paths"))
        }
        name => Ok(name),
    }
}

/// The name of a param, a track or an index.
pub(super) fn local_name(value: Value<'_>) -> Read<&str> {
    let name = text(value)?;
    if is_reserved(name) {
        return Err(Problem::error(value.span(), format!("`{name}` is a built-in name, and cannot be defined again"))
            .hint("choose another"));
    }
    Ok(name)
}
