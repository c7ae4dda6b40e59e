//! The state machine that decides which layout one terrain makes next.

use std::{sync::Arc, time::Duration};

use bevy::prelude::*;
use fractal_terrain::{Land, Prepared, TerrainError, TerrainSettings};

use super::{
    chunk::MeshStyle,
    entities::ChunkEntities,
    fade::Fade,
    finishing::{FinishedLand, Finishing},
    first_view::FirstViewBudget,
    job::{LayoutJob, NewLand},
    layout::{Layout, LayoutChange},
    rendered_surface::RenderedLayout,
    request::{Purpose, Request, RequestPhase, Validity, same_chunks},
    tile_queue::TileQueue,
    uploader::{LayoutUpload, Uploader},
    view::{GroundNeeds, REPLAN_DISTANCE, View},
};
use crate::{
    task::{BackgroundTask, Workers},
    terrain::{
        CanopyRules, GraphicsLevel, Terrain, TerrainDetail, TerrainOrigin, TerrainStats,
        TerrainStatus,
    },
};

/// A move of more than this share of the view distance, between two plans, is a teleport.
const TELEPORT_SHARE: f64 = 0.25;
/// The refinements in a row that edits may cancel. The next gets through, or detail would never come
/// while a game keeps digging.
const MOST_OVERTAKEN: u32 = 16;
/// How much faster a fade runs while it holds up the next layout of new land.
const HURRIED_FADE_SPEED: u32 = 2;

/// At most one layout is under way, and one land is being finished. Settings that change
/// meanwhile only replace the request, so work never queues up and the last setting wins.
#[derive(Component, Default)]
pub(crate) struct ChunkStreamer {
    request: Option<Request>,
    validity: Validity,
    detail: TerrainDetail,
    /// The land whose work the next one may reuse.
    best: Option<Land>,
    /// Keeps the areas that it was finished for ready, until it is on show.
    prepared: Vec<Prepared>,
    finishing: Option<Finishing>,
    tiles: TileQueue,
    first_view: FirstViewBudget,
    next: NextLayout,
    /// The refinements that edits have cancelled since one was shown.
    overtaken: u32,
    /// What the latest job was given.
    planned: Option<PlannedLayout>,
    shown: Option<Arc<Layout>>,
    pub(super) entities: ChunkEntities,
    /// While the layout on show is shaded.
    pub(crate) fade: Option<Fade>,
    generation_time: Duration,
}

struct PlannedLayout {
    view: View,
    detail: TerrainDetail,
    style: MeshStyle,
    canopy_rules: Option<Arc<CanopyRules>>,
}

/// The layout after the one on show.
#[derive(Default)]
enum NextLayout {
    #[default]
    Idle,
    Building(Purpose, BackgroundTask<LayoutChange>, LayoutUpload),
    Uploading(Purpose, LayoutChange, LayoutUpload),
    /// The latest job failed, and the same plan would fail again. One for other viewers may not.
    Stuck,
}

impl NextLayout {
    fn purpose(&self) -> Option<Purpose> {
        match self {
            Self::Building(purpose, ..) | Self::Uploading(purpose, ..) => Some(*purpose),
            Self::Idle | Self::Stuck => None,
        }
    }

    fn cancel_if(&mut self, outdated: impl FnOnce(Purpose) -> bool) {
        if self.purpose().is_some_and(outdated) {
            *self = Self::Idle;
        }
    }
}

