use std::io::{self, Cursor, Write};

use png::{BitDepth, ColorType, Decoder, Encoder, Transformations};

use super::{Imported, SampleType, invalid};
use crate::{
    error::{Result, TerrainError},
    picture::Picture,
    sample::{Heightmap, MapSize},
};

/// Deflate cannot shrink data by more than this.
const GREATEST_COMPRESSION: u64 = 1032;

pub(super) fn read(bytes: &[u8]) -> Result<Imported> {
    let damaged = |error: png::DecodingError| {
        invalid(format!("not a whole PNG file ({error}); export or copy it again"))
    };
    let mut decoder = Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let header = decoder.read_header_info().map_err(damaged)?;
    let size = MapSize::from(header.size());
    Heightmap::validate_size(size)?;
    if size.samples() * header.bits_per_pixel() as u64 / 8
        > GREATEST_COMPRESSION * bytes.len() as u64
    {
        let found = bytes.len();
        return Err(invalid(format!(
            "{found} bytes cannot hold a {size} PNG: it is cut short; copy it again"
        )));
    }

    let mut reader = decoder.read_info().map_err(damaged)?;
    let mut pixels = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut pixels).map_err(damaged)?;
    let sample =
        if frame.bit_depth == BitDepth::Sixteen { SampleType::U16Be } else { SampleType::U8 };
    let channels = frame.color_type.samples();
    let mut colorful = 0;
    let heights = (0..size.samples() as usize).map(|pixel| {
        let channel = |index: usize| sample.decode(&pixels, pixel * channels + index);
        if channels < 3 {
            return channel(0);
        }
        let [red, green, blue] = [0, 1, 2].map(channel);
        colorful += u64::from(red.max(green).max(blue) - red.min(green).min(blue) > 0.05);
        // Rec. 709 weights, arranged so that grey stays exact.
        green + 0.2126 * (red - green) + 0.0722 * (blue - green)
    });
    let heights = heights.collect();
    let note = (colorful * 100 > size.samples()).then(|| {
        "the picture is far from grey, so it may not be a heightmap; its luminance is used"
            .to_owned()
    });
    Imported::new(size, heights, note)
}

/// Writes a 16-bit grey picture whose big-endian samples come from `write_samples`.
pub(super) fn write_grey(
    size: MapSize,
    out: &mut dyn Write,
    write_samples: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    write(size, ColorType::Grayscale, BitDepth::Sixteen, out, write_samples)
}

pub(super) fn write_picture(picture: &Picture, out: &mut dyn Write) -> Result<()> {
    write(picture.size, ColorType::Rgba, BitDepth::Eight, out, |pixels| {
        Ok(pixels.write_all(&picture.rgba)?)
    })
}

fn write(
    size: MapSize,
    color: ColorType,
    depth: BitDepth,
    out: &mut dyn Write,
    write_pixels: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let failed = |error: png::EncodingError| TerrainError::from(io::Error::from(error));
    let mut encoder = Encoder::new(out, size.width, size.depth);
    encoder.set_color(color);
    encoder.set_depth(depth);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header().map_err(failed)?;
    let mut pixels = writer.stream_writer_with_size(1 << 16).map_err(failed)?;
    write_pixels(&mut pixels)?;
    pixels.finish().map_err(failed)?;
    writer.finish().map_err(failed)
}
