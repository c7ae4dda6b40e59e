//! A whole map in memory, for the stages that read neighbours.

use crate::{math::cubic_midpoint, progress::Pacer};

/// Offsets to the eight neighbours: four along the axes, then four diagonals.
pub(crate) const NEIGHBORS: [[isize; 2]; 8] =
    [[-1, 0], [1, 0], [0, -1], [0, 1], [-1, -1], [1, -1], [-1, 1], [1, 1]];

/// [`Pacer`] units for one sample of [`Grid::filtered`].
pub(crate) const FILTER_WORK: u64 = 2;

#[derive(Clone)]
pub(crate) struct Grid {
    pub width: usize,
    pub depth: usize,
    /// Whether the far side lies past each edge. If not, the edge sample itself does.
    pub wraps: bool,
    pub heights: Vec<f32>,
}

impl Grid {
    /// Brings an index along a side back onto the grid.
    #[inline(always)]
    pub fn fold(&self, index: isize, side: usize) -> usize {
        if self.wraps {
            // A wrapped side is a power of two.
            index as usize & (side - 1)
        } else {
            index.clamp(0, side as isize - 1) as usize
        }
    }

    fn row(&self, z: isize) -> &[f32] {
        &self.heights[self.fold(z, self.depth) * self.width..][..self.width]
    }

    /// A grid of `filter(index, height, neighbours)`, with neighbours ordered as [`NEIGHBORS`].
    pub async fn filtered(
        &self,
        pacer: &mut Pacer<'_>,
        filter: impl Fn(usize, f32, [f32; 8]) -> f32,
    ) -> Self {
        let mut heights = vec![0.0; self.heights.len()];
        for (z, row) in heights.chunks_exact_mut(self.width).enumerate() {
            self.filter_row(z, row, &filter);
            pacer.advance(self.width * FILTER_WORK as usize).await;
        }
        Self { heights, ..*self }
    }

    fn filter_row(&self, z: usize, out: &mut [f32], filter: &impl Fn(usize, f32, [f32; 8]) -> f32) {
        let width = self.width;
        let [above, row, below] = [-1, 0, 1].map(|dz| self.row(z as isize + dz));
        let at = |left: usize, x: usize, right: usize| {
            let around = [
                row[left],
                row[right],
                above[x],
                below[x],
                above[left],
                above[right],
                below[left],
                below[right],
            ];
            filter(z * width + x, row[x], around)
        };
        for (x, height) in out.iter_mut().enumerate().take(width - 1).skip(1) {
            *height = at(x - 1, x, x + 1);
        }
        for x in [0, width - 1] {
            out[x] = at(self.fold(x as isize - 1, width), x, self.fold(x as isize + 1, width));
        }
    }

    pub async fn blurred(&self, pacer: &mut Pacer<'_>) -> Self {
        self.filtered(pacer, |_, height, around| blur(height, around)).await
    }

    /// Every second sample, and one more where the last would otherwise be left outside.
    pub fn halved(&self) -> Self {
        let half = |side: usize| if self.wraps { side / 2 } else { side / 2 + 1 };
        let (width, depth) = (half(self.width), half(self.depth));
        let mut heights = Vec::with_capacity(width * depth);
        for z in 0..depth as isize {
            let row = self.row(2 * z);
            heights.extend((0..width as isize).map(|x| row[self.fold(2 * x, self.width)]));
        }
        Self { width, depth, heights, ..*self }
    }

    /// Undoes [`halved`](Self::halved) with cubics, back to the size of `fine`.
    pub async fn doubled(&self, fine: &Self, pacer: &mut Pacer<'_>) -> Self {
        let mut heights = Vec::with_capacity(fine.heights.len());
        let mut coarse = vec![0.0; self.width];
        for z in 0..fine.depth as isize {
            let rows = [-1, 0, 1, 2].map(|dz| self.row(z / 2 + dz));
            for (x, height) in coarse.iter_mut().enumerate() {
                *height =
                    if z % 2 == 0 { rows[1][x] } else { cubic_midpoint(rows.map(|row| row[x])) };
            }
            heights.extend((0..fine.width as isize).map(|x| {
                let around = [-1, 0, 1, 2].map(|dx| coarse[self.fold(x / 2 + dx, self.width)]);
                if x % 2 == 0 { around[1] } else { cubic_midpoint(around) }
            }));
            pacer.advance(fine.width).await;
        }
        Self { heights, ..*fine }
    }
}

/// The 3x3 binomial mean.
#[inline(always)]
pub(crate) fn blur(height: f32, [a, b, c, d, e, f, g, h]: [f32; 8]) -> f32 {
    height * 0.25 + ((a + b) + (c + d)) * 0.125 + ((e + f) + (g + h)) * 0.0625
}
