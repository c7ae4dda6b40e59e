//! Sending what has changed: `changes_since`, `apply_changes`, `merge_changes` and a server's limits.

mod support;

use fractal_terrain::*;
use proptest::prelude::*;
use support::{levels::*, seeded};

fn sent(changes: &TerrainChanges) -> TerrainChanges {
    postcard::from_bytes(&postcard::to_allocvec(changes).unwrap()).unwrap()
}

fn size(changes: &TerrainChanges) -> usize {
    postcard::to_allocvec(changes).unwrap().len()
}

fn since(settings: &TerrainSettings, base: &TerrainSettings) -> TerrainChanges {
    sent(&settings.changes_since(base).unwrap())
}

#[track_caller]
fn assert_arrives(base: &TerrainSettings, settings: &TerrainSettings) -> usize {
    let (changes, mut other) = (since(settings, base), base.clone());
    other.apply_changes(&changes).unwrap();
    assert!(other == *settings);
    assert_eq!(other.fingerprint(), settings.fingerprint());
    assert_eq!(changes.is_empty(), base.fingerprint() == settings.fingerprint());
    size(&changes)
}

/// The error, after which the settings must be as they were.
#[track_caller]
fn refusal(
    settings: &TerrainSettings,
    take: impl FnOnce(&mut TerrainSettings) -> Result<(), TerrainError>,
) -> TerrainError {
    let mut tried = settings.clone();
    let error = take(&mut tried).unwrap_err();
    assert!(tried == *settings);
    error
}

/// Bytes as a stranger could make them, with a checksum that is right.
fn forged(mut body: Vec<u8>) -> TerrainChanges {
    body.extend((twox_hash::XxHash64::oneshot(0, &body) as u32).to_le_bytes());
    postcard::from_bytes(&postcard::to_allocvec(&body).unwrap()).unwrap()
}

fn body(changes: &TerrainChanges) -> Vec<u8> {
    let bytes: Vec<u8> = postcard::from_bytes(&postcard::to_allocvec(changes).unwrap()).unwrap();
    bytes[..bytes.len() - 4].to_vec()
}

#[test]
fn one_mark_of_any_brush_is_under_64_bytes_after_100_000_others() {
    let base = level().with_edits(Vec::from_iter((0..100_000).map(mark)));
    for brush in every_brush() {
        let settings = changed(&base, |own| own.edits.push(Edit::new([0.1, -1e9], 3.3, brush)));
        let bytes = assert_arrives(&base, &settings);
        assert!(bytes < 64, "{brush:?} takes {bytes}");
    }
}

#[test]
fn a_change_anywhere_in_a_long_list_is_found_and_stays_small() {
    let base = level().with_edits(Vec::from_iter((0..20_000).map(mark)));
    for place in [0, 1, 9_999, 19_999] {
        let changes: [&dyn Fn(&mut Vec<Edit>); 4] = [
            &|edits| _ = edits.remove(place),
            &|edits| edits.insert(place, mark(77_777)),
            &|edits| edits[place].radius = edits[place].radius.next_up(),
            &|edits| edits.truncate(place),
        ];
        for change in changes {
            let once = changed(&base, |own| change(&mut own.edits));
            assert!(assert_arrives(&base, &once) < 64);
            let twice = changed(&once, |own| own.edits.push(mark(88_888)));
            assert!(assert_arrives(&base, &twice) < 96);
        }
    }
    let thinned = changed(&base, |own| own.edits.retain(|edit| edit.center[0] > 10.0));
    assert!(assert_arrives(&base, &thinned) < 6 * (base.edits.len() - thinned.edits.len()) + 32);
    assert!(assert_arrives(&base, &changed(&base, |own| own.edits.swap(3, 17_000))) < 96);
}

#[test]
fn zero_is_told_from_minus_zero() {
    let [base, settings] = [0.0, -0.0].map(|height| {
        level().with_edits([Edit::new([5.0; 2], 4.0, Brush::Flatten { height, strength: 1.0 })])
    });
    assert_ne!(base.fingerprint(), settings.fingerprint());
    assert_arrives(&base, &settings);
}

