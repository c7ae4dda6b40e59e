//! Volcanoes: where they stand, and their cones.

use super::noise::{NoiseMaker, RandomSquares, indices_between};
use crate::{
    math::{lerp, smoothstep},
    sample::{MapFrame, SampleWindow},
    world::WorldStroke,
};

/// From the axis to the foot, unless the squares that each may have one are too small for that.
const RADIUS: f32 = 330.0;
const MOST_RADIUS_SHARE: f32 = 0.2;
const HEIGHT_PER_RADIUS: f32 = 0.27;
/// The nearness from which the cone is not worn.
const SUMMIT: f32 = 0.82;
/// That of the crater's rim, and its depth as a share of the cone's height.
const RIM: f32 = 0.955;
const CRATER_DEPTH: f32 = 0.085;

pub(super) struct Volcanoes {
    squares: RandomSquares,
    chance: f32,
    /// In samples.
    pub radius: f32,
    height: f32,
    frame: MapFrame,
    pub painted: Vec<WorldStroke>,
}

impl Volcanoes {
    pub fn new(chance: f32, frame: MapFrame, noise: &mut NoiseMaker) -> Self {
        let (squares, cell) = (noise.squares(noise.biome_log2 + 2), (1 << noise.cell_log2) as f32);
        let radius = (RADIUS * cell).min(MOST_RADIUS_SHARE * squares.side());
        Self {
            squares,
            chance,
            radius,
            height: HEIGHT_PER_RADIUS * radius / cell,
            frame,
            painted: Vec::new(),
        }
    }

    /// For each point, from 0 at a volcano's foot to 1 on its axis. `None` if no volcano is near.
    pub fn nearness(
        &self,
        window: SampleWindow,
        may_stand: impl Fn([i64; 2]) -> bool,
    ) -> Option<Vec<f32>> {
        let (mut nearness, reach) = (None, self.radius as i64 + 1);
        let [columns, rows] = [0, 1].map(|axis| self.squares.near(window, axis, 0));
        for square in rows.iter().flat_map(|&z| columns.iter().map(move |&x| [x, z])) {
            let mut random = self.squares.random(square);
            let within = [random(), random()].map(|at| {
                (self.squares.side() * lerp(MOST_RADIUS_SHARE, 1.0 - MOST_RADIUS_SHARE, at)) as i64
            });
            let offset = self.squares.offset_to(square, window);
            let axis = [0, 1].map(|k| within[k].wrapping_sub(offset[k]));
            let [across, down] =
                [0, 1].map(|k| indices_between(window, k, axis[k] - reach, axis[k] + reach));
            let place = [0, 1].map(|k| window.origin()[k].wrapping_add(axis[k]));
            if random() >= self.chance || across.is_empty() || down.is_empty() || !may_stand(place)
            {
                continue;
            }
            let nearness = nearness.get_or_insert_with(|| vec![0.0_f32; window.samples()]);
            for j in down {
                for i in across.clone() {
                    let (x, z) = (
                        (i as i64 * window.step - axis[0]) as f32,
                        (j as i64 * window.step - axis[1]) as f32,
                    );
                    let known = &mut nearness[j * window.width + i];
                    *known = known.max(1.0 - (x * x + z * z).sqrt() / self.radius);
                }
            }
        }
        for volcano in &self.painted {
            if let Some(distances) =
                volcano.distances(self.frame, &self.frame.lines(window), self.radius)
            {
                let nearness = nearness.get_or_insert_with(|| vec![0.0; window.samples()]);
                for (known, distance) in nearness.iter_mut().zip(distances) {
                    *known = known.max(1.0 - distance / self.radius);
                }
            }
        }
        nearness
    }

    /// The surface that its valleys are cut into.
    #[inline]
    pub fn cone(&self, nearness: f32) -> f32 {
        let squared = nearness * nearness;
        self.height * squared * (0.55 + 0.45 * squared)
    }

    /// Whether [`summit`](Self::summit) may change the ground between points that are this near.
    pub fn has_summit(&self, nearness: &[f32]) -> bool {
        nearness.iter().any(|&nearness| nearness > SUMMIT - 16.0 / self.radius)
    }

    /// Worn ground, brought back to the cone near the top, and with a crater.
    pub fn summit(&self, nearness: f32, ground: f32) -> f32 {
        let bowl = smoothstep(RIM, 0.5 * (RIM + 1.0) + 0.01, nearness);
        let fresh = self.cone(nearness.min(RIM)) - CRATER_DEPTH * self.height * bowl;
        lerp(ground, fresh, 0.88 * smoothstep(SUMMIT, RIM, nearness))
    }
}
