//! One basin on the lattice of plots: its heights, the tree that its water follows, and its lakes.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::{
    basin_index::BasinNode,
    basin_mask::{basin_mask, bridge},
    fields::BaseFields,
    flow::{Flow, FlowRole, dilate},
    lattice::{LatticeRect, PLOT_CELLS},
    plot_fields::PlotFields,
    tuning::{coast, divide, lake, rock, routing, slope, valley, world},
};
use crate::{math::smoothstep, progress::Yielder};

/// Rounds of routing and raising, and the share of the way that each but the last moves the land.
const ROUNDS: usize = 8;
const WORLD_ROUNDS: usize = 5;
const FIRST_RELAXATION: f32 = 0.6;
const RELAXATION: f32 = 0.35;
/// The furthest that a lake's shore is looked for, in plots.
const SHORE_SEARCH: i64 = 5;

#[derive(Clone)]
pub(super) struct Lake {
    /// The plot that water leaves through, unless the lake is closed.
    pub outflow: Option<usize>,
    /// Each after its receiver.
    pub plots: Vec<usize>,
}

#[derive(Clone)]
pub(super) struct BasinDrainage {
    pub flow: Flow,
    pub plots: PlotFields,
    /// The plots' worth of water that runs through each.
    pub discharge: Vec<f32>,
    pub lakes: Vec<Lake>,
    pub flooded: Vec<bool>,
    /// Whether each plot is this basin's. One that is cut off from the rest is, but has no flow.
    pub own: Vec<bool>,
    /// Plots from each to the nearest of another basin.
    pub to_border: Vec<f32>,
    /// The ceiling of each plot. Basins are solved apart, so all keep to the same heights
    /// along their borders. Otherwise one's river could run far above another's, just across.
    ceilings: Vec<f32>,
    /// With no sea, the plot where the water ends.
    sink: Option<usize>,
}

impl BasinDrainage {
    /// With no lakes yet.
    pub async fn new(fields: &BaseFields, nodes: &[BasinNode], yielder: &mut Yielder<'_>) -> Self {
        let lattices = fields.lattices;
        let corner = |pick: fn(i64, i64) -> i64| {
            nodes
                .iter()
                .copied()
                .reduce(|a, b| [pick(a[0], b[0]), pick(a[1], b[1])])
                .expect("a basin has its outlet")
        };
        let bounds = LatticeRect::between(lattices.node_log2, corner(i64::min), corner(i64::max));
        let area = bounds
            .refined(lattices.plot_log2)
            .grown(((5 << (lattices.node_log2 - lattices.plot_log2)) >> 2) + 2);
        let own = basin_mask(fields, area, nodes, bounds);
        yielder.advance(20_000 + 8 * area.len()).await;
        let plots = PlotFields::new(fields, area, &own);
        let roles = own
            .iter()
            .map(|&own| if own { FlowRole::Interior } else { FlowRole::Outside })
            .collect();
        let mut room: Vec<f32> =
            own.iter().map(|&own| if own { f32::NEG_INFINITY } else { 0.0 }).collect();
        dilate(&mut room, area.width, 1.0);
        room.iter_mut().for_each(|room| *room = -*room);
        let ceilings =
            (0..area.len()).map(|index| plots.ceiling(fields, index, room[index])).collect();
        let unknown = own.iter().map(|&own| if own { f32::NEG_INFINITY } else { f32::INFINITY });
        let flow = Flow::new(area, roles, unknown.collect(), lattices, fields.keys.flow);
        let mut drainage = Self {
            flow,
            plots,
            discharge: Vec::new(),
            lakes: Vec::new(),
            flooded: vec![false; area.len()],
            own,
            to_border: room,
            ceilings,
            sink: None,
        };

        yielder.advance(8 * area.len()).await;
        drainage.sink = drainage.find_outlets(fields);
        bridge(&mut drainage.flow);
        yielder.advance(8 * area.len()).await;
        drainage.first_guess(fields, yielder).await;
        let rounds = if fields.world.is_some() { WORLD_ROUNDS } else { ROUNDS };
        for round in 1..rounds {
            drainage.flow.route();
            if round + 2 == rounds {
                drainage.plots.lay_troughs(&drainage.flow);
            }
            drainage.grade(if round == 1 { FIRST_RELAXATION } else { RELAXATION });
            yielder.advance(4 * area.len()).await;
        }
        drainage.flow.route();
        drainage.flow.remove_crossings();
        drainage.plots.lay_troughs(&drainage.flow);
        drainage.grade(1.0);
        if fields.world.is_some() {
            drainage.lower_perched_valleys();
        }
        drainage.discharge = drainage.plots.discharge(&drainage.flow);
        yielder.advance(6 * area.len()).await;
        drainage
    }

