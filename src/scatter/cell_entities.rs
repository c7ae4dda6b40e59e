//! The entities of one cell: its instances, and its merged meshes.

use std::sync::Arc;

use bevy::{
    camera::{primitives::Aabb, visibility::NoAutoAabb},
    light::NotShadowCaster,
    mesh::MeshTag,
    platform::collections::HashMap,
    prelude::*,
};
use bevy_picking::Pickable;
use fractal_terrain::PlaceId;

use super::{
    batch::Instance,
    cell::{CellKey, CellLod},
    lod::LodSet,
    model::{LodModel, Submesh},
};
use crate::render::{PlantMaterial, PlantTag};

/// On the root of each cell.
#[derive(Component)]
pub(super) struct CellPart;

pub(super) struct CellEntities {
    pub entity: Entity,
    pub lod: CellLod,
    pub lod_set: Arc<LodSet>,
    pub instances: HashMap<PlaceId, SpawnedInstance>,
    /// Near instances whose entities come from these other cells, once this one is shown.
    pub inherited: Vec<(CellKey, Instance)>,
    pub batches: Vec<SpawnedBatch>,
}

pub(super) struct SpawnedBatch {
    pub entity: Entity,
    pub mesh: Handle<Mesh>,
    pub bounds: Aabb,
}

pub(super) struct SpawnedInstance {
    pub entity: Entity,
    pub instance: Instance,
    /// The children that draw its model's submeshes. Any others are the game's.
    pub parts: Vec<Entity>,
}

/// A model of one submesh is drawn by the instance's own entity.
pub(super) fn is_root(submeshes: &[Submesh]) -> bool {
    matches!(submeshes, [submesh] if submesh.transform == Transform::IDENTITY)
}

impl SpawnedInstance {
    pub fn update(&mut self, instance: Instance, commands: &mut Commands) {
        if std::mem::replace(&mut self.instance, instance).transform != instance.transform {
            commands.entity(self.entity).queue_silenced(move |mut entity: EntityWorldMut| {
                entity.get_mut().into_iter().for_each(|mut pose| *pose = instance.transform);
            });
        }
    }
}

impl CellEntities {
    pub fn new(entity: Entity, lod: CellLod, lod_set: Arc<LodSet>) -> Self {
        Self {
            entity,
            lod,
            lod_set,
            instances: default(),
            inherited: default(),
            batches: default(),
        }
    }

    pub fn lod_model(&self) -> &LodModel {
        &self.lod_set.models[self.lod.form]
    }

    /// For a built-in instance that is an entity.
    pub fn tag(&self, instance: Instance) -> PlantTag {
        PlantTag { tint: instance.tint, swaps: true, ..PlantTag::PLAIN }
    }

    /// For a merged mesh of a built-in kind.
    pub fn merged_tag(&self) -> PlantTag {
        let has_impostors = matches!(self.lod_model(), LodModel::Plant { assets, .. } if assets.impostors.is_some());
        PlantTag { swaps: self.lod.near && has_impostors, thins: true, ..PlantTag::PLAIN }
    }

    pub fn remove_model(&self, spawned: &mut SpawnedInstance, commands: &mut Commands) {
        spawned.parts.drain(..).for_each(|part| commands.entity(part).try_despawn());
        let mut root = commands.entity(spawned.entity);
        self.lod_set.flags.remove_from(&mut root);
        match self.lod_model() {
            LodModel::Plant { assets, .. } if assets.impostors.is_some() => {
                root.try_remove::<(Mesh3d, MeshMaterial3d<PlantMaterial>, MeshTag, Aabb, NoAutoAabb)>();
            }
            LodModel::Custom { submeshes, .. } if is_root(submeshes) => {
                submeshes[0].material.remove_from(root.try_remove::<(Mesh3d, MeshTag, Aabb)>());
            }
            _ => {}
        }
    }

    pub fn set_merged_meshes(&mut self, meshes: &[(Handle<Mesh>, Aabb)], commands: &mut Commands) {
        for (index, (mesh, bounds)) in meshes.iter().enumerate() {
            if let Some(batch) = self.batches.get_mut(index) {
                commands.entity(batch.entity).try_insert((Mesh3d(mesh.clone()), *bounds));
                (batch.mesh, batch.bounds) = (mesh.clone(), *bounds);
                continue;
            }
            let mut batch = commands.spawn((
                ChildOf(self.entity),
                Mesh3d(mesh.clone()),
                *bounds,
                NoAutoAabb,
                Visibility::Inherited,
                Pickable::IGNORE,
            ));
            match self.lod_model() {
                LodModel::Plant { assets, merged_material, .. } => {
                    batch.insert((
                        MeshMaterial3d(merged_material.clone()),
                        self.merged_tag().pack(),
                    ));
                    batch.insert_if(NotShadowCaster, || assets.impostors.is_none());
                }
                LodModel::Custom { submeshes, .. } => {
                    submeshes[index].material.insert_on(batch.insert(PlantTag::PLAIN.pack()))
                }
                LodModel::Headless => {}
            }
            self.lod_set.flags.insert_on(&mut batch);
            self.batches.push(SpawnedBatch {
                entity: batch.id(),
                mesh: mesh.clone(),
                bounds: *bounds,
            });
        }
    }
}
