//! How one image of a TIFF file is stored, and whether that can be read.

use tiff::{TiffResult, decoder::IfdDecoder, tags::Tag};

use super::{decode_error, unsupported};
use crate::{
    error::Result,
    format::{
        invalid,
        raster::{MAX_COMPRESSION_RATIO, check_declared_size},
    },
    sample::MapSize,
};

// Values of the tag Compression.
pub(super) const UNCOMPRESSED: u16 = 1;
pub(super) const ZSTD: u16 = 50_000;
/// LZW, two codes for deflate, and PackBits.
const OTHER_COMPRESSIONS: [u16; 4] = [5, 8, 32_946, 32_773];
/// A run of 128 KiB takes four bytes.
const MAX_ZSTD_RATIO: u64 = 32_768;

// Values of the tag SampleFormat.
pub(super) const UNSIGNED: u16 = 1;
const SIGNED: u16 = 2;
pub(super) const FLOAT: u16 = 3;

const PLANAR: u16 = 2;

pub(super) struct TiffImage {
    pub size: MapSize,
    pub bands: u16,
    pub bits: u16,
    pub sample_format: u16,
    pub compression: u16,
    pub predictor: u16,
    /// Whether each band has chunks of its own.
    pub is_planar: bool,
    /// The size of a strip or tile, with its padding.
    pub chunk_size: MapSize,
    /// The offset and length of each strip or tile. `None` for those that a sparse file leaves out.
    pub chunks: Vec<Option<(u64, u64)>>,
}

impl TiffImage {
    /// Checks every size against the limits and against the file's length.
    pub fn read(tags: &mut IfdDecoder, file_bytes: usize) -> Result<Self> {
        let image = Self::from_tags(tags).map_err(decode_error)?;
        image.check_encoding()?;
        image.check_sizes(file_bytes as u64)?;
        Ok(image)
    }

    fn from_tags(tags: &mut IfdDecoder) -> TiffResult<Self> {
        let size = MapSize::from([
            tags.get_tag_u32(Tag::ImageWidth)?,
            tags.get_tag_u32(Tag::ImageLength)?,
        ]);
        let (chunk_size, offsets, lengths) = if tags.find_entry(Tag::TileOffsets).is_some() {
            let sides = [tags.get_tag_u32(Tag::TileWidth)?, tags.get_tag_u32(Tag::TileLength)?];
            (sides, Tag::TileOffsets, Tag::TileByteCounts)
        } else {
            let rows = tags.find_tag_unsigned(Tag::RowsPerStrip)?.unwrap_or(u32::MAX);
            ([size.width, rows.min(size.depth)], Tag::StripOffsets, Tag::StripByteCounts)
        };
        let ranges = tags.get_tag_u64_vec(offsets)?.into_iter().zip(tags.get_tag_u64_vec(lengths)?);
        // Each of these tags is 1 by default.
        let mut first = |tag: Tag| {
            let values = tags.find_tag_unsigned_vec::<u16>(tag)?.unwrap_or_default();
            TiffResult::Ok(values.first().copied().unwrap_or(1))
        };
        let compression = first(Tag::Compression)?;
        // Some writers leave the length of uncompressed samples at 0.
        let is_stored = |&(offset, length): &(u64, u64)| {
            offset > 0 && (length > 0 || compression == UNCOMPRESSED)
        };
        Ok(Self {
            size,
            bands: first(Tag::SamplesPerPixel)?.max(1),
            bits: first(Tag::BitsPerSample)?,
            sample_format: first(Tag::SampleFormat)?,
            compression,
            predictor: first(Tag::Predictor)?,
            is_planar: first(Tag::PlanarConfiguration)? == PLANAR,
            chunk_size: chunk_size.into(),
            chunks: ranges.map(|range| Some(range).filter(is_stored)).collect(),
        })
    }

