//! The quadtree of chunks. Touching chunks never differ by more than one LOD, corners included.

use bevy::{
    math::{DVec2, I64Vec2},
    platform::collections::HashSet,
};
use fractal_terrain::{CoarseNeighbors, SampleWindow};

use super::TerrainChunk;

/// Cells along a chunk's side, at every LOD.
pub(crate) const CHUNK_CELLS: i64 = 64;
pub(crate) const CHUNK_TRIANGLES: usize = 2 * (CHUNK_CELLS * CHUNK_CELLS) as usize;

/// A square of the map. LOD 0 has full detail, and each LOD above it is twice as wide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Node {
    pub lod: u32,
    pub x: i64,
    pub z: i64,
}

impl Node {
    pub fn of(chunk: &TerrainChunk) -> Self {
        let (lod, [x, z]) = (chunk.level(), chunk.patch().window().origin());
        Self { lod, x: x / (CHUNK_CELLS << lod), z: z / (CHUNK_CELLS << lod) }
    }

    /// Itself, and then each node that holds it.
    pub fn self_and_ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |node| (node.lod < u32::BITS).then(|| node.parent()))
    }

    pub fn touches(self, other: Self) -> bool {
        self.corner().cmple(other.corner() + other.width()).all()
            && other.corner().cmple(self.corner() + self.width()).all()
    }

    pub fn width(self) -> i64 {
        CHUNK_CELLS << self.lod
    }

    pub fn corner(self) -> I64Vec2 {
        I64Vec2::new(self.x, self.z) * self.width()
    }

    pub fn window(self) -> SampleWindow {
        SampleWindow::new(self.corner().into(), CHUNK_CELLS as u32 + 1, 1 << self.lod)
            .expect("the limits on viewers and view distance keep every node in range")
    }

    pub fn parent(self) -> Self {
        Self { lod: self.lod + 1, x: self.x >> 1, z: self.z >> 1 }
    }

    pub fn children(self) -> [Self; 4] {
        [0, 1, 2, 3].map(|k| Self {
            lod: self.lod - 1,
            x: 2 * self.x + k % 2,
            z: 2 * self.z + k / 2,
        })
    }

    pub fn beside(self, [dx, dz]: [i64; 2]) -> Self {
        Self { x: self.x + dx, z: self.z + dz, ..self }
    }

    /// Its first and its last map point.
    pub fn bounds(self) -> [DVec2; 2] {
        [self.corner(), self.corner() + self.width()].map(|at| at.as_dvec2())
    }
}

#[derive(Clone, Default)]
pub(crate) struct Quadtree {
    pub splits: HashSet<Node>,
    pub leaves: HashSet<Node>,
}

impl Quadtree {
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        self.leaves.iter().chain(&self.splits).copied()
    }

    pub fn contains(&self, node: Node) -> bool {
        self.leaves.contains(&node) || self.splits.contains(&node)
    }

    pub fn coarse_neighbors(&self, node: Node) -> CoarseNeighbors {
        CoarseNeighbors::from_fn(|offset| self.leaves.contains(&node.beside(offset).parent()))
    }
}
