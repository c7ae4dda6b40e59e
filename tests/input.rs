//! Pointers and keys, shared between the land, the panel and the game.

mod support;

use bevy::{
    camera::RenderTarget,
    ecs::entity_disabling::Disabled,
    input::{
        ButtonState::{Pressed, Released},
        keyboard::{Key, KeyboardInput},
    },
    prelude::*,
    render::render_resource::TextureFormat,
};
use bevy_egui::PrimaryEguiContext;
use bevy_fractal_terrain::prelude::*;
use support::{window::*, *};

#[cfg(not(bevy_0_20))]
type PointerPress = Pointer<Press>;
#[cfg(not(bevy_0_20))]
type PointerDrag = Pointer<Drag>;
#[cfg(not(bevy_0_20))]
type PointerDragEnd = Pointer<DragEnd>;

const ON_LAND: Vec2 = Vec2::new(700.0, 400.0);
const ON_SEED_FIELD: Vec2 = Vec2::new(90.0, 62.0);

#[derive(Resource, Default)]
struct Noticed {
    presses: usize,
    drags: usize,
    drag_ends: usize,
    keys: Vec<(KeyCode, bool)>,
}

fn camera() -> impl Bundle {
    (Camera3d::default(), Transform::from_xyz(0.0, 100.0, 0.0).looking_at(Vec3::ZERO, Vec3::NEG_Z))
}

fn game(panel: bool) -> (App, Entity) {
    let mut app = windowed_app("assets", |app| {
        if panel {
            app.add_plugins(TerrainPanelPlugin::default());
        }
    });
    app.init_resource::<Noticed>().add_systems(
        Update,
        |mut keys: MessageReader<KeyboardInput>, mut noticed: ResMut<Noticed>| {
            noticed.keys.extend(keys.read().map(|key| (key.key_code, key.state.is_pressed())));
        },
    );
    let terrain = app
        .world_mut()
        .spawn(Terrain::default())
        .observe(|_: On<PointerPress>, mut noticed: ResMut<Noticed>| noticed.presses += 1)
        .observe(|_: On<PointerDrag>, mut noticed: ResMut<Noticed>| noticed.drags += 1)
        .observe(|_: On<PointerDragEnd>, mut noticed: ResMut<Noticed>| noticed.drag_ends += 1)
        .id();
    (app, terrain)
}

fn wait(app: &mut App) {
    (0..4).for_each(|_| app.settle());
}

fn noticed(app: &App) -> &Noticed {
    app.world().resource()
}

/// Returns whether the game's buttons saw it.
fn click(app: &mut App, position: Vec2) -> bool {
    app.point_at(position);
    app.button(Pressed);
    let seen = app.world().resource::<ButtonInput<MouseButton>>().pressed(MouseButton::Left);
    app.button(Released);
    app.update();
    seen
}

fn holders(app: &mut App) -> Vec<Entity> {
    app.world_mut()
        .query_filtered::<Entity, (With<PrimaryEguiContext>, Allow<Disabled>)>()
        .iter(app.world())
        .collect()
}

#[test]
fn a_drag_outlasts_edits_and_new_land() {
    let (mut app, terrain) = game(false);
    app.spawn(camera());
    wait(&mut app);
    app.point_at(ON_LAND);
    app.button(Pressed);
    for stroke in 1..=6 {
        match stroke {
            ..4 => app.world_mut().trigger(EditTerrain::new(
                terrain,
                Vec3::ZERO,
                60.0,
                Brush::Raise(1.0),
            )),
            _ => app.change(terrain, |terrain| terrain.size = (10 * stroke).into()),
        }
        app.settle();
        app.point_at(ON_LAND + stroke as f32);
        assert_eq!(noticed(&app).drags, stroke as usize);
    }
    app.button(Released);
    app.update();
    assert_eq!(
        (noticed(&app).drag_ends, app.world().get::<Children>(terrain).unwrap().len()),
        (1, 1)
    );
}

#[test]
fn an_edited_chunk_keeps_its_entity_and_loses_what_the_game_gave_it() {
    #[derive(Component)]
    struct Planted;

    let mut app = app();
    let terrain = app.spawn(Terrain::default().with_size(65));
    app.settle();
    let (chunk, before) = app.chunks().remove(0);
    app.world_mut().entity_mut(chunk).insert(Planted).with_child(Planted);
    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 9.0, Brush::Raise(3.0)));
    app.settle();
    let (same, after) = app.chunks().remove(0);
    assert_eq!((same, app.count::<Planted>()), (chunk, 0));
    assert!((after.position(32, 32).y - before.position(32, 32).y - 3.0).abs() < 1e-4);
}

