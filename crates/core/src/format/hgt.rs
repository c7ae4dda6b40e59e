//! SRTM tiles: one degree square, in big-endian `i16` metres.

use std::collections::VecDeque;

use super::{Imported, invalid};
use crate::{
    error::Result,
    sample::{Heightmap, MapSize},
};

const VOID: i16 = i16::MIN;
const METRES_PER_DEGREE: f32 = 111_195.0;

pub(super) fn read(bytes: &[u8]) -> Result<Imported> {
    let side = (bytes.len() / 2).isqrt();
    if 2 * side * side != bytes.len() {
        return Err(invalid(format!(
            "found {} bytes, but an .hgt file is a square of 2-byte samples, such as 2884802 bytes \
             for 1201x1201; unpack it if it is zipped, or copy it again",
            bytes.len()
        )));
    }
    let size = MapSize::from(side as u32);
    Heightmap::validate_size(size)?;
    let metres = bytes.as_chunks().0.iter().map(|&sample| i16::from_be_bytes(sample));
    let mut heights: Vec<f32> =
        metres.map(|metres| if metres == VOID { f32::NAN } else { metres.into() }).collect();
    let voids = heights.iter().filter(|height| height.is_nan()).count();
    if voids == heights.len() {
        return Err(invalid("every sample is a void; use a tile that has data"));
    }
    fill_voids(&mut heights, side);
    let note = (voids > 0).then(|| format!("{voids} voids were filled from their neighbours"));
    let spacing = (METRES_PER_DEGREE / (side.max(2) - 1) as f32).min(10_000.0);
    Ok(Imported { spacing: Some(spacing), ..Imported::new(size, heights, note)? })
}

/// Fills each hole from its rim inwards, with the mean of the neighbours known by then.
fn fill_voids(heights: &mut [f32], side: usize) {
    let around = |index: usize| {
        let near = |at: usize| at.saturating_sub(1)..(at + 2).min(side);
        near(index / side).flat_map(move |z| near(index % side).map(move |x| z * side + x))
    };
    let on_rim = |&index: &usize| {
        heights[index].is_nan() && around(index).any(|other| !heights[other].is_nan())
    };
    let mut waiting: VecDeque<usize> = (0..heights.len()).filter(on_rim).collect();
    while let Some(index) = waiting.pop_front() {
        if !heights[index].is_nan() {
            continue;
        }
        let known = around(index).map(|other| heights[other]).filter(|height| !height.is_nan());
        let (sum, count) =
            known.fold((0.0, 0.0), |(sum, count), height| (sum + height, count + 1.0));
        heights[index] = sum / count;
        waiting.extend(around(index).filter(|&other| heights[other].is_nan()));
    }
}
