//! The options and the system sets that every stage shares.

use std::time::Duration;

use bevy::prelude::*;

/// Generates and draws every [`Terrain`](crate::Terrain). Add it after `DefaultPlugins`, or on a server after
/// `MinimalPlugins` and `AssetPlugin`.
#[derive(Resource, Clone, Debug)]
#[non_exhaustive]
pub struct TerrainPlugin {
    /// Whether to make chunks and their meshes. Queries and colliders need neither. Default `true`.
    pub meshes: bool,
    /// Once this many bytes of meshes have gone to the renderer in one frame, the rest wait.
    /// Default 8 MiB.
    pub bytes_per_frame: usize,
    /// Whether to work on Bevy's background threads, where there are any. Default `true`.
    pub threads: bool,
    /// With no threads, as in a browser, the work is done in slices on the main thread. This is how
    /// much of each frame they may take. A slice ends sooner once it has made
    /// [`bytes_per_frame`](Self::bytes_per_frame) of meshes and images. On a web page, each slice
    /// runs after its frame, as a browser task of its own. Default 4 ms.
    pub time_per_frame: Duration,
}

impl Default for TerrainPlugin {
    fn default() -> Self {
        Self {
            meshes: true,
            bytes_per_frame: 8 << 20,
            threads: true,
            time_per_frame: Duration::from_millis(4),
        }
    }
}

impl TerrainPlugin {
    /// Sets [`meshes`](Self::meshes).
    #[must_use]
    pub fn with_meshes(self, meshes: bool) -> Self {
        Self { meshes, ..self }
    }

    /// Sets [`bytes_per_frame`](Self::bytes_per_frame).
    #[must_use]
    pub fn with_bytes_per_frame(self, bytes_per_frame: usize) -> Self {
        Self { bytes_per_frame, ..self }
    }

    /// Sets [`threads`](Self::threads).
    #[must_use]
    pub fn with_threads(self, threads: bool) -> Self {
        Self { threads, ..self }
    }

    /// Sets [`time_per_frame`](Self::time_per_frame).
    #[must_use]
    pub fn with_time_per_frame(self, time_per_frame: Duration) -> Self {
        Self { time_per_frame, ..self }
    }
}

/// The plugin's work, in this order, in `PostUpdate` before transforms are propagated.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TerrainSystems {
    /// Presets and heightmaps that have loaded become settings.
    Load,
    /// Tasks are started and collected, and finished chunks are swapped in.
    Stream,
    /// Transforms and origin shifts are followed. After this, queries answer for this frame's land.
    Place,
    /// Materials, water and textures are brought up to date.
    #[doc(alias("materials"))]
    Dress,
    /// Chunks take their terrain's material, render layers and shadow settings.
    Inherit,
    /// [`TerrainChanged`](crate::TerrainChanged), [`ChunkReady`](crate::ChunkReady) and [`TerrainReady`](crate::TerrainReady) are triggered.
    #[doc(alias("events"))]
    Announce,
}

/// Before [`TerrainSystems::Load`]: puts right what the game has done to terrains and their parts.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct RepairSet;

/// After [`TerrainSystems::Load`]: applies the edits that were waiting for their terrain.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ApplyEdits;

/// After [`TerrainSystems::Announce`], in this order: moves a game's cameras and other entities onto the land.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum MoveEntities {
    Viewpoints,
    OnGround,
    /// A physics engine is told.
    Bodies,
}
