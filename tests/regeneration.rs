//! A terrain follows its settings, in the background.

mod support;

use std::sync::Arc;

use bevy::{camera::primitives::Aabb, prelude::*};
use bevy_fractal_terrain::{Land, TerrainImages, TerrainTextures, prelude::*};
use support::*;

#[test]
fn the_mesh_is_grey_by_normalised_height_over_the_whole_map() {
    let mut app = app();
    let terrain = app.spawn(
        Terrain::default().with_seed(7).with_size(257).with_roughness(0.5).with_feature_size(64),
    );
    app.run_until(|app| !app.heard().ready.is_empty());
    let (drawn, range) = (app.drawn(), app.land(terrain).range());
    assert_eq!(drawn.iter().map(|mesh| mesh.triangles.len()).sum::<usize>(), 2 * 256 * 256);
    let (low, high) = drawn
        .iter()
        .flat_map(|mesh| &mesh.positions)
        .fold((Vec3::MAX, Vec3::MIN), |(low, high), &at| (low.min(at), high.max(at)));
    assert_eq!(
        (low, high),
        (Vec3::new(-128.0, range.min * 16.0, -128.0), Vec3::new(128.0, range.max * 16.0, 128.0))
    );
    for mesh in &drawn {
        for (position, color) in mesh.positions.iter().zip(&mesh.colors) {
            let t = (position.y - low.y) / (high.y - low.y);
            assert_eq!(*color, [t, t, t, 1.0]);
        }
        assert!(mesh.normals.iter().all(|normal| normal.is_normalized() && normal.y > 0.0));
        assert!(app.world().entity(mesh.entity).contains::<MeshMaterial3d<StandardMaterial>>());
    }
}

#[test]
fn normals_and_uvs_follow_a_plane() {
    let mut app = app();
    app.spawn(
        Terrain::default()
            .with_size((9, 5))
            .with_spacing(2.0)
            .with_height_scale(4.0)
            .with_source(Formula(|x, z| x * 0.5 - z)),
    );
    app.settle();
    assert!(
        app.drawn()[0]
            .normals
            .iter()
            .all(|normal| normal.abs_diff_eq(Vec3::new(-1.0, 1.0, 2.0).normalize(), 1e-6))
    );
    let (_, mesh) = app.world().resource::<Assets<Mesh>>().iter().next().unwrap();
    let Some(bevy::mesh::VertexAttributeValues::Float32x2(uvs)) =
        mesh.attribute(Mesh::ATTRIBUTE_UV_0)
    else {
        panic!("no UVs")
    };
    assert_eq!(
        [uvs[0], uvs[8], uvs[22], uvs[44]],
        [[0.0, 0.0], [1.0, 0.0], [0.5, 0.5], [1.0, 1.0]]
    );
}

#[test]
fn frames_advance_while_a_task_is_held_and_the_last_setting_wins() {
    let (mut app, gate) = (app(), Gate::default());
    let terrain = app.spawn(Terrain::default());
    app.settle();
    let height = app.ground(|ground| ground.height(Vec3::ZERO));
    app.change(terrain, |terrain| *terrain = Terrain::default().with_source(gate.clone()));
    app.run_until(|_| gate.is_reached());
    for seed in 1..=50 {
        app.change(terrain, |terrain| *terrain = Terrain::default().with_seed(seed));
        app.update();
        assert_eq!((app.count::<Mesh3d>(), app.status(terrain).stats().tasks), (16, 1));
        assert_eq!(app.ground(|ground| ground.height(Vec3::ZERO)), height);
    }
    gate.open();
    app.settle();
    assert_eq!(app.heard().ready, [(terrain, 0), (terrain, 50)]);
}

#[test]
fn results_keep_coming_during_a_drag() {
    let mut app = app();
    let terrain = app.spawn(Terrain::default().with_size(1025));
    app.settle();
    let (mut seen, mut frame) = (vec![0.5], 0);
    app.run_until(|app| {
        frame += 1;
        app.change(terrain, |terrain| terrain.roughness = (frame % 9973) as f32 / 9973.0);
        seen.push(app.land(terrain).settings().roughness);
        seen.dedup();
        let area: i64 = app
            .chunks()
            .iter()
            .map(|(_, chunk)| chunk.patch().extent().iter().product::<i64>())
            .sum();
        assert_eq!(area, 1024 * 1024);
        seen.len() > 10
    });
}

