//! From a basin's tree of plots to smooth lines of water that wind, join and only ever descend.

use std::collections::HashMap;

use super::{
    basin::{BasinDrainage, Lake},
    fields::{BaseFields, PlotRandom},
    flow::FlowRole,
    lattice::{LatticeRect, PLOT_CELLS, both},
    tuning::{channel, lake, meander, world},
};
use crate::{
    math::{lerp, smoothstep},
    progress::Yielder,
};

/// Points of a line for each plot that it crosses.
const POINTS_PER_PLOT: usize = 6;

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
    /// The border of a map whose heights are given.
    Border,
}

/// A whole river, from its spring or lake to its mouth.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("centerline"))]
pub struct RiverLine {
    /// No point is higher or narrower than the one before it.
    pub points: Vec<RiverPoint>,
    /// What it ends in.
    pub mouth: RiverMouth,
}

/// A point of a valley floor or a lake, in cells from the first plot of its basin.
#[derive(Clone, Copy)]
pub(super) struct CenterlineVertex {
    pub at: [f32; 2],
    pub water_height: f32,
    /// Of the water, or 0 where the valley is dry.
    pub radius: f32,
    /// Plots that drain through it.
    pub accumulation: f32,
    /// From its bank to the end of its flood plain.
    pub flood_plain: f32,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum WaterBody {
    River(RiverMouth),
    Lake,
}

pub(super) struct Centerline {
    pub kind: WaterBody,
    pub vertices: Vec<CenterlineVertex>,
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

impl CenterlineVertex {
    fn towards(self, other: Self, share: f32) -> Self {
        Self {
            at: both(|axis| lerp(self.at[axis], other.at[axis], share)),
            water_height: lerp(self.water_height, other.water_height, share),
            radius: lerp(self.radius, other.radius, share),
            accumulation: lerp(self.accumulation, other.accumulation, share),
            flood_plain: lerp(self.flood_plain, other.flood_plain, share),
        }
    }
}

/// Lays a basin's centerlines, the largest first, so that each finds the one that it joins in place.
struct CenterlineBuilder<'a> {
    fields: &'a BaseFields,
    drainage: &'a BasinDrainage,
    centerlines: Vec<Centerline>,
    /// For each plot, the vertices whose water comes near it.
    nearby: Vec<Vec<VertexId>>,
}

#[derive(Clone, Copy)]
struct VertexId {
    line: u32,
    number: u32,
}

/// The lake that leaves through each plot.
type Outflows<'a> = HashMap<usize, &'a Lake, foldhash::fast::FixedState>;

pub(super) async fn centerlines(
    fields: &BaseFields,
    drainage: &BasinDrainage,
    yielder: &mut Yielder<'_>,
) -> Vec<Centerline> {
    let mut builder = CenterlineBuilder {
        fields,
        drainage,
        centerlines: Vec::new(),
        nearby: vec![Vec::new(); drainage.own.len()],
    };
    for lake in drainage.lakes.iter().filter(|lake| lake.outflow.is_none()) {
        builder.add_lake(lake, drainage.flow.heights[lake.plots[0]]);
    }
    let outflows: Outflows =
        drainage.lakes.iter().filter_map(|lake| Some((lake.outflow?, lake))).rev().collect();
    for stem in stems(drainage, &outflows) {
        builder.add_river(&stem, outflows.get(&stem[0]).copied());
        yielder.advance(400 * stem.len()).await;
    }
    builder.centerlines
}

/// Each stem runs from a head or a lake down to the first plot that a larger one has, or that is
/// under water. The largest comes first.
fn stems(drainage: &BasinDrainage, outflows: &Outflows) -> Vec<Vec<usize>> {
    let flow = &drainage.flow;
    let in_valley = drainage.valleys();
    let is_valley = |index: usize| {
        in_valley[index] && flow.roles[index] == FlowRole::Interior && !drainage.flooded[index]
    };
    let main_donor = |&index: &usize| {
        let donors = flow
            .around(index)
            .into_iter()
            .filter(|&donor| flow.receiver(donor) == index && is_valley(donor));
        donors
            .max_by(|&a, &b| flow.accumulation[a].total_cmp(&flow.accumulation[b]))
            .filter(|_| !outflows.contains_key(&index))
    };
    let is_last = |&index: &usize| {
        let next = flow.receiver(index);
        is_valley(index) && !(is_valley(next) && main_donor(&next) == Some(index))
    };
    let mut mouths: Vec<usize> =
        flow.order.iter().map(|&index| index as usize).filter(is_last).collect();
    mouths.sort_by(|&a, &b| flow.accumulation[b].total_cmp(&flow.accumulation[a]));
    let stem = |last: usize| {
        let mut plots: Vec<usize> = std::iter::successors(Some(last), main_donor).collect();
        plots.reverse();
        plots.push(flow.receiver(last));
        plots
    };
    mouths.into_iter().map(stem).collect()
}

impl CenterlineBuilder<'_> {
    fn center(&self, plot: usize) -> [f32; 2] {
        let width = self.drainage.flow.area.width;
        [plot % width, plot / width].map(|at| at as f32 * PLOT_CELLS)
    }

