//! The surface of the rivers and lakes over a [`Patch`].
//!
//! Water that the patch's samples can show is a sheet on those samples, which the ground cuts off at
//! the shore. A narrower river is a ribbon, laid on the patch's own triangles so that none hides it.

use super::{CoarseNeighbors, Patch};
use crate::{
    land::Land,
    math::{lerp, smoothstep},
    sample::SampleWindow,
    shaping::rivers::{Country, Ford},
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
    /// For a shader: the depth, which is negative on land; the way across a ribbon, from -1 to 1;
    /// and how much of the water shows.
    pub soundings: Vec<[f32; 3]>,
    /// The current, in world units a second.
    pub flows: Vec<[f32; 2]>,
    /// The vertices from this one on lie on the ground.
    pub first_ribbon: usize,
    pub triangles: Vec<[u32; 3]>,
}

struct Builder<'a> {
    patch: &'a Patch,
    land: &'a Land,
    color: [f32; 3],
    ground: Vec<[usize; 3]>,
    mesh: WaterMesh,
}

/// x and z in samples, then a height, or for a ribbon the way across it.
type Corner = [f32; 3];

impl Patch {
    /// `None` if the patch has no river or lake, or the land's surface has no water.
    pub(crate) fn water(&self, land: &Land, coarse: CoarseNeighbors) -> Option<WaterMesh> {
        let (country, color) = (land.country()?, land.paint().water?);
        let mut builder = Builder {
            patch: self,
            land,
            color,
            ground: self.triangles(coarse, |index| index),
            mesh: WaterMesh::default(),
        };
        builder.add_sheet(country);
        builder.mesh.first_ribbon = builder.mesh.positions.len();
        builder.add_ribbons(country);
        (!builder.mesh.triangles.is_empty()).then_some(builder.mesh)
    }
}

