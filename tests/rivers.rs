//! Land with rivers, in a game.

mod support;

use avian3d::prelude::*;
use bevy::{math::DVec3, prelude::*};
use bevy_fractal_terrain::{Land, Patch, PrepareGround, RiverMouth, WaterKind, prelude::*};
use support::{physics::*, render::*, *};

fn highlands(view_distance: f32) -> (Terrain, TerrainDetail) {
    (
        Terrain::from(Preset::Highlands).with_seed(3),
        TerrainDetail::default().with_view_distance(view_distance).with_quality(0.5),
    )
}

/// Every triangle of fresh water, in the terrain's space.
fn water(app: &mut App) -> Vec<[Vec3; 3]> {
    let mut children = app.world_mut().query::<(&Mesh3d, &ChildOf)>();
    let (world, mut triangles) = (app.world(), Vec::new());
    for (mesh, parent) in
        children.iter(world).filter(|(_, parent)| world.get::<TerrainChunk>(parent.0).is_some())
    {
        let (mesh, place) = (
            world.resource::<Assets<Mesh>>().get(mesh).unwrap(),
            world.get::<Transform>(parent.0).unwrap(),
        );
        triangles.extend(
            mesh.triangles()
                .unwrap()
                .map(|triangle| triangle.vertices.map(|at| at + place.translation)),
        );
    }
    triangles
}

fn height_in([a, b, c]: [Vec3; 3], point: Vec2) -> Option<f32> {
    let area = (b - a).xz().perp_dot((c - a).xz());
    let weights = [(b, c), (c, a), (a, b)]
        .map(|(from, to)| (from.xz() - point).perp_dot(to.xz() - point) / area);
    weights
        .iter()
        .all(|&weight| weight >= -1e-3)
        .then(|| weights[0] * a.y + weights[1] * b.y + weights[2] * c.y)
}

#[test]
fn every_frame_is_one_sheet_while_the_draft_turns_into_the_finished_land() {
    let mut app = app();
    let terrain = app.spawn(highlands(3000.0));
    app.spawn(TerrainViewer);
    let (mut layouts, mut last) = (0, None);
    app.run_until(|app| {
        let stats = app.status(terrain).stats();
        if stats.chunks > 0 && last.replace(stats) != Some(stats) {
            layouts += 1;
            assert_watertight(&app.drawn());
        }
        !app.heard().ready.is_empty()
    });
    assert!(layouts > 2);
    let fresh = Land::new(app.land(terrain).settings()).unwrap();
    for (_, chunk) in app.chunks() {
        let (shown, exact) = (chunk.patch(), Patch::new(&fresh, chunk.patch().window()).unwrap());
        assert!(
            (0..65).all(|j| (0..65).all(|i| shown.height(i, j) == exact.height(i, j))),
            "{:?}",
            shown.window()
        );
    }
}

#[test]
fn a_long_view_is_exact_as_far_as_it_reaches_and_makes_no_tile_beyond() {
    let mut app = app();
    let terrain = app.spawn(highlands(9000.0));
    app.spawn(TerrainViewer);
    app.settle();
    let fresh = Land::new(app.land(terrain).settings()).unwrap();
    let mut beyond = 0;
    for drawn in app.drawn() {
        let shown = drawn.chunk.patch();
        let exact = Patch::new(&fresh, shown.window()).unwrap();
        for (index, position) in drawn.positions.iter().enumerate() {
            let (i, j, distance) = (index % 65, index / 65, position.xz().length());
            assert!(distance > 9000.0 || shown.height(i, j) == exact.height(i, j), "at {position}");
            beyond += usize::from(distance > 15_000.0);
            assert!(
                distance < 15_500.0
                    || !app
                        .land(terrain)
                        .is_prepared(SampleWindow::new(shown.point(i, j), 1, 1).unwrap())
            );
        }
    }
    assert!(beyond > 0);
}

