//! Guides, biome maps and masks that follow their assets.

use bevy::{
    asset::{LoadState, UntypedAssetId, UntypedAssetLoadFailedEvent},
    ecs::{entity_disabling::Disabled, system::SystemParam},
    prelude::*,
};
use fractal_terrain::{BiomeMap, Guide, PlantMask, TerrainError, TerrainSettings};

use super::{
    HeightmapAsset,
    links::{AssetLinks, FollowLinks, LinkPhase, MAPS_SLOT},
};
use crate::{
    config::TerrainSystems,
    terrain::{Terrain, TerrainStatus},
};

pub(super) fn plugin(app: &mut App) {
    app.register_type::<TerrainMaps>()
        .add_systems(PostUpdate, follow.in_set(TerrainSystems::Load).after(FollowLinks));
}

/// Puts pictures into this entity's [`Terrain`], when they load and whenever one reloads. A guide or a biome map
/// makes the land a world, if it is none. A picture that is taken off this stays in the settings.
///
/// ```
/// # use bevy::prelude::*;
/// use bevy_fractal_terrain::{formats::TerrainMaps, prelude::*};
///
/// fn spawn(mut commands: Commands, assets: Res<AssetServer>) {
///     let maps = TerrainMaps::default().with_guide(assets.load("sketch.png"));
///     commands.spawn((Terrain::from(Preset::World), maps));
/// }
/// ```
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Terrain, AssetLinks)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
pub struct TerrainMaps {
    /// Becomes the world's [`Guide`].
    pub guide: Option<Handle<HeightmapAsset>>,
    /// Becomes its [`BiomeMap`].
    pub biome_map: Option<Handle<Image>>,
    /// Each becomes the [`PlantMask`] of the kind of that name.
    pub plant_masks: Vec<(String, Handle<HeightmapAsset>)>,
}

impl TerrainMaps {
    /// Sets [`guide`](Self::guide).
    #[must_use]
    pub fn with_guide(self, guide: Handle<HeightmapAsset>) -> Self {
        Self { guide: Some(guide), ..self }
    }

    /// Sets [`biome_map`](Self::biome_map).
    #[must_use]
    pub fn with_biome_map(self, biome_map: Handle<Image>) -> Self {
        Self { biome_map: Some(biome_map), ..self }
    }

    /// Adds to [`plant_masks`](Self::plant_masks).
    #[must_use]
    pub fn with_plant_mask(
        mut self,
        kind: impl Into<String>,
        mask: Handle<HeightmapAsset>,
    ) -> Self {
        self.plant_masks.push((kind.into(), mask));
        self
    }

    fn ids(&self) -> impl Iterator<Item = UntypedAssetId> {
        let heightmaps = self.guide.iter().chain(self.plant_masks.iter().map(|(_, mask)| mask));
        heightmaps
            .map(|map| map.id().untyped())
            .chain(self.biome_map.iter().map(|map| map.id().untyped()))
    }
}

#[derive(SystemParam)]
struct Pictures<'w> {
    server: Res<'w, AssetServer>,
    heightmaps: Res<'w, Assets<HeightmapAsset>>,
    images: Res<'w, Assets<Image>>,
}

fn biome_map_of(image: &Image, settings: &mut TerrainSettings) -> Result<BiomeMap, TerrainError> {
    image.get_color_at(0, 0).map_err(|cause| {
        TerrainError::Data(format!("the biome map's pixels cannot be read ({cause}); use a .png, and keep it in the main world"))
    })?;
    let pixel = |x: u32, y: u32| {
        image.get_color_at(x, y).map_or([0; 4], |color| color.to_srgba().to_u8_array())
    };
    BiomeMap::from_colors(image.size().to_array(), &settings.add_world().biomes, pixel)
}

