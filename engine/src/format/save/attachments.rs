//! Writes meshes, materials, cameras and lights. Those that several nodes share become named definitions.

use std::collections::{HashMap, HashSet};

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::expressions::unique_name;
use super::fresh::clip_time_field;
use super::shapes::{shape_text, vertices_text};
use super::{Writer, Written, quoted};
use crate::animation::{List, Number, Scope, Tuple};

use crate::raster::{Pattern, Shading, Texture, srgb_bytes};
use crate::scene::{
    Camera, CameraKind, Color, Light, LightKind, Material, MaterialSpec, Mesh, MeshSource, NodeId, Precedence, Scene,
    WrittenMesh,
};
use crate::source::Span;

const FRACTION: RangeInclusive<f64> = 0.0..=1.0;
const NOT_NEGATIVE: RangeInclusive<f64> = 0.0..=f64::INFINITY;

/// The entries to add to one map of definitions.
#[derive(Default)]
pub(super) struct Section {
    pub entries: Vec<String>,
    taken: HashSet<String>,
    /// Each entry's name in quotes, by its value.
    names: HashMap<String, String>,
}

impl Section {
    fn define(&mut self, stem: &str, text: String) -> String {
        let define = |text: &String| {
            // Counting from the number of entries keeps many of one stem from searching the same names again.
            let stem =
                if self.taken.contains(stem) { format!("{stem}_{}", self.entries.len() + 1) } else { stem.to_owned() };
            let name = quoted(&unique_name(&stem, |name| self.taken.insert(name.to_owned())));
            self.entries.push(format!("{name}: {text}"));
            name
        };
        self.names.entry(text).or_insert_with_key(define).clone()
    }
}

pub(super) struct Definitions {
    pub meshes: Section,
    pub materials: Section,
    /// How many nodes have each mesh source and each material, by its address.
    uses: HashMap<usize, usize>,
    /// The name in quotes of each that has been defined, by its address.
    known: HashMap<usize, String>,
}

fn address<T>(shared: &Arc<T>) -> usize {
    Arc::as_ptr(shared).addr()
}

impl Definitions {
    pub fn new(scene: &Scene) -> Self {
        let mut uses = HashMap::new();
        for (id, _) in scene.walk(None) {
            let node = &scene.entry(id).node;
            for shared in node
                .mesh
                .iter()
                .map(|mesh| address(&mesh.source))
                .chain(node.material.iter().map(|material| address(&material.0)))
            {
                *uses.entry(shared).or_default() += 1;
            }
        }
        let materials = &scene.origin.materials;
        Self {
            meshes: Section { taken: scene.origin.mesh_names.iter().cloned().collect(), ..Section::default() },
            materials: Section {
                taken: materials.iter().map(|(name, _)| name.clone()).collect(),
                ..Section::default()
            },
            known: materials.iter().map(|(name, material)| (address(&material.0), quoted(name))).collect(),
            uses,
        }
    }

    fn is_shared(&self, address: usize) -> bool {
        self.uses.get(&address).is_some_and(|&count| count > 1)
    }
}

