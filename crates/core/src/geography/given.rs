//! A climate and biomes for heights that are given.

use std::sync::Arc;

use super::{CONTINENT_ROUGHNESS, Continents, Geography, METRES_PER_CELL};
use crate::{
    error::Result,
    generator::{Edges, Generator, GeneratorParams, Start},
    limits::MAX_GUIDE_SIDE,
    sample::{ByteMap, HeightRange, HeightSource, SampleWindow},
    world::{Guide, WorldSettings},
};

/// The metres of relief from which the highest ground counts as a whole range.
const RANGE_HEIGHT: f32 = 1500.0;

impl Geography {
    /// The heights serve as its guide, so that it knows their coasts and ranges. A world unit counts as a metre.
    pub fn of_heights(
        world: &WorldSettings,
        params: GeneratorParams,
        [spacing, height_scale]: [f32; 2],
        (source, range): (&dyn HeightSource, HeightRange),
        sea_height: Option<f32>,
    ) -> Result<Self> {
        let (window, lowest) = (
            SampleWindow::thinned(params.cells.map(|cells| cells + 1).into(), MAX_GUIDE_SIDE),
            sea_height.unwrap_or(range.min),
        );
        let white = (range.max - lowest).max(RANGE_HEIGHT / height_scale.max(1e-6));
        let level = |height: f32| match sea_height.is_some_and(|sea| height <= sea) {
            true => 0,
            false => ((255.0 * (height - lowest) / white) as u8).max(1),
        };
        let guide = Guide(ByteMap::new(
            window.size(),
            source.heights(window).into_iter().map(level).collect(),
        ));
        let params = GeneratorParams {
            generator: &Generator::DiamondSquare,
            roughness: CONTINENT_ROUGHNESS,
            feature_size: 4 * world.biome_size,
            start: &Start::Random,
            edges: Edges::Open,
            ..params
        };
        let heights: Arc<dyn HeightSource> = params.diamond_square();
        let cell_log2 = ((METRES_PER_CELL / spacing) as u32).clamp(1, 16).ilog2();
        let world = WorldSettings { volcanoes: 0.0, ..world.clone() }.with_guide(guide);
        let geography =
            Self::new(&world, params, Continents { heights, sea_level: 0.5 }, cell_log2)?;
        // Elevations are over the sea, though the map may show none.
        let sea_level = sea_height.unwrap_or(range.min.min(0.0));
        Ok(Self {
            warmth_at_zero: super::COOLING_PER_METRE * height_scale * sea_level,
            ..geography
        })
    }
}
