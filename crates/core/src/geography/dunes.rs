//! Dunes, whose crests run across the wind.

use super::noise::{Noise, NoiseMaker, Wave};
use crate::{math::smoothstep, sample::SampleWindow};

/// From crest to crest: of the main dunes, of those that cross them, and of the small ones on both.
const SPACINGS: [f32; 3] = [22.0, 29.0, 4.6];
/// In degrees from the wind.
const TURNS: [f32; 3] = [0.0, 17.0, -24.0];
const SMALL_SHARE: f32 = 0.085;
/// The fall of a lee face over a whole wavelength, in heights of a dune. One of 45 m then stands at 34°.
const LEE_FALL: f32 = 5.3;
/// The highest that they stand, in heights of a dune.
pub(super) const TALLEST: f32 = 1.5;

pub(super) struct Dunes {
    waves: [Wave; 3],
    /// The first two bend the large dunes and make them swell, and the last does so to the small.
    noise: [Noise; 3],
}

/// A long rise to a sharp brink, from which sand slides at one angle whatever the dune's height.
#[inline(always)]
fn profile(phase: f32, height: f32) -> f32 {
    let windward = height * smoothstep(-0.12, 0.92, phase) * smoothstep(0.0, 0.15, phase);
    let left = 1.0 - phase;
    let lee = LEE_FALL * left * left / (left + 0.012);
    if lee < windward { lee } else { windward }
}

impl Dunes {
    pub fn new(wind: f32, noise: &mut NoiseMaker) -> Self {
        Self {
            waves: [0, 1, 2].map(|k| noise.wave(SPACINGS[k], wind + TURNS[k])),
            noise: [
                noise.local_field(6, 0.33),
                noise.local_field(5, 0.2),
                noise.local_field(3, 0.15),
            ],
        }
    }

    /// For dunes that are 1 high.
    pub fn heights(&self, window: SampleWindow) -> Vec<f32> {
        let [broad, middling, mut heights] =
            self.noise.each_ref().map(|noise| noise.heights(window));
        let rows = heights
            .chunks_exact_mut(window.width)
            .zip(broad.chunks_exact(window.width).zip(middling.chunks_exact(window.width)));
        for (j, (heights, (broad, middling))) in rows.enumerate() {
            for (i, (height, (&broad, &middling))) in
                heights.iter_mut().zip(broad.iter().zip(middling)).enumerate()
            {
                let (point, fine) = (window.point(i, j), *height);
                let main = self.waves[0].phase(point, 0.5 * broad + 0.17 * middling + 0.015 * fine);
                let cross =
                    self.waves[1].phase(point, 0.22 * middling - 0.25 * broad - 0.012 * fine);
                let small = self.waves[2].phase(point, 0.3 * fine + 0.8 * middling);
                let swell = middling.clamp(-1.0, 1.0);
                let (first, second) =
                    (profile(main, 0.8 + 0.5 * swell), profile(cross, 0.5 - 0.45 * swell));
                // The wind does not reach a lee face.
                let exposure = smoothstep(0.8, 0.55, main) * smoothstep(0.0, 0.15, main);
                let ripples =
                    SMALL_SHARE * exposure * profile(small, smoothstep(-0.9, 0.6, fine + broad));
                *height = if first > second { first } else { second } + ripples;
            }
        }
        heights
    }
}
