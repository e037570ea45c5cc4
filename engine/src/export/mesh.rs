//! Meshes, each written once however often it is used.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use glam::{DVec3, Vec3};
use serde_json::{Value, json};

use super::document::{Document, VERTICES};
use crate::geometry::Geometry;

use crate::raster::{Instance, Shading};

#[derive(Default)]
pub(super) struct Meshes {
    attributes: HashMap<(*const Geometry, [u64; 3]), Value>,
    indices: HashMap<(*const Geometry, u32, bool), usize>,
    pub(super) images: HashMap<blake3::Hash, usize>,
    /// Whatever has been pushed through [`Meshes::intern`], by its array and its text.
    interned: HashMap<(&'static str, String), usize>,
}

impl Meshes {
    /// The mesh of one node's instances, with its positions counted from `origin`.
    pub fn add(
        &mut self,
        document: &mut Document,
        label: &str,
        instances: &[Instance],
        origin: DVec3,
    ) -> Option<usize> {
        let primitives: Vec<Value> =
            instances.iter().flat_map(|instance| self.primitives(document, instance, origin)).collect();
        (!primitives.is_empty())
            .then(|| self.intern(document, "meshes", json!({"name": label, "primitives": primitives})))
    }

    pub(super) fn intern(&mut self, document: &mut Document, array: &'static str, value: Value) -> usize {
        *self.interned.entry((array, value.to_string())).or_insert_with(|| document.push(array, value))
    }

    fn primitives(&mut self, document: &mut Document, instance: &Instance, origin: DVec3) -> Vec<Value> {
        const POINTS: u32 = 0;
        const LINES: u32 = 1;
        const TRIANGLES: u32 = 4;
        let geometry = instance.geometry;
        let is_wireframe = instance.surface.shading == Shading::Wireframe;
        let key = (std::ptr::from_ref(geometry), origin.to_array().map(f64::to_bits));
        let mut attributes =
            self.attributes.entry(key).or_insert_with(|| attributes(document, geometry, origin)).clone();
        if let Some(attributes) = attributes.as_object_mut().filter(|_| instance.surface.shading == Shading::Flat) {
            attributes.remove("NORMAL");
            attributes.remove("TANGENT");
        }
        let mut primitives = Vec::new();
        for mode in [TRIANGLES, LINES, POINTS] {
            let key = (std::ptr::from_ref(geometry), mode, is_wireframe);
            if let Entry::Vacant(slot) = self.indices.entry(key) {
                let segments = geometry.segments(is_wireframe).iter();
                let indices: Vec<u32> = match mode {
                    TRIANGLES if is_wireframe => Vec::new(),
                    TRIANGLES => geometry.topology.triangles.as_flattened().to_vec(),
                    LINES => segments.filter(|[from, to]| from != to).flatten().copied().collect(),
                    _ => segments.filter(|[from, to]| from == to).map(|point| point[0]).collect(),
                };
                if indices.is_empty() {
                    continue;
                }
                slot.insert(document.add_indices(&indices));
            }
            let material = self.material(document, instance, mode != TRIANGLES);
            primitives.push(
                json!({"attributes": attributes, "indices": self.indices[&key], "mode": mode, "material": material}),
            );
        }
        primitives
    }
}

fn attributes(document: &mut Document, geometry: &Geometry, origin: DVec3) -> Value {
    let positions: Vec<[f32; 3]> =
        geometry.positions.iter().map(|position| (position - origin).as_vec3().into()).collect();
    let mut attributes = json!({"POSITION": document.add_floats(&positions, Some(VERTICES))});
    // glTF's normals must all have unit length.
    let normals: Vec<[f32; 3]> = geometry.normals.iter().map(|normal| normal.normalize_or(Vec3::Y).into()).collect();
    let colors: Vec<[f32; 4]> =
        geometry.topology.colors.iter().map(|color| color.map(|part| part.clamp(0.0, 1.0))).collect();
    if !normals.is_empty() {
        attributes["NORMAL"] = document.add_floats(&normals, Some(VERTICES)).into();
    }
    if !geometry.topology.uvs.is_empty() {
        attributes["TEXCOORD_0"] = document.add_floats(&geometry.topology.uvs, Some(VERTICES)).into();
    }
    if !geometry.topology.second_uvs.is_empty() && !geometry.topology.uvs.is_empty() {
        attributes["TEXCOORD_1"] = document.add_floats(&geometry.topology.second_uvs, Some(VERTICES)).into();
    }
    if !geometry.topology.tangents.is_empty() && !geometry.is_deformed() {
        let exact =
            |tangent: &[f32; 4]| Vec3::from_slice(tangent).normalize_or(Vec3::X).extend(tangent[3].signum()).into();
        let tangents: Vec<[f32; 4]> = geometry.topology.tangents.iter().map(exact).collect();
        attributes["TANGENT"] = document.add_floats(&tangents, Some(VERTICES)).into();
    }
    if !colors.is_empty() {
        attributes["COLOR_0"] = document.add_floats(&colors, Some(VERTICES)).into();
    }
    attributes
}
