//! The task that turns a draft into finished land.

use std::time::Duration;

use bevy::platform::time::Instant;
use fractal_terrain::{Land, Prepared, Progress, TerrainError};

use super::view::GroundNeeds;
use crate::task::{BackgroundTask, Workers};

/// Land with rivers is mostly finished within this time, unless it has many bodies or must be measured.
const RIVER_FINISHING_TIME: Duration = Duration::from_millis(250);

pub(super) struct Finishing {
    task: BackgroundTask<FinishedLand>,
    progress: Progress,
    expected_by: Option<Instant>,
}

pub(super) struct FinishedLand {
    pub land: Land,
    pub prepared: Vec<Prepared>,
    pub time: Duration,
}

impl Finishing {
    /// The finished land replaces the draft only once the areas that will be asked about are ready.
    pub fn start(draft: Land, needs: GroundNeeds, workers: &Workers) -> Self {
        let (progress, started) = (Progress::default(), Instant::now());
        let expected_by = draft.gully_size().map(|_| started + RIVER_FINISHING_TIME);
        let watched = progress.clone();
        let task = workers.spawn(async move {
            let land = draft.finish_async(&watched).await?;
            let prepared = needs.prepare(&land).await?;
            Ok(FinishedLand { land, prepared, time: started.elapsed() })
        });
        Self { task, progress, expected_by }
    }

    pub fn poll(&mut self) -> Option<Result<FinishedLand, TerrainError>> {
        self.task.poll()
    }

    pub fn progress(&self) -> f32 {
        self.progress.fraction()
    }

    /// Whether it should end too soon for its draft to be worth sharpening.
    pub fn ends_soon(&self) -> bool {
        self.expected_by.is_some_and(|time| Instant::now() < time)
    }
}
