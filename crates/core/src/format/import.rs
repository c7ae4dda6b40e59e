use serde::{Deserialize, Serialize};

use super::{Format, SampleType, hgt, invalid, png, raw, terr};
use crate::{
    builders::builders,
    error::Result,
    generator::{Edges, Generator},
    sample::{HeightSource, Heightmap, MapSize},
    settings::TerrainSettings,
};

/// What a headerless file does not say about itself. Anything left out is worked out from the data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The count of samples along x and z.
    pub size: Option<MapSize>,
    /// How each sample is stored.
    pub sample: Option<SampleType>,
}

builders!(ReadOptions { with_size => size: MapSize, with_sample => sample: SampleType });

/// A heightmap that was read from a file.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Imported {
    /// The heights. Integer samples are scaled to [0, 1], but `.hgt` stays in metres.
    pub heightmap: Heightmap,
    /// What was assumed or mended. Show these to the user.
    pub notes: Vec<String>,
    /// Metres between samples, if the file is a survey in metres.
    pub(super) spacing: Option<f32>,
}

impl Imported {
    /// Reads a file's bytes.
    ///
    /// # Errors
    /// If they are damaged, too large, or headerless and not plain to read without `options`.
    pub fn read(bytes: &[u8], format: Format, options: ReadOptions) -> Result<Self> {
        if bytes.is_empty() {
            return Err(invalid("the file is empty; write or copy it again"));
        }
        let headerless = matches!(format, Format::R32 | Format::R16 | Format::Raw);
        if !headerless && options.sample.is_some() {
            return Err(invalid("this format has its own sample type; leave out --sample"));
        }
        let imported = match format {
            Format::R32 | Format::R16 | Format::Raw => raw::read(bytes, format, options),
            Format::Png => png::read(bytes),
            Format::Hgt => hgt::read(bytes),
            Format::Terr => terr::read(bytes),
            Format::Glb | Format::Obj => {
                Err(invalid("meshes cannot be read; use .png, .r32, .r16, .raw, .hgt or .terr"))
            }
        }?;
        let found = imported.heightmap.size();
        match options.size {
            Some(size) if size != found => Err(invalid(format!(
                "the file is {found}, not {size}; leave out --size, which describes the input and does not resize"
            ))),
            _ => Ok(imported),
        }
    }

    pub(super) fn new(
        size: MapSize,
        heights: Vec<f32>,
        notes: impl IntoIterator<Item = String>,
    ) -> Result<Self> {
        Ok(Self {
            heightmap: Heightmap::new(size, heights)?,
            notes: notes.into_iter().collect(),
            spacing: None,
        })
    }

    /// Default settings with [`apply_to`](Self::apply_to) done.
    pub fn settings(&self) -> TerrainSettings {
        let mut settings = TerrainSettings::default();
        self.apply_to(&mut settings);
        settings
    }

    /// Makes this map the settings' heights, and fits a spacing or height scale that they leave at
    /// its default: true scale for a survey, and otherwise a relief of an eighth of the width.
    pub fn apply_to(&self, settings: &mut TerrainSettings) {
        let (size, span) = (self.heightmap.size(), self.heightmap.range().span());
        let default = TerrainSettings::default();
        if settings.spacing == default.spacing {
            settings.spacing = self.spacing.unwrap_or(default.spacing);
        }
        if settings.height_scale == default.height_scale && span > 0.0 {
            let relief = size.width.max(size.depth) as f32 / 8.0;
            let height_of_one_cell = self.spacing.unwrap_or(span / relief);
            settings.height_scale = (settings.spacing / height_of_one_cell).min(1e6);
        }
        (settings.generator, settings.size) = (Generator::Heightmap(self.heightmap.clone()), size);
        (settings.endless, settings.edges) = (false, Edges::Open);
    }
}
