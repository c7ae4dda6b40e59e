//! A world's land: its biomes, its climate, and what the three sliders do to it.

mod support;

use std::collections::{BTreeMap, HashSet};

use fractal_terrain::*;
use proptest::prelude::*;
use support::*;

/// A cell is 16 m, and a height of 1 is 512.
const METRES: f32 = 512.0;

fn world(seed: u64) -> TerrainSettings {
    Preset::World.settings().with_seed(seed)
}

fn only(biome: &str, seed: u64) -> Land {
    Land::new(&world(seed).with_world(WorldSettings::default().with_only_biome(biome))).unwrap()
}

fn window(origin: [i64; 2], side: u32, step: u32) -> SampleWindow {
    SampleWindow::new(origin, side, step).unwrap()
}

/// The name of each point's biome, or `None` at sea.
fn biome_map(settings: &TerrainSettings, window: SampleWindow) -> Vec<Option<String>> {
    let picture = Picture::new(&Land::new(settings).unwrap(), PictureKind::Biomes, window).unwrap();
    let biomes = &settings.world.as_ref().unwrap().biomes;
    let name = |pixel: &[u8]| {
        let is_its =
            |biome: &&Biome| biome.color.map(|part| (255.0 * part + 0.5) as u8) == pixel[..3];
        (pixel[..3] != [0; 3]).then(|| biomes.iter().find(is_its).unwrap().name.clone())
    };
    picture.rgba.chunks(4).map(name).collect()
}

/// Some 4 km of land, at 16 m.
fn inland(land: &Land) -> SampleWindow {
    let squares =
        (0..100).map(|number| window([4096 * (number % 10), 4096 * (number / 10)], 257, 8));
    let is_dry = |square: &SampleWindow| {
        let around = window(square.origin().map(|at| at - 1024), 9, 512);
        biome_map(land.settings(), around).iter().all(Option::is_some)
    };
    squares.into_iter().find(is_dry).unwrap()
}

fn mean_slope(heights: &[f32]) -> f32 {
    let rises = heights.chunks(257).step_by(2).flat_map(|row| row.windows(3).step_by(2));
    let slopes = Vec::from_iter(rises.map(|three| (three[2] - three[0]).abs() * METRES / 32.0));
    slopes.iter().sum::<f32>() / slopes.len() as f32
}

fn any_landform() -> impl Strategy<Value = Landform> {
    // Each number is often at one of its ends.
    let share = prop_oneof![Just(0.0_f32), Just(1.0), 0.0..=1.0_f32];
    prop::collection::vec(share, 20).prop_map(|shares| {
        let mut shares = shares.into_iter();
        let mut between =
            |least: f32, most: f32| (least + (most - least) * shares.next().unwrap()).min(most);
        let (uplift, plateau) = (between(0.0, 4.0), between(0.0, 3000.0));
        Landform::default()
            .with_uplift([0.5 * uplift, uplift])
            .with_plateau([0.5 * plateau, plateau])
            .with_hills(between(0.0, 4.0))
            .with_folds(between(0.0, 4.0))
            .with_outcrops(between(0.0, 4.0))
            .with_sea_cliffs(between(0.0, 4.0))
            .with_channel_area(between(500.0, 200_000.0))
            .with_max_slope(between(5.0, 70.0))
            .with_trunk_area(between(0.1, 1000.0))
            .with_trough_width(between(0.0, 500.0))
            .with_base_level(between(-200.0, 1000.0))
            .with_plateau_relief(between(0.0, 1.0))
            .with_strata(between(0.0, 1.0))
            .with_softness(between(0.0, 1.0))
            .with_crags(between(0.0, 2.0))
            .with_dunes(between(0.0, 100.0))
            .with_towers(between(0.0, 400.0))
            .with_runoff(between(0.0, 2.0))
            .with_lakes(between(0.0, 30.0))
            .with_flood_plains(between(0.0, 2.0))
    })
}

