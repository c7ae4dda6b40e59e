//! How a game hears of things, and takes them away.

use std::sync::Arc;

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use fractal_terrain::{PlaceId, TerrainError, limits::MAX_PLACES};

use super::grower::Grower;
use crate::terrain::{Terrain, TerrainStatus};

pub(super) fn plugin(app: &mut App) {
    app.add_observer(remove);
}

/// One thing on a terrain. It is on the entity of each near one, which lasts for as long as it stays
/// near: through edits, origin shifts, and any change in how it is drawn. The plugin sets its `Transform`.
#[derive(Component, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scattered {
    /// The terrain.
    pub terrain: Entity,
    /// The name of its kind.
    pub kind: Arc<str>,
    /// Its lasting name.
    pub id: PlaceId,
}

/// A near thing has appeared. What a game gives its entity goes when it is no longer near.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct ScatterReady {
    /// The terrain.
    pub entity: Entity,
    /// The thing's own entity.
    pub thing_entity: Entity,
    /// Its kind and its id.
    pub thing: Scattered,
}

/// Trigger this to take one thing away for good.
///
/// It adds the id to the terrain's [`removed`](crate::TerrainSettings::removed), which presets and scenes save.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::prelude::*;
/// fn fell(mut commands: Commands, tree: &Scattered) {
///     commands.trigger(RemoveScattered::new(tree.terrain, tree.id));
/// }
/// ```
#[derive(EntityEvent, Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RemoveScattered {
    /// The terrain.
    pub entity: Entity,
    /// The thing.
    pub id: PlaceId,
}

impl RemoveScattered {
    /// The removal of a thing from the terrain `entity`.
    pub fn new(entity: Entity, id: PlaceId) -> Self {
        Self { entity, id }
    }
}

fn remove(
    event: On<RemoveScattered>,
    mut terrains: Query<(&mut Terrain, &mut TerrainStatus, Option<&mut Grower>), Allow<Disabled>>,
    mut commands: Commands,
) {
    let Ok((mut terrain, mut status, grower)) = terrains.get_mut(event.entity) else { return };
    if terrain.removed.len() >= MAX_PLACES {
        let full =
            TerrainError::setting("removed", "full", format_args!("at most {MAX_PLACES} long"));
        return status.fail(event.entity, full, &mut commands);
    }
    if !terrain.removed.contains(&event.id) {
        terrain.removed.push(event.id);
    }
    // At once, so that a tree cannot be felled twice.
    if let Some(mut grower) = grower {
        grower.entities.fell(event.id, &mut commands);
    }
}
