//! Rays skip the air, and no query costs more than the land that it touches.

mod support;

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use fractal_terrain::*;
use rand::{RngExt, SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64;
use support::*;

/// Level ground that counts the samples that are asked of it.
#[derive(Clone, Default)]
struct Counted(Arc<AtomicUsize>);

impl Counted {
    fn settings(&self) -> TerrainSettings {
        TerrainSettings::default().with_endless(true).with_source(self.clone())
    }

    fn take(&self) -> usize {
        self.0.swap(0, Ordering::Relaxed)
    }
}

impl HeightSource for Counted {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        self.0.fetch_add(window.samples(), Ordering::Relaxed);
        heights.fill(0.0);
    }

    fn bounds(&self) -> Option<HeightRange> {
        Some(HeightRange::new(0.0, 0.0))
    }
}

/// The same heights with no bounds, so that a ray visits every tile.
struct Unbounded(Land);

impl HeightSource for Unbounded {
    fn fill(&self, window: SampleWindow, heights: &mut [f32]) {
        self.0.fill(window, heights);
    }
}

fn any_settings(random: &mut Pcg64, rivers: bool) -> TerrainSettings {
    let generators =
        [Generator::DiamondSquare, Generator::Midpoint, Generator::Ridged, Generator::Billow];
    let mut settings = TerrainSettings::default()
        .with_seed(random.random())
        .with_endless(true)
        .with_roughness(*[0.0, 0.5, 0.7, 1.0].choose(random).unwrap())
        .with_feature_size(1 << random.random_range(4..11))
        .with_generator(generators.choose(random).unwrap().clone())
        .with_interpolation(
            *[Interpolation::Classic, Interpolation::Smooth].choose(random).unwrap(),
        );
    let shaping = &mut settings.shaping;
    shaping.ridges = *[0.0, 0.4, 1.0].choose(random).unwrap();
    shaping.sea_level = random.random_bool(0.7).then(|| random.random_range(0.0..0.6));
    shaping.sea_depth = *[0.3, 1.0].choose(random).unwrap();
    if random.random_bool(0.3) {
        shaping.curve = [0.0, 0.4, 0.6, 1.0].map(|from| [from, random.random()]).into();
    }
    match rivers {
        true => shaping.rivers = Some(Rivers::default().with_flood_plains(random.random())),
        false => shaping.terraces = random.random_bool(0.3).then(Terraces::default),
    }
    settings
}

#[test]
fn a_ray_meets_the_highest_and_the_lowest_ground_of_any_land() {
    let mut random = Pcg64::seed_from_u64(1);
    for case in 0..90 {
        let mut settings = any_settings(&mut random, case % 3 == 0);
        if case % 2 == 0 {
            settings = with_every_kind(settings, [130.0; 2]);
            settings.edits.retain(|edit| edit.brush != Brush::Hole);
        }
        let land = Land::new(&settings).unwrap();
        let all = land.bounds().unwrap();
        for origin in [[16, 16], [16, 144], [144, 16], [144, 144]] {
            let window = SampleWindow::new(origin, 97, 1).unwrap();
            let mut points = Vec::from_iter(window.points().zip(land.heights(window)));
            points.sort_by(|a, b| a.1.total_cmp(&b.1));
            for (([x, z], height), side) in [(points[0], -1.0), (points[points.len() - 1], 1.0)] {
                assert!((all.min..=all.max).contains(&height), "{settings:?}");
                // So short a ray lies wholly beyond any bounds that are too tight.
                let from = [x as f64, f64::from(height) + side * 1e-3, z as f64];
                assert!(land.cast_ray(from, [0.0, -side, 0.0], 2e-3).is_some(), "{settings:?}");
            }
        }
    }
}

