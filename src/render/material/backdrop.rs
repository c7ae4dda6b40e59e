//! What water and plants need to know of the terrain around them.

use bevy::{
    math::DVec2, prelude::*, render::render_resource::ShaderType,
    transform::helper::TransformHelper,
};
use fractal_terrain::TerrainSettings;

use super::{dressing::Dressing, ground::uvs_of};
use crate::{
    streaming::Streamer,
    terrain::{TerrainOrigin, TerrainStatus, map_center},
};

/// Mirrors `Backdrop` in `light.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, Copy, PartialEq)]
pub(crate) struct Backdrop {
    terrain_from_world: Mat4,
    horizon: Vec4,
    border: Vec4,
    border_haze: f32,
    shadow_reach: f32,
}

impl Default for Backdrop {
    fn default() -> Self {
        Self {
            terrain_from_world: Mat4::IDENTITY,
            horizon: Vec4::ZERO,
            border: Vec4::ZERO,
            border_haze: 0.0,
            shadow_reach: 1e30,
        }
    }
}

/// The map's middle and half its size, in a space whose zero is this map point.
pub(super) fn border(settings: &TerrainSettings, zero: DVec2) -> Vec4 {
    let [middle, half] = [map_center(settings) - zero, map_center(settings)].map(|at| at.as_vec2());
    Vec4::from((middle, half)) * settings.spacing
}

pub(super) fn update(
    mut terrains: Query<(Entity, &mut Dressing, &Streamer, &TerrainStatus, &TerrainOrigin)>,
    transforms: TransformHelper,
) {
    for (entity, mut dressing, streamer, status, origin) in &mut terrains {
        if let (Some(paint), Some(fade), Some(land), Ok(transform)) = (
            &dressing.paint,
            &streamer.fade,
            status.land(),
            transforms.compute_global_transform(entity),
        ) {
            let zero = map_center(land.settings()) + origin.samples();
            dressing.backdrop = Backdrop {
                terrain_from_world: transform.to_matrix().inverse(),
                horizon: uvs_of(fade.to.horizon.as_ref(), zero, paint.spacing),
                border: border(land.settings(), zero),
                border_haze: paint.border_haze,
                shadow_reach: paint.shadow_reach,
            };
        }
    }
}
