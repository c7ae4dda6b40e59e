//! Decoding a TIFF image's strips or tiles.
//!
//! The `tiff` crate refuses masks and sparse files, and its ZSTD decoder is in C. So each chunk is
//! handed to it as a plain grey file of one strip. That also decodes a tile in one call, padding and
//! all: row by row, the crate takes the end of some whole LZW tiles for damage.

use std::io::Cursor;

use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};
use tiff::{
    decoder::{Decoder, DecodingResult, Limits},
    tags::Tag,
};

use super::{
    damaged, decode_error,
    image::{TiffImage, UNCOMPRESSED, ZSTD},
};
use crate::error::Result;

/// Calls `visit` with the pixel, the band and the value of each sample in `bands`. The chunks that a
/// sparse file leaves out have the value `missing`.
pub(super) fn for_each_sample(
    file: &[u8],
    image: &TiffImage,
    bands: std::ops::Range<usize>,
    missing: f32,
    mut visit: impl FnMut(usize, usize, f32),
) -> Result<()> {
    let (width, stored) = (image.size.width as usize, usize::from(image.bands_per_chunk()));
    // A row of bits is padded to whole bytes.
    let stride = (image.row_bytes() as u64 * 8 / u64::from(image.bits)) as usize;
    let mut samples = DecodingResult::U8(Vec::new());
    for (index, &range) in image.chunks.iter().enumerate() {
        let first_band = index / image.chunks_per_plane();
        let wanted = bands.start.max(first_band)..bands.end.min(first_band + stored);
        if wanted.is_empty() {
            continue;
        }
        let ([left, top], rows) = (image.corner_of(index), image.rows_in(index));
        if let Some(range) = range {
            decode(file, image, range, rows, &mut samples)?;
        }
        let columns = (width - left).min(image.chunk_size.width as usize);
        for (x, z) in (0..rows as usize).flat_map(|z| (0..columns).map(move |x| (x, z))) {
            for band in wanted.clone() {
                let at = z * stride + x * stored + band - first_band;
                let value =
                    if range.is_some() { sample(&samples, at, image.bits) } else { missing };
                visit((top + z) * width + left + x, band, value);
            }
        }
    }
    Ok(())
}

fn decode(
    file: &[u8],
    image: &TiffImage,
    (offset, length): (u64, u64),
    rows: u32,
    samples: &mut DecodingResult,
) -> Result<()> {
    let needed = image.row_bytes() * rows as usize;
    let rest = &file[offset as usize..];
    let length = if image.compression == UNCOMPRESSED { needed as u64 } else { length };
    let data = &rest[..length.min(rest.len() as u64) as usize];
    let is_big_endian = file.starts_with(b"MM");
    let strip = match image.compression {
        ZSTD => {
            let data = decompress_zstd(data, image.row_bytes() * image.chunk_size.depth as usize)?;
            single_strip(image, rows, UNCOMPRESSED, &data, is_big_endian)
        }
        compression => single_strip(image, rows, compression, data, is_big_endian),
    };
    Decoder::new(Cursor::new(strip))
        .map(|decoder| decoder.with_limits(Limits::unlimited()))
        .and_then(|mut decoder| decoder.read_chunk_to_buffer(samples, 0, image.row_bytes()))
        .map_err(decode_error)
}

/// Stops at the first block that passes `limit` bytes, however large the frame's window is.
fn decompress_zstd(mut data: &[u8], limit: usize) -> Result<Vec<u8>> {
    let mut decoder = FrameDecoder::new();
    decoder.init(&mut data).map_err(damaged)?;
    let strategy = BlockDecodingStrategy::UptoBytes(limit + 1);
    if !decoder.decode_blocks(&mut data, strategy).map_err(damaged)?
        || decoder.can_collect() > limit
    {
        return Err(damaged(format!(
            "a ZSTD strip or tile unpacks to more than its {limit} bytes"
        )));
    }
    let bytes = decoder.collect().unwrap_or_default();
    match decoder.get_checksum_from_data() {
        stored @ Some(_) if stored != decoder.get_calculated_checksum() => {
            Err(damaged("a ZSTD checksum is wrong"))
        }
        _ => Ok(bytes),
    }
}

/// A TIFF file that holds one chunk. The crate's encoder cannot be told the byte order.
fn single_strip(
    image: &TiffImage,
    rows: u32,
    compression: u16,
    data: &[u8],
    is_big_endian: bool,
) -> Vec<u8> {
    const LONG: u16 = 4;
    const BLACK_IS_ZERO: u32 = 1;
    const ENTRIES: usize = 10;
    const HEADER_BYTES: usize = 8 + 2 + 12 * ENTRIES + 4;
    let entries: [(Tag, u32); ENTRIES] = [
        (Tag::ImageWidth, image.chunk_size.width),
        (Tag::ImageLength, rows),
        (Tag::BitsPerSample, image.bits.into()),
        (Tag::Compression, compression.into()),
        (Tag::PhotometricInterpretation, BLACK_IS_ZERO),
        (Tag::StripOffsets, HEADER_BYTES as u32),
        (Tag::SamplesPerPixel, image.bands_per_chunk().into()),
        (Tag::StripByteCounts, data.len() as u32),
        (Tag::Predictor, image.predictor.into()),
        (Tag::SampleFormat, image.sample_format.into()),
    ];
    let short = if is_big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
    let long = if is_big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
    let mut file = Vec::with_capacity(HEADER_BYTES + data.len());
    file.extend(if is_big_endian { b"MM\0*" } else { b"II*\0" });
    file.extend(long(8).into_iter().chain(short(ENTRIES as u16)));
    for (tag, value) in entries {
        file.extend([short(tag.to_u16()), short(LONG)].as_flattened());
        file.extend([long(1), long(value)].as_flattened());
    }
    file.extend(long(0));
    file.extend_from_slice(data);
    file
}

fn sample(samples: &DecodingResult, index: usize, bits: u16) -> f32 {
    macro_rules! widened {
        ($($variant:ident),*) => {
            match samples {
                DecodingResult::U8(bytes) if bits == 1 => {
                    bytes.get(index / 8).map(|byte| f32::from(byte >> (7 - index % 8) & 1))
                }
                DecodingResult::F16(values) => values.get(index).map(|value| value.to_f32()),
                DecodingResult::F32(values) => values.get(index).copied(),
                $(DecodingResult::$variant(values) => values.get(index).map(|&value| value as f32),)*
            }
        };
    }
    widened!(U8, U16, U32, U64, I8, I16, I32, I64, F64).unwrap_or(f32::NAN)
}
