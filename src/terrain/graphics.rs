use bevy::prelude::*;
use serde::{Deserialize, Serialize};

/// How much work the GPU does for every terrain: the one choice for a game's options menu.
///
/// It scales the triangles, the distance to which plants are drawn, and the distance to which the
/// ground has its fine textures. Heights, queries, the places of plants and the near ones' entities stay the same.
///
/// ```
/// # use bevy::prelude::*;
/// # use bevy_fractal_terrain::prelude::*;
/// fn save_battery(mut level: ResMut<GraphicsLevel>) {
///     *level = GraphicsLevel::Low;
/// }
/// ```
#[derive(
    Resource, Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Reflect, Serialize, Deserialize,
)]
#[reflect(Resource, Default, Clone)]
#[non_exhaustive]
#[type_path = "bevy_fractal_terrain"]
#[doc(alias("graphics quality", "performance"))]
pub enum GraphicsLevel {
    /// For old laptops and phones.
    Low,
    /// For a laptop's integrated GPU.
    #[default]
    Medium,
    /// For a graphics card.
    High,
}

/// What a level multiplies things by.
#[derive(Clone, Copy)]
pub(crate) struct GraphicsScales {
    /// [`TerrainDetail::quality`](super::TerrainDetail::quality).
    pub quality: f32,
    /// The distance to which each kind is drawn.
    pub plant_reach: f32,
    /// The distance at which a built-in mesh gives way to its impostor. At most 1, since only near ones have meshes.
    pub plant_meshes: f32,
    /// The distance to which the ground has its layers' own textures.
    pub near_ground: f32,
}

impl GraphicsLevel {
    pub(crate) fn scales(self) -> GraphicsScales {
        let [quality, plant_reach, plant_meshes, near_ground] = match self {
            Self::Low => [0.6, 0.55, 0.5, 0.35],
            Self::Medium => [1.0; 4],
            Self::High => [1.5, 1.5, 1.0, 1.6],
        };
        GraphicsScales { quality, plant_reach, plant_meshes, near_ground }
    }
}
