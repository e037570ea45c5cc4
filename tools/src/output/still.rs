//! One picture as the bytes of a file.

use std::borrow::Cow;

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

fn without_alpha(pixels: &[[u8; 4]]) -> Vec<u8> {
    // Each pixel is stored whole, and its alpha is then overwritten by the next.
    let mut bytes = vec![0; 3 * pixels.len() + 1];
    for (place, pixel) in pixels.iter().enumerate() {
        bytes[3 * place..3 * place + 4].copy_from_slice(pixel);
    }
    bytes.pop();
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

fn png(picture: &Picture, stamp: Option<&str>) -> Result<Vec<u8>, png::EncodingError> {
    let (mut bytes, is_opaque) = (Vec::new(), is_opaque(picture.pixels));
    let mut encoder = png::Encoder::new(&mut bytes, picture.size.0, picture.size.1);
    encoder.set_color(if is_opaque { png::ColorType::Rgb } else { png::ColorType::Rgba });
    encoder.set_deflate_compression(match std::env::var("Z").ok().and_then(|z| z.parse().ok()) {
        Some(z) => png::DeflateCompression::Level(z),
        None => png::DeflateCompression::FdeflateUltraFast,
    });
    encoder.set_filter(match std::env::var("F").as_deref() {
        Ok("sub") => png::Filter::Sub,
        Ok("up") => png::Filter::Up,
        Ok("paeth") => png::Filter::Paeth,
        _ => png::Filter::Adaptive,
    });
    stamp.map(|stamp| encoder.add_text_chunk("Comment".into(), stamp.into())).transpose()?;
    let mut writer = encoder.write_header()?;
    let data: Cow<[u8]> =
        if is_opaque { without_alpha(picture.pixels).into() } else { picture.pixels.as_flattened().into() };
    writer.write_image_data(&data)?;
    writer.finish()?;
    Ok(bytes)
}

fn jpeg(picture: &Picture, stamp: Option<&str>) -> Vec<u8> {
    let mut bytes = Vec::new();
    image::codecs::jpeg::JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY)
        .encode(
            &without_alpha(&on_white(picture.pixels)),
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
    let ((width, height), comment) = (picture.size, stamp.map(|stamp| format!(" # {stamp}")).unwrap_or_default());
    let header = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({height}, {width}), }}{comment}");
    let padded = format!("{header:0$}\n", NPY_HEADER - PREAMBLE - 1);
    let mut bytes = [&b"\x93NUMPY\x01\x00"[..], &(padded.len() as u16).to_le_bytes(), padded.as_bytes()].concat();
    bytes.extend(picture.distances.iter().flat_map(|distance| distance.to_le_bytes()));
    bytes
}
