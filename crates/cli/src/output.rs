//! The flags and the work that `generate` and `convert` share.

use std::{
    io::Write,
    num::NonZeroU8,
    path::PathBuf,
    str::FromStr,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use fractal_terrain::{
    Export, Format, HeightRange, HeightSource, Imported, Land, PictureKind, Progress, SampleWindow,
    TerrainError, TerrainSettings, replace_file,
};
use indicatif::{ProgressBar, ProgressStyle};

use crate::threads::Threaded;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// The file to write: .png, .tif, .exr, .r32, .r16, .raw, .terr, .glb, .obj, or a .terrain.ron preset
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Write a picture in place of heights, to a .png
    #[arg(long, value_name = "KIND")]
    picture: Option<PictureKind>,
    /// Write the height of the water's surface where there is sea, lake or river
    #[arg(long, conflicts_with = "picture")]
    water: bool,
    /// The heights that integer samples run between: those written, or else those read [default: the map's own extremes]
    #[arg(long, value_name = "MIN,MAX", allow_hyphen_values = true)]
    range: Option<HeightRange>,
    /// Threads that compute heights; the result is the same [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroU8>,
}

/// What a heightmap records of its size on the ground.
#[derive(Clone, Copy)]
pub struct OutputScale {
    /// Metres, or world units, between samples along x and z.
    pub cell_size: Option<[f32; 2]>,
    /// The same units in a height of 1.
    pub height_unit: Option<f32>,
}

pub fn pair<T: FromStr>(text: &str) -> Result<[T; 2], &'static str> {
    let parsed = text
        .split_once(',')
        .and_then(|(a, b)| Some([a.trim().parse().ok()?, b.trim().parse().ok()?]));
    parsed.ok_or("expected two numbers with a comma between them, such as -256,512")
}

impl Output {
    pub fn is_preset(&self) -> bool {
        Format::is_preset(&self.output)
    }

    pub fn check_ending(&self) -> Result<(), TerrainError> {
        if self.is_preset() { Ok(()) } else { Format::to_write(&self.output).map(drop) }
    }

    fn export(&self, window: SampleWindow) -> Result<Export, TerrainError> {
        let mut export = Export::new(Format::to_write(&self.output)?, window);
        (export.picture, export.range) = (self.picture, self.range);
        Ok(export)
    }

    fn export_is(&self, kind: fn(&Export) -> bool) -> bool {
        SampleWindow::new([0; 2], 1, 1)
            .and_then(|any| self.export(any))
            .is_ok_and(|export| kind(&export))
    }

    /// Whether the file will hold samples alone, and so nothing of their shape on the ground.
    pub fn is_heightmap(&self) -> bool {
        self.export_is(Export::is_heightmap)
    }

    /// Whether the file will be a heightmap with a header that can hold its scale.
    pub fn records_scale(&self) -> bool {
        self.is_heightmap()
            && self.export_is(|export| {
                matches!(export.format, Format::Tiff | Format::Exr | Format::Png)
            })
    }

    /// Whether the file will have integer samples over its own extremes.
    pub fn is_rescaled(&self) -> bool {
        self.export_is(Export::is_stretched) && self.range.is_none()
    }

    /// Hands `--range` to the file that is read, if the one that is written has no use for it.
    pub fn pass_range_to(&mut self, input_range: &mut Option<HeightRange>) {
        if input_range.is_none() && !self.export_is(Export::is_stretched) {
            *input_range = self.range.take();
        }
    }

    pub fn write(
        &self,
        settings: &TerrainSettings,
        window: SampleWindow,
        scale: OutputScale,
    ) -> Result<(), TerrainError> {
        if self.is_preset() {
            if self.picture.is_some() || self.range.is_some() || self.water {
                return Err(TerrainError::Data(
                    "a preset has no use for --picture, --range or --water; leave them out".into(),
                ));
            }
            return settings.save(&self.output);
        }
        let mut export = self.export(window)?;
        export.height_unit = scale.height_unit.or(scale.cell_size.map(|_| 1.0));
        export.cell_size = (scale.cell_size.zip(export.height_unit))
            .map(|(cell, unit)| cell.map(|length| length / unit))
            .filter(|cell| cell.iter().all(|length| length.is_finite()));
        export.validate()?;
        if self.water && !export.is_heightmap() {
            return Err(TerrainError::Data(
                "--water is for heightmaps; leave it out for a mesh".into(),
            ));
        }
        for sidecar in Imported::sidecar_paths(&self.output).iter().filter(|path| path.is_file()) {
            let name = sidecar.display();
            eprintln!("warning: {name} will be read with the new file; delete it if it is stale");
        }
        let mut land = Land::draft(settings)?;
        // The file is opened first, so that a wrong path is reported before the long work.
        replace_file(&self.output, |out| {
            // Heights alone do not need the exact extremes, which would cost a second pass.
            if settings.shaping.bakes() || settings.has_rivers() || !export.is_heightmap() {
                let progress = Progress::default();
                land = watched("Shaping", &progress, || land.finish(&progress))?;
            }
            if export.is_heightmap() {
                return self.write_heights(export, land, out);
            }
            watched("Writing", &export.progress, || export.write(&land, out))
        })
    }

    fn write_heights(
        &self,
        mut export: Export,
        land: Land,
        out: &mut dyn Write,
    ) -> Result<(), TerrainError> {
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let threads = self.threads.map_or_else(cores, |threads| threads.get().into());
        let heights: Box<dyn HeightSource> =
            if self.water { Box::new(land.water_surface()) } else { Box::new(land) };
        let source = Threaded::new(heights, threads, self.range);
        let progress = export.progress.clone();
        let used = watched("Measuring", &progress, || export.fit_range(&source))?;
        watched("Writing", &progress, || export.write_heights(&source, out))?;
        match (self.range, used) {
            (Some(asked), _) => {
                if let Some(reach) = source.reach().filter(|&reach| reach != asked) {
                    eprintln!(
                        "warning: heights outside --range were clipped; {reach} would hold them all"
                    );
                }
            }
            (None, Some(used)) if used.span() == 0.0 => {
                eprintln!("note: every height is {}, and is written as 0", used.min);
            }
            (None, Some(used)) if used != HeightRange::new(0.0, 1.0) => eprintln!(
                "note: heights are stretched over the range {used}; read the file with \
                 --input-range {used} to get them back"
            ),
            _ => {}
        }
        Ok(())
    }
}

/// Shows a bar once the work has taken a moment. The bar hides itself outside a terminal.
fn watched<T>(label: &'static str, progress: &Progress, work: impl FnOnce() -> T) -> T {
    let (working, done) = mpsc::channel::<()>();
    thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {elapsed}");
            let bar = ProgressBar::new(1000)
                .with_style(style.expect("the template is valid"))
                .with_message(label);
            while done.recv_timeout(Duration::from_millis(200)) == Err(RecvTimeoutError::Timeout) {
                bar.set_position((progress.fraction() * 1000.0) as u64);
            }
            bar.finish_and_clear();
        });
        let _hang_up_when_done = working;
        work()
    })
}
