//! The triangles that an agent can walk on.

use std::{collections::HashMap, f64::consts::SQRT_2};

use super::{CoarseNeighbors, Patch};
use crate::{
    builders::builders,
    edit::within,
    error::{Result, require, require_within},
    land::Land,
    limits::{MAX_BAKED_SAMPLES, MAX_COORDINATE},
    math::Vector,
    sample::{HeightSource, SampleWindow},
};

/// What an agent can cross.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("agent"))]
pub struct Walker {
    /// The steepest slope, from 0 to 90 degrees. Default 35.
    pub max_slope: f32,
    /// The deepest water, in the terrain's own units, or the world's in a game. It may be infinite. Default 0.5.
    pub max_depth: f32,
    /// Samples between vertices: a power of two up to 256. At the default of 1 the triangles are those
    /// of queries and colliders. A larger one is quicker, and may miss a narrow stream or hole.
    pub step: u32,
}

impl Default for Walker {
    fn default() -> Self {
        Self { max_slope: 35.0, max_depth: 0.5, step: 1 }
    }
}

builders!(Walker { with_max_slope => max_slope: f32, with_max_depth => max_depth: f32, with_step => step: u32 });

/// Triangles that face up and share their vertices. Each vertex is in one at least.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[doc(alias("navmesh"))]
pub struct Walkable<V = [f64; 3]> {
    /// From a [`Land`], each is x, height and z, in map units.
    pub vertices: Vec<V>,
    /// Places in `vertices`, anticlockwise from above.
    pub triangles: Vec<[u32; 3]>,
}

impl<V> Walkable<V> {
    /// The same triangles with each vertex changed.
    pub fn map<W>(self, change: impl FnMut(V) -> W) -> Walkable<W> {
        Walkable {
            vertices: self.vertices.into_iter().map(change).collect(),
            triangles: self.triangles,
        }
    }
}

impl Land {
    /// The ground between two map points that is not too steep, under water or cut away, and the decks of bridges. The area is
    /// grown to whole cells, so neighbouring areas have the same vertices where they meet.
    ///
    /// # Errors
    /// If the walker is invalid, a corner is NaN or past [`MAX_COORDINATE`], or the area has more than
    /// [`MAX_BAKED_SAMPLES`] at its step.
    pub fn walkable(&self, walker: Walker, low: [f64; 2], high: [f64; 2]) -> Result<Walkable> {
        let [across, up] = [self.settings().spacing, self.settings().height_scale].map(f64::from);
        self.walkable_along(
            walker,
            [low, high],
            [[across, 0.0, 0.0], [0.0, up, 0.0], [0.0, 0.0, across]],
        )
    }

