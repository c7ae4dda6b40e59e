//! The ground as it is drawn, for things to stand on.

use std::sync::Arc;

use bevy::math::{DVec2, I64Vec2};
use fractal_terrain::internal::InnerPatch;

use super::layout::{Facet, Layout};

/// The shape that the chunks on show come to rest in. Only clones are equal.
#[derive(Clone)]
pub(crate) struct Drawn(pub(super) Arc<Layout>);

/// Some of its chunks, each with its first and last map point.
#[derive(Clone, Default)]
pub(crate) struct Footing(Vec<([DVec2; 2], Facet)>);

impl PartialEq for Drawn {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Drawn {
    pub fn footing(&self) -> Footing {
        let mut facets = Vec::from_iter(&self.0.resting);
        facets.sort_unstable_by_key(|&(&node, _)| node);
        let bounded = facets.into_iter().map(|(_, facet)| {
            let (patch, first) =
                (facet.chunk.patch(), I64Vec2::from(facet.chunk.patch().window().origin()));
            ([first, first + I64Vec2::from(patch.extent())].map(|at| at.as_dvec2()), facet.clone())
        });
        Footing(bounded.collect())
    }
}

impl Footing {
    /// The chunks under the inside of a rectangle.
    pub fn under(&self, [low, high]: [DVec2; 2]) -> Self {
        let overlaps = |([first, last], _): &&([DVec2; 2], Facet)| {
            first.cmplt(high).all() && low.cmplt(*last).all()
        };
        Self(self.0.iter().filter(overlaps).cloned().collect())
    }

    /// In map units.
    pub fn height(&self, point: DVec2) -> Option<f32> {
        let holds = |([first, last], _): &&([DVec2; 2], Facet)| {
            first.cmple(point).all() && point.cmple(*last).all()
        };
        let ([first, _], facet) = self.0.iter().find(holds)?;
        Some(facet.chunk.patch().footing_height(facet.coarse, (point - first).into()))
    }
}

impl PartialEq for Footing {
    fn eq(&self, other: &Self) -> bool {
        self.0.len() == other.0.len()
            && self.0.iter().zip(&other.0).all(|((_, ours), (_, theirs))| {
                ours.chunk.has_heights_of(&theirs.chunk) && ours.coarse == theirs.coarse
            })
    }
}
