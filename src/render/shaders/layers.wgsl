// Reads the layers' textures. Lengths are in tiles.
#define_import_path bevy_fractal_terrain::layers

#import bevy_fractal_terrain::noise::{hash, value_noise, detail_fade, rotated}

// Each scale of rock is this many times as large as the last, so that a cliff has beds from any distance.
// Near ground reads the first two, all ground reads the third, and the fourth is baked.
const STRATA_RATIO: f32 = 8.0;
const FAR_STRATA_FREQUENCY: f32 = 0.0625;

struct PixelFootprint {
    point: vec3<f32>,
    dx: vec3<f32>,
    dy: vec3<f32>,
    normal: vec3<f32>,
    // The narrower of its sides.
    pixel: f32,
}

// The axes that an image is laid along, at some images a tile, and what is added to its UVs.
struct Projection {
    right: vec3<f32>,
    down: vec3<f32>,
    frequency: f32,
    shift: vec2<f32>,
}

// The two scales of the patches of light and dark that all ground has: from a few steps across to a hillside.
const NEAR_VARIATION: Projection = Projection(vec3(3.0, 0.5, 1.0), vec3(-1.0, 0.0, 3.0), 0.015625, vec2(0.0));
const FAR_VARIATION: Projection = Projection(vec3(2.0, 0.0, -3.0), vec3(3.0, 0.5, 2.0), 0.0009765625, vec2(0.0));

// On the plane that faces x, y or z.
fn plane_projection(plane: u32, frequency: f32, shift: vec2<f32>) -> Projection {
    let right = select(vec3(1.0, 0.0, 0.0), vec3(0.0, 0.0, 1.0), plane == 0u);
    return Projection(right, select(vec3(0.0, -1.0, 0.0), vec3(0.0, 0.0, 1.0), plane == 1u), frequency, shift);
}

fn read_layer(images: texture_2d_array<f32>, filtering: sampler, slot: u32, footprint: PixelFootprint, projection: Projection) -> vec4<f32> {
    let axes = mat2x3(projection.right, projection.down);
    let uv = footprint.point * axes * projection.frequency + projection.shift;
    return textureSampleGrad(images, filtering, uv, slot, footprint.dx * axes * projection.frequency, footprint.dy * axes * projection.frequency);
}

// What a texel of the layers' normals adds to the normal.
fn bump_of(texel: vec4<f32>, projection: Projection) -> vec3<f32> {
    return projection.right * (2.0 * texel.x - 1.0) - projection.down * (2.0 * texel.y - 1.0);
}

// How much the ground faces each plane. Beds of rock show on gentle slopes too.
fn plane_facing(normal: vec3<f32>, is_strata: bool) -> vec3<f32> {
    return abs(normal) * vec3(1.0, select(1.0, 0.3, is_strata), 1.0);
}

fn main_plane(facing: vec3<f32>) -> u32 {
    return select(select(2u, 0u, facing.x > facing.z), 1u, facing.y > max(facing.x, facing.z));
}

// Noise that cuts the land into patches at its whole numbers. Each moves an image by its own amount, so that no repeat shows.
fn patch_field(point: vec3<f32>, frequency: f32, slot: u32) -> f32 {
    let cells = exp2(round(log2(frequency)) - 1.0);
    return 2.2 * value_noise((rotated(point.xz) + vec2(0.0, point.y)) * cells, max(i32(1024.0 * cells), 1), slot).x;
}

// The share of the second of the two patches at a point.
fn second_patch_share(field: f32) -> f32 {
    return smoothstep(0.35, 0.65, fract(field));
}

fn patch_shift(field: f32, number: u32) -> vec2<f32> {
    return hash(vec2(i32(floor(field)) + i32(number), 0), 5u);
}

// How much a scale of rock shows. The coarse ones give way as their texels grow large on screen.
fn coarse_strata_strength(frequency: f32, pixel: f32) -> f32 {
    return (0.1 + 0.65 * smoothstep(0.0001, 0.0009, frequency * pixel)) * detail_fade(0.1 / frequency, pixel);
}
