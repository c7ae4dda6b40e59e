//! What Save writes.

use std::{io::Write, path::PathBuf};

use fractal_terrain::{Export, Format, Land, PictureKind, Progress, TerrainError, TerrainSettings};

/// What a file holds: its ending, and for a picture its kind.
pub(super) type Kind = (&'static str, Option<PictureKind>);

pub(super) const PRESET: Kind = ("terrain.ron", None);
pub(super) const KINDS: &[(Kind, &str)] = &[
    (PRESET, "Preset"),
    (("png", None), "Heights, 16-bit PNG"),
    #[cfg(feature = "tiff")]
    (("tif", None), "Heights, TIFF"),
    #[cfg(feature = "exr")]
    (("exr", None), "Heights, EXR"),
    (("r32", None), "Heights, .r32"),
    (("r16", None), "Heights, .r16"),
    (("terr", None), "Heights, .terr"),
    (("glb", None), "Mesh, .glb"),
    (("obj", None), "Mesh, .obj"),
    (("png", Some(PictureKind::Color)), "Colour map"),
    (("png", Some(PictureKind::Relief)), "Shaded relief"),
    (("png", Some(PictureKind::Normal)), "Normal map"),
    (("png", Some(PictureKind::Splat)), "Splat weights"),
];

pub(super) struct Saving {
    pub path: PathBuf,
    picture: Option<PictureKind>,
    settings: TerrainSettings,
    land: Option<Land>,
}

impl Saving {
    pub fn new(path: PathBuf, kind: Kind, settings: &TerrainSettings, land: Option<&Land>) -> Self {
        Self { path, picture: kind.1, settings: settings.clone(), land: land.cloned() }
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
