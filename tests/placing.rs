//! `TerrainViewpoint`, `PlaceOnGround` and `RecenterOrigin`, with no physics.

mod support;

use bevy::{ecs::entity_disabling::Disabled, math::DVec3, prelude::*, transform::TransformPlugin};
use bevy_fractal_terrain::{OriginShifted, PlaceOnGroundFailed, prelude::*};
use support::*;

fn server() -> App {
    let mut app = app_with(default(), TerrainPlugin::default().with_meshes(false));
    app.add_plugins(TransformPlugin);
    app
}

fn pose(app: &App, entity: Entity) -> GlobalTransform {
    *app.world().get(entity).unwrap()
}

fn wait_until_gone<C: Component>(app: &mut App, entity: Entity) -> Vec3 {
    app.run_until(|app| !app.world().entity(entity).contains::<C>());
    pose(app, entity).translation()
}

fn on_map(app: &App, terrain: Entity, entity: Entity) -> DVec3 {
    app.status(terrain).map_from_world(pose(app, entity).translation()).unwrap()
}

#[test]
fn a_camera_gets_a_view_of_the_land_from_above_it() {
    let moved = Transform::from_xyz(900.0, 300.0, 0.0).with_rotation(Quat::from_rotation_y(2.0));
    for (preset, viewpoint, place) in [
        (Preset::Classic, TerrainViewpoint::Air, moved.with_scale(Vec3::splat(3.0))),
        (Preset::Endless, TerrainViewpoint::Valley, moved),
        (Preset::World, TerrainViewpoint::Air, Transform::IDENTITY),
    ] {
        let mut app = server();
        app.spawn((Terrain::from(preset).with_seed(11), place));
        let rig = app.spawn(Transform::from_xyz(5.0, -70.0, 0.0).looking_to(Vec3::X, Vec3::Y));
        let camera = app.spawn((viewpoint, ChildOf(rig)));
        let eye = wait_until_gone::<TerrainViewpoint>(&mut app, camera);
        let view = pose(&app, camera);
        assert!(app.ground(move |ground| ground.height(eye)).is_none_or(|height| height < eye.y));
        assert!(view.right().y.abs() < 1e-4, "{preset:?} has a tilted horizon");
        let hit = app.ground(move |ground| ground.cast_ray(Ray3d::new(eye, view.forward()), 2e4));
        assert!(hit.is_some_and(|hit| hit.position.distance(eye) > 100.0), "{preset:?}");
    }
}

#[test]
fn an_entity_starts_safely_and_travels_to_a_biome_while_the_origin_shifts() {
    let mut app = server();
    let player = app.spawn((PlaceOnGround::safely().with_height(1.0), RecenterOrigin::default()));
    app.update();
    app.spawn(Terrain::from(Preset::World).with_seed(4));
    for biome in [None, Some("dunes"), Some("tundra")] {
        if let Some(name) = biome {
            app.world_mut()
                .entity_mut(player)
                .insert(PlaceOnGround::in_biome(name).with_height(1.0));
        }
        wait_until_gone::<PlaceOnGround>(&mut app, player);
        app.update();
        let at = pose(&app, player).translation();
        let (below, is_dry, name) = app.ground(move |ground| {
            (
                ground.at(at).unwrap(),
                ground.water(at).is_none(),
                ground.biomes(at).unwrap().main().name.clone(),
            )
        });
        assert!(at.xz().length() <= 1000.0 && (at.y - below.position.y - 1.0).abs() < 0.01);
        assert!(is_dry && below.slope() < 0.65 && biome.is_none_or(|biome| biome == name));
    }
}

#[test]
fn with_no_such_place_the_entity_stays_and_is_told_why() {
    #[derive(Component)]
    struct Told(String);
    let mut app = server();
    app.spawn(Terrain::from(Preset::World));
    let player = app.spawn((PlaceOnGround::in_biome("moon"), Transform::from_xyz(1.0, 2.0, 3.0)));
    app.add_observer(|failed: On<PlaceOnGroundFailed>, mut commands: Commands| {
        commands.entity(failed.entity).insert(Told(failed.error.to_string()));
    });
    assert_eq!(wait_until_gone::<PlaceOnGround>(&mut app, player), vec3(1.0, 2.0, 3.0));
    let Told(error) = app.world().get(player).unwrap();
    assert!(error.contains("moon") && error.contains("woodland"), "{error}");
}

#[test]
fn a_game_can_ask_for_another_place_when_one_fails() {
    let mut app = server();
    app.spawn(Terrain::default().with_source(Formula(|_, _| 1.0)));
    let player = app.spawn(PlaceOnGround::in_biome("moon"));
    app.add_observer(|failed: On<PlaceOnGroundFailed>, mut commands: Commands| {
        commands.entity(failed.entity).insert(PlaceOnGround::safely());
    });
    assert_eq!(wait_until_gone::<PlaceOnGround>(&mut app, player), Vec3::Y * 16.0);
}

