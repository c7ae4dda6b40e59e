//! The drainage of each basin. It comes before the settings for width, flood plains and lakes, so
//! lands that differ only in those share it. In a world it comes before the roughness too.

use std::sync::{Arc, Mutex, PoisonError};

use super::{
    basin::BasinDrainage,
    basin_index::{BasinIndex, BasinLookup, BasinNode},
    basin_mask::OVERHANG,
    fields::BaseFields,
    lattice::LatticeRect,
};
use crate::{lru::LruCache, progress::Yielder};

const DRAINAGE_BYTES: usize = 12 << 20;
/// A world's basins are larger, and have more numbers.
const WORLD_DRAINAGE_BYTES: usize = 40 << 20;

pub(super) struct Routing {
    basin_index: Mutex<BasinIndex>,
    drainages: LruCache<BasinDrainage>,
}

impl Routing {
    pub fn new(fields: &BaseFields) -> Arc<Self> {
        let bytes = if fields.world.is_some() { WORLD_DRAINAGE_BYTES } else { DRAINAGE_BYTES };
        Arc::new(Self { basin_index: Mutex::default(), drainages: LruCache::new(bytes) })
    }

    fn lookup<T>(&self, fields: &BaseFields, ask: impl FnOnce(BasinLookup) -> T) -> T {
        ask(self.basin_index.lock().unwrap_or_else(PoisonError::into_inner).lookup(fields))
    }

    /// The basins that may have some of these plots, in an order that repeats with the map.
    pub fn outlets(&self, fields: &BaseFields, plots: LatticeRect) -> Vec<BasinNode> {
        let nodes = plots.coarsened(fields.lattices.node_log2).grown(OVERHANG - 1);
        let mut outlets: Vec<BasinNode> = self
            .lookup(fields, |mut lookup| nodes.points().map(|node| lookup.outlet(node)).collect());
        outlets.sort_unstable();
        outlets.dedup();
        outlets
    }

    /// With no lakes yet.
    pub async fn drainage(
        &self,
        fields: &BaseFields,
        outlet: BasinNode,
        yielder: &mut Yielder<'_>,
    ) -> BasinDrainage {
        if let Some(known) = self.drainages.get(outlet) {
            return BasinDrainage::clone(&known);
        }
        let nodes = self.lookup(fields, |mut lookup| lookup.nodes(outlet));
        let drainage = BasinDrainage::new(fields, &nodes, yielder).await;
        self.drainages.insert(outlet, drainage.clone(), drainage.bytes());
        drainage
    }
}
