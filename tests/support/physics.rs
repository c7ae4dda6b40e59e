//! Avian, one step a frame.

pub use avian3d::prelude::{Collider, GravityScale, RigidBody};
use avian3d::{physics_transform::PhysicsTransformConfig, prelude::*};
use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_fractal_terrain::{TerrainCollider, prelude::*};

pub use super::bodies::*;

pub fn plugin(app: &mut App) {
    app.add_plugins(PhysicsPlugins::default()).insert_resource(one_step_a_frame());
}

pub fn position(app: &App, body: Entity) -> Vec3 {
    app.world().get::<Position>(body).unwrap().0
}

pub fn collider_height(app: &mut App, above: Vec3) -> Option<f32> {
    let cast = move |query: SpatialQuery, colliders: Query<(), With<TerrainCollider>>| {
        query.cast_ray_predicate(
            above.with_y(100.0),
            Dir3::NEG_Y,
            1000.0,
            true,
            &default(),
            &|entity| colliders.contains(entity),
        )
    };
    app.world_mut().run_system_once(cast).unwrap().map(|hit| 100.0 - hit.distance)
}

pub fn crate_at(at: Vec3) -> impl Bundle {
    (
        RigidBody::Dynamic,
        Collider::cuboid(1.0, 1.0, 1.0),
        NeedsGround::default(),
        Transform::from_translation(at),
    )
}

pub fn world_with(terrain: impl Bundle) -> (App, Entity) {
    world_on(plugin, terrain)
}

pub fn clearance(app: &mut App, body: Entity) -> f32 {
    clearance_at(app, position(app, body))
}

pub const KINEMATIC: RigidBody = RigidBody::Kinematic;
pub const STATIC: RigidBody = RigidBody::Static;
/// With and without avian reading transforms.
pub const SET_UPS: [fn(&mut App); 2] = [
    |_| {},
    |app| {
        _ = app
            .insert_resource(PhysicsTransformConfig { transform_to_position: false, ..default() })
    },
];

pub fn cube() -> Collider {
    Collider::cuboid(1.0, 1.0, 1.0)
}

pub fn sphere(radius: f32) -> Collider {
    Collider::sphere(radius)
}

pub fn moving(velocity: Vec3) -> impl Bundle {
    LinearVelocity(velocity)
}

pub fn spin_damping(damping: f32) -> impl Bundle {
    AngularDamping(damping)
}

pub fn slippery() -> impl Bundle {
    Friction::ZERO.with_combine_rule(CoefficientCombine::Min)
}

pub fn sweeping() -> impl Bundle {
    SweptCcd::default()
}

pub fn ghostly() -> impl Bundle {
    CollisionLayers::NONE
}

pub fn restless() -> impl Bundle {
    SleepingDisabled
}

pub fn velocity_of(app: &App, body: Entity) -> Vec3 {
    app.world().get::<LinearVelocity>(body).unwrap().0
}

pub fn is_asleep(app: &App, body: Entity) -> bool {
    app.world().entity(body).contains::<Sleeping>()
}
