//! From a basin's tree of plots to smooth lines of water that wind, join and only ever descend.

use super::{
    basin::{Drainage, Lake},
    fields::Fields,
    flow::Ground,
    scale::{Area, PLOT_CELLS, both, share},
};
use crate::{
    math::{lerp, smoothstep},
    progress::Pacer,
};

/// Plots that drain into a spring.
const SPRING: f32 = 28.0;
/// Points of a line for each plot that it crosses.
const POINTS_PER_PLOT: usize = 6;
/// Samples from the middle of the narrowest stream to its bank, so that the mesh has its bed.
const LEAST_RADIUS: f32 = 1.3;
/// The share of its radius by which a lake's shore strays in and out.
pub(super) const RAGGEDNESS: f32 = 0.35;
/// Two waters that come within this many cells of each other join.
const GAP: f32 = 1.0;

/// A point on a river, in map units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RiverPoint {
    /// The middle of the river.
    pub position: [f64; 2],
    /// The height of the water.
    pub height: f32,
    /// Samples from bank to bank.
    pub width: f32,
}

/// What a river runs into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RiverMouth {
    /// The sea.
    Sea,
    /// A lake. If that has a way out, another river starts there.
    Lake,
    /// Another river, on one of whose points it ends.
    River,
}

/// A whole river, from its spring or lake to its mouth.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RiverLine {
    /// No point is higher or narrower than the one before it.
    pub points: Vec<RiverPoint>,
    /// What it ends in.
    pub mouth: RiverMouth,
}

/// A point of a valley floor or a lake, in cells from the first plot of its basin.
#[derive(Clone, Copy)]
pub(super) struct Station {
    pub at: [f32; 2],
    pub level: f32,
    /// Of the water, or 0 where the valley is dry.
    pub radius: f32,
    /// Plots that drain through it.
    pub drained: f32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    River(RiverMouth),
    Lake,
}

pub(super) struct Course {
    pub kind: Kind,
    pub stations: Vec<Station>,
}

/// Nearly a sine, of an angle of 0 or more in whole turns.
fn wave(turns: f32) -> f32 {
    let half = 1.0 - 2.0 * (turns - turns as u32 as f32);
    let arch = 4.0 * half * (1.0 - half.abs());
    arch * (0.775 + 0.225 * arch.abs())
}

fn distance(a: [f32; 2], b: [f32; 2]) -> f32 {
    let [x, z] = [a[0] - b[0], a[1] - b[1]];
    (x * x + z * z).sqrt()
}

impl Station {
    fn towards(self, other: Self, share: f32) -> Self {
        Self {
            at: both(|axis| lerp(self.at[axis], other.at[axis], share)),
            level: lerp(self.level, other.level, share),
            radius: lerp(self.radius, other.radius, share),
            drained: lerp(self.drained, other.drained, share),
        }
    }
}

/// Lays a basin's courses, the largest first, so that each finds the one that it joins in place.
struct Surveyor<'a> {
    fields: &'a Fields,
    drainage: &'a Drainage,
    courses: Vec<Course>,
    /// For each plot, the stations whose water comes near it, as indices of course and station.
    nearby: Vec<Vec<(u32, u32)>>,
}

pub(super) async fn courses(
    fields: &Fields,
    drainage: &Drainage,
    pacer: &mut Pacer<'_>,
) -> Vec<Course> {
    let mut surveyor = Surveyor {
        fields,
        drainage,
        courses: Vec::new(),
        nearby: vec![Vec::new(); drainage.own.len()],
    };
    for lake in drainage.lakes.iter().filter(|lake| lake.outflow.is_none()) {
        surveyor.add_lake(lake, drainage.flow.heights[lake.plots[0]]);
    }
    for stem in stems(drainage) {
        let lake = drainage.lakes.iter().find(|lake| lake.outflow == Some(stem[0]));
        surveyor.add_river(&stem, lake);
        pacer.advance(400 * stem.len()).await;
    }
    surveyor.courses
}

