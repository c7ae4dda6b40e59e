//! The ground and the water under a road, and where they call for a bridge.

use std::sync::Arc;

use super::{Road, SECTION, grown};
use crate::{
    edit::{Brush, Channel, Edits, copies, line::Line, meets, within},
    math::Vector,
    sample::{HeightSource, SampleWindow},
    shaping::rivers::FreshWaters,
};

// Depths are in widths of the road.
/// A hollow as deep as this is a gorge.
const GORGE: f64 = 1.5;
/// No bank is higher, whatever lies around.
const HIGHEST_BANK: f64 = 6.0;
/// A bridge goes on until the bank that leads to it is as low as this.
const ABUTMENT: f64 = 0.4;
/// Vertices to each side within which a gorge's rims are looked for, and by which a bridge may go on.
const LOOK_AROUND: usize = 48;
/// Samples that a survey has along a side, at about the most.
const SURVEY_SIDE: f64 = 160.0;

/// The land before edits.
pub(crate) struct Unedited {
    pub heights: Arc<dyn HeightSource>,
    pub fresh_waters: Option<Arc<dyn FreshWaters>>,
    pub sea_height: Option<f32>,
}

/// Reads the land that roads are laid on.
#[derive(Clone, Copy)]
pub(crate) struct Surveyor<'a> {
    pub(in crate::edit) ground: &'a Unedited,
    pub(in crate::edit) edits: Edits<'a>,
    pub(in crate::edit) lines: &'a [Arc<Line>],
}

/// What lies under one vertex.
#[derive(Clone, Copy)]
pub(super) struct Station {
    pub ground: f64,
    /// The highest that is under the road or its verge.
    pub water: Option<f64>,
}

/// Of one section.
pub(super) struct Survey {
    stations: Vec<Station>,
    window: SampleWindow,
    /// Whether each sample is under water. Empty if none is.
    wet: Vec<bool>,
}

fn index_near(window: SampleWindow, point: Vector) -> usize {
    let offset = (point - Vector::of_sample(window.origin())) * (window.step as f64).recip();
    ((offset.z + 0.5) as usize).min(window.depth - 1) * window.width
        + ((offset.x + 0.5) as usize).min(window.width - 1)
}

impl Survey {
    pub fn is_wet(&self, point: Vector) -> bool {
        self.wet.get(index_near(self.window, point)).is_some_and(|&is_wet| is_wet)
    }
}

impl Surveyor<'_> {
    /// With the marks before a place, but for those that read the land themselves: a chain of those would be a deep recursion.
    fn heights(self, window: SampleWindow, place: usize) -> Vec<f32> {
        let mut heights = self.ground.heights.heights(window);
        for mark in self.edits.marks[..place].iter().filter(|mark| !mark.brush.reads_land()) {
            let line = match mark.brush {
                Brush::Path(number) => Some(&self.lines[number as usize]),
                _ => None,
            };
            let bounds = line.map_or_else(|| mark.bounds(), |line| line.bounds(mark));
            for window in
                copies(window, bounds, self.edits.period).filter(|&window| meets(window, bounds))
            {
                match line {
                    Some(line) => line.apply(mark, Channel::Height, window, &mut heights),
                    None => mark.apply(Channel::Height, self.edits.stamps, window, &mut heights),
                }
            }
        }
        heights
    }

    /// The height of the water at each sample, which is below the ground where that is dry.
    fn water(self, window: SampleWindow) -> Vec<f32> {
        let sea = self.ground.sea_height.unwrap_or(f32::NEG_INFINITY);
        let Some(waters) = &self.ground.fresh_waters else { return vec![sea; window.samples()] };
        let nearest = waters.nearest_water(window, [0.0; 2], 0.75 * window.step as f32, 0.0);
        nearest.into_iter().map(|water| water.water_height.max(sea)).collect()
    }
}

