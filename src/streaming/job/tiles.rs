//! Which river tiles a layout is built from.

use bevy::{math::DVec2, platform::collections::HashSet};
use fractal_terrain::{
    Land, Prepared, TerrainError,
    internal::{InnerLand, TileRequest},
};

use super::LayoutJob;
use crate::streaming::{
    goal::{Coverage, HYSTERESIS, LodGoal, VIEW_MARGIN},
    quadtree::{Node, Quadtree},
};

/// A view that is shorter than this many tiles is cheap enough to have all that its chunks touch.
const LEAST_REACH_TILES: f64 = 1.5;
/// The drafts that a first view waits for, on each thread. The rest of it is a sketch.
const FIRST_DRAFTS: usize = 4;
/// A bounded map of up to this many tiles is often seen whole, so it waits for them all.
const SMALL_MAP_TILES: usize = 16;

fn bounds(tile: &TileRequest) -> [DVec2; 2] {
    tile.bounds.map(DVec2::from)
}

impl LayoutJob {
    /// The tiles under a tree that are within the view distance, those that are needed soonest first.
    pub(super) fn wanted_tiles(
        &self,
        land: &Land,
        goal: &LodGoal,
        tree: &Quadtree,
    ) -> Vec<TileRequest> {
        if land.gully_size().is_none() {
            return Vec::new();
        }
        let mut tiles =
            land.tiles_for(&Vec::from_iter(tree.leaves.iter().copied().map(Node::window)));
        if let Coverage::Endless(reach) = goal.coverage {
            let shown = self.shown.iter().filter(|_| !self.coarse).flat_map(|shown| &shown.tiles);
            let on_show: HashSet<_> = shown.map(|tile| tile.key).collect();
            tiles.retain(|tile| {
                let [low, high] = bounds(tile);
                let slack = if on_show.contains(&tile.key) { HYSTERESIS } else { 1.0 };
                let reach = (reach / VIEW_MARGIN).max(LEAST_REACH_TILES * (high.x - low.x));
                goal.map_distance([low, high]) <= reach * slack
            });
        }
        tiles.sort_by_cached_key(|tile| (goal.weighted_distance(bounds(tile)).to_bits(), tile.key));
        tiles
    }

    /// Makes the drafts that a first view cannot do without, and finishes what there is time for.
    pub(super) async fn make_first_tiles(
        &self,
        land: &Land,
        wanted: &mut [TileRequest],
    ) -> Result<Vec<Prepared>, TerrainError> {
        let threads = self.workers.count();
        let is_small = !land.settings().endless && wanted.len() <= SMALL_MAP_TILES;
        let count = if is_small { SMALL_MAP_TILES } else { FIRST_DRAFTS * threads };
        let finished = if self.first_view.finishes_tiles { threads } else { 0 };
        wanted.iter_mut().take(finished).for_each(|tile| tile.finished = true);
        let first = wanted.iter().take(count).enumerate();
        let first = first.map(|(index, &tile)| TileRequest { finished: index < finished, ..tile });
        let land = land.clone();
        let make = move |tile: TileRequest| {
            let land = land.clone();
            async move { Ok(land.make_tile(tile).await) }
        };
        self.workers.parallel_map(first.collect(), make).await
    }
}
