//! Click to dig a crater, and press Z to undo it.

mod scene;

use bevy::{input::common_conditions::input_just_pressed, prelude::*};
use bevy_fractal_terrain::prelude::*;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default()))
        .add_systems(Startup, setup)
        .add_systems(
            Update,
            (
                dig.run_if(input_just_pressed(MouseButton::Left)),
                undo.run_if(input_just_pressed(KeyCode::KeyZ)),
            ),
        )
        .run();
}

/// A raised rim, then the hole inside it: a radius and a brush for each.
const CRATER: [(f32, Brush); 2] = [(28.0, Brush::Raise(12.0)), (19.0, Brush::Lower(24.0))];

fn setup(mut commands: Commands) {
    commands.spawn(
        Terrain::default()
            .with_roughness(0.35)
            .with_interpolation(Interpolation::Smooth)
            .with_palette(Palette::Meadow),
    );
    commands.spawn(scene::camera(Vec3::new(0.0, 150.0, 180.0)));
    commands.spawn(scene::sun());
}

fn dig(
    window: Single<&Window>,
    camera: Single<(&Camera, &GlobalTransform)>,
    ground: Ground,
    mut commands: Commands,
) {
    let (camera, view) = *camera;
    let ray =
        window.cursor_position().and_then(|cursor| camera.viewport_to_world(view, cursor).ok());
    if let Some(hit) = ray.and_then(|ray| ground.cast_ray(ray, f32::INFINITY)) {
        for (radius, brush) in CRATER {
            commands.trigger(EditTerrain::new(hit.terrain, hit.position, radius, brush));
        }
    }
}

fn undo(mut terrain: Single<&mut Terrain>) {
    let kept = terrain.edits.len().saturating_sub(CRATER.len());
    terrain.edits.truncate(kept);
}
