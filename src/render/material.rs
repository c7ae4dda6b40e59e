//! The built-in material: layered ground, levels of detail that morph, and moving water.

mod atlas;
mod backdrop;
mod bake;
mod blank;
mod component;
mod dressing;
mod ground;
mod outfit;
mod tag;
mod water;

use bevy::{
    asset::ReflectHandle,
    pbr::PbrPlugin,
    prelude::*,
    render::{
        Render, RenderApp, erased_render_asset::prepare_erased_assets,
        render_asset::prepare_assets, texture::GpuImage,
    },
};

pub use self::component::{TerrainLayer, TerrainMaterial};
use self::ground::GroundMaterial;
pub(super) use self::water::{Rippled, WaterMaterial};
pub(crate) use self::{backdrop::Backdrop, blank::array_or_blank, dressing::Dressing};
use super::{material_slot::supply_material, rivers, water as sea};
use crate::{
    config::{ApplyEdits, TerrainSystems},
    engine::add_shaders,
    streaming::Shaded,
};

pub(super) fn plugin(app: &mut App) {
    app.register_type::<TerrainMaterial>()
        .add_systems(PostUpdate, outfit::choose.after(ApplyEdits).before(TerrainSystems::Stream))
        .add_observer(outfit::forget);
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
    app.add_plugins((atlas::plugin, bake::plugin)).add_systems(
        PostUpdate,
        (
            blank::supply.in_set(TerrainSystems::Dress),
            ask_for_shading.after(outfit::choose).before(TerrainSystems::Stream),
            (
                dressing::undress,
                dressing::update,
                backdrop::update,
                ground::dress_chunks,
                water::update,
            )
                .chain()
                .in_set(TerrainSystems::Dress)
                .after(atlas::draw_swatches)
                .before(supply_material),
            water::follow_chunks
                .in_set(TerrainSystems::Dress)
                .after(rivers::follow_chunks)
                .before(sea::despawn_damaged),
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
    terrains: Query<Entity, (With<TerrainMaterial>, Without<Shaded>)>,
    mut commands: Commands,
) {
    for terrain in &terrains {
        commands.entity(terrain).try_insert(Shaded).try_insert_if_new(Dressing::default());
    }
}
