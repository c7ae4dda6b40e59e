//! A safe place for a player to start.

use crate::{
    land::Land,
    math::Vector,
    sample::{HeightSource, SampleWindow},
};

/// The rise for each unit across at which ground is still easy to stand on, and failing that, can be stood on at all.
const SLOPES: [f64; 2] = [0.3, 0.7];
/// Samples to each side of the place that must be as safe.
const CLEARING: f64 = 2.0;
/// Points to each side in one round of the search, whose step doubles from round to round.
const REACH: usize = 16;
const ROUNDS: u32 = 15;
const TRIES_A_ROUND: usize = 24;

impl Land {
    /// A map point with its height, near another, on ground that is dry, gentle and has no hole, edits included. `None` if none
    /// is found on the map, or within 262,144 samples. It waits for the tiles at the places that it tries.
    pub fn spawn_point(&self, near: [f64; 2]) -> Option<[f64; 3]> {
        self.spawn_point_where(near, &|_| true)
    }

    /// Like [`spawn_point`](Self::spawn_point), at a map point that `is_free` too.
    pub(crate) fn spawn_point_where(
        &self,
        near: [f64; 2],
        is_free: &dyn Fn([f64; 2]) -> bool,
    ) -> Option<[f64; 3]> {
        let extent = self.extent().filter(|_| !near.iter().any(|at| at.is_nan()))?;
        let near = Vector::from([0, 1].map(|axis| near[axis].clamp(extent.low, extent.high[axis])));
        // The sketch of land with rivers says where the sea is, and needs no tile.
        let (sketch, steepness) = (self.preview(&[]).land, f64::from(self.settings().steepness()));
        let is_safe = |at: Vector, slope: f64| {
            let mut around =
                (0..9).map(|k| at + Vector::of_sample([k % 3 - 1, k / 3 - 1]) * CLEARING);
            around.all(|at| {
                let is_gentle = self.surface_at(at.into()).is_some_and(|ground| {
                    Vector::from(ground.gradient).length() * steepness <= slope
                });
                is_gentle && self.water_at(at.into()).is_none()
            }) && is_free(at.into())
        };
        let search = |slope: f64, round: u32| {
            let window = SampleWindow::around([near.into(); 2], 1 << round).padded(REACH);
            let heights =
                if round < 4 { self.heights(window) } else { sketch.unedited().heights(window) };
            let dry = window
                .points()
                .zip(heights)
                .filter(|&(_, height)| self.sea_height().is_none_or(|sea| height > sea));
            let mut places = Vec::from_iter(
                dry.map(|(point, _)| Vector::of_sample(point))
                    .filter(|&at| extent.contains(at.into())),
            );
            places.sort_by(|a, b| a.distance(near).total_cmp(&b.distance(near)));
            // Places that are far apart cost a tile each.
            let tries = if round < 7 { places.len() } else { TRIES_A_ROUND };
            places.into_iter().take(tries).find(|&at| is_safe(at, slope))
        };
        let at = SLOPES.into_iter().find_map(|slope| {
            is_safe(near, slope)
                .then_some(near)
                .or_else(|| (0..ROUNDS).find_map(|round| search(slope, round)))
        })?;
        Some(at.at_height(self.surface_at(at.into())?.height))
    }
}
