//! A whole set of chunks that fit together, and the way from one to the next.

use std::{sync::Arc, time::Duration};

use bevy::{platform::collections::HashMap, prelude::*};
use fractal_terrain::{CoarseNeighbors, Land, MapSize, Prepared, SampleWindow, internal::Preview};

use super::{
    TerrainChunk,
    chunk::{MeshSize, MeshStyle},
    error_cache::ErrorCache,
    quadtree::{Node, Quadtree},
};
use crate::terrain::{CanopyRules, TerrainStats};

pub(super) struct Layout {
    pub land: Land,
    /// What the chunks were made from, which lags the land while its tiles are being made.
    pub drawn: Preview,
    /// Keeps a draft ready around viewers and bodies. Finished land has a task of its own for that.
    pub prepared: Vec<Prepared>,
    /// The tree once any morph has ended.
    pub tree: Quadtree,
    /// The leaves of that tree.
    pub resting: HashMap<Node, ChunkSurface>,
    /// What is drawn. Chunks that are about to merge stay for one more layout, to morph into their parent.
    pub chunks: HashMap<Node, DrawnChunk>,
    pub style: MeshStyle,
    pub canopy_rules: Option<Arc<CanopyRules>>,
    /// For a shaded look: how far along each leaf's detail map is, and the window of the horizon map.
    pub details: HashMap<Node, DetailMapState>,
    pub horizon: Option<HorizonMapState>,
    pub errors: ErrorCache,
    /// Whether it is all that its view asked for.
    pub complete: bool,
    pub stats: TerrainStats,
}

/// The triangles of one chunk.
#[derive(Clone)]
pub(super) struct ChunkSurface {
    pub chunk: TerrainChunk,
    pub coarse: CoarseNeighbors,
}

#[derive(Clone)]
pub(super) struct DrawnChunk {
    pub surface: ChunkSurface,
    pub size: MeshSize,
    /// Whether it morphs into its parent, which replaces it in the next layout.
    pub is_merging: bool,
}

#[derive(Clone, Copy)]
pub(super) struct DetailMapState {
    pub fineness: u32,
    pub bytes: usize,
    /// Its canopy has changed since.
    pub stale: bool,
}

#[derive(Clone, Copy)]
pub(super) struct HorizonMapState {
    pub window: SampleWindow,
    /// The land has changed since.
    pub stale: bool,
}

/// A chunk with a new mesh, which is an asset `M` once it is uploaded.
pub(super) struct BuiltChunk<M> {
    pub node: Node,
    pub chunk: TerrainChunk,
    pub mesh: M,
    /// Its rivers and lakes.
    pub water: Option<M>,
    pub bytes: usize,
    /// The furthest that morphing takes a vertex, in the terrain's own units.
    pub max_morph: f32,
}

/// The rows that follow those of a window in a [`DetailMap`](fractal_terrain::DetailMap).
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct ExtraRows {
    pub has_canopy: bool,
    /// A bit for each painted layer.
    pub painted: u32,
}

/// An image `I` with a texel for each point of a window.
#[derive(Clone, PartialEq)]
pub(crate) struct MapTexture<I = Handle<Image>> {
    pub window: SampleWindow,
    pub extra_rows: ExtraRows,
    pub image: I,
}

impl<I> MapTexture<I> {
    /// In texels.
    pub fn size(&self) -> UVec2 {
        let MapSize { width, depth } = self.window.size();
        uvec2(
            width,
            depth * (1 + self.extra_rows.painted.count_ones().div_ceil(4))
                + depth / 2 * u32::from(self.extra_rows.has_canopy),
        )
    }
}

/// What a texture is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum TextureKey {
    DetailMap(Node),
    HorizonMap,
}

/// All that is new in a layout.
pub(super) struct LayoutChange {
    pub layout: Arc<Layout>,
    /// Chunks that go, or have new heights. One that is built but not listed here only gets a new mesh.
    pub removed: Vec<Node>,
    pub built: Vec<BuiltChunk<Mesh>>,
    pub textures: Vec<(TextureKey, MapTexture<Image>)>,
    /// Whether it morphs in from the layout before it.
    pub morphs: bool,
    pub time: Duration,
}
