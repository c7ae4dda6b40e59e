//! The rule that says where one layer lies, by height, slope and nearness to water.

use std::ops::Range;

use crate::{geography::CoverPoint, layer::Layer, math::smoothstep};

/// The two edges of a band's start, and of its end, where it has none.
pub(super) const NO_START: [f32; 2] = [-2e10, -1e10];
pub(super) const NO_END: [f32; 2] = [1e10, 2e10];

/// One layer, laid over those before it wherever all its bands hold. A band is the two edges over
/// which it starts, and the two over which it ends.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SplatRule {
    pub layer: Layer,
    /// Normalised, or in °C if it goes `by_temperature`.
    pub heights: [f32; 4],
    pub by_temperature: bool,
    /// In degrees.
    pub slopes: [f32; 4],
    /// The edges over which it ends, in samples above fresh water and above the sea.
    pub above_fresh_water: [f32; 2],
    pub above_sea: [f32; 2],
    pub shifts: Shifts,
    pub patches: Patches,
    /// Its mean colour, unless that is the palette's.
    pub color: Option<[f32; 3]>,
    /// How strongly that has level bands.
    pub bands: f32,
}

/// A rule holds where a sum of these weights times a world's inputs is over the `edge`.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Patches {
    pub edge: f32,
    /// For the broad noise and the fine: a unit vector whose parts have one sign.
    pub noise: [f32; 2],
    pub upland: f32,
    pub concavity: f32,
    /// A whole number from 1 to 6, which the width of a border and its noise are multiplied by.
    pub spread: f32,
}

impl Patches {
    pub const NONE: Self =
        Self { edge: -1e3, noise: [1.0, 0.0], upland: 0.0, concavity: 0.0, spread: 1.0 };
    /// Half the width of a patch's border, and what a unit of border noise adds to the sum.
    const BLUR: f32 = 0.07;
    const BORDER_NOISE: f32 = 0.13;
    /// The upland that counts for nothing.
    const PLAIN_UPLAND: f32 = 0.4;

    #[inline(always)]
    fn sum(&self, cover: CoverPoint) -> f32 {
        self.noise[0] * cover.patches[0]
            + self.noise[1] * cover.patches[1]
            + self.upland * (cover.upland - Self::PLAIN_UPLAND)
    }

    #[inline(always)]
    fn weight(&self, inputs: SplatInputs) -> f32 {
        if self.edge == Self::NONE.edge {
            return 1.0;
        }
        let inside = self.sum(inputs.cover) + self.concavity * inputs.concavity - self.edge;
        smoothstep(
            -Self::BLUR,
            Self::BLUR,
            inside / self.spread + Self::BORDER_NOISE * inputs.border_noise[1],
        )
    }

    /// Whether its weight can be over a half here, whatever the shape of the ground.
    #[inline]
    pub(crate) fn may_hold(&self, cover: CoverPoint) -> bool {
        self.sum(cover) + self.concavity.abs() + 1.75 * Self::BORDER_NOISE * self.spread > self.edge
    }
}

/// What a unit of concavity and of border noise adds to the height and the slope that a rule sees.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shifts {
    pub concavity_height: f32,
    pub concavity_slope: f32,
    pub noise_height: f32,
    pub noise_slope: f32,
}

/// The rules of one land.
#[doc(hidden)]
pub struct SplatRules {
    /// The first covers everything.
    pub splat_rules: Vec<SplatRule>,
    /// In a world, those of each biome. They come first, and lie only on its share of a point.
    pub biomes: Vec<Range<usize>>,
    /// The palette's stops below its snow.
    pub stops: Vec<(f32, [f32; 3])>,
}

/// All that the rules ask of a point.
#[derive(Clone, Copy, Default)]
pub(crate) struct SplatInputs {
    /// The normalised height.
    pub t: f32,
    /// In degrees.
    pub slope: f32,
    /// From -1 on a crest to 1 in a gully.
    pub concavity: f32,
    /// In samples.
    pub above_fresh_water: f32,
    pub above_sea: f32,
    /// Two unrelated values: for heights and shores, and for slopes.
    pub border_noise: [f32; 2],
    /// In a world. Its temperature is that on the ground.
    pub cover: CoverPoint,
}

impl SplatInputs {
    /// For ground that is so many °C cooler than the sea's height is. Noise makes tree lines and snow lines wander.
    #[inline(always)]
    pub fn covered(self, cover: CoverPoint, cooler: f32) -> Self {
        let temperature =
            cover.temperature - cooler + 0.8 * cover.patches[0] + 0.45 * cover.patches[1];
        Self { cover: CoverPoint { temperature, ..cover }, ..self }
    }
}

pub(super) fn band(low: Option<f32>, high: Option<f32>, blur: f32) -> [f32; 4] {
    let start = low.map_or(NO_START, |low| [low - blur, low + blur]);
    band_of(start, high.map_or(NO_END, |high| [high - blur, high + blur]))
}

pub(super) fn band_of([a, b]: [f32; 2], [c, d]: [f32; 2]) -> [f32; 4] {
    [a, b, c, d]
}

/// How far a value is inside a band, from 0 to 1. Most values are wholly in or out, and take no division.
#[inline(always)]
pub(crate) fn within([a, b, c, d]: [f32; 4], value: f32) -> f32 {
    match value {
        _ if value <= a || value >= d => 0.0,
        _ if value >= b && value <= c => 1.0,
        _ => smoothstep(a, b, value) * smoothstep(d, c, value),
    }
}

impl Shifts {
    pub(super) fn noise(height: f32, slope: f32) -> Self {
        Self { noise_height: height, noise_slope: slope, ..Self::default() }
    }

    pub(super) fn with_concavity(self, height: f32, slope: f32) -> Self {
        Self { concavity_height: height, concavity_slope: slope, ..self }
    }
}

impl SplatRule {
    /// A rule that holds everywhere.
    pub fn of(layer: Layer, color: Option<[f32; 3]>) -> Self {
        let any = band_of(NO_START, NO_END);
        Self {
            layer,
            heights: any,
            by_temperature: false,
            slopes: any,
            above_fresh_water: NO_END,
            above_sea: NO_END,
            shifts: Shifts::default(),
            patches: Patches::NONE,
            color,
            bands: 0.0,
        }
    }

    /// From 0 to 1. `rule_weight` in `surface_bake.wgsl` is its twin.
    #[inline(always)]
    pub(crate) fn weight(&self, splat_inputs: SplatInputs) -> f32 {
        let (shifts, [height_noise, slope_noise]) = (self.shifts, splat_inputs.border_noise);
        let below = |[full, none]: [f32; 2], above: f32| match above
            * (1.0 + 0.5 * height_noise).max(0.7)
        {
            above if above <= full => 1.0,
            above if above >= none => 0.0,
            above => smoothstep(none, full, above),
        };
        let t = if self.by_temperature { splat_inputs.cover.temperature } else { splat_inputs.t }
            + shifts.concavity_height * splat_inputs.concavity
            + shifts.noise_height * height_noise;
        let slope = splat_inputs.slope
            + shifts.concavity_slope * splat_inputs.concavity
            + shifts.noise_slope * slope_noise;
        within(self.heights, t)
            * within(self.slopes, slope)
            * below(self.above_fresh_water, splat_inputs.above_fresh_water)
            * below(self.above_sea, splat_inputs.above_sea)
            * self.patches.weight(splat_inputs)
    }
}
