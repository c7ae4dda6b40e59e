//! `.xyz`: the points of a regular grid, in any order. x runs east and y north.

mod table;

use super::{
    cell_size, invalid,
    raster::{Quantity, Raster},
    text, voids,
};
use crate::{
    error::{Result, TerrainError},
    limits::MAX_SIDE,
    sample::{Heightmap, MapSize},
};

/// Scattered points lie on the fine grid of their last digit, but leave most of it empty.
const MAX_CELLS_PER_POINT: u64 = 20;
/// How far rounding may have moved a coordinate, in cells.
const MAX_ROUNDING: f64 = 0.3;
/// A fit this close, in cells, is taken at once.
const EXACT: f64 = 0.02;

pub(super) fn read(bytes: &[u8]) -> Result<Raster> {
    let table::Table { points, notes } = table::read(&text::decode_long(bytes)?)?;
    let fit = |axis: usize| Axis::fit(points.iter().map(|point| point[axis]).collect());
    let (east, north) = (fit(0).ok_or_else(not_a_grid)?, fit(1).ok_or_else(not_a_grid)?);
    let size = MapSize::from([east.count, north.count]);
    if size.samples() > MAX_CELLS_PER_POINT * points.len() as u64 {
        return Err(not_a_grid());
    }
    Heightmap::validate_size(size)?;

    let width = size.width as usize;
    let mut heights = vec![f32::NAN; size.samples() as usize];
    for [x, y, height] in points.into_iter().filter(|point| !point[2].is_nan()) {
        let row = size.depth as usize - 1 - north.index(y);
        let earlier = std::mem::replace(&mut heights[row * width + east.index(x)], height as f32);
        if !earlier.is_nan() && earlier != height as f32 {
            return Err(invalid(format!(
                "the point ({x}, {y}) has two heights, {earlier} and {height}; remove one, or \
                 export the coordinates with more digits"
            )));
        }
    }
    voids::mark_untagged(&mut heights, width);
    let mut raster = Raster { notes, ..Raster::new(size, heights, Quantity::METRES) };
    if let (Some(x), Some(y)) = (east.step.or(north.step), north.step.or(east.step)) {
        raster.cell =
            Some(cell_size::from_unknown_unit(&raster, [x, y], [east.first, north.first]));
    }
    Ok(raster)
}

fn not_a_grid() -> TerrainError {
    invalid(
        "the points are not on a regular grid, or fill under a twentieth of it; if the columns are \
         not x, y and z, name them in a first line, and otherwise grid the points, as `gdal_grid` does",
    )
}

/// Evenly spaced coordinates.
#[derive(Clone, Copy)]
struct Axis {
    first: f64,
    /// `None` if there is only one.
    step: Option<f64>,
    count: u32,
}

impl Axis {
    fn fit(mut values: Vec<f64>) -> Option<Self> {
        values.sort_unstable_by(f64::total_cmp);
        let (first, extent) = (*values.first()?, values.last()? - values.first()?);
        // Far less than the cell of the largest map.
        let noise = extent / f64::from(8 * MAX_SIDE);
        values.dedup_by(|next, kept| *next - *kept <= noise);
        let mut gaps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        if gaps.is_empty() {
            return extent.is_finite().then_some(Self { first, step: None, count: 1 });
        }
        gaps.sort_unstable_by(f64::total_cmp);
        // The least gap is the step if lines are missing, and the median is near it if they are rounded.
        [(gaps[0], EXACT), (gaps[(gaps.len() - 1) / 2], MAX_ROUNDING)].into_iter().find_map(
            |(guess, slack)| {
                let cells: f64 = gaps.iter().map(|gap| (gap / guess).round()).sum();
                let step = extent / cells;
                let mut places = values.iter().map(|value| (value - first) / step);
                let fits = places.all(|place| (place - place.round()).abs() <= slack);
                fits.then_some(Self { first, step: Some(step), count: (cells + 1.0) as u32 })
            },
        )
    }

    fn index(self, value: f64) -> usize {
        let index = self.step.map_or(0, |step| ((value - self.first) / step).round() as usize);
        index.min(self.count as usize - 1)
    }
}
