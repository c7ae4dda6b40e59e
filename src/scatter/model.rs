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
    species_cache::{SpeciesAssets, SpeciesCache},
};
use crate::render::{ErasedMaterial, MaterialTypes, PlantMaterial};

/// A model with no more vertices than this is merged.
const FEW_VERTICES: usize = 128;

/// What one LOD of a kind is drawn with.
pub(super) enum LodModel {
    /// With meshes switched off, as on a server.
    Headless,
    BuiltIn {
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
            Self::BuiltIn { assets, .. } if assets.impostors.is_some() => Some(4),
            Self::BuiltIn { assets, .. } => Some(assets.variants[0].vertices.len()),
            Self::Custom { mergeable, .. } => {
                Some(mergeable.as_ref()?.iter().map(Mesh::count_vertices).sum())
            }
        }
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
    cache: ResMut<'w, SpeciesCache>,
}

fn unusable(cause: impl Into<String>) -> TerrainError {
    TerrainError::Data(cause.into())
}

impl ModelLoader<'_> {
    /// `None` while it loads.
    pub fn load(&mut self, model: &ScatterModel) -> Result<Option<LodModel>, TerrainError> {
        let parts = match model {
            ScatterModel::BuiltIn(species) => {
                return Ok(self.cache.get(*species)?.map(|assets| LodModel::BuiltIn {
                    assets,
                    entity_material: self.plants.reserve_handle(),
                    merged_material: self.plants.reserve_handle(),
                }));
            }
            ScatterModel::Mesh(mesh, material)
                if self.is_loading(mesh)? | self.is_loading(material)? =>
            {
                return Ok(None);
            }
            ScatterModel::Mesh(mesh, material) => {
                vec![(mesh.clone(), material.clone(), Transform::IDENTITY)]
            }
            ScatterModel::Scene(scene) if self.is_loading(scene)? => return Ok(None),
            ScatterModel::Scene(scene) => {
                let scene = self.scenes.as_ref().and_then(|scenes| scenes.get(scene));
                parts_of(
                    &scene
                        .ok_or_else(|| unusable("its scene is not among the assets; load it"))?
                        .world,
                )
            }
        };
        if parts.is_empty() {
            return Err(unusable(
                "its scene has no mesh with a `StandardMaterial`; name another, such as `#Scene0`",
            ));
        }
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

    /// Whether the game has left a model's assets in place.
    pub fn is_intact(&mut self, lod_model: &LodModel) -> bool {
        match lod_model {
            LodModel::Headless => true,
            LodModel::BuiltIn { assets, .. } => self
                .cache
                .get(assets.species)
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

fn parts_of(scene: &World) -> Vec<(Handle<Mesh>, UntypedHandle, Transform)> {
    let part = |entity: EntityRef| {
        let ancestors = std::iter::successors(Some(entity), |entity| {
            scene.get_entity(entity.get::<ChildOf>()?.parent()).ok()
        });
        let transforms = ancestors.filter_map(|entity| entity.get::<Transform>().copied());
        Some((
            entity.get::<Mesh3d>()?.0.clone(),
            entity.get::<MeshMaterial3d<StandardMaterial>>()?.0.clone().untyped(),
            transforms.fold(Transform::IDENTITY, |within, parent| parent * within),
        ))
    };
    scene.iter_entities().filter_map(part).collect()
}
