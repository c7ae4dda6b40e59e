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
    .add_systems(PostUpdate, find_changed.in_set(TerrainSystems::Announce));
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

fn find_changed(
    terrains: Query<
        Entity,
        (With<Terrain>, Or<(Changed<Terrain>, Without<Announced>)>, Allow<Disabled>),
    >,
    mut commands: Commands,
) {
    for terrain in &terrains {
        commands.entity(terrain).queue_silenced(announce);
    }
}

fn announce(mut entity: EntityWorldMut) {
    let Some(Terrain(settings)) = entity.get() else { return };
    // Finding changes hashes any new heightmap, which a game with no observer should not wait for. Bevy gives an
    // event its key when it is first observed or triggered.
    let is_observed = entity.world().event_key::<TerrainChanged>().is_some();
    let base = entity.get::<Announced>().filter(|_| is_observed);
    let changes = match base.map(|Announced(base)| settings.changes_since(base)) {
        Some(Err(_)) if settings.validate().is_err() => return,
        found => found.and_then(Result::ok).filter(|changes| !changes.is_empty()),
    };
    let announced = Announced(settings.clone());
    entity.insert(announced);
    if let Some(changes) = changes {
        let event = TerrainChanged { entity: entity.id(), changes };
        entity.into_world_mut().trigger(event);
    }
}
