//! Everything that defines a terrain. The panel, preset files and flags are views of this.

mod built_in;
mod rust_code;
mod validate;

use serde::{Deserialize, Serialize};

pub use self::built_in::Preset;
use crate::{
    CustomSource, Edit, HeightSource, Heightmap, MapSize, Shaping, Surface, builders::builders,
    format::FormatVersion,
};

/// Everything about one terrain. Equal settings give equal heights, bit for bit, in every release.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Terrain", default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct TerrainSettings {
    #[cfg_attr(feature = "reflect", reflect(ignore, clone))]
    pub(crate) version: FormatVersion,
    /// Picks the landscape. Default 0.
    pub seed: u64,
    /// What each finer pass keeps of the displacement before it, in [0, 1]. Default 0.5.
    pub roughness: f32,
    /// Samples between the largest hills: a power of two. Default 64.
    pub feature_size: u32,
    /// Samples in a bounded map. Default 257x257. A [`Generator::Heightmap`] has its own size.
    pub size: MapSize,
    /// Whether the land goes on past [`size`](Self::size) in every direction. Default `false`.
    pub endless: bool,
    /// What happens at the map's border.
    pub edges: Edges,
    /// Where heights come from.
    pub generator: Generator,
    /// How diamond-square and midpoint displacement fill in between known points.
    pub interpolation: Interpolation,
    /// How much smoother low ground is than high ground, in [0, 1], for diamond-square and
    /// midpoint displacement. Default 0.
    pub calm_valleys: f32,
    /// The values that diamond-square and midpoint displacement start from.
    pub start: Start,
    /// World units between samples. Default 1.
    pub spacing: f32,
    /// World units for a height of 1. Generated heights lie within about ±1.5. Default 16.
    pub height_scale: f32,
    /// Changes to the generator's heights. By default there are none.
    pub shaping: Shaping,
    /// Colours. By default the land is grey.
    pub surface: Surface,
    /// Brush marks, applied last and in order. Removing one undoes it exactly.
    pub edits: Vec<Edit>,
}

impl Default for TerrainSettings {
    // A preset's missing fields take these values, so they can never change.
    fn default() -> Self {
        Self {
            version: FormatVersion,
            seed: 0,
            roughness: 0.5,
            feature_size: 64,
            size: 257.into(),
            endless: false,
            edges: Edges::default(),
            generator: Generator::default(),
            interpolation: Interpolation::default(),
            calm_valleys: 0.0,
            start: Start::default(),
            spacing: 1.0,
            height_scale: 16.0,
            shaping: Shaping::default(),
            surface: Surface::default(),
            edits: Vec::new(),
        }
    }
}

builders!(TerrainSettings {
    with_seed => seed: u64,
    with_roughness => roughness: f32,
    with_feature_size => feature_size: u32,
    with_size => size: impl Into<MapSize>,
    with_endless => endless: bool,
    with_edges => edges: Edges,
    with_generator => generator: Generator,
    with_interpolation => interpolation: Interpolation,
    with_calm_valleys => calm_valleys: f32,
    with_start => start: Start,
    with_spacing => spacing: f32,
    with_height_scale => height_scale: f32,
    with_shaping => shaping: Shaping,
    with_surface => surface: Surface,
    with_edits => edits: impl Into<Vec<Edit>>,
});

impl TerrainSettings {
    /// Sets the roughness from a Hurst exponent of 0 or more: `roughness = 2^-hurst`.
    #[must_use]
    pub fn with_hurst(self, hurst: f32) -> Self {
        self.with_roughness(libm::exp2f(-hurst))
    }

    /// Takes heights from a game's own source.
    #[must_use]
    pub fn with_source(self, source: impl HeightSource) -> Self {
        self.with_generator(Generator::Custom(CustomSource::new(source)))
    }

    /// Sets the palette of the [`surface`](Self::surface).
    #[must_use]
    pub fn with_palette(mut self, palette: crate::Palette) -> Self {
        self.surface.palette = palette;
        self
    }

    /// The size in force: a heightmap's own, or else [`size`](Self::size).
    pub fn map_size(&self) -> MapSize {
        match &self.generator {
            Generator::Heightmap(map) => map.size(),
            _ => self.size,
        }
    }

    /// Cells along x and z: one fewer than the samples, but for a wrapped map of size `2^n`, whose
    /// last cell leads back to its first sample.
    pub fn cells(&self) -> [u32; 2] {
        self.map_size().sides().map(|side| {
            if self.edges == Edges::Wrap && side.is_power_of_two() {
                side
            } else {
                side.saturating_sub(1)
            }
        })
    }

    /// Whether both describe the same heights before edits, so that one's erosion serves the other.
    pub fn same_relief(&self, other: &Self) -> bool {
        // Listing every field makes a new one a compile error here.
        let Self {
            seed,
            roughness,
            feature_size,
            size,
            endless,
            edges,
            generator,
            interpolation,
            calm_valleys,
            start,
            shaping,
            version: _,
            spacing: _,
            height_scale: _,
            surface: _,
            edits: _,
        } = self;
        (seed, roughness, feature_size, size, endless, edges)
            == (
                &other.seed,
                &other.roughness,
                &other.feature_size,
                &other.size,
                &other.endless,
                &other.edges,
            )
            && (generator, interpolation, calm_valleys, start, shaping)
                == (
                    &other.generator,
                    &other.interpolation,
                    &other.calm_valleys,
                    &other.start,
                    &other.shaping,
                )
            && (shaping.thermal.is_none() || self.steepness() == other.steepness())
    }

    /// Whether both are equal but for their edits.
    pub fn same_but_for_edits(&self, other: &Self) -> bool {
        self.same_relief(other)
            && (self.spacing, self.height_scale, &self.surface)
                == (other.spacing, other.height_scale, &other.surface)
    }

    /// The slope of ground that rises by a height of 1 from one sample to the next.
    pub(crate) fn steepness(&self) -> f32 {
        self.height_scale / self.spacing
    }
}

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
