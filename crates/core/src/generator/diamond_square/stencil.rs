//! Which neighbours a new point is made from, and with what weights.

use super::LatticePoint;
use crate::math::{Lanes, cubic_midpoint};

/// The order of the sums is part of the output: float addition is not associative.
pub(super) trait Stencil {
    /// `parent` is given the offsets from the new point, in half cells.
    fn blend<V: Lanes>(point: LatticePoint, parent: impl Fn(i64, i64) -> V) -> V;

    /// The offset along x to the last parent in the row `dz`, if it has any. The first is as far back.
    fn reach(point: LatticePoint, dz: i64) -> Option<i64>;
}

/// The mean of four.
pub(super) struct Mean;

impl Stencil for Mean {
    #[inline(always)]
    fn blend<V: Lanes>(point: LatticePoint, parent: impl Fn(i64, i64) -> V) -> V {
        let sum =
            if point == LatticePoint::Center { corners(&parent, 1, 1) } else { cross(&parent, 1) };
        sum * 0.25
    }

    #[inline(always)]
    fn reach(point: LatticePoint, dz: i64) -> Option<i64> {
        square_reach(point, dz, 1)
    }
}

/// The 4x4 tensor of (-1, 9, 9, -1) / 16, turned by 45° for the square step.
pub(super) struct Bicubic;

impl Stencil for Bicubic {
    #[inline(always)]
    fn blend<V: Lanes>(point: LatticePoint, parent: impl Fn(i64, i64) -> V) -> V {
        let p = &parent;
        let [near, middle, far] = if point == LatticePoint::Center {
            [corners(p, 1, 1), corners(p, 3, 1) + corners(p, 1, 3), corners(p, 3, 3)]
        } else {
            [cross(p, 1), corners(p, 2, 1) + corners(p, 1, 2), cross(p, 3)]
        };
        (near * 81.0 - middle * 9.0 + far) * (1.0 / 256.0)
    }

    #[inline(always)]
    fn reach(point: LatticePoint, dz: i64) -> Option<i64> {
        square_reach(point, dz, 3)
    }
}

#[inline(always)]
fn corners<V: Lanes>(parent: &impl Fn(i64, i64) -> V, x: i64, z: i64) -> V {
    (parent(-x, -z) + parent(x, -z)) + (parent(-x, z) + parent(x, z))
}

#[inline(always)]
fn cross<V: Lanes>(parent: &impl Fn(i64, i64) -> V, arm: i64) -> V {
    (parent(-arm, 0) + parent(arm, 0)) + (parent(0, -arm) + parent(0, arm))
}

/// For a square of parents, which stands on its corner unless the point is a centre.
#[inline(always)]
fn square_reach(point: LatticePoint, dz: i64, radius: i64) -> Option<i64> {
    match point {
        _ if dz.abs() > radius => None,
        LatticePoint::Center => (dz % 2 != 0).then_some(radius),
        _ => Some(radius - dz.abs()),
    }
}

/// The mean of an edge's two ends: plain midpoint displacement.
pub(super) struct Linear;

impl Stencil for Linear {
    #[inline(always)]
    fn blend<V: Lanes>(point: LatticePoint, parent: impl Fn(i64, i64) -> V) -> V {
        let [x, z] = point.offset();
        (parent(-x, -z) + parent(x, z)) * 0.5
    }

    #[inline(always)]
    fn reach(point: LatticePoint, dz: i64) -> Option<i64> {
        line_reach(point, dz, 1)
    }
}

/// (-1, 9, 9, -1) / 16 along an edge.
pub(super) struct Cubic;

impl Stencil for Cubic {
    #[inline(always)]
    fn blend<V: Lanes>(point: LatticePoint, parent: impl Fn(i64, i64) -> V) -> V {
        let [x, z] = point.offset();
        cubic_midpoint([parent(-3 * x, -3 * z), parent(-x, -z), parent(x, z), parent(3 * x, 3 * z)])
    }

    #[inline(always)]
    fn reach(point: LatticePoint, dz: i64) -> Option<i64> {
        line_reach(point, dz, 3)
    }
}

/// For parents along the point's own edge.
#[inline(always)]
fn line_reach(point: LatticePoint, dz: i64, radius: i64) -> Option<i64> {
    match point {
        LatticePoint::RowMidpoint => (dz == 0).then_some(radius),
        _ => (dz % 2 != 0 && dz.abs() <= radius).then_some(0),
    }
}

pub(super) fn mean_of_three([a, b, c]: [f32; 3]) -> f32 {
    (a + b + c) / 3.0
}
