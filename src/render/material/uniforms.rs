//! The uniforms that all the chunks of one terrain share: its layers, palette and water, and the rules
//! that only the baking of tiles needs. Each must fit the 16 kB that WebGL2 promises.

use std::sync::Arc;

use bevy::{math::DVec2, prelude::*, render::render_resource::ShaderType};
use fractal_terrain::{
    Land, Layer,
    internal::{InnerLand, InnerLayers, SplatRule, SplatRules},
    limits::{MAX_BIOME_LAYERS, MAX_BIOMES, MAX_LAYERS, MAX_STOPS},
};

use super::{layer_arrays::LayerArrays, resolved_layers::ResolvedLayers};

/// Texture tiles after which the shaders' patterns repeat, so that far land needs no large numbers.
const TILE_PERIOD: f64 = 1024.0;
/// Those of all the biomes, and a game's own.
const MAX_RULES: usize = MAX_BIOMES * MAX_BIOME_LAYERS + MAX_LAYERS;
/// After those comes one for each layer that can be painted on.
const PAINTS: usize = 9 + MAX_LAYERS;
/// The height of water that is not there.
const NO_WATER: f32 = -1e30;

/// Mirrors `SplatRule` in `surface_bake.wgsl`, which explains the fields.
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
    patches: Vec4,
}

/// Mirrors `RulesUniform` in `surface_bake.wgsl`.
#[derive(ShaderType, Clone, PartialEq)]
pub(super) struct RulesUniform {
    splat_rules: [SplatRuleUniform; MAX_RULES],
    biomes: [UVec4; MAX_BIOMES],
    first_shared: u32,
    count: u32,
    cooling: f32,
}

/// Mirrors `RuleLayer` in `terrain.wgsl`.
#[derive(ShaderType, Clone, Copy, Default, PartialEq)]
struct RuleLayer {
    tint: Vec4,
    packed: u32,
    frequency: f32,
    roughness: f32,
    bands: f32,
}

/// Mirrors `TerrainUniform` in `terrain.wgsl`.
#[derive(ShaderType, Clone, PartialEq)]
pub(super) struct TerrainUniform {
    layers: [RuleLayer; MAX_RULES + PAINTS],
    stops: [Vec4; MAX_STOPS],
    pub water: Vec4,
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

/// The last of a layer's slots, since a game's own follow the built-in ones. The most like it stands in for one that has none.
fn slot_of(layer: Layer, baked: Option<&BakedLayers>) -> u32 {
    let stand_in = match layer {
        Layer::Moss => Layer::Grass,
        Layer::Ice => Layer::Snow,
        _ => Layer::Soil,
    };
    let find =
        |layer: Layer| baked?.arrays.slots.iter().rposition(|slot| slot.layer == Some(layer));
    find(layer).or_else(|| find(stand_in)).unwrap_or(0) as u32
}

fn rule_uniform(splat_rule: &SplatRule) -> SplatRuleUniform {
    let (shifts, patches) = (splat_rule.shifts, splat_rule.patches);
    // The fine noise's weight follows from that of the broad, whose sign must therefore survive.
    let broad = patches.noise[0].abs().max(1e-4).copysign(patches.noise[0] + patches.noise[1]);
    SplatRuleUniform {
        heights: splat_rule.heights.into(),
        slopes: splat_rule.slopes.into(),
        above_fresh_water: splat_rule.above_fresh_water.into(),
        above_sea: splat_rule.above_sea.into(),
        concavity_height: shifts.concavity_height,
        concavity_slope: shifts.concavity_slope,
        noise_height: shifts.noise_height,
        noise_slope: shifts.noise_slope,
        patches: vec4(broad, patches.upland, patches.concavity, patches.edge),
    }
}

fn rule_layer(splat_rule: &SplatRule, baked: Option<&BakedLayers>) -> RuleLayer {
    let own = baked.and_then(|baked| {
        baked.resolved.layers.iter().find(|(layer, _)| *layer == splat_rule.layer)
    });
    let (kind, scale, roughness) = match (own, splat_rule.layer) {
        (Some((_, own)), _) => (TextureKind::Own, own.scale, 1.0),
        (None, Layer::Rock) => (TextureKind::Strata, 0.25, 0.9),
        (None, Layer::Snow) => (TextureKind::BuiltIn, 1.5, 0.7),
        (None, Layer::Ice) => (TextureKind::BuiltIn, 3.0, 0.35),
        (None, _) => (TextureKind::BuiltIn, 1.0, 1.0),
    };
    RuleLayer {
        tint: match own {
            Some(_) => Vec3::ONE.extend(0.0),
            None => splat_rule.color.map_or(Vec4::W, |color| Vec3::from(color).extend(0.0)),
        },
        packed: slot_of(splat_rule.layer, baked)
            | (kind as u32) << 8
            | (splat_rule.patches.spread as u32) << 16,
        // A whole number of images must fit the period of the coordinates.
        frequency: (TILE_PERIOD as f32 / scale).round() / TILE_PERIOD as f32,
        roughness,
        bands: splat_rule.bands,
    }
}

impl UniformInputs {
    pub fn uniforms(&self, baked: Option<&BakedLayers>) -> (TerrainUniform, RulesUniform) {
        let (land, settings) = (&self.land, self.land.settings());
        let SplatRules { splat_rules, biomes, stops } =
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
        let rules = RulesUniform {
            splat_rules: std::array::from_fn(|index| {
                splat_rules.get(index).map(rule_uniform).unwrap_or_default()
            }),
            biomes: std::array::from_fn(|index| {
                biomes
                    .get(index)
                    .map_or(UVec4::ZERO, |rules| uvec4(rules.start as u32, rules.end as u32, 0, 0))
            }),
            first_shared: biomes.last().map_or(0, |rules| rules.end as u32),
            count: splat_rules.len() as u32,
            cooling: land.cooling(),
        };
        let terrain = TerrainUniform {
            layers: std::array::from_fn(|index| {
                let painted =
                    index.checked_sub(MAX_RULES).and_then(|number| Layer::all().nth(number));
                let brushed =
                    painted.map(|layer| SplatRule::of(layer, Some(land.layer_color(layer))));
                splat_rules
                    .get(index)
                    .or(brushed.as_ref())
                    .map(|splat_rule| rule_layer(splat_rule, baked))
                    .unwrap_or_default()
            }),
            stops: std::array::from_fn(|index| {
                stops.get(index).map_or(Vec4::ZERO, |&(at, color)| Vec3::from(color).extend(at))
            }),
            water: land
                .paint()
                .water
                .map_or(Vec4::ZERO, |color| Vec3::from(color).extend(clarity.max(1e-6))),
            stop_count: stops.len() as u32,
            mode: mode as u32,
            spacing: settings.spacing,
            tile_size: self.tile_size,
            sea_height: land.sea_height().map_or(NO_WATER, |sea| sea * settings.height_scale),
            strata_slot: slot_of(Layer::Rock, baked),
            border_haze: if has_border { self.border_haze * width } else { 0.0 },
        };
        (terrain, rules)
    }
}
