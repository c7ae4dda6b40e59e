// What ground, water and plants share: the horizon's shade, and the look of deep water.
#define_import_path bevy_fractal_terrain::light

#import bevy_pbr::{
    mesh_view_bindings::view,
    pbr_functions::calculate_view,
    pbr_types::{PbrInput, pbr_input_new},
}

struct HorizonUniform {
    terrain_from_world: mat4x4<f32>,
    // A scale and an offset, from the terrain's space to the horizon map's UVs. All 0 if there is no map.
    horizon: vec4<f32>,
    // The map's middle, and half its size.
    border: vec4<f32>,
    border_haze: f32,
}

// Turns a direction from the world into the terrain's space. From the other side, it turns a normal back.
fn terrain_axes(terrain_from_world: mat4x4<f32>) -> mat3x3<f32> {
    return mat3x3(terrain_from_world[0].xyz, terrain_from_world[1].xyz, terrain_from_world[2].xyz);
}

fn pbr_input_at(position: vec4<f32>, world_position: vec4<f32>, mesh_flags: u32) -> PbrInput {
    var pbr = pbr_input_new();
    pbr.flags = mesh_flags;
    pbr.is_orthographic = view.clip_from_view[3].w == 1.0;
    pbr.V = calculate_view(world_position, pbr.is_orthographic);
    pbr.frag_coord = position;
    pbr.world_position = world_position;
    return pbr;
}

// The horizon map's layer for a direction, and the weights of its three channels.
fn horizon_channels(way: vec3<f32>) -> vec4<f32> {
    let quarters = 4.0 * fract(atan2(way.z, way.x + 1e-9) * 0.15915494);
    let layer = min(floor(quarters), 3.0);
    return vec4(saturate(1.0 - abs(2.0 * (quarters - layer) - vec3(0.0, 1.0, 2.0))), layer);
}

// The sine of the horizon's height, and the share of the sky that shows. Past the map's edge the horizon is flat.
fn read_horizon(map: texture_2d_array<f32>, filtering: sampler, uvs: vec4<f32>, point: vec2<f32>, channels: vec4<f32>) -> vec2<f32> {
    let uv = point * uvs.xy + uvs.zw;
    let texel = textureSampleLevel(map, filtering, uv, i32(channels.w), 0.0);
    return select(vec2(0.0, 1.0), vec2(dot(texel.rgb, channels.rgb), texel.a), uvs.x > 0.0 && all(abs(uv - 0.5) < vec2(0.51)));
}

// The share of the sun that the horizon hides, where shadow maps of this reach have ended.
fn horizon_shadow(horizon: f32, to_sun: vec3<f32>, world_position: vec4<f32>, shadow_reach: f32) -> f32 {
    let view_depth = -(view.view_from_world * world_position).z;
    return smoothstep(-0.035, 0.035, horizon - to_sun.y) * smoothstep(0.6, 0.95, view_depth / shadow_reach);
}

// Bevy's lighting takes no shadow of ours. Turning the normal from the sun has the same effect, in
// deferred passes too.
fn shadowed_normal(normal: vec3<f32>, to_sun: vec3<f32>, shade: f32) -> vec3<f32> {
    let facing = saturate(dot(normal, to_sun));
    let left = facing * (1.0 - shade);
    let aside = normal - to_sun * facing;
    return to_sun * left + aside * sqrt(saturate(1.0 - left * left) / max(dot(aside, aside), 1e-6));
}

// The light that gets through water of this opacity. Red is lost first.
fn transmittance(opacity: f32) -> vec3<f32> {
    let clear = saturate(1.0 - opacity) * saturate(1.0 - opacity);
    return clear * vec3(clear * clear, 1.0, 1.0);
}

// Water is clearer to a diver than it looks from above, where light goes both ways.
fn underwater_opacity(path: f32, clarity: f32) -> f32 {
    return 1.0 - exp(-0.45 * path / clarity);
}