impl Builder<'_> {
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

    fn add_vertex(
        &mut self,
        [x, z, height]: Corner,
        opacity: f32,
        [depth, across, showing]: [f32; 3],
        flow: [f32; 2],
    ) -> u32 {
        let (settings, [red, green, blue]) = (self.land.settings(), self.color);
        self.mesh.positions.push([
            x * settings.spacing,
            height * settings.height_scale,
            z * settings.spacing,
        ]);
        self.mesh.colors.push([red, green, blue, opacity]);
        self.mesh.soundings.push([depth * settings.height_scale, across, showing]);
        self.mesh.flows.push(flow.map(|speed| speed * settings.spacing));
        self.mesh.positions.len() as u32 - 1
    }

    fn add_sheet(&mut self, country: &Country) {
        let (step, sea) = (self.step(), self.sea());
        let found =
            country.wetness(self.patch.window(), [0.0; 2], 3.0 * step, 2.0 * SHEET_RADIUS * step);
        let clarity = self.land.settings().surface.water.unwrap_or_default().clarity
            * self.land.range().span();
        // Fresh water is murkier than the sea.
        let per_depth = 5.0 / clarity.max(1e-9);
        let mut vertices = vec![None; found.len()];
        for number in 0..self.ground.len() {
            let triangle = self.ground[number];
            let is_wet = |index: usize| {
                found[index].inside > 0.0 && found[index].level > self.ground_at(index)[2].max(sea)
            };
            if !triangle.into_iter().any(is_wet) {
                continue;
            }
            let corners = triangle.map(|index| {
                *vertices[index].get_or_insert_with(|| {
                    let (water, [x, z, ground]) = (found[index], self.ground_at(index));
                    let level = if water.level.is_finite() { water.level } else { ground };
                    // Where the bank is too low, the edge goes down to meet it.
                    let height =
                        if water.inside > 0.0 { level } else { level.min(ground) }.max(sea);
                    let depth = (height - ground).max(0.0) * per_depth;
                    let opacity =
                        lerp(OPACITY[1], OPACITY[0], 1.0 / (1.0 + depth * (3.0 + 6.0 * depth)));
                    // At a river's mouth, the sea takes over.
                    let showing = smoothstep(0.0, 0.1, (height - sea) * per_depth);
                    self.add_vertex(
                        [x, z, height],
                        opacity * showing,
                        [height - ground, 0.0, showing],
                        water.current,
                    )
                })
            });
            self.mesh.triangles.push(corners);
        }
    }

    /// Whether an edit has raised the ground out of the water here.
    fn is_filled_in(&self, ford: Ford) -> bool {
        if self.land.settings().edits.is_empty() {
            return false;
        }
        let [x, z] =
            [0, 1].map(|axis| self.patch.window().origin()[axis] + ford.at[axis].round() as i64);
        let mut height = [ford.height - 1e-3];
        self.land.apply_edits(SampleWindow { x, z, width: 1, depth: 1, step: 1 }, &mut height);
        height[0] > ford.height
    }

    fn add_ribbons(&mut self, country: &Country) {
        let (window, step) = (self.patch.window(), self.step());
        let mut reaches: Vec<[Ford; 2]> = Vec::new();
        country.visit_reaches(
            window,
            2.0 * step + country.gully_size() as f32 * 3.0,
            |[from, to]| {
                if from.radius.max(to.radius) < SHEET_RADIUS * step
                    && from.height > self.sea()
                    && !self.is_filled_in(from)
                {
                    match reaches.last_mut() {
                        // Bends that are much smaller than the ground's triangles would not show.
                        Some([start, end])
                            if meet(*end, from) && length(*start, to) < 0.7 * step =>
                        {
                            *end = to
                        }
                        _ => reaches.push([from, to]),
                    }
                }
            },
        );
        if reaches.is_empty() {
            return;
        }
        let mut by_cell = vec![Vec::new(); window.samples()];
        for (number, triangle) in self.ground.iter().enumerate() {
            let [columns, rows] = [
                triangle.map(|index| index % window.width),
                triangle.map(|index| index / window.width),
            ]
            .map(|[a, b, c]| a.min(b).min(c)..a.max(b).max(c));
            rows.flat_map(|j| columns.clone().map(move |i| j * window.width + i))
                .for_each(|cell| by_cell[cell].push(number));
        }
        let mut under: Vec<usize> = Vec::new();
        for (number, &[from, to]) in reaches.iter().enumerate() {
            let before = reaches[..number]
                .last()
                .filter(|other| meet(other[1], from))
                .map_or(from, |other| other[0]);
            let after = reaches
                .get(number + 1)
                .filter(|other| meet(to, other[0]))
                .map_or(to, |other| other[1]);
            let ([a, b], [d, c]) = (banks(before, from, to, step), banks(from, to, after, step));
            let cells = |axis: usize, count: usize| {
                let along = [a, b, c, d].map(|corner| corner[axis] / step);
                let [low, high] =
                    [f32::min, f32::max].map(|pick| along.into_iter().fold(along[0], pick));
                low as usize..((high + 1.0) as usize).min(count)
            };
            under.clear();
            for j in cells(1, window.depth) {
                under.extend(cells(0, window.width).flat_map(|i| &by_cell[j * window.width + i]));
            }
            under.sort_unstable();
            under.dedup();
            for &triangle in &under {
                self.lay(
                    [a, b, c, d],
                    self.ground[triangle].map(|index| self.ground_at(index)),
                    from,
                );
            }
        }
    }

    /// Adds the part of a ribbon's piece that is over one triangle.
    fn lay(&mut self, piece: [Corner; 4], ground: [Corner; 3], ford: Ford) {
        // Twice the area that a point makes with the side opposite each corner.
        let weight = |corner: usize, [x, z, _]: Corner| {
            let (from, to) = (ground[(corner + 1) % 3], ground[(corner + 2) % 3]);
            (to[1] - from[1]) * (x - from[0]) - (to[0] - from[0]) * (z - from[1])
        };
        let mut outline = piece.to_vec();
        for corner in 0..3 {
            let edges = outline.iter().zip(outline.iter().cycle().skip(1));
            let clipped = edges.flat_map(|(&from, &to)| {
                let (near, far) = (weight(corner, from), weight(corner, to));
                let crossing =
                    || [0, 1, 2].map(|axis| lerp(from[axis], to[axis], near / (near - far)));
                [(near >= 0.0).then_some(from), ((near >= 0.0) != (far >= 0.0)).then(crossing)]
            });
            outline = clipped.flatten().collect();
        }
        if outline.len() < 3 {
            return;
        }
        let lift = RIBBON_LIFT * self.step() / self.land.settings().steepness().max(1e-6);
        let showing = (ford.radius / (RIBBON_RADIUS * self.step())).min(1.0);
        let depth = RIBBON_DEPTH * ford.radius / self.land.settings().steepness().max(1e-6);
        let first = self.mesh.positions.len() as u32;
        for &point in &outline {
            let height =
                (0..3).map(|corner| weight(corner, point) * ground[corner][2]).sum::<f32>()
                    / weight(0, ground[0]);
            self.add_vertex(
                [point[0], point[1], height + lift],
                0.85 * showing,
                [depth, point[2], showing],
                ford.current,
            );
        }
        self.mesh
            .triangles
            .extend((2..outline.len() as u32).map(|last| [first, first + last - 1, first + last]));
    }
}

fn length(from: Ford, to: Ford) -> f32 {
    let [x, z] = [to.at[0] - from.at[0], to.at[1] - from.at[1]];
    (x * x + z * z).sqrt()
}

fn meet(end: Ford, start: Ford) -> bool {
    end.at == start.at
}

/// The left and right edges of a ribbon at `here`, square to its way from `before` to `after`.
fn banks(before: Ford, here: Ford, after: Ford, step: f32) -> [Corner; 2] {
    let scale = here.radius.max(RIBBON_RADIUS * step) / length(before, after).max(1e-6);
    let across = [(after.at[1] - before.at[1]) * scale, (before.at[0] - after.at[0]) * scale];
    [1.0, -1.0].map(|side| [here.at[0] + side * across[0], here.at[1] + side * across[1], side])
}
