use bevy::prelude::*;
use fractal_terrain::{Land, TerrainError};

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
