//! Asking a world for its climate and its biomes.

use std::sync::Arc;

use super::Land;
use crate::{
    error::{Result, TerrainError, require},
    geography::{COOLING_PER_CELL, COOLING_PER_METRE, Climate, Cover, Geography},
    limits::MAX_COORDINATE,
    sample::SampleWindow,
    shaping::rivers::RiverTerrain,
    world::Biome,
};

/// Biomes to each side within which the nearest of one is looked for.
const SEARCH_RINGS: i64 = 48;

/// How much of a point each biome has. The shares sum to 1.
#[derive(Clone, Debug, PartialEq)]
pub struct BiomeShares<'a> {
    /// The largest first.
    shares: Vec<(&'a Biome, f32)>,
}

impl<'a> BiomeShares<'a> {
    /// The biome with the largest share.
    pub fn main(&self) -> &'a Biome {
        self.shares[0].0
    }

    /// From 0 to 1.
    pub fn share(&self, name: &str) -> f32 {
        self.iter().find(|(biome, _)| biome.name == name).map_or(0.0, |(_, share)| share)
    }

    /// Each biome that is there with its share, the largest first.
    pub fn iter(&self) -> impl Iterator<Item = (&'a Biome, f32)> {
        self.shares.iter().copied()
    }
}

impl Land {
    pub(crate) fn geography(&self) -> Option<&Geography> {
        self.river_terrain()
            .map_or(self.0.relief.found.geography.as_deref(), RiverTerrain::geography)
    }

    /// Empty unless it is a world.
    pub(crate) fn biomes(&self) -> &[Biome] {
        self.settings().world.as_ref().map_or(&[], |world| &world.biomes)
    }

    /// The °C by which the air cools for a height of 1.
    pub(crate) fn cooling(&self) -> f32 {
        match (self.river_terrain(), self.geography()) {
            (Some(terrain), _) => COOLING_PER_CELL * terrain.cells_per_height(),
            (None, Some(_)) => COOLING_PER_METRE * self.settings().height_scale,
            (None, None) => 0.0,
        }
    }

    /// For each point of a window, the number of the biome with the largest share, or `None` at sea. It runs no rivers.
    pub(crate) fn main_biomes(&self, window: SampleWindow) -> Option<Vec<Option<usize>>> {
        Some(self.geography()?.main_biomes(window))
    }

    /// What ground and plants go by around a map point, with the sample before it and its share of the way to the next.
    pub(crate) fn cover_at(&self, point: [f64; 2]) -> Option<(Arc<Cover>, [i64; 2], [f32; 2])> {
        let geography = self
            .geography()
            .filter(|_| self.extent().is_some_and(|extent| extent.contains(point)))?;
        let [x, z] = point.map(|at| at.floor() as i64);
        let cover = geography.cover(SampleWindow { x, z, width: 2, depth: 2, step: 1 });
        Some((cover, [x, z], point.map(|at| (at - at.floor()) as f32)))
    }

    /// The biomes at a map point. The sea has those of its nearest land. `None` outside the map, for
    /// NaN, and unless the land is a [world](crate::TerrainSettings::world). This waits for no tile.
    ///
    /// ```
    /// use fractal_terrain::{Land, Preset};
    ///
    /// let land = Land::new(&Preset::World.settings())?;
    /// let place = land.nearest_biome("dunes", [0.0, 0.0])?.unwrap();
    /// assert_eq!(land.biomes_at(place).unwrap().main().name, "dunes");
    /// assert!(land.climate_at(place).unwrap().rain < 400.0);
    /// # Ok::<(), fractal_terrain::TerrainError>(())
    /// ```
    pub fn biomes_at(&self, point: [f64; 2]) -> Option<BiomeShares<'_>> {
        let (cover, sample, within) = self.cover_at(point)?;
        let shares = cover
            .shares
            .iter()
            .map(|(biome, shares)| (&self.biomes()[*biome], shares.at(sample, within)));
        let mut shares = Vec::from_iter(shares.filter(|&(_, share)| share > 0.0));
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        (!shares.is_empty()).then_some(BiomeShares { shares })
    }

    /// The climate on the ground at a map point, or on the sea over it. `None` as for [`biomes_at`](Self::biomes_at).
    pub fn climate_at(&self, point: [f64; 2]) -> Option<Climate> {
        let (cover, sample, within) = self.cover_at(point)?;
        let height = self.surface_ignoring_holes(point)?.0.height as f32;
        let height = self.sea_height().map_or(height, |sea| height.max(sea));
        Some(Climate {
            temperature: cover.at(sample, within).temperature - self.cooling() * height,
            rain: self.geography()?.rain_at(sample),
        })
    }

    /// A map point on dry ground that is well inside the biome of this name, and is the nearest such to `from`,
    /// to within a tenth of a biome's size. `None` if there is none on the map, or within 48 biomes' sizes.
    /// It waits for the tile there.
    ///
    /// # Errors
    /// If the land is not a world, the world has no such biome, or `from` is NaN or past [`MAX_COORDINATE`].
    pub fn nearest_biome(&self, name: &str, from: [f64; 2]) -> Result<Option<[f64; 2]>> {
        let (world, geography) =
            self.settings().world.as_ref().zip(self.geography()).ok_or_else(|| {
                TerrainError::setting(
                    "world",
                    "`None`",
                    "set for land to have biomes; start from `Preset::World`",
                )
            })?;
        let biome = world.index_of(name, "biome")?;
        let in_range = from.iter().all(|at| at.abs() <= MAX_COORDINATE);
        require(in_range, "from", format_args!("{from:?}"), "within ±2^46")?;
        let Some(extent) = self.extent() else { return Ok(None) };
        let from = [0, 1].map(|k| from[k].clamp(extent.low, extent.high[k]));
        let distance = |place: &[f64; 2]| {
            let [x, z] = [place[0] - from[0], place[1] - from[1]];
            (x * x + z * z).sqrt()
        };
        let mut places = Vec::new();
        for ring in 0..=SEARCH_RINGS {
            let found = geography.places_of(biome, from.map(|at| at as i64), ring).into_iter();
            places.extend(
                found
                    .map(|place| place.map(|at| at as f64))
                    .filter(|&place| extent.contains(place)),
            );
            places.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
            // Nothing in a later ring is nearer than this.
            let searched = (ring * geography.biome_size()) as f64;
            while let Some(place) =
                places.pop_if(|place| distance(place) <= searched || ring == SEARCH_RINGS)
            {
                if self.water_at(place).is_none() {
                    return Ok(Some(place));
                }
            }
            if searched > extent.high[0].max(extent.high[1]) - extent.low && places.is_empty() {
                break;
            }
        }
        Ok(None)
    }
}
