//! Writes out the pipelines that real scenes ask for, with their composed shaders. `.ci/shaders` checks them.
#![cfg(not(bevy_0_20))]

use std::{fs, path::Path};

use bevy::{
    camera::{Hdr, RenderTarget},
    core_pipeline::prepass::{DeferredPrepass, DepthPrepass, MotionVectorPrepass, NormalPrepass},
    light::{Atmosphere, atmosphere::ScatteringMedium},
    log::LogPlugin,
    pbr::{AtmosphereSettings, DefaultOpaqueRendererMethod},
    prelude::*,
    render::{
        RenderApp, RenderPlugin,
        pipelined_rendering::PipelinedRenderingPlugin,
        render_resource::*,
        renderer::{RenderAdapter, RenderDevice},
        settings::{WgpuSettings, WgpuSettingsPriority},
    },
    shader::{ShaderCache, ShaderCacheSource, ShaderDefVal},
    window::ExitCondition,
    winit::WinitPlugin,
};
use bevy_fractal_terrain::prelude::*;
use serde_json::{Value, json};
use wgpu::naga::{
    back::wgsl,
    valid::{Capabilities, ValidationFlags, Validator},
};

/// An island with rivers and plants, and a cube of `StandardMaterial`. The camera and the sun are as the demo's.
fn scene(priority: WgpuSettingsPriority) -> (App, Entity) {
    let render_creation = WgpuSettings { priority, ..default() }.into();
    let plugins = DefaultPlugins
        .set(WindowPlugin {
            primary_window: None,
            exit_condition: ExitCondition::DontExit,
            ..default()
        })
        .set(RenderPlugin { render_creation, synchronous_pipeline_compilation: true, ..default() })
        .disable::<LogPlugin>()
        .disable::<PipelinedRenderingPlugin>()
        .disable::<WinitPlugin>();
    let mut app = App::new();
    app.add_plugins((plugins, TerrainPlugin::default()));
    app.finish();
    app.cleanup();
    let world = app.world_mut();
    let island = Terrain::from(Preset::RiverIsland)
        .with_size(257)
        .with_feature_size(256)
        .with_height_scale(90.0);
    world.spawn((island, TerrainMaterial::default(), TerrainScatter::default()));
    let cube = (
        Mesh3d(world.add_asset(Cuboid::default().mesh().build())),
        MeshMaterial3d::<StandardMaterial>(world.add_asset(StandardMaterial::default())),
    );
    world.spawn(cube);
    let sun = DirectionalLight { shadow_maps_enabled: true, ..default() };
    world.spawn((sun, Transform::default().looking_to(Vec3::NEG_ONE, Vec3::Y)));
    let image =
        world.add_asset(Image::new_target_texture(32, 32, TextureFormat::Rgba8UnormSrgb, None));
    let camera = world.spawn((
        Camera3d::default(),
        Camera { is_active: false, ..default() },
        RenderTarget::Image(image.into()),
        Transform::from_xyz(0.0, 400.0, 300.0).looking_at(Vec3::ZERO, Vec3::Y),
        DistanceFog::default(),
        TerrainViewer,
    ));
    let camera = camera.id();
    (app, camera)
}

fn draw(app: &mut App, camera: Entity) {
    app.update();
    while app.world_mut().query::<&TerrainStatus>().single(app.world()).unwrap().is_busy() {
        app.update();
    }
    app.world_mut().get_mut::<Camera>(camera).unwrap().is_active = true;
    (0..5).for_each(|_| app.update());
}

/// Composes shaders as the renderer does, but keeps them as WGSL.
fn composer(app: &App) -> ShaderCache<String, ()> {
    let (device, adapter) =
        (app.world().resource::<RenderDevice>(), app.world().resource::<RenderAdapter>());
    let flags = adapter.get_downlevel_capabilities().flags;
    let mut composer = ShaderCache::new((), device.features(), flags, |_, source, _| {
        let ShaderCacheSource::Naga(module) = source else { panic!("Bevy composes with naga") };
        let info =
            Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module).unwrap();
        Ok(wgsl::write_string(&module, &info, wgsl::WriterFlags::empty()).unwrap())
    });
    let buffers = device.limits().max_storage_buffers_per_shader_stage;
    for (id, shader) in app.world().resource::<Assets<Shader>>().iter() {
        let mut shader = shader.clone();
        shader
            .shader_defs
            .push(ShaderDefVal::UInt("AVAILABLE_STORAGE_BUFFER_BINDINGS".into(), buffers));
        composer.set_shader(id, shader);
    }
    composer
}

