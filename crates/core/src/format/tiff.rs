//! TIFF samples, which are read as they are.

use std::io::{Cursor, Write};

use tiff::{
    ColorType, TiffError, TiffResult,
    decoder::{Decoder, DecodingResult, Limits},
    encoder::{TiffEncoder, colortype::Gray32Float},
    tags::Tag,
};

use super::{
    Encoding,
    colors::{Depth, Pixels},
    geotiff::{self, Georeference},
    invalid,
    raster::{MAX_COMPRESSION_RATIO, Raster, check_declared_size},
    voids,
};
use crate::{
    error::{Result, TerrainError},
    sample::{Heightmap, MapSize},
};

const WHITE_IS_ZERO: u32 = 0;
const PLANAR: u32 = 2;

fn decode_error(error: TiffError) -> TerrainError {
    invalid(match error {
        TiffError::UnsupportedError(what) => format!(
            "this kind of TIFF file cannot be read ({what}); save it in grey with LZW, deflate or no \
             compression, as `gdal_translate -co COMPRESS=DEFLATE` does"
        ),
        error => format!("not a whole TIFF file ({error}); export or copy it again"),
    })
}

pub(super) fn read(bytes: &[u8], encoding: Option<Encoding>) -> Result<Raster> {
    // The limits on samples are ours, below. Those on tags stay.
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (1 << 24, bytes.len());
    let mut decoder =
        Decoder::new(Cursor::new(bytes)).map_err(decode_error)?.with_limits(limits.clone());
    let size = MapSize::from(decoder.dimensions().map_err(decode_error)?);
    let georeference = Georeference::read(&mut decoder, size);
    let color = decoder.colortype().map_err(decode_error)?;
    let (bits, bands) = (color.bit_depth(), usize::from(color.num_samples()));
    let channels = match color {
        ColorType::RGB(_) | ColorType::RGBA(_) => bands,
        ColorType::Multiband { .. } if encoding.is_some() => bands,
        ColorType::Gray(_) | ColorType::GrayA(_) | ColorType::Multiband { .. } => 1,
        _ => return Err(invalid("its colours are neither grey nor RGB; save it in grey")),
    };
    if ![8, 16, 32, 64].contains(&bits) {
        return Err(invalid(format!("it has {bits}-bit samples; save it with 8, 16 or 32 bits")));
    }
    let (pixel_bits, most) =
        (u64::from(bits) * bands as u64, MAX_COMPRESSION_RATIO * bytes.len() as u64);
    check_declared_size(size, pixel_bits, most)?;
    check_declared_size(size, 32 * channels as u64, u64::MAX)?;
    let (chunk_width, chunk_depth) = decoder.chunk_dimensions();
    check_declared_size((chunk_width, chunk_depth.min(size.depth)).into(), pixel_bits, most)?;

    limits.decoding_buffer_size = usize::MAX;
    let mut decoder = decoder.with_limits(limits);
    let mut chunk = DecodingResult::U8(Vec::new());
    let samples = read_chunks(&mut decoder, &mut chunk, channels).map_err(decode_error)?;
    let value = |pixel: usize, channel: usize| samples[pixel * channels + channel];
    let (depth, white) = match chunk {
        DecodingResult::U8(_) => (Depth::Byte, 255.0),
        DecodingResult::F16(_) | DecodingResult::F32(_) | DecodingResult::F64(_) => {
            (Depth::Float, 1.0)
        }
        _ => (Depth::Wide, (u64::MAX >> (64 - bits)) as f32),
    };
    let mut raster = Pixels { size, channels, depth, white, value }.heights(encoding)?;
    // The decoder turns a negative into a positive, but a survey's numbers are its heights.
    if georeference.has_cell_size()
        && decoder
            .get_tag_u32(Tag::PhotometricInterpretation)
            .is_ok_and(|kind| kind == WHITE_IS_ZERO)
    {
        raster.heights.iter_mut().for_each(|height| *height = white - *height);
    }
    if bands > 2 && channels == 1 {
        raster
            .notes
            .push(format!("the file has {bands} bands, and the first was taken for height"));
    }
    if let Some(no_data) = georeference.no_data.filter(|_| channels == 1) {
        voids::mark(&mut raster.heights, no_data);
    }
    voids::mark_untagged(&mut raster.heights, size.width as usize);
    georeference.apply(&mut raster, depth == Depth::Byte && channels > 1);
    Ok(raster)
}

/// The first `channels` of each pixel, side by side.
///
/// Each strip or tile is unpacked in one call, padding and all: `Decoder::read_image` goes row by row,
/// and then takes the end of some whole LZW tiles for damage.
fn read_chunks(
    decoder: &mut Decoder<Cursor<&[u8]>>,
    chunk: &mut DecodingResult,
    channels: usize,
) -> TiffResult<Vec<f32>> {
    let ((width, depth), (chunk_width, chunk_depth)) =
        (decoder.dimensions()?, decoder.chunk_dimensions());
    let color = decoder.colortype()?;
    let in_planes = decoder.get_tag_u32(Tag::PlanarConfiguration).is_ok_and(|kind| kind == PLANAR);
    let (planes, kept, stored) =
        if in_planes { (channels, 1, 1) } else { (1, channels, color.num_samples().into()) };
    let row_bytes = chunk_width as usize * stored * usize::from(color.bit_depth() / 8);
    let corners = (0..depth).step_by(chunk_depth as usize).flat_map(|top| {
        (0..width).step_by(chunk_width as usize).map(move |left| [left as usize, top as usize])
    });
    let mut samples = vec![0.0; width as usize * depth as usize * channels];
    let chunks = (0..planes).flat_map(|plane| corners.clone().map(move |corner| (plane, corner)));
    for (index, (plane, [left, top])) in (0..).zip(chunks) {
        decoder.read_chunk_to_buffer(chunk, index, row_bytes)?;
        let columns = (width as usize - left).min(chunk_width as usize);
        let rows = (depth as usize - top).min(chunk_depth as usize);
        for (x, z) in (0..rows).flat_map(|z| (0..columns).map(move |x| (x, z))) {
            let from = (z * chunk_width as usize + x) * stored;
            let to = ((top + z) * width as usize + left + x) * channels + plane;
            for channel in 0..kept {
                samples[to + channel] = sample(chunk, from + channel);
            }
        }
    }
    Ok(samples)
}

fn sample(samples: &DecodingResult, index: usize) -> f32 {
    macro_rules! widened {
        ($($variant:ident),*) => {
            match samples {
                DecodingResult::F16(values) => values.get(index).map(|value| value.to_f32()),
                DecodingResult::F32(values) => values.get(index).copied(),
                $(DecodingResult::$variant(values) => values.get(index).map(|&value| value as f32),)*
            }
        };
    }
    widened!(U8, U16, U32, U64, I8, I16, I32, I64, F64).unwrap_or(f32::NAN)
}

/// Uncompressed floats, which every reader takes.
pub(super) fn write(
    map: &Heightmap,
    cell: Option<[f32; 2]>,
    unit: Option<f32>,
    out: &mut dyn Write,
) -> Result<()> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encode = || {
        let mut encoder = TiffEncoder::new(&mut bytes)?;
        let mut image = encoder.new_image::<Gray32Float>(map.size().width, map.size().depth)?;
        geotiff::write_scale(image.encoder(), cell, unit)?;
        image.write_data(map.as_slice())
    };
    encode().map_err(|error| invalid(error.to_string()))?;
    Ok(out.write_all(bytes.get_ref())?)
}
