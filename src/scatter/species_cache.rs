//! The assets of the built-in species, and of a game's own plants. Each is made once, when a terrain first asks for it, and
//! kept while any terrain has a scatter.

use std::{pin::Pin, sync::Arc};

use bevy::{
    asset::{RenderAssetUsages, UntypedAssetId},
    camera::primitives::Aabb,
    ecs::entity_disabling::Disabled,
    platform::{cell::SyncCell, collections::HashMap},
    prelude::*,
};
use bevy_world_serialization::WorldAsset;
use fractal_terrain::TerrainError;

use super::TerrainScatter;
use crate::{
    flora::{Impostors, PlantMesh, PlantModel, Species, SpeciesData},
    task::{BackgroundTask, Workers},
    terrain::TerrainStatus,
};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum SpeciesKey {
    BuiltIn(Species),
    Scene(AssetId<WorldAsset>),
}

pub(super) struct SpeciesAssets {
    pub key: SpeciesKey,
    pub variants: Vec<PlantMesh>,
    meshes: Vec<Handle<Mesh>>,
    pub texture: Handle<Image>,
    pub impostors: Option<Impostors<Handle<Image>>>,
    pub extent: Vec2,
    pub flexibility: f32,
    pub canopy: Option<[f32; 3]>,
}

impl SpeciesAssets {
    /// A game's own model has one for all variants.
    pub fn mesh(&self, variant: usize) -> Handle<Mesh> {
        self.meshes[variant % self.meshes.len()].clone()
    }

    /// Those of one instance, with a margin for the wind.
    pub fn bounds(&self) -> Aabb {
        Aabb { center: Vec3A::Y * self.extent.y, half_extents: 1.25 * self.extent.xyx().to_vec3a() }
    }
}

type Generation = Pin<Box<dyn Future<Output = Result<SpeciesData, TerrainError>> + Send>>;

enum SpeciesState {
    Requested(SyncCell<Option<Generation>>),
    Generating(BackgroundTask<SpeciesData>),
    Ready(Result<Arc<SpeciesAssets>, TerrainError>),
}

struct CachedSpecies {
    state: SpeciesState,
    /// The game's assets that it was made from.
    sources: Vec<UntypedAssetId>,
}

#[derive(Resource, Default)]
pub(super) struct SpeciesCache(HashMap<SpeciesKey, CachedSpecies>);

type Lookup = Result<Option<Arc<SpeciesAssets>>, TerrainError>;

impl SpeciesCache {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `None` until it is made.
    pub fn get(&self, key: SpeciesKey) -> Lookup {
        match self.0.get(&key) {
            Some(CachedSpecies { state: SpeciesState::Ready(assets), .. }) => {
                assets.clone().map(Some)
            }
            _ => Ok(None),
        }
    }

    fn request(&mut self, key: SpeciesKey, work: Generation, sources: Vec<UntypedAssetId>) {
        self.0.insert(
            key,
            CachedSpecies { state: SpeciesState::Requested(SyncCell::new(Some(work))), sources },
        );
    }

    /// Like [`get`](Self::get), but has it made.
    pub fn built_in(&mut self, species: Species) -> Lookup {
        let key = SpeciesKey::BuiltIn(species);
        if !self.0.contains_key(&key) {
            self.request(
                key,
                Box::pin(async move { Ok(SpeciesData::generate(species).await) }),
                Vec::new(),
            );
        }
        self.get(key)
    }

    /// Likewise. `read` copies the scene's model, and lists the assets that it is from.
    pub fn of_scene(
        &mut self,
        scene: AssetId<WorldAsset>,
        read: impl FnOnce() -> Result<(PlantModel, Vec<UntypedAssetId>), TerrainError>,
    ) -> Lookup {
        let key = SpeciesKey::Scene(scene);
        if !self.0.contains_key(&key) {
            let (model, sources) = read()?;
            self.request(key, Box::pin(SpeciesData::of_model(model)), sources);
        }
        self.get(key)
    }

    /// Drops what was made from any of these assets.
    pub fn forget(&mut self, changed: &[UntypedAssetId]) {
        self.0.retain(|_, cached| !cached.sources.iter().any(|source| changed.contains(source)));
    }
}

impl SpeciesAssets {
    fn new(
        key: SpeciesKey,
        data: SpeciesData,
        meshes: &mut Assets<Mesh>,
        images: &mut Assets<Image>,
    ) -> Self {
        let SpeciesData { variants, texture, impostors, extent, flexibility, canopy } = data;
        Self {
            key,
            // The main world keeps its copy, for picking and for colliders.
            meshes: variants
                .iter()
                .map(|shape| meshes.add(shape.to_mesh(RenderAssetUsages::default())))
                .collect(),
            variants,
            texture: images.add(texture),
            impostors: impostors.map(|Impostors { colors, normals }| Impostors {
                colors: images.add(colors),
                normals: images.add(normals),
            }),
            extent,
            flexibility,
            canopy,
        }
    }

    fn is_intact(&self, meshes: &Assets<Mesh>, images: &Assets<Image>) -> bool {
        self.meshes.iter().all(|mesh| meshes.contains(mesh))
            && self
                .impostors
                .iter()
                .flat_map(|impostors| [&impostors.colors, &impostors.normals])
                .chain([&self.texture])
                .all(|image| images.contains(image))
    }
}

pub(super) fn update(
    mut cache: ResMut<SpeciesCache>,
    terrains: Query<&TerrainStatus>,
    scatters: Query<(), (With<TerrainScatter>, Allow<Disabled>)>,
    workers: Res<Workers>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut images: ResMut<Assets<Image>>,
) {
    if scatters.is_empty() {
        cache.0.clear();
    }
    // The first view of the land comes first.
    let may_start = terrains.iter().all(|status| !status.awaits_first_view);
    cache.0.retain(|_, cached| !matches!(&cached.state, SpeciesState::Ready(Ok(assets)) if !assets.is_intact(&meshes, &images)));
    for (&key, CachedSpecies { state, .. }) in &mut cache.0 {
        match state {
            SpeciesState::Requested(work) if may_start => {
                if let Some(work) = work.get().take() {
                    *state = SpeciesState::Generating(workers.spawn(work));
                }
            }
            SpeciesState::Generating(task) => {
                if let Some(data) = task.poll() {
                    *state = SpeciesState::Ready(data.map(|data| {
                        Arc::new(SpeciesAssets::new(key, data, &mut meshes, &mut images))
                    }));
                }
            }
            SpeciesState::Requested(_) | SpeciesState::Ready(_) => {}
        }
    }
}
