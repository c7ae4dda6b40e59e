use serde::{Deserialize, Serialize};

use super::{landform::Landform, layer::BiomeLayer, plant::BiomePlant};
use crate::{
    builders::builders,
    error::{Result, TerrainError, require, require_between, require_rising},
    layer::Layer,
    limits::{MAX_BIOME_LAYERS, MAX_KINDS, MAX_NAME_BYTES, TEMPERATURES},
    surface::palette::validate_color,
};

/// One landscape: where it lies, the shape of its land, its ground and its plants.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct Biome {
    /// Unlike that of every other biome in its world.
    pub name: String,
    /// Its sRGB colour on a map of biomes.
    pub color: [f32; 3],
    /// Where it lies. By default, anywhere.
    pub climate: ClimateRange,
    /// By default, wooded country's hills.
    pub landform: Landform,
    /// From one to [`MAX_BIOME_LAYERS`]. The first covers all its ground, and each of the others
    /// lies over those before it. By default, grass.
    pub layers: Vec<BiomeLayer>,
    /// What grows in it, with each kind at most once. By default, nothing.
    pub plants: Vec<BiomePlant>,
}

impl Default for Biome {
    fn default() -> Self {
        Self::new("")
    }
}

builders!(Biome {
    with_name => name: impl Into<String>,
    with_color => color: [f32; 3],
    with_climate => climate: ClimateRange,
    with_landform => landform: Landform,
    with_layers => layers: impl Into<Vec<BiomeLayer>>,
    with_plants => plants: impl Into<Vec<BiomePlant>>,
});

impl Biome {
    /// The default biome, with this name.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            color: [0.8, 0.3, 0.7],
            climate: ClimateRange::default(),
            landform: Landform::default(),
            layers: vec![BiomeLayer::new(Layer::Grass, [0.32, 0.41, 0.2])],
            plants: Vec::new(),
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        let is_named = (1..=MAX_NAME_BYTES).contains(&self.name.len());
        let found = format_args!("{} bytes long", self.name.len());
        require(
            is_named,
            "world.biomes.name",
            found,
            format_args!("1 to {MAX_NAME_BYTES} bytes long"),
        )?;
        self.validate_parts().map_err(|error| match error {
            TerrainError::Setting { field, found, expected } => {
                TerrainError::setting(field, format_args!("{found} in {:?}", self.name), expected)
            }
            other => other,
        })
    }

    fn validate_parts(&self) -> Result<()> {
        validate_color("world.biomes.color", self.color)?;
        self.climate.validate()?;
        self.landform.validate()?;
        require(
            (1..=MAX_BIOME_LAYERS).contains(&self.layers.len()),
            "world.biomes.layers",
            format_args!("a list of {}", self.layers.len()),
            format_args!("a list of 1 to {MAX_BIOME_LAYERS}"),
        )?;
        self.layers.iter().try_for_each(BiomeLayer::validate)?;
        let found = format_args!("a list of {}", self.plants.len());
        require(
            self.plants.len() <= MAX_KINDS,
            "world.biomes.plants",
            found,
            format_args!("at most {MAX_KINDS}"),
        )?;
        for (index, plant) in self.plants.iter().enumerate() {
            plant.validate()?;
            let is_new = self.plants[..index].iter().all(|other| other.kind != plant.kind);
            let found = format_args!("{:?} twice", plant.kind);
            require(is_new, "world.biomes.plants.kind", found, "named once in a biome")?;
        }
        Ok(())
    }
}

/// The places that suit a biome. Each region of the world takes the biome whose ranges are nearest
/// to its middle, and one of them by lot where several hold it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct ClimateRange {
    /// The year's mean at the height of the sea, from -40 to 50 °C. A world has about -5 to 30.
    pub temperature: [f32; 2],
    /// A year's rain, from 0 to 10,000 mm. A world has about 100 to 3000.
    pub rain: [f32; 2],
    /// From 0 on plains, through foothills, to 1 along the crest of a range.
    pub relief: [f32; 2],
    /// From 0 on the coast to 1 about 15 km from it.
    pub inland: [f32; 2],
}

impl Default for ClimateRange {
    fn default() -> Self {
        Self {
            temperature: TEMPERATURES,
            rain: [0.0, MOST_RAIN],
            relief: [0.0, 1.0],
            inland: [0.0, 1.0],
        }
    }
}

const MOST_RAIN: f32 = 10_000.0;

builders!(ClimateRange {
    with_temperature => temperature: [f32; 2],
    with_rain => rain: [f32; 2],
    with_relief => relief: [f32; 2],
    with_inland => inland: [f32; 2],
});

impl ClimateRange {
    fn validate(&self) -> Result<()> {
        require_between("world.biomes.climate.temperature", self.temperature, TEMPERATURES)?;
        require_rising("world.biomes.climate.rain", self.rain, MOST_RAIN)?;
        require_rising("world.biomes.climate.relief", self.relief, 1.0)?;
        require_rising("world.biomes.climate.inland", self.inland, 1.0)
    }
}
