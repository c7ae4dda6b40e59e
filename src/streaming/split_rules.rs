//! When a chunk splits: by its error on a viewer's screen, or by its distance from one.

use std::{cmp::Reverse, collections::BinaryHeap};

use bevy::{
    math::{DVec2, DVec3},
    platform::collections::HashSet,
};

use super::{
    error_cache::ErrorCache,
    goal::{Coverage, HYSTERESIS, LodGoal, MapViewer},
    quadtree::{CHUNK_CELLS, Node, Quadtree},
};

/// At quality 1, a chunk splits when its worst edges are off by this many pixels.
const SPLIT_ERROR: f64 = 1.78;
/// However flat it is, it also splits when a viewer is nearer than this many times its width.
const SPLIT_DISTANCE: f64 = 0.18;
/// The distance at which the error of hilly land comes to that, in a chunk's widths.
const ESTIMATED_SPLIT_DISTANCE: f64 = 0.8;
/// A bounded map is split this many times from any distance, so that a small one is never coarse.
const FREE_LODS: u32 = 2;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SplitOrder {
    CoarsestFirst,
    NearestFirst,
}

/// Chooses trees. It knows the one on show, so that splits have hysteresis.
pub(crate) struct TreePlanner<'a> {
    pub goal: &'a LodGoal,
    pub shown: &'a Quadtree,
    pub errors: &'a ErrorCache,
}

