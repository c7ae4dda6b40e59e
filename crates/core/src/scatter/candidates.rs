//! Random points keyed by position, in an order: the first so many for each square are a sparser
//! set of the same kind. Changing anything here moves every tree in every saved world.
//!
//! They come from a series of lattices, each twice as fine as the last. A point's *rank* is the density at which it
//! comes in, and it gives way to any point of lower rank that is too close.

use std::f64::consts::PI;

use crate::{edit::Bounds, generator::hash::mix};

/// Log2 of the samples across the coarsest lattice's cells.
const TOP_SIZE_LOG2: i32 = 16;
/// With this many in a cell, no trace of the lattice shows.
const POINTS_IN_A_CELL: u64 = 8;
/// The points that try for the room around one. More would add under 2% to the density.
const MOST_CROWDING: f64 = 4.0;

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub id: u64,
    /// In samples from the corner of the area. It is a whole number of 2^-24 cells, so it is exact.
    pub at: [f64; 2],
    /// In points for each square sample.
    pub rank: f64,
}

/// The random numbers in a point's id, each in [0, 1).
struct PointRandom {
    rank: f64,
    within_cell: [f64; 2],
}

impl PointRandom {
    #[inline(always)]
    fn of(id: u64) -> Self {
        let unit =
            |first: u32, bits: u32| (id >> first & ((1 << bits) - 1)) as f64 / f64::from(1 << bits);
        Self { rank: unit(0, 16), within_cell: [unit(16, 24), unit(40, 24)] }
    }
}

/// Lengths are in samples.
#[derive(Clone, Copy)]
pub(super) struct PointPattern {
    pub key: u64,
    pub spacing: f64,
}

impl PointPattern {
    fn room(self) -> f64 {
        (PI * self.spacing * self.spacing).max(1e-300)
    }

    /// The rank below which this density is left, once crowded points have given way.
    pub fn rank_for(self, density: f64) -> f64 {
        (-libm::log1p(-(density * self.room()).min(0.99))).min(MOST_CROWDING) / self.room()
    }

    /// The reverse of [`rank_for`](Self::rank_for).
    pub fn density_at(self, rank: f64) -> f64 {
        -libm::expm1(-rank * self.room()) / self.room()
    }

    /// The points below a rank, from `low` up to but not at `high`, both in samples from `corner`.
    /// Those that are not wanted still keep others away.
    pub fn points(
        self,
        corner: [i64; 2],
        area @ [low, high]: Bounds,
        below: f64,
        is_wanted: impl Fn(&Candidate) -> bool,
    ) -> Vec<Candidate> {
        let mut all = Vec::new();
        let (mut size_log2, mut first_rank) = (TOP_SIZE_LOG2, 0.0);
        while first_rank < below {
            let width = libm::ldexp(1.0, size_log2);
            let ranks = POINTS_IN_A_CELL as f64 / (width * width);
            self.visit_lattice(size_log2, corner, area, |id, at| {
                let rank = first_rank + ranks * PointRandom::of(id).rank;
                all.extend((rank < below).then_some(Candidate { id, at, rank }));
            });
            (size_log2, first_rank) = (size_log2 - 1, first_rank + ranks);
        }
        let inside = |point: &Candidate| {
            (0..2).all(|k| (low[k]..high[k]).contains(&point.at[k])) && is_wanted(point)
        };
        if self.spacing == 0.0 {
            all.retain(inside);
            return all;
        }
        let grid = SpatialHash::new(&all, self.spacing, area);
        all.iter().copied().filter(|point| inside(point) && grid.has_room_for(point)).collect()
    }

    /// Gives `visit` the id and the position of each point within the spacing of the area.
    fn visit_lattice(
        self,
        size_log2: i32,
        corner: [i64; 2],
        [low, high]: Bounds,
        mut visit: impl FnMut(u64, [f64; 2]),
    ) {
        let width = libm::ldexp(1.0, size_log2);
        // The cell that holds the corner, and the corner's place in it.
        let [(x, x_in), (z, z_in)] = corner.map(|at| match size_log2 {
            0.. => (at >> size_log2, (at & ((1 << size_log2) - 1)) as f64),
            _ => (at.wrapping_shl(size_log2.unsigned_abs()), 0.0),
        });
        let (low, high) = (low.map(|at| at - self.spacing), high.map(|at| at + self.spacing));
        let cells = |within: f64, axis: usize| {
            ((within + low[axis]) / width).floor() as i64
                ..((within + high[axis]) / width).ceil() as i64
        };
        let lattice_key = mix(self.key ^ u64::from(size_log2.cast_unsigned()));
        for j in cells(z_in, 1) {
            let row_key = mix(lattice_key ^ z.wrapping_add(j).cast_unsigned());
            for i in cells(x_in, 0) {
                let cell_key = mix(row_key ^ x.wrapping_add(i).cast_unsigned());
                for number in 0..POINTS_IN_A_CELL {
                    let id = mix(cell_key.wrapping_add(number));
                    let [u, v] = PointRandom::of(id).within_cell;
                    let at = [(i as f64 + u) * width - x_in, (j as f64 + v) * width - z_in];
                    if (0..2).all(|k| (low[k]..high[k]).contains(&at[k])) {
                        visit(id, at);
                    }
                }
            }
        }
    }
}

/// Points in a grid of squares that are at least the spacing wide.
struct SpatialHash<'a> {
    points: &'a [Candidate],
    spacing: f64,
    low: [f64; 2],
    width: f64,
    columns: usize,
    /// For each square its last point, and for each point the one before it.
    last: Vec<u32>,
    before: Vec<u32>,
}

impl<'a> SpatialHash<'a> {
    const NONE: u32 = u32::MAX;

    fn new(points: &'a [Candidate], spacing: f64, [low, high]: Bounds) -> Self {
        let size = [0, 1].map(|axis| high[axis] - low[axis]);
        let width = spacing.max(size[0].max(size[1]) / (points.len() as f64 + 1.0).sqrt());
        let [columns, rows] = size.map(|size| ((size + 2.0 * spacing) / width) as usize + 4);
        let last = vec![Self::NONE; columns * rows];
        let mut grid = Self { points, spacing, low, width, columns, last, before: Vec::new() };
        for (number, point) in (0..).zip(points) {
            let square = grid.square(point);
            grid.before.push(std::mem::replace(&mut grid.last[square], number));
        }
        grid
    }

    fn square(&self, point: &Candidate) -> usize {
        let [i, j] =
            [0, 1].map(|k| ((point.at[k] - self.low[k] + self.spacing) / self.width) as usize + 1);
        j * self.columns + i
    }

    fn has_room_for(&self, point: &Candidate) -> bool {
        let first = self.square(point) - self.columns - 1;
        (0..9).all(|k| {
            let mut number = self.last[first + k / 3 * self.columns + k % 3];
            while let Some(other) = self.points.get(number as usize) {
                let [dx, dz] = [0, 1].map(|k| other.at[k] - point.at[k]);
                if dx * dx + dz * dz < self.spacing * self.spacing
                    && (other.rank, other.id) < (point.rank, point.id)
                {
                    return false;
                }
                number = self.before[number as usize];
            }
            true
        })
    }
}