    pub fn bytes(&self) -> usize {
        40 * self.flow.area.len() + self.plots.bytes()
    }

    /// Starts from the cheapest routes through soft rock and low ground, so that rivers are not straight.
    async fn first_guess(&mut self, fields: &BaseFields, yielder: &mut Yielder<'_>) {
        let hardness_noise = fields.hardness_noise.heights(self.flow.area.window());
        let rise = |index: usize| {
            let hardness = rock::HARDNESS_NOISE.at(hardness_noise[index]);
            (routing::LEAST_UPLIFT + self.plots.uplift[index])
                * (1.0 + routing::BORDER_COST * routing::BORDER_PLOTS.at(self.to_border[index]))
                * (routing::SOFT_ROCK_COST + routing::HARD_ROCK_COST * hardness * hardness)
        };
        let rises: Vec<f32> = (0..hardness_noise.len()).map(rise).collect();
        self.flow
            .flood_with_rise(
                self.flow.area.width.max(self.flow.area.depth) as f32,
                |index| rises[index],
                yielder,
            )
            .await;
    }

    fn grade(&mut self, share: f32) {
        let flow = &self.flow;
        let (mut slopes, mut ceilings) = (vec![0.0; self.flooded.len()], self.ceilings.clone());
        for index in flow.order.iter().map(|&index| index as usize) {
            if !self.flooded[index] {
                slopes[index] = self
                    .plots
                    .valley_slope(index, flow.accumulation[index] * PLOT_CELLS * PLOT_CELLS);
            }
            // Water from a low border cuts a gap through whatever stands in its way.
            let (receiver, fall) = (
                flow.receiver(index),
                divide::GAP_SLOPE_SHARE * slopes[index] * flow.run(index, PLOT_CELLS),
            );
            ceilings[receiver] = ceilings[receiver].min(ceilings[index] - fall);
        }
        self.flow.raise(PLOT_CELLS, share, |index, run, below| {
            let slope = slopes[index];
            let goal = if slope > 0.0 { self.plots.climb(index, below, run, slope) } else { below };
            let least =
                below + run * (divide::CAPPED_SLOPE_SHARE * slope + slope::LEAST).min(slope);
            goal.min(ceilings[index]).max(least.min(goal))
        });
    }

    /// A long stream in steep land climbs far above a short one beside it, and would run along the top of a wall.
    fn lower_perched_valleys(&mut self) {
        let (flow, in_valley) = (&self.flow, self.valleys());
        let depth =
            |index: usize| if in_valley[index] { -flow.heights[index] } else { f32::NEG_INFINITY };
        let mut depths = Vec::from_iter((0..in_valley.len()).map(depth));
        dilate(&mut depths, flow.area.width, world::SLOPE_BETWEEN_VALLEYS * PLOT_CELLS);
        for index in (0..depths.len()).filter(|&index| in_valley[index]) {
            self.ceilings[index] = self.ceilings[index].min(-depths[index]);
        }
        self.grade(1.0);
    }

