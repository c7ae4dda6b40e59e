//! One terrain's work in progress.

use std::{sync::Arc, time::Duration};

use bevy::{
    camera::visibility::NoAutoAabb,
    platform::{collections::HashMap, time::Instant},
    prelude::*,
    tasks::AsyncComputeTaskPool,
};
use fractal_terrain::{Land, Progress, TerrainError, TerrainSettings};

use super::{
    handoff::{Arrival, Handoff},
    job::{Built, Change, Job, Layout},
    view::{REPLAN_DISTANCE, View},
};
use crate::{
    streaming::{ChunkReady, quadtree::Node},
    task::Background,
    terrain::{Terrain, TerrainDetail, TerrainOrigin, TerrainStats},
};

/// A move of more than this share of the view distance, between two plans, is a teleport.
const TELEPORT_SHARE: f64 = 0.25;

/// At most one layout is under way, and one land is being finished. Settings that change
/// meanwhile only replace `wanted`, so work never queues up and the last setting wins.
#[derive(Component, Default)]
pub(crate) struct Streamer {
    /// The latest valid settings.
    wanted: Option<Arc<TerrainSettings>>,
    detail: TerrainDetail,
    /// Whether the latest request was refused.
    refused: bool,
    /// Whether the next job must make new land.
    stale: bool,
    /// Whether the wanted land could not be made.
    failed: bool,
    /// Whether the latest job failed, so that the same plan would fail again.
    stuck: bool,
    ready_owed: bool,
    /// The land whose work the next one may reuse.
    best: Option<Land>,
    finishing: Option<Finishing>,
    next: Option<Next>,
    /// What the latest job was given.
    planned: Option<(View, TerrainDetail)>,
    shown: Option<Arc<Layout>>,
    entities: HashMap<Node, Entity>,
    generation_time: Duration,
    pub(super) new_chunks: Vec<ChunkReady>,
}

struct Finishing {
    task: Background<(Land, Duration)>,
    progress: Progress,
}

struct Next {
    stage: Stage,
    new_land: bool,
    /// A first view always gets to the screen. Otherwise a dragged slider would show nothing.
    first_view: bool,
}

enum Stage {
    Building(Background<Change>),
    Arriving(Arrival),
}

impl Streamer {
    /// Takes the components' values, and says whether they are news.
    pub(super) fn request(
        &mut self,
        terrain: &Terrain,
        detail: TerrainDetail,
    ) -> Result<bool, TerrainError> {
        let settings = &terrain.0;
        let was_refused = std::mem::replace(&mut self.refused, true);
        let unchanged = self.wanted.as_deref() == Some(settings);
        if !unchanged {
            terrain.validate()?;
        }
        detail.validate()?;
        (self.detail, self.refused) = (detail, false);
        if unchanged {
            if was_refused {
                // Going back to settings that had failed tries them again.
                (self.stale, self.failed, self.ready_owed) =
                    (self.stale || self.failed, false, true);
            }
            return Ok(was_refused);
        }

        let earlier = self.wanted.replace(Arc::new(settings.clone()));
        if !earlier.as_ref().is_some_and(|earlier| earlier.same_relief(settings)) {
            self.finishing = None;
        }
        if !earlier.is_some_and(|earlier| earlier.same_but_for_edits(settings)) {
            self.next.take_if(|next| !next.first_view);
        }
        (self.stale, self.failed, self.ready_owed) = (true, false, true);
        Ok(true)
    }

    /// Takes the results of tasks that have ended.
    pub(super) fn collect(&mut self) -> Option<TerrainError> {
        let error = self.collect_land().and_then(|()| self.collect_layout()).err()?;
        // A failure is old news if newer settings are waiting.
        (!self.stale).then_some(error)
    }

    fn collect_land(&mut self) -> Result<(), TerrainError> {
        let Some(finishing) = &mut self.finishing else { return Ok(()) };
        let Some(result) = finishing.task.poll() else { return Ok(()) };
        self.finishing = None;
        self.failed |= result.is_err();
        let (land, time) = result?;
        (self.best, self.stale) = (Some(land), true);
        self.generation_time += time;
        Ok(())
    }

    fn collect_layout(&mut self) -> Result<(), TerrainError> {
        let Some(Next { stage: Stage::Building(task), .. }) = &mut self.next else { return Ok(()) };
        if let Some(result) = task.poll()
            && let Some(next) = self.next.take()
        {
            // A fault in one far chunk must not stop the work once the viewer has left it behind.
            self.stuck = result.is_err();
            self.failed |= self.stuck && next.new_land && !self.stale;
            self.next = Some(Next { stage: Stage::Arriving(Arrival::new(result?)), ..next });
        }
        Ok(())
    }

    /// The next layout, once all of it can be drawn.
    pub(super) fn hand_over(&mut self, handoff: &mut Handoff) -> Option<Arrival> {
        let arrived = |next: &mut Next| match &mut next.stage {
            Stage::Arriving(arrival) => arrival.advance(handoff),
            Stage::Building(_) => false,
        };
        match self.next.take_if(arrived)?.stage {
            Stage::Arriving(arrival) => Some(arrival),
            Stage::Building(_) => None,
        }
    }

