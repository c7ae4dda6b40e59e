//! The commands that read a heightmap.

use std::{
    io::{self, Write},
    path::PathBuf,
};

use fractal_terrain::{
    Encoding, HeightRange, HeightSource, Imported, MapSize, Palette, ReadOptions, SampleType,
    SampleWindow, TerrainError, TerrainSettings,
};
use serde_json::json;

use crate::output::{Output, OutputScale};

#[derive(clap::Args)]
struct Input {
    /// A .png, .tif, .exr, .r32, .r16, .raw, .terr, .hgt, .asc, .xyz, .bil, .flt, .jpg, .bmp, .tga or .pgm file, or a .zip or .gz of one
    file: PathBuf,
    /// The size of a headerless file [default: worked out from the data]
    #[arg(long, value_name = "N|WxD")]
    size: Option<MapSize>,
    /// The sample type of a headerless file [default: worked out from the data]
    #[arg(long, value_name = "TYPE", ignore_case = true)]
    sample: Option<SampleType>,
    /// How a picture's colours stand for heights [default: worked out from the data]
    #[arg(long, ignore_case = true)]
    encoding: Option<Encoding>,
    /// The heights that black and white stand for, as printed when the file was written
    #[arg(long, value_name = "MIN,MAX", allow_hyphen_values = true)]
    input_range: Option<HeightRange>,
    /// Smooth away the terraces of an 8-bit map, and keep its ridges
    #[arg(long)]
    smooth_steps: bool,
}

impl Input {
    fn load(&self) -> Result<Imported, TerrainError> {
        let mut options = ReadOptions::default().with_smooth_steps(self.smooth_steps);
        (options.encoding, options.range) = (self.encoding, self.input_range);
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
  fractal-terrain convert dem.tif --resize 1009 -o landscape.r16
  fractal-terrain convert map.png --input-range 115,1908 -o metres.exr
  fractal-terrain convert map.raw --size 1024x512 --sample u16be -o map.r32
  fractal-terrain convert map.png --palette natural --height-scale 80 -o map.glb")]
pub struct Convert {
    #[command(flatten)]
    input: Input,
    /// Resample from corner to corner to this size, such as 513 or 1009
    #[arg(long, value_name = "N|WxD", alias = "resample")]
    resize: Option<MapSize>,
    /// World units between samples, for pictures and meshes [default: 1, or a survey's true scale]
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
    pub fn run(mut self) -> Result<(), TerrainError> {
        self.output.check_ending()?;
        self.output.pass_range_to(&mut self.input.input_range);
        let mut imported = self.input.load()?;
        let shows_shape = !self.output.is_heightmap();
        if let Some(offer) = offer_to_smooth(&imported).filter(|_| shows_shape) {
            eprintln!("note: {offer}");
        }
        if let Some(size) = self.resize {
            imported = imported.resized(size)?;
        }
        let scale =
            OutputScale { cell_size: imported.cell_size, height_unit: imported.height_unit };
        if let Some([across, down]) =
            imported.cell_size.filter(|_| self.resize.is_some() || !shows_shape)
        {
            imported.cell_size = Some([down; 2]);
            if shows_shape && (across / down - 1.0).abs() > 0.02 {
                eprintln!(
                    "note: at this size a cell is {across:.1} by {down:.1} m, but is drawn square"
                );
            }
        }

        let mut settings = TerrainSettings::default().with_palette(self.palette);
        settings.spacing = self.spacing.unwrap_or(settings.spacing);
        imported.apply_to(&mut settings);
        // Again, because a flag that asks for the default value must not be fitted either.
        settings.spacing = self.spacing.unwrap_or(settings.spacing);
        settings.height_scale = self.height_scale.unwrap_or(settings.height_scale);
        self.output.write(&settings, SampleWindow::new([0, 0], settings.size, 1)?, scale)?;
        if let Some([across, down]) =
            scale.cell_size.filter(|_| !shows_shape && !self.output.records_scale())
        {
            eprintln!(
                "note: this format records no scale, as .tif, .exr and .png do: a cell is {across} \
                 by {down} m, and a height of 1 is {} m",
                scale.height_unit.unwrap_or(1.0)
            );
        }
        Ok(())
    }
}

fn offer_to_smooth(imported: &Imported) -> Option<String> {
    let levels = imported.heightmap.terrace_levels()?;
    Some(format!("only {levels} levels, which show as terraces; --smooth-steps removes them"))
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fractal-terrain info map.png
  fractal-terrain info map.raw --json")]
pub struct Info {
    #[command(flatten)]
    input: Input,
    /// The same as --input-range
    #[arg(
        long,
        value_name = "MIN,MAX",
        allow_hyphen_values = true,
        conflicts_with = "input_range"
    )]
    range: Option<HeightRange>,
    /// Print JSON with width, depth, min and max, and where they apply cell_size, height_unit, sample and encoding
    #[arg(long)]
    json: bool,
}

impl Info {
    pub fn run(mut self) -> Result<(), TerrainError> {
        self.input.input_range = self.input.input_range.or(self.range);
        let imported = self.input.load()?;
        let (MapSize { width, depth }, range) =
            (imported.heightmap.size(), imported.heightmap.range());
        let mut json =
            json!({ "width": width, "depth": depth, "min": range.min, "max": range.max });
        let mut text =
            format!("width {width}\ndepth {depth}\nmin   {}\nmax   {}", range.min, range.max);
        if let Some(cell @ [across, down]) = imported.cell_size {
            json["cell_size"] = json!(cell);
            text += &format!("\ncell  {across} by {down} m");
        }
        if let Some(unit) = imported.height_unit.filter(|&unit| unit != 1.0) {
            json["height_unit"] = json!(unit);
            text += &format!("\nunit  {unit} m in a height of 1");
        }
        if let Some(sample) = imported.detected.sample {
            json["sample"] = json!(sample.to_string());
            text += &format!("\ntype  {sample}");
        }
        if let Some(encoding) = imported.detected.encoding {
            json["encoding"] = json!(encoding.to_string());
            text += &format!("\nas    {encoding}");
        }
        if let Some(offer) = offer_to_smooth(&imported) {
            text += &format!("\nsteps {offer}");
        }
        Ok(writeln!(io::stdout(), "{}", if self.json { json.to_string() } else { text })?)
    }
}
