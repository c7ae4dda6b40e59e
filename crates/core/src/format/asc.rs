//! ESRI text grids: pairs of a key and a number, then the heights, the northernmost row first.

use super::{
    cell_size, invalid,
    raster::{Quantity, Raster},
    text::{self, not_a_number, number},
    voids,
};
use crate::{
    error::Result,
    sample::{Heightmap, MapSize},
};

#[derive(Default)]
struct AscHeader {
    sides: [Option<f64>; 2],
    corner: [Option<f64>; 2],
    cell: [Option<f64>; 2],
    no_data: Option<f64>,
}

pub(super) fn read(bytes: &[u8]) -> Result<Raster> {
    let text = text::decode_long(bytes)?;
    let (header, body) = read_header(&text)?;
    let [Some(width), Some(depth)] = header.sides else {
        return Err(invalid(
            "an .asc grid starts with `ncols` and `nrows`, but this lacks one; export it as an ESRI \
             ASCII grid, or as .tif",
        ));
    };
    if [width, depth].iter().any(|side| side.fract() != 0.0 || *side < 1.0) {
        return Err(invalid(format!(
            "`ncols` is {width} and `nrows` is {depth}, but both must be whole numbers from 1"
        )));
    }
    let size = MapSize::from([width as u32, depth as u32]);
    Heightmap::validate_size(size)?;

    let mut heights = read_heights(&text, body, size)?;
    if let Some(no_data) = header.no_data {
        voids::mark(&mut heights, no_data as f32);
    }
    voids::mark_untagged(&mut heights, size.width as usize);
    let mut raster = Raster::new(size, heights, Quantity::METRES);
    if let [Some(east), Some(south)] = header.cell {
        let (cell, corner) = ([east.abs(), south.abs()], header.corner.map(|at| at.unwrap_or(0.0)));
        raster.cell = Some(cell_size::from_unknown_unit(&raster, cell, corner));
    }
    Ok(raster)
}

/// The header, and the text after it.
fn read_header(text: &str) -> Result<(AscHeader, &str)> {
    let is_gap = |c: char| c.is_whitespace() || "=:;,\"".contains(c);
    let (mut header, mut rest) = (AscHeader::default(), text);
    loop {
        rest = rest.trim_start_matches(is_gap);
        if rest.starts_with('#') {
            rest = rest.trim_start_matches(|c| c != '\n' && c != '\r');
            continue;
        }
        let (key, after) = rest.split_at(rest.find(is_gap).unwrap_or(rest.len()));
        if !key.starts_with(|c: char| c.is_ascii_alphabetic()) || number(key).is_some() {
            return Ok((header, rest));
        }
        let after = after.trim_start_matches(is_gap);
        let word;
        (word, rest) = after.split_at(after.find(char::is_whitespace).unwrap_or(after.len()));
        let slots = match key.to_ascii_lowercase().replace(['_', '-'], "").as_str() {
            "ncols" => &mut header.sides[..1],
            "nrows" => &mut header.sides[1..],
            "xllcorner" | "xllcenter" | "xllcentre" => &mut header.corner[..1],
            "yllcorner" | "yllcenter" | "yllcentre" => &mut header.corner[1..],
            "cellsize" => &mut header.cell[..],
            "dx" | "xdim" | "xcellsize" => &mut header.cell[..1],
            "dy" | "ydim" | "ycellsize" => &mut header.cell[1..],
            "nodata" | "nodatavalue" => std::slice::from_mut(&mut header.no_data),
            _ => continue,
        };
        let value =
            number(word.trim_end_matches(is_gap)).ok_or_else(|| not_a_number(text, word))?;
        slots.fill(Some(value));
    }
}

fn read_heights(text: &str, body: &str, size: MapSize) -> Result<Vec<f32>> {
    let words = |commas_part: bool| {
        let is_gap = move |c: char| c.is_whitespace() || c == ';' || (commas_part && c == ',');
        body.split(is_gap).map(|word| word.trim_matches([',', '"'])).filter(|word| !word.is_empty())
    };
    // A comma is a decimal point in some countries, and parts the values in others.
    let expected = size.samples() as usize;
    let commas_part = [false, true].into_iter().find(|&parts| words(parts).count() == expected);
    let Some(commas_part) = commas_part else {
        if let Some(word) = words(true).find(|word| number(word).is_none()) {
            return Err(not_a_number(text, word));
        }
        let found = words(false).count();
        let fix =
            if found < expected { "it may be cut short, so copy it again" } else { "check them" };
        return Err(invalid(format!(
            "found {found} heights, but `ncols` and `nrows` call for {size}, which is {expected}; {fix}"
        )));
    };
    let mut heights = Vec::with_capacity(expected);
    for word in words(commas_part) {
        heights.push(number(word).ok_or_else(|| not_a_number(text, word))? as f32);
    }
    Ok(heights)
}
