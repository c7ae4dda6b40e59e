//! Queries answer from the very triangles of the mesh.

mod support;

use bevy::{math::DVec3, prelude::*};
use bevy_fractal_terrain::prelude::*;
use rand::RngExt;
use support::*;

fn scene(rotation: Quat) -> (App, Vec<[Vec3; 3]>) {
    let place = Transform {
        translation: Vec3::new(30.0, -12.0, 55.0),
        rotation,
        scale: Vec3::new(1.5, 0.7, 2.5),
    };
    let mut app = app();
    let parent = app.spawn(Transform::from_xyz(5.0, 1.0, 0.0));
    app.spawn((
        Terrain::default()
            .with_size((97, 70))
            .with_feature_size(16)
            .with_spacing(0.8)
            .with_height_scale(5.0),
        place,
        ChildOf(parent),
    ));
    app.settle();
    let in_world = |position: Vec3| place.transform_point(position) + Vec3::new(5.0, 1.0, 0.0);
    let drawn = app.drawn();
    let triangles = drawn.iter().flat_map(|mesh| {
        mesh.triangles.iter().map(|corners| corners.map(|index| in_world(mesh.positions[index])))
    });
    (app, triangles.collect())
}

/// The distance to the nearest triangle, by testing every one.
fn brute_force(triangles: &[[Vec3; 3]], ray: Ray3d) -> Option<f32> {
    let (origin, direction) = (ray.origin.as_dvec3(), ray.direction.as_dvec3());
    let distances = triangles.iter().filter_map(|corners| {
        let [a, b, c]: [DVec3; 3] = corners.map(|corner| corner.as_dvec3());
        let normal = (b - a).cross(c - a);
        let distance = (a - origin).dot(normal) / direction.dot(normal);
        let point = origin + direction * distance;
        let inside = [(a, b), (b, c), (c, a)]
            .iter()
            .all(|&(from, to)| (to - from).cross(point - from).dot(normal) >= -1e-9);
        (inside && distance >= 0.0).then_some(distance as f32)
    });
    distances.reduce(f32::min)
}

#[test]
fn heights_and_normals_are_those_of_the_mesh() {
    let (mut app, triangles) = scene(Quat::from_rotation_y(0.7));
    let mut random = seeded(1);
    for _ in 0..2000 {
        let [a, b, c] = triangles[random.random_range(0..triangles.len())];
        let point = a
            + (b - a) * random.random_range(0.02..0.48)
            + (c - a) * random.random_range(0.02..0.48);
        let (found, normal) = (
            app.ground(move |ground| ground.at(point.with_y(1e4))).unwrap(),
            (b - a).cross(c - a).normalize(),
        );
        assert!(
            found.position.abs_diff_eq(point, 1e-4) && found.normal.abs_diff_eq(normal, 1e-4),
            "{found:?} for {point}"
        );
        assert!((found.slope() - normal.angle_between(Vec3::Y)).abs() < 2e-3);
    }
}

#[test]
fn rays_and_heights_agree_with_brute_force_on_a_tilted_terrain() {
    let (mut app, triangles) = scene(Quat::from_euler(EulerRot::YXZ, 0.7, 0.3, -0.2));
    let (mut random, mut hits) = (seeded(2), 0);
    for _ in 0..400 {
        let mut point = |reach: f32| {
            Vec3::from_array([0; 3].map(|_| random.random_range(-reach..reach)))
                + Vec3::new(35.0, -11.0, 55.0)
        };
        let (from, to) = (point(90.0), point(40.0));
        let (ray, down) = (
            Ray3d::new(from, Dir3::new(to - from).unwrap()),
            Ray3d::new(from.with_y(500.0), Dir3::NEG_Y),
        );
        let found = app.ground(move |ground| {
            [
                ground.cast_ray(ray, f32::INFINITY).map(|hit| hit.position.distance(from)),
                ground.height(from).map(|height| 500.0 - height),
            ]
        });
        for (found, expected) in
            found.into_iter().zip([brute_force(&triangles, ray), brute_force(&triangles, down)])
        {
            assert!(
                found.is_some() == expected.is_some()
                    && (found.unwrap_or(0.0) - expected.unwrap_or(0.0)).abs() < 5e-3,
                "{found:?} against {expected:?}"
            );
            hits += usize::from(found.is_some());
        }
        if let Some(distance) = found[0] {
            assert_eq!(app.ground(move |ground| ground.cast_ray(ray, distance * 0.99)), None);
        }
    }
    assert!(hits > 300, "{hits}");
}

#[test]
fn rays_along_grid_lines_never_slip_through() {
    let mut app = app();
    app.spawn(Terrain::default().with_size((65, 41)).with_feature_size(16).with_height_scale(4.0));
    app.settle();
    let mesh = app.drawn().remove(0);
    let triangles: Vec<_> =
        mesh.triangles.iter().map(|corners| corners.map(|index| mesh.positions[index])).collect();
    for (index, &vertex) in mesh.positions.iter().enumerate() {
        let cast = |app: &mut App, ray: Ray3d| {
            app.ground(move |ground| ground.cast_ray(ray, f32::INFINITY)).map(|hit| hit.position)
        };
        assert_eq!(cast(&mut app, Ray3d::new(vertex + Vec3::Y * 50.0, Dir3::NEG_Y)), Some(vertex));
        if index % 37 == 0 && vertex.xz().abs().cmplt(Vec2::new(31.0, 19.0)).all() {
            for along in [Vec3::X, Vec3::NEG_Z, Vec3::new(1.0, 0.0, -1.0)] {
                let ray = Ray3d::new(vertex + Vec3::Y * 2.0, Dir3::new(along - Vec3::Y).unwrap());
                let (found, expected) = (
                    cast(&mut app, ray),
                    brute_force(&triangles, ray).map(|distance| ray.get_point(distance)),
                );
                assert!(
                    found.is_some() == expected.is_some()
                        && found
                            .unwrap_or_default()
                            .abs_diff_eq(expected.unwrap_or_default(), 1e-3)
                );
            }
        }
    }
}

