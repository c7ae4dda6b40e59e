//! ESRI's header: a key and a value on each line.

use std::path::Path;

use super::{
    BandHeader, Interleave, NumberType,
    fields::{HeaderFields, bad_value},
};
use crate::{error::Result, format::endings::has_ending};

const NUMBER_TYPES: [(&str, NumberType); 4] = [
    ("SIGNEDINT", NumberType::Signed),
    ("UNSIGNEDINT", NumberType::Unsigned),
    ("FLOAT", NumberType::Float),
    ("FLOATINGPOINT", NumberType::Float),
];
/// Whether each is big-endian.
const BYTE_ORDERS: [(&str, bool); 6] = [
    ("I", false),
    ("M", true),
    ("LSBFIRST", false),
    ("MSBFIRST", true),
    ("INTEL", false),
    ("MOTOROLA", true),
];

pub(super) fn parse(text: &str, name: Option<&Path>, file_bytes: u64) -> Result<BandHeader> {
    let is_gap = |c: char| c.is_whitespace() || "=:;,\"".contains(c);
    let lines = text.lines().map(|line| line.trim_start_matches(is_gap));
    // A comment may follow the value.
    let fields =
        HeaderFields::new(lines.filter(|line| !line.starts_with('#')).filter_map(|line| {
            let (key, rest) = line.split_once(is_gap)?;
            Some((key, rest.trim_start_matches(is_gap).split_whitespace().next()?))
        }));
    let ends_in = |ending: &str| name.is_some_and(|name| has_ending(name, &[ending]));
    let (size, bands) = (fields.size("NCOLS", "NROWS")?, fields.bands("NBANDS")?);
    let offset = fields.count("SKIPBYTES")?.unwrap_or(0);
    let number_type =
        fields.choice("PIXELTYPE", &NUMBER_TYPES)?.or(ends_in("flt").then_some(NumberType::Float));
    let bits = fields.count("NBITS")?.unwrap_or(match number_type {
        Some(NumberType::Float) => 32,
        _ => 8 * (file_bytes.saturating_sub(offset) / size.samples().max(1) / bands).max(1),
    });
    match (number_type, bits) {
        (_, 32 | 64) | (None | Some(NumberType::Signed | NumberType::Unsigned), 8 | 16) => {}
        _ => {
            return Err(bad_value("NBITS", &bits.to_string(), "32 or 64, or for integers 8 or 16"));
        }
    }
    let interleave =
        fields.interleave("LAYOUT")?.unwrap_or(match (ends_in("bip"), ends_in("bsq")) {
            (true, _) => Interleave::Pixel,
            (_, true) => Interleave::Band,
            _ => Interleave::Line,
        });
    let band_row_bytes = fields.count("BANDROWBYTES")?;
    let row_bytes = match interleave {
        Interleave::Line => {
            fields.count("TOTALROWBYTES")?.or(band_row_bytes.map(|bytes| bytes * bands))
        }
        Interleave::Pixel => fields.count("TOTALROWBYTES")?,
        Interleave::Band => band_row_bytes,
    };

    let cell = match [fields.number(&["XDIM", "CELLSIZE"])?, fields.number(&["YDIM", "CELLSIZE"])?]
    {
        [None, None] => None,
        [east, south] => {
            Some([east.or(south), south.or(east)].map(|side| side.unwrap_or(1.0).abs()))
        }
    };
    let below_top =
        |north: f64| north - (f64::from(size.depth) - 1.0) * cell.map_or(0.0, |cell| cell[1]);
    let west = fields.number(&["ULXMAP", "XLLCORNER", "XLLCENTER"])?;
    let south =
        fields.number(&["ULYMAP"])?.map(below_top).or(fields.number(&["YLLCORNER", "YLLCENTER"])?);
    Ok(BandHeader {
        size,
        bands,
        sample_bytes: bits / 8,
        number_type,
        is_big_endian: fields.choice("BYTEORDER", &BYTE_ORDERS)?,
        interleave,
        offset,
        row_bytes,
        no_data: fields.number(&["NODATA", "NODATA_VALUE"])?,
        rescale: [1.0, 0.0],
        cell,
        south_west: [west, south].map(|at| at.unwrap_or(0.0)),
        is_south_up: false,
        unit: None,
    })
}
