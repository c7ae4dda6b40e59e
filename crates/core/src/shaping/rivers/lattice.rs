//! The lattices that rivers are worked out on.
//!
//! A *cell* is as wide as the smallest gully, and is the unit of all lengths and heights here.
//! A *plot* is 8 cells wide, and carries the rivers. A *node* is a few plots wide, and steers them.

use std::ops::Range;

use crate::{
    generator::{Edges, GeneratorParams, hash},
    limits::MIN_RIVER_FEATURE_SIZE,
    sample::SampleWindow,
};

/// Log2 of the cells along a plot.
pub(super) const PLOT_LOG2: u32 = 3;
pub(super) const PLOT_CELLS: f32 = (1 << PLOT_LOG2) as f32;
/// Cells in a height of 1.
pub(super) const CELLS_PER_HEIGHT: f32 = 32.0;
/// Log2 of the most cells in a feature. It bounds the size of a basin, so larger features get
/// larger cells.
const MAX_FEATURE_LOG2: u32 = 10;
const WORLD_FEATURE_LOG2: u32 = 9;
/// Log2 of the nodes along a feature.
const FEATURE_NODES_LOG2: u32 = 3;
/// Log2 of the cells along a tile, unless the map repeats sooner.
const TILE_LOG2: u32 = 8;

/// Log2 of the samples between the points of each lattice.
#[derive(Clone, Copy)]
pub(super) struct Lattices {
    pub cell_log2: u32,
    pub plot_log2: u32,
    pub node_log2: u32,
    pub tile_log2: u32,
    pub feature_log2: u32,
    /// Log2 of the samples after which the map repeats along x and z.
    pub periods_log2: Option<[u32; 2]>,
    /// The map's height for a rise of one cell.
    pub height_per_cell: f32,
}

impl Lattices {
    pub fn new(params: GeneratorParams, gully_size: u32) -> Self {
        let (least, gully) = (MIN_RIVER_FEATURE_SIZE.ilog2(), gully_size.ilog2());
        let feature = params.feature_size.ilog2().max(least);
        let cell = gully.clamp(feature.saturating_sub(MAX_FEATURE_LOG2), feature - least);
        let periods = (params.edges == Edges::Wrap).then(|| params.cells.map(u32::ilog2));
        Self {
            cell_log2: cell,
            plot_log2: cell + PLOT_LOG2,
            node_log2: feature - FEATURE_NODES_LOG2,
            tile_log2: periods.into_iter().flatten().fold(cell + TILE_LOG2, u32::min),
            feature_log2: feature,
            periods_log2: periods,
            // Gullies that had to shrink to fit the features keep their slopes.
            height_per_cell: 1.0 / (CELLS_PER_HEIGHT * (1 << gully.saturating_sub(cell)) as f32),
        }
    }

    /// Those of a world, whose basins are of one size whatever that of its continents.
    pub fn of_world(params: GeneratorParams, gully_size: u32) -> Self {
        let periods = params.cells.into_iter().filter(|_| params.edges == Edges::Wrap);
        let feature_size = periods.fold(gully_size << WORLD_FEATURE_LOG2, u32::min);
        Self::new(GeneratorParams { feature_size, ..params }, gully_size)
    }

    /// Cells between two samples.
    pub fn cells_per_sample(self) -> f32 {
        1.0 / (1 << self.cell_log2) as f32
    }

    /// The hash of a point of one lattice. It repeats with the map.
    #[inline]
    pub fn hash(self, key: u64, step_log2: u32, point: [i64; 2]) -> u64 {
        let [x, z] = match self.periods_log2 {
            Some(periods) => both(|axis| point[axis] & ((1 << (periods[axis] - step_log2)) - 1)),
            None => point,
        };
        hash::mix(
            hash::mix(key ^ z.cast_unsigned() ^ u64::from(step_log2) << 58) ^ x.cast_unsigned(),
        )
    }

    /// The hash of every point of an area, which likewise repeats.
    pub fn hash_rect(self, key: u64, area: LatticeRect) -> Vec<u32> {
        let columns: Vec<u32> = (0..area.width)
            .map(|i| self.hash(!key, area.step_log2, [area.at(i, 0)[0], 0]) as u32)
            .collect();
        let mut hashes = Vec::with_capacity(area.len());
        for j in 0..area.depth {
            let row = self.hash(key, area.step_log2, [0, area.at(0, j)[1]]) as u32;
            hashes.extend(columns.iter().map(|column| {
                let bits = (column ^ row).wrapping_mul(0x7feb_352d);
                let bits = (bits ^ bits >> 15).wrapping_mul(0x846c_a68b);
                bits ^ bits >> 16
            }));
        }
        hashes
    }
}

