//! Routes, roads and bridges in a game.

mod support;
#[path = "../examples/villages/mod.rs"]
mod villages;

use avian3d::prelude::*;
use bevy::{math::I64Vec2, prelude::*};
use bevy_fractal_terrain::{TerrainError, prelude::*, roads::*};
use support::{physics::*, *};

#[derive(Resource, Default)]
struct Answers(Vec<(u64, Result<Vec<Vec3>, TerrainError>)>);

fn record_answers(app: &mut App) {
    app.init_resource::<Answers>()
        .add_observer(|found: On<RouteFound>, mut answers: ResMut<Answers>| {
            answers.0.push((found.id, Ok(found.points.clone())))
        })
        .add_observer(|failed: On<RouteFailed>, mut answers: ResMut<Answers>| {
            answers.0.push((failed.id, Err(failed.error.clone())))
        });
}

fn answers(app: &mut App, count: usize) -> Vec<(u64, Result<Vec<Vec3>, TerrainError>)> {
    app.run_until(|app| app.world().resource::<Answers>().0.len() >= count);
    app.settle();
    std::mem::take(&mut app.world_mut().resource_mut::<Answers>().0)
}

/// A gorge that is 20 deep runs along z through the world's origin.
fn gorge() -> Terrain {
    let shape = Formula(|x: f32, _| ((x - 128.0).abs() - 30.0).clamp(-20.0, 0.0));
    Terrain::default().with_endless(true).with_height_scale(1.0).with_source(shape)
}

fn spans(app: &mut App) -> Vec<(Entity, [Vec3; 2], bool)> {
    let mut spans = app.world_mut().query::<(Entity, &BridgeSpan, &Transform, Has<Mesh3d>)>();
    spans
        .iter(app.world())
        .map(|(entity, span, pose, has_mesh)| {
            (entity, span.ends().map(|end| *pose * end), has_mesh)
        })
        .collect()
}

/// Steers a ball along a line at 10 a second, and leaves its height to the physics. Returns the most that it strays from the line's.
fn drive(app: &mut App, line: &[Vec3]) -> f32 {
    let ball = (RigidBody::Dynamic, sphere(0.5), slippery(), restless(), NeedsGround::default());
    let (ball, mut worst) =
        (app.spawn((ball, Transform::from_translation(line[0] + Vec3::Y * 0.6))), 0.0_f32);
    app.update();
    for goal in &line[1..] {
        let mut steps = 0;
        while position(app, ball).xz().distance(goal.xz()) > 0.3 {
            let way = (*goal - position(app, ball)).with_y(0.0).normalize() * 10.0;
            let mut velocity = app.world_mut().get_mut::<LinearVelocity>(ball).unwrap();
            velocity.0 = way.with_y(velocity.y);
            app.update();
            steps += 1;
            assert!(steps < 2000, "stuck at {}, before {goal}", position(app, ball));
        }
        worst = worst.max((position(app, ball).y - 0.5 - goal.y).abs());
    }
    app.world_mut().despawn(ball);
    worst
}

#[test]
fn a_bridge_is_an_entity_that_follows_its_road_and_survives_a_game() {
    let mut app = app();
    let terrain = app.spawn(gorge());
    app.world_mut().flush();
    app.world_mut().trigger(LayPath::road(terrain, [Vec3::X * -90.0, Vec3::X * 90.0], 5.0));
    app.settle();
    let [(first, [west, east], true)] = spans(&mut app)[..] else {
        panic!("{:?}", spans(&mut app))
    };
    assert!(
        west.distance(Vec3::X * -29.0) < 4.0 && east.distance(Vec3::X * 29.0) < 4.0,
        "{west} {east}"
    );
    let floors = app.ground(|ground| [1.0, -1.0].map(|height| ground.floor(Vec3::Y * height)));
    assert_eq!(floors, [Some(0.0), Some(-20.0)]);
    let listed = app.ground(move |ground| {
        ground.of(terrain).unwrap().bridges(Rect::new(-1.0, -1.0, 1.0, 1.0)).unwrap()
    });
    assert_eq!((listed[0].ends(), listed[0].width, listed[0].height), ([west, east], 5.0, 20.0));

    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::Z * 200.0, 5.0, Brush::Raise(1.0)));
    app.settle();
    assert_eq!(spans(&mut app)[0].0, first);
    app.world_mut().despawn(first);
    app.world_mut().entity_mut(terrain).insert(BuiltInBridgesDisabled);
    app.settle();
    assert!(matches!(spans(&mut app)[..], [(_, ends, false)] if ends == [west, east]));
    app.change(terrain, |terrain| terrain.edits.clear());
    app.settle();
    assert_eq!(spans(&mut app), []);
}