    fn plot_at(&self, at: [f32; 2]) -> usize {
        let area = self.drainage.flow.area;
        let [i, j] = both(|axis| (at[axis] / PLOT_CELLS + 0.5) as u32 as usize);
        j.min(area.depth - 1) * area.width + i.min(area.width - 1)
    }

    fn random(&self, plot: usize) -> PlotRandom {
        self.fields.plot_random(self.drainage.flow.area.point(plot))
    }

    /// Half the width of a river that drains so many plots, in cells.
    fn radius(&self, accumulation: f32) -> f32 {
        let (least, grown) = (
            channel::LEAST_HALF_WIDTH * self.fields.lattices.cells_per_sample(),
            channel::HALF_WIDTH_PER_SQRT_AREA * self.fields.rivers.width,
        );
        if accumulation < channel::SPRING_AREA {
            0.0
        } else {
            (least * least
                + grown * grown * (accumulation - channel::SPRING_AREA).min(channel::WIDEST_AREA))
            .sqrt()
        }
    }

    fn add(&mut self, centerline: Centerline) {
        let (width, widest) = (self.drainage.flow.area.width, self.radius(f32::MAX));
        let mouth = centerline.vertices[centerline.vertices.len() - 1].radius;
        for (number, vertex) in (0..).zip(&centerline.vertices) {
            // What is laid later is narrower, unless this is a lake.
            let reach = channel::JOIN_DISTANCE
                + if centerline.kind == WaterBody::Lake {
                    (1.0 + lake::SHORE_VARIATION) * vertex.radius + widest
                } else {
                    vertex.radius + mouth
                };
            let corner = |reach: f32| self.plot_at(both(|axis| vertex.at[axis] + reach));
            let (first, last) = (corner(-reach), corner(reach));
            for row in first / width..=last / width {
                for plot in &mut self.nearby[row * width..][first % width..=last % width] {
                    plot.push(VertexId { line: self.centerlines.len() as u32, number });
                }
            }
        }
        self.centerlines.push(centerline);
    }

    fn lake_vertex(&self, plot: usize, water_height: f32) -> CenterlineVertex {
        let shore = self.drainage.distance_to_shore(plot);
        CenterlineVertex {
            at: self.center(plot),
            water_height,
            radius: (shore - lake::SHORE_INSET) * PLOT_CELLS,
            accumulation: 0.0,
            flood_plain: 0.0,
        }
    }

    fn add_lake(&mut self, lake: &Lake, water_height: f32) {
        for &plot in &lake.plots {
            let next =
                Some(self.drainage.flow.receiver(plot)).filter(|&next| self.drainage.flooded[next]);
            let [from, to] =
                [plot, next.unwrap_or(plot)].map(|plot| self.lake_vertex(plot, water_height));
            self.add(Centerline {
                kind: WaterBody::Lake,
                vertices: vec![from, from.towards(to, 0.5), to],
            });
        }
    }

