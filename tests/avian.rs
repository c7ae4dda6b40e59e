//! Colliders for avian. The tests in `bodies` run on both engines.

mod bodies;
mod support;

use avian3d::prelude::*;
use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_fractal_terrain::{TerrainCollider, prelude::*};
use support::{
    physics::{self as engine, *},
    *,
};

fn hill() -> Terrain {
    Terrain::default()
        .with_size(129)
        .with_height_scale(1.0)
        .with_source(Formula(|x: f32, _| (x - 70.0).max(0.0)))
}

#[test]
fn an_interpolated_body_is_placed_and_shifted_once() {
    let (mut app, terrain) = world_with(hill().with_endless(true).with_source(Formula(|_, _| 0.0)));
    let body = app.spawn((crate_at(Vec3::Y), TransformInterpolation, RecenterOrigin::default()));
    step(&mut app, 10);
    let far = (Transform::from_xyz(5000.0, -9.0, 0.0), PlaceOnGround::safely().with_height(0.5));
    app.world_mut().entity_mut(body).insert(far);
    app.run_until(|app| !app.world().entity(body).contains::<PlaceOnGround>());
    step(&mut app, 20);
    assert_eq!(app.world().get::<TerrainOrigin>(terrain).unwrap().0.x, 5000);
    assert!(position(&app, body).distance(Vec3::Y * 0.5) < 0.1, "{}", position(&app, body));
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
fn a_body_that_is_moved_by_its_position_finds_ground_at_once() {
    let (mut app, _) = world_with(Terrain::default().with_endless(true));
    let body = app.spawn(crate_at(Vec3::Y * 30.0));
    step(&mut app, 2);
    let far = Vec3::new(900.5, 30.0, 0.5);
    app.world_mut().get_mut::<Position>(body).unwrap().0 = far;
    app.update();
    assert!(collider_height(&mut app, far).is_some());
}

/// A terrain whose near things have the manual's colliders.
fn stony_hill() -> (App, Entity) {
    let (mut app, terrain) = world_with(hill());
    app.add_observer(|ready: On<ScatterReady>, mut commands: Commands| {
        commands.entity(ready.thing_entity).insert((RigidBody::Static, sphere(0.3)));
    });
    let kind = ScatterKind::new("stone", ScatterModel::BuiltIn(Species::Boulder)).with_spacing(8.0);
    app.world_mut().entity_mut(terrain).insert(TerrainScatter::new([kind]));
    app.spawn((TerrainViewer, NeedsGround::default()));
    app.settle();
    step(&mut app, 2);
    (app, terrain)
}

/// How many things there are, and how many of them a query finds as part of a body.
fn solid_things(app: &mut App) -> [usize; 2] {
    let count =
        |query: SpatialQuery,
         things: Query<(Entity, &Position, Has<ColliderOf>), With<Scattered>>| {
            let solid = things.iter().filter(|&(thing, at, attached)| {
                attached && query.point_intersections(at.0, &default()).contains(&thing)
            });
            [things.count(), solid.count()]
        };
    app.world_mut().run_system_once(count).unwrap()
}

fn clone_linked(app: &mut App, terrain: Entity) -> Entity {
    let mut terrain = app.world_mut().entity_mut(terrain);
    terrain.clone_and_spawn_with_opt_out(|cloner| _ = cloner.linked_cloning(true))
}

#[test]
fn a_linked_clone_ends_and_leaves_scattered_things_solid() {
    let (mut app, terrain) = stony_hill();
    let [things, solid] = solid_things(&mut app);
    assert!(things > 10 && solid == things, "{solid} of {things}");
    let copy = clone_linked(&mut app, terrain);
    app.settle();
    step(&mut app, 2);
    assert_eq!(solid_things(&mut app), [2 * things; 2]);
    app.world_mut().despawn(copy);
    step(&mut app, 2);
    assert_eq!(solid_things(&mut app), [things; 2]);
}

#[test]
fn a_terrain_can_be_cloned_in_the_frame_that_loads_it() {
    let (mut app, terrain) = world_with(Terrain::default());
    app.spawn(NeedsGround::default());
    step(&mut app, 2);
    let (tiles, text) = (app.count::<TerrainCollider>(), scene::save(app.world(), &[terrain]));
    app.world_mut().despawn(terrain);
    let loaded = scene::load(app.world_mut(), &text)[&terrain];
    clone_linked(&mut app, loaded);
    app.settle();
    step(&mut app, 2);
    assert!(collider_height(&mut app, Vec3::splat(0.5)).is_some());
    assert_eq!([app.count::<TerrainCollider>(), app.count::<RigidBody>()], [2 * tiles; 2]);
}
