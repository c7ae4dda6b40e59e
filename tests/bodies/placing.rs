//! Bodies that start, travel and load through `PlaceOnGround`, and an origin that follows them.

use bevy::prelude::*;
use bevy_fractal_terrain::prelude::*;

use super::{engine::*, support::*};

fn plain() -> Terrain {
    Terrain::default().with_endless(true).with_source(Formula(|_, _| 0.0))
}

fn wait_for_place(app: &mut App, body: Entity) {
    app.run_until(|app| !app.world().entity(body).contains::<PlaceOnGround>());
}

#[test]
fn a_body_that_is_loaded_into_a_pit_waits_for_the_pit() {
    let (mut app, terrain) = world_with(plain());
    let (body, gate) = (app.spawn((crate_at(Vec3::Y * 50.0), moving(Vec3::ZERO))), Gate::default());
    step(&mut app, 60);
    assert!(velocity_of(&app, body).y < -5.0);

    let pit = Edit::new([128.0; 2], 30.0, Brush::Flatten { height: -2.0, strength: 1.0 });
    app.change(terrain, |own| *own = plain().with_source(gate.clone()).with_edits([pit]));
    let saved = Transform::from_xyz(1.0, -31.5, 2.0);
    app.world_mut().entity_mut(body).insert((saved, PlaceOnGround::here().with_height(0.5)));
    // With no step, since avian's would wait for the thread that the gate holds.
    app.insert_resource(bevy::time::TimeUpdateStrategy::ManualDuration(default()));
    step(&mut app, 5);
    assert!(app.world().entity(body).contains::<PlaceOnGround>());
    gate.open();
    app.insert_resource(one_step_a_frame());
    wait_for_place(&mut app, body);
    step(&mut app, 1);
    assert!(velocity_of(&app, body).length() < 0.5);
    step(&mut app, 60);
    assert!(position(&app, body).distance(saved.translation) < 0.1, "{}", position(&app, body));
}

#[test]
fn a_body_is_held_until_there_is_land_and_then_moves_freely() {
    let (mut app, first) = world_with(plain());
    app.world_mut().despawn(first);
    let body = app.spawn((crate_at(Vec3::NEG_Y * 900.0), PlaceOnGround::safely().with_height(3.0)));
    step(&mut app, 2);
    let held = position(&app, body);
    step(&mut app, 60);
    assert_eq!(position(&app, body), held);

    app.spawn(plain());
    wait_for_place(&mut app, body);
    step(&mut app, 2);
    assert!((2.9..=3.0).contains(&clearance(&mut app, body)));
    step(&mut app, 200);
    assert!((clearance(&mut app, body) - 0.5).abs() < 0.05);
}

#[test]
fn the_origin_follows_a_moving_body_and_leaves_others_on_their_ground() {
    let (mut app, terrain) = world_with(plain());
    let follow = RecenterOrigin::default().with_distance(20.0);
    let runner =
        app.spawn((crate_at(Vec3::Y * 5.0), GravityScale(0.0), moving(Vec3::X * 30.0), follow));
    let resting = app.spawn((crate_at(vec3(0.0, 0.5, 9.0)), ShiftWithOrigin));
    step(&mut app, 256);
    let shift = app.world().get::<TerrainOrigin>(terrain).unwrap().0.x as f32;
    let [runner, resting] =
        [runner, resting].map(|body| app.world().get::<Transform>(body).unwrap().translation);
    assert!(runner.x.abs() < 22.0 && (runner.x + shift - 120.0).abs() < 3.0, "{runner}, {shift}");
    assert!(resting.distance(vec3(-shift, 0.5, 9.0)) < 0.1, "{resting}, {shift}");
}
