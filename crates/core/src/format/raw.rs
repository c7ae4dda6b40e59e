//! Headerless samples: `.r32`, `.r16` and `.raw`.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{
    Format, ReadOptions,
    colors::{Depth, Pixels},
    invalid, layout,
    raster::Raster,
    voids,
};
use crate::{
    error::Result,
    limits::MAX_HEIGHT,
    sample::{HeightRange, Heightmap},
};

/// How one sample of a headerless file is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum), value(rename_all = "lower"))]
#[non_exhaustive]
pub enum SampleType {
    /// One byte.
    U8,
    /// Two bytes, the low one first.
    U16Le,
    /// Two bytes, the high one first.
    U16Be,
    /// A little-endian 32-bit float.
    F32Le,
}

impl SampleType {
    pub(super) fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::U16Le | Self::U16Be => 2,
            Self::F32Le => 4,
        }
    }

    pub(super) fn decode(self, bytes: &[u8], index: usize) -> f32 {
        match self {
            Self::U8 => f32::from(bytes[index]) / 255.0,
            Self::U16Le => f32::from(u16::from_le_bytes(bytes.as_chunks().0[index])) / 65_535.0,
            Self::U16Be => f32::from(u16::from_be_bytes(bytes.as_chunks().0[index])) / 65_535.0,
            Self::F32Le => f32::from_le_bytes(bytes.as_chunks().0[index]),
        }
    }

    /// Integers are spread over `range`, and clamped to it.
    pub(super) fn encode(self, heights: &[f32], range: HeightRange, bytes: &mut Vec<u8>) {
        let shares = heights.iter().map(|&height| f64::from(range.normalize(height)));
        let word = |share: f64| (share * 65_535.0 + 0.5) as u16;
        match self {
            Self::U8 => bytes.extend(shares.map(|share| (share * 255.0 + 0.5) as u8)),
            Self::U16Le => bytes.extend(shares.flat_map(|share| word(share).to_le_bytes())),
            Self::U16Be => bytes.extend(shares.flat_map(|share| word(share).to_be_bytes())),
            Self::F32Le => bytes.extend(heights.iter().flat_map(|height| height.to_le_bytes())),
        }
    }
}

/// The name that `--sample` takes.
impl fmt::Display for SampleType {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&format!("{self:?}").to_lowercase())
    }
}

pub(super) fn read(bytes: &[u8], format: Format, options: ReadOptions) -> Result<Raster> {
    let misnamed = |true_format: Format| {
        let ending = true_format.ending();
        invalid(format!("this is a {} file; rename it to end in .{ending}", ending.to_uppercase()))
    };
    match Format::from_signature(bytes) {
        Some(Format::Png) => Err(misnamed(Format::Png)),
        // The other signatures are short enough to be heights.
        Some(other) => read_samples(bytes, format, options).map_err(|_| misnamed(other)),
        None => read_samples(bytes, format, options),
    }
}

fn read_samples(bytes: &[u8], format: Format, options: ReadOptions) -> Result<Raster> {
    use SampleType::*;
    let types: &[SampleType] = match (&options.sample, format) {
        (Some(told), _) => std::slice::from_ref(told),
        (None, Format::R32) => &[F32Le],
        (None, Format::R16) => &[U16Le, U16Be],
        (None, _) => &[U16Le, U16Be, U8, F32Le],
    };
    let layout = match options.size {
        Some(size) => layout::detect_with_size(bytes, size, types)?,
        None => layout::detect(bytes, types)?,
    };
    let layout::Layout { size, sample, channels, .. } = layout;
    Heightmap::validate_size(size)?;
    let depth = match sample {
        U8 => Depth::Byte,
        U16Le | U16Be => Depth::Wide,
        F32Le => Depth::Float,
    };
    let value = |pixel: usize, channel: usize| sample.decode(bytes, layout.index(pixel, channel));
    let mut raster =
        Pixels { size, channels, depth, white: 1.0, value }.heights(options.encoding)?;
    raster.detected.sample = Some(sample);
    if depth == Depth::Float {
        voids::mark_untagged(&mut raster.heights, size.width as usize);
        if let Some(wild) = raster.heights.iter().find(|height| height.abs() > MAX_HEIGHT) {
            return Err(invalid(format!(
                "read as {size} {sample}, it has a height of {wild:e}, past the limit of \
                 ±{MAX_HEIGHT:e}; if the type is wrong, give --sample TYPE"
            )));
        }
    }
    if depth == Depth::Wide && looks_signed(&raster.heights) {
        raster.notes.push(
            "the heights leap between bottom and top, as signed samples would; export the map \
             unsigned, or as .tif or .r32"
                .into(),
        );
    }
    Ok(raster)
}

/// Whether 16-bit samples would be far smoother if their upper half were below zero.
fn looks_signed(heights: &[f32]) -> bool {
    let variation = |read: fn(f32) -> f32| -> f64 {
        heights.windows(2).map(|pair| f64::from((read(pair[0]) - read(pair[1])).abs())).sum()
    };
    variation(|height| height) > 2.0 * variation(|height| height - height.round())
}
