//! Which chunks to show. Touching chunks never differ by more than one level, corners included.

use std::{cmp::Reverse, collections::BinaryHeap};

use bevy::{
    math::{DVec2, DVec3, I64Vec2},
    platform::collections::HashSet,
};
use fractal_terrain::{CoarseNeighbors, SampleWindow};

use super::{TerrainChunk, survey::Survey};
use crate::terrain::Lens;

/// Cells along a chunk's side, at every level.
pub(crate) const CHUNK_CELLS: i64 = 64;
pub(crate) const CHUNK_TRIANGLES: usize = 2 * (CHUNK_CELLS * CHUNK_CELLS) as usize;
/// At quality 1, a chunk splits when its worse edges are off by this many pixels.
const SPLIT_ERROR: f64 = 1.78;
/// However flat it is, it also splits when a viewer is nearer than this many times its width.
const SPLIT_DISTANCE: f64 = 0.18;
/// How much further a viewer must go to undo a split, or to unload the far edge.
const HYSTERESIS: f64 = 1.15;
/// A bounded map is split this often from any distance, so that a small one is never coarse.
const FREE_LEVELS: u32 = 2;

/// A square of the map. Level 0 has full detail, and each level above it is twice as wide.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Node {
    pub level: u32,
    x: i64,
    z: i64,
}

impl Node {
    pub fn of(chunk: &TerrainChunk) -> Self {
        let (level, [x, z]) = (chunk.level(), chunk.patch().window().origin());
        Self { level, x: x / (CHUNK_CELLS << level), z: z / (CHUNK_CELLS << level) }
    }

    /// Itself, and then each node that holds it.
    pub fn lineage(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |node| (node.level < u32::BITS).then(|| node.parent()))
    }

    pub fn touches(self, other: Self) -> bool {
        self.corner().cmple(other.corner() + other.width()).all()
            && other.corner().cmple(self.corner() + self.width()).all()
    }

    fn width(self) -> i64 {
        CHUNK_CELLS << self.level
    }

    fn corner(self) -> I64Vec2 {
        I64Vec2::new(self.x, self.z) * self.width()
    }

    pub fn window(self) -> SampleWindow {
        SampleWindow::new(self.corner().into(), CHUNK_CELLS as u32 + 1, 1 << self.level)
            .expect("the limits on viewers and view distance keep every node in range")
    }

    fn parent(self) -> Self {
        Self { level: self.level + 1, x: self.x >> 1, z: self.z >> 1 }
    }

    fn children(self) -> [Self; 4] {
        [0, 1, 2, 3].map(|k| Self {
            level: self.level - 1,
            x: 2 * self.x + k % 2,
            z: 2 * self.z + k / 2,
        })
    }

    fn beside(self, [dx, dz]: [i64; 2]) -> Self {
        Self { x: self.x + dx, z: self.z + dz, ..self }
    }

    fn distance_to(self, point: DVec2) -> f64 {
        let corner = self.corner().as_dvec2();
        point.distance(point.clamp(corner, corner + self.width() as f64))
    }
}

/// A viewer, in samples.
#[derive(Clone, Copy)]
pub(crate) struct Eye {
    pub point: DVec2,
    pub height: f64,
    /// Over the ground below.
    pub altitude: f64,
    pub forward: DVec3,
    pub lens: Lens,
}

#[derive(Clone, Copy)]
pub(crate) enum Extent {
    /// Cells along x and z.
    Bounded(I64Vec2),
    /// Samples from the nearest eye.
    Endless(f64),
}

/// What is wanted.
pub(crate) struct Goal {
    /// With none, a bounded map gets as much detail as it may have.
    pub eyes: Vec<Eye>,
    pub extent: Extent,
    pub quality: f64,
    /// Samples for one unit of height.
    pub steepness: f64,
    pub max_chunks: usize,
}

#[derive(Clone, Default)]
pub(crate) struct Tree {
    splits: HashSet<Node>,
    pub leaves: HashSet<Node>,
}

impl Tree {
    pub fn nodes(&self) -> impl Iterator<Item = Node> {
        self.leaves.iter().chain(&self.splits).copied()
    }

    pub fn contains(&self, node: Node) -> bool {
        self.leaves.contains(&node) || self.splits.contains(&node)
    }

    pub fn coarse_neighbors(&self, node: Node) -> CoarseNeighbors {
        CoarseNeighbors::from_fn(|offset| self.leaves.contains(&node.beside(offset).parent()))
    }
}

/// Plans against the tree that is on show.
pub(crate) struct Planner<'a> {
    pub goal: &'a Goal,
    pub shown: &'a Tree,
    pub survey: &'a Survey,
}

