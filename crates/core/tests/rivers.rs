//! Valleys, rivers and lakes.

mod support;

use std::{
    collections::HashSet,
    pin::pin,
    task::{Context, Poll, Waker},
};

use fractal_terrain::*;
use proptest::prelude::*;
use support::*;

const GENERATORS: [Generator; 5] = [
    Generator::DiamondSquare,
    Generator::Midpoint,
    Generator::Fbm,
    Generator::Ridged,
    Generator::Billow,
];

fn small(feature_size: u32, gully_size: u32) -> TerrainSettings {
    let rivers = Rivers::default().with_gully_size(gully_size);
    TerrainSettings::default()
        .with_feature_size(feature_size)
        .with_shaping(Shaping::default().with_rivers(rivers).with_sea_level(0.35))
        .with_surface(Surface::default().with_water(Water::default()))
}

fn highlands(seed: u64) -> Land {
    Land::new(&Preset::Highlands.settings().with_seed(seed)).unwrap()
}

fn window(origin: [i64; 2], side: u32, step: u32) -> SampleWindow {
    SampleWindow::new(origin, side, step).unwrap()
}

fn bits(heights: &[f32]) -> Vec<u32> {
    heights.iter().map(|height| height.to_bits()).collect()
}

fn block_on<T>(work: impl Future<Output = T>) -> T {
    let mut work = pin!(work);
    loop {
        if let Poll::Ready(result) = work.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return result;
        }
    }
}

fn any_endless() -> impl Strategy<Value = TerrainSettings> {
    let sizes = (
        prop::sample::select(vec![1, 64, 256, 1024, 4096]),
        prop::sample::select(vec![1, 2, 8, 16]),
    );
    let amounts = [0.0..=1.0_f32, 0.0..=1.0, 0.0..=1.0, 0.25..=2.0];
    let sea = prop::option::weighted(0.8, 0.0..=1.0_f32);
    (any::<u64>(), sizes, amounts, sea, prop::sample::select(GENERATORS.to_vec())).prop_map(
        |(seed, (feature_size, gully_size), [roughness, plains, lakes, width], sea, generator)| {
            let mut settings = small(feature_size, gully_size).with_seed(seed).with_endless(true);
            let rivers = settings
                .shaping
                .rivers
                .unwrap()
                .with_flood_plains(plains)
                .with_lakes(lakes)
                .with_width(width);
            (settings.shaping.rivers, settings.shaping.sea_level) = (Some(rivers), sea);
            settings.with_roughness(roughness).with_generator(generator)
        },
    )
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn a_height_depends_on_its_point_alone(
        settings in any_endless(),
        anchor in prop::sample::select(vec![0, 1 << 33, -(1 << 50), 1 << 62]),
        offset in [-20..4_i64, -20..4_i64],
        level in 1..5_u32,
        finished: bool,
    ) {
        // Each land starts with an empty cache. All these windows cross the corner of a tile.
        let make = || if finished { Land::new(&settings) } else { Land::draft(&settings) }.unwrap();
        let (origin, step) = (offset.map(|at| anchor + 16 * at / 2 / 16 * 16), 1_usize << level);
        let whole = window(origin, 193, 1);
        let (ground, water) = (make().heights(whole), make().water_surface().heights(whole));
        prop_assert!(HeightRange::of(&ground).is_ok());

        let land = make();
        let thinned = window(origin, 192 / step as u32 + 1, step as u32);
        let thin = |all: &[f32]| all.chunks(193).step_by(step).flat_map(|row| row.iter().step_by(step)).copied().collect::<Vec<_>>();
        prop_assert!(bits(&land.heights(thinned)) == bits(&thin(&ground)));
        prop_assert!(bits(&land.water_surface().heights(thinned)) == bits(&thin(&water)));
        for (i, j) in [(192, 0), (77, 150), (0, 191)] {
            let alone = land.heights(window([origin[0] + i, origin[1] + j], 1, 1))[0];
            prop_assert_eq!(alone.to_bits(), ground[(j * 193 + i) as usize].to_bits());
        }

        let shared = make();
        let bands: Vec<_> = std::thread::scope(|scope| {
            let threads: Vec<_> = whole.bands(70).map(|band| { let land = &shared; scope.spawn(move || land.heights(band)) }).collect();
            threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
        });
        prop_assert!(bits(&bands) == bits(&ground));
    }
}

