//! `fractal-terrain-demo`: fly over, walk on and sculpt live terrain.

#[cfg(not(target_family = "wasm"))]
mod benchmark;
mod camera;
mod help;
#[cfg(not(target_family = "wasm"))]
mod launch;
#[cfg(any(target_family = "wasm", test))]
mod link;
#[cfg(not(target_family = "wasm"))]
mod offscreen;
mod options;
#[cfg(not(target_family = "wasm"))]
mod screenshot;
mod sky;
mod viewpoint;
#[cfg(target_family = "wasm")]
mod web;

use bevy::prelude::*;
use bevy_fractal_terrain::{OpenTerrainFile, TerrainPanel, TerrainSettings, prelude::*};

use crate::options::Options;

fn main() -> AppExit {
    cfg_select! {
        target_family = "wasm" => web::run(),
        _ => launch::run(),
    }
}

/// Adds the demo to an app that has Bevy's own plugins.
fn add_demo(app: &mut App, options: Options, settings: TerrainSettings) {
    app.add_plugins((TerrainPlugin::default(), TerrainPanelPlugin::default()));
    app.world_mut().resource_mut::<TerrainPanel>().visible =
        !options.hide_panel && !options.benchmark;
    let detail =
        TerrainDetail::default().with_quality(options.quality).with_view_distance(14_000.0);
    let mut terrain =
        app.world_mut().spawn((Terrain(settings), detail, TerrainOrigin(options.origin)));
    if !options.plain {
        terrain.insert((
            TerrainMaterial::default(),
            TerrainScatter::default().with_enabled(!options.bare),
        ));
    }
    app.insert_resource(options.graphics)
        .insert_resource(options)
        .add_plugins((camera::plugin, sky::plugin, help::plugin))
        .add_systems(Update, open_dropped_files);
}

fn open_dropped_files(
    mut drops: MessageReader<FileDragAndDrop>,
    terrain: Single<Entity, With<Terrain>>,
    mut commands: Commands,
) {
    for drop in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = drop {
            commands.run_system_cached_with(open, OpenTerrainFile::new(*terrain, path_buf));
        }
    }
}

fn open(
    In(file): In<OpenTerrainFile>,
    terrain: Single<&Terrain>,
    mut panel: ResMut<TerrainPanel>,
    mut commands: Commands,
) {
    // The panel offers to bring back the edits that a file replaces.
    panel.visible |= !terrain.edits.is_empty();
    commands.trigger(file);
}
