// The textures of the two layers that lie at a pixel of near ground. Its cost does not depend on how many there are in all.
#define_import_path bevy_fractal_terrain::near_ground

#import bevy_fractal_terrain::{
    ground_bindings::{ground, surface_cache, layer_colors, layer_normals, layer_sampler},
    layers::{
        PixelFootprint, STRATA_RATIO, bump_of, coarse_strata_strength, patch_field, patch_shift, plane_facing,
        plane_projection, read_layer, second_patch_share,
    },
    noise::detail_fade,
    terrain::{PAGE_SIDE, OWN, STRATA, kind_of, mix_stop, slot_of},
}

struct GroundSurface {
    color: vec3<f32>,
    // What to add to the normal.
    bump: vec3<f32>,
    roughness: f32,
    // The share of the built-in rock, less that of a game's own layers.
    kind: f32,
}

// Two rules, and the share of the first.
struct LayerPair {
    rules: vec2<f32>,
    share: f32,
}

// The rules and shares of three texels.
struct Candidates {
    first_rules: vec3<f32>,
    second_rules: vec3<f32>,
    first_shares: vec3<f32>,
    second_shares: vec3<f32>,
}

// Takes the rule with the largest share out, and returns it with its sum over the texels.
fn take_largest(candidates: ptr<function, Candidates>) -> vec2<f32> {
    let left = *candidates;
    let shares = max(left.first_shares, left.second_shares);
    let rules = select(left.second_rules, left.first_rules, left.first_shares >= left.second_shares);
    let rule = select(select(rules.z, rules.y, shares.y >= shares.z), rules.x, shares.x >= max(shares.y, shares.z));
    let first = select(vec3(0.0), left.first_shares, left.first_rules == vec3(rule));
    let second = select(vec3(0.0), left.second_shares, left.second_rules == vec3(rule));
    (*candidates).first_shares -= first;
    (*candidates).second_shares -= second;
    return vec2(rule, dot(first + second, vec3(1.0)));
}

// A sampler cannot filter the numbers of rules, so this does, over the three nearest texels.
fn read_pair(uv: vec2<f32>, layer: i32) -> LayerPair {
    let at = uv * PAGE_SIDE - 0.5;
    let cell = vec2<i32>(floor(at));
    let is_far = fract(at.x) + fract(at.y) > 1.0;
    let sides = select(fract(at), 1.0 - fract(at.yx), is_far);
    let weights = vec3(1.0 - sides.x - sides.y, sides);
    let texels = transpose(mat3x3(
        textureLoad(surface_cache, cell + i32(is_far), layer, 0).rgb,
        textureLoad(surface_cache, cell + vec2(1, 0), layer, 0).rgb,
        textureLoad(surface_cache, cell + vec2(0, 1), layer, 0).rgb,
    ));
    var candidates = Candidates(texels[0], texels[1], weights * texels[2], weights * (1.0 - texels[2]));
    let a = take_largest(&candidates);
    let b = take_largest(&candidates);
    let c = take_largest(&candidates);
    // Taking the third from the others lets it go unseen.
    let top = select(select(a, c, c.y > a.y), b, b.y > max(a.y, c.y));
    let least = min(a.y, min(b.y, c.y));
    let middle = select(select(c, b, (b.y > a.y) != (b.y > c.y)), a, (a.y >= b.y) != (a.y >= c.y));
    return LayerPair(round(255.0 * vec2(top.x, middle.x)), (top.y - least + 1e-4) / (top.y + middle.y - 2.0 * least + 1e-4));
}

fn palette(t: f32) -> vec3<f32> {
    var color = ground.terrain.stops[0].rgb;
    for (var i = 1u; i < ground.terrain.stop_count; i++) {
        color = mix_stop(color, ground.terrain.stops[i - 1u], ground.terrain.stops[i], t);
    }
    return color;
}

