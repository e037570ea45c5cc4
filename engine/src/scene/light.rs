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
/// Any of the format's lights parses from its text:
///
/// ```
/// let sun: kinetree::Light = "Directional(intensity: 0.9, shadows: true)".parse()?;
/// # Ok::<(), kinetree::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Light {
    pub(crate) kind: Arc<LightKind>,
    pub(crate) color: Color,
    pub(crate) intensity: Number,
    pub(crate) shadows: bool,
}

#[derive(Clone, Debug)]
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
    pub(crate) fn resolve(&self, context: &Context, world_from_light: &DAffine3) -> Result<ResolvedLight, Problem> {
        let emitter = match &*self.kind {
            LightKind::Directional => Emitter::Directional,
            LightKind::Point { decay } => Emitter::Point { decay: decay.value(context)? as f32, cone: None },
            LightKind::Spot { decay, angle, softness } => {
                let angle = angle.value(context)?.clamp(0.0, 180.0);
                let softness = softness.value(context)?.clamp(0.0, 1.0);
                let cone = [angle, angle * (1.0 - softness)].map(|angle| sin_cos(angle).1 as f32);
                Emitter::Point { decay: decay.value(context)? as f32, cone: Some(cone) }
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
