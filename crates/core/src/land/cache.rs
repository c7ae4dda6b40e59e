//! What queries have worked out about squares of the land.

use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use super::tile::{QUERY_TILE_LOG2, QueryTile};
use crate::{
    edit::EditChanges,
    sample::{HeightRange, SampleWindow},
};

/// Any 64x64 squares fit without a clash. Being prime, it also keeps apart bodies whose distance is
/// a round number.
const TILE_SLOTS: i64 = 4099;
const BOUNDS_SLOTS: i64 = 1021;
/// Log2 of the samples across the squares that a ray can skip whole, the largest first.
pub(super) const BOUNDS_SIZES_LOG2: [u32; 3] = [11, 9, 7];

pub(super) struct QueryCache {
    pub tiles: DirectMappedCache<Arc<QueryTile>>,
    /// One for each of [`BOUNDS_SIZES_LOG2`].
    pub bounds: [DirectMappedCache<Option<HeightRange>>; BOUNDS_SIZES_LOG2.len()],
}

impl Default for QueryCache {
    fn default() -> Self {
        Self {
            tiles: DirectMappedCache::new(QUERY_TILE_LOG2, TILE_SLOTS),
            bounds: BOUNDS_SIZES_LOG2
                .map(|size_log2| DirectMappedCache::new(size_log2, BOUNDS_SLOTS)),
        }
    }
}

impl QueryCache {
    /// All that still holds on land that differs only by these edits.
    pub fn outside(&self, changes: &EditChanges) -> Self {
        Self {
            tiles: self.tiles.outside(changes),
            bounds: self.bounds.each_ref().map(|bounds| bounds.outside(changes)),
        }
    }
}

/// A value for each square of one size. Each has one slot, so a look-up is one comparison and the
/// tiles' heights never pass 19 MB.
pub(super) struct DirectMappedCache<V> {
    pub size_log2: u32,
    count: i64,
    slots: OnceLock<Vec<RwLock<Option<([i64; 2], V)>>>>,
}

impl<V: Clone> DirectMappedCache<V> {
    fn new(size_log2: u32, count: i64) -> Self {
        Self { size_log2, count, slots: OnceLock::new() }
    }

    /// Every sample of a square, with all four of its borders.
    fn window(&self, key: [i64; 2]) -> SampleWindow {
        let ([x, z], side) = (key.map(|at| at << self.size_log2), (1 << self.size_log2) + 1);
        SampleWindow { x, z, width: side, depth: side, step: 1 }
    }

    #[inline]
    pub fn with<T>(
        &self,
        key: [i64; 2],
        make: impl FnOnce(SampleWindow) -> V,
        read: impl FnOnce(&V) -> T,
    ) -> T {
        let slots = self.slots.get_or_init(|| (0..self.count).map(|_| RwLock::default()).collect());
        let slot = &slots[(key[0] + 64 * key[1]).rem_euclid(self.count) as usize];
        if let Some((held, value)) = &*slot.read().unwrap_or_else(PoisonError::into_inner)
            && *held == key
        {
            return read(value);
        }
        let value = make(self.window(key));
        let result = read(&value);
        *slot.write().unwrap_or_else(PoisonError::into_inner) = Some((key, value));
        result
    }

    fn outside(&self, changes: &EditChanges) -> Self {
        let kept = |slot: &RwLock<Option<([i64; 2], V)>>| {
            let slot = slot.read().unwrap_or_else(PoisonError::into_inner);
            RwLock::new(slot.clone().filter(|&(key, _)| !changes.touches(self.window(key))))
        };
        let slots = self.slots.get().map(|slots| Vec::from_iter(slots.iter().map(kept)));
        Self { slots: slots.map(OnceLock::from).unwrap_or_default(), ..*self }
    }
}
