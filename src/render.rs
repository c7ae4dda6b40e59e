//! How the land looks: materials, water and images of the map.

mod draw_order;
mod fresh_water;
mod lod_cameras;
mod material;
mod material_slot;
mod mirror;
mod pipeline;
mod plant;
mod plant_depth;
mod sea;
mod textures;
mod water_materials;

use bevy::{
    camera::visibility::RenderLayers,
    light::{NotShadowCaster, NotShadowReceiver},
    pbr::PbrPlugin,
    prelude::*,
};
use bevy_picking::Pickable;

use self::{fresh_water::FreshWater, material::WarmUpMesh, sea::SeaPlane};
pub(crate) use self::{
    lod_cameras::LOD_CAMERAS,
    material::{MaterialState, array_or_blank},
    material_slot::{ErasedMaterial, MaterialTypes},
    plant::{PlaceholderGround, PlantMaterial, PlantMode, PlantTag, PlantUniform},
};
pub use self::{
    material::{GroundShaderPlugin, TerrainLayer, TerrainMaterial},
    material_slot::TerrainAppExt,
    textures::{TerrainImages, TerrainTextures},
};
use crate::{config::TerrainSystems, streaming::TerrainChunk, terrain::inherit};

pub(crate) fn plugin(app: &mut App) {
    if app.is_plugin_added::<PbrPlugin>() {
        app.add_plugins((
            draw_order::plugin,
            lod_cameras::plugin,
            mirror::plugin,
            plant_depth::plugin,
        ));
    }
    app.add_plugins((
        material_slot::plugin,
        material::plugin,
        plant::plugin,
        sea::plugin,
        fresh_water::plugin,
        textures::plugin,
    ))
    .add_systems(
        PostUpdate,
        (
            inherit::<RenderLayers, TerrainChunk>,
            inherit::<RenderLayers, SeaPlane>,
            inherit::<RenderLayers, WarmUpMesh>,
            inherit::<Pickable, TerrainChunk>,
            inherit::<Pickable, SeaPlane>,
            inherit::<Pickable, FreshWater>,
            inherit::<RenderLayers, FreshWater>,
            inherit::<NotShadowReceiver, FreshWater>,
            inherit::<NotShadowCaster, TerrainChunk>,
            inherit::<NotShadowReceiver, TerrainChunk>,
            inherit::<NotShadowReceiver, SeaPlane>,
            inherit::<MeshMaterial3d<StandardMaterial>, TerrainChunk>,
        )
            .in_set(TerrainSystems::Inherit),
    );
}
