//! Stream-power erosion, coarse to fine: broad valleys first, then the gullies on their sides.

use std::hint::select_unpredictable;

use serde::{Deserialize, Serialize};

use super::drainage::{CLOSENESS, Drainage, ROUTING_WORK};
use crate::{
    builders::builders,
    error::{Result, require, require_within},
    generator::hash::{self, Stream},
    math::lerp,
    progress::Yielder,
    sample::HeightRange,
    shaping::grid::{Grid, blur},
};

/// [`Yielder`] units for one sample of one step.
const STEP_WORK: u64 = ROUTING_WORK + 6;
/// Links between pauses.
const BATCH: usize = 1 << 14;
/// The share of the way that a hollow silts up in one step.
const SILTING: f32 = 0.25;
/// The fall of the gentlest river for each sample, as a share of the relief.
const LEAST_FALL: f32 = 2e-5;

/// Rivers that carve branching valleys, leave sharp ridges between them and silt up hollows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
#[doc(alias("hydraulic erosion", "stream power"))]
pub struct Erosion {
    /// How deep rivers cut, in [0, 1]. Default 0.5.
    pub strength: f32,
    /// The width of the main valleys' floors, in samples: a power of two up to 64. Default 8.
    pub valley_width: u32,
}

impl Default for Erosion {
    fn default() -> Self {
        Self { strength: 0.5, valley_width: 8 }
    }
}

builders!(Erosion { with_strength => strength: f32, with_valley_width => valley_width: u32 });

/// What happens on one resolution. The numbers were chosen by eye, beside real mountains.
#[derive(Clone, Copy)]
struct ErosionPass {
    steps: u64,
    /// K in the stream-power law, `dh = -K * sqrt(area) * slope`.
    cutting: f32,
    /// The cap on `sqrt(area)`, which keeps big rivers from cutting slots.
    widest_river: f32,
    /// The share of its first height that ground rises by in a step, which keeps the large shapes.
    uplift: f32,
    /// The share of the way that a hollow's rim is cut through in a step.
    breaching: f32,
    /// The share of a blur that every slope gets in a step.
    creep: f32,
    least_fall: f32,
}

impl Erosion {
    pub(crate) fn validate(&self) -> Result<()> {
        require_within("shaping.erosion.strength", self.strength, 0.0, 1.0)?;
        let valid = self.valley_width.is_power_of_two() && self.valley_width <= 64;
        require(
            valid,
            "shaping.erosion.valley_width",
            self.valley_width,
            "a power of two from 1 to 64",
        )
    }

    /// Roughly the [`Yielder`] units for each sample of the map.
    pub(crate) fn work(self) -> u64 {
        let top = self.valley_width.ilog2() as usize;
        (0..=top)
            .map(|step_log2| (self.pass(step_log2, top).steps * STEP_WORK + 6) >> (2 * step_log2))
            .sum()
    }

    fn pass(self, step_log2: usize, top: usize) -> ErosionPass {
        let (force, least_fall) = (2.0 * self.strength, LEAST_FALL * (1 << step_log2) as f32);
        if step_log2 == top {
            let (cutting, uplift) = (0.12 * force, 0.014 * force);
            return ErosionPass {
                steps: 26,
                cutting,
                widest_river: 6.0,
                uplift,
                breaching: 0.3,
                creep: 0.03,
                least_fall,
            };
        }
        let (steps, cutting) = [(2, 0.1), (5, 0.1), (14, 0.07)][step_log2.min(2)];
        ErosionPass {
            steps,
            cutting: cutting * force,
            widest_river: 5.0,
            uplift: 0.0,
            breaching: 0.8,
            creep: 0.1,
            least_fall,
        }
    }

    /// `range` holds the grid's extremes. The result reaches the same top.
    pub(crate) async fn carve(
        self,
        grid: Grid,
        range: HeightRange,
        sea_height: Option<f32>,
        seed: u64,
        yielder: &mut Yielder<'_>,
    ) -> Grid {
        self.carve_resolutions(grid, [0, 0], range, sea_height, seed, yielder).await
    }

    /// Like [`carve`](Self::carve), for a grid of every `2^given`-th sample. It stops at the resolution
    /// `last`, whose grid it returns, and there makes up for the finer resolutions as best it can.
    pub(crate) async fn carve_resolutions(
        self,
        mut grid: Grid,
        [given, last]: [usize; 2],
        range: HeightRange,
        sea_height: Option<f32>,
        seed: u64,
        yielder: &mut Yielder<'_>,
    ) -> Grid {
        let sea = sea_height.map_or(f32::MIN, |height| (height - range.min) / range.span());
        if range.span() == 0.0 || self.strength == 0.0 || sea >= 1.0 {
            return (given..last).fold(grid, |grid, _| grid.halved());
        }
        grid.heights.iter_mut().for_each(|height| *height = range.normalize(*height));
        let mut originals = vec![grid];
        while let Some(finest) = originals.last()
            && let step_log2 = given + originals.len() - 1
            && (step_log2 < last
                || (step_log2 < self.valley_width.ilog2() as usize
                    && finest.width.min(finest.depth) >= 32))
        {
            originals.push(finest.blurred(yielder).await.halved());
        }

        let mut next_key = hash::keys(seed, Stream::Erosion);
        let top = given + originals.len() - 1;
        let mut land = originals[top - given].clone();
        for step_log2 in (last..=top).rev() {
            let original = &originals[step_log2 - given];
            if let Some(coarser) = originals.get(step_log2 - given + 1) {
                land = refine(&land, coarser, original, sea, yielder).await;
            }
            let pass = self.pass(step_log2, top);
            let pass = if step_log2 == last && last > 0 { pass.hurried() } else { pass };
            let mut drainage = Drainage::new(&land, yielder).await;
            for step in 1..=pass.steps {
                drainage.route(&land, sea, next_key(), yielder).await;
                land = pass.weather(&land, original, &drainage, sea, yielder).await;
                pass.breach(&mut land, &drainage, sea, yielder).await;
                // The last step leaves no hollow at all.
                let silting = if step == pass.steps { 1.0 } else { SILTING };
                pass.cut(&mut land, &drainage, sea, silting, yielder).await;
            }
        }

        let (shore, peak) = (sea.max(0.0), land.heights.iter().copied().fold(f32::MIN, f32::max));
        let stretch = (1.0 - shore) / (peak - shore).max(0.25 * (1.0 - shore));
        for height in &mut land.heights {
            *height = range.at(if *height > shore {
                shore + (*height - shore) * stretch
            } else {
                *height
            });
        }
        land
    }
}

