#![allow(dead_code, reason = "each test file uses a part")]

use fractal_terrain::{HeightSource, Heightmap, Land, TerrainSettings};
use proptest::test_runner::{Config, RngSeed};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn map_of(settings: &TerrainSettings) -> Heightmap {
    let land = Land::new(settings).unwrap();
    Heightmap::from_source(&land, land.overview(u32::MAX)).unwrap()
}

pub fn land_of(size: (u32, u32), heights: Vec<f32>) -> Land {
    let map = Heightmap::new(size, heights).unwrap();
    Land::new(
        &TerrainSettings::default().with_generator(fractal_terrain::Generator::Heightmap(map)),
    )
    .unwrap()
}

pub fn heights_of(land: &Land) -> Vec<f32> {
    land.heights(land.overview(u32::MAX))
}

/// FNV-1a over the heights' bits.
pub fn hash(heights: &[f32]) -> u64 {
    let bytes = heights.iter().flat_map(|height| height.to_le_bytes());
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

pub fn correlation(a: &[f32], b: &[f32]) -> f64 {
    let centered = |values: &[f32]| {
        let mean = values.iter().map(|&value| f64::from(value)).sum::<f64>() / values.len() as f64;
        values.iter().map(|&value| f64::from(value) - mean).collect::<Vec<_>>()
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (a, b) = (centered(a), centered(b));
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
}
