//! Values on a lattice, to be read between its points.

use super::window::SampleWindow;
use crate::math::lerp;

pub(crate) struct ScalarGrid {
    pub window: SampleWindow,
    pub values: Vec<f32>,
}

impl ScalarGrid {
    pub fn new(window: SampleWindow, values: impl FnOnce(SampleWindow) -> Vec<f32>) -> Self {
        Self { window, values: values(window) }
    }

    /// The greatest of the values that those of a window come from, or 0 if that is greater. The
    /// window may reach past the grid.
    pub fn most_near(&self, window: SampleWindow) -> f32 {
        let last = [self.window.width as i64 - 2, self.window.depth as i64 - 2];
        let [[left, top], [right, bottom]] = [window.origin(), window.last()].map(|point| {
            let steps =
                [0, 1].map(|k| point[k].wrapping_sub(self.window.origin()[k]) / self.window.step);
            [0, 1].map(|k| steps[k].clamp(0, last[k]) as usize)
        });
        let rows = self.values.chunks_exact(self.window.width).take(bottom + 2).skip(top);
        rows.flat_map(|row| &row[left..right + 2])
            .fold(0.0, |most, &value| if value > most { value } else { most })
    }

    /// The value at each point of a window that this covers.
    pub fn over(&self, window: SampleWindow) -> Vec<f32> {
        let (step, width) = (self.window.step, self.window.width);
        let taps = |axis: usize, count: usize| {
            let start = window.origin()[axis].wrapping_sub(self.window.origin()[axis]);
            let offsets = (0..count as i64).map(move |index| start + index * window.step);
            offsets.map(move |offset| {
                (
                    (offset >> step.trailing_zeros()) as usize,
                    (offset & (step - 1)) as f32 / step as f32,
                )
            })
        };
        let (columns, mut values) =
            (Vec::from_iter(taps(0, window.width)), Vec::with_capacity(window.samples()));
        let mut line = vec![0.0; width];
        for (j, v) in taps(1, window.depth) {
            let rows = self.values[j * width..].iter().zip(&self.values[(j + 1) * width..]);
            line.iter_mut()
                .zip(rows)
                .for_each(|(value, (&near, &far))| *value = lerp(near, far, v));
            values.extend(columns.iter().map(|&(i, u)| lerp(line[i], line[i + 1], u)));
        }
        values
    }

    /// The value at `within` of the way from a map point to the next.
    #[inline]
    pub fn at(&self, point: [i64; 2], within: [f32; 2]) -> f32 {
        let (step, width) = (self.window.step, self.window.width);
        let [(i, u), (j, v)] = [0, 1].map(|axis| {
            let offset = point[axis].wrapping_sub(self.window.origin()[axis]);
            let share = ((offset & (step - 1)) as f32 + within[axis]) / step as f32;
            ((offset >> step.trailing_zeros()) as usize, share)
        });
        let row = |j: usize| lerp(self.values[j * width + i], self.values[j * width + i + 1], u);
        lerp(row(j), row(j + 1), v)
    }
}
