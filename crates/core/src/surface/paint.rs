use crate::{
    layer::Layer,
    math::{lerp, smoothstep},
    sample::HeightRange,
    surface::{Palette, Surface, palette::linear_from_srgb},
};

/// The linear colours of layers that a [`Surface`] gives none for.
pub(crate) const EARTH: [f32; 3] = [0.115, 0.08, 0.046];
pub(crate) const PEBBLES: [f32; 3] = [0.15, 0.135, 0.11];

pub(crate) fn is_green([red, green, blue]: [f32; 3]) -> bool {
    green > 0.8 * red && green > 1.6 * blue
}

/// A [`Surface`] worked out for one land, in linear colours and normalised heights.
///
/// The fields are for a shader that paints as the vertex colours do. Each `[start, end]` pair is
/// the two edges of a `smoothstep`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("color ramp"))]
pub struct Paint {
    /// The gradient, as normalised heights and colours.
    pub stops: Vec<(f32, [f32; 3])>,
    /// The upward part of the normal, as the ground turns to rock.
    pub rock_band: [f32; 2],
    /// The normalised height, as the ground turns to sand.
    pub sand_band: [f32; 2],
    /// The normalised height, as the ground turns to snow in the splat weights.
    pub snow_band: [f32; 2],
    /// The normalised height of the sea, and that at which its bed is lost from sight.
    pub water_band: [f32; 2],
    /// The colour of cliffs, if they are painted.
    pub rock: Option<[f32; 3]>,
    /// The colour of beaches, if they are painted.
    pub sand: Option<[f32; 3]>,
    /// The colour of deep water, if there is water.
    pub water: Option<[f32; 3]>,
    plain_grey: bool,
}

impl Paint {
    /// `beach` is the normalised height above the sea at which sand ends.
    pub(crate) fn new(
        surface: &Surface,
        range: HeightRange,
        sea_height: Option<f32>,
        beach: f32,
    ) -> Self {
        let slope = surface.cliffs.unwrap_or_default().slope;
        // Not clamped: a sea below all the land must leave all of it dry.
        let shore = sea_height.map_or(0.03, |sea| (sea - range.min) / range.span().max(1e-12));
        let shore = shore.clamp(-2.0, 3.0);
        // Rivers may have water with no sea.
        let sea = if sea_height.is_none() && surface.water.is_some() { -2.0 } else { shore };
        let stops = surface.palette.stops();
        let rock = surface.cliffs.map(|cliffs| linear_from_srgb(cliffs.color));
        let sand = sea_height.and(surface.beach).map(linear_from_srgb);
        let water = surface.water.map(|water| linear_from_srgb(water.color));
        Self {
            stops: stops.iter().map(|stop| (stop.at, linear_from_srgb(stop.color))).collect(),
            rock_band: [slope - 6.0, slope + 6.0].map(|degrees| libm::cosf(degrees.to_radians())),
            sand_band: [shore + beach, shore + 0.25 * beach],
            snow_band: [surface.snow_line - 0.03, surface.snow_line + 0.03],
            water_band: [sea, sea - surface.water.unwrap_or_default().clarity],
            rock,
            sand,
            water,
            plain_grey: surface.palette == Palette::Grey && rock.or(sand).or(water).is_none(),
        }
    }

    /// Whether every colour is just `[t, t, t, 1]`.
    pub(crate) fn is_plain_grey(&self) -> bool {
        self.plain_grey
    }

    /// The linear colour at normalised height `t`, where the normal's upward part is `up`.
    #[inline(always)]
    pub fn color(&self, t: f32, up: f32) -> [f32; 4] {
        self.painted_color(t, up, |color| color)
    }

    #[inline(always)]
    fn dry_color(&self, t: f32, up: f32) -> [f32; 3] {
        let mut color = self.gradient(t);
        if let Some(sand) = self.sand {
            color = mix(color, sand, ease(self.sand_band, t));
        }
        if let Some(rock) = self.rock {
            color = mix(color, rock, ease(self.rock_band, up));
        }
        color
    }

    /// Like [`color`](Self::color), for ground that has `paint` laid over it.
    #[inline(always)]
    pub(crate) fn painted_color(
        &self,
        t: f32,
        up: f32,
        paint: impl FnOnce([f32; 4]) -> [f32; 4],
    ) -> [f32; 4] {
        let [red, green, blue] = self.dry_color(t, up);
        self.under_water(t, paint([red, green, blue, 1.0]))
    }

    /// `own` has the sRGB colours of a game's layers.
    pub(crate) fn layer_color(&self, layer: Layer, own: &[[f32; 3]]) -> [f32; 3] {
        let green = self.stops.iter().map(|stop| stop.1).find(|&color| is_green(color));
        match layer {
            Layer::Grass => green.unwrap_or([0.085, 0.14, 0.032]),
            Layer::Soil => EARTH,
            Layer::Rock => self.rock.unwrap_or([0.11, 0.1, 0.09]),
            Layer::Scree => PEBBLES,
            Layer::Sand => self.sand.unwrap_or([0.6, 0.51, 0.28]),
            Layer::Snow => [0.85, 0.87, 0.93],
            Layer::Litter => [0.07, 0.043, 0.018],
            Layer::Moss => [0.11, 0.12, 0.04],
            Layer::Ice => [0.57, 0.73, 0.85],
            Layer::Own(number) => own
                .get(number)
                .map_or([0.3 - 0.025 * number as f32; 3], |&color| linear_from_srgb(color)),
        }
    }

    #[inline(always)]
    pub(crate) fn under_water(&self, t: f32, [red, green, blue, _]: [f32; 4]) -> [f32; 4] {
        let mut color = [red, green, blue];
        if let Some(water) = self.water {
            let [surface, bottom] = self.water_band;
            let clear = ((t - bottom) / (surface - bottom)).clamp(0.0, 1.0);
            // Red light is lost first, so shallows are turquoise.
            let [red, green] = [clear * clear * clear * clear * clear * clear, clear * clear];
            color = [
                lerp(water[0], color[0], red),
                lerp(water[1], color[1], green),
                lerp(water[2], color[2], green),
            ];
        }
        [color[0], color[1], color[2], 1.0]
    }

    /// The shares of sand, grass, rock and snow, which sum to 1.
    pub fn splat_weights(&self, t: f32, up: f32) -> [f32; 4] {
        let rock = ease(self.rock_band, up);
        let sand = (1.0 - rock) * ease(self.sand_band, t);
        let snow = (1.0 - rock - sand) * ease(self.snow_band, t);
        [sand, 1.0 - rock - sand - snow, rock, snow]
    }

    #[inline(always)]
    fn gradient(&self, t: f32) -> [f32; 3] {
        let passed = self.stops.iter().filter(|(at, _)| *at <= t).count();
        let (start, low) = self.stops[passed.saturating_sub(1)];
        match self.stops.get(passed) {
            Some(&(end, high)) if passed > 0 => mix(low, high, (t - start) / (end - start)),
            _ => low,
        }
    }
}

#[inline(always)]
fn ease([start, end]: [f32; 2], value: f32) -> f32 {
    smoothstep(start, end, value)
}

#[inline(always)]
fn mix(from: [f32; 3], to: [f32; 3], share: f32) -> [f32; 3] {
    [lerp(from[0], to[0], share), lerp(from[1], to[1], share), lerp(from[2], to[2], share)]
}
