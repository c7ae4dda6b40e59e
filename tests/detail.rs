//! Levels of detail follow the error on screen.

mod support;

use bevy::{
    camera::{RenderTargetInfo, ScalingMode},
    prelude::*,
};
use bevy_fractal_terrain::prelude::*;
use support::*;

fn settled(terrain: impl Bundle, viewer: impl Bundle) -> (App, Entity, Entity) {
    let mut app = app();
    let (terrain, viewer) = (app.spawn(terrain), app.spawn(viewer));
    app.settle();
    (app, terrain, viewer)
}

/// The 99th percentile of the pixels by which edges' midpoints are off the land, at 1080 lines.
fn screen_error(app: &mut App, terrain: Entity, eye: Vec3) -> f32 {
    let (land, focal) = (app.land(terrain), 540.0 / 22.5_f32.to_radians().tan());
    let mut errors = Vec::new();
    for mesh in app.drawn() {
        let (patch, window) = (mesh.chunk.patch(), mesh.chunk.patch().window());
        let step = (window.step() / 2).max(1);
        let fine = land.heights(SampleWindow::new(window.origin(), 129, step).unwrap());
        let width = patch.size().width as usize;
        let edges = mesh.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        errors.extend(edges.filter(|[a, b]| a < b).map(|[a, b]| {
            let middle = mesh.positions[a].midpoint(mesh.positions[b]);
            let actual = fine[(a / width + b / width) * 129 + a % width + b % width]
                * land.settings().height_scale;
            f32::from(window.step() > 1) * (middle.y - actual).abs() * focal / middle.distance(eye)
        }));
    }
    errors.sort_by(f32::total_cmp);
    errors[errors.len() * 99 / 100]
}

#[test]
fn the_presets_are_about_two_pixels_off_on_few_triangles() {
    let eye = Vec3::new(300.0, 400.0, 200.0);
    for (preset, pixels, most) in
        [(Preset::Endless, 2.3, 1_350_000), (Preset::Alpine, 2.0, 1_300_000)]
    {
        let (mut app, terrain, _) =
            settled(Terrain::from(preset), (TerrainViewer, Transform::from_translation(eye)));
        let (error, triangles) =
            (screen_error(&mut app, terrain, eye), app.status(terrain).stats().triangles);
        println!("{}: {error:.2} px, {triangles} triangles", preset.name());
        assert!(error <= pixels && triangles <= most);
    }
}

fn hills(height_scale: f32) -> Terrain {
    Terrain::default().with_size(8193).with_feature_size(256).with_height_scale(height_scale)
}

fn level_at(app: &mut App, position: Vec2) -> u32 {
    app.settle();
    let point = (position + 4096.0).as_i64vec2().to_array();
    let holds = |chunk: &TerrainChunk| {
        let patch = chunk.patch();
        (0..2).all(|axis| {
            (0..patch.extent()[axis]).contains(&(point[axis] - patch.window().origin()[axis]))
        })
    };
    app.chunks().iter().find(|(_, chunk)| holds(chunk)).unwrap().1.level()
}

#[test]
fn a_plain_costs_less_than_a_crag() {
    let [plain, crag] = [1.0, 200.0].map(|scale| {
        let (app, terrain, _) =
            settled(hills(scale), (TerrainViewer, Transform::from_xyz(0.0, 300.0, 0.0)));
        app.status(terrain).stats().triangles
    });
    assert!(3 * plain < crag, "{plain} and {crag}");
}

fn camera(lines: u32) -> impl Bundle {
    let mut camera = Camera::default();
    camera.computed.target_info =
        Some(RenderTargetInfo { physical_size: UVec2::splat(lines), scale_factor: 1.0 });
    (Camera3d::default(), camera)
}

#[test]
fn zooming_sharpens_what_is_in_view_and_so_does_a_larger_screen() {
    let (ahead, behind) = (Vec2::new(10.0, -3500.0), Vec2::new(10.0, 3500.0));
    let (mut app, _, viewer) = settled(
        (hills(60.0), TerrainDetail::default().with_max_triangles(20_000_000)),
        (camera(400), Transform::from_xyz(0.0, 100.0, 0.0)),
    );
    let wide = [ahead, behind].map(|at| level_at(&mut app, at));
    let zoomed = Projection::from(PerspectiveProjection { fov: 0.08, ..default() });
    app.world_mut().entity_mut(viewer).insert(zoomed);
    assert!(level_at(&mut app, ahead) + 2 <= wide[0] && level_at(&mut app, behind) == wide[1]);
    app.world_mut().get_mut::<Transform>(viewer).unwrap().rotate_y(std::f32::consts::PI);
    assert!(level_at(&mut app, behind) + 2 <= wide[1] && level_at(&mut app, ahead) + 1 >= wide[0]);
    app.world_mut().entity_mut(viewer).insert((camera(2160), Projection::default()));
    assert!(level_at(&mut app, ahead) < wide[0]);
}

#[test]
fn an_orthographic_camera_gets_detail_by_its_scale_however_far_off_it_is() {
    let lens = |side: f32| {
        Projection::from(OrthographicProjection {
            scaling_mode: ScalingMode::Fixed { width: side, height: side },
            area: Rect::from_center_size(Vec2::ZERO, Vec2::splat(side)),
            ..OrthographicProjection::default_3d()
        })
    };
    let far_above = Transform::from_xyz(0.0, 90_000.0, 0.0).looking_at(Vec3::ZERO, Vec3::Z);
    let (mut app, _, viewer) = settled(hills(60.0), (camera(1080), lens(100.0), far_above));
    assert!(
        level_at(&mut app, Vec2::splat(30.0)) == 0 && level_at(&mut app, Vec2::splat(3500.0)) >= 3
    );
    app.world_mut().entity_mut(viewer).insert(lens(9000.0));
    assert!(level_at(&mut app, Vec2::splat(30.0)) >= 3);
}
