//! What every decoder gives.

use super::{ReadOptions, invalid};
use crate::{
    error::Result,
    limits::MAX_HEIGHTMAP_BYTES,
    sample::{HeightRange, Heightmap, MapSize},
};

/// A file's samples, in rows along x.
pub(super) struct Raster {
    pub size: MapSize,
    /// NaN where there is no data.
    pub heights: Vec<f32>,
    pub quantity: Quantity,
    /// Metres between samples, along x and z.
    pub cell: Option<[f64; 2]>,
    /// Metres in a level of 1, in a file that this crate wrote.
    pub recorded_unit: Option<f32>,
    pub notes: Vec<String>,
    pub detected: ReadOptions,
}

/// What the samples stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    /// Levels from black, 0, to this white. Floats may run past it.
    Levels { white: f32 },
    /// Real heights, in a unit of so many metres.
    Elevation { unit: f32 },
}

impl Quantity {
    pub const NORMALIZED: Self = Self::Levels { white: 1.0 };
    pub const METRES: Self = Self::Elevation { unit: 1.0 };
}

impl Raster {
    pub fn new(size: MapSize, heights: Vec<f32>, quantity: Quantity) -> Self {
        let (notes, detected) = (Vec::new(), ReadOptions::default());
        Self { size, heights, quantity, cell: None, recorded_unit: None, notes, detected }
    }

    pub fn note_first_band(&mut self, bands: usize) {
        self.notes.push(format!("the file has {bands} bands, and the first was taken for height"));
    }

    pub fn flip_rows(&mut self) {
        self.heights.reverse();
        self.heights.chunks_mut(self.size.width as usize).for_each(<[f32]>::reverse);
    }

    pub fn spread_over(&mut self, range: HeightRange) -> Result<()> {
        range.validate("range")?;
        let found = HeightRange::of(&self.heights)?;
        let white = match self.quantity {
            Quantity::Levels { white } if found.min >= 0.0 && found.max <= white => white,
            _ => {
                return Err(invalid(format!(
                    "this file already holds heights, from {} to {}; leave out the range, which is \
                     for files that run from black to white",
                    found.min, found.max
                )));
            }
        };
        let (min, span) = (f64::from(range.min), f64::from(range.max) - f64::from(range.min));
        for height in &mut self.heights {
            *height = (min + f64::from(*height) / f64::from(white) * span) as f32;
        }
        self.recorded_unit = self.recorded_unit.map(|unit| unit * white / span as f32);
        Ok(())
    }
}

/// No deflate, LZW, Huffman or run-length stream of a picture is packed tighter than this.
pub(super) const MAX_COMPRESSION_RATIO: u64 = 4096;

/// Checks what a header claims, before its pixels are allocated.
pub(super) fn check_declared_size(size: MapSize, pixel_bits: u64, most_bytes: u64) -> Result<()> {
    Heightmap::validate_size(size)?;
    let bytes = size.samples().saturating_mul(pixel_bits) / 8;
    if bytes > MAX_HEIGHTMAP_BYTES || isize::try_from(bytes).is_err() {
        return Err(invalid(format!(
            "its {size} pixels unpack to {bytes} bytes, past the limit of {MAX_HEIGHTMAP_BYTES}; \
             keep one channel, or split it into tiles"
        )));
    }
    if bytes > most_bytes {
        return Err(invalid(format!(
            "the file is too small to hold its {size} pixels: it is cut short; copy it again"
        )));
    }
    Ok(())
}
