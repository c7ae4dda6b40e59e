//! Vertices and triangles for a [`Patch`].

use crate::{land::Land, mesh::Patch, shading::GroundSample};

/// Which of the eight patches around one have twice its step. No others may differ by more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[doc(alias("stitching", "seams"))]
pub struct CoarseNeighbors(u16);

impl CoarseNeighbors {
    /// Asks about the neighbour at each offset from `[-1, -1]` to `[1, 1]`.
    pub fn from_fn(mut is_coarser: impl FnMut([i64; 2]) -> bool) -> Self {
        let bits = (0..9).filter(|&bit| bit != 4 && is_coarser([bit % 3 - 1, bit / 3 - 1]));
        Self(bits.map(|bit| 1 << bit).sum())
    }

    pub(super) fn has(self, [dx, dz]: [i64; 2]) -> bool {
        self.0 >> (4 + 3 * dz + dx) & 1 == 1
    }
}

/// A patch's vertices, in rows along x. Positions are in world units from its first sample.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Vertices {
    /// Positions.
    pub positions: Vec<[f32; 3]>,
    /// Smooth unit normals.
    pub normals: Vec<[f32; 3]>,
    /// 0 to 1 across the map's size, and repeating on endless land.
    pub uvs: Vec<[f32; 2]>,
    /// Linear colours.
    pub colors: Vec<[f32; 4]>,
}

impl Patch {
    /// The vertices. `land` is the one that the patch was sampled from.
    pub fn vertices(&self, land: &Land, coarse: CoarseNeighbors) -> Vertices {
        let (mut vertices, window) = (self.palette_vertices(land, coarse), self.window());
        let height = |index: usize| self.height(index % window.width, index / window.width);
        let ground = |index: usize| GroundSample {
            height: height(index),
            normal_y: vertices.normals[index][1],
        };
        if let Some(colors) = land.biome_colors(window, ground) {
            let painted = land.painted(window);
            for (index, (color, dry)) in vertices.colors.iter_mut().zip(colors).enumerate() {
                *color = land.paint().under_water(
                    land.range().normalize(height(index)),
                    painted.over(land, index, dry),
                );
            }
        }
        vertices
    }

    /// The same, but in the palette's colours in a world too. That is quicker, where a shader has its own.
    pub(crate) fn palette_vertices(&self, land: &Land, coarse: CoarseNeighbors) -> Vertices {
        crate::simd::widest(
            #[inline(always)]
            || self.make_vertices(land, coarse),
        )
    }

    #[inline(always)]
    fn make_vertices(&self, land: &Land, coarse: CoarseNeighbors) -> Vertices {
        let (settings, range, paint) = (land.settings(), land.range(), land.paint());
        let (window, height_scale) = (self.window(), settings.height_scale);
        let (width, count) = (window.width, window.samples());

        let mut normals = Vec::with_capacity(count);
        let mut row_normals = vec![[0.0; 3]; width];
        for j in 0..window.depth {
            self.fill_normals(0, j, 1, settings.steepness(), &mut row_normals);
            normals.extend_from_slice(&row_normals);
        }
        self.match_coarse_normals(coarse, settings.steepness(), &mut normals);

        let position =
            |axis: usize, index: usize| self.offset(axis, index) as f32 * settings.spacing;
        let periods = settings.cells().map(|cells| i64::from(cells.max(1)));
        let starts = [0, 1].map(|axis| {
            let start = window.origin()[axis];
            if settings.endless { start.rem_euclid(periods[axis]) } else { start }
        });
        let uv = |axis: usize, index: usize| {
            (starts[axis] + self.offset(axis, index)) as f32 / periods[axis] as f32
        };
        let (xs, us): (Vec<f32>, Vec<f32>) = (0..width).map(|i| (position(0, i), uv(0, i))).unzip();

        let painted = land.painted(window);
        let (mut positions, mut uvs) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let (mut colors, mut heights) = (Vec::with_capacity(count), Vec::with_capacity(width));
        for (j, row_normals) in normals.chunks_exact(width).enumerate() {
            let (z, v) = (position(1, j), uv(1, j));
            heights.clear();
            self.append_row(j, &mut heights);
            positions
                .extend(xs.iter().zip(&heights).map(|(&x, height)| [x, height * height_scale, z]));
            uvs.extend(us.iter().map(|&u| [u, v]));
            for height in &mut heights {
                *height = range.normalize(*height);
            }
            if !painted.0.is_empty() {
                colors.extend((j * width..).zip(heights.iter().zip(row_normals)).map(
                    |(index, (&t, normal))| {
                        paint.painted_color(t, normal[1], |color| painted.over(land, index, color))
                    },
                ));
            } else if paint.is_plain_grey() {
                colors.extend(heights.iter().map(|&t| [t, t, t, 1.0]));
            } else {
                colors.extend(
                    heights.iter().zip(row_normals).map(|(&t, normal)| paint.color(t, normal[1])),
                );
            }
        }
        Vertices { positions, normals, uvs, colors }
    }

