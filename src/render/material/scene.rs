//! Keeps the ground's materials in step with their terrain, its cameras and the lights.

use bevy::prelude::*;

use super::{
    array_or_blank,
    cameras::ActiveCameras,
    divers,
    ground::{GroundMaterial, SceneUniform},
    horizon::uvs_of,
    state::MaterialState,
    sun::{self, Lights, NO_SUN},
    surface_cache::SurfaceCache,
};
use crate::{
    streaming::{ChunkStreamer, LayoutTextures},
    terrain::TerrainStatus,
};

pub(super) fn update(
    terrains: Query<(&MaterialState, &SurfaceCache, &ChunkStreamer, &TerrainStatus)>,
    cameras: Res<ActiveCameras>,
    lights: Lights,
    mut materials: ResMut<Assets<GroundMaterial>>,
) {
    for (state, cache, streamer, status) in &terrains {
        let (Some(terrain_uniform), Some(fade), Some(land), Some(handles)) =
            (&state.terrain_uniform, &streamer.fade, status.land(), &state.ground_materials)
        else {
            continue;
        };
        let earlier = fade.from.as_ref().unwrap_or(&fade.to);
        let horizon = |textures: &LayoutTextures| {
            array_or_blank(textures.horizon.as_ref().map(|texture| &texture.image))
        };
        let (divers, scale) = (divers::find(&cameras, status, land), land.settings().height_scale);
        let span = fade.to.range.span() * scale;
        let scene_uniform = SceneUniform {
            horizon_uniform: state.horizon_uniform,
            earlier_horizon: uvs_of(earlier.horizon.as_ref(), state.zero, terrain_uniform.spacing),
            // A sun that moves would otherwise rewrite the materials in every frame, for nothing.
            sun: match cameras.any_deferred {
                true => sun::find(&lights, state.horizon_uniform.terrain_from_world),
                false => NO_SUN,
            },
            divers: std::array::from_fn(|index| divers.get(index).copied().unwrap_or_default()),
            range: vec2(fade.to.range.min * scale, if span > 0.0 { span.recip() } else { 0.0 }),
            first_repeat: terrain_uniform.first_repeat(state.zero),
            diver_count: divers.len() as u32,
            far_pixel: state.far_pixel,
        };
        let arrays = state.baked.as_ref().map(|baked| &baked.arrays);
        for (handle, is_near) in handles.iter().zip([false, true]) {
            let material = GroundMaterial {
                terrain_uniform: terrain_uniform.clone(),
                scene_uniform: scene_uniform.clone(),
                is_near,
                game_shader: None,
                surface_cache: array_or_blank(cache.image()),
                earlier_horizon: horizon(earlier),
                horizon: horizon(&fade.to),
                colors: array_or_blank(arrays.map(|arrays| &arrays.colors)),
                normals: array_or_blank(arrays.map(|arrays| &arrays.normals)),
            };
            if materials.get(handle) != Some(&material) {
                _ = materials.insert(handle, material);
            }
        }
    }
}
