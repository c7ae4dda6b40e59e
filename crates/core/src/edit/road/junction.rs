//! Fitting a road to those that were there before it. They stay as they are.

use std::{ops::Range, sync::Arc};

use super::{Road, RoadOffset, Surveyor};
use crate::math::{Vector, smoothstep};

/// The grade that a road may gain to make up for a junction.
const EXTRA_GRADE: f64 = 0.02;
/// If it would have to gain more than this before its end, the end moves.
const MOST_EXTRA_GRADE: f64 = 0.1;
/// The length over which it takes up another road's slope, in its own level half-widths.
const TRANSITION: f64 = 3.0;

/// A vertex whose surface overlaps that of another road, or of another part of its own.
#[derive(Clone, Copy)]
struct Contact {
    offset: RoadOffset,
    width: f64,
    /// Which of the earlier roads it is.
    road: Option<usize>,
}

/// The surface that a vertex must lie in.
#[derive(Clone, Copy)]
struct Pin {
    height: f64,
    gradient: Vector,
}

/// The way gone at a speed that falls evenly from 1 to 0 over `length`.
fn slowing(way: f64, length: f64) -> f64 {
    let way = way.min(length);
    way - 0.5 * way * way / length
}

/// From 1 down to 0 over `length`, with a curve of some length at each end.
fn fade(way: f64, length: f64, curve: f64) -> f64 {
    let (left, curve) = ((length - way).max(0.0), curve.min(0.5 * length));
    (left - slowing(left, curve) - 0.5 * curve + slowing(way, curve)) / (length - curve)
}

/// Each unbroken run of vertices that have a contact.
fn runs(contacts: &[Option<Contact>]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    contacts.chunk_by(|a, b| a.is_some() == b.is_some()).filter_map(move |run| {
        end += run.len();
        run[0].map(|_| end - run.len()..end)
    })
}

impl Road {
    pub(super) fn join(&mut self, earlier: &[Arc<Self>], is_loop: bool, surveyor: Surveyor) {
        let near = Vec::from_iter(
            (0..earlier.len()).filter(|&road| super::overlap(self.bounds, earlier[road].bounds)),
        );
        let mut contacts = Vec::from_iter((0..self.vertices.len()).map(|vertex| {
            let contacts =
                near.iter().filter_map(|&road| self.contact(vertex, &earlier[road], road));
            contacts.min_by(|a, b| a.offset.distance.total_cmp(&b.offset.distance))
        }));
        if let Some(first) = contacts.iter().position(Option::is_some).filter(|_| is_loop) {
            // With its seam in a junction, no adjustment has to cross the seam.
            let count = self.pieces();
            self.vertices[..count].rotate_left(first % count);
            contacts[..count].rotate_left(first % count);
            (self.vertices[count], contacts[count]) = (self.vertices[0], contacts[0]);
            self.divide();
        }
        let (along, mut pins) = (self.distances(), vec![None; contacts.len()]);
        let is_bridge = |contact: Contact| {
            contact
                .road
                .is_some_and(|road| earlier[road].is_bridged(contact.offset.piece, surveyor))
        };
        self.meet(&contacts, &mut pins, &along, is_loop, is_bridge);
        let crossings = Vec::from_iter(
            (0..self.vertices.len()).map(|vertex| self.own_contact(vertex, &along, is_loop)),
        );
        self.meet(&crossings, &mut pins, &along, is_loop, |_| true);
    }

    /// The way along the road to each vertex.
    fn distances(&self) -> Vec<f64> {
        let ways = self.vertices.iter().scan((self.vertices[0].at, 0.0), |(last, way), vertex| {
            *way += std::mem::replace(last, vertex.at).distance(vertex.at);
            Some(*way)
        });
        ways.collect()
    }

    /// From the vertex before one to the vertex after it.
    pub(super) fn chord(&self, vertex: usize) -> Vector {
        self.vertices[(vertex + 1).min(self.pieces())].at
            - self.vertices[vertex.saturating_sub(1)].at
    }

    fn contact(&self, vertex: usize, other: &Self, number: usize) -> Option<Contact> {
        let chord = self.chord(vertex);
        // With half a chord more, a piece that is partly on the other road is pinned at both ends.
        let reach =
            |alignment: f64| other.level() + alignment * self.level() + 0.5 * chord.length();
        let offset = other.nearest(self.vertices[vertex].at, reach(1.0))?;
        (offset.distance < reach(offset.direction.dot(chord.unit()).abs())).then_some(Contact {
            offset,
            width: other.width,
            road: Some(number),
        })
    }

