//! Background work whose panics become errors.

mod event_loop;
mod parallel;
mod slices;

use std::{
    panic::AssertUnwindSafe,
    sync::{Arc, Mutex},
};

use bevy::{
    prelude::*,
    tasks::{AsyncComputeTaskPool, Task, TaskPool, futures::check_ready, futures_lite::FutureExt},
};
use fractal_terrain::TerrainError;

pub(crate) use self::slices::lock;
use self::slices::{TaskSlot, TimeSlicer};
use crate::config::{TerrainPlugin, TerrainSystems};

type Outcome<T> = Result<T, TerrainError>;

pub(crate) fn plugin(app: &mut App) {
    let threaded =
        bevy::tasks::cfg::multi_threaded!() && app.world().resource::<TerrainPlugin>().threads;
    if threaded {
        app.insert_resource(Workers::Pool);
        return;
    }
    let slicer = Arc::<TimeSlicer>::default();
    app.insert_resource(Workers::MainThread(slicer.clone())).add_systems(
        PostUpdate,
        (move |options: Res<TerrainPlugin>| {
            slicer.run_deferred(options.time_per_frame, options.bytes_per_frame, event_loop::defer)
        })
        .after(TerrainSystems::Load)
        .before(TerrainSystems::Stream),
    );
}

/// Where long work is done.
#[derive(Resource, Clone, Default)]
pub(crate) enum Workers {
    #[default]
    Pool,
    /// With no threads, Bevy would run a task to its end inside one frame.
    MainThread(Arc<TimeSlicer>),
}

impl Workers {
    pub fn spawn<T: Send + 'static>(
        &self,
        work: impl Future<Output = Outcome<T>> + Send + 'static,
    ) -> BackgroundTask<T> {
        match self {
            Self::Pool => BackgroundTask::spawn(AsyncComputeTaskPool::get(), work),
            Self::MainThread(slicer) => BackgroundTask::Sliced(slicer.add(catch_panics(work))),
        }
    }

    /// Tells of a mesh or an image that a task has made for the renderer.
    pub fn count_upload(&self, bytes: usize) {
        if let Self::MainThread(slicer) = self {
            slicer.count_upload(bytes);
        }
    }
}

/// Dropping it cancels the work at its next `await`.
pub(crate) enum BackgroundTask<T> {
    Pooled(Task<Outcome<T>>),
    Sliced(Arc<Mutex<TaskSlot<Outcome<T>>>>),
}

async fn catch_panics<T>(work: impl Future<Output = Outcome<T>>) -> Outcome<T> {
    AssertUnwindSafe(work).catch_unwind().await.unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(TerrainError::Panicked(text.to_owned()))
    })
}

impl<T: Send + 'static> BackgroundTask<T> {
    pub fn spawn(pool: &TaskPool, work: impl Future<Output = Outcome<T>> + Send + 'static) -> Self {
        Self::Pooled(pool.spawn(async {
            // The system often wakes a worker on the core of the thread that woke it, in that thread's
            // place. This gives the frame its core back.
            std::thread::yield_now();
            catch_panics(work).await
        }))
    }

    /// The result, once. Drop the task after that.
    pub fn poll(&mut self) -> Option<Outcome<T>> {
        match self {
            Self::Pooled(task) => check_ready(task),
            Self::Sliced(slot) => lock(slot).take_result(),
        }
    }

    /// Like [`poll`](Self::poll), and empties the slot when the result comes.
    pub fn take_result(slot: &mut Option<Self>) -> Option<Outcome<T>> {
        let result = slot.as_mut()?.poll()?;
        *slot = None;
        Some(result)
    }
}
