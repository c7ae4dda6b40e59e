//! `.terr`: one record `(x, t * 255, z)` of little-endian `f32` for each point, x in the outer loop.

use std::io::Write;

use super::{
    invalid,
    raster::{Quantity, Raster},
};
use crate::{
    error::Result,
    sample::{HeightRange, HeightSource, Heightmap, MapSize},
};

const RECORD_BYTES: usize = 12;

pub(super) fn read(bytes: &[u8]) -> Result<Raster> {
    let (records, rest) = bytes.as_chunks::<RECORD_BYTES>();
    if !rest.is_empty() {
        let found = bytes.len();
        return Err(invalid(format!(
            "found {found} bytes, but a .terr file has 12 for each point; copy it again"
        )));
    }
    let record = |index: usize| {
        [0, 1, 2].map(|field| f32::from_le_bytes(records[index].as_chunks().0[field]))
    };
    let depth =
        (1..records.len()).find(|&index| record(index)[0] != record(0)[0]).unwrap_or(records.len());
    let width = records.len().div_ceil(depth);
    let size = MapSize::from([width, depth].map(|side| u32::try_from(side).unwrap_or(u32::MAX)));
    if width * depth != records.len() {
        let found = records.len();
        return Err(invalid(format!(
            "found {found} points, but a {size} grid has {}; copy it again",
            width * depth
        )));
    }
    Heightmap::validate_size(size)?;

    let mut heights = vec![0.0; records.len()];
    for index in 0..records.len() {
        let ([x, stored, z], i, j) = (record(index), index / depth, index % depth);
        let on_grid = x == record(i * depth)[0] && z == record(j)[2];
        let rising =
            (i == 0 || x > record(index - depth)[0]) && (j == 0 || z > record(index - 1)[2]);
        if !(on_grid && rising) {
            return Err(invalid(format!(
                "point {index} is at ({x:?}, {z:?}), but the points of a .terr file form a grid, \
                 with x rising in the outer loop; check that this is one"
            )));
        }
        heights[j * width + i] = stored / 255.0;
    }
    Ok(Raster::new(size, heights, Quantity::NORMALIZED))
}

pub(super) fn write(
    map: &Heightmap,
    range: Option<HeightRange>,
    out: &mut dyn Write,
) -> Result<()> {
    let (range, size) = (range.unwrap_or(map.range()), map.size());
    // The format's viewers expect 2^n points a side.
    let trim = size.sides().iter().all(|&side| side > 2 && (side - 1).is_power_of_two());
    let [width, depth] = size.sides().map(|side| side as usize - usize::from(trim));
    for x in 0..width {
        let column = (0..depth).flat_map(|z| {
            let height = map.as_slice()[z * size.width as usize + x];
            [x as f32, range.normalize(height) * 255.0, z as f32]
        });
        out.write_all(&column.flat_map(f32::to_le_bytes).collect::<Vec<u8>>())?;
    }
    Ok(())
}