fn binding(entry: &BindGroupLayoutEntry) -> Value {
    let kind = match entry.ty {
        BindingType::Buffer { ty: BufferBindingType::Uniform, .. } => "uniform",
        BindingType::Buffer { .. } => "storage",
        BindingType::Sampler(_) => "sampler",
        BindingType::Texture { .. } => "texture",
        other => panic!("no terrain pipeline binds {other:?}"),
    };
    json!({
        "binding": entry.binding,
        "kind": kind,
        "count": entry.count.map_or(1, u32::from),
        "in_fragment": entry.visibility.contains(ShaderStages::FRAGMENT),
    })
}

fn describe(pipeline: &RenderPipelineDescriptor, composer: &mut ShaderCache<String, ()>) -> Value {
    let mut compose = |shader: &Handle<Shader>, defines: &[ShaderDefVal]| {
        String::clone(&composer.get(0, shader.id(), defines).unwrap())
    };
    let (vertex, fragment) = (&pipeline.vertex, pipeline.fragment.as_ref());
    let attributes = vertex.buffers.iter().flat_map(|buffer| &buffer.attributes);
    let targets = fragment.iter().flat_map(|fragment| &fragment.targets);
    json!({
        "label": pipeline.label,
        "vertex": compose(&vertex.shader, &vertex.shader_defs),
        "fragment": fragment.map(|fragment| compose(&fragment.shader, &fragment.shader_defs)),
        "groups": Vec::from_iter(pipeline.layout.iter().map(|group| Vec::from_iter(group.entries.iter().map(binding)))),
        "attributes": Vec::from_iter(attributes.map(|one| (one.shader_location, format!("{:?}", one.format)))),
        "targets": Vec::from_iter(targets.map(|target| target.as_ref().map(|target| format!("{:?}", target.format)))),
        "samples": pipeline.multisample.count,
        "has_depth": pipeline.depth_stencil.is_some(),
    })
}

/// Writes those that have come since `known` were there, and returns the new count.
fn write(app: &App, name: &str, known: usize) -> usize {
    let (cache, mut composer) =
        (app.sub_app(RenderApp).world().resource::<PipelineCache>(), composer(app));
    let described = Vec::from_iter(cache.pipelines().skip(known).filter_map(|pipeline| {
        let PipelineDescriptor::RenderPipelineDescriptor(descriptor) = &pipeline.descriptor else {
            return None;
        };
        let label = descriptor.label.as_deref()?;
        assert!(
            matches!(pipeline.state, CachedPipelineState::Ok(_)),
            "{label} in {name}: {:?}",
            pipeline.state
        );
        (label.starts_with("terrain_") || label == "pbr_opaque_mesh_pipeline")
            .then(|| describe(descriptor, &mut composer))
    }));
    assert!(described.len() > 2, "{name} has no terrain");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("pipelines");
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join(format!("{name}.json")), Value::from(described).to_string()).unwrap();
    cache.pipelines().count()
}

#[test]
#[ignore = "needs a graphics adapter that can draw an atmosphere"]
fn new_driver_compiles_every_pipeline_with_the_features_of_webgpu() {
    let (mut app, camera) = scene(WgpuSettingsPriority::WebGPU);
    draw(&mut app, camera);
    let known = write(&app, "demo", 0);

    app.world_mut().entity_mut(camera).insert((DepthPrepass, NormalPrepass, MotionVectorPrepass));
    draw(&mut app, camera);
    let known = write(&app, "prepasses", known);

    let medium = app.world_mut().add_asset(ScatteringMedium::default());
    app.world_mut().spawn(Atmosphere::earth(medium));
    let mut entity = app.world_mut().entity_mut(camera);
    entity.remove::<(NormalPrepass, MotionVectorPrepass)>().insert((
        Hdr,
        Msaa::Off,
        AtmosphereSettings::default(),
    ));
    draw(&mut app, camera);
    write(&app, "atmosphere", known);

    let (mut app, camera) = scene(WgpuSettingsPriority::WebGPU);
    app.insert_resource(DefaultOpaqueRendererMethod::deferred());
    app.world_mut().entity_mut(camera).insert((
        Msaa::Off,
        DepthPrepass,
        MotionVectorPrepass,
        DeferredPrepass,
    ));
    draw(&mut app, camera);
    write(&app, "deferred", 0);
}

#[test]
#[ignore = "needs a graphics adapter with arrays of textures"]
fn new_driver_compiles_every_pipeline_with_all_its_features() {
    let (mut app, camera) = scene(WgpuSettingsPriority::Functionality);
    draw(&mut app, camera);
    write(&app, "bindless", 0);
}
