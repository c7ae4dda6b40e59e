//! The height of a patch's triangles as they are drawn, stitched edges included.

use super::{CoarseNeighbors, Patch};

/// Where a point lies along one axis: its cell, and its share of the way across.
type CellShare = (usize, f64);

/// The height on a cell's two triangles, from those of its corners.
#[inline(always)]
fn on_cell([x, z]: [f64; 2], vertex: impl Fn(usize, usize) -> f64) -> f32 {
    let (b, c) = (vertex(1, 0), vertex(0, 1));
    (if x + z <= 1.0 {
        vertex(0, 0) * (1.0 - x - z) + b * x + c * z
    } else {
        vertex(1, 1) * (x + z - 1.0) + b * (1.0 - z) + c * (1.0 - x)
    }) as f32
}

impl Patch {
    fn last_vertex(&self) -> [usize; 2] {
        [self.window().width - 1, self.window().depth - 1]
    }

    fn share_between(&self, axis: usize, at: f64, [from, to]: [usize; 2]) -> f64 {
        let (from, to) = (self.offset(axis, from) as f64, self.offset(axis, to) as f64);
        (at - from) / (to - from).max(1.0)
    }

    fn locate(&self, axis: usize, at: f64) -> CellShare {
        let last_cell = self.last_vertex()[axis].saturating_sub(1);
        let cell = ((at / self.window().step as f64) as usize).min(last_cell);
        (cell, self.share_between(axis, at, [cell, cell + 1]))
    }

    /// The height of a vertex, or of the coarser edge that passes it by.
    fn stitched_height(&self, coarse: CoarseNeighbors, i: usize, j: usize) -> f64 {
        let last = self.last_vertex();
        let height = |i: usize, j: usize| f64::from(self.height(i.min(last[0]), j.min(last[1])));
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
        let at = self.offset(axis, index) as f64;
        from + (to - from) * self.share_between(axis, at, [index - 1, index + 1])
    }

    /// The height of the patch's triangles at a point, in samples from its first. The sums are exact,
    /// so two patches agree on the edge that they share.
    pub(crate) fn interpolated_height(&self, coarse: CoarseNeighbors, point: [f64; 2]) -> f32 {
        let ((i, x), (j, z)) = (self.locate(0, point[0]), self.locate(1, point[1]));
        on_cell([x, z], |di, dj| self.stitched_height(coarse, i + di, j + dj))
    }

    /// [`interpolated_height`](Self::interpolated_height) at each pair of these coordinates, in rows along x.
    pub(crate) fn interpolated_heights(
        &self,
        coarse: CoarseNeighbors,
        xs: &[i64],
        zs: &[i64],
    ) -> Vec<f32> {
        let last = self.last_vertex();
        let columns = Vec::from_iter(xs.iter().map(|&x| self.locate(0, x as f64)));
        let load = |j: usize, row: &mut Vec<f64>| {
            row.clear();
            if j == 0 || j >= last[1] {
                return row.extend((0..=last[0] + 1).map(|i| self.stitched_height(coarse, i, j)));
            }
            row.extend(
                self.lattice_row(j, 0, 0)[..=last[0]].iter().map(|&height| f64::from(height)),
            );
            row.push(0.0);
            for i in [0, last[0], last[0] + 1] {
                row[i] = self.stitched_height(coarse, i, j);
            }
        };
        let (mut rows, mut loaded) = ([Vec::new(), Vec::new()], None);
        let mut heights = Vec::with_capacity(xs.len() * zs.len());
        for (j, z) in zs.iter().map(|&z| self.locate(1, z as f64)) {
            match loaded.replace(j) {
                Some(known) if known == j => {}
                Some(known) if known + 1 == j => {
                    rows.swap(0, 1);
                    load(j + 1, &mut rows[1]);
                }
                _ => (0..2).for_each(|dj| load(j + dj, &mut rows[dj])),
            }
            heights
                .extend(columns.iter().map(|&(i, x)| on_cell([x, z], |di, dj| rows[dj][i + di])));
        }
        heights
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
        let (window, mut own) = (self.window(), Vec::new());
        let [xs, zs] = [(0, window.width), (1, window.depth)].map(|(axis, count)| {
            let start = window.origin()[axis] - cover.window().origin()[axis];
            Vec::from_iter((0..count).map(|index| start + self.offset(axis, index)))
        });
        (0..window.depth).for_each(|j| self.append_row(j, &mut own));
        let covering = cover.interpolated_heights(coarse, &xs, &zs);
        covering.into_iter().zip(own).map(|(covering, own)| covering - own).collect()
    }
}

#[test]
fn a_grid_of_heights_is_that_of_each_point() {
    use crate::{land::Land, sample::SampleWindow, settings::TerrainSettings};

    // The map's border cuts the patch short, and its last cells are narrower.
    let land = Land::new(&TerrainSettings::default().with_size([44, 37])).unwrap();
    let patch = Patch::new(&land, SampleWindow::new([0; 2], 17, 4).unwrap()).unwrap();
    let [xs, zs] = patch.extent().map(|last| Vec::from_iter((0..=last).filter(|at| at % 11 != 5)));
    for stitches in [false, true] {
        let coarse = CoarseNeighbors::from_fn(|_| stitches);
        let points = zs.iter().flat_map(|&z| xs.iter().map(move |&x| [x as f64, z as f64]));
        let each = Vec::from_iter(points.map(|point| patch.interpolated_height(coarse, point)));
        assert_eq!(patch.interpolated_heights(coarse, &xs, &zs), each);
    }
}
