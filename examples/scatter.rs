//! The same trees in the same places on every visit, on gentle slopes above the water.

mod scene;

use bevy::{
    camera_controller::free_camera::{FreeCamera, FreeCameraPlugin},
    math::DVec3,
    prelude::*,
};
use bevy_fractal_terrain::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default(), FreeCameraPlugin))
        .add_systems(Startup, setup)
        .run();
}

/// One tree may grow in each square of this many samples.
const PLOT: i64 = 8;

#[derive(Resource)]
struct Tree(Mesh3d, MeshMaterial3d<StandardMaterial>);

fn setup(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
) {
    let cone = Cone::new(2.0, 8.0).mesh().resolution(6).anchor(bevy::mesh::ConeAnchor::Base);
    commands.insert_resource(Tree(
        meshes.add(cone).into(),
        materials.add(Color::srgb(0.1, 0.3, 0.12)).into(),
    ));
    let terrain = Terrain::default()
        .with_endless(true)
        .with_feature_size(128)
        .with_height_scale(30.0)
        .with_roughness(0.42)
        .with_interpolation(Interpolation::Smooth)
        .with_shaping(Shaping::default().with_sea_level(0.42))
        .with_surface(
            Surface::default().with_palette(Palette::Meadow).with_water(Water::default()),
        );
    commands.spawn((terrain, TerrainDetail::default().with_view_distance(1500.0))).observe(plant);
    let fog = DistanceFog {
        color: scene::SKY,
        falloff: FogFalloff::Linear { start: 300.0, end: 1500.0 },
        ..default()
    };
    commands.spawn((
        scene::camera(Vec3::new(0.0, 90.0, 220.0)),
        fog,
        FreeCamera { walk_speed: 60.0, run_speed: 240.0, ..default() },
    ));
    commands.spawn(scene::sun());
}

fn plant(
    ready: On<ChunkReady>,
    terrains: Query<&TerrainStatus>,
    ground: Ground,
    tree: Res<Tree>,
    mut commands: Commands,
) -> Result {
    if ready.chunk.level() > 1 {
        return Ok(());
    }
    let status = terrains.get(ready.entity)?;
    let on_map = |x: f64, z: f64| status.world_from_map(DVec3::new(x, 0.0, z)).unwrap_or(Vec3::NAN);
    let sea =
        status.land().and_then(|land| Some(land.sea_height()? * land.settings().height_scale));
    let ([first_x, first_z], [width, depth]) =
        (ready.chunk.patch().window().origin(), ready.chunk.patch().extent());
    let corner = on_map(first_x as f64, first_z as f64);
    for z in (first_z..first_z + depth).step_by(PLOT as usize) {
        for x in (first_x..first_x + width).step_by(PLOT as usize) {
            // Seeded by the plot alone, so neither the chunk's level nor the order of visits matters.
            let mut random = Pcg64::seed_from_u64((x << 32 ^ z).cast_unsigned());
            let mut somewhere = |start: i64| start as f64 + random.random_range(0.0..PLOT as f64);
            let suits =
                |spot: &GroundPoint| spot.slope() < 0.35 && Some(spot.position.y - 1.0) > sea;
            if let Some(spot) = ground.at(on_map(somewhere(x), somewhere(z))).filter(suits) {
                let place = Transform::from_translation(spot.position - corner);
                commands.spawn((
                    tree.0.clone(),
                    tree.1.clone(),
                    place,
                    ChildOf(ready.chunk_entity),
                ));
            }
        }
    }
    Ok(())
}
