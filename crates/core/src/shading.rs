//! What a shader needs beyond the mesh: layers and their rules, fine normals, horizons and textures.

mod biome_rules;
mod border_noise;
mod built_in_rules;
mod colors;
mod detail_map;
mod horizon;
mod layer_set;
mod layers;
mod procedural;
mod road_map;
mod splat_rule;

pub use self::{
    colors::GroundSample,
    detail_map::DetailMap,
    horizon::HorizonMap,
    layer_set::{LayerRule, LayerSet},
    layers::LayerShares,
    procedural::ProceduralTexture,
    splat_rule::{Patches, Shifts, SplatRule, SplatRules},
};
pub(crate) use self::{
    detail_map::{DAMP_FALLOFF, concavity_radius},
    splat_rule::{SplatInputs, within},
};
