//! The uniform that all the chunks of one terrain share: its splat rules, palette and water.

use std::sync::Arc;

use bevy::{math::DVec2, prelude::*, render::render_resource::ShaderType};
use fractal_terrain::{
    Land, Layer,
    internal::{InnerLand, InnerLayers, SplatRule, SplatRules},
    limits::{MAX_LAYERS, MAX_STOPS},
};

use super::{layer_arrays::LayerArrays, resolved_layers::ResolvedLayers};

/// Texture tiles after which the shaders' patterns repeat, so that far land needs no large numbers.
const TILE_PERIOD: f64 = 1024.0;
/// Ten built-in ones, and a game's own.
const MAX_RULES: usize = 10 + MAX_LAYERS;
/// After those comes one for each layer that can be painted on.
const PAINTS: usize = 6 + MAX_LAYERS;
/// The height of water that is not there.
const NO_WATER: f32 = -1e30;

/// Mirrors `SplatRule` in `terrain.wgsl`, which explains the fields.
#[derive(ShaderType, Clone, Copy, Default, PartialEq)]
struct SplatRuleUniform {
    heights: Vec4,
    slopes: Vec4,
    above_fresh_water: Vec2,
    above_sea: Vec2,
    concavity_height: f32,
    concavity_slope: f32,
    noise_height: f32,
    noise_slope: f32,
    tint: Vec4,
    slot: u32,
    kind: u32,
    frequency: f32,
    roughness: f32,
}

/// Mirrors `TerrainUniform` in `terrain.wgsl`.
#[derive(ShaderType, Clone, PartialEq)]
pub(super) struct TerrainUniform {
    splat_rules: [SplatRuleUniform; MAX_RULES + PAINTS],
    stops: [Vec4; MAX_STOPS],
    pub water: Vec4,
    rule_count: u32,
    stop_count: u32,
    mode: u32,
    pub spacing: f32,
    pub tile_size: f32,
    sea_height: f32,
    strata_slot: u32,
    pub border_haze: f32,
}

impl TerrainUniform {
    /// A map point in tiles, within the patterns' period.
    pub fn first_repeat(&self, point: DVec2) -> Vec2 {
        let tiles = point * f64::from(self.spacing) / f64::from(self.tile_size);
        tiles.rem_euclid(DVec2::splat(TILE_PERIOD)).as_vec2()
    }
}

/// Mirrors the shader's constants.
enum ShadingMode {
    Textured,
    /// The layer arrays are not baked yet.
    Flat,
    VertexColors,
}

enum TextureKind {
    /// A pattern, to be tinted.
    BuiltIn,
    /// That too, but with horizontal beds, and at four scales.
    Strata,
    Own,
}

/// Layers whose texture arrays are ready.
pub(super) struct BakedLayers {
    pub arrays: Arc<LayerArrays>,
    pub resolved: ResolvedLayers,
}

/// What a [`TerrainUniform`] is made from.
#[derive(PartialEq)]
pub(super) struct UniformInputs {
    pub land: Land,
    pub tile_size: f32,
    pub border_haze: f32,
    pub tint_levels: bool,
}

fn rule_uniform(splat_rule: &SplatRule, baked: Option<&BakedLayers>) -> SplatRuleUniform {
    let slot = baked.and_then(|baked| {
        baked.arrays.slots.iter().position(|slot| slot.layer == Some(splat_rule.layer))
    });
    let own = baked.and_then(|baked| {
        baked.resolved.layers.iter().find(|(layer, _)| *layer == splat_rule.layer)
    });
    let (kind, scale, roughness) = match (own, splat_rule.layer) {
        (Some((_, own)), _) => (TextureKind::Own, own.scale, 1.0),
        (None, Layer::Rock) => (TextureKind::Strata, 0.25, 0.9),
        (None, Layer::Snow) => (TextureKind::BuiltIn, 1.5, 0.7),
        (None, _) => (TextureKind::BuiltIn, 1.0, 1.0),
    };
    SplatRuleUniform {
        heights: splat_rule.heights.into(),
        slopes: splat_rule.slopes.into(),
        above_fresh_water: splat_rule.above_fresh_water.into(),
        above_sea: splat_rule.above_sea.into(),
        concavity_height: splat_rule.shifts.concavity_height,
        concavity_slope: splat_rule.shifts.concavity_slope,
        noise_height: splat_rule.shifts.noise_height,
        noise_slope: splat_rule.shifts.noise_slope,
        tint: match own {
            Some(_) => Vec3::ONE.extend(0.0),
            None => splat_rule.color.map_or(Vec4::W, |color| Vec3::from(color).extend(0.0)),
        },
        slot: slot.unwrap_or(0) as u32,
        kind: kind as u32,
        // A whole number of images must fit the period of the coordinates.
        frequency: (TILE_PERIOD as f32 / scale).round() / TILE_PERIOD as f32,
        roughness,
    }
}

impl UniformInputs {
    pub fn uniform(&self, baked: Option<&BakedLayers>) -> TerrainUniform {
        let (land, settings) = (&self.land, self.land.settings());
        let SplatRules { splat_rules, stops } =
            baked.map(|baked| baked.resolved.set.clone()).unwrap_or_default().splat_rules(land);
        let clarity = settings.surface.water.unwrap_or_default().clarity
            * land.range().span()
            * settings.height_scale;
        let has_border = !settings.endless && settings.shaping.island == 0.0;
        let width = UVec2::from(settings.cells()).min_element() as f32 * settings.spacing;
        let mode = match baked {
            _ if self.tint_levels => ShadingMode::VertexColors,
            Some(_) => ShadingMode::Textured,
            None => ShadingMode::Flat,
        };
        TerrainUniform {
            splat_rules: std::array::from_fn(|index| {
                let painted =
                    index.checked_sub(MAX_RULES).and_then(|number| Layer::all().nth(number));
                let brushed =
                    painted.map(|layer| SplatRule::of(layer, Some(land.layer_color(layer))));
                splat_rules
                    .get(index)
                    .or(brushed.as_ref())
                    .map(|splat_rule| rule_uniform(splat_rule, baked))
                    .unwrap_or_default()
            }),
            stops: std::array::from_fn(|index| {
                stops.get(index).map_or(Vec4::ZERO, |&(at, color)| Vec3::from(color).extend(at))
            }),
            water: land
                .paint()
                .water
                .map_or(Vec4::ZERO, |color| Vec3::from(color).extend(clarity.max(1e-6))),
            rule_count: splat_rules.len() as u32,
            stop_count: stops.len() as u32,
            mode: mode as u32,
            spacing: settings.spacing,
            tile_size: self.tile_size,
            sea_height: land.sea_height().map_or(NO_WATER, |sea| sea * settings.height_scale),
            strata_slot: rule_uniform(&SplatRule::of(Layer::Rock, None), baked).slot,
            border_haze: if has_border { self.border_haze * width } else { 0.0 },
        }
    }
}
