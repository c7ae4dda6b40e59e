//! The built-in material: layered ground, LODs that morph, and moving water.
//!
//! Which texture lies where is decided in the core's `shading/built_in_rules.rs`. [`uniforms`] passes
//! those rules on to `layers.wgsl`.

mod array_cache;
mod bake;
mod blank;
mod component;
mod ground;
mod horizon;
mod layer_arrays;
mod resolved_layers;
mod state;
mod tag;
mod uniforms;
mod water;

use bevy::{
    asset::ReflectHandle,
    mesh::MeshTag,
    pbr::PbrPlugin,
    prelude::*,
    render::{
        Render, RenderApp, erased_render_asset::prepare_erased_assets,
        render_asset::prepare_assets, texture::GpuImage,
    },
};

pub use self::component::{TerrainLayer, TerrainMaterial};
use self::ground::{ChunkMaterialKey, GroundMaterial};
pub(super) use self::water::{WaterMaterial, WaterMaterialHandle};
pub(crate) use self::{blank::array_or_blank, horizon::HorizonUniform, state::MaterialState};
use super::material_slot::{OwnMaterial, supply_material};
use crate::{
    compat::{Found, add_shaders},
    config::{ApplyEdits, TerrainSystems},
    streaming::{ChunkStreamer, WantsShading},
    terrain::Parts,
};

pub(super) fn plugin(app: &mut App) {
    app.register_type::<TerrainMaterial>()
        .add_systems(
            PostUpdate,
            resolved_layers::choose.after(ApplyEdits).before(TerrainSystems::Stream),
        )
        .add_observer(resolved_layers::forget);
    if !app.is_plugin_added::<PbrPlugin>() {
        return;
    }
    add_shaders!(
        app, "haze", "light", "noise", "tag", "bindings", "layers", "vertex", "ground", "water",
        "bake"
    );
    add_material::<GroundMaterial>(app);
    add_material::<WaterMaterial>(app);
    // A server may have Bevy's default plugins, with the renderer switched off.
    if app.get_sub_app(RenderApp).is_none() {
        return;
    }
    app.add_plugins((array_cache::plugin, bake::plugin)).add_systems(
        PostUpdate,
        (
            blank::supply.in_set(TerrainSystems::Dress),
            ask_for_shading.after(resolved_layers::choose).before(TerrainSystems::Stream),
            (
                remove_material,
                state::update,
                state::update_horizon,
                ground::update_chunks,
                water::update,
            )
                .chain()
                .in_set(TerrainSystems::Dress)
                .after(array_cache::generate_textures)
                .before(supply_material),
        ),
    );
}

pub(super) fn add_material<M: Material<Data: PartialEq + Eq + std::hash::Hash + Clone>>(
    app: &mut App,
) {
    app.add_plugins(MaterialPlugin::<M>::default())
        // Without these, a scene with this material in it could not be saved.
        .register_type::<Handle<M>>()
        .register_type_data::<Handle<M>, ReflectHandle>();
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        // A material whose image came in the same frame could otherwise wait, and leave a hole.
        let between = (|| {})
            .after(prepare_assets::<GpuImage>)
            .before(prepare_erased_assets::<MeshMaterial3d<M>>);
        render_app.add_systems(Render, between);
    }
}

fn ask_for_shading(
    terrains: Query<Entity, (With<TerrainMaterial>, Without<WantsShading>)>,
    mut commands: Commands,
) {
    for terrain in &terrains {
        commands
            .entity(terrain)
            .try_insert(WantsShading)
            .try_insert_if_new(MaterialState::default());
    }
}

/// The material stays until the meshes are plain again.
fn remove_material(
    terrains: Query<
        (Entity, Option<&Parts>, Option<&ChunkStreamer>),
        (With<MaterialState>, Without<WantsShading>),
    >,
    with_material: Query<Entity, With<ChunkMaterialKey>>,
    mut commands: Commands,
) {
    for (terrain, parts, streamer) in &terrains {
        if streamer.is_some_and(|streamer| streamer.fade.is_some()) {
            continue;
        }
        commands.entity(terrain).try_remove::<(MaterialState, WaterMaterialHandle, OwnMaterial)>();
        for part in with_material.iter_many(parts.into_iter().flat_map(Parts::iter)).found() {
            commands
                .entity(part)
                .try_remove::<(ChunkMaterialKey, MeshTag, MeshMaterial3d<GroundMaterial>)>();
        }
    }
}
