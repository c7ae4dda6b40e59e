//! The settings that choose among generators.

use serde::{Deserialize, Serialize};

use crate::sample::{CustomSource, Heightmap};

/// What happens at a map's border.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Edges {
    /// A window of any size on the endless map.
    #[default]
    Open,
    /// The map tiles. Each side is 2^n + 1, where the last row repeats the first, or 2^n.
    Wrap,
    /// The textbook border: a point on it is the mean of three neighbours. Each side is 2^n + 1.
    Clamp,
}

/// How new points are placed between known ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Interpolation {
    /// The mean of four neighbours, as in the textbook.
    #[default]
    Classic,
    /// A cubic through sixteen neighbours, which leaves no spikes or creases.
    Smooth,
}

/// Where heights come from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Generator {
    /// The diamond-square algorithm, which is the fastest.
    #[default]
    DiamondSquare,
    /// Plain 2D midpoint displacement, which shows creases along the axes.
    Midpoint,
    /// Octaves of Perlin noise.
    Fbm,
    /// Octaves of Perlin noise, folded into sharp crests.
    Ridged,
    /// Octaves of Perlin noise, folded into round hills.
    Billow,
    /// Stored heights. A preset file holds a copy of them.
    #[cfg_attr(feature = "clap", value(skip))]
    Heightmap(Heightmap),
    /// A game's own source, which a preset file cannot hold.
    #[serde(skip)]
    #[cfg_attr(feature = "clap", value(skip))]
    Custom(CustomSource),
}

impl Generator {
    /// Whether seed, roughness and feature size drive it.
    pub fn is_seeded(&self) -> bool {
        !matches!(self, Self::Heightmap(_) | Self::Custom(_))
    }

    /// Whether it subdivides, so that interpolation, calm valleys and start values apply.
    pub fn subdivides(&self) -> bool {
        matches!(self, Self::DiamondSquare | Self::Midpoint)
    }
}

/// The values at the samples whose x and z are both multiples of the feature size.
/// Any that are not given are random.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
#[doc(alias("corner heights"))]
pub enum Start {
    /// Uniform in [-1, 1].
    #[default]
    Random,
    /// The map's corners: both ends of the first row, then both ends of the last.
    Corners([f32; 4]),
    /// Rows along x, from the map's first sample.
    Grid(Vec<Vec<f32>>),
}

impl Start {
    pub(crate) fn values(&self) -> impl Iterator<Item = f32> {
        let (corners, rows): (&[f32], &[Vec<f32>]) = match self {
            Self::Random => (&[], &[]),
            Self::Corners(corners) => (corners, &[]),
            Self::Grid(rows) => (&[], rows),
        };
        corners.iter().chain(rows.iter().flatten()).copied()
    }
}
