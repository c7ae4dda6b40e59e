//! Ray casts, from the bounds of large squares down to the triangles of the full-detail mesh.

use super::{
    Land, SurfacePoint,
    query::{CellRange, tile_corner},
    tile::{BLOCK_CELLS, QUERY_TILE_LOG2, QueryTile},
};
use crate::{
    limits::{MAX_COORDINATE, MAX_HEIGHT, MAX_RAY_REACH},
    sample::{HeightRange, HeightSource, SampleWindow},
};

/// Bounds are widened by this share of their magnitude, for the rounding of heights.
const ROUNDING: f32 = 1e-4;

/// Where a ray meets the land.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RayHit {
    /// The point is `origin + distance * direction`.
    pub distance: f64,
    /// The land there.
    pub surface: SurfacePoint,
}

impl Land {
    /// The first point where a ray meets the land, from above or below. It passes through holes.
    ///
    /// Distances count in lengths of `direction`. `max_distance` may be infinite: on an endless
    /// map a ray ends after [`MAX_RAY_REACH`] samples. NaN anywhere gives `None`.
    pub fn cast_ray(
        &self,
        origin: [f64; 3],
        direction: [f64; 3],
        max_distance: f64,
    ) -> Option<RayHit> {
        self.trace(origin, direction, max_distance, true)
    }

    /// Like [`cast_ray`](Self::cast_ray), but holes stop it unless they are `open`.
    pub(crate) fn trace(
        &self,
        origin: [f64; 3],
        direction: [f64; 3],
        max_distance: f64,
        open: bool,
    ) -> Option<RayHit> {
        let extent = self.extent()?;
        let finite = origin.iter().chain(&direction).all(|value| value.is_finite());
        if !finite || direction == [0.0; 3] || max_distance.is_nan() {
            return None;
        }
        let top = 2.0 * f64::from(MAX_HEIGHT);
        let bounds = [[extent.low, extent.high[0]], [-top, top], [extent.low, extent.high[1]]];
        let (mut start, mut end) = (0.0_f64, max_distance);
        for ((from, along), [low, high]) in origin.into_iter().zip(direction).zip(bounds) {
            if along != 0.0 {
                let (a, b) = ((low - from) / along, (high - from) / along);
                (start, end) = (start.max(a.min(b)), end.min(a.max(b)));
            } else if from < low || from > high {
                return None;
            }
        }
        if start > end || !end.is_finite() {
            return None;
        }

        // Measuring from where the ray enters keeps precision, however far off it began.
        let entry = [0, 1, 2].map(|axis| origin[axis] + start * direction[axis]);
        if entry.iter().any(|at| at.abs() > 2.0 * MAX_COORDINATE) {
            return None;
        }
        let length = (end - start).min(MAX_RAY_REACH / direction[0].abs().max(direction[2].abs()));
        let mut march = RayMarch { entry, direction, above: None, open };
        let mut hit = self.search(&mut march, extent, 0, [0.0, length])?;
        hit.distance += start;
        Some(hit)
    }

    /// Follows a ray through the squares that have the `depth`-th size of bounds, or else through tiles.
    fn search(
        &self,
        march: &mut RayMarch,
        extent: CellRange,
        depth: usize,
        [from, to]: [f64; 2],
    ) -> Option<RayHit> {
        let squares = self.0.cache.bounds.get(depth);
        let size_log2 = squares.map_or(QUERY_TILE_LOG2, |squares| squares.size_log2);
        let borders = [0, 2].map(|axis| {
            GridCrossings::new(
                march.entry[axis],
                march.direction[axis],
                f64::from(1 << size_log2),
                from,
            )
        });
        let everywhere = if depth == 0 { self.bounds_with_edits(None) } else { None };
        pieces(borders, from, to).find_map(|(from, to)| {
            let middle = march.at(0.5 * (from + to));
            let (key, last_cell) = extent.tile_at([middle[0], middle[2]]);
            let Some(squares) = squares else {
                return self.with_tile(key, |tile| {
                    march.through(
                        PlacedTile { tile, corner: tile_corner(key), last_cell },
                        from,
                        to,
                    )
                });
            };
            let mut clears = |bounds: Option<HeightRange>| {
                bounds.is_some_and(|bounds| march.clears(bounds, from, to))
            };
            let key = key.map(|at| at >> (size_log2 - QUERY_TILE_LOG2));
            let measure = |area: SampleWindow| self.bounds_with_edits(Some(area));
            if clears(everywhere) || clears(squares.with(key, measure, |&bounds| bounds)) {
                return None;
            }
            self.search(march, extent, depth + 1, [from, to])
        })
    }

    /// Holds the heights of the map's samples in an area, or of all of them.
    pub(crate) fn bounds_with_edits(&self, area: Option<SampleWindow>) -> Option<HeightRange> {
        let (relief, edits) = (&self.0.relief, &self.0.shared.edits);
        let envelope = area
            .map_or(edits.envelope, |area| edits.envelope_in(self.settings().all_edits(), area));
        let bounds = match area {
            // Smoothing brings in heights from outside the area, and from outside the map.
            _ if envelope.smooths => self.bounds()?,
            Some(area) => envelope.around(relief.source.bounds_in(area).or(relief.extremes())?),
            None => envelope.around(relief.extremes().or_else(|| relief.source.bounds())?),
        };
        Some(bounds.padded(ROUNDING * bounds.min.abs().max(bounds.max.abs())))
    }
}

