// Bends plants in the wind, turns impostors to the viewer, and thins both out with distance.

#import bevy_pbr::{mesh_bindings::mesh, mesh_functions, mesh_view_bindings::view, view_transformations::position_world_to_clip}
#import bevy_fractal_terrain::plant_bindings::{plant, lod_cameras, PlantVarying, SOLID, TUFTS, IMPOSTORS}
#import bevy_fractal_terrain::plant_ground::move_to_ground
#ifdef PREPASS_PIPELINE
#import bevy_render::globals::Globals
@group(0) @binding(1) var<uniform> globals: Globals;
#else
#import bevy_pbr::mesh_view_bindings::globals
#endif

// The bits of a tag above its tint.
const SWAPS: u32 = 0x1000000u;
const THINS: u32 = 0x2000000u;
const PLACEHOLDER: u32 = 0x4000000u;
const FADE_SHIFT: u32 = 27u;
const FADE_STEPS: f32 = 31.0;

// `PlantVertex` in `plant_mesh.rs` explains the fields.
struct Vertex {
    @builtin(instance_index) instance_index: u32,
    @location(0) position: vec3<f32>,
    @location(1) normal: vec4<f32>,
    @location(2) uv: vec2<f32>,
    @location(3) shade: vec4<f32>,
    @location(4) size: f32,
}

fn is_shadow_view() -> bool {
#ifdef PREPASS_PIPELINE
    return any(view.world_position != view.lod_view_world_position);
#else
    return false;
#endif
}

// The w of `camera` is 0, or the distance to the corners of an orthographic view. Such a camera may be
// any way off, so it counts as that far above the middle of what it sees.
fn distance_from(camera: vec4<f32>, back: vec3<f32>, root: vec3<f32>) -> f32 {
    let offset = root - camera.xyz;
    return length(vec4(offset - back * dot(offset, back) * f32(camera.w > 0.0), camera.w));
}

// A shadow view is not told which camera it serves, so it takes the nearest.
fn lod_distance(root: vec3<f32>) -> f32 {
    var nearest = 1e30;
    if is_shadow_view() {
        for (var i = 0; i < i32(textureLoad(lod_cameras, vec2(1, 0), 0).w); i++) {
            nearest = min(nearest, distance_from(textureLoad(lod_cameras, vec2(0, i), 0), textureLoad(lod_cameras, vec2(1, i), 0).xyz, root));
        }
        return nearest;
    }
    let reach = length(1.0 / vec2(view.clip_from_view[0].x, view.clip_from_view[1].y)) * f32(view.clip_from_view[3].w == 1.0);
    return distance_from(vec4(view.world_position, reach), normalize(view.world_from_view[2].xyz), root);
}

// How far the wind moves a point that is this high over its root. Each pace is a whole number of
// turns in the hour after which Bevy's clock starts again.
fn wind_offset(point: vec3<f32>, root: vec3<f32>, height: f32, flutter_weight: f32, time: f32) -> vec3<f32> {
    let beat = time * 0.17453293;
    let along = dot(root, plant.wind) / (length(plant.wind) + 1e-6);
    let gust = sin(0.11 * along - 5.0 * beat + sin(0.05 * (root.x - root.z))) + 0.5 * sin(0.43 * along - 11.0 * beat + 0.3 * root.x);
    let flutter = sin(dot(point, vec3(1.7, 0.9, 1.3)) + vec3(19.0, 14.0, 23.0) * beat);
    let bend = plant.wind * plant.flexibility * height * min(height / plant.extent.y, 2.0) * (0.5 + 0.5 * gust);
    return bend + flutter * flutter_weight * length(plant.wind) * 0.008 * (1.5 + gust) * f32(plant.flexibility > 0.0);
}

