//! One picture as the bytes of a file.

use std::borrow::Cow;
use std::io::Write;

use kinetree::Frame;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StillFormat {
    Png,
    Jpeg,
    /// NumPy's array of f32 distances.
    Npy,
}

const JPEG_QUALITY: u8 = 92;

pub struct Picture<'a> {
    pub size: (u32, u32),
    pub pixels: &'a [[u8; 4]],
    pub distances: &'a [f32],
}

impl<'a> Picture<'a> {
    pub fn of(frame: &'a Frame) -> Self {
        Self {
            size: (frame.width(), frame.height()),
            pixels: frame.rgba().as_chunks().0,
            distances: frame.distances().unwrap_or_default(),
        }
    }
}

fn is_opaque(pixels: &[[u8; 4]]) -> bool {
    pixels.iter().fold(u32::MAX, |all, pixel| all & u32::from_le_bytes(*pixel)) >> 24 == 255
}

/// The pixels laid over white, for formats that have no alpha.
pub fn on_white(pixels: &[[u8; 4]]) -> Cow<'_, [[u8; 4]]> {
    let laid =
        |pixel: &[u8; 4]| pixel.map(|part| 255 - ((u16::from(255 - part) * u16::from(pixel[3]) + 127) / 255) as u8);
    if is_opaque(pixels) { pixels.into() } else { pixels.iter().map(laid).collect() }
}

/// The pixels as RGB, in `bytes`.
fn without_alpha<'a>(pixels: &[[u8; 4]], bytes: &'a mut Vec<u8>) -> &'a [u8] {
    bytes.resize(3 * pixels.len(), 0);
    let (fours, rest) = pixels.as_chunks::<4>();
    let (twelves, tail) = bytes.as_chunks_mut::<12>();
    for (four, twelve) in fours.iter().zip(twelves) {
        let [a, b, c, d] = four.map(|pixel| u64::from(u32::from_le_bytes(pixel) & 0xff_ffff));
        twelve[..8].copy_from_slice(&(a | b << 24 | c << 48).to_le_bytes());
        twelve[8..].copy_from_slice(&(c >> 16 | d << 8).to_le_bytes()[..4]);
    }
    tail.chunks_mut(3).zip(rest).for_each(|(three, pixel)| three.copy_from_slice(&pixel[..3]));
    bytes
}

impl StillFormat {
    /// `stamp` is a short ASCII note, stored near the start where viewers ignore it.
    pub fn encode(self, picture: &Picture, stamp: Option<&str>) -> Vec<u8> {
        match self {
            Self::Png => png(picture, stamp).expect("a picture of a valid size encodes into memory"),
            Self::Jpeg => jpeg(picture, stamp),
            Self::Npy => npy(picture, stamp),
        }
    }

    /// Whether a file that ends in `tail` and has `length` bytes was written to its end.
    pub fn is_whole(self, tail: &[u8], length: u64, (width, height): (u32, u32)) -> bool {
        match self {
            Self::Png => tail.ends_with(b"IEND\xae\x42\x60\x82"),
            Self::Jpeg => tail.ends_with(&[0xff, 0xd9]),
            Self::Npy => length == NPY_HEADER as u64 + 4 * u64::from(width) * u64::from(height),
        }
    }
}

/// A PNG for the preview, which needs it at once. A browser takes it in faster than raw pixels.
pub fn quick_png(frame: &Frame) -> Vec<u8> {
    StillFormat::Png.encode(&Picture::of(frame), Some("preview"))
}

fn png(picture: &Picture, stamp: Option<&str>) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let is_opaque = is_opaque(picture.pixels);
    let mut encoder = png::Encoder::new(&mut bytes, picture.size.0, picture.size.1);
    encoder.set_color(if is_opaque { png::ColorType::Rgb } else { png::ColorType::Rgba });
    // Stamped frames come by the hundred, and trade a little size for speed.
    let (compression, filter) = match stamp {
        Some(_) => (png::DeflateCompression::FdeflateUltraFast, png::Filter::Up),
        None => (png::DeflateCompression::Level(3), png::Filter::Paeth),
    };
    encoder.set_deflate_compression(compression);
    encoder.set_filter(filter);
    stamp.map(|stamp| encoder.add_text_chunk("Comment".into(), stamp.into())).transpose()?;
    let mut writer = encoder.write_header()?;
    // Row by row, so that the copy without alpha never leaves the cache.
    let mut rows = writer.stream_writer_with_size(1 << 16)?;
    let mut row = Vec::new();
    for pixels in picture.pixels.chunks(picture.size.0 as usize) {
        rows.write_all(if is_opaque { without_alpha(pixels, &mut row) } else { pixels.as_flattened() })?;
    }
    rows.finish()?;
    writer.finish()?;
    Ok(bytes)
}

fn jpeg(picture: &Picture, stamp: Option<&str>) -> Vec<u8> {
    let mut bytes = Vec::new();
    image::codecs::jpeg::JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY)
        .encode(
            without_alpha(&on_white(picture.pixels), &mut Vec::new()),
            picture.size.0,
            picture.size.1,
            image::ExtendedColorType::Rgb8,
        )
        .expect("a picture of a valid size encodes into memory");
    if let Some(stamp) = stamp {
        // A comment segment, after the start marker and the JFIF segment that must follow it.
        let after_jfif = 4 + usize::from(u16::from_be_bytes([bytes[4], bytes[5]]));
        let segment = [&[0xff, 0xfe][..], &(stamp.len() as u16 + 2).to_be_bytes(), stamp.as_bytes()].concat();
        bytes.splice(after_jfif..after_jfif, segment);
    }
    bytes
}

/// With room for a stamp, and a multiple of 64 as the format asks.
const NPY_HEADER: usize = 192;

fn npy(picture: &Picture, stamp: Option<&str>) -> Vec<u8> {
    const PREAMBLE: usize = 10;
    let (width, height) = picture.size;
    let comment = stamp.map(|stamp| format!(" # {stamp}")).unwrap_or_default();
    let header = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({height}, {width}), }}{comment}");
    let padded = format!("{header:0$}\n", NPY_HEADER - PREAMBLE - 1);
    let mut bytes = [&b"\x93NUMPY\x01\x00"[..], &(padded.len() as u16).to_le_bytes(), padded.as_bytes()].concat();
    bytes.extend(picture.distances.iter().flat_map(|distance| distance.to_le_bytes()));
    bytes
}
