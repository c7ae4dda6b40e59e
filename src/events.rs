use bevy::prelude::*;
use fractal_terrain::{Land, TerrainError};

use crate::TerrainChunk;

/// A terrain's latest settings are on screen, eroded and fully sharp, and can be queried.
/// It comes once after each change, unless another change overtakes it.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct TerrainReady {
    /// The terrain.
    pub entity: Entity,
    /// Its heights.
    pub land: Land,
}

/// A terrain's settings, file or source could not be used. Its last good land stays.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct TerrainFailed {
    /// The terrain.
    pub entity: Entity,
    /// The cause and the fix.
    pub error: TerrainError,
}

/// A chunk has appeared. Children that a game gives it are despawned with it, when its level of
/// detail or its heights change.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct ChunkReady {
    /// The terrain.
    pub entity: Entity,
    /// The chunk's own entity.
    pub chunk_entity: Entity,
    /// Its level, bounds and heights.
    pub chunk: TerrainChunk,
}
