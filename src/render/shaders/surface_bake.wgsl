// Works out all that is the same in every frame about one chunk: which layers lie where, and its colour from afar.
// `surface_cache.rs` says what a tile holds.

#import bevy_fractal_terrain::{
    detail_map::{DetailMapUniform, TileTexel, add_gullies, read_block, read_canopy, read_cover, read_detail, read_half_block, read_height, read_road},
    layers::{
        PixelFootprint, FAR_STRATA_FREQUENCY, FAR_VARIATION, NEAR_VARIATION, STRATA_RATIO, bump_of, main_plane,
        patch_field, patch_shift, plane_facing, plane_projection, read_layer, second_patch_share,
    },
    noise::{border_noise, detail_fade, dither, rotated, value_noise},
    terrain::{
        RuleLayer, TerrainUniform, FIRST_PAINT, OWN, STRATA, TEXTURED, TILE_BORDER, TILE_SIDE, dampness, kind_of,
        mix_stop, slot_of, spread_of, unevenness, wet_shade,
    },
}

// The twin of `SplatRule` in the core.
struct SplatRule {
    heights: vec4<f32>,
    slopes: vec4<f32>,
    above_fresh_water: vec2<f32>,
    above_sea: vec2<f32>,
    concavity_height: f32,
    concavity_slope: f32,
    noise_height: f32,
    noise_slope: f32,
    // The weights of the broad noise, the upland and the concavity, and the edge.
    patches: vec4<f32>,
}

struct RulesUniform {
    rules: array<SplatRule, 170>,
    // The first of each biome's rules, and the one after its last. These go by temperature.
    biomes: array<vec4<u32>, 16>,
    // The first that holds in every biome.
    first_shared: u32,
    count: u32,
    // Degrees Celsius for a height of 1.
    cooling: f32,
}

struct TileUniform {
    // At the start of a fade, and at its end.
    earlier: DetailMapUniform,
    current: DetailMapUniform,
    // The chunk's corner, within the periods of the noise and of the textures.
    first_sample: vec2<f32>,
    first_repeat: vec2<f32>,
    // In samples.
    texel_size: f32,
    gully_size: f32,
    height_scale: f32,
    fade_left: f32,
}

@group(0) @binding(0) var<uniform> terrain: TerrainUniform;
@group(0) @binding(1) var<uniform> tile: TileUniform;
@group(0) @binding(2) var earlier_detail_map: texture_2d<f32>;
@group(0) @binding(3) var detail_map: texture_2d<f32>;
@group(0) @binding(4) var map_sampler: sampler;
@group(0) @binding(5) var layer_colors: texture_2d_array<f32>;
@group(0) @binding(6) var layer_normals: texture_2d_array<f32>;
@group(0) @binding(7) var layer_sampler: sampler;
@group(0) @binding(8) var<uniform> splat: RulesUniform;

// How strongly the coarsest beds of rock show.
const BAKED_STRATA: f32 = 0.7;

struct TileVertex {
    @builtin(position) position: vec4<f32>,
    // Those of `TileTexel`.
    @location(0) texel: vec3<f32>,
}

struct TileOutput {
    @location(0) first: vec4<f32>,
    @location(1) second: vec4<f32>,
}

// The twin of `SplatInputs` in the core.
struct SplatInputs {
    t: f32,
    slope: f32,
    concavity: f32,
    above_fresh_water: f32,
    above_sea: f32,
    noise: vec2<f32>,
    // As `read_cover` gives it, but with the temperature on the ground.
    cover: vec4<f32>,
}

// The four rules with the largest shares, the largest first, and the share that none has yet.
struct TopLayers {
    shares: vec4<f32>,
    rules: vec4<f32>,
    bare: f32,
    painted: f32,
}

// The vertex index carries the mipmap.
@vertex
fn vertex(@builtin(vertex_index) index: u32) -> TileVertex {
    let corner = vec2(f32((index % 3u) & 1u) * 2.0, f32((index % 3u) & 2u));
    let texel = vec3(corner * TILE_SIDE - TILE_BORDER - 0.5, f32(1u << (index / 3u))) * tile.texel_size;
    return TileVertex(vec4(corner * vec2(2.0, -2.0) + vec2(-1.0, 1.0), 0.0, 1.0), texel);
}

