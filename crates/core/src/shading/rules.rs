//! Where each layer lies.

use crate::{
    builders::builders,
    error::{Result, require, require_rising, require_within},
    land::Land,
    layer::Layer,
    limits::MAX_LAYERS,
    math::smoothstep,
    surface::{EARTH, PEBBLES, Palette, is_green},
};

/// A band that takes everything.
const ANY: [f32; 4] = [-2e10, -1e10, 1e10, 2e10];

/// Where one of a game's own layers lies. By default, everywhere.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct LayerRule {
    /// The lowest and highest normalised height, in [0, 1]. 0 and 1 set no limit.
    pub heights: [f32; 2],
    /// The least and greatest slope, from 0 to 90 degrees.
    pub slopes: [f32; 2],
    /// How wide and ragged its borders are, from 0 to 1. Default 0.3.
    pub softness: f32,
    /// With `true`, it lies only where it is [painted](crate::Brush::Paint). Default `false`.
    pub paint_only: bool,
}

impl Default for LayerRule {
    fn default() -> Self {
        Self { heights: [0.0, 1.0], slopes: [0.0, 90.0], softness: 0.3, paint_only: false }
    }
}

builders!(LayerRule { with_heights => heights: [f32; 2], with_slopes => slopes: [f32; 2], with_softness => softness: f32, with_paint_only => paint_only: bool });

impl LayerRule {
    fn validate(&self) -> Result<()> {
        require_rising("layers.heights", self.heights, 1.0)?;
        require_rising("layers.slopes", self.slopes, 90.0)?;
        require_within("layers.softness", self.softness, 0.0, 1.0)
    }

    fn coat(&self, number: usize) -> Coat {
        let soft = self.softness.max(0.01);
        let within = |[low, high]: [f32; 2], most: f32, blur: f32| {
            band((low > 0.0).then_some(low), (high < most).then_some(high), blur)
        };
        Coat {
            heights: within(self.heights, 1.0, 0.06 * soft),
            slopes: within(self.slopes, 90.0, 12.0 * soft),
            shifts: [0.0, 0.0, 0.04 * soft, 8.0 * soft],
            ..Coat::of(Layer::Own(number), None)
        }
    }
}

/// The layers of one terrain: the built-in ones, and a game's own over them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LayerSet {
    own: Vec<LayerRule>,
    splat: bool,
}

/// One layer, painted over those before it wherever all its bands hold. A band is the two edges at
/// which it starts, and the two at which it ends.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coat {
    pub layer: Layer,
    pub heights: [f32; 4],
    pub slopes: [f32; 4],
    /// The edges at which it ends, in samples over fresh water and over the sea.
    pub waters: [f32; 4],
    /// What a hollow adds to the height and to the slope, and what the noise does.
    pub shifts: [f32; 4],
    /// Its mean colour, unless that is the palette's.
    pub color: Option<[f32; 3]>,
}

/// A [`LayerSet`] worked out for one land.
#[doc(hidden)]
pub struct Coats {
    /// The first covers everything.
    pub coats: Vec<Coat>,
    /// The palette's stops below its snow.
    pub stops: Vec<(f32, [f32; 3])>,
}

/// All that the rules ask of a point.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub t: f32,
    pub slope: f32,
    pub hollow: f32,
    pub over_fresh: f32,
    pub over_sea: f32,
    pub ragged: [f32; 2],
}

fn band(low: Option<f32>, high: Option<f32>, blur: f32) -> [f32; 4] {
    let [a, b] = low.map_or([ANY[0], ANY[1]], |low| [low - blur, low + blur]);
    let [c, d] = high.map_or([ANY[2], ANY[3]], |high| [high - blur, high + blur]);
    [a, b, c, d]
}

impl Coat {
    pub fn of(layer: Layer, color: Option<[f32; 3]>) -> Self {
        let waters = [ANY[2], ANY[3], ANY[2], ANY[3]];
        Self { layer, heights: ANY, slopes: ANY, waters, shifts: [0.0; 4], color }
    }

