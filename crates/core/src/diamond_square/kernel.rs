//! The production kernel: row by row, in blocks that the compiler turns into SIMD.
//!
//! Everything below [`fill`] is inlined into one function for each instruction set.

use std::mem;

use pulp::{Arch, Simd, WithSimd};

use super::{
    DiamondSquare, Method, Pass, Point, ruggedness,
    stencil::{Bicubic, Cubic, Linear, Mean, Stencil, mean_of_three},
};
use crate::{Edges, SampleWindow, hash::RowHash};

const LANES: usize = 16;
/// A window is made in tiles of at most this size, so that the levels above stay in cache.
const TILE_ROWS: usize = 96;
const TILE_COLUMNS: usize = 2176;

type Block = [f32; LANES];

pub(super) fn fill(map: &DiamondSquare, arch: Arch, window: SampleWindow, heights: &mut [f32]) {
    assert_eq!(heights.len(), window.samples(), "the buffer must fit the window");
    let level = window.step.ilog2();
    let area = Area {
        x: window.x >> level,
        z: window.z >> level,
        width: window.width,
        depth: window.depth,
    };
    let even_share = |length: usize, most: usize| length.div_ceil(length.div_ceil(most));
    let (columns, rows) = (even_share(area.width, TILE_COLUMNS), even_share(area.depth, TILE_ROWS));
    let mut scratch = Scratch::default();
    for j in (0..area.depth).step_by(rows) {
        for i in (0..area.width).step_by(columns) {
            let tile = Area {
                x: area.x.wrapping_add(i as i64),
                z: area.z.wrapping_add(j as i64),
                width: columns.min(area.width - i),
                depth: rows.min(area.depth - j),
            };
            let heights = &mut heights[j * area.width + i..];
            fill_level(
                map,
                arch,
                level,
                Target { area: tile, stride: area.width, heights },
                &mut scratch,
            );
        }
    }
}

/// A rectangle of points on one level.
#[derive(Clone, Copy)]
struct Area {
    x: i64,
    z: i64,
    width: usize,
    depth: usize,
}

impl Area {
    /// The cells of the level above that hold these points, and `margin` more on every side.
    #[inline(always)]
    fn parent(self, margin: usize) -> Self {
        let side =
            |start: i64, length: usize| (length + (start & 1) as usize).div_ceil(2) + 2 * margin;
        Self {
            x: (self.x >> 1) - margin as i64,
            z: (self.z >> 1) - margin as i64,
            width: side(self.x, self.width),
            depth: side(self.z, self.depth),
        }
    }
}

struct Target<'a> {
    area: Area,
    stride: usize,
    heights: &'a mut [f32],
}

#[derive(Default)]
struct Scratch {
    spare: Vec<Vec<f32>>,
    centers: Vec<f32>,
}

impl Method {
    /// The cells of the level above that a point needs on each side of its own.
    fn margin(self) -> usize {
        match self {
            Self::Classic | Self::Midpoint => 1,
            Self::Smooth | Self::SmoothMidpoint => 3,
        }
    }
}

fn fill_level(map: &DiamondSquare, arch: Arch, level: u32, target: Target, scratch: &mut Scratch) {
    if level >= map.top_level {
        return fill_start(map, level - map.top_level, target);
    }
    let area = target.area.parent(map.method.margin());
    // Whole blocks run past the end of a row. What they find there is never written out.
    let stride = area.width.next_multiple_of(LANES);
    let length = stride * area.depth + LANES;
    let mut corners = scratch.spare.pop().unwrap_or_default();
    corners.resize(corners.len().max(length), 0.0);
    fill_level(map, arch, level + 1, Target { area, stride, heights: &mut corners }, scratch);

    let mut centers = mem::take(&mut scratch.centers);
    centers.resize(centers.len().max(length), 0.0);
    let pass = map.passes[(map.top_level - level - 1) as usize];
    let parents = Parents { map, pass, area, stride, corners: &corners, centers: &mut centers };
    arch.dispatch(Refinement { parents, target });
    scratch.centers = centers;
    scratch.spare.push(corners);
}

fn fill_start(map: &DiamondSquare, levels_up: u32, Target { area, stride, heights }: Target) {
    let coordinate = |start: i64, index: usize| start.wrapping_add(index as i64) << levels_up;
    for j in 0..area.depth {
        for (i, height) in heights[j * stride..][..area.width].iter_mut().enumerate() {
            *height = map.start_value(coordinate(area.x, i), coordinate(area.z, j));
        }
    }
}

