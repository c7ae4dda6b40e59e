//! A server with no window and no meshes that asks for heights.

use bevy::prelude::*;
use bevy_fractal_terrain::prelude::*;

fn main() {
    App::new()
        .add_plugins((
            MinimalPlugins,
            AssetPlugin::default(),
            TerrainPlugin::default().with_meshes(false),
        ))
        .add_systems(Startup, |mut commands: Commands| {
            commands.spawn(Terrain::from(Preset::Endless)).observe(survey);
        })
        .run();
}

fn survey(_: On<TerrainReady>, ground: Ground, mut exit: MessageWriter<AppExit>) {
    for x in [0.0, 1000.0, -250_000.0] {
        if let Some(point) = ground.at(Vec3::X * x) {
            let (height, slope) = (point.position.y, point.slope().to_degrees());
            println!("at x = {x} the ground is {height:.1} high and slopes {slope:.0}°");
        }
    }
    exit.write(AppExit::Success);
}
