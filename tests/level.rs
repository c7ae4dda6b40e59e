//! Holes, paths, paint, stamps, smoothing and navigation, in a game. Their arithmetic is tested in the core.

mod support;

use bevy::prelude::*;
use bevy_fractal_terrain::{
    CoarseNeighbors, Land, Layer, Patch, TerrainGround, Walker, prelude::*,
};
use fractal_terrain::internal::InnerPatch;
use support::{level::*, render::*, *};

fn meshes(app: &mut App) -> Vec<(Vec<Vec3>, Vec<[f32; 4]>, Vec<[usize; 3]>)> {
    app.drawn().into_iter().map(|mesh| (mesh.positions, mesh.colors, mesh.triangles)).collect()
}

fn handles(app: &mut App) -> Vec<AssetId<Mesh>> {
    app.world_mut()
        .query_filtered::<&Mesh3d, With<TerrainChunk>>()
        .iter(app.world())
        .map(|mesh| mesh.id())
        .collect()
}

#[test]
fn each_kind_keeps_seams_closed_and_is_undone_exactly() {
    for terrain in [Terrain::default().with_size(1025), Terrain::default().with_endless(true)] {
        let mut app = app();
        let detail = TerrainDetail::default().with_view_distance(600.0).with_quality(0.25);
        let terrain = app.spawn((terrain.with_height_scale(4.0), detail));
        app.spawn((TerrainViewer, Transform::from_xyz(-150.0, 10.0, 0.0)));
        app.settle();
        for (name, edit) in EDITS {
            let before = app.drawn();
            edit(app.world_mut(), terrain, Vec3::ZERO);
            app.settle();
            let (land, after) = (app.land(terrain), app.drawn());
            assert!(app.heard().failed.is_empty() && land.settings().edits.len() == 1, "{name}");
            let is_same = |mesh: &Drawn, others: &[Drawn]| {
                let twin = others
                    .iter()
                    .find(|other| other.chunk.patch().window() == mesh.chunk.patch().window());
                twin.map(|twin| {
                    // Levels may settle otherwise after an undo, and their stitches with them.
                    let inner = |mesh: &Drawn| {
                        mesh.triangles
                            .iter()
                            .filter(|corners| {
                                corners.iter().all(|index| {
                                    (2..63).contains(&(index % 65))
                                        && (2..63).contains(&(index / 65))
                                })
                            })
                            .count()
                    };
                    (&twin.positions, &twin.colors, inner(twin))
                        == (&mesh.positions, &mesh.colors, inner(mesh))
                })
            };
            assert!(
                after.iter().any(|mesh| is_same(mesh, &before) != Some(true)),
                "{name} does not show"
            );
            assert_watertight(&without_holes(&land, after));
            app.change(terrain, |terrain| _ = terrain.edits.pop());
            app.settle();
            let undone =
                Vec::from_iter(app.drawn().iter().filter_map(|mesh| is_same(mesh, &before)));
            assert!(undone.len() > before.len() / 2 && undone.iter().all(|&same| same), "{name}");
        }
    }
}

/// The meshes with their holes closed, so that only cracks are left.
fn without_holes(land: &Land, mut drawn: Vec<Drawn>) -> Vec<Drawn> {
    let whole = land.redraft(&land.settings().clone().with_edits([])).unwrap();
    let levels = Vec::from_iter(drawn.iter().map(|mesh| mesh.chunk.patch().window()));
    for mesh in drawn.iter_mut().filter(|mesh| mesh.chunk.patch().has_holes()) {
        let window = mesh.chunk.patch().window();
        let coarse = CoarseNeighbors::from_fn(|offset| {
            let width = 64 * i64::from(window.step());
            let parent =
                [0, 1].map(|axis| (window.origin()[axis] + offset[axis] * width) & -(2 * width));
            levels.iter().any(|other| (other.origin(), other.step()) == (parent, 2 * window.step()))
        });
        let all = Patch::new(&whole, window).unwrap().triangles(coarse, |index| index);
        assert!(mesh.triangles.iter().all(|kept| all.contains(kept)));
        mesh.triangles = all;
    }
    drawn
}

#[test]
fn a_small_hole_in_a_plain_is_open_from_afar() {
    let mut app = app();
    let terrain = app.spawn(Terrain::default().with_endless(true).with_source(Formula(|_, _| 0.0)));
    app.spawn((TerrainViewer, Transform::from_xyz(0.0, 600.0, 0.0)));
    app.settle();
    let spot = Vec3::new(211.3, 0.0, 77.7);
    app.world_mut().trigger(EditTerrain::new(terrain, spot, 4.0, Brush::Hole));
    app.settle();
    assert!(
        drawn_height(&app.drawn(), spot).is_none()
            && drawn_height(&app.drawn(), spot + 6.0).is_some()
    );
}

