//! The triangles that are drawn, so that plants stand on those and not on the finer land.

use std::sync::Arc;

use bevy::math::{DVec2, I64Vec2};
use fractal_terrain::internal::InnerPatch;

use super::{chunk::ChunkSurface, clipmap::HeightClipmap, layout::Layout};

/// The chunks on show, once any morph has ended. Only clones are equal.
#[derive(Clone)]
pub(crate) struct RenderedLayout(pub(super) Arc<Layout>);

/// Some of its chunks, each with its first and last map point.
#[derive(Clone, Default)]
pub(crate) struct RenderedSurface(Vec<([DVec2; 2], ChunkSurface)>);

impl PartialEq for RenderedLayout {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl RenderedLayout {
    pub fn clipmap(&self) -> Option<&Arc<HeightClipmap>> {
        self.0.clipmap.as_ref()
    }

    pub fn is_complete(&self) -> bool {
        self.0.is_complete()
    }

    pub fn lacks_tiles(&self) -> bool {
        !self.0.drawn.missing.is_empty()
    }

    /// The rectangles whose chunks are about to change.
    pub fn unsettled(&self) -> Vec<[DVec2; 2]> {
        self.0.tree.leaves.difference(&self.0.settled).map(|node| node.bounds()).collect()
    }

    pub fn rendered_surface(&self) -> RenderedSurface {
        let mut surfaces = Vec::from_iter(&self.0.resting);
        surfaces.sort_unstable_by_key(|&(&node, _)| node);
        let bounded = surfaces.into_iter().map(|(_, surface)| {
            let (patch, first) =
                (surface.chunk.patch(), I64Vec2::from(surface.chunk.patch().window().origin()));
            (
                [first, first + I64Vec2::from(patch.extent())].map(|at| at.as_dvec2()),
                surface.clone(),
            )
        });
        RenderedSurface(bounded.collect())
    }
}

impl RenderedSurface {
    /// The chunks under the inside of a rectangle.
    pub fn under(&self, [low, high]: [DVec2; 2]) -> Self {
        let overlaps = |([first, last], _): &&([DVec2; 2], ChunkSurface)| {
            first.cmplt(high).all() && low.cmplt(*last).all()
        };
        Self(self.0.iter().filter(overlaps).cloned().collect())
    }

    /// In map units.
    pub fn height(&self, point: DVec2) -> Option<f32> {
        let holds = |([first, last], _): &&([DVec2; 2], ChunkSurface)| {
            first.cmple(point).all() && point.cmple(*last).all()
        };
        let ([first, _], surface) = self.0.iter().find(holds)?;
        Some(surface.chunk.patch().rendered_height(surface.coarse, (point - first).into()))
    }
}

impl PartialEq for RenderedSurface {
    fn eq(&self, other: &Self) -> bool {
        self.0.len() == other.0.len()
            && self.0.iter().zip(&other.0).all(|((_, ours), (_, theirs))| {
                ours.chunk.has_heights_of(&theirs.chunk) && ours.coarse == theirs.coarse
            })
    }
}
