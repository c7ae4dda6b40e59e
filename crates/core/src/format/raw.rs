//! Headerless samples: `.r32`, `.r16` and `.raw`.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Format, Imported, ReadOptions, guess, invalid};
use crate::{
    error::Result,
    sample::{HeightRange, Heightmap, MapSize},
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

pub(super) fn read(bytes: &[u8], format: Format, options: ReadOptions) -> Result<Imported> {
    use SampleType::*;
    if bytes.starts_with(b"\x89PNG\r\n\x1a\n") {
        return Err(invalid("this is a PNG file; rename it to end in .png"));
    }
    // The usual type comes first, and wins a tie.
    let types: &[SampleType] = match (&options.sample, format) {
        (Some(told), _) => std::slice::from_ref(told),
        (None, Format::R32) => &[F32Le],
        (None, Format::R16) => &[U16Le, U16Be],
        (None, _) => &[U16Le, U16Be, U8, F32Le],
    };
    let (size, sample) = match options.size {
        Some(size) => (size, sample_for_size(bytes, size, types)?),
        None => guess::layout(bytes, types)?,
    };
    Heightmap::validate_size(size)?;
    let heights: Vec<f32> =
        (0..size.samples() as usize).map(|index| sample.decode(bytes, index)).collect();
    let note = (options.size.is_none() || types.len() > 1).then(|| {
        format!("read as {size} {sample}; if that is wrong, give --size WxD and --sample TYPE")
    });
    let signed = (sample.bytes() == 2 && looks_signed(&heights)).then(|| "the heights leap between bottom and top, as signed samples would; those are not supported, so export the map unsigned or as .r32".to_owned());
    Imported::new(size, heights, note.into_iter().chain(signed)).map_err(|error| {
        invalid(format!(
            "read as {size} {sample}, {error}; if the type is wrong, give --sample TYPE"
        ))
    })
}

/// Whether 16-bit samples would be far smoother if their upper half were below zero.
fn looks_signed(heights: &[f32]) -> bool {
    let travel = |read: fn(f32) -> f32| -> f64 {
        heights.windows(2).map(|pair| f64::from((read(pair[0]) - read(pair[1])).abs())).sum()
    };
    travel(|height| height) > 2.0 * travel(|height| height - height.round())
}

fn sample_for_size(bytes: &[u8], size: MapSize, types: &[SampleType]) -> Result<SampleType> {
    Heightmap::validate_size(size)?;
    let needed = |sample: SampleType| size.samples() * sample.bytes() as u64;
    let fitting: Vec<_> =
        types.iter().copied().filter(|&sample| needed(sample) == bytes.len() as u64).collect();
    guess::smoothest_type(bytes, &fitting).ok_or_else(|| {
        let expected: Vec<_> =
            types.iter().map(|&sample| format!("{} as {sample}", needed(sample))).collect();
        invalid(format!(
            "found {} bytes, but {size} needs {}; check --size and --sample",
            bytes.len(),
            expected.join(", ")
        ))
    })
}
