// The ground's normals and motion vectors. A pass that wants only its depth has no fragment shader.

#import bevy_pbr::{mesh_view_bindings::view, prepass_bindings::previous_view_uniforms, prepass_io::FragmentOutput}
#import bevy_fractal_terrain::varying::SurfaceVarying

@fragment
fn fragment(in: SurfaceVarying) -> FragmentOutput {
    var out: FragmentOutput;
#ifdef NORMAL_PREPASS
    out.normal = vec4(0.5 + 0.5 * normalize(in.world_normal), 1.0);
#endif
#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    out.frag_depth = in.point.w;
#endif
#ifdef MOTION_VECTOR_PREPASS
    let now = view.unjittered_clip_from_world * in.world_position;
    let before = previous_view_uniforms.clip_from_world * in.earlier_position;
    out.motion_vector = (now.xy / now.w - before.xy / before.w) * vec2(0.5, -0.5);
#endif
    return out;
}