/// A tile, and where it lies on the map.
#[derive(Clone, Copy)]
struct PlacedTile<'a> {
    tile: &'a QueryTile,
    corner: [f64; 2],
    last_cell: [usize; 2],
}

/// Follows the ray's height over the ground, which is straight between triangle edges.
/// Watching only its sign leaves no gap between triangles for a ray to slip through.
struct RayMarch {
    entry: [f64; 3],
    direction: [f64; 3],
    above: Option<bool>,
    /// Whether it passes through holes.
    open: bool,
}

impl RayMarch {
    #[inline]
    fn at(&self, distance: f64) -> [f64; 3] {
        let [x, y, z] = self.entry;
        [
            x + distance * self.direction[0],
            y + distance * self.direction[1],
            z + distance * self.direction[2],
        ]
    }

    fn through(&mut self, placed: PlacedTile, from: f64, to: f64) -> Option<RayHit> {
        let PlacedTile { tile, corner, .. } = placed;
        if self.clears(tile.range?, from, to) {
            return None;
        }
        let borders = [(0, 0), (2, 1)].map(|(axis, side)| {
            GridCrossings::new(
                self.entry[axis] - corner[side],
                self.direction[axis],
                BLOCK_CELLS as f64,
                from,
            )
        });
        pieces(borders, from, to).find_map(|(from, to)| {
            let [x, _, z] = self.at(0.5 * (from + to));
            if self.clears(tile.block_range(x - corner[0], z - corner[1]), from, to) {
                return None;
            }
            self.across_triangles(placed, from, to)
        })
    }

    /// Whether the ray stays on its side of all these heights.
    #[inline]
    fn clears(&mut self, range: HeightRange, from: f64, to: f64) -> bool {
        let (first, last) = (self.at(from)[1], self.at(to)[1]);
        let over = first > f64::from(range.max) && last > f64::from(range.max);
        let under = first < f64::from(range.min) && last < f64::from(range.min);
        (over || under) && *self.above.get_or_insert(over) == over
    }

    fn across_triangles(&mut self, placed: PlacedTile, from: f64, to: f64) -> Option<RayHit> {
        let PlacedTile { tile, corner, last_cell } = placed;
        let (x, z) = (self.entry[0] - corner[0], self.entry[2] - corner[1]);
        let [dx, dy, dz] = self.direction;
        let ground = |distance: f64| tile.surface(x + distance * dx, z + distance * dz, last_cell);
        let clearance = |distance: f64| self.entry[1] + distance * dy - ground(distance).0;
        let hit = |distance: f64, inside: f64| RayHit {
            distance,
            surface: SurfacePoint { height: ground(distance).0, gradient: ground(inside).1 },
        };

        let mut before = clearance(from);
        let mut above = self.above.unwrap_or(before > 0.0);
        let is_solid = |distance: f64| {
            !(self.open && tile.is_open(x + distance * dx, z + distance * dz, last_cell))
        };
        let mut crosses = |clearance: f64| {
            clearance == 0.0 || std::mem::replace(&mut above, clearance > 0.0) != (clearance > 0.0)
        };
        if crosses(before) && is_solid(from) {
            return Some(hit(from, from));
        }
        let edges = [(x, dx), (z, dz), (x + z, dx + dz)]
            .map(|(at, along)| GridCrossings::new(at, along, 1.0, from));
        for (near, far) in pieces(edges, from, to) {
            let after = clearance(far);
            if crosses(after) && is_solid(0.5 * (near + far)) {
                let share = if before == after { 0.0 } else { before / (before - after) };
                return Some(hit(near + (far - near) * share, 0.5 * (near + far)));
            }
            before = after;
        }
        self.above = Some(above);
        None
    }
}

/// The distances at which a ray crosses evenly spaced parallel lines.
struct GridCrossings {
    next: f64,
    gap: f64,
}

impl GridCrossings {
    fn new(origin: f64, along: f64, spacing: f64, after: f64) -> Self {
        if along == 0.0 {
            return Self { next: f64::INFINITY, gap: f64::INFINITY };
        }
        let sign = along.signum();
        let line = (((origin + after * along) * sign / spacing).floor() + 1.0) * spacing * sign;
        Self { next: (line - origin) / along, gap: spacing / along.abs() }
    }
}

/// Cuts `from..to` at every line. There is always at least one piece.
fn pieces<const N: usize>(
    mut lines: [GridCrossings; N],
    from: f64,
    to: f64,
) -> impl Iterator<Item = (f64, f64)> {
    let mut near = Some(from);
    std::iter::from_fn(move || {
        let start = near?;
        let end =
            lines.iter().fold(to, |end, lines| if lines.next < end { lines.next } else { end });
        for lines in lines.iter_mut().filter(|lines| lines.next <= end) {
            lines.next += lines.gap;
        }
        near = (end < to).then_some(end);
        Some((start, end))
    })
}
