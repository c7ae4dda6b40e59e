//! What strokes on the map do to the outline.

use super::OutlinePoint;
use crate::{
    math::{lerp, smoothstep},
    sample::{MapFrame, SampleWindow},
    world::{WorldBrush, WorldStroke},
};

/// The inland along the middle of painted land. It is as deep under the middle of painted sea.
const MIDDLE_INLAND: f32 = 0.3;
/// In radii: the distances between which a stroke gives way to the land that was there.
const FADE: [f32; 2] = [1.3, 2.4];
/// The radius of the land under a range, in that of its stroke, and under a volcano, in its own.
const RANGE_FOOT: f32 = 1.35;
const VOLCANO_FOOT: f32 = 0.6;
/// The floor of a range's valleys for each cell of its radius, and the highest.
const FLOOR_PER_RADIUS: f32 = 0.25;
const HIGHEST_FLOOR: f32 = 45.0;

impl WorldStroke {
    /// Samples from each point of a window to the stroke's line, as far as `reach`. `lines` are the window's, as
    /// [`MapFrame::lines`] gives them. `None` if no point is so near.
    pub(in crate::geography) fn distances(
        &self,
        frame: MapFrame,
        lines: &[Vec<f64>; 2],
        reach: f32,
    ) -> Option<Vec<f32>> {
        let (mut distances, mut near) = (None, [Vec::new(), Vec::new()]);
        let ends = self.points.iter().skip(1).chain(self.points.last());
        for (from, to) in self.points.iter().zip(ends) {
            let half = [0, 1].map(|k| 0.5 * (to[k] - from[k]));
            for (k, near) in near.iter_mut().enumerate() {
                let offsets = lines[k].iter().map(|&line| frame.offset(k, from[k] + half[k], line));
                near.clear();
                near.extend(
                    offsets
                        .enumerate()
                        .filter(|(_, offset)| offset.abs() < half[k].abs() + f64::from(reach)),
                );
            }
            if near.iter().any(Vec::is_empty) {
                continue;
            }
            let distances =
                distances.get_or_insert_with(|| vec![reach; lines[0].len() * lines[1].len()]);
            let per_length = 1.0 / (half[0] * half[0] + half[1] * half[1]).max(1e-9);
            for &(j, z) in &near[1] {
                for &(i, x) in &near[0] {
                    let share = ((x * half[0] + z * half[1]) * per_length).clamp(-1.0, 1.0);
                    let [dx, dz] =
                        [x - share * half[0], z - share * half[1]].map(|offset| offset as f32);
                    let known = &mut distances[j * lines[0].len() + i];
                    *known = known.min((dx * dx + dz * dz).sqrt());
                }
            }
        }
        distances
    }
}

/// The strokes that shape the land. A volcano's has one point, and the radius of the land under it.
pub(super) struct LandStrokes {
    frame: MapFrame,
    samples_per_cell: f32,
    strokes: Vec<WorldStroke>,
}

impl LandStrokes {
    pub fn new(
        strokes: &[WorldStroke],
        frame: MapFrame,
        cell_log2: u32,
        volcano_radius: f32,
    ) -> Self {
        let shaping = |stroke: &WorldStroke| match stroke.brush {
            WorldBrush::Biome(_) => None,
            WorldBrush::Volcano => Some(WorldStroke::new(
                WorldBrush::Volcano,
                VOLCANO_FOOT * volcano_radius,
                [*stroke.points.last()?],
            )),
            _ => Some(stroke.clone()),
        };
        Self {
            frame,
            samples_per_cell: (1 << cell_log2) as f32,
            strokes: strokes.iter().filter_map(shaping).collect(),
        }
    }

    pub fn has_mountains(&self) -> bool {
        self.strokes.iter().any(|stroke| stroke.brush == WorldBrush::Mountains)
    }

    /// Whether one of the strokes from this place in the list on paints sea over a map point.
    fn sinks_from(&self, first: usize, point: [f64; 2]) -> bool {
        let lines = point.map(|at| vec![at]);
        let mut seas =
            self.strokes[first..].iter().filter(|stroke| stroke.brush == WorldBrush::Sea);
        seas.any(|sea| {
            sea.distances(self.frame, &lines, sea.radius).is_some_and(|found| found[0] < sea.radius)
        })
    }

    pub fn sinks(&self, point: [i64; 2]) -> bool {
        self.sinks_from(0, self.frame.fold(point))
    }

    /// Those that no later sea has sunk.
    pub fn volcanoes(&self) -> Vec<WorldStroke> {
        let stands = |(place, stroke): &(usize, &WorldStroke)| {
            stroke.brush == WorldBrush::Volcano && !self.sinks_from(*place, stroke.points[0])
        };
        self.strokes.iter().enumerate().filter(stands).map(|(_, stroke)| stroke.clone()).collect()
    }

    pub fn apply(&self, window: SampleWindow, points: &mut [OutlinePoint]) {
        let lines =
            if self.strokes.is_empty() { Default::default() } else { self.frame.lines(window) };
        for stroke in &self.strokes {
            let coast = stroke.radius
                * if stroke.brush == WorldBrush::Mountains { RANGE_FOOT } else { 1.0 };
            let Some(distances) = stroke.distances(self.frame, &lines, FADE[1] * coast) else {
                continue;
            };
            let floor =
                (FLOOR_PER_RADIUS * stroke.radius / self.samples_per_cell).min(HIGHEST_FLOOR);
            for (at, distance) in
                points.iter_mut().zip(distances).filter(|&(_, distance)| distance < FADE[1] * coast)
            {
                let (radii, drawn) = (distance / coast, at.drawn);
                let (inside, core) = (MIDDLE_INLAND * (1.0 - radii), smoothstep(1.25, 0.75, radii));
                let inland = match stroke.brush {
                    WorldBrush::Sea => at.inland.min(at.coast_noise() - inside),
                    _ => at.inland.max(at.coast_noise() + inside),
                };
                at.inland = lerp(at.inland, inland, smoothstep(FADE[1], FADE[0], radii));
                match stroke.brush {
                    WorldBrush::Mountains => {
                        let range = at.roughened(smoothstep(1.0, 0.2, radii));
                        (at.drawn.range, at.drawn.floor) =
                            (drawn.range.max(range), drawn.floor.max(floor * range));
                        at.drawn.hold *= 1.0 - core;
                    }
                    WorldBrush::Volcano => at.drawn.hold *= smoothstep(1.2, 2.0, radii),
                    _ => {
                        (at.drawn.range, at.drawn.floor) =
                            (drawn.range * (1.0 - core), drawn.floor * (1.0 - core))
                    }
                }
            }
        }
    }
}
