//! The settings of a world: its climate, and the biomes that the climate chooses between.

mod biome;
mod biome_map;
mod built_in;
mod guide;
mod landform;
mod layer;
mod plant;
mod stroke;

use serde::{Deserialize, Serialize};

pub use self::{
    biome::{Biome, ClimateRange},
    biome_map::BiomeMap,
    guide::Guide,
    landform::Landform,
    layer::BiomeLayer,
    plant::BiomePlant,
    stroke::{WorldBrush, WorldStroke},
};
use crate::{
    builders::builders,
    error::{Result, TerrainError, require, require_within},
    limits::{MAX_BIOMES, MAX_FEATURE_SIZE},
};

/// Makes land with rivers a whole world: continents, ranges and volcanoes, with a climate and biomes.
///
/// The generator then draws only the continents, at the terrain's feature size. Lengths here are in
/// metres where a gully is 16 m, as in [`Preset::World`](crate::Preset::World), and scale with the land.
///
/// On land with [`Hydrography`](crate::Hydrography) it gives a climate, ground and plants, and leaves the heights alone.
///
/// ```
/// use fractal_terrain::{Biome, BiomeLayer, ClimateRange, Landform, Layer, Preset, WorldSettings};
///
/// let badlands = Biome::new("badlands")
///     .with_climate(ClimateRange::default().with_temperature([10.0, 20.0]).with_rain([100.0, 400.0]))
///     .with_landform(Landform::default().with_uplift([0.8, 1.2]).with_channel_area(1500.0))
///     .with_layers([BiomeLayer::new(Layer::Soil, [0.6, 0.5, 0.42])]);
/// let settings = Preset::World.settings().with_world(WorldSettings::default().with_biome(badlands));
/// settings.validate()?;
/// # Ok::<(), fractal_terrain::TerrainError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
#[doc(alias("climate", "continents"))]
pub struct WorldSettings {
    /// From -1, an ice age, to 1, the tropics. Default 0.
    pub warmth: f32,
    /// From -1, all desert, to 1, all rain. Default 0.
    pub wetness: f32,
    /// The way that the wind blows, in degrees from +x towards +z. Deserts lie in the lee of ranges,
    /// and dunes across it. Default 20.
    pub wind: f32,
    /// The share of the places for a volcano that have one. They lie four biomes apart. Default 0.3.
    pub volcanoes: f32,
    /// Samples from the middle of one biome to the next: a power of two from 64. Ranges and the
    /// zones of climate are four times as far apart. Default 4096.
    pub biome_size: u32,
    /// Makes all the land the biome of this name. Default none.
    pub only_biome: Option<String>,
    /// From one to [`MAX_BIOMES`]. By default, the ten of [`Biome::built_in`].
    pub biomes: Vec<Biome>,
    /// A picture that gives the coasts and the ranges. Default none.
    pub guide: Option<Guide>,
    /// Says which biome lies where. Default none.
    pub biome_map: Option<BiomeMap>,
    /// What is painted over those two, and over the seed's own world, in order. Default none.
    pub strokes: Vec<WorldStroke>,
}

impl Default for WorldSettings {
    fn default() -> Self {
        Self {
            warmth: 0.0,
            wetness: 0.0,
            wind: 20.0,
            volcanoes: 0.3,
            biome_size: 4096,
            only_biome: None,
            biomes: Biome::built_in(),
            guide: None,
            biome_map: None,
            strokes: Vec::new(),
        }
    }
}

builders!(WorldSettings {
    with_warmth => warmth: f32,
    with_wetness => wetness: f32,
    with_wind => wind: f32,
    with_volcanoes => volcanoes: f32,
    with_biome_size => biome_size: u32,
    with_biomes => biomes: impl Into<Vec<Biome>>,
    with_guide => guide: Guide,
    with_biome_map => biome_map: BiomeMap,
    with_strokes => strokes: impl Into<Vec<WorldStroke>>,
});

