use std::io::Write;

use super::{Format, SampleType, glb, invalid, obj, png, terr};
use crate::{
    builders::builders,
    error::{Result, require},
    land::Land,
    limits::{MAX_BAKED_SAMPLES, MAX_STORED_SAMPLES},
    mesh::{CoarseNeighbors, Patch},
    picture::{Picture, PictureKind},
    progress::Progress,
    sample::{HeightRange, HeightSource, Heightmap, MapSize, SampleWindow},
};

/// Heights are computed and written this many at a time, so that any size fits in memory.
const BAND_SAMPLES: usize = 1 << 21;

/// A description of one file to write.
///
/// ```
/// use fractal_terrain::{Export, Format, Land, TerrainSettings};
///
/// let land = Land::new(&TerrainSettings::default())?;
/// let mut bytes = Vec::new();
/// Export::new(Format::R16, land.overview(u32::MAX)).write(&land, &mut bytes)?;
/// assert_eq!(bytes.len(), 257 * 257 * 2);
/// # Ok::<(), fractal_terrain::TerrainError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Export {
    /// The layout.
    pub format: Format,
    /// The samples to write.
    pub window: SampleWindow,
    /// The heights that integer samples are spread over. By default, the window's own extremes.
    /// Tiles of one world need one range in order to match.
    pub range: Option<HeightRange>,
    /// Makes a `.png` a picture in place of a heightmap.
    pub picture: Option<PictureKind>,
    /// Rises as heights are written.
    pub progress: Progress,
}

builders!(Export { with_range => range: HeightRange, with_picture => picture: PictureKind });

impl Export {
    /// A window's heights, or its mesh, in a format.
    pub fn new(format: Format, window: SampleWindow) -> Self {
        Self { format, window, range: None, picture: None, progress: Progress::default() }
    }

    /// Whether the file holds heights alone, so that [`write_heights`](Self::write_heights) can make it.
    pub fn is_heightmap(&self) -> bool {
        self.picture.is_none() && !matches!(self.format, Format::Glb | Format::Obj)
    }

    /// Checks that the file can be written, before any long work.
    ///
    /// # Errors
    /// If the format is read only, or does not suit the options or the size.
    pub fn validate(&self) -> Result<()> {
        let size = self.window.size();
        if let Some(range) = self.range {
            let found = format_args!("{},{}", range.min, range.max);
            require(
                range.checked().is_ok() && range.span() > 0.0,
                "range",
                found,
                "two finite heights, the lower first",
            )?;
            let scaled = self.is_heightmap() && self.format != Format::R32;
            require(
                scaled,
                "range",
                found,
                "left out, but for a .r16, .raw, .png or .terr heightmap",
            )?;
        }
        match (self.format, self.picture) {
            (Format::Png, Some(_)) => size.validate_for("a picture", MAX_STORED_SAMPLES),
            (_, Some(_)) => Err(invalid("a picture's name must end in .png")),
            (Format::Hgt, _) => {
                Err(invalid(".hgt can only be read; write .r32 to keep heights in metres"))
            }
            (Format::Terr, _) => size.validate_for("a .terr file", MAX_STORED_SAMPLES),
            (Format::Glb | Format::Obj, _) => {
                require(size.width > 1 && size.depth > 1, "size", size, "at least 2x2 for a mesh")?;
                size.validate_for("a mesh (a larger step thins it)", MAX_BAKED_SAMPLES)
            }
            _ => Ok(()),
        }
    }

    /// Writes the file's bytes, in many small pieces.
    ///
    /// # Errors
    /// As for [`validate`](Self::validate), or if `out` fails.
    pub fn write(&self, land: &Land, out: &mut dyn Write) -> Result<()> {
        if self.is_heightmap() {
            return self.write_heights(land, out);
        }
        self.validate()?;
        if let Some(kind) = self.picture {
            return png::write_picture(&Picture::new(land, kind, self.window)?, out);
        }
        let patch = Patch::new(land, self.window)?;
        let MapSize { width, depth } = patch.size();
        require(
            width > 1 && depth > 1,
            "size",
            patch.size(),
            "at least 2x2 on the map for a mesh",
        )?;
        let vertices = patch.vertices(land, CoarseNeighbors::default());
        let triangles = patch.triangles(CoarseNeighbors::default(), |index| index as u32);
        let write_mesh = if self.format == Format::Glb { glb::write } else { obj::write };
        write_mesh(&vertices, &triangles, out)
    }

    /// Writes a heightmap from any source.
    ///
    /// # Errors
    /// As for [`write`](Self::write), or if the file is a picture or a mesh.
    pub fn write_heights(&self, source: &dyn HeightSource, out: &mut dyn Write) -> Result<()> {
        self.validate()?;
        match self.format {
            _ if !self.is_heightmap() => {
                Err(invalid("pictures and meshes need a `Land`; use `Export::write`"))
            }
            Format::R32 => self.write_samples(source, SampleType::F32Le, out),
            Format::Terr => {
                terr::write(&Heightmap::from_source(source, self.window)?, self.range, out)
            }
            Format::Png => png::write_grey(self.window.size(), out, |out| {
                self.write_samples(source, SampleType::U16Be, out)
            }),
            _ => self.write_samples(source, SampleType::U16Le, out),
        }
    }

    fn write_samples(
        &self,
        source: &dyn HeightSource,
        sample: SampleType,
        out: &mut dyn Write,
    ) -> Result<()> {
        let measures_first = self.range.is_none() && sample != SampleType::F32Le;
        let total = self.window.depth * (1 + usize::from(measures_first));
        let (mut heights, mut bytes, mut done) = (Vec::new(), Vec::new(), 0);
        let mut next_band = |band: SampleWindow, heights: &mut Vec<f32>| {
            heights.resize(band.samples(), 0.0);
            source.fill(band, heights);
            done += band.depth;
            self.progress.set(done as f32 / total as f32);
            HeightRange::of(heights)
        };
        let mut range = self.range.unwrap_or(HeightRange::EMPTY);
        for band in self.window.bands_of(BAND_SAMPLES).filter(|_| measures_first) {
            range = range.union(next_band(band, &mut heights)?);
        }
        for band in self.window.bands_of(BAND_SAMPLES) {
            next_band(band, &mut heights)?;
            bytes.clear();
            sample.encode(&heights, range, &mut bytes);
            out.write_all(&bytes)?;
        }
        Ok(())
    }
}
