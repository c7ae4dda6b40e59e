//! Three villages on any seed, joined by roads and a bridge: `cargo run --example level -- 7`.

mod scene;
mod villages;

use std::f32::consts::TAU;

use bevy::{
    camera_controller::free_camera::{FreeCamera, FreeCameraPlugin},
    light::CascadeShadowConfigBuilder,
    prelude::*,
};
use bevy_fractal_terrain::{prelude::*, roads::BridgeSpan};
use villages::Village;

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default(), FreeCameraPlugin, villages::plugin))
        .add_systems(Startup, setup)
        .add_systems(Update, (look_at_bridge, build_houses))
        .run();
}

fn setup(mut commands: Commands) -> Result {
    let seed = std::env::args().nth(1).map_or(Ok(1), |seed| seed.parse())?;
    let detail = TerrainDetail::default().with_view_distance(4000.0);
    commands.spawn((
        Terrain::from(Preset::Highlands).with_seed(seed),
        detail,
        TerrainMaterial::default(),
        TerrainScatter::default(),
    ));
    let flight = FreeCamera { walk_speed: 30.0, run_speed: 150.0, ..default() };
    commands.spawn((scene::camera_in_fog(vec3(0.0, 1500.0, 1000.0), 4000.0), flight));
    commands.spawn((
        DirectionalLight { illuminance: 7000.0, shadow_maps_enabled: true, ..default() },
        CascadeShadowConfigBuilder { maximum_distance: 500.0, ..default() }.build(),
        Transform::default().looking_to(vec3(0.7, -0.75, -0.6), Vec3::Y),
    ));
    Ok(())
}

/// Once there is one, looks over the first bridge towards the villages.
fn look_at_bridge(
    bridges: Query<(&BridgeSpan, &GlobalTransform)>,
    villages: Query<&GlobalTransform, With<Village>>,
    ground: Ground,
    mut camera: Single<&mut Transform, With<Camera3d>>,
    mut is_done: Local<bool>,
) {
    let Some((span, pose)) = bridges.iter().next().filter(|_| !*is_done) else { return };
    let bridge = pose.transform_point(span.deck[0]);
    let middle = villages.iter().map(GlobalTransform::translation).sum::<Vec3>() / 3.0;
    let eye = bridge + (bridge - middle).with_y(0.0).normalize_or(Vec3::Z) * 120.0;
    let eye = eye.with_y(ground.height(eye).unwrap_or(eye.y).max(bridge.y) + 85.0);
    **camera = Transform::from_translation(eye).looking_at(bridge.lerp(middle, 0.3), Vec3::Y);
    *is_done = true;
}

/// Houses stand round each square, wherever the roads have left room.
fn build_houses(
    villages: Query<(Entity, &Transform), (With<Village>, Without<Children>)>,
    terrain: Single<(&Terrain, &TerrainStatus)>,
    assets: Res<AssetServer>,
    mut commands: Commands,
) {
    let (terrain, status) = *terrain;
    let Some(land) = status
        .land()
        .filter(|land| land.settings().paths.len() == 2 && land.settings().edits == terrain.edits)
    else {
        return;
    };
    let gable = Triangle2d::new(vec2(-3.7, 1.7), vec2(3.7, 1.7), vec2(0.0, 4.6));
    for (village, center) in &villages {
        let door = Mesh::from(Cuboid::new(1.2, 2.2, 8.1)).translated_by(Vec3::NEG_Y * 0.6);
        let parts = [
            (Cuboid::new(6.0, 3.4, 8.0).into(), [0.85, 0.8, 0.7]),
            (Extrusion::new(gable, 9.0).into(), [0.5, 0.2, 0.13]),
            (door, [0.25, 0.15, 0.08]),
        ];
        let parts = parts.map(|(mesh, color): (Mesh, _)| {
            let material = StandardMaterial {
                base_color: Color::srgb_from_array(color),
                perceptual_roughness: 1.0,
                ..default()
            };
            (Mesh3d(assets.add(mesh)), MeshMaterial3d(assets.add(material)))
        });
        for turn in (0..9).map(|house| Quat::from_rotation_y(house as f32 * TAU / 9.0)) {
            let house =
                Transform::from_translation(turn * vec3(0.0, 1.7, 18.0)).with_rotation(turn);
            let place =
                status.map_from_world(center.translation + house.translation).unwrap_or_default();
            let mut road_points = land.settings().paths.iter().flat_map(|path| path.line());
            if road_points.all(|[x, _, z]| (x - place.x).hypot(z - place.z) > 4.5) {
                parts
                    .iter()
                    .for_each(|part| _ = commands.spawn((part.clone(), house, ChildOf(village))));
            }
        }
    }
}
