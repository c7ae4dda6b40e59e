use std::{iter::Sum, sync::Arc, time::Duration};

use bevy::{math::DVec3, prelude::*};
use fractal_terrain::{Land, LayerSet, TerrainError};

use crate::terrain::{CanopyRules, Placement, PlantsOnShow, SolidKind, TerrainFailed};

/// What a terrain shows now, and what it is still working on. The plugin keeps it up to date.
#[derive(Component, Debug, Default)]
pub struct TerrainStatus {
    pub(crate) land: Option<Land>,
    pub(crate) placement: Option<Placement>,
    pub(crate) error: Option<TerrainError>,
    pub(crate) settled: bool,
    /// The settings or their file were refused, which has left the last good land, or none.
    pub(crate) is_stuck: bool,
    /// The textures of its material are being made.
    pub(crate) awaits_textures: bool,
    pub(crate) layers: LayerSet,
    pub(crate) canopy_rules: Option<Arc<CanopyRules>>,
    pub(crate) plants: PlantsOnShow,
    pub(crate) solids: Arc<[SolidKind]>,
    /// The wide area of a `PrepareGround` is being made.
    pub(crate) awaits_ground: bool,
    pub(crate) awaits_bridges: bool,
    pub(crate) awaits_route: bool,
    pub(crate) awaits_scatter: bool,
    pub(crate) scatter: ScatterStats,
    /// Other work waits meanwhile, so that the view has the thread to itself.
    pub(crate) awaits_first_view: bool,
    pub(crate) progress: Option<f32>,
    pub(crate) stats: TerrainStats,
}

/// Counts for one terrain.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TerrainStats {
    /// Chunks on show.
    pub chunks: usize,
    /// Their triangles.
    pub triangles: usize,
    /// The main memory that their meshes and heights take. The GPU has a copy of the meshes.
    pub bytes: usize,
    /// The GPU memory of the maps that light them under a [`TerrainMaterial`](crate::TerrainMaterial).
    pub texture_bytes: usize,
    /// The tasks that are making its chunks or finishing its land: at most two.
    pub tasks: usize,
    /// Chunks that are wanted but not yet on show.
    pub pending_chunks: usize,
    /// The time that the land on show took to make, from its first view to the end of erosion.
    pub generation_time: Duration,
}

/// Counts for what a [`TerrainScatter`](crate::TerrainScatter) has on show, on every side of its viewers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ScatterStats {
    /// Instances of every kind.
    #[doc(alias("instances"))]
    pub things: usize,
    /// Those that are entities. The ones that share a mesh and a material are one draw.
    pub entities: usize,
    /// The meshes that the others are merged into. Each is one draw.
    pub merged_meshes: usize,
    /// The triangles of both.
    pub triangles: usize,
    /// The GPU memory of the merged meshes.
    pub bytes: usize,
}

impl Sum for ScatterStats {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| Self {
            things: sum.things + part.things,
            entities: sum.entities + part.entities,
            merged_meshes: sum.merged_meshes + part.merged_meshes,
            triangles: sum.triangles + part.triangles,
            bytes: sum.bytes + part.bytes,
        })
    }
}

impl TerrainStatus {
    /// The land on screen, which lags the [`Terrain`](crate::Terrain) while that regenerates.
    pub fn land(&self) -> Option<&Land> {
        self.land.as_ref()
    }

    /// Whether work was left at the end of the last frame, or none has been done yet.
    pub fn is_busy(&self) -> bool {
        !self.settled
            || self.awaits_textures
            || self.awaits_ground
            || self.awaits_scatter
            || self.awaits_bridges
            || self.awaits_route
    }

    /// How far erosion, or measuring a large map, has come, from 0 to 1.
    pub fn progress(&self) -> Option<f32> {
        self.progress
    }

    /// What went wrong since the settings last changed, if anything.
    pub fn error(&self) -> Option<&TerrainError> {
        self.error.as_ref()
    }

    /// Live counts.
    pub fn stats(&self) -> TerrainStats {
        self.stats
    }

    /// Live counts of trees, grass and rocks.
    pub fn scatter_stats(&self) -> ScatterStats {
        self.scatter
    }

    /// A world position in the [`Land`]'s map units, which an origin shift does not change.
    pub fn map_from_world(&self, position: Vec3) -> Option<DVec3> {
        Some(self.placement?.map_from_world.transform_point3(position.as_dvec3()))
    }

    /// The reverse of [`map_from_world`](Self::map_from_world).
    pub fn world_from_map(&self, point: DVec3) -> Option<Vec3> {
        Some(self.placement?.world_from_map.transform_point3(point).as_vec3())
    }

    /// Tells the game of an error, unless it is the one that it was last told of.
    pub(crate) fn fail(&mut self, entity: Entity, error: TerrainError, commands: &mut Commands) {
        if self.error.as_ref() != Some(&error) {
            error!("terrain {entity}: {error}");
            self.error = Some(error.clone());
            commands.trigger(TerrainFailed { entity, error });
        }
    }
}
