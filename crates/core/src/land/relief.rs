//! The pipeline from a generator to the heights before edits.

use std::sync::Arc;

use crate::{
    error::Result,
    generator::{Edges, Generator},
    limits::MAX_BAKED_SAMPLES,
    progress::{Progress, Yielder},
    sample::{HeightRange, HeightSource, Heightmap, MapSize, SampleWindow},
    settings::TerrainSettings,
    shaping::{
        Erosion, Rivers, Shaped, Shaping, Stretched,
        grid::{FILTER_WORK, Grid},
        rivers::RiverTerrain,
    },
};

/// Samples that a draft may compute, in units of one diamond-square sample.
const DRAFT_BUDGET: u64 = 1025 * 1025;
/// The cost of a sample of a finished tile, in the same units.
const RIVER_SAMPLE_COST: u64 = 8;
/// Samples that a draft may erode.
const DRAFT_EROSION_SAMPLES: u64 = 20_000;

#[derive(Clone)]
pub(crate) struct Relief {
    pub source: Arc<dyn HeightSource>,
    pub range: HeightRange,
    pub sea_height: Option<f32>,
    pub finished: bool,
    /// Whether the range has the exact extremes of a bounded map.
    is_exact: bool,
    /// The source again, if it has rivers.
    pub river_terrain: Option<RiverTerrain>,
    baked: BakedStages,
}

impl Relief {
    /// The settings must be valid. Stages that they share with an `earlier` relief are not done again.
    pub async fn draft(
        settings: &TerrainSettings,
        earlier: Option<(&Self, &TerrainSettings)>,
    ) -> Result<Self> {
        let same_drainage = earlier.filter(|(_, before)| same_drainage(before, settings));
        let earlier = earlier.filter(|(_, before)| settings.same_generator(before));
        let baked = earlier
            .map(|(relief, before)| relief.baked.shared(before, settings))
            .unwrap_or_default();
        if let Some(map) = baked.crumbled.as_ref().or(baked.eroded.as_ref()) {
            let relief =
                Self::over(Arc::new(map.clone()), early_stages(settings)?.1, settings).await?;
            return Ok(Self { baked, ..relief });
        }
        let Some(erosion) = settings.shaping.erosion else {
            return Self::uneroded(
                settings,
                same_drainage.and_then(|(relief, _)| relief.river_terrain.as_ref()),
            )
            .await;
        };
        let (early, nominal_range) = early_stages(settings)?;
        let coarse = erode_coarsely(&*early, nominal_range, erosion, settings).await?;
        Self::over(coarse, nominal_range, settings).await
    }

    /// Enough to [`finish`](Self::finish) from, where nobody will look at the draft.
    pub async fn uneroded(
        settings: &TerrainSettings,
        same_drainage: Option<&RiverTerrain>,
    ) -> Result<Self> {
        if let Some(rivers) = settings.shaping.rivers {
            let params = settings.generator_params();
            return Self::with_rivers(
                settings,
                RiverTerrain::draft(
                    params,
                    &settings.shaping,
                    rivers,
                    settings.world.as_ref(),
                    same_drainage,
                )?,
            )
            .await;
        }
        let (early, nominal_range) = early_stages(settings)?;
        Self::over(early, nominal_range, settings).await
    }

    async fn over(
        early: Arc<dyn HeightSource>,
        nominal_range: HeightRange,
        settings: &TerrainSettings,
    ) -> Result<Self> {
        let source = Shaped::late(early, nominal_range, &settings.shaping);
        let sea_height = settings.shaping.sea_level.map(|t| nominal_range.at(t));
        let unmeasured = |source: Arc<dyn HeightSource>| Self {
            source,
            range: nominal_range,
            sea_height,
            finished: true,
            is_exact: false,
            river_terrain: None,
            baked: BakedStages::default(),
        };
        if settings.endless {
            return Ok(unmeasured(source));
        }
        // Detail stays within a heightmap's extremes, and may have billions of samples.
        if matches!(settings.generator, Generator::Heightmap(_))
            && settings.map_detail.is_some()
            && settings.shaping == Shaping::default()
        {
            return Ok(unmeasured(source));
        }
        let size = settings.map_size();
        let finished =
            !settings.shaping.bakes() && size.samples() * sample_cost(settings) <= DRAFT_BUDGET;
        let window = SampleWindow::thinned(size, if finished { u32::MAX } else { 129 });
        let no_progress = Progress::default();
        let range =
            extremes(&*source, window, sample_cost(settings), &mut Yielder::new(&no_progress, 1))
                .await?;
        Ok(Self {
            source,
            range,
            sea_height,
            finished,
            is_exact: finished,
            river_terrain: None,
            baked: BakedStages::default(),
        })
    }

    async fn with_rivers(settings: &TerrainSettings, river_terrain: RiverTerrain) -> Result<Self> {
        let overview = SampleWindow::thinned(settings.map_size(), 129);
        let range = match is_measured(settings, &river_terrain) {
            true => {
                let mut drafts = Vec::new();
                for key in river_terrain.keys(overview) {
                    drafts.push(river_terrain.make_draft(key).await);
                }
                HeightRange::of(&river_terrain.heights(overview))?
            }
            false => river_terrain.range(),
        };
        let sea_height = settings.shaping.sea_level.map(|_| 0.0);
        Ok(Self {
            source: Arc::new(river_terrain.clone()),
            range,
            sea_height,
            finished: false,
            is_exact: false,
            river_terrain: Some(river_terrain),
            baked: BakedStages::default(),
        })
    }

    /// The exact extremes of the map's samples, if they are known.
    pub fn extremes(&self) -> Option<HeightRange> {
        self.is_exact.then_some(self.range)
    }

