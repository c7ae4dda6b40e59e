//! One terrain's work in progress.

use std::{sync::Arc, time::Duration};

use bevy::{platform::time::Instant, prelude::*};
use fractal_terrain::{Land, Prepared, Progress, TerrainError, TerrainSettings};

use super::{
    chunk::Look,
    drawn::Drawn,
    entities::ChunkEntities,
    fade::Fade,
    handoff::{Arrival, Handoff},
    job::Job,
    layout::{Change, Layout},
    request::{Phase, Purpose, Request, Verdict, same_chunks},
    view::{Needs, REPLAN_DISTANCE, View},
};
use crate::{
    task::{Background, Workers},
    terrain::{Terrain, TerrainDetail, TerrainOrigin, TerrainStats, Woods},
};

/// A move of more than this share of the view distance, between two plans, is a teleport.
const TELEPORT_SHARE: f64 = 0.25;
/// The refinements in a row that edits may cancel. The next gets through, or detail would never come
/// while a game keeps digging.
const MOST_OVERTAKEN: u32 = 16;

/// At most one layout is under way, and one land is being finished. Settings that change
/// meanwhile only replace the request, so work never queues up and the last setting wins.
#[derive(Component, Default)]
pub(crate) struct Streamer {
    request: Option<Request>,
    verdict: Verdict,
    detail: TerrainDetail,
    /// The land whose work the next one may reuse.
    best: Option<Land>,
    /// Keeps the areas that it was finished for ready, until it is on show.
    prepared: Vec<Prepared>,
    finishing: Option<Finishing>,
    next: Next,
    /// The refinements that edits have cancelled since one was shown.
    overtaken: u32,
    /// What the latest job was given.
    planned: Option<(View, TerrainDetail, Look, Option<Arc<Woods>>)>,
    shown: Option<Arc<Layout>>,
    pub(super) entities: ChunkEntities,
    /// While the layout on show is shaded.
    pub(crate) fade: Option<Fade>,
    generation_time: Duration,
}

struct Finishing {
    task: Background<(Land, Vec<Prepared>, Duration)>,
    progress: Progress,
}

/// The layout after the one on show.
#[derive(Default)]
enum Next {
    #[default]
    Idle,
    Building(Purpose, Background<Change>),
    Arriving(Purpose, Arrival),
    /// The latest job failed, and the same plan would fail again. One for other viewers may not.
    Stuck,
}

impl Next {
    fn purpose(&self) -> Option<Purpose> {
        match self {
            Self::Building(purpose, _) | Self::Arriving(purpose, _) => Some(*purpose),
            Self::Idle | Self::Stuck => None,
        }
    }

    fn cancel_if(&mut self, outdated: impl FnOnce(Purpose) -> bool) {
        if self.purpose().is_some_and(outdated) {
            *self = Self::Idle;
        }
    }
}

impl Streamer {
    /// Takes the components' values, and says whether they are news.
    pub(super) fn request(
        &mut self,
        terrain: &Terrain,
        detail: TerrainDetail,
    ) -> Result<bool, TerrainError> {
        let settings = &terrain.0;
        let was_refused =
            std::mem::replace(&mut self.verdict, Verdict::Refused) == Verdict::Refused;
        let unchanged = self.request.as_mut().filter(|request| *request.settings == *settings);
        if unchanged.is_none() {
            terrain.validate()?;
        }
        detail.validate()?;
        (self.detail, self.verdict) = (detail, Verdict::Accepted);
        if let Some(request) = unchanged {
            if was_refused {
                request.phase = match request.phase {
                    // Going back to settings that had failed tries them again.
                    Phase::Queued | Phase::Failed => Phase::Queued,
                    Phase::Underway | Phase::Announced => Phase::Underway,
                };
            }
            return Ok(was_refused);
        }

        let request = Request { settings: Arc::new(settings.clone()), phase: Phase::Queued };
        let earlier = self.request.replace(request).map(|earlier| earlier.settings);
        if !earlier.as_ref().is_some_and(|earlier| earlier.same_relief(settings)) {
            self.finishing = None;
        }
        match earlier {
            Some(earlier) if earlier.same_but_for_edits(settings) => self.make_way_for_edit(),
            Some(earlier) => {
                // A restyle must get to the screen too, while only more of them follow.
                let restyles = same_chunks(&earlier, settings);
                self.next.cancel_if(|purpose| {
                    !(purpose.is_first_view() || restyles && purpose == Purpose::Restyle)
                });
            }
            None => {}
        }
        Ok(true)
    }

