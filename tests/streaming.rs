//! Chunks follow the viewers.

mod support;

use std::collections::HashSet;

use bevy::{math::I64Vec2, prelude::*};
use bevy_fractal_terrain::prelude::*;
use rand::RngExt;
use support::*;

fn endless(view_distance: f32) -> (Terrain, TerrainDetail) {
    (
        Terrain::default().with_endless(true),
        TerrainDetail::default().with_view_distance(view_distance).with_quality(0.5),
    )
}

fn area(chunk: &TerrainChunk) -> IRect {
    let [origin, extent] = [chunk.patch().window().origin(), chunk.patch().extent()]
        .map(|pair| I64Vec2::from(pair).as_ivec2());
    IRect::from_corners(origin, origin + extent)
}

fn move_to(app: &mut App, viewer: Entity, position: Vec3) {
    app.world_mut().get_mut::<Transform>(viewer).unwrap().translation = position;
}

fn level_under(app: &mut App, point: IVec2) -> Option<u32> {
    app.chunks()
        .iter()
        .filter(|(_, chunk)| area(chunk).contains(point))
        .map(|(_, chunk)| chunk.level())
        .min()
}

fn entities(app: &mut App) -> HashSet<Entity> {
    app.chunks().into_iter().map(|(entity, _)| entity).collect()
}

#[test]
fn a_long_flight_covers_the_ground_once_on_every_frame_and_stays_bounded() {
    const VIEW: f32 = 1500.0;
    let (mut app, mut random) = (app(), seeded(1));
    let (land, detail) = endless(VIEW);
    let (terrain, viewer) =
        (app.spawn((land, detail.with_max_triangles(1_050_000))), app.spawn(TerrainViewer));
    app.settle();
    let (mut position, mut heading) = (Vec3::ZERO, Vec3::X);
    // Where the viewer has been since the terrain last settled. One of them is what is on show.
    let mut recent = vec![position];
    for frame in 0..2500 {
        match random.random_range(0..150) {
            0 => {
                position =
                    Vec3::new(random.random_range(-1e6..1e6), 0.0, random.random_range(-1e6..1e6))
            }
            1 => app.change(terrain, |terrain| terrain.seed = frame),
            2 => app.change(terrain, |terrain| terrain.roughness = random.random()),
            3..10 => heading = Quat::from_rotation_y(random.random_range(-1.0..1.0)) * heading,
            _ => position += heading * 6.0,
        }
        move_to(&mut app, viewer, position);
        recent.push(position);
        app.update();
        std::thread::yield_now();

        let (chunks, land) = (app.chunks(), app.land(terrain));
        let areas: Vec<IRect> = chunks.iter().map(|(_, chunk)| area(chunk)).collect();
        for (index, (_, chunk)) in chunks.iter().enumerate() {
            assert!(
                areas[..index].iter().all(|other| other.intersect(areas[index]).is_empty()),
                "overlap in frame {frame}"
            );
            let sample = SampleWindow::new(chunk.patch().point(1, 1), 1, 1).unwrap();
            assert_eq!(
                chunk.patch().height(1, 1),
                land.heights(sample)[0],
                "old land in frame {frame}"
            );
        }
        let probes: Vec<Vec2> = (0..64)
            .map(|_| {
                Vec2::from_angle(random.random_range(0.0..6.3))
                    * VIEW
                    * random.random::<f32>().sqrt()
            })
            .collect();
        let covered = |at: &Vec3| {
            probes.iter().all(|probe| {
                areas.iter().any(|area| area.contains((at.xz() + *probe).as_ivec2() + 128))
            })
        };
        assert!(recent.iter().rev().any(covered), "a hole in frame {frame}");
        if !app.status(terrain).is_busy() {
            assert!(covered(&position));
            recent = vec![position];
        }
        assert!(
            chunks.len() < 130
                && app.mesh_count() < 3 * 130
                && app.status(terrain).stats().tasks <= 1
        );
        if frame % 250 == 0 {
            assert_watertight(&app.drawn());
        }
    }
    app.world_mut().despawn(terrain);
    app.run_until(|app| app.mesh_count() == 0);
    assert_eq!((app.count::<TerrainChunk>(), app.heard().failed.len()), (0, 0));
}

