// Cuts out and lights one pixel of a plant.

#import bevy_pbr::mesh_view_bindings::view
#import bevy_fractal_terrain::plant_bindings::{plant, colors, filtering, normals, horizon_map, PlantVarying, IMPOSTORS, TUFTS}
#ifdef PREPASS_PIPELINE
#ifdef PREPASS_FRAGMENT
#import bevy_pbr::{prepass_io::FragmentOutput, prepass_bindings::previous_view_uniforms}
#endif
#else
#import bevy_pbr::{
    mesh_bindings::mesh,
    mesh_view_bindings::lights,
    pbr_functions::{apply_pbr_lighting, calculate_view},
    pbr_types::{pbr_input_new, STANDARD_MATERIAL_FLAGS_FOG_ENABLED_BIT},
}
#import bevy_fractal_terrain::{haze::apply_fog_and_haze, light::{read_horizon, sky_visibility, horizon_shadow, shadowed_normal}}
#endif

// Its alpha is the share of the pixel that it covers.
fn alpha_test(in: PlantVarying) -> vec4<f32> {
    let texel = textureSampleBias(colors, filtering, in.uv, view.mip_bias - 0.5);
    var coverage = f32(texel.a > 0.5);
#ifdef SOFT_EDGES
    coverage = saturate((texel.a - 0.5) / clamp(fwidth(texel.a), 1e-3, 0.6) + 0.5);
#endif
    let dither = fract(dot(floor(in.position.xy), vec2(0.7548777, 0.5698403)));
    if coverage < 0.1 || dither < in.dither_range.x || dither >= in.dither_range.y {
        discard;
    }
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
#ifdef PREPASS_FRAGMENT
@fragment
fn fragment(in: PlantVarying) -> FragmentOutput {
    var out: FragmentOutput;
#ifdef NORMAL_PREPASS
    out.normal = vec4(0.5 + 0.5 * normal_of(in), 1.0);
#endif
    alpha_test(in);
#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    out.frag_depth = in.unclipped_depth;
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
    alpha_test(in);
}
#endif
#else
@fragment
fn fragment(in: PlantVarying) -> @location(0) vec4<f32> {
    let normal = normal_of(in);
    let color = alpha_test(in);
    let to_sun = lights.directional_lights[0].direction_to_light;
    let horizon_uniform = plant.horizon_uniform;
    let point = (horizon_uniform.terrain_from_world * in.world_position).xz;
    let horizon = read_horizon(horizon_map, filtering, horizon_uniform.horizon, point);
    let sun_on_map = normalize((horizon_uniform.terrain_from_world * vec4(to_sun, 0.0)).xyz + 1e-9);
    let shade = horizon_shadow(horizon, sun_on_map, -(view.view_from_world * in.world_position).z, horizon_uniform.shadow_reach);

    var pbr = pbr_input_new();
    pbr.flags = mesh[in.instance_index].flags;
    pbr.is_orthographic = view.clip_from_view[3].w == 1.0;
    pbr.V = calculate_view(in.world_position, pbr.is_orthographic);
    pbr.frag_coord = in.position;
    pbr.world_position = in.world_position;
    // Light comes through leaves, and what bends in the wind is leafy.
    let leafy = f32(plant.flexibility > 0.0 && plant.mode != TUFTS);
    pbr.world_normal = normalize(normal + 1.5 * leafy * to_sun);
    pbr.N = shadowed_normal(normalize(normal + 0.12 * leafy * to_sun), to_sun, shade);
    pbr.material.base_color = vec4(color.rgb, 1.0);
    pbr.material.perceptual_roughness = 1.0;
    pbr.material.reflectance = vec3(0.1);
    pbr.material.flags |= STANDARD_MATERIAL_FLAGS_FOG_ENABLED_BIT;
    pbr.diffuse_occlusion = vec3(mix(0.25, 1.0, sky_visibility(horizon)) * (1.0 + leafy * (0.6 + 0.4 * normal.y)));
    pbr.specular_occlusion = 0.0;
    return vec4(apply_fog_and_haze(pbr, apply_pbr_lighting(pbr), point, horizon_uniform.border, horizon_uniform.border_haze).rgb, color.a);
}
#endif
