use std::io::Write;

use super::{Format, SampleType, glb, invalid, obj, png, scale::RecordedScale, terr};
use crate::{
    builders::builders,
    error::{Result, require},
    land::Land,
    limits::{MAX_BAKED_SAMPLES, MAX_STORED_SAMPLES},
    math::lerp,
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
    /// The distance between samples along x and z, in the unit of the heights. A `.tif` records it.
    pub cell_size: Option<[f32; 2]>,
    /// Metres, or world units, in a height of 1. With it, a `.tif`, `.exr` or `.png` heightmap records
    /// both this and the cell size, and reads back at the same scale.
    pub height_unit: Option<f32>,
    /// Rises as heights are written.
    pub progress: Progress,
}

builders!(Export { with_range => range: HeightRange, with_picture => picture: PictureKind, with_cell_size => cell_size: [f32; 2], with_height_unit => height_unit: f32 });

impl Export {
    /// A window's heights, or its mesh, in a format.
    pub fn new(format: Format, window: SampleWindow) -> Self {
        Self {
            format,
            window,
            range: None,
            picture: None,
            cell_size: None,
            height_unit: None,
            progress: Progress::default(),
        }
    }

    /// Whether the file holds heights alone, so that [`write_heights`](Self::write_heights) can make it.
    pub fn is_heightmap(&self) -> bool {
        self.picture.is_none() && !matches!(self.format, Format::Glb | Format::Obj)
    }

    /// Whether its samples run from 0 to their greatest value over a [`range`](Self::range) of heights.
    pub fn is_stretched(&self) -> bool {
        self.is_heightmap()
            && matches!(self.format, Format::R16 | Format::Raw | Format::Png | Format::Terr)
    }

    /// Sets a missing [`range`](Self::range) to the window's extremes, as writing would, and returns
    /// it. A reader needs it to get the heights back: see [`ReadOptions::range`](super::ReadOptions::range).
    ///
    /// # Errors
    /// If a height is not finite.
    pub fn fit_range(&mut self, source: &dyn HeightSource) -> Result<Option<HeightRange>> {
        if self.range.is_some() || !self.is_stretched() {
            return Ok(self.range);
        }
        let extremes = self.extremes(source, 1.0)?;
        self.range = Some(extremes).filter(|extremes| extremes.span() > 0.0);
        Ok(Some(extremes))
    }

    /// Checks that the file can be written, before any long work.
    ///
    /// # Errors
    /// If the format is read only, or does not suit the options or the size.
    pub fn validate(&self) -> Result<()> {
        let size = self.window.size();
        self.format.check_written()?;
        if let Some(range) = self.range {
            range.validate("range")?;
            if !self.is_stretched() {
                return Err(invalid(
                    "only .png, .r16, .raw and .terr heightmaps are written over a range; leave out \
                     --range, or write one of those",
                ));
            }
        }
        match (self.format, self.picture) {
            (Format::Png, Some(_)) => size.validate_for("a picture", MAX_STORED_SAMPLES),
            (_, Some(_)) => Err(invalid("a picture's name must end in .png")),
            (Format::Terr | Format::Tiff | Format::Exr, _) => {
                size.validate_for(&format!("a .{} file", self.format.ending()), MAX_STORED_SAMPLES)
            }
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
        let scale = self.height_unit.and_then(|unit| RecordedScale::new(self.cell_size, unit));
        match self.format {
            _ if !self.is_heightmap() => {
                Err(invalid("pictures and meshes need a `Land`; use `Export::write`"))
            }
            Format::R32 => {
                self.write_samples(source, SampleType::F32Le, self.sample_range(source)?, out)
            }
            Format::Terr => {
                terr::write(&Heightmap::from_source(source, self.window)?, self.range, out)
            }
            #[cfg(feature = "tiff")]
            Format::Tiff => super::tiff::write(
                &Heightmap::from_source(source, self.window)?,
                self.cell_size,
                scale.map(|scale| scale.unit),
                out,
            ),
            #[cfg(feature = "exr")]
            Format::Exr => {
                super::exr::write(&Heightmap::from_source(source, self.window)?, scale, out)
            }
            Format::Png => {
                let range = self.sample_range(source)?;
                let scale = scale.and_then(|scale| scale.normalized(range.span()));
                png::write_grey(self.window.size(), scale, out, |out| {
                    self.write_samples(source, SampleType::U16Be, range, out)
                })
            }
            _ => self.write_samples(source, SampleType::U16Le, self.sample_range(source)?, out),
        }
    }

    /// The share of the work that goes on finding the extremes.
    fn measuring_share(&self) -> f32 {
        if self.range.is_none() && self.is_stretched() { 0.5 } else { 0.0 }
    }

    fn sample_range(&self, source: &dyn HeightSource) -> Result<HeightRange> {
        match self.range {
            None if self.is_stretched() => self.extremes(source, self.measuring_share()),
            range => Ok(range.unwrap_or(HeightRange::EMPTY)),
        }
    }

    fn write_samples(
        &self,
        source: &dyn HeightSource,
        sample: SampleType,
        range: HeightRange,
        out: &mut dyn Write,
    ) -> Result<()> {
        let mut bytes = Vec::new();
        self.for_each_band(source, [self.measuring_share(), 1.0], |heights, _| {
            bytes.clear();
            sample.encode(heights, range, &mut bytes);
            Ok(out.write_all(&bytes)?)
        })
    }

    fn extremes(&self, source: &dyn HeightSource, share_of_work: f32) -> Result<HeightRange> {
        let mut extremes = HeightRange::EMPTY;
        self.for_each_band(source, [0.0, share_of_work], |_, range| {
            extremes = extremes.union(range);
            Ok(())
        })?;
        Ok(extremes)
    }

    /// The progress runs from `start` to `end` meanwhile.
    fn for_each_band(
        &self,
        source: &dyn HeightSource,
        [start, end]: [f32; 2],
        mut take: impl FnMut(&[f32], HeightRange) -> Result<()>,
    ) -> Result<()> {
        let (mut heights, mut rows) = (Vec::new(), 0);
        for band in self.window.bands_of(BAND_SAMPLES) {
            heights.resize(band.samples(), 0.0);
            source.fill(band, &mut heights);
            take(&heights, HeightRange::of(&heights)?)?;
            rows += band.depth;
            self.progress.set(lerp(start, end, rows as f32 / self.window.depth as f32));
        }
        Ok(())
    }
}
