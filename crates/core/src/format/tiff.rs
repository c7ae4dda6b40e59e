//! TIFF samples, which are read as they are.

mod chunks;
mod image;
mod mask;

use std::{
    fmt::Display,
    io::{Cursor, Write},
};

use tiff::{
    TiffError, TiffFormatError,
    decoder::{Decoder, Limits, ifd::Value},
    encoder::{TiffEncoder, colortype::Gray32Float},
    tags::Tag,
};

use self::image::{FLOAT, TiffImage, UNSIGNED};
use super::{
    Encoding,
    colors::{Depth, Pixels},
    gdal::Metadata,
    geotiff::{self, Georeference},
    invalid,
    raster::{Raster, check_declared_size},
    sidecar::{self, Sidecar},
    text, voids,
};
use crate::{
    error::{Result, TerrainError},
    sample::Heightmap,
};

// Values of the tag PhotometricInterpretation.
const WHITE_IS_ZERO: u32 = 0;
const BLACK_IS_ZERO: u32 = 1;
const RGB: u32 = 2;
const PALETTE: u32 = 3;

/// The values of the tag ExtraSamples that mean alpha.
const ALPHA: [u16; 2] = [1, 2];

/// `flags` are any more that `gdal_translate` needs, with a space after them.
fn unsupported(what: impl Display, flags: &str) -> TerrainError {
    invalid(format!(
        "this TIFF file has {what}, which cannot be read; convert it, as with \
         `gdal_translate {flags}-co COMPRESS=DEFLATE in.tif out.tif`"
    ))
}

fn damaged(cause: impl Display) -> TerrainError {
    invalid(format!("not a whole TIFF file ({cause}); export or copy it again"))
}

fn decode_error(error: TiffError) -> TerrainError {
    match error {
        TiffError::UnsupportedError(what) => unsupported(format!("a rare layout ({what})"), ""),
        TiffError::FormatError(TiffFormatError::UnknownPredictor(code)) => {
            unsupported(format!("predictor {code}"), "")
        }
        error => damaged(error),
    }
}

fn open(bytes: &[u8]) -> Result<Decoder<Cursor<&[u8]>>> {
    // This limits tags, none of which has more values than the file has bytes.
    let mut limits = Limits::default();
    limits.decoding_buffer_size =
        limits.decoding_buffer_size.min(bytes.len().saturating_mul(size_of::<Value>()));
    Ok(Decoder::new(Cursor::new(bytes)).map_err(decode_error)?.with_limits(limits))
}

/// The count of bands that heights are made from.
fn channels(
    image: &TiffImage,
    photometric: u32,
    has_alpha: bool,
    is_encoded: bool,
) -> Result<usize> {
    let bands = usize::from(image.bands);
    match photometric {
        _ if image.bits == 1 => Err(unsupported("1-bit samples", "-ot Float32 ")),
        RGB if bands >= 3 => Ok(bands.min(3 + usize::from(has_alpha))),
        WHITE_IS_ZERO | BLACK_IS_ZERO => Ok(if is_encoded { bands.min(4) } else { 1 }),
        PALETTE => Err(invalid(
            "this TIFF file has a palette, which cannot be read; if its indices are heights, convert \
             it with `gdal_translate -ot Float32 in.tif out.tif`, and otherwise save it in grey",
        )),
        _ => Err(invalid("its colours are neither grey nor RGB; save it in grey")),
    }
}

fn alpha_band(
    decoder: &mut Decoder<Cursor<&[u8]>>,
    bands: usize,
    photometric: u32,
) -> Option<usize> {
    let extra = decoder.find_tag_unsigned_vec::<u16>(Tag::ExtraSamples).ok().flatten();
    match extra {
        Some(extra) => {
            let from_last = extra.iter().rev().position(|kind| ALPHA.contains(kind))?;
            bands.checked_sub(1 + from_last)
        }
        None => (photometric == RGB && bands == 4).then_some(3),
    }
}