// The twin of `SplatRule::weight` in the core.
fn rule_weight(number: u32, inputs: SplatInputs) -> f32 {
    let rule = splat.rules[number];
    let t = select(inputs.t, inputs.cover.x, number < splat.first_shared) + rule.concavity_height * inputs.concavity + rule.noise_height * inputs.noise.x;
    let slope = inputs.slope + rule.concavity_slope * inputs.concavity + rule.noise_slope * inputs.noise.y;
    let shores = vec2(inputs.above_fresh_water, inputs.above_sea) * max(1.0 + 0.5 * inputs.noise.x, 0.7);
    let starts = smoothstep(vec2(rule.heights.x, rule.slopes.x), vec2(rule.heights.y, rule.slopes.y), vec2(t, slope));
    let ends = 1.0 - smoothstep(vec4(rule.heights.z, rule.slopes.z, rule.above_fresh_water.x, rule.above_sea.x), vec4(rule.heights.w, rule.slopes.w, rule.above_fresh_water.y, rule.above_sea.y), vec4(t, slope, shores));
    let fine = sign(rule.patches.x) * sqrt(max(1.0 - rule.patches.x * rule.patches.x, 0.0));
    let sum = dot(rule.patches, vec4(inputs.cover.z, inputs.cover.y - 0.4, inputs.concavity, -1.0)) + fine * inputs.cover.w;
    return starts.x * starts.y * ends.x * ends.y * ends.z * ends.w * smoothstep(-0.07, 0.07, sum / spread_of(terrain.layers[number].packed) + 0.13 * inputs.noise.y);
}

fn insert_layer(top: TopLayers, rule: u32, share: f32) -> TopLayers {
    let beaten = vec4(share) > top.shares;
    let moved = vec4(false, beaten.xyz);
    return TopLayers(
        select(top.shares, select(vec4(share), top.shares.xxyz, moved), beaten),
        select(top.rules, select(vec4(f32(rule)), top.rules.xxyz, moved), beaten),
        top.bare - share,
        top.painted,
    );
}

// Shares out so much of the ground among a run of rules, the last first.
fn insert_rules(before: TopLayers, run: vec2<u32>, share: f32, inputs: SplatInputs) -> TopLayers {
    var top = before;
    let least_bare = top.bare - share;
    for (var left = run.y; left > run.x && top.bare > least_bare; left--) {
        top = insert_layer(top, left - 1u, (top.bare - least_bare) * rule_weight(left - 1u, inputs));
    }
    return top;
}

// The number of the lowest bit that is set.
fn first_bit(bits: u32) -> u32 {
    return u32(log2(f32(bits & (0u - bits))) + 0.5);
}

// Paint comes first, and the rules share out what it leaves bare. Those of a biome come last.
// `contrast` narrows the paint's soft borders.
fn rank_layers(inputs: SplatInputs, texel: TileTexel, contrast: f32) -> TopLayers {
    var top = TopLayers(vec4(0.0), vec4(0.0), 1.0, 0.0);
    var shares = vec4(0.0);
    var count = 0u;
    for (var left = tile.current.painted; left != 0u; left &= left - 1u) {
        if count % 4u == 0u {
            shares = read_block(detail_map, map_sampler, tile.current, 1.0 + 0.5 * tile.current.half_block_rows + f32(count / 4u), texel);
        }
        top = insert_layer(top, FIRST_PAINT + first_bit(left), saturate((shares[count % 4u] - 0.5) * contrast + 0.5));
        count++;
    }
    top.painted = 1.0 - top.bare;
    top = insert_rules(top, vec2(splat.first_shared, splat.count), top.bare, inputs);
    let bare = top.bare;
    let biomes = tile.current.biomes;
    shares = vec4(1.0);
    count = 0u;
    for (var left = biomes; left != 0u; left &= left - 1u) {
        if count % 4u == 0u && (biomes & (biomes - 1u)) != 0u {
            shares = read_half_block(detail_map, map_sampler, tile.current, 2u + count / 4u, texel);
        }
        top = insert_rules(top, splat.biomes[first_bit(left)].xy, bare * shares[count % 4u], inputs);
        count++;
    }
    // Taking the fourth from the others lets it go unseen.
    top.shares = max(top.shares - max(top.shares.w, 0.03), vec4(1e-3, 0.0, 0.0, 0.0));
    return top;
}

