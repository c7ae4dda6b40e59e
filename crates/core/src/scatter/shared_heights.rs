//! Full-detail heights that several kinds are placed on, so that each is worked out only once.

use std::sync::OnceLock;

use crate::{
    edit::Bounds,
    land::Land,
    sample::{HeightSource, SampleWindow},
    shading::concavity_radius,
};

/// The most samples along the side of a part.
const PART: usize = 144;

/// One area of one land. Its parts are made when they are first asked for.
#[doc(hidden)]
pub struct SharedHeights {
    land: Land,
    window: SampleWindow,
    /// The size of a part, and their count, along x and z.
    sides: [usize; 2],
    counts: [usize; 2],
    parts: Vec<OnceLock<Vec<f32>>>,
}

/// Samples around an area that its places depend on.
pub(super) fn margin(land: &Land) -> usize {
    concavity_radius(land) as usize + 1
}

impl SharedHeights {
    /// For the places between two map points, which must be at most a few thousand samples apart.
    pub fn new(land: &Land, [low, high]: Bounds) -> Self {
        let [x, z] = low.map(|at| at.floor() as i64);
        let [width, depth] = [0, 1].map(|k| (high[k].ceil() - low[k].floor()) as usize + 1);
        let window = SampleWindow { x, z, width, depth, step: 1 }.padded(margin(land));
        let counts = [window.width, window.depth].map(|side| side.div_ceil(PART));
        Self {
            land: land.clone(),
            window,
            sides: [window.width.div_ceil(counts[0]), window.depth.div_ceil(counts[1])],
            counts,
            parts: vec![OnceLock::new(); counts[0] * counts[1]],
        }
    }

    pub(super) fn window(&self) -> SampleWindow {
        self.window
    }

    /// The window's first sample, counted from the area's. `None` if it is not inside.
    fn start_of(&self, window: SampleWindow) -> Option<[usize; 2]> {
        let i = usize::try_from(window.x.checked_sub(self.window.x)?).ok()?;
        let j = usize::try_from(window.z.checked_sub(self.window.z)?).ok()?;
        (i + window.width <= self.window.width && j + window.depth <= self.window.depth)
            .then_some([i, j])
    }

    /// Whether the middle of a window has been made.
    pub(super) fn knows(&self, window: SampleWindow) -> bool {
        self.start_of(window).is_some_and(|[i, j]| {
            let [column, row] =
                [(i + window.width / 2) / self.sides[0], (j + window.depth / 2) / self.sides[1]];
            self.parts[row * self.counts[0] + column].get().is_some()
        })
    }

    fn part(&self, column: usize, row: usize) -> &[f32] {
        self.parts[row * self.counts[0] + column].get_or_init(|| {
            let ([width, depth], whole) = (self.sides, self.window);
            let [x, z] = whole.point(column * width, row * depth);
            self.land.heights(SampleWindow { x, z, width, depth, step: 1 })
        })
    }

    /// What the land gives for a window of full detail.
    pub(super) fn heights(&self, window: SampleWindow) -> Vec<f32> {
        let Some([left, top]) = self.start_of(window) else { return self.land.heights(window) };
        let ([width, depth], right) = (self.sides, left + window.width);
        let mut heights = Vec::with_capacity(window.samples());
        for j in top..top + window.depth {
            for column in left / width..right.div_ceil(width) {
                let (first, row) =
                    (column * width, &self.part(column, j / depth)[j % depth * width..]);
                heights
                    .extend_from_slice(&row[left.saturating_sub(first)..width.min(right - first)]);
            }
        }
        heights
    }
}
