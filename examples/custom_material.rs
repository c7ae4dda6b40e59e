//! A game's own material: contour lines over the vertex colours.

mod scene;

use bevy::{
    asset::uuid_handle, prelude::*, render::render_resource::AsBindGroup, shader::ShaderRef,
};
use bevy_fractal_terrain::prelude::*;

fn main() {
    App::new()
        .add_plugins((
            DefaultPlugins,
            TerrainPlugin::default(),
            MaterialPlugin::<Contours>::default(),
        ))
        .add_systems(Startup, setup)
        .add_terrain_material::<Contours>()
        .run();
}

const SHADER: Handle<Shader> = uuid_handle!("6b1f5c1e-52a4-4d0b-9a57-3f0c8e2d7a41");
#[cfg(not(bevy_0_20))]
const HEADER: &str = "
#import bevy_pbr::forward_io::VertexOutput
@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> interval: f32;";
#[cfg(bevy_0_20)]
const HEADER: &str = "
import bevy_pbr::render::forward_io::VertexOutput;
@group(constants::MATERIAL_BIND_GROUP) @binding(0) var<uniform> interval: f32;";
const BODY: &str = "
@fragment
fn fragment(in: VertexOutput) -> @location(0) vec4<f32> {
    let level = in.world_position.y / interval;
    let pixels_from_line = abs(fract(level) - 0.5) / fwidth(level);
    return vec4(in.color.rgb * (0.2 + 1.3 * saturate(pixels_from_line)), 1.0);
}";

#[derive(Asset, AsBindGroup, TypePath, Clone)]
struct Contours {
    #[uniform(0)]
    interval: f32,
}

impl Material for Contours {
    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }
}

fn setup(
    mut commands: Commands,
    mut materials: ResMut<Assets<Contours>>,
    mut shaders: ResMut<Assets<Shader>>,
) -> Result {
    let parse = cfg_select! { bevy_0_20 => Shader::from_wesl, _ => Shader::from_wgsl };
    shaders.insert(&SHADER, parse([HEADER, BODY].concat(), "contours"))?;
    commands.spawn((
        Terrain::default()
            .with_roughness(0.3)
            .with_interpolation(Interpolation::Smooth)
            .with_palette(Palette::Desert),
        MeshMaterial3d(materials.add(Contours { interval: 2.5 })),
    ));
    commands.spawn(scene::camera(Vec3::new(0.0, 170.0, 220.0)));
    commands.spawn(scene::sun());
    Ok(())
}
