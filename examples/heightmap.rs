//! A terrain from a 16-bit PNG, at a scale that is fitted to it.

mod scene;

use bevy::prelude::*;
use bevy_fractal_terrain::prelude::*;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default(), TerrainPanelPlugin::default()))
        .add_systems(Startup, setup)
        .run();
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    let surface = Surface::default().with_palette(Palette::Natural).with_cliffs(Cliffs::default());
    commands.spawn((
        Terrain::default().with_surface(surface),
        TerrainHeightmap(assets.load("valley.png")),
    ));
    commands.spawn(scene::camera(Vec3::new(0.0, 150.0, 260.0)));
    commands.spawn(scene::sun());
}
