//! Makes the river tiles that the layout on show lacks, in a task of its own, so that none waits for a fade.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
};

use fractal_terrain::{
    Land, Prepared, TerrainError,
    internal::{InnerLand, TileRequest},
};

use crate::task::{BackgroundTask, Workers, lock};

/// The tiles that are finished before the far ones are drafted.
const NEAREST_TILES: usize = 2;
/// The new tiles that a layout waits for, unless no more are coming.
const TILES_FOR_A_LAYOUT: usize = 18;

/// It serves lands of one relief, which share their tiles.
#[derive(Default)]
pub(super) struct TileQueue {
    lists: Arc<Mutex<TileLists>>,
    task: Option<BackgroundTask<()>>,
}

#[derive(Default)]
struct TileLists {
    waiting: VecDeque<TileRequest>,
    started: Vec<TileRequest>,
    /// These are held until a layout has them, since the cache may not have room.
    made: Vec<(TileRequest, Prepared)>,
}

impl TileLists {
    fn start_next(lists: &Mutex<Self>) -> Option<TileRequest> {
        let mut lists = lock(lists);
        let next = lists.waiting.pop_front()?;
        lists.started.push(next);
        Some(next)
    }
}

impl TileQueue {
    /// Replaces the tiles to make with those that a new layout lacks.
    pub fn set_missing(&mut self, missing: &[TileRequest]) {
        let TileLists { waiting, started, made } = &mut *lock(&self.lists);
        made.retain(|(tile, _)| missing.contains(tile));
        let nearest =
            Vec::from_iter(missing.iter().filter(|tile| tile.finished).take(NEAREST_TILES));
        let others = missing.iter().filter(|tile| !nearest.contains(tile));
        let is_new = |tile: &&TileRequest| {
            !started.contains(tile) && made.iter().all(|(other, _)| other != *tile)
        };
        *waiting = nearest.iter().copied().chain(others).filter(is_new).copied().collect();
    }

    /// Starts the task, if there is work and none is running.
    pub fn run(&mut self, land: &Land, workers: &Workers) {
        if self.task.is_some() || lock(&self.lists).waiting.is_empty() {
            return;
        }
        let (land, lists, shared) = (land.clone(), self.lists.clone(), workers.clone());
        let make_all = move |()| {
            let (land, lists) = (land.clone(), lists.clone());
            async move {
                while let Some(tile) = TileLists::start_next(&lists) {
                    let prepared = land.make_tile(tile).await;
                    let mut lists = lock(&lists);
                    lists.started.retain(|other| *other != tile);
                    lists.made.push((tile, prepared));
                }
                Ok(())
            }
        };
        let work =
            async move { shared.parallel_map(vec![(); shared.count()], make_all).await.map(drop) };
        self.task = Some(workers.spawn(work));
    }

    /// After a failure it rests until the next layout.
    pub fn collect(&mut self) -> Result<(), TerrainError> {
        BackgroundTask::take_result(&mut self.task).unwrap_or(Ok(())).inspect_err(|_| {
            let mut lists = lock(&self.lists);
            lists.waiting.clear();
            lists.started.clear();
        })
    }

    /// Whether it has enough new tiles to be worth a layout, which must rebuild every chunk on them.
    pub fn has_new_tiles(&self) -> bool {
        let lists = lock(&self.lists);
        let finished = lists.made.iter().filter(|(tile, _)| tile.finished).count();
        finished >= TILES_FOR_A_LAYOUT || !(lists.made.is_empty() || self.is_running())
    }

    pub fn is_running(&self) -> bool {
        self.task.is_some()
    }
}