#[test]
fn a_change_or_a_teleport_shows_a_coarse_view_and_then_sharpens() {
    let mut app = app();
    let (terrain, viewer) = (app.spawn(endless(8000.0)), app.spawn(TerrainViewer));
    app.settle();
    for (seed, x) in [(1, 0), (1, 500_000)] {
        app.change(terrain, |terrain| terrain.seed = seed);
        move_to(&mut app, viewer, Vec3::X * x as f32);
        let point = IVec2::new(x + 128, 128);
        app.run_until(|app| {
            app.land(terrain).settings().seed == seed && level_under(app, point).is_some()
        });
        assert!(level_under(&mut app, point) > Some(4));
        app.settle();
        assert_eq!(level_under(&mut app, point), Some(0));
    }
}

#[test]
fn detail_follows_marked_viewers_or_else_the_active_cameras() {
    let mut app = app();
    app.spawn((Terrain::default().with_size(16_385), TerrainDetail::default().with_quality(0.5)));
    let at = |x: f32| Transform::from_xyz(x - 8192.0, 0.0, 0.0);
    let sharp = |app: &mut App| {
        [1000, 6000, 11_000, 15_000].map(|x| level_under(app, IVec2::new(x, 8192)) == Some(0))
    };
    app.spawn((Camera3d::default(), at(1000.0)));
    app.spawn((Camera3d::default(), at(6000.0)));
    app.spawn((Camera3d::default(), Camera { is_active: false, ..default() }, at(11_000.0)));
    app.settle();
    assert_eq!(sharp(&mut app), [true, true, false, false]);
    app.spawn((TerrainViewer, at(15_000.0)));
    app.settle();
    assert_eq!(sharp(&mut app), [false, false, false, true]);
}

#[test]
fn the_cap_on_triangles_holds_and_near_land_gets_them() {
    let mut app = app();
    let (terrain, detail) = endless(8000.0);
    let terrain = app.spawn((terrain, detail.with_quality(8.0).with_max_triangles(1_500_000)));
    app.spawn(TerrainViewer);
    app.run_until(|app| {
        assert!(app.status(terrain).stats().triangles <= 1_500_000);
        !app.status(terrain).is_busy()
    });
    assert_eq!(level_under(&mut app, IVec2::splat(128)), Some(0));
}

#[test]
fn pacing_back_and_forth_rebuilds_nothing() {
    let mut app = app();
    app.spawn((
        Terrain::default().with_endless(true),
        TerrainDetail::default().with_view_distance(1000.0),
    ));
    let viewer = app.spawn(TerrainViewer);
    let mut visit = |x: f32| {
        move_to(&mut app, viewer, Vec3::new(x, 0.0, 7.0));
        app.settle();
        entities(&mut app)
    };
    let seen = [55.0, 75.0, 55.0, 75.0, 55.0].map(&mut visit);
    assert!(seen[0] != seen[1] && seen[1..].iter().all(|chunks| *chunks == seen[1]));
}

#[test]
fn meshes_are_handed_over_within_the_budget() {
    let mut app =
        app_with(AssetPlugin::default(), TerrainPlugin::default().with_bytes_per_frame(500_000));
    let terrain = app.spawn(Terrain::default().with_size(513));
    let mut events = app.world().resource::<Messages<AssetEvent<Mesh>>>().get_cursor();
    app.run_until(|app| {
        let added = events
            .read(app.world().resource())
            .filter(|event| matches!(event, AssetEvent::Added { .. }));
        // Two whole chunks are the first to pass the budget, and a stitched one is a little smaller.
        assert!(added.count() <= 3);
        !app.status(terrain).is_busy()
    });
    assert_eq!(app.count::<TerrainChunk>(), 64);
}

#[test]
fn an_open_map_keeps_its_landscape_when_it_becomes_endless() {
    let mut app = app();
    let terrain = app.spawn((
        Terrain::default().with_shaping(Shaping::default().with_ridges(0.5)),
        endless(500.0).1,
    ));
    let heights = |app: &mut App| {
        app.settle();
        app.ground(|ground| {
            [-100.0, 3.3, 127.0, 200.0].map(|x| ground.height(Vec3::new(x, 0.0, -x)))
        })
    };
    let bounded = heights(&mut app);
    app.change(terrain, |terrain| terrain.endless = true);
    let endless = heights(&mut app);
    assert!(bounded[..3] == endless[..3] && bounded[3].is_none() && endless[3].is_some());
}