    /// `cover` in `layers.wgsl` is its twin.
    #[inline]
    pub(crate) fn cover(&self, site: Site) -> f32 {
        let within =
            |[a, b, c, d]: [f32; 4], value: f32| smoothstep(a, b, value) * smoothstep(d, c, value);
        let (shifts, waters, fray) = (self.shifts, self.waters, 1.0 + 0.5 * site.ragged[0]);
        within(self.heights, site.t + shifts[0] * site.hollow + shifts[2] * site.ragged[0])
            * within(self.slopes, site.slope + shifts[1] * site.hollow + shifts[3] * site.ragged[1])
            * smoothstep(waters[1], waters[0], site.over_fresh * fray.max(0.7))
            * smoothstep(waters[3], waters[2], site.over_sea * fray.max(0.7))
    }
}

impl LayerSet {
    /// Each of a game's layers lies over those before it.
    ///
    /// # Errors
    /// If a rule is out of range, or there are more than [`MAX_LAYERS`].
    pub fn new(own: impl IntoIterator<Item = LayerRule>) -> Result<Self> {
        let own: Vec<_> = own.into_iter().take(MAX_LAYERS + 1).collect();
        require(
            own.len() <= MAX_LAYERS,
            "layers",
            "longer",
            format_args!("a list of at most {MAX_LAYERS}"),
        )?;
        own.iter().try_for_each(LayerRule::validate)?;
        Ok(Self { own, splat: false })
    }

    /// With `true`, the built-in layers are only the four of
    /// [`Paint::splat_weights`](crate::Paint::splat_weights), and lie where it puts them.
    #[must_use]
    pub fn with_splat(self, splat: bool) -> Self {
        Self { splat, ..self }
    }

    /// The count of the game's own layers.
    pub(crate) fn own_count(&self) -> usize {
        self.own.len()
    }

    /// The first of the game's layers that shows, if it hides all below it.
    pub(crate) fn bottom(&self) -> Option<usize> {
        self.own.iter().rposition(|rule| {
            (rule.heights, rule.slopes, rule.paint_only) == ([0.0, 1.0], [0.0, 90.0], false)
        })
    }

    pub(crate) fn coats(&self, land: &Land) -> Coats {
        let mut made = match self.bottom() {
            Some(_) => Coats { coats: Vec::new(), stops: land.paint().stops.clone() },
            None if self.splat => splat(land),
            None => built_in(land),
        };
        let own = self.own.iter().enumerate().skip(self.bottom().unwrap_or(0));
        made.coats.extend(
            own.filter(|(_, rule)| !rule.paint_only).map(|(number, rule)| rule.coat(number)),
        );
        made
    }
}

fn cliff_slope(land: &Land) -> f32 {
    land.settings().surface.cliffs.unwrap_or_default().slope
}

fn splat(land: &Land) -> Coats {
    let paint = land.paint();
    let ([snow_start, snow_end], [sand_end, sand_start]) = (paint.snow_band, paint.sand_band);
    let coats = vec![
        Coat::of(Layer::Grass, None),
        Coat {
            heights: [snow_start, snow_end, ANY[2], ANY[3]],
            shifts: [0.05, 0.0, 0.012, 0.0],
            ..Coat::of(Layer::Snow, None)
        },
        Coat {
            heights: [ANY[0], ANY[1], sand_start, sand_end],
            shifts: [0.0, 0.0, 0.3 * (sand_end - sand_start), 0.0],
            ..Coat::of(Layer::Sand, None)
        },
        Coat {
            slopes: band(Some(cliff_slope(land)), None, 4.0),
            shifts: [0.0, 0.0, 0.0, 3.0],
            ..Coat::of(Layer::Rock, None)
        },
    ];
    Coats { coats, stops: paint.stops.clone() }
}

