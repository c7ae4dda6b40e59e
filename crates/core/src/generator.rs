//! Heights from a seed.

mod choices;
mod diamond_square;
mod fractal_noise;
pub(crate) mod hash;
mod map_detail;
mod profile;

use std::sync::Arc;

pub use self::{
    choices::{Edges, Generator, Interpolation, Start},
    fractal_noise::NoiseSource,
    map_detail::MapDetail,
    profile::Profile,
};
use self::{
    diamond_square::DiamondSquare,
    fractal_noise::{Fractal, FractalNoise},
    map_detail::DetailedMap,
};
use crate::{
    error::{Result, require, require_within},
    limits::MAX_FEATURE_SIZE,
    sample::HeightSource,
};

/// The settings that a generator reads. They must be valid.
#[derive(Clone, Copy)]
pub(crate) struct GeneratorParams<'a> {
    pub generator: &'a Generator,
    pub seed: u64,
    pub roughness: f32,
    pub feature_size: u32,
    pub interpolation: Interpolation,
    pub calm_valleys: f32,
    pub start: &'a Start,
    pub edges: Edges,
    /// The map's cells along x and z, which is its period if it wraps.
    pub cells: [u32; 2],
    pub map_detail: Option<MapDetail>,
}

impl GeneratorParams<'_> {
    /// For a generator that is diamond-square or midpoint displacement, which cannot fail.
    pub fn diamond_square(self) -> Arc<dyn HeightSource> {
        Arc::new(DiamondSquare::new(self))
    }

    pub fn source(self) -> Result<Arc<dyn HeightSource>> {
        let noise = |fractal| Arc::new(FractalNoise::new(fractal, self));
        Ok(match self.generator {
            Generator::DiamondSquare | Generator::Midpoint => self.diamond_square(),
            Generator::Fbm => noise(Fractal::Fbm),
            Generator::Ridged => noise(Fractal::Ridged),
            Generator::Billow => noise(Fractal::Billow),
            Generator::Heightmap(map) => match self.map_detail {
                Some(detail) => Arc::new(DetailedMap::new(map.clone(), detail, self)),
                None => Arc::new(map.clone()),
            },
            Generator::Custom(custom) => custom.source()?,
        })
    }
}

pub(crate) fn validate_fractal(roughness: f32, feature_size: u32) -> Result<()> {
    require_within("roughness", roughness, 0.0, 1.0)?;
    require(
        feature_size.is_power_of_two() && feature_size <= MAX_FEATURE_SIZE,
        "feature_size",
        feature_size,
        format_args!("a power of two from 1 to {MAX_FEATURE_SIZE}, such as 64"),
    )
}
