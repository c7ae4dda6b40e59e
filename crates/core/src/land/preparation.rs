//! Making the tiles of land with rivers before they are needed.

use std::{
    collections::{HashMap, HashSet},
    fmt,
    sync::Arc,
};

use super::{Land, LandInner, cache::QueryCache};
use crate::{
    error::{Result, require},
    limits::MAX_RIVER_TILES,
    progress::{Progress, Yielder},
    sample::{HeightSource, SampleWindow},
    shaping::rivers::{RiverTerrain, RiverTile},
};

/// The most finished tiles and drafts in a preview, and the most drafts that one call makes.
const PREVIEW_TILES: usize = 192;
const PREVIEW_DRAFTS: usize = 1024;
const DRAFTS_AT_ONCE: usize = 96;

/// While this lives, the area that [`Land::prepare`] made it for stays ready.
#[derive(Clone, Default)]
#[must_use = "once this is dropped, the area stays ready only while the cache has room"]
#[doc(alias("preload"))]
pub struct Prepared(Vec<Arc<RiverTile>>);

impl fmt::Debug for Prepared {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Prepared({} tiles)", self.0.len())
    }
}

/// Land to draw now: finished where that work is done, and a draft or a sketch elsewhere. Its heights
/// too depend on their points alone, so its seams close.
#[doc(hidden)]
#[derive(Clone)]
pub struct Preview {
    pub land: Land,
    /// A point in each tile that is wanted and not yet finished, for [`Land::prepare`], the most pressing first.
    pub unfinished: Vec<SampleWindow>,
    /// The count of drafts that are wanted and not yet made.
    pub undrafted: usize,
}

impl Preview {
    /// For previews of lands that differ at most in their edits.
    pub fn has_same_tiles(&self, other: &Self, window: SampleWindow) -> bool {
        self.land
            .river_terrain()
            .zip(other.land.river_terrain())
            .is_none_or(|(ours, theirs)| ours.agrees_with(theirs, window))
    }
}

pub(super) fn check_area(river_terrain: &RiverTerrain, window: SampleWindow) -> Result<()> {
    let [across, down] =
        [window.width, window.depth].map(|count| (count as u64 - 1) * window.step as u64);
    let tile = u64::from(river_terrain.tile_size());
    let side = (MAX_RIVER_TILES.isqrt() as u64 - 1) * tile;
    require(
        (across / tile + 1).saturating_mul(down / tile + 1) <= MAX_RIVER_TILES as u64,
        "area",
        format_args!("{across}x{down} samples"),
        format_args!("at most {side}x{side} in all; ask for a larger one in parts"),
    )
}

impl Land {
    /// Makes what it takes to answer for an area at once. It yields every few milliseconds.
    ///
    /// Only land with rivers needs this. It is made in tiles of 256x256 gullies, and the first
    /// question about a tile waits for it to be made.
    ///
    /// # Errors
    /// If the area covers more than [`MAX_RIVER_TILES`].
    pub async fn prepare(&self, area: SampleWindow) -> Result<Prepared> {
        let (Some(river_terrain), mut tiles) = (self.river_terrain(), Vec::new()) else {
            return Ok(Prepared::default());
        };
        check_area(river_terrain, area)?;
        let no_progress = Progress::default();
        let yielder = &mut Yielder::new(&no_progress, 1);
        for key in river_terrain.keys(area) {
            tiles.push(match self.is_finished() {
                true => river_terrain.make_tile(key, yielder).await,
                false => river_terrain.make_draft(key, yielder).await,
            });
        }
        Ok(Prepared(tiles))
    }

    /// Whether questions about an area are answered without waiting for a tile.
    pub fn is_prepared(&self, area: SampleWindow) -> bool {
        self.river_terrain().is_none_or(|river_terrain| {
            let known = if self.is_finished() {
                RiverTerrain::known_tile
            } else {
                RiverTerrain::known_draft
            };
            river_terrain.keys(area).all(|key| known(river_terrain, key).is_some())
        })
    }