#[test]
fn a_long_road_rebuilds_only_the_chunks_along_it() {
    let mut app = app();
    let terrain = app.spawn(Terrain::from(Preset::Endless));
    app.spawn((TerrainViewer, Transform::from_xyz(0.0, 400.0, 0.0)));
    app.settle();
    let before = app.chunks();
    app.world_mut().trigger(LayPath::new(
        terrain,
        [vec3(-7100.0, 0.0, -7100.0), vec3(7100.0, 90.0, 7100.0)],
        8.0,
    ));
    let (old, mut rebuilt) = (handles(&mut app), Vec::new());
    app.run_until(|app| app.land(terrain).settings().edits.len() == 1);
    for (entity, chunk) in app.chunks() {
        let was_there =
            before.iter().any(|(_, other)| other.patch().window() == chunk.patch().window());
        if was_there && !old.contains(&app.world().get::<Mesh3d>(entity).unwrap().id()) {
            rebuilt.push(chunk.patch().window());
        }
    }
    let is_along = |window: &SampleWindow| {
        (window.origin()[0] - window.origin()[1]).abs() <= 72 * i64::from(window.step()) + 16
    };
    assert!(
        rebuilt.len() > 5 && rebuilt.len() < before.len() / 2 && rebuilt.iter().all(is_along),
        "{rebuilt:?}"
    );
}

#[test]
fn edits_are_in_the_worlds_units_and_bad_ones_change_nothing() {
    let mut app = app();
    let place = Transform::from_xyz(7.0, -3.0, 2.0)
        .with_rotation(Quat::from_rotation_y(0.9))
        .with_scale(Vec3::splat(2.0));
    let terrain = app.spawn((Terrain::default().with_spacing(0.5), place));
    app.settle();
    let site = Brush::Level { size: [40.0, 10.0], turn: 0.4, height: 50.0 };
    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 2.0, site));
    app.world_mut().trigger(
        LayPath::new(terrain, [vec3(-50.0, 0.0, 60.0), vec3(50.0, 10.0, 60.0)], 6.0)
            .with_layer(Layer::Sand),
    );
    app.settle();
    let height = |app: &mut App, at: Vec3| app.ground(move |ground| ground.height(at)).unwrap();
    let [corner, beside] = [vec3(18.0, 0.0, 3.0), vec3(0.0, 0.0, 9.0)]
        .map(|at| height(&mut app, Quat::from_rotation_y(0.4) * at));
    assert!(
        (corner - 50.0).abs() < 1e-3
            && (beside - 50.0).abs() > 1.0
            && (height(&mut app, vec3(20.0, 0.0, 61.0)) - 7.0).abs() < 1e-3
    );
    assert_eq!(
        app.ground(|ground| ground.layers(vec3(20.0, 0.0, 61.0)).unwrap().main()),
        Layer::Sand
    );

    let before = (app.world().get::<Terrain>(terrain).unwrap().clone(), meshes(&mut app));
    app.world_mut().trigger(LayPath::new(terrain, [Vec3::ZERO], 6.0));
    app.world_mut().trigger(LayPath::new(terrain, [Vec3::ZERO, Vec3::NAN], 6.0));
    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 2.0, Brush::Path(0)));
    let stamp = Brush::Stamp { map: 0, size: [9.0; 2], turn: 0.0, height: 1.0, base: None };
    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 2.0, stamp));
    app.settle();
    assert!(
        app.heard().failed.len() == 4
            && (app.world().get::<Terrain>(terrain).unwrap().clone(), meshes(&mut app)) == before
    );
}

#[test]
fn a_scene_keeps_every_kind() {
    let mut app = window::windowed_app("assets", |_| {});
    let terrain = app.spawn(Terrain::default());
    app.settle();
    EDITS.iter().for_each(|(_, edit)| edit(app.world_mut(), terrain, Vec3::ZERO));
    app.settle();
    let mut later = window::windowed_app("assets", |_| {});
    scene::load(later.world_mut(), &scene::save(app.world(), &[terrain]));
    (0..3).for_each(|_| later.settle());
    assert!(meshes(&mut later) == meshes(&mut app));
}

