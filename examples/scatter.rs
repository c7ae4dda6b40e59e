//! Woods, grass and rocks, with toadstools of a game's own. The space bar fells the nearest thing.

mod scene;

use bevy::{
    camera_controller::free_camera::{FreeCamera, FreeCameraPlugin},
    input::common_conditions::input_just_pressed,
    prelude::*,
};
use bevy_fractal_terrain::prelude::*;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default(), FreeCameraPlugin))
        .add_systems(Startup, setup)
        .add_systems(Update, fell.run_if(input_just_pressed(KeyCode::Space)))
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    let cap = ScatterModel::mesh(
        assets.add(Cone::new(0.5, 0.8).mesh().resolution(8).build()),
        assets.add(StandardMaterial::from(Color::srgb(0.8, 0.1, 0.05))),
    );
    let toadstools = ScatterKind::new("toadstool", cap).with_cover(0.1).with_wood_size(30.0);
    let scatter = TerrainScatter::default().with_kind(toadstools.with_density(0.05));
    commands.spawn((Terrain::from(Preset::RollingHills), TerrainMaterial::default(), scatter));
    let flight = FreeCamera { walk_speed: 20.0, run_speed: 120.0, ..default() };
    commands.spawn((scene::camera(Vec3::new(0.0, 90.0, 220.0)), flight));
    commands.spawn(scene::sun());
}

fn fell(
    camera: Single<&Transform, With<Camera>>,
    things: Query<(&Scattered, &GlobalTransform)>,
    mut commands: Commands,
) {
    let distance = |place: &GlobalTransform| place.translation().distance(camera.translation);
    if let Some((thing, _)) = things.iter().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1))) {
        commands.trigger(RemoveScattered::new(thing.terrain, thing.id));
    }
}
