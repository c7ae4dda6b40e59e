//! The whole pipeline, and questions about its result.

mod cache;
mod climate;
mod markings;
mod preparation;
mod preview;
mod query;
mod ray;
mod relief;
mod roads;
mod tile;
mod water;

use std::{
    collections::HashSet,
    fmt,
    sync::{Arc, OnceLock},
};

use self::{cache::QueryCache, relief::Relief};
pub use self::{
    climate::BiomeShares,
    preparation::Prepared,
    preview::{Preview, TileRequest},
    query::SurfacePoint,
    ray::RayHit,
    water::{WaterKind, WaterPoint, WaterSurface},
};
pub(crate) use self::{
    markings::{Painted, between},
    query::CellRange,
    tile::on_triangles,
};
use crate::{
    edit::{Channel, EditChanges, EditList, Unedited},
    error::Result,
    progress::{Progress, run_to_end},
    sample::{HeightRange, HeightSource, SampleWindow},
    settings::{PlaceId, TerrainSettings},
    shaping::rivers::{FoundWaters, FreshWaters, RiverTerrain},
    surface::Paint,
};

/// Settings made real: heights to sample, query, mesh and export. It never changes, and clones
/// share it.
///
/// Positions here are in map units: x and z count samples from the map's first, and y is the
/// height before [`height_scale`](TerrainSettings::height_scale).
#[derive(Clone)]
#[doc(alias("heightfield"))]
pub struct Land(Arc<LandInner>);

struct LandInner {
    shared: Arc<SharedState>,
    relief: Relief,
    cache: QueryCache,
}

/// What a land shares with its previews.
struct SharedState {
    settings: TerrainSettings,
    edits: EditList,
    paint: Paint,
    found_waters: Option<FoundWaters>,
    removed: OnceLock<HashSet<PlaceId>>,
}

impl SharedState {
    /// `None` if the edits may differ anywhere.
    fn edit_changes(&self, other: &Self) -> Option<EditChanges> {
        let lists = [other, self].map(|shared| (&shared.edits, shared.settings.all_edits()));
        (lists[0].1.period == lists[1].1.period).then(|| EditChanges::new(lists))
    }
}

impl Land {
    /// Makes the finished land, however long that takes. Land with rivers is mostly made later, as
    /// it is asked about; see [`prepare`](Self::prepare).
    ///
    /// # Errors
    /// If the settings are invalid, or a custom source gives a height that is not finite.
    pub fn new(settings: &TerrainSettings) -> Result<Self> {
        settings.validate()?;
        Self::assemble(settings, run_to_end(Relief::uneroded(settings, None))?, None)
            .finish(&Progress::default())
    }

