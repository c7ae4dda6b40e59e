//! Reading a heightmap in any format, and fitting a terrain to it.

use std::{
    panic::catch_unwind,
    path::{Path, PathBuf},
};

use super::{
    Format, ReadOptions, asc, bil, cell_size, hgt, invalid, png,
    raster::{Quantity, Raster},
    raw,
    sidecar::{self, Sidecar},
    terr, voids, xyz,
};
use crate::{
    error::Result,
    generator::{Edges, Generator},
    limits::{MAX_HEIGHT_SCALE, SPACINGS},
    sample::{HeightSource, Heightmap, MapSize},
    settings::TerrainSettings,
};

/// A heightmap that was read from a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[doc(alias("dem", "import"))]
pub struct Imported {
    /// The file's samples. A plain picture's integers are scaled to [0, 1]; floats and elevation
    /// data are as they are.
    pub heightmap: Heightmap,
    /// What was mended, or is in doubt. Show these to the user.
    pub notes: Vec<String>,
    /// Metres between samples along x and z, if the file says so.
    pub cell_size: Option<[f32; 2]>,
    /// Metres in a height of 1, if the file holds elevations or records its scale.
    pub height_unit: Option<f32>,
    /// The size, and the sample type or encoding, that the file was read with.
    pub detected: ReadOptions,
}

impl Imported {
    /// Reads a file's bytes. [`read_named`](Self::read_named) is better if the file has a name.
    ///
    /// # Errors
    /// If they are damaged, too large, or not plain to read without `options`.
    pub fn read(bytes: &[u8], format: Format, options: ReadOptions) -> Result<Self> {
        Self::decode(bytes, format, None, &[], options)
    }

    /// Reads a file's bytes in the format that its name ends in, or else that its first bytes
    /// announce. The name also tells an `.hgt` tile's latitude, and what a `.gz` holds.
    ///
    /// # Errors
    /// As for [`read`](Self::read), or if neither is that of a heightmap.
    pub fn read_named(bytes: &[u8], name: impl AsRef<Path>, options: ReadOptions) -> Result<Self> {
        Self::read_with_sidecars(bytes, name.as_ref(), &[], options)
    }

    /// The paths of the files that may describe this one. For the plugin: any release may change it.
    #[doc(hidden)]
    pub fn sidecar_paths(name: &Path) -> Vec<PathBuf> {
        sidecar::paths(name)
    }

    /// Like `read_named`, with those of the `sidecar_paths` that exist. For the plugin: any release
    /// may change it.
    #[doc(hidden)]
    pub fn read_with_sidecars(
        bytes: &[u8],
        name: &Path,
        sidecars: &[(PathBuf, Vec<u8>)],
        options: ReadOptions,
    ) -> Result<Self> {
        let format = Format::to_read(name, bytes, sidecar::has_header(sidecars))?;
        Self::decode(bytes, format, Some(name), sidecars, options)
    }

    fn decode(
        bytes: &[u8],
        format: Format,
        name: Option<&Path>,
        sidecars: &[Sidecar],
        options: ReadOptions,
    ) -> Result<Self> {
        // The last guard against a fault in another crate's decoder.
        let raster = catch_unwind(|| unpack(bytes, format, name, sidecars, options))
            .map_err(|_| invalid("the file is damaged; export or copy it again"))?;
        Self::from_raster(raster?, options)
    }

    /// Fills voids, and applies the options that all formats share.
    fn from_raster(mut raster: Raster, options: ReadOptions) -> Result<Self> {
        if let Some(size) = options.size.filter(|&size| size != raster.size) {
            return Err(invalid(format!(
                "the file is {}, not {size}; --size describes a headerless file, so leave it out. \
                 To change the size, use `convert --resize {size}`",
                raster.size
            )));
        }
        if options.encoding.is_some() && options.encoding != raster.detected.encoding {
            return Err(invalid("this file holds heights, not colours; leave out --encoding"));
        }
        let filled = voids::fill(&mut raster.heights, raster.size.width as usize)?;
        match filled {
            0 => {}
            1 => raster
                .notes
                .push("1 void (a cell with no data) was filled from its neighbours".into()),
            _ => raster.notes.push(format!(
                "{filled} voids (cells with no data) were filled from their neighbours"
            )),
        }
        if let Some(range) = options.range {
            raster.spread_over(range)?;
        }
        let mut heightmap = Heightmap::new(raster.size, raster.heights)?;
        if options.smooth_steps {
            heightmap = heightmap.without_steps();
        }
        let unit = match raster.quantity {
            Quantity::Elevation { unit } => Some(unit),
            Quantity::Levels { .. } => raster.recorded_unit,
        };
        let is_length = |metres: &f32| (1e-6..1e8).contains(metres);
        let cell_size = raster.cell.map(|cell| cell.map(|metres| metres as f32));
        Ok(Self {
            heightmap,
            notes: raster.notes,
            cell_size: cell_size.filter(|cell| cell.iter().all(is_length)),
            height_unit: unit,
            detected: ReadOptions { size: Some(raster.size), ..raster.detected },
        })
    }

    /// The same ground with another count of samples, as by [`Heightmap::resized`].
    ///
    /// # Errors
    /// If the size is past the limits.
    pub fn resized(&self, size: impl Into<MapSize>) -> Result<Self> {
        let heightmap = self.heightmap.resized(size)?;
        let cells = |map: &Heightmap, axis: usize| (map.size().sides()[axis].max(2) - 1) as f32;
        let cell_size = self.cell_size.map(|cell| {
            [0, 1].map(|axis| cell[axis] * cells(&self.heightmap, axis) / cells(&heightmap, axis))
        });
        Ok(Self { heightmap, cell_size, ..self.clone() })
    }

