//! Terrain with a panel, a camera and a light.

use bevy::prelude::*;
use bevy_fractal_terrain::prelude::*;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default(), TerrainPanelPlugin::default()))
        .add_systems(Startup, setup)
        .run();
}

fn setup(mut commands: Commands) {
    commands.spawn(Terrain::default().with_seed(7).with_roughness(0.5).with_feature_size(64));
    let view = Transform::from_xyz(0.0, 150.0, 260.0).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((Camera3d::default(), view));
    let sun = Transform::from_xyz(2.0, 1.0, 1.0).looking_at(Vec3::ZERO, Vec3::Y);
    commands.spawn((DirectionalLight { illuminance: 4000.0, ..default() }, sun));
}
