//! The rules of diamond-square, checked from outside.

mod support;

use fractal_terrain::*;
use proptest::prelude::*;
use support::*;

fn plain() -> TerrainSettings {
    TerrainSettings::default()
}

fn window(settings: TerrainSettings, origin: [i64; 2], side: u32, step: u32) -> Vec<f32> {
    Land::new(&settings.with_endless(true))
        .unwrap()
        .heights(SampleWindow::new(origin, side, step).unwrap())
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn every_point_is_its_parents_mean_within_the_amplitude_of_its_pass(
        seed: u64,
        roughness in 0.0..=1.0_f32,
        edges in prop::sample::select(vec![Edges::Wrap, Edges::Clamp]),
    ) {
        let map = map_of(&plain().with_seed(seed).with_roughness(roughness).with_edges(edges).with_size(33).with_feature_size(16));
        let at = |x: i32, z: i32| match edges {
            Edges::Wrap => Some(map.as_slice()[(z.rem_euclid(32) * 33 + x.rem_euclid(32)) as usize]),
            _ => ((0..33).contains(&x) && (0..33).contains(&z)).then(|| map.as_slice()[(z * 33 + x) as usize]),
        };
        for (index, height) in (0..).zip(map.as_slice()) {
            let (x, z): (i32, i32) = (index % 33, index / 33);
            let level = (x | z | 16).trailing_zeros();
            let (step, centre) = (1 << level, (x & z) >> level & 1 == 1);
            let offsets = if centre { [(1, 1), (1, -1), (-1, 1), (-1, -1)] } else { [(1, 0), (-1, 0), (0, 1), (0, -1)] };
            let parents: Vec<f32> = offsets.iter().filter_map(|(dx, dz)| at(x + dx * step, z + dz * step)).collect();
            let (mean, amplitude) = match level {
                4 => (0.0, 1.0),
                _ => (parents.iter().sum::<f32>() / parents.len() as f32, roughness.powi(3 - level as i32)),
            };
            prop_assert!((height - mean).abs() <= amplitude + 1e-5, "at {x},{z}");
        }
    }

    #[test]
    fn doubling_the_feature_size_magnifies_the_land(seed: u64, power in 0..10_u32) {
        let small = window(plain().with_seed(seed).with_feature_size(1 << power), [-8, 4], 20, 1);
        let large = window(plain().with_seed(seed).with_feature_size(2 << power), [-16, 8], 20, 2);
        prop_assert_eq!(small, large);
    }

    #[test]
    fn a_wrapped_map_tiles_at_both_sizes(
        seed: u64,
        generator in prop::sample::select(vec![Generator::DiamondSquare, Generator::Midpoint, Generator::Fbm, Generator::Ridged]),
    ) {
        let settings = plain().with_seed(seed).with_edges(Edges::Wrap).with_feature_size(16).with_generator(generator)
            .with_interpolation(Interpolation::Smooth);
        let (closed, open) = (map_of(&settings.clone().with_size((33, 17))), map_of(&settings.with_size((32, 16))));
        for (index, height) in closed.as_slice().iter().enumerate() {
            prop_assert_eq!(*height, open.as_slice()[index / 33 % 16 * 32 + index % 33 % 32]);
        }
    }

    #[test]
    fn a_profile_is_midpoint_displacement(seed: u64, x in -1000..1000_i64) {
        let profile = Profile::new(seed, 0.5, 16).unwrap();
        let level = (x | 16).trailing_zeros();
        let mean = if level == 4 { 0.0 } else { profile.height(x - (1 << level)).midpoint(profile.height(x + (1 << level))) };
        let offset = (profile.height(x) - mean).abs();
        prop_assert!(offset > 0.0 && offset <= 0.5_f32.powi(3 - level as i32).min(1.0) + 1e-6);
    }
}

#[test]
fn every_bit_of_the_seed_and_of_both_coordinates_counts() {
    for generator in [Generator::DiamondSquare, Generator::Fbm] {
        let settings = plain().with_generator(generator).with_feature_size(2);
        let mut seen =
            std::collections::HashSet::from([hash(&window(settings.clone(), [0, 0], 8, 1))]);
        for bit in 0..64 {
            assert!(
                seen.insert(hash(&window(settings.clone().with_seed(1 << bit), [0, 0], 8, 1))),
                "seed bit {bit}"
            );
            assert!(
                seen.insert(hash(&window(settings.clone(), [1 << bit, 0], 8, 1))),
                "x bit {bit}"
            );
            assert!(
                seen.insert(hash(&window(settings.clone(), [0, 1 << bit], 8, 1))),
                "z bit {bit}"
            );
        }
    }
}

#[test]
fn a_window_of_many_tiles_equals_its_rows() {
    let land =
        Land::new(&plain().with_endless(true).with_interpolation(Interpolation::Smooth)).unwrap();
    let whole = SampleWindow::new([-2001, -77], (4501, 301), 1).unwrap();
    assert!(land.heights(whole).into_iter().eq(whole.bands(1).flat_map(|row| land.heights(row))));
}

#[test]
fn windows_reach_both_ends_of_the_coordinates() {
    let smooth = plain().with_interpolation(Interpolation::Smooth);
    for origin in [[i64::MIN; 2], [i64::MAX - 4; 2]] {
        assert!(HeightRange::of(&window(smooth.clone(), origin, 5, 1)).unwrap().span() > 0.0);
    }
    assert!(
        SampleWindow::new([i64::MAX - 3, 0], 5, 1).unwrap_err().to_string().contains("`origin`")
    );
}