#[test]
fn a_body_crosses_the_built_in_bridge_and_falls_without_it() {
    let (mut app, terrain) = world_with(gorge());
    let line = [vec3(-60.0, 0.0, -9.0), vec3(0.0, 1.0, 0.0), vec3(60.0, 2.0, 9.0)];
    app.world_mut().trigger(LayPath::road(terrain, line, 5.0));
    app.settle();
    assert!(drive(&mut app, &line) < 0.1);
    app.world_mut().entity_mut(terrain).insert(BuiltInBridgesDisabled);
    assert!(drive(&mut app, &line[..2]) > 10.0);
}

#[test]
fn two_roads_that_merge_on_a_bridge_can_both_be_driven() {
    let (mut app, terrain) = world_with(gorge());
    let lines = [0.0, 7.0].map(|z| [vec3(-60.0, 0.0, -z), vec3(60.0, 0.0, z)]);
    for line in lines {
        app.world_mut().trigger(LayPath::road(terrain, line, 5.0));
    }
    app.settle();
    assert!(lines.iter().all(|line| drive(&mut app, line) < 0.1));
}

#[test]
fn routes_come_in_order_in_the_worlds_units_and_outlast_an_origin_shift() {
    let mut app = app();
    record_answers(&mut app);
    // The scale makes a slope of 5% one of 20%.
    let slope = Terrain::default()
        .with_endless(true)
        .with_height_scale(1.0)
        .with_source(Formula(|x: f32, _| 0.05 * x));
    let terrain = app.spawn((slope, Transform::from_scale(vec3(1.0, 4.0, 1.0))));
    app.settle();
    let request = FindRoute::new(terrain, Vec3::ZERO, Vec3::X * 400.0);
    app.world_mut().trigger(
        request.clone().with_id(1).with_cost(|at| if at.y > 20.0 { f32::INFINITY } else { 0.0 }),
    );
    app.world_mut().trigger(request.with_id(2).with_rule(RouteRule::default().with_width(-1.0)));
    app.world_mut().get_mut::<TerrainOrigin>(terrain).unwrap().0 = I64Vec2::new(100, 0);
    let [(1, Ok(points)), (2, Err(error))] = &answers(&mut app, 2)[..] else { panic!() };
    assert!(error.to_string().contains("route.width"));
    assert_eq!(
        [points[0].xz(), points.last().unwrap().xz()],
        [vec2(-100.0, 0.0), vec2(300.0, 0.0)]
    );
    assert!(
        points.windows(2).all(|pair| (pair[1].y - pair[0].y).abs()
            <= 0.12 * pair[0].xz().distance(pair[1].xz())
            && pair[1].z <= 20.0)
    );
}

#[test]
fn a_route_is_found_on_the_last_good_land_whatever_was_refused() {
    let refusals: [fn(&mut EntityWorldMut); 2] = [
        |terrain| terrain.get_mut::<Terrain>().unwrap().roughness = 7.0,
        |terrain| terrain.get_mut::<TerrainDetail>().unwrap().quality = -1.0,
    ];
    for refuse in refusals {
        let mut app = app();
        record_answers(&mut app);
        let terrain = app.spawn(gorge());
        app.settle();
        app.change(terrain, |terrain| terrain.height_scale = 2.0);
        refuse(&mut app.world_mut().entity_mut(terrain));
        app.world_mut().trigger(FindRoute::new(terrain, Vec3::ZERO, Vec3::Z * 200.0));
        let [(_, Ok(points))] = &answers(&mut app, 1)[..] else { panic!() };
        assert!((points[0].y + 20.0).abs() < 0.5 && app.status(terrain).error().is_some());
    }
}

#[test]
fn the_level_examples_roads_can_be_driven_over_every_junction_and_bridge() {
    for seed in 1..3 {
        let set_up = |app: &mut App| {
            app.add_plugins((plugin, villages::plugin, record_answers));
        };
        let (mut app, _) = world_on(set_up, Terrain::from(Preset::Highlands).with_seed(seed));
        let roads = answers(&mut app, 2);
        assert!(app.count::<villages::Village>() == 3 && app.count::<BridgeSpan>() > 0, "{seed}");
        for (_, road) in roads {
            let strayed = drive(&mut app, &road.unwrap());
            assert!(strayed < 0.6, "{seed}: {strayed}");
        }
    }
}
