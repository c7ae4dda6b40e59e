// What ground, water and plants share: the horizon's shade, and the look of deep water.
#define_import_path bevy_fractal_terrain::light

struct HorizonUniform {
    terrain_from_world: mat4x4<f32>,
    // A scale and an offset, from the terrain's space to the horizon map's UVs.
    horizon: vec4<f32>,
    // The map's middle, and half its size.
    border: vec4<f32>,
    border_haze: f32,
    // How far shadow maps reach, in the world.
    shadow_reach: f32,
}

// The sine of the horizon's height in eight directions, from +x towards +z.
struct HorizonSines {
    first: vec4<f32>,
    second: vec4<f32>,
}

// `uvs` is a scale and an offset, all 0 if there is no map. Past the map's edge the horizon is flat.
fn read_horizon(map: texture_2d_array<f32>, filtering: sampler, uvs: vec4<f32>, point: vec2<f32>) -> HorizonSines {
    let uv = point * uvs.xy + uvs.zw;
    let inside = f32(uvs.x > 0.0 && all(abs(uv - 0.5) < vec2(0.51)));
    return HorizonSines(inside * textureSampleLevel(map, filtering, uv, 0, 0.0), inside * textureSampleLevel(map, filtering, uv, 1, 0.0));
}

fn horizon_towards(horizon: HorizonSines, way: vec3<f32>) -> f32 {
    let eighths = atan2(way.z, way.x + 1e-9) * 1.2732395;
    let first = abs(fract((eighths - vec4(0.0, 1.0, 2.0, 3.0)) / 8.0 + 0.5) - 0.5) * 8.0;
    return dot(horizon.first, saturate(1.0 - first)) + dot(horizon.second, saturate(first - 3.0));
}

// The share of the sky that shows.
fn sky_visibility(horizon: HorizonSines) -> f32 {
    return 1.0 - dot(horizon.first + horizon.second, vec4(0.125));
}

// The share of the sun that the horizon hides, where shadow maps of this reach have ended.
fn horizon_shadow(horizon: HorizonSines, to_sun: vec3<f32>, view_depth: f32, shadow_reach: f32) -> f32 {
    let hidden = smoothstep(-0.035, 0.035, horizon_towards(horizon, to_sun) - to_sun.y);
    return hidden * smoothstep(0.6, 0.95, view_depth / shadow_reach);
}

// Bevy's lighting takes no shadow of ours. Turning the normal from the sun has the same effect, in
// deferred passes too.
fn shadowed_normal(normal: vec3<f32>, to_sun: vec3<f32>, shade: f32) -> vec3<f32> {
    let facing = max(dot(normal, to_sun), 0.0);
    let left = facing * (1.0 - shade);
    let aside = normal - to_sun * facing;
    return to_sun * left + aside * sqrt((1.0 - left * left) / max(dot(aside, aside), 1e-6));
}

// The light that gets through water of this opacity. Red is lost first.
fn transmittance(opacity: f32) -> vec3<f32> {
    return pow(vec3(max(1.0 - opacity, 1e-6)), vec3(6.0, 2.0, 2.0));
}

// Water is clearer to a diver than it looks from above, where light goes both ways.
fn underwater_opacity(path: f32, clarity: f32) -> f32 {
    return 1.0 - exp(-0.45 * path / clarity);
}