impl WorldSettings {
    /// Sets [`only_biome`](Self::only_biome).
    #[must_use]
    pub fn with_only_biome(self, name: impl Into<String>) -> Self {
        Self { only_biome: Some(name.into()), ..self }
    }

    /// Adds to [`biomes`](Self::biomes), in place of any that has the same name.
    #[must_use]
    pub fn with_biome(mut self, biome: Biome) -> Self {
        match self.biome_mut(&biome.name) {
            Some(known) => *known = biome,
            None => self.biomes.push(biome),
        }
        self
    }

    /// The biome of this name.
    pub fn biome(&self, name: &str) -> Option<&Biome> {
        self.biomes.iter().find(|biome| biome.name == name)
    }

    /// The biome of this name, to be changed.
    pub fn biome_mut(&mut self, name: &str) -> Option<&mut Biome> {
        self.biomes.iter_mut().find(|biome| biome.name == name)
    }

    /// Its place in the list. `field` is what an error calls the name.
    pub(crate) fn index_of(&self, name: &str, field: &'static str) -> Result<usize> {
        self.biomes.iter().position(|biome| biome.name == name).ok_or_else(|| {
            let names = Vec::from_iter(self.biomes.iter().map(|biome| biome.name.as_str()));
            let expected = format_args!("one of {}", names.join(", "));
            TerrainError::setting(field, format_args!("{name:?}"), expected)
        })
    }

    /// Whether both give the same heights and climate. They may differ in their ground and plants.
    pub(crate) fn same_shape(&self, other: &Self) -> bool {
        let Self {
            warmth,
            wetness,
            wind,
            volcanoes,
            biome_size,
            only_biome,
            biomes,
            guide,
            biome_map,
            strokes,
        } = self;
        let is_alike = |(ours, theirs): (&Biome, &Biome)| {
            (&ours.name, ours.climate, ours.landform)
                == (&theirs.name, theirs.climate, theirs.landform)
        };
        [*warmth, *wetness, *wind, *volcanoes]
            == [other.warmth, other.wetness, other.wind, other.volcanoes]
            && (biome_size, only_biome) == (&other.biome_size, &other.only_biome)
            && (guide, biome_map, strokes) == (&other.guide, &other.biome_map, &other.strokes)
            && biomes.len() == other.biomes.len()
            && biomes.iter().zip(&other.biomes).all(is_alike)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        require_within("world.warmth", self.warmth, -1.0, 1.0)?;
        require_within("world.wetness", self.wetness, -1.0, 1.0)?;
        require_within("world.wind", self.wind, -360.0, 360.0)?;
        require_within("world.volcanoes", self.volcanoes, 0.0, 1.0)?;
        let (size, most) = (self.biome_size, MAX_FEATURE_SIZE / 16);
        require(
            size.is_power_of_two() && (64..=most).contains(&size),
            "world.biome_size",
            size,
            format_args!("a power of two from 64 to {most}, such as 4096"),
        )?;
        require(
            (1..=MAX_BIOMES).contains(&self.biomes.len()),
            "world.biomes",
            format_args!("a list of {}", self.biomes.len()),
            format_args!("a list of 1 to {MAX_BIOMES}; leave it out for the built-in ten"),
        )?;
        for (index, biome) in self.biomes.iter().enumerate() {
            let is_new = self.biomes[..index].iter().all(|other| other.name != biome.name);
            let found = format_args!("{:?} twice", biome.name);
            require(is_new, "world.biomes.name", found, "unlike every other biome's")?;
            biome.validate()?;
        }
        self.guide.iter().try_for_each(Guide::validate)?;
        self.biome_map.iter().try_for_each(|map| map.numbers_in(self).map(drop))?;
        stroke::validate_strokes(self)?;
        self.only_biome
            .iter()
            .try_for_each(|name| self.index_of(name, "world.only_biome").map(drop))
    }
}
