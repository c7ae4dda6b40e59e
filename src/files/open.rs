//! Opening a file by its path, as a file dialog or a drop on the window would.

use std::{path::PathBuf, sync::Arc};

use bevy::{prelude::*, tasks::IoTaskPool};
use fractal_terrain::{Format, Imported, ReadOptions, TerrainError, TerrainSettings};

use crate::{
    config::{TerrainSystems, Upkeep},
    task::Background,
    terrain::{Terrain, TerrainStatus},
};

pub(super) fn plugin(app: &mut App) {
    app.add_observer(start)
        .add_systems(PostUpdate, finish.after(Upkeep).before(TerrainSystems::Load));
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
    /// The layout of a headerless heightmap.
    pub options: ReadOptions,
}

impl OpenTerrainFile {
    /// Opens `path` on the terrain `entity`.
    pub fn new(entity: Entity, path: impl Into<PathBuf>) -> Self {
        Self { entity, path: path.into(), options: ReadOptions::default() }
    }

    /// Sets [`options`](Self::options).
    #[must_use]
    pub fn with_options(self, options: ReadOptions) -> Self {
        Self { options, ..self }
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

enum Contents {
    Preset(Box<TerrainSettings>),
    Heightmap(Imported),
}

#[derive(Component)]
struct Opening(Option<Background<Contents>>);

fn read(OpenTerrainFile { path, options, .. }: OpenTerrainFile) -> Result<Contents, TerrainError> {
    if Format::is_preset(&path) {
        TerrainSettings::load(path).map(|settings| Contents::Preset(settings.into()))
    } else {
        Imported::load(path, options).map(Contents::Heightmap)
    }
}

fn start(event: On<OpenTerrainFile>, mut commands: Commands) {
    let request = event.event().clone();
    let task = Background::spawn(IoTaskPool::get(), async { read(request) });
    commands.entity(event.entity).try_insert(Opening(Some(task)));
}

fn finish(
    mut terrains: Query<(Entity, &mut Opening, &mut Terrain, &mut TerrainStatus)>,
    mut commands: Commands,
) {
    for (entity, mut opening, mut terrain, mut status) in &mut terrains {
        let Some(result) = Background::take_result(&mut opening.0) else { continue };
        commands.entity(entity).try_remove::<Opening>();
        status.error = None;
        let (settings, notes) = match result {
            Ok(Contents::Preset(settings)) => (*settings, Vec::new()),
            Ok(Contents::Heightmap(imported)) => {
                let mut surface = terrain.surface.clone();
                surface.water = None;
                (imported.settings().with_surface(surface), imported.notes)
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
