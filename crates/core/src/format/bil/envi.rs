//! ENVI's header: `key = value`, where a value in braces is a list that may span lines.

use super::{
    BandHeader, Interleave,
    NumberType::{Float, Signed, Unsigned},
    fields::{HeaderFields, bad_value},
    projection::{self, GroundUnit},
};
use crate::{
    error::Result,
    format::{invalid, text},
};

pub(super) fn is_header(text: &str) -> bool {
    text.lines().any(|line| line.trim().eq_ignore_ascii_case("ENVI"))
}

fn pairs(mut rest: &str) -> impl Iterator<Item = (&str, &str)> {
    std::iter::from_fn(move || {
        loop {
            let (line, next_lines) = rest.split_once('\n')?;
            let is_comment = line.trim_start().starts_with([';', '#']);
            let Some((key, value)) = line.split_once('=').filter(|_| !is_comment) else {
                rest = next_lines;
                continue;
            };
            let list = rest[key.len() + 1..].trim_start().strip_prefix('{');
            let pair =
                list.map_or((value, next_lines), |list| list.split_once('}').unwrap_or((list, "")));
            rest = pair.1;
            return Some((key, pair.0));
        }
    })
}

pub(super) fn parse(text: &str) -> Result<BandHeader> {
    let fields = HeaderFields::new(pairs(text));
    if fields.count("file compression")?.is_some_and(|code| code != 0) {
        return Err(invalid("the samples are gzipped; unpack them, and remove `file compression`"));
    }
    let (number_type, sample_bytes) = match fields.required("data type")? {
        1 => (Unsigned, 1),
        2 => (Signed, 2),
        3 => (Signed, 4),
        4 => (Float, 4),
        5 => (Float, 8),
        12 => (Unsigned, 2),
        13 => (Unsigned, 4),
        14 => (Signed, 8),
        15 => (Unsigned, 8),
        code => {
            return Err(bad_value(
                "data type",
                &code.to_string(),
                "1 to 5 or 12 to 15, a real number",
            ));
        }
    };
    let numbers = |key: &str, places: std::ops::Range<usize>| -> Result<Option<Vec<f64>>> {
        let Some(list) = fields.text(key) else { return Ok(None) };
        let items = list.split(',').skip(places.start).take(places.len());
        let found: Vec<f64> = items.map_while(|item| text::number(item.trim())).collect();
        let expected =
            format!("a list with numbers as items {} to {}", places.start + 1, places.end);
        (found.len() == places.len())
            .then_some(Some(found))
            .ok_or_else(|| bad_value(key, list, &expected))
    };
    let first = |key: &str, default: f64| {
        numbers(key, 0..1).map(|list| list.map_or(default, |list| list[0]))
    };

    let size = fields.size("samples", "lines")?;
    // The projection's name; a pixel's column and row; its easting and northing; the cell size.
    let (cell, south_west) = match numbers("map info", 1..7)?.as_deref() {
        Some(&[column, row, east, north, x, y]) => {
            let rows_below = f64::from(size.depth) + 1.0 - row;
            (Some([x, y]), [east - (column - 1.0) * x, north - rows_below * y])
        }
        _ => (numbers("pixel size", 0..2)?.map(|cell| [cell[0], cell[1]]), [0.0; 2]),
    };
    let map_info = fields.text("map info").unwrap_or_default().to_ascii_lowercase();
    let option = |key: &str| {
        let mut options = map_info.split(',').filter_map(|item| item.split_once('='));
        options.find(|option| option.0.trim() == key).map(|option| option.1.trim())
    };
    // GDAL writes a grid whose first row is its southernmost as turned by 180°.
    let is_turned =
        option("rotation").and_then(text::number).is_some_and(|angle| angle.abs() == 180.0);
    let unit = (fields.text("coordinate system string").and_then(projection::ground_unit))
        .or_else(|| option("units").and_then(projection::named_unit))
        .or(map_info.starts_with("geographic").then_some(GroundUnit::Degrees));
    Ok(BandHeader {
        size,
        bands: fields.bands("bands")?,
        sample_bytes,
        number_type: Some(number_type),
        is_big_endian: fields.choice("byte order", &[("0", false), ("1", true)])?,
        interleave: fields.interleave("interleave")?.unwrap_or(Interleave::Band),
        offset: fields.count("header offset")?.unwrap_or(0),
        row_bytes: None,
        no_data: fields.number(&["data ignore value"])?,
        rescale: [first("data gain values", 1.0)?, first("data offset values", 0.0)?],
        cell: cell.map(|cell| cell.map(f64::abs)),
        south_west,
        is_south_up: is_turned || cell.is_some_and(|cell| cell[1] < 0.0),
        unit,
    })
}
