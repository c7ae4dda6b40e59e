//! A character that walks and swims, and the camera behind it.

use avian3d::prelude::*;
use bevy::{input::mouse::AccumulatedMouseMotion, prelude::*};
use bevy_fractal_terrain::prelude::*;

/// From the feet to the middle of the body.
pub const HALF_HEIGHT: f32 = 0.9;
const RADIUS: f32 = 0.35;
/// In metres a second.
const WALKING: f32 = 5.0;
const RUNNING: f32 = 14.0;
const SWIMMING: f32 = 3.0;
const JUMPING: f32 = 5.5;

/// The way that the player looks, in radians.
#[derive(Component, Default)]
pub struct Player {
    pub yaw: f32,
    pitch: f32,
}

impl Player {
    pub fn forward(&self) -> Vec3 {
        Quat::from_rotation_y(self.yaw) * Vec3::NEG_Z
    }
}

pub fn plugin(app: &mut App) {
    app.add_systems(Startup, spawn).add_systems(FixedUpdate, walk).add_systems(Update, look);
}

fn spawn(assets: Res<AssetServer>, mut commands: Commands) {
    let shape = Capsule3d::new(RADIUS, 2.0 * (HALF_HEIGHT - RADIUS));
    commands.spawn((
        Player::default(),
        Mesh3d(assets.add(shape.into())),
        MeshMaterial3d(assets.add(StandardMaterial::from(Color::srgb(0.85, 0.25, 0.1)))),
        (RigidBody::Dynamic, Collider::from(shape), LockedAxes::ROTATION_LOCKED),
        (TransformInterpolation, SleepingDisabled),
        NeedsGround::default(),
        PlaceOnGround::safely().with_height(HALF_HEIGHT),
        RecenterOrigin::default(),
        children![Camera3d::default()],
    ));
}

fn axis(keys: &ButtonInput<KeyCode>, less: KeyCode, more: KeyCode) -> f32 {
    f32::from(keys.pressed(more)) - f32::from(keys.pressed(less))
}

fn walk(
    player: Single<(&Player, &Position, &mut LinearVelocity)>,
    keys: Res<ButtonInput<KeyCode>>,
    ground: Ground,
    time: Res<Time>,
) {
    let (player, &Position(position), mut velocity) = player.into_inner();
    let way = player.forward() * axis(&keys, KeyCode::KeyS, KeyCode::KeyW)
        + player.forward().cross(Vec3::Y) * axis(&keys, KeyCode::KeyA, KeyCode::KeyD);
    let way = way.normalize_or_zero();

    if let Some(water) = ground.water(position).filter(|water| water.height > position.y) {
        let to_surface = (water.height - position.y).min(1.0);
        let wanted = SWIMMING * way + water.flow + Vec3::Y * 4.0 * to_surface;
        velocity.smooth_nudge(&wanted, 8.0, time.delta_secs());
        return;
    }
    let speed = if keys.pressed(KeyCode::ShiftLeft) { RUNNING } else { WALKING };
    (velocity.x, velocity.z) = (speed * way.x, speed * way.z);
    let is_standing =
        ground.floor(position).is_some_and(|floor| position.y - floor < 1.2 * HALF_HEIGHT);
    if is_standing && keys.pressed(KeyCode::Space) {
        velocity.y = JUMPING;
    }
}

fn look(
    player: Single<(&mut Player, &Transform), Without<Camera3d>>,
    mut camera: Single<&mut Transform, With<Camera3d>>,
    (keys, buttons): (Res<ButtonInput<KeyCode>>, Res<ButtonInput<MouseButton>>),
    mouse: Res<AccumulatedMouseMotion>,
    ground: Ground,
    time: Res<Time>,
) {
    let (mut player, pose) = player.into_inner();
    let arrows = vec2(
        axis(&keys, KeyCode::ArrowLeft, KeyCode::ArrowRight),
        axis(&keys, KeyCode::ArrowUp, KeyCode::ArrowDown),
    );
    let drag = f32::from(buttons.pressed(MouseButton::Right)) * mouse.delta;
    let turn = 2.0 * time.delta_secs() * arrows + 0.004 * drag;
    (player.yaw, player.pitch) = (player.yaw - turn.x, (player.pitch - turn.y).clamp(-1.2, 0.8));

    camera.rotation = Quat::from_euler(EulerRot::YXZ, player.yaw, player.pitch - 0.15, 0.0);
    camera.translation = camera.rotation * vec3(0.0, 1.2, 6.0);
    if let Some(height) = ground.height(pose.translation + camera.translation) {
        camera.translation.y = camera.translation.y.max(height + 0.6 - pose.translation.y);
    }
}
