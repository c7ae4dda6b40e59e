// Cuts out and lights one pixel of a plant.

#import bevy_pbr::mesh_view_bindings::view
#import bevy_fractal_terrain::{
    noise::dither,
    plant_bindings::{plant, colors, filtering, normals, horizon_map, PlantVarying, IMPOSTORS, TUFTS},
}
#ifdef PREPASS_PIPELINE
#ifdef MOTION_VECTOR_PREPASS
#import bevy_pbr::prepass_bindings::previous_view_uniforms
#endif
#else
#import bevy_pbr::pbr_functions::apply_pbr_lighting
#import bevy_fractal_terrain::{
    forward::{apply_fog_and_haze, find_sun},
    light::{horizon_channels, horizon_shadow, pbr_input_at, read_horizon, shadowed_normal, terrain_axes},
}
#endif

// Its alpha is the share of the pixel that it covers.
fn alpha_test(in: PlantVarying) -> vec4<f32> {
    let texel = textureSampleBias(colors, filtering, in.uv, view.mip_bias - 0.5);
    var coverage = 1.0;
#ifndef CUT_BY_PREPASS
    coverage = f32(texel.a > 0.5);
#ifdef SOFT_EDGES
    coverage = saturate((texel.a - 0.5) / clamp(fwidth(texel.a), 1e-3, 0.6) + 0.5);
#endif
    let noise = dither(in.position.xy);
    if coverage < 0.125 || noise < in.dither_range.x || noise >= in.dither_range.y {
        discard;
    }
#endif
    return vec4(texel.rgb * in.shade, coverage);
}

fn normal_of(in: PlantVarying) -> vec3<f32> {
    if plant.mode != IMPOSTORS {
        return normalize(in.normal);
    }
    let axes = mat3x3(in.right.xyz * in.right.w, cross(in.normal, in.right.xyz), in.normal);
    return normalize(axes * (textureSample(normals, filtering, in.uv).xyz - 0.499));
}

#ifdef PREPASS_PIPELINE
#ifdef PLANT_OUTPUT
struct PrepassOutput {
#ifdef NORMAL_PREPASS
    @location(0) normal: vec4<f32>,
#endif
#ifdef MOTION_VECTOR_PREPASS
    @location(1) motion_vector: vec2<f32>,
#endif
#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    @builtin(frag_depth) depth: f32,
#endif
#ifdef SOFT_EDGES
    @builtin(sample_mask) samples: u32,
#endif
}

@fragment
fn fragment(in: PlantVarying) -> PrepassOutput {
    var out: PrepassOutput;
#ifdef NORMAL_PREPASS
    out.normal = vec4(0.5 + 0.5 * normal_of(in), 1.0);
#endif
    let coverage = alpha_test(in).a;
#ifdef SOFT_EDGES
    // A prepass has no alpha to turn into coverage. The pattern repeats, to suit any count of samples.
    out.samples = ((1u << u32(4.0 * coverage + 0.5)) - 1u) * 0x1111u;
#endif
#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    out.depth = in.unclipped_depth;
#endif
#ifdef MOTION_VECTOR_PREPASS
    let now = view.unjittered_clip_from_world * in.world_position;
    let before = previous_view_uniforms.clip_from_world * in.earlier_position;
    out.motion_vector = (now.xy / now.w - before.xy / before.w) * vec2(0.5, -0.5);
#endif
    return out;
}
#else
@fragment
fn fragment(in: PlantVarying) {
    _ = alpha_test(in);
}
#endif
#else ifdef DEPTH_ONLY
@fragment
fn fragment(in: PlantVarying) -> @location(0) vec4<f32> {
    return alpha_test(in);
}
#else
@fragment
fn fragment(in: PlantVarying) -> @location(0) vec4<f32> {
    let normal = normal_of(in);
    let color = alpha_test(in);
    let horizon_uniform = plant.horizon_uniform;
    let axes = terrain_axes(horizon_uniform.terrain_from_world);
    let sun = find_sun(axes);
    let sun_on_map = normalize(axes * sun.xyz);
    let point = (horizon_uniform.terrain_from_world * in.world_position).xz;
    let horizon = read_horizon(horizon_map, filtering, horizon_uniform.horizon, point, horizon_channels(sun_on_map));
    let shade = horizon_shadow(horizon.x, sun_on_map, in.world_position, sun.w);

    var pbr = pbr_input_at(in.position, in.world_position, in.mesh_flags);
    // Light comes through leaves, and what bends in the wind is leafy.
    let leafy = f32(plant.flexibility > 0.0 && plant.mode != TUFTS);
    pbr.world_normal = normalize(normal + 1.5 * leafy * sun.xyz);
    pbr.N = shadowed_normal(normalize(normal + 0.12 * leafy * sun.xyz), sun.xyz, shade);
    pbr.material.base_color = vec4(color.rgb, 1.0);
    pbr.material.perceptual_roughness = 1.0;
    pbr.material.reflectance = vec3(0.1);
    pbr.diffuse_occlusion = vec3(mix(0.25, 1.0, horizon.y) * (1.0 + leafy * (0.6 + 0.4 * normal.y)));
    pbr.specular_occlusion = 0.0;
    return vec4(apply_fog_and_haze(pbr, apply_pbr_lighting(pbr), point, horizon_uniform.border, horizon_uniform.border_haze).rgb, color.a);
}
#endif
