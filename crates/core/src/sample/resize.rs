//! The same ground with another count of samples.

use super::{Heightmap, MapSize};
use crate::error::Result;

impl Heightmap {
    /// The map resampled from corner to corner, as from 512 to an engine's 513. A border depends on
    /// that border alone, so tiles that joined still do, and no height leaves the map's range.
    ///
    /// # Errors
    /// If the size is past [`MAX_STORED_SAMPLES`](crate::limits::MAX_STORED_SAMPLES).
    pub fn resized(&self, size: impl Into<MapSize>) -> Result<Self> {
        let (from, to) = (self.size(), size.into());
        Self::validate_size(to)?;
        if to == from {
            return Ok(self.clone());
        }
        let [width, depth, new_width, new_depth] =
            [from.width, from.depth, to.width, to.depth].map(|side| side as usize);
        let (columns, rows) = (taps(width, new_width), taps(depth, new_depth));
        let (mut line, mut heights) = (vec![0.0; width], Vec::with_capacity(new_width * new_depth));
        for row in &rows {
            for (x, height) in line.iter_mut().enumerate() {
                *height = blend(row, |z| self.as_slice()[z * width + x]);
            }
            heights.extend(columns.iter().map(|column| blend(column, |x| line[x])));
        }
        Self::new(to, heights)
    }
}

/// The old samples that make one new one, each with its weight.
type Taps = Vec<(usize, f64)>;

fn blend(taps: &Taps, height: impl Fn(usize) -> f32) -> f32 {
    let (mut sum, mut least, mut most) = (0.0, f32::INFINITY, f32::NEG_INFINITY);
    for &(index, weight) in taps {
        let height = height(index);
        (sum, least, most) =
            (sum + f64::from(height) * weight, least.min(height), most.max(height));
    }
    // Without this, a cliff would ring.
    (sum as f32).clamp(least, most)
}

/// A Catmull-Rom filter, widened when there are fewer new samples so that nothing aliases.
fn taps(from: usize, to: usize) -> Vec<Taps> {
    let last = from as i64 - 1;
    let stride = last as f64 / (to.max(2) - 1) as f64;
    let spread = stride.max(1.0);
    let at = |new: usize| {
        let center = if to == 1 { 0.5 * stride } else { new as f64 * stride };
        if from == to || last == 0 || (to > 1 && (new == 0 || new == to - 1)) {
            return vec![(center.round() as usize, 1.0)];
        }
        let near = (center - 2.0 * spread).ceil() as i64..=(center + 2.0 * spread) as i64;
        let weights = near.map(|old| (old, cubic((old as f64 - center) / spread)));
        let total: f64 = weights.clone().map(|(_, weight)| weight).sum();
        let mut taps = Taps::new();
        for (old, weight) in weights {
            // Past a border the ground goes on at its slope.
            let (border, weight) = (old.clamp(0, last), weight / total);
            if old == border {
                taps.push((old as usize, weight));
            } else {
                let mirrored = (2 * border - old).clamp(0, last);
                taps.extend([(border as usize, 2.0 * weight), (mirrored as usize, -weight)]);
            }
        }
        taps
    };
    (0..to).map(at).collect()
}

fn cubic(distance: f64) -> f64 {
    match distance.abs() {
        d if d < 1.0 => (1.5 * d - 2.5) * d * d + 1.0,
        d if d < 2.0 => ((2.5 - 0.5 * d) * d - 4.0) * d + 2.0,
        _ => 0.0,
    }
}
