//! Pixels as video has them: BT.709's Y′CbCr at limited range, with one Cb and Cr for each square of four.

/// The factors of red, green and blue, times 2^14. Those of each chroma sum to zero, so that grey has no tint.
const LUMA: [i32; 3] = [2991, 10064, 1016];
const CHROMA: [[i32; 3]; 2] = [[-1649, -5547, 7196], [7196, -6536, -660]];

#[inline(always)]
fn channels(pixel: [u8; 4]) -> [i32; 3] {
    let word = u32::from_le_bytes(pixel);
    [0, 8, 16].map(|shift| (word >> shift & 0xff) as i32)
}

#[inline(always)]
fn weigh(factors: [i32; 3], [red, green, blue]: [i32; 3]) -> i32 {
    factors[0] * red + factors[1] * green + factors[2] * blue
}

/// The three planes of `yuv420p`, one after another. If `padded` is a pixel larger than the picture, its last row or
/// column is repeated.
pub fn planes(pixels: &[[u8; 4]], width: usize, padded: [usize; 2]) -> Vec<u8> {
    let [chroma_width, chroma_height] = padded.map(|side| side.div_ceil(2));
    let mut bytes = vec![0; padded[0] * padded[1] + 2 * chroma_width * chroma_height];
    let (luma, chroma) = bytes.split_at_mut(padded[0] * padded[1]);
    let (blue, red) = chroma.split_at_mut(chroma_width * chroma_height);
    let row = |y: usize| &pixels[(y * width).min(pixels.len() - width)..][..width];

    for (y, luma) in luma.chunks_mut(padded[0]).enumerate() {
        for (luma, &pixel) in luma.iter_mut().zip(row(y)) {
            *luma = ((weigh(LUMA, channels(pixel)) + (33 << 13)) >> 14) as u8;
        }
        luma[padded[0] - 1] = luma[width - 1];
    }
    for (y, (blue, red)) in blue.chunks_mut(chroma_width).zip(red.chunks_mut(chroma_width)).enumerate() {
        let [upper, lower] = [row(2 * y), row(2 * y + 1)];
        let pairs = upper.as_chunks().0.iter().zip(lower.as_chunks().0);
        for ((blue, red), (&upper, &lower)) in blue.iter_mut().zip(&mut *red).zip(pairs) {
            [*blue, *red] = chroma_of(upper, lower);
        }
        if width % 2 == 1 {
            [blue[width / 2], red[width / 2]] = chroma_of([upper[width - 1]; 2], [lower[width - 1]; 2]);
        }
    }
    bytes
}

#[inline(always)]
fn chroma_of(upper: [[u8; 4]; 2], lower: [[u8; 4]; 2]) -> [u8; 2] {
    let [a, b, c, d] = [upper[0], upper[1], lower[0], lower[1]].map(channels);
    let sum = [0, 1, 2].map(|k| a[k] + b[k] + c[k] + d[k]);
    CHROMA.map(|factors| ((weigh(factors, sum) + (257 << 15)) >> 16) as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_colour_bars_have_the_values_of_bt_709() {
        let bars = [
            ([255, 255, 255], [235, 128, 128]),
            ([0, 0, 0], [16, 128, 128]),
            ([255, 0, 0], [63, 102, 240]),
            ([0, 255, 0], [173, 42, 26]),
            ([0, 0, 255], [32, 240, 118]),
        ];
        for ([red, green, blue], [y, cb, cr]) in bars {
            assert_eq!(planes(&[[red, green, blue, 255]], 1, [1, 1]), [y, cb, cr]);
            assert_eq!(planes(&[[red, green, blue, 255]], 1, [2, 2]), [y, y, y, y, cb, cr]);
        }
    }
}