fn palette(t: f32) -> vec3<f32> {
    var color = terrain.stops[0].rgb;
    for (var i = 1u; i < terrain.stop_count; i++) {
        color = mix_stop(color, terrain.stops[i - 1u], terrain.stops[i], t);
    }
    return color;
}

// A game's own image, in the same patches as near ground has.
fn own_color(rule: RuleLayer, footprint: PixelFootprint) -> vec3<f32> {
    let plane = main_plane(plane_facing(footprint.normal, false));
    let field = patch_field(footprint.point, rule.frequency, slot_of(rule.packed));
    let first = read_layer(layer_colors, layer_sampler, slot_of(rule.packed), footprint, plane_projection(plane, rule.frequency, patch_shift(field, 0u)));
    let second = read_layer(layer_colors, layer_sampler, slot_of(rule.packed), footprint, plane_projection(plane, rule.frequency, patch_shift(field, 1u)));
    return mix(first.rgb, second.rgb, second_patch_share(field));
}

fn greenness(color: vec3<f32>) -> f32 {
    return saturate(1.5 - 1.5 * color.b / max(color.g, 1e-3)) * saturate(3.0 * color.g / max(color.r, 1e-3) - 2.0);
}

// What level beds of paler and darker rock multiply a colour by. `blur` is the height that one texel spans. Both are in tiles.
fn band_tint(height: f32, blur: f32) -> vec3<f32> {
    let thick = value_noise(vec2(height / 7.0, 0.5), 256, 15u) * detail_fade(7.0, 0.6 * blur);
    let thin = value_noise(vec2(height / 1.3, 0.5), 256, 16u).x * detail_fade(1.3, 0.6 * blur);
    let pale = smoothstep(0.15, 0.55, thick.x + 0.45 * thin);
    let dark = smoothstep(-0.1, -0.6, thick.x + 0.3 * thin);
    return mix(mix(vec3(1.0), vec3(1.35, 2.1, 2.7), pale), vec3(0.62, 0.55, 0.7), dark) * (1.0 + 0.2 * thin + 0.1 * thick.y);
}

// The crowns of a wood, over ground of this colour.
fn apply_canopy(color: vec3<f32>, canopy: vec4<f32>, footprint: PixelFootprint) -> vec3<f32> {
    let at = rotated(footprint.point.xz);
    let lumps = 0.5 * detail_fade(2.0, footprint.pixel) * value_noise(at / 4.0, 256, 11u).x + 0.3 * detail_fade(8.0, footprint.pixel) * value_noise(at / 16.0, 64, 12u).x;
    return color * (1.0 - canopy.a) + canopy.rgb * (1.08 + lumps);
}

// What a road multiplies the ground's colour by: pale where wheels have worn it, dark along its edges, and dry on its verge.
fn road_tint(road: vec3<f32>, painted: f32, blur: f32, noise: f32) -> vec3<f32> {
    let sharpness = saturate(1.5 - 2.0 * blur / max(road.z, 1e-3));
    // From afar a road is narrower than a texel, and only its paint says where it is.
    let on_road = mix(painted * saturate(4.0 * road.z), 1.0 - smoothstep(0.95, 1.15, road.y), sharpness);
    let tracks = 1.0 - smoothstep(0.08, 0.34, abs(road.x - 0.4));
    let wear = mix(0.7, 0.55 * tracks * (1.0 + 0.3 * noise) - 0.2 * smoothstep(0.7, 1.0, road.x), sharpness);
    let verge = (1.0 - on_road) * (1.0 - smoothstep(1.4, 2.2 + 0.5 * clamp(noise, -1.0, 1.0), road.y));
    return (1.0 + on_road * (0.2 + wear)) * mix(vec3(1.0), vec3(1.2, 1.13, 1.15), verge);
}

fn signed_texel(value: vec4<f32>) -> vec4<f32> {
    return (clamp(value, vec4(-1.0), vec4(1.0)) * 127.0 + 128.0) / 255.0;
}

