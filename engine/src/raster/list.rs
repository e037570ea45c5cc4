//! What the rasterizer is given.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::{Image, Rgba, Texture, View};
use crate::geometry::Geometry;

pub(crate) struct DrawList<'a> {
    pub view: View,
    /// In tree order: at equal depth the earlier one wins.
    pub instances: &'a [Instance<'a>],
    pub lights: &'a [ResolvedLight],
    pub ambient: f32,
    pub background: Rgba,
    pub samples: Samples,
    pub filter: Filter,
}

#[derive(Clone, Copy)]
pub(crate) struct Instance<'a> {
    pub geometry: &'a Geometry,
    pub world_from_model: &'a DAffine3,
    pub surface: &'a Surface,
    /// What the id pass reports.
    pub label: u32,
}

impl Instance<'_> {
    /// Whether alpha can be below one anywhere on it.
    pub fn has_alpha(&self) -> bool {
        let Surface { alpha, color, maps, .. } = self.surface;
        let has_holes = matches!(&maps.color, Some(Pattern::Image(texture)) if texture.image.has_alpha);
        *alpha != Alpha::Ignored && (color[3] < 1.0 || has_holes || self.geometry.topology.has_translucent_colors)
    }

    pub fn is_invisible(&self) -> bool {
        self.surface.alpha == Alpha::Blend && self.surface.color[3] == 0.0
    }

    pub(super) fn has_lines(&self) -> bool {
        self.surface.shading == Shading::Wireframe || !self.geometry.topology.segments.is_empty()
    }
}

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
}

impl Maps {
    /// A colour texture that repeats, and no other.
    pub fn of_picture(image: Arc<Image>) -> Arc<Self> {
        Arc::new(Self { color: Some(Pattern::Image(Texture::repeating(image))), ..Self::default() })
    }
    pub fn any(&self) -> bool {
        self.color.is_some() || self.emissive.is_some() || self.metallic_roughness.is_some()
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
    /// Its lines ignore depth, as overlays do.
    pub(crate) on_top: bool,
}

impl Surface {
    pub(crate) fn is_lit(&self) -> bool {
        matches!(self.shading, Shading::Smooth | Shading::Flat)
    }

    pub(super) fn is_glossy(&self) -> bool {
        self.specular > 0.0 || self.metallic > 0.0
    }
}

/// A light at one instant, in the world.
#[derive(Clone, Debug)]
pub(crate) struct ResolvedLight {
    /// Colour times intensity.
    pub power: [f32; 3],
    pub position: DVec3,
    /// A unit vector along which it shines.
    pub direction: DVec3,
    pub emitter: Emitter,
    pub shadows: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Emitter {
    Directional,
    /// A spot has a cone: the cosines of the angles at which it is dark, and at full strength.
    Point {
        decay: f32,
        cone: Option<[f32; 2]>,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Filter {
    #[default]
    Box,
    Tent,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Samples {
    #[default]
    One = 1,
    Four = 4,
    Sixteen = 16,
}

impl Samples {
    pub fn new(count: u32) -> Option<Self> {
        [Self::One, Self::Four, Self::Sixteen].into_iter().find(|samples| *samples as u32 == count)
    }

    pub fn count(self) -> usize {
        self as usize
    }

    /// Where they lie, in 1/256 of a pixel from its top left.
    pub(super) fn offsets(self) -> &'static [[i32; 2]] {
        /// A rank-1 lattice: each has a row and a column to itself, so edges near either axis get sixteen steps.
        const SIXTEEN: [[i32; 2]; 16] = {
            let mut offsets = [[0; 2]; 16];
            let mut k = 0;
            while k < 16 {
                offsets[k] = [16 * (3 * k as i32 % 16) + 8, 16 * k as i32 + 8];
                k += 1;
            }
            offsets
        };
        match self {
            Self::One => &[[128, 128]],
            Self::Four => &[[96, 32], [224, 96], [32, 160], [160, 224]],
            Self::Sixteen => &SIXTEEN,
        }
    }
}
