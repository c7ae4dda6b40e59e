//! What a reader can be told about a file.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::SampleType;
use crate::{
    builders::builders,
    sample::{HeightRange, MapSize},
};

/// What a file does not say about itself. Anything left out is worked out from the data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The count of samples along x and z, for a headerless file.
    pub size: Option<MapSize>,
    /// How each sample of a headerless file is stored.
    pub sample: Option<SampleType>,
    /// How a picture's colours stand for heights.
    pub encoding: Option<Encoding>,
    /// The heights that black and white stand for: the range that the file was written over.
    pub range: Option<HeightRange>,
    /// Whether to do [`Heightmap::without_steps`](crate::Heightmap::without_steps).
    pub smooth_steps: bool,
}

// A range with a NaN in it is refused by every reader.
impl Eq for ReadOptions {}

builders!(ReadOptions {
    with_size => size: MapSize,
    with_sample => sample: SampleType,
    with_encoding => encoding: Encoding,
    with_range => range: HeightRange,
    with_smooth_steps => smooth_steps: bool,
});

/// How a picture's colours stand for heights.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Encoding {
    /// Mapbox and MapTiler tiles: red, green and blue are one number, in tenths of a metre.
    TerrainRgb,
    /// Mapzen and AWS tiles: red and green are metres, and blue is their fraction.
    Terrarium,
    /// Brighter is higher, whatever the colour.
    #[cfg_attr(feature = "clap", value(alias = "gray"))]
    Grey,
}

/// The name that `--encoding` takes.
impl fmt::Display for Encoding {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::TerrainRgb => "terrain-rgb",
            Self::Terrarium => "terrarium",
            Self::Grey => "grey",
        })
    }
}
