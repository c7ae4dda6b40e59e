//! The pipeline from a generator to the heights before edits.

mod baked;

use std::sync::Arc;

use self::baked::{BakedStages, erode_coarsely};
use crate::{
    error::Result,
    generator::Generator,
    geography::Geography,
    limits::MAX_BAKED_SAMPLES,
    progress::{Progress, Yielder},
    sample::{HeightRange, HeightSource, SampleWindow},
    settings::TerrainSettings,
    shaping::{
        Hydrography, Rivers, Shaped, Shaping,
        grid::FILTER_WORK,
        rivers::{RiverNetwork, RiverTerrain},
    },
};

/// Samples that a draft may compute, in units of one diamond-square sample.
const DRAFT_BUDGET: u64 = 1025 * 1025;
/// The cost of a sample of a finished tile, in the same units.
const RIVER_SAMPLE_COST: u64 = 8;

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
    pub found: FoundStages,
}

/// What is worked out from heights that are given.
#[derive(Clone, Default)]
pub(crate) struct FoundStages {
    /// The source again, once its rivers are found.
    pub network: Option<Arc<RiverNetwork>>,
    pub geography: Option<Arc<Geography>>,
    /// Whether nothing else is left of a draft's work.
    lacks_only_water: bool,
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
        let dry = Self::measured(early, nominal_range, settings).await?;
        if settings.hydrography.is_none() {
            return Ok(dry);
        }
        let found = FoundStages {
            network: None,
            geography: dry.geography(settings)?,
            lacks_only_water: dry.finished,
        };
        Ok(Self { finished: false, found, ..dry })
    }

    fn geography(&self, settings: &TerrainSettings) -> Result<Option<Arc<Geography>>> {
        let heights = (&*self.source, self.range);
        let geography = |world| {
            Geography::of_heights(
                world,
                settings.generator_params(),
                [settings.spacing, settings.height_scale],
                heights,
                self.sea_height,
            )
            .map(Arc::new)
        };
        settings.world.as_ref().map(geography).transpose()
    }

    async fn measured(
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
            found: FoundStages::default(),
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
            found: FoundStages::default(),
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
            found: FoundStages::default(),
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
        let water = settings.hydrography.map(|hydrography| (hydrography, survey_window(settings)));
        let water_work = water.map_or(0, |(_, window)| Hydrography::work(window));
        let dry_work = if self.found.lacks_only_water { 0 } else { dry_work(settings) };
        let yielder = &mut Yielder::new(progress, dry_work + water_work);
        let dry = if self.found.lacks_only_water {
            self.clone()
        } else {
            self.finish_heights(settings, yielder).await?
        };
        let Some((hydrography, window)) = water else { return Ok(dry) };
        let network = Arc::new(
            RiverNetwork::find(dry.source.clone(), window, dry.sea_height, hydrography, yielder)
                .await?,
        );
        let found = FoundStages {
            network: Some(network.clone()),
            geography: dry.geography(settings)?,
            lacks_only_water: false,
        };
        // A bed may lie under the lowest ground.
        Ok(Self { source: network, finished: true, is_exact: false, found, ..dry })
    }

    async fn finish_heights(
        &self,
        settings: &TerrainSettings,
        yielder: &mut Yielder<'_>,
    ) -> Result<Self> {
        let whole = SampleWindow::whole(settings.map_size());
        let cost = sample_cost(settings);
        let ((baked, source), cost) = if settings.shaping.bakes() {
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
            found: FoundStages::default(),
        })
    }
}

/// The [`Yielder`] units that finishing the heights takes.
fn dry_work(settings: &TerrainSettings) -> u64 {
    let shaping = &settings.shaping;
    let stage_work = u64::from(shaping.smoothing) * FILTER_WORK
        + shaping.erosion.map_or(0, |erosion| erosion.work())
        + shaping.thermal.map_or(0, |thermal| thermal.work());
    settings.map_size().samples() * (sample_cost(settings) + stage_work)
}

/// A heightmap's detail has no valleys of its own, so its water is found on the map's own samples.
fn survey_window(settings: &TerrainSettings) -> SampleWindow {
    let detail =
        settings.map_detail.filter(|_| matches!(settings.generator, Generator::Heightmap(_)));
    Hydrography::survey_window(settings.map_size(), detail.map_or(1, |detail| detail.divisions))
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

/// Whether both differ at most in what comes after the basins are drained.
fn same_drainage(before: &TerrainSettings, after: &TerrainSettings) -> bool {
    let without = |shaping: &Shaping| Shaping {
        rivers: shaping.rivers.map(|rivers| Rivers::default().with_gully_size(rivers.gully_size)),
        ..shaping.clone()
    };
    before.same_outline(after) && without(&before.shaping) == without(&after.shaping)
}
