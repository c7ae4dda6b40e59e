// What a game's own shader is given. Its fields are part of the public API, and `docs/material.md` lists them.
#define_import_path bevy_fractal_terrain::ground_pixel

struct GroundPixel {
    world_position: vec3<f32>,
    terrain_position: vec3<f32>,
    sea_depth: f32,
    time: f32,
    color: vec3<f32>,
    normal: vec3<f32>,
    roughness: f32,
    emissive: vec3<f32>,
}
