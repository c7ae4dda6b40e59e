//! Small squares of full-detail heights, kept for queries.

use std::{array::from_fn, sync::OnceLock};

use super::Land;
use crate::{
    edit::{Channel, cuts_away},
    sample::{HeightRange, HeightSource, SampleWindow},
};

/// Log2 of the cells along a tile's side.
pub(crate) const QUERY_TILE_LOG2: u32 = 5;
pub(crate) const TILE_CELLS: usize = 1 << QUERY_TILE_LOG2;
/// Cells along the side of a block, which is the smallest square that a ray can skip.
pub(crate) const BLOCK_CELLS: usize = 8;
const BLOCKS: usize = TILE_CELLS / BLOCK_CELLS;
const SIDE: usize = TILE_CELLS + 1;

pub(crate) struct QueryTile {
    /// `None` if a height is not finite.
    pub range: Option<HeightRange>,
    block_ranges: OnceLock<[[HeightRange; BLOCKS]; BLOCKS]>,
    heights: [f32; SIDE * SIDE],
    holes: Option<Vec<f32>>,
}

impl QueryTile {
    #[cold]
    pub fn new(land: &Land, window: SampleWindow) -> Self {
        let mut heights = [0.0; SIDE * SIDE];
        land.fill(window, &mut heights);
        Self {
            range: HeightRange::of(&heights).ok(),
            block_ranges: OnceLock::new(),
            heights,
            holes: land.marking(Channel::Hole, window),
        }
    }

    /// The extremes of the block of cells that holds `(x, z)`.
    #[inline]
    pub fn block_range(&self, x: f64, z: f64) -> HeightRange {
        let measure = |i: usize, j: usize| {
            let rows = self.heights[j * BLOCK_CELLS * SIDE..].chunks(SIDE).take(BLOCK_CELLS + 1);
            let heights = rows.flat_map(|row| &row[i * BLOCK_CELLS..][..=BLOCK_CELLS]);
            HeightRange::around(heights.copied())
        };
        let ranges = self.block_ranges.get_or_init(|| from_fn(|j| from_fn(|i| measure(i, j))));
        let block = |at: f64| (at as u32 as usize / BLOCK_CELLS).min(BLOCKS - 1);
        ranges[block(z)][block(x)]
    }

    /// Whether the triangle at `(x, z)` is cut away.
    #[inline]
    pub fn is_open(&self, x: f64, z: f64, last_cell: [usize; 2]) -> bool {
        self.holes.as_ref().is_some_and(|holes| {
            let (i, j) = ((x as usize).min(last_cell[0]), (z as usize).min(last_cell[1]));
            let apex = if (x - i as f64) + (z - j as f64) <= 1.0 { 0 } else { SIDE + 1 };
            cuts_away([apex, 1, SIDE].map(|offset| holes[j * SIDE + i + offset]))
        })
    }

    /// The height at `(x, z)` within the tile, and its rise along x and z, on the mesh's triangles.
    /// `last_cell` is the last cell along x and z that belongs to the map.
    #[inline]
    pub fn surface(&self, x: f64, z: f64, last_cell: [usize; 2]) -> (f64, [f64; 2]) {
        let (i, j) = ((x as u32 as usize).min(last_cell[0]), (z as u32 as usize).min(last_cell[1]));
        let corner = |di: usize, dj: usize| f64::from(self.heights[(j + dj) * SIDE + i + di]);
        on_triangles([x - i as f64, z - j as f64], corner)
    }
}

/// The height at a point within a cell that has these corners, and its rise along x and z.
#[inline(always)]
pub(crate) fn on_triangles(
    [u, v]: [f64; 2],
    corner: impl Fn(usize, usize) -> f64,
) -> (f64, [f64; 2]) {
    let (east, south) = (corner(1, 0), corner(0, 1));
    let gradient = if u + v <= 1.0 {
        [east - corner(0, 0), south - corner(0, 0)]
    } else {
        [corner(1, 1) - south, corner(1, 1) - east]
    };
    (east + (u - 1.0) * gradient[0] + v * gradient[1], gradient)
}
