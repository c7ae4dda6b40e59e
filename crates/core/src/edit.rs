//! Edits: brush marks, paths, roads and stamps.

mod brush;
mod changes;
mod channel;
mod checkpoints;
mod envelope;
mod hashes;
mod index;
mod laid;
mod line;
mod list;
mod mark;
mod path;
mod road;
mod shift;
mod smooth;
mod stored;

use serde::{Deserialize, Serialize};

pub use self::{brush::Brush, changes::EditChanges, path::TerrainPath, road::Bridge};
pub(crate) use self::{
    channel::Channel,
    hashes::{EditHashes, HashCounts, brush_number, layer_number},
    list::EditList,
    mark::cuts_away,
    road::{Road, RoadOffset, Unedited, level_half_width},
    stored::{Edits, copies},
};
use crate::{
    error::{Result, TerrainError},
    limits::MAX_COORDINATE,
    sample::SampleWindow,
};

/// One change to the land, in map units: samples across, and heights before scaling.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
#[doc(alias("stroke", "deformation"))]
pub struct Edit {
    /// The map point under the middle of the brush. For a path, what is added to each of its points.
    pub center: [f64; 2],
    /// The distance at which a round mark fades to nothing, or the width of a shape's soft border.
    /// Up to 65,536.
    pub radius: f32,
    /// What the mark does.
    pub brush: Brush,
}

/// The least and the greatest map point of a rectangle.
pub(crate) type Bounds = [[f64; 2]; 2];

/// The window's columns and rows within a rectangle.
#[inline(always)]
pub(crate) fn within(window: SampleWindow, [low, high]: Bounds) -> [std::ops::Range<usize>; 2] {
    let along = |axis: usize, count: usize| {
        let index = |at: f64| (at - window.origin()[axis] as f64) / window.step as f64;
        index(low[axis]).ceil() as usize..((index(high[axis]).floor() + 1.0) as usize).min(count)
    };
    [along(0, window.width), along(1, window.depth)]
}

pub(crate) fn overlap([low, high]: Bounds, [other_low, other_high]: Bounds) -> bool {
    (0..2).all(|axis| low[axis] <= other_high[axis] && other_low[axis] <= high[axis])
}

fn meets(window: SampleWindow, bounds: Bounds) -> bool {
    within(window, bounds).iter().all(|indices| !indices.is_empty())
}

impl Edit {
    /// A mark at `center`.
    pub fn new(center: [f64; 2], radius: f32, brush: Brush) -> Self {
        Self { center, radius, brush }
    }

    /// Checks the mark.
    ///
    /// # Errors
    /// If one of its numbers is NaN or out of range.
    #[inline]
    pub fn validate(&self) -> Result<()> {
        let [x, z] = self.center;
        let expected = if !(x.abs() <= MAX_COORDINATE && z.abs() <= MAX_COORDINATE) {
            "marks centred within ±2^46"
        } else if !(self.radius > 0.0 && self.radius <= 65_536.0) {
            "marks with a radius above 0, up to 65536"
        } else if let Some(expected) = self.brush.fault() {
            expected
        } else {
            return Ok(());
        };
        Err(self.refusal(expected))
    }

    fn refusal(&self, expected: &str) -> TerrainError {
        TerrainError::setting("edits", format_args!("a list with {self:?}"), expected)
    }

    /// Whether the square around the mark holds any of the window's samples. A path's points are
    /// kept elsewhere, so for one this is `true`.
    pub fn touches(&self, window: SampleWindow) -> bool {
        self.brush.path().is_some() || meets(window, self.bounds())
    }

    /// Samples from its centre past which it changes nothing, but for a path.
    #[inline]
    fn reach(&self) -> f32 {
        match self.brush {
            Brush::Hole | Brush::Fill | Brush::ClearPlants | Brush::RestorePlants => {
                self.radius + mark::RIM
            }
            Brush::Level { size: [x, z], .. } => 0.5 * (x * x + z * z).sqrt() + self.radius,
            Brush::Stamp { size: [x, z], .. } => 0.5 * (x * x + z * z).sqrt(),
            _ => self.radius,
        }
    }

    #[inline]
    fn bounds(&self) -> Bounds {
        let reach = f64::from(self.reach());
        let [x, z] = self.center;
        [[x - reach, z - reach], [x + reach, z + reach]]
    }

    /// Whether its square comes between the window's first and last samples. It is a quicker test than [`touches`](Self::touches).
    #[inline]
    fn may_touch(&self, window: SampleWindow) -> bool {
        let (reach, first, last) = (f64::from(self.reach()), window.origin(), window.last());
        let spans = |axis: usize| {
            let at = self.center[axis];
            at + reach >= first[axis] as f64 && at - reach <= last[axis] as f64
        };
        spans(0) & spans(1)
    }

    /// Unlike `==`, this tells 0 from -0, which can give different heights.
    fn has_bits_of(&self, other: &Self) -> bool {
        let signs = |edit: &Self| edit.brush.heights().map(f32::is_sign_negative);
        self == other && signs(self) == signs(other)
    }
}
