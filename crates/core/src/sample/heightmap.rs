use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use base64::{Engine, prelude::BASE64_STANDARD};
#[cfg(feature = "reflect")]
use bevy_reflect::{ReflectDeserialize, ReflectSerialize};
use serde::{Deserialize, Serialize};

use crate::{
    digest,
    error::{Result, TerrainError},
    limits::MAX_STORED_SAMPLES,
    sample::{HeightRange, HeightSource, MapSize, SampleWindow},
};

/// Heights held in memory. Clones share them.
///
/// As a [`HeightSource`], it repeats its nearest edge sample outside itself.
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
#[cfg_attr(
    feature = "reflect",
    derive(bevy_reflect::Reflect),
    reflect(opaque, Clone, PartialEq, Serialize, Deserialize)
)]
pub struct Heightmap {
    size: MapSize,
    heights: Arc<Vec<f32>>,
    range: HeightRange,
    tiles: bool,
    digest: Arc<OnceLock<u64>>,
}

impl Heightmap {
    /// Takes heights in rows along x, the smallest z first.
    ///
    /// # Errors
    /// If their count does not match the size, or one is not finite.
    pub fn new(size: impl Into<MapSize>, heights: Vec<f32>) -> Result<Self> {
        let size = size.into();
        Self::validate_size(size)?;
        if heights.len() as u64 != size.samples() {
            let (found, expected) = (heights.len(), size.samples());
            let message = format!("found {found} heights, but a {size} map needs {expected}");
            return Err(TerrainError::Data(message));
        }
        let range = HeightRange::of(&heights)?;
        Ok(Self { size, heights: Arc::new(heights), range, tiles: false, digest: Arc::default() })
    }

    /// Stores a window of any source.
    ///
    /// # Errors
    /// If the window is past [`MAX_STORED_SAMPLES`], or a height is not finite.
    pub fn from_source(source: &dyn HeightSource, window: SampleWindow) -> Result<Self> {
        Self::validate_size(window.size())?;
        Self::new(window.size(), source.heights(window))
    }

    pub(crate) fn validate_size(size: MapSize) -> Result<()> {
        size.validate_for("a map held in memory", MAX_STORED_SAMPLES)
    }

    /// Makes the map repeat outside itself.
    pub(crate) fn tiled(self, tiles: bool) -> Self {
        Self { tiles, ..self }
    }

    /// The count of samples along x and z.
    pub fn size(&self) -> MapSize {
        self.size
    }

    /// All heights, in rows along x.
    pub fn as_slice(&self) -> &[f32] {
        &self.heights
    }

    /// The map with every height replaced by `(h - min) / (max - min)`, or by 0 if it is flat.
    #[must_use]
    pub fn normalized(&self) -> Self {
        let heights = self.heights.iter().map(|&height| self.range.normalize(height)).collect();
        let range = HeightRange::new(0.0, self.range.normalize(self.range.max));
        Self { heights: Arc::new(heights), range, digest: Arc::default(), ..*self }
    }

    /// Worked out once for all clones.
    pub(crate) fn digest(&self) -> u64 {
        *self.digest.get_or_init(|| {
            let of_row = |row: &[f32]| {
                digest::of_bytes(
                    Vec::from_iter(row.iter().map(|height| height.to_le_bytes())).as_flattened(),
                )
            };
            digest::of_words(self.heights.chunks(self.size.width as usize).map(of_row))
        })
    }

    fn index(&self, coordinate: i64, side: u32) -> usize {
        let side = i64::from(side);
        (if self.tiles { coordinate.rem_euclid(side) } else { coordinate.clamp(0, side - 1) })
            as usize
    }
}

impl HeightSource for Heightmap {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        let MapSize { width, depth } = self.size;
        let columns: Vec<usize> =
            (0..window.width).map(|i| self.index(window.point(i, 0)[0], width)).collect();
        for (j, row) in heights.chunks_exact_mut(window.width).enumerate() {
            let stored = &self.heights[self.index(window.point(0, j)[1], depth) * width as usize..];
            for (height, &column) in row.iter_mut().zip(&columns) {
                *height = stored[column];
            }
        }
    }

    /// The exact extremes.
    fn range(&self) -> HeightRange {
        self.range
    }

    fn bounds(&self) -> Option<HeightRange> {
        Some(self.range)
    }
}

impl PartialEq for Heightmap {
    fn eq(&self, other: &Self) -> bool {
        self.size == other.size
            && (Arc::ptr_eq(&self.heights, &other.heights) || self.heights == other.heights)
    }
}

impl fmt::Debug for Heightmap {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Heightmap({}, {:?})", self.size, self.range)
    }
}

/// A heightmap inside a preset: the bytes of its `.r32` file, in base64.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Heightmap", deny_unknown_fields)]
struct Written {
    size: MapSize,
    heights: String,
}

impl From<Heightmap> for Written {
    fn from(map: Heightmap) -> Self {
        let bytes: Vec<u8> = map.heights.iter().flat_map(|height| height.to_le_bytes()).collect();
        Self { size: map.size, heights: BASE64_STANDARD.encode(bytes) }
    }
}

impl TryFrom<Written> for Heightmap {
    type Error = TerrainError;

    fn try_from(written: Written) -> Result<Self> {
        let bytes = BASE64_STANDARD.decode(written.heights).map_err(|error| {
            TerrainError::Data(format!("`heights` must be an .r32 file in base64: {error}"))
        })?;
        let heights = bytes.as_chunks().0.iter().map(|&sample| f32::from_le_bytes(sample));
        Self::new(written.size, heights.collect())
    }
}
