// The per-pixel twin of `Paint::color` and `Paint::splat_weights`, with noise on every border.

#import bevy_pbr::{pbr_bindings, pbr_fragment::pbr_input_from_standard_material}
#ifdef PREPASS_PIPELINE
#import bevy_pbr::{prepass_io::{VertexOutput, FragmentOutput}, pbr_deferred_functions::deferred_output}
#else
#import bevy_pbr::{
    forward_io::{VertexOutput, FragmentOutput},
    pbr_functions::{apply_pbr_lighting, main_pass_post_lighting_processing},
}
#endif

const PALETTE: u32 = 0u;
const TEXTURES: u32 = 1u;
const VERTEX_COLORS: u32 = 2u;
const PERIOD: f32 = 1024.0;

struct Paint {
    // To the terrain's own space, measured in tiles.
    tiles_from_world: mat4x4<f32>,
    // A colour, and its normalised height.
    stops: array<vec4<f32>, 16>,
    // A colour, and 1 if it is used.
    rock: vec4<f32>,
    sand: vec4<f32>,
    water: vec4<f32>,
    rock_band: vec2<f32>,
    sand_band: vec2<f32>,
    snow_band: vec2<f32>,
    water_band: vec2<f32>,
    // In tiles.
    height_range: vec2<f32>,
    stop_count: u32,
    mode: u32,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(100) var<uniform> paint: Paint;

// Unlike `smoothstep`, it takes its edges in either order.
fn ease(band: vec2<f32>, value: f32) -> f32 {
    return smoothstep(0.0, 1.0, (value - band.x) / (band.y - band.x));
}

fn scramble(keys: vec4<u32>) -> vec4<f32> {
    var bits = (keys ^ (keys >> vec4(15u))) * 0x2c1b3c6du;
    bits = (bits ^ (bits >> vec4(13u))) * 0x297a2d39u;
    return vec4<f32>(bits >> vec4(8u)) / 8388608.0 - 1.0;
}

// Solid value noise: its gradient, then its value. Being solid, it cannot stretch on a cliff.
// It fades out as its cells shrink to a pixel, which is `footprint` tiles wide.
fn noise(point: vec3<f32>, frequency: f32, footprint: f32) -> vec4<f32> {
    let fade = ease(vec2(0.7, 0.2), footprint * frequency);
    if fade == 0.0 {
        return vec4(0.0);
    }
    // A turn made of whole numbers hides the lattice's axes, and keeps the period.
    let turn = mat3x3(2.0, 2.0, -1.0, -1.0, 2.0, 2.0, 2.0, -1.0, 2.0) * 0.25;
    let scaled = turn * point * frequency;
    let mask = vec3(i32(PERIOD * frequency * 0.25) - 1);
    let primes = vec3(0x9e3779b1u, 0x85ebca77u, 0xc2b2ae3du);
    let low = vec3<u32>(vec3<i32>(floor(scaled)) & mask) * primes;
    let high = vec3<u32>((vec3<i32>(floor(scaled)) + 1) & mask) * primes;
    let face = vec4(low.x, high.x, low.x, high.x) + vec4(low.y, low.y, high.y, high.y) + bitcast<u32>(frequency);
    let near = scramble(face + low.z);
    let far = scramble(face + high.z);

    let within = fract(scaled);
    let share = within * within * (3.0 - 2.0 * within);
    let corners = mix(near, far, share.z);
    let along_x = mix(corners.xy, corners.zw, share.y);
    let along_y = mix(corners.xz, corners.yw, share.x);
    let across = mix((far - near).xy, (far - near).zw, share.y);
    let slopes = vec3(along_x.y - along_x.x, along_y.y - along_y.x, mix(across.x, across.y, share.x));
    let gradient = (slopes * 6.0 * within * (1.0 - within)) * turn;
    return fade * vec4(gradient, mix(along_x.x, along_x.y, share.x));
}

fn gradient_color(t: f32) -> vec3<f32> {
    var color = paint.stops[0].rgb;
    for (var i = 1u; i < paint.stop_count; i++) {
        let start = paint.stops[i - 1u].w;
        color = mix(color, paint.stops[i].rgb, saturate((t - start) / max(paint.stops[i].w - start, 1e-6)));
    }
    return color;
}

// All four textures on one plane. `fract` makes them repeat whatever their sampler says.
// `base_material` says why they are in these slots.
fn layers(uv: vec2<f32>, dx: vec2<f32>, dy: vec2<f32>, weights: vec4<f32>) -> vec3<f32> {
    let at = fract(uv);
    return weights.x * textureSampleGrad(pbr_bindings::base_color_texture, pbr_bindings::base_color_sampler, at, dx, dy).rgb
        + weights.y * textureSampleGrad(pbr_bindings::emissive_texture, pbr_bindings::base_color_sampler, at, dx, dy).rgb
        + weights.z * textureSampleGrad(pbr_bindings::normal_map_texture, pbr_bindings::base_color_sampler, at, dx, dy).rgb
        + weights.w * textureSampleGrad(pbr_bindings::depth_map_texture, pbr_bindings::base_color_sampler, at, dx, dy).rgb;
}

@fragment
fn fragment(in: VertexOutput, @builtin(front_facing) is_front: bool) -> FragmentOutput {
    var pbr = pbr_input_from_standard_material(in, is_front);
    let turn = mat3x3(paint.tiles_from_world[0].xyz, paint.tiles_from_world[1].xyz, paint.tiles_from_world[2].xyz);
    let point = (paint.tiles_from_world * vec4(in.world_position.xyz, 1.0)).xyz;
    let normal = normalize(turn * pbr.N);
    let dx = turn * dpdx(in.world_position.xyz);
    let dy = turn * dpdy(in.world_position.xyz);
    let footprint = 0.5 * (length(dx) + length(dy));

    let broad = noise(point, 0.03125, footprint) + 0.7 * noise(point, 0.125, footprint);
    let middle = noise(point, 0.5, footprint) + 0.8 * noise(point, 2.0, footprint);
    let fine = noise(point, 8.0, footprint) + noise(point, 32.0, footprint) + 1.3 * noise(point, 128.0, footprint);

    let t = (point.y - paint.height_range.x) / max(paint.height_range.y - paint.height_range.x, 1e-9);
    let ragged_t = t + 0.012 * broad.w + 0.008 * middle.w + 0.05 * (normal.y - 0.85);
    let steep = ease(paint.rock_band, normal.y + 0.025 * broad.w + 0.03 * middle.w + 0.01 * fine.w);
    let rock = smoothstep(0.2, 0.8, steep);
    let sand = ease(paint.sand_band, t + (paint.sand_band.x - paint.sand_band.y) / 3.0 * (broad.w + middle.w));

    var color = pbr.material.base_color.rgb;
    var bumps = vec3(0.0);
    if paint.mode == PALETTE {
        color = mix(gradient_color(ragged_t), paint.sand.rgb, sand * paint.sand.w);
        color = mix(color, paint.rock.rgb, rock * paint.rock.w);
        // Snow and sand are even; darker ground is mottled.
        let mottle = 1.0 - 0.9 * saturate(1.6 * color.g);
        let grain = 0.1 * broad.w + 0.14 * middle.w + 0.24 * fine.w;
        color *= max(vec3(0.0), 1.0 + mottle * (grain + vec3(0.1, 0.02, -0.03) * (broad.w + 0.6 * middle.w) * (1.0 - rock)));
        bumps = mix(0.05, 0.2, rock) * (0.6 * broad.xyz + middle.xyz) + mix(0.12, 0.2, rock) * fine.xyz;
    } else if paint.mode == TEXTURES {
        let shore = (1.0 - rock) * sand;
        let snow = (1.0 - rock - shore) * ease(paint.snow_band, ragged_t);
        let weights = vec4(shore, 1.0 - rock - shore - snow, rock, snow);
        let facing = normal * normal * normal * normal;
        color = (facing.x * layers(point.zy, dx.zy, dy.zy, weights)
            + facing.y * layers(point.xz, dx.xz, dy.xz, weights)
            + facing.z * layers(point.xy, dx.xy, dy.xy, weights)) / (facing.x + facing.y + facing.z);
        color *= 1.0 + 0.1 * broad.w;
    }

    var bumped = normalize(normal - bumps + normal * dot(bumps, normal));
    if paint.mode != VERTEX_COLORS && paint.water.w > 0.0 {
        let clear = saturate((t - paint.water_band.y) / (paint.water_band.x - paint.water_band.y));
        color = mix(paint.water.rgb, color, pow(vec3(max(clear, 1e-6)), vec3(6.0, 2.0, 2.0)));
        bumped = normalize(mix(vec3(0.0, 1.0, 0.0), bumped, clear));
        // Shadows are looked up at the water's surface, so that a bed lost from sight shows none.
        let depth = max(paint.water_band.x - t, 0.0) * (paint.height_range.y - paint.height_range.x);
        let up = vec3(0.0, 1.0, 0.0) * turn;
        pbr.world_position += vec4(up * depth / dot(up, up), 0.0);
    }
    pbr.N = normalize(bumped * turn);
    pbr.material.base_color = vec4(color, 1.0);

#ifdef PREPASS_PIPELINE
    return deferred_output(in, pbr);
#else
    var out: FragmentOutput;
    out.color = main_pass_post_lighting_processing(pbr, apply_pbr_lighting(pbr));
    return out;
#endif
}
