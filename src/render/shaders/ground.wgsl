// Lights and paints one pixel of ground.

#import bevy_pbr::{
    mesh_functions,
    mesh_view_bindings::view,
    pbr_fragment::pbr_input_from_vertex_output,
    pbr_types::STANDARD_MATERIAL_FLAGS_FOG_ENABLED_BIT,
    mesh_types::MESH_FLAGS_SHADOW_RECEIVER_BIT,
}
#import bevy_fractal_terrain::{
    bindings::{ground, earlier_detail_map, detail_map, map_sampler, earlier_horizon_map, horizon_map, VERTEX_COLORS, FIRST_PAINT},
    layers::{SplatInputs, PixelFootprint, TopLayers, blend_layers, insert_layer},
    light::{HorizonSines, read_horizon, sky_visibility, horizon_shadow, shadowed_normal, transmittance, underwater_opacity},
    noise::{border_noise, foam_noise, value_noise, detail_fade, rotated},
    tag::{fade_left, sun_direction},
}
#ifdef PREPASS_PIPELINE
#import bevy_pbr::{prepass_io::{VertexOutput, FragmentOutput}, pbr_deferred_functions::deferred_output}
#import bevy_render::globals::Globals
@group(0) @binding(1) var<uniform> globals: Globals;
#else
#import bevy_pbr::{
    forward_io::{VertexOutput, FragmentOutput},
    mesh_view_bindings::{globals, lights},
    pbr_functions::apply_pbr_lighting,
}
#import bevy_fractal_terrain::haze::apply_fog_and_haze
#ifdef SCREEN_SPACE_AMBIENT_OCCLUSION
#import bevy_pbr::mesh_view_bindings::screen_space_ambient_occlusion_texture
#endif
#endif

const FOAM: vec3<f32> = vec3(0.75, 0.78, 0.78);

fn read_detail(map: texture_2d<f32>, uvs: vec4<f32>, point: vec3<f32>, dx: vec3<f32>, dy: vec3<f32>) -> vec4<f32> {
    let texel = textureSampleGrad(map, map_sampler, point.xz * uvs.xy + uvs.zw, dx.xz * uvs.xy, dy.xz * uvs.xy);
    return (texel * 255.0 - 128.0) / 127.0;
}

// The colour of the canopy, already multiplied by the share of the ground that it hides, and that share.
fn read_canopy(map: texture_2d<f32>, end: u32, point: vec3<f32>, pixel: f32) -> vec4<f32> {
    let uvs = ground.chunk.details[end];
    if ground.chunk.has_canopy[end] == 0.0 {
        return vec4(0.0);
    }
    let size = vec2<f32>(textureDimensions(map));
    let uv = 0.5 * (point.xz * uvs.xy + uvs.zw) + 0.25 / size + vec2(0.0, ground.chunk.window_v_shares[end]);
    // A smaller mipmap would take in what lies beside its rows.
    let texel = textureSampleLevel(map, map_sampler, uv, clamp(log2(0.7 * pixel * uvs.x * size.x), 0.0, 2.0));
    return vec4(texel.rgb * texel.rgb, texel.a);
}

fn read_paint(point: vec3<f32>, dx: vec3<f32>, dy: vec3<f32>) -> TopLayers {
    var top = TopLayers(vec4(0.0), vec4(0u), 1.0);
    var uvs = ground.chunk.details[1];
    uvs.w += 0.5 * ground.chunk.has_canopy.y * ground.chunk.window_v_shares.y;
    var shares = vec4(0.0);
    var count = 0u;
    for (var left = ground.chunk.painted; left != 0u; left &= left - 1u) {
        if count % 4u == 0u {
            uvs.w += ground.chunk.window_v_shares.y;
            shares = textureSampleGrad(detail_map, map_sampler, point.xz * uvs.xy + uvs.zw, dx.xz * uvs.xy, dy.xz * uvs.xy);
        }
        top = insert_layer(top, FIRST_PAINT + u32(log2(f32(left & (0u - left))) + 0.5), shares[count % 4u]);
        count++;
    }
    return top;
}

