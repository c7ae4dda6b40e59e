//! Choosing the next tree, and the land to build it from.

use fractal_terrain::{
    Land, TerrainError,
    internal::{InnerLand, Preview},
};

use super::{
    job::Job,
    quadtree::{Goal, Planner, Tree},
    request::same_chunks,
    survey::Survey,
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

#[derive(Default)]
pub(super) struct Plan {
    /// What the goal asks for, as far as the land is measured.
    pub target: Tree,
    /// The next step towards it.
    pub tree: Tree,
    /// That, with the splits on show too, which a morph must draw.
    pub joint: Tree,
    pub survey: Survey,
    /// The count of chunks that the target has and the tree lacks.
    pub lacking: usize,
}

impl Job {
    pub(super) async fn plan(
        &self,
        land: &Land,
        goal: &Goal,
        morphs: bool,
    ) -> Result<(Plan, Preview), TerrainError> {
        if !self.meshes {
            return Ok((Plan::default(), land.preview(&[], true).await));
        }
        let nothing = Tree::default();
        let shown = self.shown.as_deref().filter(|shown| {
            self.new_land.is_none() || same_chunks(shown.land.settings(), land.settings())
        });
        let on_show = shown.map_or(&nothing, |shown| &shown.tree);
        let mut survey = shown.map(|shown| shown.survey.clone()).unwrap_or_default();
        let mut allowance = if self.is_refinement() { LATER_MEASURES } else { 0 };
        let target = loop {
            let target = Planner { goal, shown: on_show, survey: &survey }.target();
            let gaps: Vec<_> = survey.gaps(&target).into_iter().take(allowance).collect();
            let Some(shown) = shown.filter(|_| !gaps.is_empty()) else { break target };
            allowance -= gaps.len();
            survey.measure(gaps, &shown.drawn.land, &self.workers).await?;
        };

        let planner = Planner { goal, shown: on_show, survey: &survey };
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
            let _held = self.workers.spread(nearest, finish).await?;
            drawn = land.preview(&windows, hurried).await;
        }
        Ok((Plan { target, tree, joint, survey, lacking }, drawn))
    }
}
