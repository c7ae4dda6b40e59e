//! From a tile's draft to its finished slopes: the grid is doubled three times, and each time water
//! is led to the rivers and the land is built up from them.

use super::{
    channel::{CellWindow, Segment, shores},
    fields::{BaseFields, hillside_gather},
    flow::{Flow, FlowRole, dilate, graded_slope, larger},
    lattice::{LatticeRect, PLOT_LOG2},
    tile::{BLEND_PLOTS, MARGIN_PLOTS, RiverTile, ruggedness},
    tuning::{rock, valley},
};
use crate::{math::smoothstep, progress::Yielder};

/// Rounds of routing and raising after each doubling.
const ROUNDS: [usize; PLOT_LOG2 as usize] = [6, 4, 2];
const RELAXATION: f32 = 0.6;
/// A point within this many steps of a river is on it. Just over half a diagonal, it leaves no gap.
const RIVER_STEPS: f32 = 0.72;
/// A broad flood plain is drawn around only some segments: one fewer for each so many cells of its width.
const PLAIN_STRIDE: f32 = 3.0;

/// The points of a grid, and those midway between them.
fn doubled(area: LatticeRect, values: &[f32]) -> Vec<f32> {
    let width = 2 * area.width - 1;
    let mut finer = vec![0.0; width * (2 * area.depth - 1)];
    for (j, row) in finer.chunks_exact_mut(width).enumerate() {
        let [near, far] =
            [j / 2, j.div_ceil(2)].map(|row| &values[row * area.width..][..area.width]);
        let (pairs, last) = row.as_chunks_mut();
        for (pair, (near, far)) in pairs.iter_mut().zip(near.windows(2).zip(far.windows(2))) {
            *pair = [0.5 * (near[0] + far[0]), 0.25 * ((near[0] + far[0]) + (near[1] + far[1]))];
        }
        last[0] = 0.5 * (near[area.width - 1] + far[area.width - 1]);
    }
    finer
}

/// The constraints that the rivers put on one grid.
struct Valleys {
    /// The height of the water or the valley floor on each point that has one, and ∞ elsewhere.
    thalweg_heights: Vec<f32>,
    /// The share of the uplift that the flood plains leave.
    rising: Vec<f32>,
    /// The lowest that ground may be without leaving a river in the air.
    min_heights: Vec<f32>,
    /// The most that ground may stand above its floor for no other reason than to look worn.
    ribs: Vec<f32>,
}

impl Valleys {
    async fn new(
        segments: &[Segment],
        lattice: &CellWindow,
        step: f32,
        fields: &BaseFields,
        yielder: &mut Yielder<'_>,
    ) -> Self {
        let (count, shores) = (lattice.window.samples(), shores(segments.iter(), lattice, fields));
        let mut valleys = Self {
            thalweg_heights: vec![f32::INFINITY; count],
            rising: vec![1.0; count],
            min_heights: vec![0.0; count],
            ribs: vec![0.0; count],
        };
        let mut nearest = vec![-RIVER_STEPS * step; count];
        for (number, segment) in segments.iter().enumerate() {
            segment.sweep(lattice, RIVER_STEPS * step, &shores, |index, distance| {
                if distance.inside > nearest[index] {
                    (nearest[index], valleys.thalweg_heights[index]) =
                        (distance.inside, distance.water_height);
                }
            });
            let plain = fields.flood_plain(segment.ends[0].accumulation);
            if plain > step && number % (1 + (plain / PLAIN_STRIDE) as usize) == 0 {
                segment.sweep(lattice, plain, &shores, |index, distance| {
                    let rising = &mut valleys.rising[index];
                    *rising =
                        rising.min(smoothstep(valley::FLAT_SHARE * plain, plain, -distance.inside));
                });
            }
            yielder.advance(100).await;
        }
        yielder.advance(count).await;
        valleys.embank(lattice.window.width, step);
        valleys
    }

    /// Spreads the water heights outward, flat for one point and then falling, but never so as to bury a
    /// lower river.
    fn embank(&mut self, width: usize, step: f32) {
        let spread = |sign: f32, slope: f32| {
            let seed = |&water_height: &f32| {
                if water_height.is_finite() { sign * water_height } else { f32::NEG_INFINITY }
            };
            let mut values: Vec<f32> = self.thalweg_heights.iter().map(seed).collect();
            dilate(&mut values, width, slope * step);
            values
        };
        let (min_heights, ceilings) =
            (spread(1.0, valley::EMBANKMENT_SLOPE), spread(-1.0, valley::CLIFF_SLOPE));
        for (index, (floor, ceiling)) in min_heights.into_iter().zip(ceilings).enumerate() {
            self.min_heights[index] = (floor + valley::EMBANKMENT_SLOPE * step).min(-ceiling);
            self.ribs[index] = 0.5 * (-ceiling - self.min_heights[index]);
        }
    }
}

/// A tile's inputs and heights at one resolution.
struct TileGrid {
    area: LatticeRect,
    heights: Vec<f32>,
    uplift: Vec<f32>,
    softness: Vec<f32>,
    /// Over one half under the sea.
    sea: Vec<f32>,
}

impl TileGrid {
    fn new(draft: &RiverTile, fields: &BaseFields) -> Self {
        let (_, uplift) = fields.inland_and_uplift(draft.area.window());
        Self {
            area: draft.area,
            heights: draft.heights.clone(),
            softness: fields.softness(draft.area, &uplift),
            uplift,
            sea: draft.sea.iter().map(|&sea| f32::from(sea)).collect(),
        }
    }

