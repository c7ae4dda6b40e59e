//! Two players on a split screen, with a minimap, through a day and a night.
//! One walks with W, A and D, and the other with the arrow keys. Space skips an hour.

use std::f32::consts::TAU;

use bevy::{
    camera::{Hdr, ScalingMode, Viewport},
    light::CascadeShadowConfigBuilder,
    prelude::*,
};
use bevy_fractal_terrain::prelude::*;

const SECONDS_PER_HOUR: f32 = 4.0;
const EYE_HEIGHT: f32 = 2.5;
const SKY_AT_NOON: Vec3 = vec3(0.55, 0.9, 1.55);
const SKY_AT_DUSK: Vec3 = vec3(0.42, 0.24, 0.2);
const SKY_AT_NIGHT: Vec3 = vec3(0.006, 0.011, 0.03);

#[derive(Resource)]
struct Hour(f32);

/// The keys for left, forwards and right.
#[derive(Component)]
struct Player([KeyCode; 3]);

/// A camera's share of the window.
#[derive(Component)]
struct Pane(Rect);

#[derive(Component)]
struct Minimap;

/// The sun or the moon.
#[derive(Component)]
struct Orbit {
    highest_at: f32,
    illuminance: f32,
    color: Vec3,
}

fn main() {
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default()))
        .insert_resource(Hour(8.0))
        .add_systems(Startup, (spawn_world, spawn_cameras))
        .add_systems(
            Update,
            (walk, follow_first_player, fit_panes, pass_time, light_the_hour).chain(),
        )
        .run();
}

fn spawn_world(mut commands: Commands) {
    commands.spawn((
        Terrain::from(Preset::Highlands),
        TerrainMaterial::default(),
        TerrainScatter::default(),
    ));
    // The terrain takes the brightest light that is up and has shadows for its sun.
    for (highest_at, illuminance, color) in
        [(12.0, 9000.0, vec3(1.0, 0.92, 0.8)), (0.0, 500.0, vec3(0.5, 0.65, 1.0))]
    {
        let cascades = CascadeShadowConfigBuilder {
            num_cascades: 2,
            first_cascade_far_bound: 50.0,
            maximum_distance: 400.0,
            ..default()
        };
        commands.spawn((
            DirectionalLight::default(),
            cascades.build(),
            Orbit { highest_at, illuminance, color },
        ));
    }
}

fn spawn_cameras(mut commands: Commands) {
    let players = [
        ([KeyCode::KeyA, KeyCode::KeyW, KeyCode::KeyD], vec3(-7000.0, 0.0, 2800.0), Vec3::NEG_X),
        (
            [KeyCode::ArrowLeft, KeyCode::ArrowUp, KeyCode::ArrowRight],
            vec3(-12836.0, 0.0, -7336.0),
            Vec3::NEG_Z,
        ),
    ];
    for (number, (keys, place, ahead)) in (0..).zip(players) {
        let left = number as f32 / 2.0;
        commands.spawn((
            Camera3d::default(),
            Camera { order: number, ..default() },
            Hdr,
            Pane(Rect::new(left, 0.0, left + 0.5, 1.0)),
            DistanceFog { falloff: FogFalloff::Linear { start: 1000.0, end: 8000.0 }, ..default() },
            Transform::from_translation(place).looking_to(ahead, Vec3::Y),
            Player(keys),
            children![(
                PointLight {
                    intensity: 2e6,
                    range: 40.0,
                    color: Color::srgb(1.0, 0.75, 0.45),
                    ..default()
                },
                Transform::from_xyz(0.6, 0.5, 0.0),
            )],
        ));
    }
    // Every active camera counts as a viewer, so the land and its plants are there for this one too.
    commands.spawn((
        Camera3d::default(),
        Camera { order: 2, ..default() },
        Hdr,
        Pane(Rect::new(0.41, 0.02, 0.59, 0.34)),
        Projection::from(OrthographicProjection {
            scaling_mode: ScalingMode::FixedVertical { viewport_height: 600.0 },
            far: 4000.0,
            ..OrthographicProjection::default_3d()
        }),
        // A map must be readable at night.
        AmbientLight { brightness: 2000.0, ..default() },
        Transform::default().looking_to(Vec3::NEG_Y, Vec3::NEG_Z),
        Minimap,
    ));
}

