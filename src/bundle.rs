//! Land, material and plants in one.

use bevy::prelude::*;

use crate::{
    render::TerrainMaterial,
    scatter::TerrainScatter,
    terrain::{Terrain, TerrainDetail},
};

/// A terrain as the demo shows it: with textured ground, water, plants and a 14 km view. It needs no assets.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::prelude::*;
/// fn spawn(mut commands: Commands) {
///     commands.spawn(TerrainBundle::new(Preset::World).with_seed(7));
/// }
/// ```
#[derive(Bundle, Clone, Debug)]
#[non_exhaustive]
pub struct TerrainBundle {
    /// The land.
    pub terrain: Terrain,
    /// How finely and how far it is drawn.
    pub detail: TerrainDetail,
    /// Its ground and water.
    pub material: TerrainMaterial,
    /// Its plants and rocks.
    pub scatter: TerrainScatter,
}

impl TerrainBundle {
    /// Takes a [`Preset`](crate::Preset), a [`Terrain`] or its settings.
    pub fn new(terrain: impl Into<Terrain>) -> Self {
        Self {
            terrain: terrain.into(),
            detail: TerrainDetail::default().with_view_distance(14_000.0),
            material: default(),
            scatter: default(),
        }
    }

    /// Sets the terrain's [`seed`](crate::TerrainSettings::seed).
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { terrain: self.terrain.with_seed(seed), ..self }
    }

    /// Sets [`detail`](Self::detail).
    #[must_use]
    pub fn with_detail(self, detail: TerrainDetail) -> Self {
        Self { detail, ..self }
    }

    /// Sets [`material`](Self::material).
    #[must_use]
    pub fn with_material(self, material: TerrainMaterial) -> Self {
        Self { material, ..self }
    }

    /// Sets [`scatter`](Self::scatter).
    #[must_use]
    pub fn with_scatter(self, scatter: TerrainScatter) -> Self {
        Self { scatter, ..self }
    }
}
