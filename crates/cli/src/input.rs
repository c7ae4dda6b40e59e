//! The commands that read a heightmap.

use std::{
    io::{self, Write},
    path::PathBuf,
};

use fractal_terrain::{
    HeightSource, Imported, MapSize, Palette, ReadOptions, SampleType, SampleWindow, TerrainError,
    TerrainSettings,
};

use crate::output::Output;

#[derive(clap::Args)]
struct Input {
    /// A .png, .r32, .r16, .raw, .hgt or .terr file
    file: PathBuf,
    /// The size of a headerless file [default: worked out from the data]
    #[arg(long, value_name = "N|WxD")]
    size: Option<MapSize>,
    /// The sample type of a headerless file [default: worked out from the data]
    #[arg(long, value_name = "TYPE", ignore_case = true)]
    sample: Option<SampleType>,
}

impl Input {
    fn load(&self) -> Result<Imported, TerrainError> {
        let mut options = ReadOptions::default();
        (options.size, options.sample) = (self.size, self.sample);
        let imported = Imported::load(&self.file, options)?;
        for note in &imported.notes {
            eprintln!("warning: {}: {note}", self.file.display());
        }
        Ok(imported)
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fractal-terrain convert N44W072.hgt -o map.png
  fractal-terrain convert map.raw --size 1024x512 --sample u16be -o map.r32
  fractal-terrain convert map.png --palette natural --height-scale 80 -o map.glb")]
pub struct Convert {
    #[command(flatten)]
    input: Input,
    /// World units between samples, for pictures and meshes [default: 1, or true scale for .hgt]
    #[arg(long, value_name = "UNITS")]
    spacing: Option<f32>,
    /// World units for a height of 1, for pictures and meshes [default: fitted to the map]
    #[arg(long, value_name = "UNITS")]
    height_scale: Option<f32>,
    /// Colours by height, for pictures and meshes
    #[arg(long, default_value = "grey", ignore_case = true)]
    palette: Palette,
    #[command(flatten)]
    output: Output,
}

impl Convert {
    pub fn run(self) -> Result<(), TerrainError> {
        let mut settings = TerrainSettings::default().with_palette(self.palette);
        settings.spacing = self.spacing.unwrap_or(settings.spacing);
        self.input.load()?.apply_to(&mut settings);
        // Again, because a flag that asks for the default value must not be fitted either.
        settings.spacing = self.spacing.unwrap_or(settings.spacing);
        settings.height_scale = self.height_scale.unwrap_or(settings.height_scale);
        self.output.write(&settings, SampleWindow::new([0, 0], settings.size, 1)?)
    }
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fractal-terrain info map.png
  fractal-terrain info map.raw --json")]
pub struct Info {
    #[command(flatten)]
    input: Input,
    /// Print JSON with width, depth, min and max
    #[arg(long)]
    json: bool,
}

impl Info {
    pub fn run(self) -> Result<(), TerrainError> {
        let map = self.input.load()?.heightmap;
        let (MapSize { width, depth }, range) = (map.size(), map.range());
        let report = if self.json {
            serde_json::json!({ "width": width, "depth": depth, "min": range.min, "max": range.max }).to_string()
        } else {
            format!("width {width}\ndepth {depth}\nmin   {}\nmax   {}", range.min, range.max)
        };
        Ok(writeln!(io::stdout(), "{report}")?)
    }
}
