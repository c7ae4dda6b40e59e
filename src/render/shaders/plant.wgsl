// Cuts out and lights one pixel of a plant.

#import bevy_pbr::mesh_view_bindings::view
#import bevy_fractal_terrain::plant_bindings::{plant, colors, filtering, normals, horizon_map, Leaf, IMPOSTORS, TUFTS}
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
#import bevy_fractal_terrain::{haze::finished, light::{read_horizon, open_sky, far_shade, turned_from_sun}}
#endif

// Its alpha is the share of the pixel that it covers.
fn cut_out(leaf: Leaf) -> vec4<f32> {
    let texel = textureSampleBias(colors, filtering, leaf.uv, view.mip_bias - 0.5);
    var cover = f32(texel.a > 0.5);
#ifdef SOFT_EDGES
    cover = saturate((texel.a - 0.5) / clamp(fwidth(texel.a), 1e-3, 0.6) + 0.5);
#endif
    let dither = fract(dot(floor(leaf.position.xy), vec2(0.7548777, 0.5698403)));
    if cover < 0.1 || dither < leaf.showing.x || dither >= leaf.showing.y {
        discard;
    }
    return vec4(texel.rgb * leaf.shade, cover);
}

fn normal_of(leaf: Leaf) -> vec3<f32> {
    if plant.mode != IMPOSTORS {
        return normalize(leaf.normal);
    }
    let axes = mat3x3(leaf.right.xyz * leaf.right.w, cross(leaf.normal, leaf.right.xyz), leaf.normal);
    return normalize(axes * (textureSample(normals, filtering, leaf.uv).xyz - 0.499));
}

#ifdef PREPASS_PIPELINE
#ifdef PREPASS_FRAGMENT
@fragment
fn fragment(leaf: Leaf) -> FragmentOutput {
    var out: FragmentOutput;
#ifdef NORMAL_PREPASS
    out.normal = vec4(0.5 + 0.5 * normal_of(leaf), 1.0);
#endif
    cut_out(leaf);
#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    out.frag_depth = leaf.unclipped_depth;
#endif
#ifdef MOTION_VECTOR_PREPASS
    let now = view.unjittered_clip_from_world * leaf.world_position;
    let before = previous_view_uniforms.clip_from_world * leaf.earlier_position;
    out.motion_vector = (now.xy / now.w - before.xy / before.w) * vec2(0.5, -0.5);
#endif
    return out;
}
#else
@fragment
fn fragment(leaf: Leaf) {
    cut_out(leaf);
}
#endif
#else
@fragment
fn fragment(leaf: Leaf) -> @location(0) vec4<f32> {
    let normal = normal_of(leaf);
    let color = cut_out(leaf);
    let to_sun = lights.directional_lights[0].direction_to_light;
    let backdrop = plant.backdrop;
    let point = (backdrop.terrain_from_world * leaf.world_position).xz;
    let horizon = read_horizon(horizon_map, filtering, backdrop.horizon, point);
    let sun_on_map = normalize((backdrop.terrain_from_world * vec4(to_sun, 0.0)).xyz + 1e-9);
    let shade = far_shade(horizon, sun_on_map, -(view.view_from_world * leaf.world_position).z, backdrop.shadow_reach);

    var pbr = pbr_input_new();
    pbr.flags = mesh[leaf.instance_index].flags;
    pbr.is_orthographic = view.clip_from_view[3].w == 1.0;
    pbr.V = calculate_view(leaf.world_position, pbr.is_orthographic);
    pbr.frag_coord = leaf.position;
    pbr.world_position = leaf.world_position;
    // Light comes through leaves, and what bends in the wind is leafy.
    let leafy = f32(plant.wind.w > 0.0 && plant.mode != TUFTS);
    pbr.world_normal = normalize(normal + 1.5 * leafy * to_sun);
    pbr.N = turned_from_sun(normalize(normal + 0.12 * leafy * to_sun), to_sun, shade);
    pbr.material.base_color = vec4(color.rgb, 1.0);
    pbr.material.perceptual_roughness = 1.0;
    pbr.material.reflectance = vec3(0.1);
    pbr.material.flags |= STANDARD_MATERIAL_FLAGS_FOG_ENABLED_BIT;
    pbr.diffuse_occlusion = vec3(mix(0.25, 1.0, open_sky(horizon)) * (1.0 + leafy * (0.6 + 0.4 * normal.y)));
    pbr.specular_occlusion = 0.0;
    return vec4(finished(pbr, apply_pbr_lighting(pbr), point, backdrop.border, backdrop.border_haze).rgb, color.a);
}
#endif
