//! The entities of the cells on show. Each cell is a part of its terrain, and its instances are its children.

use std::time::Duration;

use bevy::{
    camera::primitives::Aabb, ecs::entity_disabling::Disabled, platform::collections::HashMap,
    prelude::*,
};
use fractal_terrain::{Land, PlaceId};

use super::{
    cell::CellKey,
    cell_entities::{CellEntities, CellPart, SpawnedBatch},
    cell_task::BuiltCell,
    job::ScatterUpdate,
    lod::ResolvedKind,
    placeholders::Placeholders,
    spawner::{SpawnContext, Spawner},
};
use crate::{
    compat::{OnAdd, OnRemove},
    streaming::{UploadFence, Uploader, mesh_bytes},
    terrain::{Anchored, TerrainOrigin, part_of},
};

/// Entities that are spawned or despawned in a sixtieth of a second, or a cell more.
const ENTITIES_PER_FRAME: isize = 48;
const CHECKS_PER_FRAME: usize = 32;

pub(super) fn plugin(app: &mut App) {
    // Bevy disables one entity, and not its children.
    app.add_observer(|event: OnAdd<Disabled>, cells: CellRoots, mut commands: Commands| {
        if cells.contains(event.entity) {
            commands.entity(event.entity).queue_silenced(|mut root: EntityWorldMut| {
                root.insert_recursive::<Children>(Disabled);
            });
        }
    })
    .add_observer(|event: OnRemove<Disabled>, cells: CellRoots, mut commands: Commands| {
        if cells.contains(event.entity) {
            commands.entity(event.entity).queue_silenced(|mut root: EntityWorldMut| {
                root.remove_recursive::<Children, Disabled>();
            });
        }
    });
}

type CellRoots<'w, 's> = Query<'w, 's, (), (With<CellPart>, Allow<Disabled>)>;

/// The entities that still have what it takes to show.
pub(super) type IntactEntities<'w, 's> =
    Query<'w, 's, Option<&'static Mesh3d>, (With<Transform>, With<Visibility>, Allow<Disabled>)>;

#[derive(Default)]
pub(super) struct ScatterEntities {
    shown: HashMap<CellKey, CellEntities>,
    /// Those that are hidden until the rest of their job is ready. `None` has nothing in it.
    coming: Vec<(CellKey, Option<CellEntities>)>,
    /// New meshes for cells that stay on show.
    meshes: Vec<(CellKey, Vec<(Handle<Mesh>, Aabb)>)>,
    fence: UploadFence,
    /// Hidden cells to despawn, each with its count of entities.
    retired: Vec<(Entity, usize)>,
    pub spawner: Spawner,
    pub placeholders: Placeholders,
    /// Where the last frame's checks started.
    checked: usize,
}

impl ScatterEntities {
    /// Starts a frame by despawning some of what has gone.
    pub fn despawn_retired(&mut self, last_frame: Duration, commands: &mut Commands) {
        // A slow game gives up the same share of each frame.
        let allowance =
            ENTITIES_PER_FRAME * (60.0 * last_frame.as_secs_f32()).clamp(1.0, 32.0) as isize;
        self.spawner.budget = self.spawner.budget.min(0) + allowance;
        let mut left = allowance as usize + self.retired.len() / 8;
        while left > 0
            && let Some((entity, count)) = self.retired.pop()
        {
            commands.entity(entity).try_despawn();
            left = left.saturating_sub(count);
        }
    }

    /// Whether nothing is being despawned or faded.
    pub fn is_at_rest(&self) -> bool {
        self.retired.is_empty() && !self.placeholders.are_fading()
    }

    /// Spends some of the budgets on these cells, and says whether all can now be shown.
    pub fn prepare(
        &mut self,
        cells: &mut Vec<BuiltCell>,
        uploader: &mut Uploader,
        context: &mut SpawnContext,
    ) -> bool {
        while self.spawner.budget > 0
            && uploader.bytes_left > 0
            && let Some(BuiltCell { key, target, kind, contents }) = cells.pop()
        {
            if contents.stats.things == 0 {
                self.coming.push((key, None));
                continue;
            }
            let meshes = contents.batches.into_iter().map(|(mesh, bounds)| {
                uploader.bytes_left = uploader.bytes_left.saturating_sub(mesh_bytes(&mesh));
                let mesh = uploader.meshes.add(mesh);
                uploader.uploads.watch(mesh.id(), &self.fence);
                (mesh, bounds)
            });
            let meshes = Vec::from_iter(meshes);
            self.spawner.budget -= 3 + contents.instances.len() as isize / 16;
            let serves =
                |cell: &CellEntities| (cell.lod, cell.lod_set.id) == (target.lod, kind.lod_set.id);
            let kept = self.shown.get(&key).is_some_and(serves);
            let mut cell = kept.then(|| self.shown.remove(&key)).flatten().unwrap_or_else(|| {
                let anchor = Anchored::new(key.bounds()[0], context.settings);
                let root = (
                    part_of(context.terrain),
                    CellPart,
                    anchor,
                    anchor.transform(context.origin),
                    Visibility::Hidden,
                );
                let (entity, lod_set) = (context.commands.spawn(root).id(), kind.lod_set.clone());
                CellEntities::new(entity, target.lod, lod_set)
            });
            let mut instances = contents.instances;
            if target.lod.near && !kept {
                for (&other, donor) in
                    self.shown.iter().filter(|(other, cell)| cell.lod.near && other.overlaps(key))
                {
                    let known = instances
                        .extract_if(.., |instance| donor.instances.contains_key(&instance.id));
                    cell.inherited.extend(known.map(|instance| (other, instance)));
                }
            }
            self.spawner.sync_instances(&mut cell, &kind, instances, context);
            if kept {
                self.meshes.push((key, meshes));
                self.shown.insert(key, cell);
            } else {
                cell.set_merged_meshes(&meshes, context.commands);
                self.coming.push((key, Some(cell)));
            }
        }
        cells.is_empty() && self.fence.is_complete()
    }

