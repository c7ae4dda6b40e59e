//! Sharing one piece of work among the threads.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use bevy::{
    platform::time::Instant,
    tasks::{AsyncComputeTaskPool, futures_lite::future::yield_now},
};
use fractal_terrain::TerrainError;

use super::{Workers, catch_panics, slices::lock};

/// How long a task keeps its thread before other tasks get a turn.
const TIME_SLICE: Duration = Duration::from_micros(700);

impl Workers {
    /// The tasks that one piece of work is shared among. A large pool keeps a thread for the game's own.
    pub fn count(&self) -> usize {
        let threads =
            if matches!(self, Self::Pool) { AsyncComputeTaskPool::get().thread_num() } else { 1 };
        if threads > 2 { threads - 1 } else { threads.max(1) }
    }

    /// Does `work` on every item, starting them in order, on this task and as many more as there is
    /// room for. The results are in the order of the items.
    pub async fn parallel_map<I, O, F>(
        &self,
        items: Vec<I>,
        work: impl Fn(I) -> F + Clone + Send + 'static,
    ) -> Result<Vec<O>, TerrainError>
    where
        I: Send + 'static,
        O: Send + 'static,
        F: Future<Output = Result<O, TerrainError>> + Send,
    {
        let helpers = self.count().min(items.len()).saturating_sub(1);
        let queue = Arc::new(Mutex::new(items.into_iter().enumerate()));
        let worker = move || {
            let (queue, work) = (queue.clone(), work.clone());
            async move {
                let next = || lock(&queue).next();
                let (mut done, mut slice) = (Vec::new(), Instant::now());
                while let Some((index, item)) = next() {
                    let result = work(item);
                    done.push((index, result.await?));
                    if slice.elapsed() > TIME_SLICE {
                        yield_now().await;
                        slice = Instant::now();
                    }
                }
                Ok(done)
            }
        };
        let helpers: Vec<_> = (0..helpers)
            .map(|_| AsyncComputeTaskPool::get().spawn(catch_panics(worker())))
            .collect();
        let own = worker();
        let mut done = own.await?;
        for helper in helpers {
            done.extend(helper.await?);
        }
        done.sort_unstable_by_key(|&(index, _)| index);
        Ok(done.into_iter().map(|(_, result)| result).collect())
    }
}
