// The material of one chunk. Lengths are in the terrain's own units, unless they are said to be others.
#define_import_path bevy_fractal_terrain::bindings

const TEXTURED: u32 = 0u;
const VERTEX_COLORS: u32 = 2u;
// The rules from this one on are those that are painted on.
const FIRST_PAINT: u32 = 20u;
const STRATA: u32 = 1u;
const OWN: u32 = 2u;

// The fields before `tint` are those of `SplatRule` in the core.
struct SplatRule {
    heights: vec4<f32>,
    slopes: vec4<f32>,
    above_fresh_water: vec2<f32>,
    above_sea: vec2<f32>,
    concavity_height: f32,
    concavity_slope: f32,
    noise_height: f32,
    noise_slope: f32,
    // A colour, or 1 in w for that of the palette.
    tint: vec4<f32>,
    slot: u32,
    kind: u32,
    // Images in a tile.
    frequency: f32,
    roughness: f32,
}

struct TerrainUniform {
    rules: array<SplatRule, 36>,
    // A colour, and its normalised height.
    stops: array<vec4<f32>, 16>,
    // The colour of deep water, and the depth at which its bed is lost. All 0 with no water.
    water: vec4<f32>,
    rule_count: u32,
    stop_count: u32,
    mode: u32,
    spacing: f32,
    tile_size: f32,
    sea_height: f32,
    // That of the lake or river that a viewer is in.
    fresh_water_height: f32,
    // How far shadow maps reach, in the world.
    shadow_reach: f32,
    border_haze: f32,
}

// Of one chunk. Each pair is for the start of a fade and for its end.
struct ChunkUniform {
    // A scale and an offset, from the chunk's space to a map's UVs.
    details: array<vec4<f32>, 2>,
    horizons: array<vec4<f32>, 2>,
    // The heights that the palette runs between.
    ranges: vec4<f32>,
    // The map's middle, and half its size.
    border: vec4<f32>,
    // The chunk's corner, within the patterns' periods.
    first_sample: vec2<f32>,
    first_repeat: vec2<f32>,
    // 1 if the detail map has rows for a canopy.
    has_canopy: vec2<f32>,
    // The share of its rows that its window takes.
    window_v_shares: vec2<f32>,
    // 1 if the detail map is a coarse one of land with rivers, and the samples across that land's gullies.
    lacks_gullies: vec2<f32>,
    gully_size: f32,
    // A bit for each layer that it has paint for.
    painted: u32,
}

struct GroundUniform {
    terrain: TerrainUniform,
    chunk: ChunkUniform,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> ground: GroundUniform;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var earlier_detail_map: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(2) var detail_map: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(3) var map_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(4) var earlier_horizon_map: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(5) var horizon_map: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(6) var layer_colors: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(7) var layer_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(8) var layer_normals: texture_2d_array<f32>;
