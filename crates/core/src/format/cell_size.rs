//! The size of a DEM's cells on the ground.

use crate::{
    limits::{MAX_BAKED_SAMPLES, MAX_SIDE},
    sample::MapSize,
};

const METRES_PER_DEGREE: f64 = 111_195.0;

/// The metres across a cell of so many degrees, at a latitude.
pub(super) fn from_degrees([east, south]: [f64; 2], latitude: f64) -> [f64; 2] {
    let narrowing = libm::cos(latitude.clamp(-89.5, 89.5).to_radians());
    [east * narrowing * METRES_PER_DEGREE, south * METRES_PER_DEGREE]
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