/// Its biomes are so small that a window has several.
fn any_world() -> impl Strategy<Value = TerrainSettings> {
    let sizes = (prop::sample::select(vec![1, 4, 8]), prop::sample::select(vec![64, 256]));
    (any::<u64>(), 0.0..=1.0_f32, sizes, prop::collection::vec(any_landform(), 0..4)).prop_map(
        |(seed, roughness, (gully_size, biome_size), landforms)| {
            let own =
                |(number, landform)| Biome::new(format!("own {number}")).with_landform(landform);
            let biomes = landforms.into_iter().enumerate().map(own);
            let own = biomes.fold(
                WorldSettings::default().with_biome_size(biome_size),
                WorldSettings::with_biome,
            );
            let mut settings =
                world(seed).with_roughness(roughness).with_feature_size(256 * gully_size);
            settings.shaping.rivers = Some(Rivers::default().with_gully_size(gully_size));
            settings.shaping.sea_level = Some(0.3);
            settings.with_world(own.with_volcanoes(1.0))
        },
    )
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn a_height_depends_on_its_point_alone_and_keeps_to_its_bounds(
        settings in any_world(),
        anchor in prop::sample::select(vec![0, 1 << 33, -(1 << 44), 1 << 62]),
        level in 1..5_u32,
        finished: bool,
    ) {
        let make = || if finished { Land::new(&settings) } else { Land::draft(&settings) }.unwrap();
        let (origin, step) = ([anchor - 96; 2], 1_usize << level);
        let (whole, thinned) = (window(origin, 193, 1), window(origin, 192 / step as u32 + 1, step as u32));
        let (ground, land) = (make().heights(whole), make());
        let (range, bounds) = (HeightRange::of(&ground).unwrap(), land.bounds().unwrap());
        prop_assert!(bounds.min <= range.min && range.max <= bounds.max);
        let thin = ground.chunks(193).step_by(step).flat_map(|row| row.iter().step_by(step));
        prop_assert!(land.heights(thinned).iter().eq(thin));
        for (i, j) in [(192, 0), (77, 150), (0, 191)] {
            let alone = land.heights(window([origin[0] + i, origin[1] + j], 1, 1))[0];
            prop_assert_eq!(alone, ground[(j * 193 + i) as usize]);
        }
        // A ray skips whatever the bounds say it clears.
        let (index, top) = ground.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)).unwrap();
        let peak = whole.points().nth(index).unwrap().map(|at| at as f64);
        if anchor < 1 << 45 {
            let hit = land.cast_ray([peak[0] - 700.0, f64::from(*top) - 1e-4, peak[1]], [1.0, 0.0, 0.0], 701.0);
            prop_assert!(hit.is_some() || land.surface_at([peak[0] - 700.0, peak[1]]).unwrap().height > f64::from(*top));
        }
    }

    #[test]
    fn rivers_only_descend_and_have_water(settings in any_world()) {
        let land = Land::new(&settings).unwrap();
        for river in land.rivers_in([0.0; 2], [200.0; 2]).unwrap() {
            prop_assert!(river.points.is_sorted_by(|a, b| a.height >= b.height && a.width <= b.width));
            let near = river.points.iter().filter(|point| point.position.iter().all(|at| (0.0..200.0).contains(at)));
            let wet = Vec::from_iter(near.map(|point| land.water_at(point.position).is_some()));
            prop_assert!(wet.iter().filter(|&&wet| !wet).count() <= wet.len() / 2);
        }
    }
}

#[test]
fn each_biome_has_its_share_of_the_land_and_there_is_open_sea() {
    for seed in [11, 12, 13] {
        let map = biome_map(&world(seed), window([0; 2], 256, 1024));
        let mut counts = BTreeMap::new();
        map.iter().flatten().for_each(|name| *counts.entry(name).or_insert(0.0) += 1.0);
        let land: f64 = counts.values().sum();
        assert!(
            counts.len() == 10
                && counts.values().all(|count| (0.03..0.3).contains(&(count / land))),
            "{counts:?}"
        );
        assert!((0.45..0.75).contains(&(land / map.len() as f64)));
    }
}

