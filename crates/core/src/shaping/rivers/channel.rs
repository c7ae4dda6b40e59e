//! Straight segments of rivers and lakes, and how far a point is from them.

use std::ops::Range;

use super::{
    centerline::CenterlineVertex,
    fields::BaseFields,
    lattice::both,
    tuning::{channel, lake, world},
};
use crate::{
    math::lerp,
    sample::{HeightRange, SampleWindow},
};

/// A straight piece of valley floor or lake, in cells from the corner of a tile.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    pub(super) ends: [CenterlineVertex; 2],
    pub(super) is_lake: bool,
    /// Whether it is a waterfall if it is steep enough, as a world's are.
    pub(super) may_fall: bool,
}

/// The points of a window, in cells from the corner of a tile.
#[derive(Clone, Copy)]
pub(super) struct CellWindow {
    pub window: SampleWindow,
    first: [f32; 2],
    step: f32,
}

impl CellWindow {
    pub fn new(window: SampleWindow, corner: [i64; 2], fields: &BaseFields) -> Self {
        let cells = |samples: i64| samples as f32 * fields.lattices.cells_per_sample();
        let first = both(|axis| cells(window.origin()[axis].wrapping_sub(corner[axis])));
        Self { window, first, step: cells(window.step) }
    }

    /// For segments that are in samples from the map's first.
    pub fn in_samples(window: SampleWindow) -> Self {
        Self { window, first: window.origin().map(|at| at as f32), step: window.step as f32 }
    }

    pub fn nudged(self, by: [f32; 2]) -> Self {
        Self { first: both(|axis| self.first[axis] + by[axis]), ..self }
    }

    /// Exact, since it is a small multiple of a power of two.
    #[inline(always)]
    pub fn coordinate(&self, axis: usize, index: usize) -> f32 {
        self.first[axis] + index as f32 * self.step
    }

    #[inline(always)]
    fn indices(&self, axis: usize, low: f32, high: f32) -> Range<usize> {
        let count = [self.window.width, self.window.depth][axis];
        let index = |at: f32| (at - self.first[axis]) / self.step + 1.0;
        (index(low) as usize).min(count)..(index(high) as usize).min(count)
    }
}

impl Segment {
    pub(super) fn is_wet(&self) -> bool {
        self.ends[0].radius > 0.0
    }

    /// The furthest that its water lies from its middle.
    pub(super) fn widest(&self) -> f32 {
        self.ends[0].radius.max(self.ends[1].radius)
            * if self.is_lake { 1.0 + lake::SHORE_VARIATION } else { 1.0 }
    }

    /// The columns and rows that may lie within `margin` of its water.
    #[inline(always)]
    pub(super) fn span(&self, lattice: &CellWindow, margin: f32) -> Option<[Range<usize>; 2]> {
        let radius = self.widest() + margin + 0.01;
        let span = |axis: usize| {
            let [a, b] = [self.ends[0].at[axis], self.ends[1].at[axis]];
            Some(lattice.indices(axis, a.min(b) - radius, a.max(b) + radius))
                .filter(|span| !span.is_empty())
        };
        Some([span(0)?, span(1)?])
    }

    /// Gives `visit` each point that is within `margin` of the water. `shores` is the field of that
    /// name on the lattice.
    #[inline(always)]
    pub(super) fn sweep(
        &self,
        lattice: &CellWindow,
        margin: f32,
        shores: &[f32],
        mut visit: impl FnMut(usize, SegmentDistance),
    ) {
        let Some([columns, rows]) = self.span(lattice, margin) else { return };
        let [from, to] = self.ends;
        let along = [to.at[0] - from.at[0], to.at[1] - from.at[1]];
        let per_length = 1.0 / (along[0] * along[0] + along[1] * along[1]).max(1e-9);
        for j in rows {
            let z = lattice.coordinate(1, j) - from.at[1];
            for i in columns.clone() {
                let (x, index) =
                    (lattice.coordinate(0, i) - from.at[0], j * lattice.window.width + i);
                let share = ((x * along[0] + z * along[1]) * per_length).clamp(0.0, 1.0);
                let [dx, dz] = [x - share * along[0], z - share * along[1]];
                let from_middle = (dx * dx + dz * dz).sqrt();
                let shore_scale = if self.is_lake {
                    1.0 + lake::SHORE_VARIATION * shores[index].clamp(-1.0, 1.0)
                } else {
                    1.0
                };
                let inside = lerp(from.radius, to.radius, share) * shore_scale - from_middle;
                if inside > -margin {
                    visit(
                        index,
                        SegmentDistance {
                            inside,
                            from_middle,
                            water_height: lerp(from.water_height, to.water_height, share),
                        },
                    );
                }
            }
        }
    }

    /// Cells a second along x and z. Steep and large rivers are the quickest.
    pub(super) fn current(&self) -> [f32; 2] {
        let [from, to] = self.ends;
        let along = [to.at[0] - from.at[0], to.at[1] - from.at[1]];
        let length = (along[0] * along[0] + along[1] * along[1]).sqrt().max(1e-6);
        let slope = (from.water_height - to.water_height).max(0.0) / length;
        let power = (slope * from.radius.sqrt()).sqrt();
        let mut speed =
            channel::LEAST_SPEED + channel::SPEED_PER_POWER * power.min(channel::MOST_POWER);
        if self.may_fall {
            speed = lerp(speed, world::FALL_SPEED, world::FALL_SLOPE.at(slope));
        }
        along.map(|along| if self.is_lake { 0.0 } else { along / length * speed })
    }
}

