//! Getting each edit onto the land that it was aimed at, at once or when that land's settings are known.

use bevy::{
    ecs::{entity_disabling::Disabled, system::SystemParam},
    prelude::*,
};
use fractal_terrain::{Brush, Heightmap, TerrainError, TerrainSettings};

use super::{EditTerrain, LayPath, TerrainGround};
#[cfg(feature = "fs")]
use crate::files::Opening;
use crate::{
    compat::OnRemove,
    config::ApplyEdits,
    files::{AssetLinks, TerrainHeightmap, TerrainPreset},
    terrain::{Placement, Terrain, TerrainOrigin, TerrainStatus},
};

/// A point counts as on the ground within this share of its distance from the world's origin.
const ROUNDING: f32 = 1e-5;

pub(super) fn plugin(app: &mut App) {
    app.register_type::<EditQueue>()
        .add_observer(|event: On<EditTerrain>, mut editor: Editor| {
            editor.submit(event.entity, EditAction::Mark(*event.event(), None));
        })
        .add_observer(|event: On<LayPath>, mut editor: Editor| {
            editor.submit(event.entity, EditAction::Path(event.event().clone()));
        })
        .add_observer(|event: OnRemove<Terrain>, mut commands: Commands| {
            commands.entity(event.entity).try_remove::<EditQueue>();
        })
        .add_systems(PostUpdate, drain.in_set(ApplyEdits));
}

/// The edits that wait, the oldest first. It is cloned and saved with its terrain.
#[derive(Component, Clone, Default, Reflect)]
#[reflect(Component, Default, Clone)]
#[type_path = "bevy_fractal_terrain"]
struct EditQueue(Vec<QueuedEdit>);

/// With where its terrain was when it came.
#[derive(Clone, Reflect)]
#[type_path = "bevy_fractal_terrain"]
struct QueuedEdit {
    action: EditAction,
    origin: TerrainOrigin,
    transform: GlobalTransform,
}

#[derive(Clone, Reflect)]
#[type_path = "bevy_fractal_terrain"]
#[type_name = "QueuedAction"]
enum EditAction {
    /// With the heightmap of a stamp, whose number a file may take meanwhile.
    Mark(EditTerrain, Option<Heightmap>),
    Path(LayPath),
}

impl EditAction {
    fn position(&self) -> Option<Vec3> {
        match self {
            Self::Mark(mark, _) => Some(mark.position),
            Self::Path(path) => path.points.first().copied(),
        }
    }

    fn hold_stamp(&mut self, settings: &TerrainSettings) {
        if let Self::Mark(EditTerrain { brush: Brush::Stamp { map, .. }, .. }, stamp) = self {
            *stamp = settings.stamps.get(*map as usize).cloned();
        }
    }
}

impl QueuedEdit {
    fn apply(self, settings: &mut TerrainSettings) -> Result<(), TerrainError> {
        let placement = Placement::new(settings, self.origin, self.transform).ok_or_else(|| {
            TerrainError::Data("the edit has no place on the land; give the terrain a finite transform with no scale of 0".into())
        })?;
        match self.action {
            EditAction::Mark(mut mark, stamp) => {
                if let (Brush::Stamp { map, .. }, Some(stamp)) = (&mut mark.brush, stamp) {
                    *map = settings.add_stamp(&stamp);
                }
                mark.apply(settings, placement)
            }
            EditAction::Path(path) => path.apply(settings, placement),
        }
    }
}

/// Whether a map point lies in the same place under both.
fn same_scale(a: &TerrainSettings, b: &TerrainSettings) -> bool {
    (a.spacing, a.height_scale, a.cells()) == (b.spacing, b.height_scale, b.cells())
}