#[test]
fn an_idle_frame_starts_no_task_and_touches_nothing() {
    let mut app = app();
    let terrain = app.spawn(Terrain::from(Preset::Island).with_size(129));
    app.spawn(TerrainViewer);
    app.settle();
    (0..3).for_each(|_| app.update());
    let activity = |app: &App| {
        let world = app.world();
        (
            world.entity(terrain).get_ref::<TerrainStatus>().unwrap().last_changed(),
            world.resource::<Messages<AssetEvent<Mesh>>>().get_cursor_current(),
            world.resource::<Messages<AssetEvent<StandardMaterial>>>().get_cursor_current(),
        )
    };
    let (before, meshes, materials) = activity(&app);
    for _ in 0..20 {
        // Marking the component as changed is not a change.
        app.change(terrain, |_| {});
        app.update();
        assert!(
            meshes.is_empty(app.world().resource()) && materials.is_empty(app.world().resource())
        );
    }
    assert_eq!(
        (activity(&app).0, app.status(terrain).stats().tasks, app.heard().ready.len()),
        (before, 0, 1)
    );
}

#[test]
fn bad_settings_name_the_field_and_the_last_good_land_stays() {
    let mut app = app();
    let terrain = app.spawn(Terrain::default());
    app.settle();
    let good = app.land(terrain);
    for (bad, cause) in [
        (
            Terrain::default().with_roughness(f32::NAN),
            "`roughness` is NaN, but must be from 0 to 1",
        ),
        (Terrain::default().with_size(0), "`size` is 0x0"),
        (Terrain::default().with_size(1), "at least 2x2"),
        (Terrain::default().with_size(1 << 30), "65537"),
        (
            Terrain::default().with_feature_size(100),
            "`feature_size` is 100, but must be a power of two",
        ),
        (Terrain::from(Preset::Alpine).with_endless(true), "`shaping.erosion`"),
        (Terrain::default().with_source(Formula(|_, _| f32::NAN)), "finite"),
        (Terrain::default().with_source(Formula(|_, _| panic!("volcano"))), "panicked: volcano"),
    ] {
        let failures = app.heard().failed.len();
        app.change(terrain, |terrain| *terrain = bad);
        app.settle();
        let message = app.status(terrain).error().unwrap().to_string();
        assert!(message.contains(cause), "{message}");
        assert_eq!(
            (app.heard().failed.len(), app.land(terrain), app.count::<Mesh3d>()),
            (failures + 1, good.clone(), 16)
        );
    }
    app.change(terrain, |terrain| *terrain = Terrain::default().with_seed(2));
    app.settle();
    assert_eq!((app.status(terrain).error(), &app.heard().ready[1..]), (None, &[(terrain, 2)][..]));
}

#[test]
fn despawning_stops_the_work_and_frees_everything() {
    let (mut app, gate) = (app(), Gate::default());
    gate.open();
    let slow = Shaping::default()
        .with_smoothing(64)
        .with_thermal(ThermalErosion::default().with_passes(500));
    let terrain =
        app.spawn(Terrain::default().with_size(4097).with_source(gate.clone()).with_shaping(slow));
    app.run_until(|app| app.status(terrain).progress().is_some_and(|progress| progress > 0.0));
    app.world_mut().despawn(terrain);
    app.run_until(|app| Arc::strong_count(&gate.0) == 1 && app.mesh_count() == 0);
    assert!(
        app.world().resource::<Assets<StandardMaterial>>().is_empty()
            && app.heard().ready.is_empty()
    );
}

#[test]
fn removing_the_component_removes_the_land() {
    let mut app = app();
    let terrain = app.spawn(Terrain::default());
    app.settle();
    app.world_mut().entity_mut(terrain).remove::<Terrain>();
    app.run_until(|app| app.mesh_count() == 0);
    assert_eq!(app.ground(|ground| ground.height(Vec3::ZERO)), None);
    app.world_mut().entity_mut(terrain).insert(Terrain::default());
    app.settle();
    assert_eq!(app.count::<Mesh3d>(), 16);
}

#[test]
fn bounds_hold_every_vertex_after_a_change() {
    let mut app = app();
    let terrain = app.spawn(Terrain::default().with_size((200, 77)));
    app.settle();
    app.change(terrain, |terrain| (terrain.height_scale, terrain.spacing) = (777.7, 0.3));
    app.settle();
    let mut chunks = app.world_mut().query::<(&Mesh3d, &Aabb)>();
    for (mesh, bounds) in chunks.iter(app.world()) {
        let mesh = app.world().resource::<Assets<Mesh>>().get(mesh).unwrap();
        let mut positions = mesh
            .attribute(Mesh::ATTRIBUTE_POSITION)
            .unwrap()
            .as_float3()
            .unwrap()
            .iter()
            .map(|&at| Vec3A::from(at));
        assert!(positions.all(|at| at.cmpge(bounds.min()).all() && at.cmple(bounds.max()).all()));
    }
}

