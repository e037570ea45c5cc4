//! Lights.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::Color;
use crate::animation::{Context, Number};
use crate::raster::{Emitter, ResolvedLight};
use crate::source::Problem;
use crate::transform::{sin_cos, unit};

/// A light, which shines along its node's −Z.
///
/// ```
/// let sun = kinetree::Light::directional().with_intensity(0.9).with_shadows(true);
/// assert_eq!(sun, "Directional(intensity: 0.9, shadows: true)".parse()?);
/// # Ok::<(), kinetree::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Light {
    pub(crate) kind: Arc<LightKind>,
    pub(crate) color: Color,
    pub(crate) intensity: Number,
    pub(crate) shadows: bool,
    /// The distance at which a point or a spot has faded to nothing.
    pub(crate) range: Option<Number>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum LightKind {
    Directional,
    Point { decay: Number },
    Spot { decay: Number, angle: Number, softness: Number },
}

impl LightKind {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Directional => "Directional",
            Self::Point { .. } => "Point",
            Self::Spot { .. } => "Spot",
        }
    }
}

impl Light {
    /// Parallel rays, as from the sun. Like the other kinds it starts white, of intensity 1, and with no shadows.
    pub fn directional() -> Self {
        Self::new(LightKind::Directional)
    }

    /// Shines in all directions, and dims as distance^−`decay`.
    pub fn point(decay: impl Into<Number>) -> Self {
        Self::new(LightKind::Point { decay: decay.into() })
    }

    /// A point light within a cone. `angle` is in degrees from the axis to the rim, and `softness` is the part of it that fades.
    pub fn spot(decay: impl Into<Number>, angle: impl Into<Number>, softness: impl Into<Number>) -> Self {
        Self::new(LightKind::Spot { decay: decay.into(), angle: angle.into(), softness: softness.into() })
    }

    /// In sRGB from 0 to 1.
    #[must_use]
    pub fn with_color(self, red: impl Into<Number>, green: impl Into<Number>, blue: impl Into<Number>) -> Self {
        Self { color: Color::from_parts(red, green, blue), ..self }
    }

    /// At 1, a white surface that faces it comes out white.
    #[must_use]
    pub fn with_intensity(self, intensity: impl Into<Number>) -> Self {
        Self { intensity: intensity.into(), ..self }
    }

    /// Whether meshes block it.
    #[must_use]
    pub fn with_shadows(self, shadows: bool) -> Self {
        Self { shadows, ..self }
    }

    fn new(kind: LightKind) -> Self {
        Self { kind: Arc::new(kind), color: Color::WHITE, intensity: 1.0.into(), shadows: false, range: None }
    }

    pub(crate) fn numbers(&self) -> impl Iterator<Item = &Number> {
        let own = match &*self.kind {
            LightKind::Directional => Vec::new(),
            LightKind::Point { decay } => vec![decay],
            LightKind::Spot { decay, angle, softness } => vec![decay, angle, softness],
        };
        own.into_iter().chain(self.color.numbers()).chain([&self.intensity]).chain(&self.range)
    }
    pub(crate) fn resolve(&self, context: &Context, world_from_light: &DAffine3) -> Result<ResolvedLight, Problem> {
        let range =
            self.range.as_ref().map(|range| range.value(context)).transpose()?.map(|range| range.max(1e-15) as f32);
        let emitter = match &*self.kind {
            LightKind::Directional => Emitter::Directional,
            LightKind::Point { decay } => Emitter::Point { decay: decay.value(context)? as f32, cone: None, range },
            LightKind::Spot { decay, angle, softness } => {
                let angle = angle.value(context)?.clamp(0.0, 180.0);
                let softness = softness.value(context)?.clamp(0.0, 1.0);
                let cone = [angle, angle * (1.0 - softness)].map(|angle| sin_cos(angle).1 as f32);
                Emitter::Point { decay: decay.value(context)? as f32, cone: Some(cone), range }
            }
        };
        let color = self.color.value(context)?;
        let intensity = self.intensity.value(context)?.clamp(0.0, 1e37) as f32;
        Ok(ResolvedLight {
            power: [0, 1, 2].map(|channel| color[channel] * intensity),
            position: world_from_light.translation,
            direction: unit(-world_from_light.matrix3.z_axis).unwrap_or(DVec3::NEG_Z),
            emitter,
            shadows: self.shadows,
        })
    }
}
