//! A kind's habitats: one on land with one landscape, and in a world one for each biome that it grows in.

use std::sync::{Arc, OnceLock};

use super::{ScatterRule, habitat::Habitat};
use crate::{
    error::Result,
    geography::Cover,
    land::Land,
    sample::{HeightRange, SampleWindow, ScalarGrid},
    shading::LayerSet,
};

pub(super) struct Habitats {
    land: Land,
    rule: ScatterRule,
    layers: LayerSet,
    /// Whether some biome names the kind, so that it grows in no other.
    is_named: bool,
    /// By biome. Each is made when it is first needed, since most areas have one biome.
    made: Vec<OnceLock<Option<Habitat>>>,
}

impl Habitats {
    pub fn new(land: &Land, rule: &ScatterRule, layers: &LayerSet) -> Result<Self> {
        rule.validate()?;
        let mut plants = land.biomes().iter().flat_map(|biome| &biome.plants);
        Ok(Self {
            land: land.clone(),
            rule: ScatterRule { avoid: Vec::new(), ..rule.clone() },
            layers: layers.clone(),
            is_named: plants.any(|plant| plant.kind == rule.name),
            made: Vec::from_iter((0..land.biomes().len().max(1)).map(|_| OnceLock::new())),
        })
    }

    fn of(&self, biome: Option<usize>) -> Option<&Habitat> {
        let make = || {
            let plants = biome.iter().flat_map(|&biome| &self.land.biomes()[biome].plants);
            let plant = plants.into_iter().find(|plant| plant.kind == self.rule.name);
            (plant.is_some() || !self.is_named)
                .then(|| Habitat::new(&self.land, &self.rule, &self.layers, biome, plant))
        };
        self.made[biome.unwrap_or(0)].get_or_init(make).as_ref()
    }

    pub fn cover(&self, area: SampleWindow) -> Option<Arc<Cover>> {
        Some(self.land.geography()?.cover(area))
    }

    /// Those that are in an area, each with its biome's shares. `cover` is the area's.
    pub fn near<'a>(
        &'a self,
        cover: Option<&'a Cover>,
        area: SampleWindow,
    ) -> Vec<(&'a Habitat, Option<&'a ScalarGrid>)> {
        match cover {
            Some(cover) => {
                let biomes = cover.biomes_near(area);
                biomes
                    .filter_map(|(biome, shares)| Some((self.of(Some(*biome))?, Some(shares))))
                    .collect()
            }
            None => Vec::from_iter(self.of(None).map(|habitat| (habitat, None))),
        }
    }

    /// The heights outside of which it grows nowhere.
    pub fn height_limits(&self) -> HeightRange {
        match self.land.geography() {
            Some(_) => {
                let range = self.land.range();
                HeightRange::new(self.land.sea_height().unwrap_or(range.at(-0.5)), range.at(1.5))
            }
            None => self.of(None).map_or(HeightRange::new(0.0, 0.0), Habitat::height_limits),
        }
    }
}
