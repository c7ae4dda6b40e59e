//! Each stage's own property.

mod support;

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    pin::pin,
    task::{Context, Waker},
};

use fractal_terrain::*;
use proptest::prelude::*;
use support::*;

/// Levels 0, 0.01, ... 1 after some shaping.
fn shaped_ramp(shaping: Shaping) -> Vec<f32> {
    let ramp = land_of((101, 1), (0..=100).map(|level| level as f32 / 100.0).collect());
    heights_of(&Land::new(&ramp.settings().clone().with_shaping(shaping)).unwrap())
}

fn hills() -> TerrainSettings {
    TerrainSettings::default().with_interpolation(Interpolation::Smooth)
}

fn eroded() -> Shaping {
    Shaping::default().with_erosion(Erosion::default())
}

fn steepest(map: &Heightmap) -> f32 {
    let rows = map.as_slice().chunks(map.size().width as usize);
    rows.flat_map(|row| row.windows(2)).map(|pair| (pair[0] - pair[1]).abs()).fold(0.0, f32::max)
}

/// The mean depth of the lakes that rain would leave, as a share of the relief.
fn trapped_water(map: &Heightmap) -> f64 {
    let (side, levels) = (map.size().width as usize, map.normalized());
    let ground: Vec<u32> = levels.as_slice().iter().map(|level| (level * 1e9) as u32).collect();
    let mut reached: Vec<bool> = (0..side * side)
        .map(|i| [i % side, i / side].iter().any(|at| at % (side - 1) == 0))
        .collect();
    let mut shore: BinaryHeap<_> =
        (0..side * side).filter(|&i| reached[i]).map(|i| Reverse((ground[i], i))).collect();
    let mut volume = 0.0;
    while let Some(Reverse((level, i))) = shore.pop() {
        for j in [1, side - 1, side, side + 1]
            .into_iter()
            .flat_map(|step| [i.wrapping_sub(step), i + step])
        {
            if reached.get(j) == Some(&false) {
                reached[j] = true;
                volume += f64::from(level.saturating_sub(ground[j])) / 1e9;
                shore.push(Reverse((level.max(ground[j]), j)));
            }
        }
    }
    volume / (side * side) as f64
}

#[test]
fn a_curve_passes_through_its_points_and_never_overshoots() {
    let levels = shaped_ramp(Shaping::default().with_curve([
        [0.0, 0.0],
        [0.3, 0.05],
        [0.4, 0.9],
        [1.0, 1.0],
    ]));
    assert!((levels[30] - 0.05).abs() < 1e-5 && (levels[40] - 0.9).abs() < 1e-5);
    assert!(levels.is_sorted() && levels[100] <= 1.0);
}

#[test]
fn ridges_fold_the_middle_up() {
    let levels = shaped_ramp(Shaping::default().with_ridges(1.0));
    assert_eq!(
        [levels[0], levels[25], levels[50], levels[75], levels[100]],
        [0.0, 0.25, 1.0, 0.25, 0.0]
    );
}

#[test]
fn terraces_are_flat_ledges() {
    let levels = shaped_ramp(
        Shaping::default().with_terraces(Terraces::default().with_count(4).with_sharpness(1.0)),
    );
    assert!(levels[15..35].iter().all(|level| (level - 0.25).abs() < 1e-6));
}

#[test]
fn a_sea_with_no_depth_is_flat_and_leaves_the_land_alone() {
    let levels = shaped_ramp(Shaping::default().with_sea_level(0.5).with_sea_depth(0.0));
    assert_eq!([levels[0], levels[49], levels[75]], [0.5, 0.5, 0.75]);
}

#[test]
fn an_island_has_its_whole_border_at_the_bottom() {
    let map =
        map_of(&hills().with_size((129, 65)).with_shaping(Shaping::default().with_island(0.5)));
    for (index, &height) in map.as_slice().iter().enumerate() {
        assert!(height == map.range().min || (index % 129 % 128 > 0 && index / 129 % 64 > 0));
    }
    assert!(map.range().span() > 1.0);
}

