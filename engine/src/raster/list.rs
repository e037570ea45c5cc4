//! What the rasterizer is given.

use glam::{DAffine3, DMat3, DVec3};

use super::{Alpha, Environment, Pattern, Rgba, Shading, Surface, View};
use crate::geometry::Geometry;

pub(crate) struct DrawList<'a> {
    pub view: View,
    /// In tree order: at equal depth the earlier one wins.
    pub instances: &'a [Instance<'a>],
    pub lights: &'a [ResolvedLight],
    pub ambient: f32,
    pub look: Look<'a>,
    pub background: Rgba,
    pub samples: Samples,
    pub filter: Filter,
}

/// Indirect light, and how light becomes a picture.
#[derive(Clone, Copy)]
pub(crate) struct Look<'a> {
    pub surroundings: Option<Surroundings<'a>>,
    pub occlusion: bool,
    pub exposure: f32,
    pub tone_map: ToneMap,
}

impl Default for Look<'_> {
    fn default() -> Self {
        Self { surroundings: None, occlusion: false, exposure: 1.0, tone_map: ToneMap::None }
    }
}

/// An environment, as it stands around one scene.
#[derive(Clone, Copy)]
pub(crate) struct Surroundings<'a> {
    pub environment: &'a Environment,
    pub map_from_world: DMat3,
    /// Multiplies its light.
    pub power: [f32; 3],
    pub is_background: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ToneMap {
    #[default]
    None,
    /// Khronos PBR Neutral.
    Neutral,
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

    /// Whether what is behind it may show through.
    pub(super) fn is_layered(&self) -> bool {
        self.has_alpha()
            || self.surface.is_glass()
            || matches!(self.surface.alpha, Alpha::Cutoff(cutoff) if cutoff > 1.0)
    }

    pub fn is_invisible(&self) -> bool {
        self.surface.alpha == Alpha::Blend && self.surface.color[3] == 0.0
    }

    pub(super) fn has_lines(&self) -> bool {
        self.surface.shading == Shading::Wireframe || !self.geometry.topology.segments.is_empty()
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
        /// The distance at which it has faded to nothing.
        range: Option<f32>,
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
