//! Terrain in Bevy's saved scenes.

mod support;

use avian3d::prelude::*;
use bevy::{ecs::entity::EntityHashMap, prelude::*};
use bevy_fractal_terrain::{Heightmap, TerrainCollider, TerrainSettings, prelude::*};
use support::{physics::*, scene::*, window::*, *};

fn game() -> App {
    windowed_app("assets", |_| {})
}

fn settings(app: &App, terrain: Entity) -> TerrainSettings {
    app.world().get::<Terrain>(terrain).unwrap().0.clone()
}

/// Saves the terrain, loads it in a new game, and checks that all of it is there and nothing more.
fn reload(app: &mut App, terrain: Entity) -> (App, Entity) {
    let mut later = game();
    let loaded = load(later.world_mut(), &save(app.world(), &[terrain]))[&terrain];
    (0..20).for_each(|_| later.settle());
    assert_eq!(settings(&later, loaded), settings(app, terrain));
    assert_eq!(later.count::<Mesh3d>(), app.count::<Mesh3d>());
    assert_eq!(later.count::<ChildOf>(), app.count::<ChildOf>());
    assert_not_pink(&mut later);
    (later, loaded)
}

fn assert_not_pink(app: &mut App) {
    let mut materials = app.world_mut().query::<&MeshMaterial3d<StandardMaterial>>();
    assert!(materials.iter(app.world()).all(|material| material.0 != Handle::default()));
}

#[test]
fn every_kind_of_terrain_comes_back_whole() {
    let stored =
        Generator::Heightmap(Heightmap::new((3, 2), vec![0.0, 1.0, 0.5, -2.0, 0.1, 9.0]).unwrap());
    for terrain in [
        Terrain::default(),
        Terrain::default().with_generator(stored),
        Terrain::from(Preset::Island).with_size(129),
    ] {
        for shaded in [false, true] {
            let mut app = game();
            let terrain = app.spawn(terrain.clone());
            if shaded {
                app.world_mut().entity_mut(terrain).insert(TerrainMaterial::default());
            }
            app.settle();
            _ = reload(&mut app, terrain);
        }
    }
}

#[test]
fn edits_outlast_the_asset_that_a_terrain_came_from() {
    let links: [fn(&mut App) -> Entity; 2] = [
        |app| {
            app.spawn(TerrainPreset(
                app.world().resource::<AssetServer>().load("classic.terrain.ron"),
            ))
        },
        |app| app.spawn(TerrainHeightmap(app.world().resource::<AssetServer>().load("valley.png"))),
    ];
    for link in links {
        let mut app = game();
        let terrain = link(&mut app);
        app.settle();
        app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 9.0, Brush::Raise(3.0)));
        app.change(terrain, |terrain| terrain.height_scale = 16.0);
        app.settle();
        let (mut later, loaded) = reload(&mut app, terrain);
        later.run_until(|app| {
            let entity = app.world().entity(loaded);
            let preset = entity.get::<TerrainPreset>().map(|link| link.0.id().untyped());
            let asset = preset
                .unwrap_or_else(|| entity.get::<TerrainHeightmap>().unwrap().0.id().untyped());
            app.world().resource::<AssetServer>().is_loaded(asset)
        });
        let copy = later.world_mut().entity_mut(loaded).clone_and_spawn();
        (0..3).for_each(|_| later.settle());
        assert!(
            [loaded, copy]
                .iter()
                .all(|&entity| settings(&later, entity) == settings(&app, terrain))
        );
    }
}

#[test]
fn a_preset_still_applies_when_the_game_gives_it_again() {
    let mut app = game();
    let preset = TerrainPreset(app.world().resource::<AssetServer>().load("classic.terrain.ron"));
    let terrain = app.spawn(preset.clone());
    app.settle();
    app.change(terrain, |terrain| terrain.seed = 5);
    app.world_mut().entity_mut(terrain).insert(preset);
    app.settle();
    assert_eq!(settings(&app, terrain).seed, 0);
}

