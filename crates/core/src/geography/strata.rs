//! Level beds of hard and soft rock. They remap heights, so that a slope becomes talus, a cliff and a
//! ledge, over and over. The map only ever rises, so water still runs down.

use crate::{generator::hash::random_stream, math::lerp};

/// The height after which the beds repeat, and the entries of the table for each cell of it.
const PERIOD: usize = 32;
const ENTRIES_PER_CELL: usize = 32;
const ENTRIES: usize = PERIOD * ENTRIES_PER_CELL;
const BEDS: usize = 5;
/// What a bed multiplies a slope by: at the foot of its talus and at the top, in its cliff, and on its ledge.
const TALUS: [f32; 2] = [0.45, 1.35];
const CLIFF: f32 = 7.0;
const LEDGE: f32 = 0.1;
/// The most that the beds move any ground.
pub(super) const MOST_OFFSET: f32 = 6.0;

pub(crate) struct Strata {
    /// What is added to each height at full strength. The last entry is the first again.
    offsets: Vec<f32>,
}

impl Strata {
    pub(super) fn new(key: u64) -> Self {
        let (mut random, mut gains) = (random_stream(key), Vec::with_capacity(ENTRIES));
        let thicknesses: [f32; BEDS] = std::array::from_fn(|_| lerp(0.55, 1.45, random()));
        let per_thickness = ENTRIES as f32 / thicknesses.iter().sum::<f32>();
        for thickness in thicknesses {
            let entries = thickness * per_thickness;
            let (talus, cliff) =
                (lerp(0.5, 0.65, random()) * entries, lerp(0.055, 0.1, random()) * entries);
            gains.extend((0..entries as usize).map(|entry| match entry as f32 {
                at if at < talus => lerp(TALUS[0], TALUS[1], at / talus),
                at if at < talus + cliff => CLIFF,
                _ => LEDGE,
            }));
        }
        gains.resize(ENTRIES, LEDGE);
        // The beds must leave the land as high as it was.
        let (mean, mut offset) = (gains.iter().sum::<f32>() / ENTRIES as f32, 0.0);
        let mut offsets = Vec::from_iter(gains.iter().map(|gain| {
            let next = offset + (gain / mean - 1.0) / ENTRIES_PER_CELL as f32;
            std::mem::replace(&mut offset, next).clamp(-MOST_OFFSET, MOST_OFFSET)
        }));
        offsets.push(0.0);
        Self { offsets }
    }

    /// The height of ground that would be at `height` if all rock were alike. `strength` is from 0 to 1.
    #[inline(always)]
    pub fn apply(&self, height: f32, strength: f32) -> f32 {
        let at = if height > 0.0 { height * ENTRIES_PER_CELL as f32 } else { 0.0 };
        let entry = at as i32;
        let around = &self.offsets[entry as usize % ENTRIES..][..2];
        height + strength * lerp(around[0], around[1], at - entry as f32)
    }

    /// The height that [`apply`](Self::apply) turns into this one.
    pub fn invert(&self, height: f32, strength: f32) -> f32 {
        if strength == 0.0 || height <= 0.0 {
            return height;
        }
        let (mut guess, mut reach) = (height, MOST_OFFSET);
        for _ in 0..14 {
            reach *= 0.5;
            guess += if self.apply(guess, strength) < height { reach } else { -reach };
        }
        guess
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn beds_only_ever_rise_and_can_be_undone() {
        for (key, strength) in (0..20).zip([1.0, 0.3].into_iter().cycle()) {
            let strata = Strata::new(key);
            let heights =
                Vec::from_iter((-100..8000).map(|step| strata.apply(step as f32 * 0.01, strength)));
            assert!(heights.is_sorted_by(|a, b| a < b));
            for height in heights {
                assert!(
                    (strata.apply(strata.invert(height, strength), strength) - height).abs() < 0.01
                );
            }
        }
    }
}
