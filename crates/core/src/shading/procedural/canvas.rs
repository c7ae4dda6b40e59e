//! A square that tiles, with a colour and a height for each texel, and noise that tiles with it.

use crate::{
    generator::hash::{self, random_stream},
    math::{lerp, normal_of_gradient},
    progress::Yielder,
    surface::palette::srgb_from_linear,
};

pub(super) const SIDE: usize = 512;
/// The mean of each linear channel. A shader scales it to the layer's colour.
const MEAN: f32 = 0.25;

#[derive(Clone, Copy)]
pub(super) struct Texel {
    pub color: [f32; 3],
    /// In texels.
    pub height: f32,
}

/// The random numbers of one cell, in a lattice whose sides are powers of two.
pub(super) fn cell_random(key: u64, [i, j]: [i32; 2], cells: [i32; 2]) -> impl FnMut() -> f32 {
    random_stream(key << 32 | ((i & (cells[0] - 1)) << 16 | j & (cells[1] - 1)) as u64)
}

/// Gradient noise, mostly within ±0.5. The canvas is one unit wide.
pub(super) fn noise(key: u64, [u, v]: [f32; 2], cells: [i32; 2]) -> f32 {
    // The shift keeps the coordinates positive, and the octaves' lattices apart.
    let shift = 1024.0 + 0.37 * (key % 16) as f32;
    let (x, y) = (u * cells[0] as f32 + shift, v * cells[1] as f32 + shift);
    let (i, j) = (x as i32, y as i32);
    let (x, y) = (x - i as f32, y - j as f32);
    let corner = |di: i32, dj: i32| {
        let bits = hash::mix(
            key << 32 | (((i + di) & (cells[0] - 1)) << 16 | (j + dj) & (cells[1] - 1)) as u64,
        );
        (f32::from(bits as i16) * (x - di as f32)
            + f32::from((bits >> 16) as i16) * (y - dj as f32))
            / 32768.0
    };
    let [across, down] = [x, y].map(|t| t * t * (3.0 - 2.0 * t));
    lerp(lerp(corner(0, 0), corner(1, 0), across), lerp(corner(0, 1), corner(1, 1), across), down)
}

/// Each octave is twice as fine as the last, and `gain` times as strong.
pub(super) fn octaves(key: u64, at: [f32; 2], cells: [i32; 2], count: u64, gain: f32) -> f32 {
    let octave = |k: u64| noise(key * 16 + k, at, cells.map(|cells| cells << k));
    (0..count).rev().fold(0.0, |finer, k| octave(k) + gain * finer)
}

pub(super) struct TextureCanvas(Vec<Texel>);

impl TextureCanvas {
    pub async fn new(texel: impl Fn([f32; 2]) -> Texel, yielder: &mut Yielder<'_>) -> Self {
        let mut texels = Vec::with_capacity(SIDE * SIDE);
        for j in 0..SIDE {
            texels.extend((0..SIDE).map(|i| texel([i, j].map(|at| at as f32 / SIDE as f32))));
            yielder.advance(16 * SIDE).await;
        }
        Self(texels)
    }

    fn index([i, j]: [i32; 2]) -> usize {
        (j as usize & (SIDE - 1)) * SIDE + (i as usize & (SIDE - 1))
    }

    /// Lays a texel where it is higher than what is there.
    pub fn lay(&mut self, at: [i32; 2], texel: Texel) {
        let under = &mut self.0[Self::index(at)];
        if texel.height > under.height {
            *under = texel;
        }
    }

    /// Colours in sRGB with the height in alpha, and normals whose green is up. Hollows are darkened by `grime`.
    pub async fn finish(self, relief: f32, grime: f32, yielder: &mut Yielder<'_>) -> [Vec<u8>; 2] {
        let height = |index: usize, [di, dj]: [i32; 2]| {
            self.0[Self::index([(index % SIDE) as i32 + di, (index / SIDE) as i32 + dj])].height
        };
        let count = self.0.len();
        let shaded = |index: usize| {
            let around = [[-3, -2], [2, -3], [3, 2], [-2, 3]].map(|offset| height(index, offset));
            let sunk =
                around.map(|other| (other - self.0[index].height).max(0.0)).iter().sum::<f32>();
            self.0[index].color.map(|channel| channel.max(0.0) / (1.0 + grime * sunk))
        };
        let colors = yielder.collect(count, shaded).await;
        let means = [0, 1, 2].map(|k| {
            (colors.iter().map(|color| f64::from(color[k])).sum::<f64>() / count as f64) as f32
        });
        let (low, high) = self.0.iter().fold((f32::MAX, f32::MIN), |(low, high), texel| {
            (low.min(texel.height), high.max(texel.height))
        });
        yielder.advance(count).await;
        let byte = |share: f32| (255.0 * share + 0.5) as u8;
        let srgb: Vec<u8> =
            (0..4096).map(|step| byte(srgb_from_linear([step as f32 / 4095.0; 3])[0])).collect();
        let (mut color, mut normal) =
            (Vec::with_capacity(4 * count), Vec::with_capacity(4 * count));
        for first in (0..count).step_by(SIDE) {
            for (index, shade) in colors.iter().enumerate().skip(first).take(SIDE) {
                color.extend(
                    [0, 1, 2]
                        .map(|k| srgb[((shade[k] / means[k] * MEAN * 4095.0) as usize).min(4095)]),
                );
                color.push(byte((self.0[index].height - low) / (high - low)));
                let slope = |[di, dj]: [i32; 2]| {
                    (0.5 * relief * (height(index, [di, dj]) - height(index, [-di, -dj])))
                        .clamp(-1.5, 1.5)
                };
                let [x, z, y] = normal_of_gradient(slope([1, 0]), slope([0, -1]));
                normal.extend([x, y, z, 1.0].map(|part| byte(0.5 + 0.5 * part)));
            }
            yielder.advance(4 * SIDE).await;
        }
        [color, normal]
    }
}
