//! The colour that woods give the ground.

use super::{ScatterRule, candidates::PointPattern, habitat::Habitat};
use crate::{
    edit::Channel,
    error::Result,
    land::Land,
    math::lerp,
    sample::SampleWindow,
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
            })
        };
        let kinds = rules.iter().filter_map(|rule| Some((rule, rule.canopy?))).map(kind);
        Ok(Self { land: land.clone(), kinds: kinds.collect::<Result<_>>()? })
    }

    /// For each point, a linear colour and the share of the ground that it hides. The colour is
    /// already multiplied by that.
    pub fn over(
        &self,
        window: SampleWindow,
        ground: impl Fn(usize) -> GroundSample,
    ) -> Vec<[f32; 4]> {
        let (land, steepness) = (&self.land, self.land.settings().steepness());
        let density_masks =
            Vec::from_iter(self.kinds.iter().map(|kind| kind.habitat.density_mask(window, false)));
        let (range, sea) = (land.range(), land.sea_height().unwrap_or(f32::MIN));
        let (cleared, painted) = (land.marking(Channel::Cleared, window), land.painted(window));
        let cover = |(index, point): (usize, [i64; 2])| {
            let GroundSample { height, normal_y } = ground(index);
            let (t, mut sum) = (range.normalize(height), [0.0; 4]);
            for (kind, density_mask) in
                self.kinds.iter().zip(&density_masks).filter(|_| height > sea)
            {
                let mut fit = kind.habitat.at_height(t)
                    * cleared.as_ref().map_or(1.0, |cleared| 1.0 - cleared[index]);
                if fit > 0.0 {
                    fit *= density_mask.at(point, [0.0; 2]);
                }
                if fit > 0.0 {
                    let slope = rough_degrees(normal_y);
                    let above_sea = ((height - sea) * steepness).min(1e9);
                    let splat_inputs = SplatInputs {
                        t,
                        slope,
                        concavity: 0.0,
                        above_fresh_water: 1.0,
                        above_sea,
                        border_noise: [0.0; 2],
                    };
                    let depth = kind.depth
                        * fit
                        * kind.habitat.on_slope(slope)
                        * kind.habitat.on_ground(splat_inputs, || painted.at(index));
                    let [red, green, blue] = kind.color;
                    sum = std::array::from_fn(|k| sum[k] + depth * [red, green, blue, 1.0][k]);
                }
            }
            // Crowns overlap at random, so they hide about 1 - e^-depth.
            let depth = sum[3];
            let scale = (1.0 + 0.5 * depth) / (1.0 + depth + 0.5 * depth * depth);
            sum.map(|part| part * scale)
        };
        let mut covers = Vec::with_capacity(window.samples());
        window.points().enumerate().for_each(|point| covers.push(cover(point)));
        covers
    }
}

/// The angle with this cosine, to within a degree.
fn rough_degrees(cosine: f32) -> f32 {
    (1.0 - cosine).max(0.0).sqrt() * lerp(89.5, 80.6, cosine)
}
