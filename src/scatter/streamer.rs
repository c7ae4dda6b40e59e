//! The state machine that keeps one terrain's cells in step with its land and its viewers.

use std::{sync::Arc, time::Duration};

use bevy::{platform::collections::HashSet, prelude::*};
use fractal_terrain::{Land, PlaceId, TerrainError};

use super::{
    entities::{IntactEntities, ScatterEntities},
    focus::{Focus, ScatterViewer},
    job::{ScatterInputs, ScatterJob, ScatterLayout, ScatterUpdate},
    lod::{LodRanges, RenderFlags, ResolvedKind},
    spawner::SpawnContext,
};
use crate::{
    config::TerrainPlugin,
    streaming::{ChunkStreamer, UploadTracker, Uploader},
    task::{BackgroundTask, Workers},
    terrain::{
        Demand, Placement, ScatterStats, Terrain, TerrainDetail, TerrainOrigin, TerrainStatus,
    },
};

/// New land has the threads to itself until it is sharp, or for this long.
const HEAD_START: Duration = Duration::from_millis(1500);
/// The share of the smallest cell's width that a viewer moves before the next plan.
const REPLAN_SHARE: f32 = 0.25;

/// It is neither cloned nor saved.
#[derive(Component, Default)]
pub(super) struct ScatterStreamer {
    /// Those that can be shown. Others are loading, or were refused.
    pub kinds: Arc<[ResolvedKind]>,
    /// The ids of their LOD sets whose assets have changed since.
    pub outdated: HashSet<u64>,
    /// The terrain's, when its kinds were last resolved.
    pub flags: Option<RenderFlags>,
    pub is_loading: bool,
    pub refusal: Option<TerrainError>,
    /// The finished land that instances stand on.
    land: Option<Land>,
    /// For how long it has had its shape.
    land_age: Duration,
    /// What the latest job was given.
    planned: Option<(ScatterInputs, Focus)>,
    /// With no viewer, as while a menu has the cameras off, it keeps the last ones.
    focus: Focus,
    next: NextUpdate,
    shown: Option<Arc<ScatterLayout>>,
    /// The layout before that one, for the next job to free.
    previous: Option<Arc<ScatterLayout>>,
    stats: ScatterStats,
    pub entities: ScatterEntities,
}

#[derive(Default)]
enum NextUpdate {
    #[default]
    Idle,
    Building(BackgroundTask<ScatterUpdate>),
    Uploading(ScatterUpdate),
    /// The latest job failed, and the same one would fail again.
    Stuck,
}

/// Whether what stands on one stands on the other, away from edits.
fn same_shape(before: &Land, after: &Land) -> bool {
    let (old, new) = (before.settings(), after.settings());
    before == after
        || (old.same_relief(new)
            && (old.spacing, old.height_scale) == (new.spacing, new.height_scale))
}

impl ScatterStreamer {
    /// Land of another shape loses its instances in the frame that shows it.
    fn follow_land(&mut self, land: Option<&Land>, passed: Duration, commands: &mut Commands) {
        let land = land.filter(|land| land.is_finished() && !self.kinds.is_empty());
        let kept =
            self.land.take().filter(|before| land.is_some_and(|land| same_shape(before, land)));
        if kept.is_none() {
            self.entities.clear(commands);
            (self.planned, self.next, self.shown, self.previous, self.stats) = default();
            self.focus = default();
        }
        self.land_age = kept.map_or(Duration::ZERO, |_| self.land_age.saturating_add(passed));
        self.land = land.cloned();
    }

    fn repair(&mut self, intact: &IntactEntities, meshes: &Assets<Mesh>, commands: &mut Commands) {
        let damaged = self.entities.damaged(intact, meshes);
        if damaged.is_empty() {
            return;
        }
        self.entities.abandon(commands);
        (self.planned, self.next) = default();
        for key in damaged {
            self.entities.strip(key, intact, commands);
            self.shown.iter_mut().for_each(|shown| Arc::make_mut(shown).invalidate(key));
        }
    }

    fn advance(
        &mut self,
        uploader: &mut Uploader,
        context: &mut SpawnContext,
    ) -> Result<(), TerrainError> {
        if let NextUpdate::Building(task) = &mut self.next
            && let Some(result) = task.poll()
        {
            self.next = NextUpdate::Stuck;
            self.next = NextUpdate::Uploading(result?);
        }
        if let NextUpdate::Uploading(update) = &mut self.next
            && self.entities.prepare(&mut update.built, uploader, context)
        {
            self.entities.show(&update.gone, &self.kinds, context);
            self.stats = update.layout.cells.values().map(|cell| cell.stats).sum();
            (self.previous, self.next) =
                (self.shown.replace(update.layout.clone()), NextUpdate::Idle);
        }
        Ok(())
    }

