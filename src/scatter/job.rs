//! The background task: plan the cells, and build the most urgent of those that are missing or out of date.

use std::sync::Arc;

use bevy::{
    math::DVec2,
    platform::collections::{HashMap, HashSet},
    tasks::futures_lite::future::yield_now,
};
use fractal_terrain::{Place, TerrainError};

use super::{
    cell::{CellKey, CellTarget},
    cell_task::{CellData, CellTask, Outbox, ScatterInputs, build_together, known_places},
    focus::Focus,
    lod::LodRanges,
    planner::CellPlanner,
};
use crate::{
    streaming::{FOREGROUND, RenderedLayout, RenderedSurface},
    task::Workers,
    terrain::ScatterDiff,
};

/// About the work of one job for each thread, in samples, unless much more is waiting. A job shows only when it is whole.
const ALLOWANCE: f64 = 4e6;
/// Log2 of the samples across the squares whose cells are built together.
const NEIGHBORHOOD_LOG2: i32 = 9;

/// The cells on show.
#[derive(Clone)]
pub(super) struct ScatterLayout {
    pub inputs: ScatterInputs,
    pub cells: HashMap<CellKey, CellData>,
    /// Whether it is all that its plan asked for, but for the cells that wait for chunks.
    pub complete: bool,
}

/// The result of a job.
pub(super) struct ScatterUpdate {
    pub layout: Arc<ScatterLayout>,
    pub gone: Vec<CellKey>,
    /// Of the cells that had nothing on show in their place: those that are built, and the others.
    pub newly_placed: HashSet<CellKey>,
    pub unplaced: HashSet<CellKey>,
}

pub(super) struct ScatterJob {
    pub inputs: ScatterInputs,
    pub focus: Focus,
    pub shown: Option<Arc<ScatterLayout>>,
    pub workers: Workers,
    pub outbox: Outbox,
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

    fn lies_on(&self, rectangles: &[[DVec2; 2]]) -> bool {
        let [low, high] = self.cover.bounds();
        let overlaps =
            |[first, last]: &[DVec2; 2]| first.cmplt(high).all() && low.cmplt(*last).all();
        rectangles.iter().any(overlaps)
    }

    fn cost(&self, spacing: f32) -> f64 {
        self.tasks.iter().map(|task| task.cost(spacing)).sum()
    }
}

/// Sorts tasks into those that can share their heights, in the order of each one's first.
fn neighborhoods(tasks: Vec<CellTask>) -> Vec<Vec<CellTask>> {
    let (mut lists, mut indices) = (Vec::<Vec<CellTask>>::new(), HashMap::new());
    for task in tasks {
        let size_log2 = task.key.size_log2.max(NEIGHBORHOOD_LOG2);
        let square = (size_log2, task.key.coords >> (size_log2 - task.key.size_log2));
        let index = *indices.entry(square).or_insert(lists.len());
        lists.resize_with(lists.len().max(index + 1), Vec::new);
        lists[index].push(task);
    }
    lists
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
                LodRanges::new(&kind.lod_set, settings, inputs.view_distance, inputs.graphics),
                &mut targets,
            );
            yield_now().await;
        }
        let mut groups = self.stale_groups(&targets, &cells, &rendered_surface);
        // Near instances come first, and then the cells that are largest on screen.
        groups.sort_by_cached_key(|group| {
            (!group.is_near(), (planner.distance(group.cover) / group.cover.width()).to_bits())
        });
        let deferred = self.defer(&mut groups);
        let (tasks, mut waiting) = self.within_budget(groups);
        let complete = waiting.is_empty();
        waiting.extend(deferred);
        let is_bare = |key: &CellKey| !key.self_and_ancestors().any(|key| cells.contains_key(&key));
        let newly_placed = tasks.iter().filter(|task| task.known.is_none()).map(|task| task.key);
        let newly_placed = newly_placed.filter(is_bare).collect();
        let unplaced = waiting.iter().copied().filter(is_bare).collect();

        let stays = |key: CellKey| {
            targets.contains_key(&key) || key.self_and_ancestors().any(|key| waiting.contains(&key))
        };
        let gone = cells.extract_if(|&key, _| !stays(key)).map(|(key, _)| key).collect();
        let (shared, outbox) = (inputs.clone(), self.outbox.clone());
        let build = move |tasks| build_together(tasks, shared.clone(), outbox.clone());
        cells.extend(
            self.workers.parallel_map(neighborhoods(tasks), build).await?.into_iter().flatten(),
        );
        let layout = Arc::new(ScatterLayout { inputs: self.inputs, cells, complete });
        Ok(ScatterUpdate { layout, gone, newly_placed, unplaced })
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
                let known = known_places(cells, cover, 2)
                    .filter(|known| known.placed_share >= target.kept_share);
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

    /// Takes out the far groups whose chunks are about to change, and returns their covers.
    fn defer(&self, groups: &mut Vec<TaskGroup>) -> Vec<CellKey> {
        let waited_for = self.inputs.drawn.as_ref().filter(|_| self.inputs.waits_for_chunks);
        let unsettled = waited_for.map(RenderedLayout::unsettled).unwrap_or_default();
        // Far river tiles come before far plants, since many chunks wait for each.
        let reach = match waited_for.is_some_and(RenderedLayout::lacks_tiles) {
            true => FOREGROUND,
            false => f64::INFINITY,
        };
        let deferred = groups.extract_if(.., |group| {
            !group.is_near()
                && (group.lies_on(&unsettled) || !self.focus.is_within(group.cover.bounds(), reach))
        });
        deferred.map(|group| group.cover).collect()
    }

    /// The tasks for this job, from the first group on, and the covers of the groups that must wait.
    fn within_budget(&self, groups: Vec<TaskGroup>) -> (Vec<CellTask>, HashSet<CellKey>) {
        let spacing = self.inputs.land.settings().spacing;
        let backlog: f64 = groups.iter().map(|group| group.cost(spacing)).sum();
        let mut allowance = (ALLOWANCE * self.workers.count() as f64).max(backlog / 2.0);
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
