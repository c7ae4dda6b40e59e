//! `fractal-terrain-demo`: fly over, walk on and sculpt live terrain.

mod camera;
mod help;
mod launch;
mod scenery;
mod screenshot;
mod sky;
mod viewpoint;
mod wood;

use std::{path::PathBuf, process::ExitCode};

use bevy::{math::I64Vec2, prelude::*};
use bevy_fractal_terrain::{
    MapSize, OpenTerrainFile, TerrainError, TerrainFlags, TerrainPanel, TerrainSettings,
    limits::MAX_BAKED_SAMPLES, prelude::*,
};
use clap::Parser;

use crate::scenery::Sight;

const EXAMPLES: &str = "\
Examples:
  fractal-terrain-demo --preset island
  fractal-terrain-demo --seed 7 --roughness 0.6 --view mouth
  fractal-terrain-demo --heightmap N44W072.hgt --map-detail 32 --walk
  fractal-terrain-demo --preset canyons --hide-panel --screenshot canyons.png

With no flags for the terrain, it opens on the highlands preset.";

/// Fly over, walk on and sculpt live fractal terrain.
#[derive(Parser, Resource, Clone)]
#[command(name = "fractal-terrain-demo", version, after_help = EXAMPLES)]
struct Options {
    /// Write a .png once the terrain is drawn, then exit; this needs no display
    #[arg(long, value_name = "FILE")]
    screenshot: Option<PathBuf>,
    /// The size of the window or the screenshot, in pixels
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = pixels)]
    window: UVec2,
    /// Start with the panel and the help hidden
    #[arg(long)]
    hide_panel: bool,
    /// Where to start; all but `wood` are for land with rivers
    #[arg(long, value_enum, default_value_t)]
    view: Sight,
    /// Start this high over the ground, from 2 to 100000
    #[arg(long, value_name = "HEIGHT", value_parser = altitude, conflicts_with = "walk")]
    altitude: Option<f32>,
    /// Start on foot
    #[arg(long)]
    walk: bool,
    /// Draw plain vertex colours, with no plants, no shadows and no antialiasing
    #[arg(long)]
    plain: bool,
    /// Start with no trees, grass or rocks
    #[arg(long)]
    bare: bool,
    /// How closely the triangles follow the land, from 0.25 to 8
    #[arg(long, value_name = "Q", default_value_t = 1.0, value_parser = quality)]
    quality: f32,
    /// On endless land, start this many samples from the centre
    #[arg(long, value_name = "X,Z", default_value = "0,0", allow_hyphen_values = true, value_parser = point)]
    origin: I64Vec2,
    #[command(flatten)]
    terrain: TerrainFlags,
}

fn pixels(text: &str) -> Result<UVec2, &'static str> {
    let size = text.parse().ok().map(|MapSize { width, depth }| UVec2::new(width, depth));
    size.filter(|size| size.min_element() >= 16 && size.max_element() <= 8192)
        .ok_or("expected WxH, each from 16 to 8192, such as 1280x720")
}

fn quality(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|quality| (0.25..=8.0).contains(quality))
        .ok_or("expected a number from 0.25 to 8")
}

fn altitude(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|height| (2.0..=1e5).contains(height))
        .ok_or("expected a number from 2 to 100000")
}

fn point(text: &str) -> Result<I64Vec2, &'static str> {
    let parsed = text
        .split_once(',')
        .and_then(|(x, z)| Some(I64Vec2::new(x.trim().parse().ok()?, z.trim().parse().ok()?)));
    parsed.ok_or("expected two whole numbers with a comma between them, such as 1000000000,0")
}

impl Options {
    fn settings(&self) -> Result<TerrainSettings, TerrainError> {
        let flags = &self.terrain;
        // These flags are about a bounded map.
        let bounded = flags.erode || flags.size.is_some() || flags.edges.is_some();
        let mut fallback = match flags.endless {
            Some(true) if bounded => Preset::Endless,
            Some(true) | None if !bounded => Preset::Highlands,
            _ => Preset::Alpine,
        }
        .settings();
        if flags.heightmap.is_some() {
            fallback = TerrainSettings::default().with_surface(
                Surface::default().with_palette(Palette::Natural).with_cliffs(default()),
            );
        } else if let Some(size) = flags.size.filter(|_| !fallback.endless) {
            // The preset's hills keep their steepness, and its erosion gives way to a huge size.
            let shrink =
                (fallback.size.width / size.width.max(size.depth).max(1)).max(1).ilog2().min(5);
            fallback.feature_size >>= shrink;
            fallback.height_scale /= (1 << shrink) as f32;
            fallback.shaping.erosion.take_if(|_| size.samples() > MAX_BAKED_SAMPLES);
        }
        let settings = Terrain(flags.settings(fallback, |note| eprintln!("warning: {note}"))?);
        settings.validate()?;

        if !settings.endless && self.origin != I64Vec2::ZERO {
            let message = "--origin is for endless land; add --endless, or leave --origin out";
            return Err(TerrainError::Data(message.into()));
        }
        Ok(settings.0)
    }
}

fn main() -> ExitCode {
    let options = Options::parse();
    match options.settings().and_then(|settings| launch::run(options, settings)) {
        Ok(AppExit::Success) => ExitCode::SUCCESS,
        Ok(AppExit::Error(_)) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

/// Adds the demo to an app that has Bevy's own plugins.
fn add_demo(app: &mut App, options: Options, settings: TerrainSettings) {
    app.add_plugins((TerrainPlugin::default(), TerrainPanelPlugin::default()));
    app.world_mut().resource_mut::<TerrainPanel>().visible = !options.hide_panel;
    let detail =
        TerrainDetail::default().with_quality(options.quality).with_view_distance(14_000.0);
    let mut terrain =
        app.world_mut().spawn((Terrain(settings), detail, TerrainOrigin(options.origin)));
    if !options.plain {
        terrain.insert((
            TerrainMaterial::default().with_border_haze(0.1),
            TerrainScatter::default().with_enabled(!options.bare),
        ));
    }
    app.insert_resource(options)
        .add_plugins((camera::plugin, sky::plugin, help::plugin))
        .add_systems(Update, open_dropped_files);
}

fn open_dropped_files(
    mut drops: MessageReader<FileDragAndDrop>,
    terrain: Single<(Entity, &Terrain)>,
    mut panel: ResMut<TerrainPanel>,
    mut commands: Commands,
) {
    for drop in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = drop {
            // The panel offers to bring back the edits that a file replaces.
            panel.visible |= !terrain.1.edits.is_empty();
            commands.trigger(OpenTerrainFile::new(terrain.0, path_buf));
        }
    }
}
