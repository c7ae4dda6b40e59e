//! Temperature and rain, as place, ranges, the sea and the wind give them.

use std::sync::Arc;

use super::{
    noise::{Noise, NoiseMaker, direction},
    outline::Outline,
};
use crate::{
    lru::LruCache,
    math::{lerp, smoothstep},
    sample::{SampleWindow, ScalarGrid},
    world::WorldSettings,
};

/// The weather of a year at one point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Climate {
    /// The mean on the ground, in °C. It falls by 10 for each 1000 m of height.
    pub temperature: f32,
    /// In mm.
    pub rain: f32,
}

/// In °C.
pub(crate) const COOLING_PER_METRE: f32 = 0.01;
pub(crate) const COOLING_PER_CELL: f32 = COOLING_PER_METRE * super::METRES_PER_CELL;
const MEAN_TEMPERATURE: f32 = 14.0;
const TEMPERATURE_PER_NOISE: f32 = 16.0;
/// The share of its difference from the mean that a coast is spared.
const SEA_MILDNESS: f32 = 0.15;
/// Wetness is log2 of the mm of rain. These are its mean, and what a unit of noise, the sea upwind,
/// a whole range underfoot and a whole range upwind do to it.
const MEAN_WETNESS: f32 = 9.3;
const WETNESS_PER_NOISE: f32 = 1.4;
const SEA_WETNESS: f32 = 0.6;
const RANGE_WETNESS: f32 = 0.5;
const RAIN_SHADOW: f32 = 1.9;
/// What the settings of those names do at their ends.
const WARMTH: f32 = 16.0;
const WETNESS: f32 = 1.8;
/// Log2 of the lattice's points from one biome to the next, and along a block.
const POINTS_PER_BIOME_LOG2: u32 = 3;
const BLOCK_LOG2: u32 = 5;
/// The points upwind that are looked at.
const UPWIND: [f32; 4] = [3.0, 6.0, 9.0, 13.0];
const MARGIN: usize = 13;
const CACHE_BYTES: usize = 2 << 20;

/// What a biome is chosen by.
#[derive(Clone, Copy)]
pub(super) struct Conditions {
    /// At the height of the sea.
    pub temperature: f32,
    pub wetness: f32,
    /// That of the seed's own ranges.
    pub relief: f32,
    pub inland: f32,
}

/// The conditions on a coarse lattice, which is made block by block.
pub(super) struct ClimateMap {
    /// Log2 of the samples between its points.
    pub step_log2: u32,
    temperatures: Noise,
    wetness: Noise,
    /// What the settings add to the temperature and the wetness.
    pub shifts: [f32; 2],
    upwind: [[isize; 2]; UPWIND.len()],
    blocks: LruCache<Vec<Conditions>>,
}

impl ClimateMap {
    pub fn new(world: &WorldSettings, noise: &mut NoiseMaker) -> Self {
        Self {
            step_log2: noise.biome_log2 - POINTS_PER_BIOME_LOG2,
            temperatures: noise.field(noise.biome_log2 + 2, 0.25),
            wetness: noise.field(noise.biome_log2 + 2, 0.4),
            shifts: [WARMTH * world.warmth, WETNESS * world.wetness],
            upwind: UPWIND
                .map(|far| direction(world.wind).map(|part| (-far * part).round() as isize)),
            blocks: LruCache::new(CACHE_BYTES),
        }
    }

    fn make_block(&self, outline: &Outline, key: [i64; 2]) -> Vec<Conditions> {
        let ([x, z], side) = (key.map(|at| at << (BLOCK_LOG2 + self.step_log2)), 1 << BLOCK_LOG2);
        let window = SampleWindow { x, z, width: side, depth: side, step: 1 << self.step_log2 };
        let (around, stride) = (outline.points(window.padded(MARGIN)), side + 2 * MARGIN);
        let noise = self.temperatures.heights(window).into_iter().zip(self.wetness.heights(window));
        let conditions = |(index, (warmth, wetness)): (usize, (f32, f32))| {
            let index = (index / side + MARGIN) * stride + index % side + MARGIN;
            let upwind = self
                .upwind
                .map(|[dx, dz]| around[index.wrapping_add_signed(dz * stride as isize + dx)]);
            let sea = upwind.iter().map(|point| smoothstep(0.05, -0.05, point.inland)).sum::<f32>()
                / upwind.len() as f32;
            let here = around[index];
            let shadow = upwind
                .iter()
                .map(|point| point.all_relief() - here.all_relief())
                .fold(0.0, f32::max);
            let extremity = lerp(1.0 - SEA_MILDNESS, 1.0, smoothstep(0.0, 0.5, here.inland));
            Conditions {
                temperature: MEAN_TEMPERATURE
                    + TEMPERATURE_PER_NOISE * warmth * extremity
                    + self.shifts[0],
                wetness: MEAN_WETNESS
                    + WETNESS_PER_NOISE * wetness
                    + SEA_WETNESS * sea
                    + RANGE_WETNESS * here.all_relief()
                    - RAIN_SHADOW * shadow
                    + self.shifts[1],
                relief: here.relief,
                inland: here.inland,
            }
        };
        noise.enumerate().map(conditions).collect()
    }

    /// Gives the conditions at points of the lattice. It is quickest for points that are near each other.
    pub fn reader<'a>(&'a self, outline: &'a Outline) -> impl FnMut([i64; 2]) -> Conditions + 'a {
        let mut last: Option<([i64; 2], Arc<Vec<Conditions>>)> = None;
        move |point| {
            let key = point.map(|at| at >> BLOCK_LOG2);
            last.take_if(|(known, _)| *known != key);
            let (_, block) = last.get_or_insert_with(|| {
                let block = self.blocks.get(key).unwrap_or_else(|| {
                    let bytes = size_of::<Conditions>() << (2 * BLOCK_LOG2);
                    self.blocks.insert(key, self.make_block(outline, key), bytes)
                });
                (key, block)
            });
            let [i, j] = point.map(|at| (at & ((1 << BLOCK_LOG2) - 1)) as usize);
            block[(j << BLOCK_LOG2) + i]
        }
    }

    /// The temperature at the height of the sea and the wetness at each point, before its biomes have a say.
    pub fn over(&self, outline: &Outline, window: SampleWindow) -> [Vec<f32>; 2] {
        let lattice = window.covered_at(window.step.max(1 << self.step_log2));
        let mut read = self.reader(outline);
        let conditions = Vec::from_iter(
            lattice.points().map(|point| read(point.map(|at| at >> self.step_log2))),
        );
        let parts: [fn(&Conditions) -> f32; 2] = [|at| at.temperature, |at| at.wetness];
        parts.map(|part| {
            ScalarGrid { window: lattice, values: conditions.iter().map(part).collect() }
                .over(window)
        })
    }
}