    /// A smooth line along a stem, with the cells that each of its vertices may stray to the side.
    fn baseline(&self, stem: &[usize]) -> Vec<(CenterlineVertex, f32)> {
        let flow = &self.drainage.flow;
        let last = stem.len() - 1;
        let mut knots: Vec<(CenterlineVertex, f32)> = (0..=last)
            .map(|number| {
                let (plot, upstream) = (stem[number], stem[number.min(last - 1)]);
                // Another basin's river may run just across the border.
                let room =
                    self.drainage.to_border[plot].clamp(1.0, 2.0) - meander::BORDER_CLEARANCE;
                let (center, jitter) = (self.center(plot), self.random(plot).jitter);
                let at = both(|axis| {
                    center[axis] + (jitter[axis] - 0.5) * room.min(meander::JITTER) * PLOT_CELLS
                });
                (
                    CenterlineVertex {
                        at,
                        water_height: flow.heights[plot],
                        // Until the spline is made, this holds the discharge.
                        radius: self.drainage.discharge[upstream],
                        accumulation: flow.accumulation[upstream],
                        flood_plain: 0.0,
                    },
                    room * PLOT_CELLS,
                )
            })
            .collect();
        for pass in 1..4 {
            let before: Vec<_> = knots.iter().map(|knot| knot.0.at).collect();
            for (number, (knot, room)) in knots.iter_mut().enumerate().take(last).skip(1) {
                let full_area = meander::SMOOTHING_AREA * (pass * pass * pass) as f32;
                let pull = meander::SMOOTHING
                    * smoothstep(0.0, full_area, knot.accumulation + meander::SMOOTHING_HEAD_START);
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
            let vertex = match number {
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
                CenterlineVertex { radius: self.radius(vertex.radius), ..vertex },
                lerp(room, beside, (share - 0.5).abs()),
            )
        };
        (0..=last * POINTS_PER_PLOT).map(spline).collect()
    }

    /// Swings a line from side to side where its fall is slight.
    fn meander(
        &self,
        line: &[(CenterlineVertex, f32)],
        [mut phase, mut drift]: [f32; 2],
    ) -> Vec<CenterlineVertex> {
        let last = line.len() - 1;
        let swing = |number: usize| {
            let (vertex, room) = line[number];
            let (behind, ahead) = (
                line[number.saturating_sub(meander::SLOPE_VERTICES)].0,
                line[(number + meander::SLOPE_VERTICES).min(last)].0,
            );
            let length = distance(behind.at, ahead.at).max(1e-3);
            let flatness = meander::SLOPE.at((behind.water_height - ahead.water_height) / length);
            let wavelength = meander::WAVELENGTH + meander::WAVELENGTH_PER_RADIUS * vertex.radius;
            let turn = distance(line[number.saturating_sub(1)].0.at, vertex.at) / wavelength;
            drift += meander::DRIFT_FREQUENCY * turn;
            phase += turn
                * (1.0 + meander::FREQUENCY_VARIATION * wave(meander::VARIATION_FREQUENCY * drift));
            let ends = meander::END_VERTICES.at(number.min(last - number) as f32);
            let amplitude = (wavelength * meander::AMPLITUDE.at(flatness))
                .min(meander::MOST_ROOM_SHARE * room)
                * (meander::MEAN_AMPLITUDE + meander::AMPLITUDE_VARIATION * wave(drift));
            let offset = ends * amplitude * wave(phase) / length;
            let at = [
                vertex.at[0] - (ahead.at[1] - behind.at[1]) * offset,
                vertex.at[1] + (ahead.at[0] - behind.at[0]) * offset,
            ];
            CenterlineVertex { at, ..vertex }
        };
        (0..=last).map(swing).collect()
    }

    fn vertex(&self, VertexId { line, number }: VertexId) -> CenterlineVertex {
        self.centerlines[line as usize].vertices[number as usize]
    }

    /// Of some vertices, the one whose water's edge is nearest, and how far that is.
    fn nearest(
        &self,
        vertex: CenterlineVertex,
        among: impl Iterator<Item = VertexId>,
    ) -> Option<(f32, VertexId)> {
        let gap = |key: VertexId| {
            let (other, is_lake) =
                (self.vertex(key), self.centerlines[key.line as usize].kind == WaterBody::Lake);
            let radius = other.radius * if is_lake { 1.0 + lake::SHORE_VARIATION } else { 1.0 };
            // Water cannot end in a dry valley.
            (other.radius > 0.0 || vertex.radius == 0.0)
                .then(|| (distance(vertex.at, other.at) - radius - vertex.radius, key))
        };
        among.filter_map(gap).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Ends a line at the first water that it comes to, and at that water's height.
    fn join(&self, vertices: &mut Vec<CenterlineVertex>, reaches_sea: bool) -> RiverMouth {
        let touch = |(number, &vertex): (usize, &CenterlineVertex)| {
            let found = self.nearest(vertex, self.nearby[self.plot_at(vertex.at)].iter().copied());
            found.filter(|&(gap, _)| gap < channel::JOIN_DISTANCE).map(|(_, key)| (number, key))
        };
        // The river that it was routed into may have swung aside, or have ended early.
        let last = vertices.len() - 1;
        let within = |plots: i64| {
            let (area, end) = (self.drainage.flow.area, vertices[last]);
            let center = area.point(self.plot_at(end.at));
            let around = LatticeRect::between(area.step_log2, center, center)
                .grown(plots)
                .points()
                .filter_map(|plot| area.index(plot));
            self.nearest(end, around.flat_map(|plot| self.nearby[plot].iter().copied()))
                .map(|(_, key)| (last, key))
        };
        let further = || [1, 4, 16, 64].into_iter().filter(|_| !reaches_sea).find_map(within);
        let found = vertices.iter().enumerate().find_map(touch).or_else(further);
        let Some((last, key)) = found else { return RiverMouth::Sea };
        let (centerline, met) = (&self.centerlines[key.line as usize], self.vertex(key));
        vertices.truncate(last + 1);
        let excess = (vertices[last].water_height - met.water_height).max(0.0);
        for (number, vertex) in vertices.iter_mut().enumerate() {
            let eased =
                vertex.water_height - excess * channel::MOUTH_VERTICES.at((last - number) as f32);
            vertex.water_height = eased.max(met.water_height);
        }
        // A tributary comes in leaning downstream.
        let lean = usize::from(centerline.kind != WaterBody::Lake);
        let end =
            centerline.vertices[(key.number as usize + lean).min(centerline.vertices.len() - 1)];
        vertices.push(CenterlineVertex {
            at: end.at,
            water_height: end.water_height,
            ..vertices[last]
        });
        if centerline.kind == WaterBody::Lake { RiverMouth::Lake } else { RiverMouth::River }
    }

    /// Leads a river on from its last plot, the way that the sea deepens, so that no bar lies across its mouth.
    fn run_offshore(&self, vertices: &mut Vec<CenterlineVertex>) {
        let (flow, inland) = (&self.drainage.flow, &self.drainage.plots.inland);
        for _ in 0..world::OFFSHORE_PLOTS {
            let (end, inner) = (vertices[vertices.len() - 1], flow.area.grown(-1));
            let plot = Some(self.plot_at(end.at))
                .filter(|&plot| inner.index(flow.area.point(plot)).is_some());
            let deepest = plot.and_then(|plot| {
                flow.around(plot).into_iter().min_by(|&a, &b| inland[a].total_cmp(&inland[b]))
            });
            let Some(next) = deepest.filter(|&next| end.radius > 0.0 && inland[next] < 0.0) else {
                return;
            };
            let next = CenterlineVertex { at: self.center(next), ..end };
            vertices.extend(
                (1..=POINTS_PER_PLOT)
                    .map(|step| end.towards(next, step as f32 / POINTS_PER_PLOT as f32)),
            );
        }
    }

    fn add_river(&mut self, stem: &[usize], lake: Option<&Lake>) {
        let mut vertices = self.meander(&self.baseline(stem), self.random(stem[0]).jitter);
        let reaches_sea = self.drainage.is_sea(stem[stem.len() - 1], self.fields);
        if let Some(world) = &self.fields.world {
            if reaches_sea {
                self.run_offshore(&mut vertices);
            }
            for vertex in &mut vertices {
                let strength = self.drainage.plots.landforms[self.plot_at(vertex.at)].strata;
                vertex.water_height = world.geography.strata.apply(vertex.water_height, strength);
            }
        }
        let mouth = self.join(&mut vertices, reaches_sea);
        for vertex in &mut vertices {
            vertex.flood_plain = self.drainage.plots.flood_plain(
                self.fields,
                self.plot_at(vertex.at),
                vertex.accumulation,
            );
            if self.fields.world.is_some() && mouth == RiverMouth::Sea {
                vertex.radius *= world::ESTUARY_WIDTH.at(world::ESTUARY.at(vertex.water_height));
            }
        }
        if let Some(lake) = lake {
            // The water stays flat until it is clear of the lake.
            let (water_height, source) = (
                vertices[0].water_height,
                self.lake_vertex(lake.plots[0], vertices[0].water_height),
            );
            let end = vertices.len() - 2;
            for (number, vertex) in vertices.iter_mut().enumerate().take(end) {
                vertex.water_height = lerp(
                    water_height,
                    vertex.water_height,
                    lake::OUTFLOW_VERTICES.at(number as f32),
                );
            }
            vertices.insert(0, CenterlineVertex { at: source.at, ..vertices[0] });
        }
        // Rounding must not leave a step up, or a narrowing.
        for number in (1..vertices.len()).rev() {
            let below = vertices[number];
            let above = &mut vertices[number - 1];
            (above.water_height, above.radius) =
                (above.water_height.max(below.water_height), above.radius.min(below.radius));
        }
        let water_height = vertices[0].water_height;
        self.add(Centerline { kind: WaterBody::River(mouth), vertices });
        if let Some(lake) = lake {
            self.add_lake(lake, water_height);
        }
    }
}
