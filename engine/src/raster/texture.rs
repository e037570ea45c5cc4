//! Mipmapped images, filtered in linear light.

use std::path::PathBuf;
use std::sync::Arc;

use super::color::{Colors, linear_from_srgb};
use super::lanes::*;

/// A footprint longer than it is wide is sampled up to this many times along its length.
const MAX_TAPS: f32 = 8.0;

const MAX_LEVELS: usize = 16;

/// A pyramid of linear, 16-bit RGBA texels.
pub(crate) struct Image {
    texels: Vec<[u16; 4]>,
    size: [u32; 2],
    starts: [i32; MAX_LEVELS],
    top_level: usize,
    pub has_alpha: bool,
    /// The PNG or JPEG, for export.
    pub encoded: Arc<[u8]>,
    /// Where that came from, unless it was inside a model.
    pub file: Option<PathBuf>,
}

impl PartialEq for Image {
    fn eq(&self, other: &Self) -> bool {
        self.encoded == other.encoded
    }
}

impl std::fmt::Debug for Image {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Image({}x{})", self.size[0], self.size[1])
    }
}

impl Image {
    /// `pixels` are sRGB if `is_color`, and otherwise data that is linear already.
    pub fn new(size: [u32; 2], pixels: &[[u8; 4]], is_color: bool, encoded: Arc<[u8]>) -> Self {
        let widen = |byte: u8| u16::from(byte) * 257;
        let decode = |byte: usize| (linear_from_srgb(byte as f64 / 255.0) * 65535.0).round() as u16;
        let light: [u16; 256] = std::array::from_fn(|byte| if is_color { decode(byte) } else { widen(byte as u8) });
        let mut texels = Vec::with_capacity(pixels.len() / 3 * 4 + 64);
        texels.extend(
            pixels
                .iter()
                .map(|pixel| each!(k in 4 => if k == 3 { widen(pixel[k]) } else { light[usize::from(pixel[k])] })),
        );
        let mut starts = [0; MAX_LEVELS];
        let mut level = 0;
        let mut sides = size.map(|side| side as usize);
        while sides != [1, 1] {
            let smaller = halved(&texels[starts[level] as usize..], sides);
            level += 1;
            starts[level] = texels.len() as i32;
            texels.extend(smaller);
            sides = sides.map(|side| (side / 2).max(1));
        }
        Self {
            texels,
            size,
            starts,
            top_level: level,
            has_alpha: pixels.iter().any(|pixel| pixel[3] < 255),
            encoded,
            file: None,
        }
    }
}

/// Averages by area, so that odd sides lose no row, and by alpha, so that unseen colours do not bleed.
fn halved(texels: &[[u16; 4]], [width, height]: [usize; 2]) -> Vec<[u16; 4]> {
    let overlaps = |side: usize, offset: usize| {
        let smaller = (side / 2).max(1);
        let (from, to) = (offset * side, (offset + 1) * side);
        (from / smaller..to.div_ceil(smaller))
            .map(move |k| (k, (to.min((k + 1) * smaller) - from.max(k * smaller)) as u64))
    };
    let average = |x: usize, y: usize| {
        let mut sum = [0u64; 4];
        let mut weights = 0;
        let mut area = 0;
        for (row, row_share) in overlaps(height, y) {
            for (column, column_share) in overlaps(width, x) {
                let texel = texels[row * width + column].map(u64::from);
                let share = row_share * column_share;
                let weight = share * (texel[3] + 1);
                sum = each!(k in 4 => sum[k] + texel[k] * if k == 3 { share } else { weight });
                weights += weight;
                area += share;
            }
        }
        each!(k in 4 => if k == 3 { (sum[k] + area / 2) / area } else { (sum[k] + weights / 2) / weights } as u16)
    };
    (0..(height / 2).max(1)).flat_map(|y| (0..(width / 2).max(1)).map(move |x| average(x, y))).collect()
}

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
    fn neighbours<S: Simd>(self, coordinate: F<S>, side: I<S>, nearest: bool) -> ([I<S>; 2], F<S>) {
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
        (texels, if nearest { (share + 0.5).floor() } else { share })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Texture {
    pub image: Arc<Image>,
    pub wrap: [WrapMode; 2],
    /// Magnified texels are squares.
    pub nearest: bool,
}

/// Texture coordinates, and how they change to the next pixel across and down.
pub(super) struct Footprint<S: Simd> {
    pub at: [F<S>; 2],
    pub steps: [[F<S>; 2]; 2],
}

impl Texture {
    pub fn repeating(image: Arc<Image>) -> Self {
        Self { image, wrap: [WrapMode::Repeat; 2], nearest: false }
    }

    /// Trilinear and anisotropic. Alpha is straight.
    #[simd]
    pub(super) fn sample<S: Simd>(&self, simd: S, footprint: &Footprint<S>) -> Colors<S> {
        let Footprint { at, steps } = footprint;
        let [width, height] = self.image.size;
        let lengths = each!(k in 2 => {
            let (u, v) = (steps[k][0] * width as f32, steps[k][1] * height as f32);
            between((u * u + v * v).sqrt(), 1.0, 1e9)
        });
        let across_is_longer = lengths[0].simd_gt(lengths[1]);
        let longer_step = each!(k in 2 => across_is_longer.select(steps[0][k], steps[1][k]));
        let (longer, shorter) = (lengths[0].max(lengths[1]), lengths[0].min(lengths[1]));
        let taps = (longer / shorter - 0.25).ceil().min(MAX_TAPS);
        let level = between(log2(longer / taps), 0.0, self.image.top_level as f32);
        let finer = round(level.floor());
        let blend = level - level.floor();
        let levels = [finer, (finer + 1).min(self.image.top_level as i32)];
        let shares = [-blend + 1.0, blend];

        let mut sum = [floats(simd, 0.0); 4];
        for tap in 0..taps.reduce_max() as u32 {
            let along = floats(simd, tap as f32 + 0.5) / taps - 0.5;
            let uv = each!(k in 2 => taps.simd_gt(1.0).select(at[k] + longer_step[k] * along, at[k]));
            let weight = taps.simd_gt(tap as f32).select(taps.recip(), floats(simd, 0.0));
            for k in 0..if blend.simd_gt(0.0).any_true() { 2 } else { 1 } {
                self.add_bilinear(uv, levels[k], weight * shares[k], &mut sum);
            }
        }
        each!(k in 4 => sum[k] * (1.0 / 65535.0))
    }

    #[inline(always)]
    fn add_bilinear<S: Simd>(&self, uv: [F<S>; 2], level: I<S>, weight: F<S>, sum: &mut Colors<S>) {
        let simd = level.simd;
        let image = &*self.image;
        let sides = each!(k in 2 => (ints(simd, image.size[k] as i32) >> level).max(1));
        let [(columns, right), (rows, lower)] = each!(k in 2 => self.wrap[k].neighbours(uv[k], sides[k], self.nearest));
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
            let channels = [pairs.0, pairs.0 >> 16, pairs.1, pairs.1 >> 16];
            let share = across[corner % 2] * down[corner / 2];
            *sum = each!(k in 4 => sum[k] + float(channels[k] & 0xffff) * share);
        }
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
