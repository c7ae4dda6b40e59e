//! Colliders for avian. The tests in `bodies` run on both engines.

mod bodies;
mod support;

use avian3d::prelude::*;
use bevy::{ecs::system::RunSystemOnce, prelude::*};
use bevy_fractal_terrain::prelude::*;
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
