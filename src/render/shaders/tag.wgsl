// What `tag.rs` packs into each mesh's tag.
#define_import_path bevy_fractal_terrain::tag

const FADE_STEPS: u32 = 127u;
const EARLIER_FADE_SHIFT: u32 = 7u;
const MORPHS_SHIFT: u32 = 14u;
const SUN_ELEVATION_SHIFT: u32 = 16u;
const SUN_AZIMUTH_SHIFT: u32 = 24u;

// The share of the fade that is left, in this frame and in the one before.
fn fade_left(tag: u32) -> vec2<f32> {
    return vec2(f32(tag & FADE_STEPS), f32((tag >> EARLIER_FADE_SHIFT) & FADE_STEPS)) / f32(FADE_STEPS);
}

// The same for the mesh's shape, which may have had its morph in an earlier fade.
fn morph_left(tag: u32) -> vec2<f32> {
    return fade_left(tag) * f32((tag >> MORPHS_SHIFT) & 1u);
}

fn sun_direction(tag: u32) -> vec3<f32> {
    let azimuth = f32(tag >> SUN_AZIMUTH_SHIFT) / 256.0 * 6.2831853;
    let elevation = f32((tag >> SUN_ELEVATION_SHIFT) & 255u) / 255.0 * 1.5707963;
    return vec3(cos(azimuth) * cos(elevation), sin(elevation), sin(azimuth) * cos(elevation));
}