#[test]
fn warmth_and_wetness_choose_the_biomes_and_the_order_of_the_list_does_not() {
    let map = |world: WorldSettings| {
        // Some 500 km, so that no one climate decides.
        biome_map(&Preset::World.settings().with_world(world), window([0; 2], 128, 2048))
    };
    let share = |world: WorldSettings, names: &[&str]| {
        let land = Vec::from_iter(map(world).into_iter().flatten());
        land.iter().filter(|name| names.contains(&name.as_str())).count() as f32 / land.len() as f32
    };
    let plain = WorldSettings::default;
    assert!(share(plain().with_warmth(-1.0), &["tundra", "fjords", "alps"]) > 0.7);
    assert!(
        share(plain().with_warmth(1.0).with_wetness(-1.0), &["dunes", "mesas", "canyons"]) > 0.7
    );
    assert!(share(plain().with_warmth(1.0).with_wetness(1.0), &["karst"]) > 0.5);
    assert_eq!(share(plain().with_only_biome("steppe"), &["steppe"]), 1.0);
    assert!(
        map(plain().with_biomes(Vec::from_iter(Biome::built_in().into_iter().rev())))
            == map(plain())
    );
}

#[test]
fn feature_size_runs_from_an_archipelago_to_a_continent() {
    let coasts = |feature_size: u32| {
        let map = biome_map(&world(4).with_feature_size(feature_size), window([0; 2], 256, 512));
        map.windows(2).filter(|pair| pair[0].is_some() != pair[1].is_some()).count()
    };
    assert!(coasts(1024) > 4 * coasts(65_536));
}

#[test]
fn roughness_steepens_the_land_and_leaves_its_hills_and_rivers_where_they_are() {
    for biome in ["woodland", "alps", "canyons"] {
        let settings = only(biome, 21).settings().clone();
        let [gentle, savage] = [0.1, 0.9]
            .map(|roughness| Land::new(&settings.clone().with_roughness(roughness)).unwrap());
        let square = inland(&gentle);
        let [low, high] = [&gentle, &savage].map(|land| land.heights(square));
        assert!(
            mean_slope(&high) > 2.5 * mean_slope(&low),
            "{biome}: {}, {}",
            mean_slope(&low),
            mean_slope(&high)
        );
        let peak = (0..low.len()).max_by(|&a, &b| low[a].total_cmp(&low[b])).unwrap();
        assert!(high[peak] > 0.8 * HeightRange::of(&high).unwrap().max, "{biome}");
        let corner = square.origin().map(|at| at as f64);
        let mouths = |land: &Land| {
            let rivers = land.rivers_in(corner, corner.map(|at| at + 2048.0)).unwrap();
            Vec::from_iter(rivers.iter().map(|river| river.points.last().unwrap().position))
        };
        assert_eq!(mouths(&gentle), mouths(&savage));
        // The drainage that a drag keeps is that of new land.
        assert!(
            gentle
                .redraft(savage.settings())
                .unwrap()
                .finish(&Progress::default())
                .unwrap()
                .heights(square)
                == high
        );
    }
}

#[test]
fn dry_land_has_few_rivers_and_the_tundra_many_lakes() {
    let waters = |biome: &str| {
        let (mut rivers, mut lake_levels) = (0, std::collections::HashSet::new());
        for land in (5..8).map(|seed| only(biome, seed)) {
            let [x, z] = inland(&land).origin().map(|at| at as f64);
            rivers += land.rivers_in([x, z], [x + 2048.0, z + 2048.0]).unwrap().len();
            let points =
                (0..4096).map(|at| [x + f64::from(at % 64 * 32), z + f64::from(at / 64 * 32)]);
            let waters = points.filter_map(|point| land.water_at(point));
            let lakes = waters.filter(|water| water.kind == WaterKind::Lake);
            lake_levels.extend(lakes.map(|lake| (lake.height * f64::from(METRES) * 10.0) as i32));
        }
        (rivers, lake_levels.len())
    };
    let [woodland, dunes, tundra] = ["woodland", "dunes", "tundra"].map(waters);
    assert!(
        woodland.0 > 4 * dunes.0 && tundra.1 > 3 * woodland.1.max(3),
        "{woodland:?}, {dunes:?}, {tundra:?}"
    );
}

