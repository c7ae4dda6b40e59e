//! The background task: plan the cells, and build the most urgent of those that are missing or out of date.

use std::sync::Arc;

use bevy::{
    math::DVec2,
    platform::collections::{HashMap, HashSet},
    prelude::*,
    tasks::futures_lite::future::yield_now,
};
use fractal_terrain::{Land, LayerSet, Place, ScatterRule, TerrainError, internal::InnerLand};

use super::{
    batch::CellContents,
    cell::{CellKey, CellTarget},
    focus::Focus,
    lod::{LodRanges, ResolvedKind},
    planner::CellPlanner,
};
use crate::{
    streaming::{RenderedLayout, RenderedSurface},
    task::Workers,
    terrain::{ScatterDiff, ScatterStats},
};

/// About the work of one job for each thread, in samples, unless much more is waiting. A job shows only when it is whole.
const ALLOWANCE: f64 = 2e6;
/// What an instance costs to place, and again to draw, in samples.
const INSTANCE_COST: f64 = 40.0;

/// A job's inputs, but for the viewers.
#[derive(Clone, PartialEq)]
pub(super) struct ScatterInputs {
    pub land: Land,
    /// `None` with meshes switched off.
    pub drawn: Option<RenderedLayout>,
    pub layers: LayerSet,
    pub kinds: Arc<[ResolvedKind]>,
    pub view_distance: f32,
}

/// The cells on show.
#[derive(Clone)]
pub(super) struct ScatterLayout {
    pub inputs: ScatterInputs,
    pub cells: HashMap<CellKey, CellData>,
    /// Whether it is all that its plan asked for.
    pub complete: bool,
}

#[derive(Clone)]
pub(super) struct CellData {
    target: CellTarget,
    lod_set_id: u64,
    /// `None` once they are out of date.
    places: Option<Arc<Vec<Place>>>,
    rendered_surface: Arc<RenderedSurface>,
    pub stats: ScatterStats,
}

/// A cell to put on show.
pub(super) struct BuiltCell {
    pub key: CellKey,
    pub target: CellTarget,
    pub kind: ResolvedKind,
    pub contents: CellContents,
}

/// The result of a job.
pub(super) struct ScatterUpdate {
    pub layout: Arc<ScatterLayout>,
    pub built: Vec<BuiltCell>,
    pub gone: Vec<CellKey>,
}

pub(super) struct ScatterJob {
    pub inputs: ScatterInputs,
    pub focus: Focus,
    pub shown: Option<Arc<ScatterLayout>>,
    pub workers: Workers,
}

/// A cell to build.
struct CellTask {
    key: CellKey,
    target: CellTarget,
    kind: ResolvedKind,
    /// Lists that have all its places between them, and maybe others.
    known: Option<Vec<Arc<Vec<Place>>>>,
    rendered_surface: RenderedSurface,
}

impl ScatterLayout {
    /// The cells, less the places that no longer hold for new inputs.
    fn still_valid(&self, inputs: &ScatterInputs) -> HashMap<CellKey, CellData> {
        let changes = ScatterDiff::between(&self.inputs.land, &inputs.land);
        let holds = |key: CellKey, places: &[Place]| {
            let [old, new] =
                [&self.inputs, inputs].map(|inputs| inputs.kind(key).map(|kind| &kind.rule));
            new.filter(|_| old == new && self.inputs.layers == inputs.layers).is_some_and(|rule| {
                !changes.touch(rule, key.bounds(), places.iter().map(|place| place.id))
            })
        };
        let mut cells = self.cells.clone();
        for (&key, cell) in &mut cells {
            cell.places.take_if(|places| !holds(key, places));
        }
        cells
    }

    /// Has the next job build a cell again.
    pub fn invalidate(&mut self, key: CellKey) {
        self.cells.get_mut(&key).into_iter().for_each(|cell| cell.places = None);
    }
}

impl ScatterInputs {
    fn kind(&self, key: CellKey) -> Option<&ResolvedKind> {
        self.kinds.iter().find(|kind| kind.id == key.kind)
    }
}

/// Those of the cell itself, or of all the smaller ones that it is made of.
fn known_places(
    cells: &HashMap<CellKey, CellData>,
    key: CellKey,
    depth: u32,
) -> Option<Vec<Arc<Vec<Place>>>> {
    if let Some(cell) = cells.get(&key) {
        return Some(vec![cell.places.clone()?]);
    }
    let depth = depth.checked_sub(1)?;
    let parts: Option<Vec<_>> =
        key.children().into_iter().map(|child| known_places(cells, child, depth)).collect();
    Some(parts?.concat())
}

impl CellTask {
    fn cost(&self, spacing: f32) -> f64 {
        let ScatterRule { density, cover, .. } = *self.kind.rule;
        let samples = self.key.width().powi(2);
        let instances = samples * f64::from(spacing * spacing * density * cover);
        INSTANCE_COST * instances
            + if self.known.is_some() { 0.0 } else { samples + INSTANCE_COST * instances }
    }

