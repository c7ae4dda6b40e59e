//! The plugin fits into a game that was there first.

mod support;

use bevy::{
    camera::visibility::RenderLayers,
    core_pipeline::prepass::{DepthPrepass, NormalPrepass},
    ecs::{
        entity_disabling::Disabled,
        schedule::{LogLevel, ScheduleBuildSettings},
    },
    light::{NotShadowCaster, NotShadowReceiver},
    prelude::*,
    render::{
        render_resource::AsBindGroup,
        settings::{WgpuLimits, WgpuSettings, WgpuSettingsPriority},
    },
    state::app::StatesPlugin,
};
use bevy_egui::{EguiGlobalSettings, EguiPlugin, PrimaryEguiContext};
use bevy_fractal_terrain::{TerrainPanel, prelude::*};
use support::{render::*, *};

#[derive(Asset, AsBindGroup, TypePath, Clone)]
struct Lava {}

impl Material for Lava {}

fn on_chunks<C: Component>(app: &mut App) -> usize {
    app.world_mut().query_filtered::<(), (With<C>, With<TerrainChunk>)>().iter(app.world()).count()
}

#[test]
fn it_adds_no_camera_light_or_window() {
    let mut app = app();
    app.spawn((Terrain::from(Preset::Island).with_size(65), TerrainMaterial::default()));
    app.settle();
    assert_eq!(app.count::<Camera>() + app.count::<DirectionalLight>() + app.count::<Window>(), 0);
    assert!(app.count::<TerrainChunk>() > 0 && !app.world().contains_resource::<ClearColor>());
}

#[test]
fn its_systems_have_one_order() {
    let mut app = app();
    app.add_terrain_material::<Lava>().add_plugins(TransformPlugin).edit_schedule(
        PostUpdate,
        |schedule| {
            schedule.set_build_settings(ScheduleBuildSettings {
                ambiguity_detection: LogLevel::Error,
                ..default()
            });
        },
    );
    app.world_mut().schedule_scope(PostUpdate, |world, schedule| {
        schedule.initialize(world).unwrap();
        assert!(schedule.graph().conflicting_systems().is_empty());
    });
}

#[test]
fn layers_and_shadow_settings_reach_old_and_new_chunks() {
    let mut app = app();
    let terrain = app.spawn((Terrain::default(), RenderLayers::layer(3), NotShadowCaster));
    app.settle();
    app.world_mut()
        .entity_mut(terrain)
        .remove::<NotShadowCaster>()
        .insert((RenderLayers::layer(4), NotShadowReceiver));
    for seed in [0, 1] {
        app.change(terrain, |terrain| terrain.seed = seed);
        app.settle();
        assert_eq!(
            (on_chunks::<NotShadowCaster>(&mut app), on_chunks::<NotShadowReceiver>(&mut app)),
            (0, 16)
        );
        let mut layers = app.world_mut().query::<&RenderLayers>();
        assert_eq!(
            layers.iter(app.world()).filter(|layers| **layers == RenderLayers::layer(4)).count(),
            17
        );
    }
}

#[test]
fn a_games_own_material_replaces_the_default_while_it_is_there() {
    let mut app = app();
    app.add_terrain_material::<Lava>();
    let terrain = app.spawn(Terrain::default());
    let materials = |app: &mut App| {
        app.settle();
        (on_chunks::<MeshMaterial3d<StandardMaterial>>(app), on_chunks::<MeshMaterial3d<Lava>>(app))
    };
    assert_eq!(materials(&mut app), (16, 0));
    app.world_mut().entity_mut(terrain).insert(MeshMaterial3d::<Lava>::default());
    assert_eq!(materials(&mut app), (0, 16));
    app.world_mut().entity_mut(terrain).remove::<MeshMaterial3d<Lava>>();
    assert_eq!(materials(&mut app), (16, 0));
}

