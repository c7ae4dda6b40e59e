//! Save games, on their own level and on one that was patched since.

mod support;

use fractal_terrain::*;
use proptest::prelude::*;
use support::{levels::*, seeded};

fn saved(played: &TerrainSettings, level: &TerrainSettings) -> TerrainSave {
    TerrainSave::from_bytes(&TerrainSave::new(played, level).unwrap().to_bytes().unwrap()).unwrap()
}

fn heights(settings: &TerrainSettings) -> Vec<f32> {
    Land::new(settings).unwrap().heights(SampleWindow::new([0, 0], 129, 1).unwrap())
}

#[test]
fn a_save_holds_only_what_the_player_changed_and_restores_it_exactly() {
    let map = Heightmap::new(200, Vec::from_iter((0..40_000).map(|n| n as f32))).unwrap();
    let mut level = level().with_generator(Generator::Heightmap(map));
    level.edits.extend((1000..9000).map(mark));
    let played = changed(&played(&level), |own| own.edits.swap(5, 4000));
    let save = saved(&played, &level);
    assert!(save.to_bytes().unwrap().len() < 1200);
    assert_eq!(save.restore(&level).unwrap(), played);

    let as_text: TerrainSave = ron::from_str(&ron::to_string(&save).unwrap()).unwrap();
    let compact: TerrainSave =
        postcard::from_bytes(&postcard::to_allocvec(&save).unwrap()).unwrap();
    assert!(as_text == save && compact == save);
}

#[test]
fn it_opens_on_a_level_whose_colours_and_edits_were_patched() {
    let save = saved(&played(&level()), &level());
    // The level's own road and stamp get other numbers.
    let mut patched = TerrainSettings::default().with_seed(5).with_palette(Palette::Meadow);
    patched.add_road(road(110.0), 3.0);
    patched.add_stamp(&stamp(8.0));
    patched.add_road(road(20.0), 6.0);
    let map = patched.add_stamp(&stamp(1.0));
    patched.edits.extend([Edit::new([50.0; 2], 2.0, stamping(map)), mark(500_001), mark(600_000)]);
    patched.removed = vec![PlaceId(9), PlaceId(1)];

    let expected = changed(&played(&patched), |own| {
        let first_stamp = own.edits.len() - 2;
        own.edits[first_stamp].brush = stamping(map);
    });
    let restored = save.restore(&patched).unwrap();
    assert_eq!(restored, expected);
    assert_eq!((&restored.surface.palette, restored.surface.snow_line), (&Palette::Meadow, 0.7));
    assert_eq!(saved(&restored, &patched).restore(&patched).unwrap(), restored);
}

/// Where each road that is laid starts along z.
fn roads(settings: &TerrainSettings) -> Vec<f64> {
    let laid = settings.edits.iter().filter_map(|edit| edit.brush.path());
    laid.map(|number| settings.paths[number].points[0][2]).collect()
}

#[test]
fn no_patch_loses_or_mixes_up_a_road() {
    let with_roads = |laid: &[f64]| {
        changed(&TerrainSettings::default(), |own| {
            laid.iter().for_each(|&z| own.add_road(road(z), 4.0))
        })
    };
    // The roads of the level, the player and the patch, and those that should come of them.
    let cases: [[&[f64]; 4]; 5] = [
        [&[1.0], &[2.0], &[1.0], &[2.0]],
        [&[1.0], &[2.0], &[], &[2.0]],
        [&[1.0], &[2.0], &[3.0], &[3.0, 2.0]],
        [&[1.0, 2.0], &[2.0], &[1.0, 2.0], &[2.0]],
        [&[1.0, 2.0], &[2.0, 1.0], &[1.0, 2.0, 3.0], &[3.0, 2.0, 1.0]],
    ];
    for [level, played, patched, expected] in cases {
        let save = saved(&with_roads(played), &with_roads(level));
        let restored = save.restore(&with_roads(patched).with_palette(Palette::Meadow)).unwrap();
        assert_eq!(roads(&restored), expected);
    }
    // Both take the place of a path that no edit names.
    let save = saved(&with_roads(&[2.0]), &with_roads(&[]).with_paths([road(1.0)]));
    assert_eq!(roads(&save.restore(&with_roads(&[3.0])).unwrap()), [3.0, 2.0]);
}