#[test]
fn every_setting_arrives_and_counts_in_the_fingerprint() {
    let picture = stamp(1.0);
    let biomes = Biome::built_in();
    let color = biomes[2].color.map(|part| (255.0 * part).round() as u8);
    let biome_map = BiomeMap::from_colors(3, &biomes, |_, _| [color[0], color[1], color[2], 255]);
    let world = WorldSettings::default()
        .with_warmth(0.2)
        .with_guide(Guide::new(&picture))
        .with_biome_map(biome_map.unwrap())
        .with_only_biome("alps");
    let mut all = Vec::from_iter(Preset::ALL.iter().map(|preset| preset.settings()));
    all.extend([
        TerrainSettings::from_ron(include_str!("files/every-field-v1.terrain.ron")).unwrap(),
        played(&level()),
        level().with_generator(Generator::Heightmap(stamp(1.0))),
        level().with_generator(Generator::Heightmap(stamp(2.0))),
        level()
            .with_generator(Generator::Heightmap(stamp(2.0)))
            .with_map_detail(MapDetail::default()),
        level().with_hydrography(Hydrography::default()),
        level().with_edges(Edges::Wrap),
        level().with_edges(Edges::Wrap).with_repeat_edits(true),
        level().with_layer_colors([[0.5; 3]]),
        level().with_plant_mask(PlantMask::new("conifer", &picture)),
        Preset::World.settings().with_world(world),
    ]);
    for (i, base) in all.iter().enumerate() {
        for (j, settings) in all.iter().enumerate() {
            assert_arrives(base, settings);
            assert_eq!(base.fingerprint() == settings.fingerprint(), base == settings, "{i}, {j}");
        }
    }
}

#[test]
fn what_has_not_changed_is_not_sent() {
    let map = Heightmap::new(200, Vec::from_iter((0..40_000).map(|n| n as f32))).unwrap();
    let real = TerrainSettings::default().with_generator(Generator::Heightmap(map));
    assert!(assert_arrives(&real, &real.clone().with_height_scale(3.0)) < 32);
    let world = Preset::World.settings();
    assert!(assert_arrives(&world, &changed(&world, |own| own.add_world().warmth = 0.5)) < 32);
}

#[test]
fn readable_formats_keep_every_bit() {
    let (base, settings) = (level(), played(&level()));
    let changes = settings.changes_since(&base).unwrap();
    let copies: [TerrainChanges; 3] = [
        serde_json::from_str(&serde_json::to_string(&changes).unwrap()).unwrap(),
        serde_json::from_value(serde_json::to_value(&changes).unwrap()).unwrap(),
        ron::from_str(&ron::to_string(&changes).unwrap()).unwrap(),
    ];
    for copy in copies {
        assert_eq!(copy, changes);
        assert!(changed(&base, |own| own.apply_changes(&copy).unwrap()) == settings);
    }
}

#[test]
fn changes_that_come_twice_out_of_order_or_for_other_land_say_what_to_ask_for() {
    let base = level();
    let first = changed(&base, |own| own.edits.push(mark(1)));
    let second = changed(&first, |own| own.edits.push(mark(2)));
    let (one, two) = (since(&first, &base), since(&second, &first));
    for (settings, changes, expected) in [
        (&first, &one, TerrainError::AlreadyApplied),
        (&second, &one, TerrainError::OutOfOrder),
        (&base, &two, TerrainError::OutOfOrder),
        (&base.clone().with_seed(99), &one, TerrainError::OtherLand),
    ] {
        let error = refusal(settings, |own| own.apply_changes(changes));
        assert!(error == expected && error.to_string().contains("ask"), "{error}");
    }
    assert_eq!(refusal(&first, |own| own.merge_changes(&one)), TerrainError::AlreadyApplied);
    let other = base.with_seed(99);
    assert_eq!(refusal(&other, |own| own.merge_changes(&one)), TerrainError::OtherLand);
}

#[test]
fn invalid_settings_have_no_changes() {
    let base = played(&level());
    let faults: [fn(&mut TerrainSettings); 5] = [
        |own| own.roughness = f32::NAN,
        |own| own.edits.push(Edit::new([0.0; 2], -1.0, Brush::Hole)),
        |own| own.paths.clear(),
        |own| own.stamps.clear(),
        |own| {
            (own.edges, own.repeat_edits, own.size, own.feature_size) =
                (Edges::Wrap, true, 3.into(), 2)
        },
    ];
    for fault in faults {
        let settings = changed(&base, fault);
        assert!(settings.validate().is_err());
        assert!(matches!(settings.changes_since(&base), Err(TerrainError::Setting { .. })));
    }
}