    /// Makes outlets of the sea. With no sea, returns the plot where the water ends instead.
    fn find_outlets(&mut self, fields: &BaseFields) -> Option<usize> {
        let (flow, inland) = (&mut self.flow, &self.plots.inland);
        let plots = || (0..inland.len()).filter(|&index| self.own[index]);
        let mut unseen: Vec<bool> = inland.iter().map(|&inland| fields.is_sea(inland)).collect();
        let mut has_sea = false;
        for start in plots().filter(|&start| fields.is_sea(inland[start])) {
            let (mut stretch, mut goes_on) =
                (Vec::from_iter(std::mem::take(&mut unseen[start]).then_some(start)), false);
            for next in 0.. {
                let Some(&index) = stretch.get(next) else { break };
                for other in flow.around(index) {
                    if !self.own[other] {
                        goes_on |= fields.is_sea(inland[other]);
                    } else if std::mem::take(&mut unseen[other]) {
                        stretch.push(other);
                    }
                }
            }
            if goes_on || stretch.len() >= coast::SMALLEST_SEA {
                has_sea = true;
                for index in stretch {
                    flow.roles[index] = FlowRole::Outlet;
                    flow.heights[index] = self.plots.shore(fields, index);
                }
            }
        }
        // The sea may lie just over the border.
        let on_shore = |&index: &usize| {
            flow.around(index).iter().any(|&other| !self.own[other] && fields.is_sea(inland[other]))
        };
        // A world's rivers always take that way, and so do not run along the beach to their own basin's sea.
        let is_wanted = |&index: &usize| {
            !has_sea || (fields.world.is_some() && flow.roles[index] == FlowRole::Interior)
        };
        let shore: Vec<usize> = plots().filter(is_wanted).filter(on_shore).collect();
        for index in shore {
            (flow.roles[index], flow.heights[index], has_sea) =
                (FlowRole::Outlet, self.plots.shore(fields, index), true);
        }
        // A lake needs room for its shore.
        let is_inner = |index: usize| flow.around(index).iter().all(|&other| self.own[other]);
        let sink = plots()
            .filter(|_| !has_sea)
            .min_by(|&a, &b| is_inner(b).cmp(&is_inner(a)).then(inland[a].total_cmp(&inland[b])))?;
        (flow.roles[sink], flow.heights[sink]) =
            (FlowRole::Outlet, self.plots.closed_lake_height(fields, sink));
        Some(sink)
    }

    pub fn fill_lakes(&mut self, fields: &BaseFields) {
        if let Some(sink) = self.sink {
            let plots = self.submerge(
                sink,
                (lake::CLOSED_SHARE * self.discharge[sink]) as usize,
                f32::INFINITY,
            );
            self.add_lake(None, [vec![sink], plots].concat());
        }
        for index in self.flow.order.clone().into_iter().rev().map(|index| index as usize) {
            let (accumulation, height) = (self.discharge[index], self.flow.heights[index]);
            if accumulation < lake::INFLOW_AREA / world::MOST_LAKE_STREAMS {
                continue;
            }
            let odds = self.plots.lake_odds(fields, index, height);
            let random = fields.plot_random(self.flow.area.point(index));
            let is_clear = || self.flow.around(index).iter().all(|&other| !self.flooded[other]);
            if accumulation >= odds.inflow_area
                && random.dam < odds.chance
                && !self.flooded[index]
                && is_clear()
            {
                let most = (accumulation.sqrt()
                    * (lake::AREA + lake::AREA_VARIATION * random.lake_size)
                    * odds.size) as usize;
                let plots = self.submerge(
                    index,
                    most,
                    height + lake::RISE + lake::RISE_PER_UPLIFT * self.plots.uplift[index],
                );
                if plots.len() >= odds.least_area {
                    self.add_lake(Some(index), plots);
                }
            }
        }
        self.grade(1.0);
    }

    fn add_lake(&mut self, outflow: Option<usize>, plots: Vec<usize>) {
        plots.iter().for_each(|&index| self.flooded[index] = true);
        self.lakes.push(Lake { outflow, plots });
    }

    /// The lowest plots upstream of `dam`, leaving out those from which water would leak.
    fn submerge(&self, dam: usize, most: usize, highest: f32) -> Vec<usize> {
        let flow = &self.flow;
        let water_height = flow.heights[dam];
        let drains_here = |mut index: usize| {
            while index != dam
                && flow.roles[index] == FlowRole::Interior
                && flow.heights[index] > water_height
            {
                index = flow.receiver(index);
            }
            index == dam
        };
        let holds = |index: usize| {
            let is_sound = |other: usize| {
                let is_bank = flow.accumulation[other] < lake::BANK_AREA
                    && flow.heights[other] > water_height;
                flow.roles[other] != FlowRole::Outside
                    && !self.flooded[other]
                    && (is_bank || drains_here(other))
            };
            flow.receiver(index) == dam || flow.around(index).into_iter().all(is_sound)
        };
        // Heights over the sea are positive, so their bits are in their order.
        let (mut plots, mut shore) = (Vec::new(), BinaryHeap::from([Reverse((0, dam))]));
        while let Some(Reverse((_, index))) = shore.pop().filter(|_| plots.len() < most) {
            plots.extend((index != dam).then_some(index));
            for donor in flow.around(index) {
                if flow.receiver(donor) == index && flow.heights[donor] < highest && holds(donor) {
                    shore.push(Reverse((flow.heights[donor].to_bits(), donor)));
                }
            }
        }
        plots
    }