// The gradient and the concavity of sharp ridges that are about `size` samples apart.
fn ridge_octave(sample: vec2<f32>, size: f32, pixel: f32, seed: u32) -> vec3<f32> {
    let period = max(i32(4096.0 / size), 1);
    let here = value_noise(rotated(sample) / size, period, seed).x;
    let east = value_noise(rotated(sample + vec2(0.05 * size, 0.0)) / size, period, seed).x;
    let south = value_noise(rotated(sample + vec2(0.0, 0.05 * size)) / size, period, seed).x;
    let side = clamp(here / (0.04 + 2.0 * pixel / size), -1.0, 1.0);
    return vec3(side * (here - vec2(east, south)) / 0.05, abs(here) - 0.35) * detail_fade(0.3 * size, pixel);
}

// A coarse map steps over the gullies, whose sides are the steepest ground, and would make mountains
// look like dunes. Noise stands in for them until the fine map comes.
fn add_gullies(detail: vec4<f32>, sample: vec2<f32>, pixel: f32, amount: f32) -> vec4<f32> {
    let gradient = -detail.xy / sqrt(max(1.0 - dot(detail.xy, detail.xy), 0.004));
    let size = ground.chunk.gully_size;
    let gullies = ridge_octave(sample, 32.0 * size, pixel, 13u) + 0.6 * ridge_octave(sample, 16.0 * size, pixel, 14u);
    let depth = amount * smoothstep(0.08, 0.5, length(gradient));
    // Gullies run down a slope, so they tilt it only sideways.
    let across = normalize(vec2(-gradient.y, gradient.x) + 1e-6);
    let steeper = gradient * (1.0 + 0.4 * amount) + across * depth * clamp(0.4 * dot(gullies.xy, across), -0.75, 0.75);
    return vec4(-steeper * inverseSqrt(1.0 + dot(steeper, steeper)), detail.z + 0.8 * depth * gullies.z, detail.w);
}

// From near, the shaded floor of a wood. From afar, its crowns.
fn apply_canopy(color: vec3<f32>, canopy: vec4<f32>, footprint: PixelFootprint) -> vec3<f32> {
    let litter = mix(color, vec3(1.25, 0.92, 0.5) * dot(color, vec3(0.3, 0.5, 0.2)), 0.45 * canopy.a) * (1.0 - 0.2 * canopy.a);
    let at = rotated(footprint.point.xz);
    let lumps = 0.5 * detail_fade(2.0, footprint.pixel) * value_noise(at / 4.0, 256, 11u).x + 0.3 * detail_fade(8.0, footprint.pixel) * value_noise(at / 16.0, 64, 12u).x;
    let crowns = color * (1.0 - canopy.a) + canopy.rgb * (1.0 + lumps);
    return mix(litter, crowns, smoothstep(0.01, 0.2, footprint.pixel));
}

// Small waves that run up the shore. `depth` is in tiles, and `slope` in degrees.
fn shore_foam(depth: f32, slope: f32, footprint: PixelFootprint) -> f32 {
    // A width on the ground, so that a flat shore is not all foam.
    let offshore = depth / clamp(slope / 57.0, 0.03, 0.5);
    if offshore < 0.0 || offshore > 2.0 {
        return 0.0;
    }
    let phase = fract(offshore * 1.1 + globals.time * 0.15 + value_noise(footprint.point.xz * 0.125, 128, 7u).x);
    let wave = smoothstep(0.0, 0.05, phase) * (1.0 - smoothstep(0.05, 0.5, phase)) * (1.0 - smoothstep(0.2, 2.0, offshore));
    let amount = max(0.8 * wave, 0.95 - smoothstep(0.0, 0.25, offshore));
    return 0.7 * smoothstep(0.0, 0.5, foam_noise(footprint.point.xz, footprint.pixel) + amount - 1.0) * detail_fade(0.6, footprint.pixel);
}

