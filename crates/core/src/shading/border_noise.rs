//! The noise that roughens the borders between layers. `border_noise` in `noise.wgsl` is its twin.

use crate::math::{lerp, smoothstep};

/// Samples after which it repeats.
const PERIOD: i64 = 4096;

fn corner([x, z]: [i64; 2], size: i64) -> [f32; 2] {
    let [x, z] = [x, z].map(|at| (at & (PERIOD / size - 1)) as u32);
    let mut bits = x
        .wrapping_mul(0x9e37_79b1)
        .wrapping_add(z.wrapping_mul(0x85eb_ca77))
        .wrapping_add(size as u32);
    bits = (bits ^ bits >> 15).wrapping_mul(0x2c1b_3c6d);
    bits = (bits ^ bits >> 13).wrapping_mul(0x297a_2d39);
    [bits >> 16, bits & 0xffff].map(|half| half as f32 / 32768.0 - 1.0)
}

/// Two unrelated values, mostly within ±1.
pub(super) fn border_noise([x, z]: [f64; 2]) -> [f32; 2] {
    // A turn made of whole numbers hides the lattice's axes, and keeps the period.
    let turned = [2.0 * x + z, 2.0 * z - x];
    let octaves = [(128, 0.6), (32, 0.5), (8, 0.4), (2, 0.25)].map(|(size, weight)| {
        let scaled = turned.map(|at| at / size as f64);
        let [i, j] = scaled.map(|at| at.floor() as i64);
        let [u, v] = scaled.map(|at| smoothstep(0.0, 1.0, (at - at.floor()) as f32));
        let [a, b, c, d] =
            [[i, j], [i + 1, j], [i, j + 1], [i + 1, j + 1]].map(|at| corner(at, size));
        [0, 1].map(|k| weight * lerp(lerp(a[k], b[k], u), lerp(c[k], d[k], u), v))
    });
    [0, 1].map(|k| octaves.iter().map(|octave| octave[k]).sum())
}