/// A tile's segments, in the order of their centerlines.
pub(super) struct Segments {
    all: Vec<Segment>,
    /// The least and the greatest x and z of the water in each run of them.
    bounds: Vec<[[f32; 2]; 2]>,
}

impl Segments {
    const RUN: usize = 12;

    pub fn new(mut all: Vec<Segment>) -> Self {
        all.shrink_to_fit();
        let bounds = |run: &[Segment]| {
            both(|axis| {
                let ends = run
                    .iter()
                    .filter(|segment| segment.is_wet())
                    .flat_map(|segment| segment.ends.map(|end| (end.at[axis], segment.widest())));
                ends.fold([f32::MAX, f32::MIN], |[low, high], (at, radius)| {
                    [low.min(at - radius), high.max(at + radius)]
                })
            })
        };
        Self { bounds: all.chunks(Self::RUN).map(bounds).collect(), all }
    }

    pub fn all(&self) -> &[Segment] {
        &self.all
    }

    /// Holds the surfaces and the beds of the water within `margin` of the lattice, and between its points.
    pub fn bounds(&self, lattice: &CellWindow, margin: f32) -> HeightRange {
        let near = self.near(lattice, margin + lattice.step);
        HeightRange::around(near.flat_map(|segment| {
            let [from, to] = segment.ends.map(|end| end.water_height);
            [from.max(to), from.min(to) - bed_depth(segment.widest())]
        }))
    }

    /// Those whose water may lie within `margin` of a point of the lattice.
    pub fn near<'a>(
        &'a self,
        lattice: &'a CellWindow,
        margin: f32,
    ) -> impl Iterator<Item = &'a Segment> {
        let last = [
            lattice.coordinate(0, lattice.window.width - 1),
            lattice.coordinate(1, lattice.window.depth - 1),
        ];
        let (low, high) =
            (both(|axis| lattice.first[axis] - margin), both(|axis| last[axis] + margin));
        self.in_runs_between(low, high)
            .filter(move |segment| segment.is_wet() && segment.span(lattice, margin).is_some())
    }

    /// All those whose water comes between two corners, and some others.
    pub fn in_runs_between(&self, low: [f32; 2], high: [f32; 2]) -> impl Iterator<Item = &Segment> {
        let overlaps = move |bounds: &[[f32; 2]; 2]| {
            (0..2).all(|axis| {
                bounds[axis][0] <= high[axis] + 0.02 && bounds[axis][1] >= low[axis] - 0.02
            })
        };
        let runs = self
            .all
            .chunks(Self::RUN)
            .zip(&self.bounds)
            .filter(move |(_, bounds)| overlaps(bounds));
        runs.flat_map(|(run, _)| run)
    }
}

/// Where a point lies from a segment.
#[derive(Clone, Copy)]
pub(super) struct SegmentDistance {
    /// From the water's edge: positive in the water.
    pub inside: f32,
    from_middle: f32,
    pub water_height: f32,
}

/// The field that [`Segment::sweep`] needs, unless none of these segments is a lake's.
pub(super) fn shores<'a>(
    mut segments: impl Iterator<Item = &'a Segment>,
    lattice: &CellWindow,
    fields: &BaseFields,
) -> Vec<f32> {
    if segments.any(|segment| segment.is_lake) {
        fields.shores.heights(lattice.window)
    } else {
        Vec::new()
    }
}

/// The nearest river or lake to a point.
#[derive(Clone, Copy)]
pub(crate) struct NearestWater {
    /// From the water's edge: positive in the water, and -∞ with none near.
    pub inside: f32,
    pub water_height: f32,
    pub current: [f32; 2],
    pub in_lake: bool,
    pub from_middle: f32,
}

impl NearestWater {
    pub const DRY: Self = Self {
        inside: f32::NEG_INFINITY,
        water_height: f32::NEG_INFINITY,
        current: [0.0; 2],
        in_lake: false,
        from_middle: f32::INFINITY,
    };

    /// Where waters overlap, the nearest middle gives the height, so each line keeps its own.
    #[inline(always)]
    pub(super) fn keep_nearest(&mut self, distance: SegmentDistance, current: [f32; 2]) {
        let nearer = match (self.inside > 0.0, distance.inside > 0.0) {
            (true, true) => distance.from_middle < self.from_middle,
            _ => distance.inside > self.inside,
        };
        if nearer {
            (self.water_height, self.from_middle, self.current) =
                (distance.water_height, distance.from_middle, current);
        }
        self.inside = self.inside.max(distance.inside);
    }
}

/// The water within `margin` of each point, among the segments that are at least `narrowest` in radius.
/// Empty if there is none.
pub(super) fn nearest_water(
    segments: &Segments,
    lattice: &CellWindow,
    margin: f32,
    narrowest: f32,
    fields: &BaseFields,
) -> Vec<NearestWater> {
    let near: Vec<&Segment> = segments
        .near(lattice, margin)
        .filter(|segment| segment.is_lake || segment.widest() >= narrowest)
        .collect();
    if near.is_empty() {
        return Vec::new();
    }
    let (shores, mut found) = (
        shores(near.iter().copied(), lattice, fields),
        vec![NearestWater::DRY; lattice.window.samples()],
    );
    for segment in near {
        let current = segment.current();
        segment.sweep(lattice, margin, &shores, |index, distance| {
            found[index].keep_nearest(distance, current);
            found[index].in_lake |= segment.is_lake && distance.inside > -margin.min(0.1);
        });
    }
    found
}

/// Cells from the surface down to the bed, at so many cells from the water's edge.
pub(super) fn bed_depth(inside: f32) -> f32 {
    channel::BED_SLOPE * inside / (1.0 + channel::BED_FLATTENING * inside).sqrt()
}
