//! Real avian bodies on the land.

mod support;

use std::time::Duration;

use avian3d::prelude::*;
use bevy::{ecs::system::RunSystemOnce, prelude::*, time::TimeUpdateStrategy};
use bevy_fractal_terrain::{TerrainCollider, prelude::*};
use support::*;

fn world_with(terrain: impl Bundle) -> (App, Entity) {
    let mut app = app_with(AssetPlugin::default(), TerrainPlugin::default().with_meshes(false));
    app.add_plugins((TransformPlugin, PhysicsPlugins::default()))
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs(1) / 64));
    app.finish();
    let terrain = app.spawn(terrain);
    app.settle();
    (app, terrain)
}

fn step(app: &mut App, steps: usize) {
    (0..steps).for_each(|_| app.update());
}

fn position(app: &App, body: Entity) -> Vec3 {
    app.world().get::<Position>(body).unwrap().0
}

fn collider_height(app: &mut App, above: Vec3) -> Option<f32> {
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

fn bowl() -> Terrain {
    Terrain::default()
        .with_size(129)
        .with_height_scale(1.0)
        .with_source(Formula(|x: f32, z: f32| 0.02 * ((x - 64.0).powi(2) + (z - 64.0).powi(2))))
}

fn ball(at: Vec3) -> impl Bundle {
    (
        RigidBody::Dynamic,
        Collider::sphere(0.5),
        AngularDamping(3.0),
        NeedsGround::default(),
        Transform::from_translation(at),
    )
}

#[test]
fn avian_rays_match_the_query_in_every_cell() {
    let place = Transform::from_xyz(7.0, -3.0, 2.0)
        .with_rotation(Quat::from_rotation_y(0.4))
        .with_scale(Vec3::splat(1.5));
    let (mut app, _) = world_with((
        Terrain::default()
            .with_size((75, 42))
            .with_feature_size(8)
            .with_spacing(2.0)
            .with_height_scale(4.0),
        place,
    ));
    app.spawn(NeedsGround::default().with_radius(300.0));
    step(&mut app, 2);
    for cell in
        (0..74 * 41).map(|index| Vec2::new((index % 74) as f32 - 37.0, (index / 74) as f32 - 20.5))
    {
        for within in [Vec2::splat(0.5), Vec2::new(0.2, 0.3), Vec2::new(0.9, 0.6)] {
            let point = place.transform_point(((cell + within) * 2.0).extend(0.0).xzy());
            let (found, expected) = (
                collider_height(&mut app, point),
                app.ground(move |ground| ground.height(point)).unwrap(),
            );
            assert!(
                found.is_some_and(|found| (found - expected).abs() < 1e-3),
                "{found:?} against {expected} at {}",
                cell + within
            );
        }
    }
}

#[test]
fn a_dropped_ball_rests_on_the_surface_and_follows_an_edit_down() {
    let (mut app, terrain) = world_with(bowl());
    let ball = app.spawn(ball(Vec3::new(0.3, 5.0, 0.2)));
    for depth in [0.0, 2.0] {
        app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 12.0, Brush::Lower(depth)));
        app.settle();
        step(&mut app, 900);
        let at = position(&app, ball);
        let ground = app.ground(move |ground| ground.height(at)).unwrap();
        assert!(
            (at.y - ground - 0.5).abs() < 0.03 && (ground + depth).abs() < 0.1,
            "{at} over {ground}"
        );
    }
}

#[test]
fn a_box_slides_across_borders_without_catching() {
    for velocity in
        [Vec3::new(12.0, 0.0, 0.0), Vec3::new(-7.0, 0.0, 9.0), Vec3::new(0.0, 0.0, -12.0)]
    {
        let slippery = Friction::ZERO.with_combine_rule(CoefficientCombine::Min);
        let (mut app, _) =
            world_with((Terrain::default().with_endless(true).with_height_scale(0.0), slippery));
        let start = Transform::from_xyz(3.3, 0.5, 0.0);
        let body = app.spawn((
            RigidBody::Dynamic,
            Collider::cuboid(1.0, 1.0, 1.0),
            LinearVelocity(velocity),
            NeedsGround::default(),
            start,
        ));
        for _ in 0..640 {
            app.update();
            let now = app.world().get::<LinearVelocity>(body).unwrap().0;
            assert!(
                now.distance(velocity) < 0.3 && (position(&app, body).y - 0.5).abs() < 0.02,
                "{now} at {}",
                position(&app, body)
            );
        }
        assert!(position(&app, body).length() > 100.0 && app.count::<TerrainCollider>() <= 9);
    }
}

#[test]
fn no_frame_lacks_ground_while_the_land_regenerates() {
    let (mut app, terrain) = world_with(Terrain::default().with_endless(true));
    let far = Vec3::new(5000.3, 0.0, -7000.6);
    let body = app.spawn((NeedsGround::default(), Transform::from_translation(far)));
    step(&mut app, 1);
    for seed in 1..8 {
        app.change(terrain, |terrain| terrain.seed = seed);
        app.run_until(|app| {
            let (found, expected) = (
                collider_height(app, far).unwrap(),
                app.ground(move |ground| ground.height(far)).unwrap(),
            );
            !app.status(terrain).is_busy() && (found - expected).abs() < 1e-2
        });
    }
    app.world_mut().despawn(body);
    step(&mut app, 2);
    assert_eq!(app.count::<TerrainCollider>(), 0);
}

#[test]
fn colliders_go_with_the_land_and_come_back_once() {
    let (mut app, terrain) = world_with(Terrain::default());
    app.spawn(NeedsGround::default());
    step(&mut app, 2);
    app.world_mut().resource_mut::<Time<Virtual>>().pause();
    app.world_mut().entity_mut(terrain).remove::<Terrain>();
    app.world_mut().entity_mut(terrain).insert(Terrain::default());
    app.settle();
    app.world_mut().resource_mut::<Time<Virtual>>().unpause();
    step(&mut app, 3);
    assert_eq!(app.count::<TerrainCollider>(), 4);
}
