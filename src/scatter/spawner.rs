//! Spawning the instances of one cell, and moving them from one cell to another.

use bevy::{camera::visibility::NoAutoAabb, platform::collections::HashSet, prelude::*};
use fractal_terrain::{PlaceId, TerrainSettings};

use super::{
    ScatterReady, Scattered,
    batch::Instance,
    cell_entities::{CellEntities, SpawnedInstance, is_root},
    lod::ResolvedKind,
    model::LodModel,
    scenes::NearScene,
    tints::TintCache,
};
use crate::{render::PlantTag, terrain::TerrainOrigin};

/// What a whole scene counts as in a frame's budget.
const SCENE_ENTITIES: isize = 8;

/// One frame's access to the world.
pub(super) struct SpawnContext<'a, 'w, 's> {
    pub terrain: Entity,
    pub origin: TerrainOrigin,
    pub settings: &'a TerrainSettings,
    /// Whether the game has left an entity whole.
    pub exists: &'a dyn Fn(Entity) -> bool,
    pub materials: &'a mut Assets<StandardMaterial>,
    pub commands: &'a mut Commands<'w, 's>,
}

/// What all of a terrain's cells share as their instances are spawned.
#[derive(Default)]
pub(super) struct Spawner {
    /// For the near instances that are spawned and not yet shown.
    pub pending_events: Vec<ScatterReady>,
    /// Those that a job under way may not know are gone.
    pub removed_ids: HashSet<PlaceId>,
    pub tints: TintCache,
    /// The entities that this frame may still spawn.
    pub budget: isize,
}

impl Spawner {
    /// Instances that are there already keep their entities. One that the game has despawned stays so.
    pub fn sync_instances(
        &mut self,
        cell: &mut CellEntities,
        kind: &ResolvedKind,
        instances: Vec<Instance>,
        context: &mut SpawnContext,
    ) {
        let mut earlier = std::mem::take(&mut cell.instances);
        for instance in instances {
            if self.removed_ids.contains(&instance.id) {
                continue;
            }
            let spawned = match earlier.remove(&instance.id) {
                Some(mut spawned) => {
                    if spawned.instance.tint != instance.tint
                        && matches!(cell.lod_model(), LodModel::Plant { .. })
                    {
                        context
                            .commands
                            .entity(spawned.entity)
                            .try_insert(cell.tag(instance).pack());
                    }
                    spawned.update(instance, context.commands);
                    spawned
                }
                None => self.spawn(cell, kind, instance, context),
            };
            cell.instances.insert(instance.id, spawned);
        }
        for spawned in earlier.into_values() {
            context.commands.entity(spawned.entity).try_despawn();
        }
    }

    /// Moves an instance's entity to another cell, with all that the game has given it.
    pub fn move_instance(
        &mut self,
        instance: Instance,
        from: &mut CellEntities,
        to: &mut CellEntities,
        context: &mut SpawnContext,
    ) {
        let Some(mut spawned) = from.instances.remove(&instance.id) else { return };
        if (context.exists)(spawned.entity) {
            let (old, new) = (from.entity, to.entity);
            context.commands.entity(spawned.entity).queue_silenced(
                move |mut entity: EntityWorldMut| {
                    // The game may have picked it up.
                    if entity.get::<ChildOf>().is_some_and(|parent| parent.parent() == old) {
                        entity.insert(ChildOf(new));
                    }
                },
            );
            spawned.update(instance, context.commands);
            if from.lod_set.id != to.lod_set.id {
                from.remove_model(&mut spawned, context.commands);
                spawned.parts = self.add_model(to, spawned.entity, instance, context);
            } else if matches!(to.lod_model(), LodModel::Plant { .. }) {
                context.commands.entity(spawned.entity).try_insert(to.tag(instance).pack());
            }
        }
        to.instances.insert(instance.id, spawned);
    }

    fn spawn(
        &mut self,
        cell: &CellEntities,
        kind: &ResolvedKind,
        instance: Instance,
        context: &mut SpawnContext,
    ) -> SpawnedInstance {
        let place = (ChildOf(cell.entity), instance.transform, Visibility::Inherited);
        let scattered =
            Scattered { terrain: context.terrain, kind: kind.name.clone(), id: instance.id };
        let entity = match cell.lod.near {
            true => context.commands.spawn((place, scattered.clone())).id(),
            false => context.commands.spawn(place).id(),
        };
        if cell.lod.near {
            self.pending_events.push(ScatterReady {
                entity: context.terrain,
                thing_entity: entity,
                thing: scattered,
            });
        }
        self.budget -= 1;
        SpawnedInstance { entity, instance, parts: self.add_model(cell, entity, instance, context) }
    }

    /// Returns the children that it spawned.
    fn add_model(
        &mut self,
        cell: &CellEntities,
        root: Entity,
        instance: Instance,
        context: &mut SpawnContext,
    ) -> Vec<Entity> {
        let (mut parts, flags) = (Vec::new(), &cell.lod_set.flags);
        let scene = cell.lod_set.scene.as_ref().filter(|_| cell.lod.near);
        flags.insert_on(&mut context.commands.entity(root));
        match cell.lod_model() {
            LodModel::Plant { assets, entity_material, .. } if assets.impostors.is_some() => {
                let model = (
                    Mesh3d(assets.mesh(instance.variation().variant)),
                    MeshMaterial3d(entity_material.clone()),
                );
                context.commands.entity(root).try_insert((
                    model,
                    cell.tag(instance).pack(),
                    assets.bounds(),
                    NoAutoAabb,
                ));
            }
            LodModel::Custom { submeshes, .. } => {
                for submesh in submeshes {
                    if !is_root(submeshes) || scene.is_some() {
                        let mut part = context.commands.spawn((
                            ChildOf(root),
                            submesh.transform,
                            Visibility::Inherited,
                        ));
                        flags.insert_on(&mut part);
                        parts.push(part.id());
                    }
                    let mut part = context.commands.entity(parts.last().copied().unwrap_or(root));
                    part.try_insert(Mesh3d(submesh.mesh.clone()));
                    match self.tints.get(
                        cell.lod_set.id,
                        submesh.material.handle.id(),
                        instance.tint,
                        context.materials,
                    ) {
                        Some(material) => _ = part.try_insert(MeshMaterial3d(material)),
                        None => submesh.material.insert_on(part.try_insert(
                            PlantTag { tint: instance.tint, ..PlantTag::PLAIN }.pack(),
                        )),
                    }
                    self.budget -= 1;
                }
            }
            LodModel::Plant { .. } | LodModel::Headless => {}
        }
        if let Some(scene) = scene {
            let near_scene = NearScene { flags: flags.clone(), stand_ins: parts.clone() };
            parts.push(context.commands.spawn(near_scene.under(root, scene)).id());
            self.budget -= SCENE_ENTITIES;
        }
        parts
    }
}
