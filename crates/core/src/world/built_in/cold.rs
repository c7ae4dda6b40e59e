//! The biomes that ice has shaped.

use super::parts::*;
use crate::{
    layer::Layer::{Grass, Ice, Litter, Moss, Rock, Scree},
    world::{biome::Biome, landform::Landform, layer::BiomeLayer},
};

const NEEDLES: [f32; 3] = [0.24, 0.2, 0.13];
const SHINGLE: [f32; 3] = [0.42, 0.41, 0.39];

pub fn alps() -> Biome {
    let landform = Landform::default()
        .with_uplift([1.9, 3.2])
        .with_hills(0.8)
        .with_channel_area(30_000.0)
        .with_max_slope(36.0)
        .with_trunk_area(8.0)
        .with_trough_width(420.0)
        .with_base_level(110.0)
        .with_softness(0.1)
        .with_crags(1.3)
        .with_lakes(2.5)
        .with_flood_plains(0.7);
    Biome::new("alps")
        .with_color([0.92, 0.92, 0.96])
        .with_climate(climate([4.5, 7.0], [300.0, 2600.0], [0.62, 1.0]))
        .with_landform(landform)
        .with_layers([
            BiomeLayer::new(Grass, [0.31, 0.41, 0.18]),
            BiomeLayer::new(Litter, NEEDLES)
                .with_cover(0.78)
                .with_slopes([7.0, 90.0])
                .with_temperatures(above(TREE_LINE)),
            BiomeLayer::new(Moss, [0.38, 0.39, 0.23]).with_temperatures(below(1.0)),
            BiomeLayer::new(Scree, [0.46, 0.45, 0.43]).with_temperatures(below(-0.6)),
            gravel(),
            beach(SHINGLE),
            scree([0.43, 0.42, 0.4], 44.0),
            cliffs([0.36, 0.355, 0.35], 44.0),
            snow(),
        ])
        .with_plants([
            tree("conifer", [Litter]).with_slopes([0.0, 46.0]),
            tree("bush", [Grass, Moss])
                .with_temperatures(above(-0.5))
                .with_cover(0.15)
                .with_size(0.7),
            on("grass", [Grass]).with_cover(0.97),
            on("fern", [Litter]).with_cover(0.2),
            boulders(0.35),
        ])
}

pub fn fjords() -> Biome {
    let landform = Landform::default()
        .with_uplift([2.8, 3.4])
        .with_hills(0.3)
        .with_channel_area(28_000.0)
        .with_max_slope(47.0)
        .with_trunk_area(3.5)
        .with_trough_width(400.0)
        .with_base_level(-110.0)
        .with_plateau([480.0, 760.0])
        .with_plateau_relief(0.2)
        .with_strata(0.08)
        .with_softness(0.7)
        .with_crags(1.4)
        .with_runoff(2.0)
        .with_lakes(5.0)
        .with_flood_plains(0.3);
    Biome::new("fjords")
        .with_color([0.35, 0.5, 0.72])
        .with_climate(climate([2.0, 6.0], [500.0, 3500.0], [0.0, 1.0]).with_inland([0.0, 0.35]))
        .with_landform(landform)
        .with_layers([
            BiomeLayer::new(Moss, [0.36, 0.36, 0.22]),
            BiomeLayer::new(Grass, [0.28, 0.38, 0.18]).with_temperatures(above(2.0)),
            BiomeLayer::new(Rock, [0.46, 0.45, 0.44])
                .with_cover(0.4)
                .with_softness(0.3)
                .with_patch_size(100.0)
                .with_hollows(-1.0)
                .with_temperatures(below(2.0)),
            gravel(),
            beach(SHINGLE),
            scree(SHINGLE, 47.0),
            cliffs([0.29, 0.29, 0.3], 46.0),
            snow().with_hollows(0.5),
        ])
        .with_plants([
            tree("birch", [Grass]).with_slopes([0.0, 48.0]).with_cover(0.7),
            on("bush", [Grass, Moss]).with_cover(0.2).with_size(0.55).with_tint([1.4, 0.95, 0.9]),
            on("grass", [Grass]).with_cover(0.9).with_tint([0.8, 0.92, 0.8]),
            boulders(0.45),
        ])
}

pub fn tundra() -> Biome {
    let landform = Landform::default()
        .with_uplift([0.05, 0.45])
        .with_hills(0.17)
        .with_channel_area(9000.0)
        .with_base_level(25.0)
        .with_softness(0.95)
        .with_runoff(1.6)
        .with_lakes(18.0)
        .with_flood_plains(0.6);
    Biome::new("tundra")
        .with_color([0.6, 0.75, 0.78])
        .with_climate(climate([-5.0, 1.5], [200.0, 1200.0], [0.0, 0.5]))
        .with_landform(landform)
        .with_layers([
            BiomeLayer::new(Moss, [0.36, 0.37, 0.24]),
            BiomeLayer::new(Moss, [0.39, 0.32, 0.23])
                .with_cover(0.3)
                .with_patch_size(220.0)
                .with_softness(1.0),
            BiomeLayer::new(Moss, [0.29, 0.36, 0.21])
                .with_softness(0.9)
                .with_cover(0.25)
                .with_hollows(1.0)
                .with_uplands(-0.3),
            BiomeLayer::new(Moss, [0.49, 0.49, 0.4])
                .with_softness(0.8)
                .with_cover(0.2)
                .with_patch_size(100.0)
                .with_hollows(-1.0)
                .with_uplands(0.4),
            gravel(),
            beach(SHINGLE),
            cliffs(GREY_ROCK, 30.0),
            BiomeLayer::new(Ice, [0.78, 0.87, 0.93])
                .with_cover(0.04)
                .with_temperatures(below(0.5))
                .with_patch_size(400.0)
                .with_hollows(1.0)
                .with_slopes([0.0, 12.0]),
            snow().with_temperatures(below(-5.0)).with_hollows(0.8),
        ])
        .with_plants([
            on("dry grass", [Moss])
                .with_cover(0.35)
                .with_density(0.25)
                .with_size(0.45)
                .with_tint([0.42, 0.5, 0.55]),
            on("bush", [Moss]).with_cover(0.15).with_size(0.4).with_tint([2.0, 0.7, 0.8]),
            boulders(0.6),
        ])
}
