//! Land with rivers as it can be drawn now, from whichever tiles are made.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use super::{Land, LandInner, Prepared, cache::QueryCache};
use crate::{
    sample::{HeightSource, SampleWindow},
    shaping::rivers::RiverTerrain,
};

/// The most finished tiles and drafts in a preview.
const PREVIEW_TILES: usize = 192;
const PREVIEW_DRAFTS: usize = 1024;

/// One tile of land with rivers.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TileRequest {
    pub key: [i64; 2],
    /// The first and the last map point that it has a share in.
    pub bounds: [[f64; 2]; 2],
    /// Otherwise a draft will do.
    pub finished: bool,
}

/// Land to draw now: finished where that work is done, and a draft or a sketch elsewhere. Its heights
/// too depend on their points alone, so its seams close.
#[doc(hidden)]
#[derive(Clone)]
pub struct Preview {
    pub land: Land,
    /// What was asked for and is not made yet: first the drafts, then the finished tiles.
    pub missing: Vec<TileRequest>,
}

impl Preview {
    /// For previews of lands that differ at most in their edits.
    pub fn has_same_tiles(&self, other: &Self, window: SampleWindow) -> bool {
        let both = self.land.river_terrain().zip(other.land.river_terrain());
        both.is_none_or(|(ours, theirs)| ours.agrees_with(theirs, window))
    }

    /// Whether a tile that is still to come will change this window's heights.
    pub fn awaits(&self, window: SampleWindow) -> bool {
        let (first, last) = (window.origin(), window.last());
        self.missing.iter().any(|TileRequest { bounds: [low, high], .. }| {
            (0..2).all(|axis| low[axis] <= last[axis] as f64 && first[axis] as f64 <= high[axis])
        })
    }
}

impl Land {
    /// The tiles that these windows are worth. From further away, a finished tile shows no more than
    /// its draft, and then a draft no more than the sketch.
    pub(crate) fn tiles_for(&self, windows: &[SampleWindow]) -> Vec<TileRequest> {
        let Some(terrain) = self.river_terrain() else { return Vec::new() };
        let (mut tiles, mut seen) = (Vec::new(), HashSet::new());
        let (side, blend) = (f64::from(terrain.tile_size()), terrain.blend() as f64);
        for (finished, plots) in [(true, 1), (false, 4)] {
            let fine_enough =
                windows.iter().filter(|window| window.step() <= plots * terrain.plot_size());
            let keys =
                fine_enough.flat_map(|&window| terrain.keys(self.cut_to_map(window).padded(2)));
            tiles.extend(keys.filter(|&key| seen.insert(key)).map(|key| TileRequest {
                key,
                bounds:
                    [-blend, side + blend].map(|offset| key.map(|at| at as f64 * side + offset)),
                finished: finished && self.is_finished(),
            }));
        }
        tiles
    }

    /// Makes nothing. The most urgent tiles come first, since there is a limit to their count.
    pub(crate) fn preview(&self, wanted: &[TileRequest]) -> Preview {
        let Some(terrain) = self.river_terrain() else {
            return Preview { land: self.clone(), missing: Vec::new() };
        };
        let (mut tiles, mut missing, mut unfinished) = (HashMap::new(), Vec::new(), Vec::new());
        let mut room = PREVIEW_TILES;
        for &request in wanted.iter().take(PREVIEW_DRAFTS) {
            let finishes = request.finished && room > 0;
            room -= usize::from(finishes);
            let tile = terrain.known_tile(request.key).filter(|_| finishes);
            unfinished.extend((finishes && tile.is_none()).then_some(request));
            match tile.or_else(|| terrain.known_draft(request.key)) {
                Some(tile) => _ = tiles.insert(request.key, tile),
                None => missing.push(TileRequest { finished: false, ..request }),
            }
        }
        missing.append(&mut unfinished);
        Preview { land: self.with_river_terrain(terrain.of_tiles(tiles)), missing }
    }

    pub(crate) async fn make_tile(&self, request: TileRequest) -> Prepared {
        Prepared(match self.river_terrain() {
            Some(terrain) if request.finished => vec![terrain.make_tile(request.key).await],
            Some(terrain) => vec![terrain.make_draft(request.key).await],
            None => Vec::new(),
        })
    }

    /// A preview of one window with every tile that it is worth, or with only their drafts.
    pub(crate) async fn full_preview(&self, window: SampleWindow, finished: bool) -> Self {
        let (mut wanted, mut held) = (self.tiles_for(&[window]), Vec::new());
        wanted.iter_mut().for_each(|request| request.finished &= finished);
        for request in self.preview(&wanted).missing {
            held.push(self.make_tile(request).await);
        }
        self.preview(&wanted).land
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
