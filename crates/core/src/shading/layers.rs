//! Asking what the ground is made of.

use super::{
    border_noise::border_noise,
    detail_map::{DAMP_FALLOFF, above_water, concavity_radius},
    layer_set::LayerSet,
    splat_rule::SplatInputs,
};
use crate::{
    land::Land,
    layer::Layer,
    math::{lerp, normal_of_gradient},
    sample::SampleWindow,
    shaping::rivers::NearestWater,
};

/// How much of the ground at a point each [`Layer`] makes up. The shares sum to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("splat weights"))]
pub struct LayerShares([f32; Layer::COUNT]);

impl LayerShares {
    /// The layer with the largest share.
    pub fn main(&self) -> Layer {
        self.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(Layer::Soil, |(layer, _)| layer)
    }

    /// From 0 to 1.
    pub fn share(&self, layer: Layer) -> f32 {
        layer.index().map_or(0.0, |index| self.0[index])
    }

    /// Each layer that is there, with its share.
    pub fn iter(&self) -> impl Iterator<Item = (Layer, f32)> + use<> {
        Layer::all().zip(self.0).filter(|&(_, share)| share > 0.0)
    }
}

impl Land {
    /// What the ground is made of at a map point. `None` outside the map, in a hole, and for NaN.
    pub fn layers_at(&self, point: [f64; 2], layers: &LayerSet) -> Option<LayerShares> {
        let height = self.surface_at(point)?.height as f32;
        let (sample, within) =
            (point.map(|at| at.floor() as i64), point.map(|at| (at - at.floor()) as f32));
        let splat_inputs = self.splat_inputs(
            sample,
            within,
            height,
            self.fresh_water(sample, within, true),
            |at| {
                self.surface_ignoring_holes(at.map(|at| at as f64))
                    .map_or(height, |(surface, _)| surface.height as f32)
            },
        );
        let (mut shares, mut bare) = (LayerShares(Default::default()), 1.0);
        let cell = SampleWindow { x: sample[0], z: sample[1], width: 2, depth: 2, step: 1 };
        for (layer, share) in self.painted(cell).between(0, 2, within) {
            shares.0[layer.index()?] = share;
            bare = f32::max(bare - share, 0.0);
        }
        let (splat_inputs, biomes) = match self.cover_at(point) {
            Some((cover, ..)) => (
                splat_inputs.covered(cover.at(sample, within), self.cooling() * height),
                cover
                    .shares
                    .iter()
                    .map(|(biome, shares)| (Some(*biome), shares.at(sample, within)))
                    .collect(),
            ),
            None => (splat_inputs, vec![(None, 1.0)]),
        };
        for (biome, biome_share) in biomes.into_iter().filter(|&(_, share)| share > 0.0) {
            let mut bare = bare * biome_share;
            for splat_rule in layers.rules_in(self, biome).iter().rev() {
                let share = bare * splat_rule.weight(splat_inputs);
                shares.0[splat_rule.layer.index()?] += share;
                bare -= share;
            }
        }
        Some(shares)
    }

    /// The nearest river or lake to a point, if there may be one `nearby`.
    pub(crate) fn fresh_water(
        &self,
        [x, z]: [i64; 2],
        within: [f32; 2],
        nearby: bool,
    ) -> Option<NearestWater> {
        let sample = SampleWindow { x, z, width: 1, depth: 1, step: 1 };
        Some(
            self.fresh_waters().filter(|_| nearby)?.nearest_water(
                sample,
                within,
                DAMP_FALLOFF,
                0.0,
            )[0],
        )
    }

    /// What a [`DetailMap`](super::DetailMap) has for one sample: the normal's x and z, and the concavity.
    fn detail(&self, sample: [i64; 2], heights: &impl Fn([i64; 2]) -> f32) -> [f32; 3] {
        let (settings, steepness) = (self.settings(), self.settings().steepness());
        let cells = settings.cells().map(i64::from);
        let sample =
            if settings.endless { sample } else { [0, 1].map(|k| sample[k].min(cells[k])) };
        let height = heights(sample);
        // The rises to both sides. At the map's border, the ground is taken to go straight on.
        let rises = |axis: usize, reach: i64| {
            let [back, ahead] = [-reach, reach].map(|offset| {
                let mut other = sample;
                other[axis] += offset;
                let on_map = settings.endless || (0..=cells[axis]).contains(&other[axis]);
                on_map.then(|| (heights(other) - height) * steepness)
            });
            [back.unwrap_or(-ahead.unwrap_or(0.0)), ahead.unwrap_or(-back.unwrap_or(0.0))]
        };
        let [along_x, along_z] =
            [rises(0, 1), rises(1, 1)].map(|[back, ahead]| 0.5 * (ahead - back));
        let (reach, [normal_x, _, normal_z]) =
            (concavity_radius(self), normal_of_gradient(along_x, along_z));
        let concavity: f32 = [rises(0, reach), rises(1, reach)].as_flattened().iter().sum();
        [normal_x, normal_z, (concavity / reach as f32).clamp(-1.0, 1.0)]
    }

    /// What a shader finds at `within` of the way from a map point to the next, at this height.
    pub(crate) fn splat_inputs(
        &self,
        [x, z]: [i64; 2],
        within: [f32; 2],
        height: f32,
        fresh: Option<NearestWater>,
        heights: impl Fn([i64; 2]) -> f32,
    ) -> SplatInputs {
        let steepness = self.settings().steepness();
        let [north, south] = [z, z + 1].map(|z| {
            let (west, east) = (self.detail([x, z], &heights), self.detail([x + 1, z], &heights));
            [0, 1, 2].map(|k| lerp(west[k], east[k], within[0]))
        });
        let [normal_x, normal_z, concavity] =
            [0, 1, 2].map(|k| lerp(north[k], south[k], within[1]));
        SplatInputs {
            t: self.range().normalize(height),
            slope: libm::asinf((normal_x * normal_x + normal_z * normal_z).sqrt().min(1.0))
                .to_degrees(),
            concavity,
            above_fresh_water: fresh.map_or(1.0, |water| {
                above_water(water.inside, (height - water.water_height) * steepness)
            }),
            above_sea: self.sea_height().map_or(1e9, |sea| (height - sea) * steepness),
            border_noise: border_noise([
                x as f64 + f64::from(within[0]),
                z as f64 + f64::from(within[1]),
            ]),
            ..SplatInputs::default()
        }
    }
}
