//! What a shader needs beyond the mesh: layers and their rules, fine normals, horizons and textures.

mod detail_map;
mod horizon;
mod layers;
mod ragged;
mod rules;
mod swatch;

pub use self::{
    detail_map::DetailMap,
    horizon::HorizonMap,
    layers::LayerShares,
    rules::{Coat, Coats, LayerRule, LayerSet},
    swatch::Swatch,
};
pub(crate) use self::{
    detail_map::{BANK_WIDTH, hollow_reach},
    rules::Site,
};
