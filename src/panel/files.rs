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
    reading::ReadOptionFields,
    saving::{PRESET, SAVE_FORMATS, SaveFormat, Saving},
};
use super::{Controls, widgets::choice};
use crate::{
    files::{OpenTerrainFile, TerrainFileOpened},
    task::BackgroundTask,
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
enum FileAction {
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
    save_format: SaveFormat,
    reading: ReadOptionFields,
    /// Whether the path is typed, and not chosen in the system's dialog.
    #[cfg(feature = "dialogs")]
    pub typing: bool,
    choosing: Option<BackgroundTask<Option<FileAction>>>,
    /// Whether the user has been asked about replacing the file at `path`.
    asking: bool,
    saving: Option<BackgroundTask<String>>,
    to_open: Option<OpenTerrainFile>,
    /// The latest file that anyone tried to open.
    last: Option<OpenTerrainFile>,
    stamp: Option<BackgroundTask<Heightmap>>,
    notice: Option<Result<String, TerrainError>>,
}

impl Default for Files {
    fn default() -> Self {
        Self {
            path: "my.terrain.ron".into(),
            save_format: PRESET,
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
        let map = BackgroundTask::take_result(&mut self.stamp)?;
        self.notice = Some(map.clone().map(|_| "Now click on the land to stamp it.".into()));
        map.ok()
    }

    /// Goes on with what was begun, and says how it ended. This needs no tab open.
    pub fn follow_up(&mut self, ui: &mut Ui, settings: &TerrainSettings, land: Option<&Land>) {
        match BackgroundTask::take_result(&mut self.choosing) {
            Some(Ok(Some(action))) => self.run(action, settings, land),
            Some(Err(error)) => self.notice = Some(Err(error)),
            _ => {}
        }
        self.notice = BackgroundTask::take_result(&mut self.saving).or(self.notice.take());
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
        let before = self.save_format;
        let tip = "What Save writes. The file's ending has the last word.";
        choice(ui, "Save as", tip, &mut self.save_format, SAVE_FORMATS);
        if self.save_format != before {
            let stem = Path::new(self.path.trim_end_matches(".terrain.ron")).with_extension("");
            self.path = format!("{}.{}", stem.display(), self.save_format.ending);
        }
        self.asking &= self.save_format == before;

        let action = if self.saving.is_some() {
            ui.horizontal(|ui| (ui.spinner(), ui.label("Saving")));
            None
        } else {
            self.buttons(ui)
        };
        let again = self.reading.ui(ui, self.last.as_ref()).map(FileAction::Open);
        if let Some(action) = action.or(again) {
            self.run(action, settings, land);
        }
    }

    #[cfg(not(feature = "dialogs"))]
    fn buttons(&mut self, ui: &mut Ui) -> Option<FileAction> {
        self.typed_path(ui)
    }

    #[cfg(feature = "dialogs")]
    fn buttons(&mut self, ui: &mut Ui) -> Option<FileAction> {
        let action = if self.typing { self.typed_path(ui) } else { None };
        if !self.typing {
            ui.horizontal(|ui| {
                if self.choosing.is_some() {
                    ui.disable();
                }
                if ui.button("Save…").on_hover_text("Writes a file.").clicked() {
                    self.choosing =
                        Some(dialog::save(Path::new(&self.path), self.save_format.ending));
                } else if ui.button("Open…").on_hover_text(OPEN_TIP).clicked() {
                    self.choosing = Some(dialog::open(&["ron"], FileAction::Open));
                } else if ui.button("Open as stamp…").on_hover_text(STAMP_TIP).clicked() {
                    self.choosing = Some(dialog::open(&[], FileAction::Stamp));
                }
            });
        }
        if dialog::HAS_PATHS {
            ui.checkbox(&mut self.typing, "Type a path").on_hover_text("In place of a dialog.");
        }
        action
    }

    fn typed_path(&mut self, ui: &mut Ui) -> Option<FileAction> {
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
                return replace.then_some(FileAction::Save(path));
            }
            let tip = "Writes the file, and asks before replacing one.";
            if ui.button("Save").on_hover_text(tip).clicked() {
                self.asking = path.exists();
                (!self.asking).then_some(FileAction::Save(path))
            } else if ui.button("Open").on_hover_text(OPEN_TIP).clicked() {
                Some(FileAction::Open(request(path)))
            } else {
                let stamp = ui.button("Open as stamp").on_hover_text(STAMP_TIP).clicked();
                stamp.then(|| FileAction::Stamp(request(path)))
            }
        });
        buttons.inner
    }

    fn run(&mut self, action: FileAction, settings: &TerrainSettings, land: Option<&Land>) {
        self.notice = None;
        match (action, self.reading.options()) {
            (FileAction::Save(path), _) => {
                self.path = path.display().to_string();
                let saving = Saving::new(path, self.save_format, settings, land);
                let save = async move { saving.save() };
                self.saving = Some(BackgroundTask::spawn(IoTaskPool::get(), save));
            }
            (_, Err(error)) => self.notice = Some(Err(error)),
            (FileAction::Open(file), Ok(options)) => {
                self.to_open = Some(file.with_options(options))
            }
            (FileAction::Stamp(file), Ok(options)) => {
                let read =
                    async move { Ok(file.with_options(options).read_heightmap()?.heightmap) };
                self.stamp = Some(BackgroundTask::spawn(IoTaskPool::get(), read));
            }
        }
    }
}