fn walk(
    mut players: Query<(&Player, &mut Transform)>,
    keys: Res<ButtonInput<KeyCode>>,
    time: Res<Time>,
    ground: Ground,
) {
    for (Player(own_keys), mut pose) in &mut players {
        let [left, forwards, right] =
            own_keys.map(|key| f32::from(keys.pressed(key)) * time.delta_secs());
        pose.rotate_y(1.5 * (left - right));
        let place = pose.translation + pose.forward() * 12.0 * forwards;
        if let Some(floor) = ground.water(place).map(|water| water.height).or(ground.height(place))
        {
            pose.translation = place.with_y(floor + EYE_HEIGHT);
        }
    }
}

fn follow_first_player(
    mut minimap: Single<&mut Transform, With<Minimap>>,
    players: Query<(&Camera, &Transform), (With<Player>, Without<Minimap>)>,
) {
    if let Some((_, pose)) = players.iter().find(|(camera, _)| camera.order == 0) {
        minimap.translation = pose.translation + Vec3::Y * 2000.0;
    }
}

fn fit_panes(mut cameras: Query<(&mut Camera, &Pane)>) {
    for (mut camera, Pane(share)) in &mut cameras {
        let Some(size) = camera.physical_target_size() else { continue };
        let [first, last] =
            [share.min, share.max].map(|corner| (corner * size.as_vec2()).as_uvec2());
        camera.viewport = Some(Viewport {
            physical_position: first,
            physical_size: (last - first).max(UVec2::ONE),
            ..default()
        });
    }
}

fn pass_time(mut hour: ResMut<Hour>, keys: Res<ButtonInput<KeyCode>>, time: Res<Time>) {
    hour.0 += time.delta_secs() / SECONDS_PER_HOUR + f32::from(keys.just_pressed(KeyCode::Space));
}

fn light_the_hour(
    hour: Res<Hour>,
    mut lights: Query<(&Orbit, &mut DirectionalLight, &mut Transform)>,
    mut fogs: Query<&mut DistanceFog>,
    mut ambient: ResMut<GlobalAmbientLight>,
    mut background: ResMut<ClearColor>,
) {
    let way_at = |highest_at: f32| {
        let (west, up) = ((hour.0 - highest_at) / 24.0 * TAU).sin_cos();
        vec3(-west, 0.8 * up, 0.6 * up)
    };
    for (orbit, mut light, mut pose) in &mut lights {
        let way = way_at(orbit.highest_at);
        pose.look_to(-way, Vec3::Y);
        light.illuminance = orbit.illuminance * (way.y / 0.1 + 0.3).clamp(0.0, 1.0);
        let reddened =
            orbit.color * vec3(1.0, 0.45, 0.15).lerp(Vec3::ONE, (way.y / 0.4).clamp(0.0, 1.0));
        light.color = LinearRgba::from_vec3(reddened).into();
        light.shadow_maps_enabled = light.illuminance > 0.0;
    }
    // The water mirrors the fog's colour as its sky.
    let rise = way_at(12.0).y;
    let twilight = SKY_AT_NIGHT.lerp(SKY_AT_DUSK, (1.0 + rise / 0.25).clamp(0.0, 1.0).powi(2));
    let sky = twilight.lerp(SKY_AT_NOON, (rise / 0.35).clamp(0.0, 1.0));
    background.0 = LinearRgba::from_vec3(sky).into();
    fogs.iter_mut().for_each(|mut fog| fog.color = background.0);
    (ambient.color, ambient.brightness) = (LinearRgba::from_vec3(sky + 0.04).into(), 750.0);
}
