//! The scale that a written file records, so that it reads back as the same land.

use super::raster::Raster;

#[derive(Clone, Copy)]
pub(super) struct RecordedScale {
    /// The distance between samples along x and z, in the unit of the heights.
    pub cell: Option<[f32; 2]>,
    /// Metres in a height of 1.
    pub unit: f32,
}

impl RecordedScale {
    /// `None` unless every number is a length.
    pub fn new(cell: Option<[f32; 2]>, unit: f32) -> Option<Self> {
        let mut lengths = cell.into_iter().flatten().chain([unit]);
        lengths.all(|length| length.is_normal() && length > 0.0).then_some(Self { cell, unit })
    }

    /// The scale once heights are divided by `span`.
    pub fn normalized(self, span: f32) -> Option<Self> {
        // Flat ground is written as 0, which is right in any unit.
        let span = if span > 0.0 { span } else { 1.0 };
        Self::new(self.cell.map(|cell| cell.map(|length| length / span)), self.unit * span)
    }

    /// Big-endian floats: the unit, then any cell size.
    pub fn to_bytes(self) -> Vec<u8> {
        let numbers = [self.unit].into_iter().chain(self.cell.into_iter().flatten());
        numbers.flat_map(f32::to_be_bytes).collect()
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        match *bytes.as_chunks().0 {
            [unit] => Self::new(None, f32::from_be_bytes(unit)),
            [unit, x, z] => {
                Self::new(Some([x, z].map(f32::from_be_bytes)), f32::from_be_bytes(unit))
            }
            _ => None,
        }
    }

    pub fn apply(self, raster: &mut Raster) {
        let metres = |length: f32| f64::from(length) * f64::from(self.unit);
        (raster.cell, raster.recorded_unit) =
            (self.cell.map(|cell| cell.map(metres)), Some(self.unit));
    }
}