    /// Where the road crosses itself. Of the two passes, the later one gives way, or else the higher one has the bridge.
    fn own_contact(&self, vertex: usize, along: &[f64], is_loop: bool) -> Option<Contact> {
        let (at, reach) =
            (self.vertices[vertex].at, self.level() + 0.5 * self.chord(vertex).length());
        let whole = if is_loop { along[self.pieces()] } else { f64::INFINITY };
        let pieces = self.pieces_near([at.into(); 2], reach).filter(|&piece| {
            let way = (along[piece] - along[vertex]).abs();
            way.min(whole - way) > 6.0 * reach
        });
        let offset = self.nearest_of(pieces, at, reach)?;
        let is_above = (self.vertices[vertex].height - offset.height) * self.steepness > self.width;
        (offset.piece < vertex || is_above).then_some(Contact {
            offset,
            width: self.width,
            road: None,
        })
    }

    /// Pins the road at each contact, unless it passes a road's width above, or as far below a bridge.
    fn meet(
        &mut self,
        contacts: &[Option<Contact>],
        pins: &mut [Option<Pin>],
        along: &[f64],
        is_loop: bool,
        is_bridge: impl Fn(Contact) -> bool,
    ) {
        let mut is_pinned = false;
        for run in runs(contacts) {
            let run = run.filter_map(|vertex| Some((vertex, contacts[vertex]?)));
            let nearest =
                run.clone().min_by(|a, b| a.1.offset.distance.total_cmp(&b.1.offset.distance));
            let Some((vertex, nearest)) = nearest else { continue };
            let rise = (self.vertices[vertex].height - nearest.offset.height) * self.steepness;
            let clearance = self.width.max(nearest.width);
            if rise > clearance {
                run.for_each(|(vertex, _)| self.vertices[vertex].is_overpass = true);
            } else if rise >= -clearance || !is_bridge(nearest) {
                for (vertex, Contact { offset, width, road }) in run {
                    pins[vertex]
                        .get_or_insert(Pin { height: offset.height, gradient: offset.gradient });
                    let overhang = offset.distance + 0.5 * (self.width - width);
                    self.vertices[vertex].is_shared |= road.is_some() && overhang < 0.15 * width;
                    is_pinned = true;
                }
            }
        }
        if is_pinned {
            self.follow(pins, along, is_loop);
        }
    }

    /// Moves each pinned vertex to its pin, and eases the road from there back to its own heights.
    fn follow(&mut self, pins: &[Option<Pin>], along: &[f64], is_loop: bool) {
        let before = self.vertices.clone();
        for (vertex, pin) in
            pins.iter().enumerate().filter_map(|(vertex, pin)| Some((vertex, (*pin)?)))
        {
            let cross_slope = pin.gradient.dot(self.chord(vertex).unit().perpendicular());
            (self.vertices[vertex].height, self.vertices[vertex].cross_slope) =
                (pin.height, cross_slope);
            for side in [-1, 1] {
                let onward = (1..).map_while(|count: isize| {
                    vertex.checked_add_signed(side * count).filter(|&next| next < pins.len())
                });
                let free = onward.clone().take_while(|&next| pins[next].is_none());
                let Some((next, last)) = free.clone().next().zip(free.clone().last()) else {
                    continue;
                };
                let next_pin = onward.clone().find(|&next| pins[next].is_some());
                let way = |to: usize| (along[to] - along[vertex]).abs().max(1e-6);
                let room = way(next_pin.unwrap_or(last));
                let gap = pin.height - before[vertex].height;
                let own_grade = (before[next].height - before[vertex].height) / way(next);
                let kink =
                    pin.gradient.dot((before[next].at - before[vertex].at).unit()) - own_grade;
                let curve = (TRANSITION * self.level()).min(0.5 * room);
                let debt = (gap + 0.5 * kink * curve).abs() * self.steepness;
                let least =
                    if next_pin.is_some() || is_loop { 0.0 } else { debt / MOST_EXTRA_GRADE };
                let length = (debt / EXTRA_GRADE + 2.0 * curve).min(room).max(least);
                let twist = cross_slope - before[vertex].cross_slope;
                for other in free.take_while(|&other| way(other) < length) {
                    self.vertices[other].height +=
                        (gap + kink * slowing(way(other), curve)) * fade(way(other), length, curve);
                    self.vertices[other].cross_slope +=
                        twist * f64::from(smoothstep(2.0, 0.0, (way(other) / curve) as f32));
                }
            }
        }
    }
}