    /// Makes a coarse form of the land in some milliseconds, leaving the slow parts for
    /// [`finish`](Self::finish): smoothing, fine erosion, the hillsides between rivers, the rivers of given heights, and the exact
    /// extremes of a large map. A draft's heights may change between releases.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn draft(settings: &TerrainSettings) -> Result<Self> {
        run_to_end(Self::draft_async(settings, None))
    }

    /// Like [`draft`](Self::draft), but keeps this land's finished work if it still applies.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn redraft(&self, settings: &TerrainSettings) -> Result<Self> {
        run_to_end(Self::draft_async(settings, Some(self)))
    }

    /// Like [`draft`](Self::draft), or like [`redraft`](Self::redraft) on `earlier`, but yields to other
    /// tasks every few milliseconds.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub async fn draft_async(settings: &TerrainSettings, earlier: Option<&Self>) -> Result<Self> {
        settings.validate()?;
        let relief = match earlier.filter(|earlier| settings.same_relief(earlier.settings())) {
            Some(earlier) => earlier.0.relief.clone(),
            None => {
                Relief::draft(settings, earlier.map(|land| (&land.0.relief, land.settings())))
                    .await?
            }
        };
        Ok(Self::assemble(settings, relief, earlier))
    }

    /// Whether nothing is left for [`finish`](Self::finish) to do.
    pub fn is_finished(&self) -> bool {
        self.0.relief.finished
    }

    /// Does what a draft left out.
    ///
    /// # Errors
    /// If a custom source gives a height that is not finite.
    pub fn finish(&self, progress: &Progress) -> Result<Self> {
        run_to_end(self.finish_async(progress))
    }

    /// Like [`finish`](Self::finish), but yields to other tasks every few milliseconds.
    /// Dropping the future cancels the work.
    ///
    /// # Errors
    /// As for [`finish`](Self::finish).
    pub async fn finish_async(&self, progress: &Progress) -> Result<Self> {
        let land = if self.is_finished() {
            self.clone()
        } else {
            Self::assemble(
                self.settings(),
                self.0.relief.finish(self.settings(), progress).await?,
                Some(self),
            )
        };
        progress.set(1.0);
        Ok(land)
    }

    fn assemble(settings: &TerrainSettings, relief: Relief, earlier: Option<&Self>) -> Self {
        // Flood plains lie so low that they would all be beach.
        let beach = if relief.river_terrain.is_some() { 0.0016 } else { 0.008 };
        let found_waters = relief.found.network.clone().map(|network| FoundWaters {
            network,
            spacing: settings.spacing,
            height_scale: settings.height_scale,
        });
        let fresh_waters: Option<Arc<dyn FreshWaters>> = match &relief.river_terrain {
            Some(river_terrain) => Some(Arc::new(river_terrain.clone())),
            None => found_waters.clone().map(|waters| Arc::new(waters) as _),
        };
        let shared = Arc::new(SharedState {
            settings: settings.clone(),
            edits: EditList::new(
                settings.all_edits(),
                Unedited {
                    heights: relief.source.clone(),
                    fresh_waters,
                    sea_height: relief.sea_height,
                },
                earlier.map(|land| (&land.0.shared.edits, land.settings().all_edits())),
            ),
            paint: Paint::new(&settings.surface, relief.range, relief.sea_height, beach),
            found_waters,
            removed: OnceLock::new(),
        });
        let kept = earlier.filter(|land| Arc::ptr_eq(&land.0.relief.source, &relief.source));
        let cache = kept
            .and_then(|land| Some(land.0.cache.outside(&shared.edit_changes(&land.0.shared)?)))
            .unwrap_or_default();
        Self(Arc::new(LandInner { shared, relief, cache }))
    }

    /// The settings that the land was made from.
    pub fn settings(&self) -> &TerrainSettings {
        &self.0.shared.settings
    }

    /// The heights that colours run between: a bounded map's exact extremes before edits, or an
    /// endless map's fixed range. A draft of a large map has an estimate. A map with rivers that is over 1025 gullies or
    /// 4097x4097 samples has the fixed range.
    pub fn range(&self) -> HeightRange {
        self.0.relief.range
    }

    /// The height of the sea, if there is one.
    pub fn sea_height(&self) -> Option<f32> {
        self.0.relief.sea_height
    }

    /// Samples across the smallest gully, if the land has rivers. It differs from
    /// [`Rivers::gully_size`](crate::Rivers::gully_size) where the feature size is very small or large.
    pub fn gully_size(&self) -> Option<u32> {
        self.river_terrain().map(RiverTerrain::gully_size)
    }

    /// The land's colours.
    pub fn paint(&self) -> &Paint {
        &self.0.shared.paint
    }

    /// Every sample of the map, thinned by the smallest step that leaves at most `max_side` along
    /// each side. For endless land, the part within [`size`](TerrainSettings::size).
    pub fn overview(&self, max_side: u32) -> SampleWindow {
        SampleWindow::thinned(self.settings().map_size(), max_side)
    }

    pub(crate) fn river_terrain(&self) -> Option<&RiverTerrain> {
        self.0.relief.river_terrain.as_ref()
    }

    /// The rivers and lakes, if it has any yet.
    pub(crate) fn fresh_waters(&self) -> Option<&dyn FreshWaters> {
        match self.river_terrain() {
            Some(river_terrain) => Some(river_terrain),
            None => Some(self.0.shared.found_waters.as_ref()?),
        }
    }

    pub(crate) fn is_removed(&self, id: PlaceId) -> bool {
        let removed = &self.settings().removed;
        self.0.shared.removed.get_or_init(|| removed.iter().copied().collect()).contains(&id)
    }

    /// The heights before edits.
    pub(crate) fn unedited(&self) -> &dyn HeightSource {
        &*self.0.relief.source
    }

    pub(crate) fn apply_edits(&self, window: SampleWindow, heights: &mut [f32]) {
        self.0.shared.edits.apply(self.settings().all_edits(), Channel::Height, window, heights);
    }
}

impl HeightSource for Land {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        self.0.relief.source.fill(window, heights);
        self.apply_edits(window, heights);
    }

    fn range(&self) -> HeightRange {
        self.range()
    }

    /// An unfinished draft of eroded land has none, and nor has a custom source that gives none.
    fn bounds(&self) -> Option<HeightRange> {
        Some(self.0.shared.edits.envelope.around(self.0.relief.source.bounds()?))
    }
}

/// Only clones of one another are equal.
impl PartialEq for Land {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl fmt::Debug for Land {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Land");
        fields.field("range", &self.range()).field("finished", &self.is_finished());
        fields.finish_non_exhaustive()
    }
}
