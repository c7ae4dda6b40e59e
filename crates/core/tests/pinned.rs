//! A saved seed is a saved world. If one of these hashes changes, users' worlds have changed.
//! `.ci/platforms` runs this file on other targets, with no files and no other crate.

#[path = "support/levels.rs"]
#[allow(dead_code, reason = "other tests use the rest")]
mod levels;
#[path = "support/maps.rs"]
mod support;

use fractal_terrain::*;
use support::*;

fn assert_pinned(settings: impl IntoIterator<Item = TerrainSettings>, expected: &[u64]) {
    let hashes: Vec<u64> =
        settings.into_iter().map(|settings| hash(map_of(&settings).as_slice())).collect();
    assert!(hashes == expected, "found {hashes:#x?}");
}

#[test]
fn edges_and_interpolations() {
    let all = [Edges::Open, Edges::Wrap, Edges::Clamp].into_iter().flat_map(|edges| {
        let settings = TerrainSettings::default().with_seed(7).with_edges(edges);
        [settings.clone(), settings.with_interpolation(Interpolation::Smooth)]
    });
    assert_pinned(
        all,
        &[
            0x881fb2925dbcf7f0,
            0xcc799a49aab0429c,
            0xc8a2836d2c5185c3,
            0xdeca6084d39750ac,
            0x19ce415358131d55,
            0xe227fa23769ee07e,
        ],
    );
}

#[test]
fn other_generators() {
    let generators = [Generator::Midpoint, Generator::Fbm, Generator::Ridged, Generator::Billow];
    let settings = |generator| {
        TerrainSettings::default().with_seed(u64::MAX).with_hurst(0.8).with_generator(generator)
    };
    assert_pinned(
        generators.map(settings),
        &[0x8bf4f08a3bd90dbf, 0x293f7f333d801edd, 0xd957e9016b7ea59a, 0xd08a1632f69ce722],
    );
}

const RELEASED: [Preset; 6] = [
    Preset::Alpine,
    Preset::RollingHills,
    Preset::Island,
    Preset::Canyons,
    Preset::Endless,
    Preset::Classic,
];

#[test]
fn released_presets_keep_their_settings_and_their_places_in_the_list() {
    assert_eq!(Preset::ALL[..RELEASED.len()], RELEASED);
    let files = [
        include_str!("files/released/alpine.terrain.ron"),
        include_str!("files/released/rolling-hills.terrain.ron"),
        include_str!("files/released/island.terrain.ron"),
        include_str!("files/released/canyons.terrain.ron"),
        include_str!("files/released/endless.terrain.ron"),
        include_str!("files/released/classic.terrain.ron"),
    ];
    for (preset, file) in RELEASED.into_iter().zip(files) {
        assert_eq!(TerrainSettings::from_ron(file), Ok(preset.settings()));
    }
}

#[test]
fn the_defaults_of_every_stage() {
    let bare = "(shaping: (erosion: (), thermal: (), terraces: (), sea_level: 0.5), surface: (cliffs: (), water: ()))";
    let spelt_out = "(
        shaping: (
            erosion: (strength: 0.5, valley_width: 8),
            thermal: (slope: 35, passes: 20),
            terraces: (count: 8, sharpness: 0.7),
            sea_level: 0.5,
        ),
        surface: (
            cliffs: (color: (0.34, 0.33, 0.31), slope: 43),
            water: (color: (0.04, 0.2, 0.33), clarity: 0.1),
        ),
    )";
    assert_eq!(
        TerrainSettings::from_ron(bare).unwrap(),
        TerrainSettings::from_ron(spelt_out).unwrap()
    );
}

#[test]
fn built_in_presets() {
    assert_pinned(
        RELEASED.map(Preset::settings),
        &[
            0xee4cbd3b06afd8de,
            0x6e5350cacc7307da,
            0x5b4af9eadafd67a4,
            0xb4bb1f72bf50b593,
            0xdaa9a8f14ca879e6,
            0x807997a4af2a1137,
        ],
    );
}

