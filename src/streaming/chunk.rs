use std::sync::Arc;

use bevy::{
    asset::RenderAssetUsages,
    camera::primitives::Aabb,
    mesh::{Indices, PrimitiveTopology},
    prelude::*,
};
use fractal_terrain::{CoarseNeighbors, Land, Patch, SampleWindow, TerrainError};

use crate::terrain::{Anchored, TerrainDetail};

/// One square of a terrain, on the child entity that draws it.
#[derive(Component, Clone, Debug)]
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

    pub(crate) fn mesh(
        &self,
        land: &Land,
        coarse: CoarseNeighbors,
        look: Look,
    ) -> (Mesh, MeshSize) {
        let mut vertices = self.patch.vertices(land, coarse);
        let triangles = self.patch.triangles(coarse, |index| index as u16);
        let triangle_count = triangles.len();
        if look.tint_levels {
            let tint = Color::hsl((self.level() * 67 % 360) as f32, 0.7, 0.5);
            vertices.colors.fill(tint.to_linear().to_f32_array());
        }
        let (topology, indices) = if look.wireframe {
            (
                PrimitiveTopology::LineList,
                triangles.iter().flat_map(|&[a, b, c]| [a, b, b, c, c, a]).collect(),
            )
        } else {
            (PrimitiveTopology::TriangleList, triangles.into_flattened())
        };
        let index_bytes = size_of_val(&*indices);
        // The main world keeps its copy, because mesh picking reads it.
        let mesh = Mesh::new(topology, RenderAssetUsages::default())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, vertices.positions)
            .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vertices.normals)
            .with_inserted_attribute(Mesh::ATTRIBUTE_UV_0, vertices.uvs)
            .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, vertices.colors)
            .with_inserted_indices(Indices::U16(indices));
        let size = MeshSize {
            triangles: triangle_count,
            bytes: mesh.get_vertex_buffer_size() + index_bytes,
        };
        (mesh, size)
    }

    /// The surface of its rivers and lakes, which adds to `size`.
    pub(crate) fn water(
        &self,
        land: &Land,
        coarse: CoarseNeighbors,
        size: &mut MeshSize,
    ) -> Option<Mesh> {
        let water = self.patch.water(land, coarse)?;
        size.bytes += size_of_val(&*water.triangles);
        let mesh = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
            .with_inserted_attribute(
                Mesh::ATTRIBUTE_NORMAL,
                vec![[0.0, 1.0, 0.0]; water.positions.len()],
            )
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, water.positions)
            .with_inserted_attribute(Mesh::ATTRIBUTE_COLOR, water.colors)
            .with_inserted_indices(Indices::U32(water.triangles.into_flattened()));
        size.bytes += mesh.get_vertex_buffer_size();
        Some(mesh)
    }

    pub(crate) fn height_bytes(&self) -> usize {
        self.patch.footprint().samples() * size_of::<f32>()
    }
}

/// On a chunk that has rivers or lakes: the mesh of their surface.
#[derive(Component)]
pub(crate) struct ChunkWater(pub Handle<Mesh>);

#[derive(Clone, Copy)]
pub(crate) struct MeshSize {
    pub triangles: usize,
    pub bytes: usize,
}

/// The parts of [`TerrainDetail`] that change every mesh.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Look {
    wireframe: bool,
    tint_levels: bool,
}

impl From<TerrainDetail> for Look {
    fn from(TerrainDetail { wireframe, tint_levels, .. }: TerrainDetail) -> Self {
        Self { wireframe, tint_levels }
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