/// Each stem runs from a head or a lake down to the first plot that a larger one has, or that is
/// under water. The largest comes first.
fn stems(drainage: &Drainage) -> Vec<Vec<usize>> {
    let flow = &drainage.flow;
    let is_outflow = |index: usize| drainage.lakes.iter().any(|lake| lake.outflow == Some(index));
    let in_valley = drainage.valleys();
    let is_valley = |index: usize| {
        in_valley[index] && flow.ground[index] == Ground::Slope && !drainage.flooded[index]
    };
    let main_donor = |&index: &usize| {
        let donors = flow
            .around(index)
            .into_iter()
            .filter(|&donor| flow.receiver(donor) == index && is_valley(donor));
        donors
            .max_by(|&a, &b| flow.drained[a].total_cmp(&flow.drained[b]))
            .filter(|_| !is_outflow(index))
    };
    let is_last = |&index: &usize| {
        let next = flow.receiver(index);
        is_valley(index) && !(is_valley(next) && main_donor(&next) == Some(index))
    };
    let mut mouths: Vec<usize> =
        flow.order.iter().map(|&index| index as usize).filter(is_last).collect();
    mouths.sort_by(|&a, &b| flow.drained[b].total_cmp(&flow.drained[a]));
    let stem = |last: usize| {
        let mut plots: Vec<usize> = std::iter::successors(Some(last), main_donor).collect();
        plots.reverse();
        plots.push(flow.receiver(last));
        plots
    };
    mouths.into_iter().map(stem).collect()
}

