//! The colours of the land.

mod paint;
pub(crate) mod palette;

use serde::{Deserialize, Serialize};

pub(crate) use self::paint::{EARTH, PEBBLES, is_green};
use self::palette::validate_color;
pub use self::{
    paint::Paint,
    palette::{Palette, PaletteStop},
};
use crate::{
    builders::builders,
    error::{Result, require_within},
};

/// How the land is coloured. Colours are sRGB, with channels in [0, 1].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
#[doc(alias("coloring"))]
pub struct Surface {
    /// Colours by height.
    pub palette: Palette,
    /// Bare rock on steep ground.
    pub cliffs: Option<Cliffs>,
    /// The colour of sand along the shore, if there is a sea level.
    pub beach: Option<[f32; 3]>,
    /// Water in the sea, and in rivers and lakes. It needs a sea level or rivers.
    pub water: Option<Water>,
    /// The normalised height at which splat weights turn from grass to snow. Default 0.5.
    pub snow_line: f32,
}

impl Default for Surface {
    fn default() -> Self {
        Self { palette: Palette::Grey, cliffs: None, beach: None, water: None, snow_line: 0.5 }
    }
}

builders!(Surface {
    with_palette => palette: Palette,
    with_cliffs => cliffs: Cliffs,
    with_beach => beach: [f32; 3],
    with_water => water: Water,
    with_snow_line => snow_line: f32,
});

impl Surface {
    pub(crate) fn validate(&self) -> Result<()> {
        self.palette.validate()?;
        if let Some(cliffs) = self.cliffs {
            validate_color("surface.cliffs.color", cliffs.color)?;
            require_within("surface.cliffs.slope", cliffs.slope, 10.0, 80.0)?;
        }
        validate_color("surface.beach", self.beach.unwrap_or_default())?;
        if let Some(water) = self.water {
            validate_color("surface.water.color", water.color)?;
            require_within("surface.water.clarity", water.clarity, 0.001, 1.0)?;
        }
        require_within("surface.snow_line", self.snow_line, 0.0, 1.0)
    }
}

/// Bare rock on steep ground.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct Cliffs {
    /// The rock's colour. Default grey-brown.
    pub color: [f32; 3],
    /// The slope at which half the ground is rock, from 10 to 80 degrees. Default 43.
    pub slope: f32,
}

impl Default for Cliffs {
    fn default() -> Self {
        Self { color: [0.34, 0.33, 0.31], slope: 43.0 }
    }
}

builders!(Cliffs { with_color => color: [f32; 3], with_slope => slope: f32 });

/// Water that darkens with depth.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct Water {
    /// The colour of deep water. Default dark blue.
    pub color: [f32; 3],
    /// The depth at which the bed is lost from sight, as a share of the land's height range, from
    /// 0.001 to 1. Default 0.1.
    pub clarity: f32,
}

impl Default for Water {
    fn default() -> Self {
        Self { color: [0.04, 0.2, 0.33], clarity: 0.1 }
    }
}

builders!(Water { with_color => color: [f32; 3], with_clarity => clarity: f32 });
