//! Roads: paths that join one another, follow the ground with cuts and banks, and have bridges.

mod bridge;
mod earthwork;
mod junction;
mod survey;

use std::{
    f64::consts::SQRT_2,
    ops::Range,
    sync::{Arc, OnceLock},
};

pub use self::bridge::Bridge;
use self::survey::Survey;
pub(crate) use self::survey::{Surveyor, Unedited};
use super::{Bounds, overlap, within};
use crate::{
    layer::Layer,
    math::Vector,
    sample::{HeightRange, SampleWindow},
};

/// Pieces that share a bounding box and a survey.
const SECTION: usize = 32;

/// Samples from the middle of a road to the end of its verge. Every triangle that the road touches
/// has its corners within that, so the road is level across however coarse the cells are.
pub(crate) fn level_half_width(width: f64) -> f64 {
    0.5 * width + SQRT_2
}

#[derive(Clone, Copy)]
struct RoadVertex {
    at: Vector,
    height: f64,
    /// The rise for each sample across it, which only a junction has.
    cross_slope: f64,
    /// Whether it passes over another road here, or runs along one.
    is_overpass: bool,
    is_shared: bool,
}

/// A road, as short straight pieces. Piece `n` runs from vertex `n` to the next.
pub(crate) struct Road {
    /// That of its mark in the list.
    pub place: usize,
    pub width: f64,
    pub layer: Option<Layer>,
    /// Around all that it changes.
    pub bounds: Bounds,
    pub heights: HeightRange,
    clears_plants: bool,
    shoulder: f64,
    /// Samples for a height of 1.
    steepness: f64,
    vertices: Vec<RoadVertex>,
    sections: Vec<Section>,
}

/// The ground is looked at a section at a time, so that a question about one end of a road waits for no tile at the other.
struct Section {
    /// Around its vertices.
    bounds: Bounds,
    survey: OnceLock<Survey>,
    /// A bit for each piece that is on a bridge.
    bridged: OnceLock<u32>,
}

/// Where a point lies from one piece of a road.
#[derive(Clone, Copy)]
pub(crate) struct RoadOffset {
    pub piece: usize,
    /// From the point to the middle of the road.
    pub to_middle: Vector,
    pub distance: f64,
    /// Of the road's surface, where that is nearest.
    pub height: f64,
    pub direction: Vector,
    pub gradient: Vector,
}

fn grown([low, high]: Bounds, margin: f64) -> Bounds {
    [low.map(|at| at - margin), high.map(|at| at + margin)]
}

impl Road {
    /// For the mark at a place in the surveyor's list.
    pub(super) fn new(place: usize, earlier: &[Arc<Self>], surveyor: Surveyor) -> Self {
        let mark = surveyor.edits.marks[place];
        let path = &surveyor.edits.paths[mark.brush.path().unwrap_or(0)];
        let (line, is_loop) = path.line_or_loop();
        let vertices = line.into_iter().map(|point| RoadVertex {
            at: Vector::under(point) + mark.center.into(),
            height: point[1],
            cross_slope: 0.0,
            is_overpass: false,
            is_shared: false,
        });
        let mut road = Self {
            place,
            width: path.width.into(),
            layer: path.layer,
            bounds: Bounds::default(),
            heights: HeightRange::EMPTY,
            clears_plants: path.clears_plants,
            shoulder: mark.radius.into(),
            steepness: f64::from(surveyor.edits.steepness).max(1e-9),
            vertices: vertices.collect(),
            sections: Vec::new(),
        };
        road.divide();
        road.join(earlier, is_loop, surveyor);
        let heights = (0..road.pieces()).flat_map(|piece| {
            let RoadVertex { at, height, .. } = road.vertices[piece];
            let steepest = road.offset(piece, at).gradient.length();
            let tilt = steepest * (road.level() + at.distance(road.vertices[piece + 1].at));
            [height - tilt, height + tilt]
        });
        road.heights = HeightRange::around(heights.map(|height| height as f32));
        road
    }

