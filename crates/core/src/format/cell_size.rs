//! The size of a DEM's cells on the ground.

use super::raster::Raster;
use crate::{
    limits::{MAX_BAKED_SAMPLES, MAX_SIDE},
    sample::MapSize,
};

const METRES_PER_DEGREE: f64 = 111_195.0;
pub(super) const EARTH_RADIUS: f64 = 6_378_137.0;
pub(super) const FOOT: f64 = 0.3048;
/// Read as metres, a grid in degrees is at least this steep. No land is.
const IMPOSSIBLE_SLOPE: f64 = 30.0;

/// The metres across a cell of so many degrees, at a latitude.
pub(super) fn from_degrees([east, south]: [f64; 2], latitude: f64) -> [f64; 2] {
    let narrowing = libm::cos(latitude.clamp(-89.5, 89.5).to_radians());
    [east * narrowing * METRES_PER_DEGREE, south * METRES_PER_DEGREE]
}

/// The metres across a cell in Mercator's metres, which are true only at the equator.
pub(super) fn from_mercator(cell: [f64; 2], northing: f64) -> [f64; 2] {
    cell.map(|length| length / libm::cosh(northing / EARTH_RADIUS))
}

/// The metres across a cell that is in degrees or metres. `corner` is the grid's south-west one.
pub(super) fn from_unknown_unit(raster: &Raster, cell: [f64; 2], corner: [f64; 2]) -> [f64; 2] {
    match is_in_degrees(raster, cell, corner) {
        true => from_degrees(cell, corner[1] + 0.5 * f64::from(raster.size.depth) * cell[1]),
        false => cell,
    }
}

/// Degrees fit on the globe and make land absurdly steep.
fn is_in_degrees(raster: &Raster, cell: [f64; 2], [west, south]: [f64; 2]) -> bool {
    let [across, down] = [0, 1].map(|axis| f64::from(raster.size.sides()[axis] - 1) * cell[axis]);
    let on_globe =
        west >= -361.0 && west + across <= 361.0 && south >= -91.0 && south + down <= 91.0;
    // A grid that is not of any place.
    let unplaced = [west, south] == [0.0; 2];
    if !on_globe || (unplaced && cell[0] >= 0.5) {
        return false;
    }
    let rows = raster.heights.chunks(raster.size.width as usize);
    let rises = rows.flat_map(|row| row.windows(2)).map(|pair| f64::from(pair[0] - pair[1]).abs());
    let (rise, count) = rises
        .filter(|rise| rise.is_finite())
        .fold((0.0, 0.0), |(sum, count), rise| (sum + rise, count + 1.0));
    rise > IMPOSSIBLE_SLOPE * cell[0] * count || (!unplaced && cell[0] < 0.005)
}

/// The size at which a map's cells are square, and their side. The finer axis keeps its samples,
/// unless the map would grow out of proportion or past the size that can be eroded.
pub(super) fn with_square_cells(size: MapSize, cell: [f32; 2]) -> (MapSize, f32) {
    if (cell[0] / cell[1] - 1.0).abs() < 0.002 || size.sides().contains(&1) {
        return (size, cell[1]);
    }
    let extent = [0, 1].map(|axis| f64::from(size.sides()[axis] - 1) * f64::from(cell[axis]));
    let most = MAX_BAKED_SAMPLES.clamp(size.samples(), 4 * size.samples());
    let size_at =
        |side: f64| MapSize::from(extent.map(|length| (length / side + 1.5).max(2.0) as u32));
    let mut side = f64::from(cell[0].min(cell[1]));
    while size_at(side).samples() > most || size_at(side).sides().iter().any(|&n| n > MAX_SIDE) {
        side *= 1.001;
    }
    (size_at(side), side as f32)
}
