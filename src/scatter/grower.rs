//! One terrain's scattering in progress.

use std::{sync::Arc, time::Duration};

use bevy::{platform::collections::HashSet, prelude::*};
use fractal_terrain::{Land, PlaceId, TerrainError};

use super::{
    bed::Site,
    entities::{Intact, PlotEntities},
    job::{Growth, Job, Scene, Stand},
    kind::{Kind, RenderFlags},
    plan::{Eye, Focus, Ranges},
};
use crate::{
    config::TerrainPlugin,
    streaming::{Handoff, Streamer, Uploads},
    task::{Background, Workers},
    terrain::{
        Demand, Placement, ScatterStats, Terrain, TerrainDetail, TerrainOrigin, TerrainStatus,
    },
};

/// New land has the threads to itself until it is sharp, or for this long.
const HEAD_START: Duration = Duration::from_millis(1500);
/// The share of the smallest plot's width that a viewer moves before the next plan.
const REPLAN_SHARE: f32 = 0.25;

/// It is neither cloned nor saved.
#[derive(Component, Default)]
pub(super) struct Grower {
    /// Those that can grow. Others are loading, or were refused.
    pub kinds: Arc<[Kind]>,
    /// The ids of their wardrobes whose assets have changed since.
    pub outdated: HashSet<u64>,
    /// The terrain's, when its kinds were last resolved.
    pub flags: Option<RenderFlags>,
    pub is_loading: bool,
    pub refusal: Option<TerrainError>,
    /// The finished land that things stand on, and for how long it has had its shape.
    ground: Option<(Land, Duration)>,
    /// What the latest job was given.
    planned: Option<(Scene, Focus)>,
    /// With no viewer, as while a menu has the cameras off, it keeps the last ones.
    focus: Focus,
    next: Next,
    shown: Option<Arc<Stand>>,
    /// The stand before that one, for the next job to free.
    spent: Option<Arc<Stand>>,
    stats: ScatterStats,
    pub entities: PlotEntities,
}

#[derive(Default)]
enum Next {
    #[default]
    Idle,
    Building(Background<Growth>),
    Arriving(Growth),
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

impl Grower {
    /// Land of another shape loses its things in the frame that shows it.
    fn follow_land(&mut self, land: Option<&Land>, passed: Duration, commands: &mut Commands) {
        let land = land.filter(|land| land.is_finished() && !self.kinds.is_empty());
        let kept = self
            .ground
            .take()
            .filter(|(before, _)| land.is_some_and(|land| same_shape(before, land)));
        if kept.is_none() {
            self.entities.clear(commands);
            (self.planned, self.next, self.shown, self.spent, self.stats) = default();
            self.focus = default();
        }
        let age = kept.map_or(Duration::ZERO, |(_, age)| age.saturating_add(passed));
        self.ground = land.map(|land| (land.clone(), age));
    }

    fn mend(&mut self, intact: &Intact, meshes: &Assets<Mesh>, commands: &mut Commands) {
        let damaged = self.entities.damaged(intact, meshes);
        if damaged.is_empty() {
            return;
        }
        self.entities.abandon(commands);
        (self.planned, self.next) = default();
        for square in damaged {
            self.entities.strip(square, intact, commands);
            self.shown.iter_mut().for_each(|shown| Arc::make_mut(shown).invalidate(square));
        }
    }

    fn advance(&mut self, handoff: &mut Handoff, site: &mut Site) -> Result<(), TerrainError> {
        if let Next::Building(task) = &mut self.next
            && let Some(result) = task.poll()
        {
            self.next = Next::Stuck;
            self.next = Next::Arriving(result?);
        }
        if let Next::Arriving(growth) = &mut self.next
            && self.entities.prepare(&mut growth.filled, handoff, site)
        {
            self.entities.show(&growth.gone, &self.kinds, site);
            self.stats = growth.stand.plots.values().map(|plot| plot.stats).sum();
            (self.spent, self.next) = (self.shown.replace(growth.stand.clone()), Next::Idle);
        }
        Ok(())
    }

