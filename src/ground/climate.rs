//! Asking a world for its climate and its biomes.

use bevy::{math::DVec2, prelude::*};
use fractal_terrain::{BiomeShares, Climate, TerrainError};

use super::{Ground, TerrainGround};

impl Ground<'_, '_> {
    /// The biomes straight above or below a position, on the first terrain there that is a
    /// [world](crate::TerrainSettings::world). It needs no renderer, and waits for no tile.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_fractal_terrain::prelude::*;
    /// fn music(ground: &Ground, player: Vec3) -> Option<String> {
    ///     Some(format!("{}.ogg", ground.biomes(player)?.main().name))
    /// }
    /// ```
    pub fn biomes(&self, position: Vec3) -> Option<BiomeShares<'_>> {
        self.all().find_map(|terrain| terrain.biomes(position))
    }

    /// The climate on the ground there.
    pub fn climate(&self, position: Vec3) -> Option<Climate> {
        self.all().find_map(|terrain| terrain.climate(position))
    }

    /// Dry ground that is well inside the biome of this name, and the nearest such to a position. `None` if
    /// there is none within some hundreds of kilometres, or no land yet. It waits for the tile there.
    ///
    /// # Errors
    /// As for [`Land::nearest_biome`](crate::Land::nearest_biome), if no terrain has such a biome.
    pub fn nearest_biome(&self, name: &str, position: Vec3) -> Result<Option<Vec3>, TerrainError> {
        let (mut places, mut errors) = (Vec::new(), Vec::new());
        for terrain in self.all() {
            match terrain.nearest_biome(name, position) {
                Ok(place) => places.push(place),
                Err(error) => errors.push(error),
            }
        }
        match errors.pop().filter(|_| places.is_empty()) {
            Some(error) => Err(error),
            None => Ok(places
                .into_iter()
                .flatten()
                .min_by(|a, b| a.distance(position).total_cmp(&b.distance(position)))),
        }
    }
}

impl<'a> TerrainGround<'a> {
    fn map_point(&self, position: Vec3) -> [f64; 2] {
        self.placement.map_from_world.transform_point3(position.as_dvec3()).xz().into()
    }

    /// As [`Ground::biomes`].
    pub fn biomes(&self, position: Vec3) -> Option<BiomeShares<'a>> {
        self.land.biomes_at(self.map_point(position))
    }

    /// As [`Ground::climate`].
    pub fn climate(&self, position: Vec3) -> Option<Climate> {
        self.land.climate_at(self.map_point(position))
    }

    /// As [`Ground::nearest_biome`].
    ///
    /// # Errors
    /// As for [`Land::nearest_biome`](crate::Land::nearest_biome).
    pub fn nearest_biome(&self, name: &str, position: Vec3) -> Result<Option<Vec3>, TerrainError> {
        Ok(self.land.nearest_biome(name, self.map_point(position))?.map(|point| {
            let height = self.land.surface_at(point).map_or(0.0, |surface| surface.height);
            self.placement
                .world_from_map
                .transform_point3(DVec2::from(point).extend(height).xzy())
                .as_vec3()
        }))
    }
}
