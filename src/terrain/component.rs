use bevy::prelude::*;
use fractal_terrain::{
    Edges, Edit, Generator, HeightSource, Heightmap, Interpolation, MapSize, Palette, PlaceId,
    Preset, Shaping, Start, Surface, TerrainError, TerrainPath, TerrainSettings,
};
use serde::{Deserialize, Serialize};

use crate::terrain::{Activation, TerrainDetail, TerrainOrigin, TerrainStatus};

/// A terrain. Change any of its [settings](TerrainSettings), which it derefs to, and it regenerates.
///
/// The map is centred on the entity, with y up. Its meshes are children of the entity.
#[derive(
    Component, Clone, Debug, Default, PartialEq, Deref, DerefMut, Reflect, Serialize, Deserialize,
)]
#[reflect(Component, Default, Clone)]
#[serde(transparent)]
#[require(Transform, Visibility, TerrainDetail, TerrainOrigin, TerrainStatus, Activation)]
#[type_path = "bevy_fractal_terrain::terrain"]
pub struct Terrain(pub TerrainSettings);

impl Terrain {
    /// Checks the settings as the plugin will.
    ///
    /// # Errors
    /// As for [`TerrainSettings::validate`], or if the map is too small to have a surface.
    pub fn validate(&self) -> Result<(), TerrainError> {
        self.0.validate()?;
        if !self.endless && self.cells().contains(&0) {
            return Err(TerrainError::setting(
                "size",
                self.map_size(),
                "at least 2x2 to have a surface",
            ));
        }
        Ok(())
    }
}

macro_rules! forward_builders {
    ($($method:ident($argument:ident: $type:ty)),* $(,)?) => {
        impl Terrain {
            $(
                #[doc = concat!("See [`TerrainSettings::", stringify!($method), "`].")]
                #[must_use]
                pub fn $method(self, $argument: $type) -> Self {
                    Self(self.0.$method($argument))
                }
            )*
        }
    };
}

forward_builders!(
    with_seed(seed: u64),
    with_roughness(roughness: f32),
    with_hurst(hurst: f32),
    with_feature_size(feature_size: u32),
    with_size(size: impl Into<MapSize>),
    with_endless(endless: bool),
    with_edges(edges: Edges),
    with_generator(generator: Generator),
    with_source(source: impl HeightSource),
    with_interpolation(interpolation: Interpolation),
    with_calm_valleys(calm_valleys: f32),
    with_start(start: Start),
    with_spacing(spacing: f32),
    with_height_scale(height_scale: f32),
    with_shaping(shaping: Shaping),
    with_surface(surface: Surface),
    with_palette(palette: Palette),
    with_edits(edits: impl Into<Vec<Edit>>),
    with_removed(removed: impl Into<Vec<PlaceId>>),
    with_paths(paths: impl Into<Vec<TerrainPath>>),
    with_stamps(stamps: impl Into<Vec<Heightmap>>),
    with_repeat_edits(repeat_edits: bool),
    with_layer_colors(layer_colors: impl Into<Vec<[f32; 3]>>),
    with_hydrography(hydrography: fractal_terrain::Hydrography),
    with_plant_mask(mask: fractal_terrain::PlantMask),
    with_world(world: fractal_terrain::WorldSettings),
);

impl From<TerrainSettings> for Terrain {
    fn from(settings: TerrainSettings) -> Self {
        Self(settings)
    }
}

impl From<Preset> for Terrain {
    fn from(preset: Preset) -> Self {
        Self(preset.settings())
    }
}

type Required = (Transform, Visibility, TerrainDetail, TerrainOrigin, TerrainStatus);

/// Bevy adds required components once, and lets a game remove them afterwards.
pub(super) fn restore_required(
    terrains: Query<
        Entity,
        (
            With<Terrain>,
            Or<(
                Without<Transform>,
                Without<Visibility>,
                Without<TerrainDetail>,
                Without<TerrainOrigin>,
                Without<TerrainStatus>,
                Without<Activation>,
            )>,
        ),
    >,
    mut commands: Commands,
) {
    for terrain in &terrains {
        commands
            .entity(terrain)
            .try_insert_if_new(Required::default())
            .try_insert(Activation::default());
    }
}
