//! Real bodies on the land.

use bevy::prelude::*;
use bevy_fractal_terrain::{TerrainCollider, prelude::*};

use super::{
    engine::*,
    support::{level::*, *},
};

fn bowl() -> Terrain {
    Terrain::default()
        .with_size(129)
        .with_height_scale(1.0)
        .with_source(Formula(|x: f32, z: f32| 0.02 * ((x - 64.0).powi(2) + (z - 64.0).powi(2))))
}

fn ball(at: Vec3) -> impl Bundle {
    (
        RigidBody::Dynamic,
        sphere(0.5),
        spin_damping(3.0),
        NeedsGround::default(),
        Transform::from_translation(at),
    )
}

#[test]
fn rays_match_the_query_in_every_cell() {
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
        let slippery = slippery();
        let (mut app, _) =
            world_with((Terrain::default().with_endless(true).with_height_scale(0.0), slippery));
        let start = Transform::from_xyz(3.3, 0.5, 0.0);
        let body = app.spawn((
            RigidBody::Dynamic,
            cube(),
            moving(velocity),
            NeedsGround::default(),
            start,
        ));
        for _ in 0..640 {
            app.update();
            let now = velocity_of(&app, body);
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
                    sphere(0.2),
                    NeedsGround::default(),
                    moving(aim),
                    start,
                ));
                if swept {
                    app.world_mut().entity_mut(ball).insert(sweeping());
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
fn tiles_follow_their_terrain() {
    for set_up in SET_UPS {
        let (mut app, terrain) = world_with(Terrain::default().with_endless(true));
        set_up(&mut app);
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
            // Rapier takes its turn from a sheared transform, and is a little off.
            let slack = if above == Vec3::ONE { 1e-3 } else { 1e-2 };
            for _ in 0..3 {
                app.update();
                let expected = app.ground(move |ground| ground.height(spot)).unwrap();
                let found = collider_height(&mut app, spot);
                assert!(
                    found.is_some_and(|found| (found - expected).abs() < slack),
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

#[test]
fn mesh_query_and_collider_agree_after_each_kind_of_edit() {
    let mut app = app();
    app.add_plugins((TransformPlugin, plugin)).finish();
    let terrain = app.spawn(Terrain::default());
    app.spawn(NeedsGround::default().with_radius(40.0));
    app.settle();
    for (name, edit) in EDITS {
        edit(app.world_mut(), terrain, Vec3::ZERO);
        app.settle();
        step(&mut app, 2);
        let (drawn, mut open) = (app.drawn(), 0);
        for spot in (0..400).map(|k| vec3((k % 20) as f32 - 9.6, 0.0, (k / 20) as f32 - 9.83) * 2.0)
        {
            let heights = [
                drawn_height(&drawn, spot),
                app.ground(move |ground| ground.height(spot)),
                collider_height(&mut app, spot),
            ];
            let agrees = |height: &Option<f32>| {
                height.zip(heights[0]).map_or(*height == heights[0], |(a, b)| (a - b).abs() < 1e-3)
            };
            assert!(heights.iter().all(agrees), "{name} at {spot}: {heights:?}");
            open += usize::from(heights[0].is_none());
        }
        assert_eq!(open > 100, name == "hole");
        app.change(terrain, |terrain| terrain.edits.clear());
    }
}
