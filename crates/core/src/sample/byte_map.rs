//! A picture with one byte for each pixel, as guides, biome maps and masks store theirs.

use std::{fmt, sync::Arc};

use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{Deserialize, Serialize};

use super::{HeightSource, Heightmap, MapSize};
use crate::{
    digest,
    error::{Result, TerrainError, require},
    limits::MAX_PICTURE_SIDE,
};

/// Clones share the pixels, which are in rows along x.
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
pub(crate) struct ByteMap {
    pub size: MapSize,
    pub pixels: Arc<[u8]>,
    pub digest: u64,
}

impl ByteMap {
    pub fn new(size: MapSize, pixels: Arc<[u8]>) -> Self {
        Self { size, digest: digest::of_pair(size.width.into(), digest::of_bytes(&pixels)), pixels }
    }

    pub fn validate_size(size: MapSize) -> Result<()> {
        let fits = size.sides().iter().all(|side| (1..=MAX_PICTURE_SIDE).contains(side));
        require(fits, "size", size, format_args!("from 1 to {MAX_PICTURE_SIDE} pixels a side"))
    }

    /// Heights that are shrunk to at most `most` a side. `level` gives a height's byte from its share of white,
    /// which is 1, or the highest if that is more.
    pub fn of_heights(map: &Heightmap, most: u32, level: impl Fn(f32) -> u8) -> Self {
        let (size, white) =
            (map.size().sides().map(|side| side.min(most)).into(), map.range().max.max(1.0));
        let small = map.resized(size).expect("a smaller map is within the limits");
        Self::new(size, small.as_slice().iter().map(|height| level(height / white)).collect())
    }

    /// The pixel at these shares of the way across and down.
    pub fn nearest(&self, shares: [f64; 2]) -> u8 {
        let sides = self.size.sides();
        let [i, j] =
            [0, 1].map(|k| ((shares[k] * f64::from(sides[k])) as u32).min(sides[k] - 1) as usize);
        self.pixels[j * sides[0] as usize + i]
    }
}

impl PartialEq for ByteMap {
    fn eq(&self, other: &Self) -> bool {
        self.size == other.size
            && (Arc::ptr_eq(&self.pixels, &other.pixels) || self.pixels == other.pixels)
    }
}

impl fmt::Debug for ByteMap {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{} pixels", self.size)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Picture", deny_unknown_fields)]
struct Written {
    size: MapSize,
    pixels: String,
}

impl From<ByteMap> for Written {
    fn from(map: ByteMap) -> Self {
        Self { size: map.size, pixels: BASE64_STANDARD.encode(map.pixels) }
    }
}

impl TryFrom<Written> for ByteMap {
    type Error = TerrainError;

    fn try_from(Written { size, pixels }: Written) -> Result<Self> {
        Self::validate_size(size)?;
        let count = size.samples() as usize;
        let decoded =
            (pixels.len() == 4 * count.div_ceil(3)).then(|| BASE64_STANDARD.decode(pixels));
        match decoded {
            Some(Ok(pixels)) if pixels.len() == count => Ok(Self::new(size, pixels.into())),
            _ => Err(TerrainError::Data(format!(
                "`pixels` must be {count} bytes in base64 for a size of {size}; make the preset again from the picture"
            ))),
        }
    }
}
