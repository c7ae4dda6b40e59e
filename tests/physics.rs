//! Real avian bodies on the land.

mod support;

use avian3d::{physics_transform::PhysicsTransformConfig, prelude::*};
use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_fractal_terrain::{TerrainCollider, prelude::*};
use support::{physics::*, *};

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
    for scale in [
        Vec3::splat(1.5),
        Vec3::new(-1.0, 1.0, 1.0),
        Vec3::new(0.5, 2.0, -3.0),
        Vec3::new(-1.0, 1.0, -2.0),
    ] {
        rays_match(
            Transform::from_xyz(7.0, -3.0, 2.0)
                .with_rotation(Quat::from_rotation_y(0.4))
                .with_scale(scale),
        );
    }
}

fn rays_match(place: Transform) {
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

fn hill() -> Terrain {
    Terrain::default()
        .with_size(129)
        .with_height_scale(1.0)
        .with_source(Formula(|x: f32, _| (x - 70.0).max(0.0)))
}

#[test]
fn every_kind_of_spatial_query_sees_the_ground() {
    let (mut app, _) = world_with(hill());
    app.spawn(NeedsGround::default().with_radius(40.0));
    step(&mut app, 2);
    let ask = |query: SpatialQuery| {
        let (eye, all, level) = (Vec3::Y * 2.0, SpatialQueryFilter::default(), Quat::IDENTITY);
        let reach = ShapeCastConfig::from_max_distance(30.0);
        for (shape, expected) in [
            (Collider::sphere(0.5), 7.293),
            (Collider::cuboid(1.0, 1.0, 1.0), 7.0),
            (Collider::capsule(0.5, 1.0), 6.793),
            (Collider::cylinder(0.5, 1.0), 7.0),
            (Collider::cone(0.5, 1.0), 7.0),
        ] {
            let hit = query.cast_shape(&shape, eye, level, Dir3::X, &reach, &all).unwrap();
            assert!((hit.distance - expected).abs() < 0.01, "{shape:?}: {}", hit.distance);
            assert!(!query.shape_hits(&shape, eye, level, Dir3::X, 4, &reach, &all).is_empty());
            let overlaps = |at: Vec3| query.shape_intersections(&shape, at, level, &all).len();
            assert_eq!(
                [Vec3::new(9.0, 3.2, 5.0), Vec3::new(9.0, 6.0, 5.0)].map(overlaps),
                [1, 0],
                "{shape:?}"
            );
        }
        assert!(
            (query.cast_ray(eye, Dir3::X, 30.0, true, &all).unwrap().distance - 8.0).abs() < 1e-3
        );
        let nearest = query.project_point(Vec3::new(8.0, 4.0, 5.0), true, &all).unwrap().point;
        assert!(nearest.distance(Vec3::new(9.0, 3.0, 5.0)) < 1e-3);
        assert_eq!(query.point_intersections(Vec3::new(-3.25, 0.0, 5.5), &all).len(), 1);
        let around = ColliderAabb::new(Vec3::new(9.0, 3.0, 5.0), Vec3::ONE);
        assert_eq!(query.aabb_intersections_with_aabb(around).len(), 1);
    };
    app.world_mut().run_system_once(ask).unwrap();
}

#[test]
fn fast_balls_never_go_under() {
    for swept in [true, false] {
        let (mut app, _) = world_with(Terrain::default().with_endless(true));
        let balls: Vec<_> = (0..20)
            .map(|n| {
                let aim =
                    Quat::from_rotation_y(n as f32) * Vec3::new(280.0, -60.0 - 5.0 * n as f32, 0.0);
                let start = Transform::from_xyz(n as f32 * 3.0, 40.0, 0.0);
                let ball = app.spawn((
                    RigidBody::Dynamic,
                    Collider::sphere(0.2),
                    NeedsGround::default(),
                    LinearVelocity(aim),
                    start,
                ));
                if swept {
                    app.world_mut().entity_mut(ball).insert(SweptCcd::default());
                }
                ball
            })
            .collect();
        for _ in 0..100 {
            app.update();
            assert!(balls.iter().all(|&ball| clearance(&mut app, ball) > -0.01));
        }
    }
}

#[test]
fn an_origin_shift_in_the_fixed_schedule_leaves_no_step_without_ground() {
    let (mut app, _) = world_with(Terrain::default().with_endless(true));
    let body = app.spawn(ball(Vec3::new(3000.0, 30.0, 0.0)));
    step(&mut app, 300);
    let before = position(&app, body).y;
    app.add_systems(
        FixedUpdate,
        (|mut origin: Single<&mut TerrainOrigin>,
          mut body: Single<&mut Transform, With<NeedsGround>>| {
            let shift = origin.recenter(body.translation, 1.0);
            body.translation -= shift;
        })
        .run_if(run_once),
    );
    app.update();
    let at = position(&app, body);
    let below = collider_height(&mut app, at).unwrap();
    assert!(
        at.x.abs() < 1.0 && (at.y - before).abs() < 0.2 && (0.4..1.5).contains(&(at.y - below))
    );
}

#[test]
fn a_body_that_is_moved_by_its_position_finds_ground_at_once() {
    let (mut app, _) = world_with(Terrain::default().with_endless(true));
    let body = app.spawn(ball(Vec3::Y * 30.0));
    step(&mut app, 2);
    let far = Vec3::new(900.5, 30.0, 0.5);
    app.world_mut().get_mut::<Position>(body).unwrap().0 = far;
    app.update();
    assert!(collider_height(&mut app, far).is_some());
}

#[test]
fn tiles_follow_their_terrain_whether_or_not_avian_reads_transforms() {
    for transform_to_position in [false, true] {
        let (mut app, terrain) = world_with(Terrain::default().with_endless(true));
        app.insert_resource(PhysicsTransformConfig { transform_to_position, ..default() });
        let parent = app.spawn((Transform::default(), Visibility::default()));
        let spot = Vec3::new(100.3, 0.0, -70.6);
        app.spawn((NeedsGround::default(), Transform::from_translation(spot)));
        let turned = Transform::from_xyz(3.0, 1.0, 0.0).with_rotation(Quat::from_rotation_y(0.1));
        for (place, above, origin) in [
            (Transform::IDENTITY, Vec3::ONE, 0),
            (turned, Vec3::ONE, 0),
            (turned, Vec3::ONE, 5),
            (turned, Vec3::new(2.0, 1.0, -1.0), 5),
        ] {
            app.world_mut().entity_mut(parent).insert(Transform::from_scale(above));
            app.world_mut().entity_mut(terrain).insert((
                place,
                ChildOf(parent),
                TerrainOrigin([origin; 2].into()),
            ));
            for _ in 0..3 {
                app.update();
                let expected = app.ground(move |ground| ground.height(spot)).unwrap();
                let found = collider_height(&mut app, spot);
                assert!(
                    found.is_some_and(|found| (found - expected).abs() < 1e-3),
                    "{found:?} against {expected}, {above} {origin}"
                );
            }
        }
    }
}

#[test]
fn a_mirrored_terrain_is_solid_from_above() {
    let (mut app, _) = world_with((bowl(), Transform::from_scale(Vec3::new(1.0, 1.0, -1.0))));
    let body = app.spawn(ball(Vec3::new(0.3, 3.0, 0.2)));
    step(&mut app, 300);
    assert!((clearance(&mut app, body) - 0.5).abs() < 0.03);
}

#[test]
fn colliders_come_back_whatever_a_restart_removes() {
    let restarts: [fn(EntityWorldMut); 3] = [
        |body| body.despawn(),
        |mut body| _ = body.remove::<Collider>(),
        |mut body| _ = body.remove::<RigidBody>(),
    ];
    for restart in restarts {
        let (mut app, _) = world_with(bowl());
        app.spawn(NeedsGround::default());
        step(&mut app, 2);
        let bodies: Vec<_> =
            app.world_mut().query_filtered::<Entity, With<RigidBody>>().iter(app.world()).collect();
        bodies.into_iter().for_each(|body| restart(app.world_mut().entity_mut(body)));
        app.update();
        assert!(collider_height(&mut app, Vec3::splat(0.5)).is_some());
        assert_eq!(app.count::<TerrainCollider>(), 4);
    }
}

#[test]
fn cloning_a_terrain_with_its_children_leaves_both_solid() {
    let (mut app, terrain) = world_with(bowl());
    let spots = [Vec3::splat(0.5), Vec3::new(500.5, 0.0, 0.5)];
    spots.into_iter().for_each(|spot| {
        _ = app.spawn((NeedsGround::default(), Transform::from_translation(spot)))
    });
    step(&mut app, 2);
    let copy = app
        .world_mut()
        .entity_mut(terrain)
        .clone_and_spawn_with_opt_out(|cloner| _ = cloner.linked_cloning(true));
    app.world_mut().entity_mut(copy).insert(Transform::from_xyz(500.0, 0.0, 0.0));
    app.settle();
    assert!(spots.into_iter().all(|spot| collider_height(&mut app, spot).is_some()));
    assert_eq!(app.count::<TerrainCollider>(), 8);
}