#[derive(Resource, Default)]
struct Changes(Vec<GroundChanged>);

fn way(ground: TerrainGround) -> Option<Vec<Vec2>> {
    let walkable = ground.walkable(Walker::default(), Rect::new(-32.0, -32.0, 32.0, 32.0)).unwrap();
    let vertices = walkable.vertices.iter().map(|vertex| vertex.xz().to_array().into()).collect();
    let triangles =
        walkable.triangles.iter().map(|&[a, b, c]| [a, c, b].map(|index| index as usize)).collect();
    let mesh = polyanya::Mesh::try_from(polyanya::Trimesh { vertices, triangles }).unwrap();
    let [from, to] = [-25.3, 25.3].map(|x| polyanya::Coords::on_mesh([x, 0.4].into()));
    Some(mesh.path(from, to)?.path.iter().map(|point| point.to_array().into()).collect())
}

#[test]
fn a_navigation_mesh_finds_a_new_way_when_told_what_changed() {
    let mut app = app_with(default(), TerrainPlugin::default().with_meshes(false));
    app.init_resource::<Changes>().add_observer(
        |change: On<GroundChanged>, mut all: ResMut<Changes>| all.0.push(change.clone()),
    );
    let terrain = app.spawn(Terrain::default().with_endless(true).with_source(Formula(|_, _| 0.0)));
    let changes = |app: &mut App| {
        app.settle();
        std::mem::take(&mut app.world_mut().resource_mut::<Changes>().0)
    };
    assert!(matches!(changes(&mut app)[..], [GroundChanged { areas: None, .. }]));
    assert_eq!(app.ground(move |ground| way(ground.of(terrain)?)).unwrap().len(), 1);

    app.world_mut().trigger(EditTerrain::new(terrain, Vec3::ZERO, 10.0, Brush::Hole));
    let [change] = &changes(&mut app)[..] else { panic!("one edit is one change") };
    assert!(
        change.touches(Rect::new(9.0, 0.0, 10.0, 1.0))
            && !change.touches(Rect::new(16.0, 0.0, 99.0, 99.0))
    );
    assert!(
        app.ground(move |ground| way(ground.of(terrain)?))
            .unwrap()
            .iter()
            .any(|point| point.y.abs() > 9.0)
    );

    app.change(terrain, |terrain| terrain.surface.palette = Palette::Desert);
    assert!(changes(&mut app).is_empty());
    app.world_mut().entity_mut(terrain).insert(Transform::from_xyz(1.0, 0.0, 0.0));
    assert!(matches!(changes(&mut app)[..], [GroundChanged { areas: None, .. }]));
}

#[test]
#[ignore = "needs a graphics adapter"]
fn paint_and_holes_show_under_both_materials() {
    let mut studio = Studio::new(|_| {});
    let flat = Terrain::default().with_source(Formula(|_, _| 0.0)).with_palette(Palette::Meadow);
    let terrain = studio.app.spawn(flat.with_layer_colors([[0.0, 0.0, 1.0]]));
    let lens = OrthographicProjection::default_3d();
    studio.app.world_mut().entity_mut(studio.camera).insert(Projection::from(lens));
    studio.look(Vec3::Y * 300.0, Vec3::ZERO, Vec3::NEG_Z);
    let layers = [Layer::Soil, Layer::Rock, Layer::Sand, Layer::Snow, Layer::Own(0)];
    let brushes =
        layers.map(|layer| Brush::Paint { layer, strength: 1.0 }).into_iter().chain([Brush::Hole]);
    for (number, brush) in brushes.enumerate() {
        studio.app.world_mut().trigger(EditTerrain::new(
            terrain,
            vec3(10.0 * number as f32 + 5.0, 0.0, 5.0),
            6.0,
            brush,
        ));
    }
    for shaded in [false, true] {
        if shaded {
            studio.app.world_mut().entity_mut(terrain).insert(TerrainMaterial::default());
        }
        studio.app.settle();
        let picture = studio.picture();
        let [grass, soil, _, sand, snow, own, hole] = [0, 1, 2, 3, 4, 5, 6]
            .map(|place| picture[(SIDE / 2 + 5) * SIDE + SIDE / 2 + 10 * place - 5]);
        assert!(
            grass[1] > grass[0]
                && soil[0] > soil[1]
                && sand[0] > sand[2] + 20
                && snow[2] > sand[2] + 40,
            "{shaded}"
        );
        assert!(own[2] > 100 && own[0] < 40 && is_magenta(&hole), "{shaded}");
    }
}
