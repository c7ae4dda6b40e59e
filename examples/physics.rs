//! Balls roll down a valley. Needs the cargo feature `avian`.

mod scene;

use avian3d::prelude::*;
use bevy::prelude::*;
use bevy_fractal_terrain::prelude::*;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default(), PhysicsPlugins::default()))
        .add_systems(Startup, setup)
        .run();
}

fn setup(mut commands: Commands) {
    // The middle row of the control grid is low, and falls towards +x.
    let valley = Start::Grid(vec![vec![2.5, 2.0, 1.5], vec![0.0, -2.0, -1.0], vec![1.0, 0.5, 0.5]]);
    let terrain = Terrain::default()
        .with_size(129)
        .with_start(valley)
        .with_roughness(0.3)
        .with_height_scale(8.0)
        .with_interpolation(Interpolation::Smooth)
        .with_palette(Palette::Meadow);
    commands.spawn(terrain).observe(drop_balls);
    commands.spawn(scene::camera(Vec3::new(40.0, 70.0, 110.0)));
    commands.spawn(scene::sun());
}

fn drop_balls(
    _: On<TerrainReady>,
    ground: Ground,
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let look = (
        Mesh3d(meshes.add(Sphere::new(1.5))),
        MeshMaterial3d(materials.add(Color::srgb(0.9, 0.2, 0.1))),
    );
    for index in 0..24 {
        let spot =
            Vec3::new(-50.0 + 8.0 * (index % 6) as f32, 0.0, -45.0 + 8.0 * (index / 6) as f32);
        let Some(height) = ground.height(spot) else { continue };
        let body = (
            RigidBody::Dynamic,
            Collider::sphere(1.5),
            AngularDamping(0.5),
            NeedsGround::default(),
        );
        commands.spawn((
            body,
            look.clone(),
            Transform::from_translation(spot.with_y(height + 5.0)),
        ));
    }
}
