//! Heights on the triangles of the full-detail mesh.

use std::sync::Arc;

use super::{
    Land,
    tile::{QUERY_TILE_LOG2, QueryTile, TILE_CELLS},
};
use crate::limits::MAX_COORDINATE;

/// A point on the land, in map units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfacePoint {
    /// The height.
    pub height: f64,
    /// The triangle's rise for each sample along x and along z.
    pub gradient: [f64; 2],
}

/// The part of the plane that can be queried.
#[derive(Clone, Copy)]
pub(crate) struct CellRange {
    pub low: f64,
    pub high: [f64; 2],
}

impl CellRange {
    /// False for NaN.
    #[inline]
    pub fn contains(self, [x, z]: [f64; 2]) -> bool {
        x >= self.low && z >= self.low && x <= self.high[0] && z <= self.high[1]
    }

    /// The tile that holds a point, and its last cell. A map's far border belongs to its last cell.
    #[inline]
    pub fn tile_at(self, point: [f64; 2]) -> ([i64; 2], [usize; 2]) {
        let axis = |axis: usize| {
            let (at, last) = (point[axis].max(self.low), self.high[axis] as i64 - 1);
            // Truncation and a correction: `floor` is a library call on baseline x86-64.
            let cell = at as i64 - i64::from((at as i64 as f64) > at);
            let key = cell.min(last) >> QUERY_TILE_LOG2;
            (key, ((last - (key << QUERY_TILE_LOG2)) as usize).min(TILE_CELLS - 1))
        };
        let (x, z) = (axis(0), axis(1));
        ([x.0, z.0], [x.1, z.1])
    }
}

pub(super) fn tile_corner(key: [i64; 2]) -> [f64; 2] {
    [(key[0] << QUERY_TILE_LOG2) as f64, (key[1] << QUERY_TILE_LOG2) as f64]
}

impl Land {
    /// `None` if the map has no cells.
    #[inline]
    pub(crate) fn extent(&self) -> Option<CellRange> {
        if self.settings().endless {
            return Some(CellRange { low: -MAX_COORDINATE, high: [MAX_COORDINATE; 2] });
        }
        let [across, down] = self.settings().cells();
        (across > 0 && down > 0)
            .then_some(CellRange { low: 0.0, high: [across.into(), down.into()] })
    }

    /// The land at a map point, or `None` outside the map, in a hole, or for NaN.
    pub fn surface_at(&self, point: [f64; 2]) -> Option<SurfacePoint> {
        self.surface_ignoring_holes(point)
            .filter(|&(_, is_open)| !is_open)
            .map(|(surface, _)| surface)
    }

    /// The land at a map point as if it had no holes, and whether it has one there.
    #[inline]
    pub(crate) fn surface_ignoring_holes(&self, [x, z]: [f64; 2]) -> Option<(SurfacePoint, bool)> {
        let extent = self.extent().filter(|extent| extent.contains([x, z]))?;
        let (key, last_cell) = extent.tile_at([x, z]);
        let corner = tile_corner(key);
        let (x, z) = (x - corner[0], z - corner[1]);
        let ((height, gradient), is_open) = self
            .with_tile(key, |tile| (tile.surface(x, z, last_cell), tile.is_open(x, z, last_cell)));
        height.is_finite().then_some((SurfacePoint { height, gradient }, is_open))
    }

    #[inline]
    pub(super) fn with_tile<T>(&self, key: [i64; 2], read: impl FnOnce(&QueryTile) -> T) -> T {
        self.0.cache.tiles.with(
            key,
            |window| Arc::new(QueryTile::new(self, window)),
            |tile| read(tile),
        )
    }
}