#[derive(SystemParam)]
struct Editor<'w, 's> {
    terrains: Query<
        'w,
        's,
        (&'static mut Terrain, Option<&'static mut TerrainStatus>, Option<&'static TerrainOrigin>),
        Allow<Disabled>,
    >,
    queues: Query<'w, 's, (Entity, &'static mut EditQueue), Allow<Disabled>>,
    links: Query<
        'w,
        's,
        (&'static AssetLinks, Option<&'static TerrainPreset>, Option<&'static TerrainHeightmap>),
        Allow<Disabled>,
    >,
    #[cfg(feature = "fs")]
    opening: Query<'w, 's, (), (With<Opening>, Allow<Disabled>)>,
    /// `TransformHelper` misses disabled entities.
    transforms: Query<'w, 's, (&'static Transform, Option<&'static ChildOf>), Allow<Disabled>>,
    commands: Commands<'w, 's>,
}

impl Editor<'_, '_> {
    fn awaits_file(&self, entity: Entity) -> bool {
        #[cfg(feature = "fs")]
        if self.opening.contains(entity) {
            return true;
        }
        self.links
            .get(entity)
            .is_ok_and(|(links, preset, heightmap)| links.await_any(preset, heightmap))
    }

    fn global_transform(&self, entity: Entity) -> GlobalTransform {
        let self_and_ancestors =
            std::iter::successors(self.transforms.get(entity).ok(), |(_, parent)| {
                self.transforms.get((*parent)?.parent()).ok()
            });
        let global = self_and_ancestors.map(|(&transform, _)| GlobalTransform::from(transform));
        global.reduce(|within, parent| parent * within).unwrap_or_default()
    }

    fn submit(&mut self, entity: Entity, action: EditAction) {
        let (awaits_file, transform) = (self.awaits_file(entity), self.global_transform(entity));
        let Ok((mut terrain, status, origin)) = self.terrains.get_mut(entity) else { return };
        let mut edit =
            QueuedEdit { action, origin: origin.copied().unwrap_or_default(), transform };
        let shown = status.as_deref().and_then(|status| TerrainGround::new((entity, status)));
        if let Some(shown) = shown.filter(|&shown| is_aimed_by_query(&edit, shown)) {
            (edit.origin, edit.transform) = (shown.placement.origin, shown.placement.transform);
        }
        let is_due = shown.is_some_and(|shown| same_scale(shown.land.settings(), &terrain))
            && !awaits_file
            && !self.queues.contains(entity);
        if let Some(mut status) = status.filter(|_| is_due) {
            if let Err(error) = edit.apply(&mut terrain) {
                status.fail(entity, error, &mut self.commands);
            }
            return;
        }
        edit.action.hold_stamp(&terrain);
        match self.queues.get_mut(entity) {
            Ok((_, mut queue)) => queue.0.push(edit),
            Err(_) => {
                self.commands.entity(entity).queue_silenced(|mut terrain: EntityWorldMut| {
                    terrain.entry::<EditQueue>().or_default().get_mut().0.push(edit);
                });
            }
        }
    }
}

/// Queries lag a terrain that has just moved or shifted its origin. A position that lies on the
/// ground as they have it, and not as it is now, came from one of them.
fn is_aimed_by_query(edit: &QueuedEdit, shown: TerrainGround) -> bool {
    let moved = Placement::new(shown.land.settings(), edit.origin, edit.transform);
    let (Some(moved), Some(position)) = (moved, edit.action.position()) else { return false };
    let lies_on = |placement: &Placement| {
        let height = TerrainGround { placement, ..shown }.height(position);
        height.is_some_and(|height| {
            (height - position.y).abs() <= ROUNDING * (1.0 + position.length())
        })
    };
    moved != *shown.placement && lies_on(shown.placement) && !lies_on(&moved)
}

fn drain(mut editor: Editor) {
    let queued = editor.queues.iter().map(|(entity, _)| entity);
    for entity in Vec::from_iter(queued.filter(|&entity| !editor.awaits_file(entity))) {
        let (Ok((mut terrain, Some(mut status), _)), Ok((_, mut queue))) =
            (editor.terrains.get_mut(entity), editor.queues.get_mut(entity))
        else {
            continue;
        };
        // Invalid settings are about to be replaced, and their scale with them.
        if terrain.validate().is_err() {
            continue;
        }
        editor.commands.entity(entity).try_remove::<EditQueue>();
        for edit in queue.0.drain(..) {
            if let Err(error) = edit.apply(&mut terrain) {
                status.fail(entity, error, &mut editor.commands);
            }
        }
    }
}