    fn double(&mut self) {
        for values in [&mut self.heights, &mut self.uplift, &mut self.softness, &mut self.sea] {
            *values = doubled(self.area, values);
        }
        self.area = self.area.refined(self.area.step_log2 - 1);
    }

    /// Cells between two points.
    fn step(&self, fields: &BaseFields) -> f32 {
        (1 << (self.area.step_log2 - fields.lattices.cell_log2)) as f32
    }

    /// Moves the heights into a flow whose outlets are the border, the sea and the valley floors.
    fn take_flow(&mut self, valleys: &Valleys, fields: &BaseFields) -> Flow {
        let (area, mut heights) = (self.area, std::mem::take(&mut self.heights));
        let mut roles = vec![FlowRole::Outlet; area.len()];
        for index in (1..area.depth - 1).flat_map(|j| j * area.width + 1..(j + 1) * area.width - 1)
        {
            if self.sea[index] > 0.5 {
                heights[index] = heights[index].min(fields.drowned_shore(self.uplift[index]));
            } else if valleys.thalweg_heights[index].is_finite() {
                heights[index] = valleys.thalweg_heights[index];
            } else {
                roles[index] = FlowRole::Interior;
            }
        }
        Flow::new(area, roles, heights, fields.lattices, fields.keys.flow)
    }

    /// Routes water and builds the slopes up from the outlets, so many times over.
    async fn solve(
        &self,
        flow: &mut Flow,
        valleys: &Valleys,
        rounds: usize,
        fields: &BaseFields,
        yielder: &mut Yielder<'_>,
    ) {
        let (count, step) = (self.area.len(), self.step(fields));
        let hardness_noise = fields.hardness_noise.heights(self.area.window());
        let on_plain = |(uplift, rising): (&f32, &f32)| {
            uplift * (valley::FLOOD_PLAIN_UPLIFT_SHARE + valley::HILLSIDE_UPLIFT_SHARE * rising)
        };
        let uplift = Vec::from_iter(self.uplift.iter().zip(&valleys.rising).map(on_plain));
        let gather =
            Vec::from_iter(self.softness.iter().map(|&softness| hillside_gather(softness)));
        yielder.advance(2 * count).await;
        flow.flood(yielder).await;
        for round in 1..=rounds {
            flow.choose_receivers();
            yielder.advance(count).await;
            flow.gather();
            yielder.advance(2 * count).await;
            let slope = |((&uplift, accumulation), (&gather, hardness_noise)): (
                (&f32, &f32),
                (&f32, &f32),
            )| {
                let crag = hardness_noise.clamp(rock::LEAST_CRAG_NOISE, rock::MOST_CRAG_NOISE);
                graded_slope(uplift, accumulation * step * step, gather)
                    * (1.0 + rock::CRAG_STEEPNESS * crag)
            };
            let inputs =
                uplift.iter().zip(&flow.accumulation).zip(gather.iter().zip(&hardness_noise));
            let slopes = Vec::from_iter(inputs.map(slope));
            yielder.advance(count).await;
            // Where the floor holds, gullies still get their ribs.
            let floor = |index: usize| {
                valleys.min_heights[index]
                    + (valley::RIB_HEIGHT * slopes[index]).min(valleys.ribs[index])
            };
            let share = if round == rounds { 1.0 } else { RELAXATION };
            flow.raise(step, share, |index, run, below| {
                larger(below + run * slopes[index], floor(index))
            });
            yielder.advance(3 * count).await;
        }
    }

    /// Rounds the crests. The finest grid gets twice as much, and is then drained again.
    async fn creep(&self, flow: &mut Flow, fields: &BaseFields, yielder: &mut Yielder<'_>) {
        let shares = Vec::from_iter(self.softness.iter().map(|&softness| rock::CREEP.at(softness)));
        flow.creep(&shares);
        yielder.advance(self.area.len()).await;
        if self.area.step_log2 == fields.lattices.cell_log2 {
            flow.creep(&shares);
            flow.flood(yielder).await;
        }
    }
}

pub(super) async fn finish(
    draft: &RiverTile,
    fields: &BaseFields,
    yielder: &mut Yielder<'_>,
) -> RiverTile {
    let mut grid = TileGrid::new(draft, fields);
    for rounds in ROUNDS {
        grid.double();
        yielder.advance(2 * grid.area.len()).await;
        let lattice = CellWindow::new(grid.area.window(), draft.corner, fields);
        let valleys =
            Valleys::new(draft.segments.all(), &lattice, grid.step(fields), fields, yielder).await;
        yielder.advance(4 * grid.area.len()).await;
        let mut flow = grid.take_flow(&valleys, fields);
        grid.solve(&mut flow, &valleys, rounds, fields, yielder).await;
        grid.creep(&mut flow, fields, yielder).await;
        grid.heights = flow.heights;
    }

    let TileGrid { area, heights, .. } = grid;
    yielder.advance(area.len()).await;
    // The cubic reads two points past the blend.
    let kept = area.grown(2 - ((MARGIN_PLOTS - BLEND_PLOTS) << PLOT_LOG2));
    RiverTile {
        corner: draft.corner,
        area: kept,
        ruggedness: area.crop(&ruggedness(area, &heights, 1.0), kept),
        heights: area.crop(&heights, kept),
        segments: draft.segments.clone(),
        sea: Vec::new(),
    }
}
