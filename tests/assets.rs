//! Presets and heightmaps from files.

mod support;

use std::{fs, path::Path};

use bevy::{
    asset::io::file::FileAssetReader,
    image::{CompressedImageFormats, ImageLoader},
    prelude::*,
};
use bevy_fractal_terrain::{
    Export, Format, Land, OpenTerrainFile, TerrainMaps, TerrainSettings, WorldSettings, prelude::*,
};
use support::*;
use tempfile::TempDir;

fn app_in_folder(watch: bool) -> (App, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let assets = AssetPlugin {
        file_path: folder.path().display().to_string(),
        watch_for_changes_override: Some(watch),
        ..default()
    };
    (app_with(assets, TerrainPlugin::default()), folder)
}

fn load<A: Asset>(app: &App, name: &'static str) -> Handle<A> {
    app.world().resource::<AssetServer>().load(name)
}

fn write_map(path: &Path) -> Land {
    let land = Land::new(&TerrainSettings::default().with_size((160, 90))).unwrap();
    Export::new(Format::of(path).unwrap(), land.overview(999)).save(&land, path).unwrap();
    land
}

#[test]
fn the_files_in_assets_are_the_built_in_presets() {
    for preset in Preset::ALL {
        assert_eq!(
            TerrainSettings::load(
                FileAssetReader::get_base_path()
                    .join(format!("assets/{}.terrain.ron", preset.name()))
            ),
            Ok(preset.settings())
        );
    }
}

#[test]
fn a_preset_reloads_when_saved_and_a_bad_save_keeps_the_land() {
    let (mut app, folder) = app_in_folder(true);
    let path = folder.path().join("hills.terrain.ron");
    fs::write(&path, "(seed: 1)").unwrap();
    let terrain = app.spawn(TerrainPreset(load(&app, "hills.terrain.ron")));
    app.settle();
    assert_eq!(app.heard().ready, [(terrain, 1)]);

    fs::write(&path, "(\n  sede: 2,\n)").unwrap();
    app.run_until(|app| app.status(terrain).error().is_some());
    let message = app.heard().failed[0].to_string();
    assert!(
        ["hills.terrain.ron", "line 2", "`seed`"].iter().all(|part| message.contains(part)),
        "{message}"
    );
    assert_eq!(app.land(terrain).settings().seed, 1);

    fs::write(&path, "(seed: 3)").unwrap();
    app.run_until(|app| app.heard().ready.contains(&(terrain, 3)));
    assert_eq!(app.status(terrain).error(), None);
}

#[test]
fn missing_files_fail_once_each_and_leave_the_terrain_usable() {
    let (mut app, _folder) = app_in_folder(false);
    let terrain = app.spawn((
        TerrainHeightmap(load(&app, "absent.r32")),
        TerrainPreset(load(&app, "absent.terrain.ron")),
    ));
    app.settle();
    (0..5).for_each(|_| app.update());
    let failed = &app.heard().failed;
    assert!(
        failed.len() == 2 && failed.iter().all(|error| error.to_string().contains("absent.")),
        "{failed:?}"
    );
    assert_eq!(app.count::<TerrainChunk>(), 0);
    app.change(terrain, |terrain| terrain.seed = 5);
    app.settle();
    assert_eq!(app.heard().ready, [(terrain, 5)]);
}

#[test]
fn a_png_is_a_heightmap_only_when_asked_for_as_one() {
    let (mut app, folder) = app_in_folder(false);
    app.register_asset_loader(ImageLoader::new(CompressedImageFormats::NONE));
    let original = write_map(&folder.path().join("map.png"));
    let (image, untyped) = (
        load::<Image>(&app, "map.png"),
        app.world().resource::<AssetServer>().load_builder().load_untyped("map.png"),
    );
    let terrain = app.spawn((
        Terrain::default().with_palette(Palette::Desert),
        TerrainHeightmap(load(&app, "map.png")),
    ));
    app.settle();
    app.run_until(|app| {
        app.world().resource::<Assets<Image>>().contains(&image)
            && app.world().resource::<Assets<_>>().contains(&untyped)
    });
    assert_eq!(
        app.world().resource::<Assets<_>>().get(&untyped).unwrap().handle.id(),
        image.id().untyped()
    );

    let expected =
        20.0 * original.range().normalize(original.surface_at([0.0, 89.0]).unwrap().height as f32);
    let corner = app.ground(|ground| ground.height(Vec3::new(-79.5, 0.0, 44.5))).unwrap();
    assert!(
        (corner - expected).abs() < 1e-3
            && app.land(terrain).settings().surface.palette == Palette::Desert
    );
    assert_eq!(app.heard().ready.len(), 1);
}

