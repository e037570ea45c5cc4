//! Samples mipmapped images, in linear light.

use std::sync::Arc;

use glam::Affine2;

use super::color::Colors;
use super::image::{Image, MAX_LEVELS};
use super::lanes::*;

/// A footprint longer than it is wide is sampled up to this many times along its length.
const MAX_TAPS: f32 = 8.0;

/// What lies beyond the edge of a texture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(not(feature = "gltf"), allow(dead_code))]
pub(crate) enum WrapMode {
    #[default]
    Repeat,
    Clamp,
    Mirror,
}

impl WrapMode {
    /// The two texels around a coordinate, and the share of the second.
    #[inline(always)]
    fn neighbours<S: Simd>(self, coordinate: F<S>, side: I<S>, nearest: Mask<S>) -> ([I<S>; 2], F<S>) {
        let within = match self {
            Self::Repeat => coordinate - coordinate.floor(),
            Self::Clamp => coordinate,
            Self::Mirror => (coordinate - (coordinate * 0.5 + 0.5).floor() * 2.0).abs(),
        };
        let position = between(within, 0.0, 1.0) * float(side) - 0.5;
        let (first, last) = (round(position.floor()), side - 1);
        let share = position - position.floor();
        let zero = ints(side.simd, 0);
        let (before_first, after_last) = if self == Self::Repeat { (last, zero) } else { (zero, last) };
        let texels = [first.simd_lt(0).select(before_first, first), first.simd_ge(last).select(after_last, first + 1)];
        (texels, nearest.select((share + 0.5).floor(), share))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Texture {
    pub image: Arc<Image>,
    pub wrap: [WrapMode; 2],
    /// Magnified texels are squares.
    pub nearest: bool,
    pub minification: Minification,
    /// Without one, it reads a mesh's first uvs as they are.
    pub mapping: Option<Mapping>,
}

/// How texels that are smaller than a pixel are filtered.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Minification {
    pub nearest: bool,
    pub mipmaps: Mipmaps,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(not(feature = "gltf"), allow(dead_code))]
pub(crate) enum Mipmaps {
    None,
    Nearest,
    #[default]
    Blended,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Mapping {
    pub reads_second_uvs: bool,
    pub transform: Affine2,
}

/// Texture coordinates, and how they change to the next pixel across and down.
#[derive(Clone, Copy)]
pub(super) struct Footprint<S: Simd> {
    pub at: [F<S>; 2],
    pub steps: [[F<S>; 2]; 2],
}

impl Texture {
    pub fn repeating(image: Arc<Image>) -> Self {
        Self {
            image,
            wrap: [WrapMode::Repeat; 2],
            nearest: false,
            minification: Minification::default(),
            mapping: None,
        }
    }

    /// How many texels a pixel spans across and down, or one if that is more.
    #[inline(always)]
    pub(super) fn spans<S: Simd>(&self, Footprint { steps, .. }: &Footprint<S>) -> [F<S>; 2] {
        let [width, height] = self.image.size;
        each!(k in 2 => {
            let (u, v) = (steps[k][0] * width as f32, steps[k][1] * height as f32);
            between((u * u + v * v).sqrt(), 1.0, 1e9)
        })
    }

