#import bevy_pbr::{forward_io::VertexOutput, mesh_view_bindings::{fog, lights, view}}
#import bevy_core_pipeline::tonemapping::{tone_mapping, screen_space_dither}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> zenith: vec4<f32>;
