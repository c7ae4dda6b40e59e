// What the vertex shader of ground and water passes on.
#define_import_path bevy_fractal_terrain::varying

struct SurfaceVarying {
    @builtin(position) @invariant position: vec4<f32>,
    @location(0) world_position: vec4<f32>,
    @location(1) earlier_position: vec4<f32>,
    @location(2) world_normal: vec3<f32>,
    @location(3) color: vec4<f32>,
    // For ground, its place in the surface cache. For water, its current.
    @location(4) uv: vec2<f32>,
    // In tiles, from the chunk's corner. In w, the depth before any clamp.
    @location(5) point: vec4<f32>,
    // That corner within the patterns' period, the cache's texels in a tile, and the share of a fade that is left.
    @location(6) @interpolate(flat) chunk: vec4<f32>,
    // The cache's layer for the far tile, or -1 if there is none. Then that for the near tile, and the way to its UVs.
    @location(7) @interpolate(flat) tiles: vec4<f32>,
    @location(8) @interpolate(flat) mesh_flags: u32,
}
