//! PNG and JPEG.

use std::io::Cursor;
use std::path::PathBuf;
use std::sync::Arc;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, RgbaImage};

use crate::limits::check_size;
use crate::raster::Image;

/// No PNG or JPEG holds more pixels than this for each of its bytes: deflate gains at most 1,032
/// times, on eight pixels a byte.
const MAX_PIXELS_PER_BYTE: u64 = 1032 * 8;

/// Decodes a picture, trusting its header only as far as the limits and the file's length allow.
pub(crate) fn decode_picture(bytes: &[u8]) -> Result<RgbaImage, String> {
    let format =
        image::guess_format(bytes).ok().filter(|format| matches!(format, ImageFormat::Png | ImageFormat::Jpeg));
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format.ok_or("a picture must be PNG or JPEG")?);
    reader.no_limits();
    let damaged = |error: image::ImageError| format!("the picture is damaged or cut off ({error})");
    let decoder = reader.into_decoder().map_err(damaged)?;
    let (width, height) = decoder.dimensions();
    check_size([width, height])?;
    // The JPEG decoder fills whatever is missing with grey. Its least is two bits for each 8×8 pixels.
    let is_jpeg = format == Some(ImageFormat::Jpeg);
    let most_pixels = bytes.len() as u64 * if is_jpeg { 512 } else { MAX_PIXELS_PER_BYTE };
    if u64::from(width) * u64::from(height) > most_pixels || (is_jpeg && !jpeg_is_whole(bytes)) {
        return Err(format!(
            "the picture is cut off: its header promises {width}x{height} pixels, which the file cannot hold"
        ));
    }
    Ok(DynamicImage::from_decoder(decoder).map_err(damaged)?.into_rgba8())
}

/// Whether the marker that ends a picture follows the last one that starts a scan.
fn jpeg_is_whole(bytes: &[u8]) -> bool {
    let last = |marker: u8| bytes.windows(2).rposition(|pair| pair == [0xff, marker]);
    last(0xd9) > last(0xda)
}

pub(super) fn texture_image(bytes: Vec<u8>, is_color: bool, file: Option<PathBuf>) -> Result<Arc<Image>, String> {
    let picture = decode_picture(&bytes)?;
    let mut image = Image::new(picture.dimensions().into(), picture.as_chunks().0, is_color, bytes.into());
    image.file = file;
    Ok(Arc::new(image))
}