#[test]
fn code_stays_where_it_is_and_cannot_be_sent() {
    struct Flat(f32);
    impl HeightSource for Flat {
        fn fill(&self, _: SampleWindow, heights: &mut [f32]) {
            heights.fill(self.0);
        }
    }
    let on = |height| {
        level().with_source(Flat(height)).with_plant_mask(PlantMask::from_fn("grass", |_| 0.5))
    };
    let (server, mut client) = (on(1.0), on(1.0));
    let dug = played(&server);
    client.apply_changes(&since(&dug, &server)).unwrap();
    assert_eq!(client.fingerprint(), dug.fingerprint());
    assert_ne!(on(2.0).fingerprint(), server.fingerprint());
    let error = on(2.0).changes_since(&server).unwrap_err().to_string();
    assert!(error.contains("`generator`") && error.contains("cannot be sent"), "{error}");
}

#[test]
fn what_two_players_add_at_once_is_merged_with_each_ones_own_road_and_stamp() {
    let base = level();
    let build = |z: f64, height: f32| {
        changed(&base, |own| {
            own.add_road(road(z), 4.0);
            let map = own.add_stamp(&stamp(height));
            own.edits.push(Edit::new([z; 2], 2.0, stamping(map)));
            own.removed.extend([PlaceId(7), PlaceId(z as u64)]);
        })
    };
    let mut server = base.clone();
    for player in [build(60.0, 2.0), build(90.0, 3.0)] {
        server.merge_changes(&since(&player, &base)).unwrap();
    }
    let in_turn = changed(&build(60.0, 2.0), |own| {
        own.add_road(road(90.0), 4.0);
        let map = own.add_stamp(&stamp(3.0));
        own.edits.push(Edit::new([90.0; 2], 2.0, stamping(map)));
        own.removed.push(PlaceId(90));
    });
    assert_eq!(server, in_turn);
}

#[test]
fn only_additions_are_merged() {
    let base = level();
    let others: [fn(&mut TerrainSettings); 5] = [
        |own| _ = own.edits.pop(),
        |own| own.edits.insert(0, mark(9)),
        |own| own.paths[0].width += 1.0,
        |own| own.removed.clear(),
        |own| own.surface.snow_line = 0.9,
    ];
    for other in others {
        let changes = since(&changed(&base, other), &base);
        assert!(matches!(
            refusal(&base, |own| own.merge_changes(&changes)),
            TerrainError::Refused(_)
        ));
    }
    let with_stamp = changed(&base, |own| _ = own.add_stamp(&stamp(5.0)));
    let stamped = changed(&with_stamp, |own| own.edits.push(Edit::new([0.0; 2], 2.0, stamping(1))));
    let error = refusal(&base, |own| own.merge_changes(&since(&stamped, &with_stamp)));
    assert!(error.to_string().contains("`stamps`"), "{error}");
}

#[test]
fn a_server_refuses_what_passes_each_limit_and_names_it() {
    fn push(own: &mut TerrainSettings, radius: f32, brush: Brush) {
        own.edits.push(Edit::new([0.0; 2], radius, brush));
    }
    let base = level().with_spacing(2.0);
    let cases: [(&str, fn(&mut TerrainSettings)); 15] = [
        ("max_bytes", |own| own.edits.extend((0..2000).map(mark))),
        ("max_edits", |own| own.edits.extend((0..65).map(mark))),
        ("max_radius", |own| push(own, 51.0, Brush::Hole)),
        ("max_radius", |own| {
            push(own, 1.0, Brush::Level { size: [1.0, 101.0], turn: 0.0, height: 0.0 })
        }),
        ("max_radius", |own| own.add_path(TerrainPath::new(road(9.0).points, 101.0), 1.0)),
        ("max_rise", |own| push(own, 1.0, Brush::Lower(-7.0))),
        ("max_height", |own| push(own, 1.0, Brush::Flatten { height: -1e6, strength: 1.0 })),
        ("max_paths", |own| (0..5).for_each(|_| push(own, 1.0, Brush::Road(0)))),
        ("max_path_length", |own| {
            own.add_road(TerrainPath::new([[0.0; 3], [5001.0, 0.0, 0.0]], 2.0), 4.0)
        }),
        ("max_stamp_samples", |own| _ = own.add_stamp(&stamp(9.0))),
        ("max_removed", |own| own.removed.extend((100..165).map(PlaceId))),
        ("max_undone", |own| _ = own.edits.pop()),
        ("max_undone", |own| own.paths[0].width += 1.0),
        ("max_undone", |own| own.paths.insert(0, road(3.0))),
        ("allows_settings", |own| own.seed += 1),
    ];
    for (limit, change) in cases {
        let changes = since(&changed(&base, change), &base);
        let error = base.check_changes(&changes, &ChangeLimits::default()).unwrap_err();
        assert!(
            matches!(&error, TerrainError::Refused(text) if text.contains(limit)),
            "{limit}: {error}"
        );
    }

    let fair = changed(&base, |own| {
        push(own, 50.0, Brush::Lower(1.0));
        own.add_road(road(70.0), 10.0);
        own.removed.push(PlaceId(5));
    });
    let changes = since(&fair, &base);
    // Another player's road has taken the same number.
    for server in [base.clone(), changed(&base, |own| own.add_road(road(99.0), 4.0))] {
        server.check_changes(&changes, &ChangeLimits::default()).unwrap();
    }
    assert!(base.check_changes(&changes, &ChangeLimits::default().with_max_radius(99.0)).is_err());
    assert_eq!(changes.edits().unwrap(), fair.edits[base.edits.len()..]);
    assert_eq!(
        (changes.paths().unwrap(), changes.removed().unwrap()),
        (vec![road(70.0)], vec![PlaceId(5)])
    );
}

