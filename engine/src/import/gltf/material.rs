//! Materials and textures.

use std::sync::Arc;

use glam::{Affine2, Mat2, Vec2};
use gltf::json::material::AlphaMode;
use gltf::json::texture::{Info, MagFilter, WrappingMode};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};

use super::super::picture::texture_image;
use super::{Importer, widened};
use crate::raster::{Alpha, Image, Maps, Pattern, Shading, Texture, WrapMode};
use crate::scene::{Color, Material, MaterialName, MaterialSpec};
use crate::source::Problem;

/// Which set of uvs a texture reads, and how it transforms them.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Mapping {
    pub set: u32,
    pub transform: Affine2,
}

impl Mapping {
    fn of(info: &Info) -> Self {
        let Some(moved) = info.extensions.as_ref().and_then(|extensions| extensions.texture_transform.as_ref()) else {
            return Self { set: info.tex_coord, transform: Affine2::IDENTITY };
        };
        let (sin, cos) = libm::sincosf(moved.rotation.0);
        let linear = Mat2::from_cols(Vec2::new(cos, -sin) * moved.scale.0[0], Vec2::new(sin, cos) * moved.scale.0[1]);
        Self {
            set: moved.tex_coord.unwrap_or(info.tex_coord),
            transform: Affine2::from_mat2_translation(linear, moved.offset.0.into()),
        }
    }

    /// A mesh keeps one set of uvs: that of its material's first texture.
    pub fn of_material(material: &json::Material) -> Self {
        textures(material).into_iter().flatten().next().map(Self::of).unwrap_or_default()
    }
}

fn textures(material: &json::Material) -> [Option<&Info>; 3] {
    let pbr = &material.pbr_metallic_roughness;
    [pbr.base_color_texture.as_ref(), material.emissive_texture.as_ref(), pbr.metallic_roughness_texture.as_ref()]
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
        let mut maps = [None, None, None];
        for (map, info) in textures(material).into_iter().enumerate().filter_map(|(map, info)| Some((map, info?))) {
            if Mapping::of(info) == Mapping::of_material(material) {
                maps[map] = self.texture(info, map < 2)?;
            } else {
                let message = "a texture that maps differently from its material's first one is ignored";
                self.loading.problems.add(Problem::warning(self.whole, message));
            }
        }
        let [color, emissive, metallic_roughness] = maps;
        let pbr = &material.pbr_metallic_roughness;
        let extensions = material.extensions.clone().unwrap_or_default();
        let lost_its_glow = material.emissive_texture.is_some() && emissive.is_none();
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
            alpha: match self.valid("alpha mode", material.alpha_mode)? {
                AlphaMode::Opaque => Alpha::Ignored,
                AlphaMode::Mask => Alpha::Cutoff(material.alpha_cutoff.map_or(0.5, |cutoff| cutoff.0)),
                AlphaMode::Blend => Alpha::Blend,
            },
            maps: Arc::new(Maps { color: color.map(Pattern::Image), emissive, metallic_roughness }),
            checker: None,
            name: MaterialName::default(),
        };
        Ok(self.materials.entry(index.value()).or_insert(spec.into()).clone())
    }

    /// `None`, with a warning, if its picture is missing or cannot be decoded.
    fn texture(&mut self, info: &Info, is_color: bool) -> Result<Option<Texture>, Problem> {
        let texture = self.get("texture", &self.root.textures, info.index)?;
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
        Ok(self.images[&key].clone().map(|image| Texture { image, wrap, nearest }))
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
