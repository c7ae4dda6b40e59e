//! The demo's first views.

use bevy::prelude::*;
use bevy_fractal_terrain::{Land, prelude::*};

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum Sight {
    /// Over a river, towards the mountains
    #[default]
    Air,
    /// On a river's bank
    Valley,
    /// Off a river's mouth
    Mouth,
    /// Inside a wood, on any land
    Wood,
}

impl From<Sight> for TerrainViewpoint {
    fn from(sight: Sight) -> Self {
        match sight {
            Sight::Air => Self::Air,
            Sight::Valley => Self::Valley,
            Sight::Mouth => Self::Mouth,
            Sight::Wood => Self::Wood,
        }
    }
}

/// The width of the land that one view can take in.
pub fn width(land: &Land, detail: &TerrainDetail) -> f32 {
    let settings = land.settings();
    let [across, down] = settings.cells();
    if settings.endless { detail.view_distance } else { across.max(down) as f32 * settings.spacing }
}

/// The whole of a bounded map with north ahead, to the right of the panel.
pub fn whole(land: &Land) -> Transform {
    let (settings, range) = (land.settings(), land.range());
    let [across, down] = settings.cells().map(|cells| cells as f32 * settings.spacing);
    let distance = (0.85 * across).max(down).max(2.0 * range.span() * settings.height_scale);
    let height = range.min.lerp(range.max, 0.3) * settings.height_scale;
    let center = Vec3::new(-0.19 * distance, height, 0.08 * down);
    Transform::from_translation(center + Vec3::new(0.0, 0.9, 0.95) * distance)
        .looking_at(center, Vec3::Y)
}
