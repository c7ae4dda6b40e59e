//! A body that was on or above the old ground is on or above the new.

use bevy::{ecs::entity_disabling::Disabled, prelude::*};
use bevy_fractal_terrain::{GroundLiftDisabled, prelude::*};

use super::{engine::*, support::*};

fn plain(height: f32) -> Terrain {
    Terrain::default().with_height_scale(1.0).with_source(Formula(move |_, _| height))
}

fn resting(body: impl Bundle) -> (App, Entity, Entity) {
    let (mut app, terrain) = world_with(plain(0.0));
    let entity = app.spawn(crate_at(Vec3::new(100.0, 0.5, 0.0)));
    app.world_mut().entity_mut(entity).insert(body);
    step(&mut app, 100);
    (app, terrain, entity)
}

fn replace(app: &mut App, terrain: Entity, with: impl Bundle) {
    app.world_mut().entity_mut(terrain).insert(with);
    app.settle();
    step(app, 30);
}

fn assert_rests_at(app: &App, body: Entity, ground: f32) {
    let at = app.world().get::<Transform>(body).unwrap().translation;
    assert!((at.y - ground - 0.5).abs() < 0.05, "{at} on ground at {ground}");
}

#[test]
fn no_box_is_lost_to_a_new_seed_or_to_erosion() {
    let (mut app, terrain) = world_with(Terrain::default());
    // One component gives ground to all of them.
    app.spawn(NeedsGround::default().with_radius(200.0));
    let boxes: Vec<_> = (0..25)
        .map(|n| {
            let start =
                Transform::from_xyz((n % 5 - 2) as f32 * 20.0, 30.0, (n / 5 - 2) as f32 * 20.0);
            app.spawn((RigidBody::Dynamic, cube(), start))
        })
        .collect();
    step(&mut app, 300);
    for seed in 1..5 {
        app.change(terrain, |terrain| {
            terrain.seed = seed;
            terrain.shaping.erosion = (seed % 2 == 0).then(default);
        });
        app.settle();
        for _ in 0..200 {
            app.update();
            assert!(boxes.iter().all(|&body| clearance(&mut app, body) > 0.0));
        }
    }
}

#[test]
fn a_brush_lifts_a_sleeping_box() {
    let (mut app, terrain, body) = resting(());
    step(&mut app, 100);
    assert!(is_asleep(&app, body));
    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::X * 100.0, 40.0, Brush::Raise(3.0)));
    app.settle();
    assert_rests_at(&app, body, 3.0);
}

#[test]
fn a_raised_terrain_lifts_dynamic_and_kinematic_bodies_but_not_static_ones() {
    for (kind, ground) in [(RigidBody::Dynamic, 20.0), (KINEMATIC, 20.0), (STATIC, 0.0)] {
        let (mut app, terrain, body) = resting(kind);
        replace(&mut app, terrain, Transform::from_xyz(0.0, 20.0, 0.0));
        assert_rests_at(&app, body, ground);
    }
}

#[test]
fn a_stack_rises_whole_and_a_body_that_is_still_clear_is_not_moved() {
    let (mut app, terrain, _) = resting(());
    let top = app.spawn(crate_at(Vec3::new(100.0, 1.5, 0.0)));
    let flying = app.spawn((crate_at(Vec3::Y * 50.5), GravityScale(0.0)));
    step(&mut app, 10);
    replace(&mut app, terrain, plain(10.0));
    assert_rests_at(&app, top, 11.0);
    assert_rests_at(&app, flying, 50.0);
}

#[test]
fn a_body_whose_origin_is_at_its_feet_is_lifted_too() {
    let (mut app, terrain) = world_with(plain(0.0));
    let shape = (cube(), Transform::from_xyz(0.0, 0.6, 0.0));
    let body = app.spawn((RigidBody::Dynamic, NeedsGround::default(), children![shape]));
    step(&mut app, 60);
    replace(&mut app, terrain, plain(5.0));
    assert!((position(&app, body).y - 4.9).abs() < 0.05);
}

#[test]
fn a_body_or_a_terrain_can_opt_out() {
    for on_body in [true, false] {
        let (mut app, terrain, body) = resting(GravityScale(0.0));
        app.world_mut().entity_mut(if on_body { body } else { terrain }).insert(GroundLiftDisabled);
        replace(&mut app, terrain, plain(5.0));
        assert_rests_at(&app, body, 0.0);
    }
}

#[test]
fn a_body_that_the_game_puts_underground_stays_there() {
    let (mut app, terrain, body) = resting(GravityScale(0.0));
    app.world_mut().get_mut::<Transform>(body).unwrap().translation.y = -9.5;
    let spawned = app.spawn((crate_at(Vec3::Y * -9.5), GravityScale(0.0)));
    step(&mut app, 2);
    replace(&mut app, terrain, plain(5.0));
    assert_rests_at(&app, body, -10.0);
    assert_rests_at(&app, spawned, -10.0);
}

