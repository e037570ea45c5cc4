//! A scene's environment, and how its light becomes a picture.

use std::sync::{Arc, LazyLock};

use glam::Vec3;

use super::Color;
use crate::animation::Number;
use crate::raster::{Environment, Panorama, ToneMap};

#[derive(Clone, Debug)]
pub(crate) struct Lighting {
    pub environment: Option<EnvironmentSource>,
    /// Multiplies the environment's light.
    pub intensity: Number,
    pub shows_environment: bool,
    pub occlusion: bool,
    pub exposure: Number,
    pub tone_map: ToneMap,
}

impl Default for Lighting {
    fn default() -> Self {
        Self {
            environment: None,
            intensity: 1.into(),
            shows_environment: false,
            occlusion: false,
            exposure: 1.into(),
            tone_map: ToneMap::None,
        }
    }
}

impl Lighting {
    pub fn color(&self) -> &Color {
        if let Some(EnvironmentSource::Color(color)) = &self.environment { color } else { &Color::WHITE }
    }

    pub fn numbers(&self) -> impl Iterator<Item = &Number> {
        self.color().numbers().iter().chain([&self.intensity, &self.exposure])
    }
}

#[derive(Clone, Debug)]
pub(crate) enum EnvironmentSource {
    Studio,
    Sky,
    Color(Color),
    File(Arc<Environment>),
}

impl EnvironmentSource {
    pub fn environment(&self) -> &Environment {
        static STUDIO: LazyLock<Environment> =
            LazyLock::new(|| Environment::new(Panorama::computed([256, 128], studio)));
        static SKY: LazyLock<Environment> = LazyLock::new(|| Environment::new(Panorama::computed([512, 256], sky)));
        static WHITE: LazyLock<Environment> =
            LazyLock::new(|| Environment::new(Panorama::computed([2, 1], |_| Vec3::ONE)));
        match self {
            Self::Studio => &STUDIO,
            Self::Sky => &SKY,
            Self::Color(_) => &WHITE,
            Self::File(environment) => environment,
        }
    }
}

fn smoothstep(from: f32, to: f32, value: f32) -> f32 {
    let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// A pale floor, darker walls and soft boxes: three that stand as the default lights do, and one behind
/// the usual camera, for a flat metal face to show.
fn studio(direction: Vec3) -> Vec3 {
    let soft_box = |toward: Vec3, half_size: [f32; 2]| {
        let forward = toward.normalize();
        let right = Vec3::Y.cross(forward).normalize();
        let depth = direction.dot(forward).max(1e-6);
        let inside = |axis: Vec3, half: f32| smoothstep(half + 0.04, half - 0.04, direction.dot(axis).abs() / depth);
        inside(right, half_size[0]) * inside(forward.cross(right), half_size[1])
    };
    let floor = 0.22 * smoothstep(0.0, -0.3, direction.y);
    let ceiling = 0.18 * smoothstep(0.0, 0.8, direction.y);
    let key = 3.6 * soft_box(Vec3::new(-0.25, 0.72, 0.62), [0.55, 0.4]);
    let fill = 1.1 * soft_box(Vec3::new(0.95, 0.25, 0.1), [0.25, 0.42]);
    let rim = 2.2 * soft_box(Vec3::new(-0.85, 0.25, -0.45), [0.2, 0.42]);
    let front = 0.3 * soft_box(Vec3::new(0.1, -0.05, 1.0), [0.6, 0.4]);
    Vec3::splat(0.17 + floor + ceiling + key + fill + rim + front)
}

/// A clear day over bare ground, with a hazy sun where the default key light is.
fn sky(direction: Vec3) -> Vec3 {
    const ZENITH: Vec3 = Vec3::new(0.13, 0.3, 0.72);
    const HORIZON: Vec3 = Vec3::new(0.62, 0.72, 0.84);
    const GROUND: Vec3 = Vec3::new(0.24, 0.21, 0.18);
    const SUNLIGHT: Vec3 = Vec3::new(1.0, 0.88, 0.68);
    let toward_sun = direction.dot(Vec3::new(-0.3, 0.75, 0.59).normalize());
    let sun = 75.0 * smoothstep(0.993, 0.9975, toward_sun) + 0.5 * smoothstep(0.85, 1.0, toward_sun);
    let air = HORIZON.lerp(ZENITH, smoothstep(-0.2, 0.7, direction.y)) + SUNLIGHT * sun;
    GROUND.lerp(air, smoothstep(-0.04, 0.01, direction.y))
}
