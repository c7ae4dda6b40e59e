//! The kernel of `Raise` and `Lower`, which an hour of sculpting is mostly made of.

use super::{Edit, within};
use crate::{math::smoothstep, sample::SampleWindow, simd::widest};

const LANES: usize = 8;
/// Columns that are worked out at once. Most marks are no wider.
const STRIP: usize = 5 * LANES;

/// `square` is that of the distance from the centre, in radii.
#[inline(always)]
fn shifted(height: f32, amount: f32, square: f32) -> f32 {
    let distance = square.sqrt();
    let moved = height + amount * smoothstep(1.0, 0.0, distance);
    if distance < 1.0 { moved } else { height }
}

impl Edit {
    /// Adds `amount` at the centre, and less towards the rim.
    pub(super) fn shift(&self, amount: f32, window: SampleWindow, heights: &mut [f32]) {
        widest(
            #[inline(always)]
            || self.shift_strips(amount, window, heights),
        );
    }

    #[inline(always)]
    fn shift_strips(&self, amount: f32, window: SampleWindow, heights: &mut [f32]) {
        let [columns, rows] = within(window, self.bounds());
        let offset = |axis: usize, index: usize| {
            (window.point(index, index)[axis] as f64 - self.center[axis]) as f32
        };
        for first in columns.clone().step_by(STRIP).filter(|_| !rows.is_empty()) {
            let count = STRIP.min(columns.end - first);
            // Spare lanes lie outside the brush, so they may run on into the next row and change nothing.
            let mut squares = [[self.radius; LANES]; STRIP / LANES];
            for (i, lane) in (first..).zip(&mut squares.as_flattened_mut()[..count]) {
                *lane = offset(0, i);
            }
            let squares = &mut squares[..count.div_ceil(LANES)];
            for lanes in squares.iter_mut() {
                for lane in lanes {
                    let x = *lane / self.radius;
                    *lane = x * x;
                }
            }
            for j in rows.clone() {
                let z = offset(1, j) / self.radius;
                let (whole, rest) = heights[j * window.width + first..].as_chunks_mut::<LANES>();
                for (heights, squares) in whole.iter_mut().zip(&*squares) {
                    let mut lanes = *heights;
                    for (height, square) in lanes.iter_mut().zip(squares) {
                        *height = shifted(*height, amount, square + z * z);
                    }
                    *heights = lanes;
                }
                for (height, square) in
                    rest.iter_mut().zip(squares.get(whole.len()).into_iter().flatten())
                {
                    *height = shifted(*height, amount, square + z * z);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::edit::Brush;

    #[test]
    fn the_kernel_has_the_bits_of_one_sample_at_a_time() {
        let mut random = Pcg64::seed_from_u64(1);
        let mut changed = 0;
        for _ in 0..2000 {
            let step = 1 << random.random_range(0..3);
            let size = [random.random_range(1..70_u32), random.random_range(1..20)];
            let window = SampleWindow::new([-32, 1 << 40], size, step).unwrap();
            let center = window.origin().map(|at| at as f64 + random.random_range(-20.0..90.0));
            let amount: f32 = random.random_range(-2.0..2.0);
            let mark = Edit::new(center, random.random_range(0.3..60.0), Brush::Raise(amount));
            let before = Vec::from_iter((0..window.samples()).map(|n| -0.1 * (n % 7) as f32));
            let (mut quick, mut plain) = (before.clone(), before.clone());
            mark.shift(amount, window, &mut quick);
            mark.dab(window, &mut plain, |height, _, distance| {
                height + amount * smoothstep(1.0, 0.0, distance)
            });
            assert!(quick.iter().zip(&plain).all(|(a, b)| a.to_bits() == b.to_bits()), "{mark:?}");
            changed += usize::from(quick != before);
        }
        assert!(changed > 500);
    }
}
