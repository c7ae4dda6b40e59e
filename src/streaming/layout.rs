//! A whole set of chunks that fit together, and the way from one to the next.

use std::{sync::Arc, time::Duration};

use bevy::{
    platform::collections::{HashMap, HashSet},
    prelude::*,
};
use fractal_terrain::{
    Land, MapSize, Prepared, SampleWindow,
    internal::{Preview, TileRequest},
};

use super::{
    TerrainChunk,
    chunk::{ChunkSurface, MeshSize, MeshStyle},
    clipmap::HeightClipmap,
    error_cache::ErrorCache,
    quadtree::{CHUNK_CELLS, Node, Quadtree},
};
use crate::terrain::{CanopyRules, TerrainStats};

/// Texels of a detail map along each cell of its mesh, when there is time for them.
pub(super) const FINENESS: u32 = 4;
/// Cells along the horizon map, and along the one that serves until the chunks are done.
pub(super) const HORIZON_CELLS: u32 = 512;
pub(super) const DRAFT_HORIZON_CELLS: u32 = 128;

pub(super) struct Layout {
    pub land: Land,
    /// What the chunks were made from, which lags the land while its tiles are being made.
    pub drawn: Preview,
    /// The river tiles that it is worth, whether or not it has them yet.
    pub tiles: Vec<TileRequest>,
    /// Keeps a draft ready around viewers and bodies. Finished land has a task of its own for that.
    pub prepared: Vec<Prepared>,
    /// The tree once any morph has ended.
    pub tree: Quadtree,
    /// The leaves of that tree.
    pub resting: HashMap<Node, ChunkSurface>,
    /// Those of them that are not about to be split or to get other heights.
    pub settled: HashSet<Node>,
    /// What is drawn. Chunks that are about to merge stay for one more layout, to morph into their parent.
    pub chunks: HashMap<Node, DrawnChunk>,
    pub style: MeshStyle,
    pub canopy_rules: Option<Arc<CanopyRules>>,
    /// For a shaded look: how far along each leaf's detail map is, and the window of the horizon map.
    pub details: HashMap<Node, DetailMapState>,
    pub horizon: Option<HorizonMapState>,
    pub clipmap: Option<Arc<HeightClipmap>>,
    pub errors: ErrorCache,
    /// Whether another layout could be better, even with no new river tile.
    pub can_refine: bool,
    pub stats: TerrainStats,
}

impl Layout {
    /// Whether it is all that its view asked for.
    pub fn is_complete(&self) -> bool {
        !self.can_refine && self.drawn.missing.is_empty()
    }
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
    /// The most cells along it.
    pub cells: u32,
    /// The land has changed since, or the viewer has left its middle.
    pub stale: bool,
}

impl DetailMapState {
    pub fn is_final(self) -> bool {
        self.fineness == FINENESS && !self.stale
    }
}

impl HorizonMapState {
    pub fn is_final(self) -> bool {
        self.cells == HORIZON_CELLS && !self.stale
    }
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
    pub has_roads: bool,
    /// A bit for each biome.
    pub biomes: u32,
    pub height_rows: u32,
}

impl ExtraRows {
    pub fn paint_blocks(self) -> u32 {
        self.painted.count_ones().div_ceil(4)
    }

    pub fn half_block_rows(self) -> u32 {
        fractal_terrain::internal::DetailMap::half_block_rows(self.has_canopy, self.biomes)
    }
}

/// An image `I` with a texel for each point of a window.
#[derive(Clone, PartialEq)]
pub(crate) struct MapTexture<I = Handle<Image>> {
    pub window: SampleWindow,
    pub extra_rows: ExtraRows,
    pub image: I,
}

impl<I> MapTexture<I> {
    /// For a detail map: its texels along each cell of its mesh.
    pub fn fineness(&self) -> u32 {
        self.window.size().width / CHUNK_CELLS as u32
    }

    /// In texels.
    pub fn size(&self) -> UVec2 {
        let MapSize { width, depth } = self.window.size();
        uvec2(
            width,
            depth * (1 + self.extra_rows.paint_blocks() + u32::from(self.extra_rows.has_roads))
                + depth / 2 * self.extra_rows.half_block_rows()
                + self.extra_rows.height_rows,
        )
    }
}

/// What a texture is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum TextureKey {
    DetailMap(Node),
    HorizonMap,
}

/// The result of a job, but for its meshes and images.
pub(super) struct LayoutChange {
    pub layout: Arc<Layout>,
    /// Chunks that go, or have new heights. One that is built but not listed here only gets a new mesh.
    pub removed: Vec<Node>,
    /// Whether it morphs in from the layout before it.
    pub morphs: bool,
    pub time: Duration,
}
