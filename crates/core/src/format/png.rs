use std::io::{self, Cursor, Write};

use png::{BitDepth, ColorType, Decoder, Encoder, Transformations, chunk::ChunkType};

use super::{
    Encoding, SampleType,
    colors::{Depth, Pixels},
    invalid,
    raster::{MAX_COMPRESSION_RATIO, Raster, check_declared_size},
    scale::RecordedScale,
};
use crate::{
    error::{Result, TerrainError},
    picture::Picture,
    sample::{ByteMap, MapSize},
    world::{Biome, BiomeMap},
};

/// Holds a [`RecordedScale`]. By the case of its letters it is optional and private, and an editor that
/// changes the picture must drop it.
const SCALE_CHUNK: ChunkType = ChunkType(*b"ftSC");

/// Gives `take` the pixels, once `check` has passed their count.
fn with_pixels<T>(
    bytes: &[u8],
    check: impl FnOnce(MapSize) -> Result<()>,
    take: impl FnOnce(Pixels<&dyn Fn(usize, usize) -> f32>) -> Result<T>,
) -> Result<T> {
    let damaged = |error: png::DecodingError| {
        invalid(format!("not a whole PNG file ({error}); export or copy it again"))
    };
    let mut decoder = Decoder::new(Cursor::new(bytes));
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let header = decoder.read_header_info().map_err(damaged)?;
    let size = MapSize::from(header.size());
    check(size)?;
    check_declared_size(
        size,
        header.bits_per_pixel() as u64,
        MAX_COMPRESSION_RATIO * bytes.len() as u64,
    )?;

    let mut reader = decoder.read_info().map_err(damaged)?;
    let mut pixels = vec![0; reader.output_buffer_size().unwrap_or(0)];
    let frame = reader.next_frame(&mut pixels).map_err(damaged)?;
    let (sample, depth) = match frame.bit_depth {
        BitDepth::Sixteen => (SampleType::U16Be, Depth::Wide),
        _ => (SampleType::U8, Depth::Byte),
    };
    let channels = frame.color_type.samples();
    let value = |pixel: usize, channel: usize| sample.decode(&pixels, pixel * channels + channel);
    take(Pixels { size, channels, depth, white: 1.0, value: &value })
}

impl BiomeMap {
    /// Reads a PNG file's bytes, as [`from_colors`](Self::from_colors) takes a picture.
    ///
    /// # Errors
    /// As for that, or if they are no whole PNG file.
    pub fn from_png(bytes: &[u8], biomes: &[Biome]) -> Result<Self> {
        with_pixels(bytes, ByteMap::validate_size, |Pixels { size, channels, value, .. }| {
            Self::from_colors(size, biomes, |x, y| {
                let byte = |channel: usize| {
                    (255.0 * value((y * size.width + x) as usize, channel)).round() as u8
                };
                let [red, green, blue] = if channels < 3 { [0; 3] } else { [0, 1, 2] }.map(byte);
                [red, green, blue, if channels % 2 == 0 { byte(channels - 1) } else { u8::MAX }]
            })
        })
    }
}

pub(super) fn read(bytes: &[u8], encoding: Option<Encoding>) -> Result<Raster> {
    let mut raster = with_pixels(bytes, |_| Ok(()), |pixels| pixels.heights(encoding))?;
    if let Some(scale) = find_chunk(bytes, SCALE_CHUNK).and_then(RecordedScale::from_bytes) {
        scale.apply(&mut raster);
    }
    Ok(raster)
}

/// The decoder skips the chunks that it does not know.
fn find_chunk(png: &[u8], wanted: ChunkType) -> Option<&[u8]> {
    let mut rest = png.get(8..)?;
    loop {
        let (length, after) = rest.split_first_chunk()?;
        let (name, after) = after.split_first_chunk()?;
        let (data, after) = after.split_at_checked(u32::from_be_bytes(*length) as usize)?;
        if *name == wanted.0 {
            return Some(data);
        }
        rest = after.get(4..)?;
    }
}

/// Writes a 16-bit grey picture whose big-endian samples come from `write_samples`.
pub(super) fn write_grey(
    size: MapSize,
    scale: Option<RecordedScale>,
    out: &mut dyn Write,
    write_samples: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    write(size, ColorType::Grayscale, BitDepth::Sixteen, scale, out, write_samples)
}

pub(super) fn write_picture(picture: &Picture, out: &mut dyn Write) -> Result<()> {
    write(picture.size, ColorType::Rgba, BitDepth::Eight, None, out, |pixels| {
        Ok(pixels.write_all(&picture.rgba)?)
    })
}

fn write(
    size: MapSize,
    color: ColorType,
    depth: BitDepth,
    scale: Option<RecordedScale>,
    out: &mut dyn Write,
    write_pixels: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let failed = |error: png::EncodingError| TerrainError::from(io::Error::from(error));
    let mut encoder = Encoder::new(out, size.width, size.depth);
    encoder.set_color(color);
    encoder.set_depth(depth);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header().map_err(failed)?;
    if let Some(scale) = scale {
        writer.write_chunk(SCALE_CHUNK, &scale.to_bytes()).map_err(failed)?;
    }
    let mut pixels = writer.stream_writer_with_size(1 << 16).map_err(failed)?;
    write_pixels(&mut pixels)?;
    pixels.finish().map_err(failed)?;
    writer.finish().map_err(failed)
}