/// Turns each pixel that has the no-data value in every colour into NaN.
fn mark_no_data(samples: &mut [f32], channels: usize, metadata: &Metadata) {
    let colors = if channels < 3 { 1 } else { 3 };
    let uniform = metadata.no_data.map(|value| vec![value; colors]);
    for no_data in [uniform.as_deref(), metadata.no_data_color.get(..colors)].into_iter().flatten()
    {
        let voids = samples.chunks_mut(channels).filter(|pixel| pixel.starts_with(no_data));
        voids.for_each(|pixel| pixel.fill(f32::NAN));
    }
}

pub(super) fn read(
    bytes: &[u8],
    sidecars: &[Sidecar],
    encoding: Option<Encoding>,
) -> Result<Raster> {
    let mut decoder = open(bytes)?;
    let image = TiffImage::read(&mut decoder.image_ifd(), bytes.len())?;
    let size = image.size;
    let mut notes = Vec::new();
    let mut note_failure = |what: &str, result: Result<()>| {
        let note = |error| format!("{what} was not read, so voids may show as pits: {error}");
        notes.extend(result.err().map(note));
    };
    let mut metadata = geotiff::read_metadata(&mut decoder);
    if let Some(xml) = sidecar::find(sidecars, sidecar::AUX_XML) {
        let malformed = |error| invalid(format!("it is not XML ({error}); copy it again"));
        let merged = text::decode(xml).and_then(|xml| metadata.merge(&xml).map_err(malformed));
        note_failure("its .aux.xml file", merged);
    }
    let georeference = Georeference::read(&mut decoder, size, &metadata);
    let photometric = decoder.get_tag_u32(Tag::PhotometricInterpretation).map_err(decode_error)?;
    let bands = usize::from(image.bands);
    let alpha = alpha_band(&mut decoder, bands, photometric).or(metadata.alpha_band);
    let channels = channels(&image, photometric, alpha == Some(3), encoding.is_some())?;
    check_declared_size(size, 32 * channels as u64, u64::MAX)?;
    let (depth, white) = match (image.sample_format, image.bits) {
        (UNSIGNED, 8) => (Depth::Byte, 255.0),
        (FLOAT, _) => (Depth::Float, 1.0),
        (_, bits) => (Depth::Wide, (u64::MAX >> (64 - bits)) as f32),
    };

    let mut samples = vec![0.0; size.samples() as usize * channels];
    let missing = metadata.no_data.unwrap_or(0.0);
    chunks::for_each_sample(bytes, &image, 0..channels, missing, |pixel, band, value| {
        samples[pixel * channels + band] = value;
    })?;
    mark_no_data(&mut samples, channels, &metadata);
    let mut mark = |pixel: usize| samples[pixel * channels..][..channels].fill(f32::NAN);
    note_failure("its mask", mask::read_internal(bytes, size, &mut mark));
    if let Some(file) = sidecar::find(sidecars, sidecar::MASK) {
        note_failure("its .msk file", mask::read_sidecar(file, size, &mut mark));
    }
    // A plain picture's alpha says nothing of its heights, as in a PNG.
    if let Some(band) = alpha.filter(|&band| band > 0 && georeference.has_cell_size()) {
        mask::for_each_zero(bytes, &image, band, mark)?;
    }

    // A DEM's numbers are its heights, whichever of them is drawn white.
    if photometric == WHITE_IS_ZERO && !georeference.has_cell_size() {
        samples.iter_mut().for_each(|value| *value = white - *value);
    }
    let value = |pixel: usize, channel: usize| samples[pixel * channels + channel];
    let mut raster = Pixels { size, channels, depth, white, value }.heights(encoding)?;
    raster.notes.append(&mut notes);
    if bands > 2 && channels == 1 {
        raster.note_first_band(bands);
    }
    voids::mark_untagged(&mut raster.heights, size.width as usize);
    georeference.apply(&mut raster, depth == Depth::Byte && channels > 1);
    Ok(raster)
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
