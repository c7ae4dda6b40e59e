use serde::{Deserialize, Serialize};

use crate::{
    builders::builders,
    error::{Result, require, require_between, require_rising, require_within},
    layer::Layer,
    limits::{MAX_NAME_BYTES, TEMPERATURES},
};

/// Where one kind grows in a biome. By default, on all its dry ground.
///
/// A kind that some biome names grows only in those that do. This then takes the place of its
/// [`ScatterRule`](crate::ScatterRule)'s slopes, layers, green belt, cover and distances from water.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct BiomePlant {
    /// The [`name`](crate::ScatterRule::name) of its rule.
    pub kind: String,
    /// The share of its rule's density that it has here, from 0 to 1. Default 1.
    pub density: f32,
    /// The layers that must make up most of the ground. With none, any will do.
    pub layers: Vec<Layer>,
    /// The least and greatest slope, from 0 to 90 degrees.
    pub slopes: [f32; 2],
    /// The least and greatest [temperature](crate::Climate::temperature), from -40 to 50 °C. The least is its tree line.
    pub temperatures: [f32; 2],
    /// The share of the land that its stands cover, from 0 to 1. Default 1.
    pub cover: f32,
    /// The greatest distance from a river or a lake, up to 1000 of the terrain's own units.
    pub near_fresh_water: Option<f32>,
    /// The same from the sea. If both are set, either will do.
    pub near_sea: Option<f32>,
    /// What its linear colour is multiplied by, each from 0 to 2. Default 1.
    pub tint: [f32; 3],
    /// What its size is multiplied by, from 0.1 to 1. Default 1.
    pub size: f32,
}

impl Default for BiomePlant {
    fn default() -> Self {
        Self::new("")
    }
}

builders!(BiomePlant {
    with_density => density: f32,
    with_layers => layers: impl Into<Vec<Layer>>,
    with_slopes => slopes: [f32; 2],
    with_temperatures => temperatures: [f32; 2],
    with_cover => cover: f32,
    with_near_fresh_water => near_fresh_water: f32,
    with_near_sea => near_sea: f32,
    with_tint => tint: [f32; 3],
    with_size => size: f32,
});

impl BiomePlant {
    /// The kind of this name, with no limits.
    pub fn new(kind: impl Into<String>) -> Self {
        Self {
            kind: kind.into(),
            density: 1.0,
            layers: Vec::new(),
            slopes: [0.0, 90.0],
            temperatures: TEMPERATURES,
            cover: 1.0,
            near_fresh_water: None,
            near_sea: None,
            tint: [1.0; 3],
            size: 1.0,
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        require(
            (1..=MAX_NAME_BYTES).contains(&self.kind.len()),
            "world.biomes.plants.kind",
            format_args!("{} bytes long", self.kind.len()),
            format_args!("a name of 1 to {MAX_NAME_BYTES} bytes"),
        )?;
        require_within("world.biomes.plants.density", self.density, 0.0, 1.0)?;
        require(
            self.layers.len() <= Layer::COUNT,
            "world.biomes.plants.layers",
            format_args!("a list of {}", self.layers.len()),
            format_args!("at most {}", Layer::COUNT),
        )?;
        self.layers.iter().try_for_each(|layer| layer.validate("world.biomes.plants.layers"))?;
        require_rising("world.biomes.plants.slopes", self.slopes, 90.0)?;
        require_between("world.biomes.plants.temperatures", self.temperatures, TEMPERATURES)?;
        require_within("world.biomes.plants.cover", self.cover, 0.0, 1.0)?;
        let [fresh, sea] = [self.near_fresh_water, self.near_sea].map(|reach| reach.unwrap_or(0.0));
        require_within("world.biomes.plants.near_fresh_water", fresh, 0.0, 1000.0)?;
        require_within("world.biomes.plants.near_sea", sea, 0.0, 1000.0)?;
        for channel in self.tint {
            require_within("world.biomes.plants.tint", channel, 0.0, 2.0)?;
        }
        require_within("world.biomes.plants.size", self.size, 0.1, 1.0)
    }
}
