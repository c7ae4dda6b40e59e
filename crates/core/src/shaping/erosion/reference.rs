//! The definition of drainage, one sample at a time. The test below holds the fast one to it.

use std::collections::BTreeSet;

use proptest::{prelude::*, test_runner::RngSeed};

use super::drainage::{CLOSENESS, Drainage};
use crate::{
    generator::hash,
    progress::{Progress, Yielder, run_to_end},
    shaping::grid::{Grid, NEIGHBORS},
};

/// The receiver of each sample, and the kind of step to it.
fn receivers(grid: &Grid, sea: f32, key: u64) -> Vec<(usize, usize)> {
    let Grid { width, depth, wraps, ref heights } = *grid;
    let sea = if wraps { sea.max(heights.iter().copied().fold(f32::MAX, f32::min)) } else { sea };
    let last_band = heights.len().clamp(1024, 1 << 15) - 1;
    let band =
        |at: usize| (((heights[at] + 0.25) / 1.5 * last_band as f32) as usize).min(last_band);
    let on_border = |at: usize| {
        [0, width - 1].contains(&(at % width)) || [0, depth - 1].contains(&(at / width))
    };
    let mut seen: Vec<bool> =
        (0..heights.len()).map(|at| heights[at] <= sea || !wraps && on_border(at)).collect();
    let mut queue: BTreeSet<_> =
        (0..heights.len()).filter(|&at| seen[at]).map(|at| (band(at), at, at)).collect();

    let (mut water_height, mut ticket) = (f32::MIN, heights.len());
    let mut water = vec![f32::MAX; heights.len()];
    let mut receivers: Vec<_> = (0..heights.len()).map(|at| (at, 0)).collect();
    while let Some((current, _, from)) = queue.pop_first() {
        water_height = water_height.max(heights[from]);
        let (mut steepest, jitter) = (0.0, hash::mix(key ^ from as u64).to_le_bytes());
        for (k, offset) in NEIGHBORS.into_iter().enumerate() {
            let to = grid.neighbor([from % width, from / width], offset);
            if !std::mem::replace(&mut seen[to], true) {
                ticket += 1;
                queue.insert((band(to).max(current), ticket, to));
            }
            let slope = (water_height - water[to] + 1e-6)
                * CLOSENESS[k / 4]
                * (f32::from(jitter[k]) + 48.0);
            if slope > steepest && heights[from] > sea {
                (steepest, receivers[from]) = (slope, (to, k / 4));
            }
        }
        water[from] = water_height;
    }
    receivers
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn drainage_equals_the_reference(
        key: u64,
        (wraps, width, depth) in prop_oneof![
            (Just(false), 1..130_usize, 1..130_usize),
            (0..8_u32, 0..8_u32).prop_map(|(x, z)| (true, 1 << x, 1 << z)),
        ],
        // Few distinct heights make flats and ties.
        distinct in prop::sample::select(vec![1.0, 5.0, 1e6_f32]),
        sea in prop::sample::select(vec![f32::MIN, 0.1, 0.6]),
    ) {
        let height = |at: usize| ((0.5 + hash::unit(key, at as i64, 0)) * distinct).round() / distinct;
        let grid = Grid { width, depth, wraps, heights: (0..width * depth).map(height).collect() };
        let progress = Progress::default();
        let yielder = &mut Yielder::new(&progress, 1);
        let mut drainage = run_to_end(Drainage::new(&grid, yielder));
        for key in [!key, key] {
            run_to_end(drainage.route(&grid, sea, key, yielder));
        }
        let expected = receivers(&grid, sea, key);
        let mut areas = vec![1; expected.len()];
        prop_assert_eq!(drainage.links.len(), expected.len());
        for link in &drainage.links {
            prop_assert_eq!((link.to(), link.kind()), expected[link.from()]);
            prop_assert_eq!(drainage.area(link.from()), areas[link.from()]);
            areas[link.to()] += areas[link.from()];
        }
    }
}
