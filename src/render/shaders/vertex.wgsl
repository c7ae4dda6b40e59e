// Morphs ground and water, in every kind of pass. Shadow passes bind no material, so it reads none.

#import bevy_pbr::{mesh_functions, view_transformations::position_world_to_clip}
#import bevy_fractal_terrain::tag::morph_left
#ifdef PREPASS_PIPELINE
#import bevy_pbr::prepass_io::{Vertex, VertexOutput}
#else
#import bevy_pbr::forward_io::{Vertex, VertexOutput}
#endif

@vertex
fn vertex(in: Vertex) -> VertexOutput {
    var out: VertexOutput;
    // In this frame, and in the one before.
    var heights = vec2(in.position.y);
#ifdef VERTEX_UVS_B
    heights += mix(in.uv_b.yy, in.uv_b.xx, morph_left(mesh_functions::get_tag(in.instance_index)));
    out.uv_b = heights;
#endif
    out.world_position = mesh_functions::get_world_from_local(in.instance_index) * vec4(in.position.x, heights.x, in.position.z, 1.0);
    out.position = position_world_to_clip(out.world_position.xyz);
#ifdef WATER
    out.uv = in.uv;
#else
    // With `uv_b`, the position in the chunk's own space.
    out.uv = in.position.xz;
#endif

#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    out.unclipped_depth = out.position.z;
    out.position.z = min(out.position.z, 1.0);
#endif
#ifdef MOTION_VECTOR_PREPASS
#ifdef PREPASS_PIPELINE
    out.previous_world_position = mesh_functions::get_previous_world_from_local(in.instance_index) * vec4(in.position.x, heights.y, in.position.z, 1.0);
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
#ifdef VERTEX_OUTPUT_INSTANCE_INDEX
    out.instance_index = in.instance_index;
#endif
    return out;
}