#[test]
fn smoothing_calms_the_land_and_keeps_its_shape() {
    let (rough, smooth) =
        (map_of(&hills()), map_of(&hills().with_shaping(Shaping::default().with_smoothing(8))));
    assert!(steepest(&smooth) < 0.7 * steepest(&rough));
    assert!(correlation(rough.as_slice(), smooth.as_slice()) > 0.99);
}

#[test]
fn thermal_erosion_keeps_the_total_height_and_eases_slopes() {
    for (edges, size) in [(Edges::Open, (100, 70)), (Edges::Wrap, (64, 128))] {
        let settings = hills().with_edges(edges).with_size(size).with_roughness(0.8);
        let thermal = Shaping::default()
            .with_thermal(ThermalErosion::default().with_slope(45.0).with_passes(400));
        let (before, after) = (map_of(&settings), map_of(&settings.clone().with_shaping(thermal)));
        let total =
            |map: &Heightmap| map.as_slice().iter().map(|&height| f64::from(height)).sum::<f64>();
        assert!(
            (total(&before) - total(&after)).abs() < 0.01,
            "{} against {}",
            total(&before),
            total(&after)
        );
        assert!(steepest(&after) < 0.25 * steepest(&before));
    }

    let spike =
        land_of((21, 21), (0..441).map(|index| if index == 220 { 5.0 } else { 0.0 }).collect());
    let thermal = Shaping::default()
        .with_thermal(ThermalErosion::default().with_slope(45.0).with_passes(400));
    let pile = map_of(&spike.settings().clone().with_shaping(thermal));
    assert!((steepest(&pile) * 16.0 - 1.0).abs() < 0.01);
}

#[test]
fn erosion_drains_the_land_and_keeps_its_large_shapes() {
    for seed in 0..2 {
        let settings = hills().with_seed(seed).with_size(1025).with_feature_size(256);
        let (before, after) = (map_of(&settings), map_of(&settings.clone().with_shaping(eroded())));
        assert!(trapped_water(&after) < 0.1 * trapped_water(&before));
        let likeness = correlation(before.as_slice(), after.as_slice());
        assert!(likeness > 0.8, "{likeness}");
    }
}

#[test]
fn an_eroded_map_that_wraps_has_no_step_at_its_seam() {
    let map = map_of(&hills().with_edges(Edges::Wrap).with_shaping(eroded()));
    let rows: Vec<&[f32]> = map.as_slice().chunks(257).collect();
    assert!(rows[0] == rows[256] && rows.iter().all(|row| row[0] == row[256]));
    let step = |z: usize| rows[z].iter().zip(rows[z + 1]).map(|(a, b)| (a - b).abs()).sum::<f32>();
    assert!(step(255) < 1.5 * step(254).max(step(0)));
}

#[test]
fn erosion_pauses_often_and_reports_progress() {
    let draft = Land::draft(&hills().with_size(513).with_shaping(eroded())).unwrap();
    let (progress, mut seen) = (Progress::default(), Vec::new());
    let mut work = pin!(draft.finish_async(&progress));
    while work.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
        seen.push(progress.fraction());
    }
    assert!(
        seen.len() > 50 && seen.is_sorted() && seen[0] < 0.1 && seen[seen.len() - 1] > 0.8,
        "{seen:?}"
    );
    assert_eq!(progress.fraction(), 1.0);
}

#[test]
fn a_new_palette_keeps_the_erosion_and_a_new_seed_does_not() {
    let settings = hills().with_shaping(eroded());
    let land = Land::new(&settings).unwrap();
    assert!(land.redraft(&settings.clone().with_palette(Palette::Desert)).unwrap().is_finished());
    assert!(!land.redraft(&settings.with_seed(1)).unwrap().is_finished());
}

