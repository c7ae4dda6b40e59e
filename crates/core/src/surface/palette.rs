use serde::{Deserialize, Serialize};

use crate::{
    error::{Result, require, require_within},
    limits::MAX_STOPS,
};

/// Colours over the normalised height, `t = (h - min) / (max - min)`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
#[doc(alias("gradient", "color ramp"))]
pub enum Palette {
    /// Black to white: the linear colour is exactly t.
    #[default]
    Grey,
    /// Meadow, forest, rock and snow.
    Natural,
    /// Like natural, with the upper half under snow.
    Alpine,
    /// Grass that dries towards the tops.
    Meadow,
    /// Jungle and dark peaks.
    Tropical,
    /// Bands of red and ochre rock.
    Desert,
    /// Tundra and ice.
    Arctic,
    /// A game's own stops, in rising order. Colours are blended in linear light.
    #[cfg_attr(feature = "clap", value(skip))]
    Gradient(Vec<PaletteStop>),
}

/// One colour of a gradient.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct PaletteStop {
    /// The normalised height, in [0, 1].
    pub at: f32,
    /// Red, green and blue in sRGB, each in [0, 1].
    pub color: [f32; 3],
}

impl PaletteStop {
    /// A stop with an sRGB colour.
    pub const fn new(at: f32, color: [f32; 3]) -> Self {
        Self { at, color }
    }
}

impl Palette {
    /// The palette's stops: a starting point for a [`Gradient`](Self::Gradient).
    pub fn stops(&self) -> Vec<PaletteStop> {
        let stops: &[(f32, [f32; 3])] = match self {
            Self::Gradient(stops) => return stops.clone(),
            Self::Grey => &[(0.0, [0.0; 3]), (1.0, [1.0; 3])],
            Self::Natural => &[
                (0.0, [0.4, 0.46, 0.23]),
                (0.2, [0.3, 0.39, 0.18]),
                (0.42, [0.16, 0.27, 0.14]),
                (0.6, [0.36, 0.37, 0.24]),
                (0.74, [0.42, 0.4, 0.37]),
                (0.84, [0.93, 0.94, 0.97]),
            ],
            Self::Alpine => &[
                (0.0, [0.38, 0.44, 0.22]),
                (0.09, [0.29, 0.37, 0.18]),
                (0.19, [0.15, 0.25, 0.14]),
                (0.29, [0.2, 0.28, 0.16]),
                (0.37, [0.38, 0.37, 0.26]),
                (0.45, [0.42, 0.4, 0.37]),
                (0.5, [0.93, 0.94, 0.97]),
            ],
            Self::Meadow => &[
                (0.0, [0.17, 0.28, 0.14]),
                (0.35, [0.27, 0.38, 0.17]),
                (0.7, [0.4, 0.46, 0.22]),
                (1.0, [0.53, 0.5, 0.3]),
            ],
            Self::Tropical => &[
                (0.35, [0.36, 0.46, 0.2]),
                (0.48, [0.17, 0.33, 0.13]),
                (0.75, [0.13, 0.25, 0.12]),
                (1.0, [0.38, 0.36, 0.27]),
            ],
            Self::Desert => &[
                (0.0, [0.47, 0.46, 0.28]),
                (0.08, [0.70, 0.55, 0.37]),
                (0.22, [0.60, 0.35, 0.22]),
                (0.34, [0.74, 0.52, 0.33]),
                (0.46, [0.57, 0.30, 0.19]),
                (0.58, [0.76, 0.56, 0.38]),
                (0.70, [0.63, 0.36, 0.22]),
                (0.84, [0.79, 0.63, 0.44]),
                (1.0, [0.68, 0.57, 0.38]),
            ],
            Self::Arctic => &[
                (0.0, [0.35, 0.38, 0.33]),
                (0.2, [0.48, 0.49, 0.48]),
                (0.32, [0.82, 0.87, 0.93]),
                (1.0, [0.96, 0.97, 1.0]),
            ],
        };
        stops.iter().map(|&(at, color)| PaletteStop { at, color }).collect()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        const FIELD: &str = "surface.palette";
        let Self::Gradient(stops) = self else { return Ok(()) };
        let count = format_args!("{} stops long", stops.len());
        let expected = format_args!("1 to {MAX_STOPS} stops long");
        require((1..=MAX_STOPS).contains(&stops.len()), FIELD, count, expected)?;
        for stop in stops {
            require_within(FIELD, stop.at, 0.0, 1.0)?;
            validate_color(FIELD, stop.color)?;
        }
        let sorted = stops.is_sorted_by_key(|stop| stop.at);
        require(sorted, FIELD, "out of order", "stops whose `at` rises")
    }
}

pub(crate) fn validate_color(field: &'static str, color: [f32; 3]) -> Result<()> {
    let valid = color.iter().all(|channel| (0.0..=1.0).contains(channel));
    require(valid, field, format_args!("{color:?}"), "a colour whose channels are from 0 to 1")
}

pub(crate) fn linear_from_srgb(color: [f32; 3]) -> [f32; 3] {
    color.map(|channel| match channel {
        ..=0.04045 => channel / 12.92,
        _ => libm::pow((f64::from(channel) + 0.055) / 1.055, 2.4) as f32,
    })
}

pub(crate) fn srgb_from_linear(color: [f32; 3]) -> [f32; 3] {
    color.map(|channel| match channel {
        ..=0.003_130_8 => channel * 12.92,
        _ => 1.055 * channel.powf(1.0 / 2.4) - 0.055,
    })
}