    /// Swaps the chunk entities, and returns the land now on show.
    pub(super) fn show(
        &mut self,
        arrival: Arrival,
        terrain: Entity,
        origin: TerrainOrigin,
        commands: &mut Commands,
    ) -> Land {
        let Change { layout, removed, time, .. } = arrival.change;
        let land = layout.land.clone();
        for entity in removed.iter().filter_map(|node| self.entities.remove(node)) {
            commands.entity(entity).try_despawn();
        }
        for Built { node, chunk, mesh, .. } in arrival.handed {
            if let Some(&entity) = self.entities.get(&node) {
                commands.entity(entity).try_insert(Mesh3d(mesh));
                continue;
            }
            let anchor = chunk.anchor(&land);
            let place = (ChildOf(terrain), anchor, anchor.transform(origin), Visibility::Inherited);
            let chunk_entity = commands
                .spawn((place, Mesh3d(mesh), chunk.bounds(), NoAutoAabb, chunk.clone()))
                .id();
            self.entities.insert(node, chunk_entity);
            self.new_chunks.push(ChunkReady { entity: terrain, chunk_entity, chunk });
        }

        if !self.best.as_ref().is_some_and(|best| best.settings().same_relief(land.settings())) {
            (self.best, self.generation_time) = (Some(land.clone()), time);
        }
        self.shown = Some(layout);
        land
    }

    pub(super) fn start_work(&mut self, view: View, meshes: bool) {
        let Some(wanted) = self.wanted.clone() else { return };
        let moved = match &self.planned {
            Some((planned, _)) if meshes => view.distance_from(planned, wanted.spacing),
            _ => 0.0,
        };
        let teleport_distance =
            TELEPORT_SHARE * f64::from(self.detail.view_distance / wanted.spacing);
        let teleported = moved > teleport_distance.max(4.0 * REPLAN_DISTANCE);
        if teleported {
            self.next.take_if(|next| !next.first_view && !next.new_land);
        }

        let detail_changed =
            self.planned.as_ref().is_some_and(|(_, detail)| *detail != self.detail);
        let unfinished = |shown: &Arc<Layout>| {
            (!shown.complete && !self.stuck) || moved > REPLAN_DISTANCE || detail_changed
        };
        if self.next.is_none() && (self.stale || self.shown.as_ref().is_some_and(unfinished)) {
            let new_land = std::mem::take(&mut self.stale);
            let same_land = |shown: &Arc<Layout>| {
                !new_land || shown.land.settings().same_but_for_edits(&wanted)
            };
            let first_view = teleported || !self.shown.as_ref().is_some_and(same_land);
            let job = Job {
                new_land: new_land.then(|| (wanted.clone(), self.best.clone())),
                shown: self.shown.clone(),
                view: view.clone(),
                detail: self.detail,
                coarse: first_view,
                meshes,
            };
            let task = Background::spawn(AsyncComputeTaskPool::get(), job.run());
            self.next = Some(Next { stage: Stage::Building(task), new_land, first_view });
            self.planned = Some((view, self.detail));
        }

        if let Some(draft) = self.best.as_ref().filter(|best| !best.is_finished())
            && self.finishing.is_none()
            && !self.failed
            && draft.settings().same_relief(&wanted)
        {
            let (draft, progress) = (draft.clone(), Progress::default());
            let watched = progress.clone();
            let task = Background::spawn(AsyncComputeTaskPool::get(), async move {
                let started = Instant::now();
                Ok((draft.finish_async(&watched).await?, started.elapsed()))
            });
            self.finishing = Some(Finishing { task, progress });
        }
    }

    pub(super) fn is_settled(&self) -> bool {
        self.next.is_none() && self.finishing.is_none() && !self.stale
    }

    /// The land, the first time that the latest settings are on show in full.
    pub(super) fn take_ready(&mut self) -> Option<Land> {
        let shown = self
            .shown
            .as_ref()
            .filter(|shown| self.ready_owed && shown.complete && shown.land.is_finished())?;
        if self.stale
            || self.failed
            || self.refused
            || self.next.as_ref().is_some_and(|next| next.new_land)
        {
            return None;
        }
        self.ready_owed = false;
        Some(shown.land.clone())
    }

    pub(super) fn progress(&self) -> Option<f32> {
        self.finishing.as_ref().map(|finishing| finishing.progress.fraction())
    }

    pub(super) fn stats(&self) -> TerrainStats {
        let mut stats = self.shown.as_ref().map(|shown| shown.stats).unwrap_or_default();
        stats.generation_time = self.generation_time;
        stats.tasks = usize::from(self.finishing.is_some());
        match self.next.as_ref().map(|next| &next.stage) {
            Some(Stage::Building(_)) => stats.tasks += 1,
            Some(Stage::Arriving(arrival)) => {
                stats.pending_chunks = arrival.meshes() + arrival.change.layout.stats.pending_chunks
            }
            None => {}
        }
        stats
    }
}
