//! The large shape: continents, their islands, and ranges.

use super::{
    Continents,
    noise::{Noise, NoiseMaker},
    volcano::Volcanoes,
};
use crate::{
    error::Result,
    math::smoothstep,
    sample::{HeightRange, SampleWindow},
    world::WorldSettings,
};

/// Log2 of the cells along a feature for which a unit of normalised height is a unit of inland, and
/// what each doubling from there multiplies that by. Coasts so keep about the same gradient.
const PLAIN_FEATURE_LOG2: f32 = 9.0;
const INLAND_GAIN_LOG2_PER_OCTAVE: f32 = 0.7;
/// The noise within which a range rises from its foot to its crest.
const RANGE_HALF_WIDTH: f32 = 0.4;
/// What each of these adds to inland at its strongest. They make headlands and chains of islands.
const HILL_INLAND: f32 = 0.045;
const KNOLL_INLAND: f32 = 0.08;
const ISLAND_INLAND: f32 = 0.3;
const RANGE_INLAND: f32 = 0.1;
const VOLCANO_INLAND: f32 = 0.45;

pub(super) struct Outline {
    continents: Continents,
    nominal_range: HeightRange,
    inland_gain: f32,
    /// A range runs along the zeros of the first, wherever the second is high.
    ranges: [Noise; 2],
    hills: Noise,
    islands: Noise,
    pub volcanoes: Volcanoes,
}

/// One point of the large shape.
#[derive(Clone, Copy)]
pub(super) struct OutlinePoint {
    /// Negative at sea. It grows by about 1 in 1000 cells.
    pub inland: f32,
    /// From 0 on plains to 1 along the crest of a range.
    pub relief: f32,
    /// Noise, mostly within ±1, and the share of a whole hill that it makes.
    pub hill_noise: f32,
    pub knoll: f32,
    /// From 0 at a volcano's foot to 1 on its axis.
    pub volcano: f32,
}

impl Outline {
    pub fn new(
        world: &WorldSettings,
        continents: Continents,
        feature_log2: u32,
        noise: &mut NoiseMaker,
    ) -> Result<Self> {
        let octaves = feature_log2 as f32 - noise.cell_log2 as f32 - PLAIN_FEATURE_LOG2;
        Ok(Self {
            nominal_range: continents.heights.range().checked()?,
            continents,
            inland_gain: libm::exp2f(INLAND_GAIN_LOG2_PER_OCTAVE * octaves.max(-1.0)),
            ranges: [
                noise.field(noise.biome_log2 + 2, 0.36),
                noise.field(noise.biome_log2 + 2, 0.4),
            ],
            hills: noise.local_field(7, 0.6),
            islands: noise.local_field(8, 0.5),
            volcanoes: Volcanoes::new(world.volcanoes, noise),
        })
    }

    fn normalized(&self, height: f32) -> f32 {
        (height - self.nominal_range.min) / self.nominal_range.span().max(1e-12)
    }

    fn inland_of(&self, normalized: f32) -> f32 {
        (normalized - self.continents.sea_level) * self.inland_gain
    }

    /// For each point, its nearness to a volcano's axis. One stands only on land, or near it.
    pub fn volcanoes(&self, window: SampleWindow) -> Option<Vec<f32>> {
        self.volcanoes.nearness(window, |[x, z]| {
            let height =
                self.continents.heights.heights(SampleWindow { x, z, width: 1, depth: 1, step: 1 });
            let normalized = self.normalized(height[0]);
            self.inland_of(normalized) > -0.15 && normalized > 0.3
        })
    }

    pub fn points(&self, window: SampleWindow) -> Vec<OutlinePoint> {
        let fields = [
            &self.continents.heights,
            &self.ranges[0],
            &self.ranges[1],
            &self.hills,
            &self.islands,
        ];
        let [heights, lines, strengths, hills, islands] = fields.map(|field| field.heights(window));
        let volcanoes = self.volcanoes(window).unwrap_or_else(|| vec![0.0; heights.len()]);
        let point = |index: usize| {
            let (normalized, hill_noise) = (self.normalized(heights[index]), hills[index]);
            let relief = smoothstep(RANGE_HALF_WIDTH, 0.02, lines[index].abs())
                * smoothstep(-0.9, -0.1, strengths[index]);
            let (knoll, volcano) = (smoothstep(-0.3, 1.15, hill_noise), volcanoes[index]);
            let coarse = self.inland_of(normalized);
            let offshore = smoothstep(0.05, -0.05, coarse) * smoothstep(-0.6, -0.2, coarse);
            let added = HILL_INLAND * hill_noise
                + KNOLL_INLAND * knoll * knoll * knoll
                + ISLAND_INLAND * offshore * smoothstep(0.45, 1.3, islands[index])
                + RANGE_INLAND * relief
                + VOLCANO_INLAND * volcano;
            // Nothing may rise at the edge of an island's map.
            let inland = coarse + added * smoothstep(0.0, 0.2, normalized);
            OutlinePoint { inland, relief, hill_noise, knoll, volcano }
        };
        (0..heights.len()).map(point).collect()
    }
}