/// One pass over one tile.
struct Refinement<'a> {
    parents: Parents<'a>,
    target: Target<'a>,
}

impl WithSimd for Refinement<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) {
        match self.parents.map.method {
            Method::Classic => self.run::<Mean, 4, Mean, 4>(),
            Method::Smooth => self.run::<Bicubic, 16, Bicubic, 16>(),
            Method::Midpoint => self.run::<Mean, 4, Linear, 2>(),
            Method::SmoothMidpoint => self.run::<Bicubic, 16, Cubic, 4>(),
        }
        if self.parents.map.edges == Edges::Clamp {
            self.redo_clamped_border();
        }
    }
}

impl Refinement<'_> {
    #[inline(always)]
    fn run<Diamond: Stencil<D>, const D: usize, Square: Stencil<S>, const S: usize>(&mut self) {
        let Self { parents, target } = self;
        let margin = parents.map.method.margin();
        let inset = margin / 2;
        let mut centers_done = inset;
        let skip = (target.area.x & 1) as usize;
        for j in 0..target.area.depth {
            let half_rows = (target.area.z & 1) as usize + j;
            let row = margin + half_rows / 2;
            // Centres are made just before their first use, so that they are still in cache.
            while centers_done <= row + inset {
                parents.make_centers::<Diamond, D>(inset, centers_done);
                centers_done += 1;
            }
            let heights = &mut target.heights[j * target.stride..][..target.area.width];
            if half_rows.is_multiple_of(2) {
                parents.write_row::<Square, S>(Point::RowMidpoint, margin, row, skip, heights);
            } else {
                parents.write_row::<Square, S>(Point::ColumnMidpoint, margin, row, skip, heights);
            }
        }
    }

    /// Nothing else in a pass reads its midpoints, so those on the border can be replaced last.
    fn redo_clamped_border(&mut self) {
        let Self { parents, target } = self;
        let (map, area, level) = (parents.map, target.area, parents.pass.parent_level - 1);
        let within = |cells: i64, start: i64, length: usize| {
            let indices = [0, cells >> level].map(|border| border.wrapping_sub(start) as u64);
            indices
                .into_iter()
                .filter(move |&index| index < length as u64)
                .map(|index| index as usize)
        };
        let rows = within(map.cells[1], area.z, area.depth)
            .flat_map(|j| (0..area.width).map(move |i| (i, j, Point::RowMidpoint)));
        let columns = within(map.cells[0], area.x, area.width)
            .flat_map(|i| (0..area.depth).map(move |j| (i, j, Point::ColumnMidpoint)));
        for (i, j, point) in rows.chain(columns) {
            let (x, z) = (area.x.wrapping_add(i as i64), area.z.wrapping_add(j as i64));
            let neighbors = map.clamped_neighbors(level, x, z);
            let Some(neighbors) = neighbors.filter(|_| point.offset() == [x & 1, z & 1]) else {
                continue;
            };
            let [column, row] =
                [(x >> 1) - parents.area.x, (z >> 1) - parents.area.z].map(|at| at as usize);
            let mean = mean_of_three(neighbors.map(|tap| parents.tap(point, tap, column, row)[0]));
            let unit = map.row_hash(parents.pass, point, x >> 1, z >> 1).unit(0);
            target.heights[j * target.stride + i] =
                mean + unit * parents.pass.amplitude * ruggedness(map.calm_valleys, mean);
        }
    }
}

/// The level above, and the centre of each of its cells, in one layout.
struct Parents<'a> {
    map: &'a DiamondSquare,
    pass: Pass,
    area: Area,
    stride: usize,
    corners: &'a [f32],
    centers: &'a mut [f32],
}

