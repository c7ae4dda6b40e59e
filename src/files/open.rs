//! Opening a file, as a file dialog or a drop on the window would.

use std::{path::PathBuf, sync::Arc};

use bevy::{prelude::*, tasks::IoTaskPool};
use fractal_terrain::{Format, Imported, ReadOptions, TerrainError, TerrainSettings};

use crate::{
    config::{RepairSet, TerrainSystems},
    task::BackgroundTask,
    terrain::{Terrain, TerrainStatus},
};

pub(super) fn plugin(app: &mut App) {
    app.add_observer(start)
        .add_systems(PostUpdate, finish.after(RepairSet).before(TerrainSystems::Load));
}

/// Trigger this to read a preset or a heightmap from anywhere on disk, in the background.
///
/// A preset replaces every setting. A heightmap keeps only the terrain's colours. Then comes
/// [`TerrainFileOpened`], or [`TerrainFailed`](crate::TerrainFailed).
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct OpenTerrainFile {
    /// The terrain.
    pub entity: Entity,
    /// The file.
    pub path: PathBuf,
    /// What a heightmap does not say about itself.
    pub options: ReadOptions,
    /// The file's contents, if they are at hand, as in a browser. Then `path` is only its name.
    pub bytes: Option<Arc<[u8]>>,
    /// The files that describe `bytes`, such as the header of a `.bil`.
    pub(crate) sidecars: Arc<Vec<(PathBuf, Vec<u8>)>>,
}

impl OpenTerrainFile {
    /// Opens `path` on the terrain `entity`.
    pub fn new(entity: Entity, path: impl Into<PathBuf>) -> Self {
        Self {
            entity,
            path: path.into(),
            options: ReadOptions::default(),
            bytes: None,
            sidecars: Arc::default(),
        }
    }

    /// Sets [`options`](Self::options).
    #[must_use]
    pub fn with_options(self, options: ReadOptions) -> Self {
        Self { options, ..self }
    }

    /// Sets [`bytes`](Self::bytes).
    #[must_use]
    pub fn with_bytes(self, bytes: impl Into<Arc<[u8]>>) -> Self {
        Self { bytes: Some(bytes.into()), ..self }
    }

    pub(crate) fn read_heightmap(&self) -> Result<Imported, TerrainError> {
        let Some(bytes) = &self.bytes else { return Imported::load(&self.path, self.options) };
        Imported::read_with_sidecars(bytes, &self.path, &self.sidecars, self.options)
            .map_err(|error| error.in_file(&self.path))
    }

    fn read(&self) -> Result<FileContents, TerrainError> {
        if !Format::is_preset(&self.path) {
            let imported = self.read_heightmap()?;
            return Ok(FileContents::Heightmap(imported.settings(), imported.notes));
        }
        let settings = match &self.bytes {
            Some(bytes) => {
                TerrainSettings::from_ron(bytes).map_err(|error| error.in_file(&self.path))
            }
            None => TerrainSettings::load(&self.path),
        };
        settings.map(FileContents::Preset)
    }
}

/// A terrain has taken its settings from a file, and is now regenerating.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct TerrainFileOpened {
    /// The terrain.
    pub entity: Entity,
    /// What was assumed or mended in reading it.
    pub notes: Vec<String>,
    /// The settings that it had, with any edits that were not saved.
    pub replaced: Arc<TerrainSettings>,
}

enum FileContents {
    Preset(TerrainSettings),
    /// The settings fitted to it, and its notes.
    Heightmap(TerrainSettings, Vec<String>),
}

/// On a terrain whose file is being read.
#[derive(Component)]
pub(crate) struct Opening(Option<BackgroundTask<FileContents>>);

fn start(event: On<OpenTerrainFile>, mut commands: Commands) {
    let request = event.event().clone();
    let task = BackgroundTask::spawn(IoTaskPool::get(), async move { request.read() });
    commands.entity(event.entity).try_insert(Opening(Some(task)));
}

fn finish(
    mut terrains: Query<(Entity, &mut Opening, &mut Terrain, &mut TerrainStatus)>,
    mut commands: Commands,
) {
    for (entity, mut opening, mut terrain, mut status) in &mut terrains {
        let Some(result) = BackgroundTask::take_result(&mut opening.0) else { continue };
        commands.entity(entity).try_remove::<Opening>();
        status.error = None;
        let (settings, notes) = match result {
            Ok(FileContents::Preset(settings)) => (settings, Vec::new()),
            Ok(FileContents::Heightmap(settings, notes)) => {
                let mut surface = terrain.surface.clone();
                surface.water = None;
                (settings.with_surface(surface), notes)
            }
            Err(error) => {
                status.fail(entity, error, &mut commands);
                continue;
            }
        };
        let replaced = Arc::new(std::mem::replace(&mut terrain.0, settings));
        notes.iter().for_each(|note| warn!("terrain {entity}: {note}"));
        commands.trigger(TerrainFileOpened { entity, notes, replaced });
    }
}