#[test]
fn skipping_the_air_changes_no_hit() {
    let mut random = Pcg64::seed_from_u64(2);
    for case in 0..24 {
        let settings = with_every_kind(any_settings(&mut random, case % 4 == 0), [130.0; 2]);
        let mut solid = settings.clone();
        solid.edits.retain(|edit| edit.brush != Brush::Hole);
        let land = Land::new(&solid).unwrap();
        let plain =
            TerrainSettings::default().with_endless(true).with_source(Unbounded(land.clone()));
        let plain = Land::new(&plain).unwrap();
        for _ in 0..40 {
            let origin =
                [0.0..256.0, -2.0..4.0, 0.0..256.0].map(|range| random.random_range(range));
            let direction =
                [-1.0..1.0, -0.05..0.02, -1.0..1.0].map(|range| random.random_range(range));
            let [quick, slow] = [&land, &plain].map(|land| land.cast_ray(origin, direction, 200.0));
            let gap = quick.zip(slow).map_or(0.0, |(a, b)| (a.distance - b.distance).abs());
            assert!(quick.is_some() == slow.is_some() && gap < 1e-6, "{quick:?} and {slow:?}");
        }
    }
}

#[test]
fn a_ray_into_the_sky_makes_no_land_beyond_the_heights_that_it_can_have() {
    let land = Land::new(&Preset::Highlands.settings()).unwrap();
    let ground = land.surface_at([1000.0; 2]).unwrap().height;
    assert_eq!(
        land.cast_ray([1000.0, ground + 0.5, 1000.0], [1.0, 0.002, 0.3], f64::INFINITY),
        None
    );
    for x in (4096..65_536).step_by(2048) {
        assert!(!land.is_prepared(SampleWindow::new([x + 1000, 1000 + x * 3 / 10], 1, 1).unwrap()));
    }

    let source = Counted::default();
    let tower = Edit::new([30_000.0, 0.0], 9.0, Brush::Raise(500.0));
    let land = Land::new(&source.settings().with_edits([tower])).unwrap();
    let hit = land.cast_ray([0.0, 1.0, 0.0], [1.0, 0.01, 0.0], f64::INFINITY).unwrap();
    assert!((29_991.0..30_000.0).contains(&hit.distance) && source.take() <= 4 * 33 * 33);
}

#[test]
fn smoothing_reads_only_the_ground_that_it_depends_on() {
    let source = Counted::default();
    let marks = (0..32).map(|n| Edit::new([4000.0 * f64::from(n), 0.0], 12.0, Brush::Smooth(1.0)));
    let land = Land::new(&source.settings().with_edits(Vec::from_iter(marks))).unwrap();
    land.heights(SampleWindow::new([4000 * 31 - 16, -16], 33, 1).unwrap());
    assert!(source.take() <= 33 * 33 + 24 * 24);
}

#[test]
fn a_long_smoothing_stroke_asked_about_from_its_end_has_the_same_heights() {
    let marks = (0..5000).map(|n| Edit::new([3.0 * f64::from(n), 0.0], 9.0, Brush::Smooth(0.5)));
    let settings = TerrainSettings::default().with_endless(true).with_edits(Vec::from_iter(marks));
    let end = SampleWindow::new([14_980, -8], 17, 1).unwrap();
    let in_order = Land::new(&settings).unwrap();
    in_order.heights(SampleWindow::new([0, 0], (15_000, 1), 1).unwrap());
    assert_eq!(Land::new(&settings).unwrap().heights(end), in_order.heights(end));
}

#[test]
fn an_edit_keeps_what_queries_know_of_all_other_ground() {
    let source = Counted::default();
    let mut settings = source.settings();
    let heights =
        |land: &Land| [16.0, 80.0, 500.0].map(|x| land.surface_at([x, 16.0]).unwrap().height);
    let mut land = Land::new(&settings).unwrap();
    let changes: [(fn(&mut TerrainSettings), [f64; 3], usize); 4] = [
        (|_| {}, [0.0; 3], 3),
        (|settings| settings.removed.push(PlaceId(7)), [0.0; 3], 0),
        (
            |settings| settings.edits.push(Edit::new([80.0, 16.0], 5.0, Brush::Raise(2.0))),
            [0.0, 2.0, 0.0],
            1,
        ),
        (|settings| settings.edits.clear(), [0.0; 3], 1),
    ];
    for (change, expected, tiles) in changes {
        change(&mut settings);
        land = land.redraft(&settings).unwrap();
        assert_eq!((heights(&land), source.take()), (expected, tiles * 33 * 33));
        let hit = land.cast_ray([0.0, 1.0, 16.0], [1.0, 0.0, 0.0], 100.0);
        assert_eq!(hit.is_some(), expected[1] > 0.0);
        source.take();
    }
}
