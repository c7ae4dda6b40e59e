//! Which basin each node belongs to.
//!
//! Every rule here looks a bounded way from its node. So a basin is the same from wherever it is
//! found, and no settings can make one of unbounded size.

use std::collections::{HashMap, HashSet};

use super::{
    fields::BaseFields,
    lattice::{LatticeRect, both, unit_floats},
    tuning::routing,
};
use crate::shaping::grid::NEIGHBORS;

pub(super) type BasinNode = [i64; 2];
type NodeMap<T> = HashMap<BasinNode, T, foldhash::fast::FixedState>;

/// Log2 of the nodes along a block of steering heights.
const BLOCK_LOG2: u32 = 4;
/// A way down that goes on for more nodes than this ends where it next leaves a block.
const LONGEST_DESCENT: usize = 20;
/// The most saddles that water crosses on its way to an outlet, and the most nodes that it then
/// travels along x or z.
const MOST_SADDLES: usize = 8;
const FURTHEST_OUTLET: i64 = 32;
/// Blocks after which the index is cleared: about 10 MB.
const MOST_BLOCKS: usize = 1024;

/// The nodes that drain to one pit.
#[derive(Clone)]
struct Catchment {
    nodes: Vec<BasinNode>,
    /// The pit of each catchment beside it, with the lowest saddle between the two, lowest first.
    neighbors: Vec<(f32, BasinNode)>,
}

#[derive(Default)]
pub(super) struct BasinIndex {
    blocks: NodeMap<Vec<f32>>,
    receivers: NodeMap<Option<BasinNode>>,
    catchments: NodeMap<Catchment>,
    outlets: NodeMap<BasinNode>,
}

/// The index, with the fields that fill it on demand.
pub(super) struct BasinLookup<'a> {
    basin_index: &'a mut BasinIndex,
    fields: &'a BaseFields,
}

impl BasinIndex {
    pub fn lookup<'a>(&'a mut self, fields: &'a BaseFields) -> BasinLookup<'a> {
        if self.blocks.len() > MOST_BLOCKS || self.receivers.len() > 64 * MOST_BLOCKS {
            *self = Self::default();
        }
        BasinLookup { basin_index: self, fields }
    }
}

fn around([x, z]: BasinNode) -> [BasinNode; 8] {
    NEIGHBORS.map(|[dx, dz]| [x + dx as i64, z + dz as i64])
}

fn steering_heights(fields: &BaseFields, block: [i64; 2]) -> Vec<f32> {
    let lattices = fields.lattices;
    let first = block.map(|at| at << BLOCK_LOG2);
    let area =
        LatticeRect::between(lattices.node_log2, first, first.map(|at| at + (1 << BLOCK_LOG2) - 1));
    let jitter = |node: BasinNode| {
        routing::STEERING_JITTER
            * unit_floats(lattices.hash(fields.keys.tie, lattices.node_log2, node))[0]
    };
    area.points().zip(fields.steering(area)).map(|(node, height)| height + jitter(node)).collect()
}

