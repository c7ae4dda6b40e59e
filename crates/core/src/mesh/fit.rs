//! How one mesh of the land differs from another, and from the land itself.

use super::{CoarseNeighbors, Patch};
use crate::{error::Result, land::Land, sample::SampleWindow};

/// Blocks along each side of a [`Misfit`].
const BLOCKS: usize = 4;
/// A shore in the wrong place counts as an error of this many steps.
const SHORE_ERROR: f32 = 0.05;

/// How far the midpoints of a mesh's edges are off the land.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Misfit {
    /// Each is a part of the mesh.
    pub blocks: Vec<MisfitBlock>,
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct MisfitBlock {
    /// In samples from the mesh's first, and in map units upwards.
    pub middle: [f32; 3],
    /// In map units: the fourth root of the mean fourth power, so the worst edges count the most.
    pub error: f32,
}

impl Misfit {
    /// The window's step must be more than 1, and its sides odd.
    pub fn new(land: &Land, mesh: SampleWindow) -> Result<Self> {
        let window = SampleWindow {
            width: 2 * mesh.width - 1,
            depth: 2 * mesh.depth - 1,
            step: mesh.step / 2,
            ..mesh
        };
        let fine = Patch::new(land, window)?;
        let (SampleWindow { width, depth, .. }, mut heights) = (fine.window(), Vec::new());
        (0..depth).for_each(|j| fine.append_row(j, &mut heights));
        let sea = land.sea_height().filter(|_| land.paint().water.is_some()).unwrap_or(f32::MIN);
        let shore_error = SHORE_ERROR * mesh.step as f32 / land.settings().steepness().max(1e-6);

        let holes = land.holes_near(window);
        let side = (window.width - 1).div_ceil(BLOCKS);
        let block = |[left, top]: [usize; 2]| {
            let (mut powers, mut total, mut cells) = (0.0, 0.0, 0.0);
            for j in (top..(top + side).min(depth.saturating_sub(2))).step_by(2) {
                for i in (left..(left + side).min(width.saturating_sub(2))).step_by(2) {
                    let at = |di: usize, dj: usize| heights[(j + dj) * width + i + di];
                    let (a, b, c) = (at(0, 0), at(2, 0), at(0, 2));
                    for (drawn, actual) in [(a + b, at(1, 0)), (a + c, at(0, 1)), (b + c, at(1, 1))]
                    {
                        let stranded = (0.5 * drawn > sea) != (actual > sea);
                        let error = (0.5 * drawn - actual).abs().max(if stranded {
                            shore_error
                        } else {
                            0.0
                        });
                        powers += f64::from(error).powi(4);
                    }
                    (total, cells) = (total + f64::from(a), cells + 1.0);
                }
            }
            let [x, z] = [left, top].map(|first| ((first + side / 2) as i64 * window.step) as f32);
            // A hole's rim is off by up to a cell, and a small hole is missed whole.
            let half = 0.5 * (side as i64 * window.step) as f32;
            let rim = |&(center, radius): &([f64; 2], f32)| {
                let away = (center[0] as f32 - x).hypot(center[1] as f32 - z);
                ((away - radius).abs() < 1.5 * half).then(|| radius.min(0.5 * mesh.step as f32))
            };
            let rims = holes.iter().filter_map(rim).fold(0.0, f32::max)
                / land.settings().steepness().max(1e-6);
            (cells > 0.0).then(|| MisfitBlock {
                middle: [x, (total / cells) as f32, z],
                error: ((powers / cells / 3.0).sqrt().sqrt() as f32).max(rims),
            })
        };
        Ok(Self {
            blocks: (0..BLOCKS * BLOCKS)
                .map(|k| [k % BLOCKS * side, k / BLOCKS * side])
                .filter_map(block)
                .collect(),
        })
    }
}

impl Patch {
    /// The height of the patch's triangles at a point, in samples from its first. The sums are exact,
    /// so two patches agree on the edge that they share.
    pub(crate) fn drawn_height(&self, coarse: CoarseNeighbors, point: [f64; 2]) -> f32 {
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

    /// Like [`drawn_height`](Self::drawn_height), which takes the cells along a stitched edge to be whole.
    /// This follows their triangles.
    pub(crate) fn footing_height(&self, coarse: CoarseNeighbors, point: [f64; 2]) -> f32 {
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
            .unwrap_or_else(|| self.drawn_height(coarse, point))
    }

    /// How far the triangles of a patch that covers this one lie above each of this one's vertices.
    pub(crate) fn rises_to(&self, cover: &Self, coarse: CoarseNeighbors) -> Vec<f32> {
        let (window, [x, z]) = (self.window(), cover.window().origin());
        let mut rises = Vec::with_capacity(window.samples());
        for j in 0..window.depth {
            rises.extend((0..window.width).map(|i| {
                let point = self.point(i, j);
                cover.drawn_height(coarse, [(point[0] - x) as f64, (point[1] - z) as f64])
                    - self.height(i, j)
            }));
        }
        rises
    }
}
