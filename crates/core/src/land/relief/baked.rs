//! Smoothing and erosion, which work on the whole map at once.

use std::sync::Arc;

use super::{DRAFT_BUDGET, bands, early_stages, sample_cost};
use crate::{
    error::Result,
    generator::Edges,
    progress::{Progress, Yielder},
    sample::{HeightRange, HeightSource, Heightmap, MapSize, SampleWindow},
    settings::TerrainSettings,
    shaping::{Erosion, Shaped, Shaping, Stretched, grid::Grid},
};

/// Samples that a draft may erode.
const DRAFT_EROSION_SAMPLES: u64 = 20_000;

async fn sample_whole(
    source: &dyn HeightSource,
    window: SampleWindow,
    settings: &TerrainSettings,
    yielder: &mut Yielder<'_>,
) -> Result<(Grid, HeightRange)> {
    let (mut heights, mut range) = (Vec::with_capacity(window.samples()), HeightRange::EMPTY);
    let cost = sample_cost(settings);
    for band in bands(window, cost) {
        let more = source.heights(band);
        range = range.union(HeightRange::of(&more)?);
        heights.extend(more);
        yielder.advance(band.samples() * cost as usize).await;
    }
    let wraps = settings.edges == Edges::Wrap;
    Ok((Grid { width: window.width, depth: window.depth, wraps, heights }, range))
}

/// Erodes the broad valleys alone, which decide the shape of the finished land.
pub(super) async fn erode_coarsely(
    source: &dyn HeightSource,
    nominal_range: HeightRange,
    erosion: Erosion,
    settings: &TerrainSettings,
) -> Result<Arc<dyn HeightSource>> {
    let (shaping, wraps, no_progress) =
        (&settings.shaping, settings.edges == Edges::Wrap, Progress::default());
    let sides = if wraps { settings.cells() } else { settings.map_size().sides() };
    let size_at = |step_log2: u32| {
        MapSize::from(sides.map(|side| {
            if wraps { side >> step_log2 } else { (side - 1).div_ceil(1 << step_log2) + 1 }
        }))
    };
    // A wrapped side must not shrink to nothing.
    let coarsest = if wraps { sides[0].min(sides[1]).ilog2() } else { 16 };
    let first_within = |most: u64| {
        (0..coarsest).find(|&step_log2| size_at(step_log2).samples() <= most).unwrap_or(coarsest)
    };
    let last = first_within(DRAFT_EROSION_SAMPLES).max(coarsest.min(1));
    let given = first_within(DRAFT_BUDGET / 3 / sample_cost(settings)).min(last);

    let window = SampleWindow::new([0; 2], size_at(given), 1 << given)?;
    let yielder = &mut Yielder::new(&no_progress, 1);
    let (grid, range) = sample_whole(source, window, settings, yielder).await?;
    let sea_height = shaping.sea_level.map(|t| nominal_range.at(t));
    let mut grid = erosion
        .carve_resolutions(
            grid,
            [given as usize, last as usize],
            range,
            sea_height,
            settings.seed,
            yielder,
        )
        .await;
    if let Some(thermal) = shaping.thermal {
        let coarse = thermal.with_passes(thermal.passes.div_ceil(1 << last).min(16));
        grid = coarse.crumble(grid, settings.steepness() / (1 << last) as f32, yielder).await;
    }
    Ok(Arc::new(Stretched { grid, step_log2: last }))
}

/// The results of the stages that work on the whole map.
#[derive(Clone, Default)]
pub(super) struct BakedStages {
    /// After smoothing and hydraulic erosion.
    pub eroded: Option<Heightmap>,
    /// After thermal erosion too. Without that, it shares the other's memory.
    pub crumbled: Option<Heightmap>,
}

impl BakedStages {
    /// Those that hold for other settings of the same generator.
    pub fn shared(&self, before: &TerrainSettings, after: &TerrainSettings) -> Self {
        let early = |shaping: &Shaping| Shaping {
            thermal: None,
            terraces: None,
            sea_depth: 1.0,
            ..shaping.clone()
        };
        if !after.shaping.bakes() || early(&before.shaping) != early(&after.shaping) {
            return Self::default();
        }
        let thermal = |settings: &TerrainSettings| {
            settings.shaping.thermal.map(|thermal| (thermal, settings.steepness()))
        };
        Self {
            eroded: self.eroded.clone(),
            crumbled: self.crumbled.clone().filter(|_| thermal(before) == thermal(after)),
        }
    }

    /// Does the stages that are lacking.
    pub async fn complete(
        &self,
        settings: &TerrainSettings,
        yielder: &mut Yielder<'_>,
    ) -> Result<(Self, Arc<dyn HeightSource>)> {
        let ((source, nominal_range), shaping) = (early_stages(settings)?, &settings.shaping);
        let wraps = settings.edges == Edges::Wrap;
        let size: MapSize = if wraps { settings.cells().into() } else { settings.map_size() };
        let eroded = match &self.eroded {
            Some(known) => known.clone(),
            None => {
                let (mut grid, range) =
                    sample_whole(&*source, SampleWindow::whole(size), settings, yielder).await?;
                for _ in 0..shaping.smoothing {
                    grid = grid.blurred(yielder).await;
                }
                if let Some(erosion) = shaping.erosion {
                    let sea_height = shaping.sea_level.map(|t| nominal_range.at(t));
                    grid = erosion.carve(grid, range, sea_height, settings.seed, yielder).await;
                }
                Heightmap::new(size, grid.heights)?.tiled(wraps)
            }
        };
        let crumbled = match (&self.crumbled, shaping.thermal) {
            (Some(known), _) => known.clone(),
            (None, None) => eroded.clone(),
            (None, Some(thermal)) => {
                let [width, depth] = size.sides().map(|side| side as usize);
                let grid = Grid { width, depth, wraps, heights: eroded.as_slice().to_vec() };
                let grid = thermal.crumble(grid, settings.steepness(), yielder).await;
                Heightmap::new(size, grid.heights)?.tiled(wraps)
            }
        };
        let source = Shaped::late(Arc::new(crumbled.clone()), nominal_range, shaping);
        Ok((Self { eroded: Some(eroded), crumbled: Some(crumbled) }, source))
    }
}
