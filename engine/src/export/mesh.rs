//! Meshes, materials and textures, each written once however often it is used.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use glam::DVec3;
use serde_json::{Value, json};

use super::document::{Document, VERTICES};
use crate::geometry::Geometry;
use crate::import::decode_picture;
use crate::raster::{Alpha, Instance, Pattern, Rgba, Shading, Texture, WrapMode, srgb_bytes};
use crate::render::encode_png;

/// A checker is written as a picture of two by two squares, each this many texels wide.
const SQUARE: usize = 128;

#[derive(Default)]
pub(super) struct Meshes {
    attributes: HashMap<(*const Geometry, [u64; 3]), Value>,
    indices: HashMap<(*const Geometry, u32, bool), usize>,
    images: HashMap<blake3::Hash, usize>,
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

    fn intern(&mut self, document: &mut Document, array: &'static str, value: Value) -> usize {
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

    fn material(&mut self, document: &mut Document, instance: &Instance, is_line: bool) -> usize {
        let surface = instance.surface;
        let glow = surface.emissive.into_iter().fold(1.0, f32::max);
        let mut material = json!({
            "pbrMetallicRoughness": {"baseColorFactor": surface.color, "metallicFactor": surface.metallic, "roughnessFactor": surface.roughness},
            "emissiveFactor": surface.emissive.map(|part| (part / glow).max(0.0)),
            "doubleSided": surface.double_sided,
        });
        match surface.alpha {
            Alpha::Cutoff(cutoff) => {
                (material["alphaMode"], material["alphaCutoff"]) = ("MASK".into(), cutoff.max(0.0).into())
            }
            _ if instance.has_alpha() => material["alphaMode"] = "BLEND".into(),
            _ => {}
        }
        let mut extensions = Vec::new();
        if is_line || !surface.is_lit() {
            extensions.push(("KHR_materials_unlit", json!({})));
        } else {
            extensions.extend(
                (surface.specular != 1.0)
                    .then(|| ("KHR_materials_specular", json!({"specularFactor": surface.specular}))),
            );
            extensions
                .extend((glow > 1.0).then(|| ("KHR_materials_emissive_strength", json!({"emissiveStrength": glow}))));
        }
        for (name, value) in extensions {
            material["extensions"][name] = document.extension(name, value)[name].take();
        }
        if !is_line && !instance.geometry.topology.uvs.is_empty() {
            if let Some(pattern) = &surface.maps.color {
                material["pbrMetallicRoughness"]["baseColorTexture"] = match pattern {
                    Pattern::Image(texture) => self.texture(document, texture),
                    Pattern::Checker { colors, count } => self.checker(document, colors, *count),
                };
            }
            if let Some(texture) = &surface.maps.metallic_roughness {
                material["pbrMetallicRoughness"]["metallicRoughnessTexture"] = self.texture(document, texture);
            }
            if let Some(texture) = &surface.maps.emissive {
                material["emissiveTexture"] = self.texture(document, texture);
            }
        }
        self.intern(document, "materials", material)
    }

    fn texture(&mut self, document: &mut Document, texture: &Texture) -> Value {
        self.texture_of(document, &texture.image.encoded, texture.wrap, texture.nearest)
    }

    fn texture_of(&mut self, document: &mut Document, encoded: &[u8], wrap: [WrapMode; 2], nearest: bool) -> Value {
        let source = *self.images.entry(blake3::hash(encoded)).or_insert_with(|| {
            let is_jpeg = encoded.starts_with(b"\xff\xd8");
            // glTF holds no other formats.
            let other = (!is_jpeg && !encoded.starts_with(b"\x89PNG")).then(|| decode_picture(encoded).ok()).flatten();
            let converted = other.map(|picture| encode_png(picture.dimensions().into(), &picture));
            let view = document.add_view(converted.as_deref().unwrap_or(encoded), None);
            let kind = if is_jpeg { "image/jpeg" } else { "image/png" };
            document.push("images", json!({"bufferView": view, "mimeType": kind}))
        });
        let [across, down] = wrap.map(|mode| match mode {
            WrapMode::Repeat => 10497,
            WrapMode::Clamp => 33071,
            WrapMode::Mirror => 33648,
        });
        let sampler =
            json!({"wrapS": across, "wrapT": down, "magFilter": if nearest { 9728 } else { 9729 }, "minFilter": 9987});
        let sampler = self.intern(document, "samplers", sampler);
        json!({"index": self.intern(document, "textures", json!({"source": source, "sampler": sampler}))})
    }

    fn checker(&mut self, document: &mut Document, colors: &[Rgba; 2], count: f32) -> Value {
        let texels = colors.map(srgb_bytes);
        let side = 2 * SQUARE;
        let rgba: Vec<u8> =
            (0..side * side).flat_map(|index| texels[(index % side / SQUARE + index / side / SQUARE) % 2]).collect();
        let mut info = self.texture_of(document, &encode_png([side as u32; 2], &rgba), [WrapMode::Repeat; 2], true);
        info["extensions"] = document.extension("KHR_texture_transform", json!({"scale": [count / 2.0, count / 2.0]}));
        info
    }
}

fn attributes(document: &mut Document, geometry: &Geometry, origin: DVec3) -> Value {
    let positions: Vec<[f32; 3]> =
        geometry.positions.iter().map(|position| (position - origin).as_vec3().into()).collect();
    let mut attributes = json!({"POSITION": document.add_floats(&positions, Some(VERTICES))});
    // glTF's normals must all have unit length.
    let normals: Vec<[f32; 3]> =
        geometry.normals.iter().map(|normal| normal.normalize_or(glam::Vec3::Y).into()).collect();
    let colors: Vec<[f32; 4]> =
        geometry.topology.colors.iter().map(|color| color.map(|part| part.clamp(0.0, 1.0))).collect();
    if !normals.is_empty() {
        attributes["NORMAL"] = document.add_floats(&normals, Some(VERTICES)).into();
    }
    if !geometry.topology.uvs.is_empty() {
        attributes["TEXCOORD_0"] = document.add_floats(&geometry.topology.uvs, Some(VERTICES)).into();
    }
    if !colors.is_empty() {
        attributes["COLOR_0"] = document.add_floats(&colors, Some(VERTICES)).into();
    }
    attributes
}
