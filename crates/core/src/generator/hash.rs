//! Random numbers keyed by position. Changing anything here changes every saved world.

use fearless_simd::prelude::*;
use rand::Rng;
use rand_pcg::Pcg64;

/// Those of the `lowbias32` integer hash.
const MULTIPLIERS: [u32; 2] = [0x7feb_352d, 0x846c_a68b];
const UNIT_PER_STEP: f32 = 1.0 / 2_147_483_648.0;

/// Keeps the keys of different stages unrelated, although they share a seed.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    DiamondSquare = 1,
    Noise = 2,
    Erosion = 3,
    Profile = 4,
    Rivers = 5,
    World = 6,
}

/// Expands a seed into independent keys.
pub(crate) fn keys(seed: u64, stream: Stream) -> impl FnMut() -> u64 {
    let mut generator = Pcg64::new(seed.into(), stream as u128);
    move || generator.next_u64()
}

/// A bijection in which every input bit reaches every output bit (SplitMix64's constants).
#[inline(always)]
pub(crate) fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// The random numbers of one row, from some x onwards.
///
/// All 64-bit work is done here, once a row. What is left for each point is 32-bit and vectorises.
#[derive(Clone, Copy)]
pub(crate) struct RowHash {
    first: u32,
    mask: u32,
    /// The key for the high half of x, before and after its low half overflows.
    offsets: [u32; 2],
    salt: u32,
}

impl RowHash {
    /// The row repeats along x if `x_mask` is one less than a power of two, and never if it is -1.
    #[inline(always)]
    pub fn new(key: u64, x: i64, z: i64, x_mask: i64) -> Self {
        let row = mix(key ^ z.cast_unsigned());
        let offset = |x: i64| mix(row ^ ((x & x_mask) >> 32).cast_unsigned()) as u32;
        Self {
            first: x as u32,
            mask: x_mask as u32,
            offsets: [offset(x), offset(x.wrapping_add(1 << 32))],
            salt: (row >> 32) as u32,
        }
    }

    /// Uniform in [-1, 1], for the point `index` places along the row.
    #[inline(always)]
    pub fn unit(self, index: u32) -> f32 {
        let low = self.first.wrapping_add(index);
        let offset = if index > !self.first { self.offsets[1] } else { self.offsets[0] };
        let mut bits = (low & self.mask).wrapping_add(offset);
        bits = (bits ^ (bits >> 16)).wrapping_mul(MULTIPLIERS[0]);
        bits = (bits ^ (bits >> 15) ^ self.salt).wrapping_mul(MULTIPLIERS[1]);
        bits.cast_signed() as f32 * UNIT_PER_STEP
    }

    /// The counters that [`unit`](Self::unit) starts from, for a vector of indices.
    #[inline(always)]
    pub fn counters<S: Simd>(self, simd: S, indices: S::u32s) -> S::u32s {
        let [before, after] =
            [S::u32s::splat(simd, self.offsets[0]), S::u32s::splat(simd, self.offsets[1])];
        let overflowed = indices.simd_gt(S::u32s::splat(simd, !self.first));
        ((indices + self.first) & self.mask) + overflowed.select(after, before)
    }

    /// The index from which counters just rise by one, in a row of `length` points.
    #[inline(always)]
    pub fn steady_from(self, length: usize) -> usize {
        let last_before_overflow = !self.first as usize;
        match self.mask {
            u32::MAX if last_before_overflow < length => last_before_overflow + 1,
            u32::MAX => 0,
            _ => length,
        }
    }

    /// [`unit`](Self::unit) times `amplitude`, for a vector of counters.
    #[inline(always)]
    pub fn scaled<S: Simd>(self, mut bits: S::u32s, amplitude: f32) -> S::f32s {
        bits = (bits ^ (bits >> 16)) * MULTIPLIERS[0];
        bits = (bits ^ (bits >> 15) ^ self.salt) * MULTIPLIERS[1];
        // Scaling by a power of two is exact, so the order of the products does not matter.
        bits.bitcast::<S::i32s>().to_float::<S::f32s>() * (UNIT_PER_STEP * amplitude)
    }
}

/// Uniform in [-1, 1], for one point.
#[inline(always)]
pub(crate) fn unit(key: u64, x: i64, z: i64) -> f32 {
    RowHash::new(key, x, z, -1).unit(0)
}

/// Numbers in [0, 1) that depend on the key alone.
pub(crate) fn random_stream(mut key: u64) -> impl FnMut() -> f32 {
    key = mix(key);
    move || {
        key = key.wrapping_add(0x9e37_79b9_7f4a_7c15);
        (mix(key) >> 40) as f32 / (1 << 24) as f32
    }
}
