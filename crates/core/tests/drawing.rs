//! Worlds that a user draws: guides, strokes, biome maps and masks of plants.

mod support;

use fractal_terrain::*;
use proptest::prelude::*;
use support::*;

/// 16 km, in samples of 2 m. A height of 1 is 512 m.
const SIDE: u32 = 8192;

fn world(seed: u64, world: WorldSettings) -> TerrainSettings {
    Preset::World.settings().with_size(SIDE + 1).with_seed(seed).with_world(world)
}

fn guided(seed: u64, picture: &Heightmap) -> TerrainSettings {
    world(seed, WorldSettings::default().with_guide(Guide::new(picture)))
}

fn window(origin: [i64; 2], side: impl Into<MapSize>, step: u32) -> SampleWindow {
    SampleWindow::new(origin, side, step).unwrap()
}

fn overview(settings: &TerrainSettings) -> Vec<f32> {
    Land::new(settings).unwrap().heights(window([0, 0], 128, SIDE / 128))
}

fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    let values = Vec::from_iter(values);
    values.iter().sum::<f32>() / values.len() as f32
}

fn height_at(land: &Land, point: [f64; 2]) -> f64 {
    land.surface_at(point).unwrap().height
}

#[test]
fn every_seed_keeps_a_guides_coasts_and_ranges_and_has_rivers_of_its_own() {
    let levels = Vec::from_iter(
        (0..128 * 128).map(|index| sketch_level(index % 128 * 24 / 128, index / 128 * 24 / 128)),
    );
    let takes = [1, 2, 3].map(|seed| {
        let heights = overview(&guided(seed, &sketch()));
        let agreement = mean(
            levels
                .iter()
                .zip(&heights)
                .map(|(&level, &height)| f32::from((level > 0.0) == (height > 0.0))),
        );
        let under = |wanted: f32| {
            mean(
                levels
                    .iter()
                    .zip(&heights)
                    .filter(|(level, _)| **level == wanted)
                    .map(|(_, height)| *height),
            )
        };
        assert!(
            agreement > 0.92 && under(1.0) > 3.0 * under(0.15),
            "{seed}: {agreement}, {}, {}",
            under(1.0),
            under(0.15)
        );
        heights
    });
    assert!(takes[0] != takes[1] && correlation(&takes[0], &takes[1]) > 0.8);

    let mut settings = guided(1, &sketch());
    settings.add_world().only_biome = Some("woodland".into());
    let rivers = Land::new(&settings).unwrap().rivers_in([0.0; 2], [SIDE.into(); 2]).unwrap();
    assert!(rivers.iter().filter(|river| river.mouth == RiverMouth::Sea).count() > 10);
}

#[test]
fn past_a_guide_the_land_is_the_seeds_own_and_no_step_lies_between() {
    let woodland = WorldSettings::default().with_only_biome("woodland");
    let grey = Guide::new(&Heightmap::new(1, vec![0.4]).unwrap());
    let [own, drawn] = [woodland.clone(), woodland.with_guide(grey)]
        .map(|settings| Land::new(&world(4, settings)).unwrap());
    let far = window([-65_536, 0], 33, 16);
    assert_eq!(own.heights(far), drawn.heights(far));
    let across = drawn.heights(window([4096, 4096], (1024, 1), 8));
    let steepest =
        across.windows(2).map(|pair| (pair[1] - pair[0]).abs() * 512.0 / 16.0).fold(0.0, f32::max);
    assert!(steepest < 2.5, "{steepest}");
}

#[test]
fn odd_guides_give_sensible_land() {
    let land_share = |size: (u32, u32), heights: Vec<f32>| {
        let heights = overview(&guided(5, &Heightmap::new(size, heights).unwrap()));
        assert!(heights.iter().all(|height| (-1.0..6.0).contains(height)));
        mean(heights.iter().map(|&height| f32::from(height > 0.0)))
    };
    assert_eq!(land_share((3, 2), vec![0.0; 6]), 0.0);
    assert_eq!(land_share((1, 1), vec![0.5]), 1.0);
    // A strip, and metres with a sea bed, in a picture that is wider than a guide is kept.
    assert!((land_share((2, 1), vec![0.0, 0.2]) - 0.5).abs() < 0.06);
    assert!(
        (land_share((1000, 1), (-250..750).map(|metres| metres as f32).collect()) - 0.75).abs()
            < 0.06
    );
}

fn painted(seed: u64, strokes: impl Into<Vec<WorldStroke>>) -> Land {
    let sea = Guide::new(&Heightmap::new(1, vec![0.0]).unwrap());
    Land::new(&world(seed, WorldSettings::default().with_guide(sea).with_strokes(strokes))).unwrap()
}

