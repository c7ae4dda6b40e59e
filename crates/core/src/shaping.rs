//! Stages that turn a generator's heights into a landscape.

mod curve;
mod erosion;
pub(crate) mod grid;
mod pointwise;
pub(crate) mod rivers;
mod stored;
mod stretched;

use serde::{Deserialize, Serialize};

use self::curve::Curve;
pub use self::{
    erosion::{Erosion, ThermalErosion},
    rivers::{Hydrography, RiverLine, RiverMouth, RiverPoint, Rivers},
};
pub(crate) use self::{pointwise::Shaped, stretched::Stretched};
use crate::{
    builders::builders,
    error::{Result, require_within},
};

/// Changes to a generator's heights, in the order of the fields. By default all are off.
///
/// Heights here are normalised, as shares of the generator's [range](crate::HeightSource::range): 0 is its bottom, 1 its top.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
#[doc(alias("modifiers", "filters"))]
pub struct Shaping {
    /// Folds the middle heights up into sharp crests, in [0, 1].
    pub ridges: f32,
    /// Points `[from, to]` of a smooth curve that maps heights, with `from` rising. Empty is off.
    pub curve: Vec<[f32; 2]>,
    /// The outer share of the map that sinks to the bottom, in [0, 1]. Bounded maps only.
    pub island: f32,
    /// Passes of a 3x3 blur, up to 64. Bounded maps only.
    pub smoothing: u32,
    /// Running water that wears the generator's heights down. Bounded maps only.
    pub erosion: Option<Erosion>,
    /// Steep slopes that crumble into scree. Bounded maps only.
    pub thermal: Option<ThermalErosion>,
    /// Ledges at even heights.
    pub terraces: Option<Terraces>,
    /// The height of the sea, in [0, 1]. Rivers end there, and water and beaches lie there.
    pub sea_level: Option<f32>,
    /// The share of its depth that the sea bed keeps, in [0, 1]: 0 is flat. Default 1.
    pub sea_depth: f32,
    /// Valleys, rivers and lakes, on any map. They take the place of smoothing, erosion and terraces.
    // Scenes that were saved before there were rivers lack the field.
    #[cfg_attr(feature = "reflect", reflect(default))]
    pub rivers: Option<Rivers>,
}

impl Default for Shaping {
    fn default() -> Self {
        Self {
            ridges: 0.0,
            curve: Vec::new(),
            island: 0.0,
            smoothing: 0,
            erosion: None,
            thermal: None,
            terraces: None,
            sea_level: None,
            sea_depth: 1.0,
            rivers: None,
        }
    }
}

builders!(Shaping {
    with_ridges => ridges: f32,
    with_curve => curve: impl Into<Vec<[f32; 2]>>,
    with_island => island: f32,
    with_smoothing => smoothing: u32,
    with_erosion => erosion: Erosion,
    with_thermal => thermal: ThermalErosion,
    with_terraces => terraces: Terraces,
    with_sea_level => sea_level: f32,
    with_sea_depth => sea_depth: f32,
    with_rivers => rivers: Rivers,
});

impl Shaping {
    /// Whether a stage reads its neighbours, so that the whole map is computed once and stored.
    pub fn bakes(&self) -> bool {
        self.smoothing > 0 || self.erosion.is_some() || self.thermal.is_some()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        require_within("shaping.ridges", self.ridges, 0.0, 1.0)?;
        Curve::validate(&self.curve)?;
        require_within("shaping.island", self.island, 0.0, 1.0)?;
        require_within("shaping.smoothing", self.smoothing, 0, 64)?;
        self.erosion.iter().try_for_each(Erosion::validate)?;
        self.rivers.iter().try_for_each(Rivers::validate)?;
        self.thermal.iter().try_for_each(ThermalErosion::validate)?;
        if let Some(terraces) = self.terraces {
            require_within("shaping.terraces.count", terraces.count, 1, 256)?;
            require_within("shaping.terraces.sharpness", terraces.sharpness, 0.0, 1.0)?;
        }
        require_within("shaping.sea_level", self.sea_level.unwrap_or(0.0), 0.0, 1.0)?;
        require_within("shaping.sea_depth", self.sea_depth, 0.0, 1.0)
    }
}

/// Ledges at even heights, with a rise between each pair.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct Terraces {
    /// Ledges from bottom to top, 1 to 256. Default 8.
    pub count: u32,
    /// From 0, which changes nothing, to 1, for flat ledges and sheer walls. Default 0.7.
    pub sharpness: f32,
}

impl Default for Terraces {
    fn default() -> Self {
        Self { count: 8, sharpness: 0.7 }
    }
}

builders!(Terraces { with_count => count: u32, with_sharpness => sharpness: f32 });
