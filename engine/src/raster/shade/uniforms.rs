//! What the shading of every tile of a frame shares.

use super::super::color::{Colors, Encoding};
use super::super::cover::Tile;
use super::super::lanes::*;
use super::super::occlusion::OcclusionMap;
use super::super::shadow::Shadows;
use super::super::tile_layout::block_origin;
use super::super::{DrawList, Rgba, ToneMap};
use super::indirect::EyeEnvironment;
use super::light::EyeLight;

pub(in super::super) struct FrameUniforms<'a> {
    pub list: &'a DrawList<'a>,
    pub(super) lights: Vec<EyeLight>,
    pub(super) shadows: &'a Shadows<'a>,
    pub(super) environment: Option<EyeEnvironment<'a>>,
    pub(super) occlusion: Option<&'a OcclusionMap>,
    pub(super) encoding: Encoding,
    /// Premultiplied.
    pub(super) background: Rgba,
    pub(super) window_from_pixel: [[f32; 2]; 2],
    /// Shadows aside, light falls the same way on every point of a flat, matt triangle.
    pub(super) lights_are_directional: bool,
    pub(super) light_is_grey: bool,
}

impl<'a> FrameUniforms<'a> {
    /// With `normals`, surfaces show their world normal instead of their colour.
    pub fn new(
        list: &'a DrawList<'a>,
        shadows: &'a Shadows<'a>,
        occlusion: Option<&'a OcclusionMap>,
        normals: bool,
    ) -> Self {
        let lights: Vec<EyeLight> = list.lights.iter().map(|light| EyeLight::new(light, &list.view)).collect();
        let [red, green, blue, alpha] = if normals { [0.0; 4] } else { list.background };
        Self {
            lights_are_directional: lights.iter().all(EyeLight::is_directional),
            light_is_grey: lights.iter().all(EyeLight::is_grey) && list.look.surroundings.is_none(),
            encoding: match (normals, alpha < 1.0) {
                (true, _) => Encoding::Data,
                (_, true) => Encoding::Translucent,
                _ => Encoding::Opaque,
            },
            background: [red * alpha, green * alpha, blue * alpha, alpha],
            window_from_pixel: list.view.window_from_pixel().map(|(scale, offset)| [scale as f32, offset as f32]),
            environment: list
                .look
                .surroundings
                .filter(|_| !normals)
                .map(|surroundings| EyeEnvironment::new(&surroundings, &list.view)),
            lights,
            list,
            shadows,
            occlusion,
        }
    }

    pub(super) fn has_plain_background(&self) -> bool {
        !self.environment.as_ref().is_some_and(|environment| environment.is_background)
    }

    #[inline(always)]
    pub(super) fn background_of<S: Simd>(&self, simd: S, tile: &Tile, block: usize) -> Colors<S> {
        match self.environment.as_ref().filter(|environment| environment.is_background) {
            Some(environment) => self.surroundings_behind(simd, environment, tile, block),
            None => each!(k in 4 => floats(simd, self.background[k])),
        }
    }

    #[apply(kernel)]
    fn surroundings_behind<S: Simd>(
        &self,
        simd: S,
        environment: &EyeEnvironment,
        tile: &Tile,
        block: usize,
    ) -> Colors<S> {
        let (column, row) = grid(simd);
        let corner = block_origin(block);
        let spread = if self.list.view.lens.perspective { 1.0 } else { 0.0 };
        let [x, y] = each!(k in 2 => {
            let pixel = float([column, row][k] + (corner[k] + tile.buffer.rect.min[k])) + 0.5;
            (pixel * self.window_from_pixel[k][0] + self.window_from_pixel[k][1]) * spread
        });
        let V3([red, green, blue]) =
            self.exposed(environment.radiance(V3([x, y, floats(simd, -1.0)]), floats(simd, 0.0)));
        [red, green, blue, floats(simd, 1.0)]
    }

    /// Light as the picture shows it, from 0 to 1.
    #[inline(always)]
    pub(super) fn exposed<S: Simd>(&self, mut light: V3<S>) -> V3<S> {
        let look = &self.list.look;
        if look.exposure != 1.0 {
            light = V3(each!(k in 3 => light.0[k] * look.exposure));
        }
        if look.tone_map == ToneMap::Neutral {
            light = pbr_neutral(V3(each!(k in 3 => between(light.0[k], 0.0, 1e6))));
        }
        V3(each!(k in 3 => between(light.0[k], 0.0, 1.0)))
    }
}

/// Khronos PBR Neutral: takes off a dielectric's reflection, and then bends highlights toward white.
#[inline(always)]
fn pbr_neutral<S: Simd>(V3(light): V3<S>) -> V3<S> {
    const F90: f32 = 0.04;
    const COMPRESSION_START: f32 = 0.8 - F90;
    const DESATURATION: f32 = 0.15;
    let least = light[0].min(light[1]).min(light[2]).min(2.0 * F90);
    let offset = least - least * least * (0.25 / F90);
    let light = each!(k in 3 => light[k] - offset);
    let peak = light[0].max(light[1]).max(light[2]);
    let is_bright = peak.simd_gt(COMPRESSION_START);
    if !is_bright.any_true() {
        return V3(light);
    }
    let room = 1.0 - COMPRESSION_START;
    let new_peak = (peak + (room - COMPRESSION_START)).recip() * -(room * room) + 1.0;
    let kept = ((peak - new_peak) * DESATURATION + 1.0).recip();
    let scale = new_peak / peak;
    V3(each!(k in 3 => is_bright.select(lerp(new_peak, light[k] * scale, kept), light[k])))
}
