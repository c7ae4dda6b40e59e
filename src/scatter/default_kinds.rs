//! Where the built-in species grow by default, and their LOD distances. A changed name, spacing or
//! limit would move the trees of saved worlds. The distances may change freely.

use bevy::prelude::*;
use bevy_world_serialization::WorldAsset;
use fractal_terrain::{TerrainError, TerrainSettings};

use super::{ScatterKind, ScatterModel, TerrainScatter};
use crate::{flora::Species, terrain::ScatterShape};

impl Default for TerrainScatter {
    fn default() -> Self {
        Self::new(kinds()).with_biome_kinds(true)
    }
}

impl From<Species> for ScatterKind {
    /// The species, growing where it does by default.
    fn from(species: Species) -> Self {
        kind(species)
    }
}

impl ScatterKind {
    /// A game's own tree, as a [`ScatterModel::Plant`] that grows in woods on green ground. In a world, it grows
    /// where a biome names it, if one does. The distances and the trunk suit a model some 10 units high.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_fractal_terrain::prelude::*;
    /// fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
    ///     let maples = ScatterKind::tree("maple", assets.load("maple.glb#Scene0"));
    ///     commands.spawn((Terrain::from(Preset::Highlands), TerrainScatter::new([maples])));
    /// }
    /// ```
    pub fn tree(name: impl Into<String>, scene: Handle<WorldAsset>) -> Self {
        let mut kind =
            kind(Species::Broadleaf).with_name(name).with_green_belt([0.0, 0.7]).with_tint(0.3);
        (kind.forms[0].model, kind.rule.canopy) = (ScatterModel::Plant(scene), None);
        kind
    }
}

/// Those that grow only where a biome names them.
const OF_BIOMES: [Species; 9] = [
    Species::Birch,
    Species::Acacia,
    Species::JungleTree,
    Species::Palm,
    Species::Cactus,
    Species::Scrub,
    Species::Fern,
    Species::Reeds,
    Species::DryGrass,
];

/// The kinds that a world's biomes name, in order and each once. `None` if the land is no world.
pub(super) fn named_kinds(settings: &TerrainSettings) -> Option<Vec<&str>> {
    let plants = settings.world.as_ref()?.biomes.iter().flat_map(|biome| &biome.plants);
    let mut names = Vec::from_iter(plants.map(|plant| plant.kind.as_str()));
    names.sort_unstable();
    names.dedup();
    Some(names)
}

impl TerrainScatter {
    /// The kinds that grow on land with these settings: its [`kinds`](Self::kinds), as
    /// [`biome_kinds`](Self::biome_kinds) changes them in a world.
    pub fn kinds_on(&self, settings: &TerrainSettings) -> Vec<ScatterKind> {
        let mut all = self.kinds.clone();
        if let Some(names) = named_kinds(settings).filter(|_| self.biome_kinds) {
            let is_named = |kind: &ScatterKind| names.contains(&kind.rule.name.as_str());
            let defaults = kinds();
            all.retain(|kind| {
                is_named(kind) || defaults.iter().all(|other| other.rule.name != kind.rule.name)
            });
            let is_missing =
                |kind: &ScatterKind| self.kinds.iter().all(|own| own.rule.name != kind.rule.name);
            all.extend(
                OF_BIOMES.map(kind).into_iter().filter(|kind| is_named(kind) && is_missing(kind)),
            );
        }
        all
    }

    /// For a scatter whose kinds are those of [`kinds_on`](Self::kinds_on). A game may leave a built-in one out.
    pub(super) fn check_named(&self, names: &[String]) -> Result<(), TerrainError> {
        let known = self.kinds.iter().cloned().chain(kinds()).map(|kind| kind.rule.name);
        let known = Vec::from_iter(known);
        match names.iter().find(|name| self.biome_kinds && !known.contains(name)) {
            Some(name) => Err(TerrainError::Data(format!(
                "a biome names the kind {name:?}, which is not built in; add it with `TerrainScatter::with_kind`"
            ))),
            None => Ok(()),
        }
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
    // Each but undergrowth is a full mesh up to `near`, and an impostor from there to its `reach`. That counts up to
    // 4096 samples.
    let named = |name: &str| ScatterKind::new(name, ScatterModel::BuiltIn(species));
    let tree = |name: &str, radius: f32, reach: f32| {
        named(name)
            .with_near(130.0)
            .with_reach(reach)
            .with_shape(ScatterShape::Trunk { radius, height: 8.0 })
            .with_sizes([0.65, 1.3])
            .with_tint(0.4)
            .with_lean(0.08)
    };
    let undergrowth = |name: &str, density: f32, reach: f32| {
        named(name)
            .with_near(0.0)
            .with_reach(reach)
            .with_density(density)
            .with_wood_size(8.0)
            .with_sizes([0.55, 1.25])
            .with_tint(0.2)
            .with_lean(0.6)
    };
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
        Species::Birch => tree("birch", 0.16, 3000.0)
            .with_density(0.014)
            .with_spacing(3.5)
            .with_wood_size(250.0)
            .with_canopy([0.27, 0.35, 0.11]),
        Species::Acacia => tree("acacia", 0.3, 4000.0)
            .with_density(0.000_13)
            .with_spacing(18.0)
            .with_wood_size(400.0),
        Species::JungleTree => tree("jungle tree", 0.45, 5000.0)
            .with_density(0.008)
            .with_spacing(5.5)
            .with_sizes([0.55, 1.3])
            .with_canopy([0.13, 0.26, 0.075]),
        Species::Palm => tree("palm", 0.25, 2500.0)
            .with_density(0.005)
            .with_spacing(5.0)
            .with_wood_size(120.0)
            .with_lean(0.0),
        Species::Cactus => tree("cactus", 0.32, 1100.0)
            .with_shape(ScatterShape::Trunk { radius: 0.32, height: 5.0 })
            .with_density(0.0008)
            .with_spacing(7.0)
            .with_sizes([0.45, 1.25])
            .with_tint(0.2)
            .with_lean(0.0),
        Species::Scrub => named("scrub")
            .with_near(45.0)
            .with_reach(900.0)
            .with_density(0.009)
            .with_spacing(2.5)
            .with_wood_size(90.0)
            .with_sizes([0.3, 1.0])
            .with_tint(0.45)
            .with_lean(0.6),
        Species::Fern => undergrowth("fern", 0.55, 60.0)
            .with_wood_size(16.0)
            .with_sizes([0.6, 1.4])
            .with_tint(0.35),
        Species::Reeds => undergrowth("reeds", 2.0, 110.0)
            .with_wood_size(30.0)
            .with_near_fresh_water(7.0)
            .with_lean(0.1),
        Species::DryGrass => undergrowth("dry grass", 3.2, 70.0),
    }
}
