//! Which plots belong to a basin, given its nodes.

use std::collections::VecDeque;

use super::{
    basin_index::BasinNode,
    fields::BaseFields,
    flow::{Flow, FlowRole},
    lattice::LatticeRect,
    tuning::divide,
};
use crate::math::lerp;

/// Nodes around those of a basin that its plots may lie among.
pub(super) const OVERHANG: i64 = 2;
/// The most plots of other basins that water crosses in a row.
pub(super) const LONGEST_BRIDGE: u8 = 4;

/// Which plots go to one of these nodes. The bend is the same for every basin, so each plot has one.
pub(super) fn basin_mask(
    fields: &BaseFields,
    area: LatticeRect,
    nodes: &[BasinNode],
    bounds: LatticeRect,
) -> Vec<bool> {
    let mut members = vec![false; bounds.len()];
    nodes.iter().filter_map(|&node| bounds.index(node)).for_each(|index| members[index] = true);
    let shift = fields.lattices.node_log2 - fields.lattices.plot_log2;
    let bends = fields.bends.each_ref().map(|bend| bend.heights(area.window()));
    let around = area.coarsened(fields.lattices.node_log2).grown(1);
    let (steering, side) = (fields.steering(around), (1 << shift) as f32);
    let is_member = |node: BasinNode| bounds.index(node).is_some_and(|index| members[index]);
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
        let steepness = (fall[0] * fall[0] + fall[1] * fall[1]).sqrt() + divide::FLAT_FALL;
        // Asking a little way downhill puts a divide on its ridge, and not midway between two nodes.
        let node = |axis: usize| {
            let bend = (divide::UPHILL_SHIFT * fall[axis] / steepness
                + divide::NOISE_SHIFT * bends[axis][index])
                .clamp(-divide::MOST_SHIFT, divide::MOST_SHIFT);
            ((plot[axis] + ((1.5 + bend) * side) as i64) >> shift) - 1
        };
        is_member([node(0), node(1)])
    };
    let mut own = vec![false; area.len()];
    for (corner, node) in around.points().enumerate() {
        // The plots of one square can go only to the 4x4 nodes around it.
        let candidates =
            LatticeRect::between(around.step_log2, node, [node[0] + 1, node[1] + 1]).grown(1);
        let count = candidates.points().filter(|&node| is_member(node)).count();
        let first = node.map(|at| at << shift);
        for plot in
            LatticeRect::between(area.step_log2, first, first.map(|at| at + (1 << shift) - 1))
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
    for index in (0..area.len()).filter(|&index| flow.roles[index] == FlowRole::Outlet) {
        reached[index] = Some(index as u32);
        queue.push_back((index, 0));
    }
    while let Some((index, foreign_plots)) = queue.pop_front() {
        for other in flow.around(index) {
            if reached[other].is_some() {
                continue;
            }
            if flow.roles[other] != FlowRole::Outside {
                reached[other] = Some(index as u32);
                queue.push_front((other, 0));
                let mut back = index;
                while let (FlowRole::Outside, Some(from)) = (flow.roles[back], reached[back]) {
                    (flow.roles[back], flow.heights[back], back) =
                        (FlowRole::Interior, f32::NEG_INFINITY, from as usize);
                }
            } else if foreign_plots < LONGEST_BRIDGE && inner.index(area.point(other)).is_some() {
                reached[other] = Some(index as u32);
                queue.push_back((other, foreign_plots + 1));
            }
        }
    }
}
