//! A material at one instant.

use std::sync::Arc;

use super::{Image, Rgba, Texture};

/// How a surface takes light.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shading {
    /// By the mesh's normals, or as `Flat` if it has none.
    #[default]
    Smooth,
    /// By each triangle's own normal.
    Flat,
    /// The albedo, whatever the lights.
    Unlit,
    /// The edges of the triangles, unlit.
    Wireframe,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(not(feature = "gltf"), allow(dead_code))]
pub(crate) enum Alpha {
    #[default]
    Blend,
    /// Opaque where alpha is at least this, and absent elsewhere.
    Cutoff(f32),
    Ignored,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Pattern {
    Image(Texture),
    Checker { colors: [Rgba; 2], count: f32 },
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Maps {
    pub color: Option<Pattern>,
    pub emissive: Option<Texture>,
    /// Roughness in green and metallic in blue, as in glTF.
    pub metallic_roughness: Option<Texture>,
    /// In tangent space, with green toward the picture's top.
    pub normal: Option<Texture>,
    /// In red: the share of indirect light that arrives.
    pub occlusion: Option<Texture>,
    /// In alpha.
    pub specular: Option<Texture>,
    pub specular_color: Option<Texture>,
    /// In red.
    pub transmission: Option<Texture>,
    /// Its alpha is 1 where that of `color` passes the cutoff, so that its mipmaps say how much is solid.
    pub coverage: Option<Texture>,
}

impl Maps {
    /// A colour texture that repeats, and no other.
    pub fn of_picture(image: Arc<Image>) -> Arc<Self> {
        Arc::new(Self { color: Some(Pattern::Image(Texture::repeating(image))), ..Self::default() })
    }
    pub fn any(&self) -> bool {
        self.color.is_some() || self.any_but_color()
    }

    pub(super) fn any_but_color(&self) -> bool {
        let Self { emissive, metallic_roughness, normal, occlusion, specular, specular_color, transmission, .. } = self;
        [emissive, metallic_roughness, normal, occlusion, specular, specular_color, transmission]
            .iter()
            .any(|map| map.is_some())
    }
}

/// What few materials have, and none changes with time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extras {
    /// A dielectric's reflectance at normal incidence, F0.
    pub reflectance: [f32; 3],
    /// The share of its diffuse light that passes through instead, as through glass.
    pub transmission: f32,
    pub normal_scale: f32,
    pub occlusion_strength: f32,
    /// It wins against any face in its own plane.
    pub is_decal: bool,
}

impl Extras {
    /// For an index of refraction of 1.5.
    pub const USUAL_REFLECTANCE: f32 = 0.04;
}

impl Default for Extras {
    fn default() -> Self {
        let reflectance = [Self::USUAL_REFLECTANCE; 3];
        Self { reflectance, transmission: 0.0, normal_scale: 1.0, occlusion_strength: 1.0, is_decal: false }
    }
}

/// A material at one instant, in linear light, as glTF's metallic-roughness model has it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Surface {
    /// Red, green, blue and opacity. Vertex colours and the texture multiply it.
    pub color: [f32; 4],
    /// The light that it gives off.
    pub emissive: [f32; 3],
    /// From 0 for a dielectric to 1 for a metal.
    pub metallic: f32,
    /// From 0 for a mirror's highlight to 1 for the widest.
    pub roughness: f32,
    /// The strength of a dielectric's highlight, from 0 to 1.
    pub specular: f32,
    /// Which normals it is lit by, if any.
    pub shading: Shading,
    /// Whether back faces show too.
    pub double_sided: bool,
    pub(crate) alpha: Alpha,
    pub(crate) maps: Arc<Maps>,
    pub(crate) extras: Extras,
    /// Its lines ignore depth, as overlays do.
    pub(crate) on_top: bool,
}

impl Surface {
    pub(crate) fn is_lit(&self) -> bool {
        matches!(self.shading, Shading::Smooth | Shading::Flat)
    }

    pub(crate) fn is_glass(&self) -> bool {
        self.extras.transmission > 0.0 && self.is_lit()
    }

    pub(super) fn is_glossy(&self) -> bool {
        self.specular > 0.0 || self.metallic > 0.0
    }
}
