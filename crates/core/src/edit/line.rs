//! What a path does to the samples of a window.

use super::{Bounds, Channel, Edit, TerrainPath, mark, meets, within};
use crate::{
    math::{lerp, smoothstep},
    sample::{HeightRange, SampleWindow},
};

/// Pieces of a line that share one bounding box.
const RUN: usize = 8;

/// A path worked out as short straight pieces.
pub(super) struct Line {
    pub path: TerrainPath,
    vertices: Vec<[f64; 3]>,
    /// Around each run of pieces.
    runs: Vec<Bounds>,
    /// Around all of them.
    extent: Bounds,
    pub heights: HeightRange,
}

/// What the pieces near one sample say.
#[derive(Clone, Copy)]
struct NearestPath {
    distance: f32,
    height: f32,
    sum: f64,
    weights: f64,
}

fn around(vertices: &[[f64; 3]]) -> Bounds {
    [f64::min, f64::max].map(|pick| {
        [0, 2].map(|axis| vertices.iter().map(|at| at[axis]).fold(vertices[0][axis], pick))
    })
}

impl Line {
    pub fn new(path: &TerrainPath) -> Self {
        let vertices = path.line();
        let runs = (0..vertices.len() - 1)
            .step_by(RUN)
            .map(|first| around(&vertices[first..vertices.len().min(first + RUN + 1)]));
        Self {
            path: path.clone(),
            runs: runs.collect(),
            extent: around(&vertices),
            heights: HeightRange::around(vertices.iter().map(|at| at[1] as f32)),
            vertices,
        }
    }

    fn reach(&self, edit: &Edit) -> f32 {
        0.5 * self.path.width + edit.radius.max(2.0 * mark::RIM)
    }

    fn grown(&self, edit: &Edit, [low, high]: Bounds) -> Bounds {
        let reach = f64::from(self.reach(edit));
        [(low, -reach), (high, reach)]
            .map(|(corner, by)| [0, 1].map(|axis| corner[axis] + edit.center[axis] + by))
    }

    /// Rectangles that hold all that the edit changes.
    pub fn areas(&self, edit: &Edit) -> impl Iterator<Item = Bounds> {
        self.runs.iter().map(move |&run| self.grown(edit, run))
    }

    pub fn bounds(&self, edit: &Edit) -> Bounds {
        self.grown(edit, self.extent)
    }

    pub fn apply(&self, edit: &Edit, channel: Channel, window: SampleWindow, values: &mut [f32]) {
        let (path, mut found, reach) = (&self.path, Vec::new(), self.reach(edit));
        let is_concerned = match channel {
            Channel::Height => true,
            Channel::Paint(_) => path.layer.is_some(),
            Channel::Cleared => path.clears_plants,
            Channel::Hole => false,
        };
        for (run, _) in
            self.areas(edit).enumerate().filter(|&(_, area)| is_concerned && meets(window, area))
        {
            found.resize(
                values.len(),
                NearestPath { distance: f32::MAX, height: 0.0, sum: 0.0, weights: 0.0 },
            );
            for piece in self.vertices[run * RUN..].windows(2).take(RUN) {
                let [columns, rows] = within(window, self.grown(edit, around(piece)));
                let [along_x, rise, along_z] =
                    [0, 1, 2].map(|axis| (piece[1][axis] - piece[0][axis]) as f32);
                let square = (along_x * along_x + along_z * along_z).max(1e-12);
                for (i, j) in rows.flat_map(|j| columns.clone().map(move |i| (i, j))) {
                    let point = window.point(i, j);
                    let [x, z] = [0, 1].map(|axis| {
                        (point[axis] as f64 - edit.center[axis] - piece[0][2 * axis]) as f32
                    });
                    let share = ((x * along_x + z * along_z) / square).clamp(0.0, 1.0);
                    let [x, z] = [x - share * along_x, z - share * along_z];
                    let (distance, height) =
                        ((x * x + z * z).sqrt(), piece[0][1] as f32 + share * rise);
                    found[j * window.width + i].meet(distance, height, reach);
                }
            }
        }
        for (value, beside) in
            values.iter_mut().zip(found).filter(|(_, beside)| beside.distance < reach)
        {
            let away = beside.distance - 0.5 * path.width;
            *value = match channel {
                Channel::Height if away < edit.radius => {
                    // The nearest piece alone would leave a step on the inside of a bend.
                    let path_height = lerp(
                        beside.height,
                        (beside.sum / beside.weights) as f32,
                        smoothstep(0.0, edit.radius.min(4.0), away),
                    );
                    lerp(path_height, *value, smoothstep(0.0, edit.radius, away))
                }
                Channel::Paint(own) => {
                    lerp(f32::from(path.layer == Some(own)), *value, smoothstep(-0.5, 1.0, away))
                }
                Channel::Cleared => value.max(mark::mask(1.0 - away)),
                _ => *value,
            };
        }
    }
}

impl NearestPath {
    fn meet(&mut self, distance: f32, height: f32, reach: f32) {
        if distance >= reach {
            return;
        }
        if distance < self.distance {
            (self.distance, self.height) = (distance, height);
        }
        let nearness = f64::from(reach - distance) / f64::from(distance + 0.5);
        let weight = nearness * nearness;
        (self.sum, self.weights) = (self.sum + weight * f64::from(height), self.weights + weight);
    }
}
