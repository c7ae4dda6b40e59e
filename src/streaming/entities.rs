//! The entities that draw the layout on show.

use bevy::{
    camera::visibility::NoAutoAabb,
    ecs::{entity_disabling::Disabled, observer::ObservedBy},
    platform::collections::HashMap,
    prelude::*,
};
use bevy_picking::events::PointerState;
use fractal_terrain::Land;

use super::{ChunkReady, TerrainChunk, chunk::ChunkWater, layout::BuiltChunk, quadtree::Node};
use crate::terrain::{Anchored, PartOf, TerrainOrigin, TerrainPart, part_of};

#[derive(Default)]
pub(super) struct ChunkEntities {
    shown: HashMap<Node, ChunkEntity>,
    /// Those that the game has not heard of yet.
    pending_events: Vec<ChunkReady>,
}

/// All that it takes to spawn a chunk again.
struct ChunkEntity {
    entity: Entity,
    chunk: TerrainChunk,
    anchor: Anchored,
    mesh: Handle<Mesh>,
    water: Option<Handle<Mesh>>,
    max_morph: f32,
}

/// The chunks that can still be drawn. One that the game has disabled is left so.
pub(super) type IntactChunks<'w, 's> = Query<
    'w,
    's,
    &'static Mesh3d,
    (With<TerrainChunk>, With<Anchored>, With<Transform>, With<Visibility>, Allow<Disabled>),
>;

impl ChunkEntity {
    fn insert_meshes(&self, commands: &mut Commands) {
        let mut entity = commands.entity(self.entity);
        let mut bounds = self.chunk.bounds();
        bounds.half_extents.y += self.max_morph;
        entity.try_insert((Mesh3d(self.mesh.clone()), bounds));
        match &self.water {
            Some(water) => entity.try_insert(ChunkWater(water.clone())),
            None => entity.try_remove::<ChunkWater>(),
        };
    }

    fn insert_components(
        &self,
        terrain: Entity,
        origin: TerrainOrigin,
        commands: &mut Commands,
    ) -> ChunkReady {
        commands.entity(self.entity).try_insert((
            (self.anchor, self.anchor.transform(origin), Visibility::Inherited),
            (NoAutoAabb, self.chunk.clone()),
        ));
        self.insert_meshes(commands);
        ChunkReady { entity: terrain, chunk_entity: self.entity, chunk: self.chunk.clone() }
    }
}

impl ChunkEntities {
    /// A node that is both removed and built has new heights. One that is only built has a new mesh.
    pub fn swap(
        &mut self,
        removed: &[Node],
        built: Vec<BuiltChunk<Handle<Mesh>>>,
        land: &Land,
        terrain: Entity,
        origin: TerrainOrigin,
        commands: &mut Commands,
    ) {
        let mut vacated: HashMap<Node, Entity> = removed
            .iter()
            .filter_map(|&node| Some((node, self.shown.remove(&node)?.entity)))
            .collect();
        for BuiltChunk { node, chunk, mesh, water, max_morph, .. } in built {
            if let Some(shown) = self.shown.get_mut(&node) {
                (shown.mesh, shown.water, shown.max_morph) = (mesh, water, max_morph);
                shown.insert_meshes(commands);
                continue;
            }
            // Keeping the entity keeps a pointer's hover and click on it.
            let entity = match vacated.remove(&node) {
                Some(entity) => commands
                    .entity(entity)
                    .queue_silenced(|mut entity: EntityWorldMut| strip::<()>(&mut entity))
                    .id(),
                None => commands.spawn(part_of(terrain)).id(),
            };
            let shown =
                ChunkEntity { entity, anchor: chunk.anchor(land), chunk, mesh, water, max_morph };
            self.pending_events.push(shown.insert_components(terrain, origin, commands));
            self.shown.insert(node, shown);
        }
        for entity in vacated.into_values() {
            commands.entity(entity).queue_silenced(retire);
        }
    }

    /// Spawns again each chunk that the game has despawned or taken apart.
    pub fn repair(
        &mut self,
        intact: &IntactChunks,
        terrain: Entity,
        origin: TerrainOrigin,
        commands: &mut Commands,
    ) {
        // A scene that is written over the world leaves the default handle.
        let lost = |shown: &&mut ChunkEntity| {
            !intact.get(shown.entity).is_ok_and(|mesh| mesh.0 != Handle::default())
        };
        for shown in self.shown.values_mut().filter(lost) {
            if let Ok(mut remains) = commands.get_entity(shown.entity) {
                remains.try_despawn();
            }
            self.pending_events
                .retain(|pending_events| pending_events.chunk_entity != shown.entity);
            shown.entity = commands.spawn(part_of(terrain)).id();
            self.pending_events.push(shown.insert_components(terrain, origin, commands));
        }
    }

    /// Whether the game has removed one of the meshes from its assets.
    pub fn lack_a_mesh(&self, meshes: &Assets<Mesh>) -> bool {
        self.shown
            .values()
            .flat_map(|shown| shown.water.iter().chain([&shown.mesh]))
            .any(|mesh| !meshes.contains(mesh))
    }

    pub fn despawn(&mut self, commands: &mut Commands) {
        for shown in std::mem::take(self).shown.into_values() {
            commands.entity(shown.entity).queue_silenced(retire);
        }
    }

    pub fn take_events(&mut self) -> impl Iterator<Item = ChunkReady> {
        self.pending_events.drain(..)
    }
}

/// Leaves an entity as bare as a new one, so that a game finds nothing of its own there.
fn strip<Kept: Bundle>(entity: &mut EntityWorldMut) {
    entity.despawn_children().retain::<(ChildOf, PartOf, TerrainPart, Kept)>();
}

/// A part that has gone from the picture, and waits for a pointer to let go of it.
#[derive(Component)]
pub(super) struct Retired;

/// Despawns a part. A drag would end with it, so one that a pointer holds is only emptied.
pub(crate) fn retire(mut entity: EntityWorldMut) {
    if is_held(entity.id(), entity.get_resource::<PointerState>()) {
        strip::<ObservedBy>(&mut entity);
        entity.insert(Retired);
    } else {
        entity.despawn();
    }
}

fn is_held(entity: Entity, pointers: Option<&PointerState>) -> bool {
    let mut buttons = pointers.into_iter().flat_map(|pointers| pointers.pointer_buttons.values());
    buttons.any(|button| {
        button.pressing.contains_key(&entity) || button.dragging.contains_key(&entity)
    })
}

pub(super) fn despawn_retired(
    retired: Query<Entity, With<Retired>>,
    pointers: Option<Res<PointerState>>,
    mut commands: Commands,
) {
    for entity in retired.iter().filter(|&entity| !is_held(entity, pointers.as_deref())) {
        commands.entity(entity).try_despawn();
    }
}
