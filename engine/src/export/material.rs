//! Materials and textures.

use serde_json::{Value, json};

use super::document::Document;
use super::mesh::Meshes;
use crate::import::decode_picture;
use crate::raster::{
    Alpha, Extras, Instance, Mapping, Minification, Mipmaps, Pattern, Rgba, Texture, WrapMode, srgb_bytes,
};
use crate::render::encode_png;

/// A checker is written as a picture of two by two squares, each this many texels wide.
const SQUARE: usize = 128;

impl Meshes {
    pub(super) fn material(&mut self, document: &mut Document, instance: &Instance, is_line: bool) -> usize {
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
        let mut textures = |texture: Option<&Texture>| {
            let texture = texture.filter(|_| !is_line && !instance.geometry.topology.uvs.is_empty())?;
            Some(self.texture(document, texture, !instance.geometry.topology.second_uvs.is_empty()))
        };
        let (maps, extras) = (&surface.maps, surface.extras);
        let color = if let Some(Pattern::Image(texture)) = &maps.color { Some(texture) } else { None };
        let with = |key: &str, factor: f32, mut info: Value| {
            info[key] = factor.into();
            info
        };
        let tint = extras.reflectance.map(|part| part / Extras::USUAL_REFLECTANCE);
        let fields = [
            ("pbrMetallicRoughness", "baseColorTexture", textures(color)),
            ("pbrMetallicRoughness", "metallicRoughnessTexture", textures(maps.metallic_roughness.as_ref())),
            ("", "emissiveTexture", textures(maps.emissive.as_ref())),
            ("", "normalTexture", textures(maps.normal.as_ref()).map(|info| with("scale", extras.normal_scale, info))),
            (
                "",
                "occlusionTexture",
                textures(maps.occlusion.as_ref()).map(|info| with("strength", extras.occlusion_strength, info)),
            ),
            ("KHR_materials_specular", "specularFactor", (surface.specular != 1.0).then(|| surface.specular.into())),
            ("KHR_materials_specular", "specularColorFactor", (tint != [1.0; 3]).then(|| json!(tint))),
            ("KHR_materials_specular", "specularTexture", textures(maps.specular.as_ref())),
            ("KHR_materials_specular", "specularColorTexture", textures(maps.specular_color.as_ref())),
            (
                "KHR_materials_transmission",
                "transmissionFactor",
                surface.is_glass().then(|| extras.transmission.into()),
            ),
            ("KHR_materials_transmission", "transmissionTexture", textures(maps.transmission.as_ref())),
            ("KHR_materials_emissive_strength", "emissiveStrength", (glow > 1.0).then(|| glow.into())),
        ];
        let is_unlit = is_line || !surface.is_lit();
        for (holder, key, value) in fields.into_iter().filter_map(|(holder, key, value)| Some((holder, key, value?))) {
            match holder {
                "" => material[key] = value,
                "pbrMetallicRoughness" => material[holder][key] = value,
                _ if is_unlit => {}
                _ => material["extensions"][holder][key] = document.extension(holder, value)[holder].take(),
            }
        }
        if is_unlit {
            material["extensions"] = document.extension("KHR_materials_unlit", json!({}));
        }
        if let Some(Pattern::Checker { colors, count }) = &maps.color
            && !is_line
            && !instance.geometry.topology.uvs.is_empty()
        {
            material["pbrMetallicRoughness"]["baseColorTexture"] = self.checker(document, colors, *count);
        }
        self.intern(document, "materials", material)
    }

    fn texture(&mut self, document: &mut Document, texture: &Texture, has_second_uvs: bool) -> Value {
        let mut info =
            self.texture_of(document, &texture.image.encoded, texture.wrap, texture.nearest, texture.minification);
        let Some(Mapping { reads_second_uvs, transform }) = texture.mapping else { return info };
        info["texCoord"] = u8::from(reads_second_uvs && has_second_uvs).into();
        if transform != glam::Affine2::IDENTITY {
            // It was made of a scale and then a rotation, so its columns are at right angles.
            let [across, down] = [transform.matrix2.x_axis, transform.matrix2.y_axis];
            let scale = [across.length(), down.length().copysign(across.perp_dot(down))];
            let moved = json!({"offset": transform.translation.to_array(), "rotation": libm::atan2f(-across.y, across.x), "scale": scale});
            info["extensions"] = document.extension("KHR_texture_transform", moved);
        }
        info
    }

    fn texture_of(
        &mut self,
        document: &mut Document,
        encoded: &[u8],
        wrap: [WrapMode; 2],
        nearest: bool,
        minification: Minification,
    ) -> Value {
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
        let min_filter = match minification.mipmaps {
            Mipmaps::None => 9728,
            Mipmaps::Nearest => 9984,
            Mipmaps::Blended => 9986,
        } + u32::from(!minification.nearest);
        let sampler = json!({"wrapS": across, "wrapT": down, "magFilter": if nearest { 9728 } else { 9729 }, "minFilter": min_filter});
        let sampler = self.intern(document, "samplers", sampler);
        json!({"index": self.intern(document, "textures", json!({"source": source, "sampler": sampler}))})
    }

    fn checker(&mut self, document: &mut Document, colors: &[Rgba; 2], count: f32) -> Value {
        let texels = colors.map(srgb_bytes);
        let side = 2 * SQUARE;
        let rgba: Vec<u8> =
            (0..side * side).flat_map(|index| texels[(index % side / SQUARE + index / side / SQUARE) % 2]).collect();
        let mut info = self.texture_of(
            document,
            &encode_png([side as u32; 2], &rgba),
            [WrapMode::Repeat; 2],
            true,
            Minification::default(),
        );
        info["extensions"] = document.extension("KHR_texture_transform", json!({"scale": [count / 2.0, count / 2.0]}));
        info
    }
}