#[test]
fn every_river_shows_at_every_level_of_detail_and_none_floats() {
    let mut app = app();
    app.spawn(highlands(4000.0));
    app.spawn((TerrainViewer, Transform::from_xyz(-1000.0, 0.0, 0.0)));
    app.settle();
    let (water, drawn) = (water(&mut app), app.drawn());
    let rivers = app.ground(|ground| ground.rivers(Vec3::X * -1000.0, 2500.0)).unwrap();
    let mut levels = [0; 8];
    let points =
        rivers.iter().flat_map(|river| river.points[1..river.points.len() - 1].iter().step_by(7));
    for point in
        points.filter(|point| point.y > 1.0 && point.xz().distance(Vec2::X * -1000.0) < 3500.0)
    {
        let ground_in = |mesh: &Drawn| {
            let (first, last) =
                (mesh.positions[0].xz(), mesh.positions[mesh.positions.len() - 1].xz());
            Rect::from_corners(first, last).contains(point.xz()).then_some(())?;
            let height = mesh.triangles.iter().find_map(|corners| {
                height_in(corners.map(|index| mesh.positions[index]), point.xz())
            })?;
            Some((height, mesh.chunk.level()))
        };
        let (ground, level) = drawn.iter().find_map(ground_in).unwrap();
        // A ribbon may cut a bend by a fraction of a step.
        let step = 2.0 * (1 << level) as f32;
        let near = |triangle: &&[Vec3; 3]| {
            triangle.iter().any(|corner| corner.xz().distance(point.xz()) < 1.5 * step + 8.0)
        };
        let nearby: Vec<_> = water.iter().filter(near).collect();
        match nearby
            .iter()
            .filter_map(|&&triangle| height_in(triangle, point.xz()))
            .reduce(f32::max)
        {
            Some(surface) => {
                assert!(
                    surface > ground,
                    "water at {surface} is under the ground at {ground}: {point}, level {level}"
                );
                assert!(
                    surface < ground.max(point.y) + 0.5 + 0.05 * step,
                    "water at {surface} floats: {point}, level {level}"
                );
                levels[level as usize] += 1;
            }
            None => assert!(level > 1 && !nearby.is_empty(), "a break at {point}, level {level}"),
        }
    }
    assert!(levels[1..5].iter().all(|&count| count > 0), "{levels:?}");
}

#[test]
fn the_water_query_and_the_river_lines_are_in_world_space() {
    let mut app = app_with(default(), TerrainPlugin::default().with_meshes(false));
    let place = Transform::from_xyz(50.0, 7.0, 0.0)
        .with_rotation(Quat::from_rotation_y(1.0))
        .with_scale(Vec3::splat(0.5));
    let terrain =
        app.spawn((Terrain::from(Preset::Highlands), place, TerrainOrigin([4000, 0].into())));
    app.settle();
    let rivers = app.ground(|ground| ground.rivers(Vec3::ZERO, 2000.0)).unwrap();
    let river = rivers
        .iter()
        .filter(|river| river.mouth == RiverMouth::Sea)
        .max_by_key(|river| river.points.len())
        .unwrap();
    let [here, next] = [0, 1].map(|step| river.points[river.points.len() / 2 + step]);
    let (water, bed) = app.ground(move |ground| {
        (ground.water(here.midpoint(next)).unwrap(), ground.height(here.midpoint(next)).unwrap())
    });
    assert_eq!(
        (water.terrain, water.kind, river.points.last().unwrap().y),
        (terrain, WaterKind::River, 7.0)
    );
    assert!(
        (water.height - here.midpoint(next).y).abs() < 0.02
            && (water.height - water.depth - bed).abs() < 1e-3
    );
    assert!(water.flow.normalize().dot((next - here).normalize()) > 0.95);
    assert!(app.ground(|ground| ground.rivers(Vec3::ZERO, 1e9)).is_err());
}

#[test]
fn ground_is_ready_near_viewers_and_bodies_and_wherever_a_game_asks() {
    let (mut app, terrain) = world_with(Terrain::from(Preset::Highlands));
    let places = [Vec3::X * 20_000.0, Vec3::Z * 30_000.0, Vec3::X * -40_000.0];
    let prepared = move |app: &mut App| {
        app.ground(move |ground| places.map(|place| ground.is_prepared(place + 300.0)))
    };
    assert_eq!(prepared(&mut app), [false; 3]);
    app.spawn((TerrainViewer, Transform::from_translation(places[0])));
    app.spawn((PrepareGround::default(), Transform::from_translation(places[1])));
    let body = app.spawn((crate_at(places[2].with_y(1500.0)), GravityScale(0.0)));
    app.run_until(|app| prepared(app) == [true; 3]);

    // Neither a draft nor finished land is handed over until they are ready again.
    app.change(terrain, |terrain| terrain.seed = 9);
    app.run_until(|app| {
        assert_eq!(prepared(app), [true; 3]);
        app.land(terrain).settings().seed == 9 && app.land(terrain).is_finished()
    });
    step(&mut app, 2);
    assert!(clearance(&mut app, body) > 0.0);
}