impl Surveyor<'_> {
    fn center(&self, plot: usize) -> [f32; 2] {
        let width = self.drainage.flow.area.width;
        [plot % width, plot / width].map(|at| at as f32 * PLOT_CELLS)
    }

    fn plot_at(&self, at: [f32; 2]) -> usize {
        let area = self.drainage.flow.area;
        let [i, j] = both(|axis| (at[axis] / PLOT_CELLS + 0.5) as u32 as usize);
        j.min(area.depth - 1) * area.width + i.min(area.width - 1)
    }

    fn dice(&self, plot: usize) -> u64 {
        let scale = self.fields.scale;
        scale.dice(self.fields.keys.plot, scale.plot, self.drainage.flow.area.point(plot))
    }

    fn radius(&self, drained: f32) -> f32 {
        let (least, grown) =
            (LEAST_RADIUS * self.fields.scale.cells_per_sample(), 0.025 * self.fields.rivers.width);
        if drained < SPRING {
            0.0
        } else {
            (least * least + grown * grown * (drained - SPRING).min(20_000.0)).sqrt()
        }
    }

    fn add(&mut self, course: Course) {
        let (width, widest) = (self.drainage.flow.area.width, self.radius(f32::MAX));
        let mouth = course.stations[course.stations.len() - 1].radius;
        for (number, station) in (0..).zip(&course.stations) {
            // What is laid later is narrower, unless this is a lake.
            let reach = GAP
                + if course.kind == Kind::Lake {
                    (1.0 + RAGGEDNESS) * station.radius + widest
                } else {
                    station.radius + mouth
                };
            let corner = |reach: f32| self.plot_at(both(|axis| station.at[axis] + reach));
            let (first, last) = (corner(-reach), corner(reach));
            for row in first / width..=last / width {
                for plot in &mut self.nearby[row * width..][first % width..=last % width] {
                    plot.push((self.courses.len() as u32, number));
                }
            }
        }
        self.courses.push(course);
    }

    fn lake_station(&self, plot: usize, level: f32) -> Station {
        let shore = self.drainage.distance_to_shore(plot);
        Station { at: self.center(plot), level, radius: (shore - 0.35) * PLOT_CELLS, drained: 0.0 }
    }

    fn add_lake(&mut self, lake: &Lake, level: f32) {
        for &plot in &lake.plots {
            let next =
                Some(self.drainage.flow.receiver(plot)).filter(|&next| self.drainage.flooded[next]);
            let [from, to] =
                [plot, next.unwrap_or(plot)].map(|plot| self.lake_station(plot, level));
            self.add(Course { kind: Kind::Lake, stations: vec![from, from.towards(to, 0.5), to] });
        }
    }

    /// A smooth line along a stem, with the cells that each of its stations may stray to the side.
    fn baseline(&self, stem: &[usize]) -> Vec<(Station, f32)> {
        let flow = &self.drainage.flow;
        let last = stem.len() - 1;
        let mut knots: Vec<(Station, f32)> = (0..=last)
            .map(|number| {
                let (plot, drained) = (stem[number], flow.drained[stem[number.min(last - 1)]]);
                // Another basin's river may run just across the border.
                let room = self.drainage.room[plot].clamp(1.0, 2.0) - 0.8;
                let (center, dice) = (self.center(plot), self.dice(plot));
                let at = both(|axis| {
                    center[axis] + (share(dice, axis as u32) - 0.5) * room.min(0.6) * PLOT_CELLS
                });
                (Station { at, level: flow.heights[plot], radius: 0.0, drained }, room * PLOT_CELLS)
            })
            .collect();
        for pass in 1..4 {
            let before: Vec<_> = knots.iter().map(|knot| knot.0.at).collect();
            for (number, (knot, room)) in knots.iter_mut().enumerate().take(last).skip(1) {
                // Larger rivers take wider bends.
                let pull =
                    0.4 * smoothstep(0.0, 60.0 * (pass * pass * pass) as f32, knot.drained + 20.0);
                for (axis, at) in knot.at.iter_mut().enumerate() {
                    let middle = before[number - 1][axis].midpoint(before[number + 1][axis]);
                    *at = lerp(*at, middle, pull * (*room / PLOT_CELLS).min(1.0));
                }
            }
        }
        let spline = |step: usize| {
            let along = step as f32 / POINTS_PER_PLOT as f32;
            let number = (along + 0.5) as usize;
            let ((knot, room), share) = (knots[number], along + 0.5 - number as f32);
            let station = match number {
                0 => knot.towards(knots[1].0, along),
                _ if number == last => knots[last - 1].0.towards(knot, share + 0.5),
                _ => {
                    let (from, to) = (
                        knot.towards(knots[number - 1].0, 0.5),
                        knot.towards(knots[number + 1].0, 0.5),
                    );
                    from.towards(knot, share).towards(knot.towards(to, share), share)
                }
            };
            let beside = knots
                [if share < 0.5 { number.saturating_sub(1) } else { (number + 1).min(last) }]
            .1;
            (
                Station { radius: self.radius(station.drained), ..station },
                lerp(room, beside, (share - 0.5).abs()),
            )
        };
        (0..=last * POINTS_PER_PLOT).map(spline).collect()
    }

    /// Swings a line from side to side where its fall is slight.
    fn meander(&self, line: &[(Station, f32)], dice: u64) -> Vec<Station> {
        let (last, mut phase) = (line.len() - 1, share(dice, 0));
        let mut drift = share(dice, 1);
        let swing = |number: usize| {
            let (station, room) = line[number];
            let (behind, ahead) =
                (line[number.saturating_sub(5)].0, line[(number + 5).min(last)].0);
            let length = distance(behind.at, ahead.at).max(1e-3);
            let flatness = smoothstep(0.035, 0.008, (behind.level - ahead.level) / length);
            let wavelength = 10.0 + 17.0 * station.radius;
            let turn = distance(line[number.saturating_sub(1)].0.at, station.at) / wavelength;
            // Waves that are out of step with the first keep the bends from being alike.
            drift += 0.23 * turn;
            phase += turn * (1.0 + 0.45 * wave(1.37 * drift));
            let ends = smoothstep(0.0, 8.0, number.min(last - number) as f32);
            let reach = (wavelength * lerp(0.025, 0.2, flatness)).min(0.6 * room)
                * (0.75 + 0.25 * wave(drift));
            let offset = ends * reach * wave(phase) / length;
            let at = [
                station.at[0] - (ahead.at[1] - behind.at[1]) * offset,
                station.at[1] + (ahead.at[0] - behind.at[0]) * offset,
            ];
            Station { at, ..station }
        };
        (0..=last).map(swing).collect()
    }

    fn station(&self, (course, number): (u32, u32)) -> Station {
        self.courses[course as usize].stations[number as usize]
    }

    /// Of some stations, the one whose water's edge is nearest, and how far that is.
    fn nearest(
        &self,
        station: Station,
        among: impl Iterator<Item = (u32, u32)>,
    ) -> Option<(f32, (u32, u32))> {
        let gap = |key: (u32, u32)| {
            let (other, is_lake) =
                (self.station(key), self.courses[key.0 as usize].kind == Kind::Lake);
            let radius = other.radius * if is_lake { 1.0 + RAGGEDNESS } else { 1.0 };
            // Water cannot end in a dry valley.
            (other.radius > 0.0 || station.radius == 0.0)
                .then(|| (distance(station.at, other.at) - radius - station.radius, key))
        };
        among.filter_map(gap).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Ends a line at the first water that it comes to, and at that water's level.
    fn join(&self, stations: &mut Vec<Station>, reaches_sea: bool) -> RiverMouth {
        let touch = |(number, &station): (usize, &Station)| {
            let found =
                self.nearest(station, self.nearby[self.plot_at(station.at)].iter().copied());
            found.filter(|&(gap, _)| gap < GAP).map(|(_, key)| (number, key))
        };
        // The river that it was routed into may have swung aside, or have ended early.
        let last = stations.len() - 1;
        let within = |plots: i64| {
            let (area, end) = (self.drainage.flow.area, stations[last]);
            let center = area.point(self.plot_at(end.at));
            let around = Area::between(area.level, center, center)
                .grown(plots)
                .points()
                .filter_map(|plot| area.index(plot));
            self.nearest(end, around.flat_map(|plot| self.nearby[plot].iter().copied()))
                .map(|(_, key)| (last, key))
        };
        let further = || [1, 4, 16, 64].into_iter().filter(|_| !reaches_sea).find_map(within);
        let found = stations.iter().enumerate().find_map(touch).or_else(further);
        let Some((last, key)) = found else { return RiverMouth::Sea };
        let (course, met) = (&self.courses[key.0 as usize], self.station(key));
        stations.truncate(last + 1);
        let excess = (stations[last].level - met.level).max(0.0);
        for (number, station) in stations.iter_mut().enumerate() {
            let eased = station.level - excess * smoothstep(18.0, 0.0, (last - number) as f32);
            station.level = eased.max(met.level);
        }
        // A tributary comes in leaning downstream.
        let lean = usize::from(course.kind != Kind::Lake);
        let end = course.stations[(key.1 as usize + lean).min(course.stations.len() - 1)];
        stations.push(Station { at: end.at, level: end.level, ..stations[last] });
        if course.kind == Kind::Lake { RiverMouth::Lake } else { RiverMouth::River }
    }

    fn add_river(&mut self, stem: &[usize], lake: Option<&Lake>) {
        let mut stations = self.meander(&self.baseline(stem), self.dice(stem[0]));
        let mouth =
            self.join(&mut stations, self.drainage.is_sea(stem[stem.len() - 1], self.fields));
        if let Some(lake) = lake {
            // The water stays level until it is clear of the lake.
            let (level, source) =
                (stations[0].level, self.lake_station(lake.plots[0], stations[0].level));
            let end = stations.len() - 2;
            for (number, station) in stations.iter_mut().enumerate().take(end) {
                station.level = lerp(level, station.level, smoothstep(4.0, 10.0, number as f32));
            }
            stations.insert(0, Station { at: source.at, ..stations[0] });
        }
        // Rounding must not leave a step up, or a narrowing.
        for number in (1..stations.len()).rev() {
            let below = stations[number];
            let above = &mut stations[number - 1];
            (above.level, above.radius) =
                (above.level.max(below.level), above.radius.min(below.radius));
        }
        let level = stations[0].level;
        self.add(Course { kind: Kind::River(mouth), stations });
        if let Some(lake) = lake {
            self.add_lake(lake, level);
        }
    }
}
