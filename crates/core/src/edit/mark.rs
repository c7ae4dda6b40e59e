//! What one mark does to the samples of a window.

use super::{Brush, Channel, Edit, smooth::Blur, within};
use crate::{
    math::{catmull_rom, lerp, smoothstep},
    sample::{HeightSource, Heightmap, SampleWindow},
};

/// Samples to each side of a sharp outline over which its mask runs from 1 to 0. With that, a mean
/// of three corners tells which side a triangle is on.
pub(super) const RIM: f32 = 2.0;

/// The mask at a distance inside an outline.
pub(super) fn mask(inside: f32) -> f32 {
    (0.5 + 0.5 * inside / RIM).clamp(0.0, 1.0)
}

/// Whether a triangle whose corners have these values in [`Channel::Hole`] is gone.
#[inline]
pub(crate) fn cuts_away(mut corners: [f32; 3]) -> bool {
    // In one order, so that meshes and queries round alike.
    corners.sort_unstable_by(f32::total_cmp);
    corners[0] + corners[1] + corners[2] > 1.5
}

impl Edit {
    /// Gives `change` each value in reach, with its point and that point's offset from the centre.
    #[inline(always)]
    fn visit(
        &self,
        window: SampleWindow,
        values: &mut [f32],
        change: impl Fn(f32, [i64; 2], [f32; 2]) -> f32,
    ) {
        let [columns, rows] = within(window, self.bounds());
        for j in rows {
            for i in columns.clone() {
                let (point, value) = (window.point(i, j), &mut values[j * window.width + i]);
                *value = change(
                    *value,
                    point,
                    [0, 1].map(|axis| (point[axis] as f64 - self.center[axis]) as f32),
                );
            }
        }
    }

    /// For a round brush: `change` is given the distance in radii, below 1.
    #[inline(always)]
    pub(super) fn dab(
        &self,
        window: SampleWindow,
        values: &mut [f32],
        change: impl Fn(f32, [i64; 2], f32) -> f32,
    ) {
        self.visit(window, values, |value, point, offset| {
            let [x, z] = offset.map(|offset| offset / self.radius);
            let distance = (x * x + z * z).sqrt();
            if distance < 1.0 { change(value, point, distance) } else { value }
        });
    }

    fn pull(
        &self,
        window: SampleWindow,
        values: &mut [f32],
        strength: f32,
        goal: impl Fn([i64; 2]) -> f32,
    ) {
        self.dab(window, values, |value, point, distance| {
            lerp(goal(point), value, 1.0 - strength * smoothstep(1.0, 0.5, distance))
        });
    }

    /// For a rectangle: `change` is given the offset along its own sides.
    fn press(
        &self,
        window: SampleWindow,
        values: &mut [f32],
        turn: f32,
        change: impl Fn(f32, [f32; 2]) -> f32,
    ) {
        let (sine, cosine) = libm::sincosf(turn);
        self.visit(window, values, |value, _, [x, z]| {
            change(value, [x * cosine - z * sine, x * sine + z * cosine])
        });
    }

    pub(super) fn smooth(
        &self,
        window: SampleWindow,
        heights: &mut [f32],
        strength: f32,
        blur: &Blur,
    ) {
        self.pull(window, heights, strength, |point| blur.at(point));
    }

    /// Smoothing and paths are applied by the list, which knows more about them.
    pub(super) fn apply(
        &self,
        channel: Channel,
        stamps: &[Heightmap],
        window: SampleWindow,
        values: &mut [f32],
    ) {
        let inside = |[x, z]: [f32; 2]| self.radius - (x * x + z * z).sqrt();
        match (self.brush, channel) {
            (Brush::Raise(amount), Channel::Height) => self.shift(amount, window, values),
            (Brush::Lower(amount), Channel::Height) => self.shift(-amount, window, values),
            (Brush::Flatten { height, strength }, Channel::Height) => {
                self.pull(window, values, strength, |_| height)
            }
            (Brush::Paint { layer, strength }, Channel::Paint(own)) => {
                self.pull(window, values, strength, |_| f32::from(layer == own))
            }
            (Brush::Unpaint(strength), Channel::Paint(_)) => {
                self.pull(window, values, strength, |_| 0.0)
            }
            (Brush::Hole, Channel::Hole) | (Brush::ClearPlants, Channel::Cleared) => {
                self.visit(window, values, |value, _, offset| value.max(mask(inside(offset))));
            }
            (Brush::Fill, Channel::Hole) | (Brush::RestorePlants, Channel::Cleared) => {
                self.visit(window, values, |value, _, offset| value.min(mask(-inside(offset))));
            }
            (Brush::Level { size, turn, height }, Channel::Height) => {
                self.press(window, values, turn, |ground, offset| {
                    let [x, z] =
                        [0, 1].map(|axis| (offset[axis].abs() - 0.5 * size[axis]).max(0.0));
                    let away = (x * x + z * z).sqrt();
                    if away < self.radius {
                        lerp(height, ground, smoothstep(0.0, self.radius, away))
                    } else {
                        ground
                    }
                })
            }
            (Brush::Stamp { map, size, turn, height, base }, Channel::Height) => {
                self.press(window, values, turn, |ground, offset| {
                    let [across, down] = [0, 1].map(|axis| {
                        smoothstep(
                            0.0,
                            self.radius.min(0.5 * size[axis]),
                            0.5 * size[axis] - offset[axis].abs(),
                        )
                    });
                    if across * down == 0.0 {
                        return ground;
                    }
                    let rise = height
                        * share_at(
                            &stamps[map as usize],
                            [0, 1].map(|axis| offset[axis] / size[axis] + 0.5),
                        );
                    lerp(base.unwrap_or(ground) + rise, ground, 1.0 - across * down)
                })
            }
            _ => {}
        }
    }
}

/// A map's height as a share of its range, at a share of the way across and down it. The curve has
/// no corners, so a small map can make a large hill.
fn share_at(map: &Heightmap, place: [f32; 2]) -> f32 {
    let (sides, range) = (map.size().sides().map(|side| side as usize), map.range());
    let [columns, rows] = [0, 1].map(|axis| {
        let at = place[axis] * (sides[axis] - 1) as f32;
        let weights = catmull_rom(at - at.floor());
        [0, 1, 2, 3].map(|k| ((at as usize + k).saturating_sub(1).min(sides[axis] - 1), weights[k]))
    });
    let along = |j: usize| {
        columns.iter().map(|&(i, weight)| weight * map.as_slice()[j * sides[0] + i]).sum::<f32>()
    };
    range.normalize(rows.iter().map(|&(j, weight)| weight * along(j)).sum())
}