// The net of light that ripples throw on a shallow bed.
fn caustics(footprint: PixelFootprint) -> f32 {
    let drift = globals.time * 0.64 / 2.25;
    let warp = value_noise(footprint.point.xz * 4.0 + drift, 1024, 8u);
    let net = 1.0 - abs(value_noise(rotated(footprint.point.xz) * 2.0 - drift + 0.6 * warp, 1024, 9u).x);
    return (pow(net, 10.0) - 0.15) * detail_fade(0.1, footprint.pixel);
}

@fragment
fn fragment(in: VertexOutput, @builtin(front_facing) is_front: bool) -> FragmentOutput {
    var pbr = pbr_input_from_vertex_output(in, is_front, false);
    let tag = mesh_functions::get_tag(in.instance_index);
    let local_from_world = mesh_functions::get_local_from_world(in.instance_index);
    let point = vec3(in.uv.x, in.uv_b.x, in.uv.y);
    // Ground is mostly seen at a slant, so a pixel's long side counts for half, which keeps it sharp.
    let sides = vec2(length(dpdx(point)), length(dpdy(point))) + 1e-12;
    let kept = max(vec2(0.5), min(sides.x, sides.y) / sides);
    let dx = dpdx(point) * kept.x;
    let dy = dpdy(point) * kept.y;
    let pixel = max(min(sides.x, sides.y), 0.25 * max(sides.x, sides.y));

    var detail = read_detail(detail_map, ground.chunk.details[1], point, dx, dy);
    var horizon = read_horizon(horizon_map, map_sampler, ground.chunk.horizons[1], point.xz);
    var canopy = read_canopy(detail_map, 1u, point, pixel);
    let left = fade_left(tag).x;
    if left > 0.0 {
        detail = mix(detail, read_detail(earlier_detail_map, ground.chunk.details[0], point, dx, dy), left);
        canopy = mix(canopy, read_canopy(earlier_detail_map, 0u, point, pixel), left);
        let earlier = read_horizon(earlier_horizon_map, map_sampler, ground.chunk.horizons[0], point.xz);
        horizon = HorizonSines(mix(horizon.first, earlier.first, left), mix(horizon.second, earlier.second, left));
    }
    let range = mix(ground.chunk.ranges.zw, ground.chunk.ranges.xy, left);
    let lacks_gullies = mix(ground.chunk.lacks_gullies.y, ground.chunk.lacks_gullies.x, left);
    if lacks_gullies > 0.0 {
        detail = add_gullies(detail, ground.chunk.first_sample + point.xz / ground.terrain.spacing, pixel / ground.terrain.spacing, lacks_gullies);
        canopy *= 1.0 - lacks_gullies * smoothstep(0.56, 0.66, length(detail.xy));
    }
    let normal = normalize(vec3(detail.x, sqrt(max(1.0 - dot(detail.xy, detail.xy), 0.004)), detail.y));

    let spacing = ground.terrain.spacing;
    let tile = ground.terrain.tile_size;
    let depth = ground.terrain.sea_height - point.y;
    let inputs = SplatInputs(
        (point.y - range.x) / max(range.y - range.x, 1e-9),
        degrees(acos(min(normal.y, 1.0))),
        detail.z,
        detail.w,
        min(-depth / spacing, 1e9),
        border_noise(ground.chunk.first_sample + point.xz / spacing, pixel / spacing),
    );
    let first_repeat = vec3(ground.chunk.first_repeat.x, 0.0, ground.chunk.first_repeat.y);
    let footprint = PixelFootprint(first_repeat + point / tile, dx / tile, dy / tile, normal, pixel / tile);
    var surface = blend_layers(inputs, footprint, read_paint(point, dx, dy));
    if canopy.a > 0.0 {
        surface.color = apply_canopy(surface.color, canopy, footprint);
    }
    var bumped = normalize(normal + surface.bump - normal * dot(surface.bump, normal));
    var occlusion = mix(0.25, 1.0, sky_visibility(horizon)) * (1.0 - 0.55 * saturate(inputs.concavity));
    var reflectance = 0.1;

    let water = ground.terrain.water;
    if water.w > 0.0 {
        let above_water = min(inputs.above_fresh_water * spacing, -2.0 * depth) / tile;
        let damp = 1.0 - smoothstep(0.01, min(0.1, 0.5 * spacing / tile), above_water * (1.0 + 0.4 * inputs.border_noise.y));
        let gloss = damp * smoothstep(-0.005, 0.0, above_water);
        surface.color *= 1.0 - 0.4 * damp;
        surface.roughness = mix(surface.roughness, 0.45, gloss);
        reflectance += 0.25 * gloss;
        if above_water < 0.0 {
            surface.color *= 1.0 + (0.3 + caustics(footprint)) * smoothstep(0.0, 0.12, -above_water);
        }

        let eye = (local_from_world * vec4(view.world_position, 1.0)).xyz;
        let water_height = max(ground.terrain.sea_height, ground.terrain.fresh_water_height);
        var opacity = saturate(depth / water.w);
        if eye.y < water_height {
            opacity = underwater_opacity(distance(eye, point) * min((water_height - eye.y) / max(point.y - eye.y, 1e-6), 1.0), water.w);
        }
        let foam = shore_foam(depth / tile, inputs.slope, footprint) * f32(eye.y >= water_height);
        surface.color = mix(mix(water.rgb, surface.color, transmittance(opacity)), FOAM, foam);
        surface.roughness = mix(surface.roughness, 1.0, opacity);
        reflectance *= 1.0 - opacity * f32(eye.y < water_height);
        bumped = normalize(mix(bumped, vec3(0.0, 1.0, 0.0), max(opacity, foam)));
        occlusion = mix(occlusion, 1.0, opacity);
        // To a diver, far water is as bright above as below.
        pbr.V = normalize(mix(pbr.V, vec3(0.0, 1.0, 0.0), opacity * f32(eye.y < water_height)));
        // Shadows are looked up nearer the surface as the bed is lost from sight, so that it shows none.
        pbr.world_position += mesh_functions::get_world_from_local(in.instance_index)[1] * max(depth, 0.0) * opacity;
    }
    if ground.terrain.mode != VERTEX_COLORS {
        pbr.material.base_color = vec4(min(surface.color, vec3(1.0)), 1.0);
    }

#ifdef PREPASS_PIPELINE
    let to_sun = sun_direction(tag);
#else
    // Bevy puts the lights that have shadows first.
    let to_sun = lights.directional_lights[0].direction_to_light;
#endif
    let view_depth = -(view.view_from_world * in.world_position).z * f32((pbr.flags & MESH_FLAGS_SHADOW_RECEIVER_BIT) != 0u);
    let shade = horizon_shadow(horizon, normalize((local_from_world * vec4(to_sun, 0.0)).xyz + 1e-9), view_depth, ground.terrain.shadow_reach);
    pbr.N = shadowed_normal(mesh_functions::mesh_normal_local_to_world(bumped, in.instance_index), to_sun, shade);
    pbr.material.perceptual_roughness = surface.roughness;
    pbr.material.reflectance = vec3(reflectance);
    pbr.material.flags |= STANDARD_MATERIAL_FLAGS_FOG_ENABLED_BIT;

#ifdef PREPASS_PIPELINE
    pbr.diffuse_occlusion = vec3(occlusion);
    return deferred_output(in, pbr);
#else
#ifdef SCREEN_SPACE_AMBIENT_OCCLUSION
    occlusion = min(occlusion, textureLoad(screen_space_ambient_occlusion_texture, vec2<i32>(in.position.xy), 0).r);
#endif
    pbr.diffuse_occlusion = vec3(occlusion);
    pbr.specular_occlusion = occlusion;
    return FragmentOutput(apply_fog_and_haze(pbr, apply_pbr_lighting(pbr), point.xz, ground.chunk.border, ground.terrain.border_haze));
#endif
}
