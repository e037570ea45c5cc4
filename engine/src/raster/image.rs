//! Pictures as textures hold them.

use std::path::PathBuf;
use std::sync::Arc;

use super::color::linear_from_srgb;
use crate::simd::each;

const MAX_LEVELS: usize = 16;

/// A pyramid of linear, 16-bit RGBA texels.
pub(crate) struct Image {
    /// Each row ends with its first texel again, so that any texel and its right neighbour are one load.
    /// With batched lighting, this draws a textured city 1.36 times as fast.
    pub(super) texels: Vec<[u16; 4]>,
    pub(super) size: [u32; 2],
    pub(super) starts: [i32; MAX_LEVELS],
    pub(super) top_level: usize,
    pub has_alpha: bool,
    /// The file's bytes, for export.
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
        let texel =
            |pixel: &[u8; 4]| each!(k in 4 => if k == 3 { widen(pixel[k]) } else { light[usize::from(pixel[k])] });
        let mut texels = Vec::with_capacity(pixels.len() / 3 * 4 + 2 * size[1] as usize + 64);
        for row in pixels.chunks(size[0] as usize) {
            texels.extend(row.iter().chain(&row[..1]).map(texel));
        }
        Self::with_mipmaps(size, texels, encoded)
    }

    /// Opaque just where this has an alpha of `cutoff` or more.
    #[cfg(feature = "gltf")]
    pub fn thresholded(&self, cutoff: f32) -> Self {
        let finest = &self.texels[..(self.size[0] as usize + 1) * self.size[1] as usize];
        let solid = |texel: &[u16; 4]| [if f32::from(texel[3]) >= cutoff * 65535.0 { u16::MAX } else { 0 }; 4];
        Self::with_mipmaps(self.size, finest.iter().map(solid).collect(), self.encoded.clone())
    }

    fn with_mipmaps(size: [u32; 2], mut texels: Vec<[u16; 4]>, encoded: Arc<[u8]>) -> Self {
        let has_alpha = texels.iter().any(|texel| texel[3] < u16::MAX);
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
        Self { texels, size, starts, top_level: level, has_alpha, encoded, file: None }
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
                let texel = texels[row * (width + 1) + column].map(u64::from);
                let share = row_share * column_share;
                let weight = share * (texel[3] + 1);
                sum = each!(k in 4 => sum[k] + texel[k] * if k == 3 { share } else { weight });
                weights += weight;
                area += share;
            }
        }
        each!(k in 4 => if k == 3 { (sum[k] + area / 2) / area } else { (sum[k] + weights / 2) / weights } as u16)
    };
    (0..(height / 2).max(1)).flat_map(|y| (0..(width / 2).max(1)).chain([0]).map(move |x| average(x, y))).collect()
}
