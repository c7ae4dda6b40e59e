// What only forward passes can do: find the sun, and add fog.
#define_import_path bevy_fractal_terrain::forward

#import bevy_pbr::{
    mesh_view_bindings::{lights, view},
    mesh_view_types::DIRECTIONAL_LIGHT_FLAGS_SHADOWS_ENABLED_BIT,
    pbr_functions::main_pass_post_lighting_processing,
    pbr_types::PbrInput,
}
#ifdef DISTANCE_FOG
#import bevy_pbr::fog::{atmospheric_fog, exponential_fog, exponential_squared_fog, linear_fog, scattering_adjusted_fog_color}
#import bevy_pbr::mesh_view_bindings
#import bevy_pbr::mesh_view_types::{FOG_MODE_ATMOSPHERIC, FOG_MODE_EXPONENTIAL, FOG_MODE_EXPONENTIAL_SQUARED, FOG_MODE_LINEAR}
#endif

// The way to this view's sun, and how far its shadow maps reach. It is the brightest light that has
// shadows, and one that has set counts for little. `brightness` in `sun.rs` is the twin of that rule.
fn find_sun(axes: mat3x3<f32>) -> vec4<f32> {
    var sun = vec4(0.0, 1.0, 0.0, 1e30);
    var brightest = 0.0;
    for (var i = 0u; i < lights.n_directional_lights; i++) {
        let light = &lights.directional_lights[i];
        let is_up = (axes * (*light).direction_to_light).y > 0.0;
        let brightness = (*light).color.g * select(1e-6, 1.0, is_up);
        if ((*light).flags & DIRECTIONAL_LIGHT_FLAGS_SHADOWS_ENABLED_BIT) != 0u && brightness > brightest {
            brightest = brightness;
            sun = vec4((*light).direction_to_light, (*light).cascades[max((*light).num_cascades, 1u) - 1u].far_bound);
        }
    }
    return sun;
}

#ifdef DISTANCE_FOG
// Bevy's fog, but that its glow around a light takes no shadows. Those would double a pixel's reads of the shadow maps.
fn apply_fog(pbr: PbrInput, color: vec4<f32>, haze: f32) -> vec4<f32> {
    let params = mesh_view_bindings::fog;
    var glow = vec3(0.0);
    for (var i = 0u; i < lights.n_directional_lights; i++) {
        let towards = max(-dot(pbr.V, lights.directional_lights[i].direction_to_light), 1e-6);
        glow += pow(towards, params.directional_light_exponent) * lights.directional_lights[i].color.rgb * view.exposure;
    }
    let far = distance(pbr.world_position.xyz, view.world_position);
    var fogged = color;
    if params.mode == FOG_MODE_LINEAR {
        fogged = linear_fog(params, color, far, glow);
    } else if params.mode == FOG_MODE_EXPONENTIAL {
        fogged = exponential_fog(params, color, far, glow);
    } else if params.mode == FOG_MODE_EXPONENTIAL_SQUARED {
        fogged = exponential_squared_fog(params, color, far, glow);
    } else if params.mode == FOG_MODE_ATMOSPHERIC {
        fogged = atmospheric_fog(params, color, far, glow);
    }
    let thickest = scattering_adjusted_fog_color(params, glow);
    return vec4(mix(fogged.rgb, thickest.rgb, thickest.a * haze), color.a);
}
#endif

// Fog and tone mapping. `border` is the map's middle, and half its size. A `width` of 0 gives no haze there.
fn apply_fog_and_haze(pbr: PbrInput, lit: vec4<f32>, point: vec2<f32>, border: vec4<f32>, width: f32) -> vec4<f32> {
    var color = lit;
#ifdef DISTANCE_FOG
    let inside = smoothstep(vec2(0.0), vec2(1.0), (border.zw - abs(point - border.xy)) / max(width, 1e-9));
    color = apply_fog(pbr, lit, (1.0 - inside.x * inside.y) * f32(width > 0.0));
#endif
    return main_pass_post_lighting_processing(pbr, color);
}
