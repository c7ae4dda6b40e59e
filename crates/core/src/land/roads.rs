//! Asking about the roads that have been laid.

use std::sync::Arc;

use super::Land;
use crate::{
    edit::{Bridge, Road, RoadOffset, copies, overlap},
    error::{Result, require},
    limits::MAX_COORDINATE,
    math::Vector,
    progress::{Work, yield_now},
    sample::SampleWindow,
};

impl Land {
    pub(crate) fn roads(&self) -> &[Arc<Road>] {
        &self.0.shared.edits.roads
    }

    /// Whether what any edit does depends on the land around it.
    pub(crate) fn has_edits_that_read_it(&self) -> bool {
        self.settings().edits.iter().any(|edit| edit.brush.reads_land())
    }

    /// Gives `visit` the index of each of a window's samples, once for each piece of road within `reach`
    /// of it, and whether that piece is on a bridge.
    pub(crate) fn visit_roads(
        &self,
        window: SampleWindow,
        reach: impl Fn(&Road) -> f64,
        mut visit: impl FnMut(usize, &Road, RoadOffset, bool),
    ) {
        let edits = self.settings().all_edits();
        let surveyor = self.0.shared.edits.surveyor(edits);
        for road in self.roads() {
            for window in copies(window, road.bounds, edits.period) {
                road.visit(window, reach(road), |index, offset| {
                    visit(index, road, offset, road.is_bridged(offset.piece, surveyor))
                });
            }
        }
    }

    /// Every bridge that comes into the rectangle between two map points, whole. It waits for the tiles under the roads there.
    ///
    /// # Errors
    /// If a corner is NaN or past [`MAX_COORDINATE`].
    pub fn bridges_in(&self, corner: [f64; 2], opposite: [f64; 2]) -> Result<Vec<Bridge>> {
        let in_range = corner.iter().chain(&opposite).all(|at| at.abs() <= MAX_COORDINATE);
        require(in_range, "area", format_args!("from {corner:?} to {opposite:?}"), "within ±2^46")?;
        let area = Vector::bounds([corner.into(), opposite.into()], 0.0);
        Ok(self.roads().iter().flat_map(|road| self.bridges_of(road, area)).collect())
    }

    fn bridges_of(&self, road: &Road, area: [[f64; 2]; 2]) -> Vec<Bridge> {
        let (edits, mut found) = (self.settings().all_edits(), Vec::new());
        let surveyor = self.0.shared.edits.surveyor(edits);
        // Where edits repeat, the map's own bridges are listed, and those of the copies that reach into it.
        let shifts = match edits.period {
            Some(period) => {
                let map = SampleWindow::around([[0.0; 2], period.map(f64::from)], 1);
                copies(map, road.bounds, edits.period)
                    .map(|copy| Vector::of_sample(copy.origin()))
                    .collect()
            }
            None => vec![Vector::default()],
        };
        for shift in shifts {
            let area = area.map(|corner| (Vector::from(corner) + shift).into());
            for mut bridge in road.bridges_near(area, surveyor) {
                let bounds = |ends: &[[f64; 3]]| {
                    Vector::bounds(ends.iter().copied().map(Vector::under), road.level())
                };
                if bridge.deck.windows(2).any(|ends| overlap(bounds(ends), area)) {
                    bridge.deck.iter_mut().for_each(|point| {
                        *point = (Vector::under(*point) - shift).at_height(point[1])
                    });
                    found.push(bridge);
                }
            }
        }
        found
    }

    /// Every bridge on the map. It yields while it makes the tiles under the roads.
    pub(crate) fn all_bridges(&self) -> Work<'_, Result<Vec<Bridge>>> {
        Box::pin(async move {
            let (Some(extent), mut bridges) = (self.extent(), Vec::new()) else {
                return Ok(Vec::new());
            };
            let map = [[extent.low; 2], extent.high];
            for road in self.roads() {
                for area in road.unsurveyed_areas() {
                    let _ready = self.prepare(SampleWindow::around(area, 1)).await;
                    self.bridges_of(road, area);
                    yield_now().await;
                }
                bridges.extend(self.bridges_of(road, map));
            }
            Ok(bridges)
        })
    }
}
