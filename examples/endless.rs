//! A flight without end. The origin follows the camera, so positions never lose precision.

mod scene;

use bevy::prelude::*;
use bevy_fractal_terrain::prelude::*;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default()))
        .add_systems(Startup, setup)
        .add_systems(Update, fly)
        .run();
}

const VIEW_DISTANCE: f32 = 8000.0;

fn setup(mut commands: Commands) {
    commands.spawn((
        Terrain::from(Preset::Endless),
        TerrainDetail::default().with_view_distance(VIEW_DISTANCE),
    ));
    commands.spawn((
        scene::camera_in_fog(Vec3::new(0.0, 300.0, 2000.0), VIEW_DISTANCE),
        // With `Hdr`, it leaves black specks on far vertex colours.
        Msaa::Off,
        RecenterOrigin::default(),
    ));
    commands.spawn(scene::sun());
}

fn fly(mut camera: Single<&mut Transform, With<Camera>>, ground: Ground, time: Res<Time>) {
    camera.translation.z -= 200.0 * time.delta_secs();
    if let Some(height) = ground.height(camera.translation) {
        camera.translation.y.smooth_nudge(&(height + 400.0), 0.5, time.delta_secs());
    }
}