impl Road {
    pub(super) fn survey(&self, section: usize, surveyor: Surveyor) -> &Survey {
        self.sections[section].survey.get_or_init(|| {
            let area @ [low, high] = grown(self.sections[section].bounds, self.reach());
            let side = (high[0] - low[0]).max(high[1] - low[1]);
            let window = SampleWindow::around(
                area,
                ((side / SURVEY_SIDE).ceil() as u32).next_power_of_two().into(),
            );
            let (ground, water) = (surveyor.heights(window, self.place), surveyor.water(window));
            let mut wet =
                Vec::from_iter(ground.iter().zip(&water).map(|(ground, water)| water > ground));
            let (pieces, reach) =
                (self.pieces_of(section), self.level() + 0.5 * window.step as f64);
            let stations =
                Vec::from_iter(self.vertices[pieces.start..=pieces.end].iter().map(|vertex| {
                    let [columns, rows] = within(window, Vector::bounds([vertex.at], reach));
                    let around = rows.flat_map(|j| columns.clone().map(move |i| (i, j)));
                    let under = around.filter(|&(i, j)| {
                        vertex.at.distance(Vector::of_sample(window.point(i, j))) < reach
                    });
                    let waters =
                        under.map(|(i, j)| j * window.width + i).filter(|&index| wet[index]);
                    Station {
                        ground: ground[index_near(window, vertex.at)].into(),
                        water: waters.map(|index| f64::from(water[index])).reduce(f64::max),
                    }
                }));
            if !wet.contains(&true) {
                wet = Vec::new();
            }
            Survey { stations, window, wet }
        })
    }

    pub(super) fn station(&self, vertex: usize, surveyor: Surveyor) -> Station {
        let section = (vertex / SECTION).min(self.sections.len() - 1);
        self.survey(section, surveyor).stations[vertex - section * SECTION]
    }

    #[inline]
    pub fn is_bridged(&self, piece: usize, surveyor: Surveyor) -> bool {
        let section = piece / SECTION;
        self.sections[section].bridged.get_or_init(|| self.find_bridged(section, surveyor))
            >> (piece % SECTION)
            & 1
            == 1
    }

    fn find_bridged(&self, section: usize, surveyor: Surveyor) -> u32 {
        let (pieces, count) = (self.pieces_of(section), self.vertices.len());
        let back = |vertex: usize| (vertex.saturating_sub(LOOK_AROUND)..=vertex).rev();
        let on = |vertex: usize| vertex..count.min(vertex + LOOK_AROUND + 1);
        let ground = |vertex: usize| self.station(vertex, surveyor).ground;
        let depth =
            |vertex: usize, below: f64| (below - ground(vertex)) * self.steepness / self.width;
        let bank = |vertex: usize| depth(vertex, self.vertices[vertex].height);
        let is_gorge = |vertex: usize| {
            let is_rim = |other: usize| depth(vertex, ground(other)) > GORGE;
            bank(vertex) > GORGE && back(vertex).any(is_rim) && on(vertex).any(is_rim)
        };
        // A road that is laid below the water is a ford.
        let needs_bridge = |vertex: usize| {
            let over_water = self
                .station(vertex, surveyor)
                .water
                .is_some_and(|water| self.vertices[vertex].height >= water);
            over_water
                || self.vertices[vertex].is_overpass
                || bank(vertex) > HIGHEST_BANK
                || is_gorge(vertex)
        };
        let leads_to_bridge = |way: &mut dyn Iterator<Item = usize>| {
            let end = way
                .map(|vertex| (vertex, needs_bridge(vertex)))
                .find(|&(vertex, needs)| needs || bank(vertex) <= ABUTMENT);
            end.is_some_and(|(_, needs)| needs)
        };
        let raised =
            Vec::from_iter((pieces.start..=pieces.end).map(|vertex| {
                leads_to_bridge(&mut back(vertex)) || leads_to_bridge(&mut on(vertex))
            }));
        raised.windows(2).zip(0..).map(|(ends, bit)| u32::from(ends[0] || ends[1]) << bit).sum()
    }
}
