use std::sync::Arc;

use bevy::{camera::primitives::Aabb, prelude::*};
use fractal_terrain::{CoarseNeighbors, Land, Patch, SampleWindow, TerrainError};

use crate::terrain::{Anchored, TerrainDetail};

/// One square of a terrain, on the child entity that draws it.
#[derive(Component, Clone, Debug)]
#[doc(alias("tile", "node"))]
pub struct TerrainChunk {
    patch: Arc<Patch>,
    spacing: f32,
    height_scale: f32,
}

impl TerrainChunk {
    pub(crate) fn new(land: &Land, window: SampleWindow) -> Result<Self, TerrainError> {
        let settings = land.settings();
        let patch = Arc::new(Patch::new(land, window)?);
        Ok(Self { patch, spacing: settings.spacing, height_scale: settings.height_scale })
    }

    /// The level of detail: the chunk has every `2^level`-th sample.
    #[doc(alias("lod"))]
    pub fn level(&self) -> u32 {
        self.patch.window().step().ilog2()
    }

    /// The chunk's heights and map points, in map units.
    pub fn patch(&self) -> &Patch {
        &self.patch
    }

    /// The vertex in column `i` and row `j`, in the chunk's own space.
    ///
    /// # Panics
    /// If they are outside the [patch's size](Patch::size).
    pub fn position(&self, i: usize, j: usize) -> Vec3 {
        let ([x, z], [first_x, first_z]) = (self.patch.point(i, j), self.patch.window().origin());
        self.scaled([x - first_x, z - first_z], self.patch.height(i, j))
    }

    /// The box around every vertex, in the chunk's own space.
    pub fn bounds(&self) -> Aabb {
        let range = self.patch.range();
        let (min, max) =
            (self.scaled([0, 0], range.min), self.scaled(self.patch.extent(), range.max));
        let mut bounds = Aabb::from_min_max(min, max);
        // Rounding the centre must not leave a vertex outside.
        bounds.half_extents += Vec3A::from(min.abs().max(max.abs()) * f32::EPSILON);
        bounds
    }

    fn scaled(&self, [x, z]: [i64; 2], height: f32) -> Vec3 {
        Vec3::new(x as f32 * self.spacing, height * self.height_scale, z as f32 * self.spacing)
    }

    pub(crate) fn anchor(&self, land: &Land) -> Anchored {
        Anchored::new(self.patch.window().origin().map(|at| at as f64).into(), land.settings())
    }

    pub(crate) fn has_heights_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.patch, &other.patch)
    }

    pub(crate) fn height_bytes(&self) -> usize {
        self.patch.footprint().samples() * size_of::<f32>()
    }
}

/// The triangles of one chunk.
#[derive(Clone)]
pub(super) struct ChunkSurface {
    pub chunk: TerrainChunk,
    pub coarse: CoarseNeighbors,
}

/// On a chunk that has rivers or lakes: the mesh of their surface.
#[derive(Component)]
pub(crate) struct ChunkWater(pub Handle<Mesh>);

#[derive(Clone, Copy)]
pub(crate) struct MeshSize {
    pub triangles: usize,
    pub bytes: usize,
}

/// What changes every mesh.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct MeshStyle {
    pub wireframe: bool,
    pub tint_levels: bool,
    pub shaded: bool,
}

impl MeshStyle {
    pub fn new(TerrainDetail { wireframe, tint_levels, .. }: TerrainDetail, shaded: bool) -> Self {
        Self { wireframe, tint_levels, shaded }
    }
}

/// A chunk has appeared. The children, components and observers that a game gives it go when its
/// level of detail or its heights change. Its entity may then be used for the chunk that replaces it.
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
