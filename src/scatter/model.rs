//! Turning a [`ScatterModel`] into meshes and materials, once it has loaded.

use std::sync::Arc;

use bevy::{
    asset::{LoadState, RecursiveDependencyLoadState, UntypedAssetId},
    ecs::system::SystemParam,
    mesh::PrimitiveTopology,
    prelude::*,
};
use bevy_world_serialization::WorldAsset;
use fractal_terrain::TerrainError;

use super::{
    ScatterModel,
    scenes::{parts_of, plant_model, unusable},
    species_cache::{SpeciesAssets, SpeciesCache},
};
use crate::render::{ErasedMaterial, MaterialTypes, PlantMaterial};

/// A model with no more vertices than this is merged.
const FEW_VERTICES: usize = 128;

/// What one LOD of a kind is drawn with.
pub(super) enum LodModel {
    /// With meshes switched off, as on a server.
    Headless,
    /// A built-in species, or a game's own model that is drawn as those are.
    Plant {
        assets: Arc<SpeciesAssets>,
        entity_material: Handle<PlantMaterial>,
        merged_material: Handle<PlantMaterial>,
    },
    /// A game's own.
    Custom {
        submeshes: Vec<Submesh>,
        /// Each submesh in the model's space, if they are light enough to be merged.
        mergeable: Option<Vec<Mesh>>,
    },
}

/// One mesh of a game's own model.
pub(super) struct Submesh {
    pub mesh: Handle<Mesh>,
    pub material: ErasedMaterial,
    pub transform: Transform,
    pub triangles: usize,
}

impl LodModel {
    /// For one instance in a merged mesh. `None` if each is an entity.
    pub fn merged_vertices(&self) -> Option<usize> {
        match self {
            Self::Headless => Some(0),
            Self::Plant { assets, .. } if assets.impostors.is_some() => Some(4),
            Self::Plant { assets, .. } => Some(assets.variants[0].vertices.len()),
            Self::Custom { mergeable, .. } => {
                Some(mergeable.as_ref()?.iter().map(Mesh::count_vertices).sum())
            }
        }
    }

    /// The colour of its woods, if it is a game's own plant.
    pub fn canopy(&self) -> Option<[f32; 3]> {
        if let Self::Plant { assets, .. } = self { assets.canopy } else { None }
    }

    /// Whether it was made from this mesh, and must be made again if that changes.
    pub fn uses(&self, asset: UntypedAssetId) -> bool {
        matches!(self, Self::Custom { submeshes, .. } if submeshes.iter().any(|submesh| asset == submesh.mesh.id()))
    }
}

#[derive(SystemParam)]
pub(super) struct ModelLoader<'w> {
    server: Res<'w, AssetServer>,
    meshes: Res<'w, Assets<Mesh>>,
    scenes: Option<Res<'w, Assets<WorldAsset>>>,
    types: Res<'w, MaterialTypes>,
    plants: Res<'w, Assets<PlantMaterial>>,
    images: Res<'w, Assets<Image>>,
    pub materials: ResMut<'w, Assets<StandardMaterial>>,
    pub cache: ResMut<'w, SpeciesCache>,
}

impl ModelLoader<'_> {
    /// `None` while it loads.
    pub fn load(&mut self, model: &ScatterModel) -> Result<Option<LodModel>, TerrainError> {
        let parts = match model {
            ScatterModel::BuiltIn(species) => {
                let assets = self.cache.built_in(*species)?;
                return Ok(assets.map(|assets| self.plant(assets)));
            }
            ScatterModel::Scene(scene) | ScatterModel::Plant(scene)
                if self.is_loading(scene)? =>
            {
                return Ok(None);
            }
            ScatterModel::Plant(scene) => {
                let assets = self.cache.of_scene(scene.id(), || {
                    let parts =
                        parts_of(self.scenes.as_ref().and_then(|scenes| scenes.get(scene)))?;
                    let (model, mut sources) =
                        plant_model(&parts, (&self.meshes, &self.materials, &self.images))?;
                    sources.push(scene.id().untyped());
                    Ok((model, sources))
                })?;
                return Ok(assets.map(|assets| self.plant(assets)));
            }
            ScatterModel::Mesh(mesh, material)
                if self.is_loading(mesh)? | self.is_loading(material)? =>
            {
                return Ok(None);
            }
            ScatterModel::Mesh(mesh, material) => {
                vec![(mesh.clone(), material.clone(), Transform::IDENTITY)]
            }
            ScatterModel::Scene(scene) => {
                let parts = parts_of(self.scenes.as_ref().and_then(|scenes| scenes.get(scene)))?;
                Vec::from_iter(
                    parts
                        .into_iter()
                        .map(|(mesh, material, transform)| (mesh, material.untyped(), transform)),
                )
            }
        };
        let (mut submeshes, mut merged, mut vertices) = (Vec::new(), Some(Vec::new()), 0);
        for (mesh, material, transform) in parts {
            let data = self.meshes.get(&mesh).ok_or_else(|| {
                unusable("its mesh is not among the assets; a saved scene keeps only a mesh that has a path")
            })?;
            let material = self.types.erase(material).ok_or_else(|| {
                unusable("its material's type is unknown; call `add_terrain_material` for it")
            })?;
            // A mesh that only the GPU has cannot be read, and so is never merged.
            let count =
                data.try_attribute(Mesh::ATTRIBUTE_POSITION).ok().map(|positions| positions.len());
            let corners = data.try_indices().ok().map(|indices| indices.len()).or(count);
            vertices += count.unwrap_or(FEW_VERTICES + 1);
            let is_light = vertices <= FEW_VERTICES
                && data.primitive_topology() == PrimitiveTopology::TriangleList;
            merged = merged.filter(|_| is_light && transform.scale.min_element() > 0.0);
            if let Some(merged) = &mut merged {
                merged.push(data.clone().transformed_by(transform));
            }
            submeshes.push(Submesh {
                mesh,
                material,
                transform,
                triangles: corners.unwrap_or(0) / 3,
            });
        }
        Ok(Some(LodModel::Custom { submeshes, mergeable: merged }))
    }

    fn plant(&self, assets: Arc<SpeciesAssets>) -> LodModel {
        LodModel::Plant {
            assets,
            entity_material: self.plants.reserve_handle(),
            merged_material: self.plants.reserve_handle(),
        }
    }

    /// Whether the game has left a model's assets in place.
    pub fn is_intact(&self, lod_model: &LodModel) -> bool {
        match lod_model {
            LodModel::Headless => true,
            LodModel::Plant { assets, .. } => self
                .cache
                .get(assets.key)
                .is_ok_and(|now| now.is_some_and(|now| Arc::ptr_eq(&now, assets))),
            LodModel::Custom { submeshes, .. } => {
                submeshes.iter().all(|submesh| self.meshes.contains(&submesh.mesh))
            }
        }
    }

    fn is_loading(&self, asset: impl Into<UntypedAssetId>) -> Result<bool, TerrainError> {
        match self.server.get_load_states(asset) {
            Some(
                (LoadState::Failed(cause), ..) | (.., RecursiveDependencyLoadState::Failed(cause)),
            ) => Err(unusable(format!("its model failed to load: {cause}"))),
            states => Ok(states.is_some_and(|(own, _, all)| own.is_loading() || all.is_loading())),
        }
    }
}
