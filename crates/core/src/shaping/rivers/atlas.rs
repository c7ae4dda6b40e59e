//! Which basin each node belongs to.
//!
//! Every rule here looks a bounded way from its node. So a basin is the same from wherever it is
//! found, and no settings can make one of unbounded size.

use std::collections::{HashMap, HashSet};

use super::{
    fields::Fields,
    scale::{Area, both, share},
};
use crate::shaping::grid::NEIGHBORS;

pub(super) type Node = [i64; 2];
type ByNode<T> = HashMap<Node, T, foldhash::fast::FixedState>;

/// Log2 of the nodes along a block of steering heights.
const BLOCK_LEVEL: u32 = 4;
/// A way down that goes on for more nodes than this ends where it next leaves a block.
const LONGEST_DESCENT: usize = 20;
/// The most saddles that water crosses on its way to an outlet, and the most nodes that it then
/// travels along x or z.
const MOST_SADDLES: usize = 8;
const FURTHEST_OUTLET: i64 = 32;
/// Blocks after which all that is known is forgotten: about 10 MB.
const MOST_BLOCKS: usize = 1024;

/// The nodes that drain to one pit.
#[derive(Clone)]
struct Catchment {
    nodes: Vec<Node>,
    /// The pit of each catchment beside it, with the lowest saddle between the two, lowest first.
    neighbors: Vec<(f32, Node)>,
}

#[derive(Default)]
pub(super) struct Atlas {
    blocks: ByNode<Vec<f32>>,
    receivers: ByNode<Option<Node>>,
    catchments: ByNode<Catchment>,
    outlets: ByNode<Node>,
}

/// An atlas, with the fields that it is drawn from.
pub(super) struct Survey<'a> {
    atlas: &'a mut Atlas,
    fields: &'a Fields,
}

impl Atlas {
    pub fn survey<'a>(&'a mut self, fields: &'a Fields) -> Survey<'a> {
        if self.blocks.len() > MOST_BLOCKS || self.receivers.len() > 64 * MOST_BLOCKS {
            *self = Self::default();
        }
        Survey { atlas: self, fields }
    }
}

fn around([x, z]: Node) -> [Node; 8] {
    NEIGHBORS.map(|[dx, dz]| [x + dx as i64, z + dz as i64])
}

fn steering_heights(fields: &Fields, block: [i64; 2]) -> Vec<f32> {
    let scale = fields.scale;
    let first = block.map(|at| at << BLOCK_LEVEL);
    let area = Area::between(scale.node, first, first.map(|at| at + (1 << BLOCK_LEVEL) - 1));
    // The jitter gives level ground a way down.
    let jitter = |node: Node| 1e-4 * share(scale.dice(fields.keys.tie, scale.node, node), 0);
    area.points().zip(fields.steering(area)).map(|(node, height)| height + jitter(node)).collect()
}

impl Survey<'_> {
    fn height(&mut self, node: Node) -> f32 {
        let block = both(|axis| node[axis] >> BLOCK_LEVEL);
        let heights =
            self.atlas.blocks.entry(block).or_insert_with(|| steering_heights(self.fields, block));
        let [i, j] = both(|axis| (node[axis] & ((1 << BLOCK_LEVEL) - 1)) as usize);
        heights[(j << BLOCK_LEVEL) + i]
    }

    fn is_sea(&mut self, node: Node) -> bool {
        let height = self.height(node);
        self.fields.is_sea(height)
    }

    fn steepest_way_down(&mut self, node: Node) -> Option<Node> {
        let (here, mut steepest) = (self.height(node), (0.0, None));
        for (index, other) in around(node).into_iter().enumerate() {
            let slope = (here - self.height(other)) * if index < 4 { 1.0 } else { 0.7 };
            if slope > steepest.0 {
                steepest = (slope, Some(other));
            }
        }
        steepest.1
    }

    fn receiver(&mut self, node: Node) -> Option<Node> {
        if let Some(&known) = self.atlas.receivers.get(&node) {
            return known;
        }
        let scale = self.fields.scale;
        let level = scale
            .periods
            .into_iter()
            .flatten()
            .fold(BLOCK_LEVEL, |level, period| level.min(period - scale.node));
        let receiver = self.steepest_way_down(node).filter(|&next| {
            let stays = |level: u32| node.map(|at| at >> level) == next.map(|at| at >> level);
            if self.is_sea(node) {
                // Rivers have ended by here, and smaller basins are less work.
                return stays(level.min(2));
            }
            let onward =
                |&node: &Node| self.steepest_way_down(node).filter(|&next| !self.is_sea(next));
            stays(level) || std::iter::successors(Some(next), onward).nth(LONGEST_DESCENT).is_none()
        });
        self.atlas.receivers.insert(node, receiver);
        receiver
    }

    fn pit(&mut self, mut node: Node) -> Node {
        while let Some(next) = self.receiver(node) {
            node = next;
        }
        node
    }

    fn catchment(&mut self, pit: Node) -> &Catchment {
        if !self.atlas.catchments.contains_key(&pit) {
            let (mut nodes, mut neighbors) = (vec![pit], Vec::<(f32, Node)>::new());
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
            self.atlas.catchments.insert(pit, Catchment { nodes, neighbors });
        }
        &self.atlas.catchments[&pit]
    }

    /// Where a pit above the sea spills to: over the lowest saddle that has a lower pit behind it.
    fn spill(&mut self, pit: Node) -> Option<Node> {
        if self.is_sea(pit) {
            return None;
        }
        let (floor, neighbors) = (self.height(pit), self.catchment(pit).neighbors.clone());
        neighbors.into_iter().map(|(_, other)| other).find(|&other| self.height(other) < floor)
    }

    /// The last pit that a pit spills into, or itself if that is too far.
    fn lowest_reach(&mut self, pit: Node) -> Node {
        let chain: Vec<Node> = std::iter::successors(Some(pit), |&pit| self.spill(pit))
            .take(MOST_SADDLES + 2)
            .collect();
        let end = chain[chain.len() - 1];
        let is_near =
            |pit: &Node| (0..2).all(|axis| (pit[axis] - end[axis]).abs() <= FURTHEST_OUTLET);
        if chain.len() <= MOST_SADDLES + 1 && chain.iter().all(is_near) { end } else { pit }
    }

    /// The pit that names the basin of this one. Land that is still closed in breaks out through a
    /// neighbour that reaches the sea, if it has one.
    fn outlet_of_pit(&mut self, pit: Node) -> Node {
        if let Some(&known) = self.atlas.outlets.get(&pit) {
            return known;
        }
        let mut outlet = self.lowest_reach(pit);
        if !self.is_sea(outlet) {
            for (_, other) in self.catchment(outlet).neighbors.clone() {
                let beyond = self.lowest_reach(other);
                if self.is_sea(beyond) {
                    outlet = beyond;
                    break;
                }
            }
        }
        self.atlas.outlets.insert(pit, outlet);
        outlet
    }

    pub fn outlet(&mut self, node: Node) -> Node {
        let pit = self.pit(node);
        self.outlet_of_pit(pit)
    }

    /// Every node of the basin that has this outlet.
    pub fn nodes(&mut self, outlet: Node) -> Vec<Node> {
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
