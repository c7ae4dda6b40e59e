//! From a tile's draft to its finished slopes: the grid is doubled three times, and each time water
//! is led to the rivers and the land is built up from them.

use super::{
    channel::{CellWindow, Segment, shores},
    fields::{BaseFields, hillside_gather},
    flow::{Flow, FlowRole, dilate, graded_slope, larger},
    lattice::{LatticeRect, PLOT_LOG2, both},
    tile::{BLEND_PLOTS, MARGIN_PLOTS, RiverTile, ruggedness},
    tuning::{detail, rock, slope, valley, world as tuning},
    world::{WorldFields, shore_slope, world_slope},
};
use crate::{
    geography::{LocalLandform, under_plateau},
    math::smoothstep,
    progress::Yielder,
};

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
            let plain = segment.ends[0].flood_plain;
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

/// The numbers that a world's biomes give each point of a tile.
struct LandformGrids {
    gather: Vec<f32>,
    steepness_limit: Vec<f32>,
    troughs: Vec<f32>,
    crags: Vec<f32>,
    shore: Vec<f32>,
    plateau: Vec<f32>,
    plateau_relief: Vec<f32>,
    highest: Vec<f32>,
}

impl LandformGrids {
    fn all(&mut self) -> [&mut Vec<f32>; 8] {
        let Self {
            gather,
            steepness_limit,
            troughs,
            crags,
            shore,
            plateau,
            plateau_relief,
            highest,
        } = self;
        [gather, steepness_limit, troughs, crags, shore, plateau, plateau_relief, highest]
    }

    /// For the uplift that flood plains leave, the square cells drained, and the hardness noise at each point.
    fn slopes(
        &self,
        uplift: &[f32],
        areas: impl Iterator<Item = f32>,
        hardness_noise: &[f32],
    ) -> Vec<f32> {
        let laws =
            self.gather.iter().zip(&self.steepness_limit).zip(self.troughs.iter().zip(&self.crags));
        let points = uplift.iter().zip(areas).zip(hardness_noise).zip(laws);
        Vec::from_iter(points.map(
            |(((&uplift, area), noise), ((&gather, &limit), (trough, crags)))| {
                let crag = noise.clamp(rock::LEAST_CRAG_NOISE, rock::MOST_CRAG_NOISE);
                let hardness =
                    larger(1.0 + rock::CRAG_STEEPNESS * crags * crag, tuning::LEAST_HARDNESS);
                slope::LEAST + trough * hardness * world_slope(uplift, area, gather, limit)
            },
        ))
    }
}

/// The draft's segments, at the heights that beds of rock will then move to where they are.
fn segments_without_strata(draft: &RiverTile, fields: &BaseFields) -> Option<Vec<Segment>> {
    let (strengths, world) = (draft.features.as_ref()?.strata.as_ref()?, fields.world.as_ref()?);
    let (first, span) = (strengths.window.origin(), strengths.window.span() - 1);
    let mut segments = draft.segments.all().to_vec();
    for end in segments.iter_mut().flat_map(|segment| &mut segment.ends) {
        let point = both(|axis| {
            let samples = (end.at[axis] / fields.lattices.cells_per_sample()) as i64;
            first[axis].wrapping_add(
                (draft.corner[axis].wrapping_sub(first[axis]) + samples).clamp(0, span),
            )
        });
        end.water_height =
            world.geography.strata.invert(end.water_height, strengths.at(point, [0.0; 2]));
    }
    Some(segments)
}

/// A tile's inputs and heights at one resolution.
struct TileGrid {
    area: LatticeRect,
    heights: Vec<f32>,
    uplift: Vec<f32>,
    softness: Vec<f32>,
    /// Over one half under the sea.
    sea: Vec<f32>,
    landforms: Option<LandformGrids>,
}

impl TileGrid {
    fn new(draft: &RiverTile, fields: &BaseFields) -> Self {
        if let Some(world) = &fields.world {
            return Self::of_world(draft, world);
        }
        let (_, uplift) = fields.inland_and_uplift(draft.area.window());
        Self {
            area: draft.area,
            heights: draft.heights.clone(),
            softness: fields.softness(draft.area, &uplift),
            uplift,
            sea: draft.sea.iter().map(|&sea| f32::from(sea)).collect(),
            landforms: None,
        }
    }

    fn of_world(draft: &RiverTile, world: &WorldFields) -> Self {
        let landforms = world.geography.landforms(draft.area.window());
        let each =
            |part: &dyn Fn(&LocalLandform) -> f32| Vec::from_iter(landforms.iter().map(part));
        Self {
            area: draft.area,
            heights: draft.heights.clone(),
            uplift: each(&|at| world.hillside_uplift(at)),
            softness: each(&|at| world.softness(at)),
            sea: draft.sea.iter().map(|&sea| f32::from(sea)).collect(),
            landforms: Some(LandformGrids {
                gather: each(&|at| at.hillside_gather(world.softness(at))),
                steepness_limit: each(&|at| at.steepness_limit),
                troughs: draft.troughs.clone(),
                crags: each(&|at| world.crags(at)),
                shore: each(&|at| at.shore),
                plateau: each(&|at| at.plateau),
                plateau_relief: each(&|at| at.plateau_relief),
                highest: each(&LocalLandform::highest),
            }),
        }
    }

