// What both stages of a plant's shader share.
#define_import_path bevy_fractal_terrain::plant_bindings

#import bevy_fractal_terrain::light::HorizonUniform

const SOLID: u32 = 0u;
const TUFTS: u32 = 1u;
const IMPOSTORS: u32 = 2u;

// What placeholders stand on. Heights are in map units.
struct PlaceholderGround {
    // To samples from the clipmap's centre, with the height in y.
    clipmap_from_world: mat4x4<f32>,
    // One unit of height, in the world.
    up: vec3<f32>,
    morph_left: f32,
    // The heights that this kind grows between, and the most that they may rise over a sample.
    heights: vec2<f32>,
    steepest: f32,
    // Samples between the texels of the clipmap's first square.
    finest_step: f32,
}

// Lengths are in the world, but for the extent.
struct PlantUniform {
    horizon_uniform: HorizonUniform,
    ground: PlaceholderGround,
    // The distances over which a mesh cross-fades into its impostor, and over which instances thin out.
    swap_start: f32,
    swap_end: f32,
    thinning_start: f32,
    thinning_end: f32,
    wind: vec3<f32>,
    // How far a wind of 1 bends this plant, as a share of its height.
    flexibility: f32,
    // The radius and the half height of the plant.
    extent: vec2<f32>,
    mode: u32,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> plant: PlantUniform;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var colors: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(2) var filtering: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(3) var normals: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(4) var horizon_map: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(5) var clipmap: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(6) var lod_cameras: texture_2d<f32>;

struct PlantVarying {
    @builtin(position) @invariant position: vec4<f32>,
    @location(0) world_position: vec4<f32>,
    @location(1) earlier_position: vec4<f32>,
    // For an impostor, the way that it faces.
    @location(2) normal: vec3<f32>,
    // Its right, and -1 if its picture is mirrored.
    @location(3) right: vec4<f32>,
    @location(4) uv: vec2<f32>,
    @location(5) shade: vec3<f32>,
    // It shows in the pixels whose dither is between these.
    @location(6) @interpolate(flat) dither_range: vec2<f32>,
    @location(7) @interpolate(flat) mesh_flags: u32,
    @location(8) unclipped_depth: f32,
}
