//! Pictures, as textures and goldens have them.

use std::io::Cursor;
use std::path::PathBuf;
use std::sync::Arc;

use glam::Vec3;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, RgbaImage};

use crate::limits::check_size;
use crate::raster::{Image, Panorama, linear_from_srgb};

/// No PNG or JPEG holds more pixels than this for each of its bytes: deflate gains at most 1,032
/// times, on eight pixels a byte.
const MAX_PIXELS_PER_BYTE: u64 = 1032 * 8;

/// A WebP of one colour takes a few bytes at any size, and is believed up to this one.
const MAX_BLANK_PIXELS: u64 = 4096 * 4096;

fn format_of(bytes: &[u8]) -> Result<ImageFormat, &'static str> {
    use ImageFormat::*;
    // TGA has no signature, only a kind of colour map and a kind of picture.
    let is_tga = matches!(bytes, [_, 0 | 1, 1..=3 | 9..=11, ..]);
    match image::guess_format(bytes) {
        Ok(format @ (Png | Jpeg)) => Ok(format),
        _ if !cfg!(feature = "pictures") => Err("a picture must be PNG or JPEG, without the cargo feature `pictures`"),
        Ok(format @ (WebP | Tiff | Bmp | Gif)) => Ok(format),
        _ if is_tga => Ok(Tga),
        _ => Err("a picture must be PNG, JPEG, WebP, TGA, TIFF, BMP or GIF"),
    }
}

/// Decodes a picture, trusting its header only as far as the limits and the file's length allow.
pub(crate) fn decode_picture(bytes: &[u8]) -> Result<RgbaImage, String> {
    decode(bytes, format_of(bytes)?).map(DynamicImage::into_rgba8)
}

fn decode(bytes: &[u8], format: ImageFormat) -> Result<DynamicImage, String> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.no_limits();
    let damaged = |error: image::ImageError| format!("the picture is damaged or cut off ({error})");
    let decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    check_size([width, height])?;
    // The JPEG decoder fills whatever is missing with grey. Its least is two bits for each 8×8 pixels.
    let is_jpeg = format == ImageFormat::Jpeg;
    let most_pixels =
        bytes.len() as u64 * if is_jpeg || format == ImageFormat::Hdr { 512 } else { MAX_PIXELS_PER_BYTE };
    let most_pixels = if format == ImageFormat::WebP { most_pixels.max(MAX_BLANK_PIXELS) } else { most_pixels };
    if u64::from(width) * u64::from(height) > most_pixels || (is_jpeg && !jpeg_is_whole(bytes)) {
        return Err(format!(
            "the picture is cut off: its header promises {width}x{height} pixels, which the file cannot hold"
        ));
    }
    DynamicImage::from_decoder(decoder).map_err(damaged)
}

/// Whether its segments lead to the marker that ends a picture. Whatever follows that does not count.
fn jpeg_is_whole(mut rest: &[u8]) -> bool {
    while let Some(at) = memchr::memchr(0xff, rest) {
        let skipped = match rest[at + 1..] {
            [0xd9, ..] => return true,
            // Padding, a byte of a scan, a restart and the start have no length.
            [0xff, ..] => 1,
            [0 | 1 | 0xd0..=0xd8, ..] => 2,
            [_, high, low, ..] => 2 + usize::from(u16::from_be_bytes([high, low])),
            _ => return false,
        };
        rest = rest.get(at + skipped..).unwrap_or_default();
    }
    false
}

pub(super) fn texture_image(bytes: Vec<u8>, is_color: bool, file: Option<PathBuf>) -> Result<Arc<Image>, String> {
    let picture = decode_picture(&bytes)?;
    let mut image = Image::new(picture.dimensions().into(), picture.as_chunks().0, is_color, bytes.into());
    image.file = file;
    Ok(Arc::new(image))
}

/// From a Radiance `.hdr`, or from an ordinary picture in sRGB.
pub(super) fn panorama(bytes: &[u8]) -> Result<Panorama, String> {
    /// Sums of it stay finite in f32.
    const BRIGHTEST: f32 = 1e12;
    let sized = |(width, height): (u32, u32), texels| Panorama { size: [width as usize, height as usize], texels };
    if bytes.starts_with(b"\x76\x2f\x31\x01") {
        return Err("OpenEXR is not read: use the same picture as a Radiance `.hdr`".into());
    }
    if let Some(rest) = bytes.strip_prefix(b"#?") {
        // The first line names the program that wrote the file, and the decoder knows only one.
        let after_name = &rest[memchr::memchr(b'\n', rest).unwrap_or(0)..];
        let picture = decode(&[b"#?RADIANCE", after_name].concat(), ImageFormat::Hdr)?.into_rgb32f();
        return Ok(sized(
            picture.dimensions(),
            picture.pixels().map(|pixel| pixel.0.map(|part| part.min(BRIGHTEST)).into()).collect(),
        ));
    }
    let picture = decode_picture(bytes)?;
    let linear: [f32; 256] = std::array::from_fn(|byte| linear_from_srgb(byte as f64 / 255.0));
    let texels = picture.pixels().map(|pixel| Vec3::from_slice(&pixel.0.map(|byte| linear[usize::from(byte)])));
    Ok(sized(picture.dimensions(), texels.collect()))
}
