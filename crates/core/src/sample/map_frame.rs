//! Stretching a picture over a map.

use super::{MapSize, SampleWindow};
use crate::math::lerp;

/// The part of the land that pictures cover: from the map's first sample to its last.
#[derive(Clone, Copy)]
pub(crate) struct MapFrame {
    /// In samples, along x and z.
    pub sides: [f64; 2],
    pub wraps: bool,
}

impl MapFrame {
    pub fn new(cells: [u32; 2], wraps: bool) -> Self {
        Self { sides: cells.map(|cells| cells.max(1).into()), wraps }
    }

    /// A map point, brought onto a wrapped map's first repeat. Whole numbers keep that exact however far out.
    #[inline]
    pub fn fold(self, point: [i64; 2]) -> [f64; 2] {
        [0, 1].map(
            |k| if self.wraps { point[k] & (self.sides[k] as i64 - 1) } else { point[k] } as f64,
        )
    }

    /// The folded x of each column of a window, and the z of each row.
    pub fn lines(self, window: SampleWindow) -> [Vec<f64>; 2] {
        let counts = [window.width, window.depth];
        [0, 1].map(|k| (0..counts[k]).map(|line| self.fold(window.point(line, line))[k]).collect())
    }

    /// The way from one coordinate to the nearest repeat of another.
    #[inline]
    pub fn offset(self, axis: usize, from: f64, to: f64) -> f64 {
        let (offset, side) = (to - from, self.sides[axis]);
        if self.wraps { offset - side * (offset / side).round() } else { offset }
    }

    /// From 0 to 1 on the map.
    #[inline]
    pub fn shares(self, point: [f64; 2]) -> [f64; 2] {
        [0, 1]
            .map(|k| point[k] / self.sides[k])
            .map(|share| if self.wraps { share - share.floor() } else { share })
    }

    /// Samples from a point to the map.
    #[inline]
    pub fn distance_outside(self, point: [f64; 2]) -> f64 {
        let [x, z] = [0, 1].map(|k| point[k] - point[k].clamp(0.0, self.sides[k]));
        if self.wraps { 0.0 } else { (x * x + z * z).sqrt() }
    }

    /// Where a point lies among the pixels of a picture of this size. Past the map, its border goes on.
    #[inline]
    pub fn taps(self, size: MapSize, point: [f64; 2]) -> BilinearTaps {
        let (shares, sides) = (self.shares(point), size.sides().map(i64::from));
        let [(columns, across), (rows, down)] = [0, 1].map(|k| {
            let at = shares[k].clamp(0.0, 1.0) * sides[k] as f64 - 0.5;
            let line = |offset: i64| {
                let line = at.floor() as i64 + offset;
                (if self.wraps { line.rem_euclid(sides[k]) } else { line.clamp(0, sides[k] - 1) })
                    as usize
            };
            ([line(0), line(1)], (at - at.floor()) as f32)
        });
        let pixels = rows.map(|j| columns.map(|i| j * size.width as usize + i));
        BilinearTaps { pixels, shares: [across, down] }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct BilinearTaps {
    pixels: [[usize; 2]; 2],
    shares: [f32; 2],
}

impl BilinearTaps {
    #[inline]
    pub fn read<T: Copy + Into<f32>>(self, values: &[T]) -> f32 {
        let [near, far] = self
            .pixels
            .map(|[left, right]| lerp(values[left].into(), values[right].into(), self.shares[0]));
        lerp(near, far, self.shares[1])
    }
}
