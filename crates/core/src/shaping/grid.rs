//! A whole map in memory, for the stages that read neighbours.

use crate::{math::cubic_midpoint, progress::Yielder, simd};

/// Offsets to the eight neighbours: four along the axes, then four diagonals.
pub(crate) const NEIGHBORS: [[isize; 2]; 8] =
    [[-1, 0], [1, 0], [0, -1], [0, 1], [-1, -1], [1, -1], [-1, 1], [1, 1]];

/// [`Yielder`] units for one sample of [`Grid::filtered`].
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

    /// The index of the sample at an offset from a point.
    #[inline(always)]
    pub fn neighbor(&self, [x, z]: [usize; 2], [dx, dz]: [isize; 2]) -> usize {
        self.fold(z as isize + dz, self.depth) * self.width + self.fold(x as isize + dx, self.width)
    }

    #[inline(always)]
    fn row(&self, z: isize) -> &[f32] {
        &self.heights[self.fold(z, self.depth) * self.width..][..self.width]
    }

    /// A grid of `filter(index, height, neighbours)`, with neighbours ordered as [`NEIGHBORS`].
    pub async fn filtered(
        &self,
        yielder: &mut Yielder<'_>,
        filter: impl Fn(usize, f32, [f32; 8]) -> f32,
    ) -> Self {
        let mut heights = vec![0.0; self.heights.len()];
        for (z, row) in heights.chunks_exact_mut(self.width).enumerate() {
            simd::widest(
                #[inline(always)]
                || self.filter_row(z, row, &filter),
            );
            yielder.advance(self.width * FILTER_WORK as usize).await;
        }
        Self { heights, ..*self }
    }

    #[inline(always)]
    fn filter_row(&self, z: usize, out: &mut [f32], filter: &impl Fn(usize, f32, [f32; 8]) -> f32) {
        let width = self.width;
        let rows @ [_, row, _] =
            [self.row(z as isize - 1), self.row(z as isize), self.row(z as isize + 1)];
        for x in [0, width - 1] {
            let [left, right] = [-1, 1].map(|dx| self.fold(x as isize + dx, width));
            out[x] = filter(z * width + x, row[x], around(rows, [left, x, right]));
        }
        for (x, height) in (1..width - 1).zip(&mut out[1..]) {
            *height = filter(z * width + x, row[x], around(rows, [x - 1, x, x + 1]));
        }
    }

    pub async fn blurred(&self, yielder: &mut Yielder<'_>) -> Self {
        self.filtered(yielder, |_, height, around| blur(height, around)).await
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
    pub async fn doubled(&self, fine: &Self, yielder: &mut Yielder<'_>) -> Self {
        let mut heights = Vec::with_capacity(fine.heights.len() + 2);
        // One row, with the samples past its ends.
        let mut coarse = vec![0.0; self.width + 3];
        for z in 0..fine.depth as isize {
            let [a, b, c, d] = [-1, 0, 1, 2].map(|dz| self.row(z / 2 + dz));
            let inner = &mut coarse[1..=self.width];
            if z % 2 == 0 {
                inner.copy_from_slice(b);
            } else {
                for (x, height) in inner.iter_mut().enumerate() {
                    *height = cubic_midpoint([a[x], b[x], c[x], d[x]]);
                }
            }
            for end in [0, self.width + 1, self.width + 2] {
                coarse[end] = coarse[1 + self.fold(end as isize - 1, self.width)];
            }
            let pairs =
                coarse.array_windows().flat_map(|&four: &[f32; 4]| [four[1], cubic_midpoint(four)]);
            heights.extend(pairs);
            heights.truncate((z as usize + 1) * fine.width);
            yielder.advance(fine.width).await;
        }
        Self { heights, ..*fine }
    }
}

#[inline(always)]
fn around([above, row, below]: [&[f32]; 3], [left, x, right]: [usize; 3]) -> [f32; 8] {
    [
        row[left],
        row[right],
        above[x],
        below[x],
        above[left],
        above[right],
        below[left],
        below[right],
    ]
}

/// The 3x3 binomial mean.
#[inline(always)]
pub(crate) fn blur(height: f32, [a, b, c, d, e, f, g, h]: [f32; 8]) -> f32 {
    height * 0.25 + ((a + b) + (c + d)) * 0.125 + ((e + f) + (g + h)) * 0.0625
}
