// Lights one pixel of ground, from what `surface_bake.wgsl` has worked out. With `NEAR_GROUND` it adds
// the layers' own textures, which fade out with distance until it gives just what far ground does.

#import bevy_pbr::{mesh_view_bindings::view, mesh_types::MESH_FLAGS_SHADOW_RECEIVER_BIT, pbr_types::PbrInput}
#import bevy_fractal_terrain::{
    ground_bindings::{ground, surface_cache, map_sampler, earlier_horizon_map, horizon_map, layer_normals, layer_sampler},
    layers::{
        PixelFootprint, FAR_STRATA_FREQUENCY, NEAR_VARIATION, bump_of, coarse_strata_strength, main_plane,
        plane_facing, plane_projection, read_layer,
    },
    light::{
        horizon_channels, horizon_shadow, pbr_input_at, read_horizon, shadowed_normal, terrain_axes, transmittance,
        underwater_opacity,
    },
    near_ground::{GroundSurface, blend_layers, read_pair},
    noise::{dither, foam_noise},
    shore::{caustics, offshore_distance, shore_foam},
    terrain::{TEXTURED, VERTEX_COLORS, dampness, unevenness, wet_shade},
    varying::SurfaceVarying,
}
#ifdef PREPASS_PIPELINE
#import bevy_pbr::{
    pbr_deferred_functions::deferred_output,
    pbr_types::STANDARD_MATERIAL_FLAGS_FOG_ENABLED_BIT,
    prepass_io::{VertexOutput, FragmentOutput},
}
#import bevy_render::globals::Globals
@group(0) @binding(1) var<uniform> globals: Globals;
#else
#import bevy_pbr::{forward_io::FragmentOutput, mesh_view_bindings::globals, pbr_functions::apply_pbr_lighting}
#import bevy_fractal_terrain::forward::{apply_fog_and_haze, find_sun}
#ifdef SCREEN_SPACE_AMBIENT_OCCLUSION
#import bevy_pbr::mesh_view_bindings::screen_space_ambient_occlusion_texture
#endif
#endif
#ifdef CLUSTERED_DECALS_ARE_USABLE
#import bevy_pbr::decal::clustered::apply_decals
#endif

const FOAM: vec3<f32> = vec3(0.75, 0.78, 0.78);
const UP: vec3<f32> = vec3(0.0, 1.0, 0.0);

// All but its normal.
fn pixel_footprint(in: SurfaceVarying) -> PixelFootprint {
    let dx = dpdx(in.point.xyz);
    let dy = dpdy(in.point.xyz);
    // Ground is mostly seen at a slant, so a pixel's long side counts for half, which keeps it sharp.
    let sides = vec2(length(dx), length(dy)) + 1e-12;
    let kept = max(vec2(0.5), min(sides.x, sides.y) / sides);
    let pixel = max(min(sides.x, sides.y), 0.25 * max(sides.x, sides.y));
    return PixelFootprint(in.point.xyz + vec3(in.chunk.x, 0.0, in.chunk.y), dx * kept.x, dy * kept.y, UP, pixel);
}

fn sea_depth(footprint: PixelFootprint) -> f32 {
    return ground.terrain.sea_height / ground.terrain.tile_size - footprint.point.y;
}

fn tiles_per_sample() -> f32 {
    return ground.terrain.spacing / ground.terrain.tile_size;
}

#ifdef NEAR_GROUND
fn near_surface(in: SurfaceVarying, footprint: PixelFootprint, canopy: f32, variation: f32) -> GroundSurface {
    let uv = in.uv + in.tiles.zw;
    let baked = textureSampleLevel(surface_cache, map_sampler, uv, i32(in.tiles.y), 0.0);
    let t = (footprint.point.y * ground.terrain.tile_size - ground.range.x) * ground.range.y;
    var surface = blend_layers(read_pair(uv, i32(in.tiles.y) + 1), baked.rgb * baked.rgb, t, variation, footprint);
    let litter = vec3(1.25, 0.92, 0.5) * dot(surface.color, vec3(0.3, 0.5, 0.2));
    surface.color = mix(surface.color, litter, 0.45 * canopy) * (1.0 - 0.2 * canopy);
    // In tiles above fresh water, and then above any.
    let bank = (baked.a * 255.0 - 128.0) / 127.0 * tiles_per_sample();
    let above_water = min(bank, -2.0 * sea_depth(footprint));
    var net = 0.0;
    if above_water < 0.0 {
        net = caustics(footprint, globals.time);
    }
    let damp = dampness(above_water, variation, tiles_per_sample());
    surface.color *= wet_shade(damp, above_water, net);
    surface.roughness = mix(surface.roughness, 0.45, damp * smoothstep(-0.005, 0.0, above_water));
    return surface;
}
#endif

// The height of the water that this view's camera is in, if it is in any.
fn water_height() -> f32 {
    var height = ground.terrain.sea_height;
    for (var i = 0u; i < ground.diver_count; i++) {
        let is_this_view = distance(ground.divers[i].position.xyz, view.world_position) < ground.divers[i].position.w;
        height = max(height, select(height, ground.divers[i].water_height, is_this_view));
    }
    return height;
}

