//! Short straight pieces of water, and the beds and banks that they cut.

use std::ops::Range;

use super::{
    course::{RAGGEDNESS, Station},
    fields::Fields,
    scale::{PLOT_CELLS, both},
};
use crate::{
    math::{lerp, smoothstep},
    sample::{HeightRange, SampleWindow},
};

/// A piece of valley floor or lake, in cells from the corner of a tile.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    pub(super) ends: [Station; 2],
    pub(super) is_lake: bool,
}

/// The points of a window, in cells from the corner of a tile.
#[derive(Clone, Copy)]
pub(super) struct Lattice {
    pub window: SampleWindow,
    first: [f32; 2],
    step: f32,
}

impl Lattice {
    pub fn new(window: SampleWindow, corner: [i64; 2], fields: &Fields) -> Self {
        let cells = |samples: i64| samples as f32 * fields.scale.cells_per_sample();
        let first = both(|axis| cells(window.origin()[axis].wrapping_sub(corner[axis])));
        Self { window, first, step: cells(window.step) }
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

impl Reach {
    pub(super) fn is_wet(&self) -> bool {
        self.ends[0].radius > 0.0
    }

    /// The furthest that its water lies from its middle.
    pub(super) fn widest(&self) -> f32 {
        self.ends[0].radius.max(self.ends[1].radius)
            * if self.is_lake { 1.0 + RAGGEDNESS } else { 1.0 }
    }

    /// The columns and rows that may lie within `margin` of its water.
    #[inline(always)]
    pub(super) fn span(&self, lattice: &Lattice, margin: f32) -> Option<[Range<usize>; 2]> {
        let reach = self.widest() + margin + 0.01;
        let span = |axis: usize| {
            let [a, b] = [self.ends[0].at[axis], self.ends[1].at[axis]];
            Some(lattice.indices(axis, a.min(b) - reach, a.max(b) + reach))
                .filter(|span| !span.is_empty())
        };
        Some([span(0)?, span(1)?])
    }

    /// Gives `visit` each point that is within `margin` of the water. `shores` is the field of that
    /// name on the lattice.
    #[inline(always)]
    pub(super) fn sweep(
        &self,
        lattice: &Lattice,
        margin: f32,
        shores: &[f32],
        mut visit: impl FnMut(usize, Beside),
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
                let ragged = if self.is_lake {
                    1.0 + RAGGEDNESS * shores[index].clamp(-1.0, 1.0)
                } else {
                    1.0
                };
                let inside = lerp(from.radius, to.radius, share) * ragged - from_middle;
                if inside > -margin {
                    visit(
                        index,
                        Beside { inside, from_middle, level: lerp(from.level, to.level, share) },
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
        let speed = 0.03
            + 0.5
                * ((from.level - to.level).max(0.0) / length * from.radius.sqrt()).sqrt().min(0.5);
        along.map(|along| if self.is_lake { 0.0 } else { along / length * speed })
    }
}

/// A tile's reaches, in the order of their courses.
pub(super) struct Reaches {
    all: Vec<Reach>,
    /// The least and the greatest x and z of the water in each run of them.
    bounds: Vec<[[f32; 2]; 2]>,
}

impl Reaches {
    const RUN: usize = 12;

    pub fn new(mut all: Vec<Reach>) -> Self {
        all.shrink_to_fit();
        let bounds = |run: &[Reach]| {
            both(|axis| {
                let ends = run
                    .iter()
                    .filter(|reach| reach.is_wet())
                    .flat_map(|reach| reach.ends.map(|end| (end.at[axis], reach.widest())));
                ends.fold([f32::MAX, f32::MIN], |[low, high], (at, radius)| {
                    [low.min(at - radius), high.max(at + radius)]
                })
            })
        };
        Self { bounds: all.chunks(Self::RUN).map(bounds).collect(), all }
    }

    pub fn all(&self) -> &[Reach] {
        &self.all
    }

    /// Holds the levels and the beds of the water within `margin` of the lattice, and between its points.
    pub fn bounds(&self, lattice: &Lattice, margin: f32) -> HeightRange {
        let near = self.near(lattice, margin + lattice.step);
        HeightRange::around(near.flat_map(|reach| {
            let [from, to] = reach.ends.map(|end| end.level);
            [from.max(to), from.min(to) - bed_depth(reach.widest())]
        }))
    }

    /// Those whose water may lie within `margin` of a point of the lattice.
    fn near<'a>(&'a self, lattice: &'a Lattice, margin: f32) -> impl Iterator<Item = &'a Reach> {
        let last = [
            lattice.coordinate(0, lattice.window.width - 1),
            lattice.coordinate(1, lattice.window.depth - 1),
        ];
        let overlaps = move |bounds: &[[f32; 2]; 2]| {
            (0..2).all(|axis| {
                bounds[axis][0] - margin <= last[axis] + 0.01
                    && bounds[axis][1] + margin >= lattice.first[axis] - 0.01
            })
        };
        let runs = self
            .all
            .chunks(Self::RUN)
            .zip(&self.bounds)
            .filter(move |(_, bounds)| overlaps(bounds));
        runs.flat_map(|(run, _)| run)
            .filter(move |reach| reach.is_wet() && reach.span(lattice, margin).is_some())
    }
}

/// Where a point lies from a reach.
#[derive(Clone, Copy)]
pub(super) struct Beside {
    /// From the water's edge: positive in the water.
    pub inside: f32,
    from_middle: f32,
    pub level: f32,
}

/// The field that [`Reach::sweep`] needs, unless none of these reaches is a lake's.
pub(super) fn shores<'a>(
    mut reaches: impl Iterator<Item = &'a Reach>,
    lattice: &Lattice,
    fields: &Fields,
) -> Vec<f32> {
    if reaches.any(|reach| reach.is_lake) {
        fields.shores.heights(lattice.window)
    } else {
        Vec::new()
    }
}

/// The nearest river or lake to a point.
#[derive(Clone, Copy)]
pub(crate) struct Wetness {
    /// From the water's edge: positive in the water, and -∞ with none near.
    pub inside: f32,
    pub level: f32,
    pub current: [f32; 2],
    pub in_lake: bool,
    pub from_middle: f32,
}

impl Wetness {
    pub const DRY: Self = Self {
        inside: f32::NEG_INFINITY,
        level: f32::NEG_INFINITY,
        current: [0.0; 2],
        in_lake: false,
        from_middle: f32::INFINITY,
    };

    /// Where waters overlap, the nearest middle gives the level, so each line keeps its own.
    #[inline(always)]
    pub(super) fn meet(&mut self, beside: Beside, current: [f32; 2]) {
        let nearer = match (self.inside > 0.0, beside.inside > 0.0) {
            (true, true) => beside.from_middle < self.from_middle,
            _ => beside.inside > self.inside,
        };
        if nearer {
            (self.level, self.from_middle, self.current) =
                (beside.level, beside.from_middle, current);
        }
        self.inside = self.inside.max(beside.inside);
    }
}

/// The water within `margin` of each point, among the reaches that are at least `narrowest` in radius.
pub(super) fn wetness(
    reaches: &Reaches,
    lattice: &Lattice,
    margin: f32,
    narrowest: f32,
    fields: &Fields,
) -> Vec<Wetness> {
    let near: Vec<&Reach> = reaches
        .near(lattice, margin)
        .filter(|reach| reach.is_lake || reach.widest() >= narrowest)
        .collect();
    let (shores, mut found) = (
        shores(near.iter().copied(), lattice, fields),
        vec![Wetness::DRY; lattice.window.samples()],
    );
    for reach in near {
        let current = reach.current();
        reach.sweep(lattice, margin, &shores, |index, beside| {
            found[index].meet(beside, current);
            found[index].in_lake |= reach.is_lake && beside.inside > -margin.min(0.1);
        });
    }
    found
}

/// Cells over which finished ground rises from a bank to its own height, and over which a draft's
/// does, which has no valleys of its own at that size.
pub(super) const BANK: f32 = 1.25;
pub(super) const DRAFT_BANK: f32 = 0.6 * PLOT_CELLS;

/// Cells from the surface down to the bed, at so many cells from the water's edge.
fn bed_depth(inside: f32) -> f32 {
    0.45 * inside / (1.0 + 6.0 * inside).sqrt()
}

/// Cuts beds into the ground, and shapes it into banks for `bank` cells beside them.
pub(super) fn carve(
    reaches: &Reaches,
    lattice: &Lattice,
    bank: f32,
    fields: &Fields,
    heights: &mut [f32],
) {
    let near: Vec<&Reach> = reaches.near(lattice, bank).collect();
    if near.is_empty() {
        return;
    }
    let shores = shores(near.iter().copied(), lattice, fields);
    // A bank takes a mean of the levels around it, or there would be a step midway between two.
    let mut found = vec![(Wetness::DRY, 0.0_f32, 0.0_f32); heights.len()];
    for reach in near {
        reach.sweep(lattice, bank, &shores, |index, beside| {
            let (wetness, sum, weights) = &mut found[index];
            let away = (-beside.inside).max(0.0);
            let nearness = (bank - away) / (away + 0.02);
            let weight = (nearness * nearness) * (nearness * nearness) + 1e-20;
            wetness.meet(beside, [0.0; 2]);
            (*sum, *weights) = (*sum + weight * beside.level, *weights + weight);
        });
    }
    for (height, (Wetness { inside, level, .. }, sum, weights)) in heights.iter_mut().zip(found) {
        if inside > 0.0 {
            let bed = level - bed_depth(inside);
            // Under the sea, a river only ever deepens the bed.
            *height = if level < 0.0 { bed.min(*height) } else { bed };
        } else if weights > 0.0 {
            let (away, mean) = (-inside, sum / weights);
            let top =
                lerp(level, mean, smoothstep(0.0, 0.5, away)) + 0.45 * away / (1.0 + 7.0 * away);
            let banked = lerp(top, *height, smoothstep(0.1, bank, away));
            *height = lerp(banked.min(*height), banked, smoothstep(-0.05, 0.0, mean));
        }
    }
}