#[test]
fn over_many_seeds_the_mean_is_flat() {
    for edges in [Edges::Open, Edges::Wrap, Edges::Clamp] {
        let mut sums = [0.0; 17 * 17];
        for seed in 0..2000 {
            let map = map_of(
                &plain().with_seed(seed).with_size(17).with_feature_size(16).with_edges(edges),
            );
            sums.iter_mut().zip(map.as_slice()).for_each(|(sum, height)| *sum += height);
        }
        assert!(sums.iter().all(|sum| (sum / 2000.0).abs() < 0.07), "{edges:?}");
    }
}

#[test]
fn given_corners_and_grids_keep_their_places() {
    let small = plain().with_size((9, 5)).with_feature_size(4).with_edges(Edges::Clamp);
    let at = |settings: &TerrainSettings, indices: &[usize]| {
        indices.iter().map(|&index| map_of(settings).as_slice()[index]).collect::<Vec<_>>()
    };
    assert_eq!(
        at(&small.clone().with_start(Start::Corners([1.0, 2.0, 3.0, 4.0])), &[0, 8, 36, 44]),
        [1.0, 2.0, 3.0, 4.0]
    );
    let grid = Start::Grid(vec![vec![1.0, 2.0, 3.0], vec![4.0, 5.0, 6.0]]);
    assert_eq!(at(&small.with_start(grid), &[0, 4, 8, 36, 40, 44]), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);

    let one_feature = plain().with_size(9).with_feature_size(8).with_edges(Edges::Wrap);
    let corners = at(&one_feature, &[0, 8, 72, 80]);
    assert_eq!(corners, [corners[0]; 4]);
}

#[test]
fn the_hurst_form_is_a_power_of_two() {
    assert_eq!([0.0, 1.0, 2.0].map(|hurst| plain().with_hurst(hurst).roughness), [1.0, 0.5, 0.25]);
}

#[test]
fn normalising_uses_the_exact_extremes_and_a_flat_map_gives_zero() {
    let normalized =
        |heights: Vec<f32>| Heightmap::new(2, heights).unwrap().normalized().as_slice().to_vec();
    assert_eq!(normalized(vec![-2.0, 0.0, 2.0, 6.0]), [0.0, 0.25, 0.5, 1.0]);
    assert_eq!(normalized(vec![3.0; 4]), [0.0; 4]);

    let large = plain().with_size(1500);
    assert!(!Land::draft(&large).unwrap().is_finished());
    assert_eq!(Land::new(&large).unwrap().range(), map_of(&large).range());
}

#[test]
fn tiny_and_odd_sizes_work_or_name_the_field() {
    for edges in [Edges::Open, Edges::Wrap, Edges::Clamp] {
        for size in [(0, 0), (1, 1), (2, 2), (3, 3), (1, 9), (2, 7), (100, 3), (5, 0)] {
            let erosion = Shaping::default()
                .with_erosion(Erosion::default())
                .with_thermal(ThermalErosion::default())
                .with_smoothing(1);
            match Land::new(
                &plain()
                    .with_size(size)
                    .with_edges(edges)
                    .with_feature_size(1)
                    .with_shaping(erosion),
            ) {
                Ok(land) => assert_eq!(heights_of(&land).len() as u32, size.0 * size.1),
                Err(error) => {
                    assert!(edges != Edges::Open || size.0 * size.1 == 0);
                    assert!(
                        matches!(error, TerrainError::Setting { field: "size", .. }),
                        "{error}"
                    );
                }
            }
        }
    }
}

#[test]
fn smooth_interpolation_hides_the_lattice() {
    let spike_ratio = |interpolation| {
        let map = map_of(
            &plain().with_size(1025).with_feature_size(256).with_interpolation(interpolation),
        );
        let h = map.as_slice();
        let mean_curvature = |spacing: usize| {
            let points: Vec<_> = (spacing..1024).step_by(spacing).collect();
            let indices = points.iter().flat_map(|z| points.iter().map(move |x| z * 1025 + x));
            let total: f64 = indices
                .map(|i| {
                    f64::from(4.0 * h[i] - h[i - 1] - h[i + 1] - h[i - 1025] - h[i + 1025]).abs()
                })
                .sum();
            total / points.len().pow(2) as f64
        };
        mean_curvature(32) / mean_curvature(1)
    };
    assert!(spike_ratio(Interpolation::Classic) > 3.5);
    assert!(spike_ratio(Interpolation::Smooth) < 1.3);
}

#[test]
fn calm_valleys_are_smoother_than_the_heights() {
    let map = map_of(&plain().with_calm_valleys(1.0).with_interpolation(Interpolation::Smooth));
    let bend = |low: bool| {
        let triples = map
            .as_slice()
            .chunks(257)
            .flat_map(|row| row.windows(3))
            .filter(|h| (h[1] < 0.0) == low);
        let bends: Vec<f32> = triples.map(|h| (h[0] - 2.0 * h[1] + h[2]).abs()).collect();
        bends.iter().sum::<f32>() / bends.len() as f32
    };
    assert!(2.0 * bend(true) < bend(false));
}

#[test]
fn a_noise_function_is_sampled_at_its_feature_size() {
    use noise::NoiseFn;
    let heights =
        window(plain().with_source(NoiseSource::new(noise::Perlin::new(3), 10.0)), [-3, 7], 1, 1);
    assert_eq!(heights, [noise::Perlin::new(3).get([-0.3, 0.7]) as f32]);
}
