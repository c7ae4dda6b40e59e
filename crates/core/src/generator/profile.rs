use crate::{
    error::Result,
    generator::{
        diamond_square::amplitudes,
        hash::{self, Stream},
        validate_fractal,
    },
};

/// An endless 1D skyline by midpoint displacement, for side-scrollers.
///
/// ```
/// let hills = fractal_terrain::Profile::new(7, 0.5, 64)?;
/// let screen: Vec<f32> = (-100..100).map(|x| hills.height(x)).collect();
/// # Ok::<(), fractal_terrain::TerrainError>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias("1d"))]
pub struct Profile {
    start_key: u64,
    /// The key and amplitude of each pass.
    passes: Vec<(u64, f32)>,
}

impl Profile {
    /// A profile whose three controls mean what they do in [`TerrainSettings`](crate::TerrainSettings).
    ///
    /// # Errors
    /// Unless the roughness is in [0, 1] and the feature size is a power of two.
    pub fn new(seed: u64, roughness: f32, feature_size: u32) -> Result<Self> {
        validate_fractal(roughness, feature_size)?;
        let mut next_key = hash::keys(seed, Stream::Profile);
        let start_key = next_key();
        let passes = amplitudes(roughness).take(feature_size.ilog2() as usize);
        Ok(Self { start_key, passes: passes.map(|amplitude| (next_key(), amplitude)).collect() })
    }

    /// The height at `x`.
    pub fn height(&self, x: i64) -> f32 {
        let mut step_log2 = self.passes.len();
        let cell = x >> step_log2;
        let mut ends = [cell, cell.wrapping_add(1)].map(|end| hash::unit(self.start_key, end, 0));
        for &(key, amplitude) in &self.passes {
            let middle = (ends[0] + ends[1]) * 0.5 + hash::unit(key, x >> step_log2, 0) * amplitude;
            step_log2 -= 1;
            // The middle replaces the end of the half that x is not in.
            ends[usize::from((x >> step_log2) & 1 == 0)] = middle;
        }
        ends[0]
    }
}