    /// Trilinear and anisotropic. Alpha is straight; if it is an opacity, clear texels lend no colour.
    #[simd]
    pub(super) fn sample<S: Simd>(&self, simd: S, footprint: &Footprint<S>, alpha_is_opacity: bool) -> Colors<S> {
        let Footprint { at, steps } = footprint;
        let lengths = self.spans(footprint);
        let across_is_longer = lengths[0].simd_gt(lengths[1]);
        let longer_step = each!(k in 2 => across_is_longer.select(steps[0][k], steps[1][k]));
        let (longer, shorter) = (lengths[0].max(lengths[1]), lengths[0].min(lengths[1]));
        let mut taps = (longer / shorter - 0.25).ceil().min(MAX_TAPS);
        let mut level = between(log2(longer / taps), 0.0, self.image.top_level as f32);
        match self.minification.mipmaps {
            Mipmaps::None => (taps, level) = (floats(simd, 1.0), floats(simd, 0.0)),
            Mipmaps::Nearest => level = (level + 0.5).floor(),
            Mipmaps::Blended => {}
        }
        let finer = round(level.floor());
        let blend = level - level.floor();
        let levels = [finer, (finer + 1).min(self.image.top_level as i32)];
        let shares = [-blend + 1.0, blend];
        let is_minified = longer.simd_gt(1.0);
        let filter = Filter {
            nearest: (is_minified & Mask::splat(simd, self.minification.nearest))
                | (!is_minified & Mask::splat(simd, self.nearest)),
            weighs_by_alpha: alpha_is_opacity && self.image.has_alpha,
        };

        let mut sum = [floats(simd, 0.0); 4];
        for tap in 0..taps.reduce_max() as u32 {
            let along = floats(simd, tap as f32 + 0.5) / taps - 0.5;
            let uv = each!(k in 2 => taps.simd_gt(1.0).select(at[k] + longer_step[k] * along, at[k]));
            let weight = taps.simd_gt(tap as f32).select(taps.recip(), floats(simd, 0.0));
            for k in 0..if blend.simd_gt(0.0).any_true() { 2 } else { 1 } {
                self.add_bilinear(uv, levels[k], weight * shares[k], &filter, &mut sum);
            }
        }
        if filter.weighs_by_alpha {
            let per_weight = (sum[3] + 1.0).recip();
            sum = each!(k in 4 => if k < 3 { sum[k] * per_weight } else { sum[k] });
        }
        each!(k in 4 => sum[k] * (1.0 / 65535.0))
    }

    #[inline(always)]
    fn add_bilinear<S: Simd>(&self, uv: [F<S>; 2], level: I<S>, weight: F<S>, filter: &Filter<S>, sum: &mut Colors<S>) {
        let simd = level.simd;
        let image = &*self.image;
        let sides = each!(k in 2 => (ints(simd, image.size[k] as i32) >> level).max(1));
        let [(columns, right), (rows, lower)] =
            each!(k in 2 => self.wrap[k].neighbours(uv[k], sides[k], filter.nearest));
        let start = ints(simd, level.map(|level| image.starts[level as usize % MAX_LEVELS]));
        let (across, down) = ([-right + 1.0, right], [(-lower + 1.0) * weight, lower * weight]);
        for corner in 0..4 {
            let offsets = start + rows[corner / 2] * sides[0] + columns[corner % 2];
            let mut words = [[0i32; 2]; LANES];
            for (word, &offset) in words.iter_mut().zip(offsets.iter()) {
                let texel = image.texels[offset as usize];
                *word = each!(k in 2 => i32::from(texel[2 * k]) | i32::from(texel[2 * k + 1]) << 16);
            }
            let words = words.as_flattened();
            let pairs = I::from_slice(simd, &words[..LANES]).deinterleave(I::from_slice(simd, &words[LANES..]));
            let channels = each!(k in 4 => float([pairs.0, pairs.0 >> 16, pairs.1, pairs.1 >> 16][k] & 0xffff));
            let share = across[corner % 2] * down[corner / 2];
            let color_share = if filter.weighs_by_alpha { share * (channels[3] + 1.0) } else { share };
            *sum = each!(k in 4 => sum[k] + channels[k] * if k < 3 { color_share } else { share });
        }
    }
}

struct Filter<S: Simd> {
    nearest: Mask<S>,
    weighs_by_alpha: bool,
}

/// The share of a pixel that lies on a checker's second colour, integrated exactly over a box.
#[inline(always)]
pub(super) fn checker<S: Simd>(footprint: &Footprint<S>, count: f32) -> F<S> {
    let [u, v] = each!(k in 2 => {
        let width = between(footprint.steps[0][k].abs().max(footprint.steps[1][k].abs()) * count, 1e-3, 1e6);
        let phase = footprint.at[k] * (0.5 * count);
        let phase = phase - phase.floor();
        // A triangle wave is the integral of the square wave that is −1 on even squares and 1 on odd ones.
        let [after, before] = each!(end in 2 => {
            let phase = phase + width * [0.25, -0.25][end];
            (phase - phase.floor() - 0.5).abs()
        });
        (after - before) * 2.0 / width
    });
    between(u * v * -0.5 + 0.5, 0.0, 1.0)
}
