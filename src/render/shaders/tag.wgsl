// What `tag.rs` packs into each mesh's tag.
#define_import_path bevy_fractal_terrain::tag

const FADE_STEPS: u32 = 127u;
const EARLIER_FADE_SHIFT: u32 = 7u;
const MORPHS_SHIFT: u32 = 14u;
const LOD_SHIFT: u32 = 15u;
const SLOT_SHIFT: u32 = 20u;

// The share of the fade that is left, in this frame and in the one before.
fn fade_left(tag: u32) -> vec2<f32> {
    return vec2(f32(tag & FADE_STEPS), f32((tag >> EARLIER_FADE_SHIFT) & FADE_STEPS)) / f32(FADE_STEPS);
}

// The same for the mesh's shape, which may have had its morph in an earlier fade.
fn morph_left(tag: u32) -> vec2<f32> {
    return fade_left(tag) * f32((tag >> MORPHS_SHIFT) & 1u);
}

// In samples.
fn chunk_width(tag: u32) -> f32 {
    return 64.0 * f32(1u << ((tag >> LOD_SHIFT) & 31u));
}

// The chunk's first slot in the surface cache, or -1.
fn cache_slot(tag: u32) -> i32 {
    return i32(tag >> SLOT_SHIFT) - 1;
}
