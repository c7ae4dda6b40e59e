//! `fractal-terrain`: generates, converts and inspects heightmaps.

mod generate;
mod input;
mod output;
mod threads;

use std::process::ExitCode;

use clap::Parser;

const EXAMPLES: &str = "\
Examples:
  fractal-terrain generate --seed 7 --size 1025 --feature-size 256 -o map.png
  fractal-terrain generate --preset alpine -o alpine.glb
  fractal-terrain convert N44W072.hgt --picture relief -o relief.png
  fractal-terrain info map.png";

/// Generates, converts and inspects terrain heightmaps.
#[derive(Parser)]
#[command(name = "fractal-terrain", version, after_help = EXAMPLES)]
enum Command {
    /// Make a terrain and write it to a file
    Generate(Box<generate::Generate>),
    /// Write a heightmap in another format, or as a picture or a mesh
    Convert(input::Convert),
    /// Print a heightmap's size, extremes and scale
    Info(input::Info),
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Generate(generate) => generate.run(),
        Command::Convert(convert) => convert.run(),
        Command::Info(info) => info.run(),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
