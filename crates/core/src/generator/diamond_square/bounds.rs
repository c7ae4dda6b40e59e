//! Heights that the passes cannot go beyond, from a coarse lattice alone.

use super::{DiamondSquare, Method};
use crate::sample::{HeightRange, HeightSource, SampleWindow};

/// The most that the magnitudes of one lattice's weights add up to at any finer point, with the
/// cubic stencils. The test below holds it to that.
const CUBIC_GAIN: f32 = 2.2;
/// Cells of a lattice within which its points have weight in a finer one.
const SUPPORT: usize = 6;
/// Cells across an area on the lattice that is read.
const CELLS: i64 = 32;

/// Given the range of the points of the lattice with this step.
fn range_of_finer_lattices(map: &DiamondSquare, step_log2: u32, range: HeightRange) -> HeightRange {
    // A pass displaces the centres, and then the midpoints that are made from them.
    let (gain, per_amplitude) = match map.method {
        Method::Classic | Method::Midpoint => (1.0, 1.5),
        Method::Smooth | Method::SmoothMidpoint => (CUBIC_GAIN, 2.0 * CUBIC_GAIN),
    };
    let finer = map.passes.iter().filter(|pass| pass.parent_log2 <= step_log2);
    range.with_overshoot(gain).padded(per_amplitude * finer.map(|pass| pass.amplitude).sum::<f32>())
}

pub(super) fn everywhere(map: &DiamondSquare) -> HeightRange {
    range_of_finer_lattices(map, map.top_log2, map.start_range)
}

pub(super) fn within(map: &DiamondSquare, area: SampleWindow) -> HeightRange {
    let step_log2 = (area.span() / CELLS).max(1).ilog2();
    if step_log2 >= map.top_log2 {
        return everywhere(map);
    }
    let coarse = map.heights(area.covered_at(1 << step_log2).padded(SUPPORT));
    range_of_finer_lattices(map, step_log2, HeightRange::around(coarse))
        .intersection(everywhere(map))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generator::{Edges, Generator, GeneratorParams, Interpolation, Start};

    #[test]
    fn the_cubic_stencils_keep_within_their_gain_and_support() {
        const MIDDLE: usize = SUPPORT + 2;
        let mut impulse = vec![vec![0.0; MIDDLE + 1]; MIDDLE + 1];
        impulse[MIDDLE][MIDDLE] = 1.0;
        for generator in [Generator::DiamondSquare, Generator::Midpoint] {
            let mut map = DiamondSquare::from_zero(GeneratorParams {
                generator: &generator,
                seed: 0,
                roughness: 0.0,
                feature_size: 32,
                interpolation: Interpolation::Smooth,
                calm_valleys: 0.0,
                start: &Start::Grid(impulse.clone()),
                edges: Edges::Open,
                cells: [1; 2],
                map_detail: None,
            });
            map.passes[0].amplitude = 0.0;
            let window = SampleWindow::new([0; 2], 64 * MIDDLE as u32, 1).unwrap();
            let mut gains = [0.0; 32 * 32];
            for ([x, z], weight) in window.points().zip(map.heights(window)) {
                gains[(z % 32 * 32 + x % 32) as usize] += weight.abs();
                let away = (x - 32 * MIDDLE as i64).abs().max((z - 32 * MIDDLE as i64).abs());
                assert!(weight == 0.0 || away <= 32 * SUPPORT as i64);
            }
            let gain = HeightRange::around(gains).max;
            assert!((1.5..0.97 * CUBIC_GAIN).contains(&gain), "{generator:?}: {gain}");
        }
    }
}