    /// Default settings with [`apply_to`](Self::apply_to) done.
    pub fn settings(&self) -> TerrainSettings {
        let mut settings = TerrainSettings::default();
        self.apply_to(&mut settings);
        settings
    }

    /// Makes this map the settings' heights, and fits a spacing or height scale that they leave at
    /// its default: true scale for a survey, and otherwise a relief of an eighth of the width.
    ///
    /// A survey whose cells are not square is resampled so that they are, unless the settings have
    /// edits that were made on a map of the file's own size.
    pub fn apply_to(&self, settings: &mut TerrainSettings) {
        let own_size = self.heightmap.size();
        let has_edits_on_grid = settings.size == own_size && !settings.edits.is_empty();
        let squared = self.cell_size.filter(|_| !has_edits_on_grid).and_then(|cell| {
            let (size, side) = cell_size::with_square_cells(own_size, cell);
            Some((self.heightmap.resized(size).ok()?, Some(side)))
        });
        let own = || (self.heightmap.clone(), self.cell_size.map(|cell| cell[1]));
        let (map, cell) = squared.unwrap_or_else(own);

        let (size, span, default) = (map.size(), map.range().span(), TerrainSettings::default());
        let finer = settings.map_detail.map_or(1.0, |detail| detail.divisions.max(1) as f32);
        let has_spacing = settings.spacing != default.spacing;
        if let Some(cell) = cell.filter(|_| !has_spacing) {
            settings.spacing = (cell / finer).clamp(*SPACINGS.start(), *SPACINGS.end());
        }
        if settings.height_scale == default.height_scale && span > 0.0 {
            let width_of_one_cell = settings.spacing * finer;
            let height_of_one_cell = match (cell, self.height_unit) {
                (Some(cell), unit) => cell / unit.unwrap_or(1.0),
                (None, Some(unit)) if has_spacing => width_of_one_cell / unit,
                _ => span / (size.width.max(size.depth) as f32 / 8.0),
            };
            settings.height_scale = (width_of_one_cell / height_of_one_cell).min(MAX_HEIGHT_SCALE);
        }
        (settings.generator, settings.size) = (Generator::Heightmap(map), size);
        (settings.endless, settings.edges) = (false, Edges::Open);
        // Land cannot be built from rivers and be this map too.
        if settings.shaping.rivers.is_some() {
            settings.add_hydrography();
            settings.world.iter_mut().for_each(|world| world.guide = None);
        }
    }
}

/// A file that says what it is is believed over its ending. Bare samples can begin with anything.
fn true_format(bytes: &[u8], named: Format) -> Format {
    let is_bare =
        named.is_headerless() || matches!(named, Format::Terr | Format::Bil) || !named.is_read();
    Format::from_signature(bytes).filter(|_| !is_bare).unwrap_or(named)
}

fn unpack(
    bytes: &[u8],
    format: Format,
    name: Option<&Path>,
    sidecars: &[Sidecar],
    options: ReadOptions,
) -> Result<Raster> {
    #[cfg(feature = "archives")]
    if let Some(inner) = match true_format(bytes, format) {
        Format::Zip => Some(super::archive::unzip(bytes)?),
        Format::Gzip => Some(super::archive::gunzip(bytes, name)?),
        _ => None,
    } {
        let sidecars = if inner.sidecars.is_empty() { sidecars } else { &inner.sidecars };
        return decode(&inner.bytes, inner.format, Some(&inner.name), sidecars, options);
    }
    decode(bytes, format, name, sidecars, options)
}

fn decode(
    bytes: &[u8],
    format: Format,
    name: Option<&Path>,
    sidecars: &[Sidecar],
    options: ReadOptions,
) -> Result<Raster> {
    if bytes.is_empty() {
        return Err(invalid("the file is empty; write or copy it again"));
    }
    if bytes.starts_with(b"version https://git-lfs") {
        return Err(invalid("this is a Git LFS pointer, not the file itself; run `git lfs pull`"));
    }
    if !format.is_headerless() && options.sample.is_some() {
        return Err(invalid("this format has its own sample type; leave out --sample"));
    }
    match true_format(bytes, format) {
        Format::R32 | Format::R16 | Format::Raw => raw::read(bytes, format, options),
        Format::Png => png::read(bytes, options.encoding),
        Format::Hgt => hgt::read(bytes, name),
        Format::Terr => terr::read(bytes),
        Format::Asc => asc::read(bytes),
        Format::Xyz => xyz::read(bytes),
        Format::Bil => bil::read(bytes, name, sidecars),
        #[cfg(feature = "tiff")]
        Format::Tiff => super::tiff::read(bytes, sidecars, options.encoding),
        #[cfg(feature = "exr")]
        Format::Exr => super::exr::read(bytes, options.encoding),
        #[cfg(feature = "pictures")]
        format @ (Format::Jpeg | Format::Bmp | Format::Tga | Format::Pgm) => {
            super::bitmap::read(bytes, format, options.encoding)
        }
        #[cfg(feature = "archives")]
        Format::Zip | Format::Gzip => {
            Err(invalid("this archive holds another; unpack it, and open what is inside"))
        }
        format => Err(format.unreadable()),
    }
}
