// Which layers lie at a pixel, and what they look like together.
#define_import_path bevy_fractal_terrain::layers

#import bevy_fractal_terrain::{
    bindings::{ground, layer_colors, layer_normals, layer_sampler, SplatRule, TEXTURED, STRATA, OWN},
    noise::{hash, value_noise, detail_fade, rotated},
}

// The twin of `SplatInputs` in the core.
struct SplatInputs {
    t: f32,
    slope: f32,
    concavity: f32,
    above_fresh_water: f32,
    above_sea: f32,
    border_noise: vec2<f32>,
}

// A pixel, in tiles.
struct PixelFootprint {
    point: vec3<f32>,
    dx: vec3<f32>,
    dy: vec3<f32>,
    normal: vec3<f32>,
    // The narrower of its sides.
    pixel: f32,
}

struct SurfaceSample {
    color: vec3<f32>,
    height: f32,
    // What to add to the normal.
    bump: vec3<f32>,
    roughness: f32,
}

fn add_weighted(sum: SurfaceSample, surface: SurfaceSample, share: f32) -> SurfaceSample {
    return SurfaceSample(sum.color + share * surface.color, sum.height + share * surface.height, sum.bump + share * surface.bump, sum.roughness + share * surface.roughness);
}

// The twin of `SplatRule::weight` in the core.
fn rule_weight(rule: SplatRule, inputs: SplatInputs) -> f32 {
    let t = inputs.t + rule.concavity_height * inputs.concavity + rule.noise_height * inputs.border_noise.x;
    let slope = inputs.slope + rule.concavity_slope * inputs.concavity + rule.noise_slope * inputs.border_noise.y;
    let shores = vec2(inputs.above_fresh_water, inputs.above_sea) * max(1.0 + 0.5 * inputs.border_noise.x, 0.7);
    let starts = smoothstep(vec2(rule.heights.x, rule.slopes.x), vec2(rule.heights.y, rule.slopes.y), vec2(t, slope));
    let ends = 1.0 - smoothstep(vec4(rule.heights.z, rule.slopes.z, rule.above_fresh_water.x, rule.above_sea.x), vec4(rule.heights.w, rule.slopes.w, rule.above_fresh_water.y, rule.above_sea.y), vec4(t, slope, shores));
    return starts.x * starts.y * ends.x * ends.y * ends.z * ends.w;
}

fn palette(t: f32) -> vec3<f32> {
    var color = ground.terrain.stops[0].rgb;
    for (var i = 1u; i < ground.terrain.stop_count; i++) {
        let start = ground.terrain.stops[i - 1u].w;
        color = mix(color, ground.terrain.stops[i].rgb, saturate((t - start) / max(ground.terrain.stops[i].w - start, 1e-6)));
    }
    return color;
}

// An image laid along the axes `right` and `down`, at `frequency` images a tile.
fn sample_plane(slot: u32, footprint: PixelFootprint, right: vec3<f32>, down: vec3<f32>, frequency: f32, shift: vec2<f32>) -> SurfaceSample {
    let axes = mat2x3(right, down) * frequency;
    let uv = footprint.point * axes + shift;
    let color = textureSampleGrad(layer_colors, layer_sampler, uv, slot, footprint.dx * axes, footprint.dy * axes);
    let normal = textureSampleGrad(layer_normals, layer_sampler, uv, slot, footprint.dx * axes, footprint.dy * axes);
    let lean = 2.0 * normal.xy - 1.0;
    return SurfaceSample(color.rgb, color.a, normalize(right) * lean.x - normalize(down) * lean.y, normal.z);
}

// The image on the planes that face the ground. Noise cuts the land into patches, and each moves the
// image by its own amount, so that no repeat shows. Beds of rock move only along themselves.
fn triplanar(rule: SplatRule, footprint: PixelFootprint, frequency: f32) -> SurfaceSample {
    let flat_weight = select(1.0, 0.3, rule.kind == STRATA);
    var facing = pow(abs(footprint.normal) * vec3(1.0, flat_weight, 1.0) + 1e-4, vec3(6.0));
    facing = max(facing / (facing.x + facing.y + facing.z) - 0.12, vec3(0.0));
    facing /= facing.x + facing.y + facing.z;

    let cells = exp2(round(log2(frequency)) - 1.0);
    let across = rotated(footprint.point.xz) * cells + vec2(0.0, footprint.point.y * cells);
    let field = 2.2 * value_noise(across, max(i32(1024.0 * cells), 1), rule.slot).x;
    let second = smoothstep(0.35, 0.65, fract(field));

    // A bit for each plane's two patches. Most pixels need one or two of the six.
    var due = dot(vec3<u32>(facing > vec3(0.0)), vec3(1u, 4u, 16u)) * dot(vec2<u32>(vec2(1.0 - second, second) > vec2(0.0)), vec2(1u, 2u));
    var sum = SurfaceSample();
    loop {
        let k = u32(log2(f32(due & (0u - due))) + 0.5);
        let plane = k / 2u;
        let right = select(vec3(1.0, 0.0, 0.0), vec3(0.0, 0.0, 1.0), plane == 0u);
        let down = select(vec3(0.0, -1.0, 0.0), vec3(0.0, 0.0, 1.0), plane == 1u);
        let shift = hash(vec2(i32(floor(field)) + i32(k % 2u), 0), 5u) * vec2(1.0, select(1.0, 0.04, rule.kind == STRATA));
        sum = add_weighted(sum, sample_plane(rule.slot, footprint, right, down, frequency, shift), facing[plane] * select(1.0 - second, second, k % 2u == 1u));
        due &= due - 1u;
        continuing {
            break if due == 0u;
        }
    }
    return sum;
}