    /// The land as it can be drawn with no tile finished for it. `windows` are what will be drawn, the
    /// most pressing first.
    pub(crate) async fn preview(&self, windows: &[SampleWindow], hurried: bool) -> Preview {
        let Some(river_terrain) = self.river_terrain() else {
            return Preview { land: self.clone(), unfinished: Vec::new(), undrafted: 0 };
        };
        let on_map: Vec<_> =
            windows.iter().map(|&window| self.cut_to_map(window).padded(2)).collect();
        let wanted = |coarsest_step: u32, most: usize| {
            let mut seen = HashSet::new();
            let windows = on_map.iter().filter(move |window| window.step() <= coarsest_step);
            windows
                .flat_map(|&window| river_terrain.keys(window))
                .filter(move |&key| seen.insert(key))
                .take(most)
        };
        let (mut tiles, mut unfinished, mut undrafted, no_progress) =
            (HashMap::new(), Vec::new(), 0, Progress::default());
        let yielder = &mut Yielder::new(&no_progress, 1);
        // From further away, a finished tile shows no more than its draft.
        for key in
            wanted(river_terrain.plot_size(), if self.is_finished() { PREVIEW_TILES } else { 0 })
        {
            match river_terrain.known_tile(key) {
                Some(tile) => _ = tiles.insert(key, tile),
                None => unfinished.push(river_terrain.middle_of(key)),
            }
        }
        let mut allowance = DRAFTS_AT_ONCE;
        let cells = |&window: &SampleWindow| SampleWindow {
            width: window.width - 1,
            depth: window.depth - 1,
            ..window
        };
        let under: HashSet<_> = windows
            .iter()
            .filter(|window| window.step() <= 4 * river_terrain.plot_size())
            .map(cells)
            .flat_map(|cells| river_terrain.keys_under(cells))
            .collect();
        for key in wanted(4 * river_terrain.plot_size(), PREVIEW_DRAFTS) {
            match river_terrain.known_draft(key) {
                _ if tiles.contains_key(&key) => {}
                Some(draft) => _ = tiles.insert(key, draft),
                // A hurried view does without the tiles that only blend into its far edge.
                None if allowance == 0 || (hurried && !under.contains(&key)) => undrafted += 1,
                None => {
                    allowance -= 1;
                    tiles.insert(key, river_terrain.make_draft(key, yielder).await);
                }
            }
        }
        Preview {
            land: self.with_river_terrain(river_terrain.of_tiles(tiles)),
            unfinished,
            undrafted,
        }
    }

    /// The best heights that need no tile to be made.
    pub(crate) fn cached_heights(&self, window: SampleWindow) -> Vec<f32> {
        let Some(river_terrain) = self.river_terrain() else { return self.heights(window) };
        let known = |key| {
            Some((key, river_terrain.known_tile(key).or_else(|| river_terrain.known_draft(key))?))
        };
        self.with_river_terrain(
            river_terrain.of_tiles(river_terrain.keys(window).filter_map(known).collect()),
        )
        .heights(window)
    }

    fn with_river_terrain(&self, river_terrain: RiverTerrain) -> Self {
        let relief = self.0.relief.with_river_terrain(river_terrain);
        Self(Arc::new(LandInner {
            shared: self.0.shared.clone(),
            relief,
            cache: QueryCache::default(),
        }))
    }

    fn cut_to_map(&self, window: SampleWindow) -> SampleWindow {
        if self.settings().endless {
            return window;
        }
        let left = |axis: usize| {
            (i64::from(self.settings().cells()[axis]) - window.origin()[axis]).max(0) / window.step
                + 2
        };
        SampleWindow {
            width: window.width.min(left(0) as usize),
            depth: window.depth.min(left(1) as usize),
            ..window
        }
    }
}
