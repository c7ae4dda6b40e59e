//! A whole set of chunks that fit together, and the way from one to the next.

use std::{sync::Arc, time::Duration};

use bevy::{platform::collections::HashMap, prelude::*};
use fractal_terrain::{CoarseNeighbors, Land, MapSize, Prepared, SampleWindow, internal::Preview};

use super::{
    TerrainChunk,
    chunk::{Look, MeshSize},
    quadtree::{Node, Tree},
    survey::Survey,
};
use crate::terrain::{TerrainStats, Woods};

pub(super) struct Layout {
    pub land: Land,
    /// What the chunks were made from, which lags the land while its tiles are being made.
    pub drawn: Preview,
    /// Keeps a draft ready around viewers and bodies. Finished land has a task of its own for that.
    pub prepared: Vec<Prepared>,
    /// The shape that the land comes to rest in.
    pub tree: Tree,
    /// The leaves of that tree.
    pub resting: HashMap<Node, Facet>,
    /// What is drawn. Chunks that are about to merge stay for one more layout, to morph into their parent.
    pub chunks: HashMap<Node, Placed>,
    pub look: Look,
    pub woods: Option<Arc<Woods>>,
    /// For a shaded look: how far along each leaf's detail map is, and the window of the horizon map.
    pub details: HashMap<Node, Detail>,
    pub horizon: Option<Horizon>,
    pub survey: Survey,
    /// Whether it is all that its view asked for.
    pub complete: bool,
    pub stats: TerrainStats,
}

/// The triangles of one chunk.
#[derive(Clone)]
pub(super) struct Facet {
    pub chunk: TerrainChunk,
    pub coarse: CoarseNeighbors,
}

#[derive(Clone)]
pub(super) struct Placed {
    pub facet: Facet,
    pub size: MeshSize,
    /// Whether it comes to rest in a coarser shape than its own.
    pub sunk: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Detail {
    pub fineness: u32,
    pub bytes: usize,
    /// Its woods have changed since.
    pub stale: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Horizon {
    pub window: SampleWindow,
    /// The land has changed since.
    pub stale: bool,
}

/// A chunk with a new mesh, which is an asset `M` once it is handed over.
pub(super) struct Built<M> {
    pub node: Node,
    pub chunk: TerrainChunk,
    pub mesh: M,
    /// Its rivers and lakes.
    pub water: Option<M>,
    pub bytes: usize,
    /// The furthest that morphing takes a vertex, in the terrain's own units.
    pub sway: f32,
}

/// The rows that follow those of a window in a [`DetailMap`](fractal_terrain::DetailMap).
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Planes {
    pub wooded: bool,
    /// A bit for each painted layer.
    pub painted: u32,
}

/// An image `I` with a texel for each point of a window.
#[derive(Clone, PartialEq)]
pub(crate) struct Chart<I = Handle<Image>> {
    pub window: SampleWindow,
    pub planes: Planes,
    pub image: I,
}

impl<I> Chart<I> {
    /// In texels.
    pub fn size(&self) -> UVec2 {
        let MapSize { width, depth } = self.window.size();
        uvec2(
            width,
            depth * (1 + self.planes.painted.count_ones().div_ceil(4))
                + depth / 2 * u32::from(self.planes.wooded),
        )
    }
}

pub(super) struct Change {
    pub layout: Arc<Layout>,
    /// Chunks that go, or have new heights. One that is built but not listed here only gets a new mesh.
    pub removed: Vec<Node>,
    pub built: Vec<Built<Mesh>>,
    /// New detail maps, and with no node a new horizon map.
    pub charts: Vec<(Option<Node>, Chart<Image>)>,
    /// Whether it starts from the shape that the layout before it rests in.
    pub morphs: bool,
    pub time: Duration,
}
