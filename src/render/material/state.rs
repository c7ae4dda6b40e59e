//! What all the chunks of one terrain share, kept up to date with its settings, layers and light.

use std::sync::Arc;

use bevy::{
    light::CascadeShadowConfig, pbr::MAX_CASCADES_PER_LIGHT, prelude::*,
    transform::helper::TransformHelper,
};
use fractal_terrain::{Land, SampleWindow, WaterKind};

use super::{
    TerrainMaterial,
    array_cache::LayerArrayAssets,
    horizon::{HorizonUniform, border, uvs_of},
    layer_arrays::LayerArrays,
    resolved_layers::ResolvedLayers,
    tag::SunAngles,
    uniforms::{BakedLayers, NO_WATER, TerrainUniform, UniformInputs},
};
use crate::{
    render::material_slot::OwnMaterial,
    streaming::ChunkStreamer,
    terrain::{Demand, TerrainDetail, TerrainOrigin, TerrainStatus, map_center},
};

/// It is neither cloned nor saved.
#[derive(Component, Default)]
pub(crate) struct MaterialState {
    /// The layer arrays that are wanted, while they bake.
    baking: Option<Arc<LayerArrays>>,
    /// The last that were baked, which serve meanwhile.
    pub(super) baked: Option<BakedLayers>,
    /// `None` while the chunks on show are not shaded.
    pub(super) terrain_uniform: Option<Arc<TerrainUniform>>,
    /// What `terrain_uniform` was made from.
    inputs: Option<UniformInputs>,
    pub(super) sun: SunAngles,
    pub horizon_uniform: HorizonUniform,
}

/// The height of the lake or river that a viewer is in, in steps, since each change rewrites every chunk.
fn fresh_water_height(status: &TerrainStatus, land: &Land, demand: &Demand) -> Option<f32> {
    let step = f64::from(land.settings().spacing) / 4.0;
    demand.viewers.iter().filter(|_| land.gully_size().is_some()).find_map(|viewer| {
        let eye = status.map_from_world(viewer.position)?;
        let square =
            SampleWindow::new(((eye.xz() / 32.0).floor() * 32.0).as_i64vec2().into(), 2, 32)
                .ok()?;
        let water = land.is_prepared(square).then(|| land.water_at(eye.xz().into()))??;
        let height = water.height * f64::from(land.settings().height_scale);
        (water.kind != WaterKind::Sea && eye.y < water.height)
            .then(|| ((height / step).ceil() * step) as f32)
    })
}

pub(super) fn update(
    mut terrains: Query<(
        Entity,
        (&TerrainMaterial, &ResolvedLayers, &TerrainDetail, &ChunkStreamer),
        (Has<OwnMaterial>, Has<MeshMaterial3d<StandardMaterial>>),
        &mut MaterialState,
        &mut TerrainStatus,
    )>,
    lights: Query<(&DirectionalLight, &GlobalTransform, &CascadeShadowConfig)>,
    demand: Res<Demand>,
    mut layer_arrays: LayerArrayAssets,
    mut commands: Commands,
) {
    let suns = lights.iter().filter(|(light, ..)| light.shadow_maps_enabled);
    let sun = suns.max_by(|a, b| a.0.illuminance.total_cmp(&b.0.illuminance));
    for (
        entity,
        (material, resolved, detail, streamer),
        (claimed, plain),
        mut material_state,
        mut status,
    ) in &mut terrains
    {
        if material_state.baked.take_if(|baked| !layer_arrays.is_intact(&baked.arrays)).is_some() {
            material_state.inputs = None;
        }
        let is_current = |material_state: &MaterialState| {
            material_state.baked.as_ref().is_some_and(|baked| baked.resolved == *resolved)
        };
        material_state.baking =
            if is_current(&material_state) { None } else { layer_arrays.of(resolved) };
        if let Some(arrays) = material_state.baking.take_if(|arrays| arrays.is_baked()) {
            (material_state.baked, material_state.inputs) =
                (Some(BakedLayers { arrays, resolved: resolved.clone() }), None);
        }
        if status.awaits_textures == is_current(&material_state) {
            status.awaits_textures ^= true;
        }

        let Some(land) = status.land().filter(|_| streamer.fade.is_some()) else { continue };
        if plain || !claimed {
            commands
                .entity(entity)
                .try_insert(OwnMaterial)
                .try_remove::<MeshMaterial3d<StandardMaterial>>();
        }
        material_state.sun =
            sun.map(|(_, pose, _)| SunAngles::new(*pose.back())).unwrap_or_default();
        let inputs = UniformInputs {
            land: land.clone(),
            tile_size: material.tile_size.max(1e-3),
            border_haze: if material.border_haze <= 0.5 {
                material.border_haze.max(0.0)
            } else {
                0.0
            },
            tint_levels: detail.tint_levels,
            shadow_reach: sun
                .and_then(|(.., cascades)| {
                    cascades.bounds.iter().take(MAX_CASCADES_PER_LIGHT).next_back().copied()
                })
                .unwrap_or(1e30),
            fresh_water_height: fresh_water_height(&status, land, &demand).unwrap_or(NO_WATER),
        };
        if material_state.inputs.as_ref() != Some(&inputs) {
            let terrain_uniform = inputs.uniform(material_state.baked.as_ref());
            // An edit makes new land with the same uniform, and must not rewrite every chunk.
            if material_state.inputs.is_none()
                || material_state.terrain_uniform.as_deref() != Some(&terrain_uniform)
            {
                material_state.terrain_uniform = Some(Arc::new(terrain_uniform));
            }
            material_state.inputs = Some(inputs);
        }
    }
}

pub(super) fn update_horizon(
    mut terrains: Query<(
        Entity,
        &mut MaterialState,
        &ChunkStreamer,
        &TerrainStatus,
        &TerrainOrigin,
    )>,
    transforms: TransformHelper,
) {
    for (entity, mut material_state, streamer, status, origin) in &mut terrains {
        if let (Some(terrain_uniform), Some(fade), Some(land), Ok(transform)) = (
            &material_state.terrain_uniform,
            &streamer.fade,
            status.land(),
            transforms.compute_global_transform(entity),
        ) {
            let zero = map_center(land.settings()) + origin.samples();
            material_state.horizon_uniform = HorizonUniform {
                terrain_from_world: transform.to_matrix().inverse(),
                horizon: uvs_of(fade.to.horizon.as_ref(), zero, terrain_uniform.spacing),
                border: border(land.settings(), zero),
                border_haze: terrain_uniform.border_haze,
                shadow_reach: terrain_uniform.shadow_reach,
            };
        }
    }
}
