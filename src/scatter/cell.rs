//! The square cells that each kind is streamed in. They form a quadtree of its own.

use bevy::math::{DVec2, I64Vec2};

/// Samples from a viewer past which nothing is placed. The cost grows with the samples within it.
pub(super) const MAX_REACH_SAMPLES: f32 = 4096.0;

/// A square of the map, for one kind. It is `2^size_log2` samples wide, which may be less than one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct CellKey {
    pub kind: u64,
    pub size_log2: i32,
    pub coords: I64Vec2,
}

/// How a cell's instances are drawn.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct CellLod {
    pub form: usize,
    /// They are entities with `Scattered`.
    pub near: bool,
}

/// What a cell should hold.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct CellTarget {
    pub lod: CellLod,
    /// The instances to draw are those whose `sqrt_rank` is below this.
    pub kept_share: f32,
    /// Only a body is near, so they stand on the land itself and not on a coarse chunk.
    pub exact: bool,
}

impl CellKey {
    /// In samples.
    pub fn width(self) -> f64 {
        f64::from(self.size_log2).exp2()
    }

    pub fn bounds(self) -> [DVec2; 2] {
        [self.coords, self.coords + 1].map(|at| at.as_dvec2() * self.width())
    }

    pub fn overlaps(self, other: Self) -> bool {
        let size_log2 = self.size_log2.max(other.size_log2);
        self.kind == other.kind
            && self.coords >> (size_log2 - self.size_log2)
                == other.coords >> (size_log2 - other.size_log2)
    }

    /// Itself, and then each square that may hold it.
    pub fn self_and_ancestors(self) -> impl Iterator<Item = Self> {
        (self.size_log2..=MAX_REACH_SAMPLES.log2() as i32).map(move |size_log2| Self {
            size_log2,
            coords: self.coords >> (size_log2 - self.size_log2),
            ..self
        })
    }

    pub fn children(self) -> [Self; 4] {
        [0, 1, 2, 3].map(|k| Self {
            size_log2: self.size_log2 - 1,
            coords: 2 * self.coords + I64Vec2::new(k % 2, k / 2),
            ..self
        })
    }
}