#[test]
fn each_brush_paints_its_own_land_and_later_strokes_lie_over_earlier_ones() {
    let (middle, aside) = ([4096.0; 2], [4096.0, 5600.0]);
    let stroke = |brush: WorldBrush, radius: f32| {
        WorldStroke::new(brush, radius, [[3000.0, 4096.0], middle])
    };
    let island =
        [stroke(WorldBrush::Land, 2200.0), stroke(WorldBrush::Biome("woodland".into()), 3500.0)];
    let with = |more: &[WorldStroke]| painted(2, [&island[..], more].concat());

    let plain = with(&[]);
    assert!(
        height_at(&painted(2, []), middle) < 0.0 && (0.0..0.6).contains(&height_at(&plain, middle))
    );
    assert_eq!(plain.biomes_at(aside).unwrap().main().name, "woodland");
    assert!(plain.rivers_in([1000.0; 2], [7000.0; 2]).unwrap().len() > 5);
    let lagoon = with(&[stroke(WorldBrush::Sea, 600.0)]);
    assert!(height_at(&lagoon, middle) < 0.0 && height_at(&lagoon, aside) > 0.0);
    let range = stroke(WorldBrush::Mountains, 700.0);
    assert!(height_at(&with(std::slice::from_ref(&range)), middle) > 1.0);
    assert!(height_at(&with(&[range, island[0].clone()]), middle) < 0.6);
    let volcano = stroke(WorldBrush::Volcano, 1.0);
    assert!(height_at(&painted(2, [volcano.clone()]), middle) > 1.8);
    assert!(height_at(&painted(2, [volcano, stroke(WorldBrush::Sea, 3000.0)]), middle) < 0.0);

    let oasis = with(&[stroke(WorldBrush::Biome("dunes".into()), 600.0)]);
    let nearest = oasis.nearest_biome("dunes", aside).unwrap().unwrap();
    assert!((nearest[1] - middle[1]).abs() < 700.0, "{nearest:?}");
}

fn color_of(name: &str) -> [u8; 4] {
    let [red, green, blue] = WorldSettings::default()
        .biome(name)
        .unwrap()
        .color
        .map(|part| (255.0 * part).round() as u8);
    [red, green, blue, 255]
}

fn thirds() -> BiomeMap {
    let colors = [color_of("karst"), [0, 0, 0, 255], color_of("tundra")];
    BiomeMap::from_colors((3, 1), &Biome::built_in(), |x, _| colors[x as usize]).unwrap()
}

#[test]
fn a_biome_map_says_what_lies_where_and_black_leaves_it_to_the_climate() {
    let [own, drawn] =
        [WorldSettings::default(), WorldSettings::default().with_biome_map(thirds())]
            .map(|settings| Land::new(&world(1, settings)).unwrap());
    let name = |land: &Land, x: f64| land.biomes_at([x, 4000.0]).unwrap().main().name.clone();
    assert_eq!([name(&drawn, 1000.0), name(&drawn, 7000.0)], ["karst", "tundra"]);
    assert!([4096.0, -9000.0].iter().all(|&x| name(&drawn, x) == name(&own, x)));
    let [hot, cold] = [1000.0, 7000.0].map(|x| drawn.climate_at([x, 4000.0]).unwrap().temperature);
    assert!(hot > cold + 12.0);
}

#[test]
fn a_picture_of_biomes_reads_back_as_a_biome_map() {
    let (first, whole) =
        (Land::new(&guided(1, &sketch())).unwrap(), window([0, 0], 129, SIDE / 128));
    let mut png = Vec::new();
    Export::new(Format::Png, whole)
        .with_picture(PictureKind::Biomes)
        .write(&first, &mut png)
        .unwrap();
    let mut settings = guided(9, &sketch());
    settings.add_world().biome_map = Some(BiomeMap::from_png(&png, &Biome::built_in()).unwrap());
    let [drawn, copied] = [first, Land::new(&settings).unwrap()]
        .map(|land| Picture::new(&land, PictureKind::Biomes, whole).unwrap());
    let agreement =
        mean(drawn.rgba.chunks(4).zip(copied.rgba.chunks(4)).map(|(a, b)| f32::from(a == b)));
    assert!(agreement > 0.85, "{agreement}");
}

#[test]
fn a_mask_takes_plants_away_and_moves_none() {
    let rule = ScatterRule::new("oak").with_density(0.05);
    let places = |settings: TerrainSettings| {
        Land::new(&settings)
            .unwrap()
            .places_in(&rule, &LayerSet::default(), [-100.0, 0.0], [256.0, 64.0])
            .unwrap()
    };
    let endless = TerrainSettings::default().with_endless(true);
    let all = places(endless.clone());
    let between = |places: &[Place], xs: std::ops::Range<f64>| {
        Vec::from_iter(
            places.iter().filter(|place| xs.contains(&place.point[0])).map(|place| place.id),
        )
    };

    let picture = Heightmap::new((4, 1), vec![0.0, 0.5, 0.5, 1.0]).unwrap();
    let left = places(endless.clone().with_plant_mask(PlantMask::new("oak", &picture)));
    assert!(
        between(&left, 0.0..32.0).is_empty()
            && between(&left, 0.0..256.0).iter().all(|id| all.iter().any(|place| place.id == *id))
    );
    assert!(
        [-100.0..0.0, 224.0..256.0]
            .into_iter()
            .all(|xs| between(&left, xs.clone()) == between(&all, xs))
    );
    let share = between(&left, 96.0..160.0).len() as f32 / between(&all, 96.0..160.0).len() as f32;
    assert!((0.4..0.6).contains(&share), "{share}");

    let east = places(endless.clone().with_plant_mask(PlantMask::from_fn("oak", |[x, _]| {
        if x < 50.0 { f32::NAN } else { 7.0 }
    })));
    assert_eq!(between(&east, -100.0..256.0), between(&all, 50.0..256.0));
    assert_eq!(places(endless.with_plant_mask(PlantMask::new("elm", &picture))), all);
}

