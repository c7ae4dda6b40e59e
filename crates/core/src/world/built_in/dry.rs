//! The steppe and the deserts.

use super::parts::*;
use crate::{
    layer::Layer::{Grass, Sand, Scree, Soil},
    world::{biome::Biome, landform::Landform, layer::BiomeLayer, plant::BiomePlant},
};

const RED_ROCK: [f32; 3] = [0.63, 0.35, 0.22];
const RED_STONES: [f32; 3] = [2.0, 0.95, 0.55];

pub fn steppe() -> Biome {
    let landform = Landform::default()
        .with_uplift([0.08, 0.4])
        .with_hills(0.14)
        .with_sea_cliffs(3.0)
        .with_channel_area(22_000.0)
        .with_max_slope(62.0)
        .with_trunk_area(4.0)
        .with_plateau([45.0, 130.0])
        .with_plateau_relief(0.5)
        .with_softness(1.0)
        .with_lakes(0.5);
    Biome::new("steppe")
        .with_color([0.82, 0.76, 0.36])
        .with_climate(climate([7.0, 24.0], [380.0, 650.0], [0.0, 0.15]))
        .with_landform(landform)
        .with_layers([
            BiomeLayer::new(Grass, [0.62, 0.54, 0.3]),
            BiomeLayer::new(Grass, [0.5, 0.5, 0.25])
                .with_cover(0.22)
                .with_softness(1.0)
                .with_hollows(1.0)
                .with_uplands(-0.2),
            BiomeLayer::new(Soil, [0.58, 0.44, 0.3])
                .with_cover(0.05)
                .with_softness(0.5)
                .with_patch_size(100.0)
                .with_hollows(-0.6),
            gravel(),
            beach(PALE_SAND),
            cliffs([0.72, 0.68, 0.58], 33.0).with_bands(0.3),
            snow(),
        ])
        .with_plants([
            on("dry grass", [Grass]).with_cover(0.95),
            tree("acacia", [Grass, Soil]).with_slopes([0.0, 18.0]).with_cover(0.6),
            tree("riverside", [Grass]).with_near_fresh_water(22.0).with_cover(0.4).with_size(0.8),
            on("scrub", [Grass, Soil]).with_cover(0.15).with_density(0.3),
            reeds(),
            boulders(0.04).with_tint([1.6, 1.4, 1.1]),
        ])
}

fn desert_layers(ground: [f32; 3], patches: [f32; 3]) -> [BiomeLayer; 7] {
    [
        BiomeLayer::new(Soil, ground),
        BiomeLayer::new(Sand, patches)
            .with_cover(0.3)
            .with_softness(0.7)
            .with_patch_size(250.0)
            .with_slopes([0.0, 9.0])
            .with_hollows(1.0),
        scree([0.59, 0.39, 0.27], 14.0).with_hollows(0.0).with_bands(0.6),
        BiomeLayer::new(Grass, [0.36, 0.42, 0.2]).with_above_fresh_water(0.7),
        gravel(),
        beach([0.8, 0.66, 0.48]),
        cliffs(RED_ROCK, 37.0).with_hollows(0.0).with_bands(1.0),
    ]
}

fn desert_plants(cacti: f32) -> [BiomePlant; 5] {
    [
        on("scrub", [Soil, Scree, Sand]).with_slopes([0.0, 32.0]).with_cover(0.75),
        tree("cactus", [Soil, Scree]).with_slopes([0.0, 26.0]).with_cover(0.6).with_density(cacti),
        on("dry grass", [Soil]).with_density(0.04).with_cover(0.5).with_size(0.55),
        tree("riverside", [])
            .with_near_fresh_water(20.0)
            .with_cover(0.5)
            .with_size(0.7)
            .with_tint([1.4, 1.3, 1.0]),
        on("boulder", [Scree]).with_slopes([0.0, 40.0]).with_cover(0.6).with_tint(RED_STONES),
    ]
}

pub fn canyons() -> Biome {
    let landform = Landform::default()
        .with_uplift([1.5, 1.8])
        .with_hills(0.0)
        .with_channel_area(60_000.0)
        .with_max_slope(25.0)
        .with_trunk_area(4.0)
        .with_plateau([380.0, 540.0])
        .with_plateau_relief(0.04)
        .with_strata(1.0)
        .with_softness(0.15)
        .with_crags(1.5)
        .with_runoff(2.0)
        .with_lakes(0.0)
        .with_flood_plains(0.35);
    Biome::new("canyons")
        .with_color([0.72, 0.26, 0.16])
        .with_climate(climate([11.0, 28.0], [120.0, 520.0], [0.08, 0.65]))
        .with_landform(landform)
        .with_layers(desert_layers([0.6, 0.49, 0.35], [0.68, 0.55, 0.39]))
        .with_plants(desert_plants(0.3))
}

pub fn mesas() -> Biome {
    let landform = Landform::default()
        .with_uplift([0.03, 0.06])
        .with_hills(0.02)
        .with_outcrops(2.8)
        .with_channel_area(24_000.0)
        .with_max_slope(33.0)
        .with_trunk_area(6.0)
        .with_plateau([200.0, 330.0])
        .with_plateau_relief(0.03)
        .with_strata(1.0)
        .with_softness(0.2)
        .with_crags(1.4)
        .with_lakes(0.0);
    Biome::new("mesas")
        .with_color([0.9, 0.52, 0.24])
        .with_climate(climate([9.0, 24.0], [120.0, 360.0], [0.0, 0.3]))
        .with_landform(landform)
        .with_layers(desert_layers([0.66, 0.44, 0.29], [0.74, 0.52, 0.33]))
        .with_plants(desert_plants(1.0))
}

pub fn dunes() -> Biome {
    let landform = Landform::default()
        .with_uplift([0.03, 0.1])
        .with_hills(0.04)
        .with_channel_area(20_000.0)
        .with_softness(1.0)
        .with_crags(0.0)
        .with_dunes(45.0)
        .with_lakes(2.0);
    Biome::new("dunes")
        .with_color([0.98, 0.87, 0.6])
        .with_climate(climate([18.0, 32.0], [40.0, 330.0], [0.0, 0.2]))
        .with_landform(landform)
        .with_layers([
            BiomeLayer::new(Sand, [0.83, 0.64, 0.39]),
            BiomeLayer::new(Sand, [0.78, 0.58, 0.35]).with_cover(0.4).with_softness(1.0),
            BiomeLayer::new(Grass, [0.38, 0.44, 0.2]).with_above_fresh_water(0.7),
            beach([0.85, 0.76, 0.58]),
        ])
        .with_plants([
            BiomePlant::new("palm")
                .with_near_fresh_water(70.0)
                .with_near_sea(90.0)
                .with_slopes([0.0, 16.0])
                .with_cover(0.6),
            on("scrub", [Sand]).with_slopes([0.0, 5.0]).with_cover(0.3).with_density(0.15),
            reeds(),
        ])
}