/// One value for x and one for z. Unlike `map` on an array, it is inlined in debug builds too.
#[inline(always)]
pub(super) fn both<T>(mut value: impl FnMut(usize) -> T) -> [T; 2] {
    [value(0), value(1)]
}

/// Four numbers in [0, 1) from one hash.
#[inline]
pub(super) fn unit_floats(hash: u64) -> [f32; 4] {
    std::array::from_fn(|quarter| f32::from((hash >> (16 * quarter)) as u16) / 65_536.0)
}

/// A rectangle of points on one lattice. On the finest, it may wrap round the ends of `i64`.
#[derive(Clone, Copy)]
pub(super) struct LatticeRect {
    pub step_log2: u32,
    pub first: [i64; 2],
    pub width: usize,
    pub depth: usize,
}

impl LatticeRect {
    /// Both corners are inside.
    pub fn between(step_log2: u32, first: [i64; 2], last: [i64; 2]) -> Self {
        let [width, depth] = both(|axis| (last[axis].wrapping_sub(first[axis]) + 1) as usize);
        Self { step_log2, first, width, depth }
    }

    pub fn len(self) -> usize {
        self.width * self.depth
    }

    pub fn last(self) -> [i64; 2] {
        self.at(self.width - 1, self.depth - 1)
    }

    pub fn point(self, index: usize) -> [i64; 2] {
        self.at(index % self.width, index / self.width)
    }

    fn at(self, i: usize, j: usize) -> [i64; 2] {
        [self.first[0].wrapping_add(i as i64), self.first[1].wrapping_add(j as i64)]
    }

    pub fn points(self) -> impl Iterator<Item = [i64; 2]> {
        (0..self.depth).flat_map(move |j| (0..self.width).map(move |i| self.at(i, j)))
    }

    #[inline(always)]
    pub fn index(self, [x, z]: [i64; 2]) -> Option<usize> {
        let i = usize::try_from(x.wrapping_sub(self.first[0])).ok()?;
        let j = usize::try_from(z.wrapping_sub(self.first[1])).ok()?;
        (i < self.width && j < self.depth).then_some(j * self.width + i)
    }

    /// For each row that both have, its indices in this rectangle and in the other.
    pub fn shared_rows(self, other: Self) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
        let first = both(|axis| self.first[axis].max(other.first[axis]));
        let last = both(|axis| self.last()[axis].min(other.last()[axis]));
        (first[1]..=last[1]).filter_map(move |z| {
            let row = |rect: Self| Some(rect.index([first[0], z])?..rect.index([last[0], z])? + 1);
            row(self).zip(row(other))
        })
    }

    /// Of values for each of these points, those of a `part` of them.
    pub fn crop<T: Copy>(self, values: &[T], part: Self) -> Vec<T> {
        let start = self.index(part.first).expect("the part lies within the area");
        let rows: Vec<&[T]> = values[start..]
            .chunks(self.width)
            .take(part.depth)
            .map(|row| &row[..part.width])
            .collect();
        rows.concat()
    }

    pub fn grown(self, margin: i64) -> Self {
        Self::between(
            self.step_log2,
            self.first.map(|at| at.wrapping_sub(margin)),
            self.last().map(|at| at.wrapping_add(margin)),
        )
    }

    /// The points of a coarser lattice that lie around these.
    pub fn coarsened(self, step_log2: u32) -> Self {
        let shift = step_log2 - self.step_log2;
        Self::between(
            step_log2,
            self.first.map(|at| at >> shift),
            self.last().map(|at| (at >> shift) + 1),
        )
    }

    /// The same ground on a finer lattice.
    pub fn refined(self, step_log2: u32) -> Self {
        let shift = self.step_log2 - step_log2;
        Self::between(
            step_log2,
            self.first.map(|at| at << shift),
            self.last().map(|at| at << shift),
        )
    }

    pub fn window(self) -> SampleWindow {
        let [x, z] = self.first.map(|at| at << self.step_log2);
        SampleWindow { x, z, width: self.width, depth: self.depth, step: 1 << self.step_log2 }
    }
}