#[test]
fn heights_are_the_same_after_the_cache_has_let_them_go() {
    let land = Land::new(&small(128, 1).with_endless(true)).unwrap();
    let (home, kept) = (window([100, 100], 33, 1), window([-156, 100], 33, 1));
    let (before, _prepared) = (land.heights(home), block_on(land.prepare(kept)).unwrap());
    assert!(land.is_prepared(home));
    for tile in 1..=100 {
        land.heights(window([100 + 256 * tile, 100], 1, 1));
    }
    assert!(!land.is_prepared(home) && land.is_prepared(kept));
    assert_eq!(bits(&land.heights(home)), bits(&before));
}

/// Follows the water from every source in a square to where it ends. Returns the most tiles on one way.
fn walk_every_river(land: &Land, corner: f64, side: f64) -> usize {
    let sources = land.rivers_in([corner; 2], [corner + side; 2]).unwrap();
    let around = land.rivers_in([corner - side; 2], [corner + 2.0 * side; 2]).unwrap();
    let mut most_tiles = 0;
    for source in &sources {
        let (mut river, mut start, mut tiles) = (source, 0, HashSet::new());
        for joins in 0.. {
            assert!(joins < 40, "a loop from {:?}", source.points[0]);
            for pair in river.points[start..].windows(2) {
                assert!(
                    pair[1].height <= pair[0].height && pair[1].width >= pair[0].width,
                    "{pair:?}"
                );
                tiles.insert(pair[0].position.map(|at| (at / 2048.0).floor() as i64));
            }
            let end = river.points.last().unwrap();
            let onward = |other: &RiverLine| {
                let is_here = |point: &RiverPoint| {
                    point.position == end.position && point.height == end.height
                };
                other.points.iter().position(is_here).filter(|&at| at + 1 < other.points.len())
            };
            match river.mouth {
                _ if land.surface_at(end.position).is_none() => {}
                RiverMouth::Sea => assert_eq!(Some(end.height), land.sea_height(), "{end:?}"),
                RiverMouth::Lake => {
                    let lake = land.water_at(end.position).unwrap();
                    assert!(
                        (lake.height - f64::from(end.height)).abs() < 1e-6,
                        "{lake:?} against {end:?}"
                    );
                }
                _ => match around.iter().find_map(|other| Some((other, onward(other)?))) {
                    Some(next) => {
                        (river, start) = next;
                        continue;
                    }
                    // Two rivers may end together, or the way may leave the square that is known.
                    None => assert!(land.water_at(end.position).is_some(), "{end:?}"),
                },
            }
            break;
        }
        most_tiles = most_tiles.max(tiles.len());
    }
    most_tiles
}

#[test]
fn every_river_only_descends_and_widens_and_ends_in_the_sea_or_a_lake() {
    let most_tiles = [(2, 0.0), (3, -4e12), (4, 1e9)]
        .map(|(seed, corner)| walk_every_river(&highlands(seed), corner, 10_000.0));
    assert!(most_tiles.iter().any(|&tiles| tiles >= 5), "{most_tiles:?}");
}

