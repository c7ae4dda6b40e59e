//! The terraces that coarse integer samples leave.

use super::{HeightSource, Heightmap};
use crate::math::{lerp, smoothstep};

/// A map with more steps than this from bottom to top shows no terraces.
const MOST_STEPS: f32 = 4096.0;

impl Heightmap {
    /// The count of the map's levels, if it has no more than an 8-bit picture and so shows terraces.
    pub fn terrace_levels(&self) -> Option<u32> {
        Some((self.range().span() / self.step()?).round() as u32 + 1).filter(|&count| count <= 256)
    }

    /// The rise between the map's levels, if its heights are evenly spaced levels and at most 4096,
    /// as those of an 8-bit picture or a survey in whole metres are.
    fn step(&self) -> Option<f32> {
        // The smallest rise that is common, since a slope climbs one level at a time. Filled voids, and
        // channels that differ, add some that are not.
        let stride = (self.as_slice().len() >> 18) | 1;
        let mut rises: Vec<f32> = [1, self.size().width as usize]
            .into_iter()
            .flat_map(|lag| self.as_slice().iter().zip(&self.as_slice()[lag..]).step_by(stride))
            .map(|(a, b)| (a - b).abs())
            .filter(|&rise| rise > 0.0)
            .collect();
        rises.sort_by(f32::total_cmp);
        let runs = rises.chunk_by(|a, b| b - a <= 0.001 * a);
        let step = runs
            .filter(|run| run.len() * 50 >= rises.len())
            .map(|run| run[run.len() / 2])
            .next()?;
        let is_whole = |rise: &&f32| (**rise / step - (**rise / step).round()).abs() < 0.25;
        let is_even = rises.iter().filter(is_whole).count() * 10 >= rises.len() * 8;
        (is_even && (3.0..=MOST_STEPS).contains(&(self.range().span() / step))).then_some(step)
    }

    /// The map with its terraces smoothed away. No height moves by more than half a
    /// level, so ridges and cliffs stay as sharp as they were.
    #[must_use]
    pub fn without_steps(&self) -> Self {
        let Some(step) = self.step() else { return self.clone() };
        let (stored, range, width) = (self.as_slice(), self.range(), self.size().width as usize);
        let allowed = |index: usize, height: f32| {
            let level = stored[index];
            height.clamp(level - 0.5 * step, level + 0.5 * step).clamp(range.min, range.max)
        };
        let mut heights = stored.to_vec();
        // A wide blur is taken only where it differs from the file by no more than rounding would,
        // which is a quarter of a step on average.
        for radius in [1, 2, 4, 8, 16] {
            let smooth = blurred(heights.clone(), width, radius);
            let error = smooth.iter().zip(stored).map(|(a, b)| (a - b).abs() / step).collect();
            for (index, error) in blurred(error, width, radius).into_iter().enumerate() {
                let trust = 1.0 - smoothstep(0.25, 0.3, error);
                heights[index] = lerp(heights[index], allowed(index, smooth[index]), trust);
            }
        }
        // Adding back the blur of what a blur removed keeps curves, and drops only their jitter.
        for _ in 0..3 {
            let smooth = blurred(heights.clone(), width, 1);
            heights.iter_mut().zip(&smooth).for_each(|(height, smooth)| *height -= smooth);
            heights = blurred(heights, width, 1);
            for (index, height) in heights.iter_mut().enumerate() {
                *height = allowed(index, *height + smooth[index]);
            }
        }
        Self::new(self.size(), heights).unwrap_or_else(|_| self.clone())
    }
}

/// A box blur along each axis, twice over if it is wide, so that it leaves no creases.
fn blurred(mut values: Vec<f32>, width: usize, radius: usize) -> Vec<f32> {
    let depth = values.len() / width;
    let mut sums = Vec::new();
    for (lines, length, line_stride, stride) in [(depth, width, width, 1), (width, depth, 1, width)]
    {
        let radius = radius.min(length - 1);
        for line in (0..lines).flat_map(|line| std::iter::repeat_n(line, radius.min(2))) {
            let at = |k: usize| f64::from(values[line * line_stride + k * stride]);
            // Past a border the ground goes on at its slope.
            let before = (1..=radius).rev().map(|k| 2.0 * at(0) - at(k));
            let after = (1..=radius).map(|k| 2.0 * at(length - 1) - at(length - 1 - k));
            sums.clear();
            sums.push(0.0);
            for value in before.chain((0..length).map(at)).chain(after) {
                sums.push(sums[sums.len() - 1] + value);
            }
            for (k, window) in sums.windows(2 * radius + 2).enumerate() {
                let mean = (window[2 * radius + 1] - window[0]) / (2 * radius + 1) as f64;
                values[line * line_stride + k * stride] = mean as f32;
            }
        }
    }
    values
}
