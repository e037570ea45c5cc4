//! Materials and textures.

use std::sync::Arc;

use glam::{Affine2, Mat2, Vec2};
use gltf::json::material::AlphaMode;
use gltf::json::texture::{MagFilter, MinFilter, WrappingMode};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};
use serde_json::Value;

use super::super::picture::texture_image;
use super::{Importer, widened};
use crate::raster::{Alpha, Extras, Image, Mapping, Maps, Minification, Mipmaps, Pattern, Shading, Texture, WrapMode};
use crate::scene::{Color, Material, MaterialName, MaterialSpec};
use crate::source::Problem;

/// Where a material names each of its textures.
const COLOR: &str = "/pbrMetallicRoughness/baseColorTexture";
const EMISSIVE: &str = "/emissiveTexture";
const METALLIC_ROUGHNESS: &str = "/pbrMetallicRoughness/metallicRoughnessTexture";
const NORMAL: &str = "/normalTexture";
const OCCLUSION: &str = "/occlusionTexture";
const SPECULAR: &str = "/extensions/KHR_materials_specular/specularTexture";
const SPECULAR_COLOR: &str = "/extensions/KHR_materials_specular/specularColorTexture";
const TRANSMISSION: &str = "/extensions/KHR_materials_transmission/transmissionTexture";
const TEXTURES: [&str; 8] =
    [COLOR, EMISSIVE, METALLIC_ROUGHNESS, NORMAL, OCCLUSION, SPECULAR, SPECULAR_COLOR, TRANSMISSION];

fn number_or(value: &Value, default: f32) -> f32 {
    value.as_f64().map_or(default, |number| number.clamp(-1e30, 1e30) as f32)
}

/// Which set of uvs a texture reads, and how it transforms them.
fn placement(info: &Value) -> (u32, Affine2) {
    let moved = &info["extensions"]["KHR_texture_transform"];
    let pair = |key: &str, default| Vec2::from([0, 1].map(|k| number_or(&moved[key][k], default)));
    let (sin, cos) = libm::sincosf(number_or(&moved["rotation"], 0.0));
    let scale = pair("scale", 1.0);
    let linear = Mat2::from_cols(Vec2::new(cos, -sin) * scale.x, Vec2::new(sin, cos) * scale.y);
    let set = moved["texCoord"].as_u64().or(info["texCoord"].as_u64()).unwrap_or(0);
    (set as u32, Affine2::from_mat2_translation(linear, pair("offset", 0.0)))
}

/// The uvs that a mesh keeps for its material.
#[derive(Default)]
pub(super) struct UvSets {
    pub first: u32,
    pub second: Option<u32>,
    /// A transform that all the textures share is applied to the mesh, once.
    pub shared_transform: Option<Affine2>,
}

impl UvSets {
    pub fn of(material: &Value) -> Self {
        let placements: Vec<_> =
            TEXTURES.iter().filter_map(|pointer| material.pointer(pointer)).map(placement).collect();
        let Some(&(first, transform)) = placements.first() else { return Self::default() };
        Self {
            first,
            second: placements.iter().map(|(set, _)| *set).find(|&set| set != first),
            shared_transform: placements.iter().all(|other| *other == (first, transform)).then_some(transform),
        }
    }
}

fn extras(material: &Value) -> Extras {
    let extensions = &material["extensions"];
    let tint = |k: usize| number_or(&extensions["KHR_materials_specular"]["specularColorFactor"][k], 1.0);
    let ior = extensions["KHR_materials_ior"]["ior"].as_f64().filter(|ior| *ior != 1.5 && *ior >= 0.0);
    let reflectance =
        ior.map(|ior| ((ior - 1.0) / (ior + 1.0)) as f32).map_or(Extras::USUAL_REFLECTANCE, |root| root * root);
    Extras {
        reflectance: [0, 1, 2].map(|k| (reflectance * tint(k)).clamp(0.0, 1.0)),
        transmission: number_or(&extensions["KHR_materials_transmission"]["transmissionFactor"], 0.0).clamp(0.0, 1.0),
        normal_scale: number_or(&material["normalTexture"]["scale"], 1.0),
        occlusion_strength: number_or(&material["occlusionTexture"]["strength"], 1.0).clamp(0.0, 1.0),
        is_decal: false,
    }
}

/// What glTF gives a primitive that names no material.
pub(super) fn default_material() -> Material {
    MaterialSpec { color: Some(Color::WHITE), metallic: 1.0.into(), roughness: 1.0.into(), ..MaterialSpec::default() }
        .into()
}