fn sample_layer(rule: SplatRule, footprint: PixelFootprint, tint: vec3<f32>) -> SurfaceSample {
    var surface = SurfaceSample(vec3(1.0), 0.5, vec3(0.0), 1.0);
    if rule.kind != OWN {
        surface = SurfaceSample(mix(rule.tint.rgb, tint, rule.tint.w), 0.5, vec3(0.0), rule.roughness);
    }
    if ground.terrain.mode != TEXTURED {
        return surface;
    }
    // Rock has its beds at four scales, so that a cliff has some from any distance. The coarsest comes first.
    let built_in = rule.kind != OWN;
    var frequency = rule.frequency * select(1.0, 1.0 / 512.0, rule.kind == STRATA);
    var strength = select(1.0, detail_fade(0.1 / frequency, footprint.pixel), built_in);
    while strength > 0.0 {
        let found = triplanar(rule, footprint, frequency);
        // The coarse ones give way as their texels grow large on screen.
        strength *= select(1.0, 0.1 + 0.65 * smoothstep(0.0001, 0.0009, frequency * footprint.pixel), frequency < rule.frequency);
        surface.color *= mix(vec3(1.0), found.color * select(1.0, 4.0, built_in), strength);
        surface.height += strength * (found.height - 0.5);
        surface.bump += strength * found.bump;
        surface.roughness *= found.roughness;
        frequency *= 8.0;
        strength = f32(frequency <= rule.frequency) * detail_fade(0.1 / frequency, footprint.pixel);
    }
    return surface;
}

// Patches of light and dark, of lush and dry, and small bumps: from a few steps across to a hillside.
fn macro_variation(footprint: PixelFootprint) -> SurfaceSample {
    if ground.terrain.mode != TEXTURED {
        return SurfaceSample();
    }
    let near = sample_plane(0u, footprint, vec3(3.0, 0.5, 1.0), vec3(-1.0, 0.0, 3.0), 1.0 / 64.0, vec2(0.0));
    let far = sample_plane(0u, footprint, vec3(2.0, 0.0, -3.0), vec3(3.0, 0.5, 2.0), 1.0 / 1024.0, vec2(0.0));
    return SurfaceSample(4.0 * (near.color + far.color) - 2.0, 0.0, 0.4 * near.bump + 0.12 * far.bump, 0.0);
}

// The four rules with the largest shares, the largest first, and the share that none has yet.
struct TopLayers {
    shares: vec4<f32>,
    rules: vec4<u32>,
    bare: f32,
}

fn insert_layer(top: TopLayers, rule: u32, share: f32) -> TopLayers {
    let beaten = vec4(share) > top.shares;
    let moved = vec4(false, beaten.xyz);
    // WebGL2 can select between vectors of floats, but not of integers.
    let rules = vec4<f32>(top.rules);
    return TopLayers(
        select(top.shares, select(vec4(share), top.shares.xxyz, moved), beaten),
        vec4<u32>(select(rules, select(vec4(f32(rule)), rules.xxyz, moved), beaten)),
        top.bare - share,
    );
}

fn blend_layers(inputs: SplatInputs, footprint: PixelFootprint, painted: TopLayers) -> SurfaceSample {
    var top = painted;
    for (var left = ground.terrain.rule_count; left > 0u && top.bare > 0.0; left--) {
        top = insert_layer(top, left - 1u, top.bare * rule_weight(ground.terrain.rules[left - 1u], inputs));
    }
    // Taking the fourth from the others lets it go unseen.
    var rules = top.rules;
    var shares = max(top.shares - max(top.shares.w, 0.03), vec4(1e-3, 0.0, 0.0, 0.0));

    let variation = macro_variation(footprint);
    let tint = palette(inputs.t + 0.02 * inputs.border_noise.x - 0.04 * inputs.concavity);
    let greenness = saturate(1.5 - 1.5 * tint.b / max(tint.g, 1e-3)) * saturate(3.0 * tint.g / max(tint.r, 1e-3) - 2.0);
    // From afar a border is a mixture, and from near one layer lies on the other.
    let sharpness = 1.5 + 4.5 * detail_fade(0.1, footprint.pixel);
    var sum = SurfaceSample();
    var total = 0.0;
    for (var rank = 0; shares[rank] > 0.0; rank++) {
        let rule = ground.terrain.rules[rules[rank]];
        var surface = sample_layer(rule, footprint, tint);
        // Snow and sand are even, and a game's own colours are left nearly as they are.
        let uneven = select(1.0 - 0.85 * saturate(1.8 * mix(rule.tint.g, tint.g, rule.tint.w)), 0.3, rule.kind == OWN);
        let dry = (variation.color.g + 0.3 * inputs.border_noise.y - inputs.concavity) * rule.tint.w * f32(rule.kind != OWN) * greenness;
        surface.color *= max(vec3(0.0), 1.0 + uneven * (0.34 * variation.color.r + dry * vec3(0.42, 0.1, 0.1)));
        surface.bump += variation.bump * f32(rule.kind != OWN);
        let patchy = exp(select(0.9, -0.9, rules[rank] % 2u == 0u) * variation.color.r);
        let weight = pow(shares[rank] / shares.x * patchy * (0.1 + saturate(surface.height)), sharpness) + 1e-20;
        sum = add_weighted(sum, surface, weight);
        total += weight;
    }
    return add_weighted(SurfaceSample(), sum, 1.0 / total);
}
