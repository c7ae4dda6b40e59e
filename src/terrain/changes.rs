//! Telling a game what has changed in a terrain's settings.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use fractal_terrain::{TerrainChanges, TerrainSettings};

use super::Terrain;
use crate::{
    compat::{OnAdd, OnRemove},
    config::TerrainSystems,
};

pub(super) fn plugin(app: &mut App) {
    app.add_observer(
        |event: OnAdd<Terrain>,
         terrains: Query<&Terrain, Allow<Disabled>>,
         mut commands: Commands| {
            if let Ok(terrain) = terrains.get(event.entity) {
                commands.entity(event.entity).try_insert(Announced(terrain.0.clone()));
            }
        },
    )
    .add_observer(|event: OnRemove<Terrain>, mut commands: Commands| {
        commands.entity(event.entity).try_remove::<Announced>();
    })
    .add_systems(PostUpdate, is_observed.pipe(announce).in_set(TerrainSystems::Announce));
}

/// A terrain's settings have changed, by whatever means. It comes at most once a frame, without waiting for the land.
///
/// Each follows from the last, and the first from the settings that the terrain was spawned with. So another machine
/// that starts alike and [applies](TerrainSettings::apply_changes) them in order has the same land.
///
/// Invalid settings wait until they are valid. A new custom source or function cannot be sent: it has no
/// event, and the next follows from the settings that have it.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::changes::*;
/// #[derive(Message, serde::Serialize, serde::Deserialize)]
/// struct Outgoing(TerrainChanges);
///
/// fn send(changed: On<TerrainChanged>, mut outgoing: MessageWriter<Outgoing>) {
///     outgoing.write(Outgoing(changed.changes.clone()));
/// }
/// ```
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
#[doc(alias("edited", "replication"))]
pub struct TerrainChanged {
    /// The terrain.
    pub entity: Entity,
    /// What has changed since the last of these events.
    pub changes: TerrainChanges,
}

/// The settings that the next event follows from.
#[derive(Component)]
struct Announced(TerrainSettings);

/// Finding changes hashes any new heightmap, which a game with no observer should not wait for. Bevy gives an
/// event its key when it is first observed or triggered.
fn is_observed(world: &World) -> bool {
    world.event_key::<TerrainChanged>().is_some()
}

fn announce(
    In(is_observed): In<bool>,
    mut terrains: Query<(Entity, Ref<Terrain>, Option<&mut Announced>), Allow<Disabled>>,
    mut commands: Commands,
) {
    for (entity, terrain, announced) in &mut terrains {
        let Some(mut announced) = announced else {
            commands.entity(entity).try_insert(Announced(terrain.0.clone()));
            continue;
        };
        if !terrain.is_changed() {
            continue;
        }
        match is_observed.then(|| terrain.changes_since(&announced.0)) {
            Some(Ok(changes)) if !changes.is_empty() => {
                commands.trigger(TerrainChanged { entity, changes });
            }
            Some(Err(_)) if terrain.0.validate().is_err() => continue,
            _ => {}
        }
        announced.0 = terrain.0.clone();
    }
}
