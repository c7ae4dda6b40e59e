//! What the seed decides about a world before any water runs. `docs/algorithm.md` has the method.
//!
//! In order: [`outline`] draws continents and ranges, [`climate`] works out the weather over them,
//! [`regions`] gives each region a biome, and [`landforms`] blends the biomes' numbers for the river
//! solver. [`features`] are what is too fine for that solver, and [`cover`] is what ground and plants go by.
//! A user may draw over the outline and over the regions: see [`drawn_biomes`].
//!
//! Lengths and heights are in *cells*, one gully wide, unless they are said to be samples.

mod climate;
mod coarse;
mod cover;
mod drawn_biomes;
mod dunes;
mod features;
mod given;
mod landforms;
mod noise;
mod outline;
mod regions;
mod strata;
mod towers;
mod volcano;

use std::sync::Arc;

pub use self::climate::Climate;
use self::{
    climate::ClimateMap, coarse::CoarseCache, cover::CoverCache, drawn_biomes::DrawnBiomes,
    dunes::Dunes, landforms::LandformTable, noise::NoiseMaker, outline::Outline, regions::Regions,
    strata::Strata, towers::Towers,
};
pub(crate) use self::{
    climate::{COOLING_PER_CELL, COOLING_PER_METRE},
    cover::{Cover, CoverPoint},
    features::{Features, WATER_CLEARANCE},
    landforms::{LocalLandform, under_plateau},
};
use crate::{
    error::Result,
    generator::{Edges, GeneratorParams},
    sample::{HeightSource, MapFrame},
    world::WorldSettings,
};

/// The unit of a world's settings.
pub(crate) const METRES_PER_CELL: f32 = 16.0;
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
    drawn_biomes: DrawnBiomes,
    /// The °C by which air at a height of 0 is warmer than that over the sea.
    warmth_at_zero: f32,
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
        let frame = MapFrame::new(params.cells, params.edges == Edges::Wrap);
        Ok(Self {
            cell_log2,
            outline: Outline::new(world, continents, params.feature_size.ilog2(), frame, noise)?,
            climate: ClimateMap::new(world, noise),
            regions: Regions::new(world, noise)?,
            landforms: LandformTable::new(world, noise),
            coarse: CoarseCache::default(),
            cover: CoverCache::new(noise),
            strata: Strata::new(noise.key()),
            dunes: Dunes::new(world.wind, noise),
            towers: Towers::new(noise),
            drawn_biomes: DrawnBiomes::new(world, frame, noise)?,
            warmth_at_zero: 0.0,
        })
    }

    /// Samples between the points of a lattice of 2^`cells_log2` cells, or those of a coarser window.
    fn step_for(&self, cells_log2: u32, window_step: i64) -> i64 {
        window_step.max(1 << (self.cell_log2 + cells_log2))
    }
}
