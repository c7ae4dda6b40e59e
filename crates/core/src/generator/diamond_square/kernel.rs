//! The production kernel: which rows to make, on which lattices, and in what order.
//!
//! Each pass is inlined into one function for each instruction set.

use fearless_simd::{Level, dispatch, prelude::*};

use super::{
    DiamondSquare, LatticePoint, Method,
    row::{MAX_LANES, Parents},
    ruggedness,
    stencil::{Bicubic, Cubic, Linear, Mean, Stencil, mean_of_three},
};
use crate::{
    generator::{Edges, Start, hash::RowHash},
    sample::SampleWindow,
    simd,
};

/// A window is made in tiles of at most this size, so that the coarser lattices stay in cache.
const TILE_COLUMNS: usize = 4224;
const TILE_SAMPLES: usize = 64 * TILE_COLUMNS;

pub(super) fn fill(map: &DiamondSquare, cpu: Level, window: SampleWindow, heights: &mut [f32]) {
    assert_eq!(heights.len(), window.samples(), "the buffer must fit the window");
    let step_log2 = window.step.ilog2();
    let area = KernelRect {
        x: window.x >> step_log2,
        z: window.z >> step_log2,
        width: window.width,
        depth: window.depth,
    };
    let even_share = |length: usize, most: usize| length.div_ceil(length.div_ceil(most));
    let columns = even_share(area.width, TILE_COLUMNS);
    let rows = even_share(area.depth, TILE_SAMPLES / columns);
    let mut scratch = Scratch::default();
    for j in (0..area.depth).step_by(rows) {
        for i in (0..area.width).step_by(columns) {
            let tile = KernelRect {
                x: area.x.wrapping_add(i as i64),
                z: area.z.wrapping_add(j as i64),
                width: columns.min(area.width - i),
                depth: rows.min(area.depth - j),
            };
            let heights = &mut heights[j * area.width + i..];
            fill_lattice(
                map,
                cpu,
                step_log2,
                Target { area: tile, stride: area.width, heights },
                &mut scratch,
            );
        }
    }
}

/// A rectangle of points on one lattice.
#[derive(Clone, Copy)]
struct KernelRect {
    x: i64,
    z: i64,
    width: usize,
    depth: usize,
}

impl KernelRect {
    /// The cells of the coarser lattice that hold these points, and `margin` more on every side.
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
    area: KernelRect,
    stride: usize,
    heights: &'a mut [f32],
}

#[derive(Default)]
struct Scratch {
    spare: Vec<Vec<f32>>,
    centers: Vec<f32>,
}

impl Method {
    /// The cells of the coarser lattice that a point needs on each side of its own.
    fn margin(self) -> usize {
        match self {
            Self::Classic | Self::Midpoint => 1,
            Self::Smooth | Self::SmoothMidpoint => 3,
        }
    }
}

fn fill_lattice(
    map: &DiamondSquare,
    cpu: Level,
    step_log2: u32,
    target: Target,
    scratch: &mut Scratch,
) {
    if step_log2 >= map.top_log2 {
        return fill_start(map, step_log2 - map.top_log2, target);
    }
    let margin = map.method.margin();
    let area = target.area.parent(margin);
    // Whole vectors run past the end of a row. What they find there is never written out.
    let stride = area.width.next_multiple_of(MAX_LANES);
    let length = stride * area.depth + 2 * MAX_LANES;
    let mut buffer = scratch.spare.pop().unwrap_or_default();
    let corners = aligned(&mut buffer, length, margin);
    fill_lattice(map, cpu, step_log2 + 1, Target { area, stride, heights: corners }, scratch);

    let centers = aligned(&mut scratch.centers, length, margin);
    let pass = map.passes[(map.top_log2 - step_log2 - 1) as usize];
    let parents = Parents {
        map,
        pass,
        origin: [area.x, area.z],
        width: area.width,
        stride,
        corners,
        centers,
    };
    let mut refinement = Refinement { parents, target };
    dispatch!(cpu, simd => refinement.run(simd));
    if map.edges == Edges::Clamp {
        refinement.redo_clamped_border();
    }
    scratch.spare.push(buffer);
}

