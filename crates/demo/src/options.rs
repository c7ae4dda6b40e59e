//! The demo's flags.

use std::path::PathBuf;

use bevy::{math::I64Vec2, prelude::*};
use bevy_fractal_terrain::{GraphicsLevel, MapSize, TerrainFlags};
use clap::Parser;

use crate::viewpoint::Sight;

const EXAMPLES: &str = "\
Examples:
  fractal-terrain-demo --biome canyons
  fractal-terrain-demo --guide sketch.png
  fractal-terrain-demo --preset island
  fractal-terrain-demo --seed 7 --roughness 0.6 --view mouth
  fractal-terrain-demo --heightmap N44W072.hgt --map-detail 32 --rivers --walk
  fractal-terrain-demo --preset canyons --hide-panel --screenshot canyons.png
  fractal-terrain-demo --benchmark

With no flags for the terrain, it opens on the world preset.";

/// Fly over, walk on and sculpt live fractal terrain.
#[derive(Parser, Resource, Clone)]
#[command(name = "fractal-terrain-demo", version, after_help = EXAMPLES)]
pub struct Options {
    /// Write a .png once the terrain is drawn, then exit; this needs no display
    #[arg(long, value_name = "FILE")]
    pub screenshot: Option<PathBuf>,
    /// Fly a fixed way for half a minute, print the frame times and the GPU's time for each pass, then exit
    #[arg(long, conflicts_with_all = ["screenshot", "walk"])]
    pub benchmark: bool,
    /// The size of the window or the screenshot, in pixels; for a benchmark the default is 1920x1080
    #[arg(long, value_name = "WxH", default_value = "1280x720", default_value_if("benchmark", "true", "1920x1080"), value_parser = pixels)]
    pub window: UVec2,
    /// Start with the panel and the help hidden
    #[arg(long)]
    pub hide_panel: bool,
    /// Where to start; all but `wood` are for land with rivers
    #[arg(long, value_enum, default_value_t)]
    pub view: Sight,
    /// Start this high over the ground, from 2 to 100000
    #[arg(long, value_name = "HEIGHT", value_parser = altitude, conflicts_with = "walk")]
    pub altitude: Option<f32>,
    /// Start on foot
    #[arg(long)]
    pub walk: bool,
    /// Draw plain vertex colours, with no plants, no shadows and no antialiasing
    #[arg(long)]
    pub plain: bool,
    /// Start with no trees, grass or rocks
    #[arg(long)]
    pub bare: bool,
    /// How much work the GPU does: low, medium or high
    #[arg(long, value_name = "LEVEL", default_value = "medium", value_parser = graphics)]
    pub graphics: GraphicsLevel,
    /// How closely the triangles follow the land, from 0.25 to 8
    #[arg(long, value_name = "Q", default_value_t = 1.0, value_parser = quality)]
    pub quality: f32,
    /// On endless land, start this many samples from the centre
    #[arg(long, value_name = "X,Z", default_value = "0,0", allow_hyphen_values = true, value_parser = point)]
    pub origin: I64Vec2,
    #[command(flatten)]
    pub terrain: TerrainFlags,
}

fn pixels(text: &str) -> Result<UVec2, &'static str> {
    let size = text.parse().ok().map(|MapSize { width, depth }| UVec2::new(width, depth));
    size.filter(|size| size.min_element() >= 16 && size.max_element() <= 8192)
        .ok_or("expected WxH, each from 16 to 8192, such as 1280x720")
}

fn graphics(text: &str) -> Result<GraphicsLevel, &'static str> {
    match text {
        "low" => Ok(GraphicsLevel::Low),
        "medium" => Ok(GraphicsLevel::Medium),
        "high" => Ok(GraphicsLevel::High),
        _ => Err("expected low, medium or high"),
    }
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
