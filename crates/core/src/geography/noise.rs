//! A world's random fields. All repeat with a wrapped map.

use std::sync::Arc;

use crate::{
    generator::{
        Edges, Generator, GeneratorParams, Interpolation, Start,
        hash::{self, Stream, random_stream},
    },
    sample::{HeightSource, SampleWindow},
};

pub(super) type Noise = Arc<dyn HeightSource>;

/// Log2 of the samples after which straight waves repeat, on a map that does not do so sooner.
const WAVE_PERIOD_LOG2: u32 = 24;

/// Gives out keys and fields in a fixed order, so a new one must be asked for last.
pub(super) struct NoiseMaker {
    next_key: Box<dyn FnMut() -> u64>,
    /// Log2 of the samples after which the map repeats along x and z.
    periods_log2: Option<[u32; 2]>,
    /// Log2 of the samples along a cell, and from one biome to the next.
    pub cell_log2: u32,
    pub biome_log2: u32,
}

impl NoiseMaker {
    pub fn new(params: GeneratorParams, cell_log2: u32, biome_log2: u32) -> Self {
        let periods_log2 = (params.edges == Edges::Wrap).then(|| params.cells.map(u32::ilog2));
        let next_key = Box::new(hash::keys(params.seed, Stream::World));
        let mut maker = Self { next_key, periods_log2, cell_log2, biome_log2 };
        maker.biome_log2 = maker.within_period(biome_log2);
        maker
    }

    pub fn key(&mut self) -> u64 {
        (self.next_key)()
    }

    pub fn within_period(&self, size_log2: u32) -> u32 {
        self.periods_log2.into_iter().flatten().fold(size_log2, u32::min)
    }

    /// Smooth diamond-square whose features are 2^`size_log2` samples wide. Most of it is within ±1.
    pub fn field(&mut self, size_log2: u32, roughness: f32) -> Noise {
        GeneratorParams {
            generator: &Generator::DiamondSquare,
            seed: self.key(),
            roughness,
            feature_size: 1 << self.within_period(size_log2),
            interpolation: Interpolation::Smooth,
            calm_valleys: 0.0,
            start: &Start::Random,
            edges: if self.periods_log2.is_some() { Edges::Wrap } else { Edges::Open },
            cells: self.periods_log2.map_or([1; 2], |periods| periods.map(|log2| 1 << log2)),
            map_detail: None,
        }
        .diamond_square()
    }

    /// Likewise, for features of 2^`cells_log2` cells.
    pub fn local_field(&mut self, cells_log2: u32, roughness: f32) -> Noise {
        self.field(self.cell_log2 + cells_log2, roughness)
    }

    /// Squares that are 2^`size_log2` samples wide.
    pub fn squares(&mut self, size_log2: u32) -> RandomSquares {
        let size_log2 = self.within_period(size_log2);
        let masks =
            self.periods_log2.map(|periods| periods.map(|log2| (1 << (log2 - size_log2)) - 1));
        RandomSquares { size_log2, key: self.key(), masks: masks.unwrap_or([-1; 2]) }
    }

    /// Waves that are about so many cells apart, and move this many degrees from +x towards +z.
    pub fn wave(&self, cells: f32, degrees: f32) -> Wave {
        let period_log2 = self.within_period(WAVE_PERIOD_LOG2);
        let count = (1 << period_log2) as f32 / (cells * (1 << self.cell_log2) as f32);
        Wave(direction(degrees).map(|part| ((part * count).round() as i32) << (32 - period_log2)))
    }
}

/// The unit vector that is this many degrees from +x towards +z.
pub(super) fn direction(degrees: f32) -> [f32; 2] {
    let (z, x) = libm::sincosf(degrees.to_radians());
    [x, z]
}

/// A grid whose squares each have random numbers of their own.
#[derive(Clone, Copy)]
pub(super) struct RandomSquares {
    pub size_log2: u32,
    key: u64,
    masks: [i64; 2],
}

impl RandomSquares {
    pub fn hash(self, [x, z]: [i64; 2]) -> u64 {
        let row = hash::mix(self.key ^ (z & self.masks[1]).cast_unsigned());
        hash::mix(row ^ (x & self.masks[0]).cast_unsigned())
    }

    /// Numbers in [0, 1).
    pub fn random(self, square: [i64; 2]) -> impl FnMut() -> f32 + use<> {
        random_stream(self.hash(square))
    }

    /// In samples.
    pub fn side(self) -> f32 {
        (1 << self.size_log2) as f32
    }

    /// The columns or rows of squares that come within `reach` squares of a window's points.
    pub fn near(self, window: SampleWindow, axis: usize, reach: i64) -> Vec<i64> {
        let mut found: Vec<i64> = Vec::new();
        for index in 0..[window.width, window.depth][axis] {
            let own = window.point(index, index)[axis] >> self.size_log2;
            let known = found.last().filter(|&&last| last <= own + reach);
            found.extend(
                known.map_or(own - reach, |last| (last + 1).max(own - reach))..=own + reach,
            );
        }
        found
    }

    /// Samples from the corner of a square to the first point of a window.
    pub fn offset_to(self, square: [i64; 2], window: SampleWindow) -> [i64; 2] {
        [0, 1].map(|axis| window.origin()[axis].wrapping_sub(square[axis] << self.size_log2))
    }
}

/// Straight waves, as 2^-32ths of a turn for each sample along x and z. Whole numbers keep them exact however far out.
#[derive(Clone, Copy)]
pub(super) struct Wave([i32; 2]);

impl Wave {
    /// From 0 to 1, after it is moved on by less than ±100 turns.
    #[inline(always)]
    pub fn phase(self, [x, z]: [i64; 2], turns: f32) -> f32 {
        const BITS: u32 = 22;
        let steps = self.0[0].wrapping_mul(x as i32).wrapping_add(self.0[1].wrapping_mul(z as i32));
        let moved = (steps >> (32 - BITS)).wrapping_add((turns * (1 << BITS) as f32) as i32);
        (moved & ((1 << BITS) - 1)) as f32 / (1 << BITS) as f32
    }
}

/// The points of a window's side that lie between two offsets from its first, in samples.
pub(super) fn indices_between(
    window: SampleWindow,
    axis: usize,
    low: i64,
    high: i64,
) -> std::ops::Range<usize> {
    let count = [window.width, window.depth][axis] as i64;
    let index =
        |offset: i64| (offset.div_euclid(window.step).saturating_add(1)).clamp(0, count) as usize;
    index(low)..index(high)
}
