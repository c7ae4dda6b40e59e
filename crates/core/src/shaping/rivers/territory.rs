//! From a basin's nodes to its plots.

use std::collections::VecDeque;

use super::{
    atlas::Node,
    fields::Fields,
    flow::{Flow, Ground},
    scale::Area,
};
use crate::math::lerp;

/// The most nodes by which the border of a basin is bent.
const BEND: f32 = 0.75;
/// Nodes around those of a basin that its plots may lie among.
pub(super) const OVERHANG: i64 = 2;
/// The most plots of other basins that water crosses in a row.
const LONGEST_BRIDGE: u8 = 4;

/// Which plots go to one of these nodes. The bend is the same for every basin, so each plot has one.
pub(super) fn claim(fields: &Fields, area: Area, nodes: &[Node], bounds: Area) -> Vec<bool> {
    let mut members = vec![false; bounds.len()];
    nodes.iter().filter_map(|&node| bounds.index(node)).for_each(|index| members[index] = true);
    let shift = fields.scale.node - fields.scale.plot;
    let bends = fields.bends.each_ref().map(|bend| bend.heights(area.window()));
    let around = area.coarsened(fields.scale.node).grown(1);
    let (steering, side) = (fields.steering(around), (1 << shift) as f32);
    let is_member = |node: Node| bounds.index(node).is_some_and(|index| members[index]);
    let falls: Vec<[f32; 2]> = (0..around.len())
        .map(|node| {
            [1, around.width].map(|stride| {
                steering[node.saturating_sub(stride)]
                    - steering[(node + stride).min(around.len() - 1)]
            })
        })
        .collect();
    let is_own = |plot: [i64; 2], index: usize, corner: usize| {
        let within = |axis: usize| (plot[axis] & ((1 << shift) - 1)) as f32 / side;
        let fall = |axis: usize| {
            let along = |node: usize| lerp(falls[node][axis], falls[node + 1][axis], within(0));
            lerp(along(corner), along(corner + around.width), within(1))
        };
        let fall = [fall(0), fall(1)];
        let steepness = (fall[0] * fall[0] + fall[1] * fall[1]).sqrt() + 0.01;
        // Asking a little way downhill puts a divide on its ridge, and not midway between two nodes.
        let node = |axis: usize| {
            let bend =
                (0.55 * fall[axis] / steepness + 0.3 * bends[axis][index]).clamp(-BEND, BEND);
            ((plot[axis] + ((1.5 + bend) * side) as i64) >> shift) - 1
        };
        is_member([node(0), node(1)])
    };
    let mut own = vec![false; area.len()];
    for (corner, node) in around.points().enumerate() {
        // The plots of one square can go only to the 4x4 nodes around it.
        let candidates = Area::between(around.level, node, [node[0] + 1, node[1] + 1]).grown(1);
        let count = candidates.points().filter(|&node| is_member(node)).count();
        let first = node.map(|at| at << shift);
        for plot in Area::between(area.level, first, first.map(|at| at + (1 << shift) - 1))
            .points()
            .take_while(|_| count > 0)
        {
            if let Some(index) = area.index(plot) {
                own[index] = count == candidates.len() || is_own(plot, index, corner);
            }
        }
    }
    own
}

/// Two nodes may touch only at a corner, where a bent border parts their plots. This lends the basin
/// the few plots that its water needs to get across.
pub(super) fn bridge(flow: &mut Flow) {
    let area = flow.area;
    let inner = area.grown(-1);
    // The plot that each was reached from.
    let mut reached: Vec<Option<u32>> = vec![None; area.len()];
    let mut queue = VecDeque::new();
    for index in (0..area.len()).filter(|&index| flow.ground[index] == Ground::Outlet) {
        reached[index] = Some(index as u32);
        queue.push_back((index, 0));
    }
    while let Some((index, abroad)) = queue.pop_front() {
        for other in flow.around(index) {
            if reached[other].is_some() {
                continue;
            }
            if flow.ground[other] != Ground::Outside {
                reached[other] = Some(index as u32);
                queue.push_front((other, 0));
                let mut back = index;
                while let (Ground::Outside, Some(from)) = (flow.ground[back], reached[back]) {
                    (flow.ground[back], flow.heights[back], back) =
                        (Ground::Slope, f32::NEG_INFINITY, from as usize);
                }
            } else if abroad < LONGEST_BRIDGE && inner.index(area.point(other)).is_some() {
                reached[other] = Some(index as u32);
                queue.push_back((other, abroad + 1));
            }
        }
    }
}
