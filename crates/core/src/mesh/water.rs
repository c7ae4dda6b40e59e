//! The surface of the rivers and lakes over a [`Patch`].
//!
//! Water that the patch's samples can show is a sheet on those samples, which the ground cuts off at
//! the shore. A narrower river is a ribbon, laid on the patch's own triangles so that none hides it.

use super::{CoarseNeighbors, Patch};
use crate::{
    land::Land,
    math::{lerp, smoothstep},
    sample::SampleWindow,
    shaping::rivers::{FreshWaters, RiverVertex},
};

/// The least radius of a river that is a sheet, in steps.
const SHEET_RADIUS: f32 = 1.1;
/// The least radius at which a ribbon is drawn, in steps. A thinner one would flicker, so it is paler instead.
const RIBBON_RADIUS: f32 = 0.12;
/// A ribbon's height over the ground, in steps.
const RIBBON_LIFT: f32 = 0.02;
/// A ribbon's depth, as a share of its radius.
const RIBBON_DEPTH: f32 = 0.3;
/// The opacity of the shallowest water and of the deepest.
const OPACITY: [f32; 2] = [0.45, 0.97];

/// Positions are in world units from the patch's first sample.
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct WaterMesh {
    pub positions: Vec<[f32; 3]>,
    /// Linear, with an opacity that grows with depth.
    pub colors: Vec<[f32; 4]>,
    pub shading: Vec<WaterShading>,
    /// The current, in world units a second.
    pub flows: Vec<[f32; 2]>,
    /// The vertices from this one on lie on the ground.
    pub first_ribbon: usize,
    pub triangles: Vec<[u32; 3]>,
}

/// What the water shader needs of one vertex.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct WaterShading {
    /// Negative on land.
    pub depth: f32,
    /// The way across a ribbon, from -1 to 1.
    pub across: f32,
    /// How much of the water shows, from 0 to 1.
    pub visibility: f32,
}

struct WaterMeshBuilder<'a> {
    patch: &'a Patch,
    land: &'a Land,
    color: [f32; 3],
    coarse: CoarseNeighbors,
    mesh: WaterMesh,
}

/// x and z in samples, then a height, or for a ribbon the way across it.
type Corner = [f32; 3];

impl Patch {
    /// `None` if the patch has no river or lake, or the land's surface has no water.
    pub(crate) fn water(&self, land: &Land, coarse: CoarseNeighbors) -> Option<WaterMesh> {
        let (waters, color) = (land.fresh_waters()?, land.paint().water?);
        let mut builder =
            WaterMeshBuilder { patch: self, land, color, coarse, mesh: WaterMesh::default() };
        builder.add_sheet(waters);
        builder.mesh.first_ribbon = builder.mesh.positions.len();
        builder.add_ribbons(waters);
        (!builder.mesh.triangles.is_empty()).then_some(builder.mesh)
    }
}

