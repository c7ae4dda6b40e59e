//! Avian, one step a frame.

use std::time::Duration;

use avian3d::prelude::*;
use bevy::{ecs::system::RunSystemOnce, prelude::*, time::TimeUpdateStrategy};
use bevy_fractal_terrain::{TerrainCollider, prelude::*};

use super::{TestApp, app_with};

pub fn plugin(app: &mut App) {
    app.add_plugins(PhysicsPlugins::default())
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs(1) / 64));
}

pub fn world_with(terrain: impl Bundle) -> (App, Entity) {
    let mut app = app_with(AssetPlugin::default(), TerrainPlugin::default().with_meshes(false));
    app.add_plugins((TransformPlugin, plugin)).finish();
    let terrain = app.spawn(terrain);
    app.settle();
    (app, terrain)
}

pub fn step(app: &mut App, steps: usize) {
    (0..steps).for_each(|_| app.update());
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

/// The height of a body's middle over the ground.
pub fn clearance(app: &mut App, body: Entity) -> f32 {
    let at = position(app, body);
    at.y - app
        .ground(move |ground| ground.height(at))
        .unwrap_or_else(|| panic!("no ground at {at}"))
}
