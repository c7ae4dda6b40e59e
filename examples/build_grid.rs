//! A game's own shader on the built-in ground: a build grid around the pointer, red where the land is too steep.

mod scene;

use bevy::{pbr::MaterialExtension, prelude::*, render::render_resource::AsBindGroup};
use bevy_fractal_terrain::{appearance::GroundShaderPlugin, prelude::*};

#[derive(Component, Asset, AsBindGroup, TypePath, Clone)]
struct BuildGrid {
    #[uniform(100)]
    center: Vec3,
    #[uniform(100)]
    cell: f32,
}

impl MaterialExtension for BuildGrid {}

const WGSL: &str = "
struct BuildGrid { center: vec3<f32>, cell: f32 }
@group(#{MATERIAL_BIND_GROUP}) @binding(100) var<uniform> grid: BuildGrid;

fn shade_ground(pixel: GroundPixel) -> GroundPixel {
    let cells = pixel.world_position.xz / grid.cell;
    let to_lines = abs(fract(cells + 0.5) - 0.5) / fwidth(cells);
    let line = saturate(1.3 - min(to_lines.x, to_lines.y));
    let near = 1.0 - smoothstep(7.0, 12.0, distance(cells, grid.center.xz / grid.cell));
    let can_build = pixel.normal.y > 0.88 && pixel.sea_depth == 0.0;
    let color = select(vec3(1.0, 0.1, 0.05), vec3(0.3, 0.9, 1.0), can_build);
    var out = pixel;
    out.color = mix(pixel.color, color, 0.08 * near);
    out.emissive = 0.8 * color * line * near;
    return out;
}";

fn main() {
    App::new()
        .add_plugins((
            DefaultPlugins,
            TerrainPlugin::default(),
            GroundShaderPlugin::<BuildGrid>::new(WGSL),
        ))
        .add_systems(Startup, setup)
        .add_systems(Update, follow_pointer)
        .run();
}

fn setup(mut commands: Commands) {
    let grid = BuildGrid { center: Vec3::ZERO, cell: 32.0 };
    commands.spawn((Terrain::from(Preset::Highlands), TerrainMaterial::default(), grid));
    commands.spawn(scene::camera(Vec3::new(0.0, 700.0, 800.0)));
    commands.spawn(scene::sun());
}

fn follow_pointer(
    window: Single<&Window>,
    camera: Single<(&Camera, &GlobalTransform)>,
    ground: Ground,
    mut grid: Single<&mut BuildGrid>,
) {
    let ray = window.cursor_position().and_then(|at| camera.0.viewport_to_world(camera.1, at).ok());
    if let Some(hit) = ray.and_then(|ray| ground.cast_ray(ray, 10_000.0)) {
        grid.center = hit.position;
    }
}