    /// Takes this frame's viewers and bodies, and says whether a job is due.
    fn follow(&mut self, demand: &Demand, placement: &Placement, scene: &Scene) -> bool {
        let settings = scene.land.settings();
        let ranges = scene
            .kinds
            .iter()
            .map(|kind| Ranges::new(&kind.wardrobe, settings, scene.view_distance));
        let stride = |applies: fn(&Ranges) -> bool| {
            let grain =
                ranges.clone().filter(applies).map(|ranges| ranges.grain).reduce(f32::min)?;
            Some(f64::from(REPLAN_SHARE * grain / settings.spacing))
        };
        let eyes = Vec::from_iter(
            demand.viewers.iter().filter_map(|viewer| Eye::new(viewer, placement, settings)),
        );
        if !eyes.is_empty() {
            self.focus.eyes = eyes;
        }
        match stride(|ranges| ranges.near > 0.0) {
            Some(stride) => self.focus.place_bodies(&demand.bodies, placement, stride),
            None => self.focus.bodies.clear(),
        }
        let Some((planned, earlier)) = &self.planned else { return true };
        planned != scene
            || self.focus.has_left(earlier, stride(|ranges| ranges.grain > 0.0).unwrap_or(f64::MAX))
            || (matches!(self.next, Next::Idle)
                && self.shown.as_ref().is_some_and(|shown| !shown.complete))
    }

    pub fn is_idle(&self) -> bool {
        self.kinds.is_empty() && self.refusal.is_none()
    }

    fn is_working(&self) -> bool {
        matches!(self.next, Next::Building(_) | Next::Arriving(_))
    }
}

pub(super) fn grow(
    mut terrains: Query<(
        Entity,
        (&Terrain, &TerrainOrigin, &TerrainDetail, &Streamer),
        &mut Grower,
        &mut TerrainStatus,
    )>,
    intact: Intact,
    (options, demand, workers, uploads): (
        Res<TerrainPlugin>,
        Res<Demand>,
        Res<Workers>,
        Res<Uploads>,
    ),
    time: Option<Res<Time<Real>>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut images: ResMut<Assets<Image>>,
    mut materials: ResMut<Assets<StandardMaterial>>,
    mut commands: Commands,
) {
    // The chunks may have had all of the budget in this frame, so this takes only a little more.
    let bytes_left = (options.bytes_per_frame / 4).max(1);
    let mut handoff =
        Handoff { meshes: &mut meshes, images: &mut images, uploads: &uploads, bytes_left };
    let passed = time.map_or(Duration::MAX, |time| time.delta());
    for (terrain, (wanted, &origin, detail, streamer), mut grower, mut status) in &mut terrains {
        let grower = &mut *grower;
        grower.entities.sweep(passed, &mut commands);
        grower.follow_land(status.land(), passed, &mut commands);
        grower.mend(&intact, handoff.meshes, &mut commands);

        let mut waits = false;
        if let (Some((land, age)), Some(placement)) = (grower.ground.clone(), status.placement) {
            let settings = land.settings();
            let mut site = Site {
                terrain,
                origin,
                settings,
                exists: &|entity: Entity| intact.contains(entity),
                materials: &mut materials,
                commands: &mut commands,
            };
            if let Err(error) = grower.advance(&mut handoff, &mut site) {
                status.fail(
                    terrain,
                    TerrainError::Data(format!("nothing more can be scattered: {error}")),
                    &mut commands,
                );
            }
            let scene = Scene {
                land: land.clone(),
                drawn: streamer.drawn().filter(|_| options.meshes),
                layers: status.layers.clone(),
                kinds: grower.kinds.clone(),
                view_distance: detail.view_distance,
            };
            waits = !grower.is_working() && grower.follow(&demand, &placement, &scene);
            if waits
                && !status.awaits_first_view
                && (status.settled || age > HEAD_START || grower.shown.is_some())
            {
                let is_pending =
                    |id: &PlaceId| wanted.removed.contains(id) && !settings.removed.contains(id);
                grower.entities.planter.felled.retain(is_pending);
                let focus = grower.focus.clone();
                grower.planned = Some((scene.clone(), focus.clone()));
                let job =
                    Job { scene, focus, shown: grower.shown.clone(), workers: workers.clone() };
                let spent = grower.spent.take();
                grower.next = Next::Building(workers.spawn(async move {
                    drop(spent);
                    job.run().await
                }));
            }
        }
        let is_busy =
            waits || grower.is_working() || grower.is_loading || !grower.entities.is_swept();
        if (status.awaits_scatter, status.scatter) != (is_busy, grower.stats) {
            (status.awaits_scatter, status.scatter) = (is_busy, grower.stats);
        }
    }
}