#[test]
fn version_1_presets() {
    let files = [
        &include_bytes!("files/every-field-v1.terrain.ron")[..],
        include_bytes!("files/heightmap-v1.terrain.ron"),
    ];
    assert_pinned(
        files.map(|file| TerrainSettings::from_ron(file).unwrap()),
        &[0x85ca5631e0886f1f, 0x8faa0a18faf0fb98],
    );
}

#[test]
fn far_land_and_profiles() {
    let land = Land::new(&TerrainSettings::default().with_endless(true)).unwrap();
    let far = land.heights(SampleWindow::new([-1 << 50, 1_000_000_000_000], 65, 4).unwrap());
    let profile = Profile::new(7, 0.5, 64).unwrap();
    let skyline: Vec<f32> = (-100..100).map(|x| profile.height(x)).collect();
    let hashes = [hash(&far), hash(&skyline)];
    assert!(hashes[..] == [0x274f181891eb89bd, 0x0937106dd00d54a4], "found {hashes:#x?}");
}

#[test]
fn rivers() {
    let mut wrapped =
        TerrainSettings::default().with_edges(Edges::Wrap).with_generator(Generator::Ridged);
    wrapped.add_rivers();
    let mut no_sea = TerrainSettings::default().with_feature_size(128).with_roughness(0.9);
    no_sea.shaping.rivers = Some(Rivers::default());
    let worlds = [
        (Preset::Highlands.settings(), [-1024, -1024], 8),
        (Preset::Highlands.settings().with_seed(u64::MAX), [1 << 45, -(1 << 40)], 1),
        (Preset::Lowlands.settings(), [4096, 4096], 8),
        (Preset::RiverIsland.settings(), [1024, 1024], 4),
        (wrapped, [0, 0], 1),
        (no_sea, [0, 0], 1),
    ];
    let hashes =
        hashes_of(worlds.map(|(settings, origin, step)| {
            (settings, SampleWindow::new(origin, 257, step).unwrap())
        }));
    assert!(
        hashes
            == [
                0xf12d3519453e32fe,
                0x5e77825239374a73,
                0x4e268b2bb77b1ccd,
                0x4c46bf67f9c213c9,
                0x42ecc07f6789137,
                0x506380d84878a021,
            ],
        "found {hashes:#x?}"
    );
}

#[test]
fn map_detail() {
    let coarse = map_of(&TerrainSettings::default().with_size((33, 20)));
    let mut settings =
        TerrainSettings::default().with_generator(Generator::Heightmap(coarse)).with_seed(7);
    settings.set_map_detail(Some(MapDetail::default())).unwrap();
    assert_pinned([settings], &[0x393753cfa84a7ad0]);
}

#[test]
fn plant_places() {
    let rule = ScatterRule::new("oak")
        .with_density(0.02)
        .with_spacing(3.0)
        .with_green_belt([0.0, 0.8])
        .with_cover(0.6)
        .with_near_fresh_water(200.0)
        .with_sizes([1.0, 2.0])
        .with_tint(0.4)
        .with_lean(0.5);
    let land = Land::new(&Preset::Highlands.settings()).unwrap();
    let mut found =
        land.places_in(&rule, &LayerSet::default(), [-2600.0, -1700.0], [-1576.0, -676.0]).unwrap();
    found.sort_by_key(|place| place.id);
    let numbers = found.iter().flat_map(|place| {
        let [x, z] = place.point.map(|at| at as f32);
        [
            f32::from(place.id.0 as u16),
            x,
            z,
            place.height,
            place.up[0],
            place.turn,
            place.size,
            place.tint[0],
            place.rank,
        ]
    });
    assert_eq!(
        (found.len(), hash(&numbers.collect::<Vec<_>>())),
        (10_229, 2_501_296_745_118_357_712)
    );
}

#[test]
fn every_kind_of_edit() {
    assert_pinned([with_every_kind(TerrainSettings::default(), [128.0; 2])], &[0x9559e1d8356c2137]);
}

/// The heights of some windows, with their water.
fn hashes_of(lands: impl IntoIterator<Item = (TerrainSettings, SampleWindow)>) -> Vec<u64> {
    let hash_of = |(settings, window): (TerrainSettings, SampleWindow)| {
        let land = Land::new(&settings).unwrap();
        hash(&[land.heights(window), land.water_surface().heights(window)].concat())
    };
    lands.into_iter().map(hash_of).collect()
}