#[test]
fn shifting_the_origin_moves_chunks_at_once_and_rebuilds_none() {
    let mut app = app();
    let far = I64Vec2::splat(1_000_000_000);
    let terrain = app.spawn((endless(600.0), TerrainOrigin(far)));
    let start = Vec3::new(700.25, 0.0, -300.5);
    let viewer = app.spawn((TerrainViewer, Transform::from_translation(start)));
    app.settle();
    let (before, height) = (app.drawn(), app.ground(move |ground| ground.height(start)));
    assert!(
        before.iter().flat_map(|mesh| &mesh.positions).all(|position| position.length() < 4000.0)
    );

    let shift = app.world_mut().get_mut::<TerrainOrigin>(terrain).unwrap().recenter(start, 1.0);
    move_to(&mut app, viewer, start - shift);
    app.update();
    assert!(!app.status(terrain).is_busy() && shift == Vec3::new(700.0, 0.0, -301.0));
    assert!(
        before
            .iter()
            .zip(app.drawn())
            .all(|(old, new)| old.entity == new.entity
                && old.positions[9] - shift == new.positions[9])
    );
    assert_eq!(app.ground(move |ground| ground.height(start - shift)), height);
}

#[test]
fn a_game_hears_once_of_each_chunk_with_its_heights() {
    #[derive(Component)]
    struct Tree;

    let mut app = app();
    let terrain = app.spawn(endless(800.0));
    app.world_mut().entity_mut(terrain).observe(
        |ready: On<ChunkReady>,
         ground: Ground,
         places: Query<&Transform>,
         mut commands: Commands| {
            let vertex =
                places.get(ready.chunk_entity).unwrap().transform_point(ready.chunk.position(3, 5));
            assert_eq!(ground.height(vertex), Some(vertex.y));
            commands.spawn((Tree, ChildOf(ready.chunk_entity)));
        },
    );
    let viewer = app.spawn(TerrainViewer);
    for x in [0.0, 150.0, 300.0] {
        move_to(&mut app, viewer, Vec3::X * x);
        app.settle();
        assert!(app.count::<Tree>() > 10 && app.count::<Tree>() == app.count::<TerrainChunk>());
    }
}

#[test]
fn wireframe_and_tint_change_the_meshes_and_keep_the_entities() {
    let mut app = app();
    let terrain = app.spawn(Terrain::default());
    app.settle();
    let before = entities(&mut app);
    app.world_mut()
        .entity_mut(terrain)
        .insert(TerrainDetail::default().with_wireframe(true).with_tint_levels(true));
    app.settle();
    assert!(
        app.world()
            .resource::<Assets<Mesh>>()
            .iter()
            .all(|(_, mesh)| mesh.primitive_topology() == bevy::mesh::PrimitiveTopology::LineList)
    );
    assert!(
        entities(&mut app) == before
            && app.drawn()[0].colors.iter().all(|[red, green, ..]| red > green)
    );
}

#[test]
fn a_fault_far_away_is_reported_and_streaming_recovers_on_leaving_it() {
    let mut app = app();
    let (terrain, detail) = endless(8000.0);
    let terrain = app.spawn((
        terrain.with_source(Formula(|x: f32, _| if x > 4e5 { f32::NAN } else { 0.0 })),
        detail,
    ));
    let viewer = app.spawn(TerrainViewer);
    for x in [0.0, 5e5, -5e5] {
        move_to(&mut app, viewer, Vec3::X * x);
        app.settle();
    }
    assert!(app.heard().failed.len() == 1 && app.status(terrain).stats().pending_chunks == 0);
    assert_eq!(level_under(&mut app, IVec2::new(-500_000 + 128, 128)), Some(0));
}

#[test]
fn colours_and_height_scale_keep_the_detail_and_follow_a_drag() {
    let mut app = app();
    let terrain = app.spawn(endless(1500.0));
    app.spawn((TerrainViewer, Transform::from_xyz(0.0, -500.0, 0.0)));
    app.settle();
    let (chunks, mut shown) = (app.count::<TerrainChunk>(), HashSet::new());
    app.run_until(|app| {
        app.change(terrain, |terrain| {
            terrain.height_scale += 0.001;
            terrain.surface.palette = Palette::Desert;
        });
        assert_eq!(app.count::<TerrainChunk>(), chunks);
        shown.insert(app.land(terrain).settings().height_scale.to_bits());
        shown.len() > 3
    });
    app.settle();
    assert_eq!(app.land(terrain).settings(), &app.world().get::<Terrain>(terrain).unwrap().0);
    assert_watertight(&app.drawn());
}
