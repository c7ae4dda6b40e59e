//! The background task that makes the next layout: [`plan`] its tree, build its new [`chunks`], and
//! bake its new [`textures`].

mod chunks;
mod comparison;
mod plan;
mod textures;
mod tiles;

use std::sync::Arc;

use bevy::{
    platform::{collections::HashMap, time::Instant},
    prelude::*,
    tasks::futures_lite::future::try_zip,
};
use fractal_terrain::{Land, Prepared, TerrainError, TerrainSettings, internal::HorizonMap};

use self::comparison::Comparison;
use super::{
    chunk::{ChunkSurface, MeshStyle},
    clipmap::HeightClipmap,
    first_view::FirstViewBudget,
    goal::{FOREGROUND, LodGoal},
    layout::{Layout, LayoutChange},
    quadtree::Node,
    request::same_chunks,
    uploader::Outbox,
    view::{GroundNeeds, View},
};
use crate::{
    task::Workers,
    terrain::{CanopyRules, PlantsOnShow, TerrainDetail, TerrainStats},
};

pub(super) struct NewLand {
    pub settings: Arc<TerrainSettings>,
    /// Land whose finished work may serve these settings.
    pub earlier: Option<Land>,
    /// The land is made ready for these before it is shown.
    pub needs: GroundNeeds,
}

pub(super) struct LayoutJob {
    /// `None` keeps the land on show.
    pub new_land: Option<NewLand>,
    pub shown: Option<Arc<Layout>>,
    pub view: View,
    pub detail: TerrainDetail,
    pub style: MeshStyle,
    pub canopy_rules: Option<Arc<CanopyRules>>,
    pub plants: PlantsOnShow,
    /// Whether to hurry to a coarse view.
    pub coarse: bool,
    /// Whether the settings are those on show, so that there is time for more detail.
    pub is_refinement: bool,
    pub first_view: FirstViewBudget,
    pub meshes: bool,
    pub workers: Workers,
    pub outbox: Outbox,
}

impl LayoutJob {
    pub async fn run(self) -> Result<LayoutChange, TerrainError> {
        let (started, shown) = (Instant::now(), self.shown.as_deref());
        let land = self.land().await?;
        let (goal, morph_start) = (self.view.goal(&land, self.detail), self.morph_start(&land));
        let (plan, prepared) =
            try_zip(self.plan(&land, &goal, morph_start.is_some()), self.prepare(&land)).await?;
        let before = shown.map(|shown| Comparison::new(shown, &land, &plan.drawn));
        let before = before.as_ref();

        let drawn = &plan.drawn.land;
        let canopy = self.canopy_rules.as_ref().map(|rules| rules.over(drawn)).transpose()?;
        let canopy = canopy.map(Arc::new);
        // They take turns, so that the uploads of both are spread over the job's frames.
        let (chunks, details) = try_zip(
            self.build_chunks(&plan, before, morph_start, canopy.clone()),
            self.bake_detail_maps(&plan, &goal, before, canopy, started),
        )
        .await?;
        let coarse_maps = details
            .iter()
            .filter(|&(node, detail)| plan.settled.contains(node) && !detail.is_final());
        let mut pending = plan.pending + chunks.pending() + coarse_maps.count();
        let has_other_work = pending > 0 || !plan.drawn.missing.is_empty();
        let reusable = before.filter(|before| self.keeps_tree(before.shown, &land));
        let horizon = self.update_horizon(reusable, drawn, &goal, has_other_work).await;
        pending +=
            usize::from(!has_other_work && horizon.is_some_and(|horizon| !horizon.is_final()));
        let clipmap = self.bake_clipmap(&land, &goal, &chunks.resting, morph_start).await;

        let stats = TerrainStats {
            texture_bytes: details.values().map(|detail| detail.bytes).sum::<usize>()
                + horizon.map_or(0, |horizon| {
                    4 * HorizonMap::IMAGES as usize * horizon.window.samples()
                }),
            pending_chunks: pending + plan.drawn.missing.len(),
            ..chunks.stats()
        };
        let (removed, morphs) = (chunks.removed_from(shown), morph_start.is_some());
        let layout = Arc::new(Layout {
            land,
            drawn: plan.drawn,
            tiles: plan.tiles,
            prepared,
            tree: plan.tree,
            resting: chunks.resting,
            settled: plan.settled,
            chunks: chunks.all,
            style: self.style,
            canopy_rules: self.canopy_rules,
            details,
            horizon,
            clipmap,
            errors: plan.errors,
            can_refine: pending > 0,
            stats,
        });
        Ok(LayoutChange { layout, removed, morphs, time: started.elapsed() })
    }

    /// Whether this job may measure and sharpen a node. The one that hands over finished land with
    /// rivers keeps to the foreground, since plants and colliders wait for it.
    fn may_refine(&self, land: &Land, goal: &LodGoal, node: Node) -> bool {
        let is_awaited = self.new_land.is_some() && land.gully_size().is_some();
        self.is_refinement && (!is_awaited || goal.map_distance(node.bounds()) <= FOREGROUND)
    }

    /// Only placeholders read a clipmap, so there is none unless some may be drawn.
    async fn bake_clipmap(
        &self,
        land: &Land,
        goal: &LodGoal,
        resting: &HashMap<Node, ChunkSurface>,
        morph_start: Option<&Layout>,
    ) -> Option<Arc<HeightClipmap>> {
        let viewer = goal.map_viewers.first().filter(|_| self.plants.must_move_onto(land))?;
        let start = morph_start.map(|start| &start.resting);
        Some(Arc::new(HeightClipmap::bake(viewer.point, resting, start).await))
    }

    /// Whether the tree on show, and its measured errors, suit this land too.
    fn keeps_tree(&self, shown: &Layout, land: &Land) -> bool {
        self.new_land.is_none() || same_chunks(shown.land.settings(), land.settings())
    }

    async fn land(&self) -> Result<Land, TerrainError> {
        match (&self.new_land, &self.shown) {
            (Some(new), _) => Land::draft_async(&new.settings, new.earlier.as_ref()).await,
            (None, shown) => Ok(shown.as_ref().expect("the first job has new land").land.clone()),
        }
    }

    async fn prepare(&self, land: &Land) -> Result<Vec<Prepared>, TerrainError> {
        match (&self.new_land, &self.shown) {
            _ if land.is_finished() => Ok(Vec::new()),
            (Some(new), _) => new.needs.prepare(land).await,
            (None, shown) => {
                Ok(shown.as_ref().map(|shown| shown.prepared.clone()).unwrap_or_default())
            }
        }
    }

    /// The layout to morph from. What the user changes shows at once, and only what the plugin changes is eased in.
    fn morph_start(&self, land: &Land) -> Option<&Layout> {
        let shown = self.shown.as_deref()?;
        let is_unchanged = shown.land == *land || shown.land.settings() == land.settings();
        (self.style.shaded && shown.style == self.style && !self.coarse && is_unchanged)
            .then_some(shown)
    }
}
