//! Rapier, one step a frame, under the names that `physics` has for avian.

use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_fractal_terrain::{TerrainCollider, prelude::*};
use bevy_rapier3d::prelude::*;
pub use bevy_rapier3d::prelude::{Collider, GravityScale, RigidBody};

pub use super::bodies::*;

pub const KINEMATIC: RigidBody = RigidBody::KinematicPositionBased;
pub const STATIC: RigidBody = RigidBody::Fixed;
pub const SET_UPS: [fn(&mut App); 1] = [|_| {}];

pub fn plugin(app: &mut App) {
    app.add_plugins(RapierPhysicsPlugin::<NoUserData>::default())
        .insert_resource(one_step_a_frame());
}

pub fn world_with(terrain: impl Bundle) -> (App, Entity) {
    world_on(plugin, terrain)
}

pub fn clearance(app: &mut App, body: Entity) -> f32 {
    clearance_at(app, position(app, body))
}

pub fn position(app: &App, body: Entity) -> Vec3 {
    app.world().get::<Transform>(body).unwrap().translation
}

pub fn collider_height(app: &mut App, above: Vec3) -> Option<f32> {
    let cast = move |context: ReadRapierContext, colliders: Query<(), With<TerrainCollider>>| {
        let is_ground = |entity: Entity| colliders.contains(entity);
        #[cfg(bevy_0_20)]
        let is_ground = |entity: Entity, _: &_| is_ground(entity);
        let filter = QueryFilter::new().predicate(&is_ground);
        context.single().unwrap().cast_ray(above.with_y(100.0), Vec3::NEG_Y, 1000.0, true, filter)
    };
    app.world_mut().run_system_once(cast).unwrap().map(|(_, distance)| 100.0 - distance)
}

pub fn crate_at(at: Vec3) -> impl Bundle {
    (RigidBody::Dynamic, cube(), NeedsGround::default(), Transform::from_translation(at))
}

pub fn cube() -> Collider {
    Collider::cuboid(0.5, 0.5, 0.5)
}

pub fn sphere(radius: f32) -> Collider {
    Collider::ball(radius)
}

pub fn moving(velocity: Vec3) -> impl Bundle {
    Velocity::linear(velocity)
}

pub fn spin_damping(angular_damping: f32) -> impl Bundle {
    Damping { angular_damping, ..default() }
}

pub fn slippery() -> impl Bundle {
    Friction { coefficient: 0.0, combine_rule: CoefficientCombineRule::Min }
}

pub fn sweeping() -> impl Bundle {
    Ccd::enabled()
}

pub fn ghostly() -> impl Bundle {
    CollisionGroups::new(Group::NONE, Group::NONE)
}

pub fn restless() -> impl Bundle {
    Sleeping::disabled()
}

pub fn velocity_of(app: &App, body: Entity) -> Vec3 {
    app.world().get::<Velocity>(body).unwrap().linear
}

pub fn is_asleep(app: &App, body: Entity) -> bool {
    let world = app.world();
    let set =
        world.get::<RapierRigidBodySet>(world.get::<RapierContextEntityLink>(body).unwrap().0);
    set.unwrap().bodies[world.get::<RapierRigidBodyHandle>(body).unwrap().0].is_sleeping()
}
