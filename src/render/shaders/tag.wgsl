// What `tag.rs` packs into each mesh's tag.
#define_import_path bevy_fractal_terrain::tag

// The share of the fade that is left, in this frame and in the one before.
fn fade_left(tag: u32) -> vec2<f32> {
    return vec2(f32(tag & 127u), f32((tag >> 7u) & 127u)) / 127.0;
}

// The same for the mesh's shape, which may have had its morph in an earlier fade.
fn morph_left(tag: u32) -> vec2<f32> {
    return fade_left(tag) * f32((tag >> 14u) & 1u);
}

fn way_to_sun(tag: u32) -> vec3<f32> {
    let turn = f32(tag >> 24u) / 256.0 * 6.2831853;
    let height = f32((tag >> 16u) & 255u) / 255.0 * 1.5707963;
    return vec3(cos(turn) * cos(height), sin(height), sin(turn) * cos(height));
}