#[test]
fn a_wide_request_for_ground_does_not_hold_up_that_under_the_viewer() {
    let mut app = app_with(default(), TerrainPlugin::default().with_meshes(false));
    let terrain = app.spawn(Terrain::from(Preset::Highlands));
    let viewer = app.spawn((TerrainViewer, PrepareGround::default().with_radius(9000.0)));
    let prepared = |app: &mut App, at: Vec3| app.ground(move |ground| ground.is_prepared(at));
    let (corner, away) = (Vec3::splat(9000.0), Vec3::X * -50_000.0);
    app.run_until(|app| app.status(terrain).land().is_some_and(Land::is_finished));
    assert!(prepared(&mut app, Vec3::ZERO) && !prepared(&mut app, corner));
    app.world_mut().entity_mut(viewer).remove::<TerrainViewer>();
    app.spawn((TerrainViewer, Transform::from_translation(away)));
    app.run_until(|app| prepared(app, away));
    assert!(!prepared(&mut app, corner));
    app.settle();
    assert!(prepared(&mut app, corner));
}

#[test]
fn the_largest_map_and_the_furthest_view_settle() {
    let mut terrain = Terrain::default().with_feature_size(256).with_size(65_537);
    terrain.add_rivers();
    for terrain in [terrain.clone(), terrain.with_endless(true)] {
        let mut app = app();
        let terrain = app
            .spawn((terrain, TerrainDetail::default().with_view_distance(1e6).with_quality(0.25)));
        app.spawn(TerrainViewer);
        app.settle();
        assert_eq!(app.heard().ready, [(terrain, 0)]);
        assert_watertight(&app.drawn());
    }
}

#[test]
fn fresh_water_comes_back_follows_its_setting_and_goes_with_the_terrain() {
    let mut app = app();
    let terrain = app.spawn(highlands(2000.0));
    app.settle();
    let triangles = water(&mut app).len();
    for (chunk, _) in app.chunks() {
        app.world_mut().entity_mut(chunk).despawn_children();
    }
    app.update();
    assert!(triangles > 0 && water(&mut app).len() == triangles);
    app.change(terrain, |terrain| terrain.surface.water = None);
    app.settle();
    assert!(water(&mut app).is_empty());
    app.change(terrain, |terrain| terrain.surface.water = Some(default()));
    app.settle();
    app.world_mut().despawn(terrain);
    app.run_until(|app| {
        app.mesh_count() == 0 && app.world().resource::<Assets<StandardMaterial>>().is_empty()
    });
}

#[test]
#[ignore = "needs a graphics adapter"]
fn a_river_is_drawn_in_its_waters_colour_from_near_and_far() {
    let mut studio = Studio::new(|_| {});
    let (mut settings, detail) = highlands(1500.0);
    settings.surface.water = Some(Water::default().with_color([0.0, 0.0, 1.0]));
    let terrain = studio.app.spawn((settings, detail));
    studio.app.settle();
    let rivers = studio.app.land(terrain).rivers_in([0.0; 2], [4096.0; 2]).unwrap();
    let widest = rivers
        .iter()
        .flat_map(|river| &river.points)
        .filter(|point| point.height > 0.02)
        .max_by(|a, b| a.width.total_cmp(&b.width))
        .unwrap();
    let on_map = DVec3::new(widest.position[0], widest.height.into(), widest.position[1]);
    let spot = studio.app.status(terrain).world_from_map(on_map).unwrap();
    for altitude in [30.0, 700.0] {
        studio.look(spot + Vec3::Y * altitude, spot, Vec3::Z);
        let [red, green, blue, _] = studio.picture()[SIDE * SIDE / 2 + SIDE / 2];
        assert!(blue > red.max(green), "{red} {green} {blue} from {altitude}");
    }
}
