//! Land fits together: between windows, between levels, and on screen.

mod support;

use std::sync::{Arc, Mutex};

use bevy::{math::I64Vec2, prelude::*, render::render_asset::RenderAssetBytesPerFrame};
use bevy_fractal_terrain::{Land, prelude::*};
use proptest::{prelude::*, test_runner::RngSeed};
use support::{render::*, *};

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..default()
    }
}

fn any_endless() -> impl Strategy<Value = Terrain> {
    let generators = vec![
        Generator::DiamondSquare,
        Generator::DiamondSquare,
        Generator::Midpoint,
        Generator::Fbm,
        Generator::Ridged,
    ];
    (any::<(u64, bool, bool)>(), 0.0..=1.0_f32, 0..12_u32, prop::sample::select(generators))
        .prop_map(|((seed, smooth, shaped), roughness, power, generator)| {
            let plain = Terrain::default()
                .with_endless(true)
                .with_seed(seed)
                .with_roughness(roughness)
                .with_feature_size(1 << power)
                .with_generator(generator)
                .with_interpolation(if smooth {
                    Interpolation::Smooth
                } else {
                    Interpolation::Classic
                });
            let shaping = Shaping::default()
                .with_ridges(0.5)
                .with_curve([[0.0, 0.0], [0.5, 0.2], [1.0, 1.0]])
                .with_terraces(Terraces::default())
                .with_sea_level(0.3)
                .with_sea_depth(0.5);
            if shaped { plain.with_shaping(shaping).with_calm_valleys(0.7) } else { plain }
        })
}

fn anywhere() -> impl Strategy<Value = i64> {
    (prop::sample::select(vec![0, -1 << 33, 1_000_000_000_000, 1 << 62, -1 << 62]), -300..300_i64)
        .prop_map(|(far, near)| far + near)
}

fn bits(land: &Land, origin: [i64; 2], side: u32, step: u32) -> Vec<Vec<u32>> {
    let heights = land.heights(SampleWindow::new(origin, side, step).unwrap());
    heights
        .chunks(side as usize)
        .map(|row| row.iter().map(|height| height.to_bits()).collect())
        .collect()
}

/// The greatest roughness, on very tall land.
fn jagged() -> Terrain {
    Terrain::default().with_roughness(1.0).with_feature_size(1024).with_height_scale(2000.0)
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn overlapping_windows_agree(terrain in any_endless(), x in anywhere(), z in anywhere(), dx in 0..40_usize, dz in 0..40_usize) {
        let land = Land::new(&terrain).unwrap();
        let (first, second) = (bits(&land, [x, z], 40, 1), bits(&land, [x + dx as i64, z + dz as i64], 47, 1));
        prop_assert!(first[dz..].iter().zip(&second).all(|(a, b)| a[dx..] == b[..40 - dx]));
    }

    #[test]
    fn coarse_is_every_nth_fine_sample(terrain in any_endless(), x in anywhere(), z in anywhere(), level in 0..12_u32, up in 1..5_u32) {
        let (land, origin) = (Land::new(&terrain).unwrap(), [x, z].map(|at| at >> (level + up) << (level + up)));
        let (fine, coarse) = (bits(&land, origin, (4 << up) + 1, 1 << level), bits(&land, origin, 5, 1 << (level + up)));
        prop_assert!(fine.iter().step_by(1 << up).zip(&coarse).all(|(fine, coarse)| fine.iter().step_by(1 << up).eq(coarse)));
    }
}

proptest! {
    #![proptest_config(config(16))]

    #[test]
    fn meshes_close_across_every_level(
        seed: u64,
        size in prop::option::of((300..20_000_u32, 300..9000_u32)),
        place in (-0.5..0.5_f32, -0.5..0.5_f32),
        quality in 0.25..0.7_f32,
    ) {
        let mut app = app();
        let terrain = jagged().with_seed(seed).with_endless(size.is_none()).with_size(size.unwrap_or((9000, 9000)))
            .with_surface(Preset::Alpine.settings().surface).with_shaping(Shaping::default().with_sea_level(0.1));
        let at = Vec3::new(place.0 * terrain.size.width as f32, -1e5, place.1 * terrain.size.depth as f32);
        let origin = TerrainOrigin(if size.is_none() { I64Vec2::new(-1_000_000_000, 1 << 40) } else { I64Vec2::ZERO });
        let terrain = app.spawn((terrain, origin, TerrainDetail::default().with_quality(quality)));
        app.spawn((TerrainViewer, Transform::from_translation(at)));
        app.run_until(|app| app.status(terrain).land().is_some());
        assert_watertight(&app.drawn());
        app.settle();
        let drawn = app.drawn();
        assert_watertight(&drawn);
        prop_assert!(drawn.iter().any(|mesh| mesh.chunk.level() == 0));
        prop_assert!(size.is_some() || drawn.iter().any(|mesh| mesh.chunk.level() >= 5));
    }
}

