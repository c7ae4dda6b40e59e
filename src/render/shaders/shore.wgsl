// What moving water does to the ground. Lengths are in tiles.
#define_import_path bevy_fractal_terrain::shore

#import bevy_fractal_terrain::{layers::PixelFootprint, noise::{value_noise, detail_fade, rotated}}

// How far out to sea a point is. It is a width on the ground, so that a flat shore is not all foam.
fn offshore_distance(depth: f32, normal: vec3<f32>) -> f32 {
    return depth / clamp(length(normal.xz), 0.03, 0.5);
}

// Small waves that run up the shore. `threads` is the pattern of the foam.
fn shore_foam(offshore: f32, threads: f32, footprint: PixelFootprint, time: f32) -> f32 {
    let phase = fract(offshore * 1.1 + time * 0.15 + value_noise(footprint.point.xz * 0.125, 128, 7u).x);
    let wave = smoothstep(0.0, 0.05, phase) * (1.0 - smoothstep(0.05, 0.5, phase)) * (1.0 - smoothstep(0.2, 2.0, offshore));
    let amount = max(0.8 * wave, 0.95 - smoothstep(0.0, 0.25, offshore));
    return 0.7 * smoothstep(0.0, 0.5, threads + amount - 1.0) * detail_fade(0.6, footprint.pixel);
}

// The net of light that ripples throw on a shallow bed.
fn caustics(footprint: PixelFootprint, time: f32) -> f32 {
    let drift = time * 0.64 / 2.25;
    let warp = value_noise(footprint.point.xz * 4.0 + drift, 1024, 8u);
    let net = 1.0 - abs(value_noise(rotated(footprint.point.xz) * 2.0 - drift + 0.6 * warp, 1024, 9u).x);
    return (pow(net, 10.0) - 0.15) * detail_fade(0.1, footprint.pixel);
}
