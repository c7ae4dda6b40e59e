//! Keeping the ground ready wherever it is in [`Demand`].

use bevy::{prelude::*, transform::helper::TransformHelper};
use fractal_terrain::{Land, Prepared, SampleWindow, TerrainError};

use crate::{
    config::TerrainSystems,
    task::{BackgroundTask, Workers},
    terrain::{Demand, TerrainOrigin, TerrainStatus, Urgency, prepare_all},
};

pub(super) fn plugin(app: &mut App) {
    app.add_systems(
        PostUpdate,
        prepare.after(TerrainSystems::Stream).before(TerrainSystems::Place),
    );
}

/// Each urgency has a task of its own, so that a viewer never waits for a wide area.
#[derive(Component, Default)]
struct Preparation {
    now: PrepareTask,
    later: PrepareTask,
}

#[derive(Default)]
struct PrepareTask {
    /// What the latest task was given.
    request: Option<(Land, Vec<SampleWindow>)>,
    task: Option<BackgroundTask<Vec<Prepared>>>,
    kept: Vec<Prepared>,
}

impl PrepareTask {
    fn collect(&mut self) -> Result<(), TerrainError> {
        if let Some(prepared) = BackgroundTask::take_result(&mut self.task) {
            self.kept = prepared?;
        }
        Ok(())
    }

    /// Says whether these areas are still to be made ready.
    fn follow(&mut self, land: &Land, areas: Vec<SampleWindow>, workers: Option<&Workers>) -> bool {
        if areas.is_empty() {
            *self = default();
            return false;
        }
        let request = (land.clone(), areas);
        let has_changed = self.request.as_ref() != Some(&request);
        if let Some(workers) = workers.filter(|_| has_changed && self.task.is_none()) {
            let (land, areas) = self.request.insert(request).clone();
            self.task = Some(workers.spawn(async move { prepare_all(&land, areas).await }));
        }
        has_changed || self.task.is_some()
    }
}

fn prepare(
    mut terrains: Query<(Entity, &mut TerrainStatus, &TerrainOrigin, Option<&mut Preparation>)>,
    demand: Res<Demand>,
    workers: Res<Workers>,
    transforms: TransformHelper,
    mut commands: Commands,
) {
    for (entity, mut status, &origin, preparation) in &mut terrains {
        // A draft is about to be replaced, and the task that finishes it prepares that land itself.
        let land = status
            .land()
            .filter(|land| land.is_finished() && land.settings().shaping.rivers.is_some())
            .cloned();
        let is_wide_due = match (land, preparation, transforms.compute_global_transform(entity)) {
            (Some(land), Some(mut preparation), Ok(transform)) => {
                let Preparation { now, later } = &mut *preparation;
                if let Err(error) = now.collect().and(later.collect()) {
                    status.fail(entity, error, &mut commands);
                }
                let areas = |urgency: Urgency| demand.areas(&land, origin, transform, urgency);
                let workers = (!status.awaits_first_view).then_some(&*workers);
                now.follow(&land, areas(Urgency::Now), workers);
                later.follow(&land, areas(Urgency::Later), workers)
            }
            (Some(land), None, Ok(transform)) => {
                commands.entity(entity).try_insert(Preparation::default());
                !demand.areas(&land, origin, transform, Urgency::Later).is_empty()
            }
            (None, Some(_), _) => {
                commands.entity(entity).try_remove::<Preparation>();
                false
            }
            _ => false,
        };
        if status.awaits_ground != is_wide_due {
            status.awaits_ground = is_wide_due;
        }
    }
}