impl Importer<'_> {
    pub(super) fn material(&mut self, index: Index<json::Material>) -> Result<Material, Problem> {
        if let Some(known) = self.materials.get(&index.value()) {
            return Ok(known.clone());
        }
        let material = self.get("material", &self.root.materials, index)?;
        let written = &self.json["materials"][index.value()];
        let sets = UvSets::of(written);
        let mut texture =
            |pointer, is_color| written.pointer(pointer).map_or(Ok(None), |info| self.texture(info, &sets, is_color));
        let mut maps = Maps {
            color: texture(COLOR, true)?.map(Pattern::Image),
            emissive: texture(EMISSIVE, true)?,
            metallic_roughness: texture(METALLIC_ROUGHNESS, false)?,
            normal: texture(NORMAL, false)?,
            occlusion: texture(OCCLUSION, false)?,
            specular: texture(SPECULAR, false)?,
            specular_color: texture(SPECULAR_COLOR, true)?,
            transmission: texture(TRANSMISSION, false)?,
            coverage: None,
        };
        let alpha = match self.valid("alpha mode", material.alpha_mode)? {
            AlphaMode::Opaque => Alpha::Ignored,
            AlphaMode::Mask => Alpha::Cutoff(material.alpha_cutoff.map_or(0.5, |cutoff| cutoff.0)),
            AlphaMode::Blend => Alpha::Blend,
        };
        let pbr = &material.pbr_metallic_roughness;
        if let (Alpha::Cutoff(cutoff), Some(Pattern::Image(color))) = (alpha, &maps.color)
            && color.image.has_alpha
        {
            let cutoff = cutoff / pbr.base_color_factor.0[3].min(1.0);
            let key = (Arc::as_ptr(&color.image).addr(), cutoff.to_bits());
            let image = self.coverages.entry(key).or_insert_with(|| Arc::new(color.image.thresholded(cutoff))).clone();
            maps.coverage = Some(Texture { image, ..color.clone() });
        }
        let extensions = material.extensions.clone().unwrap_or_default();
        let lost_its_glow = material.emissive_texture.is_some() && maps.emissive.is_none();
        let strength = if lost_its_glow {
            0.0
        } else {
            extensions.emissive_strength.map_or(1.0, |extension| extension.emissive_strength.0)
        };
        let [red, green, blue] = material.emissive_factor.0.map(|part| part * strength);
        let specular = extensions.specular.map_or(1.0, |extension| extension.specular_factor.0);
        let spec = MaterialSpec {
            color: Some(Color::Linear(pbr.base_color_factor.0.map(|part| part.clamp(0.0, 1.0)))),
            emissive: Color::Linear([red, green, blue, 1.0]),
            opacity: 1.0.into(),
            metallic: widened(pbr.metallic_factor.0).into(),
            roughness: widened(pbr.roughness_factor.0).into(),
            specular: widened(specular).into(),
            shading: if extensions.unlit.is_some() { Shading::Unlit } else { Shading::Smooth },
            double_sided: material.double_sided,
            alpha,
            maps: Arc::new(maps),
            extras: extras(written),
            checker: None,
            name: MaterialName::default(),
        };
        Ok(self.materials.entry(index.value()).or_insert(spec.into()).clone())
    }

    /// `None`, with a warning, if its picture is missing or cannot be decoded.
    fn texture(&mut self, info: &Value, sets: &UvSets, is_color: bool) -> Result<Option<Texture>, Problem> {
        let index = info["index"].as_u64().and_then(|index| index.try_into().ok()).unwrap_or(u32::MAX);
        let texture = self.get("texture", &self.root.textures, Index::new(index))?;
        let (set, transform) = placement(info);
        if set != sets.first && Some(set) != sets.second {
            self.loading
                .problems
                .add(Problem::warning(self.whole, "a texture that reads a material's third set of uvs is not drawn"));
            return Ok(None);
        }
        let mapping =
            sets.shared_transform.is_none().then_some(Mapping { reads_second_uvs: set != sets.first, transform });
        let sampler = texture
            .sampler
            .map(|sampler| self.get("sampler", &self.root.samplers, sampler))
            .transpose()?
            .cloned()
            .unwrap_or_default();
        let wrap = [sampler.wrap_s, sampler.wrap_t].map(|wrap| match wrap {
            Checked::Valid(WrappingMode::ClampToEdge) => WrapMode::Clamp,
            Checked::Valid(WrappingMode::MirroredRepeat) => WrapMode::Mirror,
            _ => WrapMode::Repeat,
        });
        // Its picture is in a format that an extension adds, which has had its warning.
        if texture.source.value() == u32::MAX as usize {
            return Ok(None);
        }
        let key = (texture.source.value(), is_color);
        if !self.images.contains_key(&key) {
            let image = self.image(texture.source, is_color);
            self.images.insert(key, self.loading.problems.tolerate(image));
        }
        let nearest = sampler.mag_filter == Some(Checked::Valid(MagFilter::Nearest));
        let (is_nearest, mipmaps) = match sampler.min_filter {
            Some(Checked::Valid(MinFilter::Nearest)) => (true, Mipmaps::None),
            Some(Checked::Valid(MinFilter::Linear)) => (false, Mipmaps::None),
            Some(Checked::Valid(MinFilter::NearestMipmapNearest)) => (true, Mipmaps::Nearest),
            Some(Checked::Valid(MinFilter::LinearMipmapNearest)) => (false, Mipmaps::Nearest),
            Some(Checked::Valid(MinFilter::NearestMipmapLinear)) => (true, Mipmaps::Blended),
            Some(Checked::Valid(MinFilter::LinearMipmapLinear)) => (false, Mipmaps::Blended),
            _ => (nearest, Mipmaps::Blended),
        };
        let minification = Minification { nearest: is_nearest, mipmaps };
        Ok(self.images[&key].clone().map(|image| Texture { image, wrap, nearest, minification, mapping }))
    }

    fn image(&mut self, index: Index<json::Image>, is_color: bool) -> Result<Arc<Image>, Problem> {
        let image = self.get("image", &self.root.images, index)?;
        let bytes = match (&image.uri, image.buffer_view) {
            (Some(uri), _) => self.fetch(uri)?,
            (None, Some(view)) => self.view(view)?.to_vec(),
            (None, None) => Vec::new(),
        };
        texture_image(bytes, is_color, None).map_err(|why| self.error(format!("image {index}: {why}")))
    }
}