impl BasinLookup<'_> {
    fn height(&mut self, node: BasinNode) -> f32 {
        let block = both(|axis| node[axis] >> BLOCK_LOG2);
        let heights = self
            .basin_index
            .blocks
            .entry(block)
            .or_insert_with(|| steering_heights(self.fields, block));
        let [i, j] = both(|axis| (node[axis] & ((1 << BLOCK_LOG2) - 1)) as usize);
        heights[(j << BLOCK_LOG2) + i]
    }

    fn is_sea(&mut self, node: BasinNode) -> bool {
        let height = self.height(node);
        self.fields.is_sea(height)
    }

    fn steepest_way_down(&mut self, node: BasinNode) -> Option<BasinNode> {
        let (here, mut steepest) = (self.height(node), (0.0, None));
        for (index, other) in around(node).into_iter().enumerate() {
            let slope =
                (here - self.height(other)) * if index < 4 { 1.0 } else { routing::DIAGONAL_FALL };
            if slope > steepest.0 {
                steepest = (slope, Some(other));
            }
        }
        steepest.1
    }

    fn receiver(&mut self, node: BasinNode) -> Option<BasinNode> {
        if let Some(&known) = self.basin_index.receivers.get(&node) {
            return known;
        }
        let lattices = self.fields.lattices;
        let step_log2 = lattices
            .periods_log2
            .into_iter()
            .flatten()
            .fold(BLOCK_LOG2, |step_log2, period| step_log2.min(period - lattices.node_log2));
        let receiver = self.steepest_way_down(node).filter(|&next| {
            let stays =
                |step_log2: u32| node.map(|at| at >> step_log2) == next.map(|at| at >> step_log2);
            if self.is_sea(node) {
                // Rivers have ended by here, and smaller basins are less work.
                return stays(step_log2.min(2));
            }
            let onward =
                |&node: &BasinNode| self.steepest_way_down(node).filter(|&next| !self.is_sea(next));
            stays(step_log2)
                || std::iter::successors(Some(next), onward).nth(LONGEST_DESCENT).is_none()
        });
        self.basin_index.receivers.insert(node, receiver);
        receiver
    }

    fn pit(&mut self, mut node: BasinNode) -> BasinNode {
        while let Some(next) = self.receiver(node) {
            node = next;
        }
        node
    }

    fn catchment(&mut self, pit: BasinNode) -> &Catchment {
        if !self.basin_index.catchments.contains_key(&pit) {
            let (mut nodes, mut neighbors) = (vec![pit], Vec::<(f32, BasinNode)>::new());
            for index in 0.. {
                let Some(&node) = nodes.get(index) else { break };
                for other in around(node) {
                    if self.receiver(other) == Some(node) {
                        nodes.push(other);
                        continue;
                    }
                    let other_pit = self.pit(other);
                    if other_pit != pit {
                        neighbors.push((self.height(node).max(self.height(other)), other_pit));
                    }
                }
            }
            neighbors.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            let mut seen = HashSet::new();
            neighbors.retain(|&(_, pit)| seen.insert(pit));
            self.basin_index.catchments.insert(pit, Catchment { nodes, neighbors });
        }
        &self.basin_index.catchments[&pit]
    }

    /// Where a pit above the sea spills to: over the lowest saddle that has a lower pit behind it.
    fn spill(&mut self, pit: BasinNode) -> Option<BasinNode> {
        if self.is_sea(pit) {
            return None;
        }
        let (floor, neighbors) = (self.height(pit), self.catchment(pit).neighbors.clone());
        neighbors.into_iter().map(|(_, other)| other).find(|&other| self.height(other) < floor)
    }

    /// The last pit that a pit spills into, or itself if that is too far.
    fn last_spill(&mut self, pit: BasinNode) -> BasinNode {
        let chain: Vec<BasinNode> = std::iter::successors(Some(pit), |&pit| self.spill(pit))
            .take(MOST_SADDLES + 2)
            .collect();
        let end = chain[chain.len() - 1];
        let is_near =
            |pit: &BasinNode| (0..2).all(|axis| (pit[axis] - end[axis]).abs() <= FURTHEST_OUTLET);
        if chain.len() <= MOST_SADDLES + 1 && chain.iter().all(is_near) { end } else { pit }
    }

    /// The pit that names the basin of this one. Land that is still closed in breaks out through a
    /// neighbour that reaches the sea, if it has one.
    fn outlet_of_pit(&mut self, pit: BasinNode) -> BasinNode {
        if let Some(&known) = self.basin_index.outlets.get(&pit) {
            return known;
        }
        let mut outlet = self.last_spill(pit);
        if !self.is_sea(outlet) {
            for (_, other) in self.catchment(outlet).neighbors.clone() {
                let beyond = self.last_spill(other);
                if self.is_sea(beyond) {
                    outlet = beyond;
                    break;
                }
            }
        }
        self.basin_index.outlets.insert(pit, outlet);
        outlet
    }

    pub fn outlet(&mut self, node: BasinNode) -> BasinNode {
        let pit = self.pit(node);
        self.outlet_of_pit(pit)
    }

    /// Every node of the basin that has this outlet.
    pub fn nodes(&mut self, outlet: BasinNode) -> Vec<BasinNode> {
        let (mut pits, mut nodes) = (vec![outlet], Vec::new());
        for index in 0.. {
            let Some(&pit) = pits.get(index) else { break };
            let catchment = self.catchment(pit).clone();
            nodes.extend(catchment.nodes);
            for (_, other) in catchment.neighbors {
                if !pits.contains(&other) && self.outlet_of_pit(other) == outlet {
                    pits.push(other);
                }
            }
        }
        nodes
    }
}
