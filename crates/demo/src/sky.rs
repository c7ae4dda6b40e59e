//! Sun, sky and haze, scaled to the land.

use bevy::{
    asset::uuid_handle,
    light::{CascadeShadowConfigBuilder, NotShadowCaster},
    prelude::*,
    render::render_resource::AsBindGroup,
    shader::ShaderRef,
};
use bevy_fractal_terrain::{PanelSun, prelude::*};

use crate::{Options, camera::Framed, viewpoint};

/// The light at one height of the sun. Colours are linear.
#[derive(Clone, Copy)]
struct Daylight {
    sun: Vec3,
    haze: Vec3,
    zenith: Vec3,
    ambient: Vec3,
}

const NOON: Daylight = Daylight {
    sun: Vec3::new(1.0, 0.92, 0.8),
    haze: Vec3::new(0.5, 0.72, 1.08),
    zenith: Vec3::new(0.03, 0.16, 0.66),
    ambient: Vec3::new(0.58, 0.74, 1.0),
};
const SUNSET: Daylight = Daylight {
    sun: Vec3::new(1.0, 0.36, 0.1),
    haze: Vec3::new(0.5, 0.34, 0.34),
    zenith: Vec3::new(0.03, 0.07, 0.24),
    ambient: Vec3::new(0.36, 0.4, 0.66),
};

const SHADER: Handle<Shader> = uuid_handle!("0d5c7a43-91be-4f62-8c1a-5e7b2f90d6c8");

#[derive(Asset, AsBindGroup, TypePath, Clone, Default)]
struct Sky {
    #[uniform(0)]
    zenith: Vec4,
}

impl Material for Sky {
    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }
}

type Dome = MeshMaterial3d<Sky>;

pub fn plugin(app: &mut App) {
    let body = include_str!("sky/body.wgsl");
    let shader = cfg_select! {
        bevy_0_20 => Shader::from_wesl([include_str!("sky/header.wesl"), body].concat(), "sky.wesl"),
        _ => Shader::from_wgsl([include_str!("sky/header.wgsl"), body].concat(), "sky.wgsl"),
    };
    let mut shaders = app.world_mut().resource_mut::<Assets<Shader>>();
    shaders.insert(&SHADER, shader).expect("a UUID is always a valid id");
    app.add_plugins(MaterialPlugin::<Sky>::default())
        .add_systems(Startup, spawn)
        .add_systems(Update, (fit_to_land, follow_sun).chain())
        .add_observer(light_from_the_side);
}

fn spawn(
    options: Res<Options>,
    camera: Single<Entity, With<Camera3d>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut skies: ResMut<Assets<Sky>>,
    mut commands: Commands,
) {
    commands.spawn((
        PanelSun,
        DirectionalLight { illuminance: 9000.0, shadow_maps_enabled: !options.plain, ..default() },
    ));
    let dome = Sphere::new(1.0)
        .mesh()
        .uv(16, 8)
        .with_inverted_winding()
        .expect("it is a list of triangles");
    commands.spawn((
        Mesh3d(meshes.add(dome)),
        MeshMaterial3d(skies.add(Sky::default())),
        NotShadowCaster,
    ));
    commands.entity(*camera).insert(DistanceFog {
        directional_light_color: Color::linear_rgba(1.0, 0.85, 0.6, 0.08),
        directional_light_exponent: 10.0,
        ..default()
    });
}

fn follow_sun(
    sun: Single<(&Transform, &mut DirectionalLight), Changed<Transform>>,
    mut fog: Single<&mut DistanceFog>,
    dome: Single<&Dome>,
    mut skies: ResMut<Assets<Sky>>,
    mut ambient: ResMut<GlobalAmbientLight>,
) {
    let (pose, mut light) = sun.into_inner();
    let dusk = (1.0 - pose.back().y / 0.45).clamp(0.0, 1.0).powi(2);
    let now =
        |part: fn(Daylight) -> Vec3| LinearRgba::from_vec3(part(NOON).lerp(part(SUNSET), dusk));
    (light.color, fog.color) = (now(|light| light.sun).into(), now(|light| light.haze).into());
    (ambient.color, ambient.brightness) = (now(|light| light.ambient).into(), 950.0);
    if let Some(mut sky) = skies.get_mut(*dome) {
        sky.zenith = now(|light| light.zenith).to_vec4();
    }
}

/// Slopes read best in low light from one side.
fn light_from_the_side(
    framed: On<Framed>,
    mut sun: Single<&mut Transform, With<DirectionalLight>>,
) {
    let (yaw, ..) = framed.0.rotation.to_euler(EulerRot::YXZ);
    sun.rotation = Quat::from_euler(EulerRot::YXZ, yaw - 1.3, -0.5, 0.0);
}

fn fit_to_land(
    terrain: Single<(&TerrainStatus, &TerrainDetail, Option<&mut TerrainMaterial>)>,
    camera: Single<(&Transform, &mut Projection, &mut DistanceFog)>,
    mut dome: Single<&mut Transform, (With<Dome>, Without<Projection>)>,
    sun: Single<Entity, With<DirectionalLight>>,
    mut fitted: Local<(f32, bool, bool)>,
    mut commands: Commands,
) {
    let (view, mut projection, mut fog) = camera.into_inner();
    let (status, detail, mut material) = terrain.into_inner();
    let Some(land) = status.land() else { return };
    let (width, endless) = (viewpoint::width(land, detail), land.settings().endless);
    let far = 20.0 * width.max(detail.view_distance);
    (dome.translation, dome.scale) = (view.translation, Vec3::splat(0.9 * far));
    let is_map = matches!(land.settings().generator, Generator::Heightmap(_));
    if std::mem::replace(&mut *fitted, (width, endless, is_map)) == (width, endless, is_map) {
        return;
    }
    // Whoever opens a map wants to see all of it.
    let (haze, border_haze) = if is_map { (0.16, 0.015) } else { (0.42, 0.1) };
    *projection = PerspectiveProjection { far, ..default() }.into();
    fog.falloff = match endless {
        // Nothing shows at the view distance, so the land's edge never does.
        true => FogFalloff::Linear { start: 0.2 * width, end: width },
        false => FogFalloff::ExponentialSquared { density: haze / width.max(5000.0) },
    };
    if let Some(material) = &mut material {
        material.border_haze = border_haze;
    }
    // Further off, the terrain's material casts the shadows.
    let reach = (0.1 * width).max(width.min(600.0)).max(1.0);
    let cascades = CascadeShadowConfigBuilder {
        // WebGL2 has room for one.
        num_cascades: if cfg!(all(target_family = "wasm", not(feature = "webgpu"))) {
            1
        } else {
            3
        },
        first_cascade_far_bound: (0.2 * reach).min(45.0),
        maximum_distance: reach,
        ..default()
    };
    commands.entity(*sun).insert(cascades.build());
}
