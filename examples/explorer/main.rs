//! A small game in an endless world. Needs the cargo feature `avian`; name a seed for another world.

mod actions;
mod game;
mod player;
mod save;

use bevy::{camera::Hdr, light::CascadeShadowConfigBuilder, prelude::*};
use bevy_egui::{EguiContexts, EguiPlugin, EguiPrimaryContextPass, egui};
use bevy_fractal_terrain::prelude::*;
use game::{Level, Notice};
use player::Player;

const SKY: Color = Color::linear_rgb(0.5, 0.85, 1.6);
const HELP: &str = "W A S D  walk, and Shift runs
Right mouse button or arrows  look
Space  jump
F  fell a tree;  E  dig
R  have a road built to the next site
T  travel to another biome
F5  save;  F9  load";

fn main() -> Result {
    let seed = std::env::args().nth(1).map_or(Ok(1), |seed| seed.parse())?;
    App::new()
        .add_plugins((DefaultPlugins, TerrainPlugin::default(), EguiPlugin::default()))
        .insert_resource(Level(Preset::World.settings().with_seed(seed)))
        .insert_resource(save::SaveFile(format!("explorer-{seed}.ron").into()))
        .add_plugins((game::plugin, player::plugin, actions::plugin, save::plugin))
        .add_systems(PostStartup, light_the_scene)
        .add_systems(EguiPrimaryContextPass, show_status)
        .run();
    Ok(())
}

fn light_the_scene(camera: Single<Entity, With<Camera3d>>, mut commands: Commands) {
    let falloff = FogFalloff::Linear { start: 2000.0, end: 14_000.0 };
    commands.entity(*camera).insert((
        Hdr,
        DistanceFog { color: SKY, falloff, ..default() },
        AmbientLight { brightness: 700.0, ..default() },
    ));
    commands.insert_resource(ClearColor(SKY));
    commands.spawn((
        DirectionalLight { illuminance: 8000.0, shadow_maps_enabled: true, ..default() },
        CascadeShadowConfigBuilder { num_cascades: 2, maximum_distance: 200.0, ..default() }
            .build(),
        Transform::default().looking_to(vec3(0.7, -0.75, -0.4), Vec3::Y),
    ));
}

fn show_status(
    mut contexts: EguiContexts,
    player: Single<(&Transform, Has<PlaceOnGround>), With<Player>>,
    ground: Ground,
    notice: Res<Notice>,
) -> Result {
    let (pose, is_waiting) = *player;
    let place = match ground.biomes(pose.translation).zip(ground.climate(pose.translation)) {
        Some((biomes, climate)) if !is_waiting => {
            format!("{}, {:.0} °C", biomes.main().name, climate.temperature)
        }
        _ => "On the way…".into(),
    };
    egui::Window::new("Explorer").resizable(false).show(contexts.ctx_mut()?, |ui| {
        ui.label(HELP);
        ui.separator();
        ui.strong(place);
        ui.label(&notice.0);
    });
    Ok(())
}
