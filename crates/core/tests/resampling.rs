//! Resizing a heightmap, smoothing its terraces, and adding detail between its samples.

mod support;

use fractal_terrain::*;
use proptest::prelude::*;
use support::*;

fn map(size: u32, height: impl Fn(f32, f32) -> f32) -> Heightmap {
    let heights =
        (0..size * size).map(|index| height((index % size) as f32, (index / size) as f32));
    Heightmap::new(size, heights.collect()).unwrap()
}

fn mean_error(a: &Heightmap, b: &Heightmap) -> f32 {
    let errors = a.as_slice().iter().zip(b.as_slice()).map(|(a, b)| (a - b).abs());
    errors.sum::<f32>() / a.as_slice().len() as f32
}

fn settings_of(map: Heightmap) -> TerrainSettings {
    TerrainSettings::default().with_generator(Generator::Heightmap(map)).with_spacing(32.0)
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_resized_plane_is_the_same_plane(from in 8..70_u32, to in 8..70_u32) {
        let plane = |size: u32| map(size, |x, z| (3.0 * x - z) / (size - 1) as f32);
        prop_assert!(mean_error(&plane(from).resized(to).unwrap(), &plane(to)) < 0.003);
    }

    #[test]
    fn resized_tiles_still_join(seed: u64, to in 2..90_u32) {
        let land = Land::new(&TerrainSettings::default().with_seed(seed).with_endless(true)).unwrap();
        let [north, south] = [0, 32].map(|z| {
            let tile = Heightmap::from_source(&land, SampleWindow::new([0, z], 33, 1).unwrap()).unwrap();
            let resized = tile.resized(to).unwrap();
            assert!(resized.range().min >= tile.range().min && resized.range().max <= tile.range().max);
            resized
        });
        prop_assert_eq!(north.as_slice().rchunks(to as usize).next(), south.as_slice().chunks(to as usize).next());
    }

    #[test]
    fn detail_passes_through_every_sample_in_any_window(seed: u64, level in 1..5_u32, origin in (0..9_i64, 0..9_i64)) {
        let coarse = map_of(&TerrainSettings::default().with_size(17));
        let mut settings = settings_of(coarse.clone()).with_seed(seed);
        settings.set_map_detail(Some(MapDetail::default().with_divisions(1 << level))).unwrap();
        let (land, whole) = (Land::new(&settings).unwrap(), map_of(&settings));
        prop_assert_eq!(land.heights(SampleWindow::new([0, 0], 17, 1 << level).unwrap()), coarse.as_slice());
        let row = land.heights(SampleWindow::new(origin.into(), (20, 1), 1).unwrap());
        let start = origin.1 as usize * whole.size().width as usize + origin.0 as usize;
        prop_assert_eq!(&row, &whole.as_slice()[start..][..20]);
    }
}

#[test]
fn smoothing_removes_terraces_and_keeps_the_ridge() {
    let height = |x: f32, z: f32| 0.07 * x + 0.04 * z + (40.0 - 8.0 * (x - 64.0).abs()).max(0.0);
    let (true_ground, stepped) = (map(129, height), map(129, |x, z| height(x, z).round()));
    let smooth = stepped.without_steps();
    assert!(stepped.terrace_levels().is_some() && smooth.terrace_levels().is_none());
    assert!(mean_error(&smooth, &true_ground) < 0.35 * mean_error(&stepped, &true_ground));
    assert!(smooth.as_slice().iter().zip(stepped.as_slice()).all(|(a, b)| (a - b).abs() <= 0.5));
    let fine = map_of(&TerrainSettings::default());
    assert_eq!((fine.without_steps(), fine.terrace_levels()), (fine.clone(), None));
}

#[test]
fn detail_roughens_hills_and_leaves_a_lake_flat() {
    let shore = map(17, |x, z| (x - 8.0).max(0.0) * (3.0 + z % 3.0));
    let with = |strength: f32| {
        let mut settings = settings_of(shore.clone());
        settings.set_map_detail(Some(MapDetail::default().with_strength(strength))).unwrap();
        map_of(&settings)
    };
    let (smooth, rough) = (with(0.0), with(1.0));
    assert!((0.01..1.0).contains(&mean_error(&smooth, &rough)));
    assert!(
        rough.as_slice().chunks(257).all(|row| row[..7 * 16].iter().all(|&height| height == 0.0))
    );
}

#[test]
fn detail_leaves_the_land_and_its_edits_where_they_were_and_is_stored() {
    let mut plain = settings_of(map(17, |x, z| x * z));
    plain.edits.push(Edit::new([4.0, 5.0], 2.0, Brush::Hole));
    let mut detailed = plain.clone();
    detailed.set_map_detail(Some(MapDetail::default())).unwrap();
    assert_eq!(
        (detailed.spacing, detailed.map_size(), detailed.edits[0].center),
        (2.0, 257.into(), [64.0, 80.0])
    );
    assert_eq!(TerrainSettings::from_ron(detailed.to_ron().unwrap()).unwrap(), detailed);

    let refused = detailed.set_map_detail(Some(MapDetail::default().with_divisions(3)));
    assert!(refused.unwrap_err().to_string().contains("power of two"));
    detailed.set_map_detail(None).unwrap();
    assert_eq!(detailed, plain);
}
