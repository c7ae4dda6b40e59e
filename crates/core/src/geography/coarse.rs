//! All that changes slowly, on a coarse lattice. Sketches, basins and ground ask for the same points
//! again and again, so those are cached in blocks.

use std::{ops::Range, sync::Arc};

use super::{COARSE_LOG2, Geography, landforms::LocalLandform, regions::Shares};
use crate::{
    lru::LruCache,
    sample::{SampleWindow, ScalarGrid},
};

/// Log2 of the points along a block.
const BLOCK_LOG2: u32 = 4;
const BLOCK_SIDE: usize = 1 << BLOCK_LOG2;
const CACHE_BYTES: usize = 8 << 20;

/// Values for each point of a lattice.
#[derive(Default)]
pub(super) struct Coarse {
    pub shares: Shares,
    /// The temperature at the height of the sea, and the wetness.
    pub weather: [Vec<f32>; 2],
    pub landforms: Vec<LocalLandform>,
}

pub(super) struct CoarseCache(LruCache<Coarse>);

impl Default for CoarseCache {
    fn default() -> Self {
        Self(LruCache::new(CACHE_BYTES))
    }
}

impl Coarse {
    /// Copies a run of another's points to the end of these. All will be `count` long.
    fn append(&mut self, other: &Self, points: Range<usize>, count: usize) {
        for (biome, shares) in &other.shares {
            let place = self.shares.partition_point(|(known, _)| known < biome);
            if self.shares.get(place).is_none_or(|(known, _)| known != biome) {
                self.shares.insert(place, (*biome, vec![0.0; count]));
            }
            self.shares[place].1[self.landforms.len()..][..points.len()]
                .copy_from_slice(&shares[points.clone()]);
        }
        for (ours, theirs) in self.weather.iter_mut().zip(&other.weather) {
            ours.extend_from_slice(&theirs[points.clone()]);
        }
        self.landforms.extend_from_slice(&other.landforms[points]);
    }
}

impl Geography {
    /// Points that hold a window, and are close enough together for all that the landforms' blend does.
    pub fn coarse_lattice(&self, window: SampleWindow) -> SampleWindow {
        window.covered_at(self.step_for(COARSE_LOG2, window.step))
    }

    fn make_coarse(&self, lattice: SampleWindow) -> Coarse {
        let shares = self.shares(lattice);
        let weather = self.weather(lattice, &shares);
        Coarse { landforms: self.blend(lattice, &shares, &weather[1], |_| true), shares, weather }
    }

    fn coarse_block(&self, key: [i64; 2], step: i64) -> Arc<Coarse> {
        self.coarse.0.get(key).unwrap_or_else(|| {
            let [x, z] = key.map(|at| (at << BLOCK_LOG2).wrapping_mul(step));
            let block =
                self.make_coarse(SampleWindow { x, z, width: BLOCK_SIDE, depth: BLOCK_SIDE, step });
            let bytes = size_of_val(&*block.landforms)
                + (2 + block.shares.len()) * size_of_val(&*block.weather[0]);
            self.coarse.0.insert(key, block, bytes)
        })
    }

    /// For a [`coarse_lattice`](Self::coarse_lattice).
    pub(super) fn coarse(&self, lattice: SampleWindow) -> Coarse {
        if lattice.step > self.step_for(COARSE_LOG2, 1) {
            return self.make_coarse(lattice);
        }
        let first = lattice.origin().map(|at| at / lattice.step);
        let [left, top] = first.map(|at| (at & (BLOCK_SIDE as i64 - 1)) as usize);
        let (mut whole, mut blocks) = (Coarse::default(), Vec::new());
        whole.landforms.reserve(lattice.samples());
        for j in top..top + lattice.depth {
            if j == top || j % BLOCK_SIDE == 0 {
                let columns = 0..(left + lattice.width).div_ceil(BLOCK_SIDE);
                let key = |i: usize| {
                    [
                        (first[0] >> BLOCK_LOG2) + i as i64,
                        (first[1] >> BLOCK_LOG2) + (j / BLOCK_SIDE) as i64,
                    ]
                };
                blocks = Vec::from_iter(columns.map(|i| self.coarse_block(key(i), lattice.step)));
            }
            for (number, block) in blocks.iter().enumerate() {
                let (start, row) = (number * BLOCK_SIDE, j % BLOCK_SIDE * BLOCK_SIDE);
                let points = row + left.saturating_sub(start)
                    ..row + BLOCK_SIDE.min(left + lattice.width - start);
                whole.append(block, points, lattice.samples());
            }
        }
        whole.shares.retain(|(_, shares)| shares.iter().any(|&share| share > 0.0));
        whole
    }

    pub fn landforms(&self, window: SampleWindow) -> Vec<LocalLandform> {
        match window.step < self.step_for(COARSE_LOG2, 1) {
            true => self.landforms_where(window, |_| true),
            false => self.coarse(window).landforms,
        }
    }

    /// The other points get only their inland, which is much quicker.
    pub fn landforms_where(
        &self,
        window: SampleWindow,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Vec<LocalLandform> {
        let lattice = self.coarse_lattice(window);
        let spread = |values: Vec<f32>| ScalarGrid { window: lattice, values }.over(window);
        let Coarse { shares, weather: [_, wetness], .. } = self.coarse(lattice);
        let shares =
            Vec::from_iter(shares.into_iter().map(|(biome, shares)| (biome, spread(shares))));
        self.blend(window, &shares, &spread(wetness), is_wanted)
    }
}
