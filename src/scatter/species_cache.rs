//! The assets of the built-in species. Each is made once, when a terrain first asks for it, and
//! kept while any terrain has a scatter.

use std::sync::Arc;

use bevy::{
    asset::RenderAssetUsages, camera::primitives::Aabb, ecs::entity_disabling::Disabled,
    platform::collections::HashMap, prelude::*,
};
use fractal_terrain::TerrainError;

use super::TerrainScatter;
use crate::{
    flora::{Impostors, PlantMesh, Species, SpeciesData},
    task::{BackgroundTask, Workers},
    terrain::TerrainStatus,
};

pub(super) struct SpeciesAssets {
    pub species: Species,
    pub variants: Vec<PlantMesh>,
    pub meshes: Vec<Handle<Mesh>>,
    pub texture: Handle<Image>,
    pub impostors: Option<Impostors<Handle<Image>>>,
    pub extent: Vec2,
}

impl SpeciesAssets {
    /// Those of one instance, with a margin for the wind.
    pub fn bounds(&self) -> Aabb {
        Aabb { center: Vec3A::Y * self.extent.y, half_extents: 1.25 * self.extent.xyx().to_vec3a() }
    }
}

enum SpeciesState {
    Requested,
    Generating(BackgroundTask<SpeciesData>),
    Ready(Result<Arc<SpeciesAssets>, TerrainError>),
}

#[derive(Resource, Default)]
pub(super) struct SpeciesCache(HashMap<Species, SpeciesState>);

impl SpeciesCache {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `None` until it is made.
    pub fn get(&mut self, species: Species) -> Result<Option<Arc<SpeciesAssets>>, TerrainError> {
        match self.0.entry(species).or_insert(SpeciesState::Requested) {
            SpeciesState::Ready(assets) => assets.clone().map(Some),
            _ => Ok(None),
        }
    }
}

impl SpeciesAssets {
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
    for (&species, entry) in &mut cache.0 {
        match entry {
            SpeciesState::Requested if may_start => {
                *entry = SpeciesState::Generating(
                    workers.spawn(async move { Ok(SpeciesData::generate(species).await) }),
                );
            }
            SpeciesState::Generating(task) => {
                let Some(data) = task.poll() else { continue };
                *entry = SpeciesState::Ready(data.map(
                    |SpeciesData { variants, texture, impostors, extent }| {
                        // The main world keeps its copy, for picking and for colliders.
                        let meshes = variants
                            .iter()
                            .map(|shape| meshes.add(shape.to_mesh(RenderAssetUsages::default())));
                        Arc::new(SpeciesAssets {
                            species,
                            meshes: meshes.collect(),
                            variants,
                            texture: images.add(texture),
                            impostors: impostors.map(|Impostors { colors, normals }| Impostors {
                                colors: images.add(colors),
                                normals: images.add(normals),
                            }),
                            extent,
                        })
                    },
                ));
            }
            SpeciesState::Ready(Ok(assets)) if !assets.is_intact(&meshes, &images) => {
                *entry = SpeciesState::Requested
            }
            SpeciesState::Requested | SpeciesState::Ready(_) => {}
        }
    }
}