#[test]
fn flat_land_by_deep_water_is_as_dry_as_its_draft() {
    let (land, coast) = (only("dunes", 201), window([13_312, 4096], 97, 32));
    let draft = Land::draft(land.settings()).unwrap().heights(coast);
    let dry =
        Vec::from_iter(draft.iter().zip(land.heights(coast)).filter(|(draft, _)| **draft > 0.01));
    let drowned = dry.iter().filter(|(_, finished)| *finished < 0.0).count();
    assert!(dry.len() > 2000 && drowned < dry.len() / 100, "{drowned} of {}", dry.len());
}

#[test]
fn no_stream_runs_along_the_top_of_a_wall() {
    let heights = only("alps", 203).heights(window([75_776, 2560], 257, 8));
    let high = heights
        .windows(2)
        .enumerate()
        .filter(|(index, pair)| index % 257 < 256 && pair[0].min(pair[1]) > 1.0);
    let steepest =
        high.map(|(_, pair)| (pair[1] - pair[0]).abs() * METRES / 16.0).fold(0.0, f32::max);
    assert!((1.0..4.0).contains(&steepest), "{steepest}");
}

#[test]
fn rivers_open_into_the_sea_and_some_fall_over_ledges() {
    let land = only("woodland", 3);
    let mut rivers = land.rivers_in([8192.0, 0.0], [18_000.0, 12_000.0]).unwrap();
    rivers
        .retain(|river| river.mouth == RiverMouth::Sea && river.points.last().unwrap().width > 8.0);
    assert!(rivers.len() >= 2);
    for river in rivers {
        // The sea can be followed from the mouth for 600 m, by water that is over half a metre deep.
        let start = river.points.last().unwrap().position.map(|at| at as i64 & -2);
        let (side, first) = (301_usize, start.map(|at| at - 300));
        let heights = land.heights(window(first, side as u32, 2));
        let (mut seen, mut open) = (HashSet::new(), vec![side * side / 2]);
        let reaches_out = std::iter::from_fn(|| {
            let index = open.pop()?;
            let is_edge = [index % side, index / side].iter().any(|&at| at == 0 || at == side - 1);
            let around = [index.wrapping_sub(1), index + 1, index.wrapping_sub(side), index + side];
            open.extend(
                around
                    .into_iter()
                    .filter(|&next| !is_edge && heights[next] * METRES < -0.5 && seen.insert(next)),
            );
            Some(is_edge)
        });
        assert!(reaches_out.into_iter().any(|is_edge| is_edge), "{start:?}");
    }

    let land = only("fjords", 3);
    let rivers = land.rivers_in([9000.0, 3000.0], [13_000.0, 7000.0]).unwrap();
    let steps = rivers.iter().flat_map(|river| river.points.windows(2));
    let steepest = steps
        .max_by(|a, b| (a[0].height - a[1].height).total_cmp(&(b[0].height - b[1].height)))
        .unwrap();
    let flow = land
        .water_at([0, 1].map(|k| steepest[0].position[k].midpoint(steepest[1].position[k])))
        .unwrap()
        .flow;
    assert!(
        (steepest[0].height - steepest[1].height) * METRES > 15.0 && flow[0].hypot(flow[1]) > 3.5,
        "{steepest:?}"
    );
}

