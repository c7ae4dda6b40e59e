//! What every decoder gives, and the mending that all formats share.

use super::{Imported, ReadOptions, invalid, voids};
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

    pub fn finish(mut self, options: ReadOptions) -> Result<Imported> {
        if let Some(size) = options.size.filter(|&size| size != self.size) {
            return Err(invalid(format!(
                "the file is {}, not {size}; --size describes a headerless file, so leave it out. \
                 To change the size, use `convert --resize {size}`",
                self.size
            )));
        }
        if options.encoding.is_some() && options.encoding != self.detected.encoding {
            return Err(invalid("this file holds heights, not colours; leave out --encoding"));
        }
        let filled = voids::fill(&mut self.heights, self.size.width as usize)?;
        match filled {
            0 => {}
            1 => self
                .notes
                .push("1 void (a cell with no data) was filled from its neighbours".into()),
            _ => self.notes.push(format!(
                "{filled} voids (cells with no data) were filled from their neighbours"
            )),
        }
        if let Some(range) = options.range {
            self.spread_over(range)?;
        }
        let mut heightmap = Heightmap::new(self.size, self.heights)?;
        if options.smooth_steps {
            heightmap = heightmap.without_steps();
        }
        let unit = match self.quantity {
            Quantity::Elevation { unit } => Some(unit),
            Quantity::Levels { .. } => self.recorded_unit,
        };
        let is_length = |metres: &f32| (1e-6..1e8).contains(metres);
        let cell_size = self.cell.map(|cell| cell.map(|metres| metres as f32));
        Ok(Imported {
            heightmap,
            notes: self.notes,
            cell_size: cell_size.filter(|cell| cell.iter().all(is_length)),
            height_unit: unit,
            detected: ReadOptions { size: Some(self.size), ..self.detected },
        })
    }

    fn spread_over(&mut self, range: HeightRange) -> Result<()> {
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
