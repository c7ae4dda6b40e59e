#![allow(dead_code, reason = "each test file uses a part")]

use fractal_terrain::*;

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

pub fn pyramid() -> Heightmap {
    Heightmap::new(3, vec![0.0, 0.0, 0.0, 0.0, 4.0, 2.0, 0.0, 0.0, 0.0]).unwrap()
}

/// One of each kind, overlapping around a point.
pub fn with_every_kind(mut settings: TerrainSettings, [x, z]: [f64; 2]) -> TerrainSettings {
    let map = settings.add_stamp(&pyramid());
    let road = TerrainPath::new(
        [[x - 50.0, 0.3, z - 9.0], [x, 0.5, z + 20.0], [x + 45.5, -0.2, z - 30.0]],
        5.0,
    );
    settings.add_path(road.with_layer(Layer::Scree), 7.0);
    let brushes = [
        Brush::Stamp { map, size: [70.0, 40.0], turn: 0.7, height: 1.5, base: None },
        Brush::Smooth(0.8),
        Brush::Level { size: [12.0, 20.0], turn: -0.3, height: 0.1 },
        Brush::Smooth(1.0),
        Brush::Stamp { map, size: [30.0; 2], turn: 0.0, height: -0.5, base: Some(0.4) },
        Brush::Hole,
        Brush::Fill,
        Brush::Paint { layer: Layer::Own(3), strength: 0.7 },
        Brush::Unpaint(0.5),
        Brush::ClearPlants,
        Brush::RestorePlants,
    ];
    let marks = (0..).zip(brushes).map(|(n, brush)| {
        Edit::new([x + 6.3 * f64::from(n % 4), z - 4.1 * f64::from(n % 3)], 11.0, brush)
    });
    settings.edits.extend(marks);
    settings
}

/// A square island with a bay in its south, and a range across its north. `sketch_level` gives each of its 24x24 pixels.
pub fn sketch() -> Heightmap {
    Heightmap::new(24, (0..24 * 24).map(|index| sketch_level(index % 24, index / 24)).collect())
        .unwrap()
}

pub fn sketch_level(x: u32, z: u32) -> f32 {
    match (x, z) {
        (10..14, 14..) => 0.0,
        (6..18, 6..9) => 1.0,
        (3..21, 3..21) => 0.15,
        _ => 0.0,
    }
}
