//! Which neighbours a new point is made from, and with what weights.

use super::Point;
use crate::math::{Lanes, cubic_midpoint};

/// The order of the sums is part of the output: float addition is not associative.
pub(super) trait Stencil<const TAPS: usize> {
    /// Offsets from the new point to its parents, in half cells.
    fn taps(point: Point) -> [[i64; 2]; TAPS];
    fn blend<V: Lanes>(parents: [V; TAPS]) -> V;
}

/// The mean of four.
pub(super) struct Mean;

impl Stencil<4> for Mean {
    #[inline(always)]
    fn taps(point: Point) -> [[i64; 2]; 4] {
        match point {
            Point::Center => [[-1, -1], [1, -1], [-1, 1], [1, 1]],
            _ => [[-1, 0], [1, 0], [0, -1], [0, 1]],
        }
    }

    #[inline(always)]
    fn blend<V: Lanes>([a, b, c, d]: [V; 4]) -> V {
        ((a + b) + (c + d)) * 0.25
    }
}

/// The 4x4 tensor of (-1, 9, 9, -1) / 16, turned by 45° for the square step.
pub(super) struct Bicubic;

impl Stencil<16> for Bicubic {
    #[inline(always)]
    #[rustfmt::skip]
    fn taps(point: Point) -> [[i64; 2]; 16] {
        match point {
            Point::Center => [
                [-1, -1], [1, -1], [-1, 1], [1, 1],
                [-3, -1], [3, -1], [-3, 1], [3, 1],
                [-1, -3], [1, -3], [-1, 3], [1, 3],
                [-3, -3], [3, -3], [-3, 3], [3, 3],
            ],
            _ => [
                [-1, 0], [1, 0], [0, -1], [0, 1],
                [-2, -1], [2, -1], [-2, 1], [2, 1],
                [-1, -2], [1, -2], [-1, 2], [1, 2],
                [-3, 0], [3, 0], [0, -3], [0, 3],
            ],
        }
    }

    #[inline(always)]
    fn blend<V: Lanes>(p: [V; 16]) -> V {
        (four(&p, 0) * 81.0 - (four(&p, 4) + four(&p, 8)) * 9.0 + four(&p, 12)) * (1.0 / 256.0)
    }
}

#[inline(always)]
fn four<V: Lanes>(p: &[V; 16], first: usize) -> V {
    (p[first] + p[first + 1]) + (p[first + 2] + p[first + 3])
}

/// The mean of an edge's two ends: plain midpoint displacement.
pub(super) struct Linear;

impl Stencil<2> for Linear {
    #[inline(always)]
    fn taps(point: Point) -> [[i64; 2]; 2] {
        let [x, z] = point.offset();
        [[-x, -z], [x, z]]
    }

    #[inline(always)]
    fn blend<V: Lanes>([a, b]: [V; 2]) -> V {
        (a + b) * 0.5
    }
}

/// (-1, 9, 9, -1) / 16 along an edge.
pub(super) struct Cubic;

impl Stencil<4> for Cubic {
    #[inline(always)]
    fn taps(point: Point) -> [[i64; 2]; 4] {
        let [x, z] = point.offset();
        [[-3 * x, -3 * z], [-x, -z], [x, z], [3 * x, 3 * z]]
    }

    #[inline(always)]
    fn blend<V: Lanes>(parents: [V; 4]) -> V {
        cubic_midpoint(parents)
    }
}

pub(super) fn mean_of_three([a, b, c]: [f32; 3]) -> f32 {
    (a + b + c) / 3.0
}