#[test]
fn a_terrain_comes_and_goes_with_a_state_and_finds_a_late_camera() {
    #[derive(States, Clone, Debug, Default, PartialEq, Eq, Hash)]
    enum Screen {
        #[default]
        Menu,
        Game,
    }

    let mut app = app();
    app.add_plugins(StatesPlugin).init_state::<Screen>().add_systems(
        OnEnter(Screen::Game),
        |mut commands: Commands| {
            let detail = TerrainDetail::default().with_view_distance(300.0);
            commands.spawn((
                Terrain::default().with_endless(true),
                detail,
                DespawnOnExit(Screen::Game),
            ));
        },
    );
    for x in [9000, -20_000] {
        app.insert_resource(NextState::Pending(Screen::Game)).settle();
        app.spawn((
            Camera3d::default(),
            Transform::from_xyz(x as f32, 0.0, 0.0),
            DespawnOnExit(Screen::Game),
        ));
        app.settle();
        let chunks = app.chunks();
        assert!(
            !chunks.is_empty()
                && chunks
                    .iter()
                    .all(|(_, chunk)| (chunk.patch().window().origin()[0] - x).abs() < 1000)
        );
        app.insert_resource(NextState::Pending(Screen::Menu))
            .run_until(|app| app.mesh_count() == 0);
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn the_panel_draws_with_or_without_the_games_egui_and_outlives_its_camera() {
    let setups: [fn(&mut App); 3] = [
        |app| _ = app.add_plugins(TerrainPanelPlugin::default()),
        |app| _ = app.add_plugins((EguiPlugin::default(), TerrainPanelPlugin::default())),
        |app| _ = app.add_plugins((TerrainPanelPlugin::default(), EguiPlugin::default())),
    ];
    for setup in setups {
        let mut studio = Studio::new(setup);
        studio.app.spawn(Terrain::default().with_size(9));
        studio.look(Vec3::Y * 99.0, Vec3::Y * 100.0, Vec3::Z);
        assert!(!is_magenta(&studio.picture()[SIDE * 60 + 100]));
        studio.app.world_mut().resource_mut::<TerrainPanel>().visible = false;
        assert!(studio.picture().iter().all(is_magenta));
        assert!(
            !studio.app.world().resource::<EguiGlobalSettings>().enable_absorb_bevy_input_system
        );

        studio.app.world_mut().despawn(studio.camera);
        let camera = studio.app.spawn(Camera3d::default());
        (0..3).for_each(|_| studio.app.update());
        assert!(studio.app.world().entity(camera).contains::<PrimaryEguiContext>());
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn the_terrain_material_puts_a_games_textures_on_their_layers() {
    let mut studio = Studio::new(|_| {});
    let mut images = studio.app.world_mut().resource_mut::<Assets<Image>>();
    let colors = [[255, 255, 0, 255], [0, 255, 0, 255], [255, 0, 0, 255], [0, 0, 255, 255]];
    let textures =
        colors.map(|color| images.add(Image { data: Some(color.to_vec()), ..default() }));
    // From west to east: shore, plain, cliff and summit.
    let steps =
        Formula(|x: f32, _| if x < 96.0 { 0.0 } else { 1.0 } + ((x - 128.0) / 8.0).clamp(0.0, 4.0));
    studio.app.spawn((
        Terrain::default().with_source(steps).with_height_scale(16.0),
        TerrainMaterial::default().with_textures(textures),
    ));
    studio.look(Vec3::Y * 300.0, Vec3::ZERO, Vec3::NEG_Z);
    let picture = studio.picture();
    let lit = [60, 112, 148, 210]
        .map(|x| [0, 1, 2].map(|channel| picture[SIDE * SIDE / 2 + x][channel] > 35));
    assert_eq!(
        lit,
        [[true, true, false], [false, true, false], [true, false, false], [false, false, true]]
    );
}

#[test]
#[ignore = "needs a graphics adapter"]
fn land_whose_texture_is_mistyped_shows_its_palette() {
    let mut studio = Studio::new(|_| {});
    let missing = studio.app.world().resource::<AssetServer>().load("rokc.png");
    let textures = [(); 4].map(|()| missing.clone());
    let terrain = studio.app.spawn((Terrain::default(), TerrainMaterial::default()));
    studio.look(Vec3::Y * 200.0, Vec3::ZERO, Vec3::Z);
    let palette = studio.picture();
    studio
        .app
        .world_mut()
        .entity_mut(terrain)
        .insert(TerrainMaterial::default().with_textures(textures));
    studio.app.run_until(|app| app.status(terrain).error().is_some());
    assert!(studio.picture() == palette && !palette.iter().any(is_magenta));
}

#[test]
#[ignore = "needs a graphics adapter"]
fn a_clone_leaves_the_originals_material_alone() {
    let mut studio = Studio::new(|_| {});
    let terrain = studio.app.spawn((Terrain::default(), TerrainMaterial::default()));
    studio.look(Vec3::Y * 200.0, Vec3::ZERO, Vec3::Z);
    let before = studio.picture();
    let copy = studio.app.world_mut().entity_mut(terrain).clone_and_spawn();
    let desert = Terrain::default().with_palette(Palette::Desert);
    studio.app.world_mut().entity_mut(copy).insert((desert, Transform::from_xyz(900.0, 0.0, 0.0)));
    studio.app.settle();
    assert!(studio.picture() == before);

    studio.app.world_mut().entity_mut(terrain).insert(Disabled);
    assert!(studio.picture().iter().all(is_magenta));
    studio.app.world_mut().entity_mut(terrain).remove::<Disabled>();
    assert!(studio.picture() == before);
}

#[test]
#[ignore = "needs a graphics adapter"]
fn the_terrain_material_fits_in_sixteen_textures_beside_an_environment_map_and_prepasses() {
    let limits = WgpuLimits {
        max_sampled_textures_per_shader_stage: 16,
        max_samplers_per_shader_stage: 16,
        ..default()
    };
    let adapter = WgpuSettings { priority: WgpuSettingsPriority::WebGPU, limits, ..default() };
    let mut studio = Studio::on(adapter, |_| {});
    let mut images = studio.app.world_mut().resource_mut::<Assets<Image>>();
    let sky = EnvironmentMapLight::solid_color(&mut images, Color::WHITE);
    let textures = [(); 4].map(|()| images.add(Image::default()));
    studio.app.world_mut().entity_mut(studio.camera).insert((sky, DepthPrepass, NormalPrepass));
    let terrain = studio.app.spawn(Terrain::default());
    for material in [TerrainMaterial::default(), TerrainMaterial::default().with_textures(textures)]
    {
        studio.app.world_mut().entity_mut(terrain).insert(material);
        studio.look(Vec3::Y * 200.0, Vec3::ZERO, Vec3::Z);
        assert!(!studio.picture().iter().any(is_magenta));
    }
}

#[test]
#[ignore = "needs a graphics adapter"]
fn a_default_camera_sees_past_its_far_plane() {
    let mut studio = Studio::new(|_| {});
    studio.app.spawn(Terrain::default().with_spacing(40.0));
    studio.look(Vec3::Y * 5000.0, Vec3::ZERO, Vec3::Z);
    assert!(!studio.picture().iter().any(is_magenta));
}
