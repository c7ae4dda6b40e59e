// Finds the ground under a placeholder. `clipmap.rs` explains the texture.
#define_import_path bevy_fractal_terrain::plant_ground

#import bevy_fractal_terrain::plant_bindings::{plant, clipmap}

const RADIUS: f32 = 64.0;
const SIDE: i32 = 129;

fn clipmap_height(texel: vec2<i32>) -> f32 {
    let ends = textureLoad(clipmap, texel, 0).xy;
    return mix(ends.x, ends.y, plant.ground.morph_left);
}

// The way from a root to the ground. In w, its size: 1, or down to 0 where its kind could not grow.
fn move_to_ground(root: vec3<f32>) -> vec4<f32> {
    let point = (plant.ground.clipmap_from_world * vec4(root, 1.0)).xyz;
    let from_center = max(abs(point.x), abs(point.z)) / (plant.ground.finest_step * (RADIUS - 1.0));
    // An `if` on this crashes Mesa 22.3's software driver.
    let needed = ceil(log2(max(from_center, 1.0)));
    let square = min(needed, f32(i32(textureDimensions(clipmap).y) / SIDE - 1));
    let spacing = plant.ground.finest_step * exp2(square);
    let at = clamp(point.xz / spacing + RADIUS, vec2(0.0), vec2(2.0 * RADIUS - 1.0));
    let cell = vec2<i32>(floor(at)) + vec2(0, i32(square) * SIDE);
    // The cell is cut along the same diagonal as those of a chunk.
    let is_far = fract(at.x) + fract(at.y) > 1.0;
    let corner = clipmap_height(cell + i32(is_far));
    let sides = vec2(clipmap_height(cell + vec2(1, 0)), clipmap_height(cell + vec2(0, 1)));
    let rises = select(sides, sides.yx, is_far) - corner;
    let height = corner + dot(rises, select(fract(at), 1.0 - fract(at), is_far));

    let limits = plant.ground.heights;
    let room = min(height - limits.x, 0.1 * (limits.y - height)) / (0.006 * (limits.y - limits.x) + 1e-9);
    let flatness = 6.0 - 6.0 * length(rises) / (spacing * plant.ground.steepest);
    let size = saturate(room) * saturate(flatness) * f32(needed == square);
    return vec4(plant.ground.up * select(0.0, height - point.y, size > 0.0), size);
}
