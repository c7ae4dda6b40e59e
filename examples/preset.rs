//! A terrain from `assets/island.terrain.ron`. With Bevy's `file_watcher` feature, saving that
//! file changes the land.

mod scene;

use bevy::prelude::*;
use bevy_fractal_terrain::prelude::*;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default()))
        .add_systems(Startup, setup)
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(TerrainPreset(assets.load("island.terrain.ron")));
    commands.spawn(scene::camera(Vec3::new(900.0, 900.0, 2200.0)));
    commands.spawn(scene::sun());
}
