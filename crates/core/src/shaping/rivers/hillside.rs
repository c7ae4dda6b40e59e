//! From a tile's draft to its finished slopes: the grid is doubled three times, and each time water
//! is led to the rivers and the land is built up from them.

use super::{
    channel::{Lattice, Reach, shores},
    fields::{Fields, hillside_area},
    flow::{Flow, Ground, dilate, graded_slope, larger},
    scale::{Area, PLOT_LEVEL},
    tile::{BLEND_PLOTS, MARGIN_PLOTS, Tile, ruggedness},
};
use crate::{
    math::{lerp, smoothstep},
    progress::Pacer,
};

/// Rounds of routing and raising after each doubling.
const ROUNDS: [usize; PLOT_LEVEL as usize] = [6, 4, 2];
const RELAXATION: f32 = 0.6;
/// The steepest that ground may fall away from a river into a lower valley.
const EMBANKMENT: f32 = 0.45;
/// The steepest that it may then rise from that valley.
const CLIFF: f32 = 1.1;
/// Cells of height on an embankment for each unit of the slope that the ground would have had.
const RIBS: f32 = 3.0;

/// The points of a grid, and those midway between them.
fn doubled(area: Area, values: &[f32]) -> Vec<f32> {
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

/// What the rivers ask of the ground on one grid.
struct Valleys {
    /// The level of the water or the valley floor on each point that has one, and ∞ elsewhere.
    levels: Vec<f32>,
    /// The share of the uplift that the flood plains leave.
    rising: Vec<f32>,
    /// The lowest that ground may be without leaving a river in the air.
    floors: Vec<f32>,
    /// The most that ground may stand above its floor for no other reason than to look worn.
    ribs: Vec<f32>,
}

impl Valleys {
    async fn new(
        reaches: &[Reach],
        lattice: &Lattice,
        step: f32,
        fields: &Fields,
        pacer: &mut Pacer<'_>,
    ) -> Self {
        let (count, shores) = (lattice.window.samples(), shores(reaches.iter(), lattice, fields));
        let mut valleys = Self {
            levels: vec![f32::INFINITY; count],
            rising: vec![1.0; count],
            floors: vec![0.0; count],
            ribs: vec![0.0; count],
        };
        let mut nearest = vec![-0.72 * step; count];
        for (number, reach) in reaches.iter().enumerate() {
            reach.sweep(lattice, 0.72 * step, &shores, |index, beside| {
                if beside.inside > nearest[index] {
                    (nearest[index], valleys.levels[index]) = (beside.inside, beside.level);
                }
            });
            let plain = fields.flood_plain(reach.ends[0].drained);
            // A broad plain needs only some of its reaches.
            if plain > step && number % (1 + (plain / 3.0) as usize) == 0 {
                reach.sweep(lattice, plain, &shores, |index, beside| {
                    let rising = &mut valleys.rising[index];
                    *rising = rising.min(smoothstep(0.35 * plain, plain, -beside.inside));
                });
            }
            pacer.advance(100).await;
        }
        pacer.advance(count).await;
        valleys.embank(lattice.window.width, step);
        valleys
    }

    /// Spreads the levels outward, flat for one point and then falling, but never so as to bury a
    /// lower river.
    fn embank(&mut self, width: usize, step: f32) {
        let spread = |sign: f32, slope: f32| {
            let seed =
                |&level: &f32| if level.is_finite() { sign * level } else { f32::NEG_INFINITY };
            let mut values: Vec<f32> = self.levels.iter().map(seed).collect();
            dilate(&mut values, width, slope * step);
            values
        };
        let (floors, ceilings) = (spread(1.0, EMBANKMENT), spread(-1.0, CLIFF));
        for (index, (floor, ceiling)) in floors.into_iter().zip(ceilings).enumerate() {
            self.floors[index] = (floor + EMBANKMENT * step).min(-ceiling);
            self.ribs[index] = 0.5 * (-ceiling - self.floors[index]);
        }
    }
}

pub(super) async fn finish(draft: &Tile, fields: &Fields, pacer: &mut Pacer<'_>) -> Tile {
    let (scale, mut area) = (fields.scale, draft.area);
    let mut heights = draft.heights.clone();
    let (_, mut uplift) = fields.inland_and_uplift(area.window());
    let mut softness = fields.softness(area, &uplift);
    let mut sea: Vec<f32> = draft.sea.iter().map(|&sea| f32::from(sea)).collect();
    for rounds in ROUNDS {
        for values in [&mut heights, &mut uplift, &mut softness, &mut sea] {
            *values = doubled(area, values);
        }
        area = area.refined(area.level - 1);
        let step = (1 << (area.level - scale.cell)) as f32;
        pacer.advance(2 * area.len()).await;
        let valleys = Valleys::new(
            draft.reaches.all(),
            &Lattice::new(area.window(), draft.corner, fields),
            step,
            fields,
            pacer,
        )
        .await;
        pacer.advance(4 * area.len()).await;
        let grain = fields.grain.heights(area.window());
        let mut ground = vec![Ground::Outlet; area.len()];
        for index in (1..area.depth - 1).flat_map(|j| j * area.width + 1..(j + 1) * area.width - 1)
        {
            if sea[index] > 0.5 {
                heights[index] = heights[index].min(fields.drowned_shore(uplift[index]));
            } else if valleys.levels[index].is_finite() {
                heights[index] = valleys.levels[index];
            } else {
                ground[index] = Ground::Slope;
            }
        }
        let local: Vec<f32> = uplift
            .iter()
            .zip(&valleys.rising)
            .map(|(uplift, rising)| uplift * (0.03 + 0.97 * rising))
            .collect();
        let gathering: Vec<f32> =
            softness.iter().map(|&softness| hillside_area(softness)).collect();

        pacer.advance(2 * area.len()).await;
        let mut flow = Flow::new(area, ground, heights, scale, fields.keys.flow);
        flow.flood(pacer).await;
        for round in 1..=rounds {
            flow.choose_receivers();
            pacer.advance(area.len()).await;
            flow.gather();
            pacer.advance(2 * area.len()).await;
            let slope =
                |((&uplift, drained), (&gathering, grain)): ((&f32, &f32), (&f32, &f32))| {
                    // Hard rock stands out as crags.
                    graded_slope(uplift, drained * step * step, gathering)
                        * (1.0 + 0.33 * grain.clamp(-1.6, 1.8))
                };
            let slopes: Vec<f32> = local
                .iter()
                .zip(&flow.drained)
                .zip(gathering.iter().zip(&grain))
                .map(slope)
                .collect();
            pacer.advance(area.len()).await;
            // Where the floor holds, gullies still get their ribs.
            let floor = |index: usize| {
                valleys.floors[index] + (RIBS * slopes[index]).min(valleys.ribs[index])
            };
            let share = if round == rounds { 1.0 } else { RELAXATION };
            flow.raise(step, share, |index, run, below| {
                larger(below + run * slopes[index], floor(index))
            });
            pacer.advance(3 * area.len()).await;
        }
        let creep: Vec<f32> = softness.iter().map(|&softness| lerp(0.2, 1.0, softness)).collect();
        flow.creep(&creep);
        pacer.advance(area.len()).await;
        if area.level == scale.cell {
            flow.creep(&creep);
            flow.flood(pacer).await;
        }
        heights = flow.heights;
    }

    pacer.advance(area.len()).await;
    // The cubic reads two points past the blend.
    let kept = area.grown(2 - ((MARGIN_PLOTS - BLEND_PLOTS) << PLOT_LEVEL));
    let rugged = area.crop(&ruggedness(area, &heights, 1.0), kept);
    let (corner, reaches) = (draft.corner, draft.reaches.clone());
    Tile {
        corner,
        area: kept,
        heights: area.crop(&heights, kept),
        ruggedness: rugged,
        reaches,
        sea: Vec::new(),
    }
}
