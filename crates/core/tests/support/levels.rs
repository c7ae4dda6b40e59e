//! A level with edits of its own, and what a player does to it.

use fractal_terrain::*;

pub fn changed(
    base: &TerrainSettings,
    change: impl FnOnce(&mut TerrainSettings),
) -> TerrainSettings {
    let mut settings = base.clone();
    change(&mut settings);
    settings
}

/// Each number gives another.
pub fn mark(number: u32) -> Edit {
    let center = [f64::from(number % 997) / 3.0, f64::from(number / 997) / 7.0];
    Edit::new(
        center,
        6.0,
        if number.is_multiple_of(3) { Brush::Lower(0.01) } else { Brush::Raise(0.02) },
    )
}

pub fn road(z: f64) -> TerrainPath {
    TerrainPath::new([[10.1, 0.2, z], [80.7, 0.3, z + 0.1]], 3.0)
}

pub fn stamp(peak: f32) -> Heightmap {
    Heightmap::new(3, vec![0.0, 0.1, 0.0, 0.2, peak, 0.1, 0.0, 0.3, 0.0]).unwrap()
}

pub fn stamping(map: u32) -> Brush {
    Brush::Stamp { map, size: [9.0, 7.0], turn: 0.3, height: 0.5, base: Some(0.1) }
}

/// They are valid on a [`level`].
pub fn every_brush() -> impl Iterator<Item = Brush> {
    [
        Brush::Raise(0.1),
        Brush::Lower(0.1),
        Brush::Flatten { height: 0.2, strength: 0.5 },
        Brush::Smooth(0.5),
        Brush::Hole,
        Brush::Fill,
        Brush::Paint { layer: Layer::Own(3), strength: 1.0 },
        Brush::Unpaint(0.5),
        Brush::ClearPlants,
        Brush::RestorePlants,
        Brush::Level { size: [9.0, 7.0], turn: 0.3, height: 0.2 },
        stamping(0),
        Brush::Path(0),
        Brush::Road(0),
    ]
    .into_iter()
}

pub fn level() -> TerrainSettings {
    let mut level = TerrainSettings::default().with_seed(5).with_removed([PlaceId(1), PlaceId(2)]);
    level.add_road(road(20.0), 6.0);
    let map = level.add_stamp(&stamp(1.0));
    level.edits.extend([Edit::new([50.0; 2], 2.0, stamping(map)), mark(500_001), mark(500_002)]);
    level
}

/// One of the level's marks is undone, and one of its trees is back.
pub fn played(level: &TerrainSettings) -> TerrainSettings {
    changed(level, |own| {
        own.edits.retain(|&edit| edit != mark(500_001));
        own.edits.extend((0..20).map(mark));
        own.add_road(road(40.0), 5.0);
        let map = own.add_stamp(&stamp(4.0));
        own.edits.extend([0, map].map(|map| Edit::new([70.0, 9.0], 2.0, stamping(map))));
        own.removed.retain(|&id| id != PlaceId(1));
        own.removed.push(PlaceId(u64::MAX));
        own.surface.snow_line = 0.7;
    })
}