    fn divide(&mut self) {
        let bounds =
            |vertices: &[RoadVertex]| Vector::bounds(vertices.iter().map(|vertex| vertex.at), 0.0);
        let sections = (0..self.pieces().div_ceil(SECTION)).map(|section| {
            let Range { start, end } = self.pieces_of(section);
            Section {
                bounds: bounds(&self.vertices[start..=end]),
                survey: OnceLock::new(),
                bridged: OnceLock::new(),
            }
        });
        self.sections = sections.collect();
        self.bounds = grown(bounds(&self.vertices), self.reach());
    }

    fn pieces(&self) -> usize {
        self.vertices.len() - 1
    }

    fn pieces_of(&self, section: usize) -> Range<usize> {
        section * SECTION..self.pieces().min((section + 1) * SECTION)
    }

    pub fn level(&self) -> f64 {
        level_half_width(self.width)
    }

    /// Samples from its middle past which it changes nothing.
    pub fn reach(&self) -> f64 {
        self.level() + self.shoulder.max(earthwork::CLEARING_REACH)
    }

    pub fn areas(&self) -> impl Iterator<Item = Bounds> {
        self.sections.iter().map(|section| grown(section.bounds, self.reach()))
    }

    pub fn unsurveyed_areas(&self) -> impl Iterator<Item = Bounds> {
        self.areas()
            .zip(&self.sections)
            .filter(|(_, section)| section.bridged.get().is_none())
            .map(|(area, _)| area)
    }

    /// The pieces of each section that comes within `reach` of an area.
    fn pieces_near(&self, area: Bounds, reach: f64) -> impl Iterator<Item = usize> {
        let area = grown(area, reach);
        let count = if overlap(area, self.bounds) { self.sections.len() } else { 0 };
        let near = (0..count).filter(move |&section| overlap(area, self.sections[section].bounds));
        near.flat_map(|section| self.pieces_of(section))
    }

    #[inline]
    fn offset(&self, piece: usize, point: Vector) -> RoadOffset {
        let (from, to) = (self.vertices[piece], self.vertices[piece + 1]);
        let (length, level) = (from.at.distance(to.at).max(1e-6), self.level());
        let (direction, grade) =
            ((to.at - from.at) * length.recip(), (to.height - from.height) / length);
        let (along, across) =
            ((point - from.at).dot(direction), (point - from.at).dot(direction.perpendicular()));
        let on_piece = along.clamp(0.0, length);
        // The grade goes on past each end, so that the next road can take it up.
        let [before, after] =
            [piece == 0, piece + 1 == self.pieces()].map(|is_end| if is_end { level } else { 0.0 });
        let cross_slope =
            from.cross_slope + (to.cross_slope - from.cross_slope) * on_piece / length;
        let to_middle = from.at - point + direction * on_piece;
        RoadOffset {
            piece,
            to_middle,
            distance: to_middle.length(),
            height: from.height
                + grade * along.clamp(-before, length + after)
                + cross_slope * across.clamp(-level, level),
            direction,
            gradient: direction * grade + direction.perpendicular() * cross_slope,
        }
    }

    /// The offset of a point from the nearest of some pieces, if that is within `reach`.
    fn nearest_of(
        &self,
        pieces: impl Iterator<Item = usize>,
        point: Vector,
        reach: f64,
    ) -> Option<RoadOffset> {
        let near =
            pieces.map(|piece| self.offset(piece, point)).filter(|offset| offset.distance < reach);
        near.min_by(|a, b| a.distance.total_cmp(&b.distance))
    }

    pub fn nearest(&self, point: Vector, reach: f64) -> Option<RoadOffset> {
        self.nearest_of(self.pieces_near([point.into(); 2], reach), point, reach)
    }

    /// Gives `visit` the index of each of a window's samples, once for each piece that is within `reach` of it.
    #[inline]
    pub fn visit(
        &self,
        window: SampleWindow,
        reach: f64,
        mut visit: impl FnMut(usize, RoadOffset),
    ) {
        let area = [window.origin(), window.last()].map(|corner| Vector::of_sample(corner).into());
        for piece in self.pieces_near(area, reach) {
            let ends = [piece, piece + 1].map(|vertex| self.vertices[vertex].at);
            let [columns, rows] = within(window, Vector::bounds(ends, reach));
            for j in rows {
                for i in columns.clone() {
                    let offset = self.offset(piece, Vector::of_sample(window.point(i, j)));
                    if offset.distance < reach {
                        visit(j * window.width + i, offset);
                    }
                }
            }
        }
    }
}
