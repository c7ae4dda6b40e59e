//! Saving, exporting and opening.

#[cfg(all(feature = "dialogs", target_family = "wasm"))]
mod browser;
#[cfg(feature = "dialogs")]
mod dialog;
mod reading;
mod saving;

use std::path::{Path, PathBuf};

use bevy::{prelude::*, tasks::IoTaskPool};
use bevy_egui::egui::{self, Ui};
use fractal_terrain::{Heightmap, Land, TerrainError, TerrainSettings};

use self::{
    reading::Reading,
    saving::{KINDS, Kind, PRESET, Saving},
};
use super::{Controls, widgets::choice};
use crate::{
    files::{OpenTerrainFile, TerrainFileOpened},
    task::Background,
    terrain::Terrain,
};

const OPEN_TIP: &str = "Reads a preset or a heightmap.";
const STAMP_TIP: &str = "Reads a heightmap for the Stamp tool.";

pub(super) fn plugin(app: &mut App) {
    app.add_observer(|event: On<OpenTerrainFile>, mut controls: ResMut<Controls>| {
        if controls.terrain == Some(event.entity) {
            (controls.files.last, controls.files.notice) = (Some(event.event().clone()), None);
        }
    })
    .add_observer(
        |event: On<TerrainFileOpened>,
         terrains: Query<&Terrain>,
         mut controls: ResMut<Controls>| {
            if let Ok(terrain) = terrains.get(event.entity) {
                controls.history_of(event.entity).note_replacement(&event.replaced, terrain);
            }
            if controls.terrain == Some(event.entity) {
                controls.files.notice = (!event.notes.is_empty())
                    .then(|| Ok(format!("Opened: {}.", event.notes.join("; "))));
            }
        },
    );
}

/// What is to be done with a file.
enum Errand {
    Open(OpenTerrainFile),
    Stamp(OpenTerrainFile),
    Save(PathBuf),
}

fn request(path: impl Into<PathBuf>) -> OpenTerrainFile {
    // The panel names its terrain when it sends this.
    OpenTerrainFile::new(Entity::PLACEHOLDER, path)
}

pub(super) struct Files {
    path: String,
    kind: Kind,
    reading: Reading,
    /// Whether the path is typed, and not chosen in the system's dialog.
    #[cfg(feature = "dialogs")]
    pub typing: bool,
    choosing: Option<Background<Option<Errand>>>,
    /// Whether the user has been asked about replacing the file at `path`.
    asking: bool,
    saving: Option<Background<String>>,
    to_open: Option<OpenTerrainFile>,
    /// The latest file that anyone tried to open.
    last: Option<OpenTerrainFile>,
    stamp: Option<Background<Heightmap>>,
    notice: Option<Result<String, TerrainError>>,
}

impl Default for Files {
    fn default() -> Self {
        Self {
            path: "my.terrain.ron".into(),
            kind: PRESET,
            reading: default(),
            #[cfg(feature = "dialogs")]
            typing: !dialog::is_available(),
            choosing: None,
            asking: false,
            saving: None,
            to_open: None,
            last: None,
            stamp: None,
            notice: None,
        }
    }
}

impl Files {
    pub fn take_request(&mut self, entity: Entity) -> Option<OpenTerrainFile> {
        self.to_open.take().map(|request| OpenTerrainFile { entity, ..request })
    }

    /// The heightmap that was opened as a stamp, once it is read.
    pub fn take_stamp(&mut self) -> Option<Heightmap> {
        let map = Background::take_result(&mut self.stamp)?;
        self.notice = Some(map.clone().map(|_| "Now click on the land to stamp it.".into()));
        map.ok()
    }

    /// Goes on with what was begun, and says how it ended. This needs no tab open.
    pub fn follow_up(&mut self, ui: &mut Ui, settings: &TerrainSettings, land: Option<&Land>) {
        match Background::take_result(&mut self.choosing) {
            Some(Ok(Some(errand))) => self.run(errand, settings, land),
            Some(Err(error)) => self.notice = Some(Err(error)),
            _ => {}
        }
        self.notice = Background::take_result(&mut self.saving).or(self.notice.take());
        let (text, color) = match &self.notice {
            Some(Ok(message)) => (message.clone(), ui.visuals().strong_text_color()),
            Some(Err(error)) => (error.to_string(), ui.visuals().error_fg_color),
            None => return,
        };
        ui.horizontal_wrapped(|ui| {
            ui.colored_label(color, text);
            self.notice.take_if(|_| ui.small_button("OK").clicked());
        });
    }