impl Pictures<'_> {
    fn has(&self, id: UntypedAssetId) -> bool {
        id.try_typed::<Image>().is_ok_and(|id| self.images.contains(id))
            || id.try_typed::<HeightmapAsset>().is_ok_and(|id| self.heightmaps.contains(id))
    }

    /// The settings with the pictures in them. `None` while one loads.
    fn applied(
        &self,
        maps: &TerrainMaps,
        settings: &TerrainSettings,
    ) -> Result<Option<TerrainSettings>, TerrainError> {
        // A scene saves a handle that has no path as the default one. The settings have that picture already.
        let is_lost = |id: &UntypedAssetId| matches!(id, UntypedAssetId::Uuid { uuid, .. } if *uuid == AssetId::<Image>::DEFAULT_UUID);
        let missing = Vec::from_iter(maps.ids().filter(|id| !self.has(*id) && !is_lost(id)));
        for &id in &missing {
            if let LoadState::Failed(error) = self.server.load_state(id) {
                return Err(TerrainError::Data(error.to_string()));
            }
        }
        if !missing.is_empty() {
            return Ok(None);
        }
        let mut settings = settings.clone();
        if let Some(guide) = maps.guide.as_ref().and_then(|guide| self.heightmaps.get(guide)) {
            settings.add_world().guide = Some(Guide::new(&guide.heightmap));
        }
        let biome_map = maps.biome_map.as_ref().filter(|map| !is_lost(&map.id().untyped()));
        if let Some(image) = biome_map.and_then(|map| self.images.get(map)) {
            settings.add_world().biome_map = Some(biome_map_of(image, &mut settings)?);
        }
        for (kind, mask) in &maps.plant_masks {
            if let Some(mask) = self.heightmaps.get(mask) {
                settings = settings.with_plant_mask(PlantMask::new(kind, &mask.heightmap));
            }
        }
        Ok(Some(settings))
    }
}

fn follow(
    mut terrains: Query<
        (Entity, Option<Ref<TerrainMaps>>, &mut Terrain, &mut TerrainStatus, &mut AssetLinks),
        Allow<Disabled>,
    >,
    pictures: Pictures,
    mut heightmap_changes: MessageReader<AssetEvent<HeightmapAsset>>,
    mut image_changes: MessageReader<AssetEvent<Image>>,
    mut failures: MessageReader<UntypedAssetLoadFailedEvent>,
    mut commands: Commands,
) {
    let changed = [changed_ids(&mut heightmap_changes), changed_ids(&mut image_changes)].concat();
    let failures = Vec::from_iter(failures.read());
    for (entity, maps, mut terrain, mut status, mut links) in &mut terrains {
        let links = links.bypass_change_detection();
        let (held_back, mut phase) = (links.hold_back(), links.phases[MAPS_SLOT]);
        if let Some(maps) = &maps {
            let is_due = maps.is_changed()
                || phase == LinkPhase::Loading
                || maps.ids().any(|id| changed.contains(&id));
            let reload_failure =
                failures.iter().find(|failure| maps.ids().any(|id| id == failure.id));
            let outcome = match reload_failure {
                Some(failure) => Some(Err(TerrainError::Data(failure.error.to_string()))),
                None => is_due.then(|| pictures.applied(maps, &terrain)),
            };
            phase = match outcome {
                Some(Ok(Some(settings))) => {
                    status.error.take_if(|_| matches!(phase, LinkPhase::Failed { .. }));
                    terrain.set_if_neq(Terrain(settings));
                    LinkPhase::Applied
                }
                Some(Ok(None)) => LinkPhase::Loading,
                Some(Err(error)) => {
                    status.fail(entity, error, &mut commands);
                    LinkPhase::Failed { holds_back: status.land.is_none() }
                }
                None if phase != LinkPhase::Applied && terrain.is_changed() => {
                    LinkPhase::Failed { holds_back: false }
                }
                None => phase,
            };
        }
        links.phases[MAPS_SLOT] = if maps.is_some() { phase } else { LinkPhase::Applied };
        if held_back && !links.hold_back() {
            // Changes that were made meanwhile have not been seen.
            terrain.set_changed();
        }
    }
}

fn changed_ids<A: Asset>(events: &mut MessageReader<AssetEvent<A>>) -> Vec<UntypedAssetId> {
    let id = |event: &AssetEvent<A>| match event {
        AssetEvent::Added { id } | AssetEvent::Modified { id } => Some(id.untyped()),
        _ => None,
    };
    events.read().filter_map(id).collect()
}
