use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::{
    error::{Result, TerrainError, require},
    limits::MAX_HEIGHT,
};

/// The heights that count as bottom and top.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
pub struct HeightRange {
    /// The bottom.
    pub min: f32,
    /// The top.
    pub max: f32,
}

impl HeightRange {
    /// What [`union`](Self::union) starts from.
    pub(crate) const EMPTY: Self = Self::new(f32::INFINITY, f32::NEG_INFINITY);

    /// A range with these ends.
    pub const fn new(min: f32, max: f32) -> Self {
        Self { min, max }
    }

    /// The exact extremes of some heights.
    ///
    /// # Errors
    /// If there are none, or one is NaN or past [`MAX_HEIGHT`].
    pub fn of(heights: &[f32]) -> Result<Self> {
        // As integers, floats have a total order, NaNs at both ends, and their extremes vectorise.
        let ordered = |bits: i32| bits ^ ((bits >> 31) & i32::MAX);
        let (min, max) = crate::simd::widest(
            #[inline(always)]
            || {
                let (mut min, mut max) = (i32::MAX, i32::MIN);
                for height in heights {
                    let key = ordered(height.to_bits().cast_signed());
                    (min, max) = (min.min(key), max.max(key));
                }
                (min, max)
            },
        );
        let [min, max] = [min, max].map(|key| f32::from_bits(ordered(key).cast_unsigned()));
        Self { min, max }.checked()
    }

    pub(crate) fn checked(self) -> Result<Self> {
        if -MAX_HEIGHT <= self.min && self.min <= self.max && self.max <= MAX_HEIGHT {
            return Ok(self);
        }
        Err(TerrainError::Data(format!(
            "heights run from {:?} to {:?}, but must be finite numbers within ±{MAX_HEIGHT:e}, \
             the lowest first",
            self.min, self.max
        )))
    }

    /// Checks a range that heights are to be spread over.
    pub(crate) fn validate(self, field: &'static str) -> Result<()> {
        let holds = self.checked().is_ok() && self.span() > 0.0;
        require(holds, field, self, "two finite heights, the lower first, such as 0,1500")
    }

    /// `max - min`.
    pub fn span(self) -> f32 {
        self.max - self.min
    }

    /// `(height - min) / (max - min)`, clamped to [0, 1]; 0 if the range is flat.
    #[inline(always)]
    pub fn normalize(self, height: f32) -> f32 {
        let span = self.span();
        if span > 0.0 { ((height - self.min) / span).clamp(0.0, 1.0) } else { 0.0 }
    }

    /// The height at a share of the way from `min` to `max`.
    #[inline(always)]
    pub fn at(self, share: f32) -> f32 {
        self.min + share * self.span()
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self::new(self.min.min(other.min), self.max.max(other.max))
    }

    pub(crate) fn intersection(self, other: Self) -> Self {
        Self::new(self.min.max(other.min), self.max.min(other.max))
    }

    /// The smallest range that holds these heights.
    pub(crate) fn around(heights: impl IntoIterator<Item = f32>) -> Self {
        heights
            .into_iter()
            .fold(Self::EMPTY, |range, height| range.union(Self::new(height, height)))
    }

    pub(crate) fn padded(self, margin: f32) -> Self {
        Self::new(self.min - margin, self.max + margin)
    }

    /// Holds any weighted mean of heights in this range, if the weights' magnitudes add up to `gain`.
    pub(crate) fn with_overshoot(self, gain: f32) -> Self {
        self.padded(0.5 * (gain - 1.0) * self.span())
    }
}

/// As `--range` takes it: `MIN,MAX`, with every digit.
impl fmt::Display for HeightRange {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{},{}", self.min, self.max)
    }
}

impl FromStr for HeightRange {
    type Err = TerrainError;

    fn from_str(text: &str) -> Result<Self> {
        let ends = text.split_once(',').map(|(min, max)| (min.trim().parse(), max.trim().parse()));
        match ends {
            Some((Ok(min), Ok(max))) => Ok(Self { min, max }),
            _ => Err(TerrainError::setting(
                "range",
                text,
                "two heights and a comma, such as -20,1500",
            )),
        }
    }
}
