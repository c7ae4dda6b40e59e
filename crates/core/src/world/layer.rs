use serde::{Deserialize, Serialize};

use crate::{
    builders::builders,
    error::{Result, require_between, require_rising, require_within},
    layer::Layer,
    limits::TEMPERATURES,
    surface::palette::validate_color,
};

/// One layer of a biome's ground, which lies wherever all its limits hold. By default, everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
#[doc(alias("splat rule"))]
pub struct BiomeLayer {
    /// A built-in texture, or a game's own. One of those that a biome names lies only where biomes put it.
    pub layer: Layer,
    /// Its mean sRGB colour. A game's own images keep theirs.
    pub color: [f32; 3],
    /// The least and greatest slope, from 0 to 90 degrees.
    pub slopes: [f32; 2],
    /// The least and greatest [temperature](crate::Climate::temperature), from -40 to 50 °C. Air cools
    /// with height, so this sets a snow line.
    pub temperatures: [f32; 2],
    /// About the share of the ground that its patches cover, from 0 to 1. Default 1.
    pub cover: f32,
    /// About the width of a patch, from 100 to 500 metres. Default 500.
    pub patch_size: f32,
    /// How wide and ragged the borders of its patches are, from 0 to 1. Default 0.
    pub softness: f32,
    /// From -1, where it favours spurs and crests, to 1, where it favours gullies. Default 0.
    pub hollows: f32,
    /// From -1, where its patches keep to the low ground, to 1, where they keep to hills, folds and outcrops. Default 0.
    pub uplands: f32,
    /// The greatest height over a river or a lake, from 0 to 0.7 samples. Default none.
    pub above_fresh_water: Option<f32>,
    /// The greatest height over the sea, from 0 to 1000 samples. Default none.
    pub above_sea: Option<f32>,
    /// How strongly it has level bands of paler and darker colour, from 0 to 1. Default 0.
    pub bands: f32,
}

impl Default for BiomeLayer {
    fn default() -> Self {
        Self::new(Layer::Soil, [0.37, 0.31, 0.24])
    }
}

builders!(BiomeLayer {
    with_color => color: [f32; 3],
    with_slopes => slopes: [f32; 2],
    with_temperatures => temperatures: [f32; 2],
    with_cover => cover: f32,
    with_patch_size => patch_size: f32,
    with_softness => softness: f32,
    with_hollows => hollows: f32,
    with_uplands => uplands: f32,
    with_above_fresh_water => above_fresh_water: f32,
    with_above_sea => above_sea: f32,
    with_bands => bands: f32,
});

impl BiomeLayer {
    /// A layer in this sRGB colour, with no limits.
    pub fn new(layer: Layer, color: [f32; 3]) -> Self {
        Self {
            layer,
            color,
            slopes: [0.0, 90.0],
            temperatures: TEMPERATURES,
            cover: 1.0,
            patch_size: 500.0,
            softness: 0.0,
            hollows: 0.0,
            uplands: 0.0,
            above_fresh_water: None,
            above_sea: None,
            bands: 0.0,
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        self.layer.validate("world.biomes.layers.layer")?;
        validate_color("world.biomes.layers.color", self.color)?;
        require_rising("world.biomes.layers.slopes", self.slopes, 90.0)?;
        require_between("world.biomes.layers.temperatures", self.temperatures, TEMPERATURES)?;
        require_within("world.biomes.layers.cover", self.cover, 0.0, 1.0)?;
        require_within("world.biomes.layers.patch_size", self.patch_size, 100.0, 500.0)?;
        require_within("world.biomes.layers.softness", self.softness, 0.0, 1.0)?;
        require_within("world.biomes.layers.hollows", self.hollows, -1.0, 1.0)?;
        require_within("world.biomes.layers.uplands", self.uplands, -1.0, 1.0)?;
        let above_fresh_water = self.above_fresh_water.unwrap_or(0.0);
        require_within("world.biomes.layers.above_fresh_water", above_fresh_water, 0.0, 0.7)?;
        require_within(
            "world.biomes.layers.above_sea",
            self.above_sea.unwrap_or(0.0),
            0.0,
            1000.0,
        )?;
        require_within("world.biomes.layers.bands", self.bands, 0.0, 1.0)
    }
}
