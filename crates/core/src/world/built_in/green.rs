//! The mild and the tropical biomes.

use super::parts::*;
use crate::{
    layer::Layer::{Grass, Litter},
    world::{biome::Biome, landform::Landform, layer::BiomeLayer, plant::BiomePlant},
};

const LEAVES: [f32; 3] = [0.29, 0.23, 0.14];

pub fn woodland() -> Biome {
    Biome::new("woodland")
        .with_color([0.2, 0.52, 0.22])
        .with_climate(climate([7.0, 18.0], [700.0, 2400.0], [0.0, 0.35]))
        .with_landform(Landform::default().with_uplift([0.16, 1.0]).with_hills(0.75))
        .with_layers([
            BiomeLayer::new(Grass, MEADOW),
            BiomeLayer::new(Litter, LEAVES)
                .with_cover(0.62)
                .with_uplands(0.25)
                .with_temperatures(above(TREE_LINE)),
            gravel(),
            beach(PALE_SAND),
            scree([0.42, 0.39, 0.34], 44.0),
            cliffs(GREY_ROCK, 43.0),
            snow(),
        ])
        .with_plants([
            tree("broadleaf", [Litter]).with_temperatures(above(6.0)),
            tree("conifer", [Litter]).with_temperatures([TREE_LINE, 9.0]).with_density(0.8),
            tree("riverside", [Grass]).with_near_fresh_water(45.0).with_cover(0.55),
            tree("lone", [Grass]),
            tree("bush", [Grass, Litter]).with_cover(0.25),
            on("fern", [Litter]).with_cover(0.6),
            on("grass", [Grass]).with_cover(0.97),
            reeds(),
            boulders(0.15),
        ])
}

pub fn ridges() -> Biome {
    let landform = Landform::default()
        .with_uplift([0.05, 0.12])
        .with_hills(0.06)
        .with_folds(1.3)
        .with_channel_area(16_000.0)
        .with_max_slope(31.0)
        .with_trunk_area(5.0)
        .with_softness(0.75)
        .with_crags(0.7)
        .with_lakes(0.4);
    Biome::new("ridges")
        .with_color([0.55, 0.68, 0.25])
        .with_climate(climate([6.0, 20.0], [500.0, 1500.0], [0.05, 0.6]))
        .with_landform(landform)
        .with_layers([
            BiomeLayer::new(Grass, [0.4, 0.46, 0.2]),
            BiomeLayer::new(Grass, [0.5, 0.5, 0.24])
                .with_cover(0.3)
                .with_patch_size(150.0)
                .with_softness(0.8),
            BiomeLayer::new(Litter, LEAVES)
                .with_cover(0.62)
                .with_patch_size(300.0)
                .with_uplands(1.0)
                .with_temperatures(above(TREE_LINE)),
            gravel(),
            beach(PALE_SAND),
            cliffs([0.45, 0.42, 0.36], 44.0),
            snow(),
        ])
        .with_plants([
            tree("broadleaf", [Litter]).with_tint([1.25, 1.0, 0.8]),
            tree("conifer", [Litter]).with_cover(0.2).with_density(0.5),
            tree("riverside", [Grass]).with_near_fresh_water(25.0).with_cover(0.5),
            tree("lone", [Grass]),
            tree("bush", [Grass]).with_cover(0.12),
            on("fern", [Litter]).with_cover(0.35),
            on("grass", [Grass]).with_cover(0.97).with_tint([1.5, 1.22, 1.05]),
            reeds(),
            boulders(0.08),
        ])
}

pub fn karst() -> Biome {
    let landform = Landform::default()
        .with_uplift([0.03, 0.15])
        .with_hills(0.05)
        .with_trunk_area(10.0)
        .with_softness(0.9)
        .with_towers(250.0)
        .with_runoff(0.3)
        .with_flood_plains(1.5);
    Biome::new("karst")
        .with_color([0.05, 0.62, 0.5])
        .with_climate(climate([19.0, 30.0], [900.0, 4000.0], [0.0, 0.5]))
        .with_landform(landform)
        .with_layers([
            BiomeLayer::new(Litter, [0.15, 0.23, 0.09]),
            BiomeLayer::new(Grass, [0.3, 0.46, 0.15]).with_slopes([0.0, 9.0]).with_cover(0.55),
            gravel(),
            beach([0.86, 0.82, 0.7]),
            cliffs([0.46, 0.46, 0.43], 70.0).with_cover(0.45).with_patch_size(100.0),
        ])
        .with_plants([
            on("jungle tree", [Litter]).with_slopes([0.0, 84.0]),
            tree("palm", [Grass, Litter]).with_density(0.45).with_cover(0.3),
            on("bush", [Litter]).with_cover(0.6).with_tint([0.9, 1.25, 0.8]),
            on("fern", [Litter]).with_cover(0.8).with_tint([0.8, 1.1, 0.9]),
            on("grass", [Grass]).with_cover(0.97).with_tint([0.9, 1.28, 0.65]),
            BiomePlant { cover: 0.7, ..reeds() },
        ])
}