#[test]
fn a_huge_count_and_a_newer_version_are_errors() {
    let base = level();
    let empty = body(&since(&base, &base));
    for part in 0..6 {
        let mut bytes = empty.clone();
        *bytes.last_mut().unwrap() = 1 << part;
        bytes.extend([0xff, 0xff, 0xff, 0xff, 0x0f]);
        let error = refusal(&base, |own| own.apply_changes(&forged(bytes)));
        assert!(error.to_string().contains("damaged"), "{error}");
    }
    let newer = forged([&[2], &empty[1..]].concat());
    assert!(refusal(&base, |own| own.apply_changes(&newer)).to_string().contains("newer release"));
}

/// Marks from a small set, so that lists have repeats.
fn any_settings() -> impl Strategy<Value = TerrainSettings> {
    let list = |most: u32| prop::collection::vec(0..most, 0..24);
    (list(12), list(6), list(4), 0..2_u64).prop_map(|(marks, removed, roads, seed)| {
        let mut settings = TerrainSettings::default()
            .with_seed(seed)
            .with_edits(Vec::from_iter(marks.into_iter().map(mark)))
            .with_removed(Vec::from_iter(removed.into_iter().map(|id| PlaceId(id.into()))));
        roads.into_iter().for_each(|z| settings.add_road(road(z.into()), 3.0));
        settings
    })
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_settings_lead_to_any_others(base in any_settings(), settings in any_settings()) {
        assert_arrives(&base, &settings);
    }

    #[test]
    fn damaged_bytes_do_no_harm(
        damage in prop::collection::vec((any::<prop::sample::Index>(), 1..=255_u8), 1..4),
        cut in prop::option::weighted(0.2, any::<prop::sample::Index>()),
        only_adds in any::<bool>(),
    ) {
        let base = level();
        let settings = match only_adds {
            true => changed(&base, |own| {
                own.add_road(road(50.0), 4.0);
                own.edits.extend(every_brush().map(|brush| Edit::new([9.0; 2], 4.0, brush)));
            }),
            false => played(&base).with_palette(Palette::Meadow).with_seed(3),
        };
        let changes = settings.changes_since(&base).unwrap();
        let spoil = |mut bytes: Vec<u8>| {
            damage.iter().for_each(|(place, bits)| *place.get_mut(&mut bytes) ^= bits);
            bytes.truncate(cut.map_or(bytes.len(), |cut| cut.index(bytes.len())));
            bytes
        };
        let on_the_way = postcard::from_bytes(&spoil(postcard::to_allocvec(&changes).unwrap())).ok();
        let by_a_stranger = Some(forged(spoil(body(&changes))));
        for (received, is_forged) in [(on_the_way, false), (by_a_stranger, true)] {
            let Some(received) = received.filter(|received| *received != changes) else { continue };
            let allowed = base.check_changes(&received, &ChangeLimits::default());
            let (mut applied, mut merged) = (base.clone(), base.clone());
            let results = [applied.apply_changes(&received), merged.merge_changes(&received)];
            prop_assert!(is_forged || (allowed.is_err() && results.iter().all(Result::is_err)));
            prop_assert_eq!(&applied, if results[0].is_ok() { &settings } else { &base });
            prop_assert!(merged.validate().is_ok() && (results[1].is_ok() || merged == base));
        }
    }
}