    fn make_way_for_edit(&mut self) {
        let is_slow = match &self.next {
            Next::Arriving(_, arrival) if arrival.change.morphs && self.is_fading() => true,
            next => next.purpose() == Some(Purpose::Refinement),
        };
        if is_slow && self.overtaken < MOST_OVERTAKEN {
            (self.next, self.overtaken) = (Next::Idle, self.overtaken + 1);
        }
    }

    fn phase(&self) -> Option<Phase> {
        self.request.as_ref().map(|request| request.phase)
    }

    fn enter(&mut self, phase: Phase) {
        if let Some(request) = &mut self.request {
            request.phase = phase;
        }
    }

    /// Takes the results of tasks that have ended.
    pub(super) fn collect(&mut self) -> Option<TerrainError> {
        let error = self.collect_land().and_then(|()| self.collect_layout()).err()?;
        // A failure is old news if newer settings are waiting.
        (self.phase() != Some(Phase::Queued)).then_some(error)
    }

    fn give_up(&mut self) {
        if self.phase() != Some(Phase::Queued) {
            self.enter(Phase::Failed);
        }
    }

    fn collect_land(&mut self) -> Result<(), TerrainError> {
        let Some(finishing) = &mut self.finishing else { return Ok(()) };
        let Some(result) = finishing.task.poll() else { return Ok(()) };
        self.finishing = None;
        let (land, prepared, time) = result.inspect_err(|_| self.give_up())?;
        (self.best, self.prepared) = (Some(land), prepared);
        self.generation_time += time;
        // There is no point in sharpening the draft any more.
        self.next.cancel_if(|purpose| purpose == Purpose::Refinement);
        self.enter(Phase::Queued);
        Ok(())
    }

    fn collect_layout(&mut self) -> Result<(), TerrainError> {
        let Next::Building(purpose, task) = &mut self.next else { return Ok(()) };
        let (purpose, Some(result)) = (*purpose, task.poll()) else { return Ok(()) };
        self.next = Next::Stuck;
        if result.is_err() && purpose.makes_land() {
            self.give_up();
        }
        self.next = Next::Arriving(purpose, Arrival::new(result?));
        Ok(())
    }

    /// The next layout, once all of it can be drawn.
    pub(super) fn hand_over(&mut self, handoff: &mut Handoff) -> Option<Arrival> {
        match std::mem::take(&mut self.next) {
            Next::Arriving(purpose, mut arrival) => {
                // A morph starts from where the last one ends.
                if arrival.advance(handoff) && !(arrival.change.morphs && self.is_fading()) {
                    if purpose == Purpose::Refinement {
                        self.overtaken = 0;
                    }
                    return Some(arrival);
                }
                self.next = Next::Arriving(purpose, arrival);
            }
            other => self.next = other,
        }
        None
    }

    /// Swaps the chunk entities.
    pub(super) fn show(
        &mut self,
        mut arrival: Arrival,
        terrain: Entity,
        origin: TerrainOrigin,
        commands: &mut Commands,
    ) {
        self.fade = Fade::begin(self.fade.take(), &mut arrival);
        let Change { layout, removed, time, .. } = arrival.change;
        let land = layout.land.clone();
        self.entities.swap(&removed, arrival.handed, &land, terrain, origin, commands);
        if !self.best.as_ref().is_some_and(|best| best.settings().same_relief(land.settings())) {
            (self.best, self.generation_time) = (Some(land.clone()), time);
        } else if self.best.as_ref().is_some_and(|best| best.is_finished() == land.is_finished()) {
            // The next edit starts from the marks that this land has.
            self.best = Some(land.clone());
        }
        self.shown = Some(layout);
    }

    pub(super) fn land(&self) -> Option<&Land> {
        self.shown.as_ref().map(|shown| &shown.land)
    }

    pub(crate) fn drawn(&self) -> Option<Drawn> {
        self.shown.clone().map(Drawn)
    }

    /// Builds every chunk anew.
    pub(super) fn start_over(&mut self, commands: &mut Commands) {
        self.entities.despawn(commands);
        (self.shown, self.fade, self.next) = (None, None, Next::Idle);
        self.enter(Phase::Queued);
    }