    /// Shows all that was prepared, in place of what it covers.
    pub fn show(
        &mut self,
        update: &ScatterUpdate,
        kinds: &[ResolvedKind],
        context: &mut SpawnContext,
    ) {
        for cell in self.coming.iter_mut().filter_map(|(_, cell)| cell.as_mut()) {
            for (key, instance) in std::mem::take(&mut cell.inherited) {
                if let Some(donor) = self.shown.get_mut(&key) {
                    self.spawner.move_instance(instance, donor, cell, context);
                }
            }
        }
        let commands = &mut *context.commands;
        let is_first = |key: CellKey| update.newly_placed.contains(&key);
        for cell in self.coming.iter().filter(|(key, _)| is_first(*key)).flat_map(|(_, cell)| cell)
        {
            self.placeholders.fade_in(cell, commands);
        }
        self.placeholders.fade_out(&update.unplaced);
        for &key in &update.gone {
            self.remove(key, commands);
        }
        for (key, cell) in std::mem::take(&mut self.coming) {
            self.remove(key, commands);
            if let Some(cell) = cell {
                commands.entity(cell.entity).try_insert(Visibility::Inherited);
                self.shown.insert(key, cell);
            }
        }
        for (key, meshes) in self.meshes.drain(..) {
            self.shown
                .get_mut(&key)
                .into_iter()
                .for_each(|cell| cell.set_merged_meshes(&meshes, commands));
        }
        self.spawner.tints.retain(|id| kinds.iter().any(|kind| kind.lod_set.id == id));
        for event in self.spawner.pending_events.drain(..) {
            // An earlier observer may have removed it.
            commands.queue(|world: &mut World| {
                if world.get_entity(event.thing_entity).is_ok() {
                    world.trigger(event);
                }
            });
        }
    }

    /// Takes what is left of a damaged cell's meshes away. Its instances keep their entities.
    pub fn strip(&mut self, key: CellKey, intact: &IntactEntities, commands: &mut Commands) {
        match self.shown.get_mut(&key).filter(|cell| intact.contains(cell.entity)) {
            Some(cell) => {
                cell.batches.drain(..).for_each(|batch| commands.entity(batch.entity).try_despawn())
            }
            None => self.remove(key, commands),
        }
    }

    fn remove(&mut self, key: CellKey, commands: &mut Commands) {
        if let Some(cell) = self.shown.remove(&key) {
            self.retire(&cell, commands);
        }
    }

    fn retire(&mut self, cell: &CellEntities, commands: &mut Commands) {
        self.retire_root(cell.entity, 1 + cell.instances.len() + cell.batches.len(), commands);
    }

    pub fn retire_root(&mut self, root: Entity, entities: usize, commands: &mut Commands) {
        commands.entity(root).try_insert(Visibility::Hidden);
        self.retired.push((root, entities));
    }

    /// Gives up what was prepared and not shown.
    pub fn abandon(&mut self, commands: &mut Commands) {
        for cell in std::mem::take(&mut self.coming).into_iter().filter_map(|(_, cell)| cell) {
            self.spawner
                .pending_events
                .retain(|event| !cell.instances.contains_key(&event.thing.id));
            self.retire(&cell, commands);
        }
        (self.meshes, self.fence) = default();
    }

    /// Takes every cell away. With the land that they stood on, the built-in ones leave placeholders.
    pub fn clear(
        &mut self,
        land: Option<&Land>,
        terrain: (Entity, TerrainOrigin),
        commands: &mut Commands,
    ) {
        self.abandon(commands);
        self.spawner.pending_events.clear();
        for (key, mut cell) in std::mem::take(&mut self.shown) {
            if let Some(land) = land {
                self.placeholders.take_over((key, &mut cell), land, terrain, commands);
            }
            self.retire(&cell, commands);
        }
    }

    pub fn remove_instance(&mut self, id: PlaceId, commands: &mut Commands) {
        self.spawner.removed_ids.insert(id);
        for cell in self
            .shown
            .values_mut()
            .chain(self.coming.iter_mut().filter_map(|(_, cell)| cell.as_mut()))
        {
            if let Some(spawned) = cell.instances.remove(&id) {
                commands.entity(spawned.entity).try_despawn();
            }
        }
    }

    /// The cells that the game has despawned or taken apart. A few are looked at in each frame, and
    /// all once one is found.
    pub fn damaged(&mut self, intact: &IntactEntities, meshes: &Assets<Mesh>) -> Vec<CellKey> {
        let shows = |SpawnedBatch { entity, mesh, .. }: &SpawnedBatch| {
            intact.get(*entity).is_ok_and(|found| found.is_some_and(|found| found.0 == *mesh))
                && meshes.contains(mesh)
        };
        let coming = self.coming.iter().filter_map(|(key, cell)| Some((key, cell.as_ref()?)));
        let is_damaged = |(_, cell): &(&CellKey, &CellEntities)| {
            !(intact.contains(cell.entity) && cell.batches.iter().all(shows))
        };
        let cells = self.shown.iter().chain(coming);
        self.checked = Some(self.checked + CHECKS_PER_FRAME)
            .filter(|&next| next < self.shown.len())
            .unwrap_or(0);
        if !cells.clone().skip(self.checked).take(CHECKS_PER_FRAME).any(|cell| is_damaged(&cell)) {
            return Vec::new();
        }
        cells.filter(is_damaged).map(|(&key, _)| key).collect()
    }
}
