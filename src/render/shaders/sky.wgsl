// What water needs of the sky. Colours are as they would be on screen.
#define_import_path bevy_fractal_terrain::sky

#import bevy_pbr::mesh_view_bindings::{lights, view}
#ifdef DISTANCE_FOG
#import bevy_pbr::mesh_view_bindings::fog
#endif
#ifdef ATMOSPHERE
#import bevy_pbr::mesh_view_bindings::atmosphere
#import bevy_pbr::lighting::sample_transmittance_lut

// Metres of air over which its density is measured. The table is too coarse for less.
const AIR_LAYER: f32 = 2000.0;
// Rayleigh's phase function and the light that scatters more than once, fitted to the haze that Bevy gives land.
const AIR_GLOW: vec3<f32> = vec3(0.105, 0.14, 0.185);

// A point's distance from the planet's centre, and the way up there.
fn planet_place(world_position: vec3<f32>) -> vec4<f32> {
    let place = (atmosphere.world_to_atmosphere * vec4(world_position, 1.0)).xyz;
    return vec4(normalize(place), max(length(place), atmosphere.inner_radius + 1.0));
}

// The light of a great depth of level air, in this direction from a point.
fn air_light(world_position: vec3<f32>, way: vec3<f32>) -> vec3<f32> {
    let place = planet_place(world_position);
    var sum = vec3(0.0);
    for (var i = 0u; i < lights.n_directional_lights; i++) {
        let to_light = lights.directional_lights[i].direction_to_light;
        let rise = dot(place.xyz, to_light);
        let sunlight = sample_transmittance_lut(place.w, max(rise, 0.0)) * smoothstep(-0.03, 0.01, rise);
        sum += lights.directional_lights[i].color.rgb * sunlight * (1.0 + dot(way, to_light) * dot(way, to_light));
    }
    return AIR_GLOW * view.exposure * sum;
}

// Bevy hazes only what is opaque. This takes the air's density from how much of it is overhead at two heights.
fn apply_aerial_perspective(color: vec3<f32>, world_position: vec3<f32>) -> vec3<f32> {
    let low = planet_place(world_position).w;
    let high = max(planet_place(view.world_position).w, low + AIR_LAYER);
    let extinction = log(sample_transmittance_lut(high, 1.0) / sample_transmittance_lut(low, 1.0)) / (high - low);
    let path = (atmosphere.world_to_atmosphere * vec4(world_position - view.world_position, 0.0)).xyz;
    return mix(air_light(0.5 * (world_position + view.world_position), normalize(path + 1e-9)), color, saturate(exp(-extinction * length(path))));
}
#endif

// The sky that water mirrors in a direction whose upward part is `up`. `axes` turn the world into the terrain's space.
fn sky_color(up: f32, axes: mat3x3<f32>) -> vec3<f32> {
    var low = lights.ambient_color.rgb;
    for (var i = 0u; i < lights.n_directional_lights; i++) {
        let rise = normalize(axes * lights.directional_lights[i].direction_to_light).y;
        low += lights.directional_lights[i].color.rgb * vec3(0.064, 0.072, 0.08) * smoothstep(-0.08, 0.2, rise);
    }
    low *= view.exposure;
#ifdef DISTANCE_FOG
    low = fog.base_color.rgb;
#endif
    return low * mix(vec3(1.0), vec3(0.14, 0.3, 0.68), 1.0 - exp(-4.0 * max(up, 0.0)));
}
