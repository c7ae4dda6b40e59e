//! A coarse grid standing in for a whole map.

use super::grid::Grid;
use crate::{
    math::catmull_rom,
    sample::{HeightSource, SampleWindow},
};

/// A smooth surface through a grid of every `2^step_log2`-th sample.
pub(crate) struct Stretched {
    pub grid: Grid,
    pub step_log2: u32,
}

impl Stretched {
    /// The four grid lines around a coordinate, and their weights.
    fn taps(&self, at: i64, side: usize) -> ([usize; 4], [f32; 4]) {
        let (cell, within) = (at >> self.step_log2, at & ((1 << self.step_log2) - 1));
        let cell = if self.grid.wraps {
            cell & (side as i64 - 1)
        } else {
            cell.clamp(-2, side as i64 + 1)
        } as isize;
        let lines = [-1, 0, 1, 2].map(|offset| self.grid.fold(cell + offset, side));
        (lines, catmull_rom(within as f32 / (1 << self.step_log2) as f32))
    }
}

impl HeightSource for Stretched {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        let Grid { width, depth, heights: ref known, .. } = self.grid;
        let columns: Vec<_> =
            (0..window.width).map(|i| self.taps(window.point(i, 0)[0], width)).collect();
        let mut line = vec![0.0; width];
        for (j, row) in heights.chunks_exact_mut(window.width).enumerate() {
            let (rows, [wa, wb, wc, wd]) = self.taps(window.point(0, j)[1], depth);
            let [a, b, c, d] = rows.map(|row| &known[row * width..][..width]);
            for (i, height) in line.iter_mut().enumerate() {
                *height = (a[i] * wa + b[i] * wb) + (c[i] * wc + d[i] * wd);
            }
            for (height, &([a, b, c, d], [wa, wb, wc, wd])) in row.iter_mut().zip(&columns) {
                *height = (line[a] * wa + line[b] * wb) + (line[c] * wc + line[d] * wd);
            }
        }
    }
}
