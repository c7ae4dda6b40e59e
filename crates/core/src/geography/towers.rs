//! Karst towers.

use super::noise::{Noise, NoiseMaker, RandomSquares, indices_between};
use crate::{math::lerp, sample::SampleWindow};

/// Log2 of the cells along a square, and the towers that each may have.
const SQUARE_LOG2: u32 = 4;
const TOWERS_PER_SQUARE: usize = 2;
const CHANCE: f32 = 0.62;
const RADII: [f32; 2] = [4.5, 9.5];
/// A tower that water leaves less room than this is left out.
const LEAST_RADIUS: f32 = 3.0;
/// The share by which a unit of noise moves a tower's side.
const RAGGEDNESS: f32 = 0.17;

pub(super) struct Towers {
    squares: RandomSquares,
    sides: Noise,
    /// Samples along a cell.
    cell: f32,
}

impl Towers {
    pub fn new(noise: &mut NoiseMaker) -> Self {
        Self {
            squares: noise.squares(noise.cell_log2 + SQUARE_LOG2),
            sides: noise.local_field(2, 0.5),
            cell: (1 << noise.cell_log2) as f32,
        }
    }

    /// For towers that are at most 1 high. `room` gives the cells from a map point to the nearest water.
    pub fn heights(&self, window: SampleWindow, room: impl Fn([i64; 2]) -> f32) -> Vec<f32> {
        let (mut heights, sides) = (vec![0.0_f32; window.samples()], self.sides.heights(window));
        let [columns, rows] = [0, 1].map(|axis| self.squares.near(window, axis, 1));
        for square in rows.iter().flat_map(|&z| columns.iter().map(move |&x| [x, z])) {
            let (mut random, offset) =
                (self.squares.random(square), self.squares.offset_to(square, window));
            for _ in 0..TOWERS_PER_SQUARE {
                let axis = offset
                    .map(|offset| ((random() * self.squares.side()) as i64).wrapping_sub(offset));
                let (lot, size, stature) = (random(), random(), random());
                let radius = lerp(RADII[0], RADII[1], size);
                let reach = (radius * self.cell / (1.0 - RAGGEDNESS)) as i64 + 1;
                let [across, down] =
                    [0, 1].map(|k| indices_between(window, k, axis[k] - reach, axis[k] + reach));
                if lot >= CHANCE || across.is_empty() || down.is_empty() {
                    continue;
                }
                let radius =
                    radius.min(room([0, 1].map(|k| window.origin()[k].wrapping_add(axis[k]))));
                let tall = f32::from(radius >= LEAST_RADIUS)
                    * lerp(0.4, 1.0, stature)
                    * (radius / RADII[1]).sqrt();
                let per_radius = 1.0 / (radius.max(LEAST_RADIUS) * self.cell);
                for j in down {
                    let (z, row) =
                        ((j as i64 * window.step - axis[1]) as f32 * per_radius, j * window.width);
                    for i in across.clone() {
                        let x = (i as i64 * window.step - axis[0]) as f32 * per_radius;
                        let scale = 1.0 + RAGGEDNESS * sides[row + i].clamp(-1.0, 1.0);
                        let inside = (1.0 - (x * x + z * z) * scale * scale).max(0.0);
                        // A soft foot, a steep side and a round top.
                        let height = tall * inside * inside * (2.1 - 1.1 * inside);
                        heights[row + i] = heights[row + i].max(height);
                    }
                }
            }
        }
        heights
    }
}