/// Doubles the eroded land, and gives it back the detail that `original` has over `coarser`.
async fn refine(
    land: &Grid,
    coarser: &Grid,
    original: &Grid,
    sea: f32,
    yielder: &mut Yielder<'_>,
) -> Grid {
    let smooth = coarser.doubled(original, yielder).await;
    let doubled = land.doubled(original, yielder).await;
    doubled
        .filtered(
            yielder,
            #[inline(always)]
            |index, height, [west, east, north, south, ..]| {
                let detail = original.heights[index] - smooth.heights[index];
                // No bump may outgrow the slope that it is on, so valley floors stay calm.
                let slope = 0.5 * ((east - west).abs() + (south - north).abs());
                height
                    + if height <= sea {
                        detail
                    } else {
                        (detail * (0.3 + height).min(1.0)).min(slope).max(-slope)
                    }
            },
        )
        .await
}

impl ErosionPass {
    /// Much the same wear in half the steps, and a little more for the resolutions that are left out.
    fn hurried(self) -> Self {
        Self {
            steps: self.steps.div_ceil(2),
            cutting: 2.15 * self.cutting,
            uplift: 2.0 * self.uplift,
            breaching: 1.0 - (1.0 - self.breaching) * (1.0 - self.breaching),
            creep: 3.5 * self.creep,
            ..self
        }
    }

    /// Uplift, creep, and the silt that widens the floors of big rivers.
    async fn weather(
        self,
        land: &Grid,
        original: &Grid,
        drainage: &Drainage,
        sea: f32,
        yielder: &mut Yielder<'_>,
    ) -> Grid {
        land.filtered(
            yielder,
            #[inline(always)]
            move |index, height, around| {
                let mean = blur(height, around);
                let silt = if mean > height {
                    (0.04 * (drainage.area(index) as f32).sqrt()).min(1.0)
                } else {
                    0.0
                };
                let uplift = self.uplift * (original.heights[index] - sea.max(0.0)).max(0.0);
                if height <= sea {
                    height
                } else {
                    lerp(height, mean, self.creep.max(silt)) + uplift
                }
            },
        )
        .await
    }

    /// Lowers whatever stands between a hollow and its outlet. Silting alone would leave vast flats.
    async fn breach(
        self,
        land: &mut Grid,
        drainage: &Drainage,
        sea: f32,
        yielder: &mut Yielder<'_>,
    ) {
        let mut beds = yielder.collect(land.heights.len(), |index| land.heights[index]).await;
        let falls = CLOSENESS.map(|closeness| self.least_fall / closeness);
        for batch in drainage.links.chunks(BATCH) {
            for link in batch.iter().filter(|link| link.from() != link.to()) {
                let needed = (beds[link.from()] - falls[link.kind()]).max(sea);
                beds[link.to()] = beds[link.to()].min(needed);
            }
            yielder.advance(2 * batch.len()).await;
        }
        for (height, bed) in land.heights.iter_mut().zip(beds) {
            *height = lerp(*height, bed, self.breaching);
        }
    }

    /// One implicit step of the stream-power law, from the outlets upstream. It cannot overshoot.
    async fn cut(
        self,
        land: &mut Grid,
        drainage: &Drainage,
        sea: f32,
        silting: f32,
        yielder: &mut Yielder<'_>,
    ) {
        let falls = CLOSENESS.map(|closeness| self.least_fall / closeness);
        // No river is wider than one of this many samples.
        let widest = (self.widest_river * self.widest_river).ceil() as usize;
        let share = |area: usize| {
            let river = (area as f32).sqrt().min(self.widest_river);
            CLOSENESS
                .map(|closeness| self.cutting * river * closeness)
                .map(|power| power / (1.0 + power))
        };
        let shares: Vec<[f32; 2]> = (0..=widest).map(share).collect();
        for batch in drainage.links.rchunks(BATCH) {
            for link in batch.iter().rev().filter(|link| link.from() != link.to()) {
                let below = land.heights[link.to()].max(sea) + falls[link.kind()];
                let cutting = shares[widest.min(drainage.area(link.from()) as usize)][link.kind()];
                let height = &mut land.heights[link.from()];
                *height =
                    lerp(*height, below, select_unpredictable(*height > below, cutting, silting));
            }
            yielder.advance(2 * batch.len()).await;
        }
    }
}