// The UV has the corner of the card. The normal has its mirroring, its shape and its stagger.
fn impostor(in: Vertex, root: vec3<f32>, up: vec3<f32>, scale: f32, away: f32) -> PlantVarying {
    var out: PlantVarying;
    let is_orthographic = view.clip_from_view[3].w == 1.0;
    let to_eye = normalize(select(view.world_position - root - up * plant.extent.y * scale, view.world_from_view[2].xyz, is_orthographic));
    let right = normalize(cross(up, to_eye) + 1e-4 * view.world_from_view[0].xyz);
    let rise = abs(dot(to_eye, up));
    let corner = 2.0 * in.uv - 1.0;
    // Those that are left as a wood thins out grow broader, and hide as much.
    let half = vec2(plant.extent.x * (1.0 + 0.5 * away), plant.extent.y * sqrt(1.0 - min(rise * rise, 1.0)) + plant.extent.x * rise);
    var depth = plant.extent.x * (0.2 + 0.8 * rise);
    // A shadow starts behind the crown, so that it does not fall on the card that the viewer sees.
    depth = select(depth, -0.5 * plant.extent.x, is_shadow_view());
    let offset = up * plant.extent.y + right * corner.x * half.x + cross(to_eye, right) * corner.y * half.y + to_eye * depth;
    let column = clamp(round((asin(min(rise, 1.0)) - 0.1) / 0.44 + 0.8 * in.normal.z), 0.0, 3.0);
    out.uv = (vec2(column, round(in.normal.y * 3.0)) + 0.5 + 0.4375 * corner * vec2(in.normal.x, -1.0)) / 4.0;
    out.world_position = vec4(root + offset * scale, 1.0);
    out.earlier_position = out.world_position;
    out.normal = to_eye;
    out.right = vec4(right, in.normal.x);
    return out;
}

@vertex
fn vertex(in: Vertex) -> PlantVarying {
    let world_from_local = mesh_functions::get_world_from_local(in.instance_index);
    let tag = mesh_functions::get_tag(in.instance_index);
    let placed = (world_from_local * vec4(in.position, 1.0)).xyz;
    let up = world_from_local[1].xyz;
    var root = select(placed - up * in.size * f32(plant.mode == TUFTS), world_from_local[3].xyz, plant.mode == SOLID);
    var point = placed;
    var size = 1.0;
    let is_placeholder = (tag & PLACEHOLDER) != 0u;
    if is_placeholder {
        let moved = move_to_ground(root);
        size = moved.w;
        point = root + moved.xyz + (placed - root) * size;
        root += moved.xyz;
    }

    let far = lod_distance(root);
    let swapped = saturate((far - plant.swap_start) / (plant.swap_end - plant.swap_start));
    let left = select(1.0, saturate((plant.thinning_end - far) / (plant.thinning_end - plant.thinning_start)), (tag & THINS) != 0u);
    let grown = size * saturate((1.1 * left - in.shade.w) * 10.0);

    var out: PlantVarying;
    if plant.mode == IMPOSTORS {
        out = impostor(in, root, normalize(up), in.size * length(up) * grown, 1.0 - left);
    } else {
        let height = max(select(in.size * grown, in.position.y, plant.mode == SOLID), 0.0);
        let still = select(root + up * in.size * grown, point, plant.mode == SOLID);
        out.world_position = vec4(still + wind_offset(point, root, height, in.normal.w * grown, globals.time) * length(up), 1.0);
#ifdef MOTION_VECTOR_PREPASS
        out.earlier_position = vec4(still + wind_offset(point, root, height, in.normal.w * grown, globals.time - globals.delta_time) * length(up), 1.0);
#endif
        out.normal = mesh_functions::mesh_normal_local_to_world(in.normal.xyz, in.instance_index);
        out.uv = in.uv;
    }
#ifdef MOTION_VECTOR_PREPASS
    out.earlier_position += mesh_functions::get_previous_world_from_local(in.instance_index) * vec4(in.position, 1.0) - vec4(placed, 1.0);
#endif

    out.dither_range = vec2(0.0, 1.0);
    if (tag & SWAPS) != 0u {
        out.dither_range = select(vec2(0.0, swapped), vec2(swapped, 1.0), plant.mode == SOLID);
    }
    let faded = f32(tag >> FADE_SHIFT) / FADE_STEPS;
    out.dither_range += (out.dither_range.y - out.dither_range.x) * select(vec2(0.0, -faded), vec2(faded, 0.0), is_placeholder);
    let tint = vec3<f32>((vec3(tag) >> vec3(16u, 8u, 0u)) & vec3(255u)) / 128.0;
    // Bark, on the right of the texture, keeps its hue.
    out.shade = 4.0 * in.shade.rgb * select(tint, tint.ggg, in.uv.x > 0.5);
    out.mesh_flags = mesh[in.instance_index].flags;
    out.position = position_world_to_clip(out.world_position.xyz);
    out.unclipped_depth = out.position.z;
#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    out.position.z = min(out.position.z, 1.0);
#endif
    if out.dither_range.x >= out.dither_range.y {
        out.position = vec4(2.0, 2.0, 2.0, 1.0);
    }
    return out;
}
