//! What the material and the plants add to a frame: `cargo draw-bench`, or `cargo draw-bench -- no-msaa`.
//!
//! It draws a rocky, wooded hillside of `highlands` in three ways, which take turns. The ratios mean
//! something on a software renderer too. With a GPU, the demo's `--benchmark` says more.

use std::time::Instant;

use bevy::{
    camera::RenderTarget,
    ecs::system::RunSystemOnce,
    light::CascadeShadowConfigBuilder,
    log::LogPlugin,
    prelude::*,
    render::{
        RenderPlugin,
        pipelined_rendering::PipelinedRenderingPlugin,
        render_resource::{PollType, TextureFormat},
        renderer::{RenderAdapterInfo, RenderDevice},
    },
    window::ExitCondition,
    winit::WinitPlugin,
};
use bevy_fractal_terrain::prelude::*;

/// In metres, with y over the ground.
const EYE: Vec3 = vec3(-7700.0, 12.0, 2650.0);
const YAW: f32 = 1.7;
const WARM_UP_FRAMES: usize = 3;
const FRAMES: usize = 7;

/// The camera, the sun and the fog are as the demo's.
fn scene(extras: impl Bundle) -> App {
    let no_window =
        WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() };
    let plugins = DefaultPlugins
        .set(no_window)
        .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
        .disable::<LogPlugin>()
        .disable::<PipelinedRenderingPlugin>()
        .disable::<WinitPlugin>();
    let mut app = App::new();
    app.add_plugins((plugins, TerrainPlugin::default()));
    app.finish();
    app.cleanup();

    let world = app.world_mut();
    let detail = TerrainDetail::default().with_view_distance(14_000.0);
    let terrain = world.spawn((Terrain::from(Preset::Highlands), detail, extras)).id();
    let cascades = CascadeShadowConfigBuilder {
        num_cascades: 3,
        first_cascade_far_bound: 45.0,
        maximum_distance: 1400.0,
        ..default()
    };
    let turned =
        |yaw, pitch| Transform::from_rotation(Quat::from_euler(EulerRot::YXZ, yaw, pitch, 0.0));
    world.spawn((
        DirectionalLight { shadow_maps_enabled: true, ..default() },
        cascades.build(),
        turned(YAW - 1.3, -0.5),
    ));
    let image = Image::new_target_texture(1280, 720, TextureFormat::Rgba8UnormSrgb, None);
    let camera = (
        Camera3d::default(),
        if std::env::args().any(|flag| flag == "no-msaa") { Msaa::Off } else { Msaa::default() },
        Camera { is_active: false, ..default() },
        RenderTarget::Image(world.add_asset(image).into()),
        DistanceFog { falloff: FogFalloff::Linear { start: 2800.0, end: 14_000.0 }, ..default() },
        turned(YAW, -0.1).with_translation(EYE),
        TerrainViewer,
    );
    let camera = world.spawn(camera).id();

    let settle = |app: &mut App| {
        (0..3).for_each(|_| app.update());
        while app.world().get(terrain).is_none_or(TerrainStatus::is_busy) {
            app.update();
        }
    };
    settle(&mut app);
    let height = app.world_mut().run_system_once(|ground: Ground| ground.height(EYE));
    app.world_mut().get_mut::<Transform>(camera).expect("it has one").translation.y +=
        height.ok().flatten().expect("the land is endless");
    settle(&mut app);
    app.world_mut().get_mut::<Camera>(camera).expect("it has one").is_active = true;
    app
}

/// In seconds, until the GPU has finished it.
fn frame(app: &mut App) -> f64 {
    let start = Instant::now();
    app.update();
    let device = app.world().resource::<RenderDevice>();
    device.poll(PollType::wait_indefinitely()).expect("the device stays");
    start.elapsed().as_secs_f64()
}

fn main() {
    let mut scenes = [
        ("StandardMaterial", scene(())),
        ("TerrainMaterial", scene(TerrainMaterial::default())),
        ("and plants", scene((TerrainMaterial::default(), TerrainScatter::default()))),
    ];
    let adapter = scenes[0].1.world().resource::<RenderAdapterInfo>();
    println!("{}, {}", adapter.name, adapter.driver_info);
    let rounds = (0..WARM_UP_FRAMES + FRAMES).map(|_| scenes.each_mut().map(|(_, app)| frame(app)));
    let rounds = Vec::from_iter(rounds).split_off(WARM_UP_FRAMES);
    let median = |of: &dyn Fn(&[f64; 3]) -> f64| {
        let mut values = Vec::from_iter(rounds.iter().map(of));
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    };
    for (index, (name, _)) in scenes.iter().enumerate() {
        let (time, ratio) =
            (median(&|round| round[index]), median(&|round| round[index] / round[0]));
        println!("{name:20}{:10.1} ms{ratio:8.2}x", 1000.0 * time);
    }
}
