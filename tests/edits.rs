//! Brush marks.

mod support;

use std::collections::HashSet;

use bevy::{math::I64Vec2, prelude::*};
use bevy_fractal_terrain::{TerrainSettings, prelude::*};
use rand::RngExt;
use support::*;

fn scribble(app: &mut App, terrain: Entity) {
    let mut random = seeded(1);
    for mark in 0..60 {
        let position =
            Vec3::new(random.random_range(-500.0..500.0), 0.0, random.random_range(-500.0..500.0));
        let brush =
            [Brush::Raise(30.0), Brush::Lower(12.0), Brush::Flatten { height: 3.0, strength: 0.8 }]
                [mark % 3];
        app.world_mut().trigger(EditTerrain::new(
            terrain,
            position,
            random.random_range(1.0..150.0),
            brush,
        ));
    }
    app.settle();
}

fn worlds() -> impl Iterator<Item = (App, Entity)> {
    let far = TerrainOrigin(I64Vec2::splat(-1_000_000_000));
    [
        (Terrain::default().with_size((1500, 1100)), default()),
        (Terrain::default().with_endless(true), far),
    ]
    .into_iter()
    .map(|terrain| {
        let mut app = app();
        let terrain = app
            .spawn((terrain, TerrainDetail::default().with_quality(0.4).with_view_distance(900.0)));
        app.spawn((TerrainViewer, Transform::from_xyz(0.0, -1000.0, 0.0)));
        app.settle();
        (app, terrain)
    })
}

fn shape(app: &mut App) -> Vec<(Vec<Vec3>, Vec<Vec3>)> {
    app.drawn().into_iter().map(|mesh| (mesh.positions, mesh.normals)).collect()
}

#[test]
fn brushes_work_in_world_units_and_reach_queries() {
    let mut app = app();
    let place = Transform::from_xyz(100.0, 5.0, 0.0).with_scale(Vec3::new(2.0, 3.0, 2.0));
    let terrain = app.spawn((Terrain::default().with_spacing(0.5), place));
    app.settle();
    let heights = |app: &mut App| {
        app.ground(|ground| [100.0, 105.0, 110.0].map(|x| ground.height(Vec3::X * x).unwrap()))
    };
    let [middle, half, rim] = heights(&mut app);
    for (brush, expected) in [
        (Brush::Raise(4.0), [middle + 4.0, half + 2.0, rim]),
        (Brush::Lower(6.0), [middle - 2.0, half - 1.0, rim]),
        (Brush::Flatten { height: 9.0, strength: 1.0 }, [9.0, 9.0, rim]),
    ] {
        app.world_mut().trigger(EditTerrain::new(terrain, Vec3::X * 100.0, 10.0, brush));
        app.settle();
        assert!(Vec3::from(heights(&mut app)).abs_diff_eq(expected.into(), 1e-4), "{brush:?}");
    }
}

#[test]
fn seams_stay_closed_and_undo_restores_the_exact_bits() {
    for (mut app, terrain) in worlds() {
        let before = shape(&mut app);
        scribble(&mut app, terrain);
        assert_watertight(&app.drawn());
        assert!(shape(&mut app) != before);
        app.change(terrain, |terrain| terrain.edits.clear());
        app.settle();
        assert!(shape(&mut app) == before);
    }
}

#[test]
fn saving_and_loading_gives_the_same_land_at_every_level() {
    for ((mut app, terrain), (mut fresh, fresh_terrain)) in worlds().zip(worlds()) {
        scribble(&mut app, terrain);
        let saved = app.world().get::<Terrain>(terrain).unwrap().to_ron().unwrap();
        // Another seed first, so that every chunk is built anew.
        for settings in
            [TerrainSettings::default().with_seed(9), TerrainSettings::from_ron(saved).unwrap()]
        {
            fresh.change(fresh_terrain, |terrain| terrain.0 = settings);
            fresh.settle();
        }
        assert!(shape(&mut app) == shape(&mut fresh));
    }
}

#[test]
fn an_edit_rebuilds_only_the_chunks_that_it_touches() {
    let mut app = app();
    let marks: Vec<_> = (0..10_000)
        .map(|n| {
            Edit::new([n % 100, n / 100].map(|at| f64::from(at) * 5.0), 2.0, Brush::Raise(0.1))
        })
        .collect();
    let terrain = app.spawn(Terrain::default().with_size(513).with_edits(marks));
    app.settle();
    let meshes = |app: &App| app.world().resource::<Assets<Mesh>>().ids().collect::<HashSet<_>>();
    for (position, rebuilt) in
        [(Vec3::new(32.0, 0.0, 32.0), 1), (Vec3::new(64.0, 0.0, 32.0), 2), (Vec3::ZERO, 4)]
    {
        let before = meshes(&app);
        app.world_mut().trigger(EditTerrain::new(terrain, position, 5.0, Brush::Lower(1.0)));
        app.settle();
        assert_eq!(meshes(&app).difference(&before).count(), rebuilt);
    }
}

#[test]
fn an_edit_survives_its_chunk_unloading() {
    let (mut app, terrain) = worlds().last().unwrap();
    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 5.0, Brush::Raise(500.0)));
    let peaks = [0.0, 50_000.0, 0.0].map(|x| {
        app.world_mut()
            .query_filtered::<&mut Transform, With<TerrainViewer>>()
            .single_mut(app.world_mut())
            .unwrap()
            .translation
            .x = x;
        app.settle();
        app.drawn().iter().flat_map(|mesh| &mesh.positions).any(|position| position.y > 400.0)
    });
    assert_eq!(peaks, [true, false, true]);
}

#[test]
fn a_bad_mark_is_refused_and_blocks_nothing() {
    let (mut app, terrain) = worlds().next().unwrap();
    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::NAN, 5.0, Brush::Raise(1.0)));
    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 5.0, Brush::Raise(1.0)));
    app.settle();
    assert_eq!((app.heard().failed.len(), app.land(terrain).settings().edits.len()), (1, 1));
}

#[test]
#[ignore = "needs a graphics adapter"]
fn an_edit_overtakes_a_refinement_that_waits_for_a_fade() {
    let render::Studio { mut app, camera } = render::Studio::new(|_| {});
    app.world_mut().despawn(camera);
    // With the clock stopped no fade ever ends.
    app.insert_resource(bevy::time::TimeUpdateStrategy::ManualDuration(default()));
    let hills = Terrain::default().with_endless(true).with_roughness(0.7);
    let terrain = app.spawn((hills, TerrainMaterial::default()));
    app.spawn((TerrainViewer, Transform::from_xyz(0.0, 30.0, 0.0)));
    app.run_until(|app| {
        let stats = app.status(terrain).stats();
        stats.chunks > 60 && stats.tasks == 0 && stats.pending_chunks > 0
    });
    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 5.0, Brush::Raise(1.0)));
    app.run_until(|app| app.land(terrain).settings().edits.len() == 1);
}
