//! The height of a patch's triangles as they are drawn, stitched edges included.

use super::{CoarseNeighbors, Patch};

impl Patch {
    /// The height of the patch's triangles at a point, in samples from its first. The sums are exact,
    /// so two patches agree on the edge that they share.
    pub(crate) fn interpolated_height(&self, coarse: CoarseNeighbors, point: [f64; 2]) -> f32 {
        let window = self.window();
        let last = [window.width - 1, window.depth - 1];
        let share = |axis: usize, at: f64, [from, to]: [usize; 2]| {
            let [from, to] = [from, to].map(|index| self.offset(axis, index) as f64);
            (at - from) / (to - from).max(1.0)
        };
        let vertex = |i: usize, j: usize| {
            let height =
                |i: usize, j: usize| f64::from(self.height(i.min(last[0]), j.min(last[1])));
            let side = |at: usize, last: usize| i64::from(at == last) - i64::from(at == 0);
            let (axis, index, from, to) = match () {
                () if i % 2 == 1 && i < last[0] && coarse.has([0, side(j, last[1])]) => {
                    (0, i, height(i - 1, j), height(i + 1, j))
                }
                () if j % 2 == 1 && j < last[1] && coarse.has([side(i, last[0]), 0]) => {
                    (1, j, height(i, j - 1), height(i, j + 1))
                }
                () => return height(i, j),
            };
            from + (to - from)
                * share(axis, self.offset(axis, index) as f64, [index - 1, index + 1])
        };
        let [i, j] = [0, 1].map(|axis| {
            ((point[axis] / window.step as f64) as usize).min(last[axis].saturating_sub(1))
        });
        let (x, z) = (share(0, point[0], [i, i + 1]), share(1, point[1], [j, j + 1]));
        let (b, c) = (vertex(i + 1, j), vertex(i, j + 1));
        (if x + z <= 1.0 {
            vertex(i, j) * (1.0 - x - z) + b * x + c * z
        } else {
            vertex(i + 1, j + 1) * (x + z - 1.0) + b * (1.0 - z) + c * (1.0 - x)
        }) as f32
    }

    /// Like [`interpolated_height`](Self::interpolated_height), which takes the cells along a stitched edge to be whole.
    /// This follows their triangles.
    pub(crate) fn rendered_height(&self, coarse: CoarseNeighbors, point: [f64; 2]) -> f32 {
        let window = self.window();
        let cells = [window.width - 1, window.depth - 1];
        let cell =
            [0, 1].map(|axis| ((point[axis] / window.step as f64) as usize).min(cells[axis] - 1));
        let on_triangle = |corners: [[usize; 2]; 3]| {
            let corners = corners.map(|corner| self.stitched(coarse, corner));
            let [a, b, c] = corners
                .map(|at| [0, 1].map(|axis| self.offset(axis, at[axis]) as f64 - point[axis]));
            let shares = [(b, c), (c, a), (a, b)].map(|(p, q)| p[0] * q[1] - p[1] * q[0]);
            let area: f64 = shares.iter().sum();
            let heights = corners
                .iter()
                .zip(shares)
                .map(|(&[i, j], share)| f64::from(self.height(i, j)) * share / area);
            (area > 1e-6 && shares.iter().all(|&share| share >= 0.0))
                .then(|| heights.sum::<f64>() as f32)
        };
        let on_border = (0..2).any(|axis| cell[axis] == 0 || cell[axis] + 1 == cells[axis]);
        let around = (0..if on_border { 9 } else { 0 })
            .map(|k| [(cell[0] + k % 3).wrapping_sub(1), (cell[1] + k / 3).wrapping_sub(1)]);
        around
            .filter(|&[i, j]| i < cells[0] && j < cells[1])
            .flat_map(|[i, j]| {
                [[[i, j], [i + 1, j], [i, j + 1]], [[i + 1, j], [i + 1, j + 1], [i, j + 1]]]
            })
            .find_map(on_triangle)
            .unwrap_or_else(|| self.interpolated_height(coarse, point))
    }

    /// How far the triangles of a patch that covers this one lie above each of this one's vertices.
    pub(crate) fn offsets_to(&self, cover: &Self, coarse: CoarseNeighbors) -> Vec<f32> {
        let (window, [x, z]) = (self.window(), cover.window().origin());
        let mut rises = Vec::with_capacity(window.samples());
        for j in 0..window.depth {
            rises.extend((0..window.width).map(|i| {
                let point = self.point(i, j);
                cover.interpolated_height(coarse, [(point[0] - x) as f64, (point[1] - z) as f64])
                    - self.height(i, j)
            }));
        }
        rises
    }
}
