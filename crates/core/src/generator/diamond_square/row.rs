//! One row of the kernel, a vector at a time.

use std::{mem, ops::Range};

use fearless_simd::prelude::*;

use super::{DiamondSquare, LatticePoint, Pass, stencil::Stencil};
use crate::generator::hash::RowHash;

/// The widest vector of any CPU.
pub(super) const MAX_LANES: usize = 16;
/// The rows of half cells that a stencil can span.
const ROWS: usize = 7;

/// The coarser lattice, and the centre of each of its cells, in one layout.
pub(super) struct Parents<'a> {
    pub map: &'a DiamondSquare,
    pub pass: Pass,
    pub origin: [i64; 2],
    pub width: usize,
    pub stride: usize,
    pub corners: &'a [f32],
    pub centers: &'a mut [f32],
}

impl Parents<'_> {
    /// One parent of a point of the cell `(column, row)`, then that of each cell to its right.
    #[inline(always)]
    pub fn tap(
        &self,
        point: LatticePoint,
        [dx, dz]: [i64; 2],
        column: usize,
        row: usize,
    ) -> &[f32] {
        let [x, z] = [point.offset()[0] + dx, point.offset()[1] + dz];
        let grid = if x & 1 == 0 { self.corners } else { &*self.centers };
        let row = row.wrapping_add_signed((z >> 1) as isize);
        &grid[row * self.stride + column.wrapping_add_signed((x >> 1) as isize)..]
    }

    /// One kind of point, in `length` cells from `(column, row)` onwards.
    #[inline(always)]
    fn points<T: Stencil>(
        &self,
        point: LatticePoint,
        column: usize,
        row: usize,
        length: usize,
    ) -> Points<'_> {
        let mut rows = [[].as_slice(); ROWS];
        for dz in -3..4 {
            if let Some(reach) = T::reach(point, dz) {
                let parents = self.tap(point, [-reach, dz], column, row);
                rows[(dz + 3) as usize] = &parents[..length + reach as usize];
            }
        }
        let (x, z) = (self.origin[0] + column as i64, self.origin[1] + row as i64);
        Points {
            point,
            rows,
            hash: self.map.row_hash(self.pass, point, x, z),
            amplitude: self.pass.amplitude,
            calm_valleys: self.map.calm_valleys,
        }
    }

    /// The diamond step, for one row of cells.
    #[inline(always)]
    pub fn make_centers<S: Simd, T: Stencil>(&mut self, simd: S, inset: usize, row: usize) {
        let lanes = S::f32s::LEN;
        let length = (self.width - 1 - 2 * inset).next_multiple_of(lanes);
        let all_centers = mem::take(&mut self.centers);
        let centers = &mut all_centers[row * self.stride + inset..][..length];
        let points = self.points::<T>(LatticePoint::Center, inset, row, length);
        points.for_each::<S, T>(
            simd,
            0..length,
            #[inline(always)]
            |first, made| made.store_slice(&mut centers[first..][..lanes]),
        );
        self.centers = all_centers;
    }

    /// The square step, for one row of the result: new midpoints take turns with known points.
    /// The row starts `skip` points into the cell `(column, row)`.
    #[inline(always)]
    pub fn write_row<S: Simd, T: Stencil>(
        &self,
        simd: S,
        point: LatticePoint,
        column: usize,
        row: usize,
        skip: usize,
        heights: &mut [f32],
    ) {
        let (lanes, end) = (S::f32s::LEN, skip + heights.len());
        let length = end.div_ceil(2).next_multiple_of(lanes);
        let points = self.points::<T>(point, column, row, length);
        let made_first = point == LatticePoint::ColumnMidpoint;
        let known = &self.tap(point, [if made_first { 1 } else { -1 }, 0], column, row)[..length];
        // The vectors at both ends may reach outside the row, so they go through a buffer.
        let inner = skip * lanes..(end / (2 * lanes)).max(skip) * lanes;
        points.for_each::<S, T>(
            simd,
            inner.clone(),
            #[inline(always)]
            |first, made| {
                store::<S>(
                    simd,
                    made,
                    &known[first..],
                    made_first,
                    &mut heights[2 * first - skip..],
                );
            },
        );
        for first in [(skip > 0).then_some(0), (inner.end < length).then_some(inner.end)]
            .into_iter()
            .flatten()
        {
            let mut whole = [0.0; 2 * MAX_LANES];
            store::<S>(
                simd,
                points.vector::<S, T>(simd, first),
                &known[first..],
                made_first,
                &mut whole,
            );
            let (from, to) = ((2 * first).max(skip), end.min(2 * (first + lanes)));
            heights[from - skip..to - skip]
                .copy_from_slice(&whole[from - 2 * first..to - 2 * first]);
        }
    }
}

