// Morphs ground and water, in every kind of pass. Only passes that shade the ground read its material.

#import bevy_pbr::{mesh_bindings::mesh, mesh_functions, view_transformations::position_world_to_clip}
#import bevy_fractal_terrain::{
    tag::{cache_slot, chunk_width, fade_left, morph_left},
    terrain::{PAGE_SIDE, PAGE_TILES, TILE_BORDER, TILE_SIDE, TILE_TEXELS},
    varying::SurfaceVarying,
}
#ifdef SHADES_GROUND
#import bevy_fractal_terrain::ground_bindings::ground
#endif
#ifdef PREPASS_PIPELINE
#import bevy_pbr::prepass_io::Vertex
#else
#import bevy_pbr::forward_io::Vertex
#endif

// The UVs of a chunk's corner in this slot, and the first of its two layers.
fn slot_place(slot: u32) -> vec3<f32> {
    let tile = vec2(slot, slot / PAGE_TILES) % PAGE_TILES;
    return vec3((vec2<f32>(tile) * TILE_SIDE + TILE_BORDER + 0.5) / PAGE_SIDE, f32(slot / (PAGE_TILES * PAGE_TILES) * 2u));
}

@vertex
fn vertex(in: Vertex) -> SurfaceVarying {
    var out: SurfaceVarying;
    let tag = mesh_functions::get_tag(in.instance_index);
    let world_from_local = mesh_functions::get_world_from_local(in.instance_index);
    // In this frame, and in the one before.
    var heights = vec2(in.position.y);
#ifdef VERTEX_UVS_B
    heights += mix(in.uv_b.yy, in.uv_b.xx, morph_left(tag));
#endif
    let point = vec3(in.position.x, heights.x, in.position.z);
    out.world_position = world_from_local * vec4(point, 1.0);
    out.position = position_world_to_clip(out.world_position.xyz);
    out.mesh_flags = mesh[in.instance_index].flags;
#ifdef SHADES_GROUND
    let tile = ground.terrain.tile_size;
    let texels = TILE_TEXELS / (chunk_width(tag) * ground.terrain.spacing);
    let slot = cache_slot(tag);
    let far = slot_place(u32(max(slot, 0)));
    let near = slot_place(u32(slot + 1));
    let corner = ground.first_repeat + (ground.horizon_uniform.terrain_from_world * world_from_local[3]).xz / tile;
    out.uv = far.xy + point.xz * texels / PAGE_SIDE;
    out.point = vec4(point / tile, 0.0);
    out.chunk = vec4(corner - 1024.0 * floor(corner / 1024.0), texels * tile, fade_left(tag).x);
    out.tiles = vec4(select(far.z, -1.0, slot < 0), near.z, near.xy - far.xy);
#else ifdef VERTEX_UVS_A
    out.uv = in.uv;
#endif

#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    out.point.w = out.position.z;
    out.position.z = min(out.position.z, 1.0);
#endif
#ifdef MOTION_VECTOR_PREPASS
#ifdef PREPASS_PIPELINE
    out.earlier_position = mesh_functions::get_previous_world_from_local(in.instance_index) * vec4(in.position.x, heights.y, in.position.z, 1.0);
#endif
#endif
#ifndef PREPASS_PIPELINE
    out.world_normal = mesh_functions::mesh_normal_local_to_world(in.normal, in.instance_index);
#else ifdef NORMAL_PREPASS_OR_DEFERRED_PREPASS
    out.world_normal = mesh_functions::mesh_normal_local_to_world(in.normal, in.instance_index);
#endif
#ifdef VERTEX_COLORS
    out.color = in.color;
#endif
    return out;
}
