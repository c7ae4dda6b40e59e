//! Sun, sky and haze, scaled to the land.

use bevy::{
    light::{CascadeShadowConfigBuilder, NotShadowCaster, NotShadowReceiver},
    mesh::VertexAttributeValues,
    prelude::*,
};
use bevy_fractal_terrain::prelude::*;

use crate::{Options, camera::Framed, viewpoint};

const HAZE: Color = Color::srgb(0.82, 0.92, 1.08);
const ZENITH: Color = Color::srgb(0.16, 0.44, 0.9);
const SUNLIGHT: Color = Color::srgb(1.0, 0.96, 0.9);

#[derive(Component)]
struct Dome;

pub fn plugin(app: &mut App) {
    app.insert_resource(ClearColor(HAZE))
        .insert_resource(GlobalAmbientLight {
            color: Color::srgb(0.68, 0.8, 1.0),
            brightness: 520.0,
            ..default()
        })
        .add_systems(Startup, spawn)
        .add_systems(Update, fit_to_land)
        .add_observer(light_from_the_side);
}

fn spawn(
    options: Res<Options>,
    camera: Single<Entity, With<Camera3d>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut commands: Commands,
) {
    commands.spawn(DirectionalLight {
        color: SUNLIGHT,
        illuminance: 7500.0,
        shadow_maps_enabled: !options.plain,
        ..default()
    });
    let mut dome = Sphere::new(1.0).mesh().uv(24, 96);
    let directions = dome
        .attribute(Mesh::ATTRIBUTE_POSITION)
        .and_then(VertexAttributeValues::as_float3)
        .unwrap_or_default();
    // The sphere's poles are on z, and are turned upright below.
    let color = |[_, _, up]: &[f32; 3]| {
        HAZE.to_linear().mix(&ZENITH.to_linear(), 1.0 - (-5.0 * up.max(0.0)).exp()).to_f32_array()
    };
    let colors: Vec<[f32; 4]> = directions.iter().map(color).collect();
    dome.insert_attribute(Mesh::ATTRIBUTE_COLOR, colors);
    let material =
        StandardMaterial { unlit: true, fog_enabled: false, cull_mode: None, ..default() };
    let upright = Transform::from_rotation(Quat::from_rotation_arc(Vec3::Z, Vec3::Y));
    commands.spawn((
        Dome,
        upright,
        Mesh3d(meshes.add(dome)),
        MeshMaterial3d(materials.add(material)),
        NotShadowCaster,
        NotShadowReceiver,
    ));
    commands.entity(*camera).insert(DistanceFog { color: HAZE, ..default() });
}

/// Slopes read best in low light from one side.
fn light_from_the_side(
    framed: On<Framed>,
    mut sun: Single<&mut Transform, With<DirectionalLight>>,
) {
    let (yaw, ..) = framed.0.rotation.to_euler(EulerRot::YXZ);
    sun.rotation = Quat::from_euler(EulerRot::YXZ, yaw - 1.3, -0.5, 0.0);
}

fn fit_to_land(
    terrain: Single<(&TerrainStatus, &TerrainDetail)>,
    camera: Single<(&Transform, &mut Projection, &mut DistanceFog)>,
    mut dome: Single<&mut Transform, (With<Dome>, Without<Projection>)>,
    sun: Single<Entity, With<DirectionalLight>>,
    mut fitted: Local<(f32, bool)>,
    mut commands: Commands,
) {
    let (view, mut projection, mut fog) = camera.into_inner();
    let (status, detail) = *terrain;
    let Some(land) = status.land() else { return };
    let (width, endless) = (viewpoint::width(land, detail), land.settings().endless);
    let far = 20.0 * width.max(detail.view_distance);
    (dome.translation, dome.scale) = (view.translation, Vec3::splat(0.9 * far));
    if std::mem::replace(&mut *fitted, (width, endless)) == (width, endless) {
        return;
    }
    *projection = PerspectiveProjection { far, ..default() }.into();
    fog.falloff = match endless {
        // Nothing shows at the view distance, so the land's edge never does.
        true => FogFalloff::Linear { start: 0.3 * width, end: width },
        false => FogFalloff::ExponentialSquared { density: 0.42 / width.max(5000.0) },
    };
    let cascades = CascadeShadowConfigBuilder {
        num_cascades: 3,
        first_cascade_far_bound: (0.05 * width).max(0.2),
        maximum_distance: (1.5 * width).max(1.0),
        ..default()
    };
    commands.entity(*sun).insert(cascades.build());
}