#[test]
fn erosion_on_an_endless_map_is_refused() {
    let message =
        Land::new(&hills().with_endless(true).with_shaping(eroded())).unwrap_err().to_string();
    assert!(message.contains("`shaping.erosion`") && message.contains("`endless`"), "{message}");
}

#[test]
fn gradients_are_given_in_srgb_and_blended_linear() {
    let stops =
        vec![PaletteStop::new(0.25, [0.5, 0.0, 0.0]), PaletteStop::new(0.75, [0.5, 1.0, 0.0])];
    let land = Land::new(&hills().with_palette(Palette::Gradient(stops))).unwrap();
    for (t, green) in [(0.0, 0.0), (0.5, 0.5), (1.0, 1.0)] {
        let color = land.paint().color(t, 1.0);
        assert!((color[0] - 0.214).abs() < 1e-3 && color[1] == green, "{color:?}");
    }
}

#[test]
fn the_surface_has_sand_grass_rock_snow_and_darkening_water_in_their_places() {
    let land = Land::new(&Preset::Endless.settings()).unwrap();
    let (paint, shore) = (land.paint(), land.range().normalize(land.sea_height().unwrap()));
    assert_eq!(paint.splat_weights(shore, 1.0), [1.0, 0.0, 0.0, 0.0]);
    assert_eq!(paint.splat_weights(0.3, 1.0), [0.0, 1.0, 0.0, 0.0]);
    assert_eq!(paint.splat_weights(0.9, 0.3), [0.0, 0.0, 1.0, 0.0]);
    assert_eq!(paint.splat_weights(0.9, 1.0), [0.0, 0.0, 0.0, 1.0]);
    assert!(
        [0.06, 0.02, 0.01, 0.0]
            .map(|depth| paint.color(shore - depth, 1.0)[1])
            .is_sorted_by(|a, b| a < b)
    );
}

#[test]
fn a_normal_map_points_away_from_the_rise() {
    let land = land_of(
        (3, 3),
        [0.0, 1.0, 2.0, 1.0, 2.0, 3.0, 2.0, 3.0, 4.0].map(|height| height / 16.0).to_vec(),
    );
    let picture = Picture::new(&land, PictureKind::Normal, land.overview(3)).unwrap();
    assert_eq!(picture.rgba[16..20], [54, 201, 201, 255]);
}

fn end() -> impl Strategy<Value = f32> {
    prop::sample::select(vec![0.0, 1.0])
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn nothing_is_nan_at_the_ends_of_the_sliders_and_weights_sum_to_one(ends in prop::array::uniform16(end()), generator in 0..5_usize) {
        let pick = |index: usize, low: u32, high: u32| if ends[index] == 0.0 { low } else { high };
        let shaping = Shaping::default()
            .with_ridges(ends[0]).with_island(ends[1]).with_sea_level(ends[2]).with_sea_depth(ends[3])
            .with_curve([[0.0, ends[4]], [0.001, ends[5]]])
            .with_terraces(Terraces::default().with_count(pick(6, 1, 256)).with_sharpness(ends[7]))
            .with_erosion(Erosion::default().with_strength(ends[8]).with_valley_width(pick(9, 1, 64)))
            .with_thermal(ThermalErosion::default().with_slope(85.0 * ends[10]).with_passes(3));
        let generators = [Generator::DiamondSquare, Generator::Midpoint, Generator::Fbm, Generator::Ridged, Generator::Billow];
        let land = Land::new(&hills()
            .with_generator(generators[generator].clone()).with_size((40, 33)).with_shaping(shaping)
            .with_roughness(ends[11]).with_calm_valleys(ends[12]).with_feature_size(pick(13, 1, 1 << 20))
            .with_height_scale(1e6 * ends[14]).with_spacing(0.001 + 9999.0 * ends[15])
            .with_surface(Preset::Island.settings().surface)).unwrap();

        let vertices = Patch::new(&land, land.overview(64)).unwrap().vertices(&land, CoarseNeighbors::default());
        let numbers = [vertices.positions.as_flattened(), vertices.normals.as_flattened(), vertices.colors.as_flattened()];
        prop_assert!(numbers.into_iter().flatten().all(|number| number.is_finite()));
        let splat = Picture::new(&land, PictureKind::Splat, land.overview(64)).unwrap();
        prop_assert!(splat.rgba.chunks(4).all(|weights| weights.iter().map(|&weight| u32::from(weight)).sum::<u32>() == 255));
    }
}

