//! Removing one instance for good.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use fractal_terrain::{TerrainError, limits::MAX_PLACES};

use super::{RemoveScattered, streamer::ScatterStreamer};
use crate::terrain::{Terrain, TerrainStatus};

pub(super) fn remove(
    event: On<RemoveScattered>,
    mut terrains: Query<
        (&mut Terrain, &mut TerrainStatus, Option<&mut ScatterStreamer>),
        Allow<Disabled>,
    >,
    mut commands: Commands,
) {
    let Ok((mut terrain, mut status, streamer)) = terrains.get_mut(event.entity) else { return };
    if terrain.removed.len() >= MAX_PLACES {
        let full =
            TerrainError::setting("removed", "full", format_args!("at most {MAX_PLACES} long"));
        return status.fail(event.entity, full, &mut commands);
    }
    if !terrain.removed.contains(&event.id) {
        terrain.removed.push(event.id);
    }
    // At once, so that a tree cannot be removed twice.
    if let Some(mut streamer) = streamer {
        streamer.entities.remove_instance(event.id, &mut commands);
    }
}
