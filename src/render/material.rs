//! The built-in material: layered ground, LODs that morph, and moving water.
//!
//! Which texture lies where is decided in the core's `shading/built_in_rules.rs`. [`uniforms`] passes
//! those rules on to `surface_bake.wgsl`, which fills the [`surface_cache`] that `ground.wgsl` reads.

mod array_cache;
mod bake;
mod blank;
mod cameras;
mod chunks;
mod component;
mod divers;
mod game_shader;
mod ground;
mod horizon;
mod layer_arrays;
mod resolved_layers;
mod scene;
mod state;
mod sun;
mod surface_bake;
mod surface_cache;
mod tag;
mod tile;
mod uniforms;
mod warm_up;
mod water;

use bevy::{
    asset::ReflectHandle,
    camera::visibility::VisibilitySystems,
    mesh::MeshTag,
    pbr::PbrPlugin,
    prelude::*,
    render::{
        Render, RenderApp, erased_render_asset::prepare_erased_assets,
        render_asset::prepare_assets, texture::GpuImage,
    },
};

pub(crate) use self::{blank::array_or_blank, horizon::HorizonUniform, state::MaterialState};
use self::{chunks::ChunkMaterial, ground::GroundMaterial, surface_cache::SurfaceCache};
pub use self::{
    component::{TerrainLayer, TerrainMaterial},
    game_shader::GroundShaderPlugin,
};
pub(super) use self::{
    warm_up::WarmUpMesh,
    water::{WaterMaterial, WaterMaterialHandle},
};
use super::material_slot::{OwnMaterial, supply_material};
use crate::{
    compat::{Found, add_shaders},
    config::{ApplyEdits, TerrainSystems},
    streaming::{ChunkStreamer, WantsShading},
    terrain::Parts,
};

/// Gives each chunk the tag that it is drawn with in this frame.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct TagChunks;

/// The places among this module's systems for those of each [`GroundShaderPlugin`], which may run in any order.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
enum GameShaders {
    Choose,
    Fill,
}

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
    add_shaders!(app, "forward", "light", "noise", "tag", "terrain", "varying", "vertex");
    add_shaders!(app, "bake", "detail_map", "layers", "surface_bake", "sky", "water");
    add_shaders!(
        app,
        "ground_bindings",
        "near_ground",
        "shore",
        "ground",
        "ground_prepass",
        "ground_pixel"
    );
    add_material::<GroundMaterial>(app);
    add_material::<WaterMaterial>(app);
    // A server may have Bevy's default plugins, with the renderer switched off.
    if app.get_sub_app(RenderApp).is_none() {
        return;
    }
    app.add_plugins((array_cache::plugin, bake::plugin, surface_bake::plugin));
    let choose = GameShaders::Choose.after(cameras::gather).before(chunks::choose_materials);
    let fill = GameShaders::Fill.after(scene::update).before(warm_up::supply);
    app.configure_sets(
        PostUpdate,
        (choose.ambiguous_with(GameShaders::Choose), fill.ambiguous_with(GameShaders::Fill)),
    );
    app.init_resource::<cameras::ActiveCameras>().add_systems(
        PostUpdate,
        (
            blank::supply.in_set(TerrainSystems::Dress),
            ask_for_shading.after(resolved_layers::choose).before(TerrainSystems::Stream),
            (
                remove_material,
                state::update,
                state::update_horizon,
                cameras::gather,
                chunks::choose_materials,
                scene::update,
                warm_up::supply,
                water::update,
            )
                .chain()
                .in_set(TerrainSystems::Dress)
                .after(array_cache::generate_textures)
                .before(supply_material),
            chunks::update_tags
                .in_set(TagChunks)
                .after(TerrainSystems::Announce)
                .after(VisibilitySystems::UpdateFrusta)
                .after(VisibilitySystems::CalculateBounds),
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
            .try_insert_if_new((MaterialState::default(), SurfaceCache::default()));
    }
}

/// The material stays until the meshes are plain again.
fn remove_material(
    terrains: Query<
        (Entity, Option<&Parts>, Option<&ChunkStreamer>),
        (With<MaterialState>, Without<WantsShading>),
    >,
    with_material: Query<(Entity, &ChunkMaterial)>,
    mut commands: Commands,
) {
    for (terrain, parts, streamer) in &terrains {
        if streamer.is_some_and(|streamer| streamer.fade.is_some()) {
            continue;
        }
        commands
            .entity(terrain)
            .try_remove::<(MaterialState, SurfaceCache, WaterMaterialHandle, OwnMaterial)>();
        for (part, given) in
            with_material.iter_many(parts.into_iter().flat_map(Parts::iter)).found()
        {
            given
                .material
                .remove_from(commands.entity(part).try_remove::<(MeshTag, ChunkMaterial)>());
        }
    }
}
