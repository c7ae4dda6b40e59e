//! What the seed decides about a world before any water runs. `docs/algorithm.md` has the method.
//!
//! In order: [`outline`] draws continents and ranges, [`climate`] works out the weather over them,
//! [`regions`] gives each region a biome, and [`landforms`] blends the biomes' numbers for the river
//! solver. [`features`] are what is too fine for that solver, and [`cover`] is what ground and plants go by.
//!
//! Lengths and heights are in *cells*, one gully wide, unless they are said to be samples.

mod climate;
mod coarse;
mod cover;
mod dunes;
mod features;
mod landforms;
mod noise;
mod outline;
mod regions;
mod strata;
mod towers;
mod volcano;

use std::sync::Arc;

pub use self::climate::Climate;
pub(crate) use self::{
    climate::COOLING_PER_CELL,
    cover::{Cover, CoverPoint},
    features::{Features, WATER_CLEARANCE},
    landforms::{LocalLandform, under_plateau},
};
use self::{
    climate::ClimateMap, coarse::CoarseCache, cover::CoverCache, dunes::Dunes,
    landforms::LandformTable, noise::NoiseMaker, outline::Outline, regions::Regions,
    strata::Strata, towers::Towers,
};
use crate::{
    error::Result, generator::GeneratorParams, sample::HeightSource, world::WorldSettings,
};

/// The unit of a world's settings.
const METRES_PER_CELL: f32 = 16.0;
/// Log2 of the cells between the points at which slowly changing things are worked out.
const COARSE_LOG2: u32 = 4;
/// The generator's, whatever the roughness setting is. Coasts, ranges and rivers so stay where they are.
pub(crate) const CONTINENT_ROUGHNESS: f32 = 0.5;

/// The generator's heights, after the stages that shape them point by point.
pub(crate) struct Continents {
    pub heights: Arc<dyn HeightSource>,
    /// The normalised height of the coast.
    pub sea_level: f32,
}

pub(crate) struct Geography {
    /// Log2 of the samples along a cell.
    cell_log2: u32,
    outline: Outline,
    climate: ClimateMap,
    regions: Regions,
    landforms: LandformTable,
    coarse: CoarseCache,
    cover: CoverCache,
    pub strata: Strata,
    dunes: Dunes,
    towers: Towers,
}

impl Geography {
    /// The settings must be valid. Their ground and plants are not read, and nor is the roughness.
    pub fn new(
        world: &WorldSettings,
        params: GeneratorParams,
        continents: Continents,
        cell_log2: u32,
    ) -> Result<Self> {
        let noise = &mut NoiseMaker::new(params, cell_log2, world.biome_size.ilog2());
        Ok(Self {
            cell_log2,
            outline: Outline::new(world, continents, params.feature_size.ilog2(), noise)?,
            climate: ClimateMap::new(world, noise),
            regions: Regions::new(world, noise)?,
            landforms: LandformTable::new(world, noise),
            coarse: CoarseCache::default(),
            cover: CoverCache::new(noise),
            strata: Strata::new(noise.key()),
            dunes: Dunes::new(world.wind, noise),
            towers: Towers::new(noise),
        })
    }

    /// Samples between the points of a lattice of 2^`cells_log2` cells, or those of a coarser window.
    fn step_for(&self, cells_log2: u32, window_step: i64) -> i64 {
        window_step.max(1 << (self.cell_log2 + cells_log2))
    }
}
