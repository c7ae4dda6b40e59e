//! Players share one terrain through `bevy_replicon`, on this machine. Needs the cargo feature `avian`.
//!
//! Start `cargo run --example multiplayer -- server`, and then `cargo run --example multiplayer` for each player.
//! Click to dig, press R at each end of a road, and press F to fell the tree by the pointer.

mod client;
mod protocol;
#[path = "../scene/mod.rs"]
mod scene;
mod server;

use std::net::Ipv4Addr;

use bevy::{
    camera_controller::free_camera::{FreeCamera, FreeCameraPlugin},
    log::LogPlugin,
    prelude::*,
};
use bevy_fractal_terrain::prelude::*;
use protocol::Ball;

const PORT: u16 = 5730;

fn main() -> Result {
    if std::env::args().nth(1).is_some_and(|role| role == "server") {
        let (mut app, address) = server::app(PORT)?;
        println!("listening on {address}");
        app.add_plugins(LogPlugin::default()).run();
        return Ok(());
    }
    let mut app = App::new();
    app.add_plugins((DefaultPlugins, TerrainPlugin::default(), FreeCameraPlugin))
        .add_systems(Startup, setup)
        .add_systems(Update, (play, show_balls));
    client::connect(&mut app, (Ipv4Addr::LOCALHOST, PORT).into())?;
    app.run();
    Ok(())
}

fn setup(mut commands: Commands) {
    commands.spawn((
        Terrain(protocol::level()),
        TerrainMaterial::default(),
        TerrainScatter::default(),
    ));
    let flight = FreeCamera { walk_speed: 20.0, run_speed: 120.0, ..default() };
    commands.spawn((scene::camera(vec3(30.0, 85.0, 70.0)), flight));
    commands.spawn(scene::sun());
}

fn play(
    window: Single<&Window>,
    camera: Single<(&Camera, &GlobalTransform)>,
    (mouse, keys): (Res<ButtonInput<MouseButton>>, Res<ButtonInput<KeyCode>>),
    ground: Ground,
    plants: Query<(&Scattered, &GlobalTransform)>,
    mut road_start: Local<Option<Vec3>>,
    mut commands: Commands,
) {
    let (camera, view) = *camera;
    let ray = window.cursor_position().and_then(|at| camera.viewport_to_world(view, at).ok());
    let Some(hit) = ray.and_then(|ray| ground.cast_ray(ray, 1000.0)) else { return };
    if mouse.just_pressed(MouseButton::Left) {
        commands.trigger(EditTerrain::new(hit.terrain, hit.position, 10.0, Brush::Lower(5.0)));
    }
    if keys.just_pressed(KeyCode::KeyR) {
        match road_start.take() {
            Some(start) => commands.trigger(LayPath::road(hit.terrain, [start, hit.position], 5.0)),
            None => *road_start = Some(hit.position),
        }
    }
    if keys.just_pressed(KeyCode::KeyF) {
        let distance = |place: &GlobalTransform| place.translation().distance(hit.position);
        let nearest = plants.iter().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)));
        if let Some((plant, _)) = nearest {
            commands.trigger(RemoveScattered::new(plant.terrain, plant.id));
        }
    }
}

fn show_balls(balls: Query<Entity, Added<Ball>>, assets: Res<AssetServer>, mut commands: Commands) {
    for ball in &balls {
        commands.entity(ball).insert((
            Mesh3d(assets.add(Sphere::new(Ball::RADIUS).into())),
            MeshMaterial3d(assets.add(StandardMaterial::from(Color::srgb(0.9, 0.2, 0.1)))),
        ));
    }
}