// Roots give dark colours more steps, and dither hides those.
fn color_texel(color: vec3<f32>, texel: TileTexel) -> vec3<f32> {
    return sqrt(max(color, vec3(0.0))) + (dither(texel.point / texel.size + 0.2) - 0.5) / 255.0;
}

fn bake_texel(texel: TileTexel) -> TileOutput {
    // A chunk that splits gains its finer patterns over the fade, and one that merges loses them.
    let blur = max(texel.size, mix(tile.current.texel_size, tile.earlier.texel_size, tile.fade_left));
    let sample = tile.first_sample + texel.point;
    var detail = read_detail(detail_map, map_sampler, tile.current, texel);
    var canopy = read_canopy(detail_map, map_sampler, tile.current, texel);
    var cover = read_cover(detail_map, map_sampler, tile.current, texel);
    var height = read_height(detail_map, tile.current, texel);
    if tile.fade_left > 0.0 {
        cover = mix(cover, read_cover(earlier_detail_map, map_sampler, tile.earlier, texel), tile.fade_left * f32(tile.earlier.biomes != 0u));
        height = mix(height, read_height(earlier_detail_map, tile.earlier, texel), tile.fade_left);
        detail = mix(detail, read_detail(earlier_detail_map, map_sampler, tile.earlier, texel), tile.fade_left);
        canopy = mix(canopy, read_canopy(earlier_detail_map, map_sampler, tile.earlier, texel), tile.fade_left);
    }
    let lacks_gullies = mix(tile.current.lacks_gullies, tile.earlier.lacks_gullies, tile.fade_left);
    if lacks_gullies > 0.0 {
        detail = add_gullies(detail, sample, tile.gully_size, 0.4 * blur, lacks_gullies);
        canopy *= 1.0 - lacks_gullies * smoothstep(0.56, 0.66, length(detail.xy));
    }
    let normal = normalize(vec3(detail.x, sqrt(max(1.0 - dot(detail.xy, detail.xy), 0.004)), detail.y));
    let range = mix(tile.current.range, tile.earlier.range, tile.fade_left);
    let inputs = SplatInputs(
        select(0.0, (height - range.x) / (range.y - range.x), range.y > range.x),
        degrees(acos(min(normal.y, 1.0))),
        detail.z,
        detail.w,
        min((height * tile.height_scale - terrain.sea_height) / terrain.spacing, 1e9),
        border_noise(sample, 0.5 * blur),
        vec4(cover.x - splat.cooling * height + 0.8 * cover.z + 0.45 * cover.w, cover.yzw),
    );
    let road = read_road(detail_map, map_sampler, tile.current, texel);
    let top = rank_layers(inputs, texel, mix(max(1.3 / texel.size, 1.0), 1.0, smoothstep(2.2, 3.4, road.y)));
    canopy *= 1.0 - saturate(top.painted) * f32(tile.current.road_block != 0.0);

    let tiles_per_sample = terrain.spacing / terrain.tile_size;
    let across = tile.first_repeat + texel.point * tiles_per_sample;
    let side = 0.7 * blur * tiles_per_sample;
    let rises = -side * normal.xz / max(normal.y, 0.3);
    let point = vec3(across.x, height * tile.height_scale / terrain.tile_size, across.y);
    let footprint = PixelFootprint(point, vec3(side, rises.x, 0.0), vec3(0.0, rises.y, side), normal, side);
    let textured = f32(terrain.mode == TEXTURED);
    // Lightness in x, and dryness in y.
    let near_variation = textured * (4.0 * read_layer(layer_colors, layer_sampler, 0u, footprint, NEAR_VARIATION).xy - 1.0);
    let far_variation = textured * (4.0 * read_layer(layer_colors, layer_sampler, 0u, footprint, FAR_VARIATION).xy - 1.0);
    let variation = near_variation + far_variation;
    let beds = plane_projection(main_plane(plane_facing(normal, true)), FAR_STRATA_FREQUENCY / STRATA_RATIO, vec2(0.0));
    let strata = mix(vec3(1.0), 4.0 * read_layer(layer_colors, layer_sampler, terrain.strata_slot, footprint, beds).rgb, textured * BAKED_STRATA);

    let tint = palette(inputs.t + 0.02 * inputs.noise.x - 0.04 * inputs.concavity);
    let dryness = variation.y + 0.3 * inputs.noise.y - inputs.concavity;
    let bands = band_tint(point.y + 0.12 * inputs.noise.x, length(rises));
    let patchy = exp((1.8 * (top.rules.xyz % 2.0) - 0.9) * variation.x);
    var weights = pow(top.shares.xyz / top.shares.x * patchy + 1e-9, vec3(1.5));
    weights /= dot(weights, vec3(1.0));
    var color = vec3(0.0);
    var kinds = vec2(0.0);
    for (var rank = 0; rank < 3 && top.shares[rank] > 0.0; rank++) {
        let rule = terrain.layers[u32(top.rules[rank])];
        let kind = kind_of(rule.packed);
        let is_own = f32(kind == OWN);
        var layer = mix(rule.tint.rgb, tint, rule.tint.w);
        layer *= max(vec3(0.0), 1.0 + unevenness(layer, is_own) * (0.34 * far_variation.x + dryness * greenness(layer) * select(rule.tint.w, 1.0 - is_own, tile.current.biomes != 0u) * vec3(0.42, 0.1, 0.1)));
        layer *= mix(vec3(1.0), bands, rule.bands);
        layer *= select(vec3(1.0), strata, kind == STRATA);
#ifndef NEAR_TILE
        if kind == OWN {
            layer *= own_color(rule, footprint);
        }
#endif
        color += weights[rank] * layer;
        kinds += weights[rank] * vec2(f32(kind == STRATA), is_own);
    }
    color *= road_tint(road, saturate(top.painted), blur, inputs.noise.y);

#ifdef NEAR_TILE
    let pair = weights.xy * max(1.0 - top.shares.z / (top.shares.xy + 1e-9), vec2(1e-4, 0.0));
    return TileOutput(vec4(color_texel(color, texel), signed_texel(detail).w), vec4(top.rules.xy / 255.0, pair.x / (pair.x + pair.y), 1.0));
#else
    // The ground shader darkens the sea's shore, since the mesh says just where that is.
    let bank = inputs.above_fresh_water * tiles_per_sample;
    color *= mix(1.0, wet_shade(dampness(bank, inputs.noise.y, tiles_per_sample), bank, 0.0), smoothstep(0.0, 0.25, inputs.above_sea));
    let mottling = read_layer(layer_normals, layer_sampler, 0u, footprint, FAR_VARIATION);
    let rock = read_layer(layer_normals, layer_sampler, terrain.strata_slot, footprint, beds);
    let bump = textured * (0.033 * unevenness(color, 0.0) * (1.0 - kinds.y) * bump_of(mottling, FAR_VARIATION) + BAKED_STRATA * kinds.x * bump_of(rock, beds));
    let shape = signed_texel(vec4(normalize(normal + bump - normal * dot(bump, normal)).xz, detail.z, (kinds.x - kinds.y) * (1.0 - canopy.a)));
    return TileOutput(vec4(shape.xyz, canopy.a), vec4(color_texel(apply_canopy(color, canopy, footprint), texel), shape.w));
#endif
}

// A chunk that splits by several levels starts as the blend of its parent's texels that was on show, or its
// layers' borders would turn sharp in one frame. The numbers in a near tile cannot be blended.
@fragment
fn fragment(in: TileVertex) -> TileOutput {
    let coarse = max(tile.earlier.texel_size, tile.current.texel_size);
    var coarseness = select(1.0 - tile.fade_left, tile.fade_left, tile.earlier.texel_size == coarse) * f32(coarse > 3.0 * in.texel.z);
#ifdef NEAR_TILE
    coarseness = 0.0;
#endif
    let within = select(vec2(0.0), fract(in.texel.xy / coarse), coarseness > 0.0);
    var sum = TileOutput();
    for (var tap = 0u; tap < select(1u, 4u, coarseness > 0.0); tap++) {
        let corner = vec2(f32(tap % 2u), f32(tap / 2u));
        let weights = 1.0 - abs(corner - within);
        let texel = bake_texel(TileTexel(in.texel.xy + coarseness * coarse * (corner - within), in.texel.z));
        sum = TileOutput(sum.first + weights.x * weights.y * texel.first, sum.second + weights.x * weights.y * texel.second);
    }
    return sum;
}
