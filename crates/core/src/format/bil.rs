//! `.bil`, `.bip`, `.bsq` and `.flt`: bare samples, and a header in another file.

mod envi;
mod esri;
mod fields;
mod projection;

use std::path::Path;

use self::projection::GroundUnit;
use super::{
    cell_size, invalid,
    raster::{Quantity, Raster},
    sidecar::{self, Sidecar},
    text, voids,
};
use crate::{
    error::Result,
    sample::{Heightmap, MapSize},
};

#[derive(Clone, Copy, PartialEq)]
enum NumberType {
    Unsigned,
    Signed,
    Float,
}

/// Whether the bands take turns by line, by pixel, or as whole images.
#[derive(Clone, Copy, PartialEq)]
enum Interleave {
    Line,
    Pixel,
    Band,
}

/// What either kind of header says.
struct BandHeader {
    size: MapSize,
    bands: u64,
    sample_bytes: u64,
    /// `None` where the header does not say.
    number_type: Option<NumberType>,
    is_big_endian: Option<bool>,
    interleave: Interleave,
    /// The bytes before the first sample.
    offset: u64,
    /// The bytes from one row to the next, if rows are padded.
    row_bytes: Option<u64>,
    no_data: Option<f64>,
    /// What a stored sample is multiplied by, and what is then added.
    rescale: [f64; 2],
    cell: Option<[f64; 2]>,
    south_west: [f64; 2],
    is_south_up: bool,
    unit: Option<GroundUnit>,
}

pub(super) fn read(bytes: &[u8], name: Option<&Path>, sidecars: &[Sidecar]) -> Result<Raster> {
    let header_name = name.and_then(Path::file_name).map_or(Path::new("its"), Path::new);
    let header_name = header_name.with_extension(sidecar::HEADER);
    let Some(header) = sidecar::find(sidecars, sidecar::HEADER) else {
        return Err(invalid(
            "its size is in a .hdr file of the same name, which was not found; keep the two side by \
             side, or open a .zip of both",
        ));
    };
    let parse = |text: String| match envi::is_header(&text) {
        true => envi::parse(&text),
        false => esri::parse(&text, name, bytes.len() as u64),
    };
    let header =
        text::decode(header).and_then(parse).map_err(|error| error.in_file(header_name))?;

    let mut raster = header.read_first_band(bytes)?;
    if let Some(no_data) = header.no_data {
        voids::mark(&mut raster.heights, no_data as f32);
    }
    voids::mark_untagged(&mut raster.heights, header.size.width as usize);
    let [scale, offset] = header.rescale;
    raster
        .heights
        .iter_mut()
        .for_each(|height| *height = (f64::from(*height) * scale + offset) as f32);
    if header.is_south_up {
        raster.flip_rows();
    }
    let projection =
        sidecar::find(sidecars, sidecar::PROJECTION).and_then(|prj| text::decode(prj).ok());
    header.set_scale(&mut raster, header.unit.or_else(|| projection::ground_unit(&projection?)));
    Ok(raster)
}

impl BandHeader {
    fn read_first_band(&self, bytes: &[u8]) -> Result<Raster> {
        Heightmap::validate_size(self.size)?;
        let Self { size, bands, sample_bytes, .. } = *self;
        let [width, depth] = size.sides().map(u64::from);
        let (pixel_bytes, packed_row, planes) = match self.interleave {
            Interleave::Line => (sample_bytes, width * sample_bytes * bands, 1),
            Interleave::Pixel => (sample_bytes * bands, width * sample_bytes * bands, 1),
            Interleave::Band => (sample_bytes, width * sample_bytes, bands),
        };
        let row_bytes = self.row_bytes.unwrap_or(0).max(packed_row);
        let needed = row_bytes.saturating_mul(depth * planes).saturating_add(self.offset);
        let mismatch =
            format!("the file has {} bytes, but its header calls for {needed}", bytes.len());
        if needed > bytes.len() as u64 {
            return Err(invalid(format!(
                "{mismatch}; it may be cut short, so copy it again, or check the header's size and type"
            )));
        }

        let starts =
            (0..depth).flat_map(|z| (0..width).map(move |x| z * row_bytes + x * pixel_bytes));
        let words = starts.map(|start| {
            let sample = bytes[(self.offset + start) as usize..][..sample_bytes as usize].iter();
            let append = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
            if self.is_big_endian == Some(true) {
                sample.fold(0, append)
            } else {
                sample.rfold(0, append)
            }
        });
        let number_type = self.number_type.unwrap_or_else(|| self.guess_type(words.clone()));
        let mut heights = Vec::with_capacity(size.samples() as usize);
        heights.extend(words.map(|word| self.value(word, number_type)));

        let mut raster = Raster::new(size, heights, Quantity::METRES);
        if needed < bytes.len() as u64 {
            raster.notes.push(format!("{mismatch}; if the land looks wrong, check the header"));
        }
        if self.is_big_endian.is_none() && sample_bytes > 1 {
            raster
                .notes
                .push("the header gives no byte order, so little-endian was assumed".into());
        }
        if bands > 1 {
            raster.note_first_band(bands as usize);
        }
        Ok(raster)
    }

    fn value(&self, word: u64, number_type: NumberType) -> f32 {
        let unused_bits = 64 - 8 * self.sample_bytes;
        match number_type {
            NumberType::Unsigned => word as f32,
            NumberType::Signed => ((word << unused_bits).cast_signed() >> unused_bits) as f32,
            NumberType::Float if self.sample_bytes == 4 => f32::from_bits(word as u32),
            NumberType::Float => f64::from_bits(word) as f32,
        }
    }

    /// The standard's default is unsigned, but DEMs that are signed or float often leave the type out.
    fn guess_type(&self, mut words: impl Iterator<Item = u64> + Clone) -> NumberType {
        let variation = |number_type: NumberType| -> f64 {
            let values = words.clone().map(|word| self.value(word, number_type));
            values.clone().zip(values.skip(1)).map(|(a, b)| f64::from(a - b).abs()).sum()
        };
        match self.sample_bytes {
            1 => NumberType::Unsigned,
            2 if self.no_data.is_some_and(|value| value < 0.0) => NumberType::Signed,
            2 if variation(NumberType::Signed) < variation(NumberType::Unsigned) => {
                NumberType::Signed
            }
            2 => NumberType::Unsigned,
            // No float height has the bits of a small integer.
            _ if words.any(|word| (1..1 << 23).contains(&word)) => NumberType::Signed,
            _ => NumberType::Float,
        }
    }

    fn set_scale(&self, raster: &mut Raster, unit: Option<GroundUnit>) {
        let Some(cell) = self.cell else { return };
        let middle = self.south_west[1] + 0.5 * f64::from(self.size.depth) * cell[1];
        raster.cell = Some(match unit {
            None => cell_size::from_unknown_unit(raster, cell, self.south_west),
            Some(GroundUnit::Degrees) => cell_size::from_degrees(cell, middle),
            Some(GroundUnit::Mercator) => cell_size::from_mercator(cell, middle),
            Some(GroundUnit::Length(metres)) => {
                // A DEM in feet has its heights in feet too.
                raster.quantity = Quantity::Elevation { unit: metres.min(1.0) as f32 };
                cell.map(|length| length * metres)
            }
        });
    }
}