#[test]
fn a_heightmap_takes_its_shaping_from_a_preset_beside_it() {
    let (mut app, folder) = app_in_folder(false);
    write_map(&folder.path().join("MAP.RAW"));
    fs::write(folder.path().join("look.terrain.ron"), "(shaping: (erosion: ()), height_scale: 3)")
        .unwrap();
    let terrain = app.spawn((
        TerrainPreset(load(&app, "look.terrain.ron")),
        TerrainHeightmap(load(&app, "MAP.RAW")),
    ));
    app.settle();
    let settings = app.land(terrain).settings().clone();
    assert_eq!(
        (settings.map_size(), settings.height_scale, settings.shaping.bakes()),
        ((160, 90).into(), 3.0, true)
    );
    assert_watertight(&app.drawn());
}

#[test]
fn a_file_opens_by_its_path_or_says_why_not() {
    let (mut app, folder) = app_in_folder(false);
    let terrain = app.spawn(Terrain::from(Preset::Endless));
    write_map(&folder.path().join("map.terr"));
    app.world_mut().trigger(OpenTerrainFile::new(terrain, folder.path().join("map.terr")));
    app.run_until(|app| {
        app.status(terrain)
            .land()
            .is_some_and(|land| land.settings().map_size() == (160, 90).into())
    });
    app.world_mut().trigger(OpenTerrainFile::new(terrain, folder.path().join("notes.txt")));
    app.run_until(|app| !app.heard().failed.is_empty());
    assert!(app.heard().failed[0].to_string().contains("notes.txt: unknown ending"));
}

#[test]
fn another_heightmap_gets_its_own_fitted_scale() {
    let (mut app, folder) = app_in_folder(false);
    let terrain = app.spawn(Terrain::default().with_spacing(2.0));
    for name in ["map.png", "map.r32"] {
        write_map(&folder.path().join(name));
        let link = TerrainHeightmap(load(&app, name));
        app.world_mut().entity_mut(terrain).insert(link);
        app.settle();
        let land = app.land(terrain);
        assert!((land.range().span() * land.settings().height_scale - 40.0).abs() < 1e-3, "{name}");
    }
}

#[test]
fn maps_reload_when_saved_and_stay_on_top_of_a_preset() {
    let (mut app, folder) = app_in_folder(true);
    app.register_asset_loader(ImageLoader::new(CompressedImageFormats::NONE));
    let file = |name: &str| folder.path().join(name);
    let dunes = Color::srgb_from_array(WorldSettings::default().biome("dunes").unwrap().color)
        .to_srgba()
        .to_u8_array();
    maple::write_png(&file("sketch.png"), 8, |x, _| [if x < 4 { 0 } else { 60 }; 4]);
    maple::write_png(&file("biomes.png"), 4, |_, _| dunes);
    fs::write(file("hills.terrain.ron"), "(seed: 1, size: 513)").unwrap();
    let maps = TerrainMaps::default()
        .with_guide(load(&app, "sketch.png"))
        .with_plant_mask("palm", load(&app, "sketch.png"))
        .with_biome_map(load(&app, "biomes.png"));
    let terrain = app.spawn((TerrainPreset(load(&app, "hills.terrain.ron")), maps));
    let is_dry = |app: &mut App| {
        [60.0, 450.0].map(|x| app.land(terrain).surface_at([x, 256.0]).unwrap().height > 0.0)
    };
    app.settle();
    assert_eq!(
        (&app.heard().ready[..], app.land(terrain).settings().plant_masks.len()),
        (&[(terrain, 1)][..], 1)
    );
    assert_eq!(is_dry(&mut app), [false, true]);

    maple::write_png(&file("sketch.png"), 8, |x, _| [if x < 4 { 60 } else { 0 }; 4]);
    app.run_until(|app| is_dry(app) == [true, false]);
    fs::write(file("hills.terrain.ron"), "(seed: 2, size: 513)").unwrap();
    app.run_until(|app| app.heard().ready.contains(&(terrain, 2)));
    assert_eq!(app.land(terrain).biomes_at([60.0; 2]).unwrap().main().name, "dunes");

    maple::write_png(&file("biomes.png"), 4, |x, y| {
        if (x, y) == (3, 1) { [1, 99, 200, 255] } else { dunes }
    });
    app.run_until(|app| {
        app.heard().failed.iter().any(|error| error.to_string().contains("3,1 is #0163c8"))
    });
    assert_eq!(is_dry(&mut app), [true, false]);
    maple::write_png(&file("biomes.png"), 4, |_, _| dunes);
    app.run_until(|app| app.status(terrain).error().is_none());
}
