//! The caches of basins and river tiles. Each is made when it is first asked for, and only once.

use std::sync::Arc;

use super::{
    basin_index::BasinNode,
    centerline::RiverLine,
    draft::{Basin, assemble},
    fields::BaseFields,
    hillside,
    in_flight::InFlight,
    lattice::LatticeRect,
    routing::Routing,
    tile::{RiverTile, plots_of},
};
use crate::{
    lru::LruCache,
    progress::{Progress, Work, Yielder, yield_now},
};

const BASIN_BYTES: usize = 8 << 20;
const WORLD_BASIN_BYTES: usize = 24 << 20;
const DRAFT_BYTES: usize = 8 << 20;
const TILE_BYTES: usize = 24 << 20;

pub(super) struct RiverCaches {
    pub fields: BaseFields,
    pub routing: Arc<Routing>,
    basins: Arc<LruCache<Basin>>,
    pub drafts: Arc<LruCache<RiverTile>>,
    pub tiles: LruCache<RiverTile>,
    basins_in_flight: InFlight<Basin>,
    drafts_in_flight: InFlight<RiverTile>,
    tiles_in_flight: InFlight<RiverTile>,
}

impl RiverCaches {
    /// `same_drainage` are those of land that differs at most in its width, flood plains and lakes, and
    /// in a world its roughness. If a world differs in that alone, they have its basins and drafts.
    pub fn new(fields: BaseFields, same_drainage: Option<&Self>) -> Arc<Self> {
        let routing =
            same_drainage.map_or_else(|| Routing::new(&fields), |other| other.routing.clone());
        let same_drafts = same_drainage
            .filter(|other| fields.world.is_some() && other.fields.rivers == fields.rivers);
        let basin_bytes = if fields.world.is_some() { WORLD_BASIN_BYTES } else { BASIN_BYTES };
        Arc::new(Self {
            fields,
            routing,
            basins: same_drafts
                .map_or_else(|| Arc::new(LruCache::new(basin_bytes)), |other| other.basins.clone()),
            drafts: same_drafts
                .map_or_else(|| Arc::new(LruCache::new(DRAFT_BYTES)), |other| other.drafts.clone()),
            tiles: LruCache::new(TILE_BYTES),
            basins_in_flight: InFlight::default(),
            drafts_in_flight: InFlight::default(),
            tiles_in_flight: InFlight::default(),
        })
    }

    /// The basins that may have some of these plots, in an order that repeats with the map.
    async fn basins(self: &Arc<Self>, plots: LatticeRect) -> Vec<Arc<Basin>> {
        let outlets = self.routing.outlets(&self.fields, plots);
        let mut basins = vec![None; outlets.len()];
        // Those that another task is making come last, so that two threads make different ones.
        for may_join in [false, true] {
            for (&outlet, basin) in outlets.iter().zip(&mut basins) {
                if basin.is_none() && (may_join || !self.basins_in_flight.contains(outlet)) {
                    *basin = Some(match self.basins.get(outlet) {
                        Some(known) => known,
                        None => {
                            self.basins_in_flight
                                .run(outlet, || self.clone().make_basin(outlet))
                                .await
                        }
                    });
                }
            }
        }
        basins.into_iter().flatten().collect()
    }

    fn make_basin(self: Arc<Self>, outlet: BasinNode) -> Work<'static, Arc<Basin>> {
        Box::pin(async move {
            let no_progress = Progress::default();
            let yielder = &mut Yielder::new(&no_progress, 1);
            let drainage = self.routing.drainage(&self.fields, outlet, yielder).await;
            let basin = Basin::new(drainage, &self.fields, yielder).await;
            // A tile has many basins, each of which may be too small to pause.
            yield_now().await;
            let bytes = basin.bytes();
            self.basins.insert(outlet, basin, bytes)
        })
    }

    pub async fn draft(self: &Arc<Self>, key: [i64; 2]) -> Arc<RiverTile> {
        match self.drafts.get(key) {
            Some(known) => known,
            None => self.drafts_in_flight.run(key, || self.clone().make_draft(key)).await,
        }
    }

    fn make_draft(self: Arc<Self>, key: [i64; 2]) -> Work<'static, Arc<RiverTile>> {
        Box::pin(async move {
            let lattices = self.fields.lattices;
            let draft = assemble(key, &self.basins(plots_of(lattices, key)).await, &self.fields);
            yield_now().await;
            let bytes = draft.bytes();
            self.drafts.insert(key, draft, bytes)
        })
    }

    pub async fn tile(self: &Arc<Self>, key: [i64; 2]) -> Arc<RiverTile> {
        match self.tiles.get(key) {
            Some(known) => known,
            None => self.tiles_in_flight.run(key, || self.clone().make_tile(key)).await,
        }
    }

    fn make_tile(self: Arc<Self>, key: [i64; 2]) -> Work<'static, Arc<RiverTile>> {
        Box::pin(async move {
            let (draft, no_progress) = (self.draft(key).await, Progress::default());
            let tile =
                hillside::finish(&draft, &self.fields, &mut Yielder::new(&no_progress, 1)).await;
            let bytes = tile.bytes();
            self.tiles.insert(key, tile, bytes)
        })
    }

    /// Every river of the basins that these plots may belong to.
    pub async fn rivers(self: &Arc<Self>, plots: LatticeRect, mut found: impl FnMut(RiverLine)) {
        for basin in self.basins(plots).await {
            basin.rivers(self.fields.lattices).for_each(&mut found);
        }
    }
}