impl WaterMeshBuilder<'_> {
    fn step(&self) -> f32 {
        self.patch.window().step as f32
    }

    fn sea(&self) -> f32 {
        self.land.sea_height().unwrap_or(f32::MIN)
    }

    fn ground_at(&self, index: usize) -> Corner {
        let width = self.patch.window().width;
        let (i, j) = (index % width, index / width);
        [self.patch.offset(0, i) as f32, self.patch.offset(1, j) as f32, self.patch.height(i, j)]
    }

    /// The cells whose triangles may come between two corners, which are in steps from the first sample.
    fn cells_between(
        &self,
        low: [f32; 2],
        high: [f32; 2],
    ) -> impl Iterator<Item = [usize; 2]> + use<> {
        let cells = [self.patch.window().width - 1, self.patch.window().depth - 1];
        let on_border =
            (0..2).any(|axis| low[axis] < 1.0 || high[axis] + 1.0 >= cells[axis] as f32);
        let stretch = f32::from(on_border);
        let [columns, rows] = [0, 1].map(|axis| {
            (low[axis] - stretch) as usize..((high[axis] + stretch + 1.0) as usize).min(cells[axis])
        });
        rows.flat_map(move |j| columns.clone().map(move |i| [i, j]))
    }

    fn add_vertex(
        &mut self,
        [x, z, height]: Corner,
        opacity: f32,
        shading: WaterShading,
        flow: [f32; 2],
    ) -> u32 {
        let (settings, [red, green, blue]) = (self.land.settings(), self.color);
        self.mesh.positions.push([
            x * settings.spacing,
            height * settings.height_scale,
            z * settings.spacing,
        ]);
        self.mesh.colors.push([red, green, blue, opacity]);
        self.mesh
            .shading
            .push(WaterShading { depth: shading.depth * settings.height_scale, ..shading });
        self.mesh.flows.push(flow.map(|speed| speed * settings.spacing));
        self.mesh.positions.len() as u32 - 1
    }

    fn add_sheet(&mut self, waters: &dyn FreshWaters) {
        let (step, sea) = (self.step(), self.sea());
        let found = waters.nearest_water(
            self.patch.window(),
            [0.0; 2],
            3.0 * step,
            2.0 * SHEET_RADIUS * step,
        );
        let clarity = self.land.settings().surface.water.unwrap_or_default().clarity
            * self.land.range().span();
        // Fresh water is murkier than the sea.
        let per_depth = 5.0 / clarity.max(1e-9);
        let (patch, coarse, width) = (self.patch, self.coarse, self.patch.window().width);
        let mut cells = Vec::new();
        for (index, _) in found.iter().enumerate().filter(|(_, water)| water.inside > 0.0) {
            let [i, j] = [index % width, index / width].map(|at| at as f32);
            cells.extend(self.cells_between([i - 0.5, j - 0.5], [i + 0.5, j + 0.5]));
        }
        cells.sort_unstable_by_key(|&[i, j]| j * width + i);
        cells.dedup();
        let mut vertices = vec![None; if cells.is_empty() { 0 } else { found.len() }];
        for triangle in cells.into_iter().flat_map(|cell| patch.cell_triangles(coarse, cell)) {
            let is_wet = |index: usize| {
                found[index].inside > 0.0
                    && found[index].water_height > self.ground_at(index)[2].max(sea)
            };
            if !triangle.into_iter().any(is_wet) {
                continue;
            }
            let corners = triangle.map(|index| {
                *vertices[index].get_or_insert_with(|| {
                    let (water, [x, z, ground]) = (found[index], self.ground_at(index));
                    let water_height =
                        if water.water_height.is_finite() { water.water_height } else { ground };
                    // Where the bank is too low, the edge goes down to meet it.
                    let height =
                        if water.inside > 0.0 { water_height } else { water_height.min(ground) }
                            .max(sea);
                    let depth = (height - ground).max(0.0) * per_depth;
                    let opacity =
                        lerp(OPACITY[1], OPACITY[0], 1.0 / (1.0 + depth * (3.0 + 6.0 * depth)));
                    // At a river's mouth, the sea takes over.
                    let visibility = smoothstep(0.0, 0.1, (height - sea) * per_depth);
                    self.add_vertex(
                        [x, z, height],
                        opacity * visibility,
                        WaterShading { depth: height - ground, across: 0.0, visibility },
                        water.current,
                    )
                })
            });
            self.mesh.triangles.push(corners);
        }
    }

    /// Whether an edit has raised the ground out of the water here.
    fn is_filled_in(&self, vertex: RiverVertex) -> bool {
        if self.land.settings().edits.is_empty() {
            return false;
        }
        let [x, z] =
            [0, 1].map(|axis| self.patch.window().origin()[axis] + vertex.at[axis].round() as i64);
        let mut height = [vertex.height - 1e-3];
        self.land.apply_edits(SampleWindow { x, z, width: 1, depth: 1, step: 1 }, &mut height);
        height[0] > vertex.height
    }

    fn add_ribbons(&mut self, waters: &dyn FreshWaters) {
        let (window, step) = (self.patch.window(), self.step());
        let mut segments: Vec<[RiverVertex; 2]> = Vec::new();
        waters.visit_segments(
            window,
            2.0 * step + self.land.gully_size().unwrap_or(1) as f32 * 3.0,
            &mut |[from, to]| {
                if from.radius.max(to.radius) < SHEET_RADIUS * step
                    && from.height > self.sea()
                    && !self.is_filled_in(from)
                {
                    match segments.last_mut() {
                        // Bends that are much smaller than the ground's triangles would not show.
                        Some([start, end])
                            if meet(*end, from) && length(*start, to) < 0.7 * step =>
                        {
                            *end = to
                        }
                        _ => segments.push([from, to]),
                    }
                }
            },
        );
        for (number, &[from, to]) in segments.iter().enumerate() {
            let before = segments[..number]
                .last()
                .filter(|other| meet(other[1], from))
                .map_or(from, |other| other[0]);
            let after = segments
                .get(number + 1)
                .filter(|other| meet(to, other[0]))
                .map_or(to, |other| other[1]);
            let ([a, b], [d, c]) = (banks(before, from, to, step), banks(from, to, after, step));
            let [low, high] = [f32::min, f32::max].map(|pick| {
                [0, 1].map(|axis| pick(pick(a[axis], b[axis]), pick(c[axis], d[axis])) / step)
            });
            let (patch, coarse) = (self.patch, self.coarse);
            for triangle in
                self.cells_between(low, high).flat_map(|cell| patch.cell_triangles(coarse, cell))
            {
                self.lay([a, b, c, d], triangle.map(|index| self.ground_at(index)), from);
            }
        }
    }

    /// Adds the part of a ribbon's piece that is over one triangle.
    fn lay(&mut self, piece: [Corner; 4], ground: [Corner; 3], vertex: RiverVertex) {
        // Twice the area that a point makes with the side opposite each corner.
        let weight = |corner: usize, [x, z, _]: Corner| {
            let (from, to) = (ground[(corner + 1) % 3], ground[(corner + 2) % 3]);
            (to[1] - from[1]) * (x - from[0]) - (to[0] - from[0]) * (z - from[1])
        };
        // Each of the three cuts adds at most half as many corners again.
        let (mut outline, mut count) = ([[0.0; 3]; 16], piece.len());
        outline[..count].copy_from_slice(&piece);
        for corner in 0..3 {
            let (before, corners) = (outline, std::mem::take(&mut count));
            for number in 0..corners {
                let (from, to) =
                    (before[number], before[if number + 1 == corners { 0 } else { number + 1 }]);
                let (near, far) = (weight(corner, from), weight(corner, to));
                if near >= 0.0 {
                    (outline[count], count) = (from, count + 1);
                }
                if (near >= 0.0) != (far >= 0.0) {
                    let share = near / (near - far);
                    (outline[count], count) =
                        ([0, 1, 2].map(|axis| lerp(from[axis], to[axis], share)), count + 1);
                }
            }
            if count < 3 {
                return;
            }
        }
        let outline = &outline[..count];
        let lift = RIBBON_LIFT * self.step() / self.land.settings().steepness().max(1e-6);
        let visibility = (vertex.radius / (RIBBON_RADIUS * self.step())).min(1.0);
        let depth = RIBBON_DEPTH * vertex.radius / self.land.settings().steepness().max(1e-6);
        let first = self.mesh.positions.len() as u32;
        for &point in outline {
            let height =
                (0..3).map(|corner| weight(corner, point) * ground[corner][2]).sum::<f32>()
                    / weight(0, ground[0]);
            self.add_vertex(
                [point[0], point[1], height + lift],
                0.85 * visibility,
                WaterShading { depth, across: point[2], visibility },
                vertex.current,
            );
        }
        self.mesh
            .triangles
            .extend((2..outline.len() as u32).map(|last| [first, first + last - 1, first + last]));
    }
}

fn length(from: RiverVertex, to: RiverVertex) -> f32 {
    let [x, z] = [to.at[0] - from.at[0], to.at[1] - from.at[1]];
    (x * x + z * z).sqrt()
}

fn meet(end: RiverVertex, start: RiverVertex) -> bool {
    end.at == start.at
}

/// The left and right edges of a ribbon at `here`, square to its way from `before` to `after`.
fn banks(before: RiverVertex, here: RiverVertex, after: RiverVertex, step: f32) -> [Corner; 2] {
    let scale = here.radius.max(RIBBON_RADIUS * step) / length(before, after).max(1e-6);
    let across = [(after.at[1] - before.at[1]) * scale, (before.at[0] - after.at[0]) * scale];
    [1.0, -1.0].map(|side| [here.at[0] + side * across[0], here.at[1] + side * across[1], side])
}
