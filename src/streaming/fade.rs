//! The morph and cross-fade from one shaded layout to the next. All chunks share one clock, so no crack opens.

use std::{sync::Arc, time::Duration};

use bevy::{
    platform::collections::{HashMap, HashSet},
    prelude::*,
};
use fractal_terrain::HeightRange;

use super::{
    TerrainChunk,
    layout::{LayoutChange, MapTexture, TextureKey},
    quadtree::Node,
    uploader::LayoutUpload,
};

const DURATION: Duration = Duration::from_millis(300);

/// Asks for chunks that can morph, and for the images that light them.
#[derive(Component)]
pub(crate) struct WantsShading;

/// The textures of one layout, and the heights that its palette runs between.
pub(crate) struct LayoutTextures {
    details: HashMap<Node, MapTexture>,
    pub horizon: Option<MapTexture>,
    pub range: HeightRange,
}

impl LayoutTextures {
    pub fn detail(&self, chunk: &TerrainChunk) -> Option<&MapTexture> {
        Node::of(chunk).self_and_ancestors().find_map(|node| self.details.get(&node))
    }
}

pub(crate) struct Fade {
    /// `None` once it is over.
    pub from: Option<Arc<LayoutTextures>>,
    pub to: Arc<LayoutTextures>,
    /// The share of its time that is left, in this frame and the one before.
    time_left: [f32; 2],
    /// The chunks that were built for it. Any other has had its morph.
    moving: HashSet<Node>,
}

impl Fade {
    /// `None` if the layout is not shaded.
    pub(super) fn begin(
        earlier: Option<Self>,
        change: &LayoutChange,
        upload: &mut LayoutUpload,
    ) -> Option<Self> {
        let layout = &change.layout;
        let earlier = earlier.map(|fade| fade.to);
        let moving: HashSet<_> = upload
            .chunks
            .iter()
            .filter(|built| built.max_morph > 0.0)
            .map(|built| built.node)
            .collect();
        let passes = change.morphs && !upload.textures.is_empty();
        let mut new: HashMap<_, _> = upload.textures.drain(..).collect();
        let mut detail = |node: Node| {
            new.remove(&TextureKey::DetailMap(node))
                .or_else(|| earlier.as_ref()?.details.get(&node).cloned())
        };
        let details =
            layout.details.keys().filter_map(|&node| Some((node, detail(node)?))).collect();
        let horizon = layout.horizon.and_then(|_| {
            new.remove(&TextureKey::HorizonMap).or_else(|| earlier.as_ref()?.horizon.clone())
        });
        layout.style.shaded.then(|| Self {
            from: earlier.filter(|_| passes),
            to: Arc::new(LayoutTextures { details, horizon, range: layout.land.range() }),
            time_left: [f32::from(passes); 2],
            moving,
        })
    }

    pub(super) fn advance(&mut self, time: Duration) {
        let [left, _] = self.time_left;
        self.time_left = [(left - time.div_duration_f32(DURATION)).max(0.0), left];
        self.from.take_if(|_| self.time_left[0] == 0.0);
    }

    /// The share of the way that is left, in this frame and the one before.
    pub fn left(&self) -> [f32; 2] {
        self.time_left.map(|left| left * left * (3.0 - 2.0 * left))
    }

    pub fn moves(&self, chunk: &TerrainChunk) -> bool {
        self.moving.contains(&Node::of(chunk))
    }

    /// Whether the game has removed one of the images from its assets.
    pub(super) fn lacks_an_image(&self, images: &Assets<Image>) -> bool {
        self.to
            .details
            .values()
            .chain(&self.to.horizon)
            .any(|texture| !images.contains(&texture.image))
    }
}