#[test]
fn a_custom_source_does_not_fail_the_save_and_is_asked_for_after_loading() {
    let mut app = game();
    let terrain = app.spawn(Terrain::default().with_seed(9).with_source(Formula(|x, _| x)));
    app.settle();
    let text = save(app.world(), &[terrain]);
    let loaded = load(app.world_mut(), &text)[&terrain];
    app.settle();
    assert!(app.status(loaded).error().unwrap().to_string().contains("`with_source`"));
    app.change(loaded, |terrain| *terrain = terrain.clone().with_source(Formula(|x, _| x)));
    app.settle();
    assert_eq!(app.heard().ready.last(), Some(&(loaded, 9)));
}

#[test]
fn a_scene_can_hold_the_terrain_alone_and_be_written_over_it() {
    for with_parts in [true, false] {
        let mut app = game();
        let terrain = app.spawn(Terrain::default());
        app.settle();
        let mut scene = extract(app.world(), &[terrain]);
        scene.entities.retain(|saved| with_parts || saved.entity == terrain);
        let scene = parse(app.world(), &to_text(app.world(), &scene));
        app.change(terrain, |terrain| terrain.seed = 1);
        app.settle();
        scene
            .write_to_world(app.world_mut(), &mut EntityHashMap::from([(terrain, terrain)]))
            .unwrap();
        app.settle();
        assert_eq!(app.land(terrain).settings().seed, 0);
        let mut chunks: Vec<_> = app.chunks().into_iter().map(|(entity, _)| entity).collect();
        let mut children = app.world().get::<Children>(terrain).unwrap().to_vec();
        chunks.sort();
        children.sort();
        assert_eq!((children, app.count::<Mesh3d>()), (chunks, 16));
        assert_not_pink(&mut app);
    }
}

#[test]
fn bodies_are_where_they_were_once_the_loaded_land_is_there() {
    let (mut app, terrain) =
        world_with(Terrain::default().with_shaping(Shaping::default().with_erosion(default())));
    let on_top =
        app.spawn((crate_at(Vec3::Y * 30.0), LockedAxes::ALL_LOCKED.unlock_translation_y()));
    let in_a_cave = app.spawn((crate_at(Vec3::new(0.0, -12.0, 0.0)), GravityScale(0.0)));
    step(&mut app, 300);
    assert!(clearance(&mut app, in_a_cave) < -1.0);
    let (before, text) = (position(&app, on_top), save(app.world(), &[terrain, on_top, in_a_cave]));

    let (mut later, _) = world_with(());
    let loaded = load(later.world_mut(), &text);
    for body in [on_top, in_a_cave] {
        later.world_mut().entity_mut(loaded[&body]).insert(Collider::cuboid(1.0, 1.0, 1.0));
    }
    later.settle();
    step(&mut later, 200);
    assert!(position(&later, loaded[&on_top]).distance(before) < 0.1);
    assert_eq!(position(&later, loaded[&in_a_cave]).y, -12.0);
    assert_eq!(later.count::<RigidBody>(), 2 + later.count::<TerrainCollider>());
}

#[test]
fn a_scene_saved_by_the_first_release_opens() {
    let mut app = game();
    let loaded = load(app.world_mut(), include_str!("files/scene-0.1.scn.ron"));
    app.settle();
    let terrain =
        *loaded.values().find(|&&entity| app.world().get::<Terrain>(entity).is_some()).unwrap();
    let edit = Edit::new([3.0, 4.0], 5.0, Brush::Raise(0.5));
    assert_eq!(
        *app.land(terrain).settings(),
        Preset::Island.settings().with_size(33).with_edits([edit])
    );
    assert!(
        app.world().get::<MeshMaterial3d<StandardMaterial>>(terrain).unwrap().0
            != Handle::default()
    );
}