#[test]
fn eroded_land_closes_and_a_wrapped_one_matches_itself_in_shape_and_light() {
    for size in [256, 257] {
        let mut app = app();
        app.spawn(
            Terrain::from(Preset::Canyons)
                .with_size(size)
                .with_feature_size(64)
                .with_edges(Edges::Wrap),
        );
        app.settle();
        let drawn = app.drawn();
        assert_watertight(&drawn);
        let side = |x: f32| {
            let vertices = drawn.iter().flat_map(|mesh| mesh.positions.iter().zip(&mesh.normals));
            vertices
                .filter(|(at, _)| at.x == x)
                .map(|(at, &normal)| (at.yz(), normal))
                .collect::<Vec<_>>()
        };
        assert!(side(512.0).len() > 256 && side(512.0) == side(-512.0));
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn no_background_shows_through_the_land() {
    let mut studio = Studio::new(|_| {});
    let terrain = studio.app.spawn((
        jagged().with_height_scale(30.0).with_endless(true),
        TerrainDetail::default().with_quality(0.3),
    ));
    // Marking a viewer on the ground puts every level into the view from above.
    studio.app.spawn((TerrainViewer, Transform::from_xyz(0.0, -1e4, 0.0)));
    for height in [900.0, 7000.0] {
        studio.look(Vec3::Y * height, Vec3::ZERO, Vec3::Z);
        assert_eq!(
            studio.picture().iter().filter(|pixel| is_magenta(pixel)).count(),
            0,
            "from {height} up"
        );
    }
    for turn in 0..4 {
        let top = studio.app.land(terrain).range().max * 30.0;
        let ahead = Quat::from_rotation_y(turn as f32 * 1.7) * Vec3::new(0.0, -0.1, 1.0);
        studio.look(Vec3::Y * 2.0 * top, Vec3::Y * 2.0 * top + ahead, Vec3::Y);
        let picture = studio.picture();
        assert!(picture[..SIDE].iter().all(is_magenta), "the sky shows");
        assert!(!picture[SIDE * SIDE / 2..].iter().any(is_magenta), "a crack below the horizon");
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn no_frame_has_a_hole_while_land_is_replaced_even_with_throttled_uploads() {
    let changes: [fn(&mut Terrain); 2] = [
        |terrain| terrain.seed = 1,
        |terrain| terrain.edits.push(Edit::new([128.0; 2], 60.0, Brush::Raise(1.0))),
    ];
    for (max_bytes, change) in
        [None, Some(300_000)].into_iter().flat_map(|bytes| changes.map(|change| (bytes, change)))
    {
        let mut studio = Studio::new(|_| {});
        let terrain = studio.app.spawn((Terrain::default(), TerrainMaterial::default()));
        studio.look(Vec3::Y * 200.0, Vec3::ZERO, Vec3::Z);
        let first = studio.picture();
        studio.app.insert_resource(RenderAssetBytesPerFrame { max_bytes });
        studio.app.change(terrain, change);
        let (pictures, mut frames) = (Arc::new(Mutex::new(Vec::new())), 0);
        while frames < 4 || studio.app.status(terrain).is_busy() {
            studio.expose(&pictures);
            studio.app.update();
            frames += 1;
        }
        studio.app.run_until(|_| pictures.lock().unwrap().len() == frames);
        assert!(!pictures.lock().unwrap().iter().flatten().any(is_magenta), "{max_bytes:?}");
        assert_ne!(studio.picture(), first);
    }
}
