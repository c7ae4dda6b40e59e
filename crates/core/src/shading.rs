//! What a shader needs beyond the mesh: layers and their rules, fine normals, horizons and textures.

mod border_noise;
mod built_in_rules;
mod detail_map;
mod horizon;
mod layer_set;
mod layers;
mod procedural;
mod splat_rule;

pub(crate) use self::{
    detail_map::{DAMP_FALLOFF, concavity_radius},
    splat_rule::{SplatInputs, within},
};
pub use self::{
    detail_map::{DetailMap, GroundSample},
    horizon::HorizonMap,
    layer_set::{LayerRule, LayerSet},
    layers::LayerShares,
    procedural::ProceduralTexture,
    splat_rule::{Shifts, SplatRule, SplatRules},
};
