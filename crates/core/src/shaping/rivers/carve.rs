//! The beds and banks that rivers and lakes cut into the ground.

use super::{
    channel::{CellWindow, Segment, Segments, bed_depth, shores},
    fields::BaseFields,
    tuning::{channel, lake},
};
use crate::{
    math::{lerp, smoothstep},
    simd,
};

/// Points that are worked on at once.
const LANES: usize = 8;

/// What the segments so far say of each point. Each list has room for a vector past its last point.
struct Influence {
    /// From the nearest water's edge: positive in the water.
    inside: Vec<f32>,
    from_middle: Vec<f32>,
    water_height: Vec<f32>,
    /// A bank takes a weighted mean of the water heights around it, or there would be a step midway between two.
    sum: Vec<f32>,
    weights: Vec<f32>,
}

#[inline(always)]
fn lanes(values: &mut [f32], index: usize) -> &mut [f32; LANES] {
    values[index..].first_chunk_mut().expect("there is room for a vector")
}

impl Influence {
    fn new(points: usize) -> Self {
        let filled = |value: f32| vec![value; points + LANES];
        Self {
            inside: filled(f32::NEG_INFINITY),
            from_middle: filled(f32::INFINITY),
            water_height: filled(f32::NEG_INFINITY),
            sum: filled(0.0),
            weights: filled(0.0),
        }
    }

    /// The same distances as [`Segment::sweep`] gives, with no branch, so that it vectorises.
    #[inline(always)]
    fn add(&mut self, segment: &Segment, lattice: &CellWindow, bank: f32, shore_scales: &[f32]) {
        let Some([columns, rows]) = segment.span(lattice, bank) else { return };
        let [from, to] = segment.ends;
        let along = [to.at[0] - from.at[0], to.at[1] - from.at[1]];
        let per_length = 1.0 / (along[0] * along[0] + along[1] * along[1]).max(1e-9);
        for first in columns.clone().step_by(LANES) {
            let xs: [f32; LANES] =
                std::array::from_fn(|lane| lattice.coordinate(0, first + lane) - from.at[0]);
            // No point is within an infinite distance inside the water, which masks the lanes past the end.
            let least: [f32; LANES] =
                std::array::from_fn(
                    |lane| if first + lane < columns.end { -bank } else { f32::INFINITY },
                );
            for j in rows.clone() {
                let (z, index) =
                    (lattice.coordinate(1, j) - from.at[1], j * lattice.window.width + first);
                let scales = shore_scales
                    .get(index..)
                    .filter(|_| segment.is_lake)
                    .and_then(<[f32]>::first_chunk)
                    .unwrap_or(&[1.0; LANES]);
                let (insides, from_middles) =
                    (lanes(&mut self.inside, index), lanes(&mut self.from_middle, index));
                let (heights, sums) =
                    (lanes(&mut self.water_height, index), lanes(&mut self.sum, index));
                let weights = lanes(&mut self.weights, index);
                let [
                    mut new_insides,
                    mut new_middles,
                    mut new_heights,
                    mut new_sums,
                    mut new_weights,
                ] = [*insides, *from_middles, *heights, *sums, *weights];
                for lane in 0..LANES {
                    let (x, known) = (xs[lane], new_insides[lane]);
                    let share = ((x * along[0] + z * along[1]) * per_length).clamp(0.0, 1.0);
                    let [dx, dz] = [x - share * along[0], z - share * along[1]];
                    let from_middle = (dx * dx + dz * dz).sqrt();
                    let inside = lerp(from.radius, to.radius, share) * scales[lane] - from_middle;
                    let height = lerp(from.water_height, to.water_height, share);
                    let counts = inside > least[lane];
                    // Where waters overlap, the nearest middle gives the height, so each line keeps its own.
                    let both_wet = (known > 0.0) & (inside > 0.0);
                    let is_nearer = counts
                        & ((both_wet & (from_middle < new_middles[lane]))
                            | (!both_wet & (inside > known)));
                    let away = if inside < 0.0 { -inside } else { 0.0 };
                    let nearness = (bank - away) / (away + 0.02);
                    let weight = if counts {
                        (nearness * nearness) * (nearness * nearness) + 1e-20
                    } else {
                        0.0
                    };
                    new_heights[lane] = if is_nearer { height } else { new_heights[lane] };
                    new_middles[lane] = if is_nearer { from_middle } else { new_middles[lane] };
                    new_insides[lane] = if counts & (inside > known) { inside } else { known };
                    new_sums[lane] += weight * height;
                    new_weights[lane] += weight;
                }
                [*insides, *from_middles, *heights, *sums, *weights] =
                    [new_insides, new_middles, new_heights, new_sums, new_weights];
            }
        }
    }

    /// For a point that some water is near.
    #[inline(always)]
    fn carved(&self, index: usize, ground: f32, bank: f32) -> f32 {
        let (inside, water_height) = (self.inside[index], self.water_height[index]);
        if inside > 0.0 {
            let bed = water_height - bed_depth(inside);
            // Under the sea, a river only ever deepens the bed.
            return if water_height < 0.0 { bed.min(ground) } else { bed };
        }
        let (away, mean) = (-inside, self.sum[index] / self.weights[index]);
        let top = lerp(water_height, mean, channel::BANK_BLEND.at(away))
            + channel::BANK_SLOPE * away / (1.0 + channel::BANK_FLATTENING * away);
        let banked = lerp(top, ground, smoothstep(channel::BANK_LIP, bank, away));
        lerp(banked.min(ground), banked, channel::BANK_EMERGENCE.at(mean))
    }
}

/// Cuts beds into the ground, and shapes it into banks for `bank` cells beside them.
pub(super) fn carve(
    segments: &Segments,
    lattice: &CellWindow,
    bank: f32,
    fields: &BaseFields,
    heights: &mut [f32],
) {
    let near: Vec<&Segment> = segments.near(lattice, bank).collect();
    if near.is_empty() {
        return;
    }
    let scale = |noise: f32| 1.0 + lake::SHORE_VARIATION * noise.clamp(-1.0, 1.0);
    let mut shore_scales =
        Vec::from_iter(shores(near.iter().copied(), lattice, fields).into_iter().map(scale));
    shore_scales.extend([1.0; LANES]);
    let mut influence = Influence::new(heights.len());
    simd::widest(
        #[inline(always)]
        || {
            for segment in near {
                influence.add(segment, lattice, bank, &shore_scales);
            }
        },
    );
    for (index, (height, &weight)) in heights.iter_mut().zip(&influence.weights).enumerate() {
        if weight > 0.0 {
            *height = influence.carved(index, *height, bank);
        }
    }
}
