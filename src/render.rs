//! How the land looks: materials, water and images of the map.

mod material;
mod material_slot;
mod plant;
mod rivers;
mod textures;
mod water;
mod water_skin;

use bevy::{
    camera::visibility::RenderLayers,
    light::{NotShadowCaster, NotShadowReceiver},
    prelude::*,
};
use bevy_picking::Pickable;

pub(crate) use self::{
    material::{Dressing, array_or_blank},
    material_slot::{MaterialTypes, Wearable},
    plant::{PlantMaterial, PlantMode, PlantUniform, plant_tag},
};
pub use self::{
    material::{TerrainLayer, TerrainMaterial},
    material_slot::TerrainAppExt,
    textures::{TerrainImages, TerrainTextures},
};
use self::{rivers::FreshWater, water::WaterSheet};
use crate::{config::TerrainSystems, streaming::TerrainChunk, terrain::inherit};

pub(crate) fn plugin(app: &mut App) {
    app.add_plugins((
        material_slot::plugin,
        material::plugin,
        plant::plugin,
        water::plugin,
        rivers::plugin,
        textures::plugin,
    ))
    .add_systems(
        PostUpdate,
        (
            inherit::<RenderLayers, TerrainChunk>,
            inherit::<RenderLayers, WaterSheet>,
            inherit::<Pickable, TerrainChunk>,
            inherit::<Pickable, WaterSheet>,
            inherit::<Pickable, FreshWater>,
            inherit::<RenderLayers, FreshWater>,
            inherit::<NotShadowReceiver, FreshWater>,
            inherit::<NotShadowCaster, TerrainChunk>,
            inherit::<NotShadowReceiver, TerrainChunk>,
            inherit::<NotShadowReceiver, WaterSheet>,
            inherit::<MeshMaterial3d<StandardMaterial>, TerrainChunk>,
        )
            .in_set(TerrainSystems::Inherit),
    );
}
