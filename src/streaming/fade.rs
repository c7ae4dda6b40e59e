//! The passage from one shaded layout to the next. Every chunk follows one clock, so no crack opens.

use std::{sync::Arc, time::Duration};

use bevy::{
    platform::collections::{HashMap, HashSet},
    prelude::*,
};
use fractal_terrain::HeightRange;

use super::{TerrainChunk, handoff::Arrival, layout::Chart, quadtree::Node};

const DURATION: Duration = Duration::from_millis(300);

/// Asks for chunks that can morph, and for the images that light them.
#[derive(Component)]
pub(crate) struct Shaded;

/// What lights and paints one layout.
pub(crate) struct Shading {
    details: HashMap<Node, Chart>,
    pub horizon: Option<Chart>,
    pub range: HeightRange,
}

impl Shading {
    pub fn detail(&self, chunk: &TerrainChunk) -> Option<&Chart> {
        Node::of(chunk).lineage().find_map(|node| self.details.get(&node))
    }
}

pub(crate) struct Fade {
    /// `None` once it is over.
    pub from: Option<Arc<Shading>>,
    pub to: Arc<Shading>,
    /// The share of the way that is left, in this frame and the one before.
    pub left: [f32; 2],
    /// The chunks that were built for it. Any other has had its morph.
    moving: HashSet<Node>,
}

impl Fade {
    /// `None` if the layout is not shaded.
    pub(super) fn begin(earlier: Option<Self>, arrival: &mut Arrival) -> Option<Self> {
        let layout = &arrival.change.layout;
        let earlier = earlier.map(|fade| fade.to);
        let moving: HashSet<_> = arrival
            .handed
            .iter()
            .filter(|built| built.sway > 0.0)
            .map(|built| built.node)
            .collect();
        let passes = arrival.change.morphs && !arrival.charts.is_empty();
        let mut new: HashMap<_, _> = arrival.charts.drain(..).collect();
        let mut detail = |node: Node| {
            new.remove(&Some(node)).or_else(|| earlier.as_ref()?.details.get(&node).cloned())
        };
        let details =
            layout.details.keys().filter_map(|&node| Some((node, detail(node)?))).collect();
        let horizon = layout
            .horizon
            .and_then(|_| new.remove(&None).or_else(|| earlier.as_ref()?.horizon.clone()));
        layout.look.shaded.then(|| Self {
            from: earlier.filter(|_| passes),
            to: Arc::new(Shading { details, horizon, range: layout.land.range() }),
            left: [f32::from(passes); 2],
            moving,
        })
    }

    pub(super) fn advance(&mut self, time: Duration) {
        self.left = [(self.left[0] - time.div_duration_f32(DURATION)).max(0.0), self.left[0]];
        self.from.take_if(|_| self.left[0] == 0.0);
    }

    pub fn moves(&self, chunk: &TerrainChunk) -> bool {
        self.moving.contains(&Node::of(chunk))
    }

    /// Whether the game has removed one of the images from its assets.
    pub(super) fn lacks_an_image(&self, images: &Assets<Image>) -> bool {
        self.to.details.values().chain(&self.to.horizon).any(|chart| !images.contains(&chart.image))
    }
}
