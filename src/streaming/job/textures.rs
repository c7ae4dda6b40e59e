//! Baking the detail maps and the horizon map that the layout on show lacks.

use std::sync::Arc;

use bevy::{platform::collections::HashMap, prelude::*};
use fractal_terrain::{
    Land, TerrainError,
    internal::{Canopy, DetailMap},
};

use super::{LayoutJob, comparison::Comparison};
use crate::streaming::{
    layout::{DetailMapState, HorizonMapState, MapTexture, TextureKey},
    map_textures::{self, FINENESS},
    quadtree::{Node, Quadtree},
    split_rules::LodGoal,
};

/// The textures of the next layout.
#[derive(Default)]
pub(super) struct TextureUpdate {
    pub details: HashMap<Node, DetailMapState>,
    pub horizon: Option<HorizonMapState>,
    /// Those that are new.
    pub baked: Vec<(TextureKey, MapTexture<Image>)>,
}

impl TextureUpdate {
    /// The detail maps that a later layout must bake again.
    pub fn pending(&self) -> usize {
        self.details.values().filter(|detail| !is_final(detail)).count()
    }

    pub fn bytes(&self) -> usize {
        self.details.values().map(|detail| detail.bytes).sum::<usize>()
            + self.horizon.map_or(0, |horizon| 8 * horizon.window.samples())
    }
}

fn is_final(detail: &DetailMapState) -> bool {
    detail.fineness == FINENESS && !detail.stale
}

impl LayoutJob {
    pub(super) async fn bake_detail_maps(
        &self,
        tree: &Quadtree,
        before: Option<&Comparison<'_>>,
        land: &Land,
        canopy: Option<Arc<Canopy>>,
    ) -> Result<TextureUpdate, TerrainError> {
        let dragged = before.is_none_or(|before| {
            before.shown.land.settings().height_scale != land.settings().height_scale
        });
        let fineness = if self.coarse || dragged { 1 } else { FINENESS };
        // The old canopy serves while colours are dragged.
        let recolored = before.is_some_and(|before| {
            before.shown.canopy_rules != self.canopy_rules
                || (self.canopy_rules.is_some()
                    && before.shown.land.settings().surface != land.settings().surface)
        });
        let (mut update, mut missing, land) = (TextureUpdate::default(), Vec::new(), land.clone());
        for &node in tree.leaves.iter().filter(|_| self.style.shaded) {
            let kept = before.and_then(|before| {
                let known = *before.shown.details.get(&node)?;
                let known = DetailMapState { stale: known.stale || recolored, ..known };
                let same = before.has_same_shape(DetailMap::footprint(
                    &land,
                    node.window(),
                    known.fineness,
                ));
                (same && (is_final(&known) || !self.is_refinement())).then_some(known)
            });
            match kept {
                Some(kept) => _ = update.details.insert(node, kept),
                None => missing.push(node),
            }
        }
        let bake = move |node: Node| {
            let (land, canopy) = (land.clone(), canopy.clone());
            async move {
                Ok((node, map_textures::detail(&land, node, fineness, canopy.as_deref()).await?))
            }
        };
        for (node, texture) in self.workers.parallel_map(missing, bake).await? {
            // At full detail there is nothing finer than the mesh.
            let fineness = if node.lod == 0 { FINENESS } else { fineness };
            let bytes = texture.image.data.as_ref().map_or(0, Vec::len);
            update.details.insert(node, DetailMapState { fineness, bytes, stale: false });
            update.baked.push((TextureKey::DetailMap(node), texture));
        }
        Ok(update)
    }

    /// Keeps the horizon map on show, or bakes a new one. `false` if that is left for a later layout.
    pub(super) async fn update_horizon(
        &self,
        update: &mut TextureUpdate,
        before: Option<&Comparison<'_>>,
        land: &Land,
        goal: &LodGoal,
        has_other_work: bool,
    ) -> bool {
        update.horizon = before.filter(|_| self.style.shaded && !self.coarse).and_then(|before| {
            let HorizonMapState { window, stale } = before.shown.horizon?;
            Some(HorizonMapState { window, stale: stale || !before.has_same_shape(window) })
        });
        if !(self.style.shaded && self.meshes) {
            return true;
        }
        let Some(window) =
            map_textures::horizon_window(land, goal, update.horizon.map(|known| known.window))
        else {
            return true;
        };
        // One that is only stale serves until the rest is done.
        if update
            .horizon
            .is_some_and(|known| known.window == window && (!known.stale || has_other_work))
        {
            return true;
        }
        if self.is_refinement() {
            update.baked.push((TextureKey::HorizonMap, map_textures::horizon(land, window).await));
            update.horizon = Some(HorizonMapState { window, stale: false });
        }
        self.is_refinement()
    }
}
