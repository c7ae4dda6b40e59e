use fractal_terrain::{
    Edges, MapSize, SampleWindow, TerrainError, TerrainFlags, TerrainSettings, limits::MAX_SIDE,
};

use crate::output::{Output, pair};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fractal-terrain generate --seed 7 --size 1025 --feature-size 256 --erode -o map.png
  fractal-terrain generate --size 256 --edges wrap -o tiling.r16
  fractal-terrain generate --size 257 --origin -256,0 --range -2,2 -o west.png
  fractal-terrain generate --preset island --picture relief -o island.png
  fractal-terrain generate --preset alpine --seed 9 -o mine.terrain.ron")]
pub struct Generate {
    #[command(flatten)]
    terrain: TerrainFlags,
    /// The map point of the first sample, a multiple of the step [default: 0,0]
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
    pub fn run(self) -> Result<(), TerrainError> {
        let origin = self.origin.unwrap_or_default();
        // A heightmap's `--size` describes its file, not the window.
        let written = self.terrain.size.filter(|_| self.terrain.heightmap.is_none());
        SampleWindow::new(origin, written.unwrap_or(1.into()), self.step)?;

        let mut settings = self.settings(written)?;
        settings.validate()?;
        let whole = settings.map_size();
        let thinned = [whole.width, whole.depth].map(|side| side.div_ceil(self.step));
        let window = SampleWindow::new(origin, written.unwrap_or(thinned.into()), self.step)?;
        if !lies_within(window, whole) {
            reach_outside(&mut settings, window)?;
        }
        self.output.write(&settings, window)?;
        if self.origin.is_some() && self.output.is_rescaled() {
            eprintln!(
                "warning: this tile is scaled to its own extremes; tiles match only with one --range"
            );
        }
        Ok(())
    }

    /// The settings of the whole map that the window is cut from.
    fn settings(&self, written: Option<MapSize>) -> Result<TerrainSettings, TerrainError> {
        let resolve = |flags: &TerrainFlags| {
            flags.settings(TerrainSettings::default(), |note| eprintln!("warning: {note}"))
        };
        let mut flags = self.terrain.clone();
        if flags.heightmap.is_some() {
            return resolve(&flags);
        }
        let tile_of_preset = self.origin.is_some() && flags.preset.is_some();
        flags.size = match written {
            Some(written) if self.map_size.is_none() && !tile_of_preset => {
                let edges = resolve(&flags)?.edges;
                Some(
                    [written.width, written.depth]
                        .map(|side| self.side_spanned(side, edges))
                        .into(),
                )
            }
            _ => self.map_size,
        };
        resolve(&flags)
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

/// Makes the map endless, if nothing ties it to its border.
fn reach_outside(settings: &mut TerrainSettings, window: SampleWindow) -> Result<(), TerrainError> {
    settings.endless = true;
    if settings.validate().is_ok() {
        return Ok(());
    }
    let ([x, z], map) = (window.origin(), settings.map_size());
    let expected = format!(
        "such that all {} samples lie on the {map} map, because erosion, smoothing, islands, clamped \
         edges and heightmaps end at its border; --map-size makes the map larger",
        window.size()
    );
    Err(TerrainError::setting("origin", format!("{x},{z}"), expected))
}
