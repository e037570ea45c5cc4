//! Samples mipmapped images, in linear light.

use std::sync::Arc;

use glam::Affine2;

use super::color::Colors;
use super::image::Image;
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
    /// Brings a coordinate between 0 and 1.
    #[inline(always)]
    fn fold<S: Simd>(self, coordinate: F<S>) -> F<S> {
        let within = match self {
            Self::Repeat => coordinate - coordinate.floor(),
            Self::Clamp => coordinate,
            Self::Mirror => (coordinate - (coordinate * 0.5 + 0.5).floor() * 2.0).abs(),
        };
        between(within, 0.0, 1.0)
    }

    /// The two texels around a folded coordinate, and the share of the second.
    #[inline(always)]
    fn neighbours<S: Simd>(self, within: F<S>, side: I<S>, nearest: Mask<S>) -> ([I<S>; 2], F<S>) {
        let position = within * float(side) - 0.5;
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

/// What a texture's fourth channel is to its reader.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum AlphaUse {
    Unread,
    Data,
    /// Clear texels then lend no colour.
    Opacity,
}

/// Texture coordinates, and how they change to the next pixel across and down.
#[derive(Clone, Copy)]
pub(super) struct Footprint<S: Simd> {
    pub at: [F<S>; 2],
    pub steps: [[F<S>; 2]; 2],
    /// The lanes whose results will be used.
    pub active: Mask<S>,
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

    /// Trilinear and anisotropic. Alpha is straight.
    #[apply(kernel)]
    pub(super) fn sample<S: Simd>(&self, simd: S, footprint: &Footprint<S>, alpha: AlphaUse) -> Colors<S> {
        let Footprint { at, steps, active } = footprint;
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
        let levels = each!(k in 2 => MipLevel::new(&self.image, (finer + k as i32).min(self.image.top_level as i32)));
        let level_count = if (*active & blend.simd_gt(0.0)).any_true() { 2 } else { 1 };
        let shares = [-blend + 1.0, blend];
        let is_minified = longer.simd_gt(1.0);
        let nearest = (is_minified & Mask::splat(simd, self.minification.nearest))
            | (!is_minified & Mask::splat(simd, self.nearest));
        let weighs_by_alpha = alpha == AlphaUse::Opacity && self.image.has_alpha;

        let mut sum = [floats(simd, 0.0); 4];
        let share = taps.recip();
        for tap in 0..active.select(taps, floats(simd, 1.0)).reduce_max() as u32 {
            let along = floats(simd, tap as f32 + 0.5) / taps - 0.5;
            let uv = each!(k in 2 => taps.simd_gt(1.0).select(at[k] + longer_step[k] * along, at[k]));
            let within = each!(k in 2 => self.wrap[k].fold(uv[k]));
            let weight = taps.simd_gt(tap as f32).select(share, floats(simd, 0.0));
            for k in 0..level_count {
                let quad = self.quad(within, &levels[k], weight * shares[k], nearest);
                if alpha == AlphaUse::Unread {
                    self.add_bilinear::<S, 3>(&quad, false, &mut sum);
                } else {
                    self.add_bilinear::<S, 4>(&quad, weighs_by_alpha, &mut sum);
                }
            }
        }
        if weighs_by_alpha {
            let per_weight = (sum[3] + 1.0).recip();
            sum = each!(k in 4 => if k < 3 { sum[k] * per_weight } else { sum[k] });
        }
        each!(k in 4 => sum[k] * (1.0 / 65535.0))
    }

    #[inline(always)]
    fn quad<S: Simd>(&self, within: [F<S>; 2], level: &MipLevel<S>, weight: F<S>, nearest: Mask<S>) -> Quad<S> {
        let [(columns, right), (rows, lower)] =
            each!(k in 2 => self.wrap[k].neighbours(within[k], level.sides[k], nearest));
        Quad {
            offsets: each!(k in 2 => level.start + rows[k] * (level.sides[0] + 1) + columns[0]),
            is_one_column: columns[0].simd_eq(columns[1]),
            right,
            down: [(-lower + 1.0) * weight, lower * weight],
        }
    }

    #[inline(always)]
    fn add_bilinear<S: Simd, const CHANNELS: usize>(&self, quad: &Quad<S>, weighs_by_alpha: bool, sum: &mut Colors<S>) {
        let across = [-quad.right + 1.0, quad.right];
        for row in 0..2 {
            let mut texels = texel_pairs(&self.image, &quad.offsets[row]);
            if self.wrap[0] != WrapMode::Repeat {
                texels[1] = each!(k in 2 => quad.is_one_column.select(texels[0][k], texels[1][k]));
            }
            for column in 0..2 {
                let channels = each!(k in 4 => float(texels[column][k / 2] >> HALF_WORD_SHIFTS[k % 2] & 0xffff));
                let share = across[column] * quad.down[row];
                let color_share = if weighs_by_alpha { share * (channels[3] + 1.0) } else { share };
                for k in 0..CHANNELS {
                    sum[k] += channels[k] * if k < 3 { color_share } else { share };
                }
            }
        }
    }
}

/// The four texels of one bilinear tap.
struct Quad<S: Simd> {
    /// Of the left texel of each row.
    offsets: [I<S>; 2],
    is_one_column: Mask<S>,
    /// The share of the right column.
    right: F<S>,
    /// The weights of the rows.
    down: [F<S>; 2],
}

const HALF_WORD_SHIFTS: [u32; 2] = if cfg!(target_endian = "little") { [0, 16] } else { [16, 0] };

/// The texels at some offsets and their right neighbours, each as two words of two channels.
#[inline(always)]
fn texel_pairs<S: Simd>(image: &Image, offsets: &I<S>) -> [[I<S>; 2]; 2] {
    let words = gather_4(
        offsets.simd,
        #[inline(always)]
        |lane| {
            let offset = offsets[lane] as u32 as usize;
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&image.texels[offset..offset + 2]))
        },
    );
    each!(column in 2 => each!(k in 2 => words[2 * column + k].bitcast()))
}

/// Where each lane's level of an image lies.
struct MipLevel<S: Simd> {
    sides: [I<S>; 2],
    start: I<S>,
}

impl<S: Simd> MipLevel<S> {
    #[inline(always)]
    fn new(image: &Image, level: I<S>) -> Self {
        let simd = level.simd;
        let mut start = ints(simd, 0);
        for (number, &its_start) in (0..).zip(&image.starts[..=image.top_level]) {
            start = level.simd_eq(number).select(ints(simd, its_start), start);
        }
        Self { sides: each!(k in 2 => (ints(simd, image.size[k] as i32) >> level).max(1)), start }
    }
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
