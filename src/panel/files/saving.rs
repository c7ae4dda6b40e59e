//! What Save writes.

use std::{io::Write, path::PathBuf};

use fractal_terrain::{Export, Format, Land, PictureKind, Progress, TerrainError, TerrainSettings};

/// What a file holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct SaveFormat {
    pub ending: &'static str,
    picture: Option<PictureKind>,
}

const fn file(ending: &'static str) -> SaveFormat {
    SaveFormat { ending, picture: None }
}

const fn picture(picture: PictureKind) -> SaveFormat {
    SaveFormat { ending: "png", picture: Some(picture) }
}

pub(super) const PRESET: SaveFormat = file("terrain.ron");
pub(super) const SAVE_FORMATS: &[(SaveFormat, &str)] = &[
    (PRESET, "Preset"),
    (file("png"), "Heights, 16-bit PNG"),
    #[cfg(feature = "tiff")]
    (file("tif"), "Heights, TIFF"),
    #[cfg(feature = "exr")]
    (file("exr"), "Heights, EXR"),
    (file("r32"), "Heights, .r32"),
    (file("r16"), "Heights, .r16"),
    (file("terr"), "Heights, .terr"),
    (file("glb"), "Mesh, .glb"),
    (file("obj"), "Mesh, .obj"),
    (picture(PictureKind::Color), "Colour map"),
    (picture(PictureKind::Relief), "Shaded relief"),
    (picture(PictureKind::Normal), "Normal map"),
    (picture(PictureKind::Splat), "Splat weights"),
];

pub(super) struct Saving {
    pub path: PathBuf,
    picture: Option<PictureKind>,
    settings: TerrainSettings,
    land: Option<Land>,
}

impl Saving {
    pub fn new(
        path: PathBuf,
        save_format: SaveFormat,
        settings: &TerrainSettings,
        land: Option<&Land>,
    ) -> Self {
        Self { path, picture: save_format.picture, settings: settings.clone(), land: land.cloned() }
    }

    #[cfg(all(feature = "dialogs", target_family = "wasm"))]
    pub fn save(&self) -> Result<String, TerrainError> {
        let mut bytes = Vec::new();
        let report = self.write(&mut bytes)?;
        super::browser::download(&self.path, &bytes)?;
        Ok(report)
    }

    #[cfg(not(all(feature = "dialogs", target_family = "wasm")))]
    pub fn save(&self) -> Result<String, TerrainError> {
        if !Format::is_preset(&self.path) {
            Format::to_write(&self.path)?;
        }
        let mut report = String::new();
        fractal_terrain::replace_file(&self.path, |out| self.write(out).map(|text| report = text))?;
        Ok(report)
    }

    /// Returns what to tell the user.
    fn write(&self, out: &mut dyn Write) -> Result<String, TerrainError> {
        let (settings, saved) = (&self.settings, format!("Saved {}.", self.path.display()));
        if Format::is_preset(&self.path) {
            out.write_all(settings.to_ron()?.as_bytes())?;
            return Ok(saved);
        }
        let format = Format::to_write(&self.path)?;
        let draft = self
            .land
            .as_ref()
            .map_or_else(|| Land::draft(settings), |land| land.redraft(settings))?;
        let mut export = Export::new(format, draft.overview(u32::MAX));
        export.picture = self.picture.filter(|_| format == Format::Png);
        export.cell_size = Some([settings.spacing / settings.height_scale; 2]);
        export.height_unit = Some(settings.height_scale);
        export.validate()?;
        let land = draft.finish(&Progress::default())?;
        let range = export.fit_range(&land)?;
        export.write(&land, out)?;
        Ok(match range {
            Some(range) => format!("{saved} Its heights are stretched over the range {range}."),
            None => saved,
        })
    }
}