#[test]
fn each_biome_can_be_found_and_has_its_own_climate_ground_and_plants() {
    let land = Land::new(&world(8)).unwrap();
    for (name, layer, kind) in [
        ("woodland", Layer::Litter, "fern"),
        ("tundra", Layer::Moss, "boulder"),
        ("dunes", Layer::Sand, "scrub"),
        ("mesas", Layer::Soil, "cactus"),
    ] {
        let place = land.nearest_biome(name, [1e9, -5.0]).unwrap().unwrap();
        let (shares, climate) = (land.biomes_at(place).unwrap(), land.climate_at(place).unwrap());
        assert!(
            shares.main().name == name
                && shares.share(name) > 0.99
                && land.water_at(place).is_none()
        );
        assert!((place[0] - 1e9).hypot(place[1]) < 60_000.0);
        let [least, most] = shares.main().climate.rain;
        assert!(
            (least..most).contains(&climate.rain)
                && climate.temperature < shares.main().climate.temperature[1]
        );

        let around = (0..400).map(|k| {
            [place[0] + 20.0 * f64::from(k % 20 - 10), place[1] + 20.0 * f64::from(k / 20 - 10)]
        });
        let layers = Vec::from_iter(
            around.map(|point| land.layers_at(point, &LayerSet::default()).unwrap()),
        );
        assert!(
            layers
                .iter()
                .all(|shares| (shares.iter().map(|(_, share)| share).sum::<f32>() - 1.0).abs()
                    < 1e-3)
        );
        assert!(layers.iter().filter(|shares| shares.main() == layer).count() > 20, "{name}");
        let places = |kind: &str| {
            land.places_in(
                &ScatterRule::new(kind),
                &LayerSet::default(),
                place.map(|at| at - 200.0),
                place.map(|at| at + 200.0),
            )
            .unwrap()
        };
        assert!(
            !places(kind).is_empty()
                && !places("a game's own").is_empty()
                && places("jungle tree").is_empty(),
            "{name}"
        );
    }
}

#[test]
fn a_place_does_not_depend_on_the_area_at_a_border_either() {
    let land =
        Land::new(&world(2).with_world(WorldSettings::default().with_biome_size(256))).unwrap();
    let corner = inland(&land).origin().map(|at| at as f64);
    let ids = |low: [f64; 2], side: f64| {
        let places = land.places_in(
            &ScatterRule::new("boulder"),
            &LayerSet::default(),
            low,
            low.map(|at| at + side),
        );
        HashSet::<PlaceId>::from_iter(places.unwrap().iter().map(|place| place.id))
    };
    let parts = (0..9).flat_map(|k| {
        ids([corner[0] + 210.0 * f64::from(k % 3), corner[1] + 210.0 * f64::from(k / 3)], 210.0)
    });
    let whole = ids(corner, 630.0);
    assert!(whole.len() > 100 && whole == parts.collect());
}

#[test]
fn air_cools_with_height_to_a_tree_line_and_snow() {
    let land = only("alps", 5);
    let square = inland(&land);
    let (heights, points) = (
        land.heights(square),
        Vec::from_iter(square.points().map(|point| point.map(|at| at as f64))),
    );
    let [low, high] = [f32::min, f32::max].map(|pick| {
        let height = heights.iter().copied().reduce(pick).unwrap();
        (
            height,
            land.climate_at(points[heights.iter().position(|&other| other == height).unwrap()])
                .unwrap(),
        )
    });
    assert!(
        (low.1.temperature - high.1.temperature - 0.01 * METRES * (high.0 - low.0)).abs() < 2.0
    );
    let snowy = points.iter().step_by(53).filter(|&&point| {
        land.layers_at(point, &LayerSet::default()).unwrap().main() == Layer::Snow
    });
    let snowy = Vec::from_iter(snowy.map(|&point| land.climate_at(point).unwrap().temperature));
    assert!(snowy.len() > 10 && snowy.iter().all(|&temperature| temperature < 2.5));
    let trees = land
        .places_in(
            &ScatterRule::new("conifer").with_density(0.0002),
            &LayerSet::default(),
            points[0],
            points[points.len() - 1],
        )
        .unwrap();
    assert!(
        trees.len() > 20
            && trees.iter().all(|tree| land.climate_at(tree.point).unwrap().temperature > -1.5)
    );
}

