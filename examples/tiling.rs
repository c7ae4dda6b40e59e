//! A wrapped map, repeated 3x3 with no seam in shape or light.

mod scene;

use bevy::prelude::*;
use bevy_fractal_terrain::prelude::*;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default()))
        .add_systems(Startup, setup)
        .run();
}

fn setup(mut commands: Commands) {
    let tile = Terrain::default()
        .with_size(129)
        .with_edges(Edges::Wrap)
        .with_interpolation(Interpolation::Smooth)
        .with_palette(Palette::Natural);
    for x in [-128.0, 0.0, 128.0] {
        for z in [-128.0, 0.0, 128.0] {
            commands.spawn((tile.clone(), Transform::from_xyz(x, 0.0, z)));
        }
    }
    commands.spawn(scene::camera(Vec3::new(0.0, 300.0, 370.0)));
    commands.spawn(scene::sun());
}
