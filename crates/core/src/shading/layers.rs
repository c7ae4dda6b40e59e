//! Asking what the ground is made of.

use super::{
    detail_map::{BANK_WIDTH, hollow_reach, over_water},
    ragged::ragged,
    rules::{LayerSet, Site},
};
use crate::{
    land::Land,
    limits::MAX_LAYERS,
    math::{lerp, normal_of_gradient},
    sample::SampleWindow,
};

/// One thing that ground can be made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layer {
    /// Where the palette is green.
    Grass,
    /// Bare earth: banks, slopes too steep for grass, and ground of any other colour.
    Soil,
    /// Cliffs.
    Rock,
    /// Loose stones: below cliffs, on river beds, and where the palette turns grey.
    Scree,
    /// Beaches and the sea bed.
    Sand,
    /// Where the palette is white, and lower down in gullies.
    Snow,
    /// A game's own, by its place in the list.
    Own(usize),
}

impl Layer {
    const BUILT_IN: [Self; 6] =
        [Self::Grass, Self::Soil, Self::Rock, Self::Scree, Self::Sand, Self::Snow];

    fn all() -> impl Iterator<Item = Self> {
        Self::BUILT_IN.into_iter().chain((0..MAX_LAYERS).map(Self::Own))
    }

    fn index(self) -> Option<usize> {
        Self::all().position(|layer| layer == self)
    }
}

/// How much of the ground at a point each [`Layer`] makes up. The shares sum to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LayerShares([f32; Layer::BUILT_IN.len() + MAX_LAYERS]);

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
    /// What the ground is made of at a map point. `None` outside the map, and for NaN.
    pub fn layers_at(&self, point: [f64; 2], layers: &LayerSet) -> Option<LayerShares> {
        let (site, mut shares, mut bare) =
            (self.site(point)?, LayerShares(Default::default()), 1.0);
        for coat in layers.coats(self).coats.iter().rev() {
            let share = bare * coat.cover(site);
            shares.0[coat.layer.index()?] += share;
            bare -= share;
        }
        Some(shares)
    }

    /// What a [`DetailMap`](super::DetailMap) has for one sample: the normal's x and z, and the hollow.
    fn detail(&self, [x, z]: [f64; 2]) -> Option<[f32; 3]> {
        let (height, steepness) = (self.surface_at([x, z])?.height, self.settings().steepness());
        // The rises to both sides. At the map's border, the ground is taken to go straight on.
        let rises = |[dx, dz]: [f64; 2]| {
            let rise = |side: f64| {
                Some(
                    (self.surface_at([x + side * dx, z + side * dz])?.height - height) as f32
                        * steepness,
                )
            };
            let (back, ahead) = (rise(-1.0), rise(1.0));
            [back.unwrap_or(-ahead.unwrap_or(0.0)), ahead.unwrap_or(-back.unwrap_or(0.0))]
        };
        let [along_x, along_z] =
            [[1.0, 0.0], [0.0, 1.0]].map(rises).map(|[back, ahead]| 0.5 * (ahead - back));
        let (reach, [normal_x, _, normal_z]) =
            (hollow_reach(self) as f64, normal_of_gradient(along_x, along_z));
        let hollow: f32 = [[reach, 0.0], [0.0, reach]].into_iter().flat_map(rises).sum();
        Some([normal_x, normal_z, (hollow / reach as f32).clamp(-1.0, 1.0)])
    }

    /// What a shader finds at a point.
    fn site(&self, point @ [x, z]: [f64; 2]) -> Option<Site> {
        let (height, steepness) =
            (self.surface_at(point)?.height as f32, self.settings().steepness());
        let within = point.map(|at| (at - at.floor()) as f32);
        let row = |z: f64| {
            let (west, east) = (self.detail([x.floor(), z])?, self.detail([x.ceil(), z])?);
            Some([0, 1, 2].map(|k| lerp(west[k], east[k], within[0])))
        };
        let (north, south) = (row(z.floor())?, row(z.ceil())?);
        let [normal_x, normal_z, hollow] = [0, 1, 2].map(|k| lerp(north[k], south[k], within[1]));
        let fresh = self.country().map(|country| {
            let sample = SampleWindow {
                x: x.floor() as i64,
                z: z.floor() as i64,
                width: 1,
                depth: 1,
                step: 1,
            };
            country.wetness(sample, within, BANK_WIDTH, 0.0)[0]
        });
        Some(Site {
            t: self.range().normalize(height),
            slope: libm::asinf((normal_x * normal_x + normal_z * normal_z).sqrt().min(1.0))
                .to_degrees(),
            hollow,
            over_fresh: fresh
                .map_or(1.0, |water| over_water(water.inside, (height - water.level) * steepness)),
            over_sea: self.sea_height().map_or(1e9, |sea| (height - sea) * steepness),
            ragged: ragged(point),
        })
    }
}
