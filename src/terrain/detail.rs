use bevy::prelude::*;
use fractal_terrain::TerrainError;
use serde::{Deserialize, Serialize};

/// How finely a terrain is drawn. It never changes heights, queries or colliders.
#[derive(Component, Clone, Copy, Debug, PartialEq, Reflect, Serialize, Deserialize)]
#[reflect(Component, Default, Clone)]
#[serde(default)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain::detail"]
#[doc(alias("lod"))]
pub struct TerrainDetail {
    /// How closely the triangles follow the land, from 0.25 to 8. At the default of 1 they are off by
    /// up to about two pixels on a viewer's screen, and at 2 by one.
    pub quality: f32,
    /// How far endless land reaches from a viewer, in the terrain's own units, from 1 to 10^6.
    /// A bounded map is always drawn whole. Default 8000.
    pub view_distance: f32,
    /// The most triangles on show at once, though the coarsest cover is always there, and chunks
    /// that merge under a [`TerrainMaterial`](crate::TerrainMaterial) stay while they morph. Default 4 million.
    pub max_triangles: u32,
    /// Draws the triangles' edges in place of their faces.
    pub wireframe: bool,
    /// Gives each level of detail its own colour.
    pub tint_levels: bool,
}

impl Default for TerrainDetail {
    fn default() -> Self {
        Self {
            quality: 1.0,
            view_distance: 8000.0,
            max_triangles: 4_000_000,
            wireframe: false,
            tint_levels: false,
        }
    }
}

impl TerrainDetail {
    /// Sets [`quality`](Self::quality).
    #[must_use]
    pub fn with_quality(self, quality: f32) -> Self {
        Self { quality, ..self }
    }

    /// Sets [`view_distance`](Self::view_distance).
    #[must_use]
    pub fn with_view_distance(self, view_distance: f32) -> Self {
        Self { view_distance, ..self }
    }

    /// Sets [`max_triangles`](Self::max_triangles).
    #[must_use]
    pub fn with_max_triangles(self, max_triangles: u32) -> Self {
        Self { max_triangles, ..self }
    }

    /// Sets [`wireframe`](Self::wireframe).
    #[must_use]
    pub fn with_wireframe(self, wireframe: bool) -> Self {
        Self { wireframe, ..self }
    }

    /// Sets [`tint_levels`](Self::tint_levels).
    #[must_use]
    pub fn with_tint_levels(self, tint_levels: bool) -> Self {
        Self { tint_levels, ..self }
    }

    pub(crate) fn validate(&self) -> Result<(), TerrainError> {
        if !(0.25..=8.0).contains(&self.quality) {
            return Err(TerrainError::setting("quality", self.quality, "from 0.25 to 8"));
        }
        if !(1.0..=1e6).contains(&self.view_distance) {
            return Err(TerrainError::setting(
                "view_distance",
                self.view_distance,
                "from 1 to 1000000",
            ));
        }
        Ok(())
    }
}

/// Terrain is most detailed around entities with this component.
/// While there are none, the active 3D cameras stand in. One that is no camera is taken to have
/// 1080 lines and Bevy's default lens.
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[require(Transform)]
#[type_path = "bevy_fractal_terrain::detail"]
#[doc(alias("lod camera"))]
pub struct TerrainViewer;
