//! Saving, exporting and opening.

use std::path::{Path, PathBuf};

use bevy::{prelude::*, tasks::IoTaskPool};
use bevy_egui::egui::{self, Ui};
use fractal_terrain::{
    Export, Format, Heightmap, Imported, Land, PictureKind, Progress, TerrainError, TerrainSettings,
};

use super::{Controls, widgets::choice};
use crate::{files::TerrainFileOpened, task::Background, terrain::Terrain};

pub(super) fn plugin(app: &mut App) {
    app.add_observer(
        |event: On<TerrainFileOpened>,
         terrains: Query<&Terrain>,
         mut controls: ResMut<Controls>| {
            if let Some(terrain) =
                terrains.get(event.entity).ok().filter(|_| controls.terrain == Some(event.entity))
            {
                controls.brush.history.note_replacement(&event.replaced, terrain);
                controls.files.outcome = Some(Ok(format!("Opened. {}", event.notes.join(" "))));
            }
        },
    );
}

/// What a file holds: its ending, and for a picture its kind.
type Kind = (&'static str, Option<PictureKind>);

const PRESET: Kind = ("terrain.ron", None);
const KINDS: [(Kind, &str); 11] = [
    (PRESET, "Preset"),
    (("png", None), "Heights, 16-bit PNG"),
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

pub(super) struct Files {
    path: String,
    kind: Kind,
    /// Whether the user has been asked about replacing the file at `path`.
    asking: bool,
    saving: Option<Background<String>>,
    to_open: Option<PathBuf>,
    stamp: Option<Background<Heightmap>>,
    outcome: Option<Result<String, TerrainError>>,
}

impl Default for Files {
    fn default() -> Self {
        Self {
            path: "my.terrain.ron".into(),
            kind: PRESET,
            asking: false,
            saving: None,
            to_open: None,
            stamp: None,
            outcome: None,
        }
    }
}

impl Files {
    pub fn take_path_to_open(&mut self) -> Option<PathBuf> {
        self.to_open.take()
    }

    /// The heightmap that was opened as a stamp, once it is read.
    pub fn take_stamp(&mut self) -> Option<Heightmap> {
        let map = Background::take_result(&mut self.stamp)?;
        self.outcome =
            Some(map.clone().map(|_| "Open the Brush section, and click on the land.".into()));
        map.ok()
    }

    pub fn ui(&mut self, ui: &mut Ui, settings: &TerrainSettings, land: Option<&Land>) {
        let before = (self.path.clone(), self.kind);
        ui.horizontal(|ui| {
            let field = ui.add(egui::TextEdit::singleline(&mut self.path).desired_width(240.0));
            field
                .labelled_by(ui.label("File").id)
                .on_hover_text("A path, from the folder that the game was started in.");
        });
        choice(
            ui,
            "Save as",
            "What Save writes. The file's ending has the last word.",
            &mut self.kind,
            &KINDS,
        );
        if self.kind != before.1 {
            let stem = Path::new(self.path.trim_end_matches(".terrain.ron")).with_extension("");
            self.path = format!("{}.{}", stem.display(), self.kind.0);
        }
        self.asking &= (&self.path, self.kind) == (&before.0, before.1);

        // File managers put quotes around a copied path.
        let path = PathBuf::from(self.path.trim().trim_matches('"'));
        self.outcome = Background::take_result(&mut self.saving).or(self.outcome.take());
        ui.horizontal(|ui| {
            if self.saving.is_some() {
                ui.spinner();
                ui.label("Saving");
            } else if self.asking {
                ui.label("That file exists.");
                if ui.button("Replace").clicked() {
                    self.save(path, settings, land);
                }
                self.asking &= !ui.button("Cancel").clicked();
            } else if ui
                .button("Save")
                .on_hover_text("Writes the file, and asks before replacing one.")
                .clicked()
            {
                (self.asking, self.outcome) = (path.exists(), None);
                if !self.asking {
                    self.save(path, settings, land);
                }
            } else if ui.button("Open").on_hover_text("Reads a preset or a heightmap.").clicked() {
                (self.to_open, self.outcome) = (Some(path), None);
            } else if ui
                .button("Open as stamp")
                .on_hover_text("Reads a heightmap for the Stamp tool.")
                .clicked()
            {
                let read = async { Ok(Imported::load(path, default())?.heightmap) };
                (self.stamp, self.outcome) =
                    (Some(Background::spawn(IoTaskPool::get(), read)), None);
            }
        });
        match &self.outcome {
            Some(Ok(message)) => drop(ui.label(message)),
            Some(Err(error)) => {
                drop(ui.colored_label(ui.visuals().error_fg_color, error.to_string()))
            }
            None => {}
        }
    }

    fn save(&mut self, path: PathBuf, settings: &TerrainSettings, land: Option<&Land>) {
        let (settings, land, picture) = (settings.clone(), land.cloned(), self.kind.1);
        let write = async move {
            if Format::is_preset(&path) {
                settings.save(&path)?;
            } else {
                let format = Format::of(&path)?;
                let draft =
                    land.map_or_else(|| Land::draft(&settings), |land| land.redraft(&settings))?;
                let mut export = Export::new(format, draft.overview(u32::MAX));
                export.picture = picture.filter(|_| format == Format::Png);
                export.validate()?;
                export.save(&draft.finish(&Progress::default())?, &path)?;
            }
            Ok(format!("Saved {}", path.display()))
        };
        (self.asking, self.saving) = (false, Some(Background::spawn(IoTaskPool::get(), write)));
    }
}