impl TreePlanner<'_> {
    /// The tree that the goal asks for. If the cap on chunks is reached, those that would look
    /// coarsest have been split first.
    pub fn target(&self) -> Quadtree {
        self.grow(self.goal.max_chunks, |node| self.split_priority(node))
    }

    /// A tree of about this many chunks for land that is not measured, by their sizes on screen.
    pub fn estimate(&self, chunks: usize) -> Quadtree {
        self.grow(chunks.min(self.goal.max_chunks), |node| {
            let distance = self.goal.weighted_distance(node.bounds()).max(self.goal.distance(node));
            let priority = (distance + 1.0)
                / (ESTIMATED_SPLIT_DISTANCE * self.goal.quality * node.width() as f64);
            (node.lod > 0 && (priority < 1.0 || self.is_free(node))).then_some(priority)
        })
    }

    /// Splits the nodes that have a priority, the lowest first.
    fn grow(&self, max_chunks: usize, priority: impl Fn(Node) -> Option<f64>) -> Quadtree {
        let mut tree = self.roots();
        let entry = |node: Node| Some((Reverse(priority(node)?.to_bits()), node));
        let mut queue: BinaryHeap<_> = tree.leaves.iter().filter_map(|&node| entry(node)).collect();
        while let Some((_, node)) = queue.pop() {
            let needed = self.splits_needed(&tree, node);
            if tree.leaves.len() + 3 * needed.len() > max_chunks {
                break;
            }
            for node in needed {
                self.split(&mut tree, node);
                queue.extend(
                    node.children()
                        .into_iter()
                        .filter(|child| tree.leaves.contains(child))
                        .filter_map(entry),
                );
            }
        }
        tree
    }

    /// The part of `target` that is on show, and about `allowance` more splits of it, taken in this order.
    pub fn step_towards(
        &self,
        target: &Quadtree,
        mut allowance: usize,
        split_order: SplitOrder,
    ) -> Quadtree {
        let mut order: Vec<Node> = target.splits.iter().copied().collect();
        self.goal.sort_by_need(&mut order);
        if split_order == SplitOrder::CoarsestFirst {
            order.sort_by_key(|node| Reverse(node.lod));
        }
        let mut tree = self.roots();
        for node in order {
            if !self.shown.splits.contains(&node) {
                let Some(left) = allowance.checked_sub(1) else { continue };
                allowance = left;
            }
            for node in self.splits_needed(&tree, node) {
                self.split(&mut tree, node);
            }
        }
        tree
    }

    pub fn with_splits_on_show(&self, tree: &Quadtree) -> Quadtree {
        let (mut joint, mut order) =
            (tree.clone(), Vec::from_iter(self.shown.splits.difference(&tree.splits)));
        order.sort_unstable_by_key(|&&node| Reverse(node));
        for &node in order {
            for node in self.splits_needed(&joint, node) {
                self.split(&mut joint, node);
            }
        }
        joint
    }

    fn root_lod(&self) -> u32 {
        let width = match self.goal.coverage {
            Coverage::Bounded(cells) => cells.max_element(),
            Coverage::Endless(reach) => (reach * HYSTERESIS) as i64,
        };
        width.cast_unsigned().div_ceil(CHUNK_CELLS as u64).next_power_of_two().ilog2()
    }

    fn roots(&self) -> Quadtree {
        let lod = self.root_lod();
        let leaves = match self.goal.coverage {
            Coverage::Bounded(_) => [Node { lod, x: 0, z: 0 }].into(),
            Coverage::Endless(_) => {
                let around = self.goal.map_viewers.iter().flat_map(|map_viewer| {
                    let cell =
                        (map_viewer.point / (CHUNK_CELLS << lod) as f64).floor().as_i64vec2();
                    (0..9).map(move |k| Node { lod, x: cell.x + k % 3 - 1, z: cell.y + k / 3 - 1 })
                });
                around.filter(|&node| self.exists(node)).collect()
            }
        };
        Quadtree { leaves, splits: HashSet::new() }
    }

    fn exists(&self, node: Node) -> bool {
        match self.goal.coverage {
            Coverage::Bounded(cells) => {
                node.x >= 0 && node.z >= 0 && node.corner().cmplt(cells).all()
            }
            Coverage::Endless(reach) => {
                let reach = if self.shown.contains(node) { reach * HYSTERESIS } else { reach };
                self.goal
                    .map_viewers
                    .iter()
                    .any(|map_viewer| map_viewer.distance_to(node.bounds()) <= reach)
            }
        }
    }

    /// The error of the node's mesh in pixels, where its worst parts count the most. 0 if it is not measured.
    fn screen_error(&self, node: Node) -> f64 {
        let Some(error) = self.errors.error(node) else { return 0.0 };
        let (steepness, radius) = (self.goal.steepness, node.width() as f64 / 5.0);
        let powers = error.blocks.iter().map(|block| {
            let [x, y, z] = block.middle.map(f64::from);
            let scale = |map_viewer: &MapViewer| {
                let offset = node.corner().as_dvec2() - map_viewer.point + DVec2::new(x, z);
                map_viewer.lens.scale_at(
                    map_viewer.forward,
                    DVec3::new(offset.x, y * steepness - map_viewer.height, offset.y),
                    radius,
                )
            };
            (f64::from(block.error)
                * steepness
                * self.goal.map_viewers.iter().map(scale).fold(0.0, f64::max))
            .powi(4)
        });
        (powers.sum::<f64>() / error.blocks.len().max(1) as f64).sqrt().sqrt()
    }

    /// `None` if the node should not be split. Otherwise its place in the queue, from 0, the first, to about 1.
    fn split_priority(&self, node: Node) -> Option<f64> {
        if node.lod == 0 {
            return None;
        }
        let quality =
            self.goal.quality * if self.shown.splits.contains(&node) { HYSTERESIS } else { 1.0 };
        let (distance, near) =
            (self.goal.distance(node), SPLIT_DISTANCE * quality * node.width() as f64);
        let by_error = SPLIT_ERROR / (quality * self.screen_error(node));
        // A split that was only estimated stays until its error is known.
        let stays = self.shown.splits.contains(&node) && self.errors.error(node).is_none();
        // The added sample puts wider nodes first among those that a viewer is over.
        (stays || self.is_free(node) || distance < near || by_error < 1.0)
            .then_some(by_error.min((distance + 1.0) / near))
    }

    fn is_free(&self, node: Node) -> bool {
        matches!(self.goal.coverage, Coverage::Bounded(_)) && node.lod + FREE_LODS > self.root_lod()
    }

    /// The leaves to split, coarsest first, so that `node` is split and the tree stays balanced.
    fn splits_needed(&self, tree: &Quadtree, node: Node) -> Vec<Node> {
        let root_lod = self.root_lod();
        let mut needed = Vec::new();
        let mut waiting = vec![node];
        while let Some(node) = waiting.pop() {
            if node.lod > root_lod
                || !self.exists(node)
                || tree.splits.contains(&node)
                || needed.contains(&node)
            {
                continue;
            }
            needed.push(node);
            waiting.extend(
                [[-1, -1], [1, -1], [-1, 1], [1, 1]].map(|corner| node.beside(corner).parent()),
            );
        }
        needed.sort_by_key(|node| Reverse(node.lod));
        needed
    }

    fn split(&self, tree: &mut Quadtree, node: Node) {
        if tree.leaves.remove(&node) {
            tree.splits.insert(node);
            tree.leaves.extend(node.children().into_iter().filter(|&child| self.exists(child)));
        }
    }
}
