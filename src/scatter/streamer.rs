//! The state machine that keeps one terrain's cells in step with its land and its viewers.

use std::{sync::Arc, time::Duration};

use bevy::{platform::collections::HashSet, prelude::*};
use fractal_terrain::{Land, PlaceId, TerrainError};

use super::{
    cell_task::{Outbox, ScatterInputs},
    entities::{IntactEntities, ScatterEntities},
    focus::{Focus, ScatterViewer},
    job::{ScatterJob, ScatterLayout, ScatterUpdate},
    lod::{LodRanges, ResolvedKind},
    render_flags::RenderFlags,
    spawner::SpawnContext,
};
use crate::{
    config::TerrainPlugin,
    streaming::{ChunkStreamer, RenderedLayout, UploadTracker, Uploader},
    task::{BackgroundTask, Workers, lock},
    terrain::{
        Demand, GraphicsLevel, Placement, PlantsOnShow, ScatterStats, Terrain, TerrainDetail,
        TerrainOrigin, TerrainStatus, same_shape,
    },
};

/// On new land, far cells wait for their chunks to settle, but for no longer than this.
const LONGEST_CHUNK_WAIT: Duration = Duration::from_secs(3);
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
    /// Those that the biomes named when the kinds were last resolved.
    pub named_kinds: Option<Vec<String>>,
    /// The finished land that instances stand on.
    land: Option<Land>,
    /// What is left of [`LONGEST_CHUNK_WAIT`].
    chunk_wait_left: Duration,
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
    Building(BackgroundTask<ScatterUpdate>, Outbox),
    Uploading(ScatterUpdate, Outbox),
    /// The latest job failed, and the same one would fail again.
    Stuck,
}

impl ScatterStreamer {
    /// Land of another shape loses its instances in the frame that shows it.
    fn follow_land(
        &mut self,
        land: Option<&Land>,
        drawn: Option<&RenderedLayout>,
        terrain: (Entity, TerrainOrigin),
        passed: Duration,
        images: &mut Assets<Image>,
        commands: &mut Commands,
    ) {
        let ground = land.zip(drawn.and_then(RenderedLayout::clipmap));
        let land = land.filter(|land| land.is_finished() && !self.kinds.is_empty());
        let before = std::mem::replace(&mut self.land, land.cloned());
        if before.as_ref().zip(land).is_some_and(|(before, land)| same_shape(before, land)) {
            self.chunk_wait_left = match drawn.is_none_or(RenderedLayout::is_complete) {
                true => Duration::ZERO,
                false => self.chunk_wait_left.saturating_sub(passed),
            };
        } else {
            self.entities.clear(before.as_ref().filter(|_| ground.is_some()), terrain, commands);
            (self.planned, self.next, self.shown, self.previous, self.stats) = default();
            (self.focus, self.chunk_wait_left) = (default(), LONGEST_CHUNK_WAIT);
        }
        // No job will come to replace them.
        let ground = ground.filter(|_| !matches!(self.next, NextUpdate::Stuck));
        for (root, count) in
            self.entities.placeholders.update(ground, &self.kinds, passed, images, commands)
        {
            self.entities.retire_root(root, count, commands);
        }
    }

    fn plants_on_show(&self) -> PlantsOnShow {
        match &self.land {
            _ if !self.entities.placeholders.is_empty() => PlantsOnShow::Mixed,
            Some(land) if self.stats.things > 0 => PlantsOnShow::On(land.clone()),
            _ => PlantsOnShow::None,
        }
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
        if let NextUpdate::Building(task, outbox) = &mut self.next
            && let Some(result) = task.poll()
        {
            let outbox = outbox.clone();
            self.next = NextUpdate::Stuck;
            let update = result.inspect_err(|_| self.entities.abandon(context.commands))?;
            self.next = NextUpdate::Uploading(update, outbox);
        }
        let (NextUpdate::Building(_, outbox) | NextUpdate::Uploading(_, outbox)) = &self.next
        else {
            return Ok(());
        };
        let is_prepared = self.entities.prepare(&mut lock(outbox), uploader, context);
        if let NextUpdate::Uploading(update, _) = &self.next
            && is_prepared
        {
            self.entities.show(update, &self.kinds, context);
            self.stats = update.layout.cells.values().map(|cell| cell.stats).sum();
            (self.previous, self.next) =
                (self.shown.replace(update.layout.clone()), NextUpdate::Idle);
        }
        Ok(())
    }

    /// Takes this frame's viewers and bodies, and says whether a job is due.
    fn follow(&mut self, demand: &Demand, placement: &Placement, inputs: &ScatterInputs) -> bool {
        let settings = inputs.land.settings();
        let ranges = inputs.kinds.iter().map(|kind| {
            LodRanges::new(&kind.lod_set, settings, inputs.view_distance, inputs.graphics)
        });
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

    /// `wanted` may have removals that the land does not have yet.
    fn start_job(&mut self, inputs: ScatterInputs, wanted: &Terrain, workers: &Workers) {
        let is_pending = |id: &PlaceId| {
            wanted.removed.contains(id) && !inputs.land.settings().removed.contains(id)
        };
        self.entities.spawner.removed_ids.retain(is_pending);
        let (focus, previous) = (self.focus.clone(), self.previous.take());
        self.planned = Some((inputs.clone(), focus.clone()));
        let (shown, outbox) = (self.shown.clone(), Outbox::default());
        let job =
            ScatterJob { inputs, focus, shown, workers: workers.clone(), outbox: outbox.clone() };
        let task = workers.spawn(async move {
            drop(previous);
            job.run().await
        });
        self.next = NextUpdate::Building(task, outbox);
    }

    pub fn is_idle(&self) -> bool {
        self.kinds.is_empty()
            && self.refusal.is_none()
            && self.entities.is_at_rest()
            && self.entities.placeholders.is_empty()
    }

    fn is_working(&self) -> bool {
        matches!(self.next, NextUpdate::Building(..) | NextUpdate::Uploading(..))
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
    graphics: Res<GraphicsLevel>,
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
        let drawn = chunk_streamer.drawn().filter(|_| options.meshes);
        streamer.follow_land(
            status.land(),
            drawn.as_ref(),
            (terrain, origin),
            passed,
            uploader.images,
            &mut commands,
        );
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
                drawn,
                waits_for_chunks: !streamer.chunk_wait_left.is_zero(),
                layers: status.layers.clone(),
                kinds: streamer.kinds.clone(),
                view_distance: detail.view_distance,
                graphics: *graphics,
            };
            waits = !streamer.is_working() && streamer.follow(&demand, &placement, &inputs);
            if waits && !status.awaits_first_view {
                streamer.start_job(inputs, wanted, &workers);
            }
        }
        let is_busy = waits
            || streamer.is_working()
            || streamer.is_loading
            || !streamer.entities.is_at_rest();
        if (status.awaits_scatter, status.scatter) != (is_busy, streamer.stats) {
            (status.awaits_scatter, status.scatter) = (is_busy, streamer.stats);
        }
        if status.plants != streamer.plants_on_show() {
            status.plants = streamer.plants_on_show();
        }
    }
}
