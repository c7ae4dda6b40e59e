//! The definition of a height, one point at a time. The test below holds the kernel to it.

use std::{cell::RefCell, collections::HashMap};

use fearless_simd::{Level, Simd};
use proptest::{prelude::*, test_runner::RngSeed};

use super::{stencil::*, *};

struct Reference<'a> {
    map: &'a DiamondSquare,
    known: RefCell<HashMap<(u32, i64, i64), f32>>,
}

impl Reference<'_> {
    fn height(&self, step_log2: u32, x: i64, z: i64) -> f32 {
        let map = self.map;
        if step_log2 == map.top_log2 {
            return map.start_value(x, z);
        }
        if let Some(&height) = self.known.borrow().get(&(step_log2, x, z)) {
            return height;
        }
        let point = match (x & 1, z & 1) {
            (0, 0) => return self.height(step_log2 + 1, x >> 1, z >> 1),
            (1, 0) => LatticePoint::RowMidpoint,
            (0, 1) => LatticePoint::ColumnMidpoint,
            _ => LatticePoint::Center,
        };
        let parent = |dx: i64, dz: i64| self.height(step_log2, x + dx, z + dz);
        let mean = match (map.clamped_neighbors(step_log2, x, z), map.method, point) {
            (Some(three), ..) => mean_of_three(three.map(|[dx, dz]| parent(dx, dz))),
            (_, Method::Classic, _) | (_, Method::Midpoint, LatticePoint::Center) => {
                Mean::blend(point, parent)
            }
            (_, Method::Smooth, _) | (_, Method::SmoothMidpoint, LatticePoint::Center) => {
                Bicubic::blend(point, parent)
            }
            (_, Method::Midpoint, _) => Linear::blend(point, parent),
            (_, Method::SmoothMidpoint, _) => Cubic::blend(point, parent),
        };
        let pass = map.passes[(map.top_log2 - step_log2 - 1) as usize];
        let unit = map.row_hash(pass, point, x >> 1, z >> 1).unit(0);
        let height = mean + unit * pass.amplitude * ruggedness(map.calm_valleys, mean);
        self.known.borrow_mut().insert((step_log2, x, z), height);
        height
    }
}

/// Every instruction set that this machine has.
fn instruction_sets() -> Vec<Level> {
    let sets = [
        Some(Level::baseline()),
        Some(Level::new()),
        #[cfg(target_arch = "x86_64")]
        Level::new().as_sse4_2().map(Simd::level),
        #[cfg(target_arch = "x86_64")]
        Level::new().as_avx2().map(Simd::level),
    ];
    sets.into_iter().flatten().collect()
}

fn coordinate() -> impl Strategy<Value = i64> {
    // Around 2^33 and 2^34, a row's low 32 bits overflow on the last passes.
    let anchor = prop::sample::select(vec![0, 0, 64, 1 << 33, -(1 << 34), 1 << 62]);
    (anchor, -70..20_i64).prop_map(|(anchor, offset)| anchor + offset)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn the_kernel_equals_the_reference_on_every_instruction_set(
        seed: u64,
        roughness in 0.0..=1.0_f32,
        (top_log2, step_log2) in (0..7_u32, prop_oneof![Just(0), 0..8_u32]),
        edges in prop::sample::select(vec![Edges::Open, Edges::Wrap, Edges::Clamp]),
        generator in prop::sample::select(vec![Generator::DiamondSquare, Generator::Midpoint]),
        interpolation in prop::sample::select(vec![Interpolation::Classic, Interpolation::Smooth]),
        calm_valleys in prop_oneof![Just(0.0), 0.0..1.0_f32],
        (x, z) in (coordinate(), coordinate()),
        size in prop_oneof![8 => (1..80_u32, 1..110_u32), 1 => (4220..4240_u32, 1..3_u32)],
    ) {
        let map = DiamondSquare::new(GeneratorParams {
            seed, roughness, edges, interpolation, calm_valleys,
            generator: &generator,
            feature_size: 1 << top_log2,
            start: &Start::Random,
            cells: [64, 128],
            map_detail: None,
        });
        let window = SampleWindow::new([x >> step_log2 << step_log2, z >> step_log2 << step_log2], size, 1 << step_log2).unwrap();
        let reference = Reference { map: &map, known: RefCell::default() };
        let expected: Vec<u32> = window.points().map(|[x, z]| reference.height(0, x, z).to_bits()).collect();
        for cpu in instruction_sets() {
            let mut heights = vec![0.0; window.samples()];
            kernel::fill(&map, cpu, window, &mut heights);
            prop_assert!(heights.iter().map(|height| height.to_bits()).eq(expected.iter().copied()), "{cpu:?}");
        }
    }
}
