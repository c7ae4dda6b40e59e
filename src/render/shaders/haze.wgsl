// The haze at a bounded map's border, for forward passes.
#define_import_path bevy_fractal_terrain::haze

#import bevy_pbr::{mesh_view_bindings::view, pbr_functions::main_pass_post_lighting_processing, pbr_types::PbrInput}

// Fog and tone mapping. `border` is the map's middle, and half its size. A `width` of 0 gives none.
fn apply_fog_and_haze(pbr: PbrInput, color: vec4<f32>, point: vec2<f32>, border: vec4<f32>, width: f32) -> vec4<f32> {
    let clear = main_pass_post_lighting_processing(pbr, color);
    let inside = smoothstep(vec2(0.0), vec2(1.0), (border.zw - abs(point - border.xy)) / max(width, 1e-9));
    if width == 0.0 || inside.x * inside.y == 1.0 {
        return clear;
    }
    var lost = pbr;
    lost.world_position = vec4(view.world_position - pbr.V * 1e9, 1.0);
    return mix(main_pass_post_lighting_processing(lost, color), clear, inside.x * inside.y);
}
