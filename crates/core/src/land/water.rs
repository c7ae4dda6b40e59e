//! Asking where the water is.

use super::{Land, preparation::check_area};
use crate::{
    error::{Result, require},
    limits::MAX_COORDINATE,
    sample::{HeightRange, HeightSource, SampleWindow},
    shaping::{RiverLine, RiverPoint},
};

/// What a stretch of water is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WaterKind {
    /// All ground below the sea level is under it.
    Sea,
    /// Still water at a height of its own.
    Lake,
    /// Running water.
    River,
}

/// The water at a point, in map units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WaterPoint {
    /// Sea, lake or river.
    pub kind: WaterKind,
    /// The height of its surface.
    pub height: f64,
    /// From the surface down to the ground.
    pub depth: f64,
    /// The current, in samples a second along x and z.
    pub flow: [f64; 2],
}

/// The heights of a land's water where it has any, and those of its ground elsewhere.
#[derive(Clone, Debug)]
pub struct WaterSurface(Land);

impl HeightSource for WaterSurface {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        let land = &self.0;
        land.fill(window, heights);
        if let Some(waters) = land.fresh_waters() {
            for (height, water) in
                heights.iter_mut().zip(waters.nearest_water(window, [0.0; 2], 0.0, 0.0))
            {
                *height = height.max(water.water_height);
            }
        }
        if let Some(sea) = land.sea_height() {
            heights.iter_mut().filter(|height| **height < sea).for_each(|height| *height = sea);
        }
    }

    fn range(&self) -> HeightRange {
        self.0.range()
    }
}

impl Land {
    /// The sea, lake or river at a map point. `None` on dry ground, outside the map, and for NaN.
    ///
    /// Edits do not move water: they make it deeper or shallower, or leave its bed dry.
    pub fn water_at(&self, point: [f64; 2]) -> Option<WaterPoint> {
        let ground = self.surface_ignoring_holes(point)?.0.height;
        let water = |kind: WaterKind, height: f32, flow: [f32; 2]| WaterPoint {
            kind,
            height: height.into(),
            depth: f64::from(height) - ground,
            flow: flow.map(f64::from),
        };
        let inland = self.fresh_waters().map(|waters| {
            let [x, z] = point.map(|at| at.floor() as i64);
            let sample = SampleWindow { x, z, width: 1, depth: 1, step: 1 };
            // Between samples, the mesh's shore may lie a little outside the true one.
            let found =
                waters.nearest_water(sample, point.map(|at| (at - at.floor()) as f32), 0.75, 0.0)
                    [0];
            match found.in_lake {
                true => water(WaterKind::Lake, found.water_height, [0.0; 2]),
                false => water(WaterKind::River, found.water_height, found.current),
            }
        });
        let sea = self.sea_height().map(|sea| water(WaterKind::Sea, sea, [0.0; 2]));
        inland
            .into_iter()
            .chain(sea)
            .max_by(|a, b| a.height.total_cmp(&b.height))
            .filter(|water| water.depth > 0.0)
    }

    /// The land with its water on, as a source of heights.
    pub fn water_surface(&self) -> WaterSurface {
        WaterSurface(self.clone())
    }

    /// Every river that comes into the rectangle between two map points. Each is whole, and so may go
    /// on past the rectangle, and past a bounded map's border. This waits for no hillside tile.
    ///
    /// # Errors
    /// If a corner is NaN or past [`MAX_COORDINATE`], or the rectangle covers more than
    /// [`MAX_RIVER_TILES`](crate::limits::MAX_RIVER_TILES).
    pub fn rivers_in(&self, corner: [f64; 2], opposite: [f64; 2]) -> Result<Vec<RiverLine>> {
        let in_range = corner.iter().chain(&opposite).all(|at| at.abs() <= MAX_COORDINATE);
        require(in_range, "area", format_args!("from {corner:?} to {opposite:?}"), "within ±2^46")?;
        let (Some(waters), mut rivers) = (self.fresh_waters(), Vec::new()) else {
            return Ok(Vec::new());
        };
        let [low, high] =
            [f64::min, f64::max].map(|pick| [0, 1].map(|axis| pick(corner[axis], opposite[axis])));
        let (first, last) = (low.map(|at| at.floor() as i64), high.map(|at| at.ceil() as i64));
        let [width, depth] =
            [0, 1].map(|axis| usize::try_from(last[axis] - first[axis] + 1).unwrap_or(usize::MAX));
        if let Some(river_terrain) = self.river_terrain() {
            check_area(
                river_terrain,
                SampleWindow { x: first[0], z: first[1], width, depth, step: 1 },
            )?;
        }
        let enters = |pair: &[RiverPoint]| {
            let reach = f64::from(pair[1].width) / 2.0;
            (0..2).all(|axis| {
                let (a, b) = (pair[0].position[axis], pair[1].position[axis]);
                a.max(b) + reach >= low[axis] && a.min(b) - reach <= high[axis]
            })
        };
        waters.rivers(first, last, &mut |river| {
            if river.points.windows(2).any(enters) {
                rivers.push(river);
            }
        });
        Ok(rivers)
    }
}