#[test]
fn rivers_lie_in_beds_between_banks_and_the_query_agrees_with_their_lines() {
    let (mut points, mut kinds) = (0, HashSet::new());
    for (settings, side) in [
        (Preset::Highlands.settings().with_seed(5), 12_000.0),
        (small(256, 1).with_endless(true), 700.0),
    ] {
        let land = Land::new(&settings).unwrap();
        // In cells of height.
        let slack = 0.02 / 32.0;
        for river in land.rivers_in([0.0; 2], [side; 2]).unwrap() {
            let mut before = f64::INFINITY;
            for pair in river
                .points
                .windows(2)
                .filter(|pair| pair[0].position.iter().all(|at| (0.0..side).contains(at)))
            {
                let (here, next) = (pair[0], pair[1]);
                let water =
                    land.water_at(here.position).unwrap_or_else(|| panic!("a dry bed at {here:?}"));
                assert!(
                    (water.height - f64::from(here.height)).abs() < slack
                        && water.height < before + slack,
                    "{water:?} at {here:?}"
                );
                (before, points) = (water.height, points + 1);
                kinds.insert(water.kind);

                // Going sideways, the water ends at ground that is no lower than it.
                let along = [0, 1].map(|axis| next.position[axis] - here.position[axis]);
                let scale = 0.5 / along[0].hypot(along[1]).max(1e-9);
                let aside = |steps: i32| {
                    [
                        here.position[0] + along[1] * scale * f64::from(steps),
                        here.position[1] - along[0] * scale * f64::from(steps),
                    ]
                };
                if let Some(dry) =
                    (1..3 * here.width as i32).find(|&steps| land.water_at(aside(steps)).is_none())
                {
                    let (bank, edge) = (
                        land.surface_at(aside(dry)).unwrap().height,
                        land.water_at(aside(dry - 1)).unwrap().height,
                    );
                    assert!(
                        bank > edge - 15.0 * slack,
                        "water at {edge} stands over a bank at {bank}, beside {here:?}"
                    );
                }
            }
        }
    }
    assert!(
        points > 10_000 && kinds.contains(&WaterKind::River) && kinds.contains(&WaterKind::Lake),
        "{points} {kinds:?}"
    );
}

#[test]
fn water_flows_downstream_and_lakes_lie_at_their_own_levels() {
    let land = highlands(5);
    let rivers = land.rivers_in([0.0; 2], [16_384.0; 2]).unwrap();
    let longest = rivers.iter().max_by_key(|river| river.points.len()).unwrap();
    let [here, next] = [0, 1].map(|step| longest.points[longest.points.len() / 2 + step].position);
    let flow = land.water_at([0, 1].map(|axis| here[axis].midpoint(next[axis]))).unwrap().flow;
    assert!(flow[0] * (next[0] - here[0]) + flow[1] * (next[1] - here[1]) > 0.0);
    assert!((0.1..3.0).contains(&flow[0].hypot(flow[1])));
    assert!(longest.points.last().unwrap().width > 4.0 * longest.points[0].width);
    let lakes = rivers.iter().filter(|river| river.mouth == RiverMouth::Lake);
    let levels: HashSet<u32> =
        lakes.map(|river| river.points.last().unwrap().height.to_bits()).collect();
    assert!(levels.len() >= 3);
}

#[test]
fn an_edit_changes_the_depth_of_water_and_not_its_level() {
    let settings = small(256, 1).with_endless(true);
    let land = Land::new(&settings).unwrap();
    let point = land.rivers_in([0.0; 2], [500.0; 2]).unwrap()[0].points[0].position;
    let after = |brush| {
        land.redraft(&settings.clone().with_edits([Edit::new(point, 50.0, brush)]))
            .unwrap()
            .water_at(point)
    };
    let (before, dug) = (land.water_at(point).unwrap(), after(Brush::Lower(0.5)).unwrap());
    assert!(dug.height == before.height && (dug.depth - before.depth - 0.5).abs() < 1e-3);
    assert_eq!(after(Brush::Raise(0.5)), None);
}

#[test]
fn a_wrapped_map_tiles_with_every_generator() {
    for (index, generator) in GENERATORS.into_iter().enumerate() {
        let (size, feature_size) =
            [((65, 65), 64), ((513, 257), 128), ((256, 256), 256)][index % 3];
        let settings = small(feature_size, 1)
            .with_size(size)
            .with_edges(Edges::Wrap)
            .with_generator(generator);
        let (land, [across, down]) =
            (Land::new(&settings).unwrap(), settings.cells().map(i64::from));
        let at = |origin: [i64; 2]| {
            let part = window(origin, 129, 1);
            (bits(&land.heights(part)), bits(&land.water_surface().heights(part)))
        };
        assert!(
            [[across - 64, -64], [-64, down - 64]]
                .into_iter()
                .all(|origin| at(origin) == at([-64; 2])),
            "{index}"
        );
    }
}

#[test]
fn an_island_drains_to_its_coast() {
    for seed in 0..3 {
        let land = Land::new(&Preset::RiverIsland.settings().with_seed(seed)).unwrap();
        let rivers = land.rivers_in([0.0; 2], [4096.0; 2]).unwrap();
        assert!(rivers.iter().filter(|river| river.mouth == RiverMouth::Sea).count() >= 3);
        let border =
            (0..=64).flat_map(|at| [[at * 64, 0], [0, at * 64], [at * 64, 4096], [4096, at * 64]]);
        assert!(
            border
                .into_iter()
                .all(|point| land.water_at(point.map(f64::from)).unwrap().kind == WaterKind::Sea)
        );
        walk_every_river(&land, 0.0, 4096.0);
    }
}

