use std::{fmt, str::FromStr};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{
    error::{Result, TerrainError, require},
    limits::MAX_SIDE,
};

/// A count of samples along x and z. Converts from `257` and from `(257, 129)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
pub struct MapSize {
    /// Samples along x.
    pub width: u32,
    /// Samples along z.
    pub depth: u32,
}

impl MapSize {
    /// Width times depth.
    pub fn samples(self) -> u64 {
        u64::from(self.width) * u64::from(self.depth)
    }

    pub(crate) fn sides(self) -> [u32; 2] {
        [self.width, self.depth]
    }

    pub(crate) fn validate(self) -> Result<()> {
        let fits = self.sides().iter().all(|side| (1..=MAX_SIDE).contains(side));
        require(
            fits,
            "size",
            self,
            format_args!("from 1 to {MAX_SIDE} samples a side, such as 257"),
        )
    }

    /// Checks the size against one of the square limits on a count of samples.
    pub(crate) fn validate_for(self, purpose: &str, max_samples: u64) -> Result<()> {
        let side = max_samples.isqrt();
        let expected = format_args!("at most {side}x{side} samples in all for {purpose}");
        require(self.samples() <= max_samples, "size", self, expected)?;
        self.validate()
    }
}

impl From<u32> for MapSize {
    fn from(side: u32) -> Self {
        (side, side).into()
    }
}

impl From<(u32, u32)> for MapSize {
    fn from((width, depth): (u32, u32)) -> Self {
        Self { width, depth }
    }
}

impl From<[u32; 2]> for MapSize {
    fn from([width, depth]: [u32; 2]) -> Self {
        Self { width, depth }
    }
}

impl fmt::Display for MapSize {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}x{}", self.width, self.depth)
    }
}

impl FromStr for MapSize {
    type Err = TerrainError;

    fn from_str(text: &str) -> Result<Self> {
        let (width, depth) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
        match (width.trim().parse(), depth.trim().parse()) {
            (Ok(width), Ok(depth)) => Ok(Self { width, depth }),
            _ => Err(TerrainError::setting("size", text, "N or WxD, such as 257 or 513x257")),
        }
    }
}

impl Serialize for MapSize {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.sides().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for MapSize {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Written {
            Square(u32),
            Sides(u32, u32),
        }

        if !deserializer.is_human_readable() {
            return <[u32; 2]>::deserialize(deserializer).map(Self::from);
        }
        match Written::deserialize(deserializer) {
            Ok(Written::Square(side)) => Ok(side.into()),
            Ok(Written::Sides(width, depth)) => Ok(Self { width, depth }),
            Err(_) => Err(de::Error::custom("expected a size such as `257` or `(513, 257)`")),
        }
    }
}