// Paints the sea's depth and its surf on its bed, and for a diver the water before the ground.
// `pbr.N` is still in the terrain's space.
fn apply_water(pbr: ptr<function, PbrInput>, footprint: PixelFootprint, axes: mat3x3<f32>) {
    let water = ground.terrain.water;
    let depth = sea_depth(footprint) * ground.terrain.tile_size;
    let to_eye = axes * (view.world_position - (*pbr).world_position.xyz);
    let eye_depth = water_height() - footprint.point.y * ground.terrain.tile_size - to_eye.y;
    let is_diving = eye_depth > 0.0;
    if depth <= 0.0 && !is_diving {
        return;
    }
    let path = length(to_eye) * min(eye_depth / max(-to_eye.y, 1e-6), 1.0);
    let opacity = select(saturate(depth / water.w), underwater_opacity(path, water.w), is_diving);
    var clear = transmittance(opacity);
#ifdef WATER_READS_DEPTH
    // The surface takes away what all colours lose, for whatever lies under it.
    clear = select(vec3(clear.g * clear.g, 1.0, 1.0), clear, is_diving);
#endif
    var foam = 0.0;
    let offshore = offshore_distance(sea_depth(footprint), footprint.normal);
    if offshore < 2.0 && !is_diving {
        var threads = 0.5;
#ifdef NEAR_GROUND
        threads = mix(foam_noise(footprint.point.xz, footprint.pixel), 0.5, smoothstep(0.4, 1.0, footprint.pixel / ground.far_pixel));
#endif
        foam = shore_foam(offshore, threads, footprint, globals.time);
    }
    let up = normalize(UP * axes);
    (*pbr).material.base_color = vec4(mix(mix(water.rgb, (*pbr).material.base_color.rgb, clear), FOAM, foam), 1.0);
    (*pbr).material.perceptual_roughness = mix((*pbr).material.perceptual_roughness, 1.0, opacity);
    (*pbr).N = mix((*pbr).N, UP, max(opacity, foam));
    (*pbr).specular_occlusion = mix((*pbr).specular_occlusion, 1.0, opacity);
    // To a diver, far water is as bright above as below.
    (*pbr).material.reflectance *= 1.0 - opacity * f32(is_diving);
    (*pbr).V = normalize(mix((*pbr).V, up, opacity * f32(is_diving)));
    // Shadows are looked up nearer the surface as the bed is lost from sight, so that it shows none.
    (*pbr).world_position += vec4(up * max(depth, 0.0) * opacity / (axes * up).y, 0.0);
}

// The horizon towards the sun, and the share of the sky. In a fade each pixel takes one of the two maps.
fn read_faded_horizon(in: SurfaceVarying, point: vec2<f32>, to_sun: vec3<f32>) -> vec2<f32> {
    let channels = horizon_channels(to_sun);
    if dither(in.position.xy) < in.chunk.w {
        return read_horizon(earlier_horizon_map, map_sampler, ground.earlier_horizon, point, channels);
    }
    return read_horizon(horizon_map, map_sampler, ground.horizon_uniform.horizon, point, channels);
}