    fn check_encoding(&self) -> Result<()> {
        let code = self.compression;
        if ![UNCOMPRESSED, ZSTD].contains(&code) && !OTHER_COMPRESSIONS.contains(&code) {
            return Err(unsupported(format!("{} compression", compression_name(code)), ""));
        }
        let kind = match (self.sample_format, self.bits) {
            (UNSIGNED, 1) | (UNSIGNED | SIGNED, 8) | (UNSIGNED..=FLOAT, 16 | 32 | 64) => {
                return Ok(());
            }
            (UNSIGNED..=FLOAT, bits) => format!("{bits}-bit"),
            (5 | 6, _) => "complex".into(),
            _ => "untyped".into(),
        };
        Err(unsupported(format!("{kind} samples"), "-ot Float32 "))
    }

    fn check_sizes(&self, file_bytes: u64) -> Result<()> {
        let pixel_bits = u64::from(self.bits) * u64::from(self.bands);
        check_declared_size(self.size, pixel_bits, u64::MAX)?;
        check_declared_size(self.chunk_size, pixel_bits, u64::MAX)?;
        let planes = if self.is_planar { usize::from(self.bands) } else { 1 };
        let (found, needed) = (self.chunks.len(), self.chunks_per_plane() as u64 * planes as u64);
        if found as u64 != needed {
            return Err(invalid(format!(
                "not a whole TIFF file (it lists {found} strips or tiles of {needed}); export it again"
            )));
        }
        let stored = self.chunks.iter().enumerate().filter(|(_, chunk)| chunk.is_some());
        let rows: u64 = stored.map(|(index, _)| u64::from(self.rows_in(index))).sum();
        let ratio = if self.compression == ZSTD { MAX_ZSTD_RATIO } else { MAX_COMPRESSION_RATIO };
        if rows.saturating_mul(self.row_bytes() as u64) > ratio * file_bytes
            || self.chunks.iter().flatten().any(|&(offset, _)| offset >= file_bytes)
        {
            return Err(invalid(format!(
                "the file is too small to hold its {} pixels: it is cut short; copy it again",
                self.size
            )));
        }
        Ok(())
    }

    fn chunks_across(&self) -> usize {
        self.size.width.div_ceil(self.chunk_size.width) as usize
    }

    pub fn chunks_per_plane(&self) -> usize {
        self.chunks_across() * self.size.depth.div_ceil(self.chunk_size.depth) as usize
    }

    /// The column and row of a chunk's first pixel.
    pub fn corner_of(&self, chunk: usize) -> [usize; 2] {
        let (index, across) = (chunk % self.chunks_per_plane(), self.chunks_across());
        let [width, depth] = self.chunk_size.sides().map(|side| side as usize);
        [index % across * width, index / across * depth]
    }

    /// The rows of a chunk that are not padding.
    pub fn rows_in(&self, chunk: usize) -> u32 {
        (self.size.depth - self.corner_of(chunk)[1] as u32).min(self.chunk_size.depth)
    }

    pub fn bands_per_chunk(&self) -> u16 {
        if self.is_planar { 1 } else { self.bands }
    }

    /// The bytes in one row of a chunk, once it is decompressed.
    pub fn row_bytes(&self) -> usize {
        let pixel_bits = u64::from(self.bits) * u64::from(self.bands_per_chunk());
        (u64::from(self.chunk_size.width) * pixel_bits).div_ceil(8) as usize
    }
}

fn compression_name(code: u16) -> String {
    let name = match code {
        2..=4 => "CCITT fax",
        6 | 7 | 34_892 => "JPEG",
        32_909 => "PixarLog",
        33_003..=33_005 | 34_712 => "JPEG 2000",
        34_661 => "JBIG",
        34_676 | 34_677 => "SGILog",
        34_887 => "LERC",
        34_925 => "LZMA",
        50_001 => "WebP",
        50_002 | 52_546 => "JPEG XL",
        _ => return format!("type {code}"),
    };
    name.into()
}
