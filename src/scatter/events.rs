//! What a game sees of instances, and how it takes one away.

use std::sync::Arc;

use bevy::prelude::*;
use fractal_terrain::PlaceId;

/// One instance on a terrain. It is on the entity of each near one, which lasts for as long as it stays
/// near: through edits, origin shifts, and any change in how it is drawn. The plugin sets its `Transform`.
#[derive(Component, Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("instance"))]
pub struct Scattered {
    /// The terrain.
    pub terrain: Entity,
    /// The name of its kind.
    pub kind: Arc<str>,
    /// Its lasting name.
    pub id: PlaceId,
}

/// A near instance has appeared. What a game gives its entity goes when it is no longer near.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
#[doc(alias("instance spawned"))]
pub struct ScatterReady {
    /// The terrain.
    pub entity: Entity,
    /// The instance's own entity.
    pub thing_entity: Entity,
    /// Its kind and its id.
    #[doc(alias("instance"))]
    pub thing: Scattered,
}

/// Trigger this to take one instance away for good.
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
    /// The instance.
    pub id: PlaceId,
}

impl RemoveScattered {
    /// The removal of an instance from the terrain `entity`.
    pub fn new(entity: Entity, id: PlaceId) -> Self {
        Self { entity, id }
    }
}