/// `Name(key: value, ..)`, without the fields that have no value.
pub(super) fn call(name: &str, fields: impl IntoIterator<Item = (&'static str, Option<String>)>) -> String {
    let fields: Vec<String> = fields.into_iter().filter_map(|(key, text)| Some(format!("{key}: {}", text?))).collect();
    format!("{name}({})", fields.join(", "))
}

impl Writer<'_> {
    /// The `mesh` and `material` fields that make a node look as it does.
    pub(super) fn mesh_and_material(&mut self, id: NodeId) -> Written<(Option<String>, Option<String>)> {
        let scene = self.scene;
        let node = &scene.entry(id).node;
        // Only a material on the node itself replaces those from its mesh's file.
        let owner = if node.ignores_file_materials { scene.material_owner(id) } else { Some(id) };
        let own = owner.and_then(|owner| {
            Some(self.material(scene.entry(owner).node.material.as_ref()?, scene.entry(owner).scope))
        });
        let own = own.or_else(|| node.ignores_file_materials.then(|| "Material()".into()));
        let Some(mesh) = &node.mesh else { return Ok((None, own)) };
        Ok(match (node.written_mesh.as_deref(), &node.deformer, &*mesh.source) {
            (_, Some(deformer), _) => {
                let time = clip_time_field(&self.expressions.at_top(&deformer.clip_time, scene.entry(id).scope));
                (Some(format!("MeshOf({}{time}{})", self.model_part(deformer.source.get())?, self.joints(id))), own)
            }
            (Some(WrittenMesh::Named(name)), ..) => (Some(quoted(name)), own),
            (Some(WrittenMesh::Shape(shape)), ..) => {
                (Some(shape_text(&shape.map(|number| self.expressions.at_top(number, scene.entry(id).scope)))), own)
            }
            // Children would inherit the material, so a node that has some names the model instead.
            (.., MeshSource::Model { painted: Some((source, paint)), .. })
                if scene.children(Some(id)).next().is_none() =>
            {
                (Some(self.mesh(mesh, source)?), own.or_else(|| Some(self.material(paint, Scope::default()))))
            }
            _ => (Some(self.mesh(mesh, &mesh.source)?), own),
        })
    }

    /// The `joints` field of a skinned node, with the comma before it.
    fn joints(&mut self, id: NodeId) -> String {
        let scene = self.scene;
        let Some(joints) = scene.skins.get(&id) else { return String::new() };
        let counts = self.name_counts.get_or_insert_with(|| {
            let mut counts = HashMap::new();
            scene
                .walk(None)
                .for_each(|(node, _)| *counts.entry(scene.entry(node).name().into_owned()).or_default() += 1);
            counts
        });
        let name = |&joint: &NodeId| match scene.entry(joint).name() {
            name if counts[&*name] == 1 => quoted(&name),
            _ => quoted(&format!("/{}", scene.path(joint))),
        };
        format!(", joints: {}", List(&joints.iter().map(name).collect::<Vec<_>>()))
    }

    fn mesh(&mut self, mesh: &Mesh, source: &Arc<MeshSource>) -> Written {
        if let Some(name) = self.definitions.known.get(&address(source)) {
            return Ok(name.clone());
        }
        let text = match &**source {
            MeshSource::Shape(shape) => shape_text(&shape.map(|&value| value.into())),
            MeshSource::File(path) => return Ok(format!("File({})", self.folder.refer_to(path))),
            MeshSource::Vertices { normals } => vertices_text(&mesh.parts[0].geometry, normals),
            MeshSource::Model { part, .. } => {
                let rest = if mesh.parts.iter().any(|part| part.rigging.is_some()) { ", rest: true" } else { "" };
                format!("MeshOf({}{rest})", self.model_part(part.get())?)
            }
        };
        if !self.definitions.is_shared(address(source)) && !matches!(**source, MeshSource::Vertices { .. }) {
            return Ok(text);
        }
        let name = self.definitions.meshes.define(&mesh.label.to_lowercase(), text);
        Ok(self.definitions.known.entry(address(source)).or_insert(name).clone())
    }

    fn material(&mut self, material: &Material, scope: Scope) -> String {
        let shared = address(&material.0);
        if let Some(name) = self.definitions.known.get(&shared) {
            return name.clone();
        }
        let text = self.material_text(&material.0, scope);
        let name = material.0.name.0.as_deref().filter(|name| !name.is_empty());
        if material.0.numbers().any(Number::is_local) || (name.is_none() && !self.definitions.is_shared(shared)) {
            return text;
        }
        let name = self.definitions.materials.define(name.unwrap_or("material"), text);
        self.definitions.known.entry(shared).or_insert(name).clone()
    }

    fn material_text(&mut self, spec: &MaterialSpec, scope: Scope) -> String {
        // A colour that is written as three parts has no alpha, so the opacity carries that.
        let opacity = match &spec.color {
            Some(color @ Color::Linear([.., alpha]))
                if bytes_of(color).is_none() && spec.opacity.literal() == Some(1.0) =>
            {
                (*alpha).into()
            }
            _ => spec.opacity.clone(),
        };
        let texture = match (&spec.checker, &spec.maps.color) {
            (Some(checker), _) => {
                let colors = Tuple(&checker.colors.each_ref().map(|color| self.color(color, scope))).to_string();
                Some(call(
                    "Checker",
                    [("colors", Some(colors)), ("count", self.unless(8.0, &checker.count, NOT_NEGATIVE, scope))],
                ))
            }
            (_, Some(Pattern::Image(texture))) => self.picture_file(texture),
            _ => None,
        };
        call(
            "Material",
            [
                ("color", spec.color.as_ref().map(|color| self.color(color, scope))),
                ("texture", texture),
                ("normal_map", spec.maps.normal.as_ref().and_then(|texture| self.picture_file(texture))),
                ("opacity", self.unless(1.0, &opacity, FRACTION, scope)),
                ("metallic", self.unless(0.0, &spec.metallic, FRACTION, scope)),
                ("roughness", self.unless(0.5, &spec.roughness, FRACTION, scope)),
                ("specular", self.unless(1.0, &spec.specular, FRACTION, scope)),
                ("emissive", (spec.emissive != Color::BLACK).then(|| self.color(&spec.emissive, scope))),
                ("shading", (spec.shading != Shading::Smooth).then(|| format!("{:?}", spec.shading))),
                ("double_sided", spec.double_sided.then(|| "true".into())),
                ("decal", spec.extras.is_decal.then(|| "true".into())),
            ],
        )
    }

    fn picture_file(&self, texture: &Texture) -> Option<String> {
        texture.image.file.as_ref().map(|file| format!("File({})", self.folder.refer_to(file)))
    }

    pub(super) fn camera(&mut self, camera: &Camera, scope: Scope) -> String {
        let own: Vec<(&str, &Number)> = match &*camera.kind {
            CameraKind::Perspective { fov } => vec![("fov", fov)],
            CameraKind::Orthographic { height } => vec![("height", height)],
            CameraKind::Pinhole([fx, fy, cx, cy]) => vec![("fx", fx), ("fy", fy), ("cx", cx), ("cy", cy)],
            CameraKind::OffAxis { window: [left, right, bottom, top], .. } => {
                vec![("left", left), ("right", right), ("bottom", bottom), ("top", top)]
            }
        };
        let [near, far] = camera.range.each_ref().map(Option::as_ref);
        let numbers = own.into_iter().map(|(key, number)| (key, Some(number))).chain([("near", near), ("far", far)]);
        let fields =
            numbers.map(|(key, number)| (key, number.map(|number| self.expressions.at_top(number, scope).to_string())));
        let standby = (camera.precedence == Precedence::Standby).then(|| "true".into());
        call(
            camera.kind.name(),
            fields.chain([
                ("aim", camera.aim.as_ref().map(|aim| quoted(&aim.text))),
                ("standby", standby),
                ("show", camera.is_shown.then(|| "true".into())),
            ]),
        )
    }

    pub(super) fn light(&mut self, light: &Light, scope: Scope) -> String {
        let mut fields = vec![
            ("color", (light.color != Color::WHITE).then(|| self.color(&light.color, scope))),
            ("intensity", self.unless(1.0, &light.intensity, NOT_NEGATIVE, scope)),
        ];
        match &*light.kind {
            LightKind::Directional => {}
            LightKind::Point { decay } => fields.push(("decay", self.unless(0.0, decay, NOT_NEGATIVE, scope))),
            LightKind::Spot { decay, angle, softness } => fields.extend([
                ("decay", self.unless(0.0, decay, NOT_NEGATIVE, scope)),
                ("angle", self.unless(30.0, angle, 0.0..=180.0, scope)),
                ("softness", self.unless(0.2, softness, FRACTION, scope)),
            ]),
        }
        fields.push((
            "range",
            light.range.as_ref().map(|range| within(self.expressions.at_top(range, scope), &NOT_NEGATIVE).to_string()),
        ));
        fields.push(("shadows", light.shadows.then(|| "true".into())));
        call(light.kind.name(), fields)
    }

    /// A number, unless it is the `default`.
    fn unless(&mut self, default: f64, number: &Number, range: RangeInclusive<f64>, scope: Scope) -> Option<String> {
        let number = self.expressions.at_top(number, scope);
        (number.literal() != Some(default)).then(|| within(number, &range).to_string())
    }

    pub(super) fn color(&mut self, color: &Color, scope: Scope) -> String {
        color_text(&color.map_numbers(|number| self.expressions.at_top(number, scope)))
    }
}

/// A file refuses a plain number outside its range but clamps an expression, so such a number is quoted.
fn within(number: Number, range: &RangeInclusive<f64>) -> Number {
    if number.literal().is_none_or(|value| range.contains(&value)) { number } else { number.or_at(Span::NOWHERE) }
}

/// The bytes that give exactly this colour, if it was not written as parts and some do.
fn bytes_of(color: &Color) -> Option<[u8; 4]> {
    let Color::Linear(linear) = color else { return None };
    Some(srgb_bytes(*linear)).filter(|&bytes| Color::from_bytes(bytes) == *color)
}

pub(super) fn color_text(color: &Color) -> String {
    match bytes_of(color) {
        Some([red, green, blue, 255]) => format!("\"#{red:02x}{green:02x}{blue:02x}\""),
        Some(bytes) => format!("\"#{:08x}\"", u32::from_be_bytes(bytes)),
        None => Tuple(&color.parts().map(|part| within(part, &FRACTION))).to_string(),
    }
}
