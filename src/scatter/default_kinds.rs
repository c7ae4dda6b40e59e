//! Where the built-in species grow by default, and their LOD distances. A changed name, spacing or
//! limit would move the trees of saved worlds. The distances may change freely.

use super::{ScatterKind, ScatterModel, TerrainScatter};
use crate::{flora::Species, terrain::ScatterShape};

impl Default for TerrainScatter {
    fn default() -> Self {
        Self::new(kinds())
    }
}

impl From<Species> for ScatterKind {
    /// The species, growing where it does by default.
    fn from(species: Species) -> Self {
        kind(species)
    }
}

fn kinds() -> Vec<ScatterKind> {
    let riverside = kind(Species::Broadleaf)
        .with_name("riverside")
        .with_green_belt([0.0, 0.6])
        .with_near_fresh_water(55.0)
        .with_cover(0.7)
        .with_wood_size(120.0);
    let mut lone = kind(Species::Broadleaf)
        .with_name("lone")
        .with_density(0.000_06)
        .with_cover(1.0)
        .with_sizes([0.9, 1.45])
        .with_reach(2500.0);
    lone.rule.canopy = None;
    let species =
        [Species::Conifer, Species::Broadleaf, Species::Bush, Species::Grass, Species::Boulder];
    species.map(kind).into_iter().chain([riverside, lone]).collect()
}

fn kind(species: Species) -> ScatterKind {
    // Each but grass is a full mesh up to `near`, and an impostor from there to its `reach`. That counts up to
    // 4096 samples.
    let named = |name: &str| ScatterKind::new(name, ScatterModel::BuiltIn(species));
    match species {
        Species::Conifer => named("conifer")
            .with_near(130.0)
            .with_reach(5000.0)
            .with_shape(ScatterShape::Trunk { radius: 0.3, height: 14.0 })
            .with_density(0.012)
            .with_spacing(4.0)
            .with_green_belt([0.07, 0.82])
            .with_slopes([0.0, 40.0])
            .with_cover(0.72)
            .with_wood_size(500.0)
            .with_sizes([0.6, 1.45])
            .with_tint(0.3)
            .with_lean(0.04)
            .with_canopy([0.1, 0.165, 0.085]),
        Species::Broadleaf => named("broadleaf")
            .with_near(130.0)
            .with_reach(5000.0)
            .with_shape(ScatterShape::Trunk { radius: 0.4, height: 8.0 })
            .with_density(0.0075)
            .with_spacing(5.5)
            .with_green_belt([0.0, 0.32])
            .with_slopes([0.0, 32.0])
            .with_cover(0.42)
            .with_wood_size(500.0)
            .with_sizes([0.7, 1.35])
            .with_tint(0.45)
            .with_lean(0.1)
            .with_canopy([0.18, 0.265, 0.085]),
        Species::Bush => named("bush")
            .with_near(45.0)
            .with_reach(700.0)
            .with_density(0.008)
            .with_spacing(2.0)
            .with_green_belt([0.0, 0.95])
            .with_slopes([0.0, 40.0])
            .with_cover(0.25)
            .with_wood_size(60.0)
            .with_sizes([0.45, 1.4])
            .with_tint(0.45)
            .with_lean(0.6),
        Species::Grass => named("grass")
            .with_near(0.0)
            .with_reach(55.0)
            .with_density(5.5)
            .with_green_belt([0.0, 1.0])
            .with_sizes([0.55, 1.25])
            .with_cover(0.97)
            .with_wood_size(8.0)
            .with_tint(0.16)
            .with_lean(0.8),
        Species::Boulder => named("boulder")
            .with_near(70.0)
            .with_reach(700.0)
            .with_shape(ScatterShape::Ball { radius: 0.8 })
            .with_density(0.003)
            .with_spacing(3.0)
            .with_slopes([4.0, 42.0])
            .with_cover(0.22)
            .with_wood_size(60.0)
            .with_sizes([0.3, 1.9])
            .with_tint(0.2)
            .with_lean(1.0),
    }
}
