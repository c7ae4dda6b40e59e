use std::f32::consts::SQRT_2;

use serde::{Deserialize, Serialize};

use crate::{
    builders::builders,
    error::{Result, require_within},
    progress::Yielder,
    shaping::grid::{FILTER_WORK, Grid},
};

/// Ground steeper than a limit slides downhill. None is lost: the sum of all heights is kept.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub struct ThermalErosion {
    /// The steepest slope that holds, from 0 to 85 degrees, at the terrain's spacing and height
    /// scale. Default 35.
    pub slope: f32,
    /// How far scree can travel, in samples, up to 500. Default 20.
    pub passes: u32,
}

impl Default for ThermalErosion {
    fn default() -> Self {
        Self { slope: 35.0, passes: 20 }
    }
}

builders!(ThermalErosion { with_slope => slope: f32, with_passes => passes: u32 });

impl ThermalErosion {
    pub(crate) fn validate(&self) -> Result<()> {
        require_within("shaping.thermal.slope", self.slope, 0.0, 85.0)?;
        require_within("shaping.thermal.passes", self.passes, 0, 500)
    }

    pub(crate) fn work(self) -> u64 {
        u64::from(self.passes) * FILTER_WORK
    }

    pub(crate) async fn crumble(
        self,
        mut grid: Grid,
        steepness: f32,
        yielder: &mut Yielder<'_>,
    ) -> Grid {
        let rise = libm::tanf(self.slope.to_radians()) / steepness.max(1e-12);
        let (width, depth, wraps) = (grid.width, grid.depth, grid.wraps);
        // What one sample gains from a neighbour, that neighbour loses, so the total is kept.
        let gain = |height: f32, neighbor: f32, limit: f32| {
            let above = neighbor - height;
            above - above.max(-limit).min(limit)
        };
        for _ in 0..self.passes {
            let slide = |index: usize, height: f32, around: [f32; 8]| {
                let (x, z) = (index % width, index / width);
                let [west, east, north, south] =
                    [x > 0, x + 1 < width, z > 0, z + 1 < depth].map(|inside| inside || wraps);
                let diagonals = [west && north, east && north, west && south, east && south];
                let mut gained = 0.0;
                for k in 0..4 {
                    gained += gain(height, around[k], rise);
                    if diagonals[k] {
                        gained += gain(height, around[k + 4], rise * SQRT_2);
                    }
                }
                height + 0.1 * gained
            };
            grid = grid.filtered(yielder, slide).await;
        }
        grid
    }
}