#[test]
fn there_is_no_answer_before_the_first_result_outside_the_map_or_for_nan() {
    let mut app = app();
    app.spawn(Terrain::default());
    assert_eq!(app.ground(|ground| ground.height(Vec3::ZERO)), None);
    app.settle();
    let answers = app.ground(|ground| {
        [128.0, 128.01, -128.01, f32::NAN, f32::INFINITY].map(|x| ground.at(Vec3::X * x).is_some())
    });
    assert_eq!(answers, [true, false, false, false, false]);
    let down = |x: f32| Ray3d::new(Vec3::new(x, 99.0, 0.0), Dir3::NEG_Y);
    assert_eq!(
        app.ground(move |ground| [
            ground.cast_ray(down(f32::NAN), 1e3),
            ground.cast_ray(down(0.0), f32::NAN)
        ]),
        [None; 2]
    );
}

#[test]
fn a_server_has_answers_anywhere_on_endless_land_and_every_ray_ends() {
    let mut app = app_with(AssetPlugin::default(), TerrainPlugin::default().with_meshes(false));
    let terrain = app.spawn(Terrain::default().with_endless(true));
    app.settle();
    let expected =
        app.land(terrain).heights(SampleWindow::new([-4_000_000 + 128, 128], 1, 1).unwrap())[0]
            * 16.0;
    assert_eq!(
        (app.ground(|ground| ground.height(Vec3::X * -4e6)), app.mesh_count()),
        (Some(expected), 0)
    );
    for direction in [Vec3::X, Vec3::Y, Vec3::new(1.0, 1e-9, 0.3), Vec3::new(1e-30, 1.0, 0.0)] {
        let ray = Ray3d::new(Vec3::Y * 500.0, Dir3::new(direction).unwrap());
        assert_eq!(app.ground(move |ground| ground.cast_ray(ray, f32::INFINITY)), None);
    }
}

#[test]
fn of_several_terrains_the_highest_or_the_nearest_answers() {
    let mut app = app();
    let flat = |y: f32| {
        (Terrain::default().with_size(9).with_height_scale(0.0), Transform::from_xyz(0.0, y, 0.0))
    };
    let (low, high) = (app.spawn(flat(1.0)), app.spawn(flat(9.0)));
    app.settle();
    let answers = app.ground(move |ground| {
        [
            ground.at(Vec3::ZERO),
            ground.cast_ray(Ray3d::new(Vec3::ZERO, Dir3::Y), 99.0),
            ground.of(low).unwrap().at(Vec3::ZERO),
        ]
    });
    assert_eq!(
        answers.map(|point| point.map(|point| (point.terrain, point.position.y.round()))),
        [(high, 9.0), (low, 1.0), (low, 1.0)].map(Some)
    );
}

#[test]
fn the_sea_is_still_there_over_a_hole_in_its_bed() {
    for tilt in [0.0, 0.1] {
        let mut app = app();
        let sea = Terrain::default()
            .with_source(Formula(|_, _| -0.5))
            .with_shaping(Shaping::default().with_sea_level(0.5));
        let terrain = app.spawn((sea, Transform::from_rotation(Quat::from_rotation_x(tilt))));
        app.settle();
        let before = app.ground(|ground| ground.water(Vec3::ZERO).unwrap());
        app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 9.0, Brush::Hole));
        app.settle();
        assert_eq!(
            app.ground(|ground| (ground.height(Vec3::ZERO), ground.water(Vec3::ZERO))),
            (None, Some(before))
        );
    }
}

#[test]
fn walkers_go_by_the_worlds_slopes_and_depths() {
    let ramp = Terrain::default().with_source(Formula(|x, _| 0.5 * x)).with_height_scale(1.0);
    // Under 0.4 of water.
    let ford = Terrain::default()
        .with_source(Formula(|_, _| -0.025))
        .with_shaping(Shaping::default().with_sea_level(0.5));
    for (land, place, is_walkable) in [
        (&ramp, Transform::IDENTITY, true),
        (&ramp, Transform::from_scale(vec3(1.0, 3.0, 1.0)), false),
        (&ramp, Transform::from_scale(vec3(-3.0, 3.0, 1.0)), true),
        (&ramp, Transform::from_rotation(Quat::from_rotation_z(0.2)), false),
        (&ford, Transform::IDENTITY, true),
        (&ford, Transform::from_scale(Vec3::splat(2.0)), false),
    ] {
        let mut app = app();
        let terrain = app.spawn((land.clone(), place));
        app.settle();
        let area = Rect::new(-9.0, -9.0, 9.0, 9.0);
        let found = app
            .ground(move |ground| ground.of(terrain).unwrap().walkable(default(), area).unwrap());
        assert_eq!(!found.triangles.is_empty(), is_walkable, "{place:?}");
    }
}