#[test]
fn a_world_and_each_of_its_biomes() {
    let world = Preset::World.settings();
    let only = Biome::built_in().into_iter().map(|biome| {
        let settings =
            world.clone().with_world(WorldSettings::default().with_only_biome(biome.name));
        (settings, SampleWindow::new([8448, 8448], 193, 4).unwrap())
    });
    let mixed = (world.clone().with_roughness(0.8), SampleWindow::new([0, 0], 129, 64).unwrap());
    let hashes = hashes_of(only.chain([mixed]));
    let pinned = [
        0x099645993e85bd48,
        0x2a2d7d2eb2d0881f,
        0x92151c972fed819f,
        0x8aeaeb84d35299f8,
        0x893104c91dbca342,
        0xe0dcdaa35d6fed8b,
        0xc239568cce976101,
        0x0a4822ec68f8fb93,
        0xe889129eeeb72766,
        0x4ffbfe84423a93ca,
        0xda9b8695103a2974,
    ];
    assert!(hashes == pinned, "found {hashes:#x?}");
}

#[test]
fn a_drawn_world_and_found_rivers() {
    let brushes = [
        WorldBrush::Mountains,
        WorldBrush::Sea,
        WorldBrush::Volcano,
        WorldBrush::Biome("karst".into()),
    ];
    let strokes = brushes.into_iter().zip(1..).map(|(brush, k)| {
        WorldStroke::new(brush, 400.0, [[0.0, 900.0], [f64::from(700 * k), 3000.0]])
    });
    let drawn = WorldSettings::default()
        .with_guide(Guide::new(&sketch()))
        .with_biome_map(BiomeMap::from_fn(["mesas"], |[x, _]| (x > 3000.0).then_some(0)))
        .with_strokes(Vec::from_iter(strokes));
    let found = Preset::Alpine.settings().with_size(257).with_hydrography(Hydrography::default());
    let hashes = hashes_of([
        (
            Preset::World.settings().with_size(4097).with_world(drawn),
            SampleWindow::new([0, 0], 129, 32).unwrap(),
        ),
        (found, SampleWindow::new([0, 0], 257, 1).unwrap()),
    ]);
    assert!(hashes == [0x069e7a0f179051aa, 0xebd65a3b6bffe83d], "found {hashes:#x?}");
}

#[test]
fn sites_and_the_roads_between_them() {
    let mut settings = Preset::Highlands.settings().with_seed(1);
    let sites = Land::new(&settings)
        .unwrap()
        .sites_in(&SiteRule::default(), [-900.0; 2], [900.0; 2])
        .unwrap();
    for pair in sites.windows(2).take(3) {
        let [from, to] = [0, 1].map(|end| [pair[end].position[0], pair[end].position[2]]);
        let route = Land::new(&settings).unwrap().route(from, to, &RouteRule::default()).unwrap();
        settings.add_road(route.path(), 10.0);
    }
    let hashes = hashes_of([(settings, SampleWindow::new([-1024, -1024], 513, 4).unwrap())]);
    assert!(hashes == [0xadfa873e2fef3842], "found {hashes:#x?}");
}

#[test]
fn fingerprints_and_save_games() {
    let level = levels::level();
    let mut played = levels::played(&level);
    played.edits.extend(levels::every_brush().map(|brush| Edit::new([0.1, -7.0], 3.0, brush)));
    let bytes = TerrainSave::new(&played, &level).unwrap().to_bytes().unwrap();
    let hashes = [
        TerrainSettings::default().fingerprint(),
        Preset::World.settings().fingerprint(),
        played.fingerprint(),
        hash(&Vec::from_iter(bytes.into_iter().map(f32::from))),
    ];
    assert!(
        hashes == [0xdd2c57694dc91722, 0xa64b9610349478b8, 0x43ef224d4558376a, 0xbbdb14f731ec19e0],
        "found {hashes:#x?}"
    );
}