impl Parents<'_> {
    /// One parent of a point of the cell `(column, row)`, then that of each cell to its right.
    #[inline(always)]
    fn tap(&self, point: Point, [dx, dz]: [i64; 2], column: usize, row: usize) -> &[f32] {
        let [x, z] = [point.offset()[0] + dx, point.offset()[1] + dz];
        let grid = if x & 1 == 0 { self.corners } else { &*self.centers };
        let row = row.wrapping_add_signed((z >> 1) as isize);
        &grid[row * self.stride + column.wrapping_add_signed((x >> 1) as isize)..]
    }

    #[inline(always)]
    fn displacement(&self, point: Point, column: usize, row: usize) -> Displacement {
        let (x, z) = (self.area.x + column as i64, self.area.z + row as i64);
        Displacement {
            hash: self.map.row_hash(self.pass, point, x, z),
            amplitude: self.pass.amplitude,
            calm_valleys: self.map.calm_valleys,
        }
    }

    #[inline(always)]
    fn taps<T: Stencil<N>, const N: usize>(
        &self,
        point: Point,
        column: usize,
        row: usize,
        blocks: usize,
    ) -> [&[Block]; N] {
        let offsets = T::taps(point);
        let mut taps = [[].as_slice(); N];
        for index in 0..N {
            taps[index] = &self.tap(point, offsets[index], column, row).as_chunks().0[..blocks];
        }
        taps
    }

    /// The diamond step, for one row of cells.
    #[inline(always)]
    fn make_centers<T: Stencil<N>, const N: usize>(&mut self, inset: usize, row: usize) {
        let blocks = (self.area.width - 1 - 2 * inset).div_ceil(LANES);
        let all_centers = mem::take(&mut self.centers);
        let centers = &mut all_centers[row * self.stride + inset..].as_chunks_mut().0[..blocks];
        let taps = self.taps::<T, N>(Point::Center, inset, row, blocks);
        let displacement = self.displacement(Point::Center, inset, row);
        for (index, block) in centers.iter_mut().enumerate() {
            *block = displacement.block::<T, N>(&taps, index);
        }
        self.centers = all_centers;
    }

    /// The square step, for one row of the result: new midpoints take turns with known points.
    /// The row starts `skip` points into the cell `(column, row)`.
    #[inline(always)]
    fn write_row<T: Stencil<N>, const N: usize>(
        &self,
        point: Point,
        column: usize,
        row: usize,
        skip: usize,
        heights: &mut [f32],
    ) {
        let end = skip + heights.len();
        let blocks = end.div_ceil(2 * LANES);
        let taps = self.taps::<T, N>(point, column, row, blocks);
        let made_first = point == Point::ColumnMidpoint;
        let beside = [if made_first { 1 } else { -1 }, 0];
        let known: &[Block] = &self.tap(point, beside, column, row).as_chunks().0[..blocks];
        let displacement = self.displacement(point, column, row);
        for (index, &known) in known.iter().enumerate() {
            let made = displacement.block::<T, N>(&taps, index);
            let pairs = if made_first { interleave(made, known) } else { interleave(known, made) };
            let start = index * 2 * LANES;
            if start >= skip && start + 2 * LANES <= end {
                heights[start - skip..][..2 * LANES].copy_from_slice(&pairs);
            } else {
                let (from, to) = (start.max(skip), end.min(start + 2 * LANES));
                copy_part(pairs, from - start, &mut heights[from - skip..to - skip]);
            }
        }
    }
}

/// Kept out of line, so that whole blocks can stay in registers.
#[inline(never)]
fn copy_part(pairs: [f32; 2 * LANES], from: usize, heights: &mut [f32]) {
    heights.copy_from_slice(&pairs[from..from + heights.len()]);
}

#[inline(always)]
fn interleave(even: Block, odd: Block) -> [f32; 2 * LANES] {
    let mut pairs = [0.0; 2 * LANES];
    for lane in 0..LANES {
        pairs[2 * lane] = even[lane];
        pairs[2 * lane + 1] = odd[lane];
    }
    pairs
}

#[derive(Clone, Copy)]
struct Displacement {
    hash: RowHash,
    amplitude: f32,
    calm_valleys: f32,
}

impl Displacement {
    #[inline(always)]
    fn block<T: Stencil<N>, const N: usize>(self, taps: &[&[Block]; N], index: usize) -> Block {
        let (mut means, mut offsets) = ([0.0; LANES], [0.0; LANES]);
        for lane in 0..LANES {
            let mut parents = [0.0; N];
            for tap in 0..N {
                parents[tap] = taps[tap][index][lane];
            }
            means[lane] = T::blend(parents);
        }
        for (lane, offset) in offsets.iter_mut().enumerate() {
            *offset = self.hash.unit((index * LANES) as u32 | lane as u32) * self.amplitude;
        }
        if self.calm_valleys != 0.0 {
            for lane in 0..LANES {
                offsets[lane] *= ruggedness(self.calm_valleys, means[lane]);
            }
        }
        for lane in 0..LANES {
            means[lane] += offsets[lane];
        }
        means
    }
}