/// Writes new and known points in turns.
#[inline(always)]
fn store<S: Simd>(simd: S, made: S::f32s, known: &[f32], made_first: bool, heights: &mut [f32]) {
    let lanes = S::f32s::LEN;
    let known = S::f32s::from_slice(simd, &known[..lanes]);
    let (first, second) = if made_first { made.interleave(known) } else { known.interleave(made) };
    let (front, back) = heights[..2 * lanes].split_at_mut(lanes);
    first.store_slice(front);
    second.store_slice(back);
}

struct Points<'a> {
    point: LatticePoint,
    /// Each from its first parent onwards. A slice for every parent would not fit the registers.
    rows: [&'a [f32]; ROWS],
    hash: RowHash,
    amplitude: f32,
    calm_valleys: f32,
}

impl Points<'_> {
    /// Calls `take` with the index and the heights of each vector of points.
    #[inline(always)]
    fn for_each<S: Simd, T: Stencil>(
        &self,
        simd: S,
        points: Range<usize>,
        mut take: impl FnMut(usize, S::f32s),
    ) {
        let (lanes, mut first) = (S::f32s::LEN, points.start);
        let steady_from =
            if self.calm_valleys == 0.0 { self.hash.steady_from(points.end) } else { points.end };
        while first < steady_from {
            take(first, self.vector::<S, T>(simd, first));
            first += lanes;
        }
        // The usual case, with a third fewer instructions.
        let mut counters = self.counters(simd, first);
        while first < points.end {
            take(
                first,
                self.mean::<S, T>(simd, first) + self.hash.scaled::<S>(counters, self.amplitude),
            );
            counters += lanes as u32;
            first += lanes;
        }
    }

    /// The heights of the points from `first` onwards.
    #[inline(always)]
    fn vector<S: Simd, T: Stencil>(&self, simd: S, first: usize) -> S::f32s {
        let mean = self.mean::<S, T>(simd, first);
        let offset = self.hash.scaled::<S>(self.counters(simd, first), self.amplitude);
        // `ruggedness`, for a vector.
        let [none, most] = [S::f32s::splat(simd, 0.0), S::f32s::splat(simd, 0.95)];
        let calm = (S::f32s::splat(simd, 0.6) - mean * 0.6).max(none).min(most);
        mean + offset * (S::f32s::splat(simd, 1.0) - calm * self.calm_valleys)
    }

    #[inline(always)]
    fn mean<S: Simd, T: Stencil>(&self, simd: S, first: usize) -> S::f32s {
        T::blend(
            self.point,
            #[inline(always)]
            |dx, dz| {
                let reach = T::reach(self.point, dz).unwrap_or(0);
                let row = &self.rows[(dz + 3) as usize][first..][..S::f32s::LEN + reach as usize];
                S::f32s::from_slice(simd, &row[(reach + dx) as usize / 2..][..S::f32s::LEN])
            },
        )
    }

    #[inline(always)]
    fn counters<S: Simd>(&self, simd: S, first: usize) -> S::u32s {
        self.hash.counters(simd, S::u32s::from_fn(simd, |lane| lane as u32) + first as u32)
    }
}