// The colour is what to multiply the layer's own by, and `kind` has its height. It takes two taps on each
// of the two planes that face the ground most: two patches of the image, or for rock two scales.
fn sample_layer(rule: u32, footprint: PixelFootprint) -> GroundSurface {
    let slot = slot_of(ground.terrain.layers[rule].packed);
    let frequency = ground.terrain.layers[rule].frequency;
    let is_strata = kind_of(ground.terrain.layers[rule].packed) == STRATA;
    var facing = plane_facing(footprint.normal, is_strata);
    facing *= facing;
    facing *= facing * facing;
    facing = max(facing - max(min(facing.x, min(facing.y, facing.z)), 0.12 * dot(facing, vec3(1.0))), vec3(0.0)) + vec3(0.0, 1e-20, 0.0);
    facing /= dot(facing, vec3(1.0));

    let coarse = frequency / STRATA_RATIO;
    let field = patch_field(footprint.point, select(frequency, coarse, is_strata), slot);
    let scales = vec2(detail_fade(0.1 / frequency, footprint.pixel), coarse_strata_strength(coarse, footprint.pixel));
    let taps = select(vec2(1.0 - second_patch_share(field), second_patch_share(field)), scales, is_strata);
    // A built-in image has a mean of a quarter.
    let gain = select(4.0, 1.0, kind_of(ground.terrain.layers[rule].packed) == OWN);

    var sum = GroundSurface(vec3(1.0), vec3(0.0), 1.0, 0.5);
    // A bit for each plane's two taps. Most pixels need one or two of the six.
    var due = dot(vec3<u32>(facing > vec3(1e-3)), vec3(1u, 4u, 16u)) * dot(vec2<u32>(taps > vec2(0.0)), vec2(1u, 2u));
    for (; due != 0u; due &= due - 1u) {
        let bit = u32(log2(f32(due & (0u - due))) + 0.5);
        let plane = bit / 2u;
        let is_second = bit % 2u == 1u;
        // Beds of rock slide along themselves.
        let shift = select(patch_shift(field, bit % 2u), field * vec2(0.11, 0.02), is_strata);
        let projection = plane_projection(plane, select(frequency, coarse, is_strata && is_second), shift);
        let color = read_layer(layer_colors, layer_sampler, slot, footprint, projection);
        let normal = read_layer(layer_normals, layer_sampler, slot, footprint, projection);
        let weight = select(select(facing.z, facing.y, plane == 1u), facing.x, plane == 0u) * select(taps.x, taps.y, is_second);
        sum.color += weight * (gain * color.rgb - 1.0);
        sum.bump += weight * bump_of(normal, projection);
        sum.roughness += weight * (normal.z - 1.0);
        sum.kind += weight * (color.a - 0.5);
    }
    return sum;
}

// `baked` is the mean colour here, `t` the normalised height, and `variation` the macro variation, from -1 to 1.
fn blend_layers(pair: LayerPair, baked: vec3<f32>, t: f32, variation: f32, footprint: PixelFootprint) -> GroundSurface {
    let tint = palette(t);
    var sum = GroundSurface();
    var mean_tint = vec3(0.0);
    var total = 0.0;
    for (var rank = 0; rank < 1 + i32(pair.share < 0.995); rank++) {
        let rule = u32(select(pair.rules.y, pair.rules.x, rank == 0));
        let share = select(1.0 - pair.share, pair.share, rank == 0);
        let kind = kind_of(ground.terrain.layers[rule].packed);
        let own_tint = mix(ground.terrain.layers[rule].tint.rgb, tint, ground.terrain.layers[rule].tint.w) + 1e-3;
        let layer = sample_layer(rule, footprint);
        // From afar a border is a mixture, and from near the higher layer lies on the other.
        let patchy = exp(select(0.45, -0.45, rule % 2u == 0u) * variation);
        let weight = pow(share, 4.0) * pow(patchy * (0.1 + saturate(layer.kind)), 6.0) + 1e-20;
        sum.color += weight * own_tint * max(layer.color, vec3(0.0));
        sum.bump += weight * layer.bump;
        sum.roughness += weight * layer.roughness * ground.terrain.layers[rule].roughness;
        sum.kind += weight * (f32(kind == STRATA) - f32(kind == OWN));
        mean_tint += share * own_tint;
        total += weight;
    }
    return GroundSurface(sum.color / total * baked / mean_tint, sum.bump / total, sum.roughness / total, sum.kind / total);
}
