//! Rivers and lakes that are found in given heights.

mod support;

use fractal_terrain::*;
use proptest::prelude::*;
use support::*;

const SIDE: u32 = 257;

fn of_heights(height: impl Fn(f32, f32) -> f32) -> TerrainSettings {
    let heights =
        (0..SIDE * SIDE).map(|index| height((index % SIDE) as f32, (index / SIDE) as f32));
    TerrainSettings::default()
        .with_generator(Generator::Heightmap(Heightmap::new(SIDE, heights.collect()).unwrap()))
}

fn wet(mut settings: TerrainSettings) -> Land {
    settings.add_hydrography();
    Land::new(&settings).unwrap()
}

fn rivers(land: &Land) -> Vec<RiverLine> {
    land.rivers_in([0.0; 2], [1e5; 2]).unwrap()
}

fn lake_points(land: &Land) -> usize {
    let points = land.overview(SIDE).points().map(|point| point.map(|at| at as f64));
    points
        .filter(|&point| land.water_at(point).is_some_and(|water| water.kind == WaterKind::Lake))
        .count()
}

fn thalweg(x: f32) -> f32 {
    128.0 + 30.0 * (x / 25.0).sin()
}

/// It falls towards -x.
fn valley(x: f32, z: f32) -> f32 {
    0.001 * x + 0.006 * (z - thalweg(x)).abs()
}

#[test]
fn a_river_lies_in_its_valley_and_only_its_bed_is_cut() {
    let (dry, land) = (Land::new(&of_heights(valley)).unwrap(), wet(of_heights(valley)));
    let main = &rivers(&land)[0];
    assert!(
        main.mouth == RiverMouth::Border && main.points.len() > 200 && land.sea_height().is_none()
    );
    for point in main.points.iter().filter(|point| (5.0..140.0).contains(&point.position[0])) {
        assert!(
            (point.position[1] as f32 - thalweg(point.position[0] as f32)).abs() < 3.0,
            "{point:?}"
        );
        let water = land.water_at(point.position.map(f64::round)).unwrap();
        assert!(water.kind == WaterKind::River && water.flow != [0.0; 2], "{water:?}");
    }
    let pairs = Vec::from_iter(heights_of(&dry).into_iter().zip(heights_of(&land)));
    let cut = pairs.iter().filter(|(before, after)| before != after).count();
    assert!(
        pairs.iter().all(|(before, after)| (0.0..0.02).contains(&(before - after)))
            && cut < pairs.len() / 12,
        "{cut}"
    );
}

#[test]
fn a_river_runs_at_a_walking_pace_on_coarse_samples_too() {
    for spacing in [4.0, 90.0] {
        let land = wet(of_heights(valley).with_spacing(spacing).with_height_scale(2.0 * spacing));
        let [x, z] = land
            .water_at(
                rivers(&land)[0].points.iter().rev().nth(40).unwrap().position.map(f64::round),
            )
            .unwrap()
            .flow;
        assert!((0.4..2.5).contains(&(x.hypot(z) * f64::from(spacing))), "{spacing}: {x}, {z}");
    }
}

#[test]
fn a_flat_lake_and_a_deep_hollow_hold_water_and_a_river_runs_on_from_each() {
    let radius = |x: f32, z: f32| (x - 157.0).hypot(z - 128.0);
    let flat =
        of_heights(
            |x, z| if radius(x, z) < 20.0 { valley(140.0, thalweg(140.0)) } else { valley(x, z) },
        );
    let hollow = of_heights(|x, z| valley(x, z) - 0.2 * (1.0 - radius(x, z) / 20.0).max(0.0));
    for land in [wet(flat), wet(hollow.clone())] {
        let lake = land.water_at([157.0, 128.0]).unwrap();
        assert!(
            lake.kind == WaterKind::Lake
                && lake.flow == [0.0; 2]
                && (400..1600).contains(&lake_points(&land))
        );
        let rivers = rivers(&land);
        assert!(rivers.iter().any(|river| river.mouth == RiverMouth::Lake
            && f64::from(river.points.last().unwrap().height) == lake.height));
        assert!(
            rivers[0].mouth == RiverMouth::Border
                && f64::from(rivers[0].points[0].height) == lake.height
        );
    }
    assert_eq!(
        lake_points(&wet(hollow.with_hydrography(Hydrography::default().with_lakes(0.0)))),
        0
    );
}

#[test]
fn the_steps_of_an_8_bit_map_make_no_canals_and_no_puddles() {
    // One peak takes most of the levels, which leaves the plain in wide steps.
    let plain = |x: f32, z: f32| {
        0.03 * x + 0.04 * (z - 128.0).abs() + (240.0 - 12.0 * (x - 250.0).hypot(z - 5.0)).max(0.0)
    };
    let land = wet(of_heights(|x, z| plain(x, z).round() / 255.0));
    assert_eq!(lake_points(&land), 0);
    let rivers = rivers(&land);
    let is_straight = |run: &[RiverPoint]| {
        let ([x, z], [dx, dz]) =
            (run[0].position, [0, 1].map(|k| run[run.len() - 1].position[k] - run[0].position[k]));
        run.iter().all(|point| {
            ((point.position[0] - x) * dz - (point.position[1] - z) * dx).abs() < 0.5 * dx.hypot(dz)
        })
    };
    assert!(
        rivers[0].points.len() > 150
            && !rivers.iter().any(|river| river.points.windows(25).any(is_straight))
    );
}