#[test]
fn extreme_settings_give_land() {
    let ramp = Start::Grid(
        (0..40).map(|row| (0..40).map(|column| (row + column) as f32 * 1e3).collect()).collect(),
    );
    let with = |change: fn(&mut TerrainSettings)| {
        let mut settings = small(256, 1);
        change(&mut settings);
        settings
    };
    for settings in [
        small(1, 16).with_size(1),
        small(1 << 20, 1).with_size(65_537),
        small(64, 1).with_size(65_537),
        small(64, 1).with_size(2497).with_start(ramp),
        small(256, 2).with_edges(Edges::Clamp),
        with(|settings| settings.shaping.sea_level = None),
        with(|settings| settings.shaping.sea_level = Some(1.0)),
        with(|settings| settings.shaping.sea_depth = 0.0),
        with(|settings| settings.shaping.curve = vec![[0.0, 0.7], [1.0, 0.7]]),
        with(|settings| (settings.shaping.island, settings.shaping.sea_level) = (1.0, None)),
    ] {
        let land = Land::new(&settings).unwrap();
        let range = HeightRange::of(&land.heights(window([0; 2], 257, 1))).unwrap();
        assert!(-1.0 < range.min && range.max < 6.0, "{range:?} from {settings:?}");
        walk_every_river(&land, 0.0, 256.0);
    }
    let land = Land::new(&small(64, 1).with_endless(true)).unwrap();
    for end in [i64::MIN, i64::MAX - 8] {
        assert!(Patch::new(&land, window([end; 2], 9, 1)).is_ok());
    }
}

#[test]
fn the_draft_has_the_finished_lands_waters_and_nearly_its_heights() {
    let draft = Land::draft(&Preset::Highlands.settings().with_seed(5)).unwrap();
    let (finished, part) = (highlands(5), window([0; 2], 513, 16));
    assert!(
        draft.rivers_in([4096.0; 2], [8192.0; 2]) == finished.rivers_in([4096.0; 2], [8192.0; 2])
    );
    let (rough, fine) = (draft.heights(part), finished.heights(part));
    let squares: f32 = rough.iter().zip(&fine).map(|(a, b)| (a - b) * (a - b)).sum();
    let error = (squares / fine.len() as f32).sqrt() / HeightRange::of(&fine).unwrap().span();
    assert!(error < 0.04, "{error}");
}

#[test]
fn what_cannot_go_with_rivers_is_refused_by_name() {
    let shaping = small(64, 1).shaping;
    let with = |shaping: Shaping| small(64, 1).with_shaping(shaping);
    for (settings, expected) in [
        (
            with(shaping.clone().with_erosion(Erosion::default())),
            "`shaping.erosion` is on, but must be off with `shaping.rivers`",
        ),
        (with(shaping.clone().with_thermal(ThermalErosion::default())), "`shaping.thermal`"),
        (with(shaping.clone().with_smoothing(1)), "`shaping.smoothing`"),
        (with(shaping.clone().with_terraces(Terraces::default())), "`shaping.terraces`"),
        (
            with(shaping.with_rivers(Rivers::default().with_lakes(f32::NAN))),
            "`shaping.rivers.lakes`",
        ),
        (small(64, 3), "1, 2, 4, 8 or 16"),
        (small(32, 1).with_size(33).with_edges(Edges::Wrap), "at least 64 a side"),
        (small(64, 1).with_source(map_of(&TerrainSettings::default())), "custom source"),
    ] {
        let message = settings.validate().unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    let land = highlands(0);
    assert!(land.rivers_in([0.0; 2], [1e9; 2]).unwrap_err().to_string().contains("in parts"));
    assert!(
        land.rivers_in([f64::NAN; 2], [0.0; 2]).is_err() && land.water_at([f64::NAN; 2]).is_none()
    );
    assert!(block_on(land.prepare(window([0; 2], 999, 1024))).is_err());
}
