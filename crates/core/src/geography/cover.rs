//! What a world's ground and plants go by, besides the shape of the land.

use std::sync::Arc;

use super::{
    Geography,
    coarse::Coarse,
    noise::{Noise, NoiseMaker, direction},
};
use crate::{
    lru::LruCache,
    sample::{SampleWindow, ScalarGrid},
};

/// Log2 of the cells between its points, and along a cached block.
const STEP_LOG2: u32 = 1;
const BLOCK_LOG2: u32 = 6;
const CACHE_BYTES: usize = 4 << 20;
/// The share by which a unit of noise favours a biome at a border.
const PATCHINESS: f32 = 0.45;
/// In degrees. Each biome's noise is turned by this from that of the last, so that no two agree.
const GOLDEN_ANGLE: f32 = 137.5;

pub(super) struct CoverCache {
    /// For patches of about 500 m, and of about 100 m.
    patches: [Noise; 2],
    blocks: LruCache<Cover>,
}

impl CoverCache {
    pub fn new(noise: &mut NoiseMaker) -> Self {
        let patches = [noise.local_field(5, 0.62), noise.local_field(3, 0.7)];
        Self { patches, blocks: LruCache::new(CACHE_BYTES) }
    }
}

/// One area's.
pub(crate) struct Cover {
    /// Each biome that is there, in the order of the list. At a border they interleave, and blend over
    /// far less than their landforms do.
    pub shares: Vec<(usize, ScalarGrid)>,
    /// In the order of the fields of [`CoverPoint`].
    grids: [ScalarGrid; 4],
}

#[derive(Clone, Copy, Default)]
pub(crate) struct CoverPoint {
    /// At a height of 0.
    pub temperature: f32,
    /// From 0 on low ground to 1 on hills, folds and outcrops.
    pub upland: f32,
    /// Broad noise and fine, both mostly within ±1.
    pub patches: [f32; 2],
}

impl CoverPoint {
    fn new([temperature, upland, broad, fine]: [f32; 4]) -> Self {
        Self { temperature, upland, patches: [broad, fine] }
    }
}

impl Cover {
    /// At `within` of the way from a map point to the next.
    #[inline]
    pub fn at(&self, point: [i64; 2], within: [f32; 2]) -> CoverPoint {
        CoverPoint::new(self.grids.each_ref().map(|grid| grid.at(point, within)))
    }

    pub fn over(&self, window: SampleWindow) -> Vec<CoverPoint> {
        let [a, b, c, d] = self.grids.each_ref().map(|grid| grid.over(window));
        let rows = a.into_iter().zip(b).zip(c.into_iter().zip(d));
        rows.map(|((a, b), (c, d))| CoverPoint::new([a, b, c, d])).collect()
    }

    /// Those that are near some point of a window.
    pub fn biomes_near(&self, window: SampleWindow) -> impl Iterator<Item = &(usize, ScalarGrid)> {
        self.shares.iter().filter(move |(_, shares)| shares.most_near(window) > 0.0)
    }
}

impl Geography {
    fn make_cover(&self, area: SampleWindow) -> Cover {
        let window = area.covered_at(self.step_for(STEP_LOG2, area.step));
        let lattice = self.coarse_lattice(window);
        let spread = |values: Vec<f32>| ScalarGrid { window: lattice, values }.over(window);
        let Coarse { shares, weather: [temperatures, _], landforms } = self.coarse(lattice);
        let uplands = landforms.iter().map(|landform| landform.upland).collect();
        let [mut temperatures, uplands] = [temperatures, uplands].map(spread);
        temperatures.iter_mut().for_each(|temperature| *temperature += self.warmth_at_zero);
        let [broad, fine] = self.cover.patches.each_ref().map(|noise| noise.heights(window));

        let mut shares =
            Vec::from_iter(shares.into_iter().map(|(biome, shares)| (biome, spread(shares))));
        let mut totals = vec![0.0; window.samples()];
        for (biome, shares) in &mut shares {
            let [along, across] = direction(GOLDEN_ANGLE * *biome as f32);
            for (index, (share, total)) in shares.iter_mut().zip(&mut totals).enumerate() {
                let favoured = *share
                    * (1.0 + PATCHINESS * (along * broad[index] + across * fine[index])).max(0.2);
                let cubed = favoured * favoured * favoured;
                *share = if *share > 0.15 { cubed * cubed } else { 0.0 };
                *total += *share;
            }
        }
        for (_, shares) in &mut shares {
            shares
                .iter_mut()
                .zip(&totals)
                .for_each(|(share, total)| *share /= total.max(f32::MIN_POSITIVE));
        }
        shares.retain(|(_, shares)| shares.iter().any(|&share| share > 0.0));
        let grid = |values: Vec<f32>| ScalarGrid { window, values };
        Cover {
            shares: shares.into_iter().map(|(biome, shares)| (biome, grid(shares))).collect(),
            grids: [temperatures, uplands, broad, fine].map(grid),
        }
    }

    /// It holds this area at least. Small areas are cut from cached blocks, which overlap by half.
    pub fn cover(&self, area: SampleWindow) -> Arc<Cover> {
        let block_log2 = self.cell_log2 + BLOCK_LOG2;
        if area.span() >= 1 << (block_log2 - 1) || area.step > self.step_for(STEP_LOG2, 1) {
            return Arc::new(self.make_cover(area));
        }
        let key = area.origin().map(|at| at >> block_log2);
        self.cover.blocks.get(key).unwrap_or_else(|| {
            let ([x, z], side) = (key.map(|at| at << block_log2), 3 << (block_log2 - 1));
            let cover = self.make_cover(SampleWindow { x, z, width: side, depth: side, step: 1 });
            let bytes =
                (cover.shares.len() + cover.grids.len()) * size_of_val(&*cover.grids[0].values);
            self.cover.blocks.insert(key, cover, bytes)
        })
    }

    /// The mm of a year's rain at a map point.
    pub fn rain_at(&self, [x, z]: [i64; 2]) -> f32 {
        let window = SampleWindow { x, z, width: 1, depth: 1, step: 1 };
        let [_, wetness] = self.weather(window, &self.shares(window));
        libm::exp2f(wetness[0])
    }
}
