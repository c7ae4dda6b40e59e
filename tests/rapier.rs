//! Colliders for rapier. The tests in `bodies` run on both engines.

mod bodies;
mod support;

use bevy::prelude::*;
use bevy_fractal_terrain::prelude::*;
use bevy_rapier3d::prelude::*;
use support::{
    rapier::{self as engine, *},
    *,
};

#[test]
fn it_works_in_the_fixed_schedule_and_a_character_walks_on_it() {
    let mut app = app();
    let fixed = TimestepMode::Fixed { dt: 1.0 / 64.0, substeps: 1 };
    let plugin = RapierPhysicsPlugin::<NoUserData>::default().in_fixed_schedule();
    app.insert_resource(fixed)
        .insert_resource(one_step_a_frame())
        .add_plugins((TransformPlugin, plugin))
        .finish();
    app.spawn(Terrain::default().with_endless(true).with_height_scale(3.0));
    app.settle();
    let walker = app.spawn((
        KINEMATIC,
        sphere(0.5),
        NeedsGround::default(),
        Transform::from_xyz(0.0, 6.0, 0.0),
    ));
    for _ in 0..400 {
        let stride = KinematicCharacterController {
            translation: Some(Vec3::new(0.2, -0.2, 0.0)),
            ..default()
        };
        app.world_mut().entity_mut(walker).insert(stride);
        app.update();
    }
    assert!(position(&app, walker).x > 50.0 && (0.45..0.7).contains(&clearance(&mut app, walker)));
}
