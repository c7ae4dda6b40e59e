// Reads the detail map of the chunk that is being baked. `DetailMap` in the core explains its rows.
#define_import_path bevy_fractal_terrain::detail_map

#import bevy_fractal_terrain::noise::{value_noise, detail_fade, rotated}

struct DetailMapUniform {
    // A scale and an offset, from samples in the chunk to the map's UVs.
    uvs: vec4<f32>,
    // The heights that the palette runs between, in map units.
    range: vec2<f32>,
    // The share of its rows that its window takes.
    window_share: f32,
    // The size of a tile's texels for the chunk that it was made for, in samples.
    texel_size: f32,
    // 1 if it has rows for a canopy.
    has_canopy: f32,
    // 1 if it is a coarse one of land with rivers.
    lacks_gullies: f32,
    // A bit for each layer that it has paint for.
    painted: u32,
    // A bit for each biome that it has shares of, and its rows of half-size blocks.
    biomes: u32,
    half_block_rows: f32,
    first_height_row: u32,
    // Its texels from one height to the next.
    fineness: u32,
    // The block that has its roads, or 0.
    road_block: f32,
}

// One texel of a tile. Lengths are in samples, from the chunk's corner.
struct TileTexel {
    point: vec2<f32>,
    size: f32,
}

fn mipmap_for(map: texture_2d<f32>, uvs: vec4<f32>, texel: TileTexel) -> f32 {
    return max(log2(texel.size * uvs.x * f32(textureDimensions(map).x)), 0.0);
}

// `block` counts whole windows down the map.
fn read_block(map: texture_2d<f32>, filtering: sampler, info: DetailMapUniform, block: f32, texel: TileTexel) -> vec4<f32> {
    let uv = texel.point * info.uvs.xy + info.uvs.zw + vec2(0.0, block * info.window_share);
    return textureSampleLevel(map, filtering, uv, mipmap_for(map, info.uvs, texel));
}

fn read_detail(map: texture_2d<f32>, filtering: sampler, info: DetailMapUniform, texel: TileTexel) -> vec4<f32> {
    return (read_block(map, filtering, info, 0.0, texel) * 255.0 - 128.0) / 127.0;
}

// The blocks that have every second texel lie two abreast. A read keeps clear of the next one.
fn read_half_block(map: texture_2d<f32>, filtering: sampler, info: DetailMapUniform, block: u32, texel: TileTexel) -> vec4<f32> {
    let size = vec2<f32>(textureDimensions(map));
    let mipmap = max(mipmap_for(map, info.uvs, texel) - 1.0, 0.0);
    let extent = 0.5 * vec2(1.0, info.window_share);
    let margin = 0.5 * exp2(ceil(mipmap)) / size;
    let within = clamp(0.5 * (texel.point * info.uvs.xy + info.uvs.zw) + 0.25 / size, margin, extent - margin);
    return textureSampleLevel(map, filtering, within + extent * vec2(f32(block % 2u), f32(2u + block / 2u)), mipmap);
}

// The colour of the canopy, already multiplied by the share of the ground that it hides, and that share.
fn read_canopy(map: texture_2d<f32>, filtering: sampler, info: DetailMapUniform, texel: TileTexel) -> vec4<f32> {
    let found = read_half_block(map, filtering, info, 0u, texel);
    return info.has_canopy * vec4(found.rgb * found.rgb, found.a);
}

// In a world, the fields of `CoverPoint` in the core: the temperature at the height of the sea, the upland, and two noises.
fn read_cover(map: texture_2d<f32>, filtering: sampler, info: DetailMapUniform, texel: TileTexel) -> vec4<f32> {
    let found = (read_half_block(map, filtering, info, 1u, texel) * 255.0 - 128.0) / 127.0;
    return found * vec4(36.0, 1.0, 2.5, 2.5) + vec4(8.0, 0.0, 0.0, 0.0);
}

// Where a texel lies from the nearest road, as `RoadMap` in the core has it. The first is the way across it, and is
// true on the road; the second is true beside it. Both are in half-widths, and the third is one of those in samples.
fn read_road(map: texture_2d<f32>, filtering: sampler, info: DetailMapUniform, texel: TileTexel) -> vec3<f32> {
    if info.road_block == 0.0 {
        return vec3(4.0, 4.0, 0.0);
    }
    let found = read_block(map, filtering, info, info.road_block, texel);
    let step = 1.0 / (info.uvs.x * f32(textureDimensions(map).x));
    return 4.0 * vec3(length(found.xy * 255.0 - 128.0) / 127.0, found.z, found.w * step);
}

fn load_height(map: texture_2d<f32>, info: DetailMapUniform, at: vec2<f32>) -> f32 {
    let width = textureDimensions(map).x;
    let side = width / info.fineness;
    let inside = vec2<u32>(clamp(at, vec2(0.0), vec2(f32(side - 1u))));
    let index = inside.y * side + inside.x;
    let bytes = vec4<u32>(255.0 * textureLoad(map, vec2(index % width, info.first_height_row + index / width), 0) + 0.5);
    return bitcast<f32>(bytes.x | (bytes.y << 8u) | (bytes.z << 16u) | (bytes.w << 24u));
}

// In map units.
fn read_height(map: texture_2d<f32>, info: DetailMapUniform, texel: TileTexel) -> f32 {
    let at = ((texel.point * info.uvs.xy + info.uvs.zw) * vec2<f32>(textureDimensions(map)) - 0.5) / f32(info.fineness);
    let cell = floor(at);
    let north = mix(load_height(map, info, cell), load_height(map, info, cell + vec2(1.0, 0.0)), fract(at.x));
    return mix(north, mix(load_height(map, info, cell + vec2(0.0, 1.0)), load_height(map, info, cell + 1.0), fract(at.x)), fract(at.y));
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
// look like dunes. Noise stands in for them until the fine map comes. `size` is the samples across one.
fn add_gullies(detail: vec4<f32>, sample: vec2<f32>, size: f32, pixel: f32, amount: f32) -> vec4<f32> {
    let gradient = -detail.xy / sqrt(max(1.0 - dot(detail.xy, detail.xy), 0.004));
    let gullies = ridge_octave(sample, 32.0 * size, pixel, 13u) + 0.6 * ridge_octave(sample, 16.0 * size, pixel, 14u);
    let depth = amount * smoothstep(0.08, 0.5, length(gradient));
    // Gullies run down a slope, so they tilt it only sideways.
    let across = normalize(vec2(-gradient.y, gradient.x) + 1e-6);
    let steeper = gradient * (1.0 + 0.4 * amount) + across * depth * clamp(0.4 * dot(gullies.xy, across), -0.75, 0.75);
    return vec4(-steeper * inverseSqrt(1.0 + dot(steeper, steeper)), detail.z + 0.8 * depth * gullies.z, detail.w);
}
