//! Brush marks.

mod checkpoints;
mod index;
mod list;

use serde::{Deserialize, Serialize};

pub(crate) use self::list::EditList;
use crate::{
    error::{Result, TerrainError},
    limits::{MAX_COORDINATE, MAX_HEIGHT},
    math::{lerp, smoothstep},
    sample::SampleWindow,
};

/// One mark of a soft round brush, in map units: samples across, and heights before scaling.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct Edit {
    /// The map point under the middle of the brush.
    pub center: [f64; 2],
    /// The distance at which the mark fades to nothing, up to 65,536.
    pub radius: f32,
    /// What the mark does.
    pub brush: Brush,
}

/// What an [`Edit`] does at its middle.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub enum Brush {
    /// Adds this much height.
    Raise(f32),
    /// Takes this much height away.
    Lower(f32),
    /// Pulls the ground towards one height. The inner half of the brush has the full effect.
    Flatten {
        /// The height to reach.
        height: f32,
        /// The share of the way to go, in [0, 1].
        strength: f32,
    },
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
        let (amount, strength) = match self.brush {
            Brush::Raise(amount) | Brush::Lower(amount) => (amount, 1.0),
            Brush::Flatten { height, strength } => (height, strength),
        };
        let [x, z] = self.center;
        let expected = if !(x.abs() <= MAX_COORDINATE && z.abs() <= MAX_COORDINATE) {
            "marks centred within ±2^46"
        } else if !(self.radius > 0.0 && self.radius <= 65_536.0) {
            "marks with a radius above 0, up to 65536"
        } else if !(-MAX_HEIGHT..=MAX_HEIGHT).contains(&amount) {
            "marks with a height within ±1e9"
        } else if !(0.0..=1.0).contains(&strength) {
            "marks with a strength from 0 to 1"
        } else {
            return Ok(());
        };
        Err(TerrainError::setting("edits", format_args!("a list with {self:?}"), expected))
    }

    /// Whether the square around the mark holds any of the window's samples.
    pub fn touches(&self, window: SampleWindow) -> bool {
        self.reach(window).iter().all(|indices| !indices.is_empty())
    }

    /// Unlike `==`, this tells 0 from -0, which can give different heights.
    fn has_bits_of(&self, other: &Self) -> bool {
        let signs = |edit: &Self| match edit.brush {
            Brush::Raise(amount) | Brush::Lower(amount) | Brush::Flatten { height: amount, .. } => {
                amount.is_sign_negative()
            }
        };
        self == other && signs(self) == signs(other)
    }

    /// The window's columns and rows that the mark can reach.
    fn reach(&self, window: SampleWindow) -> [std::ops::Range<usize>; 2] {
        [(0, window.width), (1, window.depth)].map(|(axis, count)| {
            let index = |at: f64| (at - window.origin()[axis] as f64) / window.step as f64;
            let first = index(self.center[axis] - f64::from(self.radius)).ceil();
            let end = index(self.center[axis] + f64::from(self.radius)).floor() + 1.0;
            first as usize..(end as usize).min(count)
        })
    }

    fn apply(&self, window: SampleWindow, heights: &mut [f32]) {
        let [columns, rows] = self.reach(window);
        for j in rows {
            for i in columns.clone() {
                let point = window.point(i, j);
                let [x, z] = [0, 1]
                    .map(|axis| (point[axis] as f64 - self.center[axis]) as f32 / self.radius);
                let distance = (x * x + z * z).sqrt();
                if distance >= 1.0 {
                    continue;
                }
                let height = &mut heights[j * window.width + i];
                *height = match self.brush {
                    Brush::Raise(amount) => *height + amount * smoothstep(1.0, 0.0, distance),
                    Brush::Lower(amount) => *height - amount * smoothstep(1.0, 0.0, distance),
                    Brush::Flatten { height: goal, strength } => {
                        lerp(goal, *height, 1.0 - strength * smoothstep(1.0, 0.5, distance))
                    }
                };
            }
        }
    }
}
