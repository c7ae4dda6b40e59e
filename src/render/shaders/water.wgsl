// The surface of the sea, and of lakes and rivers, whose meshes have colours. The sea's depth and its
// surf are painted on its bed, so this needs no depth prepass.

#import bevy_pbr::{
    forward_io::{VertexOutput, FragmentOutput},
    mesh_view_bindings::{globals, lights, view},
    pbr_fragment::pbr_input_from_vertex_output,
    pbr_functions::apply_pbr_lighting,
    pbr_types::{STANDARD_MATERIAL_FLAGS_FOG_ENABLED_BIT, STANDARD_MATERIAL_FLAGS_ALPHA_MODE_BLEND},
}
#ifdef DISTANCE_FOG
#import bevy_pbr::mesh_view_bindings::fog
#endif
#import bevy_fractal_terrain::{
    haze::apply_fog_and_haze,
    light::{HorizonUniform, read_horizon, horizon_towards, horizon_shadow, shadowed_normal, transmittance, underwater_opacity},
    noise::{foam_noise, value_noise, detail_fade, rotated},
}

struct WaterUniform {
    horizon_uniform: HorizonUniform,
    // The colour of deep water, and the depth at which its bed is lost.
    color: vec4<f32>,
    // The terrain's origin, within the ripples' period.
    first_repeat: vec2<f32>,
    tile_size: f32,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> water: WaterUniform;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var horizon_map: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(2) var map_sampler: sampler;

// Seconds for which a pattern rides a current before it is swapped for a fresh one.
const FLOW_PERIOD: f32 = 2.0;

// The lean of the surface along x and z, and the variance of the ripples too small to draw.
fn ripples(point: vec2<f32>, pixel: f32) -> vec3<f32> {
    var sum = vec3(0.0);
    var size = 16.0;
    var at = point;
    for (var octave = 0u; octave < 5u; octave++) {
        let strength = select(0.06, 0.025, octave < 2u);
        let shown = detail_fade(size, 1.2 * pixel);
        if shown > 0.0 {
            // Two trains cross, and each goes a whole period while Bevy's clock goes round once.
            let run = globals.time / 3600.0 * 512.0 * f32(1u + octave);
            let crests = vec2(1.0, 2.0) / size;
            let period = min(i32(1024.0 / size), 512);
            let lean = value_noise(at * crests + vec2(0.0, run), period, octave) + value_noise(at.yx * crests - vec2(0.0, run), period, octave + 8u);
            sum += vec3(shown * strength * lean, 0.0);
        }
        sum.z += (1.0 - shown) * strength * strength;
        size /= 4.0;
        at = select(rotated(point) * 0.5, point, octave % 2u == 1u);
    }
    return sum;
}

// The sky in a direction whose upward part is `up`, as it would be on screen.
fn sky(up: f32) -> vec3<f32> {
    var low = view.exposure * (lights.ambient_color.rgb + 0.08 * lights.directional_lights[0].color.rgb * vec3(0.8, 0.9, 1.0));
#ifdef DISTANCE_FOG
    low = fog.base_color.rgb;
#endif
    return low * mix(vec3(1.0), vec3(0.14, 0.3, 0.68), 1.0 - exp(-4.0 * max(up, 0.0)));
}

@fragment
fn fragment(in: VertexOutput) -> FragmentOutput {
    var pbr = pbr_input_from_vertex_output(in, true, false);
    let terrain_from_world = water.horizon_uniform.terrain_from_world;
    let terrain_axes = mat3x3(terrain_from_world[0].xyz, terrain_from_world[1].xyz, terrain_from_world[2].xyz);
    let point = (terrain_from_world * in.world_position).xyz;
    let eye = (terrain_from_world * vec4(view.world_position, 1.0)).xyz;
    let tiles = water.first_repeat + point.xz / water.tile_size;
    let sides = vec2(length(dpdx(point)), length(dpdy(point))) / water.tile_size;
    let pixel = max(min(sides.x, sides.y), 0.4 * max(sides.x, sides.y));
    let to_eye = normalize(terrain_axes * pbr.V);
    // A mesh's winding is no guide, since a terrain may be mirrored.
    let from_below = dot(cross(dpdx(point), dpdy(point)), to_eye) * cross(dpdx(point), dpdy(point)).y < 0.0;

    var opacity = 0.0;
    var foam = 0.0;
    var visibility = 1.0;
#ifdef VERTEX_COLORS
    let depth = in.color.x * (1.0 - in.color.y * in.color.y);
    let flow = in.uv / water.tile_size;
    let phases = fract(globals.time / FLOW_PERIOD + vec2(0.0, 0.5));
    let first = 1.0 - abs(2.0 * phases.x - 1.0);
    let advected = mat2x2(tiles - flow * FLOW_PERIOD * (phases.x - 0.5), tiles - flow * FLOW_PERIOD * (phases.y - 0.5) + 0.37);
    var waves = mix(ripples(advected[1], pixel), ripples(advected[0], pixel), first);
    let speed = length(flow) * 4.0;
    waves *= 0.7 + min(0.5 * speed, 0.9);
    let churn = max(0.65 * smoothstep(1.8, 4.5, speed), (0.3 + min(0.2 * speed, 0.25)) * (1.0 - smoothstep(0.0, 0.03, depth / water.tile_size)));
    foam = 0.6 * smoothstep(0.0, 0.5, mix(foam_noise(advected[1], pixel), foam_noise(advected[0], pixel), first) + churn - 1.0);
    // Fresh water is murkier than the sea, and a slanting look goes through more of it.
    opacity = 1.0 - exp(-7.0 * max(depth, 0.0) / water.color.w / (0.45 + 0.55 * abs(to_eye.y)));
    // From afar the bed is no guide, so the water must show by itself.
    opacity = mix(0.9, opacity, detail_fade(2.0, pixel));
    visibility = in.color.z * max(smoothstep(0.0, 0.006, depth / water.tile_size), 1.0 - detail_fade(0.3, pixel));
#else
    let waves = ripples(tiles, pixel);
#endif

    let normal = normalize(vec3(waves.x, 1.0, waves.y));
    let horizon = read_horizon(horizon_map, map_sampler, water.horizon_uniform.horizon, point.xz);
    let to_sun = lights.directional_lights[0].direction_to_light;
    let view_depth = -(view.view_from_world * in.world_position).z;
    let shade = horizon_shadow(horizon, normalize(terrain_axes * to_sun + 1e-9), view_depth, water.horizon_uniform.shadow_reach);
    pbr.material.flags |= STANDARD_MATERIAL_FLAGS_FOG_ENABLED_BIT | STANDARD_MATERIAL_FLAGS_ALPHA_MODE_BLEND;
    var color: vec4<f32>;
    if from_below {
        // The sky shows through a window overhead. Outside it, the surface mirrors the deep.
        let window = smoothstep(0.6, 0.74, abs(dot(normal, to_eye)));
        let clear = transmittance(underwater_opacity(distance(eye, point), water.color.w));
        let glimmer = 1.0 + 8.0 * max(dot(waves.xy, to_eye.xz), 0.0);
        pbr.N = normalize(vec3(0.0, 1.0, 0.0) * terrain_axes);
        pbr.V = pbr.N;
        pbr.material.base_color = vec4(water.color.rgb * mix(vec3(1.0), vec3(1.6 * glimmer), clear), 1.0);
        pbr.material.perceptual_roughness = 1.0;
        pbr.material.reflectance = vec3(0.0);
        color = vec4(apply_pbr_lighting(pbr).rgb, 1.0 - 0.85 * window * clear.g);
    } else {
        // Ripples that are too small to see still keep far water from being a mirror.
        let grazing = 1.0 - saturate(mix(dot(normal, to_eye), to_eye.y, 0.4) + 0.55 * sqrt(waves.z));
        let fresnel = (0.025 + 0.975 * pow(grazing, 5.0)) * (1.0 - foam);
        let mirrored = reflect(-to_eye, normal);
        let up = max(mirrored.y, 0.6 * to_eye.y) + 0.7 * sqrt(waves.z);
        let blur = 0.03 + 0.5 * sqrt(waves.z);
        let hills = smoothstep(-blur, blur, horizon_towards(horizon, mirrored) - up);
        var reflection = sky(up);
#ifdef ENVIRONMENT_MAP
        reflection = vec3(0.0);
#endif
        reflection *= mix(vec3(1.0), vec3(0.22, 0.24, 0.18), hills);

        opacity = max(opacity, foam);
        // A ripple that faces away from the eye would be hidden, and must not light up.
        let shown = normalize(normal + to_eye * max(0.5 * to_eye.y - dot(normal, to_eye), 0.0));
        pbr.N = shadowed_normal(normalize(shown * terrain_axes), to_sun, shade);
        pbr.material.base_color = vec4(mix(water.color.rgb * opacity, vec3(0.75), foam) * (1.0 - fresnel), 1.0);
        pbr.material.perceptual_roughness = min(sqrt(0.008 + 1.3 * sqrt(waves.z)) + foam, 1.0);
        pbr.material.reflectance = vec3(0.35 * (1.0 - shade));
        pbr.diffuse_occlusion = vec3(opacity);
        pbr.specular_occlusion = 1.0 - 0.8 * hills;
        let light = apply_pbr_lighting(pbr).rgb + fresnel * reflection;
        // A glint hides what is behind it.
        let alpha = saturate(max(1.0 - (1.0 - opacity) * (1.0 - fresnel), 0.8 * light.g));
        color = vec4(light / alpha, alpha);
    }
    return FragmentOutput(apply_fog_and_haze(pbr, vec4(color.rgb, color.a * visibility), point.xz, water.horizon_uniform.border, water.horizon_uniform.border_haze));
}
