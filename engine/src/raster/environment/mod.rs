//! Light from all around, prepared for lookup: spherical harmonics for diffuse light, and a map for each roughness.

mod harmonics;
mod panorama;
mod prefilter;

use std::sync::OnceLock;

use harmonics::Irradiance;
pub(super) use harmonics::Polynomial;
pub(crate) use panorama::Panorama;

use super::lanes::*;
use prefilter::OctahedralMap;

/// There is a map for each roughness that is a multiple of one over this.
const STEPS: usize = 8;

pub(crate) struct Environment {
    panorama: Panorama,
    pub(super) irradiance: Irradiance,
    /// Each is made when it is first needed, as most scenes have only a few roughnesses.
    maps: [OnceLock<OctahedralMap>; STEPS + 1],
}

impl std::fmt::Debug for Environment {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Environment").finish_non_exhaustive()
    }
}

impl Environment {
    pub fn new(panorama: Panorama) -> Self {
        Self { irradiance: Irradiance::new(&panorama), panorama, maps: Default::default() }
    }

    /// The light from some directions, which need not be of unit length, blurred by a GGX lobe.
    #[apply(kernel)]
    pub(super) fn radiance<S: Simd>(&self, simd: S, direction: &V3<S>, roughness: F<S>) -> V3<S> {
        let at = prefilter::octahedral(*direction);
        let level = between(roughness, 0.0, 1.0) * STEPS as f32;
        let mut sum = V3::splat(simd, [0.0; 3]);
        for step in level.reduce_min() as usize..=level.reduce_max().ceil() as usize {
            let map =
                self.maps[step].get_or_init(|| OctahedralMap::new(simd, &self.panorama, step as f32 / STEPS as f32));
            sum = sum + map.sample(at) * at_least(-(level - step as f32).abs() + 1.0, 0.0);
        }
        sum
    }
}
