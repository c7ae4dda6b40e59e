//! The uniform through which ground, water and plants read their terrain's horizon map and border haze.

use bevy::{
    math::{DVec2, I64Vec2},
    prelude::*,
    render::render_resource::ShaderType,
};
use fractal_terrain::TerrainSettings;

use crate::{streaming::MapTexture, terrain::map_center};

/// Mirrors `HorizonUniform` in `light.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, Copy, PartialEq)]
pub(crate) struct HorizonUniform {
    pub terrain_from_world: Mat4,
    pub horizon: Vec4,
    pub border: Vec4,
    pub border_haze: f32,
}

impl Default for HorizonUniform {
    fn default() -> Self {
        Self {
            terrain_from_world: Mat4::IDENTITY,
            horizon: Vec4::ZERO,
            border: Vec4::ZERO,
            border_haze: 0.0,
        }
    }
}

/// The map's middle and half its size, in a space whose zero is this map point.
pub(super) fn border(settings: &TerrainSettings, zero: DVec2) -> Vec4 {
    let [middle, half] = [map_center(settings) - zero, map_center(settings)].map(|at| at.as_vec2());
    Vec4::from((middle, half)) * settings.spacing
}

/// The scale and offset to a texture's UVs, from a space whose zero is this map point. All 0 with no texture.
pub(super) fn uvs_of(texture: Option<&MapTexture>, zero: DVec2, spacing: f32) -> Vec4 {
    texture.map_or(Vec4::ZERO, |texture @ MapTexture { window, .. }| {
        let (size, step) = (texture.size().as_dvec2(), f64::from(window.step()));
        let scale = (size * step * f64::from(spacing)).recip();
        let offset = ((zero - I64Vec2::from(window.origin()).as_dvec2()) / step + 0.5) / size;
        Vec4::from((scale.as_vec2(), offset.as_vec2()))
    })
}