impl Planner<'_> {
    /// The tree that the goal asks for. If the cap on chunks is reached, those that would look
    /// coarsest have been split first.
    pub fn target(&self) -> Tree {
        let mut tree = self.roots();
        let entry = |node: Node| Some((Reverse(self.remoteness(node)?.to_bits()), node));
        let mut queue: BinaryHeap<_> = tree.leaves.iter().filter_map(|&node| entry(node)).collect();
        while let Some((_, node)) = queue.pop() {
            let needed = self.splits_needed(&tree, node);
            if tree.leaves.len() + 3 * needed.len() > self.goal.max_chunks {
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

    /// The part of `target` that is on show, and about `allowance` more splits of it: the coarsest
    /// first, and of those the nearest.
    pub fn step_towards(&self, target: &Tree, mut allowance: usize) -> Tree {
        let mut order: Vec<Node> = target.splits.iter().copied().collect();
        order
            .sort_by_cached_key(|&node| (Reverse(node.level), self.distance(node).to_bits(), node));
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

    pub fn with_splits_on_show(&self, tree: &Tree) -> Tree {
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

    pub fn nearest_first(&self, tree: &Tree) -> Vec<SampleWindow> {
        let mut leaves: Vec<Node> = tree.leaves.iter().copied().collect();
        leaves.sort_by_cached_key(|&node| (self.distance(node).to_bits(), node));
        leaves.into_iter().map(Node::window).collect()
    }

    fn root_level(&self) -> u32 {
        let width = match self.goal.extent {
            Extent::Bounded(cells) => cells.max_element(),
            Extent::Endless(reach) => (reach * HYSTERESIS) as i64,
        };
        width.cast_unsigned().div_ceil(CHUNK_CELLS as u64).next_power_of_two().ilog2()
    }

    fn roots(&self) -> Tree {
        let level = self.root_level();
        let leaves = match self.goal.extent {
            Extent::Bounded(_) => [Node { level, x: 0, z: 0 }].into(),
            Extent::Endless(_) => {
                let around = self.goal.eyes.iter().flat_map(|eye| {
                    let cell = (eye.point / (CHUNK_CELLS << level) as f64).floor().as_i64vec2();
                    (0..9).map(move |k| Node {
                        level,
                        x: cell.x + k % 3 - 1,
                        z: cell.y + k / 3 - 1,
                    })
                });
                around.filter(|&node| self.exists(node)).collect()
            }
        };
        Tree { leaves, splits: HashSet::new() }
    }

    fn exists(&self, node: Node) -> bool {
        match self.goal.extent {
            Extent::Bounded(cells) => {
                node.x >= 0 && node.z >= 0 && node.corner().cmplt(cells).all()
            }
            Extent::Endless(reach) => {
                let reach = if self.shown.contains(node) { reach * HYSTERESIS } else { reach };
                self.goal.eyes.iter().any(|eye| node.distance_to(eye.point) <= reach)
            }
        }
    }

    fn distance(&self, node: Node) -> f64 {
        // Half the altitude, because hills beside the viewer are nearer than the ground below.
        let distances =
            self.goal.eyes.iter().map(|eye| node.distance_to(eye.point).max(0.5 * eye.altitude));
        distances.reduce(f64::min).unwrap_or(0.0)
    }

    /// The error of the node's mesh in pixels, where its worst parts count the most. 0 if it is not measured.
    fn screen_error(&self, node: Node) -> f64 {
        let Some(misfit) = self.survey.misfit(node) else { return 0.0 };
        let (steepness, radius) = (self.goal.steepness, node.width() as f64 / 5.0);
        let powers = misfit.blocks.iter().map(|block| {
            let [x, y, z] = block.middle.map(f64::from);
            let scale = |eye: &Eye| {
                let level = node.corner().as_dvec2() - eye.point + DVec2::new(x, z);
                eye.lens.scale_at(
                    eye.forward,
                    DVec3::new(level.x, y * steepness - eye.height, level.y),
                    radius,
                )
            };
            (f64::from(block.error)
                * steepness
                * self.goal.eyes.iter().map(scale).fold(0.0, f64::max))
            .powi(4)
        });
        (powers.sum::<f64>() / misfit.blocks.len().max(1) as f64).sqrt().sqrt()
    }

    /// If the node should be split, how little it matters: from 0 to about 1.
    fn remoteness(&self, node: Node) -> Option<f64> {
        if node.level == 0 {
            return None;
        }
        let quality =
            self.goal.quality * if self.shown.splits.contains(&node) { HYSTERESIS } else { 1.0 };
        let (distance, near) =
            (self.distance(node), SPLIT_DISTANCE * quality * node.width() as f64);
        let by_error = SPLIT_ERROR / (quality * self.screen_error(node));
        let free = matches!(self.goal.extent, Extent::Bounded(_))
            && node.level + FREE_LEVELS > self.root_level();
        // The added sample puts wider nodes first among those that a viewer is over.
        (free || distance < near || by_error < 1.0).then_some(by_error.min((distance + 1.0) / near))
    }

    /// The leaves to split, coarsest first, so that `node` is split and the tree stays balanced.
    fn splits_needed(&self, tree: &Tree, node: Node) -> Vec<Node> {
        let root_level = self.root_level();
        let mut needed = Vec::new();
        let mut waiting = vec![node];
        while let Some(node) = waiting.pop() {
            if node.level > root_level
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
        needed.sort_by_key(|node| Reverse(node.level));
        needed
    }

    fn split(&self, tree: &mut Tree, node: Node) {
        if tree.leaves.remove(&node) {
            tree.splits.insert(node);
            tree.leaves.extend(node.children().into_iter().filter(|&child| self.exists(child)));
        }
    }
}