#[test]
fn an_eroded_draft_is_a_coarse_form_of_the_finished_land() {
    let steepness =
        |heights: &[f32]| heights.windows(2).map(|pair| (pair[0] - pair[1]).abs()).sum::<f32>();
    for roughness in [0.4, 0.6, 0.8] {
        let draft = Land::draft(&Preset::Alpine.settings().with_roughness(roughness)).unwrap();
        let finished = draft.finish(&Progress::default()).unwrap();
        let [rough, fine] = [&draft, &finished].map(|land| land.heights(land.overview(129)));
        let squares: f32 = rough.iter().zip(&fine).map(|(a, b)| (a - b) * (a - b)).sum();
        let error = (squares / fine.len() as f32).sqrt() / finished.range().span();
        let ratio = steepness(&rough) / steepness(&fine);
        assert!(
            error < 0.03 && (0.7..1.3).contains(&ratio),
            "{error} off and {ratio} times as steep at {roughness}"
        );
        assert!((draft.range().max - finished.range().max).abs() < 0.05 * finished.range().span());
    }
}

#[test]
fn eroded_drafts_of_odd_maps_are_finite_and_a_wrapped_one_tiles() {
    for size in [(1, 1), (2, 2), (3, 900), (200, 77), (4097, 4097)] {
        let draft = Land::draft(&hills().with_size(size).with_shaping(eroded())).unwrap();
        assert!(
            HeightRange::of(&draft.heights(SampleWindow::new([-8; 2], 65, 4).unwrap())).is_ok()
        );
    }
    for size in [(2, 2), (3, 1025), (512, 256)] {
        let settings = hills()
            .with_size(size)
            .with_feature_size(2)
            .with_edges(Edges::Wrap)
            .with_shaping(eroded());
        let (draft, period) = (Land::draft(&settings).unwrap(), settings.cells().map(i64::from));
        let at = |origin| draft.heights(SampleWindow::new(origin, 33, 1).unwrap());
        assert_eq!(at([0; 2]), at(period));
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn sculpting_and_undoing_step_by_step_give_the_bits_of_a_fresh_start(
        steps in prop::collection::vec((0..7_u8, 1..200_usize, 0.0..60.0_f64), 30),
    ) {
        let mut settings = TerrainSettings::default();
        let mut land = Land::new(&settings).unwrap();
        let windows = [([-2, -2], 69, 1), ([32, 0], 33, 1), ([0, 0], 33, 2), ([7, 9], 1, 1)].map(|(origin, side, step)| SampleWindow::new(origin, side, step).unwrap());
        for (kind, count, at) in steps {
            let mark = |n: usize| {
                let brush = [Brush::Raise(0.01), Brush::Flatten { height: 0.3, strength: 0.1 }, Brush::Lower(0.02)][n % 3];
                Edit::new([at, (n * 7 % 60) as f64], 4.0 + (n % 40) as f32, brush)
            };
            match kind {
                0 => settings.edits.truncate(settings.edits.len().saturating_sub(count)),
                1 => settings.edits.insert(count.min(settings.edits.len()), mark(count)),
                2 => settings.seed += 1,
                3 | 4 => settings.edits.push(mark(count)),
                _ => settings.edits.extend((0..count).map(mark)),
            }
            land = land.redraft(&settings).unwrap();
            for window in windows {
                prop_assert_eq!(hash(&land.heights(window)), hash(&Land::new(&settings).unwrap().heights(window)));
            }
        }
    }
}
