// Value noise that repeats, so that its coordinates can stay small.
#define_import_path bevy_fractal_terrain::noise

// Two unrelated values in [-1, 1].
fn dice(cell: vec2<i32>, salt: u32) -> vec2<f32> {
    var bits = u32(cell.x) * 0x9e3779b1u + u32(cell.y) * 0x85ebca77u + salt;
    bits = (bits ^ (bits >> 15u)) * 0x2c1b3c6du;
    bits = (bits ^ (bits >> 13u)) * 0x297a2d39u;
    return vec2(f32(bits >> 16u), f32(bits & 0xffffu)) / 32768.0 - 1.0;
}

// `period` is a power of two of cells.
fn smooth_dice(at: vec2<f32>, period: i32, salt: u32) -> vec2<f32> {
    let low = vec2<i32>(floor(at)) & vec2(period - 1);
    let high = (low + 1) & vec2(period - 1);
    let share = smoothstep(vec2(0.0), vec2(1.0), fract(at));
    let near = mix(dice(low, salt), dice(vec2(high.x, low.y), salt), share.x);
    return mix(near, mix(dice(vec2(low.x, high.y), salt), dice(high, salt), share.x), share.y);
}

// 1 while cells of this size are some pixels wide, and 0 once they would flicker.
fn showing(size: f32, pixel: f32) -> f32 {
    return 1.0 - smoothstep(0.25, 0.8, pixel / size);
}

// A turn made of whole numbers hides a lattice's axes, and keeps its period.
fn turned(at: vec2<f32>) -> vec2<f32> {
    return vec2(2.0 * at.x + at.y, 2.0 * at.y - at.x);
}

// The twin of `ragged` in the core. Lengths are in samples.
fn ragged(point: vec2<f32>, pixel: f32) -> vec2<f32> {
    let at = turned(point);
    return 0.6 * showing(128.0, 2.0 * pixel) * smooth_dice(at / 128.0, 32, 128u)
        + 0.5 * showing(32.0, 2.0 * pixel) * smooth_dice(at / 32.0, 128, 32u)
        + 0.4 * showing(8.0, 2.0 * pixel) * smooth_dice(at / 8.0, 512, 8u)
        + 0.25 * showing(2.0, 2.0 * pixel) * smooth_dice(at / 2.0, 2048, 2u);
}

// Lace in [0, 1] for foam. Lengths are in tiles.
fn lace(point: vec2<f32>, pixel: f32) -> f32 {
    let warp = smooth_dice(point * 2.0, 2048, 1u);
    let threads = abs(smooth_dice(turned(point) * 3.0 + warp, 1024, 2u).x);
    let bubbles = smooth_dice(turned(point) * 20.0, 4096, 3u).x;
    return mix(0.5, saturate(0.9 - 1.2 * threads + 0.25 * bubbles * showing(0.03, pixel)), showing(0.2, pixel));
}
