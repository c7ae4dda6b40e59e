//! What a smoothing mark pulls the ground towards.
//!
//! A mean of each point's neighbours would need ever more of them as marks pile up, and fine samples
//! at every level of detail. So each mark reads the land once, on a coarse lattice, and keeps a spline
//! through that.

use super::Edit;
use crate::sample::SampleWindow;

/// The lattice starts and ends at multiples of this many steps, so that the marks of one stroke
/// read the same window, and find it in the checkpoints.
const SNAP: i64 = 8;

pub(super) struct Blur {
    window: SampleWindow,
    heights: Vec<f32>,
}

impl Blur {
    /// The samples that a mark reads.
    pub fn window(edit: &Edit) -> SampleWindow {
        let step = 1 << ((edit.radius / 3.0) as i64).max(1).ilog2();
        let [low, high] =
            edit.bounds().map(|corner| corner.map(|at| (at / step as f64).floor() as i64));
        let first = low.map(|cell| (cell - 1) & -SNAP);
        let [width, depth] =
            [0, 1].map(|axis| (((high[axis] + 3 + SNAP) & -SNAP) - first[axis]) as usize);
        SampleWindow { x: first[0] * step, z: first[1] * step, width, depth, step }
    }

    /// Keeps the part of that window's heights that the mark needs.
    pub fn new(edit: &Edit, heights: &[f32]) -> Self {
        let (whole, margin) = (Self::window(edit), 2.0 * Self::window(edit).step as f64);
        let [low, high] = edit.bounds();
        let [columns, rows] =
            super::within(whole, [low.map(|at| at - margin), high.map(|at| at + margin)]);
        let [x, z] = whole.point(columns.start, rows.start);
        Self {
            window: SampleWindow { x, z, width: columns.len(), depth: rows.len(), ..whole },
            heights: rows
                .flat_map(|j| &heights[j * whole.width..][columns.clone()])
                .copied()
                .collect(),
        }
    }

    /// The cubic B-spline, which keeps a slope as it is and rounds off all else.
    pub fn at(&self, point: [i64; 2]) -> f32 {
        let [(i, across), (j, down)] = [0, 1].map(|axis| {
            let offset = point[axis] - self.window.origin()[axis];
            let t = (offset % self.window.step) as f32 / self.window.step as f32;
            let near = |t: f32| 4.0 - t * t * (6.0 - 3.0 * t);
            let weights = [(1.0 - t) * (1.0 - t) * (1.0 - t), near(t), near(1.0 - t), t * t * t];
            ((offset / self.window.step) as usize - 1, weights.map(|weight| weight / 6.0))
        });
        let row = |k: usize| {
            (0..4)
                .map(|n| across[n] * self.heights[(j + k) * self.window.width + i + n])
                .sum::<f32>()
        };
        (0..4).map(|k| down[k] * row(k)).sum()
    }
}