/// Room in `buffer` whose value at `index` starts a cache line, so that fewer loads straddle two.
fn aligned(buffer: &mut Vec<f32>, length: usize, index: usize) -> &mut [f32] {
    buffer.resize(buffer.len().max(length), 0.0);
    let start = (buffer.as_ptr().addr() / size_of::<f32>() + index).wrapping_neg() % MAX_LANES;
    &mut buffer[start..]
}

fn fill_start(map: &DiamondSquare, doublings: u32, Target { area, stride, heights }: Target) {
    let coordinate = |start: i64, index: usize| start.wrapping_add(index as i64) << doublings;
    // Where every value is a plain hash, a row can share the slow half of it.
    let is_plain = map.start == Start::Random
        && map.edges == Edges::Open
        && doublings < 32
        && (area.width as u64) << doublings <= u32::MAX.into();
    for j in 0..area.depth {
        let (row, z) = (&mut heights[j * stride..][..area.width], coordinate(area.z, j));
        if let Some(key) = map.start_key.filter(|_| is_plain) {
            let hash = RowHash::new(key, coordinate(area.x, 0), z, -1);
            simd::widest(
                #[inline(always)]
                || {
                    for (i, height) in row.iter_mut().enumerate() {
                        *height = hash.unit((i as u32).wrapping_shl(doublings));
                    }
                },
            );
            continue;
        }
        for (i, height) in row.iter_mut().enumerate() {
            *height = map.start_value(coordinate(area.x, i), z);
        }
    }
}

/// One pass over one tile.
struct Refinement<'a> {
    parents: Parents<'a>,
    target: Target<'a>,
}

impl Refinement<'_> {
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S) {
        match self.parents.map.method {
            Method::Classic => self.run_with::<S, Mean, Mean>(simd),
            Method::Smooth => self.run_with::<S, Bicubic, Bicubic>(simd),
            Method::Midpoint => self.run_with::<S, Mean, Linear>(simd),
            Method::SmoothMidpoint => self.run_with::<S, Bicubic, Cubic>(simd),
        }
    }

    #[inline(always)]
    fn run_with<S: Simd, Diamond: Stencil, Square: Stencil>(&mut self, simd: S) {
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
                parents.make_centers::<S, Diamond>(simd, inset, centers_done);
                centers_done += 1;
            }
            let heights = &mut target.heights[j * target.stride..][..target.area.width];
            if half_rows.is_multiple_of(2) {
                parents.write_row::<S, Square>(
                    simd,
                    LatticePoint::RowMidpoint,
                    margin,
                    row,
                    skip,
                    heights,
                );
            } else {
                parents.write_row::<S, Square>(
                    simd,
                    LatticePoint::ColumnMidpoint,
                    margin,
                    row,
                    skip,
                    heights,
                );
            }
        }
    }

    /// Nothing else in a pass reads its midpoints, so those on the border can be replaced last.
    fn redo_clamped_border(&mut self) {
        let Self { parents, target } = self;
        let (map, area, step_log2) = (parents.map, target.area, parents.pass.parent_log2 - 1);
        let within = |cells: i64, start: i64, length: usize| {
            let indices = [0, cells >> step_log2].map(|border| border.wrapping_sub(start) as u64);
            indices
                .into_iter()
                .filter(move |&index| index < length as u64)
                .map(|index| index as usize)
        };
        let rows = within(map.cells[1], area.z, area.depth)
            .flat_map(|j| (0..area.width).map(move |i| (i, j, LatticePoint::RowMidpoint)));
        let columns = within(map.cells[0], area.x, area.width)
            .flat_map(|i| (0..area.depth).map(move |j| (i, j, LatticePoint::ColumnMidpoint)));
        for (i, j, point) in rows.chain(columns) {
            let (x, z) = (area.x.wrapping_add(i as i64), area.z.wrapping_add(j as i64));
            let neighbors = map.clamped_neighbors(step_log2, x, z);
            let Some(neighbors) = neighbors.filter(|_| point.offset() == [x & 1, z & 1]) else {
                continue;
            };
            let [column, row] =
                [(x >> 1) - parents.origin[0], (z >> 1) - parents.origin[1]].map(|at| at as usize);
            let mean = mean_of_three(neighbors.map(|tap| parents.tap(point, tap, column, row)[0]));
            let unit = map.row_hash(parents.pass, point, x >> 1, z >> 1).unit(0);
            target.heights[j * target.stride + i] =
                mean + unit * parents.pass.amplitude * ruggedness(map.calm_valleys, mean);
        }
    }
}