    fn double(&mut self) {
        let own = [&mut self.heights, &mut self.uplift, &mut self.softness, &mut self.sea];
        for values in own.into_iter().chain(self.landforms.iter_mut().flat_map(LandformGrids::all))
        {
            *values = doubled(self.area, values);
        }
        self.area = self.area.refined(self.area.step_log2 - 1);
    }

    /// Cells between two points.
    fn step(&self, fields: &BaseFields) -> f32 {
        (1 << (self.area.step_log2 - fields.lattices.cell_log2)) as f32
    }

    /// Moves the heights into a flow whose outlets are the border, the sea and the valley floors.
    fn take_flow(
        &mut self,
        valleys: &Valleys,
        hardness_noise: &[f32],
        fields: &BaseFields,
    ) -> Flow {
        let (area, mut heights) = (self.area, std::mem::take(&mut self.heights));
        let mut roles = vec![FlowRole::Outlet; area.len()];
        for index in (1..area.depth - 1).flat_map(|j| j * area.width + 1..(j + 1) * area.width - 1)
        {
            // Noise hides the plots in a world's cliffs.
            let ragged = |_| tuning::SHORE_NOISE * hardness_noise[index].clamp(-2.0, 2.0);
            if self.sea[index] > 0.5 + self.landforms.as_ref().map_or(0.0, ragged) {
                let shore = self.landforms.as_ref().map(|landforms| landforms.shore[index]);
                heights[index] = heights[index]
                    .min(shore.unwrap_or_else(|| fields.drowned_shore(self.uplift[index])));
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
        hardness_noise: &[f32],
        rounds: usize,
        fields: &BaseFields,
        yielder: &mut Yielder<'_>,
    ) {
        let (count, step) = (self.area.len(), self.step(fields));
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
                uplift.iter().zip(&flow.accumulation).zip(gather.iter().zip(hardness_noise));
            let areas = flow.accumulation.iter().map(|accumulation| accumulation * step * step);
            let slopes = match &self.landforms {
                Some(landforms) => landforms.slopes(&uplift, areas, hardness_noise),
                None => Vec::from_iter(inputs.map(slope)),
            };
            yielder.advance(count).await;
            // Where the floor holds, gullies still get their ribs.
            let floor = |index: usize| {
                valleys.min_heights[index]
                    + (valley::RIB_HEIGHT * slopes[index]).min(valleys.ribs[index])
            };
            let share = if round == rounds { 1.0 } else { RELAXATION };
            match &self.landforms {
                Some(LandformGrids { shore, plateau, plateau_relief, highest, .. }) => {
                    flow.raise(step, share, |index, run, below| {
                        // From a deep sea bed, flat land would stay drowned and leave its rivers on spits.
                        let below = larger(below, shore[index]);
                        let slope = slopes[index] + shore_slope(below);
                        let goal = larger(below + run * slope, floor(index));
                        let worn =
                            under_plateau(plateau[index], plateau_relief[index], below, goal);
                        larger(worn, valleys.min_heights[index]).min(highest[index])
                    })
                }
                None => flow.raise(step, share, |index, run, below| {
                    larger(below + run * slopes[index], floor(index))
                }),
            }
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
    let (mut grid, unmapped) =
        (TileGrid::new(draft, fields), segments_without_strata(draft, fields));
    let segments = unmapped.as_deref().unwrap_or(draft.segments.all());
    for rounds in ROUNDS {
        grid.double();
        yielder.advance(2 * grid.area.len()).await;
        let lattice = CellWindow::new(grid.area.window(), draft.corner, fields);
        let valleys = Valleys::new(segments, &lattice, grid.step(fields), fields, yielder).await;
        yielder.advance(4 * grid.area.len()).await;
        let hardness_noise = fields.hardness_noise.heights(grid.area.window());
        let mut flow = grid.take_flow(&valleys, &hardness_noise, fields);
        grid.solve(&mut flow, &valleys, &hardness_noise, rounds, fields, yielder).await;
        grid.creep(&mut flow, fields, yielder).await;
        grid.heights = flow.heights;
    }

    let TileGrid { area, heights, landforms, .. } = grid;
    let mut ruggedness = ruggedness(area, &heights, 1.0);
    for (amount, crags) in
        ruggedness.iter_mut().zip(landforms.iter().flat_map(|landforms| &landforms.crags))
    {
        *amount = (f32::from(*amount) * crags / detail::MOST_CRAGS) as u8;
    }
    yielder.advance(area.len()).await;
    // The cubic reads two points past the blend.
    let kept = area.grown(2 - ((MARGIN_PLOTS - BLEND_PLOTS) << PLOT_LOG2));
    RiverTile {
        corner: draft.corner,
        area: kept,
        ruggedness: area.crop(&ruggedness, kept),
        heights: area.crop(&heights, kept),
        segments: draft.segments.clone(),
        features: draft.features.clone(),
        sea: Vec::new(),
        troughs: Vec::new(),
    }
}
