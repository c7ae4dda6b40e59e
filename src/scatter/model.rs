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
    herbarium::{Flora, Herbarium},
};
use crate::render::{MaterialTypes, PlantMaterial, Wearable};

/// A model with no more vertices than this is merged.
const FEW_VERTICES: usize = 128;

pub(super) enum Look {
    /// With meshes switched off, as on a server.
    Unseen,
    /// With its material for entities, and that for merged meshes.
    BuiltIn(Arc<Flora>, [Handle<PlantMaterial>; 2]),
    /// With each piece's mesh in the model's space, if they are to be merged.
    Own(Vec<Piece>, Option<Vec<Mesh>>),
}

/// One mesh of a game's own model.
pub(super) struct Piece {
    pub mesh: Handle<Mesh>,
    pub material: Wearable,
    pub transform: Transform,
    pub triangles: usize,
}

impl Look {
    /// For one thing in a merged mesh. `None` if each is an entity.
    pub fn merged_vertices(&self) -> Option<usize> {
        match self {
            Self::Unseen => Some(0),
            Self::BuiltIn(flora, _) if flora.impostors.is_some() => Some(4),
            Self::BuiltIn(flora, _) => Some(flora.shapes[0].vertices.len()),
            Self::Own(_, meshes) => Some(meshes.as_ref()?.iter().map(Mesh::count_vertices).sum()),
        }
    }

    /// Whether it was made from this mesh, and must be made again if that changes.
    pub fn uses(&self, asset: UntypedAssetId) -> bool {
        matches!(self, Self::Own(pieces, _) if pieces.iter().any(|piece| asset == piece.mesh.id()))
    }
}

#[derive(SystemParam)]
pub(super) struct Models<'w> {
    server: Res<'w, AssetServer>,
    meshes: Res<'w, Assets<Mesh>>,
    scenes: Option<Res<'w, Assets<WorldAsset>>>,
    types: Res<'w, MaterialTypes>,
    plants: Res<'w, Assets<PlantMaterial>>,
    herbarium: ResMut<'w, Herbarium>,
}

fn unusable(cause: impl Into<String>) -> TerrainError {
    TerrainError::Data(cause.into())
}

impl Models<'_> {
    /// `None` while it loads.
    pub fn look(&mut self, model: &ScatterModel) -> Result<Option<Look>, TerrainError> {
        let parts = match model {
            ScatterModel::BuiltIn(species) => {
                let materials = || [(); 2].map(|()| self.plants.reserve_handle());
                return Ok(self
                    .herbarium
                    .get(*species)?
                    .map(|flora| Look::BuiltIn(flora, materials())));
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
        let (mut pieces, mut merged, mut vertices) = (Vec::new(), Some(Vec::new()), 0);
        for (mesh, material, transform) in parts {
            let data = self.meshes.get(&mesh).ok_or_else(|| {
                unusable("its mesh is not among the assets; a saved scene keeps only a mesh that has a path")
            })?;
            let material = self.types.wearable(material).ok_or_else(|| {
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
            pieces.push(Piece { mesh, material, transform, triangles: corners.unwrap_or(0) / 3 });
        }
        Ok(Some(Look::Own(pieces, merged)))
    }

    /// Whether the game has left a look's assets in place.
    pub fn is_intact(&mut self, look: &Look) -> bool {
        match look {
            Look::Unseen => true,
            Look::BuiltIn(flora, _) => self
                .herbarium
                .get(flora.species)
                .is_ok_and(|now| now.is_some_and(|now| Arc::ptr_eq(&now, flora))),
            Look::Own(pieces, _) => pieces.iter().all(|piece| self.meshes.contains(&piece.mesh)),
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
        let lineage = std::iter::successors(Some(entity), |entity| {
            scene.get_entity(entity.get::<ChildOf>()?.parent()).ok()
        });
        let transforms = lineage.filter_map(|entity| entity.get::<Transform>().copied());
        Some((
            entity.get::<Mesh3d>()?.0.clone(),
            entity.get::<MeshMaterial3d<StandardMaterial>>()?.0.clone().untyped(),
            transforms.fold(Transform::IDENTITY, |within, parent| parent * within),
        ))
    };
    scene.iter_entities().filter_map(part).collect()
}
