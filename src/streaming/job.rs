//! The background task that makes the next layout: [`plan`] its tree, build its new [`chunks`], and
//! bake its new [`textures`].

mod chunks;
mod comparison;
mod plan;
mod textures;

use std::sync::Arc;

use bevy::{platform::time::Instant, prelude::*};
use fractal_terrain::{Land, Prepared, TerrainError, TerrainSettings};

use self::comparison::Comparison;
use super::{
    chunk::MeshStyle,
    layout::{Layout, LayoutChange},
    request::same_chunks,
    view::{GroundNeeds, View},
};
use crate::{
    task::Workers,
    terrain::{CanopyRules, TerrainDetail, TerrainStats},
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
    /// Whether to hurry to a coarse view.
    pub coarse: bool,
    pub meshes: bool,
    pub workers: Workers,
}

impl LayoutJob {
    pub async fn run(self) -> Result<LayoutChange, TerrainError> {
        let (started, shown) = (Instant::now(), self.shown.as_deref());
        let land = self.land().await?;
        let prepared = self.prepare(&land).await?;
        let (goal, morph_start) = (self.view.goal(&land, self.detail), self.morph_start(&land));
        let mut plan = self.plan(&land, &goal, morph_start.is_some()).await?;
        let before = shown.map(|shown| Comparison::new(shown, &land, &plan.drawn));
        let before = before.as_ref();
        let reusable = before.filter(|before| self.keeps_tree(before.shown, &land));
        plan.errors.invalidate([&plan.target, &plan.tree], |window| {
            !reusable.is_some_and(|before| before.has_same_shape(window))
        });

        let drawn = &plan.drawn.land;
        let canopy = self
            .canopy_rules
            .as_ref()
            .map(|canopy_rules| canopy_rules.over(drawn).map(Arc::new))
            .transpose()?;
        let chunks = self.build_chunks(&plan, before, morph_start, canopy.clone()).await?;
        let mut textures = self.bake_detail_maps(&plan.tree, before, drawn, canopy).await?;
        let mut pending_chunks = plan.pending() + chunks.pending() + textures.pending();
        if !self.update_horizon(&mut textures, reusable, drawn, &goal, pending_chunks > 0).await {
            pending_chunks += 1;
        }

        let stats =
            TerrainStats { texture_bytes: textures.bytes(), pending_chunks, ..chunks.stats() };
        let (removed, morphs) = (chunks.removed_from(shown), morph_start.is_some());
        let layout = Arc::new(Layout {
            land,
            drawn: plan.drawn,
            prepared,
            tree: plan.tree,
            resting: chunks.resting,
            chunks: chunks.all,
            style: self.style,
            canopy_rules: self.canopy_rules,
            details: textures.details,
            horizon: textures.horizon,
            errors: plan.errors,
            complete: pending_chunks == 0,
            stats,
        });
        Ok(LayoutChange {
            layout,
            removed,
            built: chunks.built,
            textures: textures.baked,
            morphs,
            time: started.elapsed(),
        })
    }

    fn is_refinement(&self) -> bool {
        self.new_land.is_none() && !self.coarse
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