    /// The same relief, with its heights from other river tiles.
    pub fn with_river_terrain(&self, river_terrain: RiverTerrain) -> Self {
        Self {
            source: Arc::new(river_terrain.clone()),
            river_terrain: Some(river_terrain),
            ..self.clone()
        }
    }

    /// Tiles are finished when they are first asked for, so this has only the extremes to find.
    async fn finish_rivers(
        &self,
        settings: &TerrainSettings,
        river_terrain: RiverTerrain,
        progress: &Progress,
    ) -> Result<Self> {
        let mut relief = Self { finished: true, ..self.with_river_terrain(river_terrain.clone()) };
        if is_measured(settings, &river_terrain) {
            let whole = SampleWindow::whole(settings.map_size());
            let keys: Vec<_> = river_terrain.keys(whole).collect();
            let (mut tiles, no_progress) = (Vec::new(), Progress::default());
            let yielder = &mut Yielder::new(&no_progress, 1);
            for &key in &keys {
                tiles.push(river_terrain.make_tile(key).await);
                progress.set(tiles.len() as f32 / keys.len() as f32);
            }
            relief.range = extremes(&river_terrain, whole, RIVER_SAMPLE_COST, yielder).await?;
            relief.is_exact = true;
        }
        Ok(relief)
    }

    pub async fn finish(&self, settings: &TerrainSettings, progress: &Progress) -> Result<Self> {
        if let Some(river_terrain) = &self.river_terrain {
            return self.finish_rivers(settings, river_terrain.finished(), progress).await;
        }
        let whole = SampleWindow::whole(settings.map_size());
        let cost = sample_cost(settings);
        let shaping = &settings.shaping;
        let stage_work = u64::from(shaping.smoothing) * FILTER_WORK
            + shaping.erosion.map_or(0, |erosion| erosion.work())
            + shaping.thermal.map_or(0, |thermal| thermal.work());
        let yielder = &mut Yielder::new(progress, whole.size().samples() * (cost + stage_work));
        let ((baked, source), cost) = if shaping.bakes() {
            (self.baked.complete(settings, yielder).await?, 1)
        } else {
            ((BakedStages::default(), self.source.clone()), cost)
        };
        let range = extremes(&*source, whole, cost, yielder).await?;
        Ok(Self {
            source,
            range,
            sea_height: self.sea_height,
            finished: true,
            is_exact: true,
            river_terrain: None,
            baked,
        })
    }
}

/// Whether a map with rivers is small enough to be made whole for the sake of its extremes. A world's
/// colours do not depend on those.
fn is_measured(settings: &TerrainSettings, river_terrain: &RiverTerrain) -> bool {
    let (size, gully) = (settings.map_size(), river_terrain.gully_size());
    !settings.endless
        && settings.world.is_none()
        && size.samples() <= MAX_BAKED_SAMPLES
        && size.sides().iter().all(|side| side / gully <= 1025)
}

/// Roughly what a sample costs, in diamond-square samples. A custom source is taken to be slow.
fn sample_cost(settings: &TerrainSettings) -> u64 {
    match settings.generator {
        Generator::Heightmap(_) if settings.map_detail.is_some() => 6,
        Generator::DiamondSquare | Generator::Midpoint | Generator::Heightmap(_) => 1,
        _ => 15,
    }
}

/// The generator with the shaping that precedes erosion, and the heights at the normalised 0 and 1.
fn early_stages(settings: &TerrainSettings) -> Result<(Arc<dyn HeightSource>, HeightRange)> {
    let generator = settings.generator_params().source()?;
    let nominal_range = generator.range().checked()?;
    Ok((
        Shaped::early(generator, nominal_range, &settings.shaping, settings.cells()),
        nominal_range,
    ))
}

/// Bands that are quick to compute, yet deep enough to be worth their borders.
fn bands(window: SampleWindow, cost: u64) -> impl Iterator<Item = SampleWindow> {
    window.bands_of(match cost {
        1 => (1 << 15).max(32 * window.width),
        RIVER_SAMPLE_COST => 1 << 15,
        _ => 1 << 13,
    })
}

async fn extremes(
    source: &dyn HeightSource,
    window: SampleWindow,
    cost: u64,
    yielder: &mut Yielder<'_>,
) -> Result<HeightRange> {
    let (mut range, mut heights) = (HeightRange::EMPTY, Vec::new());
    for band in bands(window, cost) {
        heights.resize(band.samples(), 0.0);
        source.fill(band, &mut heights);
        range = range.union(HeightRange::of(&heights)?);
        yielder.advance(heights.len() * cost as usize).await;
    }
    Ok(range)
}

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
async fn erode_coarsely(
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

/// Whether both differ at most in what comes after the basins are drained.
fn same_drainage(before: &TerrainSettings, after: &TerrainSettings) -> bool {
    let without = |shaping: &Shaping| Shaping {
        rivers: shaping.rivers.map(|rivers| Rivers::default().with_gully_size(rivers.gully_size)),
        ..shaping.clone()
    };
    before.same_outline(after) && without(&before.shaping) == without(&after.shaping)
}

/// The results of the stages that work on the whole map.
#[derive(Clone, Default)]
struct BakedStages {
    /// After smoothing and hydraulic erosion.
    eroded: Option<Heightmap>,
    /// After thermal erosion too. Without that, it shares the other's memory.
    crumbled: Option<Heightmap>,
}

impl BakedStages {
    /// Those that hold for other settings of the same generator.
    fn shared(&self, before: &TerrainSettings, after: &TerrainSettings) -> Self {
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
    async fn complete(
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