    /// The vertex that stands in for one, which is itself unless a coarser patch has none there.
    pub(super) fn stitched(&self, coarse: CoarseNeighbors, [i, j]: [usize; 2]) -> [usize; 2] {
        let (last_i, last_j) = (self.window().width - 1, self.window().depth - 1);
        // Odd vertices move in the direction of the cells' diagonal, so that no triangle turns over.
        let back = |at: usize, last: usize| if at == last { at } else { at & !1 };
        let forward = |at: usize, last: usize| at.next_multiple_of(2).min(last);
        match () {
            () if j == 0 && coarse.has([0, -1]) => [back(i, last_i), j],
            () if j == last_j && coarse.has([0, 1]) => [forward(i, last_i), j],
            () if i == 0 && coarse.has([-1, 0]) => [i, back(j, last_j)],
            () if i == last_i && coarse.has([1, 0]) => [i, forward(j, last_j)],
            () => [i, j],
        }
    }

    /// Gives each vertex that a coarser patch shares that patch's normal, so no seam shows in light.
    fn match_coarse_normals(
        &self,
        coarse: CoarseNeighbors,
        steepness: f32,
        normals: &mut [[f32; 3]],
    ) {
        let (width, depth) = (self.window().width, self.window().depth);
        let shared = |side: i64, count: usize| match side {
            -1 => 0..1,
            0 => 0..count,
            _ => count - 1..count,
        };
        for offset in
            (0..9).map(|bit| [bit % 3 - 1, bit / 3 - 1]).filter(|&offset| coarse.has(offset))
        {
            for j in shared(offset[1], depth) {
                for i in shared(offset[0], width) {
                    let normal = &mut normals[j * width + i..][..1];
                    self.fill_normals(
                        i.next_multiple_of(2),
                        j.next_multiple_of(2),
                        2,
                        steepness,
                        normal,
                    );
                }
            }
        }
    }

    /// The triangles, counter-clockwise from above, with each index passed through `index`.
    ///
    /// A cell is split from `(x, z + 1)` to `(x + 1, z)`. Along a coarser neighbour, every second
    /// vertex is left out, so that both patches have the very same edges.
    pub fn triangles<I: Copy>(
        &self,
        coarse: CoarseNeighbors,
        index: impl Fn(usize) -> I,
    ) -> Vec<[I; 3]> {
        if !self.has_holes() {
            return self.uncut_triangles(coarse, index);
        }
        let all = self.uncut_triangles(coarse, |index| index).into_iter();
        all.filter(|&corners| !self.is_cut(corners)).map(|corners| corners.map(&index)).collect()
    }

    /// Those of [`triangles`](Self::triangles) that come from one cell. On the border, stitching may
    /// stretch them over the next.
    pub(super) fn cell_triangles(
        &self,
        coarse: CoarseNeighbors,
        [i, j]: [usize; 2],
    ) -> impl Iterator<Item = [usize; 3]> {
        let vertex = |i: usize, j: usize| {
            let [i, j] = self.stitched(coarse, [i, j]);
            j * self.window().width + i
        };
        let [a, b, c, d] = [vertex(i, j), vertex(i + 1, j), vertex(i, j + 1), vertex(i + 1, j + 1)];
        [[a, c, b], [b, c, d]]
            .into_iter()
            .filter(|&corners @ [a, b, c]| a != b && b != c && a != c && !self.is_cut(corners))
    }

    fn uncut_triangles<I: Copy>(
        &self,
        coarse: CoarseNeighbors,
        index: impl Fn(usize) -> I,
    ) -> Vec<[I; 3]> {
        let (width, depth) = (self.window().width, self.window().depth);
        let (last_i, last_j) = (width - 1, depth - 1);
        let [north, south] = [[0, -1], [0, 1]].map(|side| coarse.has(side));
        let vertex = |i: usize, j: usize| {
            let [i, j] = self.stitched(coarse, [i, j]);
            j * width + i
        };
        let split = |[a, b, c, d]: [usize; 4]| [[a, c, b], [b, c, d]];
        let stitched = |i: usize, j: usize| {
            let halves =
                split([vertex(i, j), vertex(i + 1, j), vertex(i, j + 1), vertex(i + 1, j + 1)]);
            halves
                .into_iter()
                .filter(|[a, b, c]| a != b && b != c && a != c)
                .map(|half| half.map(&index))
        };

        let mut triangles = Vec::with_capacity(2 * last_i * last_j);
        for j in 0..last_j {
            if (north && j == 0) || (south && j + 1 == last_j) || last_i < 2 {
                triangles.extend((0..last_i).flat_map(|i| stitched(i, j)));
                continue;
            }
            triangles.extend(stitched(0, j));
            let inner = (j * width + 1..j * width + last_i - 1).flat_map(|a| {
                let [a, b, c, d] = [index(a), index(a + 1), index(a + width), index(a + width + 1)];
                [[a, c, b], [b, c, d]]
            });
            triangles.extend(inner);
            triangles.extend(stitched(last_i - 1, j));
        }
        triangles
    }
}
