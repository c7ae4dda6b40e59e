//! What the next layout can reuse of the one on show.

use fractal_terrain::{Land, SampleWindow, internal::Preview};

use crate::{
    streaming::{TerrainChunk, layout::Layout, quadtree::Node},
    terrain::LandDiff,
};

/// The layout on show, beside the land of the next.
pub(super) struct Comparison<'a> {
    pub shown: &'a Layout,
    drawn: &'a Preview,
    in_meshes: LandDiff,
    in_shape: LandDiff,
}

impl<'a> Comparison<'a> {
    pub fn new(shown: &'a Layout, land: &Land, drawn: &'a Preview) -> Self {
        let in_meshes = LandDiff::in_chunks(&shown.land, land);
        // Comparing two long lists of edits is slow, so it is done once.
        let in_shape = match in_meshes {
            LandDiff::Edits(_) => in_meshes.clone(),
            LandDiff::Everywhere => LandDiff::in_shape(&shown.land, land),
        };
        Self { shown, drawn, in_meshes, in_shape }
    }

    pub fn has_same_shape(&self, window: SampleWindow) -> bool {
        !self.in_shape.touches(window) && self.shown.drawn.has_same_tiles(self.drawn, window)
    }

    pub fn unchanged(&self, node: Node) -> Option<&TerrainChunk> {
        let drawn_chunk = self.shown.chunks.get(&node).map(|drawn_chunk| &drawn_chunk.surface);
        let chunk = &drawn_chunk.or(self.shown.resting.get(&node))?.chunk;
        let footprint = chunk.patch().footprint();
        (!self.in_meshes.touches(footprint) && self.has_same_shape(footprint)).then_some(chunk)
    }
}
