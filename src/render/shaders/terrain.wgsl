// What all the chunks of one terrain share. Lengths are in the terrain's own units.
#define_import_path bevy_fractal_terrain::terrain

const TEXTURED: u32 = 0u;
const VERTEX_COLORS: u32 = 2u;
// The rules from this one on are those that are painted on.
const FIRST_PAINT: u32 = 170u;
const STRATA: u32 = 1u;
const OWN: u32 = 2u;

// The layout of the surface cache, which `surface_cache.rs` explains.
const TILE_TEXELS: f32 = 256.0;
const TILE_BORDER: f32 = 8.0;
const TILE_SIDE: f32 = 272.0;
const PAGE_TILES: u32 = 4u;
const PAGE_SIDE: f32 = 1088.0;

// What one splat rule lays on the ground.
struct RuleLayer {
    // A colour, or 1 in w for that of the palette.
    tint: vec4<f32>,
    // A byte each for its slot, its kind and the spread of its patches' borders.
    packed: u32,
    // Images in a tile.
    frequency: f32,
    roughness: f32,
    bands: f32,
}

struct TerrainUniform {
    layers: array<RuleLayer, 189>,
    // A colour, and its normalised height.
    stops: array<vec4<f32>, 16>,
    // The colour of deep water, and the depth at which its bed is lost. All 0 with no water.
    water: vec4<f32>,
    stop_count: u32,
    mode: u32,
    spacing: f32,
    tile_size: f32,
    sea_height: f32,
    // The slot of the built-in rock.
    strata_slot: u32,
    border_haze: f32,
}

fn slot_of(packed: u32) -> u32 {
    return packed & 255u;
}

fn kind_of(packed: u32) -> u32 {
    return (packed >> 8u) & 255u;
}

fn spread_of(packed: u32) -> f32 {
    return f32(packed >> 16u);
}

// `color` is that of the palette up to the stop before this one.
fn mix_stop(color: vec3<f32>, before: vec4<f32>, stop: vec4<f32>, t: f32) -> vec3<f32> {
    return mix(color, stop.rgb, saturate((t - before.w) / max(stop.w - before.w, 1e-6)));
}

// How much macro variation shows on a colour. Snow and sand are even, and a game's own colours are left nearly as they are.
fn unevenness(color: vec3<f32>, own_share: f32) -> f32 {
    return mix(1.0 - 0.85 * saturate(1.8 * color.g), 0.3, own_share);
}

// From 0 on dry ground to 1 at the water's edge. `above_water` is in tiles.
fn dampness(above_water: f32, noise: f32, tiles_per_sample: f32) -> f32 {
    return 1.0 - smoothstep(0.01, clamp(0.5 * tiles_per_sample, 0.02, 0.1), above_water * (1.0 + 0.4 * noise));
}

// What water does to the colour of its banks and its bed.
fn wet_shade(damp: f32, above_water: f32, caustics: f32) -> f32 {
    return (1.0 - 0.4 * damp) * (1.0 + (0.3 + caustics) * smoothstep(0.0, 0.12, -above_water));
}
