//! Reads meshes.

use std::sync::Arc;

use glam::DVec3;

use super::super::Value;
use super::super::document::{MeshDef, ShapeDef};
use super::super::marks::{Role, SymbolKind};
use super::values::{each_of, literal, several, unknown, whole};
use super::{Fields, Read, Reader};
use crate::animation::{Bindings, Number, Scope};
use crate::geometry::{Figure, MeshData, Primitive};
use crate::scene::{Mesh, Shape};
use crate::source::Problem;

impl Reader<'_> {
    /// A name from `meshes`, or a mesh written in place.
    pub(super) fn mesh(&mut self, value: Value) -> Read<MeshDef> {
        let Some(name) = value.text() else { return self.mesh_definition(value, value.name()) };
        value.mark(|| Role::Reference(SymbolKind::Mesh));
        match self.meshes.get(name) {
            Some(known) => known.clone().ok_or(Problem::ALREADY_REPORTED),
            None => {
                let hint = match Primitive::DEFAULTS
                    .iter()
                    .map(Primitive::name)
                    .find(|kind| kind.eq_ignore_ascii_case(name))
                {
                    Some(kind) => Some(format!("for the built-in shape, write `{kind}()`")),
                    None => name.contains('.').then(|| format!("for a file, write `File(\"{name}\")`")),
                };
                Err(unknown("mesh", value, self.meshes.keys().map(String::as_str)).maybe_hint(hint))
            }
        }
    }

    pub(in super::super) fn mesh_definition(&mut self, value: Value, label: &str) -> Read<MeshDef> {
        match value.name() {
            "File" => {
                let [file] = several(value).map_err(|problem| problem.hint("write `File(\"part.stl\")`"))?;
                let path = self.path(file)?;
                self.loading.mesh(&path, file.span()).map(MeshDef::Ready)
            }
            "MeshOf" => self.mesh_of_model(value),
            "Mesh" => self.triangle_mesh(value, label).map(MeshDef::Ready),
            name if Figure::<f64>::NAMES.contains(&name) => {
                Ok(deferred(Shape::Figure(Box::new(self.figure(value)?)), label, value))
            }
            _ => self.primitive(value, label),
        }
    }

    fn primitive(&mut self, value: Value, label: &str) -> Read<MeshDef> {
        let Some(default) = Primitive::DEFAULTS.into_iter().find(|primitive| primitive.name() == value.name()) else {
            let names = Primitive::DEFAULTS.map(|primitive| primitive.name());
            return Err(unknown(
                "mesh",
                value,
                names.into_iter().chain(Figure::<f64>::NAMES).chain(["Mesh", "File", "MeshOf"]),
            ));
        };
        let keys = default.fields().into_iter().map(|(key, _)| key).chain(default.is_round().then_some("segments"));
        let fields = self.fields(value, default.name(), &keys.collect::<Vec<_>>())?;
        let primitive = match default {
            Primitive::Box { size } => Primitive::Box { size: self.sizes_or(&fields, "size", size) },
            Primitive::Plane { size } => Primitive::Plane { size: self.sizes_or(&fields, "size", size) },
            Primitive::Sphere { radius } => Primitive::Sphere { radius: self.number_or(&fields, "radius", radius) },
            Primitive::Cylinder { radius, height } => Primitive::Cylinder {
                radius: self.number_or(&fields, "radius", radius),
                height: self.number_or(&fields, "height", height),
            },
            Primitive::Cone { radius, height } => Primitive::Cone {
                radius: self.number_or(&fields, "radius", radius),
                height: self.number_or(&fields, "height", height),
            },
            Primitive::Capsule { radius, height } => Primitive::Capsule {
                radius: self.number_or(&fields, "radius", radius),
                height: self.number_or(&fields, "height", height),
            },
            Primitive::Torus { radius, tube } => Primitive::Torus {
                radius: self.number_or(&fields, "radius", radius),
                tube: self.number_or(&fields, "tube", tube),
            },
        };
        let segments = self.number_or(&fields, "segments", Primitive::DEFAULT_SEGMENTS as f64);
        Ok(deferred(Shape::Primitive { primitive, segments }, label, value))
    }

    pub(super) fn sizes_or<const N: usize>(&mut self, fields: &Fields, key: &str, default: [f64; N]) -> [Number; N] {
        self.optional(fields, key, Self::vector).unwrap_or_else(|| default.map(Number::from))
    }

    fn triangle_mesh(&mut self, value: Value, label: &str) -> Read<Mesh> {
        let fields = self.fields(value, "Mesh", &["positions", "triangles", "normals", "colors", "uvs"])?;
        let vectors = |reader: &mut Self, list| reader.list(list, |_, item| each_of(item, literal).map(DVec3::from));
        let positions = self.required(&fields, "positions", vectors)?;
        let count = fields.get("positions").map_or(0, |list| list.items().count());
        let triangle = |_: &mut Self, item: Value| {
            let corners: [u32; 3] = each_of(item, whole)?;
            match corners.into_iter().find(|&index| index as usize >= count) {
                Some(index) => Err(Problem::error(item.span(), format!("index {index} is out of range"))
                    .hint(format!("there are {count} positions, counted from 0"))),
                None => Ok(corners),
            }
        };
        let triangles = self.required(&fields, "triangles", |reader, list| reader.list(list, triangle))?;
        let no_names = Bindings::default();
        let color = |reader: &mut Self, item: Value| {
            if item.text().is_none() {
                each_of::<f64, 3>(item, literal)?;
            }
            reader.color(item)?.value(&no_names.at_load(Scope::default()))
        };
        let normals = self.optional(&fields, "normals", vectors).unwrap_or_default();
        let uv = |_: &mut Self, item| each_of(item, literal).map(|uv: [f64; 2]| uv.map(|part| part as f32));
        let data = MeshData {
            colors: self.optional(&fields, "colors", |reader, list| reader.list(list, color)).unwrap_or_default(),
            uvs: self.optional(&fields, "uvs", |reader, list| reader.list(list, uv)).unwrap_or_default(),
            positions,
            triangles,
            ..MeshData::default()
        };
        // Items that were left out for their mistakes would only cause more messages.
        if self.loading.problems.failed() {
            return Err(Problem::ALREADY_REPORTED);
        }
        self.loading.reserve_triangles(data.triangles.len(), value.name_span())?;
        Mesh::of_vertices(label, data, normals).map_err(|why| Problem::error(value.name_span(), why))
    }
}

fn deferred(shape: Shape<Number>, label: &str, value: Value) -> MeshDef {
    MeshDef::Shaped(Arc::new(ShapeDef { shape, label: label.to_owned(), span: value.span() }))
}
