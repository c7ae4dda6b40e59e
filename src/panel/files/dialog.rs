//! The system's file dialogs, or the browser's.

use std::path::Path;

use bevy::tasks::{ConditionalSendFuture, IoTaskPool};
use fractal_terrain::{Format, TerrainError};
use rfd::AsyncFileDialog;

use super::FileAction;
use crate::{files::OpenTerrainFile, task::BackgroundTask};

/// A browser hands over a file's bytes, and never its path.
pub(super) const HAS_PATHS: bool = cfg!(not(target_family = "wasm"));

/// On Linux a dialog comes from the desktop's bus or from `zenity`. With neither, it would look
/// as if the user had cancelled.
pub(super) fn is_available() -> bool {
    let has_zenity =
        |folders| std::env::split_paths(&folders).any(|folder| folder.join("zenity").is_file());
    cfg!(any(windows, target_os = "macos", target_family = "wasm"))
        || std::env::var_os("DBUS_SESSION_BUS_ADDRESS").is_some()
        || std::env::var_os("PATH").is_some_and(has_zenity)
}

/// A browser's futures cannot be sent between threads.
fn waiting<T: Send + 'static>(
    answer: impl ConditionalSendFuture<Output = Result<T, TerrainError>> + 'static,
) -> BackgroundTask<T> {
    BackgroundTask::Pooled(IoTaskPool::get().spawn(answer))
}

/// Asks for a heightmap, or a file with one of the `other` endings.
pub(super) fn open(
    other: &[&str],
    action: fn(OpenTerrainFile) -> FileAction,
) -> BackgroundTask<Option<FileAction>> {
    let endings = Format::readable_endings()
        .map(str::to_owned)
        .chain(other.iter().map(|&ending| ending.into()));
    let endings: Vec<_> = endings.flat_map(|ending| [ending.to_uppercase(), ending]).collect();
    let dialog = AsyncFileDialog::new().set_title("Open").add_filter("Terrain", &endings);
    #[cfg(not(target_family = "wasm"))]
    let picked = dialog.add_filter("All files", &["*"]).pick_file();
    #[cfg(target_family = "wasm")]
    let picked = dialog.add_filter("Sidecars", &super::browser::SIDECAR_ENDINGS).pick_files();
    waiting(async move {
        let Some(picked) = picked.await else { return Ok(None) };
        #[cfg(not(target_family = "wasm"))]
        let chosen = super::request(picked.path());
        #[cfg(target_family = "wasm")]
        let chosen = super::browser::open(&picked).await?;
        Ok(Some(action(chosen)))
    })
}

#[cfg(not(target_family = "wasm"))]
pub(super) fn save(last: &Path, ending: &'static str) -> BackgroundTask<Option<FileAction>> {
    let name = last.file_name().unwrap_or_default().to_string_lossy();
    let mut dialog = AsyncFileDialog::new().set_title("Save").set_file_name(name);
    if let Some(folder) = last.parent().filter(|folder| folder.is_dir()) {
        dialog = dialog.set_directory(folder);
    }
    let picked = dialog.save_file();
    waiting(async move {
        let Some(mut path) = picked.await.map(|file| file.path().to_owned()) else {
            return Ok(None);
        };
        // The dialog asked about replacing the name that was typed, and not this one.
        if path.extension().is_none() && path.set_extension(ending) && path.exists() {
            let message = "this file exists; to replace it, choose it by its whole name";
            return Err(TerrainError::Io(message.into()).in_file(path));
        }
        Ok(Some(FileAction::Save(path)))
    })
}

/// The browser asks where to put the file once it is made.
#[cfg(target_family = "wasm")]
pub(super) fn save(name: &Path, _ending: &str) -> BackgroundTask<Option<FileAction>> {
    waiting(std::future::ready(Ok(Some(FileAction::Save(name.into())))))
}
