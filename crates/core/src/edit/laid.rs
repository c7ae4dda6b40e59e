//! What a mark lays along a path.

use std::sync::Arc;

use super::{Bounds, Brush, Edit, Road, line::Line};
use crate::sample::HeightRange;

#[derive(Clone, Copy)]
pub(super) enum Laid<'a> {
    Path(&'a Line),
    Road(&'a Road),
}

impl<'a> Laid<'a> {
    /// For the mark at a place in its list. Lines go by the number of their path, and roads are in the order of their marks.
    pub fn of(
        mark: &Edit,
        place: usize,
        lines: &'a [Arc<Line>],
        roads: &'a [Arc<Road>],
    ) -> Option<Self> {
        match mark.brush {
            Brush::Path(number) => Some(Self::Path(&lines[number as usize])),
            Brush::Road(_) => {
                Some(Self::Road(&roads[roads.partition_point(|road| road.place < place)]))
            }
            _ => None,
        }
    }

    /// Rectangles that hold all that the mark changes.
    pub fn areas(self, mark: &Edit) -> impl Iterator<Item = Bounds> {
        let (line, road) = match self {
            Self::Path(line) => (Some(line.areas(mark)), None),
            Self::Road(road) => (None, Some(road.areas())),
        };
        line.into_iter().flatten().chain(road.into_iter().flatten())
    }

    pub fn bounds(self, mark: &Edit) -> Bounds {
        match self {
            Self::Path(line) => line.bounds(mark),
            Self::Road(road) => road.bounds,
        }
    }

    pub fn heights(self) -> HeightRange {
        match self {
            Self::Path(line) => line.heights,
            Self::Road(road) => road.heights,
        }
    }
}
