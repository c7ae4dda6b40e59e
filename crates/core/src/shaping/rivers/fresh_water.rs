//! What the rest of the crate asks of rivers and lakes, whether land was built from them or they were found in it.

use super::{centerline::RiverLine, channel::NearestWater};
use crate::sample::SampleWindow;

/// A point on a river, in samples from the first of a window.
#[derive(Clone, Copy)]
pub(crate) struct RiverVertex {
    pub at: [f32; 2],
    pub height: f32,
    pub radius: f32,
    /// Samples a second.
    pub current: [f32; 2],
}

pub(crate) trait FreshWaters: Send + Sync {
    /// The nearest water within `margin` samples of each point, leaving out rivers that are less
    /// than `narrowest` samples wide. Each point is first moved by `nudge`, less than a sample.
    /// Lengths are in samples, and heights are the map's.
    fn nearest_water(
        &self,
        window: SampleWindow,
        nudge: [f32; 2],
        margin: f32,
        narrowest: f32,
    ) -> Vec<NearestWater>;

    /// Gives `visit` each river segment that may come within `margin` samples of the window.
    fn visit_segments(
        &self,
        window: SampleWindow,
        margin: f32,
        visit: &mut dyn FnMut([RiverVertex; 2]),
    );

    /// Gives `found` every river that comes between two map points, and some others.
    fn rivers(&self, first: [i64; 2], last: [i64; 2], found: &mut dyn FnMut(RiverLine));
}
