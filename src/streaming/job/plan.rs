//! Choosing the next tree, and the land to build it from.

use fractal_terrain::{
    Land, TerrainError,
    internal::{InnerLand, Preview},
};

use super::LayoutJob;
use crate::streaming::{
    error_cache::ErrorCache,
    quadtree::Quadtree,
    split_rules::{LodGoal, TreePlanner},
};

/// New splits in the first view of new land. Five cover a map of 257x257 in full.
const FIRST_SPLITS: usize = 5;
/// New splits in each later layout.
const LATER_SPLITS: usize = 40;
/// Nodes that each later layout may measure.
const LATER_MEASURES: usize = 160;
/// With no more chunks than this to come, tiles are finished meanwhile.
const SHARP_ENOUGH: usize = 16;
/// Tiles of land with rivers that each worker may finish for each later layout.
const LATER_TILES: usize = 4;

pub(super) struct TreePlan {
    /// What the goal asks for, as far as the land is measured.
    pub target: Quadtree,
    /// The next step towards it.
    pub tree: Quadtree,
    /// That, with the splits on show too, which a morph must draw.
    pub joint: Quadtree,
    pub errors: ErrorCache,
    /// The count of chunks that the target has and the tree lacks.
    lacking: usize,
    /// The land to build from.
    pub drawn: Preview,
}

impl TreePlan {
    /// The chunks, measurements and river tiles that are left for later layouts.
    pub fn pending(&self) -> usize {
        self.lacking
            + self.errors.unmeasured(&self.target).len()
            + self.drawn.unfinished.len()
            + self.drawn.undrafted
    }
}

impl LayoutJob {
    pub(super) async fn plan(
        &self,
        land: &Land,
        goal: &LodGoal,
        morphs: bool,
    ) -> Result<TreePlan, TerrainError> {
        if !self.meshes {
            let ([target, tree, joint], errors) = Default::default();
            return Ok(TreePlan {
                target,
                tree,
                joint,
                errors,
                lacking: 0,
                drawn: land.preview(&[], true).await,
            });
        }
        let nothing = Quadtree::default();
        let shown = self.shown.as_deref().filter(|shown| self.keeps_tree(shown, land));
        let on_show = shown.map_or(&nothing, |shown| &shown.tree);
        let mut errors = shown.map(|shown| shown.errors.clone()).unwrap_or_default();
        let mut allowance = if self.is_refinement() { LATER_MEASURES } else { 0 };
        let target = loop {
            let target = TreePlanner { goal, shown: on_show, errors: &errors }.target();
            let unmeasured: Vec<_> =
                errors.unmeasured(&target).into_iter().take(allowance).collect();
            let Some(shown) = shown.filter(|_| !unmeasured.is_empty()) else { break target };
            allowance -= unmeasured.len();
            errors.measure(unmeasured, &shown.drawn.land, &self.workers).await?;
        };

        let planner = TreePlanner { goal, shown: on_show, errors: &errors };
        let tree = planner.step_towards(
            &target,
            if self.coarse || shown.is_none() { FIRST_SPLITS } else { LATER_SPLITS },
        );
        let joint = if morphs { planner.with_splits_on_show(&tree) } else { tree.clone() };
        let (windows, lacking) =
            (planner.nearest_first(&target), target.leaves.difference(&tree.leaves).count());

        // Chunks sharpen before far tiles are finished. The nearest are prepared by another task.
        let hurried = !self.is_refinement() || lacking > SHARP_ENOUGH;
        let mut drawn = land.preview(&windows, hurried).await;
        if !hurried && !drawn.unfinished.is_empty() {
            let nearest =
                drawn.unfinished.iter().copied().take(LATER_TILES * self.workers.count()).collect();
            let finisher = land.clone();
            let finish = move |tile| {
                let land = finisher.clone();
                async move { land.prepare(tile).await }
            };
            let _held = self.workers.parallel_map(nearest, finish).await?;
            drawn = land.preview(&windows, hurried).await;
        }
        Ok(TreePlan { target, tree, joint, errors, lacking, drawn })
    }
}
