//! The colour that woods give the ground.

use super::{ScatterRule, candidates::PointPattern, habitat::Habitat};
use crate::{
    edit::Channel,
    error::Result,
    land::Land,
    math::lerp,
    sample::{HeightRange, SampleWindow},
    shading::{GroundSample, LayerSet, SplatInputs},
    surface::palette::linear_from_srgb,
};

/// The radius of a crown, in least spacings. It allows for trees being seen from the side.
const CROWN: f32 = 1.6;

/// The woods of one land, from afar.
#[doc(hidden)]
pub struct Canopy {
    land: Land,
    kinds: Vec<CanopyKind>,
}

struct CanopyKind {
    habitat: Habitat,
    color: [f32; 3],
    /// Crowns over each point of the best ground.
    depth: f32,
    /// It may stand on the same layers as the kind before it, which saves working those out again.
    repeats_layers: bool,
}

impl Canopy {
    pub fn new(land: &Land, rules: &[ScatterRule], layers: &LayerSet) -> Result<Self> {
        let kind = |(rule, color): (&ScatterRule, [f32; 3])| {
            let pattern = PointPattern { key: 0, spacing: rule.spacing.into() };
            let density = pattern.density_at(pattern.rank_for(rule.density.into())) as f32;
            let radius = CROWN * rule.spacing.max(2.0);
            Ok(CanopyKind {
                habitat: Habitat::new(land, rule, layers)?,
                color: linear_from_srgb(color),
                depth: density * std::f32::consts::PI * radius * radius,
                repeats_layers: false,
            })
        };
        let kinds = rules.iter().filter_map(|rule| Some((rule, rule.canopy?))).map(kind);
        let mut kinds: Vec<_> = kinds.collect::<Result<_>>()?;
        for number in 1..kinds.len() {
            kinds[number].repeats_layers =
                kinds[number].habitat.has_layers_of(&kinds[number - 1].habitat);
        }
        Ok(Self { land: land.clone(), kinds })
    }

    /// For each point, a linear colour and the share of the ground that it hides. The colour is
    /// already multiplied by that.
    pub fn over(
        &self,
        window: SampleWindow,
        ground: &dyn Fn(usize) -> GroundSample,
    ) -> Vec<[f32; 4]> {
        let (land, steepness) = (&self.land, self.land.settings().steepness());
        let (range, sea) = (land.range(), land.sea_height().unwrap_or(f32::MIN));
        let ground = Vec::from_iter((0..window.samples()).map(ground));
        let heights = HeightRange::around(ground.iter().map(|sample| sample.height));
        let shares = |kind: &CanopyKind| {
            kind.habitat
                .may_suit(heights)
                .then(|| kind.habitat.density_mask(window, false).over(window))
        };
        let masks = Vec::from_iter(self.kinds.iter().map(shares));
        let (cleared, painted) = (land.marking(Channel::Cleared, window), land.painted(window));
        let cover = |(index, &GroundSample { height, normal_y }): (usize, &GroundSample)| {
            if height <= sea {
                return [0.0; 4];
            }
            let (t, slope) = (range.normalize(height), rough_degrees(normal_y));
            let above_sea = ((height - sea) * steepness).min(1e9);
            let inputs = SplatInputs {
                t,
                slope,
                concavity: 0.0,
                above_fresh_water: 1.0,
                above_sea,
                border_noise: [0.0; 2],
            };
            let (mut sum, mut on_ground) = ([0.0; 4], None);
            for (kind, mask) in self.kinds.iter().zip(&masks) {
                on_ground = on_ground.filter(|_| kind.repeats_layers);
                let Some(share) =
                    mask.as_ref().map(|mask| mask[index]).filter(|&share| share > 0.0)
                else {
                    continue;
                };
                let fit = share * kind.habitat.at_height(t) * kind.habitat.on_slope(slope);
                if fit > 0.0 {
                    let on_ground = *on_ground.get_or_insert_with(|| {
                        kind.habitat.on_ground(inputs, || painted.at(index))
                    });
                    let (depth, [red, green, blue]) = (kind.depth * fit * on_ground, kind.color);
                    sum = [
                        sum[0] + depth * red,
                        sum[1] + depth * green,
                        sum[2] + depth * blue,
                        sum[3] + depth,
                    ];
                }
            }
            // Crowns overlap at random, so they hide about 1 - e^-depth.
            let left = cleared.as_ref().map_or(1.0, |cleared| 1.0 - cleared[index]);
            let depth = sum[3] * left;
            let scale = left * (1.0 + 0.5 * depth) / (1.0 + depth + 0.5 * depth * depth);
            [sum[0] * scale, sum[1] * scale, sum[2] * scale, sum[3] * scale]
        };
        ground.iter().enumerate().map(cover).collect()
    }
}

/// The angle with this cosine, to within a degree.
fn rough_degrees(cosine: f32) -> f32 {
    (1.0 - cosine).max(0.0).sqrt() * lerp(89.5, 80.6, cosine)
}
