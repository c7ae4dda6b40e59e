//! What is too fine for the river solver, and is added to its heights point by point: beds of rock,
//! craters, dunes and towers.

use super::{Geography, LocalLandform, dunes::TALLEST, strata::MOST_OFFSET};
use crate::{
    math::smoothstep,
    sample::{HeightRange, SampleWindow, ScalarGrid},
};

/// Dunes and towers keep away from water that is within this.
pub(crate) const WATER_CLEARANCE: f32 = 16.0;

/// How strong each is over one area. Those that are nowhere in it are `None`.
pub(crate) struct Features {
    pub strata: Option<ScalarGrid>,
    dunes: Option<ScalarGrid>,
    towers: Option<ScalarGrid>,
    has_volcano: bool,
    /// The distance to the nearest river or lake.
    clearance: Option<ScalarGrid>,
}

impl LocalLandform {
    /// The most that features move the ground here, but for a crater.
    pub fn feature_reach(&self) -> f32 {
        MOST_OFFSET * self.strata + TALLEST * self.dunes + self.towers
    }
}

impl Features {
    /// `clearance` is asked for only if it matters.
    pub fn new(
        lattice: SampleWindow,
        landforms: &[LocalLandform],
        clearance: impl FnOnce() -> Option<ScalarGrid>,
    ) -> Self {
        let grid = |part: fn(&LocalLandform) -> f32| {
            let is_there = landforms.iter().any(|landform| part(landform) > 0.0);
            is_there.then(|| ScalarGrid {
                window: lattice,
                values: landforms.iter().map(part).collect(),
            })
        };
        let (dunes, towers) = (grid(|at| at.dunes), grid(|at| at.towers));
        Self {
            strata: grid(|at| at.strata),
            has_volcano: landforms.iter().any(|at| at.is_volcanic),
            clearance: (dunes.is_some() || towers.is_some()).then(clearance).flatten(),
            dunes,
            towers,
        }
    }

    pub fn bytes(&self) -> usize {
        let grids = [&self.strata, &self.dunes, &self.towers, &self.clearance];
        grids.into_iter().flatten().map(|grid| size_of_val(&*grid.values)).sum()
    }

    /// Holds all that [`apply`](Self::apply) makes of such ground within an area.
    pub fn bounds(
        &self,
        geography: &Geography,
        area: SampleWindow,
        ground: HeightRange,
    ) -> HeightRange {
        let most =
            |grid: &Option<ScalarGrid>| grid.as_ref().map_or(0.0, |grid| grid.most_near(area));
        // Beds only ever rise, but their strength varies.
        let bedded = |height: f32| geography.strata.apply(height, most(&self.strata));
        let mut bounds = ground.union(HeightRange::new(bedded(ground.min), bedded(ground.max)));
        let volcanoes = &geography.outline.volcanoes;
        if geography
            .outline
            .volcanoes(area.covered_at(8))
            .is_some_and(|nearness| volcanoes.has_summit(&nearness))
        {
            bounds = bounds.union(HeightRange::new(0.0, volcanoes.cone(1.0)));
        }
        HeightRange::new(bounds.min, bounds.max + TALLEST * most(&self.dunes) + most(&self.towers))
    }

    /// The area must hold the window, with a tower's width to spare.
    pub fn apply(&self, geography: &Geography, window: SampleWindow, heights: &mut [f32]) {
        let strengths = |grid: &Option<ScalarGrid>| {
            grid.as_ref().filter(|grid| grid.most_near(window) > 0.0).map(|grid| grid.over(window))
        };
        if let Some(strengths) = strengths(&self.strata) {
            for (height, strength) in heights.iter_mut().zip(strengths) {
                *height = geography.strata.apply(*height, strength);
            }
        }
        if let Some(nearness) =
            self.has_volcano.then(|| geography.outline.volcanoes(window)).flatten()
        {
            for (height, nearness) in heights.iter_mut().zip(nearness) {
                *height = geography.outline.volcanoes.summit(nearness, *height);
            }
        }
        if let Some(mut talls) = strengths(&self.dunes) {
            for (tall, clearance) in
                talls.iter_mut().zip(self.clearance.iter().flat_map(|grid| grid.over(window)))
            {
                *tall *= smoothstep(2.0, WATER_CLEARANCE, clearance);
            }
            for ((height, tall), dune) in
                heights.iter_mut().zip(talls).zip(geography.dunes.heights(window))
            {
                *height += tall * dune * smoothstep(0.0, 0.7, *height);
            }
        }
        if let Some(talls) = strengths(&self.towers) {
            let room = |point| {
                self.clearance.as_ref().map_or(f32::MAX, |grid| grid.at(point, [0.0; 2]) - 1.0)
            };
            for ((height, tall), tower) in
                heights.iter_mut().zip(talls).zip(geography.towers.heights(window, room))
            {
                *height += tall * tower;
            }
        }
    }
}

impl Geography {
    /// The highest that a volcano's summit is lifted to, among some points.
    pub fn highest_summit(&self, window: SampleWindow) -> f32 {
        self.outline.volcanoes(window).map_or(0.0, |_| self.outline.volcanoes.cone(1.0))
    }
}