#[test]
fn a_wrapped_world_repeats_and_a_bounded_one_ends() {
    let mut wrapped = TerrainSettings::default()
        .with_size(513)
        .with_feature_size(256)
        .with_edges(Edges::Wrap)
        .with_endless(true);
    wrapped.add_world().biome_size = 64;
    let land = Land::new(&wrapped).unwrap();
    let [here, there] = [[0, 0], [512, -1536]].map(|origin| window(origin, 257, 2));
    assert!(
        land.heights(here) == land.heights(there)
            && biome_map(&wrapped, here) == biome_map(&wrapped, there)
    );
    assert!(HashSet::<_>::from_iter(biome_map(&wrapped, here)).len() > 6);

    let mut island = world(1).with_endless(false).with_size(4097).with_feature_size(2048);
    island.shaping.island = 0.7;
    let land = Land::new(&island).unwrap();
    assert!(
        land.water_at([0.0, 2000.0]).is_some()
            && land.biomes_at([-1.0, 0.0]).is_none()
            && land.climate_at([f64::NAN; 2]).is_none()
    );
    let places = Vec::from_iter(
        Biome::built_in()
            .iter()
            .filter_map(|biome| land.nearest_biome(&biome.name, [1e6; 2]).unwrap()),
    );
    assert!(
        (1..10).contains(&places.len())
            && places.iter().all(|&place| land.surface_at(place).is_some())
    );
}

#[test]
fn a_games_own_biome_is_read_from_a_preset_and_has_its_own_layer() {
    let text = Preset::Highlands.settings().to_ron().unwrap().replace(
        "version: 2,",
        r#"version: 3, world: (biomes: [(
        name: "lava \"field\"",
        landform: (uplift: (0.3, 0.3)),
        layers: [(layer: Own(0)), (layer: Rock, slopes: (60, 90))],
        plants: [(kind: "spike")],
    )]),"#,
    );
    let settings = TerrainSettings::from_ron(text).unwrap();
    assert_eq!(TerrainSettings::from_ron(settings.to_ron().unwrap()).as_ref(), Ok(&settings));
    assert!(
        settings.to_rust("Terrain").contains(r#".with_biomes(vec![Biome::new("lava \"field\"")"#)
    );
    let (land, layers) =
        (Land::new(&settings).unwrap(), LayerSet::new([LayerRule::default()]).unwrap());
    assert_eq!(land.layers_at([0.0; 2], &layers).unwrap().main(), Layer::Own(0));

    // A layer that a biome names keeps to that biome.
    let both = WorldSettings::default().with_biome(settings.world.unwrap().biomes[0].clone());
    let land = Land::new(&world(1).with_world(both)).unwrap();
    let dunes = land.nearest_biome("dunes", [0.0; 2]).unwrap().unwrap();
    assert_eq!(land.layers_at(dunes, &layers).unwrap().share(Layer::Own(0)), 0.0);
}

#[test]
fn bad_settings_name_their_cause() {
    let faults: [(fn(&mut WorldSettings), &str); 10] = [
        (|world| world.biomes.clear(), "`world.biomes` is a list of 0"),
        (|world| world.biomes.extend(Biome::built_in()), "a list of 1 to 16"),
        (|world| world.biomes[3].name = "steppe".into(), "\"steppe\" twice"),
        (|world| world.biomes[3].name.clear(), "`world.biomes.name`"),
        (
            |world| world.biomes[3].landform.channel_area = f32::NAN,
            "`world.biomes.landform.channel_area` is NaN in \"alps\"",
        ),
        (|world| world.biomes[0].climate.rain = [900.0, 100.0], "the lower first"),
        (|world| world.biomes[0].layers.clear(), "`world.biomes.layers`"),
        (|world| world.biomes[0].layers[1].layer = Layer::Own(10), "numbered below 10"),
        (|world| world.only_biome = Some("moon".into()), "one of woodland, steppe"),
        (|world| world.warmth = f32::INFINITY, "from -1 to 1"),
    ];
    for (spoil, cause) in faults {
        let mut settings = world(1);
        spoil(settings.world.as_mut().unwrap());
        let message = Land::new(&settings).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let plain = TerrainSettings::default();
    assert!(
        plain
            .clone()
            .with_world(WorldSettings::default())
            .validate()
            .unwrap_err()
            .to_string()
            .contains("add_world")
    );
    assert!(
        Land::new(&plain)
            .unwrap()
            .nearest_biome("alps", [0.0; 2])
            .unwrap_err()
            .to_string()
            .contains("Preset::World")
    );
    assert!(Land::new(&world(1)).unwrap().nearest_biome("alps", [f64::NAN; 2]).is_err());
}