#[test]
fn it_takes_the_last_good_land_only_while_the_settings_are_refused() {
    let mut app = server();
    let flat = Terrain::default().with_source(Formula(|_, _| 1.0));
    let terrain = app.spawn(flat.clone());
    app.settle();
    app.change(terrain, |terrain| terrain.roughness = 7.0);
    let player = app.spawn(PlaceOnGround::here());
    assert_eq!(wait_until_gone::<PlaceOnGround>(&mut app, player).y, 16.0);

    app.change(terrain, |terrain| *terrain = flat.with_height_scale(50.0));
    app.world_mut().entity_mut(player).insert(PlaceOnGround::here());
    assert_eq!(wait_until_gone::<PlaceOnGround>(&mut app, player).y, 50.0);
}

#[test]
fn it_waits_for_a_path_that_has_moved() {
    let mut app = server();
    let mut flat = Terrain::default().with_source(Formula(|_, _| 0.0));
    let trench =
        |z| bevy_fractal_terrain::TerrainPath::new([[0.0, -1.0, z], [256.0, -1.0, z]], 8.0);
    flat.add_path(trench(20.0), 4.0);
    let terrain = app.spawn(flat);
    app.settle();
    app.change(terrain, |own| own.paths[0] = trench(128.0));
    let player = app.spawn((Transform::from_xyz(0.0, -15.0, 0.0), PlaceOnGround::here()));
    assert_eq!(wait_until_gone::<PlaceOnGround>(&mut app, player).y, -15.0);
}

#[test]
fn edits_in_every_frame_and_refused_settings_keep_nobody_waiting() {
    let mut app = server();
    let terrain = app.spawn(Terrain::default().with_source(Formula(|_, _| 1.0)));
    let player = app.spawn(PlaceOnGround::here());
    app.run_until(|app| {
        app.change(terrain, |own| own.edits.push(Edit::new([9.0; 2], 2.0, Brush::Raise(1e-3))));
        !app.world().entity(player).contains::<PlaceOnGround>()
    });
    assert_eq!(pose(&app, player).translation(), Vec3::Y * 16.0);

    app.change(terrain, |own| own.roughness = f32::NAN);
    let other = app.spawn(PlaceOnGround::safely());
    assert_eq!(wait_until_gone::<PlaceOnGround>(&mut app, other), Vec3::Y * 16.0);
}

#[test]
fn a_shift_moves_each_hierarchy_once_and_keeps_its_place_on_the_map() {
    #[derive(Resource, Default)]
    struct Shifts(Vec<Vec3>);
    let mut app = server();
    app.init_resource::<Shifts>().add_observer(
        |shifted: On<OriginShifted>, mut all: ResMut<Shifts>| {
            all.0.push(shifted.offset);
        },
    );
    let turned = Transform::from_rotation(Quat::from_rotation_y(0.7)).with_scale(Vec3::splat(2.0));
    let level = app.spawn(turned);
    let terrain =
        app.spawn((Terrain::default().with_endless(true).with_spacing(3.0), ChildOf(level)));
    let cart = app.spawn(Transform::from_xyz(5000.0, 9.0, -700.0));
    let [rider, load] = [1.0, 2.0]
        .map(|x| app.spawn((Transform::from_xyz(x, 0.0, 0.0), ChildOf(cart), ShiftWithOrigin)));
    let hut = app.spawn((Transform::from_xyz(40.0, 0.0, 0.0), ChildOf(level), ShiftWithOrigin));
    let sleeper = app.spawn((Transform::IDENTITY, ShiftWithOrigin));
    let sky = app.spawn(Transform::IDENTITY);
    app.settle();
    let before = [rider, load, hut, sleeper].map(|entity| on_map(&app, terrain, entity));

    app.world_mut().entity_mut(sleeper).insert(Disabled);
    app.world_mut().entity_mut(rider).insert(RecenterOrigin::default());
    app.update();
    app.world_mut().entity_mut(sleeper).remove::<Disabled>().insert_if_new(Visibility::default());
    app.world_mut().get_mut::<Transform>(sleeper).unwrap().set_changed();
    app.update();
    for (entity, before) in [rider, load, hut, sleeper].into_iter().zip(before) {
        assert!(on_map(&app, terrain, entity).distance(before) < 1e-3);
    }
    assert!(pose(&app, rider).translation().xz().length() < 6.0);
    assert_eq!(pose(&app, sky), GlobalTransform::IDENTITY);
    let shifts = &app.world().resource::<Shifts>().0;
    assert!(shifts.len() == 1 && shifts[0].distance(vec3(5001.0, 0.0, -700.0)) < 6.0);
}
