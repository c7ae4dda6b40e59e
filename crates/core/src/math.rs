//! Interpolation from basic operations alone, which give the same bits on every machine.

mod vector;

use std::ops::{Add, Mul, Sub};

pub(crate) use self::vector::Vector;

#[inline(always)]
pub(crate) fn lerp(from: f32, to: f32, share: f32) -> f32 {
    from + (to - from) * share
}

/// Eases from 0 at `start` to 1 at `end`.
#[inline(always)]
pub(crate) fn smoothstep(start: f32, end: f32, value: f32) -> f32 {
    let share = ((value - start) / (end - start)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// An `f32`, or a vector of them.
pub(crate) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f32, Output = Self>
{
}

impl<T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>> Lanes for T {}

/// The value halfway between the middle two of four evenly spaced ones, on the cubic through all.
#[inline(always)]
pub(crate) fn cubic_midpoint<V: Lanes>([a, b, c, d]: [V; 4]) -> V {
    ((b + c) * 9.0 - (a + d)) * 0.0625
}

/// The weights of four evenly spaced values, at `share` of the way between the middle two, on the
/// curve that passes through every value with no corner.
#[inline(always)]
pub(crate) fn catmull_rom(share: f32) -> [f32; 4] {
    let (rest, half) = (1.0 - share, 0.5 * share * (1.0 - share));
    [
        -half * rest,
        rest + half * (2.0 - 3.0 * share),
        share + half * (2.0 - 3.0 * rest),
        -half * share,
    ]
}

/// The unit normal of ground that rises by these amounts for each unit along x and z.
#[inline(always)]
pub(crate) fn normal_of_gradient(along_x: f32, along_z: f32) -> [f32; 3] {
    let up = 1.0 / (along_x * along_x + along_z * along_z + 1.0).sqrt();
    [-along_x * up, up, -along_z * up]
}

/// The angle with this cosine, to within a degree.
#[inline]
pub(crate) fn rough_degrees(cosine: f32) -> f32 {
    (1.0 - cosine).max(0.0).sqrt() * lerp(89.5, 80.6, cosine)
}