fn fully_drawn() -> TerrainSettings {
    let mut settings = guided(1, &sketch())
        .with_plant_mask(PlantMask::new("a \"quoted\"\n    world: kind", &sketch()));
    let world = settings.add_world();
    world.biome_map = Some(thirds());
    world.strokes = [WorldBrush::Sea, WorldBrush::Biome("alps".into())]
        .map(|brush| WorldStroke::new(brush, 300.0, [[0.5, -7.0], [900.0, 40.0]]))
        .into();
    settings
}

#[test]
fn a_preset_and_a_compact_save_hold_all_that_is_drawn() {
    let settings = fully_drawn();
    assert_eq!(TerrainSettings::from_ron(settings.to_ron().unwrap()), Ok(settings.clone()));
    assert_eq!(postcard::from_bytes(&postcard::to_allocvec(&settings).unwrap()), Ok(settings));
}

#[test]
fn bad_drawings_name_their_cause() {
    let says = |error: TerrainError, parts: &[&str]| {
        assert!(parts.iter().all(|part| error.to_string().contains(part)), "{error}")
    };
    let biomes = Biome::built_in();
    let stray = BiomeMap::from_colors(9, &biomes, |x, y| {
        if (x, y) == (7, 3) { [18, 52, 86, 255] } else { color_of("alps") }
    });
    says(stray.unwrap_err(), &["7,3", "#123456", "#ebebf5 for alps"]);
    says(BiomeMap::from_colors(1 << 20, &biomes, |_, _| unreachable!()).unwrap_err(), &["4097"]);
    says(BiomeMap::from_png(b"GIF89a", &biomes).unwrap_err(), &["PNG"]);

    let invalid = |settings: WorldSettings| world(1, settings).validate().unwrap_err();
    says(
        invalid(WorldSettings::default().with_biome_map(BiomeMap::from_fn(["swamp"], |_| None))),
        &["swamp", "woodland"],
    );
    for (brush, radius, points, cause) in [
        (WorldBrush::Sea, f32::NAN, vec![[0.0; 2]], "radius"),
        (WorldBrush::Sea, 9.0, vec![[f64::NAN; 2]], "NaN"),
        (WorldBrush::Volcano, 9.0, vec![], "empty"),
        (WorldBrush::Land, 9.0, vec![[0.0; 2]; 10_001], "10000"),
        (WorldBrush::Biome("swamp".into()), 9.0, vec![[0.0; 2]], "swamp"),
    ] {
        says(
            invalid(
                WorldSettings::default().with_strokes([WorldStroke::new(brush, radius, points)]),
            ),
            &[cause],
        );
    }

    let coded = TerrainSettings::default().with_plant_mask(PlantMask::from_fn("oak", |_| 1.0));
    says(coded.to_ron().unwrap_err(), &["function", "picture"]);
    let loaded: TerrainSettings =
        postcard::from_bytes(&postcard::to_allocvec(&coded).unwrap()).unwrap();
    says(loaded.validate().unwrap_err(), &["plant_masks", "given again"]);
    let text = fully_drawn().to_ron().unwrap();
    says(
        TerrainSettings::from_ron(text.replace("(24, 24)", "(24, 25)")).unwrap_err(),
        &["600 bytes"],
    );
    says(
        TerrainSettings::from_ron(text.replace("(24, 24)", "(99999, 99999)")).unwrap_err(),
        &["4097"],
    );
}

#[test]
fn a_wrapped_world_repeats_what_is_drawn_on_it() {
    let land = Land::new(&fully_drawn().with_edges(Edges::Wrap).with_feature_size(SIDE)).unwrap();
    let around = |repeats: i64| window([repeats * i64::from(SIDE) - 512, -512], 65, 16);
    assert_eq!(land.heights(around(0)), land.heights(around(-3)));
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn a_drawn_height_depends_on_its_point_alone(x in -8..40_i64, z in -8..40_i64, radius in 1.0..3000.0_f32) {
        let mut settings = fully_drawn();
        let point = [x, z].map(|at| 256.0 * at as f64);
        settings.add_world().strokes.extend([WorldBrush::Mountains, WorldBrush::Volcano].map(|brush| WorldStroke::new(brush, radius, [[0.0; 2], point])));
        let coarse = Land::new(&settings).unwrap().heights(window([256 * x - 2048, 256 * z], (9, 1), 256));
        let fine = Land::new(&settings).unwrap().heights(window([256 * x, 256 * z], 3, 1));
        prop_assert_eq!(coarse[8], fine[0]);
    }
}