    /// Like [`walkable`](Self::walkable), with slopes and depths judged in a space where the map's x,
    /// height and z run along these axes.
    pub(crate) fn walkable_along(
        &self,
        walker: Walker,
        [mut low, mut high]: [[f64; 2]; 2],
        axes: [[f64; 3]; 3],
    ) -> Result<Walkable> {
        let (settings, step) = (self.settings(), f64::from(walker.step));
        require_within("max_slope", walker.max_slope, 0.0, 90.0)?;
        require(walker.max_depth >= 0.0, "max_depth", walker.max_depth, "0 or more")?;
        require(
            walker.step.is_power_of_two() && walker.step <= 256,
            "step",
            walker.step,
            "a power of two up to 256",
        )?;
        let in_range = low.iter().chain(&high).all(|at| at.abs() <= MAX_COORDINATE);
        require(in_range, "area", format_args!("from {low:?} to {high:?}"), "within ±2^46")?;
        if !settings.endless {
            (low, high) = (
                low.map(|at| at.max(0.0)),
                [0, 1].map(|axis| high[axis].min(settings.cells()[axis].into())),
            );
        }
        if low[0] >= high[0] || low[1] >= high[1] {
            return Ok(Walkable::default());
        }
        let first = low.map(|at| (at / step).floor());
        let [across, down] = [0, 1].map(|axis| (high[axis] / step).ceil() - first[axis] + 1.0);
        let expected = "at most 4097x4097 in all; ask for it in parts, or with a larger `step`";
        require(
            across * down <= MAX_BAKED_SAMPLES as f64,
            "area",
            format_args!("{across}x{down} samples"),
            expected,
        )?;
        let patch = Patch::new(
            self,
            SampleWindow::new(
                first.map(|at| (at * step) as i64),
                (across as u32, down as u32),
                walker.step,
            )?,
        )?;

        let (width, water_heights) =
            (patch.window().width, self.water_surface().heights(patch.window()));
        let vertex = |index: usize| {
            let [x, z] = patch.point(index % width, index / width);
            [x as f64, patch.height(index % width, index / width).into(), z as f64]
        };
        let per_height = axes[1].iter().map(|part| part * part).sum::<f64>().sqrt() as f32;
        let is_shallow = |&index: &usize| {
            (water_heights[index] - vertex(index)[1] as f32) * per_height <= walker.max_depth
        };
        let is_gentle = |[a, b, c]: [[f64; 3]; 3]| {
            let [u, v]: [[f64; 3]; 2] = [b, c].map(|to| {
                [0, 1, 2].map(|k| (0..3).map(|axis| (to[axis] - a[axis]) * axes[axis][k]).sum())
            });
            let [x, y, z] = [0, 1, 2]
                .map(|k| u[(k + 1) % 3] * v[(k + 2) % 3] - u[(k + 2) % 3] * v[(k + 1) % 3]);
            // A mirror turns a triangle over.
            libm::atan2((x * x + z * z).sqrt(), y.abs()).to_degrees() <= walker.max_slope.into()
        };
        let decks = self.deck_vertices(patch.window(), |index| vertex(index)[1])?;
        let (mut walkable, mut places) =
            (Walkable::default(), vec![[None; 2]; water_heights.len()]);
        let mut add = |corners: [(usize, Option<[f64; 3]>); 3]| {
            if is_gentle(corners.map(|(index, raised)| raised.unwrap_or_else(|| vertex(index)))) {
                walkable.triangles.push(corners.map(|(index, raised)| {
                    *places[index][usize::from(raised.is_some())].get_or_insert_with(|| {
                        walkable.vertices.push(raised.unwrap_or_else(|| vertex(index)));
                        walkable.vertices.len() as u32 - 1
                    })
                }));
            }
        };
        for corners in patch.triangles(CoarseNeighbors::default(), |index| index) {
            if let [Some(&a), Some(&b), Some(&c)] = corners.map(|index| decks.get(&index))
                && [a, b, c] != [None; 3]
            {
                add([(corners[0], a), (corners[1], b), (corners[2], c)]);
                // Where the deck leaves the ground, it takes the ground's place.
                if [a, b, c].contains(&None) {
                    continue;
                }
            }
            if corners.iter().all(is_shallow) {
                add(corners.map(|index| (index, None)));
            }
        }
        Ok(walkable)
    }

    /// For each sample that a bridge passes, its twin on the deck, or `None` where the deck lies on the ground. Made of
    /// these, a deck shares its first and last vertices with the road.
    fn deck_vertices(
        &self,
        window: SampleWindow,
        ground: impl Fn(usize) -> f64,
    ) -> Result<HashMap<usize, Option<[f64; 3]>>> {
        let (mut decks, corners) =
            (HashMap::new(), [window.origin(), window.last()].map(Vector::of_sample));
        let [low, high] = Vector::bounds(corners, 2.0 * window.step as f64)
            .map(|corner| corner.map(|at| at.clamp(-MAX_COORDINATE, MAX_COORDINATE)));
        for bridge in self.bridges_in(low, high)? {
            // An unbroken strip of triangles may be wider than the deck, and is then squeezed onto it.
            let half_width = 0.5 * f64::from(bridge.width);
            let reach = half_width.max(SQRT_2 * window.step as f64);
            for ends in bridge.deck.windows(2) {
                let [columns, rows] =
                    within(window, Vector::bounds(ends.iter().copied().map(Vector::under), reach));
                for (i, j) in rows.flat_map(|j| columns.clone().map(move |i| (i, j))) {
                    let (index, point) =
                        (j * window.width + i, Vector::of_sample(window.point(i, j)));
                    if let Some((middle, height)) =
                        bridge.nearest(point).filter(|(middle, _)| middle.distance(point) <= reach)
                    {
                        let gap = (height - ground(index)) * f64::from(self.settings().steepness());
                        let is_past_end = bridge.ends().map(Vector::under).contains(&middle);
                        let is_raised = gap > 0.05 * half_width && !is_past_end;
                        decks.insert(
                            index,
                            is_raised
                                .then(|| middle.lerp(point, half_width / reach).at_height(height)),
                        );
                    }
                }
            }
        }
        Ok(decks)
    }
}
