// At the horizon and below, the sky is exactly the haze, so the land's edge never shows against it.

fn chance(cell: vec2<f32>) -> f32 {
    let key = dot(bitcast<vec2<u32>>(vec2<i32>(cell)), vec2(0x27d4eb2fu, 0x165667b1u));
    return f32(((key ^ (key >> 14u)) * 0x85ebca6bu) >> 16u) / 65535.0;
}

fn wisps(point: vec2<f32>) -> f32 {
    var sum = 0.0;
    var at = point;
    for (var weight = 0.48; weight > 0.02; weight *= 0.56) {
        let cell = floor(at);
        let share = smoothstep(vec2(0.0), vec2(1.0), at - cell);
        let near = mix(chance(cell), chance(cell + vec2(1.0, 0.0)), share.x);
        sum += weight * mix(near, mix(chance(cell + vec2(0.0, 1.0)), chance(cell + 1.0), share.x), share.y);
        at = mat2x2(1.7, 1.2, -1.2, 1.7) * at + 3.1;
    }
    return sum;
}

@fragment
fn fragment(in: VertexOutput) -> @location(0) vec4<f32> {
    let way = normalize(in.world_position.xyz - view.world_position);
    let sun = lights.directional_lights[0];
    let sunlight = sun.color.rgb * view.exposure;
    let towards = max(dot(way, sun.direction_to_light), 0.0);
    let up = max(way.y, 0.0);

    var color = mix(fog.base_color.rgb, zenith.rgb, 1.0 - exp(-6.0 * up * up / (up + 0.06)));
    // The land is drawn after the sky, and hides most of what is lower.
    if up > 0.03 {
        let cloud = smoothstep(0.55, 0.9, wisps(way.xz / (up + 0.1) * vec2(1.1, 1.7))) * smoothstep(0.03, 0.25, up);
        color = mix(color, 0.6 * fog.base_color.rgb + 0.17 * sunlight, 0.85 * cloud);
    }
    color += pow(towards, fog.directional_light_exponent) * sunlight * fog.directional_light_color.rgb * fog.directional_light_color.a;
    color += sunlight * (0.25 * pow(towards, 700.0) + 4.0 * smoothstep(0.99992, 0.99995, towards)) * smoothstep(0.0, 0.03, up);

    // The demo's camera is not HDR, so each shader maps its own tones.
    color = tone_mapping(vec4(color, 1.0), view.color_grading).rgb + 0.8 * screen_space_dither(in.position.xy);
    return vec4(color, 1.0);
}