#[test]
fn erosion_shows_a_draft_first_and_a_palette_does_not_repeat_it() {
    let mut app = app();
    let settings = Terrain::from(Preset::Alpine);
    let terrain = app.spawn(settings.clone());
    // Chunks go on sharpening while erosion runs, even on a pool of one thread.
    app.run_until(|app| app.status(terrain).stats().chunks > 16);
    assert!(!app.land(terrain).is_finished() && app.heard().ready.is_empty());
    app.settle();
    let (land, direct) = (app.land(terrain), Land::new(&settings).unwrap());
    assert_eq!(land.heights(land.overview(65)), direct.heights(land.overview(65)));

    app.change(terrain, |terrain| terrain.surface.palette = Palette::Arctic);
    app.run_until(|app| {
        assert!(app.land(terrain).is_finished() && app.status(terrain).progress().is_none());
        app.heard().ready.len() == 2
    });
}

#[test]
fn textures_follow_the_land_under_the_same_handles() {
    let mut app = app();
    let terrain = app.spawn((
        Terrain::default().with_size((257, 129)),
        TerrainTextures::default().with_max_side(129),
    ));
    app.run_until(|app| app.count::<TerrainImages>() == 1);
    let handles = app.world().get::<TerrainImages>(terrain).unwrap().clone();
    let image = |app: &App, handle: &Handle<Image>| {
        app.world().resource::<Assets<Image>>().get(handle).unwrap().clone()
    };
    assert!(
        [&handles.color, &handles.normal, &handles.splat]
            .iter()
            .all(|handle| image(&app, handle).size() == UVec2::new(129, 65))
    );
    let before = image(&app, &handles.normal).data;
    app.change(terrain, |terrain| terrain.seed = 1);
    app.run_until(|app| image(app, &handles.normal).data != before);
}

#[test]
fn water_comes_and_goes_with_its_setting() {
    let mut app = app();
    let wet = Surface::default().with_water(Water::default());
    let terrain = app.spawn(
        Terrain::default().with_shaping(Shaping::default().with_sea_level(0.75)).with_surface(wet),
    );
    app.settle();
    let mut water =
        app.world_mut().query_filtered::<&Transform, (With<Mesh3d>, Without<TerrainChunk>)>();
    let sheet = *water.single(app.world()).unwrap();
    assert!((sheet.translation.y - 16.0 * app.land(terrain).sea_height().unwrap()).abs() < 0.05);
    assert_eq!((sheet.translation.xz(), sheet.scale.xz()), (Vec2::ZERO, Vec2::splat(256.0)));
    app.change(terrain, |terrain| terrain.surface.water = None);
    app.settle();
    assert_eq!(water.iter(app.world()).count(), 0);
}

#[test]
fn settings_can_be_changed_through_reflection() {
    let mut terrain = Terrain::default();
    *terrain.path_mut::<f32>("0.shaping.ridges").unwrap() = 0.5;
    let dynamic = terrain.to_dynamic();
    #[cfg(bevy_0_20)]
    let dynamic = dynamic.unwrap();
    assert_eq!(Terrain::from_reflect(&*dynamic).unwrap().shaping.ridges, 0.5);
}

#[test]
fn with_no_threads_long_work_is_spread_over_frames_and_gives_the_same_land() {
    // With no time at all, each frame takes one step.
    let sliced =
        TerrainPlugin::default().with_threads(false).with_time_per_frame(std::time::Duration::ZERO);
    let mut rivers = Terrain::default().with_feature_size(128);
    rivers.add_rivers();
    for settings in [Terrain::from(Preset::Island).with_size(257), rivers] {
        let mut app = app_with(default(), sliced.clone());
        let (terrain, mut frames) = (app.spawn(settings.clone()), 0);
        while app.heard().ready.is_empty() {
            app.update();
            frames += 1;
            assert!(frames < 20_000);
        }
        let (land, direct) = (app.land(terrain), Land::new(&settings).unwrap());
        assert!(
            frames > 50 && land.heights(land.overview(65)) == direct.heights(land.overview(65)),
            "{frames}"
        );
        assert_watertight(&app.drawn());

        app.change(terrain, |terrain| {
            *terrain = Terrain::default().with_source(Formula(|_, _| panic!("on purpose")))
        });
        app.settle();
        assert!(app.heard().failed[0].to_string().contains("on purpose"));
    }
}
