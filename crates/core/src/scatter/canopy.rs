//! The colour that woods give the ground.

use super::{ScatterRule, candidates::PointPattern, habitat::Habitat, habitats::Habitats};
use crate::{
    edit::Channel,
    error::Result,
    land::Land,
    sample::{HeightRange, SampleWindow},
    shading::{GroundSample, LayerSet},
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
    habitats: Habitats,
    color: [f32; 3],
    /// Crowns over each point of the best ground.
    depth: f32,
}

/// One kind in one of its habitats, over a window.
struct Stand<'a> {
    habitat: &'a Habitat,
    color: [f32; 3],
    /// Crowns over each point, if the ground there suits it.
    depths: Vec<f32>,
    /// It may stand on the same layers as the one before it, which saves working those out again.
    repeats_layers: bool,
}

impl Canopy {
    pub fn new(land: &Land, rules: &[ScatterRule], layers: &LayerSet) -> Result<Self> {
        let kind = |(rule, color): (&ScatterRule, [f32; 3])| {
            let pattern = PointPattern { key: 0, spacing: rule.spacing.into() };
            let density = pattern.density_at(pattern.rank_for(rule.density.into())) as f32;
            let radius = CROWN * rule.spacing.max(2.0);
            Ok(CanopyKind {
                habitats: Habitats::new(land, rule, layers)?,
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
        ground: &dyn Fn(usize) -> GroundSample,
    ) -> Vec<[f32; 4]> {
        let (land, sea) = (&self.land, self.land.sea_height().unwrap_or(f32::MIN));
        let ground = Vec::from_iter((0..window.samples()).map(ground));
        let heights = HeightRange::around(ground.iter().map(|sample| sample.height));
        let cover =
            land.geography().filter(|_| heights.max > sea).map(|geography| geography.cover(window));
        let mut stands: Vec<Stand> = Vec::new();
        for kind in self.kinds.iter().filter(|_| heights.max > sea) {
            let near = kind.habitats.near(cover.as_deref(), window).into_iter();
            for (habitat, shares) in near.filter(|(habitat, _)| habitat.may_suit(heights)) {
                let mut depths = habitat.density_mask(window, false).over(window);
                let most = kind.depth * habitat.density * habitat.size * habitat.size;
                depths.iter_mut().for_each(|depth| *depth *= most);
                if let Some(shares) = shares {
                    depths
                        .iter_mut()
                        .zip(shares.over(window))
                        .for_each(|(depth, share)| *depth *= share);
                }
                let repeats_layers =
                    stands.last().is_some_and(|last| last.habitat.has_layers_of(habitat));
                let color = [0, 1, 2].map(|k| kind.color[k] * habitat.tint[k]);
                stands.push(Stand { habitat, color, depths, repeats_layers });
            }
        }
        if stands.is_empty() {
            return vec![[0.0; 4]; ground.len()];
        }
        let (points, cooling) = (cover.as_ref().map(|cover| cover.over(window)), land.cooling());
        let (cleared, painted) = (land.marking(Channel::Cleared, window), land.painted(window));
        let crowns = |(index, &sample): (usize, &GroundSample)| {
            if sample.height <= sea {
                return [0.0; 4];
            }
            let mut inputs = land.coarse_splat_inputs(sample);
            if let Some(points) = &points {
                inputs = inputs.covered(points[index], cooling * sample.height);
            }
            let (mut sum, mut on_ground) = ([0.0; 4], None);
            for Stand { habitat, color: [red, green, blue], depths, repeats_layers } in &stands {
                on_ground = on_ground.filter(|_| *repeats_layers);
                if depths[index] <= 0.0 {
                    continue;
                }
                let fit = habitat.at_height(inputs.t)
                    * habitat.on_slope(inputs.slope)
                    * habitat.at_temperature(inputs);
                if fit > 0.0 {
                    let on_ground = *on_ground
                        .get_or_insert_with(|| habitat.on_ground(inputs, || painted.at(index)));
                    let depth = depths[index] * fit * on_ground;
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
        ground.iter().enumerate().map(crowns).collect()
    }
}