/// The layers follow the palette's colours, so that a game's own gradient gets fitting ground.
fn built_in(land: &Land) -> Coats {
    let (paint, cliff) = (land.paint(), cliff_slope(land));
    let is_grey = |[red, _, blue]: [f32; 3]| blue > 0.65 * red;
    let is_white = |color: [f32; 3]| color.iter().all(|&channel| channel > 0.6);
    let plain = land.settings().surface.palette == Palette::Grey;
    let snow_from =
        paint.stops.iter().rposition(|stop| plain || !is_white(stop.1)).map_or(0, |last| last + 1);
    let (stops, snow) = (&paint.stops[..snow_from.max(1)], paint.stops.get(snow_from));
    let border =
        |above: usize| Some(stops.get(above.checked_sub(1)?)?.0.midpoint(stops.get(above)?.0));
    let span = |holds: &dyn Fn([f32; 3]) -> bool| {
        let (first, last) = (
            stops.iter().position(|stop| holds(stop.1))?,
            stops.iter().rposition(|stop| holds(stop.1))?,
        );
        Some(band(border(first), border(last + 1), 0.035))
    };

    let mut coats = vec![Coat::of(Layer::Soil, None)];
    if let Some(heights) = span(&is_grey).filter(|_| !plain) {
        coats.push(Coat { heights, shifts: [0.0, 0.0, 0.04, 0.0], ..Coat::of(Layer::Scree, None) });
    }
    if let Some(heights) = span(&is_green) {
        let shifts = [-0.06, -6.0, 0.04, 7.0];
        coats.push(Coat { heights, shifts, ..Coat::of(Layer::Grass, None) });
        coats.push(Coat {
            heights,
            shifts,
            slopes: band(Some(cliff - 1.0), None, 6.0),
            ..Coat::of(Layer::Soil, Some(EARTH))
        });
    }
    if let Some(rock) = paint.rock {
        let pale = rock.map(|channel| 1.35 * channel);
        coats.push(Coat {
            slopes: band(Some(cliff + 1.0), None, 4.0),
            shifts: [0.0, 14.0, 0.0, -4.0],
            ..Coat::of(Layer::Scree, Some(pale))
        });
    }
    if land.gully_size().is_some() {
        let beside = |full: f32, none: f32| [full, none, ANY[2], ANY[3]];
        coats.push(Coat { waters: beside(0.03, 0.22), ..Coat::of(Layer::Soil, Some(EARTH)) });
        coats.push(Coat { waters: beside(-0.05, 0.12), ..Coat::of(Layer::Scree, Some(PEBBLES)) });
    }
    if let Some(sand) = paint.sand {
        let samples =
            |t: f32| (t - paint.water_band[0]) * land.range().span() * land.settings().steepness();
        let top = samples(paint.sand_band[0]).max(1e-3);
        coats.push(Coat {
            waters: [ANY[2], ANY[3], 0.3 * top, 0.9 * top],
            ..Coat::of(Layer::Sand, Some(sand))
        });
    }
    coats.push(Coat {
        slopes: band(Some(cliff), None, 4.0),
        shifts: [0.0, -14.0, 0.0, 5.0],
        ..Coat::of(Layer::Rock, paint.rock)
    });
    if let Some(&(at, white)) = snow {
        // Wind strips the crests, and gullies keep their snow far down. Land that water has not worn
        // has only dimples, which would speckle it.
        let shaping = &land.settings().shaping;
        let (shifts, steepest) = match shaping.erosion.is_some() || shaping.rivers.is_some() {
            true => ([0.22, -42.0, 0.03, 4.0], cliff - 3.0),
            false => ([0.04, -5.0, 0.05, 6.0], cliff + 9.0),
        };
        coats.push(Coat {
            heights: band((snow_from > 0).then_some(at - 0.02), None, 0.025),
            slopes: band(None, Some(steepest), 4.0),
            shifts,
            ..Coat::of(Layer::Snow, Some(white))
        });
    }
    Coats { coats, stops: stops.to_vec() }
}