    async fn build(self, inputs: ScatterInputs) -> Result<(BuiltCell, CellData), TerrainError> {
        let Self { key, target, kind, known, rendered_surface } = self;
        let [low, high] = key.bounds();
        let inside = |place: &&Place| {
            DVec2::from(place.point).cmpge(low).all() && DVec2::from(place.point).cmplt(high).all()
        };
        let mut places = match known {
            Some(known) => {
                known.iter().flat_map(|places| places.iter()).filter(inside).copied().collect()
            }
            None => {
                inputs
                    .land
                    .places_in_async(&kind.rule, &inputs.layers, low.into(), high.into())
                    .await?
            }
        };
        places.shrink_to_fit();
        let lod_model = &kind.lod_set.models[target.lod.form];
        let contents = CellContents::new(
            &inputs.land,
            lod_model,
            key,
            target,
            &places,
            inputs.drawn.as_ref().map(|_| &rendered_surface),
        )
        .await;
        let cell = CellData {
            target,
            lod_set_id: kind.lod_set.id,
            places: Some(Arc::new(places)),
            rendered_surface: Arc::new(rendered_surface),
            stats: contents.stats,
        };
        Ok((BuiltCell { key, target, kind, contents }, cell))
    }
}

/// Cells that must show in one frame, since together they replace a larger one.
struct TaskGroup {
    /// The cell on show that they replace, or else the only one's own.
    cover: CellKey,
    tasks: Vec<CellTask>,
}

impl TaskGroup {
    fn is_near(&self) -> bool {
        self.tasks.iter().any(|task| task.target.lod.near)
    }

    fn cost(&self, spacing: f32) -> f64 {
        self.tasks.iter().map(|task| task.cost(spacing)).sum()
    }
}

impl ScatterJob {
    pub async fn run(self) -> Result<ScatterUpdate, TerrainError> {
        let (inputs, settings) = (&self.inputs, self.inputs.land.settings());
        let mut cells =
            self.shown.as_ref().map(|shown| shown.still_valid(inputs)).unwrap_or_default();
        let rendered_surface =
            inputs.drawn.as_ref().map(RenderedLayout::rendered_surface).unwrap_or_default();
        let shown = |key: CellKey| cells.get(&key).map(|cell| cell.target);
        let (planner, mut targets) =
            (CellPlanner::new(settings, &rendered_surface, &shown, &self.focus), HashMap::new());
        for kind in inputs.kinds.iter() {
            planner.plan(
                kind,
                LodRanges::new(&kind.lod_set, settings, inputs.view_distance),
                &mut targets,
            );
            yield_now().await;
        }
        let mut groups = self.stale_groups(&targets, &cells, &rendered_surface);
        // Near instances come first, and then the cells that are largest on screen.
        groups.sort_by_cached_key(|group| {
            (!group.is_near(), (planner.distance(group.cover) / group.cover.width()).to_bits())
        });
        let (tasks, waiting) = self.within_budget(groups);

        let stays = |key: CellKey| {
            targets.contains_key(&key) || key.self_and_ancestors().any(|key| waiting.contains(&key))
        };
        let gone = cells.extract_if(|&key, _| !stays(key)).map(|(key, _)| key).collect();
        let shared = inputs.clone();
        let results =
            self.workers.parallel_map(tasks, move |task| task.build(shared.clone())).await?;
        let (built, made): (Vec<BuiltCell>, Vec<_>) = results.into_iter().unzip();
        cells.extend(built.iter().map(|built| built.key).zip(made));
        let layout =
            Arc::new(ScatterLayout { inputs: self.inputs, cells, complete: waiting.is_empty() });
        Ok(ScatterUpdate { layout, built, gone })
    }

    /// The cells that are wanted, and are missing or out of date.
    fn stale_groups(
        &self,
        targets: &HashMap<CellKey, CellTarget>,
        cells: &HashMap<CellKey, CellData>,
        rendered_surface: &RenderedSurface,
    ) -> Vec<TaskGroup> {
        let mut groups: HashMap<CellKey, Vec<CellTask>> = HashMap::new();
        for (&key, &target) in targets {
            let Some(kind) = self.inputs.kind(key) else { continue };
            let under = rendered_surface.under(key.bounds());
            let is_current = cells.get(&key).is_some_and(|cell| {
                let is_on_surface = target.exact || *cell.rendered_surface == under;
                (cell.target, cell.lod_set_id) == (target, kind.lod_set.id)
                    && cell.places.as_ref().is_some_and(|places| places.is_empty() || is_on_surface)
            });
            if !is_current {
                let cover =
                    key.self_and_ancestors().find(|key| cells.contains_key(key)).unwrap_or(key);
                let known = known_places(cells, cover, 2);
                groups.entry(cover).or_default().push(CellTask {
                    key,
                    target,
                    kind: kind.clone(),
                    known,
                    rendered_surface: under,
                });
            }
        }
        groups.into_iter().map(|(cover, tasks)| TaskGroup { cover, tasks }).collect()
    }

    /// The tasks for this job, from the first group on, and the covers of the groups that must wait.
    fn within_budget(&self, groups: Vec<TaskGroup>) -> (Vec<CellTask>, HashSet<CellKey>) {
        let spacing = self.inputs.land.settings().spacing;
        let backlog: f64 = groups.iter().map(|group| group.cost(spacing)).sum();
        let mut allowance = (ALLOWANCE * self.workers.count() as f64).max(backlog / 8.0);
        let (mut tasks, mut waiting) = (Vec::new(), HashSet::new());
        for group in groups {
            // A near cell takes its entities from the cells that go, so it cannot come later.
            if allowance > 0.0 || group.is_near() {
                allowance -= group.cost(spacing);
                tasks.extend(group.tasks);
            } else {
                waiting.insert(group.cover);
            }
        }
        (tasks, waiting)
    }
}
