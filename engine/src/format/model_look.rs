//! How a model looks when it is opened directly, with no scene to say.

use crate::animation::Shortest;
use crate::raster::{Emitter, Instance, ToneMap};
use crate::scene::{Color, EnvironmentSource, Lighting, Pose, Scene};

/// Both black and white stand out from it, and its blue sets it apart from grey parts.
const BACKGROUND: [u8; 4] = [0x55, 0x66, 0x7d, 0xff];

/// Beside a model's own lights, the share of the studio's that is left, and what those come to.
const STUDIO_SHARE: f64 = 0.45;
const LIT: f64 = 0.9;

/// The exposure is fitted at no more of the meshes than this.
const MAX_MESHES: usize = 256;

pub(super) fn apply(scene: &mut Scene) {
    let mut lighting = Lighting {
        environment: Some(EnvironmentSource::Studio),
        occlusion: true,
        tone_map: ToneMap::Neutral,
        ..Lighting::default()
    };
    let has_lights = scene.compiled().is_ok_and(|compiled| !compiled.attachments.lights.is_empty());
    let brightest = has_lights.then(|| scene.pose(0.0).ok()).flatten().map_or(0.0, |pose| brightest(&pose));
    // Lights that are faint even at this exposure are a detail, and leave the studio as it is.
    if brightest > LIT / 8.0 {
        let exposure = Shortest::to_digits(LIT / brightest, 2).0;
        lighting.exposure = exposure.into();
        lighting.intensity = Shortest::to_digits(STUDIO_SHARE / exposure, 2).0.into();
    }
    scene.settings.lighting = lighting;
    scene.settings.background = Color::from_bytes(BACKGROUND);
}

/// The most light that arrives at a mesh. A lamp inside one counts as at its rim.
fn brightest(pose: &Pose) -> f64 {
    let arriving = |instance: &Instance| {
        let bounds = instance.geometry.bounds.transformed(instance.world_from_model);
        let of_each = pose.lights.iter().map(|light| {
            let power = f64::from(light.power.into_iter().fold(0.0, f32::max));
            let distance = light.position.distance(bounds.centre()).max(bounds.half().max_element());
            match light.emitter {
                Emitter::Directional => power,
                Emitter::Point { range: Some(range), .. } if distance > range.into() => 0.0,
                Emitter::Point { decay, .. } => power / libm::pow(distance, decay.into()),
            }
        });
        // Lights come from different sides, and so add up to less than their sum.
        of_each.map(|light| light * light).sum::<f64>().sqrt()
    };
    // A small part beside a lamp, such as its bulb, must not darken the rest.
    let mut instances = pose.instances();
    let size = |instance: &Instance| instance.geometry.bounds.transformed(instance.world_from_model).half().length();
    let largest = instances.iter().map(size).fold(0.0, f64::max);
    instances.retain(|instance| size(instance) >= largest / 8.0);
    instances
        .iter()
        .step_by(instances.len() / MAX_MESHES + 1)
        .map(arriving)
        .filter(|light| light.is_finite())
        .fold(0.0, f64::max)
}
