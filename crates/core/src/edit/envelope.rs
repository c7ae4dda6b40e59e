//! How far some marks can move the ground, in whatever order they come.

use super::{Brush, Edit};
use crate::sample::HeightRange;

#[derive(Clone, Copy)]
pub(crate) struct Envelope {
    /// The heights that marks pull the ground to.
    targets: HeightRange,
    /// What marks add to it, and what they take from it.
    rise: f64,
    fall: f64,
    /// Smoothing pulls the ground to heights from around it.
    pub smooths: bool,
}

impl Envelope {
    pub const NONE: Self =
        Self { targets: HeightRange::EMPTY, rise: 0.0, fall: 0.0, smooths: false };

    /// `laid` has the heights of the mark's path or road, if it lays one.
    pub(super) fn add(&mut self, mark: &Edit, laid: Option<HeightRange>) {
        let mut target = |heights: HeightRange| self.targets = self.targets.union(heights);
        let shift = match mark.brush {
            Brush::Raise(amount) => amount,
            Brush::Lower(amount) => -amount,
            Brush::Stamp { height, base: None, .. } => height,
            Brush::Stamp { height, base: Some(base), .. } => {
                return target(HeightRange::around([base, base + height]));
            }
            Brush::Flatten { height, .. } | Brush::Level { height, .. } => {
                return target(HeightRange::around([height]));
            }
            Brush::Smooth(_) => return self.smooths = true,
            _ => return laid.into_iter().for_each(target),
        };
        self.rise += f64::from(shift.max(0.0));
        self.fall += f64::from(shift.min(0.0));
    }

    /// Holds what the marks make of ground in this range.
    pub fn around(self, ground: HeightRange) -> HeightRange {
        let HeightRange { min, max } = ground.union(self.targets);
        HeightRange::new(min + self.fall as f32, max + self.rise as f32)
    }
}
