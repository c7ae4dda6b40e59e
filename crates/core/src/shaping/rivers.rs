//! Land that is built upward from its rivers. `docs/algorithm.md` has the method and its reasons.
//!
//! In order: [`fields`] says where land rises, [`basin_index`] parts it into basins, [`basin`] drains
//! each, [`centerline`] lays out its rivers and lakes, [`hillside`] raises the slopes between them tile
//! by tile, [`carve`] cuts the beds, and [`terrain`] joins the tiles into heights.
//!
//! [`tuning`] has every number that decides the look, such as how wide a river is. [`world`] has what
//! differs where biomes give each point numbers of its own. [`hydrography`] finds rivers in heights that are given.

mod basin;
mod basin_index;
mod basin_mask;
mod bounds;
mod caches;
mod carve;
mod centerline;
mod channel;
mod draft;
mod fields;
mod flow;
mod fresh_water;
mod hillside;
mod hydrography;
mod in_flight;
mod lattice;
mod plot_fields;
mod routing;
mod terrain;
mod tile;
mod tuning;
mod world;

use serde::{Deserialize, Serialize};

pub use self::{
    centerline::{RiverLine, RiverMouth, RiverPoint},
    hydrography::Hydrography,
};
pub(crate) use self::{
    channel::NearestWater,
    fresh_water::{FreshWaters, RiverVertex},
    hydrography::{FoundWaters, RiverNetwork},
    terrain::RiverTerrain,
    tile::RiverTile,
};
use crate::{
    builders::builders,
    error::{Result, require, require_within},
};

/// Valleys that branch from the crests to the sea, with rivers and lakes in them.
///
/// The generator then says where land rises and where the sea is, and no longer how high the ground
/// is. The sea lies at a height of 0, and the highest peaks near 2.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[cfg_attr(feature = "reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
#[doc(alias("hydrology", "drainage"))]
pub struct Rivers {
    /// Samples across the smallest gully: a power of two up to 16. Slopes are natural when the
    /// height scale is 32 times this, times the spacing. Default 1.
    pub gully_size: u32,
    /// How wide rivers grow, from 0.25 to 2. Default 1.
    pub width: f32,
    /// How broad the flat floors of valleys are, from 0 to 1. Default 0.5.
    pub flood_plains: f32,
    /// How often a river runs through a lake, from 0 to 1. Default 0.5.
    pub lakes: f32,
}

impl Default for Rivers {
    fn default() -> Self {
        Self { gully_size: 1, width: 1.0, flood_plains: 0.5, lakes: 0.5 }
    }
}

builders!(Rivers {
    with_gully_size => gully_size: u32,
    with_width => width: f32,
    with_flood_plains => flood_plains: f32,
    with_lakes => lakes: f32,
});

impl Rivers {
    pub(crate) fn validate(&self) -> Result<()> {
        let fits = self.gully_size.is_power_of_two() && self.gully_size <= 16;
        require(fits, "shaping.rivers.gully_size", self.gully_size, "1, 2, 4, 8 or 16")?;
        require_within("shaping.rivers.width", self.width, 0.25, 2.0)?;
        require_within("shaping.rivers.flood_plains", self.flood_plains, 0.0, 1.0)?;
        require_within("shaping.rivers.lakes", self.lakes, 0.0, 1.0)
    }
}
