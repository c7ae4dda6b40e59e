//! Roads and ramps.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{
    builders::builders,
    error::{Result, require, require_within},
    layer::Layer,
    limits::{MAX_COORDINATE, MAX_HEIGHT, MAX_PATH_LENGTH, MAX_PATH_POINTS},
};

/// A smooth line through some points, along which the land is cut and filled. Its grade is even from
/// each point to the next, so two make a ramp. Lay it with [`add_road`](crate::TerrainSettings::add_road) or
/// [`add_path`](crate::TerrainSettings::add_path).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename = "Path", deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
#[doc(alias("road", "spline"))]
pub struct TerrainPath {
    /// From 2 to [`MAX_PATH_POINTS`], each x, height and z, in map units.
    pub points: Vec<[f64; 3]>,
    /// Samples across its flat part, from 0.1 to 4096.
    pub width: f32,
    /// What to paint it with. Default none.
    #[serde(default)]
    pub layer: Option<Layer>,
    /// Whether it keeps scattered instances off. Default `true`.
    #[serde(default = "yes")]
    pub clears_plants: bool,
}

fn yes() -> bool {
    true
}

builders!(TerrainPath { with_layer => layer: Layer, with_clears_plants => clears_plants: bool });

fn distance([x, z]: [f64; 2], [other_x, other_z]: [f64; 2]) -> f64 {
    ((x - other_x) * (x - other_x) + (z - other_z) * (z - other_z)).sqrt()
}

fn coincide(a: &[f64; 3], b: &[f64; 3]) -> bool {
    distance([a[0], a[2]], [b[0], b[2]]) < 0.01
}

impl TerrainPath {
    /// An unpainted path.
    pub fn new(points: impl Into<Vec<[f64; 3]>>, width: f32) -> Self {
        Self { points: points.into(), width, layer: None, clears_plants: true }
    }

    /// Checks the path.
    ///
    /// # Errors
    /// If one of its numbers is NaN or out of range, or it is longer than [`MAX_PATH_LENGTH`].
    pub fn validate(&self) -> Result<()> {
        let count = self.points.len();
        let expected = format_args!("from 2 to {MAX_PATH_POINTS} long");
        require(
            (2..=MAX_PATH_POINTS).contains(&count),
            "paths.points",
            format_args!("{count} long"),
            expected,
        )?;
        for point @ [x, height, z] in &self.points {
            let in_range = x.abs() <= MAX_COORDINATE
                && z.abs() <= MAX_COORDINATE
                && height.abs() <= MAX_HEIGHT.into();
            require(
                in_range,
                "paths.points",
                format_args!("a list with {point:?}"),
                "within ±2^46, with heights within ±1e9",
            )?;
        }
        let (length, expected) = (
            self.length(),
            format_args!("at most {MAX_PATH_LENGTH} samples from end to end; lay it in parts"),
        );
        require(
            length <= MAX_PATH_LENGTH,
            "paths.points",
            format_args!("{length:.0} samples"),
            expected,
        )?;
        require_within("paths.width", self.width, 0.1, 4096.0)?;
        let known = self.layer.is_none_or(|layer| layer.index().is_some());
        require(known, "paths.layer", format_args!("{:?}", self.layer), "numbered below 10")
    }

    /// In straight lines from point to point.
    pub(crate) fn length(&self) -> f64 {
        self.points
            .windows(2)
            .map(|pair| distance([pair[0][0], pair[0][2]], [pair[1][0], pair[1][2]]))
            .sum()
    }

    /// Points along the middle of the path, a few samples apart. One that is empty, not finite or
    /// past [`MAX_PATH_LENGTH`] gives its own points.
    pub fn line(&self) -> Vec<[f64; 3]> {
        if self.points.is_empty() || !(0.0..=MAX_PATH_LENGTH).contains(&self.length()) {
            return self.points.clone();
        }
        let knots = self.knots();
        self.curve(&knots, 0..knots.len())
    }

    /// Like [`line`](Self::line) for a valid path, but with no corner where its last point is its first. It says whether that is so.
    pub(super) fn line_or_loop(&self) -> (Vec<[f64; 3]>, bool) {
        let knots = self.knots();
        let count = knots.len() - 1;
        if count < 3 || !coincide(&knots[0], &knots[count]) {
            return (self.line(), false);
        }
        // The shape between two knots depends on two more to each side.
        let around = Vec::from_iter((0..count + 5).map(|k| knots[(k + count - 2) % count]));
        (self.curve(&around, 2..count + 3), true)
    }

    fn knots(&self) -> Vec<[f64; 3]> {
        let mut knots = self.points.clone();
        knots.dedup_by(|b, a| coincide(a, b));
        knots
    }

    /// Of the line through some knots, the part from the first of these to the last.
    fn curve(&self, knots: &[[f64; 3]], part: Range<usize>) -> Vec<[f64; 3]> {
        let place = |k: usize| [knots[k][0], knots[k][2]];
        // The mean of the ways in and out, so that near and far neighbours count alike.
        let heading = |k: usize| {
            let ways = [k.saturating_sub(1), k.min(knots.len() - 2)].map(|from| {
                [0, 1].map(|axis| {
                    (place(from + 1)[axis] - place(from)[axis])
                        / distance(place(from), place(from + 1))
                })
            });
            [0, 1].map(|axis| ways[0][axis].midpoint(ways[1][axis]))
        };
        // Each vertex has its place, and how far along the line it is.
        let (mut vertices, mut marks) = (vec![(place(0), 0.0)], vec![0.0]);
        for k in 1..knots.len() {
            let (from, to, chord) = (place(k - 1), place(k), distance(place(k - 1), place(k)));
            let (leaving, arriving) = (heading(k - 1), heading(k));
            let pieces = (chord / f64::from(self.width / 2.0).clamp(2.0, 8.0)).ceil() as u32;
            for piece in 1..=pieces {
                let (t, (last, gone)) =
                    (f64::from(piece) / f64::from(pieces), vertices[vertices.len() - 1]);
                let next = [0, 1].map(|axis| {
                    let bend =
                        chord * t * (1.0 - t) * ((1.0 - t) * leaving[axis] - t * arriving[axis]);
                    from[axis] + ((to[axis] - from[axis]) * t * t * (3.0 - 2.0 * t) + bend)
                });
                vertices.push((next, gone + distance(last, next)));
            }
            marks.push(vertices[vertices.len() - 1].1);
        }
        let grade = |k: usize| (knots[k][1] - knots[k - 1][1]) / (marks[k] - marks[k - 1]);
        let height = |gone: f64| {
            let k = marks.partition_point(|&mark| mark < gone).max(1);
            // A parabola rounds off each change of grade.
            let rounding =
                [k - 1, k].into_iter().filter(|&k| k > 0 && k + 1 < knots.len()).map(|k| {
                    let reach = f64::from(2.0 * self.width)
                        .min(0.5 * (marks[k] - marks[k - 1]).min(marks[k + 1] - marks[k]));
                    let left = (reach - (gone - marks[k]).abs()).max(0.0);
                    (grade(k + 1) - grade(k)) * left * left / (4.0 * reach)
                });
            knots[k - 1][1] + grade(k) * (gone - marks[k - 1]) + rounding.sum::<f64>()
        };
        let kept = marks[part.start]..=marks[part.end - 1];
        vertices.retain(|(_, gone)| kept.contains(gone));
        match knots.len() {
            1 => vec![knots[0]; 2],
            _ => vertices.into_iter().map(|([x, z], gone)| [x, height(gone), z]).collect(),
        }
    }
}
