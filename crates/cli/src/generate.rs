use fractal_terrain::{
    Edges, Imported, MapSize, ReadOptions, SampleWindow, TerrainError, TerrainFlags,
    TerrainSettings, limits::MAX_SIDE,
};

use crate::output::{Output, OutputScale, pair};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fractal-terrain generate --seed 7 --size 1025 --feature-size 256 --erode -o map.png
  fractal-terrain generate --size 256 --edges wrap -o tiling.r16
  fractal-terrain generate --size 257 --origin -256,0 --range -2,2 -o west.png
  fractal-terrain generate --preset island --picture relief -o island.png
  fractal-terrain generate --preset highlands --size 1025 --step 8 --water -o rivers.r32
  fractal-terrain generate --guide sketch.png --size 1025 --step 16 --picture relief -o drawn.png
  fractal-terrain generate --heightmap N44W072.hgt --rivers --palette natural --picture relief -o wet.png
  fractal-terrain generate --preset alpine --seed 9 -o mine.terrain.ron")]
pub struct Generate {
    #[command(flatten)]
    terrain: TerrainFlags,
    /// Write a tile that starts at this map point, a multiple of the step; a preset keeps its size
    #[arg(long, value_name = "X,Z", allow_hyphen_values = true, value_parser = pair::<i64>, help_heading = "Window")]
    origin: Option<[i64; 2]>,
    /// Write every N-th sample, a power of two; --size counts the samples written
    #[arg(long, value_name = "N", default_value_t = 1, help_heading = "Window")]
    step: u32,
    /// The size of the whole map, when --origin and --size pick one tile of it
    #[arg(long, value_name = "N|WxD", help_heading = "Window")]
    map_size: Option<MapSize>,
    #[command(flatten)]
    output: Output,
}

impl Generate {
    pub fn run(mut self) -> Result<(), TerrainError> {
        let mut aspect = 1.0;
        if self.terrain.heightmap.is_some() {
            self.output.pass_range_to(&mut self.terrain.input_range);
            if self.output.records_scale() && !self.terrain.keep_grid {
                aspect = self.cell_aspect();
            }
            self.terrain.keep_grid |= self.output.is_heightmap();
        }
        let origin = self.origin.unwrap_or_default();
        let is_tile = self.origin.is_some() || self.map_size.is_some();
        if self.output.is_preset() && (is_tile || self.step != 1) {
            return Err(TerrainError::Data(
                "a preset holds a whole terrain; leave out --origin, --step and --map-size".into(),
            ));
        }
        // Unless a tile is cut from it, a heightmap's `--size` describes its file.
        let written = self.terrain.size.filter(|_| self.terrain.heightmap.is_none() || is_tile);
        SampleWindow::new(origin, written.unwrap_or(1.into()), self.step)?;

        let has_own_size = self.map_size.is_some()
            || (is_tile && (self.terrain.preset.is_some() || self.terrain.heightmap.is_some()));
        let mut settings = self.settings(written, has_own_size)?;
        settings.validate()?;
        let whole = settings.map_size();
        let thinned = [whole.width, whole.depth].map(|side| side.div_ceil(self.step));
        let window = SampleWindow::new(origin, written.unwrap_or(thinned.into()), self.step)?;
        // Tiles of one endless map share a range of colours, so the first is endless too.
        let inside = lies_within(window, whole);
        if !inside || (is_tile && !has_own_size) {
            let endless = settings.clone().with_endless(true);
            match endless.validate() {
                Ok(()) => settings = endless,
                Err(_) if inside => {}
                Err(_) => return Err(outside_error(window, whole)),
            }
        }
        if has_own_size && self.map_size.is_none() && !settings.endless {
            eprintln!("note: --origin cuts this tile from the whole {whole} map");
        }
        let side = settings.spacing * self.step as f32;
        let scale = OutputScale {
            cell_size: Some([side * aspect, side]),
            height_unit: Some(settings.height_scale),
        };
        self.output.write(&settings, window, scale)?;
        if self.origin.is_some() && self.output.is_rescaled() {
            eprintln!(
                "warning: this tile is scaled to its own extremes; tiles match only with one --range"
            );
        }
        Ok(())
    }

    /// The width of the heightmap's cells over their depth, which settings cannot hold. A file that
    /// cannot be read is reported when the settings are made.
    fn cell_aspect(&self) -> f32 {
        let options = ReadOptions::default();
        let imported = self.terrain.heightmap.as_ref().and_then(|path| {
            Imported::load(
                path,
                self.terrain.encoding.map_or(options, |told| options.with_encoding(told)),
            )
            .ok()
        });
        imported.and_then(|map| map.cell_size).map_or(1.0, |[across, down]| across / down)
    }

    /// The settings of the whole map that the window is cut from.
    fn settings(
        &self,
        written: Option<MapSize>,
        has_own_size: bool,
    ) -> Result<TerrainSettings, TerrainError> {
        let mut flags = self.terrain.clone();
        if has_own_size {
            flags.size = self.map_size;
        } else if let Some(written) = written {
            let edges = flags.settings(TerrainSettings::default(), |_| ())?.edges;
            flags.size = Some(
                [written.width, written.depth].map(|side| self.side_spanned(side, edges)).into(),
            );
        }
        flags.settings(TerrainSettings::default(), |note| eprintln!("warning: {note}"))
    }

    /// The side of the map that `samples` cover at this step.
    fn side_spanned(&self, samples: u32, edges: Edges) -> u32 {
        let spanned = (samples - 1).saturating_mul(self.step).saturating_add(1);
        match edges {
            Edges::Open => spanned.min(MAX_SIDE),
            Edges::Wrap if samples.is_power_of_two() => samples.saturating_mul(self.step),
            _ => spanned,
        }
    }
}

fn lies_within(window: SampleWindow, map: MapSize) -> bool {
    let ([x, z], size) = (window.origin(), window.size());
    [(x, size.width, map.width), (z, size.depth, map.depth)].into_iter().all(
        |(start, samples, side)| {
            start >= 0 && start + i64::from(samples - 1) * i64::from(window.step()) < side.into()
        },
    )
}

fn outside_error(window: SampleWindow, map: MapSize) -> TerrainError {
    let ([x, z], size) = (window.origin(), window.size());
    TerrainError::Data(format!(
        "{size} samples from {x},{z} reach outside the {map} map, but erosion, smoothing, islands, \
         clamped edges and heightmaps end at its border; change --origin or --size, or enlarge a \
         generated map with --map-size"
    ))
}
