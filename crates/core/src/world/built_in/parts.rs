//! The layers and plants that several biomes have.

use crate::{
    layer::Layer,
    limits::TEMPERATURES,
    world::{biome::ClimateRange, layer::BiomeLayer, plant::BiomePlant},
};

pub const MEADOW: [f32; 3] = [0.33, 0.42, 0.19];
pub const GREY_ROCK: [f32; 3] = [0.37, 0.36, 0.34];
pub const PALE_SAND: [f32; 3] = [0.8, 0.74, 0.57];
/// In °C. Trees end at the first, and snow starts at the second.
pub const TREE_LINE: f32 = 1.5;
const SNOW_LINE: f32 = -1.8;

pub fn climate(temperature: [f32; 2], rain: [f32; 2], relief: [f32; 2]) -> ClimateRange {
    ClimateRange { temperature, rain, relief, ..ClimateRange::default() }
}

pub fn above(temperature: f32) -> [f32; 2] {
    [temperature, TEMPERATURES[1]]
}

pub fn below(temperature: f32) -> [f32; 2] {
    [TEMPERATURES[0], temperature]
}

/// Loose stones in the gullies of ground that is this steep.
pub fn scree(color: [f32; 3], slope: f32) -> BiomeLayer {
    BiomeLayer::new(Layer::Scree, color).with_slopes([slope, 90.0]).with_hollows(0.6)
}

pub fn cliffs(color: [f32; 3], slope: f32) -> BiomeLayer {
    BiomeLayer::new(Layer::Rock, color).with_slopes([slope, 90.0]).with_hollows(-0.7)
}

pub fn gravel() -> BiomeLayer {
    BiomeLayer::new(Layer::Scree, [0.45, 0.43, 0.38]).with_above_fresh_water(0.22)
}

pub fn beach(color: [f32; 3]) -> BiomeLayer {
    BiomeLayer::new(Layer::Sand, color).with_above_sea(0.5).with_slopes([0.0, 25.0])
}

pub fn snow() -> BiomeLayer {
    BiomeLayer::new(Layer::Snow, [0.93, 0.94, 0.97])
        .with_temperatures(below(SNOW_LINE))
        .with_slopes([0.0, 49.0])
        .with_hollows(0.25)
}

pub fn on(kind: &str, layers: impl Into<Vec<Layer>>) -> BiomePlant {
    BiomePlant::new(kind).with_layers(layers)
}

pub fn tree(kind: &str, layers: impl Into<Vec<Layer>>) -> BiomePlant {
    on(kind, layers).with_slopes([0.0, 42.0]).with_temperatures(above(TREE_LINE))
}

pub fn boulders(cover: f32) -> BiomePlant {
    let ground = [Layer::Grass, Layer::Soil, Layer::Scree, Layer::Rock, Layer::Litter, Layer::Moss];
    on("boulder", ground).with_slopes([0.0, 40.0]).with_cover(cover)
}

pub fn reeds() -> BiomePlant {
    BiomePlant::new("reeds").with_near_fresh_water(7.0).with_slopes([0.0, 28.0]).with_cover(0.5)
}
