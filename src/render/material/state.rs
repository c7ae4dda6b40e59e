//! What all the chunks of one terrain share, kept up to date with its settings, layers and place.

use std::sync::Arc;

use bevy::{math::DVec2, prelude::*, transform::helper::TransformHelper};

use super::{
    TerrainMaterial,
    array_cache::LayerArrayAssets,
    ground::GroundMaterial,
    horizon::{HorizonUniform, border, uvs_of},
    layer_arrays::LayerArrays,
    resolved_layers::ResolvedLayers,
    surface_bake::BakeRequests,
    uniforms::{BakedLayers, RulesUniform, TerrainUniform, UniformInputs},
};
use crate::{
    render::material_slot::{ErasedMaterial, OwnMaterial},
    streaming::ChunkStreamer,
    terrain::{GraphicsLevel, Terrain, TerrainDetail, TerrainOrigin, TerrainStatus, map_center},
};

/// A layer's own texture shows until a pixel is this share of its width.
const LAST_TEXTURED_PIXEL: f32 = 0.1;

/// It is neither cloned nor saved.
#[derive(Component, Default)]
pub(crate) struct MaterialState {
    /// The layer arrays that are wanted, while they bake.
    baking: Option<Arc<LayerArrays>>,
    /// The last that were baked, which serve meanwhile.
    pub(super) baked: Option<BakedLayers>,
    /// `None` while the chunks on show are not shaded.
    pub(super) terrain_uniform: Option<Arc<TerrainUniform>>,
    /// It never changes without `terrain_uniform` being replaced.
    pub(super) rules_uniform: Option<Arc<RulesUniform>>,
    /// What they were made from.
    inputs: Option<UniformInputs>,
    /// For far ground and for near.
    pub(super) ground_materials: Option<[Handle<GroundMaterial>; 2]>,
    /// Copies of those with a game's own shader, which are drawn in their place.
    pub(super) game_materials: Option<[ErasedMaterial; 2]>,
    /// The size of a pixel, in tiles, from which near ground looks just like far ground.
    pub(super) far_pixel: f32,
    /// The map point at the terrain's origin.
    pub(super) zero: DVec2,
    pub horizon_uniform: HorizonUniform,
}

impl MaterialState {
    /// Those that far and near chunks are to have.
    pub(super) fn materials_in_force(&self) -> Option<[ErasedMaterial; 2]> {
        let own = self.ground_materials.as_ref()?;
        Some(self.game_materials.clone().unwrap_or_else(|| own.clone().map(ErasedMaterial::new)))
    }
}

pub(super) fn update(
    mut terrains: Query<(
        Entity,
        (&Terrain, &TerrainMaterial, &ResolvedLayers, &TerrainDetail, &ChunkStreamer),
        (Has<OwnMaterial>, Has<MeshMaterial3d<StandardMaterial>>),
        &mut MaterialState,
        &mut TerrainStatus,
    )>,
    graphics: Res<GraphicsLevel>,
    materials: Res<Assets<GroundMaterial>>,
    mut bake_requests: ResMut<BakeRequests>,
    mut layer_arrays: LayerArrayAssets,
    mut commands: Commands,
) {
    for (
        entity,
        (terrain, material, resolved, detail, streamer),
        (claimed, plain),
        mut material_state,
        mut status,
    ) in &mut terrains
    {
        if material_state.baked.take_if(|baked| !layer_arrays.is_intact(&baked.arrays)).is_some() {
            material_state.inputs = None;
        }
        let is_world = terrain.world.is_some();
        let is_current = |material_state: &MaterialState| {
            let baked = material_state.baked.as_ref();
            baked.is_some_and(|baked| {
                baked.resolved == *resolved && (!is_world || baked.arrays.suits_worlds())
            })
        };
        material_state.baking =
            if is_current(&material_state) { None } else { layer_arrays.of(resolved, is_world) };
        if let Some(arrays) = material_state.baking.take_if(|arrays| arrays.is_baked()) {
            (material_state.baked, material_state.inputs) =
                (Some(BakedLayers { arrays, resolved: resolved.clone() }), None);
        }
        if status.awaits_textures == (bake_requests.is_ready() && is_current(&material_state)) {
            status.awaits_textures ^= true;
        }

        let Some(land) = status.land().filter(|_| streamer.fade.is_some()) else { continue };
        if plain || !claimed {
            commands
                .entity(entity)
                .try_insert(OwnMaterial)
                .try_remove::<MeshMaterial3d<StandardMaterial>>();
        }
        material_state
            .ground_materials
            .get_or_insert_with(|| [(); 2].map(|()| materials.reserve_handle()));
        let widest = resolved.layers.iter().map(|(_, layer)| layer.scale).fold(1.0, f32::max);
        material_state.far_pixel = LAST_TEXTURED_PIXEL * widest * graphics.scales().near_ground;
        let inputs = UniformInputs {
            land: land.clone(),
            tile_size: material.tile_size.max(1e-3),
            border_haze: if material.border_haze <= 0.5 {
                material.border_haze.max(0.0)
            } else {
                0.0
            },
            tint_levels: detail.tint_levels,
        };
        if material_state.inputs.as_ref() != Some(&inputs) {
            let (terrain_uniform, rules_uniform) = inputs.uniforms(material_state.baked.as_ref());
            // An edit makes new land with the same uniform, and must not bake every tile again.
            if material_state.inputs.is_none()
                || material_state.terrain_uniform.as_deref() != Some(&terrain_uniform)
                || material_state.rules_uniform.as_deref() != Some(&rules_uniform)
            {
                material_state.terrain_uniform = Some(Arc::new(terrain_uniform));
                material_state.rules_uniform = Some(Arc::new(rules_uniform));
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
            };
            material_state.zero = zero;
        }
    }
}
