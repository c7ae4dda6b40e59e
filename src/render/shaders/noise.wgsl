// Value noise that repeats, so that its coordinates can stay small.
#define_import_path bevy_fractal_terrain::noise

// Two unrelated values in [-1, 1].
fn hash(cell: vec2<i32>, salt: u32) -> vec2<f32> {
    var bits = u32(cell.x) * 0x9e3779b1u + u32(cell.y) * 0x85ebca77u + salt;
    bits = (bits ^ (bits >> 15u)) * 0x2c1b3c6du;
    bits = (bits ^ (bits >> 13u)) * 0x297a2d39u;
    return vec2(f32(bits >> 16u), f32(bits & 0xffffu)) / 32768.0 - 1.0;
}

// `period` is a power of two of cells.
fn value_noise(at: vec2<f32>, period: i32, salt: u32) -> vec2<f32> {
    let low = vec2<i32>(floor(at)) & vec2(period - 1);
    let high = (low + 1) & vec2(period - 1);
    let share = smoothstep(vec2(0.0), vec2(1.0), fract(at));
    let near = mix(hash(low, salt), hash(vec2(high.x, low.y), salt), share.x);
    return mix(near, mix(hash(vec2(low.x, high.y), salt), hash(high, salt), share.x), share.y);
}

// From 0 to 1, and evenly spread over any few pixels.
fn dither(pixel: vec2<f32>) -> f32 {
    return fract(dot(floor(pixel), vec2(0.7548777, 0.5698403)));
}

// 1 while cells of this size are some pixels wide, and 0 once they would flicker.
fn detail_fade(size: f32, pixel: f32) -> f32 {
    return 1.0 - smoothstep(0.25, 0.8, pixel / size);
}

// A turn made of whole numbers hides a lattice's axes, and keeps its period.
fn rotated(at: vec2<f32>) -> vec2<f32> {
    return vec2(2.0 * at.x + at.y, 2.0 * at.y - at.x);
}

// The twin of `border_noise` in the core. Lengths are in samples.
fn border_noise(point: vec2<f32>, pixel: f32) -> vec2<f32> {
    let at = rotated(point);
    return 0.6 * detail_fade(128.0, 2.0 * pixel) * value_noise(at / 128.0, 32, 128u)
        + 0.5 * detail_fade(32.0, 2.0 * pixel) * value_noise(at / 32.0, 128, 32u)
        + 0.4 * detail_fade(8.0, 2.0 * pixel) * value_noise(at / 8.0, 512, 8u)
        + 0.25 * detail_fade(2.0, 2.0 * pixel) * value_noise(at / 2.0, 2048, 2u);
}

// A pattern of threads in [0, 1] for foam. Lengths are in tiles.
fn foam_noise(point: vec2<f32>, pixel: f32) -> f32 {
    let warp = value_noise(point * 2.0, 2048, 1u);
    let threads = abs(value_noise(rotated(point) * 3.0 + warp, 1024, 2u).x);
    let bubbles = value_noise(rotated(point) * 20.0, 4096, 3u).x;
    return mix(0.5, saturate(0.9 - 1.2 * threads + 0.25 * bubbles * detail_fade(0.03, pixel)), detail_fade(0.2, pixel));
}