    /// Takes this frame's viewers and bodies, and says whether a job is due.
    fn follow(&mut self, demand: &Demand, placement: &Placement, inputs: &ScatterInputs) -> bool {
        let settings = inputs.land.settings();
        let ranges = inputs
            .kinds
            .iter()
            .map(|kind| LodRanges::new(&kind.lod_set, settings, inputs.view_distance));
        let stride = |applies: fn(&LodRanges) -> bool| {
            let min_cell_width = ranges
                .clone()
                .filter(applies)
                .map(|ranges| ranges.min_cell_width)
                .reduce(f32::min)?;
            Some(f64::from(REPLAN_SHARE * min_cell_width / settings.spacing))
        };
        let viewers = Vec::from_iter(
            demand
                .viewers
                .iter()
                .filter_map(|viewer| ScatterViewer::new(viewer, placement, settings)),
        );
        if !viewers.is_empty() {
            self.focus.viewers = viewers;
        }
        match stride(|ranges| ranges.near > 0.0) {
            Some(stride) => self.focus.place_bodies(&demand.bodies, placement, stride),
            None => self.focus.bodies.clear(),
        }
        let Some((planned, earlier)) = &self.planned else { return true };
        planned != inputs
            || self
                .focus
                .has_left(earlier, stride(|ranges| ranges.min_cell_width > 0.0).unwrap_or(f64::MAX))
            || (matches!(self.next, NextUpdate::Idle)
                && self.shown.as_ref().is_some_and(|shown| !shown.complete))
    }

    /// New land has the threads first.
    fn may_start(&self, status: &TerrainStatus) -> bool {
        !status.awaits_first_view
            && (status.settled || self.land_age > HEAD_START || self.shown.is_some())
    }

    /// `wanted` may have removals that the land does not have yet.
    fn start_job(&mut self, inputs: ScatterInputs, wanted: &Terrain, workers: &Workers) {
        let is_pending = |id: &PlaceId| {
            wanted.removed.contains(id) && !inputs.land.settings().removed.contains(id)
        };
        self.entities.spawner.removed_ids.retain(is_pending);
        let (focus, previous) = (self.focus.clone(), self.previous.take());
        self.planned = Some((inputs.clone(), focus.clone()));
        let job = ScatterJob { inputs, focus, shown: self.shown.clone(), workers: workers.clone() };
        self.next = NextUpdate::Building(workers.spawn(async move {
            drop(previous);
            job.run().await
        }));
    }

    pub fn is_idle(&self) -> bool {
        self.kinds.is_empty() && self.refusal.is_none()
    }

    fn is_working(&self) -> bool {
        matches!(self.next, NextUpdate::Building(_) | NextUpdate::Uploading(_))
    }
}

pub(super) fn stream(
    mut terrains: Query<(
        Entity,
        (&Terrain, &TerrainOrigin, &TerrainDetail, &ChunkStreamer),
        &mut ScatterStreamer,
        &mut TerrainStatus,
    )>,
    intact: IntactEntities,
    (options, demand, workers, uploads): (
        Res<TerrainPlugin>,
        Res<Demand>,
        Res<Workers>,
        Res<UploadTracker>,
    ),
    time: Option<Res<Time<Real>>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut images: ResMut<Assets<Image>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut commands: Commands,
) {
    // The chunks may have had all of the budget in this frame, so this takes only a little more.
    let bytes_left = (options.bytes_per_frame / 4).max(1);
    let mut uploader =
        Uploader { meshes: &mut meshes, images: &mut images, uploads: &uploads, bytes_left };
    let passed = time.map_or(Duration::MAX, |time| time.delta());
    for (terrain, (wanted, &origin, detail, chunk_streamer), mut streamer, mut status) in
        &mut terrains
    {
        let streamer = &mut *streamer;
        streamer.entities.despawn_retired(passed, &mut commands);
        streamer.follow_land(status.land(), passed, &mut commands);
        streamer.repair(&intact, uploader.meshes, &mut commands);

        let mut waits = false;
        if let (Some(land), Some(placement)) = (streamer.land.clone(), status.placement) {
            let settings = land.settings();
            let mut context = SpawnContext {
                terrain,
                origin,
                settings,
                exists: &|entity: Entity| intact.contains(entity),
                materials: &mut materials,
                commands: &mut commands,
            };
            if let Err(error) = streamer.advance(&mut uploader, &mut context) {
                status.fail(
                    terrain,
                    TerrainError::Data(format!("nothing more can be scattered: {error}")),
                    &mut commands,
                );
            }
            let inputs = ScatterInputs {
                land: land.clone(),
                drawn: chunk_streamer.drawn().filter(|_| options.meshes),
                layers: status.layers.clone(),
                kinds: streamer.kinds.clone(),
                view_distance: detail.view_distance,
            };
            waits = !streamer.is_working() && streamer.follow(&demand, &placement, &inputs);
            if waits && streamer.may_start(&status) {
                streamer.start_job(inputs, wanted, &workers);
            }
        }
        let is_busy = waits
            || streamer.is_working()
            || streamer.is_loading
            || !streamer.entities.has_none_retired();
        if (status.awaits_scatter, status.scatter) != (is_busy, streamer.stats) {
            (status.awaits_scatter, status.scatter) = (is_busy, streamer.stats);
        }
    }
}
