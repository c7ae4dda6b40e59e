use std::fmt;

use serde::{Deserialize, Serialize};

use crate::sample::HeightRange;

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
