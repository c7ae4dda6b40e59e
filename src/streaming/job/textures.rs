//! Baking the detail maps and the horizon map that the layout on show lacks.

use std::{sync::Arc, time::Duration};

use bevy::{
    platform::{collections::HashMap, time::Instant},
    prelude::*,
};
use fractal_terrain::{
    Land, TerrainError,
    internal::{Canopy, DetailMap},
};

use super::{LayoutJob, comparison::Comparison, plan::TreePlan};
use crate::streaming::{
    goal::LodGoal,
    layout::{
        DRAFT_HORIZON_CELLS, DetailMapState, FINENESS, HORIZON_CELLS, HorizonMapState, Layout,
        TextureKey,
    },
    map_textures,
    quadtree::Node,
    uploader::image_bytes,
};

/// The coarse detail maps that each later layout replaces with fine ones, for each thread.
const LEAST_SHARPENED: usize = 20;
/// A job replaces more until it has run this long, since its layout must wait for the last fade anyway.
const SHARPENING_TIME: Duration = Duration::from_millis(280);

/// A detail map that a layout may bake.
struct DetailTask {
    node: Node,
    /// The fineness to bake unless there is time for more. `None` keeps the map on show.
    least: Option<u32>,
    /// Until when a fine one may be started.
    deadline: Option<Instant>,
}

/// Whether a fine map lights some of a node. A coarse one in its place would blur the picture for a moment.
fn is_sharp_in(shown: &Layout, node: Node) -> bool {
    let children = (node.lod > 0).then(|| node.children()).into_iter().flatten();
    let mut known =
        node.self_and_ancestors().chain(children).filter_map(|node| shown.details.get(&node));
    known.any(|detail| detail.fineness == FINENESS)
}

impl LayoutJob {
    pub(super) async fn bake_detail_maps(
        &self,
        plan: &TreePlan,
        goal: &LodGoal,
        before: Option<&Comparison<'_>>,
        canopy: Option<Arc<Canopy>>,
        started: Instant,
    ) -> Result<HashMap<Node, DetailMapState>, TerrainError> {
        let (land, outbox) = (plan.drawn.land.clone(), self.outbox.clone());
        let before = before.filter(|before| {
            before.shown.land.settings().height_scale == land.settings().height_scale
        });
        let mut leaves =
            Vec::from_iter(plan.tree.leaves.iter().copied().filter(|_| self.style.shaded));
        goal.sort_by_need(&mut leaves);
        let (mut details, mut tasks) = (HashMap::new(), Vec::new());
        let mut quota = LEAST_SHARPENED * self.workers.count();
        for node in leaves {
            let kept = before.and_then(|before| self.kept_detail(before, &land, node));
            details.extend(kept.map(|kept| (node, kept)));
            let is_sharp =
                !self.coarse && before.is_some_and(|before| is_sharp_in(before.shown, node));
            let mut least = kept.is_none().then_some(if is_sharp { FINENESS } else { 1 });
            let may_sharpen = self.may_refine(&land, goal, node)
                && plan.settled.contains(&node)
                && least != Some(FINENESS)
                && !kept.is_some_and(DetailMapState::is_final);
            if may_sharpen && quota > 0 {
                (least, quota) = (Some(FINENESS), quota - 1);
            }
            let deadline = may_sharpen.then(|| started + SHARPENING_TIME);
            if least.is_some() || deadline.is_some() {
                tasks.push(DetailTask { node, least, deadline });
            }
        }

        let bake = move |DetailTask { node, least, deadline }| {
            let (land, canopy, outbox) = (land.clone(), canopy.clone(), outbox.clone());
            async move {
                let has_time = deadline.is_some_and(|deadline| Instant::now() < deadline);
                let Some(fineness) = has_time.then_some(FINENESS).or(least) else {
                    return Ok(None);
                };
                let texture =
                    map_textures::detail(&land, node, fineness, canopy.as_deref()).await?;
                let bytes = image_bytes(&texture.image);
                outbox.add_texture(TextureKey::DetailMap(node), texture);
                // At full detail there is nothing finer than the mesh.
                let fineness = if node.lod == 0 { FINENESS } else { fineness };
                Ok(Some((node, DetailMapState { fineness, bytes, stale: false })))
            }
        };
        details.extend(self.workers.parallel_map(tasks, bake).await?.into_iter().flatten());
        Ok(details)
    }

    /// The node's map on show, if its ground is the same. The old canopy serves while colours are dragged.
    fn kept_detail(&self, before: &Comparison, land: &Land, node: Node) -> Option<DetailMapState> {
        let known = *before.shown.details.get(&node)?;
        let (old, new) = (before.shown.land.settings(), land.settings());
        let recolored = before.shown.canopy_rules != self.canopy_rules
            || (self.canopy_rules.is_some()
                && (&old.surface, &old.world) != (&new.surface, &new.world));
        before
            .has_same_shape(DetailMap::footprint(land, node.window(), known.fineness))
            .then_some(DetailMapState { stale: known.stale || recolored, ..known })
    }

    /// Keeps the horizon map on show, or bakes a new one. New land has a small one until the rest is done.
    pub(super) async fn update_horizon(
        &self,
        before: Option<&Comparison<'_>>,
        land: &Land,
        goal: &LodGoal,
        has_other_work: bool,
    ) -> Option<HorizonMapState> {
        if !(self.style.shaded && self.meshes) {
            return None;
        }
        let known = before.filter(|_| !self.coarse).and_then(|before| {
            let known = before.shown.horizon?;
            let stale = known.stale || !before.has_same_shape(known.window);
            Some(HorizonMapState { stale, ..known })
        });
        let is_full = known.is_some_and(|known| known.cells == HORIZON_CELLS);
        let is_last = self.is_refinement && !has_other_work;
        let cells = if is_full || is_last { HORIZON_CELLS } else { DRAFT_HORIZON_CELLS };
        let window =
            map_textures::horizon_window(land, goal, cells, known.map(|known| known.window))?;
        let (baked, has_moved) = (
            HorizonMapState { window, cells, stale: false },
            known.is_none_or(|known| known.window != window),
        );
        match known {
            Some(known) if !has_moved && !known.stale => Some(baked),
            // A full one is too slow to bake for an edit, or after every tile.
            Some(known) if is_full && !is_last && !(has_moved && self.is_refinement) => {
                Some(HorizonMapState { stale: true, ..known })
            }
            _ => {
                let texture = map_textures::horizon(land, window).await;
                self.outbox.add_texture(TextureKey::HorizonMap, texture);
                Some(baked)
            }
        }
    }
}
