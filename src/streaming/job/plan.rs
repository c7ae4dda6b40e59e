//! Choosing the next tree, and the land to build it from.

use bevy::platform::collections::HashSet;
use fractal_terrain::{
    Land, SampleWindow, TerrainError,
    internal::{InnerLand, Preview, TileRequest},
};

use super::{LayoutJob, comparison::Comparison};
use crate::streaming::{
    error_cache::ErrorCache,
    goal::LodGoal,
    layout::Layout,
    quadtree::{Node, Quadtree},
    split_rules::{SplitOrder, TreePlanner},
};

/// New splits in the first view of new land with no rivers. Five cover a map of 257x257 in full.
const FIRST_SPLITS: usize = 5;
/// New splits in each later layout, for each thread.
const LATER_SPLITS: usize = 40;
/// Nodes that each later layout may measure on each thread, and those between two plans.
const LATER_MEASURES: usize = 160;
const MEASURES_AT_ONCE: usize = 16;

pub(super) struct TreePlan {
    /// The next step towards the target: what the goal asks for, as far as the land is measured.
    pub tree: Quadtree,
    /// That, with the splits on show too, which a morph must draw.
    pub joint: Quadtree,
    pub errors: ErrorCache,
    /// The river tiles that the target is worth.
    pub tiles: Vec<TileRequest>,
    /// The land to build from.
    pub drawn: Preview,
    /// The leaves of the tree that neither a tile nor a measurement is about to change.
    pub settled: HashSet<Node>,
    /// The chunks and measurements that the next layout can make with no more tiles.
    pub pending: usize,
}

/// The nodes that are worth measuring now, those that are needed soonest first. A first estimate needs
/// only the tiles nearest the viewer, and a second waits until it can be the last.
fn measurable(tree: &Quadtree, errors: &ErrorCache, drawn: &Preview, goal: &LodGoal) -> Vec<Node> {
    let has_tiles = |&node: &Node| {
        let nearest = || SampleWindow::new(goal.nearest_point(node).into(), 1, 1).ok();
        !drawn.awaits(node.window())
            || (errors.error(node).is_none() && nearest().is_some_and(|point| !drawn.awaits(point)))
    };
    let unmeasured = tree.nodes().filter(|&node| errors.is_unmeasured(node));
    let mut nodes = Vec::from_iter(unmeasured.filter(has_tiles));
    goal.sort_by_need(&mut nodes);
    nodes
}

impl LayoutJob {
    pub(super) async fn plan(
        &self,
        land: &Land,
        goal: &LodGoal,
        morphs: bool,
    ) -> Result<TreePlan, TerrainError> {
        if !self.meshes {
            let ([tree, joint], errors, tiles, settled, pending) = Default::default();
            let drawn = land.preview(&[]);
            return Ok(TreePlan { tree, joint, errors, tiles, drawn, settled, pending });
        }
        let shown = self.shown.as_deref().filter(|shown| self.keeps_tree(shown, land));
        let (nothing, has_rivers) = (Quadtree::default(), land.gully_size().is_some());
        let on_show = shown.map_or(&nothing, |shown| &shown.tree);
        let (mut errors, measured_on) = match shown {
            Some(shown) => self.measure(shown, land, goal).await?,
            None => (ErrorCache::default(), land.preview(&[])),
        };

        let planner = TreePlanner { goal, shown: on_show, errors: &errors };
        let (target, is_first) = (planner.target(), self.coarse || shown.is_none());
        let tree = match (is_first, has_rivers) {
            (true, true) => planner.estimate(self.first_view.chunks),
            (true, false) => planner.step_towards(&target, FIRST_SPLITS, SplitOrder::CoarsestFirst),
            (false, _) => planner.step_towards(
                &target,
                LATER_SPLITS * self.workers.count(),
                SplitOrder::NearestFirst,
            ),
        };
        let joint = if morphs { planner.with_splits_on_show(&tree) } else { tree.clone() };
        let finer = if is_first && has_rivers { &tree } else { &target };
        let mut tiles = self.wanted_tiles(land, goal, finer);
        let _held =
            if is_first { self.make_first_tiles(land, &mut tiles).await? } else { Vec::new() };
        let drawn = land.preview(&tiles);

        errors.retain([&target, &tree]);
        errors.invalidate(|window| !measured_on.has_same_tiles(&drawn, window));
        let is_settled = |node: &Node| !errors.is_unmeasured(*node) && !drawn.awaits(node.window());
        let settled =
            tree.leaves.intersection(&target.leaves).copied().filter(is_settled).collect();
        let pending = target.leaves.difference(&tree.leaves).count()
            + measurable(&target, &errors, &drawn, goal).len();
        Ok(TreePlan { tree, joint, errors, tiles, drawn, settled, pending })
    }

    /// The errors of the layout on show, brought up to date as far as this job has time, and the
    /// land that they hold for.
    async fn measure(
        &self,
        shown: &Layout,
        land: &Land,
        goal: &LodGoal,
    ) -> Result<(ErrorCache, Preview), TerrainError> {
        let target =
            |errors: &ErrorCache| TreePlanner { goal, shown: &shown.tree, errors }.target();
        let mut errors = shown.errors.clone();
        let drawn = land.preview(&self.wanted_tiles(land, goal, &target(&errors)));
        let before = Comparison::new(shown, land, &drawn);
        errors.invalidate(|window| !before.has_same_shape(window));

        let rounds = if self.is_refinement { LATER_MEASURES / MEASURES_AT_ONCE } else { 0 };
        for _ in 0..rounds {
            let mut nodes = measurable(&target(&errors), &errors, &drawn, goal);
            nodes.retain(|&node| self.may_refine(land, goal, node));
            if nodes.is_empty() {
                break;
            }
            nodes.truncate(MEASURES_AT_ONCE * self.workers.count());
            errors.measure(nodes, &drawn.land, &self.workers).await?;
        }
        Ok((errors, drawn))
    }
}