    /// Plots from a flooded one to the nearest that is not, up to [`SHORE_SEARCH`].
    pub fn distance_to_shore(&self, index: usize) -> f32 {
        let (area, center) = (self.flow.area, self.flow.area.point(index));
        let squares = LatticeRect::between(area.step_log2, center, center)
            .grown(SHORE_SEARCH)
            .points()
            .filter(|&point| area.index(point).is_none_or(|other| !self.flooded[other]))
            .map(|[x, z]| (x - center[0]).pow(2) + (z - center[1]).pow(2));
        (squares.fold(SHORE_SEARCH.pow(2), i64::min) as f32).sqrt()
    }

    /// Which plots have a valley floor, which the finished land keeps as it is.
    pub fn valleys(&self) -> Vec<bool> {
        let (flow, mut in_valley) = (&self.flow, self.flooded.clone());
        for index in flow.order.iter().map(|&index| index as usize) {
            let by_border = self.to_border[index] < valley::BORDER_PLOTS;
            let head = valley::HEAD_AREA * if by_border { valley::BORDER_HEAD_FACTOR } else { 1.0 };
            in_valley[index] |= flow.accumulation[index] >= head;
            in_valley[flow.receiver(index)] |= in_valley[index];
        }
        in_valley
    }

    /// Raises the plots between the valleys as their finished hillsides will be, as nearly as plots can.
    /// Returns their slopes, which are 0 elsewhere.
    pub fn raise_hillsides(&mut self, fields: &BaseFields) -> Vec<f32> {
        let (flow, in_valley) = (&self.flow, self.valleys());
        let hillside_slope = self.plots.hillside_slopes(fields, flow.area);
        // The cells of flood plain that are left at each plot, and that it has in all.
        let (mut plains, mut slopes) =
            (vec![[0.0; 2]; in_valley.len()], vec![0.0; in_valley.len()]);
        for index in flow.order.iter().rev().map(|&index| index as usize) {
            if in_valley[index] {
                plains[index] =
                    [self.plots.flood_plain(fields, index, flow.accumulation[index]); 2];
                continue;
            }
            let ([left, whole], run) = (plains[flow.receiver(index)], flow.run(index, PLOT_CELLS));
            plains[index] = [left - valley::OUTWARD_SHARE * run, whole];
            let rising = smoothstep(valley::RISING_SHARE * whole + 1e-3, 0.0, left - 0.5 * run);
            let area = slope::MAIN_GULLY_SHARE * flow.accumulation[index] * PLOT_CELLS * PLOT_CELLS;
            let share = valley::FLOOD_PLAIN_UPLIFT_SHARE + valley::HILLSIDE_UPLIFT_SHARE * rising;
            slopes[index] = hillside_slope(index, share, area);
        }
        let floors = flow.heights.clone();
        self.flow.raise(PLOT_CELLS, 1.0, |index, run, below| {
            if in_valley[index] {
                floors[index]
            } else {
                self.plots.climb(index, below, run, slopes[index])
            }
        });
        slopes
    }

    /// The height of each of the basin's own plots, and NaN elsewhere.
    pub fn heights(&self, fields: &BaseFields) -> Vec<f32> {
        let height = |index: usize| match self.flow.roles[index] {
            _ if !self.own[index] => f32::NAN,
            FlowRole::Interior => self.flow.heights[index],
            FlowRole::Outlet if self.flooded[index] => self.flow.heights[index],
            FlowRole::Outlet => self.plots.sea_bed(fields, index),
            FlowRole::Outside => self.plots.rough_height(fields, index),
        };
        (0..self.own.len()).map(height).collect()
    }

    pub fn is_sea(&self, index: usize, fields: &BaseFields) -> bool {
        match self.flow.roles[index] {
            FlowRole::Outlet => !self.flooded[index],
            FlowRole::Outside => fields.is_sea(self.plots.inland[index]),
            FlowRole::Interior => false,
        }
    }
}