    pub(super) fn start_layout(
        &mut self,
        view: View,
        needs: impl Fn() -> Needs,
        workers: &Workers,
        meshes: bool,
        shaded: bool,
        woods: Option<&Arc<Woods>>,
    ) {
        let Some(wanted) = self.request.as_ref().map(|request| request.settings.clone()) else {
            return;
        };
        let moved = match &self.planned {
            Some((planned, ..)) if meshes => view.distance_from(planned, wanted.spacing),
            _ => 0.0,
        };
        let look = Look::new(self.detail, shaded);
        let restyled =
            self.planned.as_ref().is_some_and(|(planned, detail, planned_look, planned_woods)| {
                (*detail, *planned_look, planned_woods.as_ref()) != (self.detail, look, woods)
                    || (meshes && view.is_refocused(planned))
            });
        if let Some(purpose) = self.choose_job(&wanted, moved, restyled) {
            if purpose.makes_land() {
                self.enter(Phase::Underway);
            }
            let job = Job {
                new_land: purpose.makes_land().then(|| (wanted.clone(), self.best.clone())),
                shown: self.shown.clone(),
                view: view.clone(),
                detail: self.detail,
                look,
                woods: woods.cloned(),
                coarse: purpose.is_first_view(),
                meshes,
                workers: workers.clone(),
                needs: purpose.makes_land().then(needs),
            };
            let task = workers.spawn(job.run());
            self.next = Next::Building(purpose, task);
            self.planned = Some((view, self.detail, look, woods.cloned()));
        }
    }

    /// The finished land is handed over only once the areas that will be asked about are ready.
    pub(super) fn start_finishing(&mut self, needs: impl Fn() -> Needs, workers: &Workers) {
        let Some(wanted) = self.request.as_ref().map(|request| &request.settings) else { return };
        if let Some(draft) = self.best.as_ref().filter(|best| !best.is_finished())
            && self.finishing.is_none()
            && self.phase() != Some(Phase::Failed)
            && draft.settings().same_relief(wanted)
        {
            let (draft, progress) = (draft.clone(), Progress::default());
            let needs = needs();
            let watched = progress.clone();
            let task = workers.spawn(async move {
                let started = Instant::now();
                let land = draft.finish_async(&watched).await?;
                let prepared = needs.prepare(&land).await?;
                Ok((land, prepared, started.elapsed()))
            });
            self.finishing = Some(Finishing { task, progress });
        }
    }

    /// The job to start now, if any, given that viewers have `moved` so many samples since the last.
    fn choose_job(
        &mut self,
        wanted: &TerrainSettings,
        moved: f64,
        restyled: bool,
    ) -> Option<Purpose> {
        let teleport_distance =
            TELEPORT_SHARE * f64::from(self.detail.view_distance / wanted.spacing);
        let teleported = moved > teleport_distance.max(4.0 * REPLAN_DISTANCE);
        if teleported {
            self.next.cancel_if(|purpose| purpose == Purpose::Refinement);
        }
        if self.next.purpose().is_some() {
            return None;
        }
        if self.phase() == Some(Phase::Queued) {
            let shown = self.shown.as_ref().map(|shown| shown.land.settings());
            return Some(match shown.filter(|_| !teleported) {
                Some(shown) if shown.same_but_for_edits(wanted) => Purpose::Revision,
                Some(shown) if same_chunks(shown, wanted) => Purpose::Restyle,
                _ => Purpose::NewWorld,
            });
        }
        let unfinished = !self.shown.as_ref()?.complete && !matches!(self.next, Next::Stuck);
        (unfinished || moved > REPLAN_DISTANCE || restyled).then_some(if teleported {
            Purpose::Teleport
        } else {
            Purpose::Refinement
        })
    }

    pub(super) fn awaits_first_view(&self) -> bool {
        self.next.purpose().is_some_and(Purpose::is_first_view)
    }

    fn is_fading(&self) -> bool {
        self.fade.as_ref().is_some_and(|fade| fade.from.is_some())
    }

    pub(super) fn is_settled(&self) -> bool {
        self.next.purpose().is_none()
            && !self.is_fading()
            && self.finishing.is_none()
            && self.phase() != Some(Phase::Queued)
    }

    /// The land, the first time that the latest settings are on show in full.
    pub(super) fn take_ready(&mut self) -> Option<Land> {
        let owed = self.phase() == Some(Phase::Underway)
            && self.verdict == Verdict::Accepted
            && !self.next.purpose().is_some_and(Purpose::makes_land);
        let shown =
            self.shown.as_ref().filter(|shown| owed && shown.complete && shown.land.is_finished());
        let land = shown?.land.clone();
        self.enter(Phase::Announced);
        self.prepared.clear();
        Some(land)
    }

    pub(super) fn progress(&self) -> Option<f32> {
        self.finishing.as_ref().map(|finishing| finishing.progress.fraction())
    }

    pub(super) fn stats(&self) -> TerrainStats {
        let mut stats = self.shown.as_ref().map(|shown| shown.stats).unwrap_or_default();
        stats.generation_time = self.generation_time;
        stats.tasks = usize::from(self.finishing.is_some());
        match &self.next {
            Next::Building(..) => stats.tasks += 1,
            Next::Arriving(_, arrival) => {
                stats.pending_chunks = arrival.meshes() + arrival.change.layout.stats.pending_chunks
            }
            Next::Idle | Next::Stuck => {}
        }
        stats
    }
}
