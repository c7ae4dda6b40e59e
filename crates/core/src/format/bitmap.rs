//! JPEG, BMP, TGA and PGM.

use std::io::Cursor;

use image::{ImageDecoder, ImageError, ImageFormat, ImageReader, Limits};

use super::{
    Encoding, Format,
    colors::{Depth, Pixels},
    invalid,
    raster::{MAX_COMPRESSION_RATIO, Raster, check_declared_size},
};
use crate::{error::Result, limits::MAX_HEIGHTMAP_BYTES, sample::MapSize};

pub(super) fn read(bytes: &[u8], format: Format, encoding: Option<Encoding>) -> Result<Raster> {
    let (kind, name) = match format {
        Format::Jpeg => (ImageFormat::Jpeg, "JPEG"),
        Format::Bmp => (ImageFormat::Bmp, "BMP"),
        Format::Tga => (ImageFormat::Tga, "TGA"),
        _ => (ImageFormat::Pnm, "PGM"),
    };
    let damaged = |cause: &str| {
        invalid(format!("not a whole {name} file ({}); export or copy it again", cause.trim()))
    };
    let failed = |error: ImageError| match error {
        ImageError::Unsupported(what) => invalid(format!(
            "this kind of {name} file cannot be read ({what}); save it as a 16-bit .png"
        )),
        error => damaged(&error.to_string()),
    };
    let mut limits = Limits::no_limits();
    limits.max_alloc = Some(MAX_HEIGHTMAP_BYTES);
    let mut reader = ImageReader::with_format(Cursor::new(bytes), kind);
    reader.limits(limits);
    let decoder = reader.into_decoder().map_err(failed)?;
    let (size, color) = (MapSize::from(decoder.dimensions()), decoder.color_type());
    check_declared_size(
        size,
        color.bits_per_pixel().into(),
        MAX_COMPRESSION_RATIO * bytes.len() as u64,
    )?;
    if format == Format::Jpeg && !has_its_end(bytes) {
        return Err(damaged("it is cut short"));
    }

    let mut pixels = vec![0; decoder.total_bytes() as usize];
    decoder.read_image(&mut pixels).map_err(failed)?;
    let channels = usize::from(color.channel_count());
    let depth =
        if color.bytes_per_pixel() == color.channel_count() { Depth::Byte } else { Depth::Wide };
    let value = |pixel: usize, channel: usize| {
        let index = pixel * channels + channel;
        match depth {
            Depth::Byte => f32::from(pixels[index]) / 255.0,
            _ => f32::from(u16::from_ne_bytes(pixels.as_chunks().0[index])) / 65_535.0,
        }
    };
    Pixels { size, channels, depth, white: 1.0, value }.heights(encoding)
}

/// Whether an end marker follows the last scan. The decoder would paint what is missing grey.
fn has_its_end(jpeg: &[u8]) -> bool {
    let mut rest = jpeg;
    // A thumbnail has markers of its own, so the segments before the first scan are stepped over.
    while let [0xff, marker, high, low, ..] = *rest {
        let length = match marker {
            0xda => break,
            0xff => 1,
            0xd8 => 2,
            _ => 2 + usize::from(u16::from_be_bytes([high, low])),
        };
        rest = rest.get(length..).unwrap_or_default();
    }
    rest.windows(2).any(|pair| pair == [0xff, 0xd9])
}
