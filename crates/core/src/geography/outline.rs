//! The large shape: continents, their islands, and ranges. A guide and strokes then draw over them.

mod guide;
mod strokes;

use self::{guide::GuideField, strokes::LandStrokes};
use super::{
    Continents,
    noise::{Noise, NoiseMaker},
    volcano::Volcanoes,
};
use crate::{
    error::Result,
    math::smoothstep,
    sample::{HeightRange, MapFrame, SampleWindow},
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
    guide: Option<GuideField>,
    strokes: LandStrokes,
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
    pub drawn: DrawnPoint,
}

/// What a guide and strokes ask of one point, besides its inland.
#[derive(Clone, Copy, Default)]
pub(super) struct DrawnPoint {
    /// From 0 to 1 along the crest of a range, which stands whatever its biome.
    pub range: f32,
    /// What is added to the height of the valleys.
    pub floor: f32,
    /// From 0 to 1 where the biome's landform must leave the coast in its place, and keep under the ceiling.
    pub hold: f32,
    pub ceiling: f32,
}

impl OutlinePoint {
    /// The relief of the seed's ranges and the drawn ones.
    pub fn all_relief(&self) -> f32 {
        self.relief.max(self.drawn.range)
    }

    /// What hills add to inland.
    pub fn coast_noise(&self) -> f32 {
        HILL_INLAND * self.hill_noise + KNOLL_INLAND * self.knoll * self.knoll * self.knoll
    }

    /// A share from 0 to 1, with noise that hides the pixels and the brush that it came from.
    pub fn roughened(&self, share: f32) -> f32 {
        share + 0.6 * self.hill_noise.clamp(-1.5, 1.5) * share * (1.0 - share)
    }
}

impl Outline {
    pub fn new(
        world: &WorldSettings,
        continents: Continents,
        feature_log2: u32,
        frame: MapFrame,
        noise: &mut NoiseMaker,
    ) -> Result<Self> {
        let octaves = feature_log2 as f32 - noise.cell_log2 as f32 - PLAIN_FEATURE_LOG2;
        let ranges = [0.36, 0.4].map(|roughness| noise.field(noise.biome_log2 + 2, roughness));
        let (hills, islands) = (noise.local_field(7, 0.6), noise.local_field(8, 0.5));
        let mut volcanoes = Volcanoes::new(world.volcanoes, frame, noise);
        let strokes = LandStrokes::new(&world.strokes, frame, noise.cell_log2, volcanoes.radius);
        volcanoes.painted = strokes.volcanoes();
        Ok(Self {
            nominal_range: continents.heights.range().checked()?,
            continents,
            inland_gain: libm::exp2f(INLAND_GAIN_LOG2_PER_OCTAVE * octaves.max(-1.0)),
            ranges,
            hills,
            islands,
            volcanoes,
            guide: world.guide.as_ref().map(|guide| GuideField::new(guide, frame, noise.cell_log2)),
            strokes,
        })
    }

    /// Whether a window may have a drawn range.
    pub fn may_have_drawn_range(&self, window: SampleWindow) -> bool {
        self.strokes.has_mountains()
            || self.guide.as_ref().is_some_and(|guide| guide.touches(window))
    }

    fn normalized(&self, height: f32) -> f32 {
        (height - self.nominal_range.min) / self.nominal_range.span().max(1e-12)
    }

    fn inland_of(&self, normalized: f32) -> f32 {
        (normalized - self.continents.sea_level) * self.inland_gain
    }

    /// For each point, its nearness to a volcano's axis. The seed's stand only on its own land, or near it.
    pub fn volcanoes(&self, window: SampleWindow) -> Option<Vec<f32>> {
        self.volcanoes.nearness(window, |[x, z]| {
            let height =
                self.continents.heights.heights(SampleWindow { x, z, width: 1, depth: 1, step: 1 });
            let normalized = self.normalized(height[0]);
            self.inland_of(normalized) > -0.15
                && normalized > 0.3
                && self.guide.as_ref().is_none_or(|guide| guide.say_at([x, z]) == 0.0)
                && !self.strokes.sinks([x, z])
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
            let at = OutlinePoint {
                inland: coarse,
                relief,
                hill_noise,
                knoll,
                volcano,
                drawn: DrawnPoint::default(),
            };
            let added = at.coast_noise()
                + ISLAND_INLAND * offshore * smoothstep(0.45, 1.3, islands[index])
                + RANGE_INLAND * relief
                + VOLCANO_INLAND * volcano;
            // Nothing may rise at the edge of an island's map.
            OutlinePoint { inland: coarse + added * smoothstep(0.0, 0.2, normalized), ..at }
        };
        let mut points = Vec::from_iter((0..heights.len()).map(point));
        if let Some(guide) = self.guide.as_ref().filter(|guide| guide.touches(window)) {
            guide.apply(window, &mut points);
        }
        self.strokes.apply(window, &mut points);
        points
    }
}