impl ChunkStreamer {
    /// Takes the components' values, and says whether they have changed.
    pub(super) fn request(
        &mut self,
        terrain: &Terrain,
        detail: TerrainDetail,
        graphics: GraphicsLevel,
    ) -> Result<bool, TerrainError> {
        let settings = &terrain.0;
        let was_invalid =
            std::mem::replace(&mut self.validity, Validity::Invalid) == Validity::Invalid;
        let unchanged = self.request.as_mut().filter(|request| *request.settings == *settings);
        if unchanged.is_none() {
            terrain.validate()?;
        }
        detail.validate()?;
        self.detail = detail.with_quality(detail.quality * graphics.scales().quality);
        self.validity = Validity::Valid;
        if let Some(request) = unchanged {
            if was_invalid {
                request.phase = match request.phase {
                    // Going back to settings that had failed tries them again.
                    RequestPhase::Queued | RequestPhase::Failed => RequestPhase::Queued,
                    RequestPhase::Underway | RequestPhase::Announced => RequestPhase::Underway,
                };
            }
            return Ok(was_invalid);
        }

        let request = Request { settings: Arc::new(settings.clone()), phase: RequestPhase::Queued };
        let earlier = self.request.replace(request).map(|earlier| earlier.settings);
        if !earlier.as_ref().is_some_and(|earlier| earlier.same_relief(settings)) {
            (self.finishing, self.tiles) = default();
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
        let is_slow = self.next_awaits_fade() || self.next.purpose() == Some(Purpose::Refinement);
        if is_slow && self.overtaken < MOST_OVERTAKEN {
            (self.next, self.overtaken) = (NextLayout::Idle, self.overtaken + 1);
        }
    }

    fn phase(&self) -> Option<RequestPhase> {
        self.request.as_ref().map(|request| request.phase)
    }

    fn enter(&mut self, phase: RequestPhase) {
        if let Some(request) = &mut self.request {
            request.phase = phase;
        }
    }

    /// Takes the results of tasks that have ended.
    pub(super) fn collect(&mut self) -> Option<TerrainError> {
        let error =
            self.collect_land().and(self.collect_layout()).and(self.tiles.collect()).err()?;
        // A failure no longer matters if newer settings are waiting.
        (self.phase() != Some(RequestPhase::Queued)).then_some(error)
    }

    fn give_up(&mut self) {
        if self.phase() != Some(RequestPhase::Queued) {
            self.enter(RequestPhase::Failed);
        }
    }

    fn collect_land(&mut self) -> Result<(), TerrainError> {
        let Some(finishing) = &mut self.finishing else { return Ok(()) };
        let Some(result) = finishing.poll() else { return Ok(()) };
        self.finishing = None;
        let FinishedLand { land, prepared, time } = result.inspect_err(|_| self.give_up())?;
        (self.best, self.prepared) = (Some(land), prepared);
        self.generation_time += time;
        // There is no point in sharpening the draft any more.
        self.next.cancel_if(|purpose| purpose == Purpose::Refinement);
        self.enter(RequestPhase::Queued);
        Ok(())
    }

    fn collect_layout(&mut self) -> Result<(), TerrainError> {
        let NextLayout::Building(purpose, task, upload) = &mut self.next else { return Ok(()) };
        let (purpose, Some(result)) = (*purpose, task.poll()) else { return Ok(()) };
        let upload = std::mem::take(upload);
        self.next = NextLayout::Stuck;
        if result.is_err() && purpose.makes_land() {
            self.give_up();
        }
        self.next = NextLayout::Uploading(purpose, result?, upload);
        Ok(())
    }

    /// Uploads what the job has made so far. Once all of a layout can be drawn, swaps the chunk entities.
    pub(super) fn show_next(
        &mut self,
        uploader: &mut Uploader,
        terrain: Entity,
        origin: TerrainOrigin,
        commands: &mut Commands,
    ) {
        let is_uploaded = match &mut self.next {
            NextLayout::Building(.., upload) | NextLayout::Uploading(.., upload) => {
                upload.advance(uploader)
            }
            NextLayout::Idle | NextLayout::Stuck => false,
        };
        let may_show = is_uploaded && !self.next_awaits_fade();
        match std::mem::take(&mut self.next) {
            NextLayout::Uploading(purpose, change, mut upload) if may_show => {
                if purpose == Purpose::Refinement {
                    self.overtaken = 0;
                }
                if purpose == Purpose::NewWorld && change.layout.land.gully_size().is_some() {
                    self.first_view.adapt(change.time);
                }
                self.fade = Fade::begin(self.fade.take(), &change, &mut upload);
                let LayoutChange { layout, removed, time, .. } = change;
                self.entities.swap(
                    &removed,
                    upload.chunks,
                    &layout.land,
                    terrain,
                    origin,
                    commands,
                );
                self.adopt(layout, time);
            }
            other => self.next = other,
        }
    }

    /// Takes a layout as the one on show.
    fn adopt(&mut self, layout: Arc<Layout>, time: Duration) {
        let land = &layout.land;
        if !self.best.as_ref().is_some_and(|best| best.settings().same_relief(land.settings())) {
            (self.best, self.generation_time) = (Some(land.clone()), time);
        } else if self.best.as_ref().is_some_and(|best| best.is_finished() == land.is_finished()) {
            // The next edit starts from the marks that this land has.
            self.best = Some(land.clone());
        }
        self.tiles.set_missing(&layout.drawn.missing);
        self.shown = Some(layout);
    }

    /// A morph starts from where the last one ends.
    fn next_awaits_fade(&self) -> bool {
        matches!(&self.next, NextLayout::Uploading(_, change, _) if change.morphs)
            && self.is_fading()
    }

    pub(super) fn advance_fade(&mut self, time: Duration) {
        let is_late = self.phase() == Some(RequestPhase::Underway) && self.next_awaits_fade();
        if let Some(fade) = &mut self.fade {
            fade.advance(time.saturating_mul(if is_late { HURRIED_FADE_SPEED } else { 1 }));
        }
    }

    pub(super) fn land(&self) -> Option<&Land> {
        self.shown.as_ref().map(|shown| &shown.land)
    }

    pub(crate) fn drawn(&self) -> Option<RenderedLayout> {
        self.shown.clone().map(RenderedLayout)
    }

    /// Builds every chunk anew.
    pub(super) fn start_over(&mut self, commands: &mut Commands) {
        self.entities.despawn(commands);
        (self.shown, self.fade, self.next) = (None, None, NextLayout::Idle);
        self.enter(RequestPhase::Queued);
    }

    pub(super) fn start_layout(
        &mut self,
        view: View,
        needs: impl Fn() -> GroundNeeds,
        workers: &Workers,
        meshes: bool,
        shaded: bool,
        status: &TerrainStatus,
    ) {
        let canopy_rules = status.canopy_rules.as_ref();
        let Some(wanted) = self.request.as_ref().map(|request| request.settings.clone()) else {
            return;
        };
        let moved = match &self.planned {
            Some(planned) if meshes => view.distance_from(&planned.view, wanted.spacing),
            _ => 0.0,
        };
        let style = MeshStyle::new(self.detail, shaded);
        let restyled = self.planned.as_ref().is_some_and(|planned| {
            (planned.detail, planned.style, planned.canopy_rules.as_ref())
                != (self.detail, style, canopy_rules)
                || (meshes && view.is_refocused(&planned.view))
        });
        if let Some(purpose) = self.choose_job(&wanted, moved, restyled) {
            if purpose.makes_land() {
                self.enter(RequestPhase::Underway);
            }
            let upload = LayoutUpload::new(workers);
            let job = LayoutJob {
                new_land: purpose.makes_land().then(|| NewLand {
                    settings: wanted.clone(),
                    earlier: self.best.clone(),
                    needs: needs(),
                }),
                shown: self.shown.clone(),
                view: view.clone(),
                detail: self.detail,
                style,
                canopy_rules: canopy_rules.cloned(),
                plants: status.plants.clone(),
                coarse: purpose.is_first_view(),
                is_refinement: purpose == Purpose::Refinement
                    || (purpose == Purpose::Revision
                        && self.land().is_some_and(|shown| *shown.settings() == *wanted)),
                first_view: self.first_view,
                meshes,
                workers: workers.clone(),
                outbox: upload.outbox.clone(),
            };
            let task = workers.spawn(job.run());
            self.next = NextLayout::Building(purpose, task, upload);
            self.planned = Some(PlannedLayout {
                view,
                detail: self.detail,
                style,
                canopy_rules: canopy_rules.cloned(),
            });
        }
    }

    pub(super) fn start_finishing(&mut self, needs: impl Fn() -> GroundNeeds, workers: &Workers) {
        let Some(wanted) = self.request.as_ref().map(|request| &request.settings) else { return };
        if let Some(draft) = self.best.as_ref().filter(|best| !best.is_finished())
            && self.finishing.is_none()
            && self.phase() != Some(RequestPhase::Failed)
            && draft.settings().same_relief(wanted)
        {
            self.finishing = Some(Finishing::start(draft.clone(), needs(), workers));
        }
    }

    /// A first view and a draft have the threads to themselves.
    pub(super) fn start_tiles(&mut self, workers: &Workers) {
        let Some((shown, request)) = self.shown.as_ref().zip(self.request.as_ref()) else { return };
        if self.awaits_first_view() {
            self.tiles = TileQueue::default();
        } else if shown.land.is_finished() && shown.land.settings().same_relief(&request.settings) {
            self.tiles.run(&shown.land, workers);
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
        if self.phase() == Some(RequestPhase::Queued) {
            let shown = self.shown.as_ref().map(|shown| shown.land.settings());
            return Some(match shown.filter(|_| !teleported) {
                Some(shown) if shown.same_but_for_edits(wanted) => Purpose::Revision,
                Some(shown) if same_chunks(shown, wanted) => Purpose::Restyle,
                _ => Purpose::NewWorld,
            });
        }
        if !teleported && self.finishing.as_ref().is_some_and(Finishing::ends_soon) {
            return None;
        }
        let unfinished = (self.shown.as_ref()?.can_refine || self.tiles.has_new_tiles())
            && !matches!(self.next, NextLayout::Stuck);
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

    pub(super) fn has_refused(&self) -> bool {
        self.validity == Validity::Invalid || self.phase() == Some(RequestPhase::Failed)
    }

    pub(super) fn is_settled(&self) -> bool {
        self.next.purpose().is_none()
            && !self.is_fading()
            && self.finishing.is_none()
            && !self.tiles.is_running()
            && self.phase() != Some(RequestPhase::Queued)
    }

    /// The land, the first time that the latest settings are on show in full.
    pub(super) fn take_ready(&mut self) -> Option<Land> {
        let is_due = self.phase() == Some(RequestPhase::Underway)
            && self.validity == Validity::Valid
            && !self.next.purpose().is_some_and(Purpose::makes_land);
        let shown = self
            .shown
            .as_ref()
            .filter(|shown| is_due && shown.is_complete() && shown.land.is_finished());
        let land = shown?.land.clone();
        self.enter(RequestPhase::Announced);
        self.prepared.clear();
        Some(land)
    }

    pub(super) fn progress(&self) -> Option<f32> {
        self.finishing.as_ref().map(Finishing::progress)
    }

    pub(super) fn stats(&self) -> TerrainStats {
        let mut stats = self.shown.as_ref().map(|shown| shown.stats).unwrap_or_default();
        stats.generation_time = self.generation_time;
        stats.tasks = usize::from(self.finishing.is_some() || self.tiles.is_running());
        match &self.next {
            NextLayout::Building(..) => stats.tasks += 1,
            NextLayout::Uploading(_, change, upload) => {
                stats.pending_chunks = upload.meshes() + change.layout.stats.pending_chunks
            }
            NextLayout::Idle | NextLayout::Stuck => {}
        }
        stats
    }
}
