//! An endless world of ten biomes, with the panel. This is the README's second program.

use bevy::{camera::Hdr, prelude::*};
use bevy_fractal_terrain::prelude::*;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default(), TerrainPanelPlugin::default()))
        .add_systems(Startup, setup)
        .run();
}

fn setup(mut commands: Commands) {
    commands.spawn(TerrainBundle::new(Preset::World).with_seed(7));

    let (color, falloff) =
        (Color::linear_rgb(0.5, 0.85, 1.6), FogFalloff::Linear { start: 3e3, end: 14e3 });
    commands.spawn((
        Camera3d::default(),
        Hdr,
        TerrainViewpoint::Air,
        DistanceFog { color, falloff, ..default() },
    ));
    commands.spawn((
        DirectionalLight::default(),
        Transform::default().looking_to(Vec3::NEG_ONE, Vec3::Y),
    ));
    commands.insert_resource(ClearColor(color));
    commands.insert_resource(GlobalAmbientLight { brightness: 700.0, ..default() });
}
