use std::ops::Range;

use super::{Road, Surveyor};
use crate::{edit::Bounds, math::Vector};

/// One span of a road that leaves the ground: over water, a gorge or another road. It is in map units.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("span", "viaduct"))]
pub struct Bridge {
    /// The place of its road in [`edits`](crate::TerrainSettings::edits).
    pub edit: usize,
    /// Two or more points along the middle of its deck, each x, height and z. The first and the last are on the road's banks.
    pub deck: Vec<[f64; 3]>,
    /// Samples across its deck.
    pub width: f32,
    /// The most that its deck lies over the water or the ground.
    pub height: f32,
    /// For each point of the deck, one sample across it, and the height of the ground below.
    pub(crate) across: Vec<[f64; 3]>,
    pub(crate) ground: Vec<f64>,
}

impl Bridge {
    /// The first and the last point of its deck.
    pub fn ends(&self) -> [[f64; 3]; 2] {
        [self.deck.first(), self.deck.last()].map(|end| end.copied().unwrap_or_default())
    }

    /// The height of its deck, if that is over a map point.
    pub fn height_at(&self, point: [f64; 2]) -> Option<f64> {
        let (middle, height) = self.nearest(point.into())?;
        let is_past_end =
            self.ends().map(Vector::under).contains(&middle) && middle != point.into();
        (middle.distance(point.into()) <= 0.5 * f64::from(self.width) && !is_past_end)
            .then_some(height)
    }

    /// The nearest point on the middle of the deck, and the deck's height abreast of that.
    pub(crate) fn nearest(&self, point: Vector) -> Option<(Vector, f64)> {
        let on_pieces = self.deck.windows(2).zip(&self.across).map(|(ends, &across)| {
            let [from, to] = [ends[0], ends[1]].map(Vector::under);
            let share = point.share_along(from, to).clamp(0.0, 1.0);
            let middle = if share < 1.0 { from.lerp(to, share) } else { to };
            (
                middle,
                ends[0][1]
                    + share * (ends[1][1] - ends[0][1])
                    + across[1] * (point - middle).dot(Vector::under(across)),
            )
        });
        on_pieces.min_by(|a, b| a.0.distance(point).total_cmp(&b.0.distance(point)))
    }
}

impl Road {
    /// Each bridge that has a piece in a section near an area, whole. Where it shares an earlier road's, it has none.
    pub fn bridges_near(&self, area: Bounds, surveyor: Surveyor) -> Vec<Bridge> {
        let is_own = |&piece: &usize| {
            self.is_bridged(piece, surveyor)
                && !(self.vertices[piece].is_shared && self.vertices[piece + 1].is_shared)
        };
        let (mut bridges, mut end) = (Vec::new(), 0);
        for piece in self.pieces_near(area, self.level()) {
            if piece >= end && is_own(&piece) {
                let start = (0..piece).rev().take_while(is_own).last().unwrap_or(piece);
                end = (piece..self.pieces()).take_while(is_own).count() + piece;
                bridges.push(self.bridge(start..end + 1, surveyor));
            }
        }
        bridges
    }

    fn bridge(&self, vertices: Range<usize>, surveyor: Surveyor) -> Bridge {
        let stations = vertices.clone().map(|vertex| self.station(vertex, surveyor));
        let deck = Vec::from_iter(
            self.vertices[vertices.clone()].iter().map(|vertex| vertex.at.at_height(vertex.height)),
        );
        let heights = deck.iter().zip(stations.clone()).map(|(point, station)| {
            point[1] - station.water.map_or(station.ground, |water| water.max(station.ground))
        });
        let across = vertices.map(|vertex| {
            self.chord(vertex).unit().perpendicular().at_height(self.vertices[vertex].cross_slope)
        });
        Bridge {
            edit: self.place,
            width: self.width as f32,
            height: heights.fold(0.0, f64::max) as f32,
            across: across.collect(),
            ground: stations.map(|station| station.ground).collect(),
            deck,
        }
    }
}
