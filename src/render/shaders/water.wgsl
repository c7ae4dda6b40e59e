// The surface of the sea, and of lakes and rivers, whose meshes have colours. The sea's depth and its
// surf are painted on its bed, so this needs no depth prepass. With one, it also dims what lies between.

#import bevy_pbr::{
    forward_io::FragmentOutput,
    mesh_view_bindings::{globals, lights, view},
    pbr_functions::apply_pbr_lighting,
    pbr_types::{PbrInput, STANDARD_MATERIAL_FLAGS_ALPHA_MODE_BLEND},
}
#import bevy_fractal_terrain::{
    forward::{apply_fog_and_haze, find_sun},
    light::{
        HorizonUniform, horizon_channels, horizon_shadow, pbr_input_at, read_horizon, shadowed_normal, terrain_axes,
        transmittance, underwater_opacity,
    },
    noise::{foam_noise, value_noise, detail_fade, rotated},
    sky::sky_color,
    varying::SurfaceVarying,
}
#ifdef ATMOSPHERE
#import bevy_fractal_terrain::sky::apply_aerial_perspective
#endif
#ifdef WATER_READS_DEPTH
#import bevy_pbr::{mesh_view_bindings::depth_prepass_texture, prepass_utils::prepass_depth}
#endif

struct WaterUniform {
    horizon_uniform: HorizonUniform,
    // The colour of deep water, and the depth at which its bed is lost.
    color: vec4<f32>,
    // The terrain's origin, within the ripples' period.
    first_repeat: vec2<f32>,
    tile_size: f32,
    // That depth as a share of the land's range, which is what the horizon map has.
    clarity: f32,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> water: WaterUniform;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var horizon_map: texture_2d_array<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(2) var map_sampler: sampler;

// Seconds for which a pattern rides a current before it is swapped for a fresh one.
const FLOW_PERIOD: f32 = 2.0;
const DEPTH_LAYER: i32 = 4;
const UP: vec3<f32> = vec3(0.0, 1.0, 0.0);

struct WaterSurface {
    // Its lean along x and z, and the variance of the ripples too small to draw.
    waves: vec3<f32>,
    foam: f32,
    // The share of what is under it that it hides.
    opacity: f32,
    // The share of the pixel that it covers.
    presence: f32,
}

// Two trains of ripples that cross, each at its own point and with its own weight.
fn ripples(points: mat2x2<f32>, weights: vec2<f32>, crests: vec2<f32>, pixel: f32) -> vec3<f32> {
    var sum = vec3(0.0);
    var size = 16.0;
    for (var octave = 0u; octave < 5u; octave++) {
        let strength = select(0.06, 0.025, octave < 2u);
        let shown = detail_fade(size, 1.2 * pixel);
        if shown > 0.0 {
            // Each goes a whole period while Bevy's clock goes round once.
            let run = vec2(0.0, globals.time / 3600.0 * 512.0 * f32(1u + octave));
            let first = select(points[0], rotated(points[0]) * 0.5, octave % 2u == 1u) / size;
            let second = select(points[1], rotated(points[1]) * 0.5, octave % 2u == 1u) / size;
            let period = min(i32(1024.0 / size), 512);
            let lean = weights.x * value_noise(first * crests + run, period, octave) + weights.y * value_noise(second.yx * crests - run, period, octave + 8u);
            sum += vec3(shown * strength * lean, 0.0);
        }
        sum.z += (1.0 - shown) * strength * strength;
        size /= 4.0;
    }
    return sum;
}

#ifdef WATER_READS_DEPTH
// How far below this point the thing that is seen through it lies.
fn depth_of_scene(in: SurfaceVarying, axes: mat3x3<f32>) -> f32 {
    var depth = prepass_depth(in.position, 0u);
#ifdef MULTISAMPLED
    // The furthest, or the edge of a thing in front would cut a bright line in the water.
    for (var sample = 1u; sample < textureNumSamples(depth_prepass_texture); sample++) {
        depth = min(depth, prepass_depth(in.position, sample));
    }
#endif
    let screen = (in.position.xy - view.viewport.xy) / view.viewport.zw * vec2(2.0, -2.0) + vec2(-1.0, 1.0);
    let behind = view.view_from_clip * vec4(screen, max(depth, 1e-4 * in.position.z), 1.0);
    let here = view.view_from_clip * vec4(screen, in.position.z, 1.0);
    return max((axes * (view.world_from_view * vec4(here.xyz / here.w - behind.xyz / behind.w, 0.0)).xyz).y, 0.0);
}
#endif

#ifdef VERTEX_COLORS
fn surface_at(in: SurfaceVarying, point: vec3<f32>, pixel: f32, to_eye: vec3<f32>, axes: mat3x3<f32>) -> WaterSurface {
    // Under MSAA, a pixel at a triangle's edge gets values from outside it.
    let depth = max(in.color.x, 0.0) * saturate(1.0 - in.color.y * in.color.y);
    let tiles = water.first_repeat + point.xz / water.tile_size;
    let flow = in.uv / water.tile_size;
    let phases = fract(globals.time / FLOW_PERIOD + vec2(0.0, 0.5));
    let weights = 1.0 - abs(2.0 * phases - 1.0);
    let advected = mat2x2(tiles - flow * FLOW_PERIOD * (phases.x - 0.5), tiles - flow * FLOW_PERIOD * (phases.y - 0.5) + 0.37);
    let speed = length(flow) * 4.0;
    let waves = ripples(advected, 1.15 * normalize(weights), vec2(1.5), pixel) * (1.0 + min(0.35 * speed, 0.6));

    let churn = max(0.65 * smoothstep(1.8, 4.5, speed), (0.3 + min(0.2 * speed, 0.25)) * (1.0 - smoothstep(0.0, 0.03, depth / water.tile_size)));
    var threads = 0.0;
    for (var phase = 0; phase < 2 && churn > 0.0; phase++) {
        threads += select(weights.y, weights.x, phase == 0) * foam_noise(select(advected[1], advected[0], phase == 0), pixel);
    }
    var seen_depth = depth;
#ifdef WATER_READS_DEPTH
    // A narrow river is drawn right on the ground, so only near water can trust the scene.
    seen_depth = mix(depth, min(depth, depth_of_scene(in, axes)), detail_fade(0.03, pixel));
#endif
    // Fresh water is murkier than the sea, and a slanting look goes through more of it.
    let opacity = 1.0 - exp(-7.0 * seen_depth / water.color.w / (0.45 + 0.55 * abs(to_eye.y)));
    let presence = saturate(in.color.z) * max(smoothstep(0.0, 0.006, depth / water.tile_size), 1.0 - detail_fade(0.3, pixel));
    // Only a waterfall is this fast.
    let foam = mix(0.6 * smoothstep(0.0, 0.5, threads + churn - 1.0), 0.6 + 0.4 * threads, smoothstep(4.6, 6.5, speed));
    // From afar the bed is no guide, so the water must show by itself.
    let hidden = mix(0.9, opacity, detail_fade(2.0, pixel));
    // Land with rivers has its sea at 0. Towards a mouth the bed sinks under that and takes the sea's colour, which must show.
    return WaterSurface(waves, foam, hidden * smoothstep(0.0, 0.9 * depth + 1e-3, point.y), presence);
}
#else
fn surface_at(in: SurfaceVarying, point: vec3<f32>, pixel: f32, to_eye: vec3<f32>, axes: mat3x3<f32>) -> WaterSurface {
    let tiles = water.first_repeat + point.xz / water.tile_size;
#ifdef WATER_READS_DEPTH
    let opacity = 1.0 - transmittance(depth_of_scene(in, axes) / water.color.w).g;
#else
    // The map of depths is coarse, so it only hides what is deep enough for the bed to be fading anyway.
    let uvs = water.horizon_uniform.horizon;
    let root = textureSampleLevel(horizon_map, map_sampler, point.xz * uvs.xy + uvs.zw, DEPTH_LAYER, 0.0).r * f32(uvs.x > 0.0);
    let opacity = smoothstep(0.3, 1.0, root * root / water.clarity);
#endif
    return WaterSurface(ripples(mat2x2(tiles, tiles), vec2(1.0), vec2(1.0, 2.0), pixel), 0.0, opacity, 1.0);
}
#endif

// The sky shows through a window overhead. Outside it, the surface mirrors the deep. Returns the alpha.
fn look_from_below(pbr: ptr<function, PbrInput>, waves: vec2<f32>, to_eye: vec3<f32>, axes: mat3x3<f32>) -> f32 {
    let window = smoothstep(0.6, 0.74, abs(dot(normalize(vec3(waves.x, 1.0, waves.y)), to_eye)));
    let clear = transmittance(underwater_opacity(length(axes * (view.world_position - (*pbr).world_position.xyz)), water.color.w));
    let glimmer = 1.0 + 8.0 * max(dot(waves, to_eye.xz), 0.0);
    (*pbr).N = normalize(UP * axes);
    (*pbr).V = (*pbr).N;
    (*pbr).material.base_color = vec4(water.color.rgb * mix(vec3(1.0), vec3(1.6 * glimmer), clear), 1.0);
    (*pbr).material.perceptual_roughness = 1.0;
    (*pbr).material.reflectance = vec3(0.0);
    return 1.0 - 0.85 * window * clear.g;
}

// Returns the light that it mirrors, and the share of what is under it that it hides.
fn look_from_above(pbr: ptr<function, PbrInput>, surface: WaterSurface, point: vec2<f32>, to_eye: vec3<f32>, axes: mat3x3<f32>) -> vec4<f32> {
    let normal = normalize(vec3(surface.waves.x, 1.0, surface.waves.y));
    let uvs = water.horizon_uniform.horizon;
    // Ripples that are too small to see still keep far water from being a mirror.
    let blur = sqrt(surface.waves.z);
    let grazing = 1.0 - saturate(mix(dot(normal, to_eye), to_eye.y, 0.4) + 0.55 * blur);
    let fresnel = (0.025 + 0.975 * pow(grazing, 5.0)) * (1.0 - surface.foam);
    let mirrored = reflect(-to_eye, normal);
    let up = max(mirrored.y, 0.6 * to_eye.y) + 0.7 * blur;
    let skyline = read_horizon(horizon_map, map_sampler, uvs, point, horizon_channels(mirrored)).x;
    let hills = smoothstep(-1.0, 1.0, (skyline - up) / (0.03 + 0.5 * blur));
    var reflection = vec3(0.0);
#ifndef ENVIRONMENT_MAP
    reflection = sky_color(up, axes) * mix(vec3(1.0), vec3(0.22, 0.24, 0.18), hills);
#endif

    let sun = find_sun(axes);
    let sun_on_map = normalize(axes * sun.xyz);
    let horizon = read_horizon(horizon_map, map_sampler, uvs, point, horizon_channels(sun_on_map)).x;
    let shade = horizon_shadow(horizon, sun_on_map, (*pbr).world_position, sun.w);
    let opacity = max(surface.opacity, surface.foam);
    // A ripple that faces away from the eye would be hidden, and must not light up.
    let shown = normal + to_eye * max(0.5 * to_eye.y - dot(normal, to_eye), 0.0);
    (*pbr).N = shadowed_normal(normalize(shown * axes), sun.xyz, shade);
    (*pbr).material.base_color = vec4(mix(water.color.rgb * opacity, vec3(0.75), surface.foam) * (1.0 - fresnel), 1.0);
    (*pbr).material.perceptual_roughness = min(sqrt(0.008 + 1.3 * blur) + surface.foam, 1.0);
    (*pbr).material.reflectance = vec3(0.35 * (1.0 - shade));
    (*pbr).diffuse_occlusion = vec3(opacity);
    (*pbr).specular_occlusion = 1.0 - 0.8 * hills;
    var light = fresnel * reflection;
#ifndef ENVIRONMENT_MAP
    // Bevy's ambient light would add a grey sheen, which the shallows beside it do not have.
    (*pbr).diffuse_occlusion = vec3(0.0);
    light += 0.45 * view.exposure * lights.ambient_color.rgb * (*pbr).material.base_color.rgb;
#endif
    return vec4(light, 1.0 - (1.0 - opacity) * (1.0 - fresnel));
}

@fragment
fn fragment(in: SurfaceVarying) -> FragmentOutput {
    var pbr = pbr_input_at(in.position, in.world_position, in.mesh_flags);
    pbr.world_normal = in.world_normal;
    pbr.material.flags |= STANDARD_MATERIAL_FLAGS_ALPHA_MODE_BLEND;
    let axes = terrain_axes(water.horizon_uniform.terrain_from_world);
    let point = (water.horizon_uniform.terrain_from_world * in.world_position).xyz;
    let sides = vec2(length(dpdx(point)), length(dpdy(point))) / water.tile_size;
    let to_eye = normalize(axes * pbr.V);
    // A mesh's winding is no guide, since a terrain or a camera may be mirrored.
    let facing = cross(dpdx(point), dpdy(point));
    let is_below = dot(facing, to_eye) * facing.y < 0.0;
    let surface = surface_at(in, point, max(min(sides.x, sides.y), 0.4 * max(sides.x, sides.y)), to_eye, axes);

    var color = vec4(0.0);
    if is_below {
        color.a = look_from_below(&pbr, surface.waves.xy, to_eye, axes);
    } else {
        color = look_from_above(&pbr, surface, point.xz, to_eye, axes);
    }
    var light = color.rgb + apply_pbr_lighting(pbr).rgb;
    if !is_below {
        // A glint hides what is behind it.
        color.a = saturate(max(color.a, 0.8 * light.g));
        light /= max(color.a, 1e-3);
    }
#ifdef ATMOSPHERE
    light = apply_aerial_perspective(light, in.world_position.xyz);
#endif
    return FragmentOutput(apply_fog_and_haze(pbr, vec4(light, color.a * surface.presence), point.xz, water.horizon_uniform.border, water.horizon_uniform.border_haze));
}