#[test]
fn pickable_reaches_the_chunks() {
    let (mut app, terrain) = game(false);
    app.spawn(camera());
    app.world_mut().entity_mut(terrain).insert(Pickable::IGNORE);
    wait(&mut app);
    click(&mut app, ON_LAND);
    assert_eq!(noticed(&app).presses, 0);
    app.world_mut().entity_mut(terrain).remove::<Pickable>();
    click(&mut app, ON_LAND);
    assert_eq!(noticed(&app).presses, 1);
}

#[test]
fn a_click_on_the_panel_does_not_reach_picking() {
    let (mut app, _) = game(true);
    app.spawn(camera());
    wait(&mut app);
    assert_eq!((click(&mut app, ON_SEED_FIELD), noticed(&app).presses), (false, 0));
    assert_eq!((click(&mut app, ON_LAND), noticed(&app).presses), (true, 1));
}

#[test]
fn typing_stays_in_the_panel_and_a_held_key_is_still_released() {
    let (mut app, terrain) = game(true);
    app.spawn(camera());
    wait(&mut app);
    app.key(KeyCode::KeyW, "w", Pressed);
    click(&mut app, ON_SEED_FIELD);
    app.key(KeyCode::Digit7, "7", Pressed);
    let keys = app.world().resource::<ButtonInput<Key>>();
    assert!(keys.get_pressed().eq([&Key::Character("w".into())]));
    assert!(app.world().resource::<ButtonInput<KeyCode>>().get_pressed().eq(&[KeyCode::KeyW]));
    app.key(KeyCode::Digit7, "7", Released);
    app.key(KeyCode::KeyW, "w", Released);
    assert!(app.world().resource::<ButtonInput<KeyCode>>().just_released(KeyCode::KeyW));
    wait(&mut app);
    assert_eq!(noticed(&app).keys, [(KeyCode::KeyW, true), (KeyCode::KeyW, false)]);
    assert_eq!(app.land(terrain).settings().seed, 7);
}

#[test]
fn the_panel_follows_whichever_camera_shows_the_window() {
    let switches: [fn(&mut EntityWorldMut, bool); 2] = [
        |camera, on| _ = if on { camera.remove::<Disabled>() } else { camera.insert(Disabled) },
        |camera, on| camera.get_mut::<Camera>().unwrap().is_active = on,
    ];
    for switch in switches {
        let (mut app, terrain) = game(true);
        let first = app.spawn(camera());
        wait(&mut app);
        switch(&mut app.world_mut().entity_mut(first), false);
        wait(&mut app);
        assert!(click(&mut app, ON_SEED_FIELD), "a panel that nobody sees took a click");
        app.key(KeyCode::Digit7, "7", Pressed);
        app.key(KeyCode::Digit7, "7", Released);
        wait(&mut app);
        assert_eq!(app.land(terrain).settings().seed, 0);

        let second = app.spawn((camera(), Camera { order: 1, ..default() }));
        wait(&mut app);
        assert_eq!(holders(&mut app), [second]);
        assert!(!click(&mut app, ON_SEED_FIELD));
        switch(&mut app.world_mut().entity_mut(first), true);
        wait(&mut app);
        assert_eq!(holders(&mut app), [second]);
        app.world_mut().despawn(second);
        wait(&mut app);
        assert_eq!(holders(&mut app), [first]);
        assert!(!click(&mut app, ON_SEED_FIELD));
    }
}

#[test]
fn neither_a_texture_camera_nor_a_clone_gets_the_panel() {
    let (mut app, _) = game(true);
    let image = Image::new_target_texture(64, 64, TextureFormat::Rgba8UnormSrgb, None);
    let image = app.world_mut().resource_mut::<Assets<Image>>().add(image);
    app.spawn((camera(), RenderTarget::Image(image.into())));
    wait(&mut app);
    let main = app.spawn(camera());
    wait(&mut app);
    assert_eq!(holders(&mut app), [main]);
    app.add_systems(
        Update,
        (move |mut commands: Commands| _ = commands.entity(main).clone_and_spawn())
            .run_if(run_once),
    );
    wait(&mut app);
    assert_eq!(holders(&mut app), [main]);
}