#[test]
fn level_and_tiny_maps_are_left_dry() {
    for (size, heights) in [
        ((1, 1), vec![3.0]),
        ((2, 2), vec![0.0, 1.0, 2.0, 3.0]),
        ((9, 1), vec![0.5; 9]),
        ((40, 40), vec![1e9; 1600]),
    ] {
        let land = wet(TerrainSettings::default()
            .with_generator(Generator::Heightmap(Heightmap::new(size, heights.clone()).unwrap())));
        assert!(rivers(&land).is_empty() && heights_of(&land) == heights);
    }
}

#[test]
fn erosion_stays_on_and_riverside_plants_grow_by_the_water() {
    let land = wet(Preset::Alpine.settings().with_size(SIDE));
    assert!(
        land.settings().shaping.erosion.is_some()
            && !Land::draft(land.settings()).unwrap().is_finished()
    );
    let rule = ScatterRule::new("willow").with_density(0.002).with_near_fresh_water(30.0);
    let willows = land.places_in(&rule, &LayerSet::default(), [0.0; 2], [256.0; 2]).unwrap();
    let is_by_water = |[x, z]: [f64; 2]| {
        (0..169).any(|k| {
            land.water_at([x.round() + f64::from(k % 13 - 6), z.round() + f64::from(k / 13 - 6)])
                .is_some()
        })
    };
    assert!(willows.len() > 100 && willows.iter().all(|willow| is_by_water(willow.point)));
}

#[test]
fn biomes_cover_given_heights_and_leave_them_alone() {
    let mut settings =
        of_heights(|x, z| valley(x, z) - 0.5).with_spacing(30.0).with_height_scale(1500.0);
    settings.shaping.sea_level = Some(0.1);
    let plain = wet(settings.clone());
    settings.add_world().only_biome = Some("alps".into());
    let land = Land::new(&settings).unwrap();
    assert_eq!(heights_of(&land), heights_of(&plain));
    let [shore, summit] = [[100.0, thalweg(100.0).into()], [240.0, 2.0]];
    let [low, high] = [shore, summit].map(|point| land.climate_at(point).unwrap().temperature);
    assert!((3.0..8.0).contains(&low) && high < -3.0, "{low}, {high}");
    assert!(land.biomes_at(summit).unwrap().main().name == "alps");
    assert!(land.layers_at(summit, &LayerSet::default()).unwrap().share(Layer::Snow) > 0.5);
}

#[test]
fn it_is_stored_as_version_3_and_refused_where_it_cannot_work() {
    let found = TerrainSettings::default().with_hydrography(Hydrography::default().with_width(2.0));
    let text = found.to_ron().unwrap();
    assert!(text.contains("version: 3") && TerrainSettings::from_ron(text).unwrap() == found);
    for (settings, cause) in [
        (found.clone().with_endless(true), "endless"),
        (found.clone().with_edges(Edges::Wrap), "wrapped"),
        (
            found.clone().with_shaping(Shaping::default().with_rivers(Rivers::default())),
            "shaping.rivers",
        ),
        (
            found.clone().with_hydrography(Hydrography::default().with_lakes(f32::NAN)),
            "hydrography.lakes",
        ),
        (
            found.with_world(WorldSettings::default().with_guide(Guide::new(&sketch()))),
            "world.guide",
        ),
    ] {
        let error = settings.validate().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn rivers_descend_and_join_and_any_window_has_the_same_ground(
        seed: u64,
        [density, lakes, roughness] in [0.3..=1.0_f32, 0.0..=1.0, 0.2..=0.7],
        sea in proptest::option::of(0.1..0.4_f32),
        has_detail: bool,
    ) {
        let map = map_of(&TerrainSettings::default().with_seed(seed).with_size((97, 70)).with_roughness(roughness));
        let mut settings = TerrainSettings::default().with_generator(Generator::Heightmap(map));
        settings.shaping.sea_level = sea;
        settings.set_map_detail(has_detail.then(|| MapDetail::default().with_divisions(4))).unwrap();
        let land = wet(settings.with_hydrography(Hydrography::default().with_density(density).with_lakes(lakes)));
        let rivers = rivers(&land);
        for (number, river) in rivers.iter().enumerate() {
            prop_assert!(river.points.windows(2).all(|pair| pair[1].height <= pair[0].height && pair[1].width >= pair[0].width));
            let end = river.points.last().unwrap();
            let joins = rivers[..number].iter().flat_map(|other| &other.points).any(|point| (point.position, point.height) == (end.position, end.height));
            prop_assert!(joins || river.mouth != RiverMouth::River);
        }
        let (whole, width) = (heights_of(&land), land.settings().map_size().width as usize);
        let part = SampleWindow::new([56, 8], (9, 14), 4).unwrap();
        prop_assert!(part.points().zip(land.heights(part)).all(|([x, z], height)| whole[z as usize * width + x as usize] == height));
        let bounds = land.bounds().unwrap();
        prop_assert!(whole.iter().all(|height| (bounds.min..=bounds.max).contains(height)));
    }
}
