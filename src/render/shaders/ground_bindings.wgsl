// The ground's material. Lengths are in the terrain's own units, unless they are said to be others.
#define_import_path bevy_fractal_terrain::ground_bindings

#import bevy_fractal_terrain::{light::HorizonUniform, terrain::TerrainUniform}

// A camera that is in a lake or a river.
struct Diver {
    // In the world. No other camera is as near to it as w.
    position: vec4<f32>,
    water_height: f32,
}

struct GroundUniform {
    terrain: TerrainUniform,
    horizon_uniform: HorizonUniform,
    // The UVs of the horizon map at the start of a fade.
    earlier_horizon: vec4<f32>,
    // For deferred passes, which know of no lights. `find_sun` explains it.
    sun: vec4<f32>,
    divers: array<Diver, 8>,
    // The lowest height of the palette, and one over its span.
    range: vec2<f32>,
    // The terrain's origin, within the patterns' period.
    first_repeat: vec2<f32>,
    diver_count: u32,
    // The size of a pixel, in tiles, from which near ground looks just like far ground.
    far_pixel: f32,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> ground: GroundUniform;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var surface_cache: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(2) var map_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(3) var earlier_horizon_map: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(4) var horizon_map: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(5) var layer_colors: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(6) var layer_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(7) var layer_normals: texture_2d_array<f32>;