#[test]
fn a_body_that_does_not_collide_with_the_ground_falls_through_it() {
    let (app, _, body) = resting(ghostly());
    assert!(position(&app, body).y < -5.0);
}

#[test]
fn a_body_that_was_disabled_during_a_change_is_lifted_when_it_comes_back() {
    let (mut app, terrain, body) = resting(());
    app.world_mut().entity_mut(body).insert(Disabled);
    replace(&mut app, terrain, plain(5.0));
    app.world_mut().entity_mut(body).remove::<Disabled>();
    step(&mut app, 30);
    assert_rests_at(&app, body, 5.0);
}

#[test]
fn a_body_that_fell_while_its_terrain_was_away_comes_back() {
    let absences: [(fn(EntityWorldMut), fn(&mut World, Entity)); 4] = [
        (
            |mut terrain| _ = terrain.insert(Transform::from_xyz(900.0, 0.0, 0.0)),
            |world, terrain| _ = world.entity_mut(terrain).insert(Transform::IDENTITY),
        ),
        (
            |mut terrain| _ = terrain.insert(Disabled),
            |world, terrain| _ = world.entity_mut(terrain).remove::<Disabled>(),
        ),
        (
            |mut terrain| _ = terrain.remove::<Terrain>(),
            |world, terrain| _ = world.entity_mut(terrain).insert(plain(0.0)),
        ),
        (|terrain| terrain.despawn(), |world, _| _ = world.spawn(plain(0.0))),
    ];
    for (leave, come_back) in absences {
        let (mut app, terrain, body) = resting(restless());
        leave(app.world_mut().entity_mut(terrain));
        step(&mut app, 100);
        assert!(position(&app, body).y < -5.0 && app.count::<Collider>() == 1);
        come_back(app.world_mut(), terrain);
        app.settle();
        step(&mut app, 30);
        assert_rests_at(&app, body, 0.0);
    }
}

#[test]
fn a_body_spawned_with_its_terrain_lands_on_it_unless_that_floats_overhead() {
    for (altitude, lifted) in [(0.0, true), (500.0, false)] {
        let (mut app, _) = world_with(());
        // Invalid settings stand in for land that is slow to come.
        let terrain =
            app.spawn((plain(1.0).with_roughness(9.0), Transform::from_xyz(0.0, altitude, 0.0)));
        let body = app.spawn(crate_at(Vec3::Y * 3.0));
        step(&mut app, 200);
        replace(&mut app, terrain, plain(1.0));
        assert_eq!((position(&app, body).y - altitude - 1.5).abs() < 0.05, lifted);
    }
}

#[test]
fn a_map_that_shrinks_takes_its_bodies_with_it() {
    let (mut app, terrain, body) = resting(());
    replace(&mut app, terrain, plain(2.0).with_size(65));
    assert_rests_at(&app, body, 2.0);
    assert!((29.0..32.0).contains(&position(&app, body).x));
}

#[test]
fn a_body_under_a_floating_island_is_not_lifted_onto_it() {
    let (mut app, _, body) = resting(());
    let island = app.spawn(plain(40.0));
    app.settle();
    replace(&mut app, island, plain(50.0));
    assert_rests_at(&app, body, 0.0);
}

#[test]
fn a_body_that_goes_down_a_hole_is_left_in_the_cave() {
    // The larger hole leaves some tiles with no triangle at all.
    for radius in [3.0, 60.0] {
        let (mut app, terrain, body) = resting(());
        let floor =
            Transform::from_xyz(100.0, -60.0, 0.0).with_scale(Vec3::new(400.0, 100.0, 400.0));
        app.spawn((STATIC, cube(), floor));
        step(&mut app, 100);
        app.world_mut().trigger(EditTerrain::new(terrain, Vec3::X * 100.0, radius, Brush::Hole));
        app.settle();
        step(&mut app, 200);
        assert_rests_at(&app, body, -10.0);
        app.world_mut().get_mut::<Transform>(body).unwrap().translation.x = 20.0;
        app.world_mut().trigger(EditTerrain::new(terrain, Vec3::X * 20.0, 9.0, Brush::Raise(2.0)));
        app.settle();
        replace(&mut app, terrain, plain(3.0));
        assert_rests_at(&app, body, -10.0);
        assert!(app.heard().failed.is_empty());
    }
}

#[test]
fn a_fast_body_that_slants_through_a_hole_is_not_put_back() {
    let (mut app, terrain) = world_with(plain(0.0));
    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 2.5, Brush::Hole));
    app.settle();
    let start = Transform::from_xyz(-9.0, 9.0, 0.0);
    let shot = (
        RigidBody::Dynamic,
        sphere(0.2),
        NeedsGround::default(),
        moving(Vec3::new(384.0, -384.0, 0.0)),
        start,
    );
    let body = app.spawn(shot);
    step(&mut app, 6);
    assert!(position(&app, body).y < -2.0, "{}", position(&app, body));
}