#[test]
fn what_a_patch_took_over_from_the_player_is_not_applied_twice() {
    let played =
        changed(&played(&level()), |own| own.edits.extend([500_002, 500_002, 9].map(mark)));
    let save = saved(&played, &level());
    assert_eq!(heights(&save.restore(&played).unwrap()), heights(&played));
    // A mark just like one that the level always had is still the player's.
    let recolored = level().with_palette(Palette::Meadow);
    assert_eq!(save.restore(&recolored).unwrap().edits, played.edits);
}

#[test]
fn a_new_shape_is_reported_and_the_game_can_go_on_anyway() {
    let level = changed(&level(), |own| _ = own.add_world());
    let save = saved(&played(&level), &level);
    let reshapes: [fn(&mut TerrainSettings); 5] = [
        |own| own.seed += 1,
        |own| own.height_scale *= 2.0,
        |own| own.shaping.sea_level = Some(0.1),
        |own| own.add_world().wetness = 0.3,
        |own| own.add_world().biomes[0].landform = Landform::default().with_channel_area(1234.0),
    ];
    for reshape in reshapes {
        let patched = changed(&level, reshape);
        assert_eq!(save.restore(&patched), Err(TerrainError::LevelChanged));
        assert_eq!(save.restore_anyway(&patched).unwrap(), played(&patched));
    }
    let recolored = changed(&level, |own| own.add_world().biomes[0].layers.truncate(1));
    assert_eq!(save.restore(&recolored).unwrap(), played(&recolored));
    // The player's own seed stands, whatever the level's is now.
    let reseeded = level.clone().with_seed(77);
    assert_eq!(saved(&reseeded, &level).restore(&level.with_seed(1)).unwrap(), reseeded);
}

#[test]
fn a_stamp_that_the_level_has_lost_is_reported() {
    let played = played(&level());
    let save = saved(&played, &level());
    let patched = changed(&level(), |own| {
        own.edits.remove(1);
        own.stamps.clear();
    });
    assert_eq!(save.restore(&patched), Err(TerrainError::LevelChanged));
    let rest = save.restore_anyway(&patched).unwrap();
    assert_eq!((rest.edits.len(), rest.stamps), (played.edits.len() - 2, vec![stamp(4.0)]));
}

#[test]
fn a_file_is_written_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let (path, save) = (folder.path().join("one.save"), saved(&played(&level()), &level()));
    save.save(&path).unwrap();
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    std::fs::set_permissions(&path, permissions).unwrap();
    assert!(saved(&level(), &level()).save(&path).is_err());
    assert_eq!(TerrainSave::load(&path).unwrap(), save);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn other_files_and_newer_versions_are_named() {
    let mut bytes = saved(&level(), &level()).to_bytes().unwrap();
    bytes[13] += 1;
    for (bytes, cause) in [
        (&bytes[..], "newer release"),
        (b"(seed: 1)", "not a terrain's save"),
        (b"", "not a terrain's save"),
    ] {
        let error = TerrainSave::from_bytes(bytes).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_version_1_file_opens() {
    let save = TerrainSave::from_bytes(include_bytes!("files/played-v1.save")).unwrap();
    for level in [level(), level().with_palette(Palette::Meadow)] {
        assert_eq!(save.restore(&level).unwrap(), played(&level));
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_damaged_save_is_an_error(place in any::<prop::sample::Index>(), bits in 1..=255_u8) {
        let mut bytes = saved(&played(&level()), &level()).to_bytes().unwrap();
        prop_assert!(TerrainSave::from_bytes(&bytes[..place.index(bytes.len())]).is_err());
        *place.get_mut(&mut bytes) ^= bits;
        prop_assert!(TerrainSave::from_bytes(&bytes).is_err());

        // With a checksum that is right, it may open, but only as valid settings.
        let end = bytes.len() - 4;
        let sum = twox_hash::XxHash64::oneshot(0, &bytes[..end]) as u32;
        bytes[end..].copy_from_slice(&sum.to_le_bytes());
        let patched = level().with_palette(Palette::Meadow);
        if let Ok(settings) = TerrainSave::from_bytes(&bytes).and_then(|save| save.restore_anyway(&patched)) {
            prop_assert!(settings.validate().is_ok());
        }
    }
}