@fragment
fn fragment(in: SurfaceVarying) -> FragmentOutput {
    let axes = terrain_axes(ground.horizon_uniform.terrain_from_world);
    var footprint = pixel_footprint(in);
    // A chunk has no tile until the shader that bakes them is compiled, and is drawn by its vertices meanwhile.
    let is_baked = in.tiles.x >= 0.0;
    let textured = f32(ground.terrain.mode == TEXTURED);
    let mottling = read_layer(layer_normals, layer_sampler, 0u, footprint, NEAR_VARIATION);
    let variation = textured * (2.0 * mottling.a - 1.0);

    let mipmap = 0.5 * log2(max(dot(footprint.dx.xz, footprint.dx.xz), dot(footprint.dy.xz, footprint.dy.xz)) * in.chunk.z * in.chunk.z + 1e-12);
    let shape = textureSampleLevel(surface_cache, map_sampler, in.uv, i32(in.tiles.x), mipmap);
    let color = textureSampleLevel(surface_cache, map_sampler, in.uv, i32(in.tiles.x) + 1, mipmap);
    let detail = select(vec3(normalize(axes * in.world_normal).xz, 0.0), (shape.xyz * 255.0 - 128.0) / 127.0, is_baked);
    footprint.normal = vec3(detail.x, sqrt(max(1.0 - dot(detail.xy, detail.xy), 0.004)), detail.y);

    let above_sea = -2.0 * sea_depth(footprint);
    let wet = wet_shade(dampness(above_sea, variation, tiles_per_sample()), above_sea, 0.0);
    var surface = GroundSurface(color.rgb * color.rgb * wet, vec3(0.0), 0.95, (color.a * 255.0 - 128.0) / 127.0);
    var reflectance = 0.1;
#ifdef NEAR_GROUND
    let nearness = textured * (1.0 - smoothstep(0.3, 1.0, footprint.pixel / ground.far_pixel));
    if nearness > 0.0 && is_baked {
        let near = near_surface(in, footprint, shape.a, variation);
        surface = GroundSurface(mix(surface.color, near.color, nearness), nearness * near.bump, mix(surface.roughness, near.roughness, nearness), mix(surface.kind, near.kind, nearness));
        reflectance += 0.25 * (1.0 - smoothstep(0.45, 0.7, surface.roughness)) * (1.0 - saturate(-surface.kind));
    }
#endif

    let own = saturate(-surface.kind);
    let uneven = unevenness(surface.color, own);
    surface.color *= max(1.0 + 0.34 * variation * uneven, 0.0);
    surface.bump += 0.15 * uneven * textured * (1.0 - own) * bump_of(mottling, NEAR_VARIATION);
    let strata = textured * surface.kind * coarse_strata_strength(FAR_STRATA_FREQUENCY, footprint.pixel);
    if strata > 0.0 {
        // Noise hides the line where one plane takes over from another.
        let plane = main_plane(plane_facing(footprint.normal, true) + vec3(0.1 * variation, 0.0, 0.0));
        let projection = plane_projection(plane, FAR_STRATA_FREQUENCY, vec2(0.0));
        let beds = read_layer(layer_normals, layer_sampler, ground.terrain.strata_slot, footprint, projection);
        surface.color *= 1.0 + strata * (2.0 * beds.a - 1.0);
        surface.bump += strata * bump_of(beds, projection);
    }

    var pbr = pbr_input_at(in.position, in.world_position, in.mesh_flags);
    pbr.world_normal = in.world_normal;
    pbr.N = footprint.normal + surface.bump - footprint.normal * dot(surface.bump, footprint.normal);
    pbr.material.base_color = vec4(select(in.color.rgb, min(surface.color, vec3(1.0)), is_baked), 1.0);
    pbr.material.perceptual_roughness = surface.roughness;
    pbr.material.reflectance = vec3(reflectance);

#ifdef PREPASS_PIPELINE
    let sun = ground.sun;
#else
    let sun = find_sun(axes);
#endif
    let point = (ground.horizon_uniform.terrain_from_world * in.world_position).xz;
    let sun_on_map = normalize(axes * sun.xyz);
    let horizon = read_faded_horizon(in, point, sun_on_map);
    let shade = horizon_shadow(horizon.x, sun_on_map, in.world_position, sun.w) * f32((in.mesh_flags & MESH_FLAGS_SHADOW_RECEIVER_BIT) != 0u);
    pbr.specular_occlusion = mix(0.25, 1.0, horizon.y) * (1.0 - 0.55 * saturate(detail.z));
    if ground.terrain.water.w > 0.0 {
        apply_water(&pbr, footprint, axes);
    }
    if ground.terrain.mode == VERTEX_COLORS {
        pbr.material.base_color = in.color;
    }
    pbr.N = normalize(pbr.N * axes);
#ifdef GAME_SHADER
    // `game_shader.rs` adds the imports for this.
    let on_terrain = (ground.horizon_uniform.terrain_from_world * in.world_position).xyz;
    let under_sea = select(0.0, max(ground.terrain.sea_height - on_terrain.y, 0.0), ground.terrain.water.w > 0.0);
    let pixel = shade_ground(GroundPixel(in.world_position.xyz, on_terrain, under_sea, globals.time, pbr.material.base_color.rgb, pbr.N, pbr.material.perceptual_roughness, vec3(0.0)));
    pbr.material.base_color = vec4(pixel.color, 1.0);
    pbr.material.perceptual_roughness = pixel.roughness;
    pbr.material.emissive = vec4(pixel.emissive, 0.0);
    pbr.N = normalize(pixel.normal);
#endif
    pbr.N = shadowed_normal(pbr.N, sun.xyz, shade);
#ifdef CLUSTERED_DECALS_ARE_USABLE
    apply_decals(&pbr);
#endif

#ifdef PREPASS_PIPELINE
    pbr.diffuse_occlusion = vec3(pbr.specular_occlusion);
    pbr.material.flags |= STANDARD_MATERIAL_FLAGS_FOG_ENABLED_BIT;
    var geometry: VertexOutput;
    geometry.world_position = in.world_position;
    geometry.world_normal = in.world_normal;
#ifdef MOTION_VECTOR_PREPASS
    geometry.previous_world_position = in.earlier_position;
#endif
    return deferred_output(geometry, pbr);
#else
#ifdef SCREEN_SPACE_AMBIENT_OCCLUSION
    pbr.specular_occlusion = min(pbr.specular_occlusion, textureLoad(screen_space_ambient_occlusion_texture, vec2<i32>(in.position.xy), 0).r);
#endif
    pbr.diffuse_occlusion = vec3(pbr.specular_occlusion);
    return FragmentOutput(apply_fog_and_haze(pbr, apply_pbr_lighting(pbr), point, ground.horizon_uniform.border, ground.horizon_uniform.border_haze));
#endif
}