    pub fn ui(&mut self, ui: &mut Ui, settings: &TerrainSettings, land: Option<&Land>) {
        let before = (self.path.clone(), self.kind);
        let tip = "What Save writes. The file's ending has the last word.";
        choice(ui, "Save as", tip, &mut self.kind, KINDS);
        if self.kind != before.1 {
            let stem = Path::new(self.path.trim_end_matches(".terrain.ron")).with_extension("");
            self.path = format!("{}.{}", stem.display(), self.kind.0);
        }
        self.asking &= self.kind == before.1;

        let errand = if self.saving.is_some() {
            ui.horizontal(|ui| (ui.spinner(), ui.label("Saving")));
            None
        } else {
            self.buttons(ui)
        };
        let again = self.reading.ui(ui, self.last.as_ref()).map(Errand::Open);
        if let Some(errand) = errand.or(again) {
            self.run(errand, settings, land);
        }
    }

    #[cfg(not(feature = "dialogs"))]
    fn buttons(&mut self, ui: &mut Ui) -> Option<Errand> {
        self.typed_path(ui)
    }

    #[cfg(feature = "dialogs")]
    fn buttons(&mut self, ui: &mut Ui) -> Option<Errand> {
        let errand = if self.typing { self.typed_path(ui) } else { None };
        if !self.typing {
            ui.horizontal(|ui| {
                if self.choosing.is_some() {
                    ui.disable();
                }
                if ui.button("Save…").on_hover_text("Writes a file.").clicked() {
                    self.choosing = Some(dialog::save(Path::new(&self.path), self.kind.0));
                } else if ui.button("Open…").on_hover_text(OPEN_TIP).clicked() {
                    self.choosing = Some(dialog::open(&["ron"], Errand::Open));
                } else if ui.button("Open as stamp…").on_hover_text(STAMP_TIP).clicked() {
                    self.choosing = Some(dialog::open(&[], Errand::Stamp));
                }
            });
        }
        if dialog::HAS_PATHS {
            ui.checkbox(&mut self.typing, "Type a path").on_hover_text("In place of a dialog.");
        }
        errand
    }

    fn typed_path(&mut self, ui: &mut Ui) -> Option<Errand> {
        ui.horizontal(|ui| {
            let field = ui.add(egui::TextEdit::singleline(&mut self.path).desired_width(240.0));
            self.asking &= !field.changed();
            field
                .labelled_by(ui.label("File").id)
                .on_hover_text("A path, from the folder that the game was started in.");
        });
        // File managers put quotes around a copied path.
        let path = PathBuf::from(self.path.trim().trim_matches('"'));
        let buttons = ui.horizontal(|ui| {
            if self.asking {
                ui.label("That file exists.");
                let replace = ui.button("Replace").clicked();
                self.asking = !ui.button("Cancel").clicked() && !replace;
                return replace.then_some(Errand::Save(path));
            }
            let tip = "Writes the file, and asks before replacing one.";
            if ui.button("Save").on_hover_text(tip).clicked() {
                self.asking = path.exists();
                (!self.asking).then_some(Errand::Save(path))
            } else if ui.button("Open").on_hover_text(OPEN_TIP).clicked() {
                Some(Errand::Open(request(path)))
            } else {
                let stamp = ui.button("Open as stamp").on_hover_text(STAMP_TIP).clicked();
                stamp.then(|| Errand::Stamp(request(path)))
            }
        });
        buttons.inner
    }

    fn run(&mut self, errand: Errand, settings: &TerrainSettings, land: Option<&Land>) {
        self.notice = None;
        match (errand, self.reading.options()) {
            (Errand::Save(path), _) => {
                self.path = path.display().to_string();
                let saving = Saving::new(path, self.kind, settings, land);
                let save = async move { saving.save() };
                self.saving = Some(Background::spawn(IoTaskPool::get(), save));
            }
            (_, Err(error)) => self.notice = Some(Err(error)),
            (Errand::Open(file), Ok(options)) => self.to_open = Some(file.with_options(options)),
            (Errand::Stamp(file), Ok(options)) => {
                let read =
                    async move { Ok(file.with_options(options).read_heightmap()?.heightmap) };
                self.stamp = Some(Background::spawn(IoTaskPool::get(), read));
            }
        }
    }
}
